"""Faults of the amplifier and the link, and the amplitude rule, sample by sample."""

import numpy as np

from entroscale.conditioning.cleaning.stretches import (
    Indices,
    Mask,
    joined,
    lasting,
    quantile,
    touching,
    widened,
)
from entroscale.core.stream import Samples

_LARGEST = 1e100  # no measurement is larger, and sums of squares stay finite below it
SHORTEST_RUN = 12  # samples; a Muse fills a lost packet with this many zeros
_LONGEST_REST = 0.5  # s that a live but coarsely quantised signal may rest on a level
_PLATEAU_SHARE = 0.003  # more short plateaus a sample than this show coarse quantisation
FEWEST_LEVELS = 16  # a signal with fewer is coarse or a square wave, not clipped
_PILE = 5  # a quantised sine dwells on its peak only 3 times as long as on the next levels
_PILE_SHARE = 0.002  # a long signal repeats its extreme by chance, but less often than this
_FLICKER = 2.5  # quantisation steps; a dead input still toggles between three levels
_STIR = 6.5  # steps; an input that has been dead for a second is not alive again below this
_REPEATS = 0.2  # of the samples; on three levels, a third repeat the one before
_FINEST = 0.02  # the quantile of steps taken as the converter's: a few levels may be uneven
_TREND_POINTS = 12  # medians that set the trend; up to three of them may be artifacts


def missing(samples: Samples) -> Mask:
    return ~(np.abs(samples) < _LARGEST)


def flat_runs(samples: Samples, rate: float) -> Mask:
    """Runs of equal samples that quantisation cannot explain."""
    repeats = samples[1:] == samples[:-1]
    if b"\1" * (SHORTEST_RUN - 1) not in repeats.tobytes():  # a quick search for a run of True
        return np.zeros(len(samples), dtype=bool)
    edges = np.concatenate([[0], np.flatnonzero(~repeats) + 1, [len(samples)]])
    lengths = edges[1:] - edges[:-1]
    return np.repeat(lengths >= shortest_flat(lengths, quantile(lengths, 0.95), rate), lengths)


def shortest_flat(lengths: Indices, usual: float, rate: float) -> float:
    """The length from which a run of equal samples is a fault, given all runs' and a usual one's.

    A slow or coarsely quantised signal rests on a level by nature, as its short plateaus show.
    """
    count = int(lengths.sum())
    plateaus = np.count_nonzero((lengths > 2) & (lengths < SHORTEST_RUN))
    if plateaus > max(2, _PLATEAU_SHARE * count) or usual > 2:
        return min(max(SHORTEST_RUN, _LONGEST_REST * rate, 10 * usual), count / 2 + 1)
    return SHORTEST_RUN


def flickering(samples: Samples, rate: float) -> Mask:
    """Stretches that stay within three levels of the converter, and faint stirs within them."""
    nothing = np.zeros(len(samples), dtype=bool)
    length = max(round(_LONGEST_REST * rate), 4 * SHORTEST_RUN)
    repeats = (samples[1:] == samples[:-1]).nonzero()[0]
    few = int(_REPEATS * length)
    if len(repeats) <= few or (repeats[few:] - repeats[:-few]).min() > length:
        return nothing
    steps = np.abs(samples[1:] - samples[:-1])
    if not steps.any():
        return ~nothing
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    span = maximum_filter1d(samples, length) - minimum_filter1d(samples, length)
    span /= quantile(steps[steps > 0], _FINEST)
    # The filters see only half their length at the ends.
    span[: length // 2] = span[-(length // 2) :] = np.inf
    still = span < _FLICKER
    still |= touching(span < _STIR, lasting(still, length))
    return joined(widened(still, length // 2, length // 2), length)


def is_coarse(samples: Samples) -> bool:
    return len(np.unique(samples)) < FEWEST_LEVELS


def clipped(samples: Samples) -> Mask:
    """Samples at an extreme on which they pile up, far more than on the levels next to it."""
    low, high = samples == np.fmin.reduce(samples), samples == np.fmax.reduce(samples)
    enough = smallest_pile(len(samples))
    railed = np.zeros(len(samples), dtype=bool)
    if max(np.count_nonzero(low), np.count_nonzero(high)) < enough:
        return railed
    _, counts = np.unique(samples[~np.isnan(samples)], return_counts=True)
    if len(counts) < FEWEST_LEVELS:
        return railed
    for rail, inward in (low, counts), (high, counts[::-1]):
        if piles_up(inward, enough):
            railed |= rail
    return railed


def smallest_pile(length: int) -> float:
    """The fewest of so many samples that must lie at an extreme for it to be a rail."""
    return max(_PILE, _PILE_SHARE * length)


def piles_up(inward: Indices, enough: float) -> bool:
    """Whether an extreme is a rail, given the count of each level from it inward."""
    return bool(inward[0] >= max(enough, _PILE * inward[1:4].mean()))


def straying(samples: Samples, sound: Mask, limit: float) -> Mask:
    """Sound samples further than `limit` from their straight trend, which outliers do not tilt."""
    if samples.max() - samples.min() <= limit or np.count_nonzero(sound) < _TREND_POINTS:
        return np.zeros(len(samples), dtype=bool)
    at = np.flatnonzero(sound)
    blocks = at[len(at) % _TREND_POINTS :].reshape(_TREND_POINTS, -1)
    middle = blocks.shape[1] // 2
    times, levels = blocks[:, middle], np.partition(samples[blocks], middle)[:, middle]
    apart = times[:, np.newaxis] - times
    later = apart > 0
    slope = quantile((levels[:, np.newaxis] - levels)[later] / apart[later])
    trend = quantile(levels - slope * times) + slope * np.arange(len(samples))
    return sound & (np.abs(samples - trend) > limit)


def is_dropout(railed: Mask, flat: Mask) -> bool:
    """Whether a pile at an extreme is only filled packets: a rail is also touched briefly."""
    return not (railed & ~flat).any() and np.count_nonzero(railed) % SHORTEST_RUN == 0
