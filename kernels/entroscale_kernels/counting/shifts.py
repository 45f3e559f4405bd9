"""Count matching delay vectors of one series, with the samples left in time order.

Let bit j of near(t) say that sample j matches sample t. Vectors j and t match at dimension d
when their first samples do, and the vectors one lag later match at d − 1:

    match(d, t) = near(t) & (match(d − 1, t + lag) >> lag)

So one tile serves every coordinate. Each lane ends with a copy of the next one's first samples,
so that no bit has to cross between lanes.
"""

import numpy as np

from entroscale_kernels.compiling import compiled, inlined
from entroscale_kernels.counting.ranking import Flags, Indices, Ranking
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
def count_by_shifts(ranking: Ranking, dimension: int, lag: int, counted: Flags) -> tuple[int, int]:
    """Count pairs among the `counted` delay vectors, at `dimension` (2 or more) and one up.

    A counted vector has no sample left out, and all those that are whole at the higher dimension
    must be counted.
    """
    rank, vectors = ranking.rank, len(counted)
    n, per_lane = len(rank), LANE_BITS - dimension * lag
    ranks, tile = np.empty(TILE, np.uint32), new_tiles(tile_words(n))
    owned, carried = np.empty(LANES, np.int64), new_tiles(max(dimension - 5, 0) * LANES)
    own_short, own_long = _self_matches(rank, dimension * lag, counted)
    spares = np.empty(vectors - own_short, np.int64)
    spares = spares[: _find_spares(rank, dimension, lag, counted, spares)]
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
        for t in spares:
            if start <= t < stop:
                owned[(t - start) // per_lane] ^= 1 << (t - start) % per_lane
        own = load(owned, 0)
        met = _sweep(ranking, tile, own, carried, dimension, lag, start, stop, vectors)
        excess = _spare_matches(ranking, tile, own, spares, dimension, lag, start, stop)
        short, long = short + met[0] - excess, long + met[1]
    # Every pair was counted twice, and every whole vector once with itself.
    return (short - own_short) // 2, (long - own_long) // 2


@inlined
def _find_spares(rank: Indices, dimension: int, lag: int, counted: Flags, spares: Words) -> int:
    """List the vectors that have no sample left out, and yet do not count; return how many.

    They are few, so taking their matches back costs less than a test at each step of the sweep.
    `spares` has room for every vector that does not count.
    """
    t = found = 0
    for _ in range(len(spares)):
        while counted[np.uint64(t)]:
            t += 1
        whole = True
        for step in range(dimension):
            whole &= rank[np.uint64(t + step * lag)] < len(rank)
        spares[found] = t
        t, found = t + 1, found + whole
    return found


@inlined
def _spare_matches(
    ranking: Ranking,
    tile: Words,
    owned: Lanes,
    spares: Words,
    dimension: int,
    lag: int,
    start: int,
    stop: int,
) -> int:
    """What the spare vectors added to the sweep's count at the lower dimension."""
    _, low, high = ranking
    excess = 0
    for t in spares:
        if t >= start:
            match = owned
            for step in range(dimension):
                sample = np.uint64(t + step * lag)
                near = bits_between(tile, 0, low[sample], high[sample])
                match = match & (near >> spread(step * lag))
            excess += (1 if t < stop else 2) * total(count_bits(match))
    return excess


@inlined
def _self_matches(rank: Indices, span: int, counted: Flags) -> tuple[int, int]:
    """The counted vectors, and those of them whose sample at `span` is there too."""
    short = long = 0
    for t in range(len(counted)):
        short += counted[t]
    for t in range(len(rank) - span):
        long += counted[t] & (rank[np.uint64(t + span)] < len(rank))
    return short, long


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
