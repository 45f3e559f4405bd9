"""Breaths from a respiration signal, as its samples arrive."""

import math
from collections import deque
from statistics import median

import numpy as np
import scipy  # which loads its slow parts only when they are used

from entroscale.conditioning.cycles.blocks import Blocks, Stretch
from entroscale.conditioning.cycles.cycle import Cycle
from entroscale.core.limits import MAX_RATE
from entroscale.core.stream import Samples

LOWEST_RATE = 8.0
SHORTEST, LONGEST = 1.0, 16.0  # seconds
DELAY = 9.0  # seconds: the most that a breath trails the signal

_CUTOFF = 1.0  # Hz: above breathing, and below most of the heart's ripple
_FILTER = 1.0  # seconds on either side
_VIEW = 5.0  # seconds on either side of a crest in which it must rise and fall
_SHIFT = 2.5  # seconds: the most that a breath is timed from its crest
_RECENT, _REMEMBERED = 6, 24  # spans of `_VIEW` seconds that give the usual depth
_OF_RECENT, _OF_REMEMBERED = 0.25, 0.1  # the least depth of a breath, as shares of those
_ABOVE_NOISE = 4.0  # times the RMS of what the smoothing removed
_TOP = 0.3  # the share of a breath's depth whose middle times it
_OUTLYING = 2.5  # times the median interval
_ERRATIC = math.log(1.6)  # the median change between intervals: a loose sensor's drift has more
_FEWEST_CHANGES = 10
_FLAT = 0.75  # of the median interval: clipping is shorter, and a dropout this long hides a breath


class Breaths:
    """Finds the crest of each breath, in any unit, and judges the intervals between them.

    A breath is a crest of the smoothed signal that stands out from the noise and from the depth
    of recent breathing. It is timed at the middle of its top, which stays put when the top is
    clipped or rippled. Times are seconds from the first sample, and nothing depends on how the
    samples were chunked.
    """

    def __init__(self, rate: float) -> None:
        if not LOWEST_RATE <= rate <= MAX_RATE:
            raise ValueError(
                f"breaths cannot be timed in a signal at {rate:g} Hz; "
                f"give respiration sampled at {LOWEST_RATE:g} Hz to {MAX_RATE / 1e6:g} MHz"
            )
        past, future = _REMEMBERED * _VIEW + 2 * _FILTER, _VIEW + _FILTER + 0.15
        self._blocks = blocks = Blocks(rate, rate=20, before=past + 2, after=future, step=0.25)
        self.factor = blocks.factor  # samples that are averaged into one
        taps = scipy.signal.firwin(2 * blocks.count(_FILTER) + 1, _CUTOFF, fs=blocks.rate)
        self._taps: Samples = (taps + taps[::-1]) / 2
        self._view = blocks.count(_VIEW)
        self._intervals: deque[float] = deque(maxlen=9)
        self._changes: deque[float] = deque(maxlen=31)
        self._last = math.nan  # the last breath's position, at the rate of `Blocks`
        self.settled = 0.0
        """The time up to which every breath has been given out."""

    def push(self, samples: Samples) -> list[Cycle]:
        """The breaths that these samples decide, in order."""
        cycles = [cycle for stretch in self._blocks.push(samples) for cycle in self._find(stretch)]
        self.settled = max(self.settled, self._blocks.time(self._blocks.done) - _SHIFT - 1e-6)
        return cycles

    def flush(self) -> list[Cycle]:
        """The remaining breaths, at the end of the signal."""
        self.settled = self._blocks.duration
        return [cycle for stretch in self._blocks.flush() for cycle in self._find(stretch)]

    def _find(self, stretch: Stretch) -> list[Cycle]:
        smooth = scipy.ndimage.correlate1d(stretch.samples, self._taps)
        left, middle, right = (smooth[stretch.start + k : stretch.stop + k] for k in (-1, 0, 1))
        cycles = []
        for crest in (stretch.start + np.flatnonzero((middle > left) & (middle >= right))).tolist():
            rise, fall = _flanks(smooth[crest - self._view : crest + self._view + 1])
            depth = float(min(rise.max(initial=0), fall.max(initial=0)))
            if not self._is_deep(depth, stretch, smooth, crest):
                continue
            shift = (_crossing(fall, _TOP * depth) - _crossing(rise, _TOP * depth)) / 2
            limit = _SHIFT * self._blocks.rate
            position = stretch.origin + crest + min(max(shift, -limit), limit)
            if position > 0 and not position <= self._last:
                cycles.append(self._judge(position, stretch))
        return cycles

    def _is_deep(self, depth: float, stretch: Stretch, smooth: Samples, crest: int) -> bool:
        near = slice(crest - self._view // 2, crest + self._view // 2)
        noise = (stretch.samples[near] - smooth[near]) ** 2
        noise = noise[max(0, -stretch.origin - near.start) :]
        noise = noise[~np.isnan(noise)]
        if depth <= _ABOVE_NOISE * math.sqrt(noise.mean()):
            return False
        end = crest + self._view
        count = min(_REMEMBERED, (stretch.origin + end) // self._view)
        spans = np.ptp(smooth[end - count * self._view : end].reshape(count, -1), axis=1)
        depths: list[float] = spans[spans > 0].tolist() or [0.0]
        return depth > max(_OF_RECENT * median(depths[-_RECENT:]), _OF_REMEMBERED * median(depths))

    def _judge(self, position: float, stretch: Stretch) -> Cycle:
        last, self._last = self._last, position
        time = self._blocks.time(position)
        interval = time - self._blocks.time(last)
        if not SHORTEST <= interval <= LONGEST:
            return Cycle(time, "breath", interval, False)
        between = stretch.samples[int(last) - stretch.origin : int(position) - stretch.origin + 1]
        usual = median(self._intervals) if self._intervals else interval
        if self._intervals:
            self._changes.append(abs(math.log(interval / self._intervals[-1])))
        # Rejected intervals count too, so that a lasting change becomes the new normal.
        self._intervals.append(interval)
        accepted = (
            usual / _OUTLYING <= interval <= usual * _OUTLYING
            and (len(self._changes) < _FEWEST_CHANGES or median(self._changes) < _ERRATIC)
            and not np.isnan(between).any()
            and _longest_flat(between) < _FLAT * usual * self._blocks.rate
        )
        return Cycle(time, "breath", interval, accepted)


def _flanks(around: Samples) -> tuple[Samples, Samples]:
    """The drop on each side of the middle sample, as far as higher ground or a missing sample."""
    middle = len(around) // 2
    drop = around[middle] - around
    rise, fall = drop[middle - 1 :: -1], drop[middle + 1 :]
    # Strict on one side only, so that of two equal crests one is the higher.
    return rise[np.logical_and.accumulate(rise > 0)], fall[np.logical_and.accumulate(fall >= 0)]


def _crossing(flank: Samples, drop: float) -> float:
    """The distance from the crest, in samples, at which a flank has first fallen by `drop`."""
    index = int((flank >= drop).argmax())
    inner = flank[index - 1] if index else 0.0
    return index + float((drop - inner) / (flank[index] - inner))


def _longest_flat(samples: Samples) -> int:
    changes = np.flatnonzero(np.diff(samples))
    return int(np.diff(changes, prepend=-1, append=len(samples) - 1).max())
