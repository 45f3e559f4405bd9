"""Count matching delay vectors of one series, with the samples left in time order.

If bit j of a mask says that sample j matches sample t, then delay vectors j and t match where
mask(t) AND mask(t + lag) >> lag AND … is set. One table so serves every coordinate. Each lane
ends with a copy of the next one's first samples, so that no bit has to cross between lanes.
"""

import numpy as np

from entroscale_kernels.compiling import compiled
from entroscale_kernels.lanes import LANES, count_bits, load, spread, store, total
from entroscale_kernels.ranking import Ranking
from entroscale_kernels.tiles import (
    LANE_BITS,
    TABLE_WORDS,
    TILE,
    Words,
    aligned_words,
    bits_between,
    directory_words,
    fill_tile,
)

LONGEST_SPAN = 48  # Of dimension × lag. The rest of a lane's 64 bits are vectors' first samples.


@compiled
def count_by_shifts(ranking: Ranking, dimension: int, lag: int, vectors: int) -> tuple[int, int]:
    """Count pairs among the first `vectors` delay vectors, at `dimension` and at one more.

    A vector that the series is too short to extend has no match at the higher dimension.
    """
    rank = ranking.rank
    n = len(rank)
    per_lane = LANE_BITS - dimension * lag
    ranks = np.empty(TILE, np.uint32)
    directory = aligned_words(directory_words(n))
    table = aligned_words(TABLE_WORDS)
    owned = aligned_words(LANES)
    masks = aligned_words((_BATCH + LONGEST_SPAN) * LANES)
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
        fill_tile(ranks[:bits], directory, table)
        # Within the tile, each pair is met twice and each vector meets itself.
        inner = _sweep(ranking, directory, table, owned, masks, dimension, lag, start, stop)
        outer = _sweep(ranking, directory, table, owned, masks, dimension, lag, stop, vectors)
        extended = max(min(stop, n - dimension * lag) - start, 0)
        short += (inner[0] - (stop - start)) // 2 + outer[0]
        long += (inner[1] - extended) // 2 + outer[1]
    return short, long


_BATCH = 64


@compiled
def _sweep(
    ranking: Ranking,
    directory: Words,
    table: Words,
    owned: Words,
    masks: Words,
    dimension: int,
    lag: int,
    start: int,
    stop: int,
) -> tuple[int, int]:
    """Count the matches of vectors `start` to `stop` among the tile's `owned` vectors."""
    _, low, high = ranking
    span = dimension * lag
    short, long = spread(0), spread(0)
    mine = load(owned, 0)
    for first in range(start, stop, _BATCH):
        count = min(_BATCH, stop - first)
        for k in range(count + span):
            t = np.uint64(first + k)
            near = spread(0)
            if first + k < len(low):
                near = bits_between(directory, 0, table, 0, low[t], high[t])
            store(masks, k * LANES, near)
        for k in range(count):
            bits = mine & load(masks, k * LANES)
            delay = lag
            while delay < span:
                bits = bits & (load(masks, (k + delay) * LANES) >> spread(delay))
                delay += lag
            short = short + count_bits(bits)
            long = long + count_bits(bits & (load(masks, (k + span) * LANES) >> spread(span)))
    return total(short), total(long)
