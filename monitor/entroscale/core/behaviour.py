"""Telling a counter, a clock, a trigger or a sparse column from a signal, by its values alone."""

from typing import NamedTuple

import numpy as np

from entroscale.core.stream import Samples

_SECONDS, _SAMPLES = 1.0, (24, 4096)
_EVEN = 0.8  # of a counter's steps are alike, and so many of a clock's do not go back
_RESTING = 0.05  # of a trigger's samples differ from the one before, at most
_LARGEST_CODE = 2**16  # above it lie the rails of an amplifier
_FEW_LEVELS = 4
_JUMP = 1 / 3  # of their range; codes that follow each other usually differ by more
_FLICKER = 0.02  # of its level; what moves less is a reading in its last digit
_TICKS = (1 / 60, 1.0, 1e3, 1e6, 1e9)  # in a second


class Count(NamedTuple):
    """A counter goes up by `step` after every `run` samples."""

    step: float
    run: int


def look(rate: float) -> int:
    """How many of a stream's first samples decide what its channels are."""
    return int(np.clip(round(_SECONDS * rate), *_SAMPLES))


def kind(values: Samples, rate: float) -> str:
    """One of "counter", "clock", "stim" and "sparse"; "" for a signal, and for a constant."""
    if len(values) < _SAMPLES[0] or is_blank(values) or is_surely_a_signal(values, len(values)):
        return ""
    known = np.isfinite(values)
    if is_sparse(known) or (np.mean(values != 0) < 1 - _EVEN and _fills_with_zeros(values)):
        return "sparse"
    if not known.all():
        return ""
    with np.errstate(all="ignore"):
        if _keeps_time(values, rate) and np.median(np.diff(values)) != 1:
            return "clock"
        if count(values):
            return "counter"
        if _is_ramp(values):
            return "clock"
        return "stim" if _holds_codes(values) else ""


def is_blank(values: Samples) -> bool:
    """Whether nothing has happened in it, which a dead lead and a silent trigger have in common."""
    return bool(np.all(values == values[:1]) or not np.isfinite(values).any())


def is_sparse(known: np.ndarray) -> bool:
    """Whether values stand alone between empty cells, as a slower sensor's do among faster ones."""
    present = np.count_nonzero(known)
    return bool(0 < present <= 0.6 * len(known) and 2 * np.sum(known[1:] & known[:-1]) < present)


def _fills_with_zeros(values: Samples) -> bool:
    return is_sparse(values != 0) and bool(np.any(values != np.rint(values)))


def is_surely_a_signal(first: Samples, size: int) -> bool:
    """Whether these already rule out every other kind, however the rest of `size` samples go on."""
    falls = np.count_nonzero(first[1:] < first[:-1])
    return bool(falls > (1 - _EVEN) * size and len(np.unique(first[np.isfinite(first)])) > 2)


def count(values: Samples) -> Count | None:
    """How a running number goes on, if the values are one. It may skip, and wrap around."""
    if not np.all(np.abs(values) < 2**53) or np.any(values != np.rint(values)):
        return None
    steps = np.diff(values)
    changes = np.flatnonzero(steps)
    if len(changes) < 4:
        return None
    step, run = (_commonest(some) for some in (steps[changes], np.diff(changes)))
    even = min(np.mean(steps[changes] == step), np.mean(np.diff(changes) == run))
    throughout = len(changes) * run >= _EVEN * len(steps) - run
    # Only a packet's number is held for several samples, and that goes up by one.
    if step > 0 and even >= _EVEN and throughout and (run == 1 or step == 1):
        return Count(float(step), int(run))
    return None


def _commonest(values: np.ndarray) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])


def _keeps_time(values: Samples, rate: float) -> bool:
    """Whether it advances as time does, in some unit. Stamps far from 0 may come in bunches."""
    span, seconds = values[-1] - values[0], (len(values) - 1) / rate
    if span <= 0 or np.mean(np.diff(values) >= 0) < _EVEN:
        return False
    if values[0] > 1000 * span:
        # Only stamps in bunches may be far off the pace; a smooth drift on an offset is not one.
        slack = min(0.5, 0.02 + 2 * np.abs(np.diff(values)).max() / span)
        return any(abs(span / seconds / ticks - 1) < slack for ticks in _TICKS[1:])
    straight = np.abs(values - np.linspace(values[0], values[-1], len(values))).max() < span / 50
    return bool(straight) and any(abs(span / seconds / ticks - 1) < 0.02 for ticks in _TICKS)


def _is_ramp(values: Samples) -> bool:
    """As a counter is, once a file has scaled it."""
    steps = np.diff(values)
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) < 1e-4 * usual) >= _EVEN)


def _holds_codes(values: Samples) -> bool:
    levels = np.unique(values)
    if np.abs(levels).max() >= _LARGEST_CODE:
        return False
    if np.ptp(levels) < _FLICKER * np.abs(levels).min():
        return False
    whole = bool(np.all(levels == np.rint(levels)))
    if np.mean(np.diff(values) != 0) > _RESTING:
        return whole and len(levels) == 2
    return (whole or len(levels) <= _FEW_LEVELS) and _switches(values)


def _switches(values: Samples) -> bool:
    """Whether it returns to one level between codes, or jumps from code to code and holds each.

    A slow signal that is sampled fast rests too, but it creeps. One that wakes up holds nothing.
    """
    changes = np.flatnonzero(np.diff(values)) + 1
    before, after, rest = values[changes - 1], values[changes], _commonest(values)
    if len(changes) > 1 and np.mean((before == rest) | (after == rest)) >= _EVEN:
        return True
    held = np.median(np.diff(changes, append=len(values))) > 1
    jumps = np.median(np.abs(after - before)) > _JUMP * np.ptp(values)
    return bool(held and jumps)
