"""The preset "auto" in a run, whose streams and samples come bit by bit."""

import math
from collections.abc import Mapping
from typing import Self

import numpy as np

from entroscale.conditioning import recognition
from entroscale.core.stream import Samples, Stream
from entroscale.engine import automatic
from entroscale.engine.channels import Place
from entroscale.engine.history import History
from entroscale.engine.settings import Settings


class Chooser:
    """It chooses at once by labels, and else after some seconds.

    A dead signal gets the defaults for the time being, so that it is seen and alarmed on as dead.
    """

    def __init__(self, settings: Settings) -> None:
        self.next_look = recognition.SECONDS
        self.sure = False  # of the streams that it last saw
        self._settings, self._told = settings, ""

    def with_alarms_of(self, settings: Settings) -> Self:
        self._settings = self._settings.with_alarms_of(settings)
        return self

    def choose(
        self, streams: Mapping[Stream, History], time: float, ended: bool = False
    ) -> automatic.Chosen | None:
        """None unless there is a choice, and it differs from the last."""

        def look(place: Place) -> list[Samples]:
            chunks = streams[place.stream].chunks(recognition.SECONDS)
            seen = np.concatenate([np.empty(0), *(one.take([place.row])[0] for one in chunks)])
            enough = 2 * len(seen) >= recognition.SECONDS * (place.stream.rate or 0)
            return [seen] if enough else []

        if not (signals := [stream for stream in streams if stream.channels]):
            return None
        chosen = automatic.choose(self._settings, signals, look, time if ended else None)
        self.sure = chosen.sure
        if not (chosen.sure or ended or time >= recognition.SECONDS):
            return None
        self.next_look = math.inf if chosen.sure else math.floor(time) + 1
        told, self._told = self._told, chosen.note
        return None if told == chosen.note else chosen
