"""Finding lost samples by a stream's counter, which tells of the losses that jitter hides."""

import math
from collections import deque

import numpy as np

from entroscale.core import behaviour, kinds
from entroscale.core.behaviour import Count
from entroscale.core.stamp_fit import Stamps
from entroscale.core.stamps import StampClock
from entroscale.core.stream import Anchor, Samples, Stream

_EXACT_IN_FLOAT32 = 2**24
_SLACK = 1.0  # s by which stamps and a counter may differ before the stamps are believed


def count_of(stream: Stream, counter: Samples) -> Count | None:
    """How a stream's counter runs, by its first values. None if it does not."""
    if stream.rate is None or kinds.counter_row(stream) is None:
        return None
    return behaviour.count(counter[: behaviour.look(stream.rate)])


class CountedClock:
    """A StampClock that is also given the values of a counter, if the stream has a `count`.

    The counter's skips are taken out of the stamps. What these still show is a gap only if it is
    long, or if the counter may have gone all the way round in it.
    """

    def __init__(
        self, rate: float, origin: float, start: float | None = None, count: Count | None = None
    ) -> None:
        self.by_stamps = StampClock(rate, origin, start)
        self._rate, self._count = rate, count
        self._last = (math.nan, math.nan)  # the counter and the stamp
        self._low, self._top, self._wrapped = math.inf, -math.inf, False
        self._pushed, self._closed = 0, 0.0
        self._skips: deque[tuple[int, float]] = deque()  # the sample, and the seconds before it
        self._theirs = self._anchor = Anchor(0, 0.0)
        self._excused = 0.0  # s by which the stamps jumped while the counter ran on

    @property
    def settled(self) -> int:
        return self.by_stamps.settled

    @property
    def wrong_rate(self) -> float | None:
        """The measured rate, if it is off. Stamps that only count the samples lack the losses."""
        measured = self.by_stamps.measured_rate
        if not (measured and self.by_stamps.rate_is_off):
            return None
        lost = self._closed * self._rate / max(self._pushed, 1)
        if lost and 0 < measured / self._rate - 1 < 1.5 * lost + 0.01:
            return None
        return measured

    def push(self, stamps: Stamps, counter: Samples | None = None) -> list[Anchor]:
        if self._count is None or counter is None:
            return self.by_stamps.push(stamps)
        lost = self._lost(stamps, counter, self._count)
        skips = np.flatnonzero(lost >= 0)
        self._skips.extend(zip((skips + self._pushed).tolist(), lost[skips].tolist(), strict=True))
        closed = self._closed + np.cumsum(np.maximum(lost, 0))
        self._pushed, self._closed = self._pushed + len(stamps), float(closed[-1])
        return self._merged(self.by_stamps.push(stamps - closed))

    def flush(self) -> list[Anchor]:
        anchors = self.by_stamps.flush()
        return anchors if self._count is None else self._merged(anchors)

    def _lost(self, stamps: Stamps, counter: Samples, count: Count) -> Samples:
        """The seconds lost before each sample: 0 at a break of unknown length, and else -1."""
        counter = np.where(np.abs(counter) < 2**53, counter, np.nan)
        before = np.append(self._last[0], counter[:-1])
        with np.errstate(invalid="ignore"):
            passed = np.diff(stamps, prepend=self._last[1])
        steps, wraps = counter - before, counter < before
        # Only values that it has counted through mark its ends: a stray one would spoil each turn.
        counted = steps == count.step
        lows = np.fmin(np.fmin.accumulate(np.where(counted, before, np.nan)), self._low)
        tops = np.fmax(np.fmax.accumulate(np.where(counted, counter, np.nan)), self._top)
        self._low, self._top = float(lows[-1]), float(tops[-1])
        lows, tops = np.fmin(lows, counter), np.fmax(tops, before)
        # Until it has wrapped, a counter that began at 57 may yet start again from 0 or 1.
        steps[wraps] += (tops - np.minimum(lows, count.step) + count.step)[wraps]
        coarse = np.where(np.abs(counter) > _EXACT_IN_FLOAT32, np.abs(counter) / 2**23, 0)
        skipped = steps > np.maximum(1.5 * count.step, coarse)
        seconds = (np.rint(steps / count.step) - 1) * count.run / self._rate
        self._last = float(counter[-1]), float(stamps[-1])
        self._wrapped |= bool(wraps.any())
        return np.where(skipped, np.where(seconds <= passed + _SLACK, seconds, 0.0), -1.0)

    def _merged(self, anchors: list[Anchor]) -> list[Anchor]:
        skips = {}
        while self._skips and self._skips[0][0] < self.settled:
            start, skips[start] = self._skips.popleft()
        stamped = {anchor.start: anchor for anchor in anchors}
        merged = []
        for start in sorted({*skips, *stamped}):
            lost, theirs = skips.get(start), stamped.get(start)
            if theirs and start and not theirs.index:
                rise = theirs.time - self._time(self._theirs, start)
                if rise < self._longest_excused:
                    self._excused += rise
                else:
                    lost = (lost or 0.0) + rise
            self._theirs = theirs or self._theirs
            last, drift = self._anchor, self._theirs.drift + self._excused
            index = last.index + start - last.start if lost is None else 0
            time = self._time(last, start) + (lost or 0.0)
            self._anchor = Anchor(start, time, index, drift) if start else self._theirs
            merged.append(self._anchor)
        return merged

    def _time(self, anchor: Anchor, sample: int) -> float:
        return anchor.time + (sample - anchor.start) / self._rate

    @property
    def _longest_excused(self) -> float:
        assert self._count is not None
        turn = (self._top - self._low) / self._count.step * self._count.run / self._rate
        return min(_SLACK, 0.75 * turn) if self._wrapped else _SLACK
