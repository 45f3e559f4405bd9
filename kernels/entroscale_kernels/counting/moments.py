"""Each channel's extremes and z-scores, without NumPy's cost for each call."""

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import brief, inlined
from entroscale_kernels.counting.graining import pairwise_sum
from entroscale_kernels.counting.simd import LANES, highest, larger, load, lowest, smaller

Reals = NDArray[np.float64]


@inlined
def extremes(values: Reals) -> tuple[float, float]:
    """The least and the greatest of values without NaN."""
    if len(values) < LANES:
        least = most = values[0]
        for place in range(len(values)):
            least, most = min(least, values[place]), max(most, values[place])
        return least, most
    lows = highs = load(values, len(values) - LANES)
    for first in range(0, len(values) - LANES, LANES):
        lows, highs = smaller(load(values, first), lows), larger(load(values, first), highs)
    return lowest(lows), highest(highs)


@inlined
def extremes_or_nan(values: Reals) -> tuple[float, float]:
    """`values.min(), values.max()`."""
    missing = False
    for place in range(len(values)):
        missing |= np.isnan(values[place])
    return (np.nan, np.nan) if missing else extremes(values)


@brief
def fill_extremes(data: Reals, found: Reals) -> None:
    """Put each channel's `extremes_or_nan` in its row of `found`."""
    for channel in range(len(data)):
        found[channel, 0], found[channel, 1] = extremes_or_nan(data[channel])


@brief
def fill_z_scores(data: Reals, values: Reals, scores: Reals) -> None:
    """`(data - values.mean()) / values.std(ddof=1)` of each channel, as NumPy rounds it."""
    count = values.shape[1]
    for channel in range(len(data)):
        row, own, out = data[channel], values[channel], scores[channel]
        mean = pairwise_sum(own) / count
        for t in range(count):
            out[t] = (own[t] - mean) * (own[t] - mean)
        deviation = np.sqrt(pairwise_sum(out[:count]) / (count - 1))
        for t in range(len(row)):
            out[t] = (row[t] - mean) / deviation
