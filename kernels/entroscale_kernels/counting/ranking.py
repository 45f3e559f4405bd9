"""From values to ranks. After this step a match is a comparison of integers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import compiled, inlined
from entroscale_kernels.counting.moments import Reals
from entroscale_kernels.counting.simd import LANES, count_at_most, load, spread
from entroscale_kernels.counting.sorting import (
    PADDING,
    Grid,
    Indices,
    bucket_of,
    count_up_to,
    in_runs,
    sort,
)

Flags = NDArray[np.bool_]


class Ranking(NamedTuple):
    """Sample j is within the radius of sample i exactly when `low[i] <= rank[j] < high[i]`.

    NaN, a sample that is left out, matches nothing, not even itself: its rank is `len(rank)`,
    above every range, and its own range is empty.
    """

    rank: Indices
    low: Indices
    high: Indices


@compiled
def rank_within(values: Reals, radius: float) -> Ranking:
    """Rank the values, and find for each the ranks within `radius` of it.

    The test is the formula's own, `larger - smaller <= radius`, so ties fall as they do there.
    """
    n = len(values)
    found, starts = np.empty((3, n), np.uint32), np.empty(in_runs(2 * n + 1), np.uint32)
    padded = np.empty(1 + n + PADDING, np.float64)
    rank, low, high = found[0], found[1], found[2]
    padded[0] = -np.inf
    kept, grid = sort(values, padded[1:], rank, starts)
    _find_ends(values, radius, padded, kept, grid, starts, high)
    # Matching is mutual: the samples too far below this one are those whose range ends by its rank.
    ended, missing = starts[: in_runs(n + 1)], np.uint32(n - kept)
    count_up_to(high, ended)
    ended[n] = missing
    for sample in range(n):
        low[sample] = ended[rank[sample]] - missing
    return Ranking(rank, low, high)


@inlined
def _find_ends(
    values: Reals,
    radius: float,
    padded: Reals,
    kept: int,
    grid: Grid,
    starts: Indices,
    ends: Indices,
) -> None:
    """For each value, find the first rank too far above it.

    That lies in the bucket of `value + radius` or, through rounding, near it. So one look at eight
    sorted values from just before that bucket nearly always tells.
    """
    for sample in range(len(values)):
        ends[sample] = bucket_of(values[sample] + radius, grid)
    for sample in range(len(values)):
        value, first = values[sample], int(np.int64(starts[ends[sample]]))
        within = count_at_most(load(padded, first) - spread(value), radius)
        if 0 < within < LANES:
            ends[sample] = first + within - 1
        else:
            least, most = (first + LANES - 1, kept) if within else (0, first)
            ends[sample] = _search(padded, value, radius, least, most)


@inlined
def _search(padded: Reals, value: float, radius: float, least: int, most: int) -> int:
    """The same, given its bounds. In a full bucket it is mostly just past the lower."""
    within = count_at_most(load(padded, least + 1) - spread(value), radius)
    if within < LANES:
        return int(least + within)
    while least < most:
        middle = (least + most + 1) >> 1
        inside = padded[np.uint64(middle)] - value <= radius
        least, most = (middle if inside else least), (most if inside else middle - 1)
    return least
