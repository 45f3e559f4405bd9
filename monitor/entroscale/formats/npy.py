"""NumPy's .npy: one array of numbers, read a piece at a time. Nothing is ever unpickled."""

import math
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.lib import format as npy_format

from entroscale.core.stream import Channel, Samples
from entroscale.formats.faults import check_claim, checked_channel_count, no_rate, unreadable
from entroscale.formats.frames import Matrix
from entroscale.formats.options import ReadOptions
from entroscale.formats.recording import Recording
from entroscale.formats.tracks import StoredChannel, signals_of

_MOST_BEATS = 2_000_000
_LARGEST_HEADER = 10_000  # bytes; NumPy's own limit, which it applies only after reading


def read(path: Path, options: ReadOptions) -> Recording:
    matrix = _matrix(path)
    n_channels, n_samples = matrix.whole()
    notes = []
    if (n_channels, n_samples) != (matrix.n_channels, matrix.n_samples):
        check_claim(path, 0, matrix.n_channels * matrix.n_samples * matrix.dtype.itemsize)
        notes.append(
            f"The file is cut off: {n_channels} of its {matrix.n_channels} channels and "
            f"{n_samples} of its {matrix.n_samples} samples are whole."
        )
    if not (n_channels and n_samples):
        return Recording(path, "NumPy", (), (), tuple(notes))
    if n_channels == 1 and n_samples <= _MOST_BEATS:
        values = matrix.load([0], 0, n_samples)[0]
        if listed := _beats(path, values, options):
            return replace(listed, warnings=(*notes, *listed.warnings))
    if options.rate is None:
        raise no_rate(path)
    stored = [StoredChannel(key, Channel(""), options.rate, n_samples) for key in range(n_channels)]
    return Recording(path, "NumPy", signals_of(path.stem, stored, matrix.load), (), tuple(notes))


def _beats(path: Path, values: Samples, options: ReadOptions) -> Recording | None:
    rate = options.rate
    if rate and values[-1] <= values[0]:  # spares a waveform the import of pandas
        return None
    from entroscale.formats.text import beats

    if rate is None and beats.look_like_intervals(values):
        return beats.interval_list(path, "NumPy", values, beats.TAKEN.format(beats.unit_of(values)))
    return beats.beat_list(path, "NumPy", values, options.time_unit, rate)


def _matrix(path: Path) -> Matrix:
    """The longer axis is time; of two equal ones, the last."""
    shape, fortran, dtype, offset = _header(path)
    if dtype.kind not in "iufb":
        kind = {"O": "Python objects", "c": "complex numbers"}.get(dtype.kind, str(dtype))
        raise unreadable(path, f"it holds {kind}. Save a plain array of real numbers.")
    axes = [size for size in shape if size != 1]
    if not 1 <= len(axes) <= 2 or min(axes) <= 0:
        raise unreadable(path, f"its shape is {shape}. Save an array of (channels, samples).")
    n_samples = max(axes)
    n_channels = checked_channel_count(path, math.prod(axes) // n_samples)
    by_channel = n_channels > 1 and (axes[-1] == n_samples) != fortran
    return Matrix(path, offset, dtype, n_channels, n_samples, by_channel)


def _header(path: Path) -> tuple[tuple[int, ...], bool, np.dtype[np.generic], int]:
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        if npy_format.read_magic(file)[0] == 1:
            return *npy_format.read_array_header_1_0(file), file.tell()
        if int.from_bytes(file.peek(4)[:4], "little") > _LARGEST_HEADER:
            raise ValueError("its header is too long")
        return *npy_format.read_array_header_2_0(file), file.tell()
