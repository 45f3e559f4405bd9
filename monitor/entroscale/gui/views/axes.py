"""Axes with few, round ticks, and ranges that hold still."""

import math
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PyQt6.QtCore import QPointF, QRectF
from PyQt6.QtGui import QFontMetrics, QPainter

from entroscale.core.text import clock
from entroscale.gui.models.times import clock_time, since_midnight
from entroscale.gui.theme import Look
from entroscale.gui.views.canvas import CENTRE, RIGHT, Range, draw_symbol, draw_text

NO_PEN = pg.mkPen(None)
_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 21_600)


def round_up(value: float, steps: Sequence[float] = (1, 2, 5, 10)) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return next((step for step in steps if step * power >= value * (1 - 1e-9)), 10) * power


def whole_step(least: float) -> float:
    return max(1.0, round_up(least))


def clock_step(least: float) -> float:
    return next((step for step in _CLOCK_STEPS if step >= least), round_up(least))


def number(value: float) -> str:
    return f"{round(value, 9) + 0.0:g}".replace("-", "−")


def scale_range(scales: Sequence[int]) -> Range:
    """With room for the symbols at both ends; of no scales, the usual ones."""
    first, last = min(scales, default=1), max(scales, default=20)
    spare = max(0.3, 0.025 * (last - first))
    return first - spare, last + spare


class SteadyRange:
    """Always holds the values, but moves only when they leave it or shrink to about half."""

    def __init__(self, least: float) -> None:
        self._least = least
        self.range: Range = (0.0, least)

    def fit(self, *values: ArrayLike) -> Range:
        every = np.concatenate([np.empty(0), *map(np.ravel, values)])
        every = every[np.isfinite(every)]
        if len(every):
            low, high = float(every.min()), float(every.max())
            spare = max(self._least - (high - low), 0.2 * (high - low)) / 2
            bottom, top = self.range
            edge = 0.03 * (top - bottom)  # so that no symbol is cut
            lowest = bottom + edge if bottom else 0.0
            leaves = low < lowest or high > top - edge
            if leaves or top - bottom > 1.7 * (high - low + 2 * spare):
                self.range = (0.0 if 0 <= low < spare else low - spare, high + spare)
        return self.range


class Axis(pg.AxisItem):  # type: ignore[misc]
    """`spell` words a tick, `step` rounds the distance between two, and `apart` is in pixels."""

    def __init__(
        self,
        side: str,
        spell: Callable[[float], str] = number,
        step: Callable[[float], float] = round_up,
        apart: int = 0,
        title: str = "",
    ) -> None:
        self.spell, self._step, self._title = spell, step, title
        self._upright = side in ("left", "right")
        self._apart = apart or (30 if self._upright else 70)
        self._look = Look()
        self.offset = 0.0  # ticks are round once this is added
        super().__init__(side, maxTickLength=2)
        self.enableAutoSIPrefix(False)

    def restyle(self, look: Look) -> None:
        self._look = look
        self.setPen(NO_PEN if self._upright else look.theme.rule)
        self.setTextPen(look.theme.muted)
        self.setTickPen(look.theme.panel)
        self.setStyle(tickFont=look.font(12), hideOverlappingLabels=False)
        if self._title:
            self.setLabel(self._title, color=look.theme.muted, **{"font-size": f"{look.px(12)}px"})
        if self._upright:
            self.setWidth(look.px(54 if self._title else 38))
        else:
            self.setHeight(look.px(34 if self._title else 20))

    def ticks(self, low: float, high: float, size: float) -> list[float]:
        step = self._step((high - low) * self._look.px(self._apart) / max(size, 1))
        low, high = low + self.offset, high + self.offset
        steps = range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)
        return [n * step - self.offset for n in steps]

    def reword(self, spell: Callable[[float], str]) -> None:
        self.spell, self.picture = spell, None
        self.update()

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        return [(1.0, self.ticks(low, high, size))]

    def tickStrings(self, values: list[float], *_: object) -> list[str]:
        return [self.spell(value) for value in values]


class TimeAxis(Axis):
    def __init__(self) -> None:
        super().__init__("bottom", clock, clock_step)
        self._began: datetime | None = None

    def count_from(self, began: datetime | None) -> None:
        if began != self._began:
            self._began, self.offset = began, since_midnight(began)
            self.reword(partial(clock_time, began=began))


class Name(NamedTuple):
    """A row's or a column's name. An `urgent` one is written even where not all of them fit."""

    text: str
    colour: str
    symbol: str = ""
    symbol_colour: str = ""
    urgent: bool = False


class NameAxis(Axis):
    """Names for equal rows, from the top, or columns, from the left."""

    def __init__(self, side: str) -> None:
        self.names: list[Name] = []
        super().__init__(side)

    def set_names(self, names: list[Name]) -> None:
        if names != self.names:
            self.names = names
            self.restyle(self._look)
            self.update()

    def restyle(self, look: Look) -> None:
        self._look = look
        metrics = QFontMetrics(look.font(12))
        widest = max((metrics.horizontalAdvance(name.text) for name in self.names), default=0)
        if self._upright:
            self.setWidth(look.px(21) + min(widest, look.px(120)))
        else:
            self.setHeight(max(look.px(20), look.px(6) + min(widest, look.px(70))))

    def paint(self, painter: QPainter, *_: Any) -> None:
        if not self.names:
            return
        look, size = self._look, self.size()
        length, depth = size.width(), size.height()
        if self._upright:
            length, depth = depth, length
        pitch = length / len(self.names)
        level = not self._upright and pitch > 1.3 * depth  # columns so wide need no turning
        height = min(max(pitch / look.zoom - 1, 9), 12)
        painter.setFont(look.font(height))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if not (self._upright or level):
            painter.translate(0, depth)
            painter.rotate(-90)
        written = self._written(math.ceil(look.px(height) / pitch))
        for at, name in enumerate(self.names):
            if name.symbol:
                centre, dot = QPointF(depth - look.px(9), (at + 0.5) * pitch), look.px(8)
                draw_symbol(painter, centre, name.symbol, min(dot, 0.8 * pitch), name.symbol_colour)
            if at in written and level:
                box = QRectF(at * pitch, 0, pitch, look.px(20))
                draw_text(painter, box, name.text, name.colour, CENTRE)
            elif at in written:
                box = QRectF(0, at * pitch, depth - look.px(18 if name.symbol else 4), pitch)
                draw_text(painter, box, name.text, name.colour, RIGHT)

    def _written(self, every: int) -> set[int]:
        written: set[int] = set()
        for at in sorted(range(len(self.names)), key=lambda at: not self.names[at].urgent):
            if written.isdisjoint(range(at - every + 1, at + every)):
                written.add(at)
        return written
