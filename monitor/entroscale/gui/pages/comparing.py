"""The panel that sets stretches, states or files against each other."""

from collections.abc import Callable
from functools import partial
from string import ascii_uppercase

from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QWidget

from entroscale.engine.reading import Series
from entroscale.engine.states import Span
from entroscale.engine.summary import EVERYTHING, Summary
from entroscale.gui.models.comparison import Compared, Side, compared
from entroscale.gui.models.review import Review
from entroscale.gui.models.times import clock_time
from entroscale.gui.views.comparison import ComparisonView
from entroscale.gui.views.scene import Focus
from entroscale.gui.widgets.controls import Choice, action_button, button, column, label, row

MOST_STRETCHES = 6
_KINDS = {"files": "Whole files", "stretches": "Stretches", "states": "States"}


class Comparing(QWidget):
    """`others` are the further recordings, each measured with the same settings."""

    def __init__(self, add_file: QAction, clear: Callable[[], object]) -> None:
        super().__init__()
        self.view, self.kind = ComparisonView(), Choice({"files": _KINDS["files"]})
        self.others: list[Review] = []
        self.add, self.clear = action_button(add_file), button("Clear", clear)
        self.hint = label("Drag over the trend to compare stretches", "muted", wrap=True)
        self._rows: tuple[object, list[Compared]] = (None, [])
        layout = column(self.view, self.hint, row(self.kind, None, self.clear, self.add), gap=4)
        layout.setStretch(0, 1)
        self.setLayout(layout)

    def offer(self, review: Review, focus: Focus, chosen: str | None = None) -> None:
        """The kinds that there is something of."""
        there = {"files": True, "stretches": focus.stretches, "states": review.results.states}
        chosen = chosen or self.kind.value
        self.kind.offer({kind: title for kind, title in _KINDS.items() if there[kind]})
        if there[chosen]:
            self.kind.display(chosen)
        elif len(review.results.states) > 1:
            self.kind.display("states")
        self.clear.setVisible(bool(self.others or focus.stretches))
        self.hint.setVisible(not focus.stretches)

    def rows(self, review: Review, focus: Focus, series: Series | None) -> list[Compared]:
        """Worked out again only when the answer may be another."""
        files = [(r, r.results.edition, r.computing) for r in (review, *self.others)]
        question = (self.kind.value, files, focus.stretches, focus.began, series)
        if question != self._rows[0]:
            sides = self._sides(review, focus)
            self._rows = question, compared(sides, series, review.results.series) if series else []
        return self._rows[1]

    def summaries(self, review: Review, focus: Focus) -> list[Summary] | str:
        """Those of every series, or the reason why they are not all there yet."""
        sides, every = self._sides(review, focus), review.results.series
        rows = [row for series in every for row in compared(sides, series, every)]
        if absent := next((row for row in rows if row.summary is None), None):
            return f"{absent.name}: {absent.absence}"
        in_order = sorted(rows, key=lambda row: row.side)
        return [row.summary for row in in_order if row.summary] or "nothing is measured yet"

    def _sides(self, review: Review, focus: Focus) -> list[Side]:
        if self.kind.value == "states":
            return [
                Side(name, review, partial(review.spans_of, name)) for name in review.results.states
            ]
        if self.kind.value == "stretches":
            return [
                Side(_named(letter, stretch, focus), review, _in_every_stream([stretch]))
                for letter, stretch in zip(ascii_uppercase, focus.stretches, strict=False)
            ]
        paths = [one.recording.path for one in (review, *self.others)]
        alike = len({path.name for path in paths}) < len(paths)
        names = [f"{path.parent.name}/{path.name}" if alike else path.name for path in paths]
        whole = _in_every_stream(EVERYTHING)
        return [Side(*one, whole) for one in zip(names, (review, *self.others), strict=True)]


def _in_every_stream(spans: list[Span]) -> Callable[[str], list[Span]]:
    return lambda _: spans


def _named(letter: str, stretch: Span, focus: Focus) -> str:
    start, end = (clock_time(time, focus.began) for time in stretch)
    return f"{letter} {start}–{end}"
