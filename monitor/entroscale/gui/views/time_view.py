"""What the views over time share: their period, its marks, and choosing a moment or a stretch."""

from string import ascii_uppercase

from PyQt6.QtCore import QPointF, pyqtSignal

from entroscale.core.stream import Marker
from entroscale.core.text import printable
from entroscale.engine.reading import Changed
from entroscale.engine.states import Span
from entroscale.gui.theme import Look, faded
from entroscale.gui.views.axes import Axis, TimeAxis
from entroscale.gui.views.canvas import DASHED, Canvas
from entroscale.gui.views.scene import Scene
from entroscale.gui.views.view import View

_STACKED_LEFT, STACKED_RIGHT = 58, 64  # px beside each plot, so that their times line up


class TimeView(View):
    """One that is `stacked` on others has its plot just where they have theirs."""

    zoomed = pyqtSignal(int, float, arguments=["steps", "about"])  # outwards
    panned = pyqtSignal(int, arguments=["steps"])
    dragged = pyqtSignal(float, float, arguments=["start", "end"])

    def __init__(self, title: str, left: Axis) -> None:
        self.times, self.stacked = TimeAxis(), False
        super().__init__(title, left=left, bottom=self.times)
        self.marks: list[Marker | Changed] = []
        self._selecting: Span | None = None

    def restyle(self, look: Look) -> None:
        super().restyle(look)
        if self.stacked:
            self.axes["left"].setWidth(look.px(_STACKED_LEFT))
            self.plot.plotItem.layout.setContentsMargins(0, look.px(7), look.px(STACKED_RIGHT), 4)

    def depends_on(self, scene: Scene) -> object:
        # Time that passes with no Reading shows as a growing hole, a second at a time.
        return super().depends_on(scene), int(scene.state.time), self._selecting

    def click(self, scene: Scene, x: float, y: float) -> None:
        self.pointed.emit(min(x, scene.horizon))

    def drag(self, start: float, x: float, released: bool) -> None:
        if self.scene and self.scene.length is not None:
            stretch = (min(start, x), max(start, x))
            self._selecting = None if released else stretch
            self.present(self.scene)
            if released:
                self.dragged.emit(*stretch)

    def zoom(self, steps: int) -> None:
        point = self._point()
        self.zoomed.emit(steps, point[0] if point else sum(self.xs) / 2)

    def pan(self, steps: int) -> None:
        self.panned.emit(steps)

    def gather_marks(self, scene: Scene, markers: bool) -> None:
        start, end = scene.period
        self.times.count_from(scene.focus.began)
        changes = [change for change in scene.trend.changes if start <= change.time <= end]
        named = scene.trend.markers(start, min(end, scene.horizon + 1)) if markers else []
        self.marks = sorted([*named, *changes], key=lambda mark: mark.time)

    def marks_near(self, scene: Scene, time: float) -> list[str]:
        reach = 8 * (self.xs[1] - self.xs[0]) / self.box.width()
        texts = [
            name
            for name, spans in scene.trend.states.items()
            if any(start <= time < end for start, end in spans)
        ]
        texts += [mark.text for mark in self.marks if abs(mark.time - time) <= reach]
        return [printable(text)[:100] for text in texts[:5]]

    def paint_marks(self, canvas: Canvas, scene: Scene, names_at: float | None = None) -> None:
        """`names_at` is how far down their names go, in pixels; with None they have none."""
        theme = self.look.theme
        breaks = [m for m in self.marks if isinstance(m, Changed) and m.keys & set(scene.drawn)]
        for mark in self.marks:
            if mark in breaks:
                canvas.upright(mark.time, theme.caution, 2, DASHED)
            else:
                canvas.upright(mark.time, faded(theme.muted, 0.6))
        limit = canvas.area.width()
        for mark in reversed(self.marks):  # the newest has first claim on room
            left = float(canvas.x(mark.time)) + 2
            if names_at is not None and (room := limit - left) > self.look.px(36):
                colour = theme.caution if mark in breaks else theme.text
                canvas.tag(QPointF(left, names_at), printable(mark.text), colour, room=room)
            limit = left - 4
        self._paint_stretches(canvas, scene, named=names_at is not None)
        if scene.cursor is not None:
            canvas.upright(scene.cursor, theme.text, 2)

    def _paint_stretches(self, canvas: Canvas, scene: Scene, named: bool) -> None:
        stretches = [*scene.focus.stretches, *filter(None, [self._selecting])]
        for at, (start, end) in enumerate(stretches):
            colour = scene.ink_of(at).colour
            canvas.box((start, end), self.ys, faded(colour, 0.18))
            for edge in (start, end):
                canvas.upright(edge, colour)
            if named and start < self.xs[1] and end > self.xs[0]:
                foot = QPointF(canvas.x(start) + 2, canvas.area.height())
                canvas.tag(foot, ascii_uppercase[at], colour)
