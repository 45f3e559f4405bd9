"""Roughly what one curve costs each kind of estimator.

It serves to refuse what could never finish, and to keep slow methods apart from fast ones. The
constants are for noise on one core of about 2025, and are right within a factor of three.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

_PAIR = 2.5e-12  # s for one coordinate of one pair of vectors
_DISTANCE = 8e-11  # the same, where each distance is needed
_CALL = 1e-4  # s of checks and z-scoring
_RANKED = 120  # bytes for each sample of a series that is being ranked


class Shape(NamedTuple):
    """What an estimator is given."""

    samples: int
    dimensions: Sequence[int]  # m, for each channel
    scales: Sequence[int]
    composite: bool = False
    classes: int = 1

    @property
    def channels(self) -> int:
        return len(self.dimensions)

    @property
    def squares(self) -> float:
        """The squared lengths of all coarse-grained series, added."""
        power = 1 if self.composite else 2
        return float(self.samples**2 * sum(1 / scale**power for scale in self.scales))

    @property
    def means(self) -> float:
        """The lengths of all coarse-grained series, added."""
        return self.samples * sum(1 if self.composite else 1 / scale for scale in self.scales)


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
    return Cost(_ranking(shape) + _PAIR * sum(dimensions) * shape.squares, memory)


def composite_vectors(shape: Shape) -> Cost:
    width = sum(shape.dimensions) + shape.channels
    memory = shape.samples * ((24 + _RANKED) * shape.channels + 8 * width)
    return Cost(_ranking(shape) + _PAIR * width * shape.squares, memory)


def pooled_vectors(shape: Shape) -> Cost:
    """Every channel's subspace has a vector for each instant, and all meet each other."""
    width, channels = sum(shape.dimensions), shape.channels
    same_instant = 2.5e-10 * shape.samples * sum(1 / scale for scale in shape.scales)
    memory = shape.samples * channels * (24 + _RANKED + 8.25 * width)
    counting = width * channels**2 * (_PAIR * shape.squares + same_instant)
    return Cost(_ranking(shape) + counting, memory)


def _ranking(shape: Shape) -> float:
    """Most of the time, at a monitor's window sizes."""
    return _CALL + 2.5e-8 * shape.channels * shape.means


def memberships(shape: Shape) -> Cost:
    """An exponential for every pair of MMSE's vectors, at m and at m + 1."""
    width, channels = sum(shape.dimensions), shape.channels
    seconds = (1 + channels**2) * shape.squares / 2 * (5e-10 + _DISTANCE * (width + 1))
    return Cost(seconds, 8 * shape.samples * (width + 1) * 3 * (channels + 1))


def distances(shape: Shape) -> Cost:
    """Every pair twice: for the least distance, then for its bin."""
    width = sum(shape.dimensions)
    seconds = shape.squares / 2 * (9e-10 + 2 * _DISTANCE * width)
    return Cost(seconds, 8 * shape.samples * (3 * shape.channels + 2 * width))


def orders(shape: Shape) -> Cost:
    m = shape.dimensions[0]
    return _tallied(shape, 1e-9 * shape.channels * (2 + m**2 / 8), math.factorial(m))


def words(shape: Shape) -> Cost:
    m = shape.dimensions[0]
    choices = math.comb(m * shape.channels, m)
    return _tallied(shape, 2e-8 * shape.channels + 1e-9 * choices, shape.classes**m)


def _tallied(shape: Shape, seconds_per_vector: float, cells: int) -> Cost:
    seconds = _CALL + seconds_per_vector * shape.means + 2e-9 * cells * len(shape.scales)
    memory = shape.samples * (28 * shape.channels + 8 * shape.dimensions[0]) + 16 * cells
    return Cost(seconds, memory)


def phrases(shape: Shape) -> Cost:
    seconds = 5e-8 * shape.channels * shape.means + 5e-5 * len(shape.scales)
    return Cost(seconds, shape.samples * (33 * shape.channels + 32))


def grains(shape: Shape, filtered: bool) -> Cost:
    """Making every scale's series beforehand, to filter or to rescale it."""
    each = 5e-4 + 2e-8 * shape.channels * shape.samples if filtered else 1e-4
    return Cost(each * len(shape.scales), 16 * shape.channels * shape.means)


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
