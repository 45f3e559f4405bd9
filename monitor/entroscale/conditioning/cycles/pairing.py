"""The breath interval at each heartbeat."""

import math
from collections import deque
from collections.abc import Iterable

from entroscale.conditioning.cycles.cycle import Cycle

LONGEST_GAP = 20.0  # seconds between accepted breaths, past which breathing counts as lost
LONGEST_LAG = 25.0  # seconds that settled breaths may trail the ECG, the detector's delay included
LONGEST_WAIT = 400.0  # seconds that beats wait for breaths; LSL holds a stalled stream for 360

_MOST_BREATHS = 100_000  # days of them; the oldest go if no beat ever comes to use them


class Pairing:
    """Gives each beat the breath interval at its time, or NaN where breathing is lost.

    An interval stands at the breath that ends it, and a beat takes the straight line between the
    accepted breaths on either side. No line crosses an interruption (a cycle with a NaN interval)
    or more than `LONGEST_GAP`. All times are on one clock. Beats wait for breaths that are only
    late, so the pairs do not depend on the order in which two streams arrive.
    """

    def __init__(self) -> None:
        self._beats: deque[Cycle] = deque()
        self._breaths: deque[Cycle] = deque(maxlen=_MOST_BREATHS)
        self._before: Cycle | None = None
        self._settled = -math.inf
        self._first_beat = math.inf

    def add_breaths(self, cycles: Iterable[Cycle], settled: float) -> None:
        """Take the next breaths, with the time up to which no other will come."""
        self._breaths.extend(c for c in cycles if c.accepted or math.isnan(c.interval))
        self._settled = max(self._settled, settled)

    def add_beats(self, cycles: Iterable[Cycle]) -> None:
        self._beats.extend(cycles)
        if self._beats:
            self._first_beat = min(self._first_beat, self._beats[0].time)

    def lag(self, now: float) -> float:
        """How far the breaths trail `now`. Before they start, it counts from the first beat."""
        return now - max(self._settled, self._first_beat)

    def take(self, now: float) -> list[tuple[Cycle, float]]:
        """The beats that are decided when the ECG has reached `now`, in order."""
        return self._take(wait=self.lag(now) <= LONGEST_WAIT)

    def flush(self) -> list[tuple[Cycle, float]]:
        """All remaining beats, with NaN for those after the last breath."""
        return self._take(wait=False)

    def _take(self, *, wait: bool) -> list[tuple[Cycle, float]]:
        pairs = []
        while self._beats:
            value = self._interval_at(self._beats[0].time)
            if value is None and wait:
                break
            pairs.append((self._beats.popleft(), math.nan if value is None else value))
        return pairs

    def _interval_at(self, time: float) -> float | None:
        """None while a breath still to come could change the answer."""
        while self._breaths and self._breaths[0].time <= time:
            self._before = self._breaths.popleft()
        before = self._before
        if not self._breaths:
            deadline = before.time + LONGEST_GAP if before and before.accepted else time
            return math.nan if self._settled > max(deadline, time) else None
        after = self._breaths[0]
        if before is None or not (before.accepted and after.accepted):
            return math.nan
        if after.time > before.time + LONGEST_GAP:
            return math.nan
        share = (time - before.time) / (after.time - before.time)
        return before.interval + share * (after.interval - before.interval)
