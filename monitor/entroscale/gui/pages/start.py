"""Where a run is chosen: a stream, a file or a demo."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QBoxLayout, QFrame, QTreeWidgetItem

from entroscale.core.errors import InputError
from entroscale.core.text import printable
from entroscale.demos import DEMOS
from entroscale.engine.fields import flag
from entroscale.engine.settings import with_preset
from entroscale.formats.reading import read
from entroscale.gui.models.review import Review
from entroscale.gui.models.wording import DISCLAIMER, PRESET_TITLES, without_flags
from entroscale.gui.preferences import Preferences
from entroscale.gui.tasks import Refusal, Tasks
from entroscale.gui.theme import Look
from entroscale.gui.widgets import dialogs
from entroscale.gui.widgets.commands import Commands
from entroscale.gui.widgets.controls import (
    Choice,
    Listing,
    action_button,
    button,
    column,
    label,
    panel,
    row,
)
from entroscale.gui.widgets.dropping import DropTarget
from entroscale.gui.widgets.file_options import HINTS, FileOptions, read_as_answered
from entroscale.gui.widgets.icon import icon
from entroscale.gui.widgets.stream_list import StreamList
from entroscale.launch import Launcher
from entroscale.run import Run

_PATH = Qt.ItemDataRole.UserRole


class StartPage(DropTarget):
    # A Run or a Review that has not started, and further files for it.
    launched = pyqtSignal(object, list, arguments=["subject", "paths"])

    def __init__(self, preferences: Preferences, shared: Commands) -> None:
        super().__init__()
        self._preferences, self.tasks = preferences, Tasks(self)
        self._request: object = None
        self.streams = StreamList(self.tasks)
        self.streams.chosen.connect(self._monitor)
        self.options = FileOptions()
        self.options.answered.connect(self.open)
        self.message = label(wrap=True)
        self._banner = panel(row(self.message, margin=10), "alert")
        self._banner.hide()
        self._icon = label()
        self.preset = Choice(PRESET_TITLES)
        self.demos = {name: button("Play", partial(self._demo, name), "primary") for name in DEMOS}
        self.recent = Listing("Recent file", "Folder")
        self.recent.absence = "Drop a recording here"
        self.recent.itemClicked.connect(self._open_recent)
        self.recent.itemActivated.connect(self._open_recent)
        sources = row(self.streams, self._files(), gap=12)
        sources.setStretch(0, 6)
        sources.setStretch(1, 5)
        footer = row(label(f"{DISCLAIMER}.", "muted"), None)
        footer.addWidget(action_button(shared["theme"]))
        footer.addWidget(action_button(shared["guide"]))
        parts = (self._header(), self._banner, self.options, sources, self._demos(), footer)
        self._layout = column(*parts, gap=12)
        self._layout.setStretch(3, 1)
        self.setLayout(self._layout)

    def restyle(self, look: Look) -> None:
        self._layout.setContentsMargins(*[look.px(56), look.px(28)] * 2)
        self._icon.setPixmap(icon().pixmap(look.px(60)))

    def say(self, text: str) -> None:
        self.message.setText(text)
        self._banner.setVisible(bool(text))

    def take(self, paths: list[Path]) -> None:
        """The first recording is reviewed, with the others or their annotations."""
        if len(paths) == 1:
            return self.open(paths[0], {})

        def opened(first: Path) -> None:
            self.open(first, {}, [path for path in paths if path != first])

        return self.tasks.run(partial(_first_recording, paths), opened, lambda _: None)

    def open(self, path: Path, answers: dict[str, Any], others: Sequence[Path] = ()) -> None:
        given = self._launcher().given

        def refused(refusal: Refusal) -> None:
            if asked := [name for name in HINTS if flag(name) in str(refusal)]:
                self.options.ask(path, answers, asked[0])

        self._launch(
            path.name,
            lambda: Review(read_as_answered(path, answers), given, tolerant=True),
            partial(self._preferences.add_recent, path, answers),
            refused,
            others,
        )

    def showEvent(self, event: QShowEvent | None) -> None:
        self.recent.clear()
        for name, answers in self._preferences.recent.items():
            path = Path(name)
            told = "".join(
                f", {key.replace('_', ' ')} {answers[key]}" for key in HINTS if key in answers
            )
            if "annotations" in answers:
                told += f", with {Path(str(answers['annotations'])).name}"
            cells = [path.name + told, path.parent.name]
            QTreeWidgetItem(self.recent, list(map(printable, cells))).setData(0, _PATH, name)
        self._reread.setVisible(bool(self._preferences.recent))

    def _header(self) -> QBoxLayout:
        tagline = label("Multiscale entropy of physiological signals, as they arrive", "muted")
        choice = row(label("Measure streams and files with", "muted"), self.preset)
        name = column(label("entroscale", "brand"), tagline, gap=0)
        return row(self._icon, name, None, column(None, choice), gap=14)

    def _files(self) -> QFrame:
        def ask() -> None:
            dialogs.ask_to_open(self, "Open a recording", "", lambda path: self.open(path, {}))

        self._reread = button("Reread the last…", self._ask_about_last)
        self._reread.setToolTip("Give the last file another rate, time unit or encoding")
        hint = "EDF, BDF, XDF, BrainVision, EEGLAB, FIF, WFDB, MAT, CSV and more"
        opener = action_button(Commands(self).add("open", ask), "primary")
        footer = row(label(hint, "muted", wrap=True), self._reread, opener)
        footer.setStretch(0, 1)
        return panel(column(label("Recordings", "title"), self.recent, footer, margin=16))

    def _demos(self) -> QBoxLayout:
        cards = row(gap=12)
        for name, demo in DEMOS.items():
            self.demos[name].setAccessibleName(f"Play the demo {demo.title}")
            heading = row(
                label(f"Demo: {demo.title}", "heading", wrap=True), None, self.demos[name]
            )
            heading.setStretch(0, 9)
            about = label(demo.about, "muted", wrap=True)
            cards.addWidget(panel(column(heading, about, None, margin=16)), 1)
        return cards

    def _launcher(self) -> Launcher:
        return Launcher(with_preset({"preset": self.preset.value}), interactive=True)

    def _monitor(self, names: list[str]) -> None:
        self._launch(", ".join(names), partial(self._launcher().live, names))

    def _demo(self, name: str) -> None:
        self._launch("the demo", partial(Launcher(interactive=True).demo, name))

    def _open_recent(self, item: QTreeWidgetItem) -> None:
        name = item.data(0, _PATH)
        self.open(Path(name), self._preferences.recent.get(name, {}))

    def _ask_about_last(self) -> None:
        for name, answers in list(self._preferences.recent.items())[:1]:
            self.options.ask(Path(name), answers)

    def _launch(
        self,
        title: str,
        make: Callable[[], Run | Review],
        made: Callable[[], object] = lambda: None,
        refused: Callable[[Refusal], object] = lambda _: None,
        others: Sequence[Path] = (),
    ) -> None:
        """A later request takes the place of one that is still opening."""
        self._request = request = object()
        self.options.hide()
        self.say(f"Opening {printable(title)}…")

        def succeed(subject: Run | Review) -> None:
            if request is self._request:
                self.say("")
                made()
                self.launched.emit(subject, list(others))

        def fail(refusal: Refusal) -> None:
            if request is self._request:
                self.say(f"⚠ {without_flags(str(refusal))}")
                refused(refusal)

        self.tasks.run(make, succeed, fail)


def _first_recording(paths: list[Path]) -> Path:
    for path in paths:
        with suppress(InputError):
            read(path)
            return path
    return paths[0]
