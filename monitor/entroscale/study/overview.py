"""The figure of one recording: its curve, heat map and trend."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from entroscale.core.errors import SettingsError
from entroscale.engine.methods import METHODS
from entroscale.engine.offline import stored_settings
from entroscale.engine.reading import Key, Reading
from entroscale.engine.score_names import meaning, score_title
from entroscale.engine.settings import Settings
from entroscale.formats.recording import Recording
from entroscale.outputs.destination import Destination
from entroscale.study import drawing
from entroscale.study.defined_mean import DefinedMean

_MOST_SERIES = len(drawing.COLOURS)
_COLUMNS = 1000  # about as many as the figure has pixels across
_MOST_MARKERS = 12
_KINDS = ("png", "svg", "pdf")
_TIME_UNITS = ((3 * 3600, 3600, "h"), (300, 60, "min"), (0, 1, "s"))  # from, seconds, name


class _Columns:
    """One series' Readings, summed in a fixed number of stretches of time, however many come."""

    def __init__(self, scales: Sequence[int], duration: float) -> None:
        self.scales, self._duration = np.array(scales), max(duration, 1e-9)
        self.readings, self.times = np.zeros(_COLUMNS), np.zeros(_COLUMNS)
        self.valid, self.score = np.zeros(_COLUMNS), np.zeros(_COLUMNS)
        self.low, self.high = np.full(_COLUMNS, np.nan), np.full(_COLUMNS, np.nan)
        self.entropy, self.defined = np.zeros((2, _COLUMNS, len(scales)))
        self.curve, self.squares, self.surrogate = (DefinedMean(len(scales)) for _ in range(3))
        self.latest = np.full(len(scales), np.nan)

    def add(self, reading: Reading) -> None:
        at = min(max(int(reading.time / self._duration * _COLUMNS), 0), _COLUMNS - 1)
        self.readings[at] += 1
        self.times[at] += reading.time
        if reading.curve is None:
            return
        entropy = self._on_scales(reading.curve.scales, reading.curve.entropy)
        self.entropy[at] += np.nan_to_num(entropy)
        self.defined[at] += ~np.isnan(entropy)
        if (score := reading.score) is not None:
            self.valid[at] += 1
            self.score[at] += score
            self.low[at], self.high[at] = (
                np.fmin(self.low[at], score),
                np.fmax(self.high[at], score),
            )
            self.curve.add(entropy)
            self.squares.add(entropy**2)
            if band := reading.surrogates:
                self.surrogate.add(self._on_scales(band.scales, band.mean))
        if reading.status == "ok" or not self.curve.rows:
            self.latest = entropy

    @property
    def heat(self) -> NDArray[np.float64]:
        return self.mean(self.entropy, self.defined).T

    def _on_scales(self, scales: NDArray[np.int64], values: NDArray[np.float64]) -> Any:
        row = np.full(len(self.scales), np.nan)
        row[np.searchsorted(self.scales, scales)] = values
        return row

    def mean(self, sums: NDArray[np.float64], counts: NDArray[np.float64]) -> NDArray[np.float64]:
        """For each column that has a Reading; NaN where it has no value."""
        return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)[self.readings > 0]


class Overview:
    """Takes a run's Readings one by one, and draws the first `_MOST_SERIES` series."""

    def __init__(
        self,
        path: Path,
        overwrite: bool,
        recording: Recording,
        scales: Sequence[int],
        settings: Sequence[Settings] = (),
    ) -> None:
        self._kind = path.suffix[1:].lower()
        if self._kind not in _KINDS:
            raise SettingsError(f"--plot {path}: end the name in .png, .svg or .pdf")
        self._place = Destination(path, overwrite)
        self.left_out: set[Key] = set()
        self._recording, self._scales = recording, scales
        self._duration = recording.duration
        self._series: dict[Key, _Columns] = {}
        self._settings = settings or [Settings()]
        self._unit = next(unit for unit in _TIME_UNITS if self._duration >= unit[0])
        # Windows under different settings have no meaningful mean.
        self._mixed = len({s.without_alarms() for s in stored_settings(recording)}) > 1

    def add(self, reading: Reading) -> None:
        if reading.key not in self._series and len(self._series) < _MOST_SERIES:
            self._series[reading.key] = _Columns(self._scales, self._duration)
        if reading.key in self._series:
            self._series[reading.key].add(reading)
        else:
            self.left_out.add(reading.key)

    def save(self) -> None:
        with drawing.house_style():
            content = drawing.rendered(self.figure(), self._kind)
        try:
            with self._place.open_unbuffered() as file:
                while content:  # an unbuffered write may take only a part
                    content = content[file.write(content) :]
        except OSError as error:
            raise self._place.failure(error) from None

    def figure(self) -> Figure:
        """A single window has no course in time, so it gets the curve alone."""
        count = len(self._series)
        if all(columns.readings.sum() < 2 for columns in self._series.values()):
            figure = Figure(figsize=(6.5, 4.2 + 0.1 * count), layout="constrained")
            curve = figure.subplots()
        else:
            heat = max(1.0, 2.2 / count)
            figure = Figure(figsize=(11, 2.9 + heat * count), layout="constrained")
            grid = figure.add_gridspec(1, 2, width_ratios=[1, 2.1])
            left, right = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
            curve = left.subplots()
            curve.set_box_aspect(1.15)
            curve.set_anchor("N")
            *maps, trend = right.subplots(
                count + 1, sharex=True, height_ratios=[heat] * count + [2]
            )
            for axes, key in zip(maps, self._series, strict=True):
                self._draw_heat(axes, key)
            self._draw_trend(trend)
        drawing.legend(figure, self._draw_curves(curve))
        title = drawing.label(self._recording.path.name, 60)
        if self.left_out:
            title += f" (the first {count} of {count + len(self.left_out)} series)"
        figure.suptitle(title, weight="bold")
        return figure

    def _draw_curves(self, axes: Axes) -> list[tuple[Any, str]]:
        entries: list[tuple[Any, str]] = []
        averaged = not self._mixed and any(c.curve.rows > 1 for c in self._series.values())
        for at, (key, columns) in enumerate(self._series.items()):
            look, valid, scales = drawing.look(at), columns.curve.rows, columns.scales
            mean = columns.curve.mean if averaged else columns.latest
            (line,) = axes.plot(scales, mean, ms=3.5, lw=1.3, **look)
            entries.append((line, f"{_title(key)} ({valid} of {columns.readings.sum():.0f} valid)"))
            if averaged and valid > 1:
                sd = np.sqrt(np.maximum(columns.squares.mean - mean**2, 0) * valid / (valid - 1))
                axes.fill_between(scales, mean - sd, mean + sd, fc=look["color"], alpha=0.15)
            if not self._mixed:
                axes.plot(scales, columns.surrogate.mean, "--", lw=1, color=look["color"])
        if not self._mixed and any(columns.surrogate.rows for columns in self._series.values()):
            entries.append((Line2D([], [], ls="--", lw=1, color="grey"), "shuffled surrogates"))
        drawing.as_curve(axes)
        title = "Mean ± SD of the valid windows" if averaged else "Curve"
        if not any(columns.curve.rows for columns in self._series.values()):
            title = "No valid window"
        axes.set_title("Last window (the settings changed)" if self._mixed else title)
        return entries

    def _draw_heat(self, axes: Axes, key: Key) -> None:
        """A cell reaches back from its window's end to that of the window before."""
        columns = self._series[key]
        alike = [other.heat for name, other in self._series.items() if name.method == key.method]
        shown = np.concatenate([heat[~np.isnan(heat)] for heat in alike])  # on one colour scale
        ends = columns.mean(columns.times, columns.readings) / self._unit[1]
        step = np.median(np.diff(ends)) if len(ends) > 1 else ends[0]
        rows = np.arange(len(columns.scales) + 1) - 0.5
        mesh = axes.pcolormesh(
            np.r_[ends[0] - step, ends],
            rows,
            np.ma.masked_invalid(columns.heat),
            cmap=colormaps["viridis"].with_extremes(bad="0.85"),
            rasterized=True,
        )
        ticks = np.arange(0, len(columns.scales), math.ceil(len(columns.scales) / 5))
        axes.set_yticks(ticks, [str(scale) for scale in columns.scales[ticks]])
        axes.set(title=_title(key), ylabel="Scale")
        if shown.size:
            mesh.set_clim(shown.min(), shown.max())
            axes.figure.colorbar(mesh, cax=axes.inset_axes((1.015, 0, 0.018, 1)), label="Entropy")

    def _draw_trend(self, axes: Axes) -> None:
        _, seconds, unit = self._unit
        for at, columns in enumerate(self._series.values()):
            times = columns.mean(columns.times, columns.readings) / seconds
            score, colour = columns.mean(columns.score, columns.valid), drawing.look(at)["color"]
            axes.plot(times, score, ".-", color=colour, lw=1, ms=4 if len(times) < 100 else 1)
            if columns.valid.max() > 1:  # the extremes that a column's mean would hide
                low, high = (edge[columns.readings > 0] for edge in (columns.low, columns.high))
                axes.fill_between(times, low, high, fc=colour, alpha=0.25)
        markers = self._recording.markers
        for marker in markers if len(markers) <= _MOST_MARKERS else ():
            time, place = marker.time / seconds, axes.get_xaxis_transform()
            axes.axvline(time, color="0.6", lw=0.6, ls=":")
            how: dict[str, Any] = {"size": 7, "color": "0.35", "va": "top", "clip_on": True}
            text = f"{marker.text[:22]}…" if len(marker.text) > 22 else marker.text
            axes.text(time, 1, f" {drawing.label(text)}", transform=place, **how)
        axes.margins(y=0.15)
        axes.set_xlim(0, self._duration / seconds)
        axes.set(xlabel=f"End of the window ({unit})", ylabel="Complexity index")
        if any(settings.has_score for settings in self._settings):
            names = ("; ".join(filter(None, [score_title(s), meaning(s)])) for s in self._settings)
            axes.set(ylabel="Score", title="\nthen ".join(dict.fromkeys(names)))


def _title(key: Key) -> str:
    return f"{METHODS[key.method].title} of {drawing.label(key.group)}"
