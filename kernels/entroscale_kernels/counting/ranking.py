"""From values to ranks. After this step a match is a comparison of integers.

Mispredicted branches would be most of the cost, so the loops here avoid branching on a value.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import compiled, inlined
from entroscale_kernels.counting.simd import LANES, load, spread, store

Indices = NDArray[np.uint32]  # Unsigned, so that Numba does not test for negative indices.
Values = NDArray[np.float64]
Flags = NDArray[np.bool_]

_BUCKETS_PER_VALUE = 2
_DISORDER = 8  # Bucketing goes on until no value is further than this from its sorted place.


class Ranking(NamedTuple):
    """Sample j is within the radius of sample i exactly when `low[i] <= rank[j] < high[i]`.

    NaN, a sample that is left out, matches nothing, not even itself: its rank is `len(rank)`,
    above every range, and its own range is empty.
    """

    rank: Indices
    low: Indices
    high: Indices


@compiled
def rank_within(values: Values, radius: float) -> Ranking:
    """Rank the values, and find for each the ranks within `radius` of it."""
    n = len(values)
    rank, low, high = np.empty(n, np.uint32), np.empty(n, np.uint32), np.empty(n, np.uint32)
    ordered = np.empty(n + LANES, np.float64)
    kept = _sort(values, ordered, rank)
    ends = np.empty(n + LANES, np.uint32)
    _find_ends(ordered, kept, radius, ends)
    # Matching is mutual: the ranks too far below this one are those whose reach ends by it.
    starts = np.empty(n + 1, np.uint32)
    count_up_to(ends[:kept], starts)
    starts[n] = ends[n] = 0
    for sample in range(n):
        place = rank[sample]
        low[sample], high[sample] = starts[place], ends[place]
    return Ranking(rank, low, high)


@inlined
def count_up_to(keys: Indices, counts: Indices) -> None:
    """Set `counts[k]` to the number of keys that are at most k."""
    for key in range(len(counts)):
        counts[key] = 0
    for place in range(len(keys)):
        counts[keys[place]] += 1
    running = 0
    for key in range(len(counts)):
        running += counts[key]
        counts[key] = running


@inlined
def _find_ends(ordered: Values, n: int, radius: float, ends: Indices) -> None:
    """For each sorted value, find the first rank too far above it; eight values at a time.

    The test is the formula's own, `larger - smaller <= radius`, so ties fall as they do there.
    """
    radii = spread(radius)
    reach = 0  # No rank below this is too far above any value still to come.
    for first in range(0, n, LANES):
        smaller = load(ordered, first)
        last = np.uint64(min(first + LANES, n) - 1)
        found = spread(reach)
        while True:
            for step in range(LANES):
                found = found + (spread(ordered[np.uint64(reach + step)]) - smaller <= radii)
            if not ordered[np.uint64(reach + LANES - 1)] - ordered[last] <= radius:
                break
            reach += LANES
        store(ends, first, found)


@compiled
def _sort(values: Values, ordered: Values, rank: Indices) -> int:
    """Fill `ordered` with the sorted values and then infinities, and `rank` with their places.

    Returns how many values there are apart from NaN, whose rank is `len(values)`.
    """
    padded = np.empty(_DISORDER + len(values) + _DISORDER + LANES, np.float64)
    rough, samples = padded[_DISORDER:], np.empty(len(values), np.uint32)
    n = _copy_numbers(values, rough, samples, rank)
    for place in range(_DISORDER):
        padded[place] = -np.inf
    for place in range(_DISORDER + LANES):
        rough[n + place] = np.inf
    if n:
        _sort_roughly(rough[:n], samples[:n])

    # A value moves up by one for each later one below it, and down for each earlier one above.
    places = np.empty(n + LANES, np.uint32)
    for first in range(0, n, LANES):
        own = load(padded, _DISORDER + first)
        moves = spread(0)
        for step in range(1, _DISORDER + 1):
            moves = moves + (load(padded, _DISORDER + first - step) <= own)
            moves = moves - (own <= load(padded, _DISORDER + first + step))
        store(places, first, moves)
    for place in range(n):
        final = np.uint32(place + places[place])
        ordered[final], rank[samples[place]] = rough[place], final
    for place in range(n, len(ordered)):
        ordered[place] = np.inf
    return n


@inlined
def _copy_numbers(values: Values, numbers: Values, samples: Indices, rank: Indices) -> int:
    """Copy all but NaN to `numbers`, and their places to `samples`; start every rank as NaN's."""
    missing = 0
    for place in range(len(values)):  # Vectorised, and without a mask the only pass needed.
        numbers[place], samples[place], rank[place] = values[place], place, len(values)
        missing += np.isnan(values[place])
    if missing:
        n = 0
        for place in range(len(values)):
            numbers[np.uint64(n)], samples[np.uint64(n)] = values[place], place
            n += not np.isnan(values[place])
    return len(values) - missing


@compiled
def _sort_roughly(values: Values, samples: Indices) -> None:
    """Rearrange both arrays into buckets of equal width, and crowded buckets likewise.

    Splitting again is what keeps a spike, which squeezes all else into one bucket, cheap.
    """
    n = len(values)
    copies = np.empty(n, np.float64), np.empty(n, np.uint32)
    homes, starts = np.empty(n, np.uint32), np.empty(n * _BUCKETS_PER_VALUE + 1, np.uint32)
    crowds = np.empty((n // _DISORDER + 1, 2), np.int64)  # A stack of stretches still to split.
    crowds[0, 0], crowds[0, 1] = 0, n
    pending = 1
    while pending > 0:
        pending -= 1
        start, stop = crowds[pending, 0], crowds[pending, 1]
        buckets = _distribute(values[start:stop], samples[start:stop], copies, homes, starts)
        fullest = np.uint32(0)
        for bucket in range(buckets):  # Vectorised, and usually the only pass needed.
            fullest = max(fullest, np.uint32(starts[bucket + 1] - starts[bucket]))
        if fullest > _DISORDER + 1:
            for bucket in range(buckets):
                if starts[bucket + 1] - starts[bucket] > _DISORDER + 1:
                    crowds[pending, 0] = start + starts[bucket]
                    crowds[pending, 1] = start + starts[bucket + 1]
                    pending += 1


@inlined
def _distribute(
    values: Values,
    samples: Indices,
    copies: tuple[Values, Indices],
    homes: Indices,
    starts: Indices,
) -> int:
    """Deal both arrays into buckets and note their `starts`. Equal values need no buckets."""
    n = len(values)
    least = most = values[n - 1]
    for place in range(n // 2):  # In pairs, as each comparison waits for the one before.
        a, b = values[2 * place], values[2 * place + 1]
        least, most = min(least, min(a, b)), max(most, max(a, b))
    if least == most:
        return 0
    buckets = n * _BUCKETS_PER_VALUE
    old_values, old_samples = copies
    for place in range(n):
        # Dividing first cannot overflow, however narrow the range.
        homes[place] = np.int32((values[place] - least) / (most - least) * (buckets - 1))
        old_values[place], old_samples[place] = values[place], samples[place]
    count_up_to(homes[:n], starts[: buckets + 1])
    for place in range(n):
        home = homes[place]
        target = np.uint32(starts[home] - 1)
        starts[home] = target
        values[target], samples[target] = old_values[place], old_samples[place]
    return buckets
