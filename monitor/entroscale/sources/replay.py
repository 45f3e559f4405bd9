"""A recording played against the clock, with a player's controls."""

import math
import threading
import time
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain

from entroscale.core.chunk import Chunk
from entroscale.core.events import Arrived, Event, Link, Playing, PlayState, Rewound, Seeking
from entroscale.core.stream import Marker
from entroscale.formats.recording import Recording
from entroscale.sources.playback import Playback
from entroscale.sources.silence import silences
from entroscale.sources.source import Emit

_LONGEST_STEP = 10.0  # s of signal between looks at the controls
_SAME_MOMENT = 3.0  # s; a live run notices a loss a little sooner or later than its replay


class Replay:
    """Any thread may set `speed` (infinite: as fast as it is taken), `paused` and `loop`, or seek.

    With `hold` it waits at the end for a seek instead of finishing. Time goes on rising from one
    loop to the next; `position` is the place in the file. `lead` gives the seconds of signal that
    the engine needs before a moment sought.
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
        lead: Callable[[], float] = lambda: math.inf,
    ) -> None:
        self.recording = recording
        self.title = recording.path.name
        self.speed = speed
        self.paused = False
        self.loop = loop
        self.hold = hold
        self.position = start
        self.tick = 0.02  # s between chunks
        self.rest = 0.0  # s between laps
        self._lead = lead
        self._sought = deque([Seeking(start)] if start else [])
        self._lap = 0.0
        self._markers = sorted(recording.markers, key=lambda marker: marker.time)
        self._silences = silences(recording)
        self._links = deque(self._silences)

    def seek(self, position: float) -> None:
        self.position = min(max(position, 0.0), self.recording.duration)
        self._sought.append(Seeking(self.position))

    def refresh(self) -> None:
        """Have the present moment measured again."""
        self._sought.append(Seeking(self.position, stays=not self._lap))

    def holds(self, marker: Marker) -> bool:
        """Whether the recording has this marker itself, as it has the alarms of a recorded run."""
        at = marker.time % (self.recording.duration + self.rest) if self._lap else marker.time
        first, stop = (
            bisect_left(self._markers, at + reach, key=lambda stored: stored.time)
            for reach in (-_SAME_MOMENT, _SAME_MOMENT)
        )
        return any(stored.text == marker.text for stored in self._markers[first:stop])

    def run(self, emit: Emit, stop: threading.Event) -> None:
        playback = Playback(self.recording)
        told: Playing | None = None
        position = 0.0
        pace: tuple[float, float, float] | None = None  # the clock, position and speed last set
        while not stop.is_set():
            if self._sought:
                goals = [self._sought.popleft() for _ in range(len(self._sought))]
                goal = replace(goals[-1], stays=all(goal.stays for goal in goals))
                playback = self._go_to(goal, emit, stop)
                position, pace, told = goal.time, None, None
                continue
            if playback.finished and self.loop:
                self._lap += self.recording.duration + self.rest
                stop.wait(self.rest / self.speed)
                playback, position, pace = Playback(self.recording), 0.0, None
                self._links = deque(self._silences)
                emit(Rewound())
            state = self._state(playback)
            if (playing := Playing(state, self._lap + position)) != told:
                emit(told := playing)
            if state == "ended" and not self.hold:
                return
            speed = self.speed
            if state != "playing" or pace is None or pace[2] != speed:
                pace = (time.monotonic(), position, speed)
            if state == "playing":
                due = pace[1] + (time.monotonic() - pace[0] + 1e-9) * speed
                reach = min(due, max(position + _LONGEST_STEP, playback.next_time))
                position = min(reach, max(self.recording.duration, position))
                for event in chain(playback.until(reach), self._links_until(position)):
                    emit(self._in_lap(event))
                if not self._sought:
                    self.position = position
                emit(told := Playing("playing", self._lap + position))
                if reach < due:
                    continue
            stop.wait(self.tick)

    def _state(self, playback: Playback) -> PlayState:
        return "ended" if playback.finished else "paused" if self.paused else "playing"

    def _go_to(self, goal: Seeking, emit: Emit, stop: threading.Event) -> Playback:
        self._lap, self._links = 0.0, deque(self._silences)
        lead = math.inf if self.recording.cues else self._lead()
        playback = Playback(self.recording, max(0.0, goal.time - lead))
        emit(goal)
        for event in playback.until(goal.time):
            if stop.is_set() or self._sought:
                return playback
            emit(event)
        for link in {link.name: link for link in self._links_until(goal.time)}.values():
            emit(replace(link, time=goal.time))
        emit(Arrived())
        return playback

    def _links_until(self, position: float) -> Iterator[Link]:
        while self._links and self._links[0].time <= position:
            yield self._links.popleft()

    def _in_lap(self, event: Event) -> Event:
        if self._lap and isinstance(event, Chunk):
            times = None if event.times is None else event.times + self._lap
            return replace(event, origin=event.origin + self._lap, times=times, since=None)
        if self._lap and isinstance(event, Marker | Link):
            return replace(event, time=event.time + self._lap)
        return event
