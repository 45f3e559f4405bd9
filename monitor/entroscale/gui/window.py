"""The window: the start page, or one run's monitor."""

from PyQt6.QtCore import QByteArray, Qt
from PyQt6.QtGui import QCloseEvent, QResizeEvent
from PyQt6.QtWidgets import QApplication, QMainWindow, QStackedWidget

from entroscale.core.errors import InputError, SettingsError
from entroscale.core.messages import Notice
from entroscale.core.text import printable
from entroscale.gui.models.wording import without_flags
from entroscale.gui.pages.monitor import MonitorPage
from entroscale.gui.pages.start import StartPage
from entroscale.gui.preferences import Preferences
from entroscale.gui.theme import DARK, LIGHT, THEMES, Look
from entroscale.gui.widgets.commands import Commands
from entroscale.gui.widgets.guide import show_guide
from entroscale.gui.widgets.icon import icon
from entroscale.run import Run

_USUAL_SIZE = (1280, 720)


class Window(QMainWindow):
    """The run that it is given is its caller's to report on, so it closes if that one fails."""

    def __init__(
        self,
        run: Run | None = None,
        close_at_end: bool = False,
        preferences: Preferences | None = None,
    ) -> None:
        super().__init__()
        self.preferences = preferences or Preferences()
        self.look = Look(THEMES.get(self.preferences.get("theme", ""), DARK))
        self.monitor: MonitorPage | None = None
        self._given, self._close_at_end = run, close_at_end
        self._stopping: list[MonitorPage] = []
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
        self.setMinimumSize(960, 560)
        self.resize(*_USUAL_SIZE)
        self.restoreGeometry(QByteArray.fromHex(self.preferences.get("geometry", "").encode()))
        self._restyle(self.look)
        if run:
            self.begin(run)

    def begin(self, run: Run) -> None:
        self.monitor = page = MonitorPage(run, self.preferences, self.commands)
        page.left.connect(self._leave)
        page.ended.connect(self._run_ended)
        page.restyle(self.look)
        self._pages.addWidget(page)
        self._pages.setCurrentWidget(page)
        page.setFocus()
        # Qt takes "[*]" in a title for its own placeholder.
        title = printable(run.session.source.title).replace("[*]", "[*][*]")
        self.setWindowTitle(f"{title} – entroscale")
        run.session.start()

    def finish(self) -> None:
        """Once closed: wait until every file is whole, and raise what kept one from being so."""
        self._stop_monitor()
        for page in self._stopping:
            while not page.run.session.wait(0.1):
                pass
        self.start_page.tasks.finish(patience=1.2)
        for page in self._stopping:
            page.tasks.finish(patience=0)
        for page in self._stopping:
            if page.run is not self._given and page.run.session.failures:
                raise page.run.session.failures[0]

    def report(self, error: BaseException) -> None:
        """A fault of the window's own must not end a recording."""
        text = f"The window has a fault, and may not be up to date: {error!r}"
        if self.monitor:
            self.monitor.messages.tell(Notice(text, "alert"))
        else:
            self.start_page.say(f"⚠ {printable(text)}")

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self.preferences.set("geometry", self.saveGeometry().toHex().data().decode())
        self.start_page.tasks.abandon()
        self._stop_monitor()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        growth = min(self.width() / _USUAL_SIZE[0], self.height() / _USUAL_SIZE[1])
        zoom = max(1.0, round(1 + 0.6 * (growth - 1), 1))
        if zoom != self.look.zoom:
            self._restyle(Look(self.look.theme, zoom))

    def _restyle(self, look: Look) -> None:
        self.look = look
        QApplication.setPalette(look.palette())
        self.setStyleSheet(look.style_sheet())
        self.start_page.restyle(look)
        if self.monitor:
            self.monitor.restyle(look)

    def _switch_theme(self) -> None:
        self._restyle(Look(LIGHT if self.look.theme is DARK else DARK, self.look.zoom))
        self.preferences.set("theme", self.look.theme.name)

    def _toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _stop_monitor(self) -> None:
        if page := self.monitor:
            page.timer.stop()
            page.tasks.abandon()
            page.run.session.stop()
            self._stopping.append(page)
            self.monitor = None

    def _leave(self) -> None:
        self._forget_finished()
        page = self.monitor
        self._stop_monitor()
        self._pages.removeWidget(page)
        self.setWindowTitle("entroscale")
        if page and page.run.afterword:
            self.start_page.say(page.run.afterword)

    def _forget_finished(self) -> None:
        for page in [p for p in self._stopping if p.run.session.wait(0) and not p.tasks.writing]:
            self._stopping.remove(page)
            page.deleteLater()

    def _run_ended(self) -> None:
        assert self.monitor
        run = self.monitor.run
        error = run.session.error
        if run is self._given and (error or self._close_at_end):
            self.close()
        elif error:
            self._leave()
            if not isinstance(error, InputError | SettingsError):
                raise error
            self.start_page.say(f"⚠ {without_flags(str(error))}")
