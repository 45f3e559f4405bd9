"""The plan of a table whose heading has said what its columns are."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from entroscale.core import roles
from entroscale.core.stream import Channel, Marker, Samples
from entroscale.formats.faults import unreadable
from entroscale.formats.text import beats
from entroscale.formats.text.headings import LABCHART, PEAKS, Heading, labchart_block
from entroscale.formats.text.plan import ColumnPlan
from entroscale.formats.text.table import Column, Table


def plan_under(heading: Heading, table: Table, usual: ColumnPlan) -> ColumnPlan:
    first = len(table.layout.names) - len(heading.channels)
    declared = {first + i: channel for i, channel in enumerate(heading.channels)}
    if len(table.columns) < first + len(declared):
        raise unreadable(
            table.path, "its rows lack columns that its heading names. Export it again."
        )
    rate = heading.rate or usual.rate
    # With a column taken out, the time would pass for the first channel.
    shifted = 0 in declared and 0 in usual.signals and _is_stray_time(table.columns[0], rate)
    if shifted or not all(map(_tells_time, table.columns[:first])):
        raise unreadable(table.path, "its columns do not fit its heading. Export it again.")
    # The heading has the last word: a column "RR" of a sampled export is a waveform.
    signals = {
        i: replace(c, kind=declared[i].kind) for i, c in usual.signals.items() if i in declared
    }
    plan = replace(usual, format=heading.format, signals=signals, rate=rate, began=heading.began)
    for position, channel in declared.items():
        if channel.kind in ("intervals", PEAKS):
            return _beats(table, plan, position, channel)
    plan = _without_slower(table, plan, dict(zip(declared, heading.counts, strict=False)))
    if heading.format == LABCHART:
        plan = _in_blocks(heading, table, plan)
    # A time column may just repeat the rate, and its few digits would make gaps of their own.
    clocks = [table.columns[i] for i in plan.clocks if table.columns[i].is_numeric]
    if len(clocks) != 1:
        return replace(plan, clocks=()) if plan.pauses or plan.rows is not None else plan
    times = clocks[0].numbers if plan.rows is None else clocks[0].numbers[plan.rows]
    repeats = all(_spans(block, plan.rate) for block in np.split(times, sorted(plan.pauses)))
    return replace(plan, clocks=()) if repeats else plan


def _tells_time(column: Column) -> bool:
    steps = np.diff(column.finite)
    rises = int(np.count_nonzero(steps < 0)) <= len(steps) / 10
    return column.is_dated or (column.is_numeric and rises)


def _is_stray_time(column: Column, rate: float | None) -> bool:
    """Whether it keeps time for most of its rows, which may start anew with each block."""
    times = column.finite
    blocks = np.split(times, np.flatnonzero(np.diff(times) <= 0) + 1)
    if len(blocks) > 1 + len(times) / 20:
        return False
    return 2 * sum(len(one) for one in blocks if len(one) > 2 and _spans(one, rate)) > len(times)


def _spans(times: Samples, rate: float | None) -> bool:
    """Whether it goes as far from its first row to its last as time does, in some unit."""
    if not rate:
        return False
    seconds = (len(times) - 1) / rate
    slack = 0.5 / rate + 1e-5 * seconds
    spans = ((times[-1] - times[0]) / ticks for ticks in roles.PER_SECOND.values())
    return any(abs(span - seconds) < slack for span in spans)


def _beats(table: Table, plan: ColumnPlan, position: int, channel: Channel) -> ColumnPlan:
    values, stated = table.columns[position].numbers, roles.time_unit(channel.unit)
    if channel.kind == PEAKS:
        values = np.diff(values, prepend=np.nan).round(9)
    if channel.unit.lower() == "index" and plan.rate:
        values, stated = values / plan.rate, "s"
    unit = stated if stated in ("s", "ms") else beats.unit_of(values[values > 0]) or "s"
    signals = {position: Channel(channel.label, unit, "intervals")}
    return ColumnPlan(plan.format, signals, values={position: values}, began=plan.began)


def _without_slower(table: Table, plan: ColumnPlan, counts: dict[int, int]) -> ColumnPlan:
    """A channel that was sampled more slowly is stretched over the rows, or ends early in them."""
    most, notes = max(counts.values(), default=0), list(plan.notes)
    slower = [i for i in plan.signals if counts.get(i, most) < 0.9 * most]
    if slower:
        names = ", ".join(plan.signals[i].label for i in slower)
        notes.append(
            f"Sampled more slowly than the rows, and left out: {names}. The .acq file has each "
            "channel at its own rate."
        )
    if len(table.lines) < most:
        notes.append(f"The heading counts {most} samples, and there are {len(table.lines)}.")
    signals = {i: channel for i, channel in plan.signals.items() if i not in slower}
    return replace(plan, signals=signals, notes=tuple(notes))


def _in_blocks(first: Heading, table: Table, plan: ColumnPlan) -> ColumnPlan:
    """Each block follows a gap. One with another rate or other channels does not belong."""
    blocks = [(0, first), *_later_blocks(table)]
    stops = [*(start for start, _ in blocks[1:]), len(table.lines)]
    rows, pauses, kept = np.ones(len(table.lines), bool), {}, 0
    last, ended = first, 0.0
    for (start, block), stop in zip(blocks, stops, strict=True):
        if (block.rate, block.channels) != (first.rate, first.channels):
            rows[start:stop] = False
        elif stop > start:
            if kept:
                apart = block.began - last.began if block.began and last.began else None
                pauses[kept] = max(0.0, apart.total_seconds() - ended) if apart else 0.0
            last, ended, kept = block, _lasted(table, plan, start, stop), kept + stop - start
    notes = plan.notes
    if not rows.all():
        notes += (
            f"Blocks with another rate, other channels or other units are left out, the first at "
            f"line {table.lines[rows.argmin()]}. Export each of them by itself.",
        )
    events = [
        (int(np.searchsorted(table.lines, line)), Marker(0.0, comment.strip(' \t,;"')))
        for line, text in table.asides
        for comment in re.split(r"#[*\d]+ ", text)[1:]
        if line <= table.lines[-1]
    ]
    some = None if rows.all() else rows
    return replace(plan, rows=some, pauses=pauses, events=events, notes=notes)


def _lasted(table: Table, plan: ColumnPlan, start: int, stop: int) -> float:
    """A block's seconds, with those of any rows that were cut out of it."""
    period = 1 / (plan.rate or 1)
    clocks = (table.columns[i].numbers for i in plan.clocks)
    span = next((float(times[stop - 1] - times[start]) for times in clocks), 0.0)
    return span + period if span > (stop - start) * period else (stop - start) * period


def _later_blocks(table: Table) -> Iterator[tuple[int, Heading]]:
    """The first row of each, and its heading."""
    above: dict[int, list[str]] = {}
    for line, text in table.asides:
        if not text.lstrip('"').startswith("#"):
            above.setdefault(int(np.searchsorted(table.lines, line)), []).append(text)
    for row, lines in above.items():
        yield row, labchart_block(lines) or Heading(LABCHART, 0, ())
