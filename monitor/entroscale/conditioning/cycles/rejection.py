"""Which heartbeat intervals are normal-to-normal.

The rule follows Lipponen and Tarvainen (J Med Eng Technol 43:173, 2019): a beat is suspect when
its interval jumps by more than 5.2 quartile deviations of the subject's own successive differences
over 91 beats, and is told from a change of rate by the next difference and by the median of 11
intervals. It was read from NeuroKit2's implementation, and departs from it where a monitor must:

- Both windows look back only, and one beat is awaited, so that a verdict takes seconds.
- The threshold is held between 10% and 30% of the median. A steady heart would otherwise lose
  normal beats, and frequent ectopic beats would raise the threshold until they passed.
- Plain comparisons with the threshold stand in for their sloping decision boundaries.
- Intervals are left out, never corrected: interpolated values would lower the entropy.
"""

import math
from collections import deque
from statistics import median

import numpy as np
from numpy.typing import ArrayLike

from entroscale.conditioning.cycles.cycle import Cycle

SHORTEST, LONGEST = 0.25, 2.5  # seconds: 240 and 24 beats a minute

_DEVIATIONS = 5.2
_SPREAD_BEATS, _MEDIAN_BEATS = 91, 11
_LEAST_JUMP, _MOST_JUMP = 0.1, 0.3  # shares of the median
_OUTLYING = 0.2  # the least share of the median that marks an interval with no help from the next
_MISSED = 1.5  # times the median: nearer to two intervals than to one


class BeatJudge:
    """Marks the intervals that ectopic, missed and extra beats spoil, one beat behind its input.

    With `trust`, the flags given to `push` decide alone, within `SHORTEST` and `LONGEST`.
    """

    def __init__(self, *, trust: bool = False) -> None:
        self._trust = trust
        self._waiting: Cycle | None = None
        # Rejected intervals enter these too, so that a lasting change becomes the new normal.
        self._recent: deque[float] = deque(maxlen=_MEDIAN_BEATS)
        self._differences: deque[float] = deque(maxlen=_SPREAD_BEATS)
        self._previous = math.nan
        self._last_accepted = math.nan
        self._after_early_beat = False

    def push(
        self,
        times: ArrayLike,
        intervals: ArrayLike,
        normal: ArrayLike | None = None,
        *,
        clear: bool = True,
    ) -> list[Cycle]:
        """Judge beats at `times` that end `intervals`, in seconds. False in `normal` rejects.

        Unless the beats were read `clear` of noise, none that is rejected counts as irregular.
        """
        ends, lengths = np.asarray(times, dtype=float), np.asarray(intervals, dtype=float)
        flags = np.ones(ends.shape, bool) if normal is None else np.asarray(normal, dtype=bool)
        if ends.ndim != 1 or not ends.shape == lengths.shape == flags.shape:
            raise ValueError(
                f"times, intervals and flags have shapes {ends.shape}, {lengths.shape} and "
                f"{flags.shape}; give one of each per beat"
            )
        cycles = []
        for time, interval, flag in zip(
            ends.tolist(), lengths.tolist(), flags.tolist(), strict=True
        ):
            possible = SHORTEST <= interval <= LONGEST
            beat = Cycle(time, "beat", interval, flag and possible, clear and possible and not flag)
            if self._trust and normal is not None:
                cycles += [*self.flush(), beat]
            else:
                cycles += self._release(interval)
                self._waiting = beat
        return cycles

    def flush(self) -> list[Cycle]:
        """Judge the last beat without waiting for the next. More beats may follow."""
        return self._release(math.nan)

    def _release(self, following: float) -> list[Cycle]:
        beat, self._waiting = self._waiting, None
        if beat is None:
            return []
        if not beat.accepted:
            self._previous, self._after_early_beat = math.nan, beat.interval < SHORTEST
            return [beat]
        accepted = self._judge(beat.interval, following)
        self._remember(beat.interval, accepted)
        return [Cycle(beat.time, "beat", beat.interval, accepted, not accepted)]

    def _judge(self, interval: float, following: float) -> bool:
        if not self._recent:
            return abs(following - interval) <= _OUTLYING * interval
        usual = median(self._recent)
        jump = self._threshold(usual)
        previous = usual if math.isnan(self._previous) else self._previous
        anchor = usual if math.isnan(self._last_accepted) else self._last_accepted
        far = max(jump, _OUTLYING * usual)

        premature = previous - interval > jump and following - interval > jump
        short = min(usual, anchor) - interval > far
        # A young heart can slow by nearly half in one beat, so less than that counts only beside
        # other trouble: an interval left out before it, or a short one after.
        suspect = math.isnan(self._previous) or usual - following > far
        long = interval - max(usual, anchor) > far and (suspect or interval > _MISSED * usual)

        spoilt, self._after_early_beat = self._after_early_beat, premature or short
        return not (spoilt or premature or short or long)

    def _threshold(self, usual: float) -> float:
        ordered = sorted(self._differences)
        if len(ordered) < _MEDIAN_BEATS:
            return _OUTLYING * usual
        quarter = len(ordered) // 4
        deviation = (ordered[-1 - quarter] - ordered[quarter]) / 2
        return min(max(_DEVIATIONS * deviation, _LEAST_JUMP * usual), _MOST_JUMP * usual)

    def _remember(self, interval: float, accepted: bool) -> None:
        self._recent.append(interval)
        if not math.isnan(self._previous):
            self._differences.append(interval - self._previous)
        self._previous = interval
        if accepted:
            self._last_accepted = interval
