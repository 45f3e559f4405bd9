"""A menu of the channels that there are, which types into a setting's field."""

from collections.abc import Callable, Sequence
from functools import partial

from PyQt6.QtWidgets import QLineEdit

from entroscale.gui.models.wording import setting_title
from entroscale.gui.widgets.controls import MenuButton

_SINGLE = ("ecg", "resp")
PICKED = ("channels", "exclude", "group", *_SINGLE)


class ChannelPicker(MenuButton):
    """It stays open while several are ticked. Each visit to that of `group` adds one group."""

    def __init__(self, name: str, field: QLineEdit, labels: Callable[[], Sequence[str]]) -> None:
        super().__init__("")
        self._name, self._field, self._labels = name, field, labels
        self._ticked: list[str] = []
        self._groups = ""  # those that were there before
        self.entries.sticky = name not in _SINGLE
        self.entries.aboutToShow.connect(self._list)
        self.setAccessibleName(f"Pick {setting_title(name)}")
        if name == "group":
            self.setToolTip("Tick the channels of a further group")

    def _list(self) -> None:
        typed = self._field.text().strip()
        if self._name == "group":
            self._groups, self._ticked = typed, []
        else:
            self._ticked = [part.strip() for part in typed.split(",") if part.strip()]
        self.entries.clear()
        for channel in self._labels():
            action = self.add(channel, partial(self._toggle, channel))
            action.setCheckable(True)
            action.setChecked(channel in self._ticked)

    def _toggle(self, channel: str) -> None:
        if channel in self._ticked:
            self._ticked.remove(channel)
        else:
            self._ticked = [channel] if self._name in _SINGLE else [*self._ticked, channel]
        text = ",".join(self._ticked)
        if self._name == "group":
            group = f"{'+'.join(self._ticked)}={text}" if text else ""
            text = "; ".join(filter(None, [self._groups, group]))
        self._field.setText(text)
