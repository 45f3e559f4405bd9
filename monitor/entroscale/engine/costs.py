"""Roughly what one curve costs each kind of estimator, to refuse what could never finish.

The constants are for noise on one core of about 2025, and are right within a factor of three.
"""

from collections.abc import Sequence
from typing import NamedTuple

_PAIR = 2.5e-12  # s for one coordinate of one pair of vectors
_RANKED = 120  # bytes for each sample of a series that is being ranked


class Shape(NamedTuple):
    """What an estimator is given."""

    samples: int
    dimensions: Sequence[int]  # m, for each channel
    scales: Sequence[int]
    composite: bool = False

    @property
    def channels(self) -> int:
        return len(self.dimensions)

    @property
    def squares(self) -> float:
        """The squared lengths of all coarse-grained series, added."""
        power = 1 if self.composite else 2
        return float(self.samples**2 * sum(1 / scale**power for scale in self.scales))


class Cost(NamedTuple):
    seconds: float
    memory: float  # bytes, on each thread


def linear(shape: Shape) -> Cost:
    values = shape.channels * shape.samples
    return Cost(1e-7 * values * len(shape.scales), 64 * values)


def delay_vectors(shape: Shape) -> Cost:
    """Each channel alone, one dimension higher than the one before."""
    dimensions = [m + channel for channel, m in enumerate(shape.dimensions)]
    memory = shape.samples * (24 * shape.channels + _RANKED + 8 * max(dimensions))
    return Cost(_PAIR * sum(dimensions) * shape.squares, memory)


def composite_vectors(shape: Shape) -> Cost:
    width = sum(shape.dimensions) + shape.channels
    memory = shape.samples * ((24 + _RANKED) * shape.channels + 8 * width)
    return Cost(_PAIR * width * shape.squares, memory)


def pooled_vectors(shape: Shape) -> Cost:
    """Every channel's subspace has a vector for each instant, and all meet each other."""
    width, channels = sum(shape.dimensions), shape.channels
    same_instant = 2.5e-10 * shape.samples * sum(1 / scale for scale in shape.scales)
    memory = shape.samples * channels * (24 + _RANKED + 8.25 * width)
    return Cost(width * channels**2 * (_PAIR * shape.squares + same_instant), memory)


def decomposition(shape: Shape) -> Cost:
    """MEMD, whose directions grow in number with the channels."""
    directions = max(64, 4 * shape.channels)
    seconds = shape.samples * directions * (1.5e-6 + 2e-7 * shape.channels)
    return Cost(seconds, 800 * shape.samples * shape.channels)


def modes(shape: Shape) -> Cost:
    """MEMD, then full MMSE of the whole length at every scale."""
    sifting = decomposition(shape)
    counting = pooled_vectors(shape._replace(scales=[1] * len(shape.scales)))
    return Cost(sifting.seconds + counting.seconds, sifting.memory + counting.memory)
