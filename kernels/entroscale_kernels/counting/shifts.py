"""Count matching delay vectors of one series, with the samples left in time order.

Let bit j of near(t) say that sample j matches sample t. Vectors j and t match at dimension d
when their first samples do, and the vectors one lag later match at d − 1:

    match(d, t) = near(t) & (match(d − 1, t + lag) >> lag)

So one tile serves every coordinate. Each lane ends with a copy of the next one's first samples,
so that no bit has to cross between lanes.

The tile's table is that of `tiles.py`. As it is asked far more often than it is built, a plain
array of `rows` turns a rank into its place in the table.
"""

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import compiled, inlined
from entroscale_kernels.counting.ranking import Flags, Ranking
from entroscale_kernels.counting.simd import (
    LANE_BITS,
    NARROW,
    Lanes,
    count_bits,
    full_add,
    load_narrow,
    one_bit,
    spread_narrow,
    store,
    total,
)
from entroscale_kernels.counting.sorting import Indices, accumulate, in_runs
from entroscale_kernels.counting.tiles import Words, new_tiles

LONGEST_SPAN = 48  # Of dimension × lag, the copied part of a lane.
_BITS = NARROW * LANE_BITS

# The table, the `rows`, and each sample's low and high.
_Tile = tuple[Words, NDArray[np.uint16], Indices, Indices]
# The last step's shifted matches: at the first four dimensions, and at the highest.
_Carried = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]


@compiled
def count_by_shifts(ranking: Ranking, dimension: int, lag: int, counted: Flags) -> tuple[int, int]:
    """Count pairs among the `counted` delay vectors, at `dimension` (2 or more) and one up.

    A counted vector has no sample left out, and all those that are whole at the higher dimension
    must be counted.
    """
    rank, low, high = ranking
    vectors, per_lane = len(counted), LANE_BITS - dimension * lag
    tile = new_tiles((_BITS + 1) * NARROW), np.empty(in_runs(len(rank) + 2), np.uint16), low, high
    scratch = np.empty(_BITS + 2, np.int64)
    between = scratch[: max(dimension - 5, 0) * NARROW]
    own_short, own_long = _self_matches(rank, dimension * lag, counted)
    spares = np.empty(vectors - own_short, np.int64)
    spares = spares[: _find_spares(rank, dimension, lag, counted, spares)]
    short = long = 0
    for start in range(0, vectors, per_lane * NARROW):
        stop = min(start + per_lane * NARROW, vectors)
        _fill(tile, rank[start : stop + dimension * lag], len(rank), per_lane, scratch)
        for lane in range(NARROW):
            scratch[lane] = (1 << min(max(stop - start - lane * per_lane, 0), per_lane)) - 1
        for t in spares:
            if start <= t < stop:
                scratch[(t - start) // per_lane] ^= 1 << (t - start) % per_lane
        owned, bounds = load_narrow(scratch, 0), (start, stop, vectors)
        met = _sweep(tile, owned, between, dimension, lag, bounds)
        excess = _spare_matches(tile, owned, spares, dimension, lag, start, stop)
        short, long = short + met[0] - excess, long + met[1]
    # Every pair was counted twice, and every whole vector once with itself.
    return (short - own_short) // 2, (long - own_long) // 2


@inlined
def _fill(tile: _Tile, ranks: Indices, n: int, per_lane: int, order: Words) -> None:
    """Give the samples of these ranks their bits, with a new lane every `per_lane` samples."""
    table, rows, _, _ = tile
    for rank in range(len(rows)):
        rows[rank] = 0
    for sample in range(len(ranks)):
        rows[ranks[sample] + np.uint64(1)] = NARROW
    accumulate(rows)
    for lane in range(NARROW):
        order[lane] = lane * per_lane
    firsts, below = load_narrow(order, 0), spread_narrow(0)
    for sample in range(len(ranks)):
        order[np.uint64(rows[ranks[sample]]) // np.uint64(NARROW)] = sample
    store(table, 0, below)
    for row in range(rows[n] // NARROW):  # Those that are left out have no row.
        below = below | one_bit(spread_narrow(order[row]) - firsts)
        store(table, (row + 1) * NARROW, below)


@inlined
def _near(tile: _Tile, t: int) -> Lanes:
    table, rows, low, high = tile
    under_low = load_narrow(table, rows[low[np.uint64(t)]])
    return under_low ^ load_narrow(table, rows[high[np.uint64(t)]])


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
    tile: _Tile, owned: Lanes, spares: Words, dimension: int, lag: int, start: int, stop: int
) -> int:
    """What the spare vectors added to the sweep's count at the lower dimension."""
    excess = 0
    for t in spares:
        if t >= start:
            match = owned
            for step in range(dimension):
                match = match & (_near(tile, t + step * lag) >> spread_narrow(step * lag))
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
    tile: _Tile,
    owned: Lanes,
    between: Words,
    dimension: int,
    lag: int,
    bounds: tuple[int, int, int],
) -> tuple[int, int]:
    """Walk from the series' end back to the tile's start, counting the matches of `owned` bits."""
    (start, stop, vectors), zero = bounds, spread_narrow(0)
    short = long = 0
    for phase in range(lag):
        t, carried = len(tile[2]) - 1 - phase, (zero, zero, zero, zero, zero)
        for word in range(len(between)):
            between[word] = 0
        # A pair within the tile is met from both sides; one with a later vector only from here.
        for weight, bound in ((0, vectors), (2, stop), (1, start)):
            shorts = longs = zero
            if lag == 1 and dimension <= 5:
                rounds = max(t + 1 - bound, 0) // 4
                # With a constant dimension, a step has no branch and stays in registers.
                if dimension == 2:
                    shorts, longs, carried = _rounds(tile, owned, between, 2, t, rounds, carried)
                elif dimension == 3:
                    shorts, longs, carried = _rounds(tile, owned, between, 3, t, rounds, carried)
                elif dimension == 4:
                    shorts, longs, carried = _rounds(tile, owned, between, 4, t, rounds, carried)
                else:
                    shorts, longs, carried = _rounds(tile, owned, between, 5, t, rounds, carried)
                t -= 4 * rounds
            while t >= bound:
                lower, higher, carried = _step(tile, between, dimension, lag, t, carried)
                shorts = shorts + count_bits(lower & owned)
                longs = longs + count_bits(higher & owned)
                t -= lag
            short, long = short + weight * total(shorts), long + weight * total(longs)
    return short, long


@inlined
def _rounds(
    tile: _Tile,
    owned: Lanes,
    between: Words,
    dimension: int,
    t: int,
    rounds: int,
    carried: _Carried,
) -> tuple[Lanes, Lanes, _Carried]:
    """Take rounds of four steps at lag 1, with one count of bits for all four (Harley and Seal)."""
    zero = spread_narrow(0)
    shorts = longs = zero, zero, zero
    for _ in range(rounds):
        a, e, carried = _step(tile, between, dimension, 1, t, carried)
        b, f, carried = _step(tile, between, dimension, 1, t - 1, carried)
        c, g, carried = _step(tile, between, dimension, 1, t - 2, carried)
        d, h, carried = _step(tile, between, dimension, 1, t - 3, carried)
        shorts, longs = _tallied(shorts, a, b, c, d, owned), _tallied(longs, e, f, g, h, owned)
        t -= 4
    return _counted(shorts, owned), _counted(longs, owned), carried


@inlined
def _step(
    tile: _Tile, between: Words, dimension: int, lag: int, t: int, carried: _Carried
) -> tuple[Lanes, Lanes, _Carried]:
    """The matches of vector t at `dimension` and one up, and what the next step needs.

    The dimensions that `carried` has no room for are carried in `between`.
    """
    first, second, third, fourth, last = carried
    near, lags = _near(tile, t), spread_narrow(lag)
    match, first = near & first, near >> lags
    if dimension > 2:
        match, second = near & second, match >> lags
    if dimension > 3:
        match, third = near & third, match >> lags
    if dimension > 4:
        match, fourth = near & fourth, match >> lags
    for further in range(dimension - 5):
        later = load_narrow(between, further * NARROW)
        store(between, further * NARROW, match >> lags)
        match = near & later
    return match, match & last, (first, second, third, fourth, match >> lags)


@inlined
def _tallied(
    tally: tuple[Lanes, Lanes, Lanes], a: Lanes, b: Lanes, c: Lanes, d: Lanes, owned: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Add four to a tally: a bit of ones and one of twos at each place, and a count of fours."""
    ones, twos, fours = tally
    ones, early = full_add(a, b, ones)
    ones, late = full_add(c, d, ones)
    twos, carry = full_add(early, late, twos)
    return ones, twos, fours + count_bits(carry & owned)


@inlined
def _counted(tally: tuple[Lanes, Lanes, Lanes], owned: Lanes) -> Lanes:
    ones, twos, fours = tally
    pairs = fours + fours + count_bits(twos & owned)
    return pairs + pairs + count_bits(ones & owned)
