"""One pass over an XDF file that checks every chunk and notes where the samples lie.

pyxdf holds a whole file in memory, and invents values for a chunk that is cut short.
"""

import re
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from entroscale.core.errors import InputError
from entroscale.formats.faults import damaged, one_line, unreadable
from entroscale.formats.tracks import decoded
from entroscale.formats.xdf.chunks import BOUNDARY, MAGIC, BrokenChunkError, Tag, unpack_length
from entroscale.formats.xdf.stream import SPAN, SampleRun, XdfStream

READINGS_TYPE = "entroscale-readings"

_HEAD = 24  # bytes; enough for a length, a tag, a stream id and a count
_LARGEST_XML = 1 << 22
_LARGEST_STRINGS = 1 << 26
_MOST_STREAMS, _MOST_CHANNELS = 10_000, 250_000
_MOST_FAULTS = 10_000
# A length, and a tag from 2 to 6: where to try again after damage.
_CHUNK_START = re.compile(
    rb"(?:\x01.|\x04.{4}|\x08.{5}\0{3})(?:[\x03\x04]\0|[\x02\x06]\0.{4}<|\x05\0\x43\xa5)", re.DOTALL
)


@dataclass(frozen=True)
class XdfIndex:
    """`fields` are those of the file's header. `warnings` say what was lost.

    A `damaged` file has lost chunks before its end, and is not merely cut off.
    """

    fields: dict[str, str]
    streams: tuple[XdfStream, ...]
    warnings: tuple[str, ...]
    damaged: bool


def read_index(path: Path) -> XdfIndex:
    with path.open("rb") as file:
        if file.read(len(MAGIC)) != MAGIC:
            raise unreadable(path, "it does not begin as XDF does. Check that it is a recording.")
        return _Scan(path, file).run()


class _Scan:
    def __init__(self, path: Path, file: BinaryIO) -> None:
        self._path = path
        self._file = file
        self._size = path.stat().st_size
        self._fields: dict[str, str] = {}
        self._streams: list[XdfStream] = []
        self._n_channels = 0
        self._by_id: dict[int, XdfStream | None] = {}
        self._unclosed: set[int] = set()
        self._interrupted: set[int] = set()
        self._warnings: list[str] = []
        self._lost: list[tuple[int, int]] = []
        self._budget = 4 * self._size + 64 * SPAN  # bytes; false starts cannot take for ever

    def run(self) -> XdfIndex:
        at, faults = len(MAGIC), 0
        while at < self._size:
            try:
                at = self._chunk(at)
            except BrokenChunkError:
                faults += 1
                hopeless = faults > _MOST_FAULTS or self._budget < 0
                resume = self._size if hopeless else self._next_start(at + 1)
                joined = self._lost and self._lost[-1][1] == at
                self._lost.append((self._lost.pop()[0] if joined else at, resume))
                self._interrupted = set(self._by_id)
                at = resume
        damaged = any(stop < self._size for _, stop in self._lost)
        warnings = (*self._warnings, *self._losses())
        return XdfIndex(self._fields, tuple(self._streams), warnings, damaged)

    def _read(self, at: int, size: int) -> bytes:
        self._file.seek(at)
        data = self._file.read(size)
        self._budget -= len(data)
        return data

    def _chunk(self, at: int) -> int:
        """Take in the chunk at `at` and return its end."""
        head = self._read(at, _HEAD)
        length, body = unpack_length(head, 0)
        end = at + body + length
        if length < 2 or end > self._size:
            raise BrokenChunkError
        tag = int.from_bytes(head[body : body + 2], "little")
        stream_id = int.from_bytes(head[body + 2 : body + 6], "little")
        content = at + body + 6
        if tag == Tag.SAMPLES and content < end and stream_id in self._by_id:
            count, rows = unpack_length(head, body + 6)
            self._samples(stream_id, count, at + rows, end)
        elif tag == Tag.CLOCK_OFFSET and end - content == 16 and stream_id in self._by_id:
            if stream := self._by_id[stream_id]:
                stream.add_clock_offset(*struct.unpack("<dd", self._read(content, 16)))
        elif tag == Tag.STREAM_HEADER and content < end:
            self._stream_header(stream_id, content, end)
        elif tag == Tag.STREAM_FOOTER and content <= end and stream_id in self._by_id:
            footer = self._markup(content, min(end, content + _LARGEST_STRINGS))
            if stream := self._by_id[stream_id]:
                stream.footers.append(footer)
            self._unclosed.discard(stream_id)
        elif tag == Tag.FILE_HEADER and at == len(MAGIC):
            self._fields = {field.tag: field.text or "" for field in self._xml(content - 4, end)}
        elif not (tag == Tag.BOUNDARY and length == 18 and self._read(end - 16, 16) == BOUNDARY):
            raise BrokenChunkError
        return end

    def _samples(self, stream_id: int, count: int, at: int, end: int) -> None:
        stream = self._by_id[stream_id]
        if stream is None:
            return
        runs, unstamped = self._runs(stream, count, at, end)
        if runs and stream_id in self._interrupted:
            self._interrupted.remove(stream_id)
            if unstamped and stream.n_samples:
                stream.breaks.append(stream.n_samples)
        for run in runs:
            stream.add_run(run)

    def _runs(
        self, stream: XdfStream, count: int, at: int, end: int
    ) -> tuple[list[SampleRun], bool]:
        """A chunk's samples in runs of a bounded size, and whether the first has no stamp."""
        if count * (1 + stream.width) > end - at:
            raise BrokenChunkError
        limit = _LARGEST_STRINGS if stream.channel_format == "string" else SPAN
        runs: list[SampleRun] = []
        previous, unstamped = stream.last_stamp, False
        while count:
            data = self._read(at, min(end - at, limit))
            run = stream.measure(data, at, count, previous)
            if not run.n:
                raise BrokenChunkError
            unstamped = unstamped if runs else not data[0]
            count, at = count - run.n, at + run.size
            if at == end and not data[-1] and self._read(end, 1) == b"\0":
                # The zeros that follow may have begun inside this chunk and replaced its values.
                sound = data.rstrip(b"\0") if stream.channel_format != "string" else b""
                run = stream.measure(sound, run.offset, run.n, previous)
            if run.n:
                runs.append(run)
            previous = run.last
        if at != end:
            raise BrokenChunkError
        return runs, unstamped

    def _stream_header(self, stream_id: int, at: int, end: int) -> None:
        header = self._xml(at, end)
        n_streams = len(self._streams) + len(self._warnings)
        if n_streams >= _MOST_STREAMS or self._n_channels > _MOST_CHANNELS:
            raise damaged(
                self._path, f"it claims over {n_streams} streams, {self._n_channels} channels"
            )
        if header.findtext("type") == READINGS_TYPE:  # for other programs, and of any width
            self._by_id[stream_id] = None
            return
        try:
            stream = XdfStream(self._path, stream_id, header)
        except ValueError as error:
            name = one_line(header.findtext("name") or stream_id, 60)
            self._warnings.append(f"The stream {name!r} is left out: {one_line(error)}.")
            self._by_id[stream_id] = None
            return
        self._streams.append(stream)
        self._n_channels += len(stream.stream.channels)
        self._by_id[stream_id] = stream
        self._unclosed.add(stream_id)

    def _markup(self, at: int, end: int) -> str:
        text = decoded(self._read(at, end - at))
        if "<!DOCTYPE" in text or "<!ENTITY" in text:
            raise self._entities()
        return text

    def _xml(self, at: int, end: int) -> Element:
        text = self._markup(at, min(end, at + _LARGEST_XML))
        try:
            return fromstring(text.strip("\0 \r\n"), forbid_dtd=True)
        except (ParseError, ValueError, LookupError) as error:
            raise BrokenChunkError from error

    def _entities(self) -> InputError:
        return unreadable(
            self._path,
            "its XML declares entities, which no recorder writes and which can exhaust memory. "
            "Ask for the original recording.",
        )

    def _next_start(self, at: int) -> int:
        step = 1 << 12
        while at < self._size:
            if found := _CHUNK_START.search(self._read(at, step + _HEAD)):
                return at + found.start()
            at, step = at + step, min(2 * step, SPAN)
        return self._size

    def _losses(self) -> list[str]:
        lost, notes = list(self._lost), []
        if lost and lost[-1][1] == self._size:
            size = self._size - lost.pop()[0]
            notes.append(f"The file is cut off: its last {size} bytes, no whole chunk, are lost.")
        elif self._unclosed:
            notes.append("The recording has no footer, so its end may be missing.")
        if lost:
            size = sum(stop - start for start, stop in lost)
            places = f"{len(lost)} places from" if len(lost) > 1 else "one place, at"
            notes.append(
                f"The file is damaged in {places} byte {lost[0][0]}. "
                f"{size} bytes are lost, and the samples in them leave gaps."
            )
        return notes
