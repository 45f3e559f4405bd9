"""The rate and the gaps of a table's rows, from their stamps or their running numbers."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from entroscale.core.limits import MAX_RATE
from entroscale.core.stamps import find_anchors
from entroscale.core.stream import Anchor, Samples

Pauses = dict[int, float]  # the seconds lost before each sample that follows a gap
_Breaks = tuple[list[int], int, float]  # where segments start, how many by a jump back; the period

_LONGEST_BACKSTEP = 0.5  # s; a Bluetooth packet's stamps step back less than this
_LARGEST_PACKET = 24  # samples


@dataclass(frozen=True)
class Pace:
    """`stray` is how far, in seconds, the stamps wander from an even `rate`."""

    rate: float
    pauses: Pauses
    restarts: int
    stray: float


def measure(stamps: Samples) -> Pace | None:
    """None if the stamps do not run forward. The rate is fitted between gaps, never across."""
    stamps = mended(stamps)
    steps = np.diff(stamps)
    if not (steps > 0).any():
        return None
    resolution = float(steps[steps > 0].min())
    found = _only_rounded(stamps, resolution) or _uneven(stamps)
    if found is None:
        return None
    starts, restarts, period = found
    with np.errstate(invalid="ignore"):  # too few stamps give no slope
        period, errors = _fit(stamps, starts, period)
    if not _is_possible(period):
        return None
    longest = int(np.diff([0, *starts, len(stamps)]).max())
    spread = float(np.ptp(errors))
    used = _telling(stamps, starts)
    doubt = spread if used.all() else float(np.ptp(errors[used])) + period
    rate = _roundest(1 / period, doubt / (longest * period))
    line = stamps - errors
    pauses = {at: max(0.0, float(line[at] - line[at - 1]) - period) for at in starts}
    return Pace(rate, pauses, restarts, max(0.0, spread - resolution) / 2)


def _is_possible(period: float) -> bool:
    return 1 / (2 * MAX_RATE) < period < 1e6


def _only_rounded(stamps: Samples, resolution: float) -> _Breaks | None:
    """The gaps, if between them rounding explains every step: 1 or 2 ms may be 700 Hz."""
    steps = np.diff(stamps)
    long = steps > 2.5 * np.median(steps[steps > 0])
    period = float(steps[~long].mean())
    doubles = np.count_nonzero(steps[~long] > 1.5 * max(period, resolution))
    decimal = abs(math.log10(resolution) - round(math.log10(resolution))) < 0.01
    if steps.min() < 0 or long.mean() > 0.05 or (doubles and (doubles < 5 or not decimal)):
        return None
    starts = (np.flatnonzero(long) + 1).tolist()
    with np.errstate(invalid="ignore"):
        spread = np.ptp(_fit(stamps, starts, period)[1])
    return (starts, 0, period) if spread < 1.2 * resolution else None


def _uneven(stamps: Samples) -> _Breaks | None:
    period = _rough_period(stamps)
    if not _is_possible(period):
        return None
    steps = np.diff(stamps)
    anew = (stamps[1:] <= stamps[0]) & (steps < -_LARGEST_PACKET * period)  # as each trial does
    back = anew | (steps < -max(_LONGEST_BACKSTEP, 2 * period))
    restarts = (np.flatnonzero(back) + 1).tolist()
    if len(restarts) > max(1, len(stamps) // 10):
        return None
    starts = list(restarts)
    for start, stop in pairwise([0, *restarts, len(stamps)]):
        starts += [start + at for at in _gaps(stamps[start:stop], period)]
    return sorted(starts), len(restarts), period


def mended(stamps: Samples) -> Samples:
    """With each missing stamp, or lone wild one, put between its neighbours."""
    rows = np.flatnonzero(np.isfinite(stamps))
    known = stamps[rows]
    if len(known) > 4:
        before, after = known[1:-1] - known[:-2], known[2:] - known[1:-1]
        usual = abs(float(np.median(before + after)))
        jump = np.minimum(np.abs(before), np.abs(after))
        wild = (before * after < 0) & (jump > 10 * np.maximum(np.abs(before + after), usual))
        keep = np.concatenate([[True], ~wild, [True]])
        rows, known = rows[keep], known[keep]
    if len(rows) == len(stamps):
        return stamps
    every = np.arange(len(stamps))
    beyond = every - np.clip(every, rows[0], rows[-1])
    period = float(np.median(np.diff(known) / np.diff(rows))) if len(rows) > 1 else 0.0
    return np.asarray(np.interp(every, rows, known) + beyond * period)


def _rough_period(stamps: Samples) -> float:
    steps = np.diff(stamps)
    if not len(steps):
        return 0.0
    if np.mean(steps > 0) > 0.9 and np.quantile(steps, 0.1) > 0.6 * np.median(steps):
        usual = np.abs(steps - np.median(steps)) < 3 * np.median(steps)
        if steps[usual].sum() > 0.5 * np.ptp(stamps) or np.mean(usual) > 0.99:
            return float(steps[usual].mean())
    # Stamps that come in bunches say nothing over less than a bunch.
    changes = max(1, int(np.count_nonzero(steps)))
    lag = max(1, min(len(stamps) // 20, 2000), min(4 * len(steps) // changes, len(steps) // 2))
    return float(np.median(stamps[lag:] - stamps[:-lag])) / lag


def _gaps(stamps: Samples, period: float) -> list[int]:
    steps = np.diff(stamps)
    if not len(steps):
        return []
    usual = float(np.median(steps))
    if steps.min() > 0.6 * usual > 0.3 * period:
        # No stamp ever catches up, so a long step is no delay: even one lost sample shows.
        long = np.flatnonzero(steps > 1.5 * steps[steps < 1.75 * usual].mean())
        return [int(at) + 1 for at in long]
    anchors = find_anchors([stamps], 1 / period, float(stamps[0]))
    return [anchor.start for anchor in anchors[1:] if anchor.index == 0]


def _fit(stamps: Samples, starts: list[int], period: float) -> tuple[float, Samples]:
    """One slope through all segments, each at its own height; and each stamp's error."""
    rows = np.arange(len(stamps), dtype=np.float64)
    segment = np.searchsorted(starts, rows, side="right")
    errors = stamps - period * rows
    used = _telling(stamps, starts)
    offsets = _centred(rows[used], segment[used])
    correction = (offsets * _centred(errors[used], segment[used])).sum() / (offsets**2).sum()
    return period + float(correction), _centred(errors - correction * rows, segment)


def _telling(stamps: Samples, starts: list[int]) -> NDArray[np.bool_]:
    """Of stamps that mostly repeat, as whole seconds do, only each new one says when it is."""
    new = np.diff(stamps, prepend=stamps[0]) != 0
    new[starts] = False
    return new if new.mean() < 0.3 else np.ones(len(stamps), bool)


def _centred(values: Samples, segment: NDArray[np.intp]) -> Samples:
    means = np.bincount(segment, values) / np.maximum(np.bincount(segment), 1)
    return np.asarray(values - means[segment])


def _roundest(rate: float, doubt: float) -> float:
    """The roundest rate, or rate of a round period, that the stamps cannot tell from `rate`."""
    reach = rate * min(max(doubt, 1e-9), 0.02)
    power, tens = 2.0 ** round(math.log2(rate)), float(f"{rate:.2g}")
    usual = sorted((power, tens, 25.0 * round(rate / 25)), key=lambda near: abs(near - rate))
    finer = (float(f"{rate:.{digits}g}") for digits in range(3, 10))
    figures = (*usual, float(round(rate)), 1 / float(f"{1 / rate:.2g}"), *finer)
    return next((figure for figure in figures if abs(figure - rate) <= reach), rate)


def counted_pauses(counter: Samples, rate: float) -> Pauses:
    """Where a running number, which may wrap around, skips. Empty if it does not run evenly."""
    rows = np.flatnonzero(np.abs(counter) < 2**53)
    steps, apart = np.diff(counter[rows]), np.diff(rows)
    usual = float(np.median(steps)) if len(steps) else 0.0
    if usual <= 0:
        return {}
    turn = np.ptp(counter[rows]) + usual
    skipped = steps - usual * apart
    lost = np.where(steps < 0, skipped % turn, skipped) / usual
    odd = np.flatnonzero(np.abs(lost) > 0.5)
    if len(odd) > max(1, len(steps) // 5):
        return {}
    return {int(rows[at + 1]): max(0.0, float(lost[at])) / rate for at in odd}


def skips_packets(counter: Samples) -> bool:
    """Whether a number that the rows of a packet share, and that goes up by one, ever skips."""
    counts = counter[np.abs(counter) < 2**53]
    steps = np.diff(counts)
    changes = steps[steps != 0]
    if not 0 < len(changes) <= len(steps) / 2 or np.median(changes) != 1:
        return False
    return bool(((changes != 1) & (changes != -np.ptp(counts))).any())


def merged(counted: Pauses, stamped: Pauses, rate: float) -> Pauses:
    """A counter knows where a gap is; only stamps know if it went round meanwhile."""
    pauses = dict(counted)
    starts = np.array(sorted(counted))
    for at, seconds in stamped.items():
        near = starts[np.abs(starts - at) < rate / 2]
        if not len(near):
            pauses[at] = seconds
        elif seconds > sum(counted[int(other)] for other in near) + _LONGEST_BACKSTEP:
            pauses[int(near[np.abs(near - at).argmin()])] = seconds
    return pauses


def anchors_of(pauses: Pauses, rate: float, start: float) -> tuple[Anchor, ...]:
    anchors, lost = [Anchor(0, start)], 0.0
    for at in sorted(pauses):
        samples = pauses[at] * rate
        lost += round(samples) if abs(samples - round(samples)) < 0.1 else samples
        anchors.append(Anchor(at, start + (at + lost) / rate))
    return tuple(anchors)
