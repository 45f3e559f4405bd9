"""What all views share: a titled panel around a plot, with values under the pointer."""

from collections.abc import Mapping
from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import QEvent, QObject, QPoint, QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QFontMetrics, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PyQt6.QtWidgets import QFrame, QSizePolicy, QWidget

from entroscale.core.text import printable
from entroscale.engine.methods import METHODS
from entroscale.engine.reading import Key
from entroscale.gui.models.wording import series_title
from entroscale.gui.theme import Look, faded
from entroscale.gui.views.axes import Axis
from entroscale.gui.views.canvas import Canvas, Range, draw_symbol, draw_text
from entroscale.gui.views.scene import Ink, Scene
from entroscale.gui.widgets.controls import Elided, button, column, label, row, tooltip

Entry = tuple[str, Ink | None]
_DRAG = 6  # px; less is a click


def legend_of(drawn: Mapping[Key, Ink]) -> list[Entry]:
    """Each series by just what tells it from the others."""
    groups, methods = {key.group for key in drawn}, {key.method for key in drawn}

    def title(key: Key) -> str:
        if len(groups) == 1 < len(methods):
            return METHODS[key.method].title
        return printable(key.group) if len(methods) == 1 < len(groups) else series_title(key)

    return [(title(key), ink) for key, ink in drawn.items()]


class _Legend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.entries: list[Entry] = []
        self.look = Look()
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)

    def fitting(self) -> list[Entry]:
        """As many entries as fit, and then a count of the rest, which the tooltip names."""
        look, metrics = self.look, QFontMetrics(self.look.font(12))
        for count in range(len(self.entries), 0, -1):
            more = len(self.entries) - count
            shown = self.entries[:count] + ([(f"+{more} more", None)] if more else [])
            widths = (metrics.horizontalAdvance(t) + look.px(22 if ink else 9) for t, ink in shown)
            if sum(widths) <= self.width():
                return shown
        return self.entries if len(self.entries) < 2 else [(f"+{len(self.entries)} more", None)]

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter, look = QPainter(self), self.look
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(look.font(12))
        left = float(look.px(6))
        for text, ink in self.fitting():
            indent = look.px(13) if ink else 0
            if ink:
                centre = QPointF(left + look.px(5), self.height() / 2)
                draw_symbol(painter, centre, ink.symbol, look.px(8), ink.colour)
            box = QRectF(left + indent, 0, self.width() - left - indent, self.height())
            left += indent + draw_text(painter, box, text, look.theme.muted) + look.px(9)


class _Layer(pg.GraphicsWidget):  # type: ignore[misc]
    """Covers the plot's area, and has the view paint there."""

    def __init__(self, view: "View") -> None:
        super().__init__(view.box)
        self._view = view
        self.setZValue(100)
        view.box.sigResized.connect(lambda box: self.setGeometry(box.rect()))

    def paint(self, painter: QPainter, *_: Any) -> None:
        view = self._view
        if view.scene and self.rect().width() > 1 and self.rect().height() > 1:
            view.paint(Canvas(painter, self.rect(), view.xs, view.ys, view.look), view.scene)


class View(QFrame):
    """A subclass gathers what it shows in `prepare`, and draws that in `paint`."""

    enlarged = pyqtSignal(arguments=[])
    pointed = pyqtSignal(object, arguments=["target"])  # a series' Key, or a time

    def __init__(self, title: str, **axes: Axis) -> None:
        super().__init__()
        self.title, self.axes = title, axes
        self.scene: Scene | None = None
        self.look = Look()
        self.xs: Range = (0.0, 1.0)
        self.ys: Range = (0.0, 1.0)
        self.plot = pg.PlotWidget(axisItems=axes, enableMenu=False)
        self.plot.hideButtons()
        self.plot.setInteractive(False)
        self.plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plot.setAcceptDrops(False)
        self.plot.viewport().installEventFilter(self)
        self.box = self.plot.getViewBox()
        self.box.setRange(xRange=self.xs, yRange=self.ys, padding=0)
        self.legend = _Legend()
        self.tip = label(role="tip", parent=self)
        self.tip.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.tip.hide()
        self._layer = _Layer(self)
        self._pointer: QPoint | None = None
        self._shown: object = None
        self._wheel = 0
        self._pressed: tuple[float, int] | None = None  # the value and the pixel
        self._dragging = False
        self.enlarge = button("⤢", self.enlarged.emit, "quiet")
        self.enlarge.setToolTip("Enlarge this view, or go back")
        self.enlarge.setAccessibleName(f"Enlarge {title}")
        self.heading = Elided(title, "heading")
        self.header = row(self.heading, self.legend, self.enlarge)
        self.header.setContentsMargins(4, 0, 0, 0)
        self.setObjectName("panel")
        self.setLayout(column(self.header, self.plot, gap=0))

    def suits(self, scene: Scene) -> bool:
        """Whether this kind of run has anything for it."""
        return True

    def depends_on(self, scene: Scene) -> object:
        """It is drawn again only when this, the focus or its size has changed."""
        statuses = [headline.status for headline in scene.headlines.values()]
        return scene.version, scene.cursor, statuses, scene.state.preparing

    def prepare(self, scene: Scene) -> None:
        raise NotImplementedError

    def paint(self, canvas: Canvas, scene: Scene) -> None:
        raise NotImplementedError

    def describe(self, scene: Scene, x: float, y: float) -> str:
        """The values at a point."""
        raise NotImplementedError

    def click(self, scene: Scene, x: float, y: float) -> None:
        """Most views have nothing to choose."""

    def drag(self, start: float, x: float, released: bool) -> None:
        """Most views have nothing to select."""

    def zoom(self, steps: int) -> None:
        """Outwards. Most views have one size."""

    def pan(self, steps: int) -> None:
        """Most views show all that they have."""

    def restyle(self, look: Look) -> None:
        self.look = self.legend.look = look
        self.setMinimumSize(look.px(130), look.px(70))
        self.setContentsMargins(*[look.px(7)] * 4)
        self.plot.setBackground(look.theme.panel)
        self.plot.plotItem.layout.setContentsMargins(0, look.px(7), look.px(18), 0)
        for axis in self.axes.values():
            axis.restyle(look)

    def present(self, scene: Scene) -> None:
        shown = (self.depends_on(scene), scene.focus, scene.look, self.box.size())
        if shown != self._shown:
            self._shown, self.scene = shown, scene
            self.prepare(scene)
            self._layer.update()
            self._show_tip()

    def set_ranges(self, xs: Range, ys: Range) -> None:
        if (xs, ys) != (self.xs, self.ys):
            self.xs, self.ys = xs, ys
            self.box.setRange(xRange=xs, yRange=ys, padding=0)

    def set_legend(self, entries: list[Entry]) -> None:
        if entries != self.legend.entries:
            self.legend.entries = entries
            self.legend.setToolTip(tooltip("\n".join(text for text, _ in entries)))
            self.legend.update()

    def paint_grid(self, canvas: Canvas) -> None:
        for tick in self.axes["left"].ticks(*self.ys, canvas.area.height()):
            canvas.level(tick, faded(self.look.theme.rule, 0.7))

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        kind = event.type() if event else None
        if isinstance(event, QWheelEvent):
            self._turn(event)
        elif isinstance(event, QMouseEvent):
            self._pointer = event.position().toPoint()
            self._show_tip()
            self._follow_button(event, self._pointer)
        elif kind == QEvent.Type.Leave:
            self._pointer = None
            self._show_tip()
        return isinstance(event, QMouseEvent | QWheelEvent)

    def _turn(self, event: QWheelEvent) -> None:
        self._pointer, turn = event.position().toPoint(), event.angleDelta()
        sideways = abs(turn.x()) > abs(turn.y())
        self._wheel -= turn.x() if sideways else turn.y()  # a touchpad sends fractions of a notch
        if steps := int(self._wheel / 120):
            self._wheel = 0
            shifted = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            (self.pan if sideways or shifted else self.zoom)(steps)

    def _follow_button(self, event: QMouseEvent, at: QPoint) -> None:
        kind = event.type()
        if kind in (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick):
            self._pressed, self._dragging = None, False
            if self.scene and (point := self._point()):
                self._pressed = point[0], at.x()
                self.click(self.scene, *point)
        elif self._pressed:
            start, pixel = self._pressed
            released = kind == QEvent.Type.MouseButtonRelease
            self._dragging = self._dragging or abs(at.x() - pixel) >= _DRAG
            self._pressed = None if released else self._pressed
            if self._dragging:
                x = self.box.mapSceneToView(self.plot.mapToScene(at)).x()
                self.drag(start, min(max(x, self.xs[0]), self.xs[1]), released)

    def _point(self) -> tuple[float, float] | None:
        if self._pointer is None:
            return None
        at = self.box.mapSceneToView(self.plot.mapToScene(self._pointer))
        inside = self.xs[0] <= at.x() < self.xs[1] and self.ys[0] < at.y() < self.ys[1]
        return (at.x(), at.y()) if inside else None

    def _show_tip(self) -> None:
        point = self._point()
        text = self.describe(self.scene, *point) if point and self.scene else ""
        self.tip.setVisible(bool(text))
        if text and self._pointer is not None:
            self.tip.setText(text)
            self.tip.adjustSize()
            at, size = self.plot.mapTo(self, self._pointer), self.tip.size()
            fits = at.x() + 16 + size.width() < self.width()
            left = at.x() + 16 if fits else max(0, at.x() - 16 - size.width())
            self.tip.move(left, max(0, min(at.y() + 12, self.height() - size.height())))
            self.tip.raise_()
