"""Readings as an LSL stream, for other programs and computers."""

import hashlib
import json
from collections.abc import Iterable
from typing import Any, ClassVar

import numpy as np

from entroscale.core.chunk import Chunk
from entroscale.core.events import Seeking
from entroscale.engine.reading import Key, Planned, Readings
from entroscale.outputs.row import ReadingsRow
from entroscale.runtime.bus import Output
from entroscale.runtime.events import Outages
from entroscale.sources.lsl import discovery
from entroscale.sources.lsl.outlet import open_outlet


class Publisher(Output):
    """One irregular stream, with a ReadingsRow at each hop.

    A sample is stamped with the end of its window where the source is live. An inlet that recovers
    finds its stream by the source id, and keeps the labels that it had. So the id spells out what
    the numbers mean, and another meaning has a new outlet.
    """

    wants: ClassVar[tuple[type, ...]] = (Planned, Readings, Outages, Seeking, Chunk)

    def __init__(self, name: str) -> None:
        self.title = f"the LSL stream {name}"
        self._name = name
        self._pylsl = discovery.library()
        self._outlet: Any = None
        self._row: ReadingsRow | None = None
        self._source_id = ""
        self._zero: dict[str, float] = {}  # the stamp of time 0, by stream

    def handle(self, event: object) -> None:
        match event:
            case Chunk() if event.stamps is not None:
                self._zero[event.stream.name] = event.clock_zero
            case Planned():
                self._replan(event)
            case Outages():
                self._blank(event.faults)
            case Seeking() if self._row:
                self._blank(self._row.series)
            case Readings():
                self._send(event)

    def close(self) -> None:
        self._outlet = None

    def _replan(self, event: Planned) -> None:
        row = ReadingsRow(event, self._row)
        meaning = json.dumps([row.labels, [series.recipe for series in event.series]])
        source_id = f"entroscale-{self._name}-{hashlib.sha256(meaning.encode()).hexdigest()[:12]}"
        if source_id == self._source_id:
            self._row = row
            return
        self._blank(self._row.series if self._row else ())
        self._outlet, self._row, self._source_id = None, ReadingsRow(event), source_id
        if event.series:
            self._outlet = open_outlet(row.stream(self._name), self._name, "Entropy", source_id)

    def _blank(self, keys: Iterable[Key]) -> None:
        """Tell listeners once that these series' last numbers no longer stand."""
        if self._row and self._row.blank(keys):
            self._outlet.push_chunk(self._row.sample[np.newaxis])

    def _send(self, event: Readings) -> None:
        assert self._row is not None
        self._row.take(event)
        first = event.readings[0]
        zero = self._zero.get(self._row.series[first.key].stream)
        stamp = self._pylsl.local_clock() if zero is None else zero + first.time
        self._outlet.push_chunk(self._row.sample[np.newaxis], stamp)
