"""What each column of a table is for. A plain table's plan follows from names and values."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from entroscale.core import roles
from entroscale.core.behaviour import is_sparse
from entroscale.core.roles import Role
from entroscale.core.stream import Channel, Marker, Samples
from entroscale.formats.faults import unreadable
from entroscale.formats.options import ReadOptions
from entroscale.formats.text import beats, cells, stated
from entroscale.formats.text.table import Column, Mask, Table
from entroscale.formats.text.times import best_clock, unix_unit

_INTERVAL_HINT = re.compile(r"(?i)(?<![a-z])(r-?ri?|nni|ibi|hrv|kubios)(?![a-z])")


@dataclass(frozen=True, eq=False)
class ColumnPlan:
    """Columns are given by position. A channel of kind "intervals" makes the rows heartbeats.

    `rate` is what the file states; `device_rates` are believed only if the stamps bear one out.
    `rows` marks the rows that are samples, and `normal` the sound intervals. `start` is the Unix
    time at which the table's own time is 0; with it, a clock's stamps are kept as they are.

    `values` stand in for a column's own. `pauses` are the seconds before each sample that is known
    to follow a gap, and `events` are markers timed from the row that they go with.
    """

    format: str
    signals: Mapping[int, Channel]
    clocks: tuple[int, ...] = ()
    counter: int | None = None
    markers: tuple[int, ...] = ()
    rate: float | None = None
    device_rates: tuple[float, ...] = ()
    irregular: bool = False
    rows: Mask | None = None
    normal: Mask | None = None
    vetted: bool = False
    start: float | None = None
    notes: tuple[str, ...] = ()
    values: Mapping[int, Samples] = field(default_factory=dict)
    pauses: Mapping[int, float] = field(default_factory=dict)
    events: Sequence[tuple[int, Marker]] = ()
    began: datetime | None = None


def plain(table: Table, options: ReadOptions) -> ColumnPlan:
    found = _by_role(table)
    notes = [
        f"Column {position + 1} has no name and rises evenly, so it was taken for {meaning}."
        for role, meaning in ((Role.TIME, "the time"), (Role.INDEX, "the sample's number"))
        for position in found[role]
        if not any(table.names) and table.columns[position].is_numeric
    ]
    signals = {}
    for position in found[Role.SIGNAL]:
        column = table.columns[position]
        if column.is_numeric:
            signals[position] = _channel(column, options)
        elif note := _left_out(table, position):
            notes.append(note)
    plan = ColumnPlan(
        "Table",
        signals,
        clocks=tuple(found[Role.TIME]),
        counter=None if found[Role.TIME] else next(iter(found[Role.INDEX]), None),
        markers=tuple(found[Role.MARKER]),
        rate=stated.rate(table.preamble, table.layout.separator, table.layout.decimal),
        notes=tuple(notes),
    )
    plan = without_sparse(table, plan)
    if table.layout.heading is None and (listed := _as_beat_times(table, plan, options)):
        return listed
    return _as_rr_list(table, plan) if options.rate is None else plan


def without_sparse(table: Table, plan: ColumnPlan) -> ColumnPlan:
    """Columns that have a value only now and then, beside others that have one in every row."""
    rows = slice(None) if plan.rows is None else plan.rows
    sparse = [i for i in plan.signals if is_sparse(np.isfinite(table.columns[i].numbers[rows]))]
    if not 0 < len(sparse) < len(plan.signals):
        return plan
    names = ", ".join(plan.signals[i].label or f"column {i + 1}" for i in sparse)
    note = f"Mostly empty, and left out: {names}. To measure one, save its own rows by themselves."
    signals = {i: channel for i, channel in plan.signals.items() if i not in sparse}
    return replace(plan, signals=signals, notes=(*plan.notes, note))


def _by_role(table: Table) -> dict[Role, list[int]]:
    purposes = [_role(table, position) for position in range(len(table.columns))]
    found: dict[Role, list[int]] = {role: [] for role in Role}
    for position, role in enumerate(purposes):
        if (
            role is Role.TIME
            and purposes.count(role) > 1
            and roles.bare(table.names[position]) == "T"
        ):
            role = Role.SIGNAL  # a temperature can rise all the way too
        found[role].append(position)
    return found


def _role(table: Table, position: int) -> Role:
    """What the name says, unless the values deny it."""
    column = table.columns[position]
    role, values = roles.role(column.name), column.finite
    if column.is_dated:
        return Role.TIME
    if not column.is_numeric:
        return {Role.INDEX: Role.STATUS, Role.TIME: Role.SIGNAL}.get(role, role)
    if role is Role.SIGNAL:
        return _unnamed_role(table, position)
    whole = bool(np.all(values == np.rint(values)))
    if role is Role.TIME and len(roles.bare(column.name)) < 3 and not _rises(column, 0.7):
        return Role.SIGNAL
    if roles.bare(column.name).lower() == "min" and not _rises(column, 0.99, or_stays=True):
        return Role.SIGNAL  # a minimum
    if role is Role.INDEX and not (whole and _rises(column, 0.9, or_stays=True)):
        return Role.SIGNAL
    if role is Role.MARKER and not whole and len(np.unique(values)) > max(10, len(values) // 10):
        return Role.SIGNAL  # a recorded stimulus
    return role


def _unnamed_role(table: Table, position: int) -> Role:
    column = table.columns[position]
    steps = np.diff(column.finite)
    if len(steps) < 2 or not _rises(column, 0.9, or_stays=True) or not steps.any():
        return Role.SIGNAL
    timed = roles.time_unit(column.unit or roles.unit(column.name))
    if timed and _rises(column, 0.95) and not roles.is_intervals(column.name):
        return Role.TIME
    if column.name and not cells.is_value(column.name):
        return Role.SIGNAL
    if unix_unit(column.finite) and np.ptp(column.finite) < 0.01 * column.finite[0]:
        return Role.TIME
    if position or len(table.columns) == 1 or not _rises(column, 0.7):
        return Role.SIGNAL
    if np.mean(steps == 1) > 0.9:
        return Role.INDEX
    even = np.mean(np.abs(steps - np.median(steps)) <= 0.55 * np.median(steps)) > 0.75
    # It may start anew, as in the blocks of an export that has no heading.
    restarts = column.finite[1:][steps < 0]
    from_zero = len(restarts) <= len(steps) / 100 and not restarts.any()
    return Role.TIME if even and from_zero else Role.SIGNAL


def _rises(column: Column, share: float, or_stays: bool = False) -> bool:
    steps = np.diff(column.finite)
    return not len(steps) or bool(np.mean(steps >= 0 if or_stays else steps > 0) >= share)


def _channel(column: Column, options: ReadOptions) -> Channel:
    channel = roles.channel(column.name)
    channel = replace(channel, unit=column.unit or channel.unit)
    if roles.is_intervals(column.name) and options.rate is None:
        unit = beats.unit_of(column.finite[column.finite > 0])
        own = roles.time_unit(channel.unit or column.name)
        if unit and own in (unit, None) and (own or not channel.unit):
            return Channel(column.name, unit, "intervals")
    return channel


def _left_out(table: Table, position: int) -> str | None:
    """A column of remarks needs no mention; one that was meant to be a signal does."""
    column = table.columns[position]
    name = repr(column.name) if column.name else f"Column {position + 1}"
    if column.is_empty:
        return f"{name} holds no values and was left out." if column.name else None
    row = int(column.worded.argmax())
    if len(column.finite) or re.match(r"\W{0,2}\d", column.word(row)):
        return (
            f"{name} was left out: {column.word(row)[:40]!r} in line {table.lines[row]} is no "
            "number, nor are most of its cells."
        )
    return None


def _as_beat_times(table: Table, plan: ColumnPlan, options: ReadOptions) -> ColumnPlan | None:
    """Numbers that only rise, with nothing beside them but a count or a label."""
    counted = () if plan.signals or plan.clocks or plan.counter is None else (plan.counter,)
    positions = [*plan.signals, *plan.clocks, *counted]
    dated = all(table.columns[position].is_dated for position in positions)
    if dated and (clock := best_clock(table, positions, options)) and clock.per_second:
        column = Column("", "s", clock.seconds(clock.per_second).round(6), None)
    elif len(positions) != 1 or not (column := table.columns[positions[0]]).is_numeric:
        return None
    if roles.kind(column.name) not in ("", "ecg") or not beats.only_rise(column.finite):
        return None
    unit = options.time_unit or roles.time_unit(column.unit or column.name)
    found = beats.from_times(
        table.path, column.numbers, unit, plan.rate or options.rate, counted=bool(counted)
    )
    if found is None:
        if plan.signals and not (plan.rate or options.rate):
            remedy = "If they are heartbeats' times, give their --time-unit."
            raise unreadable(table.path, beats.why_no_beats(column.finite, remedy))
        return None
    intervals, unit, note = found
    signals = {positions[0]: Channel("RR", unit, "intervals")}
    return ColumnPlan("Beat times", signals, notes=(note,), values={positions[0]: intervals})


def _as_rr_list(table: Table, plan: ColumnPlan) -> ColumnPlan:
    """A lone column with no rate, or one beside the times of its beats."""
    if len(plan.signals) != 1 or plan.rate:
        return plan
    ((position, channel),) = plan.signals.items()
    values = table.columns[position].finite
    unit = beats.unit_of(values)
    if not unit or channel.kind or (channel.unit and roles.time_unit(channel.unit) != unit):
        return plan
    if plan.clocks and not _sums_to(table.columns[plan.clocks[0]], table.columns[position]):
        return plan
    hinted = _INTERVAL_HINT.search(f"{table.stem} {table.preamble}") and values.min() >= 0
    if not (hinted or plan.clocks or beats.look_like_intervals(values)):
        return plan
    note = beats.TAKEN.format(unit)
    signals = {position: Channel(channel.label or "RR", unit, "intervals")}
    return replace(plan, signals=signals, notes=(*plan.notes, note))


def _sums_to(clock: Column, column: Column) -> bool:
    steps, values = np.diff(clock.numbers), column.numbers
    if len(steps) < 5 or not np.isfinite(steps).any() or np.ptp(column.finite) == 0:
        return False
    return any(
        np.mean(np.abs(steps * scale - intervals) < 0.003 * intervals) > 0.8
        for scale in (1e-3, 1, 1e3)
        for intervals in (values[1:], values[:-1])
    )
