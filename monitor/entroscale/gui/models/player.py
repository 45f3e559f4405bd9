"""A review played as a monitor: a real run, with its alarms, that starts at the cursor."""

import math
from typing import ClassVar

from entroscale.core.events import Arrived, Seeking
from entroscale.core.stream import Marker
from entroscale.gui.models.review import Review
from entroscale.gui.models.scope import Scope
from entroscale.launch import Launcher
from entroscale.runtime.bus import Output


class Player(Output):
    """`raised` are the markers that the run made itself, such as its alarms."""

    wants: ClassVar[tuple[type, ...]] = (Marker, Seeking, Arrived)
    title = "the window's events"

    def __init__(self, review: Review) -> None:
        self.run = Launcher(review.given, interactive=True).replay(review.recording)
        assert self.run.player
        self.replay, self.scope = self.run.player, Scope()
        self.replay.paused = True
        self.raised: list[Marker] = []
        self._stored = set(review.recording.markers)
        self._seeking = self._goal = math.nan
        for output in (self, self.scope):
            self.run.session.outputs.attach(output)

    def handle(self, event: Marker | Seeking | Arrived) -> None:
        match event:
            case Seeking():
                self._seeking = event.time
            case Arrived() if self._seeking == self._goal:
                self._goal = math.nan
            case Marker() if event not in self._stored:
                self.raised.append(event)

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
