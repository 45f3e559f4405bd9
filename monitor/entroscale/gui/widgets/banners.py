"""What a run has to say: alarms and alerts that stay, and news that passes."""

import re
import time
from collections import deque
from collections.abc import Sequence
from itertools import takewhile

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QApplication, QPlainTextEdit, QWidget

from entroscale.core.events import Notice
from entroscale.core.text import clock, printable
from entroscale.gui.models.wording import series_title, without_flags
from entroscale.gui.widgets.controls import Elided, action_button, button, column, label, panel, row
from entroscale.gui.widgets.guide import show_text
from entroscale.runtime.alarms import Alarm
from entroscale.runtime.board import Snapshot

_BEEP_EVERY = 2.0  # s
_TOAST_MS = 7000
_MOST_ALERTS, _MOST_NEWS = 3, 2
_ON_A_CARD = re.compile(r"At [\d.]+ s, ")  # a Reading's fault, which is in view already


class Banners(QWidget):
    """The widget holds the banners; passing news floats over the foot of `under`."""

    def __init__(self, page: QWidget, under: QWidget, acknowledge: QAction) -> None:
        super().__init__()
        self.log: deque[str] = deque(maxlen=500)
        self.unread = 0  # warnings since the log was last opened
        self.alarm, self.alert = Elided(), label(wrap=True)
        self.toast = label(role="tip", wrap=True, parent=page)
        self.toast.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.toast.hide()
        self._page, self._under, self._acknowledge = page, under, acknowledge
        alarm_row = row(self.alarm, None, action_button(acknowledge), margin=6)
        alert_row = row(self.alert, button("Dismiss", self.dismiss), margin=6)
        alert_row.setStretch(0, 1)
        for line in (alarm_row, alert_row):
            line.setContentsMargins(14, 6, 6, 6)
        self._alarm_banner, self._alert_banner = (
            panel(alarm_row, "alarm"),
            panel(alert_row, "alert"),
        )
        self.setLayout(column(self._alarm_banner, self._alert_banner))
        self._alerts: list[str] = []
        self._news: list[str] = []
        self._last: Notice | None = None
        self._time = self._beeped = 0.0
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.clear_toast)
        self._show_banners()

    def follow(self, state: Snapshot, alarms: Sequence[Alarm], sound: bool) -> None:
        """Call it while the window is hidden too: an alarm must still be heard."""
        self._time = state.time
        fresh = list(takewhile(lambda notice: notice is not self._last, reversed(state.notices)))
        self._last = fresh[0] if fresh else self._last
        for notice in reversed(fresh):
            # Each seek plans afresh, and would tell of the same choices again.
            if notice.level != "info" or notice not in state.notices[: -len(fresh)]:
                self.tell(Notice(without_flags(notice.text), notice.level))
        unheard = [alarm for alarm in alarms if not alarm.acknowledged]
        heading = "⚠ ALARM" if unheard else "Acknowledged"
        texts = "; ".join(map(_alarm_text, unheard or alarms))
        self.alarm.setText(f"{heading}: {texts}" if alarms else "")
        self._acknowledge.setEnabled(bool(unheard))
        self._show_banners()
        if unheard and time.monotonic() > self._beeped + _BEEP_EVERY:
            self._beeped = time.monotonic()
            QApplication.alert(self._page.window())
            if sound:
                QApplication.beep()

    def tell(self, notice: Notice) -> None:
        text = ("" if notice.level == "info" else "⚠ ") + printable(notice.text)
        self.log.append(f"{clock(self._time)}  {text}")
        self.unread += notice.level == "warning"
        if notice.level == "alert":
            self._alerts = [*(kept for kept in self._alerts if kept != text), text][-_MOST_ALERTS:]
            self._show_banners()
        elif not _ON_A_CARD.match(notice.text):
            self._news = [*(kept for kept in self._news if kept != text), text][-_MOST_NEWS:]
            self.toast.setText("\n".join(self._news))
            self.place_toast()
            self.toast.show()
            self._timer.start(_TOAST_MS)

    def dismiss(self) -> None:
        self._alerts = []
        self._show_banners()

    def clear_toast(self) -> None:
        self._news = []
        self.toast.hide()

    def place_toast(self) -> None:
        under, toast = self._under.geometry(), self.toast
        toast.ensurePolished()
        needed = max(map(toast.fontMetrics().horizontalAdvance, self._news), default=0)
        width = min(needed + 40, under.width() * 3 // 4)
        toast.resize(width, toast.heightForWidth(width))
        toast.move(under.center().x() - width // 2, under.bottom() - toast.height() - 4)
        toast.raise_()

    def show_log(self) -> None:
        self.unread = 0
        text = QPlainTextEdit()
        text.setPlainText("\n".join(self.log) or "No message so far.")
        text.setReadOnly(True)
        show_text(self._page, "Messages", text)

    def _show_banners(self) -> None:
        self.alert.setText("\n".join(self._alerts))
        self._alarm_banner.setVisible(bool(self.alarm.text()))
        self._alert_banner.setVisible(bool(self._alerts))
        self.setVisible(bool(self._alerts or self.alarm.text()) and self.parent() is not None)


def _alarm_text(alarm: Alarm) -> str:
    if alarm.key is None:
        return printable(alarm.text)
    return printable(alarm.text.replace(" ".join(alarm.key), series_title(alarm.key), 1))
