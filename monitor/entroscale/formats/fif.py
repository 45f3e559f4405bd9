"""FIF, through MNE, in SI units. Continuous files are read a piece at a time."""

import struct
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import mne
import numpy as np

from entroscale.core.stream import Channel, Marker, Samples
from entroscale.formats.faults import (
    checked_channel_count,
    checked_rate,
    damaged,
    reported,
    unreadable,
)
from entroscale.formats.options import ReadOptions
from entroscale.formats.recording import Recording
from entroscale.formats.tracks import (
    Load,
    StoredChannel,
    anchors_at,
    array_load,
    in_order,
    lasting,
    signals_of,
    split_triggers,
)

_TAG = struct.Struct(">iiii")  # kind, type, size, where the next one is
_BLOCK_START, _EPOCHS_BLOCK = 104, 373
_UNITS = {1: "m", 3: "s", 6: "mol", 101: "Hz", 107: "V", 110: "S", 112: "T", 114: "°C", 201: "T/m"}
_JOINS, _SKIPPED = ("BAD boundary", "EDGE boundary"), "BAD_ACQ_SKIP"
_MNE = threading.RLock()  # its log level is global


@contextmanager
def _quietly() -> Iterator[None]:
    with _MNE, mne.use_log_level("critical"):
        yield


def read(path: Path, options: ReadOptions) -> Recording:
    is_whole, has_epochs = _survey(path)
    with _quietly(), warnings.catch_warnings(action="ignore"):
        if has_epochs:
            return _from_epochs(path, mne.read_epochs(path, proj=False))
        try:
            raw = mne.io.read_raw_fif(path, allow_maxshield="yes", on_split_missing="raise")
            notes = []
        except ValueError as error:
            if "No raw data" in str(error) and is_whole:
                raise unreadable(
                    path, "it holds no signal. Open the raw or epochs file."
                ) from error
            raw = mne.io.read_raw_fif(path, allow_maxshield="yes", on_split_missing="ignore")
            notes = ["The recording goes on in another file, which is missing."]
        return _from_raw(path, raw, is_whole, notes)


def _survey(path: Path) -> tuple[bool, bool]:
    """Whether the chain of tags is whole, and whether it has epochs. MNE would follow a loop."""
    size, at, has_epochs = path.stat().st_size, 0, False
    with path.open("rb") as file:
        while at + _TAG.size <= size:
            file.seek(at)
            head = file.read(_TAG.size + 4)
            kind, _, length, following = _TAG.unpack_from(head)
            end = at + _TAG.size + length
            if length < 0 or 0 < following < end or (kind == 0 and length == 0):
                raise damaged(path, f"its chain of tags breaks at byte {at}")
            has_epochs |= kind == _BLOCK_START and int.from_bytes(head[-4:]) == _EPOCHS_BLOCK
            if following < 0:
                return end <= size, has_epochs
            at = following or end
    return False, has_epochs


def _from_raw(path: Path, raw: Any, is_whole: bool, notes: list[str]) -> Recording:
    rate = checked_rate(path, float(raw.info["sfreq"]))
    markers, joins, skips = [], [], []
    for note in raw.annotations:
        time = float(note["onset"] - raw.first_time)
        if note["description"] in _JOINS:
            joins.append(round(time * rate))
        elif note["description"] == _SKIPPED:
            skips.append((round(time * rate), round((time + note["duration"]) * rate)))
        else:
            duration = lasting(float(note["duration"]) * rate, rate)
            markers.append(Marker(time, str(note["description"]), duration))

    def load(keys: Sequence[int], start: int, stop: int) -> Samples:
        distinct, order = np.unique(keys, return_inverse=True)
        with reported(path), _quietly(), np.errstate(all="ignore"):
            samples: Samples = raw.get_data(distinct, start, stop)[order]
        for low, high in skips:  # MNE fills them with zeros
            samples[:, max(0, low - start) : max(0, high - start)] = np.nan
        return samples

    n_samples = int(raw.n_times) if is_whole else _readable(load, int(raw.n_times))
    if not n_samples:
        raise damaged(path, "it is cut off before its first whole block of samples")
    if not is_whole:
        notes.append(
            f"The file is cut off: whatever followed its first {n_samples / rate:g} s is lost."
        )
    joins = [start for start in joins if 0 < start < n_samples]
    recording = _recording(path, raw.info, load, n_samples, joins, markers, notes)
    if measured := raw.info["meas_date"]:
        began = measured.replace(tzinfo=None) + timedelta(seconds=float(raw.first_time))
        return replace(recording, began=began)
    return recording


def _readable(load: Load, claimed: int) -> int:
    """How many samples lie in whole blocks."""
    low, high = 0, claimed
    while low < high:
        middle, reads = (low + high + 1) // 2, False
        with suppress(ValueError):
            reads = load([0], middle - 1, middle).size == 1
        low, high = (middle, high) if reads else (low, middle - 1)
    return low


def _from_epochs(path: Path, epochs: Any) -> Recording:
    data = np.concatenate(epochs.get_data(copy=False), axis=1)
    length, rate = len(epochs.times), checked_rate(path, float(epochs.info["sfreq"]))
    starts = list(range(0, data.shape[1], length))
    names = {code: name for name, code in epochs.event_id.items()}
    markers = [
        Marker(start / rate - float(epochs.tmin), str(names.get(code, code)))
        for start, code in zip(starts, epochs.events[:, 2], strict=True)
    ]
    note = (
        f"The file holds {len(starts)} epochs of {length / rate:g} s. They follow one another "
        "here, and no window spans two."
    )
    return _recording(path, epochs.info, array_load(data), data.shape[1], starts, markers, [note])


def _recording(
    path: Path,
    info: Any,
    load: Load,
    n_samples: int,
    starts: list[int],
    markers: list[Marker],
    notes: list[str],
) -> Recording:
    checked_channel_count(path, len(info["chs"]))
    rate = float(info["sfreq"])
    anchors = anchors_at(starts, rate)
    stored = [
        StoredChannel(
            key,
            Channel(entry["ch_name"], _UNITS.get(entry["unit"], ""), kind),
            rate,
            n_samples,
            anchors,
        )
        for key, (entry, kind) in enumerate(zip(info["chs"], info.get_channel_types(), strict=True))
    ]
    stored, triggers = split_triggers(stored, load)
    if info["bads"]:
        notes = [*notes, f"The file marks these channels as bad: {', '.join(info['bads'])}."]
    signals = signals_of(path.stem, stored, load)
    return Recording(path, "FIF", signals, in_order(markers + triggers), tuple(notes))
