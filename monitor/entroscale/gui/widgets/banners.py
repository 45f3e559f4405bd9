"""What a run has to say: alarms and alerts that stay, and news that passes."""

import time
from collections import deque
from collections.abc import Collection, Sequence
from itertools import takewhile

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QApplication, QPlainTextEdit, QWidget

from entroscale.core.messages import Notice
from entroscale.core.text import clock, printable
from entroscale.gui.models.wording import series_title, worded
from entroscale.gui.widgets.controls import Elided, action_button, button, column, label, panel, row
from entroscale.gui.widgets.guide import show_text
from entroscale.runtime.alarms import DISARMED, Alarm
from entroscale.runtime.board import Snapshot

_BEEP_EVERY = 2.0  # s
_TOAST_MS = 7000
_MOST_ALERTS, _MOST_NEWS = 3, 2


class Banners(QWidget):
    """The widget holds the banners; passing news floats over the foot of `under`."""

    def __init__(self, page: QWidget, under: QWidget, acknowledge: QAction) -> None:
        super().__init__()
        self.log: deque[str] = deque(maxlen=500)
        self.unread = 0  # warnings since the log was last opened
        self.alarm, self.alert, self.disarmed = Elided(), label(wrap=True), Elided(role="caution")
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
        self.setLayout(column(self._alarm_banner, self._alert_banner, self.disarmed))
        self._alerts: list[str] = []
        self._news: list[str] = []
        self._last: Notice | None = None
        self._time = self._beeped = 0.0
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.clear_toast)
        self._show_banners()

    def follow(
        self, state: Snapshot, alarms: Sequence[Alarm], disarmed: Collection[Notice], sound: bool
    ) -> None:
        """Call it while the window is hidden too: an alarm must still be heard."""
        self._time = state.time
        fresh = list(takewhile(lambda notice: notice is not self._last, reversed(state.notices)))
        self._last = fresh[0] if fresh else self._last
        for notice in reversed(fresh):
            self._tell(notice, notice.time)
        self.disarmed.setText("; ".join(sorted({f"⚠ {worded(why)}" for why in disarmed})))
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
        self._tell(notice, self._time)

    def _tell(self, notice: Notice, at: float) -> None:
        text = ("" if notice.level == "info" else "⚠ ") + worded(notice)
        self.log.append(f"{clock(at)}  {text}")
        if notice.level == "warning":
            self.unread += 1
        if notice in DISARMED:  # its own banner lasts just as long as it holds
            return
        if notice.level == "alert":
            self._alerts = [*(kept for kept in self._alerts if kept != text), text][-_MOST_ALERTS:]
            self._show_banners()
        elif not notice.of_reading:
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
        self.disarmed.setVisible(bool(self.disarmed.text()))
        wanted = self._alerts or self.alarm.text() or self.disarmed.text()
        self.setVisible(bool(wanted) and self.parent() is not None)


def _alarm_text(alarm: Alarm) -> str:
    name = series_title(alarm.key) if alarm.key and alarm.kind != "lost" else printable(alarm.name)
    if alarm.judged:
        return f"{name} {alarm.state}"
    return f"{name} {alarm.state}, as last judged; it stays until acknowledged"
