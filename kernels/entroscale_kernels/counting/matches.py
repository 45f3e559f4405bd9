"""Each estimator's vectors, and their matching pairs at every scale.

The two entry points are run by several threads at once on the same arguments. Each thread takes
the next job from `tickets` and writes that job's own cells of `counts`.
"""

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import compiled, inlined
from entroscale_kernels.counting.bands import count_in_bands
from entroscale_kernels.counting.graining import coarse_grain
from entroscale_kernels.counting.ranking import Ranking, rank_within
from entroscale_kernels.counting.shifts import LONGEST_SPAN, count_by_shifts
from entroscale_kernels.counting.simd import LANE_BITS, LANES, take_ticket
from entroscale_kernels.counting.tiles import TILE

Integers = NDArray[np.int64]


@compiled
def count_delay_vectors(
    tickets: Integers,
    counts: Integers,
    data: NDArray[np.float64],
    radius: float,
    scales: Integers,
    lengths: Integers,
    composite: bool,
    m: int,
    lag: int,
    spare: int,
) -> None:
    """MSE and veMSE: add to `counts[0 or 1, part, channel, scale]` the pairs at m + channel and
    at one more.

    The last `spare` vectors that the series holds are left out at the lower dimension.
    """
    parts = counts.shape[1]
    while True:
        job, part = divmod(take_ticket(tickets), parts)
        if job >= len(scales) * len(data):
            return
        place, channel = job // len(data), len(data) - 1 - job % len(data)
        dimension = m + channel
        series = np.empty(lengths[place], np.float64)
        vectors = len(series) - (dimension - 1) * lag - spare
        for offset in range(scales[place] if composite else 1):
            coarse_grain(data[channel][offset:], scales[place], series)
            ranking = rank_within(series, radius)
            if _shifts_are_cheaper(ranking, dimension, lag):
                if part:  # This counter takes a series whole.
                    continue
                short, long = count_by_shifts(ranking, dimension, lag, vectors)
            else:
                layout = np.empty((1, dimension + 1), np.int64)
                for coordinate in range(dimension + 1):
                    layout[0, coordinate] = coordinate * lag
                short, long = count_in_bands(ranking, layout, vectors, dimension, part, parts)
            counts[0, part, channel, place] += short
            counts[1, part, channel, place] += long


@inlined
def _shifts_are_cheaper(ranking: Ranking, dimension: int, lag: int) -> bool:
    """Compare the two exact counters' costs, in rough nanoseconds for each sample."""
    if dimension < 2 or dimension * lag > LONGEST_SPAN:
        return False
    n = len(ranking.rank)
    neighbours = np.uint64(0)
    for sample in range(n):
        neighbours += ranking.high[sample] - ranking.low[sample]
    # On average a vector meets half of all tiles, or half of those that its neighbours fill.
    all_tiles = n / (LANES * (LANE_BITS - dimension * lag))
    share = neighbours / n / n
    # Where nearly all pairs match, only the blocks with a stray sample are counted.
    near_tiles = n / TILE * min(share, (1 - share) * TILE * dimension)
    shifts = 5 + all_tiles / 2 * (1.2 + 0.4 * dimension)
    return bool(shifts < dimension * (9 + near_tiles / 2 * 2.5))


@compiled
def count_composite_vectors(
    tickets: Integers,
    counts: Integers,
    data: NDArray[np.float64],
    radius: float,
    scales: Integers,
    lengths: Integers,
    composite: bool,
    m: Integers,
    lag: Integers,
    span: int,
    full: bool,
) -> None:
    """MMSE: add to `counts[0, 1 or 2, scale]` the pairs at m, at m + 1, and of those the pairs
    taken at one instant. Each series has `span` more samples than vectors.
    """
    channels, whole = len(data), np.arange(2)  # Not constants, which would compile a second kernel.
    while True:
        place = take_ticket(tickets)
        if place >= len(scales):
            return
        length = lengths[place]
        times = length - span
        plain, subspaces = _layouts(m, lag, length)
        dimension = subspaces.shape[1] - 1
        # One ranking for all channels: full MMSE compares one channel's samples with another's.
        series = np.empty(channels * length, np.float64)
        for offset in range(scales[place] if composite else 1):
            for channel in range(channels):
                means = series[channel * length : (channel + 1) * length]
                coarse_grain(data[channel][offset:], scales[place], means)
            ranking = rank_within(series, radius)
            # The last subspace's vectors begin with the whole composite vector.
            layouts = subspaces if full else plain
            short, long = count_in_bands(ranking, layouts, times, dimension, whole[0], whole[1])
            if full:
                counts[2, place] += _same_instant_pairs(series, radius, subspaces, times)
            counts[0, place] += short
            counts[1, place] += long


@compiled
def _layouts(m: Integers, lag: Integers, length: int) -> tuple[Integers, Integers]:
    """Where the first vector's coordinates lie, with the channels' series placed end to end.

    Returns one row, the composite vector followed by each channel's next sample; and a row for
    each subspace, with that channel's next sample at the end of its own block.
    """
    channels = len(m)
    dimension = 0
    for channel in range(channels):
        dimension += m[channel]
    plain = np.empty((1, dimension + channels), np.int64)
    subspaces = np.empty((channels, dimension + 1), np.int64)
    coordinate = 0
    for channel in range(channels):
        for step in range(m[channel]):
            sample = channel * length + step * lag[channel]
            plain[0, coordinate] = sample
            for extended in range(channels):
                subspaces[extended, coordinate + (extended < channel)] = sample
            coordinate += 1
        following = channel * length + m[channel] * lag[channel]
        plain[0, dimension + channel] = subspaces[channel, coordinate] = following
    return plain, subspaces


@compiled
def _same_instant_pairs(
    series: NDArray[np.float64], radius: float, subspaces: Integers, times: int
) -> int:
    """The matches between two subspaces' vectors of the same time."""
    pairs = 0
    distances = np.empty(times, np.float64)
    for one in range(len(subspaces)):
        for other in range(one):
            for t in range(times):
                distances[t] = 0.0
            for c in range(subspaces.shape[1]):
                if subspaces[one, c] != subspaces[other, c]:
                    a, b = series[subspaces[one, c] :], series[subspaces[other, c] :]
                    for t in range(times):
                        distances[t] = max(distances[t], abs(a[t] - b[t]))
            for t in range(times):
                pairs += distances[t] <= radius
    return pairs
