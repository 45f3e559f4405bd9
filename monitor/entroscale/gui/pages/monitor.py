"""One run on the screen: it lays the parts out, and hands each frame to them."""

import math
from dataclasses import replace
from functools import partial

from PyQt6.QtCore import Qt, QTimer, pyqtSignal
from PyQt6.QtWidgets import QBoxLayout, QLineEdit, QSizePolicy, QWidget

from entroscale.core.messages import Notice, advice
from entroscale.core.text import printable
from entroscale.engine.reading import Key
from entroscale.engine.settings import Settings
from entroscale.gui.models.scope import Scope
from entroscale.gui.models.trend import Trend
from entroscale.gui.pages.saving import Saving
from entroscale.gui.pages.settings_editor import SettingsEditor
from entroscale.gui.preferences import Preferences
from entroscale.gui.tasks import Refusal, Tasks
from entroscale.gui.theme import Look
from entroscale.gui.views.grid import Grid
from entroscale.gui.views.history import SPANS
from entroscale.gui.views.scene import Focus, Scene
from entroscale.gui.widgets.banners import Banners
from entroscale.gui.widgets.cards import Cards
from entroscale.gui.widgets.commands import Command, Commands
from entroscale.gui.widgets.controls import Elided, MenuButton, action_button, column, row
from entroscale.gui.widgets.mending import Mending
from entroscale.gui.widgets.status import Caption, StatusBar
from entroscale.gui.widgets.transport import Transport
from entroscale.run import Run

_FRAME_MS = 30
_TURNS = 6  # frames in which each slow part is drawn once, so that no frame draws them all


class MonitorPage(QWidget):
    """It attaches its outputs to the run; whoever made it starts and stops the run."""

    left, ended = pyqtSignal(arguments=[]), pyqtSignal(arguments=[])

    def __init__(self, run: Run, preferences: Preferences, shared: Commands) -> None:
        super().__init__()
        self.run, self.trend, self.scope = run, Trend(), Scope()
        run.session.outputs.attach(self.trend)
        run.session.outputs.attach(self.scope)
        self.focus, self._look, self._frames = Focus(), Look(), 0
        self._refused = False
        self.commands, self.tasks = Commands(self), Tasks(self)
        self.cards, self.caption, self.grid = Cards(), Caption(), Grid(preferences)
        acknowledge = self.commands.add("acknowledge", run.alarms.acknowledge)
        self.messages = Banners(self, self.grid, acknowledge)
        self._saving = Saving(self, run, self.tasks, self.messages.tell)
        self._editor = SettingsEditor(run, self.scope, self.tasks, self._saving)
        self.form = self._editor.form
        self.mending = Mending(self._mend)
        self.status = StatusBar(self.commands.add("messages", self.messages.show_log))
        self.transport = Transport(run.player, self.commands) if run.player else None
        self.note = QLineEdit()
        self._add_commands()
        self._connect()
        self._lay_out(shared)
        self.timer = QTimer(self)
        self.timer.setTimerType(Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.draw_frame)
        self.timer.start(_FRAME_MS)

    def restyle(self, look: Look) -> None:
        self._look = look
        for part in (self.cards, self.transport, *self.grid.views):
            if part:
                part.restyle(look)
        self.caption.setFixedHeight(self.cards.maximumHeight())
        self.form.setFixedWidth(look.px(330))
        self.note.setMaximumWidth(look.px(190))

    def scene(self) -> Scene:
        state = self.run.board.snapshot()
        return Scene(state, self.trend, self.scope, self.run.alarms, self.focus, self._look)

    def draw_frame(self) -> None:
        """It only looks at the present state, so a hidden window has nothing to catch up on."""
        turn, self._frames = self._frames % _TURNS, self._frames + 1
        window = self.window()
        in_view = self.isVisible() and not (window and window.isMinimized())
        if turn == 0:
            self._watch()
        if not in_view:
            return
        scene = self.scene()
        if turn == 0:
            self._present_facts(scene)
        for at, view in enumerate(self.grid.views):
            if view.isVisible() and (view is self.grid.traces or at == turn):
                view.present(scene)

    def _watch(self) -> None:
        run = self.run
        disarmed, sound = run.alarms.disarmed.values(), run.session.settings.alarm_sound
        self.messages.follow(run.board.snapshot(), run.alarms.raised, disarmed, sound)
        if run.session.wait(0):
            self.ended.emit()

    def _present_facts(self, scene: Scene) -> None:
        self.cards.present(scene)
        self.caption.setVisible(len(scene.headlines) <= 2)
        self.caption.present(scene)
        self._top.setStretch(0, 3 * max(len(scene.headlines), 1))
        self.grid.suit(scene)
        self.status.present(scene, self.run)
        self.commands["record"].setChecked(self.run.recording)
        self.commands["record"].setText("■ Stop recording" if self.run.recording else "● Record")
        self._editor.follow()
        self.mending.present(scene.state, self.run.session.settings)
        self._offer_settings(scene)
        self.messages.place_toast()
        unread = self.messages.unread
        self.commands["messages"].setText(f"⚠ Messages ({unread})" if unread else "Messages")
        if self.transport:
            self.transport.present(scene.state)
        if self.focus.moment is not None and self.focus.moment > scene.state.time:
            self._point_at(None)

    def _offer_settings(self, scene: Scene) -> None:
        """Settings that suit no stream open the form, and their alert goes once they do."""
        refused = self.messages.alert.text() and self.scope.streams and not scene.state.headlines
        if refused and not self._refused:
            self._refused = True
            self.commands["settings"].setChecked(True)
            self.form.show()
        elif self._refused and scene.state.headlines:
            self._refused = False
            self.messages.dismiss()

    def _add_commands(self) -> None:
        add, saving = self.commands.add, self._saving
        add("leave", self.left.emit)
        add("settings", self._toggle_settings, checkable=True)
        add("baseline", self._capture_baseline)
        add("note", self.note.setFocus)
        add("record", saving.toggle_recording, checkable=True)
        add("picture", lambda: saving.export_picture(self.grid))
        add("table", lambda: saving.export_trend(self.trend))
        add("next", partial(self._step_series, 1))
        add("previous", partial(self._step_series, -1))
        add("overlay", self._toggle_overlay, checkable=True).setChecked(True)
        add("zoom_in", partial(self._zoom, -1))
        add("zoom_out", partial(self._zoom, 1))
        add("escape", self._escape)
        for number, view in enumerate(self.grid.views, 1):
            command = Command(view.title, (str(number),), "Enlarge it")
            add(view.title, partial(self.grid.enlarge, view), command=command)

    def _connect(self) -> None:
        self.cards.chosen.connect(self._point_at)
        self.note.setPlaceholderText("Add a note (N)")
        self.note.setMaxLength(1000)
        self.note.returnPressed.connect(self._add_note)
        self.grid.history.span.chosen = self._set_span
        for view in self.grid.views:
            view.pointed.connect(self._point_at)
        for view in (self.grid.history, self.grid.heat_map):
            view.zoomed.connect(self._zoom)

    def _lay_out(self, shared: Commands) -> None:
        self.form.hide()
        self.caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._top = row(self.cards, self.caption, gap=8)
        self._top.setStretch(1, 4)
        middle = column(self._top, self.grid, gap=8)
        middle.setStretch(1, 1)
        body = row(middle, self.form, gap=8)
        footer = [self.transport, self.status] if self.transport else [self.status]
        layout = column(
            self._toolbar(shared), self.messages, self.mending, body, *footer, gap=7, margin=9
        )
        layout.setStretch(3, 1)
        self.setLayout(layout)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def _toolbar(self, shared: Commands) -> QBoxLayout:
        own = self.commands
        self.export_menu, self.view_menu = export, view = MenuButton("Export"), MenuButton("View")
        export.entries.addActions([own["table"], own["picture"]])
        pictures = [
            export.add(f"Picture of “{one.title}”…", partial(self._saving.export_picture, one))
            for one in self.grid.views
        ]
        enlargers = [own[one.title] for one in self.grid.views]
        for group in (enlargers, [own["overlay"], own["zoom_in"], own["zoom_out"]]):
            view.entries.addActions(group)
            view.entries.addSeparator()
        view.entries.addActions([shared["theme"], shared["full_screen"]])

        def offer_what_there_is() -> None:
            for one, picture, enlarger in zip(self.grid.views, pictures, enlargers, strict=True):
                picture.setVisible(one.isVisible())
                enlarger.setText(f"Enlarge “{one.title}”")

        for menu in (export, view):
            menu.entries.aboutToShow.connect(offer_what_there_is)
        title = Elided(printable(self.run.session.source.title), "title")
        return row(
            *(row(action_button(own["leave"]), title, gap=14), None, self.note),
            *(action_button(own["baseline"]), action_button(own["record"], "record")),
            *(export, view, action_button(own["settings"]), action_button(shared["guide"])),
        )

    def _toggle_settings(self) -> None:
        self.form.setVisible(self.commands["settings"].isChecked())
        self.setFocus()

    def _mend(self, settings: Settings) -> None:
        def refused(refusal: Refusal) -> None:
            self.messages.tell(advice(str(refusal), "alert"))

        self.tasks.run(partial(self.run.change, settings), lambda _: None, refused)

    def _capture_baseline(self) -> None:
        if not self.run.alarms.capture_baseline():
            self.messages.tell(Notice("No baseline: there is no recent good Reading", "warning"))

    def _add_note(self) -> None:
        if text := self.note.text().strip():
            self.run.session.mark(text)
        self.note.clear()
        self.setFocus()

    def _point_at(self, target: Key | float | None) -> None:
        if isinstance(target, Key):
            self.focus = replace(self.focus, key=target)
        else:
            self.focus = replace(self.focus, moment=target)

    def _step_series(self, step: int) -> None:
        scene = self.scene()
        if scene.chosen:
            keys = list(scene.headlines)
            self._point_at(keys[(keys.index(scene.chosen.series.key) + step) % len(keys)])

    def _toggle_overlay(self) -> None:
        self.focus = replace(self.focus, overlay=self.commands["overlay"].isChecked())

    def _set_span(self, span: float) -> None:
        self.focus = replace(self.focus, span=span)

    def _zoom(self, steps: int) -> None:
        start, end = self.scene().period
        sign = int(math.copysign(1, steps))
        beyond = [span for span in SPANS[::sign] if sign * (span - (end - start)) > 1]
        self.grid.history.span.choose(beyond[0] if beyond else SPANS[::sign][-1])

    def _escape(self) -> None:
        """Undo one thing at a time, the most recent kind first."""
        window = self.window()
        if self.note.hasFocus():
            self.note.clear()
            self.setFocus()
        elif self.focus.moment is not None:
            self._point_at(None)
        elif self.form.isVisible():
            self.commands["settings"].trigger()
        elif self.grid.enlarged:
            self.grid.enlarge(None)
        elif window and window.isFullScreen():
            window.setWindowState(window.windowState() ^ Qt.WindowState.WindowFullScreen)
