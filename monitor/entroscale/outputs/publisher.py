"""Readings as an LSL stream, for other programs and computers."""

import math
from typing import Any, ClassVar

import numpy as np

from entroscale.core.chunk import Chunk
from entroscale.core.events import Link
from entroscale.core.stream import Channel, Stream
from entroscale.engine.reading import Changed, Key, Planned, Readings, Series
from entroscale.sources.lsl import discovery
from entroscale.sources.lsl.broadcast import open_outlet


class Publisher:
    """One irregular stream: `time_s`, then each series' index and scales, NaN unless "ok".

    A sample is sent at each hop, and holds every series' latest Reading. It is stamped with the
    end of its window where the source is live. Other series mean a new outlet.
    """

    wants: ClassVar[tuple[type, ...]] = (Planned, Changed, Readings, Link, Chunk)

    def __init__(self, name: str) -> None:
        self._name = name
        self._pylsl = discovery.library()
        self._outlet: Any = None
        self._series: tuple[Series, ...] = ()
        self._slots: dict[Key, slice] = {}
        self._sample = np.empty(0)
        self._zero: dict[str, float] = {}  # the stamp of time 0, by stream

    def handle(self, event: object) -> None:
        match event:
            case Chunk() if event.stamps is not None:
                self._zero[event.stream.name] = event.clock_zero
            case Planned() if event.series != self._series:
                self._open(event.series)
            case Changed():
                self._sample[1:] = math.nan
            case Link(state="silent" | "lost") if self._outlet:
                self._blank(event.name)
            case Readings() if self._outlet:
                self._send(event)

    def close(self) -> None:
        self._outlet = None

    def _open(self, series: tuple[Series, ...]) -> None:
        labels = ["time_s"]
        self._outlet, self._series, self._slots = None, series, {}
        for one in series:
            names = ["complexity_index", *(f"scale_{scale}" for scale in one.scales)]
            self._slots[one.key] = slice(len(labels), len(labels) + len(names))
            labels += [f"{one.key.group}/{one.key.method}/{name}" for name in names]
        self._sample = np.full(len(labels), math.nan)
        if series:
            stream = Stream(self._name, tuple(map(Channel, labels)), None)
            self._outlet = open_outlet(stream, self._name, "Entropy", f"entroscale-{self._name}")

    def _blank(self, stream: str) -> None:
        """Tell listeners once that a lost stream's last numbers no longer stand."""
        slots = [self._slots[series.key] for series in self._series if series.stream == stream]
        if any(not np.isnan(self._sample[slot]).all() for slot in slots):
            for slot in slots:
                self._sample[slot] = math.nan
            self._outlet.push_chunk(self._sample[np.newaxis])

    def _send(self, event: Readings) -> None:
        for reading in event.readings:
            curve = reading.curve if reading.status == "ok" else None
            values = [curve.complexity_index, *curve.entropy] if curve else math.nan
            self._sample[self._slots[reading.key]] = values
        first = event.readings[0]
        self._sample[0] = first.time
        stream = next(series.stream for series in self._series if series.key == first.key)
        zero = self._zero.get(stream)
        stamp = self._pylsl.local_clock() if zero is None else zero + first.time
        self._outlet.push_chunk(self._sample[np.newaxis], stamp)
