"""Entropy as colour: by scale and time, and by scale and channel."""

import math
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF

from entroscale.core.stream import Samples
from entroscale.core.text import clock, printable
from entroscale.engine.methods import METHODS
from entroscale.engine.reading import Key
from entroscale.gui.models.trend_line import Rows
from entroscale.gui.models.wording import series_title
from entroscale.gui.theme import Look
from entroscale.gui.views.axes import NO_PEN, Axis, Name, NameAxis, SteadyRange, number, whole_step
from entroscale.gui.views.canvas import Canvas
from entroscale.gui.views.scene import Scene
from entroscale.gui.views.time_view import TimeView
from entroscale.gui.views.view import View

_COLUMNS = 600
_FEWEST_CHANNELS = 3


class _Picture:
    """An image of (columns, scales) with its colour bar. NaN is left blank."""

    def __init__(self, view: View) -> None:
        self.values = np.empty((0, 0))
        self.scales: Sequence[int] = ()
        self._view = view
        self._levels = SteadyRange(0.5)
        self._image = pg.ImageItem(axisOrder="col-major")
        view.box.addItem(self._image)
        self._bar = pg.ColorBarItem((0, 1), 12, pg.colormap.get("viridis"), interactive=False)
        self._bar.setImageItem(self._image, insert_in=view.plot.plotItem)

    def restyle(self, look: Look) -> None:
        axis = self._bar.axis
        axis.setPen(NO_PEN)
        axis.setTextPen(look.theme.muted)
        axis.setStyle(tickFont=look.font(12), hideOverlappingLabels=False, tickLength=0)
        axis.setWidth(look.px(40))
        self._view.plot.plotItem.layout.setContentsMargins(0, look.px(7), 0, 0)

    def show(self, values: Samples, scales: Sequence[int], start: float, end: float) -> None:
        self.values = values
        if scales != self.scales:
            self.scales = scales
            self._view.axes["left"].reword(self._scale_at)
        self._view.set_ranges((start, end), (0.5, max(len(scales), 1) + 0.5))
        filled = bool(np.isfinite(values).any())
        self._image.setVisible(filled)
        self._bar.setOpacity(filled)
        if filled:
            # A few wild values must not take the colours from all the others.
            low, high = self._levels.fit(np.nanquantile(values, [0.02, 0.98]))
            levels = (math.floor(low * 10) / 10, math.ceil(high * 10) / 10)
            self._image.setImage(values, autoLevels=False, levels=levels)
            self._image.setRect(QRectF(start, 0.5, end - start, len(scales)))
            if levels != tuple(self._bar.levels()):
                self._bar.setLevels(levels)
                middle = round(sum(levels) / 2, 1)
                marks = zip((levels[0], middle, levels[1]), ("≤", "", "≥"), strict=True)
                self._bar.axis.setTicks([[(at, sign + number(at)) for at, sign in marks]])

    def describe(self, x: float, y: float) -> str:
        if not self.values.size:
            return ""
        start, end = self._view.xs
        value = self.values[int((x - start) / (end - start) * len(self.values)), round(y) - 1]
        return f"Scale {self._scale_at(y)}: " + ("no value" if np.isnan(value) else f"{value:.3f}")

    def _scale_at(self, place: float) -> str:
        return str(self.scales[round(place) - 1]) if 0 < round(place) <= len(self.scales) else ""


def _scale_axis() -> Axis:
    return Axis("left", step=whole_step, apart=22, title="Scale")


class HeatMapView(TimeView):
    def __init__(self) -> None:
        super().__init__("Entropy over time", _scale_axis())
        self.picture = _Picture(self)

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
            self.picture.show(values, scales, start, end)
        self.gather_marks(scene, markers=False)
        self.set_legend([(series_title(scene.chosen.series.key), None)] if scene.chosen else [])

    def paint(self, canvas: Canvas, scene: Scene) -> None:
        self.paint_marks(canvas, scene, named=False)

    def describe(self, scene: Scene, x: float, y: float) -> str:
        return "\n".join(filter(None, [clock(x), self.picture.describe(x, y), *self.marks_near(x)]))


def _spread(rows: Rows, entropy: Samples, start: float, end: float, hop: float) -> Samples:
    """Even columns. A row holds until the next of its piece; the last one, for a hop."""
    if not len(rows):
        return np.full((1, entropy.shape[1]), np.nan)
    step = (end - start) / _COLUMNS
    times = start + (np.arange(_COLUMNS) + 0.5) * step
    joined = np.r_[rows["piece"][1:] == rows["piece"][:-1], False]
    until = np.where(joined, np.roll(rows["first"], -1), rows["last"] + max(hop, step))
    at = np.searchsorted(rows["first"], times, side="right") - 1
    return np.where(((at >= 0) & (times <= until[at]))[:, None], entropy[at], np.nan)


class ChannelMapView(View):
    """Channels run across, where a window has room for 64 names."""

    def __init__(self) -> None:
        self._names = NameAxis("bottom")
        super().__init__("Entropy by channel", left=_scale_axis(), bottom=self._names)
        self.picture = _Picture(self)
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
        self.picture.show(values, scales, 0.0, max(len(self.keys), 1))
        self._names.set_names([self._name(scene, key) for key in self.keys])
        self.set_legend([("MSE" if moment is None else f"MSE at {clock(moment)}", None)])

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
        lines = [printable(key.group), self.picture.describe(x, y), reason * (reason != "ok")]
        return "\n".join(filter(None, lines))

    def click(self, scene: Scene, x: float, y: float) -> None:
        if self.keys:
            self.pointed.emit(self.keys[int(x)])

    def _name(self, scene: Scene, key: Key) -> Name:
        theme, chosen = self.look.theme, scene.chosen is scene.headlines[key]
        return Name(printable(key.group), theme.accent if chosen else theme.text, urgent=chosen)


def _channels(scene: Scene) -> list[Key]:
    return [key for key in scene.headlines if METHODS[key.method].univariate]
