"""The recordings that only MNE reads, in SI units and a piece at a time where it allows."""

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
from entroscale.formats.companions import beside
from entroscale.formats.faults import (
    check_claim,
    checked_channel_count,
    checked_rate,
    damaged,
    one_line,
    reported,
    unreadable,
)
from entroscale.formats.options import ReadOptions
from entroscale.formats.recording import Recording
from entroscale.formats.tracks import (
    Load,
    StoredChannel,
    anchors_at,
    in_order,
    lasting,
    signals_of,
    split_triggers,
)

_UNITS = {1: "m", 3: "s", 6: "mol", 101: "Hz", 107: "V", 110: "S", 112: "T", 114: "°C", 201: "T/m"}
_JOINS, _SKIPPED = ("BAD boundary", "EDGE boundary"), "BAD_ACQ_SKIP"
_NAMES = {"RawCNT": "Neuroscan", "RawMff": "EGI", "RawNihon": "Nihon Kohden"}  # by MNE's class
_MNE = threading.RLock()  # its log level is global


@contextmanager
def quietly() -> Iterator[None]:
    with _MNE, mne.use_log_level("critical"):
        yield


def owns(path: Path) -> bool:
    """Whether it holds the samples of a Persyst layout."""
    return path.suffix.lower() == ".dat" and beside(path, f"{path.stem}.lay") is not None


def read(path: Path, options: ReadOptions) -> Recording:
    with quietly(), warnings.catch_warnings(action="ignore"):
        raw = _raw(path)
        check_claim(path, raw.n_times / checked_rate(path, float(raw.info["sfreq"])))
        kind = type(raw).__name__
        notes = _mend_gdf(raw) if kind == "RawGDF" else []
        name = _NAMES.get(kind, kind.removeprefix("Raw"))
        return from_raw(path, name, raw, _reads_to_its_end(raw), notes)


def _raw(path: Path) -> Any:
    file = (beside(path, f"{path.stem}.lay") if owns(path) else None) or path
    reader = mne.io.read_raw_egi if path.suffix.lower() in (".raw", ".egi") else mne.io.read_raw
    try:
        return reader(file)
    except (ImportError, RuntimeError) as error:
        if isinstance(error, ImportError) or "pip install" in str(error):
            raise unreadable(
                path, f"MNE needs a further package. {one_line(error, 300)}"
            ) from error
        raise


def _mend_gdf(raw: Any) -> list[str]:
    """MNE resamples the slower channels, and calls a unit that it does not know volts.

    Asked to include only the slower ones, it gives other channels' samples under their names.
    """
    header = raw._raw_extras[0]
    for entry, scale in zip(raw.info["chs"], header["units"], strict=True):
        if scale == 1:
            entry["unit"] = mne.io.constants.FIFF.FIFF_UNIT_NONE
    counts = zip(raw.ch_names, header["n_samps"], strict=True)
    if not (slower := [label for label, count in counts if count < header["max_samp"]]):
        return []
    raw.drop_channels(slower)
    return [
        f"Sampled more slowly than the rest, and left out: {', '.join(slower)}. "
        "Convert the file to EDF to measure them."
    ]


def _reads_to_its_end(raw: Any) -> bool:
    with suppress(ValueError, RuntimeError, AssertionError):
        return bool(raw.get_data([0], raw.n_times - 1).size == 1)
    return False


def from_raw(path: Path, name: str, raw: Any, is_whole: bool, notes: list[str]) -> Recording:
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
        with reported(path), quietly(), np.errstate(all="ignore"):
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
    recording = recording_of(path, name, raw.info, load, n_samples, joins, markers, notes)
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


def recording_of(
    path: Path,
    name: str,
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
    return Recording(path, name, signals, in_order(markers + triggers), tuple(notes))
