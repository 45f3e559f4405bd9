"""Stand-ins for bad stretches, so that a filter can pass them without ringing."""

import numpy as np

from entroscale.conditioning.cleaning.stretches import Indices, Mask, quantile, runs
from entroscale.core.stream import Samples

_ANCHOR = 0.25  # s at most that set the level beside a gap: enough to average out alpha and noise
_STEP = 6.0  # median changes over that time, or 4 SDs: a greater change across a gap is a step


def interpolated(samples: Samples, bad: Mask) -> Samples:
    """The samples with a straight line across each bad stretch."""
    if not bad.any():
        return samples
    if bad.all():
        return np.zeros(len(samples))
    filled, kept = samples.copy(), np.flatnonzero(~bad)
    filled[bad] = np.interp(np.flatnonzero(bad), kept, samples[kept])
    return filled


def bridged(samples: Samples, bad: Mask, rate: float, high_passed: bool) -> Samples:
    """The samples with each bad stretch bridged, and any step in level across it closed.

    A step is closed by moving what came before it. With no high-pass to come, only as much of it
    is closed as lasts, since a pop that decays would otherwise leave a step the other way.
    """
    if bad.all() or not bad.any():
        return interpolated(samples, bad)
    starts, stops = runs(bad)
    kept = samples[~bad]
    origin = kept[-1]
    sums = np.concatenate([[0.0], np.cumsum(kept - origin)])

    def level(first: Indices, last: Indices) -> Samples:
        return np.asarray(origin + (sums[last] - sums[first]) / np.maximum(last - first, 1))

    # Each gap's place among the kept samples, and the places of the gaps on either side.
    at = stops - np.cumsum(stops - starts)
    previous, following = np.append(0, at[:-1]), np.append(at[1:], len(kept))
    longest = max(1, min(round(_ANCHOR * rate), len(kept) // 2))
    reach = np.clip((stops - starts) // 4, 1, longest)
    before = level(np.maximum(at - reach, previous), at)
    after = level(at, np.minimum(at + reach, following))
    before, after = np.where(at > 0, before, after), np.where(at < len(kept), after, before)

    steps = after - before
    if not high_passed:
        lasts = level(at, following) - level(previous, at)
        steps = np.where(steps * lasts > 0, np.sign(steps) * np.minimum(abs(steps), abs(lasts)), 0)
    changes = np.abs(kept[longest:] - kept[:-longest])
    steps[np.abs(steps) <= _STEP * (quantile(changes) if len(changes) else 0.0)] = 0.0

    filled = samples.copy()
    ends = np.column_stack([starts - 1, stops]).ravel()
    levels = np.column_stack([before, after - steps]).ravel()
    filled[bad] = np.interp(np.flatnonzero(bad), ends + np.tile([0.01, -0.01], len(at)), levels)
    if steps.any():
        shifts = np.append(np.cumsum(steps[::-1])[::-1], 0.0)
        filled += np.repeat(shifts, np.diff(stops, prepend=0, append=len(samples)))
    return filled
