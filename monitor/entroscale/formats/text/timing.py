"""When each row was sampled: by the header, else the device, else the time column, else --rate."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from entroscale.core.errors import InputError
from entroscale.core.stream import Samples
from entroscale.formats.faults import checked_rate, contradicted, no_rate, one_line, unreadable
from entroscale.formats.options import ReadOptions
from entroscale.formats.text import beats, pace
from entroscale.formats.text.pace import Pace, Pauses
from entroscale.formats.text.plan import ColumnPlan
from entroscale.formats.text.table import Table
from entroscale.formats.text.times import Clock, settle_unit

_AGREEMENT = 0.03  # a device's crystal and a computer's clock differ by less
_MOST_GAPS = 0.1  # of the rows; with more, there is no rate to speak of
_STRAY = 0.5  # s


@dataclass(frozen=True, eq=False)
class Timing:
    """A `rate` and its `pauses`; or, for rows that keep no rate, their `times`."""

    rate: float | None
    pauses: Pauses = field(default_factory=dict)
    times: Samples | None = None
    notes: tuple[str, ...] = ()


def timing_of(
    table: Table,
    plan: ColumnPlan,
    clock: Clock | None,
    counter: Samples | None,
    options: ReadOptions,
) -> Timing:
    rate = _stated(table, plan, options)
    seconds, notes = None, list[str]()
    if clock is not None:
        per_second, notes = settle_unit(table, clock, rate)
        seconds = None if per_second is None else clock.seconds(per_second)
    found = None if seconds is None else pace.measure(seconds)
    if clock is None or seconds is None or found is None:
        if rate is None:
            raise _unknown_rate(table, plan, clock)
        if clock is not None and len(clock.stamps) > 1:
            notes.append(f"{clock.name!r} does not keep time at {rate:g} Hz and was not used.")
        pauses = {} if counter is None else pace.counted_pauses(counter, rate)
        return Timing(rate, pauses, notes=tuple(notes))
    uneven = _keeps_no_rate(found, len(seconds))
    if rate is None and (uneven or plan.irregular):
        notes.append(
            f"The rows are not evenly spaced in {clock.name!r}, so they have no rate. "
            "To treat them as even, give --rate HZ."
        )
        return Timing(None, times=np.maximum.accumulate(pace.mended(seconds)), notes=tuple(notes))
    if rate is None:
        near = (usual for usual in plan.device_rates if _agree(usual, found.rate))
        rate = checked_rate(table.path, next(near, found.rate))
    elif plan.rate is None and (uneven or plan.irregular):
        note = f"The rows are uneven in {clock.name!r}, and were taken as even at {rate:g} Hz."
        return Timing(rate, notes=(note,))
    elif plan.rate is None and not _agree(rate, found.rate):
        raise contradicted(table.path, f"runs at {found.rate:g} Hz by {clock.name!r}", rate)
    counted = {} if counter is None else pace.counted_pauses(counter, rate)
    notes += _doubts(clock, found, rate)
    return Timing(rate, pace.merged(counted, found.pauses, rate), notes=tuple(notes))


def _keeps_no_rate(found: Pace, count: int) -> bool:
    changing = found.stray > max(1.0, max(2, _AGREEMENT * count) / found.rate)
    return changing or len(found.pauses) > max(2, _MOST_GAPS * count)


def _agree(rate: float, measured: float) -> bool:
    return abs(measured / rate - 1) <= _AGREEMENT


def _stated(table: Table, plan: ColumnPlan, options: ReadOptions) -> float | None:
    if plan.rate is None:
        return options.rate
    rate = checked_rate(table.path, plan.rate)
    if options.rate and not math.isclose(options.rate, rate, rel_tol=1e-6):
        raise contradicted(table.path, f"states its own rate, {rate:g} Hz", options.rate)
    return rate


def _unknown_rate(table: Table, plan: ColumnPlan, clock: Clock | None) -> InputError:
    if clock is not None:
        fault = (
            "runs backwards. Sort the rows by it" if clock.step < 0 else "does not advance enough"
        )
        advice = ", or give" if clock.step < 0 else " to give a rate. Give"
        return unreadable(table.path, f"{clock.name!r} {fault}{advice} the rate with --rate HZ.")
    hints = [note for note in (*table.notes, *plan.notes) if re.search("--encoding|is no n", note)]
    if table.stem.endswith("_physio"):
        hints.append("Or put its BIDS sidecar, the JSON file of the same name, beside it.")
    elif len(plan.signals) == 1 and beats.unit_of(table.columns[min(plan.signals)].finite):
        hints.append("If it lists heartbeat intervals, name the column RR.")
    return InputError(one_line(" ".join([str(no_rate(table.path)), *hints[:2]]), 600))


def _doubts(clock: Clock, found: Pace, rate: float) -> list[str]:
    notes = []
    if not _agree(rate, found.rate):
        notes.append(f"The stated {rate:g} Hz is used, but {clock.name!r} gives {found.rate:g} Hz.")
    elif found.stray > max(_STRAY, 2 / rate):
        notes.append(
            f"{clock.name!r} strays up to {found.stray:.2g} s from an even {rate:g} Hz. "
            "Check that the rate was constant."
        )
    if found.restarts:
        notes.append(f"{clock.name!r} jumps back ({found.restarts}×); each jump counts as a gap.")
    return notes
