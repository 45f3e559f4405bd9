"""Readings as an LSL stream, for other programs and computers."""

import math
from collections.abc import Iterable
from typing import Any, ClassVar

import numpy as np

from entroscale.core.chunk import Chunk
from entroscale.core.events import Seeking
from entroscale.core.stream import Channel, Stream
from entroscale.engine.quantities import INDEX, Quantity, further
from entroscale.engine.reading import Key, Planned, Readings, Series
from entroscale.runtime.bus import Output
from entroscale.runtime.events import Outages
from entroscale.sources.lsl import discovery
from entroscale.sources.lsl.broadcast import open_outlet


class Publisher(Output):
    """One irregular stream: `time_s`, then each series' index, scales and further numbers.

    A sample is sent at each hop, and holds every series' latest Reading: no curve unless "ok".
    It is stamped with the end of its window where the source is live. Other channels mean a new
    outlet.
    """

    wants: ClassVar[tuple[type, ...]] = (Planned, Readings, Outages, Seeking, Chunk)

    def __init__(self, name: str) -> None:
        self.title = f"the LSL stream {name}"
        self._name = name
        self._pylsl = discovery.library()
        self._outlet: Any = None
        self._series: dict[Key, Series] = {}
        self._further: tuple[Quantity, ...] = ()
        self._labels: list[str] = []
        self._slots: dict[Key, slice] = {}
        self._sample = np.empty(0)
        self._zero: dict[str, float] = {}  # the stamp of time 0, by stream

    def handle(self, event: object) -> None:
        match event:
            case Chunk() if event.stamps is not None:
                self._zero[event.stream.name] = event.clock_zero
            case Planned():
                self._replan(event)
            case Outages():
                self._blank(event.faults)
            case Seeking():
                self._blank(self._series)
            case Readings():
                self._send(event)

    def close(self) -> None:
        self._outlet = None

    def _replan(self, event: Planned) -> None:
        before, self._series = self._series, {series.key: series for series in event.series}
        self._further = further(event.settings)
        labels, self._slots = ["time_s"], {}
        for key, series in self._series.items():
            scales = (f"scale_{scale}" for scale in series.scales)
            names = [INDEX.name, *scales, *(quantity.name for quantity in self._further)]
            self._slots[key] = slice(len(labels), len(labels) + len(names))
            labels += [f"{key.group}/{key.method}/{name}" for name in names]
        if labels == self._labels:
            self._blank(
                key for key, one in self._series.items() if one.recipe != before[key].recipe
            )
            return
        self._outlet, self._labels, self._sample = None, labels, np.full(len(labels), math.nan)
        if event.series:
            stream = Stream(self._name, tuple(map(Channel, labels)), None)
            self._outlet = open_outlet(stream, self._name, "Entropy", f"entroscale-{self._name}")

    def _blank(self, keys: Iterable[Key]) -> None:
        """Tell listeners once that these series' last numbers no longer stand."""
        slots = [self._slots[key] for key in keys if key in self._slots]
        if any(not np.isnan(self._sample[slot]).all() for slot in slots):
            for slot in slots:
                self._sample[slot] = math.nan
            self._outlet.push_chunk(self._sample[np.newaxis])

    def _send(self, event: Readings) -> None:
        for reading in event.readings:
            values = [math.nan] * (1 + len(self._series[reading.key].scales))
            if reading.status == "ok" and reading.curve:
                values = [INDEX.of(reading), *reading.curve.entropy]
            more = (quantity.of(reading) for quantity in self._further)
            self._sample[self._slots[reading.key]] = [*values, *more]
        first = event.readings[0]
        self._sample[0] = first.time
        zero = self._zero.get(self._series[first.key].stream)
        stamp = self._pylsl.local_clock() if zero is None else zero + first.time
        self._outlet.push_chunk(self._sample[np.newaxis], stamp)
