"""As colour: entropy by scale and time or channel, and power by frequency and time."""

import math
from collections.abc import Sequence

import numpy as np

from entroscale.conditioning import spectrum
from entroscale.core.stream import Samples
from entroscale.core.text import printable
from entroscale.engine.analysis import MOST_SPECTRA
from entroscale.engine.methods import METHODS
from entroscale.engine.reading import Key
from entroscale.gui.models.trend_line import Rows
from entroscale.gui.models.wording import series_title
from entroscale.gui.theme import Look
from entroscale.gui.views.axes import Axis, Name, NameAxis, number, whole_step
from entroscale.gui.views.canvas import Canvas
from entroscale.gui.views.picture import Picture
from entroscale.gui.views.scene import Scene
from entroscale.gui.views.time_view import TimeView
from entroscale.gui.views.view import View

_COLUMNS = 600
_FEWEST_CHANNELS = 3
_DECIBELS = 30  # that the colours span, at most


class _ScaleAxis(Axis):
    """A value on it counts the scales that are measured."""

    def __init__(self) -> None:
        self._scales: Sequence[int] = ()
        super().__init__("left", self._scale_at, whole_step, apart=22, title="Scale")

    def cover(self, scales: Sequence[int]) -> None:
        if scales != self._scales:
            self._scales = scales
            self.reword(self._scale_at)

    def describe(self, place: float, value: float) -> str:
        if not (scale := self._scale_at(place)):
            return ""
        return f"Scale {scale}: " + ("no value" if np.isnan(value) else f"{value:.3f}")

    def _scale_at(self, place: float) -> str:
        return str(self._scales[round(place) - 1]) if 0 < round(place) <= len(self._scales) else ""


class HeatMapView(TimeView):
    def __init__(self) -> None:
        self._scales = _ScaleAxis()
        super().__init__("Entropy over time", self._scales)
        self.picture = Picture(self)

    def suits(self, scene: Scene) -> bool:
        return scene.chosen is None or scene.chosen.series.window is not None

    def restyle(self, look: Look) -> None:
        super().restyle(look)
        self.picture.restyle(look)

    def prepare(self, scene: Scene) -> None:
        start, end = scene.period
        values, scales = np.empty((0, 0)), scene.chosen.series.scales if scene.chosen else ()
        if scene.chosen:
            series = scene.chosen.series
            rows, entropy = scene.trend.stretch(series.key, start, end)
            values = _spread(rows, entropy, start, end, series.hop / (series.rate or 1))
        if values.shape[1] == len(scales):  # else the settings have changed since the snapshot
            self._scales.cover(scales)
            self.picture.show(values, start, end)
        self.gather_marks(scene, markers=False)
        self.set_legend([(series_title(scene.chosen.series.key), None)] if scene.chosen else [])

    def paint(self, canvas: Canvas, scene: Scene) -> None:
        self.paint_marks(canvas, scene)

    def describe(self, scene: Scene, x: float, y: float) -> str:
        value = self._scales.describe(y, self.picture.value(x, y))
        return "\n".join(filter(None, [scene.clock(x), value, *self.marks_near(scene, x)]))


class SpectrogramView(TimeView):
    """Of the very windows that the heat map shows."""

    def __init__(self) -> None:
        self._frequencies = _FrequencyAxis()
        super().__init__("Spectrogram", self._frequencies)
        self.picture = Picture(self, "magma", least=10, digits=0)

    def suits(self, scene: Scene) -> bool:
        series = scene.chosen.series if scene.chosen else None
        return series is None or bool(series.window and len(scene.headlines) <= MOST_SPECTRA)

    def restyle(self, look: Look) -> None:
        super().restyle(look)
        self.picture.restyle(look)

    def prepare(self, scene: Scene) -> None:
        start, end = scene.period
        values, legend = np.empty((0, spectrum.BANDS)), ""
        if scene.chosen and (series := scene.chosen.series).window:
            rows, power = scene.trend.stretch(series.key, start, end, "spectrum")
            values = _spread(rows, power, start, end, series.hop / (series.rate or 1))
            edges = spectrum.edges(series.rate or 1, series.window)
            self._frequencies.cover(edges, "Hz" if series.rate else "per beat")
            legend = f"{printable(series.key.group)}, dB in each band"
        floor = -math.inf
        if np.isfinite(values).any():  # what the filters have taken out must not take the colours
            floor = float(np.nanquantile(values, 0.98)) - _DECIBELS
        self.picture.show(values, start, end, floor)
        self.gather_marks(scene, markers=False)
        self.set_legend([(legend, None)] if legend else [])

    def paint(self, canvas: Canvas, scene: Scene) -> None:
        self.paint_marks(canvas, scene)

    def describe(self, scene: Scene, x: float, y: float) -> str:
        power, axis = self.picture.value(x, y), self._frequencies
        band = f"{axis.frequency(y):.3g} {axis.unit}: " + (
            "no value" if np.isnan(power) else f"{power:.0f} dB"
        )
        return "\n".join([scene.clock(x), band, *self.marks_near(scene, x)])


class _FrequencyAxis(Axis):
    """Logarithmic; a value on it counts bands."""

    def __init__(self) -> None:
        self.unit, self._edges = "Hz", (1.0, 2.0)
        super().__init__("left", self._spelled, apart=18, title=self.unit)

    def cover(self, edges: Samples, unit: str) -> None:
        if (edges[0], edges[-1], unit) != (*self._edges, self.unit):
            self._edges, self.unit, self._title = (edges[0], edges[-1]), unit, unit
            self.setLabel(unit, **self.labelStyle)
            self.reword(self._spelled)

    def frequency(self, place: float) -> float:
        low, high = self._edges
        return float(low * (high / low) ** ((place - 0.5) / spectrum.BANDS))

    def ticks(self, low: float, high: float, size: float) -> list[float]:
        bottom, top = np.log10(self._edges)
        decade = size / (top - bottom) / self._look.px(self._apart)
        steps = (1, 2, 5) if decade > 3 else (1, 3) if decade > 1.6 else (1,)
        every = [power + math.log10(step) for power in range(-6, 7) for step in steps]
        shares = [(tick - bottom) / (top - bottom) for tick in every]
        return [0.5 + spectrum.BANDS * share for share in shares if 0.03 < share < 0.97]

    def _spelled(self, place: float) -> str:
        return number(float(f"{self.frequency(place):.2g}"))


def _spread(rows: Rows, curves: Samples, start: float, end: float, hop: float) -> Samples:
    """Even columns. A row holds until the next of its piece; the last one, for a hop."""
    if not len(rows):
        return np.full((1, curves.shape[1]), np.nan)
    step = (end - start) / _COLUMNS
    times = start + (np.arange(_COLUMNS) + 0.5) * step
    joined = np.r_[rows["piece"][1:] == rows["piece"][:-1], False]
    until = np.where(joined, np.roll(rows["first"], -1), rows["last"] + max(hop, step))
    at = np.searchsorted(rows["first"], times, side="right") - 1
    return np.where(((at >= 0) & (times <= until[at]))[:, None], curves[at], np.nan)


class ChannelMapView(View):
    """Channels run across, where a window has room for 64 names."""

    def __init__(self) -> None:
        self._names, self._scales = NameAxis("bottom"), _ScaleAxis()
        super().__init__("Entropy by channel", left=self._scales, bottom=self._names)
        self.picture = Picture(self)
        self.keys: list[Key] = []

    def suits(self, scene: Scene) -> bool:
        return len(_channels(scene)) >= _FEWEST_CHANNELS

    def restyle(self, look: Look) -> None:
        super().restyle(look)
        self.picture.restyle(look)

    def prepare(self, scene: Scene) -> None:
        self.keys, moment = _channels(scene), scene.focus.moment
        scales = max((scene.headlines[key].series.scales for key in self.keys), key=len, default=())
        values = np.full((len(self.keys), len(scales)), np.nan)
        for at, key in enumerate(self.keys):
            reading = scene.headlines[key].reading
            if moment is not None:
                reading = past.reading if (past := scene.trend.at(key, moment)) else None
            if reading and reading.curve and tuple(reading.curve.scales) == scales:
                values[at] = reading.curve.entropy
        self._scales.cover(scales)
        self.picture.show(values, 0.0, max(len(self.keys), 1))
        self._names.set_names([self._name(scene, key) for key in self.keys])
        self.set_legend([("MSE" if moment is None else f"MSE at {scene.clock(moment)}", None)])

    def paint(self, canvas: Canvas, scene: Scene) -> None:
        blank = np.flatnonzero(np.isnan(self.picture.values).all(axis=1))
        middle = [sum(self.ys) / 2] * len(blank)
        canvas.dots(blank + 0.5, middle, self.look.theme.muted, "x", 7)
        if scene.chosen and scene.chosen.series.key in self.keys:
            at = self.keys.index(scene.chosen.series.key)
            for edge in (at, at + 1):
                canvas.upright(edge, self.look.theme.text, 1.5)

    def describe(self, scene: Scene, x: float, y: float) -> str:
        if not self.keys:
            return ""
        key = self.keys[int(x)]
        reason = scene.headlines[key].status if scene.focus.moment is None else "ok"
        value = self._scales.describe(y, self.picture.value(x, y))
        lines = [printable(key.group), value, "" if reason == "ok" else reason]
        return "\n".join(filter(None, lines))

    def click(self, scene: Scene, x: float, y: float) -> None:
        if self.keys:
            self.pointed.emit(self.keys[int(x)])

    def _name(self, scene: Scene, key: Key) -> Name:
        theme, chosen = self.look.theme, scene.chosen is scene.headlines[key]
        return Name(printable(key.group), theme.accent if chosen else theme.text, urgent=chosen)


def _channels(scene: Scene) -> list[Key]:
    return [key for key in scene.headlines if METHODS[key.method].univariate]
