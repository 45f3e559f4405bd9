"""A player's controls for a replay."""

import math

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PyQt6.QtWidgets import QSizePolicy, QToolTip, QWidget

from entroscale.core.text import clock, printable
from entroscale.engine import states
from entroscale.gui.theme import Look
from entroscale.gui.views.canvas import draw_symbol
from entroscale.gui.widgets.commands import Commands
from entroscale.gui.widgets.controls import Choice, action_button, label, row, tooltip
from entroscale.runtime.board import Snapshot
from entroscale.sources.replay import Replay

SPEEDS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 64.0, math.inf)
STEP = 10.0  # s that an arrow key seeks
_INSET = 10  # px at each end of the bar, for the handle
_REACH = 5  # px within which the pointer is on a marker


class SeekBar(QWidget):
    """Dragging only moves the handle; the seek comes on release, snapped to a marker nearby."""

    def __init__(self, replay: Replay) -> None:
        super().__init__()
        self.look = Look()
        self.dragged: float | None = None
        self._replay, self._length = replay, max(replay.recording.duration, 1e-9)
        # At most one for each place on the bar, however many the file has.
        markers = replay.recording.markers
        every = [*(marker for marker in markers if not marker.duration), *states.runs(markers)]
        inside = [marker for marker in every if 0 <= marker.time <= self._length]
        self._markers = list({int(400 * m.time / self._length): m for m in inside[::-1]}.values())
        self.setMouseTracking(True)
        self.setAccessibleName("Seek bar")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)

    def place_of(self, time: float) -> float:
        return _INSET + (self.width() - 2 * _INSET) * time / self._length

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter, theme, px = QPainter(self), self.look.theme, self.look.px
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        middle = self.height() / 2
        at = self.place_of(self._replay.position if self.dragged is None else self.dragged)
        for end, colour in ((self.width() - _INSET, theme.rule), (at, theme.accent)):
            painter.fillRect(QRectF(_INSET, middle - px(2), end - _INSET, px(4)), QColor(colour))
        for marker in self._markers:
            tick = QRectF(self.place_of(marker.time) - 1, middle - px(7), 2, px(14))
            painter.fillRect(tick, QColor(theme.muted))
        draw_symbol(painter, QPointF(at, middle), "o", px(14), theme.text)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event:
            time, text = self._under(event.position().x())
            self.dragged = time if event.buttons() & Qt.MouseButton.LeftButton else None
            tip = tooltip(f"{clock(time)} {printable(text)}".strip())
            QToolTip.showText(event.globalPosition().toPoint(), tip, self)
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        if self.dragged is not None:
            self._replay.seek(self.dragged)
        self.dragged = None

    def _under(self, x: float) -> tuple[float, str]:
        marker = min(self._markers, key=lambda m: abs(self.place_of(m.time) - x), default=None)
        if marker and abs(self.place_of(marker.time) - x) <= _REACH:
            return marker.time, marker.text
        share = (x - _INSET) / max(self.width() - 2 * _INSET, 1)
        return min(max(share, 0.0), 1.0) * self._length, ""


class Transport(QWidget):
    def __init__(self, replay: Replay, commands: Commands) -> None:
        super().__init__()
        self._replay, self._ended = replay, False
        self._play = commands.add("play", self._play_or_pause)
        self._loop = commands.add("loop", self._toggle_loop, checkable=True)
        commands.add("back", lambda: replay.seek(replay.position - STEP))
        commands.add("forward", lambda: replay.seek(replay.position + STEP))
        commands.add("restart", lambda: replay.seek(0.0))
        commands.add("slower", lambda: self._change_speed(-1))
        commands.add("faster", lambda: self._change_speed(1))
        self.bar = SeekBar(replay)
        self.speed = Choice({speed: speed_title(speed) for speed in SPEEDS}, self._set_speed)
        self.speed.setToolTip("Speed ([ and ])")
        self.clock = label(role="muted")
        self._button = action_button(self._play)
        self.setLayout(
            row(self._button, self.bar, self.clock, self.speed, action_button(self._loop))
        )

    def restyle(self, look: Look) -> None:
        self.bar.look = look
        self._button.setFixedWidth(look.px(70))

    def present(self, state: Snapshot) -> None:
        replay = self._replay
        self._ended = state.playing == "ended"
        self._play.setText("Play" if replay.paused or self._ended else "Pause")
        self._loop.setChecked(replay.loop)
        self.speed.display(replay.speed, speed_title(replay.speed))
        self.clock.setText(f"{clock(replay.position)} / {clock(replay.recording.duration)}")
        self.bar.update()

    def _play_or_pause(self) -> None:
        if self._ended:
            self._replay.seek(0.0)
        self._replay.paused = not (self._replay.paused or self._ended)
        self._ended = False

    def _toggle_loop(self) -> None:
        self._replay.loop = self._loop.isChecked()

    def _set_speed(self, speed: float) -> None:
        self._replay.speed = speed

    def _change_speed(self, sign: int) -> None:
        self._set_speed(next_speed(self._replay.speed, sign))


def next_speed(now: float, sign: int) -> float:
    return next((speed for speed in SPEEDS[::sign] if sign * speed > sign * now), now)


def speed_title(speed: float) -> str:
    return "Max" if speed == math.inf else f"{speed:g}×"
