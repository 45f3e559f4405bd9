"""XDF, as LabRecorder writes it: each numeric stream is a Track, and events are markers."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import groupby, pairwise
from operator import itemgetter
from pathlib import Path

import numpy as np

from entroscale.core import behaviour, declared, kinds, roles
from entroscale.core.beat_stamps import BeatClock, stated_seconds
from entroscale.core.counted import CountedClock, count_of
from entroscale.core.stream import Anchor, Channel, Marker, Samples, Stream, unique_labels
from entroscale.formats.options import ReadOptions
from entroscale.formats.recording import Recording, Signal, Track
from entroscale.formats.tracks import (
    StoredChannel,
    in_order,
    interval_unit,
    seen_stream,
    signals_of,
    split_triggers,
)
from entroscale.formats.xdf import journal
from entroscale.formats.xdf.clock import plausible
from entroscale.formats.xdf.index import XdfIndex, read_index
from entroscale.formats.xdf.stream import XdfStream

_EVENTS = re.compile(r"marker|event|trigger|stim|annotation", re.IGNORECASE)
_BACKWARD_JUMP = 2.0  # s; a stamp this far behind the last is no jitter, but another clock
_LOOKED_AT = 10_000  # samples
_NEAR = 60.0  # s before or after the signals, in which a marker is still one of theirs


def read(path: Path, options: ReadOptions) -> Recording:
    index = read_index(path)
    if journal.FORMAT_FIELD not in index.fields:
        return _recording(path, index)
    if recorded := journal.recording(path, index):
        return replace(recorded, began=_began(index.fields.get(journal.BEGAN_FIELD, "")))
    note = "The run's journal is unusable, so its settings are lost and gaps go by the stamps."
    streams = tuple(s for s in index.streams if not s.type.startswith("entroscale-"))
    return _recording(path, replace(index, streams=streams, warnings=(*index.warnings, note)))


def _recording(path: Path, index: XdfIndex) -> Recording:
    warnings = list(index.warnings)
    if empty := [repr(s.stream.name) for s in index.streams if not s.n_samples]:
        warnings.append(f"Streams with no samples are left out: {', '.join(empty)}.")
    events = [source for source in index.streams if source.n_samples and _holds_events(source)]
    sources = [source for source in index.streams if source.n_samples and source not in events]
    firsts = [_first_stamp(source) for source in sources]
    origin = min((first for first in firsts if first is not None), default=0.0)
    listed = {source: _markers(source, origin) for source in events}
    markers = [marker for own in listed.values() for marker in own]
    signals: list[Signal] = []
    names = unique_labels(source.stream.name or f"stream {source.id}" for source in sources)
    for source, name in zip(sources, names, strict=True):
        if source.stream.rate is None:
            signals += _irregular_signals(source, name, origin)
            continue
        rate = source.stream.rate
        anchors, notes = _anchors(source, rate, origin)
        stored = [
            StoredChannel(row, channel, rate, source.n_samples, anchors)
            for row, channel in enumerate(_channels(source))
        ]
        stored, triggers = split_triggers(stored, source.load)
        signals += signals_of(name, stored, source.load)
        markers += triggers
        warnings += notes
    end = max((signal.track.end for signal in signals), default=math.inf)
    for source, own in listed.items() if signals else ():
        if astray := [m.time for m in own if not -_NEAR < m.time < 1.05 * end + _NEAR]:
            warnings.append(
                f"{len(astray)} of the {len(own)} markers of {source.stream.name!r} lie outside "
                f"the recording, the first at {astray[0]:.6g} s. They seem to be stamped on "
                "another clock, so they cannot be placed; have their sender use LSL's clock."
            )
    contents = (tuple(signals), in_order(markers), tuple(warnings))
    return Recording(path, "XDF", *contents, began=_began(index.fields.get("datetime", "")))


def _began(text: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.fromisoformat(text.strip()).replace(tzinfo=None)
    return None


def _first_stamp(source: XdfStream) -> float | None:
    usable = (block[plausible(block)] for block in source.stamp_blocks())
    return next((float(block[0]) for block in usable if len(block)), None)


def _channels(source: XdfStream) -> list[Channel]:
    whole = "stim" if declared.is_event_type(source.type) else roles.kind(source.type)
    return [
        Channel(c.label, declared.unit(c.unit, c.kind), kinds.declared(c.label, c.kind, whole))
        for c in source.stream.channels
    ]


def _interval_rows(source: XdfStream) -> list[int]:
    channels = source.stream.channels
    rows = [
        row
        for row, channel in enumerate(channels)
        if any(map(roles.is_intervals, (channel.label, channel.kind)))
        or channel.kind == "intervals"
    ]
    named = declared.names_intervals(source.stream.name, source.type)
    return rows or ([0] if named and len(channels) == 1 else [])


def _holds_events(source: XdfStream) -> bool:
    if source.channel_format == "string":
        return True
    if source.stream.rate is not None:
        called = declared.is_event_type(source.type) or _EVENTS.search(source.stream.name)
        return bool(called) and not _keeps_its_rate(source, source.stream.rate)
    if _interval_rows(source) and not declared.is_one_hot(source.type, numeric=True):
        return False
    codes = source.channel_format.startswith("int") and not roles.kind(source.type)
    named = _EVENTS.search(f"{source.stream.name} {source.type}") is not None
    return named or (codes and len(source.stream.channels) == 1)


def _keeps_its_rate(source: XdfStream, rate: float) -> bool:
    """Programs that send a code now and then often declare a rate all the same."""
    count = min(source.n_samples, _LOOKED_AT)
    stamps, codes = source.stamps(0, count), source.load([0], 0, count)[0]
    steps = np.diff(stamps[plausible(stamps)])
    if len(steps) < 2 or count <= rate / 2 or np.mean(steps > 2 / rate) >= 0.4:
        return False
    # Codes may happen to come at about the declared rate. A line that is sampled rests between.
    is_coded = declared.is_event_type(source.type) and np.all(codes == np.rint(codes))
    return not (is_coded and np.mean(codes != 0) > 0.5 and np.mean(np.diff(codes) != 0) > 0.25)


def _markers(source: XdfStream, origin: float) -> list[Marker]:
    times = (source.stamps() - origin).tolist()
    if source.channel_format == "string":
        rows = source.strings()
    else:
        codes = source.load(range(len(source.stream.channels)), 0, source.n_samples)
        if declared.is_one_hot(source.type, numeric=True):
            samples, labels = zip(times, codes.T.tolist(), strict=True), source.stream.labels
            return [one for time, row in samples for one in declared.annotations(time, labels, row)]
        rows = [[f"{code:.10g}" for code in row] for row in codes.T.tolist()]
    texts = (", ".join(filter(None, row)) for row in rows)
    return [Marker(time, text) for time, text in zip(times, texts, strict=True) if text]


def _irregular_signals(source: XdfStream, name: str, origin: float) -> list[Signal]:
    channels = _channels(source)
    for row in _interval_rows(source):
        unit = channels[row].unit or roles.unit(channels[row].label)
        unit = interval_unit(unit, source.load([row], 0, source.n_samples)[0])
        channels[row] = Channel(channels[row].label, unit, "intervals")
    stamps, intervals, clock = source.stamps(), np.zeros(source.n_samples), BeatClock()
    for row in _interval_rows(source)[:1]:
        intervals = stated_seconds(channels[row], source.load([row], 0, source.n_samples)[0])
    seen = np.where(plausible(stamps), stamps - origin, np.nan)
    times = np.array(clock.push(seen.tolist(), intervals.tolist()) + clock.flush())
    track = Track(Stream(name, tuple(channels), None), source.n_samples, source.load, times=times)
    return [Signal(track, row) for row in range(len(channels))]


def _anchors(source: XdfStream, rate: float, origin: float) -> tuple[tuple[Anchor, ...], list[str]]:
    """The stream's gaps and drift; and a warning if it does not keep its declared rate."""
    anchors: list[Anchor] = []
    warnings = []
    stream = replace(source.stream, channels=tuple(_channels(source)))
    stream = seen_stream(Track(stream, source.n_samples, source.load))
    row, look = kinds.counter_row(stream), min(behaviour.look(rate), source.n_samples)
    count = None if row is None else count_of(stream, source.load([row], 0, look)[0])
    for first, blocks in groupby(_stretches(source), itemgetter(0)):
        clock, found, at = CountedClock(rate, origin, count=count), list[Anchor](), first
        for _, block in blocks:
            counter = source.load([row or 0], at, at + len(block))[0] if count else None
            found += clock.push(block, counter)
            at += len(block)
        found += clock.flush()
        earliest = anchors[-1].time + (first - anchors[-1].start) / rate if anchors else 0.0
        delay = max(0.0, earliest - found[0].time)
        anchors += [replace(a, start=a.start + first, time=a.time + delay) for a in found]
        if measured := clock.wrong_rate:
            unseen = " Samples may be lost where the stamps cannot show it."
            warnings = [
                f"{source.stream.name!r} declares {rate:g} Hz, but its stamps give "
                f"{measured:.4g} Hz. The declared rate is used."
                + (unseen if measured < rate and count is None else "")
            ]
    return tuple(anchors), warnings


def _stretches(source: XdfStream) -> Iterator[tuple[int, Samples]]:
    """Blocks of stamps, each with the first sample of the stretch of one clock that it is in."""
    first, at, previous = 0, 0, np.nan
    for block in source.stamp_blocks():
        stamps = _without_wild(block)
        jumps = np.flatnonzero(np.diff(stamps, prepend=previous) < -_BACKWARD_JUMP).tolist()
        cuts = {*jumps, *(cut - at for cut in source.breaks if at <= cut < at + len(stamps))}
        for low, high in pairwise(sorted({0, *cuts, len(stamps)})):
            first = at + low if low in cuts else first
            yield first, stamps[low:high]
        at, previous = at + len(stamps), stamps[-1]


def _without_wild(block: Samples) -> Samples:
    """NaN for a stamp that is absurd, or far from two neighbours that agree with each other."""
    stamps = np.where(plausible(block), block, np.nan)
    far = np.abs(np.diff(stamps)) > _BACKWARD_JUMP
    stamps[1:-1][far[:-1] & far[1:] & (np.abs(stamps[2:] - stamps[:-2]) < _BACKWARD_JUMP)] = np.nan
    return stamps
