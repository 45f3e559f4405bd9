"""Each series' score at its electrodes, on a head seen from above. Nothing is interpolated."""

import math
from typing import NamedTuple

import numpy as np
from PyQt6.QtCore import QPointF, QRectF
from PyQt6.QtGui import QColor, QPen, QPolygonF

from entroscale.core.text import printable
from entroscale.engine.reading import Key
from entroscale.engine.score_names import score_name
from entroscale.gui.models import scalp
from entroscale.gui.theme import Look
from entroscale.gui.views.axes import NO_PEN
from entroscale.gui.views.canvas import CENTRE, Canvas, draw_symbol, draw_text
from entroscale.gui.views.picture import ColourBar
from entroscale.gui.views.scene import Scene
from entroscale.gui.views.view import View

_FEWEST_SERIES = 3
_HEAD = 1.12  # its radius, where Fpz and Oz lie 1 from the vertex
_LARGEST = 0.2  # a disc's radius


class Disc(NamedTuple):
    key: Key
    label: str
    point: scalp.Point
    score: float


class ScalpView(View):
    def __init__(self) -> None:
        super().__init__("Scalp")
        for side in ("left", "bottom"):
            self.plot.hideAxis(side)
        self.discs: list[Disc] = []
        self._bar, self._radius = ColourBar(self, least=0.2), _LARGEST

    def suits(self, scene: Scene) -> bool:
        return len({disc.key for disc in _discs(scene)}) >= _FEWEST_SERIES

    def restyle(self, look: Look) -> None:
        super().restyle(look)
        self._bar.restyle(look)

    def prepare(self, scene: Scene) -> None:
        self.discs = _discs(scene)
        points = np.array([disc.point for disc in self.discs]).reshape(-1, 2)
        apart = np.linalg.norm(points[:, np.newaxis] - points, axis=2)
        nearest = np.where(apart > 0, apart, np.inf).min(axis=1, initial=2 * _LARGEST)
        self._radius = 0.52 * float(np.median(nearest)) if len(nearest) else _LARGEST
        reach = max(_HEAD + 0.14, np.abs(points).max(initial=0) + self._radius)
        side = max(min(self.box.width(), self.box.height()), 1)
        across, down = (
            reach * max(size, 1) / side for size in (self.box.width(), self.box.height())
        )
        self.set_ranges((-across, across), (-down, down))
        self._bar.fit([disc.score for disc in self.discs])
        self.set_legend([(score_name(scene.state.settings), None)])

    def paint(self, canvas: Canvas, scene: Scene) -> None:
        painter, theme = canvas.painter, self.look.theme

        def at(x: float, y: float) -> QPointF:
            return QPointF(canvas.x(x), canvas.y(y))

        unit = at(1, 0).x() - at(0, 0).x()
        painter.setPen(QPen(QColor(theme.muted), 1.2))
        painter.drawEllipse(at(0, 0), _HEAD * unit, _HEAD * unit)
        painter.drawPolyline(QPolygonF([at(-0.1, _HEAD), at(0, _HEAD + 0.12), at(0.1, _HEAD)]))
        radius = self._radius * unit
        painter.setFont(Look().font(min(0.75 * radius, self.look.px(13))))
        for disc in self.discs:
            centre, known = at(*disc.point), not math.isnan(disc.score)
            fill = self._bar.colour(disc.score) if known else QColor(theme.raised)
            chosen = scene.chosen and disc.key == scene.chosen.series.key
            painter.setPen(QPen(QColor(theme.text), 2) if chosen else NO_PEN)
            painter.setBrush(fill)
            painter.drawEllipse(centre, radius, radius)
            if not known:
                draw_symbol(painter, centre, "x", 0.8 * radius, theme.muted)
            elif radius >= 11:
                box = QRectF(centre.x() - 2 * radius, centre.y() - radius, 4 * radius, 2 * radius)
                ink = "black" if fill.valueF() > 0.68 else "white"
                draw_text(painter, box, printable(disc.label), ink, CENTRE)

    def describe(self, scene: Scene, x: float, y: float) -> str:
        if (disc := self._disc_at(x, y)) is None:
            return ""
        value = "no number" if math.isnan(disc.score) else f"{disc.score:.2f}"
        of = "" if disc.label == disc.key.group else f", as part of {disc.key.group}"
        return printable(f"{disc.label}{of}: {value}")

    def click(self, scene: Scene, x: float, y: float) -> None:
        if disc := self._disc_at(x, y):
            self.pointed.emit(disc.key)

    def _disc_at(self, x: float, y: float) -> Disc | None:
        disc = min(self.discs, key=lambda one: math.dist(one.point, (x, y)), default=None)
        return disc if disc and math.dist(disc.point, (x, y)) <= self._radius else None


def _discs(scene: Scene) -> list[Disc]:
    """Those of the chosen series' stream and method. A group's channels share its score."""
    if scene.chosen is None:
        return []
    chosen, moment, discs = scene.chosen.series, scene.focus.moment, []
    for key, headline in scene.headlines.items():
        series, reading = headline.series, headline.reading
        if (series.stream, key.method) != (chosen.stream, chosen.key.method):
            continue
        if moment is not None:
            past = scene.trend.at(key, moment)
            same = past and past.settings.rule == scene.state.settings.rule
            reading = past.reading if past and same else None
        score = math.nan if reading is None or reading.score is None else reading.score
        points = scalp.positions(series, scene.scope.streams)
        discs += [Disc(key, *one, score) for one in zip(series.labels, points, strict=False)]
    # An electrode that is in two groups shows the chosen one, or else the first.
    own = [disc for disc in discs if disc.key == chosen.key]
    return list({disc.point: disc for disc in [*reversed(discs), *own]}.values())
