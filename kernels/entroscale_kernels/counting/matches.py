"""Each estimator's vectors, and their matching pairs at every scale.

The two entry points are run by several threads at once on the same arguments. Each thread takes
the next job from `tickets` and writes that job's own cells of `counts`.

A *grain* is one coarse-graining of the data: a scale, an offset and a length. A sample that is left
out is NaN, and so is every mean that it enters. A vector without any is *whole*.
"""

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import compiled, inlined
from entroscale_kernels.counting.bands import count_in_bands
from entroscale_kernels.counting.graining import Integers, coarse_grain, mark_whole
from entroscale_kernels.counting.ranking import Flags, Ranking, rank_within
from entroscale_kernels.counting.shifts import LONGEST_SPAN, count_by_shifts
from entroscale_kernels.counting.simd import LANE_BITS, NARROW, take_ticket
from entroscale_kernels.counting.tiles import TILE


@compiled
def count_delay_vectors(
    tickets: Integers,
    counts: Integers,
    data: NDArray[np.float64],
    radius: float,
    scales: Integers,
    offsets: Integers,
    lengths: Integers,
    m: int,
    lag: int,
    apart: bool,
) -> None:
    """Put in `counts[:, part, channel, grain]` the pairs at a dimension and at one more, and for
    part 0 the vectors at both.

    veMSE's dimension is m + channel. MSE takes the channels `apart`, each at m, and counts a vector
    only if it is whole at the higher dimension too.
    """
    parts, steps = counts.shape[1], np.empty(m + len(data), np.int64)
    for coordinate in range(len(steps)):
        steps[coordinate] = coordinate * lag
    means, flags = np.empty(data.shape[1], np.float64), np.empty(data.shape[1], np.bool_)
    while True:
        job, part = divmod(take_ticket(tickets), parts)
        if job >= len(scales) * len(data):
            return
        grain, channel = job // len(data), len(data) - 1 - job % len(data)
        dimension, series = m if apart else m + channel, means[: lengths[grain]]
        coarse_grain(data[channel][offsets[grain] :], scales[grain], series)
        times = len(series) - dimension * lag
        shorter = longer = mark_whole(series, steps, dimension + 1, flags, times)
        if not apart:
            times += lag
            shorter = mark_whole(series, steps, dimension, flags, times)
        if part == 0:
            counts[2, 0, channel, grain], counts[3, 0, channel, grain] = shorter, longer
        ranking, counted = rank_within(series, radius), flags[:times]
        if _shifts_are_cheaper(ranking, dimension, lag):
            if part:  # This counter takes a series whole.
                continue
            short, long = count_by_shifts(ranking, dimension, lag, counted)
        else:
            layout = np.empty((1, dimension + 1), np.int64)
            for coordinate in range(dimension + 1):
                layout[0, coordinate] = steps[coordinate]
            short, long = count_in_bands(ranking, layout, counted, dimension, part, parts)
        counts[0, part, channel, grain], counts[1, part, channel, grain] = short, long


@inlined
def _shifts_are_cheaper(ranking: Ranking, dimension: int, lag: int) -> bool:
    """Compare the two exact counters' costs, in rough nanoseconds for each sample."""
    if dimension < 2 or dimension * lag > LONGEST_SPAN:
        return False
    n = len(ranking.rank)
    if n <= 2 * TILE:
        return True
    neighbours = np.uint64(0)
    for sample in range(n):
        neighbours += ranking.high[sample] - ranking.low[sample]
    # On average a vector meets half of all tiles, or half of those that its neighbours fill.
    all_tiles = n / (NARROW * (LANE_BITS - dimension * lag))
    share = neighbours / n / n
    # Where nearly all pairs match, only the blocks with a stray sample are counted.
    near_tiles = n / TILE * min(share, (1 - share) * TILE * dimension)
    shifts = 5 + all_tiles / 2 * (1.2 + 0.4 * dimension)
    return bool(shifts < dimension * (9 + near_tiles / 2 * 3.5))


@compiled
def count_composite_vectors(
    tickets: Integers,
    counts: Integers,
    data: NDArray[np.float64],
    radius: float,
    scales: Integers,
    offsets: Integers,
    lengths: Integers,
    m: Integers,
    lag: Integers,
    span: int,
    full: bool,
) -> None:
    """MMSE: put in `counts[:, grain]` the pairs at m, at m + 1, of those the pairs taken at one
    instant, and the instants that count. Each series has `span` more samples than instants.
    """
    channels, whole = len(data), np.arange(2)  # Not constants, which would compile a second kernel.
    while True:
        grain = take_ticket(tickets)
        if grain >= len(scales):
            return
        length = lengths[grain]
        plain, subspaces = _layouts(m, lag, length)
        dimension = subspaces.shape[1] - 1
        # One ranking for all channels: full MMSE compares one channel's samples with another's.
        series = np.empty(channels * length, np.float64)
        for channel in range(channels):
            means = series[channel * length : (channel + 1) * length]
            coarse_grain(data[channel][offsets[grain] :], scales[grain], means)
        counted = np.empty(length - span, np.bool_)
        counts[3, grain] = mark_whole(series, plain[0], plain.shape[1], counted, len(counted))
        ranking = rank_within(series, radius)
        # The last subspace's vectors begin with the whole composite vector.
        layouts = subspaces if full else plain
        short, long = count_in_bands(ranking, layouts, counted, dimension, whole[0], whole[1])
        counts[0, grain], counts[1, grain] = short, long
        if full:
            counts[2, grain] = _same_instant_pairs(series, radius, subspaces, counted)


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
    series: NDArray[np.float64], radius: float, subspaces: Integers, counted: Flags
) -> int:
    """The matches between two subspaces' vectors of the same time."""
    pairs, times = 0, len(counted)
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
                pairs += counted[t] & (distances[t] <= radius)
    return pairs
