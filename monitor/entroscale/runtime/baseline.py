"""A stretch of good Readings for later ones to be compared with."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from entroscale.core.stream import Samples
from entroscale.engine.reading import Key, Reading
from entroscale_kernels.curve import Curve

_MOST_READINGS = 2400  # of one series: ten minutes at four hops a second


@dataclass(frozen=True, eq=False)
class Baseline:
    """The mean curve and index of the good Readings from `start` to `end` seconds."""

    index: float
    entropy: Samples
    start: float
    end: float


class Baselines:
    """Each series' baseline, and the recent Readings that a new one can be taken from."""

    def __init__(self) -> None:
        self.taken: dict[Key, Baseline] = {}
        self._recent: dict[Key, deque[tuple[float, Samples]]] = {}
        self._first: dict[Key, tuple[float, int, Samples]] = {}  # since when, how many, their sum

    def add(self, reading: Reading, curve: Curve, automatic: float | None) -> None:
        """With `automatic` seconds, a series with no baseline takes one after that long."""
        key, time = reading.key, reading.time
        self._recent.setdefault(key, deque(maxlen=_MOST_READINGS)).append((time, curve.entropy))
        if key not in self.taken:
            began, count, total = self._first.get(key, (time, 0, np.zeros_like(curve.entropy)))
            self._first[key] = began, count, total = began, count + 1, total + curve.entropy
            if automatic is not None and time - began >= automatic:
                baseline = Baseline(float(total.sum() / count), total / count, began, time)
                self.taken = {**self.taken, key: baseline}

    def capture(self, since: float) -> int:
        """Take a baseline for each series with good Readings since then; return how many."""
        stretches = {
            k: [row for row in rows if row[0] >= since] for k, rows in self._recent.items()
        }
        fresh = {key: _mean(rows) for key, rows in stretches.items() if rows}
        self.taken = {**self.taken, **fresh}
        return len(fresh)

    def keep_only(self, keys: set[Key]) -> None:
        self.taken = {key: baseline for key, baseline in self.taken.items() if key in keys}
        self.forget_recent(keys)

    def forget_recent(self, but: set[Key]) -> None:
        self._recent = {key: rows for key, rows in self._recent.items() if key in but}
        self._first = {key: sums for key, sums in self._first.items() if key in but}


def _mean(rows: Sequence[tuple[float, Samples]]) -> Baseline:
    entropy = np.mean([entropy for _, entropy in rows], axis=0)
    return Baseline(float(entropy.sum()), entropy, rows[0][0], rows[-1][0])
