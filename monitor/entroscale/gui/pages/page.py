"""What a monitor and a review share: cards, views, settings and messages, drawn frame by frame."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt, QTimer, pyqtSignal
from PyQt6.QtWidgets import QBoxLayout, QWidget

from entroscale.core.messages import Notice
from entroscale.core.stream import Stream
from entroscale.core.text import printable
from entroscale.engine.reading import Key
from entroscale.engine.settings import Settings
from entroscale.gui.models.trend_table import describe_settings
from entroscale.gui.pages.saving import Saving
from entroscale.gui.pages.settings_editor import SettingsEditor
from entroscale.gui.tasks import Refusal, Tasks
from entroscale.gui.theme import Look
from entroscale.gui.views.grid import Grid
from entroscale.gui.views.scene import Focus, Scene
from entroscale.gui.views.view import View
from entroscale.gui.widgets.banners import Banners
from entroscale.gui.widgets.cards import Cards
from entroscale.gui.widgets.commands import Command, Commands
from entroscale.gui.widgets.controls import Elided, MenuButton, action_button, row
from entroscale.gui.widgets.dropping import DropTarget
from entroscale.gui.widgets.mending import Mending
from entroscale.gui.widgets.status import Caption, StatusBar
from entroscale.runtime.alarms import Alarms

_FRAME_MS = 30
_TURNS = 6  # frames in which each slow part is drawn once, so that no frame draws them all
SIDE = 330  # px for the settings


class Page(DropTarget):
    """A subclass makes the `scene`, lays the parts out, and fills in the methods that raise."""

    left = pyqtSignal(arguments=[])

    def __init__(self, title: str, cards: Cards, grid: Grid) -> None:
        super().__init__()
        self.title, self.cards, self.grid = printable(title), cards, grid
        self.caption = Caption()
        self.top = row(cards, self.caption, gap=8)
        self.top.setStretch(1, 4)
        self.focus, self.look, self._frames = Focus(), Look(), 0
        self.commands, self.tasks = Commands(self), Tasks(self)
        acknowledge = self.commands.add("acknowledge", lambda: self.alarms.acknowledge())
        self.messages = Banners(self, grid, acknowledge)
        self.saving = Saving(self, self.tasks, self.messages.tell, self.uses)
        self._editor = SettingsEditor(self, self.change, self.tasks, self.saving)
        self.form, self.limits = self._editor.form, self._editor.limits
        self.form.hide()
        self.mending = Mending(lambda new: self.change(new, lambda: None, self.saving.refuse))
        self.status = StatusBar(self.commands.add("messages", self.messages.show_log))
        self.export_menu, self.view_menu = MenuButton("Export"), MenuButton("View")
        self._add_commands()
        cards.chosen.connect(self.point_at)
        cards.limits_asked.connect(self._editor.ask_for_limits)
        for view in grid.views:
            view.pointed.connect(self.point_at)
        for timed in grid.timed:
            timed.zoomed.connect(self.zoom)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.timer = QTimer(self)
        self.timer.setTimerType(Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.draw_frame)
        self.timer.start(_FRAME_MS)

    @property
    def alarms(self) -> Alarms:
        raise NotImplementedError

    @property
    def settings(self) -> Settings:
        raise NotImplementedError

    @property
    def streams(self) -> Iterable[Stream]:
        raise NotImplementedError

    def scene(self) -> Scene:
        raise NotImplementedError

    def watch(self) -> None:
        """What must go on while the window is hidden."""
        raise NotImplementedError

    def change(
        self, settings: Settings, done: Callable[[], object], refused: Callable[[Refusal], object]
    ) -> None:
        raise NotImplementedError

    def uses(self, path: Path) -> bool:
        raise NotImplementedError

    def go_to(self, time: float | None) -> None:
        raise NotImplementedError

    def zoom(self, steps: int, about: float | None = None) -> None:
        raise NotImplementedError

    def export_trend(self) -> None:
        raise NotImplementedError

    def start(self) -> None:
        raise NotImplementedError

    def stop(self) -> None:
        self.timer.stop()
        self.tasks.abandon()

    def has_stopped(self, timeout: float) -> bool:
        raise NotImplementedError

    def back_out(self) -> bool:
        """Undo the latest kind of thing that Esc undoes, if there is one."""
        if self.form.isVisible():
            self.commands["settings"].trigger()
        elif self.grid.enlarged:
            self.grid.enlarge(None)
        else:
            return False
        return True

    def restyle(self, look: Look) -> None:
        self.look = look
        self.cards.restyle(look)
        self.caption.setFixedHeight(self.cards.maximumHeight())
        for view in self.grid.views:
            view.restyle(look)
        self.form.setFixedWidth(look.px(SIDE) + (30 if look.zoom < 1 else 0))

    def draw_frame(self, everything: bool = False) -> None:
        """It only looks at the present state, so a hidden window has nothing to catch up on."""
        turn, self._frames = self._frames % _TURNS, self._frames + 1
        window = self.window()
        if turn == 0:
            self.watch()
        if not self.isVisible() or (window and window.isMinimized()):
            return
        scene = self.scene()
        if turn == 0 or everything:
            self.present(scene)
        for at, view in enumerate(self.grid.views):
            if view.isVisible() and (everything or view is self.grid.traces or at % _TURNS == turn):
                view.present(scene)

    def present(self, scene: Scene) -> None:
        self.cards.present(scene)
        self.caption.present(scene)
        self.top.setStretch(0, 3 * max(len(scene.headlines), 1))
        self.grid.suit(scene)
        self._editor.follow(self.settings, self.streams)
        self.mending.present(scene.state, self.settings)
        self.messages.place_toast()
        unread = self.messages.unread
        self.commands["messages"].setText(f"⚠ Messages ({unread})" if unread else "Messages")

    def point_at(self, target: Key | float | None) -> None:
        if isinstance(target, Key):
            self.focus = replace(self.focus, key=target)
        else:
            self.go_to(target)

    def show_settings(self, shown: bool) -> None:
        self.commands["settings"].setChecked(shown)
        self.form.setVisible(shown)
        self.setFocus()

    def picture_caption(self) -> str:
        scene = self.scene()
        moment = scene.clock(scene.state.time if scene.cursor is None else scene.cursor)
        settings = scene.state.settings
        if scene.chosen and scene.focus.moment is not None:
            past = scene.trend.at(scene.chosen.series.key, scene.focus.moment)
            settings = past.settings if past else settings
        described = printable(describe_settings(settings))
        return f"{self.title}, at {moment}. entroscale; settings: {described}"

    def export_picture(self, widget: QWidget) -> None:
        self.saving.export_picture(widget, self.picture_caption)

    def toolbar(self, shared: Commands, *middle: QWidget) -> QBoxLayout:
        own, views = self.commands, self.grid.views
        export, view = self.export_menu, self.view_menu
        export.entries.addActions([own["table"], own["picture"]])
        pictures = [
            export.add(f"Picture of “{one.title}”…", partial(self.export_picture, one))
            for one in views
        ]
        enlargers = [
            view.add(f"Enlarge “{one.title}”\t{number}", own[one.title].trigger)
            for number, one in enumerate(views, 1)
        ]
        view.entries.addSeparator()
        view.entries.addActions([own["overlay"], own["zoom_in"], own["zoom_out"]])
        view.entries.addSeparator()
        view.entries.addActions([shared["theme"], shared["full_screen"]])

        def offer_what_there_is() -> None:
            for one, picture, enlarger in zip(views, pictures, enlargers, strict=True):
                picture.setVisible(one.isVisible())
                enlarger.setVisible(one in self.grid.suited)

        for menu in (export, view):
            menu.entries.aboutToShow.connect(offer_what_there_is)
        title = row(action_button(own["leave"]), Elided(self.title, "title"), gap=14)
        ends = (export, view, action_button(own["settings"]), action_button(shared["guide"]))
        return row(title, None, *middle, *ends)

    def _add_commands(self) -> None:
        add, own = self.commands.add, self.commands
        add("leave", self.left.emit)
        add("settings", lambda: self.show_settings(own["settings"].isChecked()), checkable=True)
        add("baseline", self._capture_baseline)
        add("picture", partial(self.export_picture, self.grid))
        add("table", self.export_trend)
        add("next", partial(self._step_series, 1))
        add("previous", partial(self._step_series, -1))
        add("overlay", self._toggle_overlay, checkable=True).setChecked(True)
        add("zoom_in", partial(self.zoom, -1))
        add("zoom_out", partial(self.zoom, 1))
        add("escape", self._escape)
        for number, view in enumerate(self.grid.views, 1):
            command = Command(view.title, (str(number),), "Enlarge it")
            add(view.title, partial(self._enlarge, view), command=command)

    def _enlarge(self, view: View) -> None:
        if view not in self.grid.suited:
            self.messages.tell(Notice(f"“{view.title}” has nothing to show for this signal"))
        self.grid.enlarge(view)

    def _capture_baseline(self) -> None:
        if not self.alarms.capture_baseline():
            self.messages.tell(Notice("No baseline: there is no recent good Reading", "warning"))

    def _step_series(self, step: int) -> None:
        scene = self.scene()
        if scene.chosen:
            keys = list(scene.headlines)
            self.point_at(keys[(keys.index(scene.chosen.series.key) + step) % len(keys)])

    def _toggle_overlay(self) -> None:
        self.focus = replace(self.focus, overlay=self.commands["overlay"].isChecked())

    def _escape(self) -> None:
        if not self.back_out() and (window := self.window()) and window.isFullScreen():
            window.setWindowState(window.windowState() ^ Qt.WindowState.WindowFullScreen)
