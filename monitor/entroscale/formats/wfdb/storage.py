"""A WFDB signal file, in any of the format's storage forms, read a piece at a time.

The wfdb package cannot read part of a record with no stated length, and restarts the sums of
form 8 at each part.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from entroscale.core.stream import Samples
from entroscale.formats.faults import damaged, reported, unreadable
from entroscale.formats.frames import Bytes, int24, read_exactly
from entroscale.formats.wfdb.header import WfdbSignal

Digits = NDArray[np.integer]

_PIECE = 1 << 20  # samples
_DIFFERENCES = 8
_FLAC = (508, 516, 524)


class _Storage(NamedTuple):
    """`samples` samples of `bits` bits in every `size` bytes; the lowest value means missing."""

    bits: int
    size: int
    samples: int
    unpack: Callable[[Bytes], Digits]


def _signed(columns: list[Digits], bits: int) -> Digits:
    sign = 1 << (bits - 1)
    return np.asarray(((np.stack(columns, axis=1).ravel() & (2 * sign - 1)) ^ sign) - sign)


def _unpack_212(data: Bytes) -> Digits:
    low, shared, other = data.reshape(-1, 3).astype(np.int16).T
    return _signed([low | (shared << 8), other | (shared >> 4 << 8)], 12)


def _unpack_310(data: Bytes) -> Digits:
    one, two = data.view("<u2").reshape(-1, 2).astype(np.int32).T
    return _signed([one >> 1, two >> 1, (one >> 11) | (two >> 11 << 5)], 10)


def _unpack_311(data: Bytes) -> Digits:
    words = data.view("<i4")
    return _signed([words, words >> 10, words >> 20], 10)


_STORAGE = {
    8: _Storage(32, 1, 1, lambda data: data.view("i1")),
    16: _Storage(16, 2, 1, lambda data: data.view("<i2")),
    24: _Storage(24, 3, 1, int24),
    32: _Storage(32, 4, 1, lambda data: data.view("<i4")),
    61: _Storage(16, 2, 1, lambda data: data.view(">i2")),
    80: _Storage(8, 1, 1, lambda data: (data ^ 0x80).view("i1")),
    160: _Storage(16, 2, 1, lambda data: (data.view("<u2") ^ 0x8000).view("i2")),
    212: _Storage(12, 3, 2, _unpack_212),
    310: _Storage(10, 4, 3, _unpack_310),
    311: _Storage(10, 4, 3, _unpack_311),
}


class SignalFile:
    """The `signals` that share one file. It holds `n_frames` whole frames, `length` at most."""

    def __init__(self, path: Path, signals: Sequence[WfdbSignal], length: int | None) -> None:
        self.path = path
        self.signals = signals
        self._form, self._offset = signals[0].storage, signals[0].offset
        if self._form not in _STORAGE and self._form not in _FLAC:
            raise unreadable(path, f"its header gives the unknown storage form {self._form}.")
        if any(signal.storage != self._form for signal in signals):
            raise damaged(path, "its header gives it more than one storage form")
        self._starts = [0, *accumulate(signal.count for signal in signals)]
        self.width = self._starts[-1]
        self._step = max(1, _PIECE // self.width)
        stored = self._flac_frames() if self._form in _FLAC else self._plain_frames()
        self.n_frames = min(stored, length or stored)

    def fill(self, rows: Sequence[Samples], members: Sequence[int], start: int, stop: int) -> None:
        """Put frames `start` to `stop` of each member in its row, wherever the file has them."""
        bits = self._form - 500 if self._form in _FLAC else _STORAGE[self._form].bits
        for skew in {self.signals[member].skew for member in members}:
            for first, frames in self._pieces(start + skew, min(stop + skew, self.n_frames)):
                for row, member in zip(rows, members, strict=True):
                    signal = self.signals[member]
                    if signal.skew == skew:
                        digits = frames[:, self._starts[member] : self._starts[member + 1]].ravel()
                        at = (first - skew - start) * signal.count
                        part = row[at : at + len(digits)]
                        part[:] = (digits.astype(np.float64) - signal.baseline) / signal.gain
                        part[digits == -(1 << (bits - 1))] = np.nan

    def _pieces(self, start: int, stop: int) -> Iterator[tuple[int, Digits]]:
        decode = self._flac if self._form in _FLAC else self._plain
        decode = self._summed if self._form == _DIFFERENCES else decode
        with reported(self.path):
            for first in range(start, stop, self._step):
                yield first, decode(first, min(first + self._step, stop))

    def _plain_frames(self) -> int:
        storage = _STORAGE[self._form]
        size = max(0, self.path.stat().st_size - self._offset)
        groups, rest = divmod(size, storage.size)
        # A last group may stop short: two bytes hold one sample, and in form 311 three hold two.
        extra = 0 if storage.samples == 1 or rest < 2 else rest - 1 if self._form == 311 else 1
        return (groups * storage.samples + extra) // self.width

    def _plain(self, start: int, stop: int) -> Digits:
        storage = _STORAGE[self._form]
        group, skip = divmod(start * self.width, storage.samples)
        count = (stop - start) * self.width
        size = -(-(skip + count) // storage.samples) * storage.size
        spare = 2 if storage.samples > 1 else 0
        with self.path.open("rb") as file:
            data = read_exactly(file, self._offset + group * storage.size, size - spare)
            if spare:
                data += file.read(spare).ljust(spare, b"\0")
        digits = storage.unpack(np.frombuffer(data, np.uint8))
        return digits[skip : skip + count].reshape(-1, self.width)

    def _summed(self, start: int, stop: int) -> Digits:
        piece = start // self._step
        frames = self._sums(piece * self._step, stop, self._levels[piece])
        return frames[start - piece * self._step :]

    def _sums(self, start: int, stop: int, levels: list[int]) -> Digits:
        frames = self._plain(start, stop).astype(np.int64)
        for member, level in enumerate(levels):
            part = frames[:, self._starts[member] : self._starts[member + 1]]
            part[:] = level + part.cumsum().reshape(part.shape)
        return frames

    @cached_property
    def _levels(self) -> list[list[int]]:
        """Each signal's value before each piece of a file of differences."""
        levels = [[signal.initial for signal in self.signals]]
        for start in range(0, self.n_frames - self._step, self._step):
            last = self._sums(start, start + self._step, levels[-1])[-1]
            levels.append([int(last[end - 1]) for end in self._starts[1:]])
        return levels

    def _flac_frames(self) -> int:
        import soundfile

        count = self.signals[0].count
        with soundfile.SoundFile(self.path) as sound:
            fits = sound.format == "FLAC" and sound.channels == len(self.signals)
            claimed = max(0, int(sound.frames) - self._offset) // count
        if not fits or any(signal.count != count for signal in self.signals):
            raise damaged(self.path, "it is not the FLAC file that its header describes")
        low, high, probe = 0, claimed, claimed
        while low < high:  # a cut-off file still claims its full length
            decodes = False
            with suppress(RuntimeError, ValueError):
                decodes = len(self._flac(probe - 1, probe)) == 1
            low, high = (probe, high) if decodes else (low, probe - 1)
            probe = (low + high + 1) // 2
        return low

    def _flac(self, start: int, stop: int) -> Digits:
        import soundfile

        count = self.signals[0].count
        with soundfile.SoundFile(self.path) as sound:
            sound.seek(self._offset + start * count)
            samples = sound.read((stop - start) * count, "int32", always_2d=True)
            samples >>= 32 - {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}[sound.subtype]
        frames = samples.reshape(stop - start, count, -1).transpose(0, 2, 1)
        return np.asarray(frames.reshape(stop - start, self.width))
