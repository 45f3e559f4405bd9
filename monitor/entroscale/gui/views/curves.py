"""Entropy against scale: now or at a chosen moment, beside earlier curves and references."""

from typing import NamedTuple

import numpy as np

from entroscale.core.stream import Samples
from entroscale.engine.methods import METHODS
from entroscale.engine.reading import Key, Reading, Series
from entroscale.gui.models.wording import length_of, series_title, worded
from entroscale.gui.theme import faded, translucent
from entroscale.gui.views.axes import Axis, SteadyRange, scale_range, whole_step
from entroscale.gui.views.canvas import DASHED, DOTTED, Canvas
from entroscale.gui.views.scene import Ink, Scene
from entroscale.gui.views.view import Entry, View, legend_of
from entroscale.gui.widgets.controls import button

_ECHOES = 6
_MOST_OTHERS = 64


class Plotted(NamedTuple):
    """`echoes` are earlier curves, oldest first."""

    series: Series
    ink: Ink
    entropy: Samples
    echoes: list[Samples]
    baseline: Samples | None = None
    band: tuple[Samples, Samples] | None = None
    interval: tuple[Samples, Samples] | None = None


def scale_length(series: Series, scale: float) -> str:
    """How long a scale is; empty for a sum of modes, which has no length."""
    if METHODS[series.key.method].modal:
        return ""
    return length_of(scale, series)


class CurvesView(View):
    def __init__(self) -> None:
        super().__init__(
            "Entropy by scale",
            left=Axis("left", apart=24, title="Entropy"),
            bottom=Axis("bottom", step=whole_step, apart=60, title="Scale"),
            top=Axis("top", step=whole_step, apart=60),
        )
        self.plotted: list[Plotted] = []
        self.absence = ""
        self._others: list[Reading] = []
        self._range = SteadyRange(0.5)
        self._lengths: object = None
        self.back = button("Back to now", lambda: self.pointed.emit(None), "primary")
        self.back.setStyleSheet("padding-top: 0; padding-bottom: 0")
        self.back.hide()
        self.header.insertWidget(2, self.back)

    def prepare(self, scene: Scene) -> None:
        moment = scene.focus.moment
        self.back.setVisible(moment is not None)
        self._others, heading = [], self.title
        if moment is None:
            found = [_present(scene, key, ink) for key, ink in scene.drawn.items()]
            self.absence = worded(fault) if scene.chosen and (fault := scene.chosen.fault) else ""
            self._others = _others(scene)
        else:
            found = [_past(scene, key, ink, moment) for key, ink in scene.drawn.items()]
            self.absence = f"No curve at {scene.clock(moment)}"
            # Long ago only some Readings are kept; the label tells which one this is.
            past = scene.trend.at(scene.chosen.series.key, moment) if scene.chosen else None
            heading = f"Entropy at {scene.clock(past.reading.time if past else moment)}"
        self.heading.setText(heading)
        self.plotted = [curve for curve in found if curve]
        self._fit(scene)
        self.set_legend(self._legend(scene))

    def paint(self, canvas: Canvas, scene: Scene) -> None:
        self.paint_grid(canvas)
        for reading in self._others:
            assert reading.curve
            canvas.hairline(
                reading.curve.scales, reading.curve.entropy, faded(self.look.theme.muted, 0.3)
            )
        for curve in self.plotted:
            scales, colour = curve.series.scales, curve.ink.colour
            if curve.band:
                canvas.band(scales, *curve.band, faded(colour, 0.2))
                canvas.line(scales, np.mean(curve.band, axis=0), colour, 1.2, DOTTED)
            if curve.interval:
                canvas.band(scales, *curve.interval, faded(colour, 0.25))
            for age, echo in enumerate(reversed(curve.echoes)):
                canvas.hairline(scales, echo, faded(colour, 0.75 * (1 - age / (_ECHOES + 1))))
            if curve.baseline is not None:
                canvas.line(scales, curve.baseline, colour, 1.5, DASHED)
        for curve in self.plotted:
            scales, (colour, symbol) = curve.series.scales, curve.ink
            canvas.line(scales, curve.entropy, colour, 2.6)
            canvas.dots(scales, curve.entropy, colour, symbol, 8 if len(scales) <= 30 else 4)
        if not self.plotted:
            canvas.notice(self.absence)

    def describe(self, scene: Scene, x: float, y: float) -> str:
        scales = {scale for curve in self.plotted for scale in curve.series.scales}
        if not scales:
            return ""
        scale = min(scales, key=lambda scale: abs(scale - x))
        length = self.axes["top"].spell(scale)
        lines = [f"Scale {scale} ({length})" if length else f"Scale {scale}"]
        for curve in self.plotted:
            if scale in curve.series.scales:
                at = curve.series.scales.index(scale)
                value = f"{curve.entropy[at]:.3f}".replace("nan", "undefined")
                lines.append(f"{series_title(curve.series.key)}: {value}")
                if curve.baseline is not None:
                    lines[-1] += f", baseline {curve.baseline[at]:.3f}"
                if curve.band:
                    lines[-1] += f", shuffled {curve.band[0][at]:.2f} to {curve.band[1][at]:.2f}"
        return "\n".join(lines)

    def _fit(self, scene: Scene) -> None:
        series = [curve.series for curve in self.plotted]
        series = series or [scene.headlines[key].series for key in scene.drawn]
        scales = [scale for one in series for scale in one.scales]
        values = [reading.curve.entropy for reading in self._others if reading.curve]
        for curve in self.plotted:
            values += [curve.entropy, *curve.echoes, *(curve.band or ()), *(curve.interval or ())]
            if curve.baseline is not None:
                values.append(curve.baseline)
        ys = self._range.fit(0.0, *values) if values else self._range.range
        self.set_ranges(scale_range(scales), ys)
        lengths = {scale_length(one, 1) for one in series}
        if lengths != self._lengths:  # one axis can only tell lengths that all curves share
            self._lengths = lengths
            shared = series[0] if len(lengths) == 1 else None
            self.axes["top"].reword(lambda scale: scale_length(shared, scale) if shared else "")

    def _legend(self, scene: Scene) -> list[Entry]:
        entries: list[Entry] = []
        muted = self.look.theme.muted
        if any(curve.baseline is not None for curve in self.plotted):
            entries.append(("╌ baseline", None))
        if any(curve.band for curve in self.plotted):
            entries.append(("shuffled", Ink(translucent(muted), "s")))
        if any(curve.interval for curve in self.plotted):
            entries.append(("95% interval", Ink(translucent(muted), "s")))
        return legend_of(scene.drawn) + entries


def _present(scene: Scene, key: Key, ink: Ink) -> Plotted | None:
    headline = scene.headlines[key]
    series, status, reading = headline.series, headline.status, headline.reading
    stride = max(1, (series.window or 0) // series.hop // _ECHOES)
    _, recent = scene.trend.latest(key, stride * _ECHOES + 1)
    if recent.shape[1] != len(series.scales):  # the settings have changed since the snapshot
        return None
    if status == "undefined" and len(recent) and np.isfinite(recent[-1]).any():
        return Plotted(series, ink, recent[-1], [])
    if reading is None or reading.curve is None:
        return None
    band = reading.surrogates
    spread = (band.mean - 2 * band.sd, band.mean + 2 * band.sd) if band else None
    echoes = list(recent[::-stride][:0:-1]) if key in scene.detailed else []
    entropy, interval = reading.curve.entropy, None
    if errors := reading.errors:
        interval = (entropy - errors.t95 * errors.se, entropy + errors.t95 * errors.se)
    return Plotted(series, ink, entropy, echoes, _baseline(scene, series), spread, interval)


def _past(scene: Scene, key: Key, ink: Ink, moment: float) -> Plotted | None:
    past = scene.trend.at(key, moment)
    if past is None or past.reading.curve is None:
        return None
    comparable = past.reading.time > scene.trend.settled_since(key)
    baseline = _baseline(scene, past.series) if comparable else None
    return Plotted(past.series, ink, past.reading.curve.entropy, [], baseline)


def _baseline(scene: Scene, series: Series) -> Samples | None:
    baseline = scene.alarms.baseline(series.key) if series.key in scene.detailed else None
    return baseline.entropy if baseline and len(baseline.entropy) == len(series.scales) else None


def _others(scene: Scene) -> list[Reading]:
    """Where series are too many for colours: the other groups under the chosen method."""
    if not (scene.focus.overlay and scene.chosen):
        return []
    method = scene.chosen.series.key.method
    others = [h for k, h in scene.headlines.items() if k not in scene.drawn and k.method == method]
    return [h.reading for h in others if h.reading and h.reading.curve][:_MOST_OTHERS]
