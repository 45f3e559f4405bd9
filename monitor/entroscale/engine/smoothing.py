"""A score as the running median of the past."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from statistics import median
from typing import NamedTuple

from entroscale.core.messages import Fault
from entroscale.engine.hop import Hop, refused
from entroscale.engine.reading import Key, Reading

_ROUNDING = 1e-6  # s
_FILLING = Fault("settling", "the median lacks some of its past", "wait for as long as --smooth")


class _Scored(NamedTuple):
    time: float
    start: float | None
    score: float
    margin: float | None


class Smoother:
    """Must see each series' hops in order.

    The median is of the Readings that have a number, in the last `smooth` seconds and since the
    last gap. A Reading with no number of its own gets none from the past, and none is given
    while some of that past is unknown.
    """

    def __init__(self) -> None:
        self._past: dict[Key, deque[_Scored]] = {}
        self._sure: dict[Key, float] = {}

    def smoothed(self, hop: Hop, readings: Sequence[Reading]) -> list[Reading]:
        """`readings` are the hop's own."""
        if not hop.settings.smooth:
            return list(readings)
        if hop.earlier:
            self._past.update({series.key: deque() for series in hop.series})
            self._sure.update({series.key: hop.sure for series in hop.series})
            for earlier in hop.earlier():
                if hop.time - hop.settings.span < earlier.time < hop.time - _ROUNDING:
                    self.smoothed(earlier, replace(earlier, series=hop.series).measure())
        since = max(hop.time - hop.settings.span + _ROUNDING, hop.began)
        return [self._smoothed(reading, since) for reading in readings]

    def _smoothed(self, reading: Reading, since: float) -> Reading:
        past = self._past.setdefault(reading.key, deque())
        while past and past[0].time <= since:
            past.popleft()
        start = reading.start
        if past:
            reading = replace(reading, start=past[0].start)
        if reading.score is None:
            return reading
        margin = None if reading.score_high is None else reading.score_high - reading.score
        past.append(_Scored(reading.time, start, reading.score, margin))
        if since < self._sure.get(reading.key, since):
            return refused(replace(reading, curve=None, score_low=None, score_high=None), _FILLING)
        score = median(one.score for one in past)
        if margin is None:
            return replace(reading, scored=score)
        # A median of overlapping windows varies less than one of them, by how much is not known.
        margin = median(one.margin for one in past if one.margin is not None)
        return replace(reading, scored=score, score_low=score - margin, score_high=score + margin)
