"""One run on the screen."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QLineEdit

from entroscale.core.messages import Notice
from entroscale.core.stream import Stream
from entroscale.engine.settings import Settings
from entroscale.gui.models.scope import Scope
from entroscale.gui.models.trend import Trend
from entroscale.gui.pages.page import Page
from entroscale.gui.preferences import Preferences
from entroscale.gui.tasks import Refusal
from entroscale.gui.theme import Look
from entroscale.gui.views.grid import Grid
from entroscale.gui.views.history import SPANS
from entroscale.gui.views.scene import Scene
from entroscale.gui.widgets.cards import Cards
from entroscale.gui.widgets.commands import Commands
from entroscale.gui.widgets.controls import action_button, column, row
from entroscale.gui.widgets.transport import Transport
from entroscale.run import Run
from entroscale.runtime.alarms import Alarms


class MonitorPage(Page):
    ended = pyqtSignal(arguments=[])

    def __init__(self, run: Run, preferences: Preferences, shared: Commands) -> None:
        super().__init__(run.session.source.title, Cards(), Grid(preferences))
        self.run, self.trend, self.scope = run, Trend(), Scope()
        run.session.outputs.attach(self.trend)
        run.session.outputs.attach(self.scope)
        self._preferences, self._refused = preferences, False
        self._recorded: Path | None = None
        self.note = QLineEdit()
        self.transport = Transport(run.player, self.commands) if run.player else None
        self.commands.add("note", self.note.setFocus)
        self.commands.add("record", self._toggle_recording, checkable=True)
        self.note.setPlaceholderText("Add a note (N)")
        self.note.setMaxLength(1000)
        self.note.returnPressed.connect(self._add_note)
        self.grid.history.span.chosen = self._set_span
        self._lay_out(shared)

    @property
    def alarms(self) -> Alarms:
        return self.run.alarms

    @property
    def settings(self) -> Settings:
        return self.run.session.settings

    @property
    def streams(self) -> Iterable[Stream]:
        return self.scope.streams.values()

    def start(self) -> None:
        self.run.session.start()

    def stop(self) -> None:
        super().stop()
        self._remember_recording()
        self.run.session.stop()

    def has_stopped(self, timeout: float) -> bool:
        return self.run.session.wait(timeout)

    def uses(self, path: Path) -> bool:
        return self.run.uses(path)

    def take(self, paths: list[Path]) -> None:
        names = ", ".join(path.name for path in paths)
        what = f"{names} is not opened while this monitor runs. Drop it on the start page"
        self.messages.tell(Notice(what, "warning"))

    def change(
        self, settings: Settings, done: Callable[[], object], refused: Callable[[Refusal], object]
    ) -> None:
        """Off this thread, since planning may have to import a method's kernels."""
        self.tasks.run(partial(self.run.change, settings), lambda _: done(), refused)

    def export_trend(self) -> None:
        self.saving.export_trend(self.trend)

    def restyle(self, look: Look) -> None:
        super().restyle(look)
        if self.transport:
            self.transport.restyle(look)
        self.note.setMaximumWidth(look.px(190))

    def scene(self) -> Scene:
        version, state = self.trend.version, self.run.board.snapshot()
        return Scene(version, state, self.trend, self.scope, self.run.alarms, self.focus, self.look)

    def watch(self) -> None:
        run = self.run
        disarmed, sound = run.alarms.disarmed.values(), run.session.settings.alarm_sound
        self.messages.follow(run.board.snapshot(), run.alarms.raised, disarmed, sound)
        self._remember_recording()
        if run.session.wait(0):
            self.ended.emit()

    def present(self, scene: Scene) -> None:
        super().present(scene)
        self.status.present(scene, self.run)
        self.commands["record"].setChecked(self.run.recording)
        self.commands["record"].setText("■ Stop recording" if self.run.recording else "● Record")
        self._offer_settings(scene)
        if self.transport:
            self.transport.present(scene.state)
        if self.focus.moment is not None and self.focus.moment > scene.state.time:
            self.go_to(None)

    def go_to(self, time: float | None) -> None:
        self.focus = replace(self.focus, moment=time)

    def zoom(self, steps: int, about: float | None = None) -> None:
        start, end = self.scene().period
        sign = int(math.copysign(1, steps))
        beyond = [span for span in SPANS[::sign] if sign * (span - (end - start)) > 1]
        self.grid.history.span.choose(beyond[0] if beyond else SPANS[::sign][-1])

    def back_out(self) -> bool:
        if self.note.hasFocus():
            self.note.clear()
            self.setFocus()
        elif self.focus.moment is not None:
            self.go_to(None)
        else:
            return super().back_out()
        return True

    def _offer_settings(self, scene: Scene) -> None:
        """Settings that suit no stream open the form, and their alert goes once they do."""
        refused = self.messages.alert.text() and self.scope.streams and not scene.state.headlines
        if refused and not self._refused:
            self._refused = True
            self.show_settings(True)
        elif self._refused and scene.state.headlines:
            self._refused = False
            self.messages.dismiss()

    def _lay_out(self, shared: Commands) -> None:
        middle = column(self.top, self.grid, gap=8)
        middle.setStretch(1, 1)
        baseline, record = self.commands["baseline"], self.commands["record"]
        toolbar = self.toolbar(
            shared, self.note, action_button(baseline), action_button(record, "record")
        )
        body = row(middle, self.form, gap=8)
        footer = [self.transport, self.status] if self.transport else [self.status]
        layout = column(toolbar, self.messages, self.mending, body, *footer, gap=6, margin=8)
        layout.setStretch(3, 1)
        self.setLayout(layout)

    def _toggle_recording(self) -> None:
        run = self.run
        if run.recorder and run.recording:
            self._remember_recording()
            self.messages.tell(Notice(f"The recording is in {run.recorder.path}"))
            run.stop_recording()
        else:
            self.saving.ask({"xdf": "XDF recording"}, partial(run.start_recording, overwrite=True))

    def _remember_recording(self) -> None:
        path = self.run.recorder.path if self.run.recorder else None
        if path and path != self._recorded:
            self._preferences.add_recent(path, {})
        self._recorded = path

    def _add_note(self) -> None:
        if text := self.note.text().strip():
            self.run.session.mark(text)
        self.note.clear()
        self.setFocus()

    def _set_span(self, span: float) -> None:
        self.focus = replace(self.focus, span=span)
