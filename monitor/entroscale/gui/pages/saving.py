"""The ways to keep something of a run: a recording, a picture, the trend."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QWidget

from entroscale.core.errors import InputError
from entroscale.core.messages import Notice, advice
from entroscale.core.text import clock
from entroscale.gui.models.trend import Trend
from entroscale.gui.models.trend_table import write_trend
from entroscale.gui.tasks import Refusal, Tasks
from entroscale.gui.widgets import dialogs
from entroscale.outputs.destination import Destination
from entroscale.run import Run


class Saving:
    def __init__(
        self, page: QWidget, run: Run, tasks: Tasks, tell: Callable[[Notice], None]
    ) -> None:
        self._page, self._run, self._tasks, self._tell = page, run, tasks, tell

    def toggle_recording(self) -> None:
        if self._run.recorder and self._run.recording:
            self._tell(Notice(f"The recording is in {self._run.recorder.path}"))
            self._run.stop_recording()
        else:
            self.ask({"xdf": "XDF recording"}, partial(self._run.start_recording, overwrite=True))

    def export_picture(self, widget: QWidget) -> None:
        def save(path: Path) -> None:
            dialogs.save_picture(widget, path)
            self._tell(Notice(f"Saved {path}"))

        self.ask({"png": "PNG picture", "svg": "SVG drawing"}, save)

    def export_trend(self, trend: Trend) -> None:
        def save(path: Path) -> None:
            work = partial(write_trend, trend, Destination(path, overwrite=True))
            self._tasks.run(work, partial(self._exported, path), self._refuse, writes=True)

        self.ask({"csv": "CSV table"}, save)

    def ask(self, kinds: Mapping[str, str], save: Callable[[Path], None]) -> None:
        """Ask where to save, and tell what goes wrong."""

        def attempt(path: Path) -> None:
            try:
                if self._run.uses(path):
                    raise InputError(f"{path} is in use by this run; choose another name")
                save(path)
            except InputError as refusal:
                self._refuse(refusal)

        dialogs.ask_to_save(self._page, time.strftime("entroscale-%Y%m%d-%H%M%S"), kinds, attempt)

    def _exported(self, path: Path, thinned_until: float | None) -> None:
        if thinned_until is None:
            return self._tell(Notice(f"Saved {path}"))
        text = (
            f"Saved {path}. Up to {clock(thinned_until)} it holds only some of the Readings: see "
            "its column stands_for. To keep them all, record the run"
        )
        return self._tell(Notice(text, "warning"))

    def _refuse(self, refusal: Refusal) -> None:
        self._tell(advice(str(refusal), "alert"))
