"""BrainVision recordings, in the file's own units. Binary data is read a piece at a time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice
from pathlib import Path

import numpy as np

from entroscale.core.stream import Anchor, Marker, Samples
from entroscale.formats.brainvision.header import Event, Sections
from entroscale.formats.companions import header_naming
from entroscale.formats.faults import checked_rate, damaged, no_rate, shortfall, unreadable
from entroscale.formats.frames import Matrix
from entroscale.formats.options import ReadOptions
from entroscale.formats.recording import Recording
from entroscale.formats.tracks import (
    Load,
    StoredChannel,
    array_load,
    in_order,
    lasting,
    signals_of,
    split_triggers,
    times_of,
)

_DATA_SUFFIXES = (".eeg", ".dat", ".seg", ".avg")
_NUMBERS = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_HEADER_LINE = re.compile(rb"[^\n]*Header File", re.IGNORECASE)


@dataclass(frozen=True)
class _Data:
    """The first `n_channels` channels have `n_samples` whole samples, as stored."""

    load: Load
    n_channels: int
    n_samples: int
    warnings: list[str] = field(default_factory=list)


def owns(path: Path) -> bool:
    if path.suffix.lower() not in _DATA_SUFFIXES or not (header := header_naming(path, ".vhdr")):
        return False
    data, _ = Sections(header).file("DataFile", _DATA_SUFFIXES)
    return data is not None and data.samefile(path)


def read(path: Path, options: ReadOptions) -> Recording:
    header = Sections(_header_of(path))
    if "FREQUENCY" in header.text("common", "DataType").upper():
        raise unreadable(path, "it holds spectra, not signals. Export the data before the FFT.")
    channels, steps = header.channels()
    interval = header.number("common", "SamplingInterval")  # µs
    if not (rate := 1e6 / interval if interval else options.rate):
        raise no_rate(path)
    checked_rate(path, rate)
    data_path, warnings = header.file("DataFile", _DATA_SUFFIXES)
    if data_path is None:
        advice = "Keep the .vhdr, .vmrk and .eeg files in one folder."
        raise unreadable(path, " ".join([*(warnings or ["It names no data file."]), advice]))
    is_text = header.text("common", "DataFormat").upper() == "ASCII"
    data = (_text_data if is_text else _binary_data)(header, data_path, len(channels))
    warnings += data.warnings + _losses(header, data_path, data, len(channels), rate)
    marker_path, notes = header.file("MarkerFile", (".vmrk",))
    events = Sections(marker_path).events() if marker_path else []
    anchors = _anchors(events, rate, data.n_samples)

    def load(keys: Sequence[int], start: int, stop: int) -> Samples:
        samples = data.load(keys, start, stop)
        with np.errstate(all="ignore"):
            samples *= np.array([[steps[key]] for key in keys])
        return samples

    whole = channels[: data.n_channels]
    stored = [
        StoredChannel(key, channel, rate, data.n_samples, anchors)
        for key, channel in enumerate(whole)
    ]
    stored, markers = split_triggers(stored, load)
    markers += _markers(events, rate, anchors)
    signals = signals_of(header.path.stem, stored, load)
    told = (*warnings, *notes)
    return Recording(path, "BrainVision", signals, in_order(markers), told, began=_began(events))


def _header_of(path: Path) -> Path:
    with path.open("rb") as file:
        if path.suffix.lower() == ".vhdr" or _HEADER_LINE.match(file.read(100)):
            return path
    if header := header_naming(path, ".vhdr"):
        return header
    raise unreadable(path, f"there is no {path.stem}.vhdr beside it to describe it. Copy that too.")


def _by_channel(header: Sections) -> bool:
    orientation = header.text("common", "DataOrientation", "MULTIPLEXED").upper()
    if orientation not in ("MULTIPLEXED", "VECTORIZED"):
        raise damaged(header.path, f"it gives {orientation!r} as the DataOrientation")
    return orientation == "VECTORIZED"


def _binary_data(header: Sections, path: Path, n_channels: int) -> _Data:
    name = header.text("binary", "BinaryFormat", "INT_16").upper()
    if name not in _NUMBERS:
        raise damaged(header.path, f"it gives {name!r} as the BinaryFormat")
    big = header.text("binary", "UseBigEndianOrder").upper() == "YES" and "FLOAT" not in name
    dtype = np.dtype((">" if big else "<") + _NUMBERS[name])
    offset, trailer = (int(header.number("binary", key)) for key in ("DataOffset", "TrailerSize"))
    is_vamp = header.path.suffix.lower() == ".ahdr"  # V-Amp adds a hidden channel
    width = n_channels + 1 if is_vamp else n_channels
    size = max(0, path.stat().st_size - offset - trailer)
    found, rest = divmod(size, width * dtype.itemsize)
    claimed = int(header.number("common", "DataPoints"))
    by_channel = _by_channel(header)
    if by_channel and (found > claimed if claimed else rest or not found):
        length = f"{claimed} samples" if claimed else "unstated length"
        raise damaged(path, f"its size does not divide among {width} channels of {length}")
    matrix = Matrix(path, offset, dtype, width, max(claimed, found), by_channel)
    whole_channels, n_samples = matrix.whole()
    cut = f"{path.name} is cut off: its last {rest} bytes, part of a sample, are lost."
    warnings = [cut] if rest and not claimed else []
    return _Data(matrix.load, min(n_channels, whole_channels), n_samples, warnings)


def _text_data(header: Sections, path: Path, n_channels: int) -> _Data:
    skip_lines, skip = (int(header.number("ascii", key)) for key in ("SkipLines", "SkipColumns"))
    decimal = header.text("ascii", "DecimalSymbol", ".").encode()
    by_channel = _by_channel(header)
    claimed = int(header.number("common", "DataPoints"))
    values, n_rows, warnings = bytearray(), 0, []
    width = claimed if by_channel else n_channels
    with path.open("rb") as file:
        for line in filter(bytes.strip, islice(file, min(skip_lines, 2**31), None)):
            cells = line.replace(decimal, b".").replace(b",", b" ").split()[skip:]
            width = width or len(cells)
            expected = n_channels if by_channel else claimed
            # With no line end, and more lines to come, the last number may lack digits.
            if len(cells) != width or not (line[-1:].isspace() or n_rows + 1 == expected):
                warnings.append(f"{path.name} breaks off in line {skip_lines + n_rows + 1}.")
                break
            values += np.array(cells, np.float64).tobytes()
            n_rows += 1
    rows = np.frombuffer(values).reshape(n_rows, width if n_rows else 0)
    data = rows[:n_channels] if by_channel else rows.T
    return _Data(array_load(data), len(data), data.shape[1], warnings)


def _losses(header: Sections, path: Path, data: _Data, n_channels: int, rate: float) -> list[str]:
    claimed = header.number("common", "DataPoints")
    if not (data.n_samples and data.n_channels):
        raise damaged(path, "it holds less than one sample or channel of what its header claims")
    if data.n_samples < claimed:
        return [shortfall(path, data.n_samples / rate, claimed / rate, 2 * claimed * n_channels)]
    if data.n_channels < n_channels:
        return [
            f"{path.name} is cut off: its last {n_channels - data.n_channels} channels are lost."
        ]
    return []


def _began(events: list[Event]) -> datetime | None:
    return next((event.date for event in events if event.starts_segment and not event.sample), None)


def _anchors(events: list[Event], rate: float, n_samples: int) -> tuple[Anchor, ...]:
    """A recording that was paused, or cut into epochs, goes on with a new segment."""
    segments = [event for event in events if event.starts_segment and event.sample < n_samples]
    began, anchors = _began(events), [Anchor(0, 0.0)]
    for event in segments:
        last = anchors[-1]
        if event.sample > last.start:
            stated = (event.date - began).total_seconds() if began and event.date else 0.0
            earliest = last.time + (event.sample - last.start) / rate
            anchors.append(Anchor(event.sample, max(stated, earliest)))
    return tuple(anchors)


def _markers(events: list[Event], rate: float, anchors: tuple[Anchor, ...]) -> list[Marker]:
    named = [event for event in events if not event.starts_segment]
    times = times_of(np.array([event.sample for event in named], np.intp), rate, anchors)
    return [
        Marker(time, "/".join(filter(None, (one.kind, one.description))), lasting(one.size, rate))
        for time, one in zip(times.tolist(), named, strict=True)
    ]
