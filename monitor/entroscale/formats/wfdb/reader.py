"""PhysioNet's WFDB records: one segment or many, with each signal at its own rate."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from entroscale.core import roles
from entroscale.core.errors import InputError
from entroscale.core.stream import Channel, Samples, unique_labels
from entroscale.formats.companions import beside, header_naming
from entroscale.formats.faults import check_claim, checked_rate, damaged, shortfall, unreadable
from entroscale.formats.options import ReadOptions
from entroscale.formats.recording import Recording
from entroscale.formats.tracks import StoredChannel, in_order, signals_of
from entroscale.formats.wfdb import annotations
from entroscale.formats.wfdb.header import WfdbHeader, WfdbSignal, read_header
from entroscale.formats.wfdb.storage import SignalFile

_DEFAULT_RATE = 250.0
_NOTHING = "~"  # in place of a file's or a segment's name
_MAT_5_HEADER = 128  # bytes


@dataclass(frozen=True)
class _Part:
    """Frames `start` onwards of the record, in one file; `members` maps signals to its own."""

    start: int
    file: SignalFile
    members: dict[int, int]

    @property
    def stop(self) -> int:
        return self.start + self.file.n_frames


@dataclass(frozen=True)
class _RecordLayout:
    """The record's `signals`, how many frames each has, and their `parts` in order of time."""

    signals: dict[int, WfdbSignal]
    lengths: dict[int, int]
    parts: list[_Part]
    warnings: list[str]


def owns(path: Path) -> bool:
    return path.suffix.lower() in (".dat", ".mat") and _header_of(path) is not None


def read(path: Path, options: ReadOptions) -> Recording:
    header = read_header(path if path.suffix.lower() == ".hea" else _header_of(path) or path)
    rate = header.rate or options.rate or _DEFAULT_RATE
    layout = _segmented(header, rate) if header.segments else _single(header, rate)
    if not layout.parts:
        return _beats_instead(header, layout.warnings, options)
    if not (header.rate or options.rate):
        layout.warnings.append("The header states no rate; WFDB's 250 Hz is used. See --rate.")
    stored = [
        StoredChannel(
            key,
            Channel(signal.label, signal.unit, roles.kind(signal.label)),
            checked_rate(header.path, rate * signal.count),
            layout.lengths[key] * signal.count,
        )
        for key, signal in layout.signals.items()
    ]
    signals = signals_of(header.path.stem, stored, partial(_load, layout))
    end = max(signal.track.end for signal in signals)
    markers = in_order(annotations.reference_markers(header.path, rate, end))
    return Recording(path, "WFDB", signals, markers, tuple(layout.warnings), began=header.began)


def _header_of(path: Path) -> Path | None:
    """The header that describes this signal file."""
    found = header_naming(path, ".hea")
    if found is None:
        return None
    try:
        header = read_header(found)
    except InputError:
        return found  # so that the user hears what is wrong with it
    files = (_signal_file(header, name) for name in {signal.file for signal in header.signals})
    return found if any(file and file.samefile(path) for file in files) else None


def _signal_file(header: WfdbHeader, name: str) -> Path | None:
    """The file of that name, or the one that was renamed along with its header."""
    alone = all(signal.file == name for signal in header.signals) and name != _NOTHING
    found = beside(header.path, name)
    if not found and alone and (suffix := Path(name).suffix) not in ("", ".hea"):
        return beside(header.path, header.path.stem + suffix)
    return found


def _single(header: WfdbHeader, rate: float) -> _RecordLayout:
    parts, warnings = [], []
    by_file: dict[str, list[int]] = {}
    for key, signal in enumerate(header.signals):
        by_file.setdefault(signal.file, []).append(key)
    for name, keys in by_file.items():
        path = _signal_file(header, name)
        if path is None:
            if name != _NOTHING:
                warnings.append(f"The signal file {name} is missing.")
            continue
        if path.name.lower() != Path(name).name.lower():
            warnings.append(f"The header names {name}, which is missing; {path.name} is read.")
        _check_mat(path, header.signals[keys[0]].offset)
        file = SignalFile(path, [header.signals[key] for key in keys], header.length)
        if header.length and file.n_frames < header.length:
            size = header.length * file.width
            warnings.append(shortfall(path, file.n_frames / rate, header.length / rate, size))
        if file.n_frames:
            parts.append(_Part(0, file, {key: member for member, key in enumerate(keys)}))
    lengths = {key: part.stop for part in parts for key in part.members}
    return _RecordLayout(
        {key: header.signals[key] for key in sorted(lengths)}, lengths, parts, warnings
    )


def _check_mat(path: Path, offset: int) -> None:
    """MATLAB saves in another layout than wfdb2mat's, and the old header would give noise."""
    with path.open("rb") as file:
        head = file.read(_MAT_5_HEADER + 1)
    if head.startswith(b"MATLAB ") and (offset <= _MAT_5_HEADER or head[-1:] != b"\x0e"):
        raise unreadable(
            path,
            "it was saved again after its .hea was written, and no longer matches it. "
            "Move it away from the .hea, and give --rate.",
        )


def _segmented(header: WfdbHeader, rate: float) -> _RecordLayout:
    length = sum(n_frames for _, n_frames in header.segments)
    check_claim(header.path, length / rate)
    by_label = header.segments[0][1] == 0  # then the first segment only lists the signals
    signals: dict[int, WfdbSignal] = {}
    parts, lost, start = [], [], 0
    for name, n_frames in header.segments:
        path = beside(header.path, f"{name}.hea") if name != _NOTHING else None
        segment = replace(read_header(path), length=n_frames) if path else None
        if segment and segment.segments:
            raise damaged(header.path, f"its segment {name} has segments of its own")
        signals = signals or dict(enumerate(segment.signals if segment else ()))
        if n_frames and name != _NOTHING:
            found = _single(segment, rate) if segment else None
            keys = _matching(signals, segment.signals, by_label) if segment else {}
            for part in found.parts if found else ():
                members = {keys[key]: at for key, at in part.members.items() if key in keys}
                parts.append(_Part(start, part.file, members))
            if not (segment and found) or found.warnings or len(keys) < len(segment.signals):
                lost.append(name)
        start += n_frames
    note = f"Segments that are absent, cut off or unlike the rest lack samples: {', '.join(lost)}."
    return _RecordLayout(signals, dict.fromkeys(signals, length), parts, [note] if lost else [])


def _matching(
    signals: dict[int, WfdbSignal], given: Sequence[WfdbSignal], by_label: bool
) -> dict[int, int]:
    """The record's signal for each of a segment's, unless it has another rate or unit there."""
    known = {
        label: key for key, label in enumerate(unique_labels(s.label for s in signals.values()))
    }
    labels = unique_labels(signal.label for signal in given)
    keys = {at: known.get(label, -1) if by_label else at for at, label in enumerate(labels)}
    return {
        at: key
        for at, key in keys.items()
        if key in signals
        and (signals[key].count, signals[key].unit) == (given[at].count, given[at].unit)
    }


def _load(layout: _RecordLayout, keys: Sequence[int], start: int, stop: int) -> Samples:
    count = layout.signals[keys[0]].count
    first, last = start // count, -(-stop // count)
    out = np.full((len(keys), (last - first) * count), np.nan)
    for part in layout.parts[: bisect_right(layout.parts, last, key=lambda part: part.start)]:
        low, high = max(first, part.start), min(last, part.stop)
        if low < high:
            present = [row for row, key in enumerate(keys) if key in part.members]
            rows = [out[row, (low - first) * count :] for row in present]
            members = [part.members[keys[row]] for row in present]
            part.file.fill(rows, members, low - part.start, high - part.start)
    return out[:, start - first * count : stop - first * count]


def _beats_instead(header: WfdbHeader, warnings: list[str], options: ReadOptions) -> Recording:
    """Many databases are passed on as headers and beats alone."""
    reasons = warnings or ["It holds no samples."]
    for suffix in (*annotations.REFERENCE_SUFFIXES, ".qrs"):
        path = beside(header.path, header.path.stem + suffix)
        if path and annotations.has_beats(path):
            beats = annotations.read(path, options)
            note = f"{' '.join(reasons)} The heartbeat intervals of {path.name} are given instead."
            return replace(beats, warnings=(note, *beats.warnings))
    raise unreadable(
        header.path, f"{' '.join(reasons)} Keep all of a record's files in one folder."
    )
