"""FIF, through MNE, in SI units. Continuous files are read a piece at a time."""

import struct
import warnings
from pathlib import Path
from typing import Any

import mne
import numpy as np

from entroscale.core.stream import Marker
from entroscale.formats.faults import checked_rate, damaged, unreadable
from entroscale.formats.options import ReadOptions
from entroscale.formats.recording import Recording
from entroscale.formats.through_mne import from_raw, quietly, recording_of
from entroscale.formats.tracks import array_load

_TAG = struct.Struct(">iiii")  # kind, type, size, where the next one is
_BLOCK_START, _EPOCHS_BLOCK = 104, 373


def read(path: Path, options: ReadOptions) -> Recording:
    is_whole, has_epochs = _survey(path)
    with quietly(), warnings.catch_warnings(action="ignore"):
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
        return from_raw(path, "FIF", raw, is_whole, notes)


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
    return recording_of(
        path, "FIF", epochs.info, array_load(data), data.shape[1], starts, markers, [note]
    )
