"""A recording's states over time: a lane for each, as in a hypnogram, or all in one band."""

import numpy as np
from PyQt6.QtCore import QPointF

from entroscale.core.text import printable
from entroscale.gui.theme import faded
from entroscale.gui.views.axes import Name, NameAxis
from entroscale.gui.views.canvas import Canvas
from entroscale.gui.views.scene import Scene
from entroscale.gui.views.time_view import TimeView

_MOST_LANES = 12
BAND = 15  # px


def in_lanes(scene: Scene) -> bool:
    return scene.length is not None and 1 < len(scene.trend.states) <= _MOST_LANES


def paint_band(canvas: Canvas, scene: Scene) -> None:
    """Along the top, with each name where it has room."""
    height, named = canvas.look.px(BAND), []
    for at, (name, spans) in enumerate(scene.trend.states.items()):
        known = np.minimum(spans, scene.horizon)
        canvas.boxes(known, 0, height, faded(scene.ink_of(at).colour, 0.55))
        lefts, rights = canvas.x(known.T).clip(0, canvas.area.width())
        roomy = rights - lefts > canvas.look.px(30)
        named += [(name, *edges) for edges in zip(lefts[roomy], rights[roomy], strict=True)]
    for name, left, right in named:
        canvas.tag(QPointF(left, 0), printable(name), canvas.look.theme.text, room=right - left)


class StatesView(TimeView):
    def __init__(self) -> None:
        self._names = NameAxis("left")
        super().__init__("States", self._names)

    def suits(self, scene: Scene) -> bool:
        return in_lanes(scene)

    def prepare(self, scene: Scene) -> None:
        names = list(scene.trend.states)
        self.set_ranges(scene.period, (-max(len(names), 1), 0.0))
        self._names.set_names([Name(one, self.look.theme.text) for one in _told_apart(names)])
        self.restyle(self.look)
        self.setMinimumHeight(self.look.px(46) + max(self.look.px(11), 9) * min(len(names), 7))
        self.gather_marks(scene, markers=False)

    def paint(self, canvas: Canvas, scene: Scene) -> None:
        pitch = canvas.area.height() / max(len(scene.trend.states), 1)
        for at, spans in enumerate(scene.trend.states.values()):
            canvas.level(-at - 0.5, faded(self.look.theme.rule, 0.7))
            canvas.boxes(spans, (at + 0.1) * pitch, 0.8 * pitch, scene.ink_of(at).colour)
        self.paint_marks(canvas, scene)

    def describe(self, scene: Scene, x: float, y: float) -> str:
        return "\n".join([scene.clock(x), *self.marks_near(scene, x)])


def _told_apart(names: list[str]) -> list[str]:
    """Without the first words that several share, as in "Sleep stage W"."""
    words = [printable(name).split(" ") for name in names]
    heads = [one[:-1] for one in words]
    short = [one[-1] if heads.count(one[:-1]) > 1 else " ".join(one) for one in words]
    return short if len(set(short)) == len(short) else [" ".join(one) for one in words]
