"""What a monitor's checks ask of every channel at every hop, each in one compiled call.

All take one channel's samples, contiguous.
"""

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import brief
from entroscale_kernels.counting.graining import pairwise_sum
from entroscale_kernels.counting.moments import Reals, extremes_or_nan


@brief
def outline(samples: Reals) -> tuple[float, float, int, int, int]:
    """The least and the greatest, which are NaN if any sample is; how many samples have each of
    them; and how many equal the one before.
    """
    low, high = extremes_or_nan(samples)
    at_low = at_high = repeats = 0
    for t in range(len(samples)):
        at_low += samples[t] == low
        at_high += samples[t] == high
    for t in range(len(samples) - 1):
        repeats += samples[t] == samples[t + 1]
    return low, high, at_low, at_high, repeats


@brief
def longest_run(samples: Reals) -> int:
    """Of equal samples."""
    longest = run = 1
    for t in range(len(samples) - 1):
        run = run + 1 if samples[t] == samples[t + 1] else 1
        longest = max(longest, run)
    return longest


@brief
def centre(samples: Reals, low: float, high: float, centred: Reals) -> None:
    """Fill `centred` with the samples about their mean, in units of their range."""
    for t in range(len(samples)):
        centred[t] = (samples[t] - low) / (high - low)
    mean = pairwise_sum(centred) / len(samples)
    for t in range(len(samples)):
        centred[t] -= mean


@brief
def energy(values: Reals) -> float:
    """The sum of the squares."""
    squares = np.empty(len(values), np.float64)
    for t in range(len(values)):
        squares[t] = values[t] * values[t]
    return pairwise_sum(squares)


@brief
def block_sums(samples: Reals, block: int) -> NDArray[np.float64]:
    """The sum and the energy of each whole block, counted from the end, as two rows."""
    sums = np.empty((2, len(samples) // block), np.float64)
    for place in range(sums.shape[1]):
        own = samples[len(samples) % block + place * block :][:block]
        sums[0, place], sums[1, place] = pairwise_sum(own), energy(own)
    return sums


@brief
def unevenness(samples: Reals, step: int, floor: float) -> float:
    """The mean, over stretches of four steps, of how many times their mean variance exceeds theirs.

    No variance counts as less than the share `floor` of that mean.
    """
    sums = block_sums(samples, step)
    variances = np.empty(sums.shape[1] - 3, np.float64)
    for place in range(len(variances)):
        mean = square = 0.0
        for block in range(place, place + 4):
            mean, square = mean + sums[0, block] / (4 * step), square + sums[1, block] / (4 * step)
        variances[place] = square - mean * mean
    usual, ratios = pairwise_sum(variances) / len(variances), 0.0
    for place in range(len(variances)):
        ratios += usual / max(variances[place], floor * usual)
    return ratios / len(variances) if usual > 0 else 1.0


def load() -> None:
    """Load or compile them all."""
    samples = np.arange(8.0)
    centre(samples, *outline(samples)[:2], np.empty(8))
    unevenness(block_sums(samples, longest_run(samples))[0], 1, energy(samples))
