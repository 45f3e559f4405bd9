"""A bucket sort that hardly branches on a value, as mispredictions would be most of its cost."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import compiled, inlined
from entroscale_kernels.counting.moments import Reals, extremes
from entroscale_kernels.counting.simd import LANES, RUN, add_up, load, spread, store

Indices = NDArray[np.uint32]  # Unsigned, so that Numba does not test for negative indices.
# Equal buckets: the least value, two factors that turn a value into a bucket, and the last bucket.
Grid = tuple[float, float, float, float]

_DISORDER = 8  # Bucketing goes on until no value is further than this from its sorted place.
PADDING = _DISORDER + LANES
_BOOST = 2.0**500  # For a range so narrow that one factor would overflow.


@compiled
def sort(values: Reals, ordered: Reals, rank: Indices, starts: Indices) -> tuple[int, Grid]:
    """Fill `ordered` with the sorted values and then `PADDING` infinities, and `rank` with their
    places. NaN's rank is `len(values)`.

    Returns how many values there are apart from NaN, and a grid of two buckets for each of them.
    `starts` gets the place at which each bucket begins.
    """
    padded = np.empty(_DISORDER + len(values) + PADDING, np.float64)
    spare = np.empty((2, len(values) + LANES), np.uint32)
    rough, samples, moves = padded[_DISORDER:], spare[0], spare[1]
    n = _copy_numbers(values, ordered, rank)
    grid, fullest = _distribute(ordered[:n], rank[:n], rough, samples, moves, starts)
    if fullest > _DISORDER + 1:
        _split_crowds(rough[:n], samples[:n], starts)
    for place in range(_DISORDER):
        padded[place] = -np.inf
    for place in range(PADDING):
        rough[np.uint64(n + place)] = np.inf

    # A value moves up by one for each later one below it, and down for each earlier one above.
    for first in range(0, n, LANES):
        own, move = load(padded, _DISORDER + first), spread(0)
        for step in range(1, min(fullest, _DISORDER + 1)):
            move = move + (load(padded, _DISORDER + first - step) <= own)
            move = move - (own <= load(padded, _DISORDER + first + step))
        store(moves, first, move)
    for sample in range(len(rank) if n < len(rank) else 0):
        rank[sample] = len(rank)
    for place in range(n):
        final = np.uint32(place + moves[place])
        ordered[final], rank[samples[place]] = rough[place], final
    for place in range(PADDING):
        ordered[np.uint64(n + place)] = np.inf
    return n, grid


@inlined
def bucket_of(value: float, grid: Grid) -> np.int32:
    """It never falls as the value rises. The end buckets take what lies outside; NaN's is 0."""
    least, boost, density, last = grid
    place = (value - least) * boost * density
    place = place if place > 0 else 0.0
    return np.int32(place if place < last else last)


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
def _copy_numbers(values: Reals, numbers: Reals, samples: Indices) -> int:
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
def _distribute(
    values: Reals, samples: Indices, rough: Reals, origins: Indices, homes: Indices, starts: Indices
) -> tuple[Grid, int]:
    """Deal values and their samples into buckets, in `rough` and `origins`, and note the `starts`.

    Returns the grid, and the most values in a bucket: 0 if all are equal, and so in order.
    """
    n = len(values)
    least, most = extremes(values) if n else (0.0, 0.0)
    if least == most:
        for place in range(n):
            rough[place], origins[place] = values[place], samples[place]
        starts[0] = 0
        return (least, 1.0, 0.0, 0.0), 0
    boost, last = _BOOST if most - least < 1 / _BOOST else 1.0, 2.0 * n - 1
    grid = least, boost, last / ((most - least) * boost), last
    for place in range(n):
        homes[place] = bucket_of(values[place], grid)
    count_up_to(homes[:n], starts[: in_runs(2 * n + 1)])
    for place in range(n):
        home = homes[place]
        target = np.uint32(starts[home] - 1)
        starts[home] = target
        rough[target], origins[target] = values[place], samples[place]
    fullest = np.uint32(0)
    for bucket in range(2 * n):
        fullest = max(fullest, np.uint32(starts[bucket + 1] - starts[bucket]))
    return grid, int(fullest)


@compiled
def _split_crowds(values: Reals, samples: Indices, starts: Indices) -> None:
    """Deal each crowded bucket into buckets of its own, and so on.

    That is what keeps a spike, which squeezes all else into one bucket, cheap.
    """
    n = len(values)
    copies, spare = np.empty(n, np.float64), np.empty((4, in_runs(n + 1)), np.uint32)
    own_starts = spare[2:].reshape(-1)
    crowds = np.empty((n // _DISORDER + 1, 2), np.int64)  # A stack of stretches still to split.
    pending = _note_crowds(starts[: 2 * n + 1], 0, crowds, 0)
    while pending:
        pending -= 1
        start, stop = crowds[pending, 0], crowds[pending, 1]
        count, rough, origins = stop - start, values[start:], samples[start:]
        for place in range(count):
            copies[place], spare[0, place] = rough[place], origins[place]
        dealt = _distribute(copies[:count], spare[0][:count], rough, origins, spare[1], own_starts)
        if dealt[1] > _DISORDER + 1:
            pending = _note_crowds(own_starts[: 2 * count + 1], start, crowds, pending)


@inlined
def _note_crowds(starts: Indices, offset: int, crowds: NDArray[np.int64], pending: int) -> int:
    for bucket in range(len(starts) - 1):
        if starts[bucket + 1] - starts[bucket] > _DISORDER + 1:
            crowds[pending, 0] = offset + starts[bucket]
            crowds[pending, 1] = offset + starts[bucket + 1]
            pending += 1
    return pending
