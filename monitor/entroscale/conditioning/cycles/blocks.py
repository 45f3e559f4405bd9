"""A streamed signal, handed on in overlapping stretches so that chunking cannot matter."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from entroscale.conditioning.cleaning.faults import missing
from entroscale.core.stream import Samples

_BATCH = 1 << 18  # samples handled at once, which bounds the memory that a long push takes


@dataclass(frozen=True, slots=True)
class Stretch:
    """`samples[start:stop]` are new and the rest is context. `samples[0]` is sample `origin`."""

    samples: Samples
    origin: int
    start: int
    stop: int


class Blocks:
    """Averages a signal down to between one and two times `rate`, and keeps its recent past.

    Every sample is new in exactly one stretch, with `before` and `after` seconds of context, so
    whatever is computed from that context alone is the same however the signal was chunked.
    Stretches end on multiples of `step` seconds, which keeps tiny chunks cheap. The first and
    last values stand in for context beyond the signal's ends.
    """

    def __init__(
        self, source_rate: float, *, rate: float, before: float, after: float, step: float
    ) -> None:
        self._source_rate = source_rate
        self.factor = max(1, int(source_rate // rate))
        self.rate = source_rate / self.factor
        self._before, self._after = self.count(before), self.count(after)
        self._step = max(1, self.count(step))
        self._spare = np.empty(0)
        self._kept = np.empty(0)
        self.pushed = 0
        self.done = 0

    def count(self, seconds: float) -> int:
        """The number of samples in a time, at `rate`."""
        return round(seconds * self.rate)

    def time(self, position: float) -> float:
        """The time of a position at `rate`, which need not be a whole sample."""
        return (position * self.factor + (self.factor - 1) / 2) / self._source_rate

    @property
    def duration(self) -> float:
        """The seconds of signal pushed so far."""
        return self.pushed / self._source_rate

    def push(self, samples: Samples) -> Iterator[Stretch]:
        samples = np.asarray(samples, dtype=np.float64)
        if samples.ndim != 1:
            raise ValueError(f"samples have shape {samples.shape}; give one channel, as 1-D")
        for start in range(0, len(samples), _BATCH):
            self._append(samples[start : start + _BATCH])
            ready = len(self._kept) - self._before - self._after
            if ready >= self._step:
                yield self._advance(ready - ready % self._step)

    def flush(self) -> Iterator[Stretch]:
        ready = len(self._kept) - self._before
        if ready > 0:
            self._kept = np.pad(self._kept, (0, self._after), mode="edge")
            yield self._advance(ready)
            self._kept = self._kept[: self._before]

    def _append(self, samples: Samples) -> None:
        self.pushed += len(samples)
        samples = np.where(missing(samples), np.nan, samples)
        if self.factor > 1:
            samples = np.concatenate([self._spare, samples])
            whole = len(samples) - len(samples) % self.factor
            self._spare = samples[whole:]
            samples = samples[:whole].reshape(-1, self.factor).mean(axis=1)
        if len(samples) and not len(self._kept):
            self._kept = np.full(self._before, samples[0])
        self._kept = np.concatenate([self._kept, samples])

    def _advance(self, count: int) -> Stretch:
        stop = self._before + count
        origin = self.done - self._before
        stretch = Stretch(self._kept[: stop + self._after], origin, self._before, stop)
        self._kept = self._kept[count:]
        self.done += count
        return stretch
