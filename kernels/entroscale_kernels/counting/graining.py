"""Coarse graining, with NumPy's own order of addition.

On quantised data many distances equal the radius, so the last bit of a mean decides a match.
"""

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import compiled, inlined
from entroscale_kernels.counting.simd import load, total

Integers = NDArray[np.int64]

ROUNDING = 1e-12  # Means of z-scores that differ by less may well be equal.
_LONGEST_RUN = 128  # NumPy halves a longer sum.


@compiled
def coarse_grain(x: NDArray[np.float64], scale: int, means: NDArray[np.float64]) -> None:
    """Fill `means` with `x[: len(means) * scale].reshape(-1, scale).mean(axis=1)`, bit for bit."""
    if scale == 1:
        for place in range(len(means)):
            means[place] = x[place] + 0.0
        return
    if scale <= _LONGEST_RUN:
        for place in range(len(means)):
            means[place] = _run_sum(x, place * scale, scale)
    else:
        for place in range(len(means)):
            means[place] = pairwise_sum(x[place * scale :][:scale])
    for place in range(len(means)):  # Apart, so that it is vectorised.
        means[place] /= scale


@compiled
def coarse_grained(
    data: NDArray[np.float64], scale: int, offset: int | np.int64, length: int
) -> NDArray[np.float64]:
    """The first `length` means of each of (channels, samples), from the sample `offset` on."""
    series = np.empty((len(data), length), np.float64)
    for channel in range(len(data)):
        coarse_grain(data[channel][offset:], scale, series[channel])
    return series


@compiled
def only_rounding(series: NDArray[np.float64]) -> bool:
    """Whether some channel's means of z-scores differ, but by rounding errors alone.

    So do those of a pure tone, at a scale that is a whole number of its periods.
    """
    for channel in range(len(series)):
        least, most = np.inf, -np.inf
        for value in series[channel]:
            if not np.isnan(value):
                least, most = min(least, value), max(most, value)
            if most - least >= ROUNDING:
                break
        if 0 < most - least < ROUNDING:
            return True
    return False


@inlined
def mark_whole(
    series: NDArray[np.float64],
    steps: Integers,
    dimension: int,
    whole: NDArray[np.bool_],
    times: int,
) -> int:
    """Set `whole[t]`, for t below `times`, if `series[t + steps[:dimension]]` is free of NaN.

    Returns how many are.
    """
    for t in range(times):
        whole[t] = True
    missing = False
    for place in range(len(series)):
        missing |= np.isnan(series[place])
    if not missing:
        return times
    for coordinate in range(dimension):
        step = steps[coordinate]
        for t in range(times):
            whole[t] &= not np.isnan(series[np.uint64(t + step)])
    count = 0
    for t in range(times):
        count += whole[t]
    return count


@inlined
def _run_sum(x: NDArray[np.float64], start: int, count: int) -> float:
    """Eight interleaved sums joined as a tree, then the remainder one by one."""
    stop = start + count
    rest = stop - count % 8
    result = 0.0
    if count >= 8:
        sums = load(x, start)
        at = start + 8
        while at < rest:
            sums = sums + load(x, at)
            at += 8
        result = total(sums)
    while rest < stop:
        result += x[np.uint64(rest)]
        rest += 1
    return result


@compiled
def pairwise_sum(x: NDArray[np.float64]) -> float:
    """NumPy's sum of two halves, each summed likewise. A loop, as Numba cannot cache recursion."""
    if len(x) <= _LONGEST_RUN:
        return _run_sum(x, 0, len(x))
    # At each depth: the length of the right half still to add (0 once begun), and the left's sum.
    waiting = np.empty(64, np.int64)
    left_sums = np.empty(64, np.float64)
    start, count, depth = 0, len(x), 0
    while True:
        while count > _LONGEST_RUN:
            half = count // 16 * 8
            waiting[depth] = count - half
            count = half
            depth += 1
        result = _run_sum(x, start, count)
        start += count
        while depth > 0 and waiting[depth - 1] == 0:
            depth -= 1
            result += left_sums[depth]
        if depth == 0:
            return result
        left_sums[depth - 1] = result
        count = waiting[depth - 1]
        waiting[depth - 1] = 0
