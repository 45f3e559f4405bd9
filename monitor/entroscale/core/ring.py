"""The newest samples of some channels, in memory that never grows."""

import numpy as np

from entroscale.core.stream import Samples


class Ring:
    """A fixed-size ring per channel. A push costs only its own length."""

    def __init__(self, channels: int, capacity: int) -> None:
        self.capacity = capacity
        self._samples = np.empty((channels, capacity))
        self._pushed = 0

    def __len__(self) -> int:
        return min(self._pushed, self.capacity)

    def clear(self) -> None:
        self._pushed = 0

    def push(self, samples: Samples) -> None:
        kept = samples[:, -self.capacity :]
        count = kept.shape[1]
        self._pushed += samples.shape[1]
        at = (self._pushed - count) % self.capacity
        first = min(count, self.capacity - at)
        self._samples[:, at : at + first] = kept[:, :first]
        self._samples[:, : count - first] = kept[:, first:]

    def latest(self, count: int | None = None) -> Samples:
        """A copy of the newest `count` samples, or of all that are held, oldest first."""
        count = len(self) if count is None else min(count, len(self))
        at = (self._pushed - count) % self.capacity
        first = self._samples[:, at : at + count]
        return np.concatenate([first, self._samples[:, : count - first.shape[1]]], axis=1)
