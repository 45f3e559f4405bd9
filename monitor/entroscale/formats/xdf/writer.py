"""Writing XDF a whole chunk at a time, so that a file cut anywhere loses only its last chunk."""

import errno
import html
import re
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

from entroscale.core.kinds import UNKNOWN
from entroscale.core.stream import Stream
from entroscale.formats.xdf.chunks import BOUNDARY, MAGIC, STAMP_SIZE, Tag, pack_chunk, pack_length

Fields = Mapping[str, object]  # a value is text, a number, more fields, or a list of those

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_FIELD_NAME = re.compile(r"[A-Za-z_][\w.-]*", re.ASCII)


class Sink(Protocol):
    def write(self, data: memoryview, /) -> int | None: ...


@dataclass
class _Footer:
    n_channels: int
    channel_format: str
    has_offset: bool = False
    count: int = 0
    first: float = 0.0
    last: float = 0.0


class XdfWriter:
    """Appends chunks to a binary file, which the caller opens, flushes and closes.

    Call `write_header` first. An OSError passes up; write nothing more after one.
    """

    def __init__(self, file: Sink) -> None:
        self._file = file
        self._streams: dict[int, _Footer] = {}

    def write_header(self, fields: Fields | None = None) -> None:
        self._write(MAGIC + pack_chunk(Tag.FILE_HEADER, _xml({"version": "1.0", **(fields or {})})))

    def add_stream(
        self,
        stream: Stream,
        stream_type: str,
        channel_format: Literal["double64", "string"] = "double64",
        desc: Fields | None = None,
    ) -> int:
        """Declare a stream, at any point in the file, and return its id."""
        # MNELAB cannot read an empty type.
        channels = [
            {"label": c.label, **({"unit": c.unit} if c.unit else {}), "type": c.kind or UNKNOWN}
            for c in stream.channels
        ]
        header = {
            "name": stream.name or "unnamed",
            "type": stream_type,
            "channel_count": len(channels),
            "nominal_srate": float(stream.rate or 0),
            "channel_format": channel_format,
            # With `can_drop_samples`, pyxdf would count the gaps into the stream's rate.
            "desc": {"channels": {"channel": channels}, **(desc or {})},
        }
        stream_id = len(self._streams) + 1
        self._write(pack_chunk(Tag.STREAM_HEADER, _id(stream_id), _xml(header)))
        self._streams[stream_id] = _Footer(len(channels), channel_format)
        return stream_id

    def write_samples(self, stream_id: int, samples: ArrayLike, stamps: ArrayLike) -> None:
        """Write (channels, samples) of a double64 stream, each sample with its stamp."""
        values, times = np.asarray(samples), np.asarray(stamps, np.float64)
        n_channels = self._streams[stream_id].n_channels
        self._check(stream_id, "double64", values.shape == (n_channels, len(times)))
        layout = [("flag", "u1"), ("stamp", "<f8"), ("values", "<f8", (n_channels,))]
        rows = np.empty(len(times), layout)
        rows["flag"], rows["stamp"], rows["values"] = STAMP_SIZE, times, values.T
        if len(times):
            self._write_rows(stream_id, rows.tobytes(), len(times), times[0], times[-1])

    def write_strings(
        self, stream_id: int, samples: Sequence[str | Sequence[str]], stamps: ArrayLike
    ) -> None:
        """Write samples of a string stream: each is one text, or a text for each channel."""
        rows = [[sample] if isinstance(sample, str) else sample for sample in samples]
        times = np.asarray(stamps, np.float64)
        n_channels = self._streams[stream_id].n_channels
        fits = len(rows) == len(times) and all(len(row) == n_channels for row in rows)
        self._check(stream_id, "string", fits)
        parts = []
        for row, stamp in zip(rows, times, strict=True):
            parts.append(struct.pack("<Bd", STAMP_SIZE, stamp))
            for text in row:
                data = text.encode(errors="replace")
                parts += [pack_length(len(data)), data]
        if rows:
            self._write_rows(stream_id, b"".join(parts), len(rows), times[0], times[-1])

    def write_clock_offset(self, stream_id: int, time: float, offset: float) -> None:
        """At `time` on the stream's own clock, adding `offset` gave the recorder's clock.

        Readers expect an offset, so a stream with none before its first samples gets one of 0.
        """
        self._write(pack_chunk(Tag.CLOCK_OFFSET, _id(stream_id), struct.pack("<dd", time, offset)))
        self._streams[stream_id].has_offset = True

    def write_boundary(self) -> None:
        """Mark a place where a reader can pick up again after damage."""
        self._write(pack_chunk(Tag.BOUNDARY, BOUNDARY))

    def write_footer(self, stream_id: int, fields: Fields | None = None) -> None:
        """A stream may have several, of which other programs keep the last."""
        tally = self._streams[stream_id]
        footer = {
            "first_timestamp": tally.first,
            "last_timestamp": tally.last,
            "sample_count": tally.count,
            **(fields or {}),
        }
        self._write(pack_chunk(Tag.STREAM_FOOTER, _id(stream_id), _xml(footer)))

    def write_footers(self) -> None:
        """Close every stream."""
        for stream_id in self._streams:
            self.write_footer(stream_id)

    def _check(self, stream_id: int, channel_format: str, fits: bool) -> None:
        tally = self._streams[stream_id]
        if not fits or tally.channel_format != channel_format:
            raise ValueError(
                f"Stream {stream_id} takes {tally.n_channels} channels of {tally.channel_format}, "
                "with a stamp for each sample."
            )

    def _write_rows(self, stream_id: int, rows: bytes, n: int, first: float, last: float) -> None:
        tally = self._streams[stream_id]
        if not tally.has_offset:
            self.write_clock_offset(stream_id, first if np.isfinite(first) else 0.0, 0.0)
        self._write(pack_chunk(Tag.SAMPLES, _id(stream_id), pack_length(n), rows))
        tally.first = tally.first if tally.count else float(first)
        tally.last = float(last)
        tally.count += n

    def _write(self, data: bytes) -> None:
        rest = memoryview(data)
        while rest:  # an unbuffered file may take only a part
            written = self._file.write(rest)
            if not written:
                raise OSError(errno.EIO, "The file takes no more data")
            rest = rest[written:]


def _id(stream_id: int) -> bytes:
    return stream_id.to_bytes(4, "little")


def _xml(fields: Fields) -> bytes:
    return ('<?xml version="1.0"?>' + _element("info", fields)).encode()


def _element(name: str, value: object) -> str:
    if not _FIELD_NAME.fullmatch(name):
        raise ValueError(f"{name!r} cannot name an XML element.")
    if isinstance(value, list):
        return "".join(_element(name, item) for item in value)
    if isinstance(value, Mapping):
        content = "".join(_element(*field) for field in value.items())
    else:
        text = html.escape(_NOT_XML.sub("\ufffd", str(value)), quote=False)
        content = text.replace("\r", "&#13;")  # a parser would turn it into a line feed
    return f"<{name}>{content}</{name}>"
