"""Count matching pairs of any points, visiting only those that match in their first coordinate.

Sorted by that coordinate, a point's partners lie in one band just after it. The points are taken
in blocks of 512, with one tile for each of their other coordinates.
"""

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import compiled, inlined
from entroscale_kernels.counting.ranking import Flags, Ranking
from entroscale_kernels.counting.simd import (
    LANE_BITS,
    LANES,
    Lanes,
    count_bits,
    first_bits,
    load,
    spread,
    total,
)
from entroscale_kernels.counting.sorting import Indices, count_up_to, in_runs
from entroscale_kernels.counting.tiles import (
    TILE,
    Words,
    bits_between,
    fill_tile,
    new_tiles,
    tile_words,
)

Layouts = NDArray[np.int64]


@compiled
def count_in_bands(
    ranking: Ranking, layouts: Layouts, counted: Flags, shared: int, part: int, parts: int
) -> tuple[int, int]:
    """Count pairs among the points `layouts[k] + t`, for every row k and every `counted` t.

    A point's coordinates are sample numbers. Returns the pairs of the last row's points that
    match in the first `shared` coordinates; and the pairs of all points that match in those and
    in a further one, added over the further ones. A further coordinate that is left out, or
    past the end, matches nothing; a counted point has all its shared ones.
    Only one `part` of the pairs is counted, from 0, so that `parts` threads can share a series.
    """
    origins, reach = _line_up(ranking, layouts, counted)
    points, others = len(origins), layouts.shape[1] - 1
    ranks, ranges = np.empty(TILE, np.uint32), np.empty(points * others * 2, np.uint32)
    size = tile_words(len(ranking.rank))
    tiles = new_tiles(size * others)
    # For each block: its common range, and how many of its points are the last row's.
    commons, lasts = np.empty(points // TILE + 1, np.int64), np.empty(points // TILE + 1, np.int64)
    last_row, scratch = (len(layouts) - 1) << 32, np.empty(LANES, np.int64)
    short = long = first = 0  # `first` is the first point whose band reaches the tile.
    blocks = -(-points // TILE)
    own = blocks * part // parts * TILE, blocks * (part + 1) // parts * TILE
    while first < points and reach[first] <= own[0]:
        first += 1
    for start in range(first // TILE * TILE, min(own[1], points), TILE):
        stop = min(start + TILE, points)
        for c in range(others):
            _look_up(ranking, layouts, c, origins, start, stop, ranks, ranges)
            if start >= own[0]:
                fill_tile(ranks[: stop - start], tiles[c * size :][:size])
        common = commons[start // TILE] = _common_range(
            ranges[2 * others * start : 2 * others * stop]
        )
        marked = _mark(origins[start:stop], last_row, scratch)
        lasts[start // TILE] = total(count_bits(marked))
        if start < own[0]:
            continue
        pool = origins, last_row, marked
        while reach[first] <= start:
            first += 1
        for block in range(first // TILE, start // TILE + 1):
            span = max(block * TILE, first), min((block + 1) * TILE, stop)
            if commons[block] == common > 0 and span[0] < start and reach[block * TILE] >= stop:
                pairs = TILE * (stop - start)
                found = lasts[block] * lasts[start // TILE], pairs * (others + 1 - shared)
            elif others == shared == 2:  # Constants let LLVM unroll the commonest case, m = 2.
                found = _sweep(tiles, size, reach, ranges, 2, 2, span, start, pool)
            else:
                found = _sweep(tiles, size, reach, ranges, others, shared, span, start, pool)
            short, long = short + found[0], long + found[1]
    return short, long


@inlined
def _mark(origins: Words, last_row: int, scratch: Words) -> Lanes:
    """The bits of a block's points that come from the last row of the layouts."""
    for lane in range(LANES):
        bits = 0
        for bit in range(min(len(origins) - lane * LANE_BITS, LANE_BITS)):
            bits |= (1 if origins[np.uint64(lane * LANE_BITS + bit)] >= last_row else 0) << bit
        scratch[lane] = bits
    return load(scratch, 0)


@inlined
def _common_range(ranges: Indices) -> int:
    """The one range that all these coordinates have, as a number; or 0 if they differ.

    Samples with the same range all match, so two blocks that share one need no counting. That is
    most blocks when a huge spike has squeezed the rest of a series within the radius.
    """
    for place in range(2, len(ranges)):
        if ranges[place] != ranges[place - 2]:
            return 0
    return int(np.int64(ranges[0]) << 32 | np.int64(ranges[1]))


@inlined
def _sweep(
    tiles: Words,
    size: int,
    reach: Indices,
    ranges: Indices,
    others: int,
    shared: int,
    span: tuple[int, int],
    start: int,
    pool: tuple[Words, int, Lanes],
) -> tuple[int, int]:
    """Count the later partners of the points in `span` in the block that begins at `start`."""
    origins, last_row, marked = pool
    short, long = spread(0), spread(0)
    for point in range(span[0], span[1]):
        end = reach[np.uint64(point)]
        bits = spread(-1)
        if point >= start or end < start + TILE:  # Its band starts or ends inside the tile.
            bits = first_bits(end - start) ^ first_bits(point + 1 - start)
        c = 0
        while c < others:
            at = 2 * (point * others + c)
            near = bits_between(tiles, c * size, ranges[np.uint64(at)], ranges[np.uint64(at + 1)])
            c += 1
            if c < shared:
                bits = bits & near
            else:
                long = long + count_bits(bits & near)
        if last_row:
            bits = bits & marked & spread(-1 if origins[np.uint64(point)] >= last_row else 0)
        short = short + count_bits(bits)
    return total(short), total(long)


@compiled
def _line_up(ranking: Ranking, layouts: Layouts, counted: Flags) -> tuple[Words, Indices]:
    """Sort the points by their first coordinate; return each one's `k << 32 | t` and band end."""
    rank, _, high = ranking
    times = len(counted)
    points = len(layouts) * times
    firsts, below = np.empty(points, np.uint32), np.empty(in_runs(len(rank) + 1), np.uint32)
    for k in range(len(layouts)):
        ranked, copied = rank[layouts[k, 0] :], firsts[k * times :]
        for t in range(times):
            copied[t] = max(ranked[t], 0 if counted[t] else len(rank))
    count_up_to(firsts, below)
    origins, reach = np.empty(points, np.int64), np.empty(points, np.uint32)
    for k in range(len(layouts)):  # A counting sort, which leaves the points below each rank.
        for t in range(times):
            first = firsts[np.uint64(k * times + t)]
            below[first] -= 1
            origins[below[first]] = k << 32 | t
    points = below[len(rank)]  # Those that do not count were sorted to the end.
    for point in range(points):
        reach[point] = below[high[np.uint64(_sample(layouts, origins[point], 0))]]
    return origins[:points], reach[:points]


@inlined
def _look_up(
    ranking: Ranking,
    layouts: Layouts,
    c: int,
    origins: Words,
    start: int,
    stop: int,
    ranks: Indices,
    ranges: Indices,
) -> None:
    """Put these points' coordinate c + 1 in `ranks`, and its low and high in `ranges[point, c]`."""
    rank, low, high = ranking
    others = layouts.shape[1] - 1
    for bit in range(stop - start):
        sample = _sample(layouts, origins[np.uint64(start + bit)], c + 1)
        at, source = 2 * ((start + bit) * others + c), np.uint64(sample)
        inside = sample < len(rank)
        ranks[bit] = rank[source] if inside else len(rank)
        ranges[np.uint64(at)] = low[source] if inside else 0
        ranges[np.uint64(at + 1)] = high[source] if inside else 0


@inlined
def _sample(layouts: Layouts, origin: int, coordinate: int) -> int:
    sample: int = layouts[np.uint64(origin >> 32), np.uint64(coordinate)] + (origin & 0xFFFFFFFF)
    return sample
