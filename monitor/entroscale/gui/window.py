"""The window: the start page, one run's monitor, or the review of a recording."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PyQt6.QtCore import QByteArray, QSize, Qt
from PyQt6.QtGui import QCloseEvent, QResizeEvent
from PyQt6.QtWidgets import QApplication, QMainWindow, QStackedWidget

from entroscale.core.errors import InputError, SettingsError
from entroscale.core.messages import Notice
from entroscale.core.text import printable
from entroscale.gui.models.review import Review
from entroscale.gui.models.wording import without_flags
from entroscale.gui.pages.monitor import MonitorPage
from entroscale.gui.pages.page import Page
from entroscale.gui.pages.review import ReviewPage
from entroscale.gui.pages.start import StartPage
from entroscale.gui.preferences import Preferences
from entroscale.gui.theme import DARK, LIGHT, THEMES, Look
from entroscale.gui.widgets import dialogs
from entroscale.gui.widgets.commands import Commands
from entroscale.gui.widgets.guide import show_guide
from entroscale.gui.widgets.icon import icon
from entroscale.run import Run

_USUAL_SIZE, _SMALLEST = QSize(1280, 720), QSize(760, 400)
_FRAME = QSize(8, 40)  # what a window manager may put around it
_LEAST_ZOOM = 0.65
_PATIENCE = 1.0  # s for a review's kernels at the end


class Window(QMainWindow):
    """The run that it is given is its caller's to report on, so it closes if that one fails."""

    def __init__(
        self,
        subject: Run | Review | None = None,
        close_at_end: bool = False,
        preferences: Preferences | None = None,
    ) -> None:
        super().__init__()
        self.preferences = preferences or Preferences()
        self.look = Look(THEMES.get(self.preferences.get("theme", ""), DARK))
        self.page: Page | None = None
        self._given, self._close_at_end = subject, close_at_end
        self._stopping: list[Page] = []
        self.commands = Commands(self)
        self.commands.add("guide", lambda: show_guide(self))
        self.commands.add("theme", self._switch_theme)
        self.commands.add("full_screen", self._toggle_full_screen)
        self.commands.add("quit", self.close)
        self.start_page = StartPage(self.preferences, self.commands)
        self.start_page.launched.connect(self.begin)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.start_page)
        self.setCentralWidget(self._pages)
        self.setWindowTitle("entroscale")
        self.setWindowIcon(icon())
        self._fit_the_screen()
        self._restyle(Look(self.look.theme, self._zoom()))
        if subject:
            self.begin(subject)

    @property
    def monitor(self) -> MonitorPage | None:
        return self.page if isinstance(self.page, MonitorPage) else None

    def begin(self, subject: Run | Review, paths: Sequence[Path] = ()) -> None:
        """`paths` are as if dropped on the new page."""
        page: Page
        if isinstance(subject, Review):
            page = ReviewPage(subject, self.preferences, self.commands)
        else:
            page = MonitorPage(subject, self.preferences, self.commands)
            page.ended.connect(self._run_ended)
        self.page = page
        page.left.connect(lambda: self._once_sure("Stop and leave", self._leave))
        page.restyle(self.look)
        self._pages.addWidget(page)
        self._pages.setCurrentWidget(page)
        page.setFocus()
        # Qt takes "[*]" in a title for its own placeholder.
        self.setWindowTitle(f"{page.title.replace('[*]', '[*][*]')} – entroscale")
        page.start()
        if paths:
            page.take(list(paths))

    def end(self) -> None:
        """Close without a question."""
        self._stop_page()
        self.close()

    def finish(self) -> bool:
        """Once closed: wait until every file is whole, and raise what kept one from being so.

        Returns whether all threads have ended; one that is in a long kernel is not waited for.
        """
        self._stop_page()
        runs = [page.run for page in self._stopping if isinstance(page, MonitorPage)]
        for run in runs:
            while not run.session.wait(0.1):
                pass
        self.start_page.tasks.finish(patience=1.2)
        for page in self._stopping:
            page.tasks.finish(patience=0)
        for run in runs:
            if run is not self._given and run.session.failures:
                raise run.session.failures[0]
        return all(page.has_stopped(_PATIENCE) for page in self._stopping)

    def report(self, error: BaseException) -> None:
        """A fault of the window's own must not end a recording."""
        text = f"The window has a fault, and may not be up to date ({error})"
        if self.page:
            self.page.messages.tell(Notice(text, "alert"))
        else:
            self.start_page.say(f"⚠ {printable(text)}")

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if event and self.monitor and self.monitor.run.recording:
            event.ignore()
            return self._once_sure("Stop and close", self.end)
        self.preferences.set("geometry", self.saveGeometry().toHex().data().decode())
        self.start_page.tasks.abandon()
        return self._stop_page()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        if (zoom := self._zoom()) != self.look.zoom:
            self._restyle(Look(self.look.theme, zoom))

    def _zoom(self) -> float:
        growth = min(self.width() / _USUAL_SIZE.width(), self.height() / _USUAL_SIZE.height())
        if growth >= 1:
            return round(1 + 0.6 * (growth - 1), 1)
        return min(max(round(20 * (growth + 0.06)) / 20, _LEAST_ZOOM), 1.0)

    def _fit_the_screen(self) -> None:
        self.resize(_USUAL_SIZE)
        self.restoreGeometry(QByteArray.fromHex(self.preferences.get("geometry", "").encode()))
        screen = self.screen()
        room = screen.availableSize() - _FRAME if screen else _USUAL_SIZE
        self.setMinimumSize(_SMALLEST.boundedTo(room))
        if not (self.isFullScreen() or self.isMaximized()):
            self.resize(self.size().boundedTo(room))

    def _once_sure(self, verb: str, act: Callable[[], None]) -> None:
        run = self.monitor.run if self.monitor else None
        if run and run.recorder and run.recording:
            name = printable(run.recorder.path.name)
            dialogs.confirm(self, f"{name} is being recorded. This ends the recording.", verb, act)
        else:
            act()

    def _restyle(self, look: Look) -> None:
        self.look = look
        QApplication.setPalette(look.palette())
        self.setStyleSheet(look.style_sheet())
        self.start_page.restyle(look)
        if self.page:
            self.page.restyle(look)

    def _switch_theme(self) -> None:
        self._restyle(Look(LIGHT if self.look.theme is DARK else DARK, self.look.zoom))
        self.preferences.set("theme", self.look.theme.name)

    def _toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _stop_page(self) -> None:
        if page := self.page:
            page.stop()
            self._stopping.append(page)
            self.page = None

    def _leave(self) -> None:
        self._forget_finished()
        page, monitor = self.page, self.monitor
        self._stop_page()
        self._pages.removeWidget(page)
        self.setWindowTitle("entroscale")
        if monitor and monitor.run.afterword:
            self.start_page.say(monitor.run.afterword)

    def _forget_finished(self) -> None:
        for page in [p for p in self._stopping if p.has_stopped(0) and not p.tasks.writing]:
            self._stopping.remove(page)
            page.deleteLater()

    def _run_ended(self) -> None:
        assert self.monitor
        run = self.monitor.run
        error = run.session.error
        if run is self._given and (error or self._close_at_end):
            self.end()
        elif error:
            self._leave()
            if not isinstance(error, InputError | SettingsError):
                raise error
            self.start_page.say(f"⚠ {without_flags(str(error))}")
