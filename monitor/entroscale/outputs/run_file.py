"""The layout of a recorded run in XDF: signals, markers, Readings and the journal."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version

import numpy as np

from entroscale.core.chunk import Chunk, joined
from entroscale.core.events import Held, Opened, StoredBaselines
from entroscale.core.stream import Channel, Marker, Samples, Stream
from entroscale.engine.reading import Changed, Planned, Readings
from entroscale.engine.settings import Settings
from entroscale.formats.xdf import journal
from entroscale.formats.xdf.index import READINGS_TYPE
from entroscale.formats.xdf.writer import Sink, XdfWriter
from entroscale.outputs.row import ReadingsRow
from entroscale.sources.lsl.outlet import content_type

_OFFSET_EVERY = 5.0  # s, as LabRecorder does
_CLOCK_RESET = 1.0  # s; an offset that moves this far belongs to another clock


@dataclass
class _SenderClock:
    offset: float
    shift: float = 0.0
    due: float = -math.inf


class RunFile:
    """Writes events in batches. Stamps are LSL's own; a replayed file's are its times."""

    def __init__(
        self, file: Sink, first: datetime | None = None, began: datetime | None = None
    ) -> None:
        """The `first` sample was taken then, or else now. A live run `began` at its time 0."""
        self._xdf = XdfWriter(file)
        self._xdf.write_header(
            {
                "datetime": f"{(first or datetime.now()).astimezone():%Y-%m-%dT%H:%M:%S%z}",
                "entroscale_version": version("entroscale"),
                journal.FORMAT_FIELD: journal.FORMAT,
                **({journal.BEGAN_FIELD: began.isoformat()} if began else {}),
            }
        )
        self._journal, self._markers = (
            self._xdf.add_stream(
                Stream(f"entroscale-{name}", (Channel(name),), None), kind, "string"
            )
            for name, kind in [("journal", journal.JOURNAL_TYPE), ("markers", "Markers")]
        )
        self._row: ReadingsRow | None = None
        self._readings: int | None = None  # the id of the row's stream, once it has a sample
        self._ids: dict[str, int] = {}
        self._counts: dict[int, int] = {}
        self._last: dict[int, Chunk] = {}
        self._held: dict[int, Chunk] = {}  # written, but not yet counted
        self._clocks: dict[int, _SenderClock] = {}
        self._settings: Settings | None = None
        self._zero = 0.0  # the stamp of time 0
        self._entries: list[str] = []
        self._marks: list[Marker | Changed] = []
        self._rows: dict[int, list[Samples]] = {}
        self._chunks: dict[int, list[Chunk]] = {}

    def write(self, events: Iterable[object]) -> None:
        self._entries, self._marks = [], []
        self._rows, self._chunks = defaultdict(list), defaultdict(list)
        for event in events:
            self._take(event)
        for stream_id, held in list(self._held.items()):
            self._enter("held", stream=stream_id, sample=self._counts[stream_id], count=len(held))
            if not len(held):
                del self._held[stream_id]
        if self._entries:
            self._xdf.write_footer(self._journal, {journal.ENTRY_FIELD: self._entries})
        stamps = [self._zero + mark.time for mark in self._marks]
        self._xdf.write_strings(self._markers, [mark.text for mark in self._marks], stamps)
        for stream_id, rows in self._rows.items():
            samples = np.column_stack(rows)
            self._xdf.write_samples(stream_id, samples, self._zero + samples[0])
        for stream_id, chunks in self._chunks.items():
            for chunk in joined(chunks):
                self._write_chunk(stream_id, chunk)

    def finish(self) -> None:
        self._xdf.write_footers()

    def _take(self, event: object) -> None:
        match event:
            case Chunk():
                self._take_chunk(self._ids[event.stream.name], event)
            case Held(chunk) if self._ids.get(chunk.stream.name) in self._last:
                stream_id = self._ids[chunk.stream.name]
                self._queue(stream_id, chunk)
                self._held[stream_id] = chunk
            case Opened(stream, rank) if stream.channels:
                stream_id = self._ids[stream.name] = self._xdf.add_stream(
                    stream, content_type(stream)
                )
                about = {"stream": stream_id, "vetted": stream.vetted, "rank": rank or 0}
                if stream.first_format:
                    about["first_format"] = True
                self._enter("open", **about, at=self._counts)
                self._counts[stream_id] = 0
            case Planned():
                self._replan(event)
            case StoredBaselines(baselines, by_hand) if baselines or by_hand:
                self._enter("baselines", baselines=baselines, by_hand=by_hand, at=self._counts)
            case Marker() | Changed():
                self._marks.append(event)
                if isinstance(event, Marker):  # a replay makes its own news of a change
                    lasts = {"duration": event.duration} if event.duration else {}
                    self._enter("marker", time=event.time, text=event.text, **lasts)
            case Readings() if self._row:
                self._take_readings(self._row, event)

    def _replan(self, event: Planned) -> None:
        before, self._row = self._row, ReadingsRow(event, self._row)
        if before is None or self._row.is_new:
            self._readings = None
        else:
            self._row.blank(self._row.redefined(before))
        # Under the preset "auto", a replay is to have the settings that were chosen.
        if not event.settings.automatic and (event.settings != self._settings or event.beats):
            self._settings = event.settings
            windows = {"windows": event.beats} if event.beats else {}
            self._enter("settings", settings=event.settings.as_dict(), **windows, at=self._counts)

    def _take_readings(self, row: ReadingsRow, event: Readings) -> None:
        if not all(reading.key in row.series for reading in event.readings):
            return
        if self._readings is None:
            stream = row.stream(READINGS_TYPE)
            self._readings = self._xdf.add_stream(stream, READINGS_TYPE)
        row.take(event)
        self._rows[self._readings].append(row.sample.copy())

    def _enter(self, event: str, **details: object) -> None:
        self._entries.append(json.dumps({"event": event, **details}))

    def _take_chunk(self, stream_id: int, chunk: Chunk) -> None:
        self._queue(stream_id, chunk)
        if stream_id in self._held:
            self._held[stream_id] = self._held[stream_id][len(chunk) :]
        last = self._last.get(stream_id)
        if last is None or not chunk.continues(last) or chunk.drift != last.drift:
            since = {} if last or chunk.since is None else {"since": chunk.since}
            self._anchor(stream_id, chunk.start, chunk.index, chunk.drift, **since)
        if chunk.times is not None:
            flags = {} if chunk.normal is None else {"normal": chunk.normal.tolist()}
            self._enter("beats", stream=stream_id, times=chunk.times.tolist(), **flags)
        if stream_id == min(self._ids.values()) or not self._last:
            self._zero = chunk.clock_zero
        self._last[stream_id] = chunk
        self._counts[stream_id] += len(chunk)

    def _queue(self, stream_id: int, chunk: Chunk) -> None:
        """Queue those of its samples that were not written while they were held."""
        held = self._held.get(stream_id)
        if held and not np.array_equal(held.samples[:, 0], chunk.samples[:, 0], equal_nan=True):
            # The engine dropped them before their verdict, so they are a segment of their own.
            self._held[stream_id] = held[:0]
            self._anchor(stream_id, self._last[stream_id].end, 0, held.drift)
            self._counts[stream_id] += len(held)
        if fresh := chunk[len(self._held.get(stream_id, ())) :]:
            self._chunks[stream_id].append(fresh)

    def _anchor(self, stream_id: int, time: float, index: int, drift: float, **more: float) -> None:
        where = {"sample": self._counts[stream_id], "time": time, "index": index, "drift": drift}
        self._enter("anchor", stream=stream_id, **where, **more)

    def _write_chunk(self, stream_id: int, chunk: Chunk) -> None:
        stamps = chunk.sample_times() if chunk.stamps is None else chunk.stamps
        clock = self._clocks.setdefault(stream_id, _SenderClock(chunk.clock_offset))
        # A sender that returns on another clock is kept on its first: pyxdf can misplace resets.
        if abs(chunk.clock_offset - clock.offset) > _CLOCK_RESET:
            clock.shift += chunk.clock_offset - clock.offset
        clock.offset = chunk.clock_offset
        stamps = stamps + clock.shift
        if stamps[0] >= clock.due:
            clock.due = stamps[0] + _OFFSET_EVERY
            self._xdf.write_boundary()
            self._xdf.write_clock_offset(stream_id, float(stamps[0]), clock.offset - clock.shift)
        self._xdf.write_samples(stream_id, chunk.samples, stamps)
