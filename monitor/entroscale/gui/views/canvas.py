"""Drawing in a plot's own coordinates, with sizes in pixels and text that is never markup."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike, NDArray
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QBrush, QColor, QFontMetricsF, QPainter, QPen, QTransform
from pyqtgraph.graphicsItems.ScatterPlotItem import Symbols

from entroscale.gui.theme import Look, faded

Colour = str | QColor
Range = tuple[float, float]
LEFT, RIGHT = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight
CENTRE = Qt.AlignmentFlag.AlignHCenter
SOLID, DASHED, DOTTED = Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine
_FAR = 1e5  # px; Qt's rasteriser is slow or wrong far outside the view


def draw_symbol(painter: QPainter, at: QPointF, symbol: str, size: float, colour: Colour) -> None:
    size *= {"o": 1.0, "s": 0.9}.get(symbol, 1.25)  # so that they look equally large
    shape = QTransform(size, 0, 0, size, at.x(), at.y()).map(Symbols[symbol])
    painter.fillPath(shape, QColor(colour))


def draw_text(
    painter: QPainter, box: QRectF, text: str, colour: Colour, align: Qt.AlignmentFlag = LEFT
) -> float:
    """One line in the painter's font, cut short to fit; returns its width."""
    metrics = QFontMetricsF(painter.font())
    text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, box.width())
    painter.setPen(QColor(colour))
    flags = (align | Qt.AlignmentFlag.AlignVCenter).value | Qt.TextFlag.TextDontClip.value
    painter.drawText(box, flags, text)
    return metrics.horizontalAdvance(text)


class Canvas:
    def __init__(self, painter: QPainter, area: QRectF, xs: Range, ys: Range, look: Look) -> None:
        self.painter, self.area, self.look = painter, area, look
        self.xs, self.ys = xs, ys
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def x(self, x: ArrayLike) -> Any:
        share = (np.asarray(x) - self.xs[0]) / (self.xs[1] - self.xs[0])
        return np.maximum(np.minimum(share * self.area.width(), _FAR), -_FAR)

    def y(self, y: ArrayLike) -> Any:
        share = (self.ys[1] - np.asarray(y)) / (self.ys[1] - self.ys[0])
        return np.maximum(np.minimum(share * self.area.height(), _FAR), -_FAR)

    def hairline(self, x: ArrayLike, y: ArrayLike, colour: Colour, smooth: bool = True) -> None:
        """Qt's fast line, for thousands of points. It breaks at NaN."""
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, smooth)
        self.painter.setPen(QPen(QColor(colour), 0))
        self.painter.setBrush(Qt.BrushStyle.NoBrush)
        self.painter.drawPath(pg.arrayToQPath(self.x(x), self.y(y), connect="finite"))
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def line(
        self, x: ArrayLike, y: ArrayLike, colour: Colour, width: float, style: Qt.PenStyle = SOLID
    ) -> None:
        """It breaks at NaN."""
        pen = QPen(QColor(colour), width * self.look.zoom, style, Qt.PenCapStyle.RoundCap)
        px, py = self.x(x), self.y(y)
        self.painter.setPen(pen)
        if style != SOLID or pen.color().alpha() < 255:
            self.painter.strokePath(pg.arrayToQPath(px, py, connect="finite"), pen)
            return
        # Stroking one long thick path takes Qt a hundred times as long as its segments.
        ends = np.column_stack([px[:-1], py[:-1], px[1:], py[1:]])
        if lines := [QLineF(*end) for end in ends[np.isfinite(ends).all(axis=1)].tolist()]:
            self.painter.drawLines(*lines)

    def band(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: Colour) -> None:
        px, bottom, top = self.x(x), self.y(low), self.y(high)
        for run in runs(np.isfinite(px + bottom + top)):
            xs, ys = np.r_[px[run], px[run][::-1]], np.r_[bottom[run], top[run][::-1]]
            self.painter.fillPath(pg.arrayToQPath(xs, ys), QColor(colour))

    def dots(self, x: ArrayLike, y: ArrayLike, colour: Colour, symbol: str, size: float) -> None:
        points = np.column_stack([self.x(x), self.y(y)])
        for px, py in points[np.isfinite(points).all(axis=1)].tolist():
            draw_symbol(self.painter, QPointF(px, py), symbol, size * self.look.zoom, colour)

    def box(self, xs: Range, ys: Range, fill: Colour | QBrush) -> None:
        """At least a pixel and a half wide, so that a brief stretch never vanishes."""
        (left, right), (bottom, top) = self.x(xs).tolist(), self.y(ys).tolist()
        box = QRectF(left, top, max(right - left, 1.5), bottom - top).intersected(self.area)
        self.painter.fillRect(box, QColor(fill) if isinstance(fill, str) else fill)

    def boxes(self, spans: ArrayLike, top: float, height: float, fill: Colour) -> None:
        """Of (count, 2) starts and ends, between heights in pixels. Each column is filled once."""
        width = int(self.area.width()) + 1
        lefts, rights = self.x(np.reshape(spans, (-1, 2)).T)
        seen = (rights >= 0) & (lefts < width)
        lefts = lefts[seen].round().clip(0, width).astype(int)
        rights = np.maximum(rights[seen].round().astype(int), lefts + 1).clip(0, width)
        cover = np.bincount(lefts, minlength=width + 1) - np.bincount(rights, minlength=width + 1)
        for run in runs(np.cumsum(cover) > 0):
            self.painter.fillRect(
                QRectF(run.start, top, run.stop - run.start, height), QColor(fill)
            )

    def upright(
        self, x: float, colour: Colour, width: float = 1, style: Qt.PenStyle = SOLID
    ) -> None:
        px = round(float(self.x(x))) + 0.5
        self.painter.setPen(QPen(QColor(colour), width, style))
        self.painter.drawLine(QLineF(px, 0, px, self.area.height()))

    def level(self, y: float, colour: Colour) -> None:
        self.painter.fillRect(QRectF(0, round(self.y(y)), self.area.width(), 1), QColor(colour))

    def tag(
        self,
        at: QPointF,
        text: str,
        colour: Colour,
        align: Qt.AlignmentFlag = LEFT,
        room: float = _FAR,
    ) -> float:
        """Small text on a backing, from a point in pixels and kept in view; returns its width."""
        self.painter.setFont(font := self.look.font(11))
        metrics = QFontMetricsF(font)
        width = min(metrics.horizontalAdvance(text) + 7, room, self.area.width())
        left = at.x() - width if align == RIGHT else at.x()
        left = min(max(left, 0), self.area.width() - width)
        top = min(max(at.y(), 0), self.area.height() - metrics.height())
        box = QRectF(left, top, width, metrics.height())
        self.painter.fillRect(box, faded(self.look.theme.panel, 0.8))
        draw_text(self.painter, box.adjusted(3, 0, -2, 0), text, colour)
        return width

    def notice(self, text: str) -> None:
        """Why there is nothing to see."""
        self.painter.setFont(self.look.font(14))
        self.painter.setPen(QColor(self.look.theme.muted))
        flags = Qt.AlignmentFlag.AlignCenter.value | Qt.TextFlag.TextWordWrap.value
        self.painter.drawText(self.area.adjusted(12, 0, -12, 0), flags, text)


def runs(mask: NDArray[np.bool_]) -> list[slice]:
    """The stretches in which it is true."""
    edges = np.flatnonzero(np.diff(np.r_[False, mask, False])).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
