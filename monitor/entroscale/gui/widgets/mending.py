"""The offer to mend, with one click, what sets a number in the signal's place."""

from collections.abc import Callable

from PyQt6.QtWidgets import QWidget

from entroscale.core.messages import Fault
from entroscale.core.text import printable
from entroscale.engine.settings import Settings
from entroscale.gui.widgets.controls import Elided, button, row
from entroscale.runtime.board import Snapshot

_TITLES = {"hum": "Take the hum out", "drift": "Filter it out", "transient": "Leave those out"}
_LINGER = 60.0  # s of signal, so that blinks which come and go do not make the page jump


class Mending(QWidget):
    def __init__(self, change: Callable[[Settings], None]) -> None:
        super().__init__()
        self.text, self.button = Elided(role="caution"), button("", self._mend, "primary")
        self.setLayout(row(self.text, self.button, None, gap=12))
        self._change = change
        self._settings = Settings()
        self._faults: list[Fault] = []
        self._seen = 0.0
        self.hide()

    def present(self, state: Snapshot, settings: Settings) -> None:
        readings = (headline.reading for headline in state.headlines if headline.reading)
        if faults := [f for reading in readings for f in reading.diagnosis or () if f.mend]:
            self._faults, self._seen = faults, state.time
        elif settings != self._settings or abs(state.time - self._seen) > _LINGER:
            self._faults = []
        self._settings = settings
        self.setVisible(bool(self._faults))
        if self._faults:
            self.text.setText(f"⚠ {printable(self._faults[0].what)}")
            self.button.setText(_TITLES[self._faults[0].status])

    def _mend(self) -> None:
        """Where channels ask for different values, the first has its way."""
        mend = {name: value for fault in self._faults[::-1] for name, value in fault.mend}
        self._change(self._settings.replace(**mend))
