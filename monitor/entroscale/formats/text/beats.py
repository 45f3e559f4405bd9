"""Series of heartbeat intervals: telling one from a waveform, and finding its missing beats."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from entroscale.core.stream import Samples
from entroscale.formats.text.pace import mended
from entroscale.formats.text.table import Mask

_USUAL_INTERVAL = (0.25, 2.5)  # s
_TOLERANCE = 0.02  # s
_FEWEST = 10
_SETTLING_BEATS = 16  # even


def unit_of(values: Samples) -> str | None:
    """ "s" or "ms", if the values are of a heartbeat's length in either."""
    middle = float(np.median(values)) if len(values) else 0.0
    low, high = _USUAL_INTERVAL
    return "s" if low <= middle <= high else "ms" if low <= middle / 1000 <= high else None


def look_like_intervals(values: Samples) -> bool:
    """A converter's counts can be of the same size, but a waveform moves otherwise."""
    if len(values) < _FEWEST or not unit_of(values) or values.min() < 0 or values.max() > 1e7:
        return False
    relative = values / np.median(values)
    steps = np.diff(relative)
    moves = steps[steps != 0]
    if np.mean((relative > 0.45) & (relative < 2.2)) < 0.95 or len(moves) < 0.5 * len(steps):
        return False
    size = float(np.median(np.abs(moves)))
    turning = np.mean(moves[1:] * moves[:-1] < 0)
    momentum = float((steps[1:] * steps[:-1]).sum() / (steps * steps).sum())
    spiky = np.quantile(np.abs(steps), 0.99) > 8 * size and momentum > 0.1  # as a QRS complex
    smooth = size < 0.002 or turning < 0.15 or momentum > 0.85
    return not (smooth or spiky or (momentum > 0 and _repeats(np.abs(steps[:4000]))))


def _repeats(activity: Samples) -> bool:
    """Whether bursts recur at a steady distance that is longer than any breath, in beats."""
    if len(activity) < 500:
        return False
    power = np.abs(np.fft.rfft(activity - activity.mean(), 2 * len(activity))) ** 2
    likeness = np.fft.irfft(power)[: len(activity) // 2]
    near = np.abs(likeness[20:40]).max()
    return bool(likeness[40:].max() > max(0.2 * likeness[0], 2 * near))


def follow(stamps: Samples, intervals: Samples) -> bool:
    """Whether there is a row for each beat, and not one for each tick of a clock."""
    steps = np.diff(mended(stamps))
    if len(steps) < 2:
        return True
    usual = float(np.nanmedian(intervals))
    ticking = np.ptp(np.quantile(steps, [0.1, 0.9])) < 0.1 * np.nanstd(intervals)
    tracking = np.nanmedian(np.abs(steps - intervals[1:])) < _TOLERANCE
    return bool(
        tracking or (not ticking and steps.mean() / usual > 0.7 and np.median(steps) < 2 * usual)
    )


def beat_times(intervals: Samples, stamps: Samples | None) -> tuple[Samples, Mask]:
    """When each interval ends, in the stamps' time, and which intervals follow missing beats."""
    summed = np.cumsum(intervals)
    gaps = np.zeros(len(intervals), bool)
    if stamps is None:
        return summed, gaps
    ends = mended(stamps)
    if len(ends) < 2:
        return ends, gaps
    # Some devices stamp the beat that starts the interval.
    ends = min(ends, ends + intervals, key=lambda t: np.median(np.abs(np.diff(t) - intervals[1:])))
    excess = np.diff(ends) - intervals[1:]
    jitter = -float(np.quantile(excess, 0.02))  # a gap can only lengthen a step
    if jitter <= _TOLERANCE:
        gaps[1:] = np.abs(excess) > _TOLERANCE
        pauses = np.maximum(excess, 0)
        if excess.min() >= -_TOLERANCE:
            return ends, gaps
    else:
        pauses = _lasting_rises(ends - summed, excess)
        gaps[1:] = pauses > max(jitter, 0.6 * float(np.median(intervals)))
    lost = np.concatenate([[0], np.cumsum(np.where(gaps[1:], pauses, 0))])
    return summed + lost + ends[0] - summed[0], gaps


def _lasting_rises(delay: Samples, excess: Samples) -> Samples:
    """A phone stamps beats late, by a varying delay. After lost beats the delay stays longer."""
    n = _SETTLING_BEATS
    usual = np.median(sliding_window_view(np.pad(delay, n - 1, mode="edge"), n), axis=1)
    rises = usual[n:] - usual[: len(excess)]
    largest = sliding_window_view(np.pad(excess, n // 2, mode="edge"), n + 1).max(axis=1)
    return np.where((excess == largest) & (excess > rises / 2), rises, 0.0)
