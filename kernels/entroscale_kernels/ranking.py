"""From values to ranks. After this step a match is a comparison of integers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import compiled
from entroscale_kernels.lanes import LANES, load, spread, store

Indices = NDArray[np.uint32]  # Unsigned, so that Numba does not test for negative indices.

_BUCKETS_PER_VALUE = 2
_CROWDED = 32  # A fuller bucket is split again, which keeps the insertion pass linear.


class Ranking(NamedTuple):
    """Sample j is within the radius of sample i exactly when `low[i] <= rank[j] < high[i]`."""

    rank: Indices
    low: Indices
    high: Indices


@compiled
def rank_within(values: NDArray[np.float64], radius: float) -> Ranking:
    """Rank the values, and find for each the ranks within `radius` of it."""
    n = len(values)
    ordered = np.empty(n + LANES, np.float64)
    order = np.empty(n, np.uint32)
    _sort(values, ordered, order)
    for place in range(n, n + LANES):
        ordered[place] = np.inf
    ends = _ends_of_reach(ordered, n, radius)

    # Matching is mutual: a rank's reach starts after the last rank whose reach ends before it.
    starts = np.empty(n + 1, np.uint32)
    for place in range(n):
        starts[place] = 0
    for place in range(n):
        starts[ends[place]] = place + 1
    ranking = Ranking(np.empty(n, np.uint32), np.empty(n, np.uint32), np.empty(n, np.uint32))
    rank, low, high = ranking
    start = 0
    for place in range(n):
        start = max(start, starts[place])
        sample = order[place]
        rank[sample], low[sample], high[sample] = place, start, ends[place]
    return ranking


@compiled
def _ends_of_reach(ordered: NDArray[np.float64], n: int, radius: float) -> Indices:
    """For each sorted value, the first rank too far above it; eight values at a time.

    The test is the formula's own, `larger - smaller <= radius`, so ties fall as they do there.
    """
    ends = np.empty(n + LANES, np.uint32)
    radii = spread(radius)
    reach = 0
    for first in range(0, n, LANES):
        smaller = load(ordered, first)
        last = ordered[min(first + LANES, n) - 1]
        found = spread(reach)
        while ordered[reach] - last <= radius:
            found = found + (spread(ordered[reach]) - smaller <= radii)
            reach += 1
        store(ends, first, found)
    return ends


@compiled
def _sort(values: NDArray[np.float64], ordered: NDArray[np.float64], order: Indices) -> None:
    """Sort by equal-width buckets, splitting crowded ones again, then finish by insertion."""
    n = len(values)
    for place in range(n):
        ordered[place], order[place] = values[place], place
    # Bounds of the stretches still to be split. They are disjoint, so there are few.
    crowds = np.empty(2 * (n // _CROWDED + 1), np.uint32)
    crowds[0], crowds[1] = 0, n
    pending = 2
    while pending > 0:
        pending -= 2
        start, stop = crowds[pending], crowds[pending + 1]
        bounds = _distribute(ordered[start:stop], order[start:stop])
        for bucket in range(len(bounds) - 1):
            if bounds[bucket + 1] - bounds[bucket] > _CROWDED:
                crowds[pending] = start + bounds[bucket]
                crowds[pending + 1] = start + bounds[bucket + 1]
                pending += 2
    for place in range(1, n):
        value, sample = ordered[place], order[place]
        gap = place
        while gap > 0 and ordered[gap - 1] > value:
            ordered[gap], order[gap] = ordered[gap - 1], order[gap - 1]
            gap -= 1
        ordered[gap], order[gap] = value, sample


@compiled
def _distribute(values: NDArray[np.float64], order: Indices) -> Indices:
    """Rearrange both arrays into buckets of equal width; return the buckets' bounds."""
    n = len(values)
    least = most = values[0]
    for place in range(n):
        least, most = min(least, values[place]), max(most, values[place])
    if least == most:
        return np.empty(0, np.uint32)
    buckets = n * _BUCKETS_PER_VALUE
    bounds = np.empty(buckets + 1, np.uint32)
    for bucket in range(buckets + 1):
        bounds[bucket] = 0
    homes, old_order, old_values = (
        np.empty(n, np.uint32),
        np.empty(n, np.uint32),
        np.empty(n, np.float64),
    )
    for place in range(n):
        homes[place] = np.int32((values[place] - least) / (most - least) * (buckets - 1))
        old_values[place], old_order[place] = values[place], order[place]
    for place in range(n):
        bounds[homes[place]] += 1
    filled = 0
    for bucket in range(buckets + 1):
        filled += bounds[bucket]
        bounds[bucket] = filled
    for place in range(n):
        bounds[homes[place]] -= 1
        target = bounds[homes[place]]
        values[target], order[target] = old_values[place], old_order[place]
    return bounds
