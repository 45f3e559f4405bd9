"""What a stretch of time stamps says about its device's period and jitter."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Stamps = NDArray[np.float64]

_OFF_GRID = 0.02  # of a period
_SLOW_CLOCK = 0.03  # the most that a clock may lose in equal steps and not be losing samples
_JITTER_ALLOWANCE = (0.03, 0.25)  # s; the least and the most granted to uneven stamps
_PLAIN_GAP = 0.3  # s
_FEWEST_PACKETS = 12
_SHORTEST_PACKET = 0.02  # s; a busy computer delays a sender by half of that
_CLEAR = 3.0  # times the jitter of the time between packets, that a packet must last
_ROUNDED = 1.1e-3  # s; what stamps in whole milliseconds may be off by


class Packets(NamedTuple):
    """So many samples come at a time, so many seconds apart. One begins at stamp `first`."""

    size: int
    seconds: float
    first: int


def grid_period(steps: Stamps) -> float | None:
    """The period, if every step is a whole number of it: such stamps count their samples."""
    usual = float(np.median(steps))
    if len(steps) < 8 or usual <= 0:
        return None
    counts = np.round(steps / usual)
    if counts.min() < 1 or not (counts == 1).any():
        return None
    period = float(steps[counts == 1].mean())
    if np.abs(steps / period - counts).max() > _OFF_GRID:
        return None
    long = np.flatnonzero(counts > 1)
    if len(long) > 1 and not np.ptp(np.diff(long)) and not np.ptp(counts[long]):
        # So do packets that are stamped at the declared rate by a device that runs slow.
        return None if counts[long[0]] - 1 <= _SLOW_CLOCK * (long[1] - long[0]) else period
    return period


def packets(stamps: Stamps, period: float) -> Packets | None:
    """The packets of stamps that are even within each, if a lost one stands out from the jitter."""
    steps = np.diff(stamps)
    errors = np.abs(steps - np.median(steps))
    for tolerance in (0.05 * period, _ROUNDED):
        starts = np.flatnonzero(errors > tolerance) + 1
        if len(starts) < _FEWEST_PACKETS:
            return None
        size = int(np.quantile(np.diff(starts), 0.25, method="lower"))
        phases = np.bincount(starts % size)
        if size > 1 and phases.max() >= 0.95 * len(starts):
            break
    else:
        return None
    first = int(phases.argmax())
    apart = np.diff(stamps[first::size])
    usual = float(np.median(apart))
    jitter = 1.48 * float(np.median(np.abs(apart - usual)))
    if usual < max(_SHORTEST_PACKET, _CLEAR * jitter):
        return None
    seconds = float(apart[np.abs(apart - usual) < usual / 2].mean())
    if abs(seconds / (size * period) - 1) > _SLOW_CLOCK:
        return None
    return Packets(size, seconds, first)


def floor_points(stamps: Stamps, period: float, block: int) -> NDArray[np.intp]:
    """The position of the earliest-stamped sample in each whole block, counted from the end."""
    size = min(block, len(stamps))
    skip = len(stamps) % size
    offsets = (stamps - period * np.arange(len(stamps)))[skip:].reshape(-1, size)
    points: NDArray[np.intp] = skip + size * np.arange(len(offsets)) + offsets.argmin(axis=1)
    return points


def floor_slope(stamps: Stamps, period: float, block: int, reach: int) -> float:
    """The period along the floor, between points that are `reach` blocks apart."""
    at = floor_points(stamps, period, block)
    slopes = (stamps[at[reach:]] - stamps[at[:-reach]]) / (at[reach:] - at[:-reach])
    return float(np.quantile(slopes, 0.5, method="lower"))


def without_plain_gaps(stamps: Stamps, period: float) -> Stamps:
    """The stamps with their longest steps closed, unless those only part packets of one stamp."""
    steps = np.diff(stamps)
    longest, long = _PLAIN_GAP + period, steps[steps > 1.5 * period]
    if len(long) and np.median(steps) < period / 2:
        longest = max(longest, 1.5 * float(np.quantile(long, 0.5, method="lower")))
    usual = steps[steps <= longest].max(initial=period) if longest > _PLAIN_GAP + period else period
    return np.cumsum(np.concatenate([[0.0], np.where(steps > longest, usual, steps)]))


def allowance(steps: Stamps, period: float, rate: float) -> float:
    """How late stamps off a grid may stay: twice their jitter, or half a packet."""
    errors = np.abs(steps - np.median(steps)) if len(steps) else steps
    uneven = np.flatnonzero(errors > 0.05 * period)
    if len(uneven) < 3:  # so few may be gaps themselves
        return _JITTER_ALLOWANCE[0]
    jitter = np.sort(errors[uneven])[-3]
    packet = np.median(np.diff(uneven)) * period
    # A sender that sleeps between samples runs slow, and never makes up for a late one.
    sleepy = 10 * (period * rate - 1)
    return float(np.clip(max(2 * jitter, packet / 2, sleepy), *_JITTER_ALLOWANCE))
