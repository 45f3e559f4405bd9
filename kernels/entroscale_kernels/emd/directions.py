"""The directions along which MEMD looks for extrema: unit vectors spread over the sphere."""

import math
from itertools import count, islice

import numpy as np
from numpy.typing import NDArray

# With larger bases, the few points that MEMD uses lie on almost the same ramp in every coordinate.
_LARGEST_PLAIN_BASE = 17


def usual_directions(channels: int) -> int:
    """The reference implementation's 64, or four to a channel where that is more."""
    return max(64, 4 * channels)


def unit_directions(channels: int, number: int) -> NDArray[np.float64]:
    """`number` directions as rows; from 3 to 8 channels, those of Rehman and Mandic's code.

    Half the sphere is enough: opposite directions only swap the upper and lower envelopes.
    """
    if channels == 1:
        return np.ones((1, 1))
    if channels == 2:
        angle = np.pi * (np.arange(number) + 0.5) / number
        return np.column_stack([np.cos(angle), np.sin(angle)])
    if channels == 3:
        points = _hammersley(number, 2)
        height = np.minimum(2 * points[:, 0] - 1, 1)
        ring, angle = np.sqrt(1 - height**2), 2 * np.pi * points[:, 1]
        return np.column_stack([ring * np.cos(angle), ring * np.sin(angle), height])
    cube = 2 * _hammersley(number, channels) - 1
    cube[:, -1] = np.abs(cube[:, -1])
    return np.asarray(cube / np.linalg.norm(cube, axis=1, keepdims=True), np.float64)


def _hammersley(number: int, dimensions: int) -> NDArray[np.float64]:
    index = np.arange(1, number + 1)
    primes = (n for n in count(2) if all(n % k for k in range(2, math.isqrt(n) + 1)))
    inverses = [_radical_inverse(index, base) for base in islice(primes, dimensions - 1)]
    return np.column_stack([(index + 0.5) / number, *inverses])


def _radical_inverse(index: NDArray[np.int64], base: int) -> NDArray[np.float64]:
    """Each index with its digits mirrored about the point, and scrambled if the base is large."""
    stride = 1 if base <= _LARGEST_PLAIN_BASE else math.ceil((base - 1) * (math.sqrt(base) % 1))
    inverse, weight = np.zeros(index.size), 1.0
    while index.any():
        index, digit = np.divmod(index, base)
        weight /= base
        inverse += weight * (digit * stride % base)
    return inverse
