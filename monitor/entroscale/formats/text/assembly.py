"""A table and its plan become signals, markers and warnings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from entroscale.core.roles import PER_SECOND, is_counter
from entroscale.core.stream import Anchor, Channel, Marker, Samples, Stream, unique_labels
from entroscale.formats.faults import one_line, unreadable
from entroscale.formats.options import ReadOptions
from entroscale.formats.recording import Recording, Signal, Track
from entroscale.formats.text import beats, cells, pace
from entroscale.formats.text.plan import ColumnPlan
from entroscale.formats.text.table import Column, Mask, Table
from entroscale.formats.text.times import Clock, best_clock, first_moment, unix_moment
from entroscale.formats.text.timing import timing_of
from entroscale.formats.tracks import Load, in_order, times_of

_MOST_MARKERS = 100_000
_WIDEST_UNNAMED = 100  # columns; with fewer rows than that, samples run across the page


@dataclass(frozen=True, eq=False)
class _Built:
    """Tracks by the positions of their columns, and the time of each row in `rows`."""

    tracks: dict[tuple[int, ...], Track]
    rows: Mask
    times: Samples | None
    notes: Sequence[str]


def assemble(
    table: Table, plan: ColumnPlan, options: ReadOptions, offset: float = 0.0
) -> Recording:
    """`offset` is when the table starts, in a recording of several."""
    _refuse_misshapen(table, plan)
    if plan.values:
        columns = list(table.columns)
        for position, numbers in plan.values.items():
            words = None if columns[position].is_dated else columns[position].words
            columns[position] = replace(columns[position], numbers=numbers, words=words)
        table = replace(table, columns=tuple(columns))
    labels = unique_labels(channel.label for channel in plan.signals.values())
    named = {i: replace(c, label=n) for (i, c), n in zip(plan.signals.items(), labels, strict=True)}
    plan = replace(plan, signals=named)
    clock = best_clock(table, plan.clocks, options)
    rows, notes = _sample_rows(table, plan, clock)
    notes += _unread_cells(table, plan, rows, clock)
    built = _beat_tracks(table, plan, rows, clock, options, offset)
    if built and plan.format == "Table":
        plan = replace(plan, format="RR list")
    built = built or _even_track(table, plan, rows, clock, options, offset)
    signals = {i: Signal(t, row) for at, t in built.tracks.items() for row, i in enumerate(at)}
    markers = _markers(table, plan, built, notes)
    warnings = (*table.notes, *plan.notes, *notes, *built.notes)
    return Recording(
        table.path,
        plan.format,
        tuple(signals[position] for position in sorted(signals)),
        in_order(markers),
        tuple(one_line(warning, 600) for warning in warnings),
        began=plan.began or _began(table, plan, offset),
    )


def _began(table: Table, plan: ColumnPlan, offset: float) -> datetime | None:
    if plan.start is None:
        return first_moment(table, plan.clocks)
    return unix_moment(plan.start - offset)


def _refuse_misshapen(table: Table, plan: ColumnPlan) -> None:
    if not plan.signals:
        for column in table.columns:
            _refuse_other_decimals(table, column)
        held = "only times or events" if plan.clocks or plan.markers else "no column of numbers"
        remedy = " ".join(plan.notes[-1:] if "left out" in "".join(plan.notes) else ())
        remedy = remedy or "Open the recording that it belongs to."
        raise unreadable(table.path, f"it holds {held}, and no signal. {remedy}")
    width, length = len(table.columns), len(table.lines)
    if width > max(_WIDEST_UNNAMED, 2 * length) and not plan.clocks:
        raise unreadable(
            table.path,
            f"it is {width} columns wide and only {length} high. "
            "Save it with a column for each channel and a row for each sample.",
        )


def _refuse_other_decimals(table: Table, column: Column) -> None:
    rows = np.flatnonzero(column.worded)[:200]
    found = [row for row in rows.tolist() if cells.is_number(column.word(row))]
    if len(found) > 1:
        raise unreadable(
            table.path,
            f"{column.word(found[0])!r} in line {table.lines[found[0]]} does not fit the decimal "
            f"mark {table.layout.decimal!r}. Name the mark with --decimal, and use it throughout.",
        )


def _sample_rows(table: Table, plan: ColumnPlan, clock: Clock | None) -> tuple[Mask, list[str]]:
    """An empty row is no sample if stamps can show that none is missing."""
    rows = np.ones(len(table.lines), bool) if plan.rows is None else plan.rows.copy()
    empty = ~np.any([np.isfinite(table.columns[i].numbers) for i in plan.signals], axis=0)
    counter = None if plan.counter is None else table.columns[plan.counter].numbers
    order = counter if clock is None else clock.stamps
    notes = []
    if order is not None and np.isfinite(order[rows]).any():
        rows &= ~(empty & np.isnan(order))
    elif 0 < len(table.blanks) < min(1000, len(rows) // 2):
        notes.append(
            f"Empty lines were passed over, the first being line {table.blanks[0]}. "
            "Write NaN where a sample is missing."
        )
    if not (rows & ~empty).any():
        found = " ".join(_unread_cells(table, plan, rows, clock)) or "Record or export it again."
        raise unreadable(table.path, f"it holds no samples. {found}")
    return rows, notes


def _unread_cells(table: Table, plan: ColumnPlan, rows: Mask, clock: Clock | None) -> list[str]:
    for position, column in enumerate(table.columns):
        meant = position in plan.signals or position in plan.clocks
        if meant or (plan.format == "Table" and position not in plan.markers):
            _refuse_other_decimals(table, column)
        if clock is not None and not meant and position not in plan.markers:
            _refuse_interleaved(table, column, clock)
    spoilt = [
        (table.columns[i], c.label, table.columns[i].worded & rows) for i, c in plan.signals.items()
    ]
    spoilt = [item for item in spoilt if item[2].any()]
    if not spoilt:
        return []
    column, label, mask = min(spoilt, key=lambda item: int(item[2].argmax()))
    row, count = int(mask.argmax()), sum(int(item[2].sum()) for item in spoilt)
    others = f" So do {count - 1} more cells." if count > 1 else ""
    return [
        f"{column.word(row)[:40]!r} in line {table.lines[row]} of {label!r} is no number, and "
        f"counts as a missing sample.{others}"
    ]


def _refuse_interleaved(table: Table, column: Column, clock: Clock) -> None:
    """Rows of (time, channel, value) would pass for one signal at several times the rate."""
    same = np.diff(clock.stamps) == 0
    if column.words is None or column.is_dated or not len(same) or same.mean() < 0.4:
        return
    if np.mean((column.words[1:] != column.words[:-1])[same]) > 0.9:
        raise unreadable(
            table.path,
            f"its rows take turns between {column.word(0)[:20]!r}, {column.word(1)[:20]!r} and "
            "the like. Save it with a column for each channel.",
        )


def _load(table: Table, positions: Sequence[int], rows: Mask) -> Load:
    kept = slice(None) if rows.all() else rows
    data = [table.columns[position].numbers[kept] for position in positions]

    def load(channels: Sequence[int], start: int, stop: int) -> Samples:
        pieces = [data[channel][start:stop] for channel in channels]
        return np.array(pieces, np.float64).reshape(len(channels), max(0, stop - start))

    return load


def _even_track(
    table: Table,
    plan: ColumnPlan,
    rows: Mask,
    clock: Clock | None,
    options: ReadOptions,
    offset: float,
) -> _Built:
    if clock is not None:
        clock = replace(clock, stamps=clock.stamps[rows])
        clock = clock if np.isfinite(clock.stamps).any() else None
    counter = None if plan.counter is None else table.columns[plan.counter].numbers[rows]
    timing = timing_of(table, plan, clock, counter, options)
    # Intervals that were resampled to an even rate are a waveform like any other.
    channels = tuple(
        replace(c, kind="") if c.kind == "intervals" else c for c in plan.signals.values()
    )
    count, times = int(rows.sum()), timing.times
    anchors: tuple[Anchor, ...] = (Anchor(0, offset),)
    if timing.rate is not None:
        anchors = pace.anchors_of({**timing.pauses, **plan.pauses}, timing.rate, offset)
        times = (
            times_of(np.arange(count), timing.rate, anchors)
            if plan.markers or plan.events
            else None
        )
    packets = _packet_counter(table, plan, rows) if timing.rate else {}
    stream = Stream(table.stem, (*channels, *packets.values()), timing.rate)
    load = _load(table, [*plan.signals, *packets], rows)
    track = Track(stream, count, load, anchors, timing.times)
    return _Built({tuple(plan.signals): track}, rows, times, timing.notes)


def _packet_counter(table: Table, plan: ColumnPlan, rows: Mask) -> dict[int, Channel]:
    """A column that tells of lost packets goes with the stream, as an amplifier's would."""
    for position, column in enumerate(table.columns):
        spare = position not in plan.signals and column.is_numeric
        if spare and is_counter(column.name) and pace.skips_packets(column.numbers[rows]):
            return {position: Channel(column.name, "", "counter")}
    return {}


def _beat_tracks(
    table: Table,
    plan: ColumnPlan,
    rows: Mask,
    clock: Clock | None,
    options: ReadOptions,
    offset: float,
) -> _Built | None:
    """The first column of intervals, and a second track for whatever else goes with each beat."""
    position = next((i for i, c in plan.signals.items() if c.kind == "intervals"), None)
    if position is None:
        return None
    channel = plan.signals[position]
    intervals = table.columns[position].numbers / PER_SECOND[channel.unit]
    kept = rows & (intervals > 0) & (intervals < 1e6)
    if not kept.any():
        raise unreadable(table.path, f"{channel.label!r} holds no interval above 0.")
    stamps = _beat_stamps(plan, clock, kept, intervals[kept])
    if plan.format == "Table" and stamps is not None:
        ticks = _beat_stamps(plan, clock, rows, intervals[kept])
        if ticks is None or not beats.follow(ticks, np.where(kept, intervals, np.nan)[rows]):
            return None
    times, gaps = beats.beat_times(intervals[kept], stamps)
    times = times + (offset if plan.start is not None else intervals[kept][0] - times[0])
    skipped = np.cumsum(rows & ~kept)[kept]
    unused = options.rate and not any("sample numbers" in note for note in plan.notes)
    notes = [f"--rate is not used: {channel.label!r} holds intervals."] if unused else []
    if skipped[-1] > skipped[0]:
        gaps[1:] |= np.diff(skipped) > 0
        notes.append(f"{skipped[-1] - skipped[0]} rows hold no interval; each counts as a gap.")
    anchors = tuple(Anchor(at, float(times[at])) for at in (0, *np.flatnonzero(gaps).tolist()))

    def track(name: str, channels: dict[int, Channel], normal: Mask | None) -> Track:
        stream = Stream(name, tuple(channels.values()), None, plan.vetted)
        return Track(stream, len(times), _load(table, list(channels), kept), anchors, times, normal)

    normal = None if plan.normal is None else plan.normal[kept]
    tracks: dict[tuple[int, ...], Track] = {
        (position,): track(table.stem, {position: channel}, normal)
    }
    if others := {i: replace(c, kind="") for i, c in plan.signals.items() if i != position}:
        tracks[tuple(others)] = track(f"{table.stem} by beat", others, None)
    return _Built(tracks, kept, times, notes)


def _beat_stamps(
    plan: ColumnPlan, clock: Clock | None, rows: Mask, intervals: Samples
) -> Samples | None:
    """In seconds. Where no unit is stated, it is the one in which a step is nearest a beat."""
    if clock is None or not np.isfinite(clock.stamps[rows]).any():
        return None
    clock = replace(clock, stamps=clock.stamps[rows])
    if plan.start is not None:
        return clock.stamps
    ratio = max(clock.step, 1e-9) / float(np.median(intervals))
    guess = min((1.0, 1e3, 1e6, 1e9), key=lambda unit: abs(np.log(ratio / unit)))
    return clock.seconds(clock.per_second or guess)


def _markers(table: Table, plan: ColumnPlan, built: _Built, notes: list[str]) -> list[Marker]:
    """A marker where a column turns to a new word, or a new code other than 0."""
    markers: list[Marker] = []
    if built.times is None:
        return markers
    # An event on a row of its own belongs to the sample before it.
    times = built.times[np.maximum(np.cumsum(built.rows) - 1, 0)]
    markers += [
        replace(e, time=e.time + float(times[row])) for row, e in plan.events if built.rows[row]
    ]
    for column in (table.columns[position] for position in plan.markers):
        codes = np.nan_to_num(column.numbers)
        onsets = (codes != 0) & (codes != np.append(0, codes[:-1]))
        if column.words is not None:
            new = (column.words != np.append("", column.words[:-1])) | ~built.rows
            onsets |= column.worded & new
        if onsets.sum() > _MOST_MARKERS:
            notes.append(f"{column.name!r} changes too often to hold markers, and is left out.")
            continue
        for row in np.flatnonzero(onsets).tolist():
            if column.word(row).lower() != "false":
                markers.append(Marker(float(times[row]), column.word(row) or f"{codes[row]:.10g}"))
    return markers
