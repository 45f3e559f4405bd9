"""EDF, EDF+ and BDF, read a few records at a time."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np

from entroscale.core import roles
from entroscale.core.stream import Anchor, Channel, Marker, Samples
from entroscale.formats.edf.header import EdfHeader, EdfSignal, read_header
from entroscale.formats.faults import checked_rate, no_rate, unreadable
from entroscale.formats.frames import int24
from entroscale.formats.options import ReadOptions
from entroscale.formats.recording import Recording
from entroscale.formats.tracks import StoredChannel, decoded, in_order, signals_of, split_triggers

# Onset, an optional duration, and texts. The first such list of a record gives the record's time.
_ANNOTATION = re.compile(rb"([+-]\d{1,20}(?:\.\d{0,30})?)(?:\x15([\d.]{0,40}))?\x14([^\0]*)")
_DURATION = re.compile(rb"\d+\.?\d*|\.\d+")
_ONSET_ROUNDING = 1e-3  # s
_TRIGGER_BITS = 0xFFFF  # BioSemi reports the amplifier's state in the bits above


def read(path: Path, options: ReadOptions) -> Recording:
    header = read_header(path)
    onsets, markers = _annotations(header)
    kept = {i: s for i, s in enumerate(header.signals) if s.count and not s.holds_annotations}
    if not kept:
        raise unreadable(
            path,
            f"it holds {len(markers)} annotations and no signal. "
            "Open the recording that they belong to, and give this file as --annotations.",
        )
    duration = header.duration or _given_duration(path, list(kept.values()), options)
    fastest = checked_rate(path, float(max(s.count for s in kept.values()) / duration))
    segments, warnings = _segments(header, onsets, float(duration), 1 / fastest)
    origin = float(onsets[0]) if np.isfinite(onsets[0]) else 0.0
    markers = [replace(marker, time=marker.time - origin) for marker in markers]
    stored = []
    for key, signal in kept.items():
        rate = checked_rate(path, float(signal.count / duration))
        anchors = tuple(Anchor(record * signal.count, time) for record, time in segments)
        stored.append(
            StoredChannel(key, _channel(signal), rate, signal.count * header.n_records, anchors)
        )
    stored, triggers = split_triggers(stored, partial(_trigger_codes, header))
    markers += triggers
    if unscaled := [item.channel.label for item in stored if not kept[item.key].scale]:
        warnings.append(f"With no valid range, given as stored: {', '.join(unscaled)}.")
    signals = signals_of(path.stem, stored, partial(_physical, header))
    began = header.began + timedelta(seconds=origin) if header.began and abs(origin) < 1e8 else None
    told = (*header.warnings, *warnings)
    return Recording(path, header.variant, signals, in_order(markers), told, began=began)


def read_annotations(path: Path) -> tuple[list[Marker], datetime | None, tuple[str, ...]]:
    """The annotations alone, the moment that their times count from, and any warnings."""
    header = read_header(path)
    return _annotations(header)[1], header.began, header.warnings


def _channel(signal: EdfSignal) -> Channel:
    return Channel(signal.label, signal.unit if signal.scale else "", roles.kind(signal.label))


def _given_duration(path: Path, signals: list[EdfSignal], options: ReadOptions) -> Fraction:
    """How long a record lasts where the header says 0; the given rate is the fastest signal's."""
    if options.rate is None:
        raise no_rate(path)
    return max(signal.count for signal in signals) / Fraction(options.rate)


def _annotations(header: EdfHeader) -> tuple[Samples, list[Marker]]:
    """Each record's onset (NaN where it has none) and the markers, by the header's start time."""
    onsets = np.full(header.n_records, np.nan)
    markers = []
    sources = [signal for signal in header.signals if signal.holds_annotations and signal.count]
    for source in sources:
        for first, rows in header.records.pieces(0, header.n_records, source.low, source.high):
            for record, row in enumerate(rows, first):
                for entry in _ANNOTATION.finditer(row.tobytes().rstrip(b"\0")):
                    time, texts = float(entry[1]), entry[3].split(b"\x14")
                    if source is sources[0] and entry.start() == 0 and not texts[0]:
                        onsets[record] = time
                    duration = float(entry[2]) if _DURATION.fullmatch(entry[2] or b"") else 0.0
                    markers += [Marker(time, decoded(text), duration) for text in texts if text]
    return onsets, markers


def _segments(
    header: EdfHeader, onsets: Samples, duration: float, period: float
) -> tuple[list[tuple[int, float]], list[str]]:
    """The first record and the time of each unbroken run of records; and any warning."""
    pauses = np.diff(onsets) - duration
    joined = np.abs(pauses) <= max(period / 2, _ONSET_ROUNDING)
    if not header.variant.endswith("+D"):
        # Called continuous, so only a pause among onsets that are otherwise right is believed.
        joined |= ~(pauses > 0) | (2 * joined.sum() <= len(joined))
    segments, doubtful = [(0, 0.0)], 0
    origin = float(onsets[0]) if np.isfinite(onsets[0]) else 0.0
    for record in (np.flatnonzero(~joined) + 1).tolist():
        first, time = segments[-1]
        earliest = time + (record - first) * duration
        stated = float(onsets[record]) - origin
        segments.append((record, stated if stated > earliest else earliest))
        if not pauses[record - 1] > 0:  # NaN too
            doubtful += 1
    note = f"The time of {doubtful} records is missing or runs backwards; each counts as a gap."
    return segments, [note] if doubtful else []


def _digital(header: EdfHeader, keys: Sequence[int], start: int, stop: int) -> Samples:
    signals = [header.signals[key] for key in keys]
    count = signals[0].count
    low, high = min(s.low for s in signals), max(s.high for s in signals)
    out = np.empty((len(signals), stop - start))
    for record, rows in header.records.pieces(start // count, -(-stop // count), low, high):
        at = record * count
        first, last = max(at, start), min(at + len(rows) * count, stop)
        for row, signal in zip(out, signals, strict=True):
            data = rows[:, signal.low - low : signal.high - low].ravel()
            data = data[(first - at) * header.width : (last - at) * header.width]
            row[first - start : last - start] = (
                data.view("<i2") if header.width == 2 else int24(data)
            )
    return out


def _physical(header: EdfHeader, keys: Sequence[int], start: int, stop: int) -> Samples:
    samples = _digital(header, keys, start, stop)
    for row, key in zip(samples, keys, strict=True):
        gain, offset = header.signals[key].scale or (1.0, 0.0)
        row *= gain
        row += offset
    return samples


def _trigger_codes(header: EdfHeader, keys: Sequence[int], start: int, stop: int) -> Samples:
    if header.width == 2:
        return np.rint(_physical(header, keys, start, stop))
    return _digital(header, keys, start, stop) % (_TRIGGER_BITS + 1)
