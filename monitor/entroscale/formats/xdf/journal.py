"""The stream in entroscale's own XDF files that lets a replay repeat the live run exactly.

Each entry is one JSON object; docs/recordings.md lists them. They stand in the stream's footers.
Format 1 has them as samples, which other programs take for markers. An entry is written before
the samples that it speaks of, so a file that is cut anywhere has no sample without its entry.
"""

import html
import json
import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from entroscale.core import kinds
from entroscale.core.counted import CountedClock, count_of
from entroscale.core.errors import InputError
from entroscale.core.events import StoredBaselines
from entroscale.core.stream import Anchor, Marker, Stream
from entroscale.formats.recording import Cue, Recording, Signal, Track
from entroscale.formats.xdf.index import XdfIndex
from entroscale.formats.xdf.stream import XdfStream

FORMAT_FIELD, FORMAT = "entroscale_format", 2
BEGAN_FIELD = "entroscale_began"
JOURNAL_TYPE = "entroscale-journal"
ENTRY_FIELD = "entry"

Entry = Mapping[str, Any]


def recording(path: Path, index: XdfIndex) -> Recording | None:
    """None if damage has left the journal unusable, so that the file must be read as plain XDF."""
    version = index.fields[FORMAT_FIELD]
    if version.isdecimal() and len(version) < 9 and int(version) > FORMAT:
        raise InputError(
            f"{path} is in entroscale's format {version}, and this version reads up to {FORMAT}; "
            "upgrade entroscale"
        )
    if index.damaged:
        return None
    try:
        return _rebuild(path, index)
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError):
        return None


def _rebuild(path: Path, index: XdfIndex) -> Recording:
    journals = [stream for stream in index.streams if stream.type == JOURNAL_TYPE]
    entries = [json.loads(text) for journal in journals for text in _texts(journal)]
    about: dict[tuple[str, int], list[Entry]] = defaultdict(list)
    for entry in entries:
        about[entry["event"], entry.get("stream", 0)].append(entry)
    restarts = index.fields[FORMAT_FIELD] == "1"
    tracks = {
        source.id: _track(source, about, restarts)
        for source in index.streams
        if source.n_samples and source.channel_format != "string"
    }
    cues = [
        Cue(
            {tracks[int(i)]: int(count) for i, count in entry["at"].items() if int(i) in tracks},
            tracks.get(entry.get("stream")),
            dict(entry["settings"]) if entry["event"] == "settings" else None,
            int(entry.get("rank", 0)),
            tuple(map(_beat_window, entry.get("windows", ()))),
            _baselines(entry) if entry["event"] == "baselines" else None,
        )
        for entry in entries
        if entry["event"] in ("open", "settings", "baselines")
    ]
    markers = [
        Marker(_finite(entry["time"]), str(entry["text"]), _finite(entry.get("duration", 0)))
        for entry in about["marker", 0]
    ]
    signals = [
        Signal(track, row) for track in tracks.values() for row in range(len(track.stream.channels))
    ]
    contents = (tuple(signals), tuple(markers), index.warnings, tuple(cues))
    return Recording(path, "XDF", *contents, complete=False, restarts=restarts)


def _texts(journal: XdfStream) -> list[str]:
    footers = "".join(journal.footers)
    found = re.findall(f"<{ENTRY_FIELD}>([^<]*)</{ENTRY_FIELD}>", footers)
    if not len(found) == footers.count(f"<{ENTRY_FIELD}>") == footers.count(f"</{ENTRY_FIELD}>"):
        raise ValueError("an entry is spoilt")
    if not all(footer.endswith("</info>") and "\0" not in footer for footer in journal.footers):
        raise ValueError("a footer is spoilt")
    return [*(row[0] for row in journal.strings()), *map(html.unescape, found)]


def _beat_window(stored: Entry) -> Entry:
    beats = [
        [_finite(time), _optional(interval), bool(accepted), _optional(breath)]
        for time, interval, accepted, breath in stored["beats"]
    ]
    heart, lungs = (None if first is None else int(first) for first in stored["firsts"])
    if not beats:
        raise ValueError("a window has no beats")
    return {
        "inputs": list(map(str, stored["inputs"])),
        "firsts": [heart, lungs],
        "began": _finite(stored["began"]),
        "forgotten": int(stored["forgotten"]),
        "beats": beats,
        "forgotten_irregular": int(stored.get("forgotten_irregular", 0)),
        "irregular": list(map(int, stored.get("irregular", ()))),
    }


def _baselines(entry: Entry) -> StoredBaselines:
    baselines = [
        {name: str(stored[name]) for name in ("group", "method", "recipe")}
        | {name: _finite(stored[name]) for name in ("score", "start", "end")}
        | {"entropy": list(map(_finite, stored["entropy"]))}
        for stored in entry["baselines"]
    ]
    return StoredBaselines(baselines, bool(entry["by_hand"]))


def _anchor(entry: Entry) -> Anchor:
    since = _finite(entry["since"]) if "since" in entry else None
    time, drift = _finite(entry["time"]), _finite(entry["drift"])
    return Anchor(int(entry["sample"]), time, int(entry["index"]), drift, since)


def _track(
    source: XdfStream, about: Mapping[tuple[str, int], list[Entry]], first_format: bool
) -> Track:
    count = source.n_samples
    (opening,) = about["open", source.id]
    channels = source.stream.channels
    if not first_format:
        channels = tuple(replace(c, kind="") if c.kind == kinds.UNKNOWN else c for c in channels)
    stream = replace(
        source.stream,
        channels=channels,
        vetted=bool(opening["vetted"]),
        first_format=bool(opening.get("first_format", first_format)),
    )
    anchors = tuple(_anchor(e) for e in about["anchor", source.id] if e["sample"] < count)
    starts = [anchor.start for anchor in anchors]
    if starts[0] != 0 or starts != sorted(set(starts)) or min(a.index for a in anchors) < 0:
        raise ValueError("the anchors are out of order")
    if stream.rate is not None:
        held = about["held", source.id][-1:]
        if held and held[0]["count"] and anchors[-1].start < held[0]["sample"] < count:
            anchors += _late_verdict(source, stream, anchors[-1], int(held[0]["sample"]))
        return Track(stream, count, source.load, anchors)
    beats = about["beats", source.id]
    times = np.array([_finite(time) for entry in beats for time in entry["times"]])[:count]
    flags = [flag for entry in beats for flag in entry.get("normal", ())]
    if len(times) < count or 0 < len(flags) < count:
        raise ValueError("some beats have no entry")
    normal = np.array(flags[:count], dtype=bool) if flags else None
    return Track(stream, count, source.load, anchors, times, normal)


def _late_verdict(source: XdfStream, stream: Stream, last: Anchor, held: int) -> tuple[Anchor, ...]:
    """The gaps from sample `held` on, which the run was cut off before it could judge."""
    rate = stream.rate or 1.0
    first = max(last.start, held - round(10 * rate))
    stamps = source.raw_stamps(first)
    row = None if stream.first_format else kinds.counter_row(stream)
    counter = None if row is None else source.load([row], first, source.n_samples)[0]
    count = None if counter is None else count_of(stream, counter)
    clock = CountedClock(rate, float(stamps[0]), count=count)
    found = clock.push(stamps, counter) + clock.flush()
    began = last.time + (first - last.start) / rate
    gaps = (gap for gap in found if gap.index == 0 and first + gap.start >= held)
    return tuple(Anchor(first + gap.start, began + gap.time, 0, last.drift) for gap in gaps)


def _optional(value: Any) -> float | None:
    return None if value is None else float(value)


def _finite(value: Any) -> float:
    if not math.isfinite(value) or abs(value) > 1e12:
        raise ValueError(f"{value} is no time")
    return float(value)
