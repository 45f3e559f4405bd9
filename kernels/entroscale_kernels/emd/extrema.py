"""A projection's extrema, and the knots that they give its two envelopes."""

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import compiled, inlined
from entroscale_kernels.counting.simd import LANE_BITS, count_bits, packed

# A smaller step, in data scaled to a largest value of 1, is rounding error. Were it counted,
# ties in quantised data would fall one way in volts and the other in microvolts.
FLAT = 1e-13

MIRRORED = 4  # Extrema mirrored at each end: two of each kind.


@compiled
def find_extrema(y: NDArray[np.float64], extrema: NDArray[np.int64]) -> int:
    """Write y's first index, its n extrema and its last index to `extrema`, and return n.

    Maxima and minima alternate. A plateau counts once, at its middle.
    """
    steps = y.size - 1
    signs, changes = np.empty(steps + 1, np.int8), np.empty(steps + LANE_BITS, np.bool_)
    signs[0] = 0  # Step t's is at t + 1.
    for t in range(steps):
        step = y[t + 1] - y[t]
        signs[t + 1] = np.int8(step > FLAT) - np.int8(step < -FLAT)
    for t in range(steps):
        changes[t] = signs[t + 1] != signs[t]
    for t in range(LANE_BITS):
        changes[np.uint64(steps + t)] = False
    found = heading = changed = 0
    for first in range(0, steps, LANE_BITS):
        bits = packed(changes, first)
        while bits:  # Only the steps at which the sign changes, which are few in a slow mode.
            t = first + count_bits((bits & -bits) - 1)
            bits &= bits - 1
            sign = signs[np.uint64(t + 1)]
            if sign:
                plateau_start = t if signs[np.uint64(t)] else changed
                extrema[np.uint64(found + 1)] = (plateau_start + t + 1) >> 1
                found += sign == -heading
                heading = sign
            changed = t
    extrema[0] = 0
    extrema[found + 1] = steps
    return found


@compiled
def count_crossings(y: NDArray[np.float64]) -> int:
    """How often y changes sign."""
    crossings, side = 0, 0
    for t in range(y.size):
        if abs(y[t]) > FLAT:
            sign = 1 if y[t] > 0 else -1
            crossings += sign == -side
            side = sign
    return crossings


@inlined
def place_knots(
    y: NDArray[np.float64],
    extrema: NDArray[np.int64],
    found: int,
    parity: int,
    times: NDArray[np.int64],
    sources: NDArray[np.int64],
) -> int:
    """Write the knots of the envelope through every other extremum, and return their number.

    Knot k stands at `times[k]` and takes the value of sample `sources[k]`. The two differ for
    the knots mirrored beyond the ends.
    """
    knots = 0
    axis, nearest, farthest = _mirror(y, extrema, found, 0)
    for i in range(farthest, nearest - 1, -1):
        if i & 1 == parity:
            times[knots], sources[knots] = 2 * axis - extrema[i], extrema[i]
            knots += 1
    for i in range(2 - parity, found + 1, 2):
        times[np.uint64(knots)] = sources[np.uint64(knots)] = extrema[np.uint64(i)]
        knots += 1
    axis, nearest, farthest = _mirror(y, extrema, found, found + 1)
    for i in range(found + 1 - nearest, found - farthest, -1):
        if i & 1 == parity:
            times[knots], sources[knots] = 2 * axis - extrema[i], extrema[i]
            knots += 1
    return knots


@inlined
def _mirror(
    y: NDArray[np.float64], extrema: NDArray[np.int64], found: int, end: int
) -> tuple[int, int, int]:
    """Rilling's rule at the end `extrema[end]`: the mirror's position, and what it reflects.

    That is given as the nearest and the farthest extremum, counted inwards from the end.
    """
    inwards = 1 if end == 0 else -1
    edge, first, second = extrema[end], extrema[end + inwards], extrema[end + 2 * inwards]
    inside = y[edge] - y[second] if y[first] > y[second] else y[second] - y[edge]
    if inside <= FLAT:  # The end sample overshoots the second extremum, and so acts as one.
        return edge, 0, MIRRORED - 1
    farthest = min(MIRRORED + 1, found)
    shorter_reach = abs(extrema[end + (farthest - 1) * inwards] - first)
    if shorter_reach >= abs(first - edge):
        return first, 2, farthest
    return edge, 1, min(MIRRORED, found)  # Mirrored in the first extremum, they would fall short.
