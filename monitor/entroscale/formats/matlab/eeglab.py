"""EEGLAB's .set, with its samples inside or in a .fdt. Boundaries and epochs' ends are gaps."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from entroscale.core import roles
from entroscale.core.stream import Anchor, Channel, Marker
from entroscale.formats.companions import beside
from entroscale.formats.faults import (
    checked_channel_count,
    checked_rate,
    damaged,
    no_rate,
    shortfall,
    unreadable,
)
from entroscale.formats.frames import Matrix
from entroscale.formats.matlab.variables import Variables, as_number, as_text, read_variables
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

_FIELDS = {"data", "srate", "nbchan", "pnts"}
_BOUNDARY = ("boundary", "-99")
_UNIT = "uV"  # EEGLAB's convention; the file does not state it


def owns(path: Path) -> bool:
    return path.suffix.lower() == ".fdt" and beside(path, f"{path.stem}.set") is not None


def read(path: Path, options: ReadOptions) -> Recording:
    is_data = path.suffix.lower() == ".fdt"
    header = beside(path, f"{path.stem}.set") if is_data else path
    if header is None:
        raise unreadable(
            path, f"there is no {path.stem}.set beside it to describe it. Copy that too."
        )
    variables, warnings = read_variables(header)
    if (dataset := dataset_in(variables)) is None:
        raise unreadable(header, " ".join(["it holds no EEGLAB dataset.", *warnings]))
    return replace(recording_of(header, dataset, warnings, options), path=path)


def dataset_in(variables: Variables) -> Variables | None:
    """EEGLAB saves its fields as one struct or, since 2021, as separate variables."""
    candidates = [variables, *variables.values()]
    return next((c for c in candidates if isinstance(c, dict) and c.keys() >= _FIELDS), None)


def recording_of(
    path: Path, dataset: Variables, warnings: list[str], options: ReadOptions
) -> Recording:
    if not (rate := as_number(dataset["srate"]) or options.rate):
        raise no_rate(path)
    checked_rate(path, rate)
    n_channels = checked_channel_count(path, int(as_number(dataset["nbchan"]) or 0))
    length, n_epochs = (
        int(as_number(dataset["pnts"]) or 0),
        int(as_number(dataset.get("trials")) or 1),
    )
    if length < 1 or n_epochs < 1:
        raise damaged(path, f"it claims {n_epochs} epochs of {length} samples")
    load, n_samples, notes = _data(path, dataset["data"], n_channels, length * n_epochs, rate)
    events = _events(dataset.get("event"))
    anchors = _anchors(events, length, n_samples, rate)
    if n_epochs > 1:
        notes.append(
            f"The set is cut into {n_epochs} epochs of {length / rate:g} s. They follow one "
            "another here, and no window spans two."
        )
    channels = _channels(dataset.get("chanlocs"), n_channels)
    stored = [
        StoredChannel(key, channel, rate, n_samples, anchors)
        for key, channel in enumerate(channels)
    ]
    stored, markers = split_triggers(stored, load)
    named = [event for event in events if event[1] not in _BOUNDARY]
    times = times_of(np.array([at for at, *_ in named]), rate, anchors).tolist()
    for time, (_, text, size) in zip(times, named, strict=True):
        markers.append(Marker(time, text, lasting(size, rate)))
    signals = signals_of(path.stem, stored, load)
    return Recording(path, "EEGLAB", signals, in_order(markers), (*warnings, *notes))


def _data(
    path: Path, data: Any, n_channels: int, claimed: int, rate: float
) -> tuple[Load, int, list[str]]:
    if not isinstance(data, str):
        array = np.asarray(data)
        if array.dtype.kind not in "iuf" or array.size != n_channels * claimed:
            raise damaged(path, f"its data is not {n_channels} channels of {claimed} samples")
        return array_load(array.reshape(n_channels, claimed, order="F")), claimed, []
    # A renamed pair of files keeps the old name inside.
    file = beside(path, data) or beside(path, f"{path.stem}.fdt")
    if file is None:
        raise unreadable(path, f"its samples are in {data}, which is missing. Copy that too.")
    matrix = Matrix(file, 0, np.dtype("<f4"), n_channels, claimed, file.suffix.lower() == ".dat")
    whole_channels, n_samples = matrix.whole()
    if (
        whole_channels < n_channels
        or not n_samples
        or file.stat().st_size > 4 * n_channels * claimed
    ):
        raise damaged(file, f"its size is not that of {n_channels} channels of {claimed} samples")
    if n_samples == claimed:
        return matrix.load, claimed, []
    note = shortfall(file, n_samples / rate, claimed / rate, 4 * n_channels * claimed)
    return matrix.load, n_samples, [note]


def _column(table: Any, name: str) -> list[Any]:
    """One field of a struct array, which comes as a list of structs or as a struct of lists."""
    if isinstance(table, dict):
        values = table.get(name)
        return values if isinstance(values, list) else [values]
    rows = table if isinstance(table, list) else []
    return [row.get(name) if isinstance(row, dict) else None for row in rows]


def _channels(table: Any, count: int) -> list[Channel]:
    labels, kinds = (
        [as_text(value) for value in (_column(table, name) + [""] * count)[:count]]
        for name in ("labels", "type")
    )
    return [
        Channel(label, _UNIT, kind.lower() or roles.kind(label))
        for label, kind in zip(labels, kinds, strict=True)
    ]


def _events(table: Any) -> list[tuple[float, str, float]]:
    """Each event's sample, counted from 0, its type, and its duration in samples."""
    latencies = [as_number(value) for value in _column(table, "latency")]
    kinds, durations = (
        _column(table, name) + [None] * len(latencies) for name in ("type", "duration")
    )
    return sorted(
        (latency - 1, as_text(kind), as_number(duration) or 0.0)
        for latency, kind, duration in zip(latencies, kinds, durations, strict=False)
        if latency is not None
    )


def _anchors(
    events: list[tuple[float, str, float]], length: int, n_samples: int, rate: float
) -> tuple[Anchor, ...]:
    """A boundary lies between two samples, and its duration is how many were cut out there."""
    removed = dict.fromkeys(range(length, n_samples, length), 0.0)
    for at, text, duration in events:
        if text in _BOUNDARY and 0 < (start := math.ceil(at)) < n_samples:
            removed[start] = removed.get(start, 0.0) + max(0.0, duration)
    anchors, total = [Anchor(0, 0.0)], 0.0
    for start in sorted(removed):
        total += removed[start]
        anchors.append(Anchor(start, (start + total) / rate))
    return tuple(anchors)
