"""Carrying settings between the form, their files and the running session."""

from functools import partial
from pathlib import Path

from entroscale.engine.channels import places
from entroscale.engine.settings import Settings
from entroscale.gui.models.scope import Scope
from entroscale.gui.pages.saving import Saving
from entroscale.gui.tasks import Tasks
from entroscale.gui.widgets import dialogs
from entroscale.gui.widgets.settings_form import SettingsForm
from entroscale.run import Run


class SettingsEditor:
    def __init__(self, run: Run, scope: Scope, tasks: Tasks, saving: Saving) -> None:
        self._run, self._scope, self._tasks = run, scope, tasks
        self._saving = saving
        self._shown: Settings | None = None
        self.form = SettingsForm(self._labels)
        self.form.proposed.connect(self._change)
        self.form.load_asked.connect(self._ask_to_load)
        self.form.save_asked.connect(self._ask_to_save)

    def follow(self) -> None:
        """A recorded run changes its settings by itself."""
        if self._shown != (settings := self._run.session.settings):
            self._shown = settings
            self.form.fill(settings)

    def _labels(self) -> list[str]:
        every = [place for stream in self._scope.streams.values() for place in places(stream)]
        apart = len({place.label for place in every}) < len(every)
        return [f"{place.stream.name}/" * apart + place.label for place in every]

    def _change(self, settings: Settings) -> None:
        """Off this thread, since planning may have to import a method's kernels."""
        self._tasks.run(partial(self._run.change, settings), self._accepted, self.form.refuse)

    def _accepted(self, _: None) -> None:
        self._shown = None
        self.follow()

    def _ask_to_load(self) -> None:
        def load(path: Path) -> None:
            self._tasks.run(partial(Settings.load, path), self.form.propose, self.form.refuse)

        dialogs.ask_to_open(self.form, "Load settings", "Settings (*.toml);;All files (*)", load)

    def _ask_to_save(self) -> None:
        self._saving.ask({"toml": "Settings"}, lambda path: self._run.session.settings.save(path))
