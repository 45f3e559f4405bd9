"""Equal-sized frames on disk, read a bounded piece at a time.

Files are read, never mapped: mapped pages count as the process's memory, and keep a file locked
on Windows.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from entroscale.formats.faults import reported, unreadable

Bytes = NDArray[np.uint8]

PIECE = 1 << 22  # bytes
_WORTH_A_SEEK = 1 << 14  # bytes


def read_exactly(file: BinaryIO, offset: int, size: int) -> bytes:
    file.seek(offset)
    data = file.read(size)
    if len(data) < size:
        raise unreadable(Path(file.name), "it became shorter while in use. Open it again.")
    return data


def int24(data: Bytes) -> NDArray[np.int32]:
    """Little-endian 24-bit integers, from their bytes in order."""
    wide = np.zeros((data.size // 3, 4), np.uint8)
    wide[:, 1:] = data.reshape(-1, 3)
    return np.asarray(wide.view("<i4")[:, 0] >> 8, np.int32)


@dataclass(frozen=True)
class Frames:
    """Frames of `size` bytes each, the first at `offset`."""

    path: Path
    offset: int
    size: int

    def pieces(self, start: int, stop: int, low: int, high: int) -> Iterator[tuple[int, Bytes]]:
        """Bytes `low` to `high` of frames `start` to `stop`, as (first frame, a row per frame)."""
        width = high - low
        sparse = self.size - width >= _WORTH_A_SEEK
        step = max(1, PIECE // (width if sparse else self.size))
        with reported(self.path), self.path.open("rb") as file:
            for first in range(start, stop, step):
                count = min(step, stop - first)
                at = self.offset + first * self.size
                if sparse:
                    starts = range(at + low, at + count * self.size, self.size)
                    data = b"".join(read_exactly(file, start, width) for start in starts)
                    yield first, np.frombuffer(data, np.uint8).reshape(count, width)
                else:
                    data = read_exactly(file, at, count * self.size)
                    yield first, np.frombuffer(data, np.uint8).reshape(count, -1)[:, low:high]


@dataclass(frozen=True)
class Matrix:
    """Plain numbers from `offset` on: sample after sample, or else `by_channel`."""

    path: Path
    offset: int
    dtype: np.dtype[np.generic]
    n_channels: int
    n_samples: int
    by_channel: bool = False

    def whole(self) -> tuple[int, int]:
        """How many of the channels and of the samples the file really holds."""
        count = max(0, self.path.stat().st_size - self.offset) // self.dtype.itemsize
        if self.by_channel:
            return min(self.n_channels, count // max(1, self.n_samples)), self.n_samples
        return self.n_channels, min(self.n_samples, count // self.n_channels)

    def load(self, channels: Sequence[int], start: int, stop: int) -> NDArray[np.float64]:
        out = np.empty((len(channels), stop - start))
        size = self.dtype.itemsize
        if self.by_channel:
            for row, channel in enumerate(channels):
                frames = Frames(self.path, self.offset + channel * self.n_samples * size, size)
                self._fill(out[row : row + 1], frames, [0], start)
        else:
            frames = Frames(self.path, self.offset, self.n_channels * size)
            self._fill(out, frames, list(channels), start)
        return out

    def _fill(self, out: NDArray[np.float64], frames: Frames, at: list[int], start: int) -> None:
        with np.errstate(all="ignore"):  # a signalling NaN is still a missing sample
            for first, rows in frames.pieces(start, start + out.shape[1], 0, frames.size):
                out[:, first - start : first - start + len(rows)] = rows.view(self.dtype)[:, at].T
