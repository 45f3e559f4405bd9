"""A review played as a monitor: a real run, with its alarms, that starts at the cursor."""

import math
import threading
from typing import ClassVar

from entroscale.core.events import Arrived, Seeking
from entroscale.core.stream import Marker
from entroscale.engine import values
from entroscale.engine.reading import Readings
from entroscale.gui.models.review import Review
from entroscale.gui.models.scope import Scope
from entroscale.launch import Launcher
from entroscale.runtime.alarms import OVER, RAISED
from entroscale.runtime.bus import Output


class Player(Output):
    """It serves one review, so that its alarms are all under the settings in view."""

    wants: ClassVar[tuple[type, ...]] = (Marker, Readings, Seeking, Arrived)
    title = "the window's events"

    def __init__(self, review: Review) -> None:
        self.run = Launcher(review.given, interactive=True).replay(review.recording)
        assert self.run.player
        self.replay, self.scope = self.run.player, Scope()
        self.replay.paused = True
        self._lock = threading.Lock()
        self._made: dict[Marker, float] = {}  # each with the time up to which no other can rise
        self._standing: dict[str, Marker] = {}  # the onsets of alarms, by what they say
        self._stored = set(review.recording.markers)
        self._seeking = self._goal = math.nan
        for output in (self, self.scope):
            self.run.session.outputs.attach(output)

    def handle(self, event: Marker | Readings | Seeking | Arrived) -> None:
        with self._lock:
            match event:
                case Seeking():
                    self._seeking = event.time
                    self._standing = self._standing if event.stays else {}
                case Arrived() if self._seeking == self._goal:
                    self._goal = math.nan
                case Marker():
                    self._note(event)
                case Readings():
                    # Were it to end now, it would take the hold time to rise again.
                    hold = values.seconds(self.run.session.settings.alarm_hold)
                    for onset in self._standing.values():
                        self._made[onset] = max(self._made[onset], event.readings[0].time + hold)

    def _note(self, marker: Marker) -> None:
        said = marker.text.removeprefix(OVER)
        if marker.text.startswith(OVER) and (onset := self._standing.pop(said, None)):
            self._made[onset] = marker.time
        if marker not in self._stored:
            self._made.setdefault(marker, marker.time)
            if marker.text.startswith(RAISED):
                self._standing[marker.text.removeprefix(RAISED)] = marker

    @property
    def raised(self) -> list[Marker]:
        """The markers that the run made itself, such as its alarms.

        Playing from the middle of an alarm raises it anew, which is not another onset.
        """
        with self._lock:
            made = sorted(self._made.items(), key=lambda pair: pair[0].time)
        kept, lasts = [], dict[str, float]()
        for marker, until in made:
            known = lasts.get(marker.text, -math.inf)
            if marker.time > known:
                kept.append(marker)
            lasts[marker.text] = max(known, until)
        return kept

    @property
    def playing(self) -> bool:
        return not self.replay.paused

    @property
    def under_way(self) -> bool:
        """Whether it plays, and has reached the moment that it was to start from."""
        return self.playing and math.isnan(self._goal)

    def play_from(self, time: float) -> None:
        """Where it stopped it goes on, so that a condition keeps the time that it has lasted."""
        if time != self.replay.position or not time:
            self._seeking, self._goal = math.nan, time
            self.replay.seek(time)
        self.replay.paused = False

    def pause(self) -> None:
        self.replay.paused = True
