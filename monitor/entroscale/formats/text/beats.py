"""Series of heartbeat intervals: telling one from a waveform, and finding its missing beats."""

from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from entroscale.core.roles import PER_SECOND
from entroscale.core.stream import Channel, Samples, Stream
from entroscale.formats.faults import unreadable
from entroscale.formats.recording import Recording, Signal, Track
from entroscale.formats.text.pace import mended
from entroscale.formats.text.table import Mask
from entroscale.formats.tracks import array_load

TAKEN = (
    "The values were taken for heartbeat intervals in {}. "
    "If they are a waveform, give its rate with --rate HZ."
)

_USUAL_INTERVAL = (0.25, 2.5)  # s
_FASTEST_ASSUMED = 150  # beats a minute; sample numbers at 360 Hz, read as ms, give more
_TOLERANCE = 0.02  # s
_FEWEST = 10
_SETTLING_BEATS = 16  # even


def unit_of(values: Samples) -> str | None:
    """The unit, "s" or "ms", in which the values are of a heartbeat's length, if any."""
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


def only_rise(values: Samples) -> bool:
    """As the times of events do, and no signal: at every step, and not evenly."""
    steps = np.diff(values)
    if len(steps) < _FEWEST or steps.min() < 0 or np.mean(steps > 0) < 0.99:
        return False
    return bool(np.ptp(np.quantile(steps, [0.05, 0.95])) > 0.003 * np.median(steps))


def from_times(
    path: Path, times: Samples, unit: str | None, rate: float | None, counted: bool = False
) -> tuple[Samples, str, str] | None:
    """The interval that ends at each rising time, their unit, and a warning; if they are beats'.

    Whole numbers of no stated `unit` count samples, if there is a `rate`. With none they are
    taken for ms, unless the pulse would be unlikely or their name says that they are `counted`.
    """
    steps = np.diff(times, prepend=np.nan)
    known = times[np.isfinite(times)]
    may_count = not unit and np.all(known == np.rint(known))
    if may_count and rate and unit_of(steps[steps > 0] / rate) == "s":
        steps, meaning = steps / rate, f"sample numbers at {rate:g} Hz"
    elif unit:
        steps, meaning = steps * (1.0 if unit == "ms" else 1 / PER_SECOND[unit]), f"times in {unit}"
    else:
        meaning = f"times in {unit_of(steps[steps > 0])}"
    if not (found := unit_of(steps[steps > 0])) or (unit and (found == "ms") != (unit == "ms")):
        return None
    note = f"The values only rise, so they were taken for heartbeats' {meaning}."
    if may_count and not rate:
        pulse = 60 * PER_SECOND[found] / float(np.median(steps[steps > 0]))
        if counted or (found == "ms" and pulse > _FASTEST_ASSUMED):
            raise unreadable(
                path,
                f"its values only rise, and may be heartbeats' sample numbers. As times in {found} "
                f"they give {pulse:.0f} beats a minute. Give the ECG's rate with --rate HZ, or "
                f"--time-unit {found} if they are such times.",
            )
        note += (
            f" That gives {pulse:.0f} beats a minute. If they are sample numbers, every interval "
            "is wrong: give the ECG's rate with --rate HZ."
        )
    # Subtracting leaves noise in the last digits, which would part intervals that are equal.
    return steps.round(9 if found == "s" else 6), found, note


def why_no_beats(times: Samples, remedy: str) -> str:
    if np.all(times == np.rint(times)):
        remedy = "If they are heartbeats' sample numbers, give the ECG's rate with --rate HZ."
    return (
        f"its values only rise, so they look like times of beats or events, not a signal. {remedy}"
    )


def beat_list(
    path: Path, name: str, values: Samples, unit: str | None, rate: float | None
) -> Recording | None:
    """A binary file's lone vector, if it holds the times of beats."""
    if not only_rise(values):
        return None
    if (found := from_times(path, values, unit, rate)) is None:
        if rate is None:
            raise unreadable(path, why_no_beats(values, "Save their intervals, in s or ms, as RR."))
        return None
    return interval_list(path, name, found[0], found[2])


def interval_list(path: Path, name: str, intervals: Samples, note: str) -> Recording:
    kept = intervals[intervals > 0]
    unit = unit_of(kept) or "s"
    stream = Stream(path.stem, (Channel("RR", unit, "intervals"),), None)
    load, times = array_load(kept[np.newaxis]), np.cumsum(kept) / PER_SECOND[unit]
    return Recording(
        path, name, (Signal(Track(stream, len(kept), load, times=times), 0),), (), (note,)
    )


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
