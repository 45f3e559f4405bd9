"""Carrying settings between the forms, their files and the page that measures with them."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QPoint
from PyQt6.QtWidgets import QWidget

from entroscale.core.stream import Stream
from entroscale.engine.channels import places
from entroscale.engine.settings import Settings
from entroscale.gui.pages.saving import Saving
from entroscale.gui.tasks import Refusal, Tasks
from entroscale.gui.widgets import dialogs
from entroscale.gui.widgets.settings_form import LimitsForm, SettingsForm

# It takes the settings, and what to call once they are accepted or refused.
Change = Callable[[Settings, Callable[[], object], Callable[[Refusal], object]], None]


class SettingsEditor:
    def __init__(self, page: QWidget, change: Change, tasks: Tasks, saving: Saving) -> None:
        self._tasks, self._saving = tasks, saving
        self._settings, self._filled = Settings(), False
        self._streams: Iterable[Stream] = ()
        self.form, self.limits = SettingsForm(self._labels), LimitsForm(page)
        for form in (self.form, self.limits):
            form.proposed.connect(lambda new, form=form: change(new, self._accepted, form.refuse))
        self.form.load_asked.connect(self._ask_to_load)
        self.form.save_asked.connect(self._ask_to_save)

    def follow(self, settings: Settings, streams: Iterable[Stream]) -> None:
        """A recorded run changes its settings by itself."""
        self._streams = streams
        if settings != self._settings or not self._filled:
            self._settings, self._filled = settings, True
            self.form.fill(settings)

    def ask_for_limits(self, corner: QPoint) -> None:
        self.limits.pop_up(self._settings, corner)

    def _labels(self) -> list[str]:
        every = [place for stream in self._streams for place in places(stream)]
        apart = len({place.label for place in every}) < len(every)
        return [place.path if apart else place.label for place in every]

    def _accepted(self) -> None:
        self._filled = False
        self.limits.hide()

    def _ask_to_load(self) -> None:
        def load(path: Path) -> None:
            self._tasks.run(partial(Settings.load, path), self.form.propose, self.form.refuse)

        dialogs.ask_to_open(self.form, "Load settings", "Settings (*.toml);;All files (*)", load)

    def _ask_to_save(self) -> None:
        self._saving.ask({"toml": "Settings"}, lambda path: self._settings.save(path))
