"""From values to ranks. After this step a match is a comparison of integers.

Mispredicted branches would be most of the cost, so the loops here avoid branching on a value.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import compiled, inlined
from entroscale_kernels.counting.moments import extremes
from entroscale_kernels.counting.simd import LANES, RUN, add_up, load, spread, store

Indices = NDArray[np.uint32]  # Unsigned, so that Numba does not test for negative indices.
Values = NDArray[np.float64]
Flags = NDArray[np.bool_]

_DISORDER = 8  # Bucketing goes on until no value is further than this from its sorted place.
_STRIDE = 12  # The ends of eight successive values mostly lie within so many ranks.
_BOOST = 2.0**500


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
    # A few large arrays, since on a short series each allocation costs as much as a pass.
    found, spare = np.empty((3, n), np.uint32), np.empty((5, in_runs(n + LANES)), np.uint32)
    reals = np.empty((2, n + 2 * _DISORDER + _STRIDE), np.float64)
    rank, low, high, ordered = found[0], found[1], found[2], reals[0]
    kept = _sort(values, ordered, rank, reals[1], spare)
    ends, starts = spare[0], spare[1]
    _find_ends(ordered, kept, radius, ends)
    # Matching is mutual: the ranks too far below this one are those whose reach ends by it.
    count_up_to(ends[:kept], starts)
    starts[n] = ends[n] = 0
    for sample in range(n):
        place = rank[sample]
        low[sample], high[sample] = starts[place], ends[place]
    return Ranking(rank, low, high)


@inlined
def in_runs(length: int) -> int:
    """The least length from this one up that `accumulate` takes."""
    return (length + RUN - 1) & -RUN


@inlined
def accumulate(counts: NDArray[Any]) -> None:
    """Replace the counts by their running sums."""
    running = add_up(counts, 0, 0)
    for start in range(RUN, len(counts), RUN):
        running = add_up(counts, start, running)


@inlined
def count_up_to(keys: Indices, counts: Indices) -> None:
    """Set `counts[k]` to the number of keys that are at most k. Its length is `in_runs`."""
    for key in range(len(counts)):
        counts[key] = 0
    for place in range(len(keys)):
        counts[keys[place]] += 1
    accumulate(counts)


@inlined
def _find_ends(ordered: Values, n: int, radius: float, ends: Indices) -> None:
    """For each sorted value, find the first rank too far above it; eight values at a time.

    The test is the formula's own, `larger - smaller <= radius`, so ties fall as they do there.
    """
    radii = spread(radius)
    reach = 0  # No rank below this is too far above any value still to come.
    for first in range(0, n, LANES):
        own = load(ordered, first)
        last = np.uint64(min(first + LANES, n) - 1)
        found = spread(reach)
        while True:
            for step in range(_STRIDE):
                found = found + (spread(ordered[np.uint64(reach + step)]) - own <= radii)
            if not ordered[np.uint64(reach + _STRIDE - 1)] - ordered[last] <= radius:
                break
            reach += _STRIDE
        store(ends, first, found)
        reach = np.int64(ends[last])


@compiled
def _sort(values: Values, ordered: Values, rank: Indices, padded: Values, spare: Indices) -> int:
    """Fill `ordered` with the sorted values and then infinities, and `rank` with their places.

    Returns how many values there are apart from NaN, whose rank is `len(values)`.
    """
    rough, samples, places, homes = padded[_DISORDER:], spare[0], spare[1], spare[2]
    starts = spare[3:].reshape(-1)
    n = _copy_numbers(values, ordered, rank)
    disorder = _sort_roughly(ordered[:n], rank[:n], rough, samples, homes, starts) if n else 0
    for place in range(_DISORDER):
        padded[place] = -np.inf
    for place in range(_DISORDER + LANES):
        rough[n + place] = np.inf

    # A value moves up by one for each later one below it, and down for each earlier one above.
    for first in range(0, n, LANES):
        own = load(padded, _DISORDER + first)
        moves = spread(0)
        for step in range(1, disorder + 1):
            moves = moves + (load(padded, _DISORDER + first - step) <= own)
            moves = moves - (own <= load(padded, _DISORDER + first + step))
        store(places, first, moves)
    for sample in range(len(rank) if n < len(rank) else 0):
        rank[sample] = len(rank)
    for place in range(n):
        final = np.uint32(place + places[place])
        ordered[final], rank[samples[place]] = rough[place], final
    for place in range(n, len(ordered)):
        ordered[place] = np.inf
    return n


@inlined
def _copy_numbers(values: Values, numbers: Values, samples: Indices) -> int:
    """Copy all but NaN to `numbers`, and their places to `samples`."""
    missing = 0
    for place in range(len(values)):  # Vectorised, and without a mask the only pass needed.
        numbers[place], samples[place] = values[place], place
        missing += np.isnan(values[place])
    if missing:
        n = 0
        for place in range(len(values)):
            numbers[np.uint64(n)], samples[np.uint64(n)] = values[place], place
            n += not np.isnan(values[place])
    return len(values) - missing


@compiled
def _sort_roughly(values: Values, samples: Indices, rough: Values, origins: Indices, homes: Indices, starts: Indices) -> int:
    """Deal the first two arrays into the other two, in buckets of equal width.

    Crowded buckets are split likewise, which keeps a spike, that squeezes all else into one bucket,
    cheap. Returns how far a value may be from its sorted place. The first two arrays are spoilt.
    """
    n = len(values)
    crowds = np.empty((n // _DISORDER + 1, 2), np.int64)  # A stack of stretches still to split.
    start, stop, pending, disorder = 0, n, 0, 0
    while True:
        given, dealt = (values[start:stop], samples[start:stop]), (rough[start:], origins[start:])
        buckets = _distribute(given, dealt, homes, starts)
        fullest = np.uint32(0)
        for bucket in range(buckets):  # Vectorised, and usually the only pass needed.
            fullest = max(fullest, np.uint32(starts[bucket + 1] - starts[bucket]))
        disorder = max(disorder, min(np.int64(fullest) - 1, _DISORDER))
        if fullest > _DISORDER + 1:
            for bucket in range(buckets):
                if starts[bucket + 1] - starts[bucket] > _DISORDER + 1:
                    crowds[pending, 0] = start + starts[bucket]
                    crowds[pending, 1] = start + starts[bucket + 1]
                    pending += 1
        if not pending:
            return disorder
        pending -= 1
        start, stop = crowds[pending, 0], crowds[pending, 1]
        for place in range(np.uint64(start), np.uint64(stop)):
            values[place], samples[place] = rough[place], origins[place]


@inlined
def _distribute(
    given: tuple[Values, Indices], dealt: tuple[Values, Indices], homes: Indices, starts: Indices
) -> int:
    """Deal values and their samples into buckets, and note the `starts`. Equal values need none."""
    (values, samples), (rough, origins) = given, dealt
    n = len(values)
    least, most = extremes(values)
    if least == most:
        for place in range(n):
            rough[place], origins[place] = values[place], samples[place]
        return 0
    buckets = 2 * n
    # Any rising function will do, and this one cannot overflow, however narrow the range.
    boost = _BOOST if most - least < 1 / _BOOST else 1.0
    density = (buckets - 1) / ((most - least) * boost)
    for place in range(n):
        homes[place] = np.int32((values[place] - least) * boost * density)
    count_up_to(homes[:n], starts[: in_runs(buckets + 1)])
    for place in range(n):
        home = homes[place]
        target = np.uint32(starts[home] - 1)
        starts[home] = target
        rough[target], origins[target] = values[place], samples[place]
    return buckets
