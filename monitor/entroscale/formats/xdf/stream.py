"""One stream of an XDF file: its header, and its samples read from disk on demand."""

import struct
from array import array
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from entroscale.core.declared import LABEL_TAGS
from entroscale.core.limits import MAX_CHANNELS, MAX_RATE
from entroscale.core.stream import Channel, Samples, Stream, unique_labels
from entroscale.formats.faults import reported
from entroscale.formats.frames import read_exactly
from entroscale.formats.tracks import decoded
from entroscale.formats.xdf.chunks import (
    NUMBER_FORMATS,
    STAMP_SIZE,
    BrokenChunkError,
    unpack_length,
)
from entroscale.formats.xdf.clock import Epoch, find_epochs

SPAN = 1 << 20  # bytes read at once
_STAMP = struct.Struct("<d")
_STAMP_BLOCK = 1 << 16


class SampleRun(NamedTuple):
    """Whole samples that lie together on disk. `last` is the stamp of the last of them."""

    offset: int
    size: int
    n: int
    last: float


class _Span(NamedTuple):
    """Bytes that hold samples `first` onwards; `values` is where each one's values begin."""

    first: int
    data: bytes
    values: NDArray[np.intp]
    stamped: NDArray[np.bool_]
    previous: float


class XdfStream:
    """Made from the stream's `<info>` element; `stream` is what that says of the channels.

    `breaks` are the samples that follow a damaged stretch with no stamp to say what was lost.
    `footers` are as they stand in the file.
    Reading is safe from any thread, and keeps no file open.
    """

    def __init__(self, path: Path, stream_id: int, header: Element) -> None:
        """Raises ValueError if the header cannot be right."""
        self.id = stream_id
        self.stream = _described(header)
        self.type = _text(header, "type")
        self.channel_format = _text(header, "channel_format")
        if self.channel_format != "string" and self.channel_format not in NUMBER_FORMATS:
            raise ValueError(f"its values are of the unknown kind {self.channel_format!r}")
        self.breaks: list[int] = []
        self.footers: list[str] = []
        self._path = path
        self._dtype = np.dtype(NUMBER_FORMATS.get(self.channel_format, "u1"))
        self._period = 1 / self.stream.rate if self.stream.rate else 0.0
        self.width = self._dtype.itemsize * len(self.stream.channels)  # of a sample's numbers
        # A few numbers for each run are all that a long file keeps in memory.
        self._offsets, self._sizes = array("q"), array("q")
        self._firsts, self._previous = array("q", [0]), array("d", [0.0])
        self._clock = array("d")

    @property
    def n_samples(self) -> int:
        return self._firsts[-1]

    @property
    def last_stamp(self) -> float:
        return self._previous[-1]

    def load(self, channels: Sequence[int], start: int, stop: int) -> Samples:
        """(channels, samples) of a numeric stream."""
        out = np.empty((len(channels), max(0, stop - start)))
        columns = np.asarray(channels, np.intp)[:, None] * self._dtype.itemsize
        for span in self._spans(start, stop):
            low, high = max(start, span.first), min(stop, span.first + len(span.values))
            at = span.values[low - span.first : high - span.first]
            with np.errstate(invalid="ignore"):  # a signalling NaN is still a missing sample
                out[:, low - start : high - start] = _numbers(span.data, self._dtype)[at + columns]
        return out

    def strings(self, start: int = 0, stop: int | None = None) -> list[list[str]]:
        """The samples of a string stream, each with a text for every channel."""
        stop = self.n_samples if stop is None else stop
        return [
            self._texts(span.data, at)[0]
            for span in self._spans(start, stop)
            for at in span.values[max(0, start - span.first) : stop - span.first].tolist()
        ]

    def raw_stamps(self, start: int = 0, stop: int | None = None) -> Samples:
        """Stamps on the source's clock; an omitted one follows from the one before."""
        stop = self.n_samples if stop is None else min(stop, self.n_samples)
        parts = [
            self._stamps_in(span)[max(0, start - span.first) : stop - span.first]
            for span in self._spans(start, stop)
        ]
        return np.concatenate(parts) if parts else np.empty(0)

    def stamps(self, start: int = 0, stop: int | None = None) -> Samples:
        """Stamps on the recorder's clock, with their jitter."""
        stamps = self.raw_stamps(start, stop)
        starts, epochs = self._epochs
        bounds = [*(max(0, first - start) for first in starts), len(stamps)]
        with np.errstate(all="ignore"):
            for (low, high), epoch in zip(pairwise(bounds), epochs, strict=True):
                if low < min(high, len(stamps)) and (epoch.offset or epoch.slope):
                    stamps[low:high] = epoch.corrected(stamps[low:high])
        return stamps

    def stamp_blocks(self) -> Iterator[Samples]:
        """Every stamp, in blocks of a bounded size."""
        for start in range(0, self.n_samples, _STAMP_BLOCK):
            yield self.stamps(start, start + _STAMP_BLOCK)

    def measure(self, data: bytes, offset: int, most: int, previous: float) -> SampleRun:
        """The run of up to `most` whole samples with which `data` begins."""
        stride = 1 + STAMP_SIZE + self.width
        n = min(most, len(data) // stride)
        numeric = self.channel_format != "string"
        if numeric and data[: n * stride : stride].count(STAMP_SIZE) == n > 0:
            return SampleRun(
                offset, n * stride, n, _STAMP.unpack_from(data, (n - 1) * stride + 1)[0]
            )
        bounds = self._walk(data, 0, most)
        n = len(bounds) - 1
        latest = next((i for i in range(n - 1, -1, -1) if data[bounds[i]]), -1)
        stamp = _STAMP.unpack_from(data, bounds[latest] + 1)[0] if latest >= 0 else previous
        return SampleRun(offset, bounds[-1], n, stamp + (n - 1 - latest) * self._period)

    def add_run(self, run: SampleRun) -> None:
        self._offsets.append(run.offset)
        self._sizes.append(run.size)
        self._firsts.append(self._firsts[-1] + run.n)
        self._previous.append(run.last)

    def add_clock_offset(self, time: float, offset: float) -> None:
        self._clock.extend((time, offset, self.n_samples))

    def _walk(self, data: bytes, at: int, most: int) -> list[int]:
        """Where each of up to `most` whole samples begins, and where the last one ends."""
        bounds, size, width = [at], len(data), self.width
        strings = self.channel_format == "string"
        for _ in range(most):
            if at >= size:
                break
            flag = data[at]
            if flag and flag != STAMP_SIZE:
                raise BrokenChunkError
            at = self._texts(data, at + 1 + flag)[1] if strings else at + 1 + flag + width
            if at > size:
                break
            bounds.append(at)
        return bounds

    def _texts(self, data: bytes, at: int) -> tuple[list[str], int]:
        texts = []
        for _ in self.stream.channels:
            length, at = unpack_length(data, at)
            texts.append(decoded(data[at : at + length]))
            at += length
        return texts, at

    def _spans(self, start: int, stop: int) -> Iterator[_Span]:
        stop = min(stop, self.n_samples)
        if start >= stop:
            return
        run, end = bisect_right(self._firsts, start) - 1, bisect_right(self._firsts, stop - 1)
        with reported(self._path), self._path.open("rb") as file:
            while run < end:
                base = self._offsets[run]
                after = bisect_right(self._offsets, base + SPAN, run, end)
                size = self._offsets[after - 1] + self._sizes[after - 1] - base
                data = read_exactly(file, base, size)
                starts = self._sample_starts(data, run, after)
                flags = np.frombuffer(data, np.uint8)[starts]
                values = starts + 1 + flags
                yield _Span(self._firsts[run], data, values, flags > 0, self._previous[run])
                run = after

    def _sample_starts(self, data: bytes, run: int, after: int) -> NDArray[np.intp]:
        offsets = np.array(self._offsets[run:after]) - self._offsets[run]
        firsts = np.array(self._firsts[run : after + 1]) - self._firsts[run]
        counts = np.diff(firsts)
        stride = 1 + STAMP_SIZE + self.width
        starts = np.repeat(offsets - stride * firsts[:-1], counts) + stride * np.arange(firsts[-1])
        uneven = (np.array(self._sizes[run:after]) != stride * counts) | (
            self.channel_format == "string"
        )
        for i in np.flatnonzero(uneven):
            starts[firsts[i] : firsts[i + 1]] = self._walk(data, int(offsets[i]), counts[i])[:-1]
        return np.asarray(starts, np.intp)

    def _stamps_in(self, span: _Span) -> Samples:
        if not span.stamped.any():
            return span.previous + self._period * np.arange(1.0, len(span.values) + 1)
        given = _numbers(span.data, np.dtype("<f8"))[span.values[span.stamped] - STAMP_SIZE]
        if len(given) == len(span.values):
            return np.asarray(given, np.float64)
        latest = np.cumsum(span.stamped)
        known = np.concatenate([[span.previous], given])[latest]
        since = (
            np.arange(len(latest)) - np.concatenate([[-1], np.flatnonzero(span.stamped)])[latest]
        )
        with np.errstate(invalid="ignore"):
            return np.asarray(known + self._period * since, np.float64)

    @cached_property
    def _epochs(self) -> tuple[list[int], list[Epoch]]:
        """Each epoch of the source's clock, and its first sample."""
        epochs = find_epochs(np.array(self._clock).reshape(-1, 3))
        starts = [0]
        for ending, following in pairwise(epochs):
            written = ending.n_before_last if ending.n_before_last < self.n_samples else 0
            starts.append(self._first_nearer(max(starts[-1], written), ending, following))
        return starts, epochs

    def _first_nearer(self, start: int, ending: Epoch, following: Epoch) -> int:
        for first in range(start, self.n_samples, _STAMP_BLOCK):
            stamps = self.raw_stamps(first, first + _STAMP_BLOCK)
            with np.errstate(all="ignore"):
                nearer = np.abs(stamps - following.first) < np.abs(stamps - ending.last)
            if nearer.any():
                return first + int(nearer.argmax())
        return self.n_samples


def _numbers(data: bytes, dtype: np.dtype[np.generic]) -> NDArray[np.generic]:
    """A view whose element i is the number that begins at byte i."""
    return np.ndarray((len(data) - dtype.itemsize + 1,), dtype, data, strides=(1,))


def _text(element: Element, field: str) -> str:
    return (element.findtext(field) or "").strip()


def _described(header: Element) -> Stream:
    try:
        count = int(_text(header, "channel_count"))
        rate = float(_text(header, "nominal_srate").replace(",", ".") or 0)
    except ValueError as error:
        raise ValueError("its channel count or its rate is no number") from error
    if not 1 <= count <= MAX_CHANNELS:
        raise ValueError(f"it claims {count} channels (1 to {MAX_CHANNELS} are read)")
    if rate and not 1e-6 <= rate <= MAX_RATE:
        raise ValueError(f"it claims a rate of {rate:g} Hz (up to {MAX_RATE:,.0f} is read)")
    entries = header.findall("desc/channels/channel") or header.findall("desc/channel")
    entries = (entries + [Element("channel")] * count)[:count]
    labels = unique_labels(
        next(filter(None, (_text(entry, tag) for tag in LABEL_TAGS)), "") for entry in entries
    )
    channels = tuple(
        Channel(label, _text(entry, "unit"), _text(entry, "type").lower())
        for label, entry in zip(labels, entries, strict=True)
    )
    return Stream(_text(header, "name"), channels, rate or None)
