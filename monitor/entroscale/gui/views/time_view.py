"""What the views over time share: their period, its marks, and choosing a moment."""

from PyQt6.QtCore import QPointF

from entroscale.core.stream import Marker
from entroscale.core.text import clock, printable
from entroscale.engine.reading import Changed
from entroscale.gui.theme import faded
from entroscale.gui.views.axes import Axis, clock_step
from entroscale.gui.views.canvas import DASHED, Canvas
from entroscale.gui.views.scene import Scene
from entroscale.gui.views.view import View


class TimeView(View):
    def __init__(self, title: str, left: Axis) -> None:
        super().__init__(title, left=left, bottom=Axis("bottom", clock, clock_step))
        self.marks: list[Marker | Changed] = []

    def depends_on(self, scene: Scene) -> object:
        # Time that passes with no Reading shows as a growing hole, a second at a time.
        return super().depends_on(scene), int(scene.state.time)

    def click(self, scene: Scene, x: float, y: float) -> None:
        self.pointed.emit(min(x, scene.state.time))

    def gather_marks(self, scene: Scene, markers: bool) -> None:
        start, end = scene.period
        changes = [change for change in scene.trend.changes if start <= change.time <= end]
        named = scene.trend.markers(start, min(end, scene.state.time + 1)) if markers else []
        self.marks = sorted([*named, *changes], key=lambda mark: mark.time)

    def marks_near(self, time: float) -> list[str]:
        reach = 8 * (self.xs[1] - self.xs[0]) / self.box.width()
        return [printable(m.text)[:100] for m in self.marks if abs(m.time - time) <= reach][:5]

    def paint_marks(self, canvas: Canvas, scene: Scene, named: bool) -> None:
        theme = self.look.theme
        breaks = [m for m in self.marks if isinstance(m, Changed) and m.keys & set(scene.drawn)]
        for mark in self.marks:
            if mark in breaks:
                canvas.upright(mark.time, theme.caution, 2, DASHED)
            else:
                canvas.upright(mark.time, faded(theme.muted, 0.6))
        limit = canvas.area.width()
        for mark in reversed(self.marks if named else []):  # the newest has first claim on room
            left = float(canvas.x(mark.time)) + 2
            if (room := limit - left) > self.look.px(36):
                colour = theme.caution if mark in breaks else theme.text
                canvas.tag(QPointF(left, 0), printable(mark.text), colour, room=room)
            limit = left - 4
        if scene.focus.moment is not None:
            canvas.upright(scene.focus.moment, theme.text, 2)
