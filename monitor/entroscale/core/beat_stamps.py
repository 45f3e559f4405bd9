"""Times for an irregular stream's samples, which go on rising whatever its stamps do."""

import math
from collections import deque
from collections.abc import Iterable

import numpy as np

from entroscale.core.stream import Channel, Samples, interval_seconds

LONGEST_PAUSE = 5.0  # s; a beat that comes this much later than its interval ends a gap
_LONGEST_PACKET = 30.0  # s of beats that may share one stamp


def stated_seconds(channel: Channel, values: Samples) -> Samples:
    """The time that each sample says has passed: its interval, or else 0."""
    if channel.kind != "intervals":
        return np.zeros(len(values))
    seconds = interval_seconds(channel, values)
    return np.where(np.isfinite(seconds) & (seconds > 0), seconds, 0.0)


class BeatClock:
    """A stamp that jumps is held until the next one tells whether it was wild.

    A wild one gives way to the beat's own interval. A lasting jump forwards is a gap, and one
    backwards is another clock, which is shifted to carry on from the first.
    """

    def __init__(self) -> None:
        self._held: deque[tuple[float, float]] = deque()
        self._time: float | None = None
        self._stamp = math.nan
        self._shift = self._frozen = 0.0

    def push(self, stamps: Iterable[float], intervals: Iterable[float]) -> list[float]:
        """The times of the samples that are now settled, oldest first."""
        self._held.extend(zip(stamps, intervals, strict=True))
        times = []
        while self._held and (len(self._held) > 1 or self._follows(*self._held[0])):
            times.append(self._settle())
        return times

    def flush(self) -> list[float]:
        return [self._settle() for _ in range(len(self._held))]

    def _follows(self, stamp: float, interval: float) -> bool:
        if self._time is None:
            return math.isfinite(stamp)
        return -LONGEST_PAUSE <= stamp + self._shift - self._time <= interval + LONGEST_PAUSE

    def _settle(self) -> float:
        stamp, interval = self._held.popleft()
        self._frozen = self._frozen + interval if stamp == self._stamp else 0.0
        self._stamp = stamp
        if self._frozen > _LONGEST_PACKET:
            self._shift += interval
        if self._time is None:
            self._time = stamp if math.isfinite(stamp) else 0.0
        elif self._follows(stamp, interval):
            self._time = max(self._time, stamp + self._shift)
        else:
            self._time = self._after_jump(self._time, stamp, interval)
        return self._time

    def _after_jump(self, last: float, stamp: float, interval: float) -> float:
        due = last + interval
        if not math.isfinite(stamp):
            return due
        if abs(stamp - due) <= LONGEST_PAUSE:  # the first clock is back
            self._shift = 0.0
            return max(last, stamp)
        following, next_interval = self._held[0] if self._held else (stamp, 0.0)
        time, start = stamp + self._shift, following + self._shift - next_interval
        if time > last and not start < time - LONGEST_PAUSE:
            return time
        if start >= last - LONGEST_PAUSE:
            return max(last, start) if start <= due + LONGEST_PAUSE or time > last else due
        if time < last:
            self._shift += due - time
        return due
