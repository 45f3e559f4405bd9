"""Count matching pairs of any points, by visiting only those close in their first coordinate."""

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import compiled
from entroscale_kernels.lanes import LANES, count_bits, load, spread, store, total
from entroscale_kernels.ranking import Indices, Ranking
from entroscale_kernels.tiles import (
    TABLE_WORDS,
    TILE,
    Words,
    aligned_words,
    bits_between,
    directory_words,
    fill_tile,
)


@compiled
def count_in_bands(
    ranking: Ranking, layouts: NDArray[np.int64], times: int, shared: int
) -> tuple[int, int]:
    """Count pairs among the points `layouts[k] + t`, for every row k and every t below `times`.

    A point's coordinates are sample numbers in `ranking`. Returns the pairs that match in the
    first `shared` coordinates, and those that also match in a further one, added over the further
    ones. A further coordinate beyond the last sample matches nothing.
    """
    points = len(layouts) * times
    coordinates = layouts.shape[1] - 1
    reach, ranks, lows, highs = _in_first_order(ranking, layouts, times)
    size = directory_words(len(ranking.rank))
    directories = aligned_words(coordinates * size)
    tables = aligned_words(coordinates * TABLE_WORDS)
    leading = _leading_bits()
    short, long = spread(0), spread(0)
    first_query = 0
    for start in range(0, points, TILE):
        stop = min(start + TILE, points)
        for c in range(coordinates):
            fill_tile(
                ranks[c * points + start : c * points + stop],
                directories[c * size : (c + 1) * size],
                tables[c * TABLE_WORDS :],
            )
        while reach[first_query] <= start:
            first_query += 1
        for query in range(first_query, stop):
            # The tile's points after the query and within its reach.
            bits = load(leading, max(query + 1 - start, 0) * LANES)
            bits = bits ^ load(leading, (min(reach[np.uint64(query)], stop) - start) * LANES)
            for c in range(coordinates):
                at = np.uint64(c * points + query)
                near = bits_between(
                    directories, c * size, tables, c * TABLE_WORDS, lows[at], highs[at]
                )
                if c < shared - 1:
                    bits = bits & near
                else:
                    long = long + count_bits(bits & near)
            short = short + count_bits(bits)
    return total(short), total(long)


@compiled
def _in_first_order(
    ranking: Ranking, layouts: NDArray[np.int64], times: int
) -> tuple[Indices, Indices, Indices, Indices]:
    """Sort the points by their first coordinate.

    Returns for each the first point beyond its reach in that coordinate, and then the rank, low
    and high of its other coordinates, one coordinate after another.
    """
    rank, low, high = ranking
    n, points = len(rank), len(layouts) * times
    before = np.empty(n + 1, np.uint32)  # How many points start with a lower rank.
    for place in range(n + 1):
        before[place] = 0
    for k in range(len(layouts)):
        for t in range(times):
            before[rank[layouts[k, 0] + t]] += 1
    filled = 0
    for place in range(n + 1):
        filled += before[place]
        before[place] = filled
    places = np.empty(points, np.uint32)
    for k in range(len(layouts)):
        for t in range(times):
            first = rank[layouts[k, 0] + t]
            before[first] -= 1
            places[k * times + t] = before[first]

    reach = np.empty(points, np.uint32)
    size = (layouts.shape[1] - 1) * points
    ranks, lows, highs = (
        np.empty(size, np.uint32),
        np.empty(size, np.uint32),
        np.empty(size, np.uint32),
    )
    for k in range(len(layouts)):
        for t in range(times):
            reach[places[k * times + t]] = before[high[layouts[k, 0] + t]]
        for c in range(layouts.shape[1] - 1):
            offset = layouts[k, c + 1]
            for t in range(times):
                at, sample = np.uint64(c * points + places[k * times + t]), np.uint64(offset + t)
                if offset + t < n:
                    ranks[at], lows[at], highs[at] = rank[sample], low[sample], high[sample]
                else:
                    ranks[at], lows[at], highs[at] = n, 0, 0
    return reach, ranks, lows, highs


@compiled
def _leading_bits() -> Words:
    """Row k has a tile's first k bits."""
    table = aligned_words(TABLE_WORDS)
    for row in range(TILE + 1):
        for lane in range(LANES):
            bits = min(max(row - 64 * lane, 0), 64)
            table[row * LANES + lane] = -1 if bits == 64 else (1 << bits) - 1
    return table
