"""Equal-sized frames on disk, read a bounded piece at a time.

Files are read, never mapped: mapped pages count as the process's memory, and keep a file locked
on Windows.
"""

from collections.abc import Iterator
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

    def values(
        self, dtype: np.dtype[np.generic], columns: list[int], start: int, stop: int
    ) -> NDArray[np.float64]:
        """(columns, frames) of a file whose frames hold one value a channel."""
        out = np.empty((len(columns), stop - start))
        with np.errstate(invalid="ignore"):  # a signalling NaN is still a missing sample
            for first, rows in self.pieces(start, stop, 0, self.size):
                at = first - start
                out[:, at : at + len(rows)] = rows.view(dtype)[:, columns].T
        return out
