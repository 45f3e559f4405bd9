"""Count matching delay vectors of one series, with the samples left in time order.

Let bit j of near(t) say that sample j matches sample t. Vectors j and t match at dimension d
when their first samples do, and the vectors one lag later match at d − 1:

    match(d, t) = near(t) & (match(d − 1, t + lag) >> lag)

So one tile serves every coordinate. Each lane ends with a copy of the next one's first samples,
so that no bit has to cross between lanes.
"""

import numpy as np

from entroscale_kernels.compiling import compiled, inlined
from entroscale_kernels.counting.ranking import Ranking
from entroscale_kernels.counting.simd import (
    LANE_BITS,
    LANES,
    Lanes,
    count_bits,
    load,
    spread,
    store,
    total,
)
from entroscale_kernels.counting.tiles import (
    TILE,
    Words,
    bits_between,
    fill_tile,
    new_tiles,
    tile_words,
)

LONGEST_SPAN = 48  # Of dimension × lag, the copied part of a lane.


@compiled
def count_by_shifts(ranking: Ranking, dimension: int, lag: int, vectors: int) -> tuple[int, int]:
    """Count pairs among the first `vectors` delay vectors, at `dimension` (2 or more) and one up.

    `vectors` must include all those that are long enough for the higher dimension.
    """
    rank = ranking.rank
    n, per_lane = len(rank), LANE_BITS - dimension * lag
    ranks, tile = np.empty(TILE, np.uint32), new_tiles(tile_words(n))
    owned, carried = np.empty(LANES, np.int64), new_tiles(max(dimension - 5, 0) * LANES)
    short = long = 0
    for start in range(0, vectors, per_lane * LANES):
        stop = min(start + per_lane * LANES, vectors)
        bits = 0
        for lane in range(LANES):
            first = start + lane * per_lane
            owned[lane] = (1 << min(max(stop - first, 0), per_lane)) - 1
            if first < stop:
                for sample in range(first, first + LANE_BITS):
                    ranks[np.uint64(bits)] = rank[np.uint64(sample)] if sample < n else n
                    bits += 1
        fill_tile(ranks[:bits], tile)
        met = _sweep(ranking, tile, load(owned, 0), carried, dimension, lag, start, stop, vectors)
        short, long = short + met[0], long + met[1]
    # Every pair was counted twice, and every vector once with itself.
    return (short - vectors) // 2, (long - (n - dimension * lag)) // 2


@inlined
def _sweep(
    ranking: Ranking,
    tile: Words,
    owned: Lanes,
    carried: Words,
    dimension: int,
    lag: int,
    start: int,
    stop: int,
    vectors: int,
) -> tuple[int, int]:
    """Walk from the series' end back to the tile's start, counting the matches of `owned` bits.

    Each dimension's shifted match is carried from one step to the next: in registers for the
    `first` to `fourth` and the `last`, and in `carried` for any between.
    """
    _, low, high = ranking
    lags = spread(lag)
    short = long = 0
    for phase in range(lag):
        t = len(low) - 1 - phase
        first = second = third = fourth = last = spread(0)
        for word in range(len(carried)):
            carried[word] = 0
        # A pair within the tile is met from both sides; one with a later vector only from here.
        for weight, bound in ((0, vectors), (2, stop), (1, start)):
            shorts = longs = spread(0)
            while t >= bound:
                near = bits_between(tile, 0, low[np.uint64(t)], high[np.uint64(t)])
                match, first = near & first, near >> lags
                if dimension > 2:
                    match, second = near & second, match >> lags
                    if dimension > 3:
                        match, third = near & third, match >> lags
                    if dimension > 4:
                        match, fourth = near & fourth, match >> lags
                        match = _carry_on(match, near, lags, carried)
                shorts = shorts + count_bits(match & owned)
                longs = longs + count_bits(match & owned & last)
                last = match >> lags
                t -= lag
            short, long = short + weight * total(shorts), long + weight * total(longs)
    return short, long


@inlined
def _carry_on(match: Lanes, near: Lanes, lags: Lanes, carried: Words) -> Lanes:
    at = 0
    while at < len(carried):
        later = load(carried, at)
        store(carried, at, match >> lags)
        match = near & later
        at += LANES
    return match
