"""A recording played against the clock, with a player's controls."""

import math
import threading
import time
from dataclasses import replace

from entroscale.core.chunk import Chunk
from entroscale.core.events import Arrived, Event, Link, LinkState, Seeking
from entroscale.core.stream import Marker
from entroscale.formats.recording import Recording
from entroscale.sources.playback import Playback
from entroscale.sources.source import Emit

_LONGEST_STEP = 10.0  # s of signal between looks at the controls


class Replay:
    """Any thread may set `speed` (infinite: as fast as it is taken), `paused` and `loop`, or seek.

    With `hold` it waits at the end for a seek instead of finishing. Time goes on rising from one
    loop to the next; `position` is the place in the file.
    """

    live = False

    def __init__(
        self,
        recording: Recording,
        *,
        speed: float = 1.0,
        start: float = 0.0,
        loop: bool = False,
        hold: bool = False,
    ) -> None:
        self.recording = recording
        self.title = recording.path.name
        self.expected = len({t.stream.name for t in recording.tracks}) + (not recording.complete)
        self.has_stored_settings = any(cue.settings is not None for cue in recording.cues)
        self.speed = speed
        self.paused = False
        self.loop = loop
        self.hold = hold
        self.position = start
        self.lead = math.inf  # s of signal that the engine needs before a moment sought
        self.tick = 0.02  # s between chunks
        self.rest = 0.0  # s between laps
        self._sought = [start] if start else []
        self._lap = 0.0

    def seek(self, position: float) -> None:
        self.position = min(max(position, 0.0), self.recording.duration)
        self._sought.append(self.position)

    def run(self, emit: Emit, stop: threading.Event) -> None:
        playback = Playback(self.recording)
        state: LinkState | None = None
        position = 0.0
        pace: tuple[float, float, float] | None = None  # the clock, position and speed last set
        while not stop.is_set():
            if self._sought:
                count = len(self._sought)
                position, pace = self._sought[count - 1], None
                del self._sought[:count]
                playback = self._go_to(position, emit, stop)
            if playback.finished and self.loop:
                self._lap += self.recording.duration + self.rest
                stop.wait(self.rest / self.speed)
                playback, position, pace = Playback(self.recording), 0.0, None
            if state != (state := self._state(playback)):
                emit(Link(self.recording.path.name, state))
            if state == "ended" and not self.hold:
                return
            speed = self.speed
            if state != "receiving" or pace is None or pace[2] != speed:
                pace = (time.monotonic(), position, speed)
            if state == "receiving":
                due = pace[1] + (time.monotonic() - pace[0] + 1e-9) * speed
                position = min(due, max(position + _LONGEST_STEP, playback.next_time))
                for event in playback.until(position):
                    emit(self._in_lap(event))
                if not self._sought:
                    self.position = min(position, self.recording.duration)
                if position < due:
                    continue
            stop.wait(self.tick)

    def _state(self, playback: Playback) -> LinkState:
        return "ended" if playback.finished else "paused" if self.paused else "receiving"

    def _go_to(self, position: float, emit: Emit, stop: threading.Event) -> Playback:
        self._lap = 0.0
        lead = math.inf if self.recording.cues else self.lead
        playback = Playback(self.recording, max(0.0, position - lead))
        emit(Seeking(position))
        for event in playback.until(position):
            if stop.is_set() or self._sought:
                return playback
            emit(event)
        emit(Arrived())
        return playback

    def _in_lap(self, event: Event) -> Event:
        if self._lap and isinstance(event, Chunk):
            times = None if event.times is None else event.times + self._lap
            return replace(event, origin=event.origin + self._lap, times=times)
        if self._lap and isinstance(event, Marker):
            return replace(event, time=event.time + self._lap)
        return event
