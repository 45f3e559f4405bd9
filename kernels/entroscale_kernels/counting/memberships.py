"""The sum of a Gaussian of the distance over all pairs of vectors, eight pairs at a time."""

import math
from functools import partial

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from entroscale_kernels.compiling import compiled, inlined
from entroscale_kernels.counting.distances import (
    STRIDE,
    by_panels,
    distances,
    fill_before,
    new_panel,
)
from entroscale_kernels.counting.moments import Reals
from entroscale_kernels.counting.simd import (
    ROUNDER,
    Lanes,
    as_bits,
    as_reals,
    multiply_add,
    negated,
    smaller,
    spread,
    total,
)

# 2^f for f from −½ to ½, to a relative 2e-12. The highest power comes first.
_POWERS = tuple(Chebyshev.interpolate(np.exp2, 8, (-0.5, 0.5)).convert(kind=Polynomial).coef[::-1])
_BIAS, _FRACTION_BITS = 1023, 52  # Of a double. An exponent of −1023 makes it 0.
_FARTHEST = math.sqrt(_BIAS)
_LEAST_SUM = 1e-280  # Under this, the terms that underflowed to 0 might have mattered.


def in_widths(vectors: Reals, width: float) -> Reals:
    """The vectors in the unit in which exp(−d² / 2 width²) is 2^(−d²)."""
    return vectors / (width * math.sqrt(2 * math.log(2)))


def membership_sum(vectors: Reals) -> float:
    """Σ 2^(−d²) over the distinct pairs of rows; 0 where that is too small to be exact."""
    found = math.fsum(by_panels(partial(_panel_sum, vectors), len(vectors)))
    return found if found >= _LEAST_SUM else 0.0


@compiled
def _panel_sum(vectors: Reals, first: int) -> float:
    panel, result = new_panel(vectors.shape[1]), 0.0
    for row in range(first + 1, len(vectors)):
        one = other = spread(0.0)
        for place in range(0, fill_before(panel, vectors, first, row), STRIDE):
            a, b, c, d = distances(panel, place, vectors, row)
            one = _plus_membership(_plus_membership(one, a), b)
            other = _plus_membership(_plus_membership(other, c), d)
        result += total(one + other)
    return result


@inlined
def _plus_membership(sums: Lanes, distance: Lanes) -> Lanes:
    """`sums + 2^(−d²)`: a polynomial for the fraction of −d², and exponent bits for the rest."""
    distance = smaller(distance, spread(_FARTHEST))
    negative, rounder = negated(distance), spread(ROUNDER + _BIAS)
    exponent = multiply_add(negative, distance, rounder)
    fraction = multiply_add(negative, distance, rounder - exponent)
    power = spread(_POWERS[0])
    for place in range(1, len(_POWERS)):
        power = multiply_add(power, fraction, spread(_POWERS[place]))
    return multiply_add(power, as_reals(as_bits(exponent) << spread(_FRACTION_BITS)), sums)


@compiled
def same_row_sum(sets: Reals) -> float:
    """Σ 2^(−d²) over the pairs that are the same row of two of (sets, rows, coordinates)."""
    result = 0.0
    for one in range(len(sets)):
        for other in range(one):
            for row in range(sets.shape[1]):
                distance = 0.0
                for k in range(sets.shape[2]):
                    distance = max(distance, abs(sets[one, row, k] - sets[other, row, k]))
                result += np.exp2(-distance * distance)
    return result
