"""The ways to keep something of what a page shows."""

import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QWidget

from entroscale.core.errors import InputError
from entroscale.core.messages import Notice, advice
from entroscale.core.text import clock
from entroscale.engine.summary import Summary
from entroscale.gui.models.trend import Trend
from entroscale.gui.models.trend_table import write_trend
from entroscale.gui.tasks import Refusal, Tasks
from entroscale.gui.widgets import dialogs
from entroscale.gui.widgets.picture_file import save_picture
from entroscale.outputs.destination import Destination
from entroscale.outputs.table import write_summaries

_TABLE = {"csv": "CSV table"}


class Saving:
    """`uses` says whether the page reads or writes a file, which must then not be replaced."""

    def __init__(
        self,
        page: QWidget,
        tasks: Tasks,
        tell: Callable[[Notice], None],
        uses: Callable[[Path], bool],
    ) -> None:
        self._page, self._tasks, self._tell, self._uses = page, tasks, tell, uses

    def export_picture(self, widget: QWidget, caption: Callable[[], str]) -> None:
        def save(path: Path) -> None:
            save_picture(widget, path, caption())
            self._exported(path)

        self.ask({"png": "PNG picture", "svg": "SVG drawing"}, save)

    def export_trend(self, trend: Trend) -> None:
        def save(path: Path) -> None:
            work = partial(write_trend, trend, Destination(path, overwrite=True))
            self._tasks.run(work, partial(self._exported, path), self.refuse, writes=True)

        self.ask(_TABLE, save)

    def export_summaries(self, summaries: Sequence[Summary]) -> None:
        def save(path: Path) -> None:
            write_summaries(Destination(path, overwrite=True), summaries)
            self._exported(path)

        self.ask(_TABLE, save)

    def ask(self, kinds: Mapping[str, str], save: Callable[[Path], None]) -> None:
        """Ask where to save, and tell what goes wrong."""

        def attempt(path: Path) -> None:
            try:
                if self._uses(path):
                    raise InputError(f"{path} is in use here; choose another name")
                save(path)
            except InputError as refusal:
                self.refuse(refusal)

        dialogs.ask_to_save(self._page, time.strftime("entroscale-%Y%m%d-%H%M%S"), kinds, attempt)

    def refuse(self, refusal: Refusal) -> None:
        self._tell(advice(str(refusal), "alert"))

    def _exported(self, path: Path, thinned_until: float | None = None) -> None:
        if thinned_until is None:
            return self._tell(Notice(f"Saved {path}"))
        text = (
            f"Saved {path}. Up to {clock(thinned_until)} it holds only some of the Readings: see "
            "its column stands_for. To keep them all, record the run"
        )
        return self._tell(Notice(text, "warning"))
