"""A stretch of good Readings for later ones to be compared with."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from entroscale.core.stream import Samples
from entroscale.engine.reading import Key

_BINS = 600  # of a baseline's length; Readings that come faster share one

Identity = tuple[Key, str]


@dataclass(frozen=True, eq=False)
class Baseline:
    """The mean curve and the mean score of the good Readings from `start` to `end` seconds."""

    entropy: Samples
    start: float
    end: float
    score: float

    def stored(self, identity: Identity) -> dict[str, Any]:
        """As plain values that JSON can hold."""
        (group, method), recipe = identity
        mean = {"entropy": self.entropy.tolist(), "start": self.start, "end": self.end}
        return {"group": group, "method": method, "recipe": recipe, "score": self.score, **mean}

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> tuple[Identity, Self]:
        identity = Key(stored["group"], stored["method"]), stored["recipe"]
        entropy = np.array(stored["entropy"])
        return identity, cls(entropy, stored["start"], stored["end"], stored["score"])


@dataclass(slots=True)
class _Bin:
    start: float
    end: float
    seconds: float  # that its Readings stand for
    count: int
    total: Samples  # of the entropy at each scale, then of the score


class Recent:
    """The latest good Readings of one series: just enough to stand for a baseline's length.

    A Reading stands for the time since the one before, so a dropout counts for nothing.
    """

    def __init__(self) -> None:
        self._bins: deque[_Bin] = deque()
        self._seconds = 0.0  # of all bins but the first

    def add(
        self, time: float, entropy: Samples, score: float, seconds: float, length: float
    ) -> None:
        bins, values = self._bins, np.append(entropy, score)
        if bins:
            self._seconds += seconds
        if len(bins) > 1 and bins[-1].seconds + seconds <= length / _BINS:
            last = bins[-1]
            bins[-1] = _Bin(
                last.start, time, last.seconds + seconds, last.count + 1, last.total + values
            )
        else:
            bins.append(_Bin(time, time, seconds, 1, values))
        while len(bins) > 1 and self._seconds - bins[1].seconds >= length - 1e-9:
            bins.popleft()
            self._seconds -= bins[0].seconds

    def mean(self, length: float) -> Baseline | None:
        """None unless they stand for that many seconds."""
        return _mean(self._bins) if self._bins and self._seconds >= length - 1e-9 else None

    def since(self, time: float) -> tuple[Baseline, float] | None:
        """The mean of those from then on, and the seconds that they stand for."""
        bins = [one for one in self._bins if one.end >= time]
        return (_mean(bins), sum(one.seconds for one in bins[1:])) if bins else None


def _mean(bins: Sequence[_Bin]) -> Baseline:
    mean = np.sum([one.total for one in bins], axis=0) / sum(one.count for one in bins)
    return Baseline(mean[:-1], bins[0].start, bins[-1].end, float(mean[-1]))
