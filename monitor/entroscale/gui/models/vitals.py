"""Heart rate, breathing rate and RMSSD, from the latest beats and breaths."""

import math
from collections.abc import Sequence
from itertools import pairwise

from entroscale.conditioning.cycles.cycle import Cycle
from entroscale.engine.reading import Series
from entroscale.gui.models.scope import Scope

RMSSD_SECONDS = 300.0  # as is usual for short-term variability
_FEWEST_PAIRS = 30
_RATE_SECONDS = {"beat": 15.0, "breath": 60.0}
_FEWEST_CYCLES = 3
_UNREAD = 0.1  # of the time, beyond which pauses or noise would make the rate wrong
_LATE = {"beat": 7.0, "breath": 30.0}  # s without one, after which there is no rate


def rate(cycles: Sequence[Cycle], now: float) -> float | None:
    """In a minute. Ectopic beats count, since the heart beats them."""
    read = [cycle for cycle in cycles if cycle.usable(keep_irregular=True)]
    if not read or now - read[-1].time > _LATE[read[-1].kind]:
        return None
    since = read[-1].time - _RATE_SECONDS[read[-1].kind]
    intervals = [cycle.interval for cycle in read if cycle.time > since]
    first = next(cycle for cycle in cycles if cycle.time > since)
    began = first.time - (first.interval if math.isfinite(first.interval) else 0)
    if len(intervals) < _FEWEST_CYCLES or sum(intervals) < (1 - _UNREAD) * (read[-1].time - began):
        return None
    return 60 * len(intervals) / sum(intervals)


def rmssd(beats: Sequence[Cycle]) -> float | None:
    """In seconds, over normal intervals that follow each other directly."""
    steps = [
        second.interval - first.interval
        for first, second in pairwise(beats)
        if all(beat.accepted and not beat.irregular for beat in (first, second))
        and second.time - first.time < 1.5 * second.interval
    ]
    if len(steps) < _FEWEST_PAIRS:
        return None
    return math.sqrt(sum(step * step for step in steps) / len(steps))


def vitals(scope: Scope, series: Series, now: float) -> tuple[str, ...]:
    """The lines for a series' card; none unless it is of a heart that is being read."""
    places = scope.cycle_kinds
    hearts = [
        (stream, label)
        for (stream, label), kind in places.items()
        if kind == "beat"
        and stream == series.stream
        and (not series.rate or label in series.labels)
    ]
    beats = scope.cycles(*hearts[0], now - RMSSD_SECONDS) if len(hearts) == 1 else []
    if (pulse := rate(beats, now)) is None:
        return ()
    lines = [f"{pulse:.0f} beats/min"]
    lungs = [place for place, kind in places.items() if kind == "breath"]
    if not series.rate and "breath" in series.labels and lungs:
        breaths = scope.cycles(*lungs[0], now - _RATE_SECONDS["breath"] - _LATE["breath"])
        if breathing := rate(breaths, now):
            lines.append(f"{breathing:.0f} breaths/min")
    if (variability := rmssd(beats)) is not None:
        lines.append(f"RMSSD {1000 * variability:.0f} ms")
    return tuple(lines)
