"""The last minute of every analysed channel, and the latest beats and breaths, for drawing."""

import math
import threading
from collections import deque
from itertools import takewhile
from typing import ClassVar, NamedTuple

import numpy as np

from entroscale.conditioning.cleaning.hum import folded
from entroscale.conditioning.cycles.cycle import Cycle
from entroscale.conditioning.filters import Filter, FilterDesign
from entroscale.core.events import Opened, Seeking
from entroscale.core.ring import Ring
from entroscale.core.stream import Samples, Stream
from entroscale.engine.reading import Cycles, Key, Planned, Reading, Readings, Series, Strip, Trace
from entroscale.gui.models.left_out import LeftOut
from entroscale.runtime.bus import Output

SECONDS = 60.0
_FEWEST_SAMPLES = 4000  # so that a slow signal keeps more than a minute
_MOST_SAMPLES = 60_000  # of one channel
_MOST_VALUES = 4_000_000
_MOST_CYCLES = 5000


class Sweep(NamedTuple):
    """Points to join, as (channels, points), NaN where there is no signal. It ends at `end`."""

    times: Samples
    values: Samples
    end: float


def extremes(samples: Samples, size: int) -> Samples:
    """The least and the greatest of each `size` samples, in turn: no spike is lost."""
    starts = np.arange(0, samples.shape[1], size)
    pairs = np.empty((len(samples), 2 * len(starts)))
    if len(starts):
        pairs[:, 0::2] = np.fmin.reduceat(samples, starts, axis=1)
        pairs[:, 1::2] = np.fmax.reduceat(samples, starts, axis=1)
    return pairs


class _TraceBuffer:
    """One strip's samples on an even grid. Of a fast or wide one it keeps only `extremes`."""

    def __init__(self, strip: Strip, start: float) -> None:
        width = len(strip.channels)
        wanted = max(round(SECONDS * strip.rate), _FEWEST_SAMPLES)
        room = min(_MOST_SAMPLES, _MOST_VALUES // width)
        self._block = 1 if wanted <= room else math.ceil(2 * wanted / room)
        self._rate, self._origin = strip.rate, start
        self._step = max(self._block / 2, 1) / strip.rate  # s between the points kept
        self._ring = Ring(width, min(wanted, room))
        self._points = 0  # since the origin
        self._loose = np.empty((width, 0))  # samples that do not fill a block yet

    @property
    def seconds(self) -> float:
        return self._ring.capacity * self._step

    def push(self, samples: Samples, time: float) -> None:
        ahead = time - self._origin - self._points * self._step - self._loose.shape[1] / self._rate
        if abs(ahead) * self._rate > 0.5:
            self._jump(time)
        samples = np.where(np.isfinite(samples), samples, np.nan)
        if self._block > 1:
            samples = np.hstack([self._loose, samples])
            whole = samples.shape[1] // self._block * self._block
            samples, self._loose = extremes(samples[:, :whole], self._block), samples[:, whole:]
        self._ring.push(samples)
        self._points += samples.shape[1]

    def sweep(self, seconds: float, columns: int, rows: slice) -> Sweep:
        count = math.ceil(seconds / self._step)
        values = self._ring.latest(count)[rows]
        first, size = self._points - values.shape[1], math.ceil(count / columns)
        if size > 2:
            skip = -first % size  # bins hang on the sample's number, so they do not shimmer
            values = extremes(values[:, skip:], size)
            places = first + skip + np.arange(values.shape[1]) // 2 * size + size / 2
        else:
            places = first + np.arange(values.shape[1], dtype=np.float64)
        end = self._origin + self._points * self._step
        return Sweep(self._origin + places * self._step, values, end)

    def _jump(self, time: float) -> None:
        """Leave a hole up to a later time, or go back to write over the samples since then."""
        points = round((time - self._origin) / self._step)
        ahead, self._loose = points - self._points, self._loose[:, :0]
        if ahead < 0:
            kept = self._ring.latest()[:, :ahead]
            self._ring.clear()
            self._ring.push(kept)
        else:
            self._ring.push(np.full((len(self._loose), min(ahead, self._ring.capacity)), np.nan))
        self._origin, self._points = time - points * self._step, points


class Scope(Output):
    """An output that any thread can ask. `version` rises whenever an answer may have changed."""

    wants: ClassVar[tuple[type, ...]] = (Opened, Trace, Cycles, Planned, Readings, Seeking)
    title = "the window's traces"
    room = 32_000_000

    def __init__(self) -> None:
        self.version = 0
        self.streams: dict[str, Stream] = {}
        self._lock = threading.Lock()
        self._buffers: dict[Strip, _TraceBuffer] = {}
        self._cycles: dict[tuple[str, str], deque[Cycle]] = {}
        self._series: dict[Key, Series] = {}
        self._left_out: dict[Key, LeftOut] = {}
        self._users: dict[tuple[str, str], list[Key]] = {}  # the groups of each channel
        self._hum: dict[str, float] = {}  # by stream
        self._notches: dict[Strip, Filter] = {}

    def handle(self, event: object) -> None:
        with self._lock:
            match event:
                case Trace():
                    strip = event.strip
                    if strip not in self._buffers:
                        self._buffers[strip] = _TraceBuffer(strip, event.time)
                    self._buffers[strip].push(self._without_hum(event), event.time)
                case Readings():
                    for reading in event.readings:
                        self._add_cleaning(reading)
                case Cycles():
                    self._add_cycles(event)
                case Opened(stream):
                    self.streams = {**self.streams, stream.name: stream}
                    self._buffers = {
                        s: t for s, t in self._buffers.items() if s.stream != stream.name
                    }
                    self._cycles = {k: c for k, c in self._cycles.items() if k[0] != stream.name}
                case Planned():  # for what is new, the engine sends the recent past again
                    self._buffers = {s: b for s, b in self._buffers.items() if s in event.strips}
                    self._cycles = {k: c for k, c in self._cycles.items() if k in event.cycles}
                    self._replan(event)
                case Seeking():
                    self._buffers, self._cycles, self._left_out = {}, {}, {}
            self.version += 1

    @property
    def strips(self) -> dict[Strip, float]:
        """Each strip, and how many seconds of it can be kept."""
        with self._lock:
            return {strip: buffer.seconds for strip, buffer in self._buffers.items()}

    @property
    def cycle_kinds(self) -> dict[tuple[str, str], str]:
        """Whether beats or breaths are found, by stream and label."""
        with self._lock:
            return {place: cycles[-1].kind for place, cycles in self._cycles.items()}

    def sweep(
        self, strip: Strip, seconds: float, columns: int, rows: slice = slice(None)
    ) -> Sweep | None:
        """The last seconds, in about two points for each of so many columns."""
        with self._lock:
            buffer = self._buffers.get(strip)
            return buffer.sweep(seconds, max(columns, 1), rows) if buffer else None

    def cycles(self, stream: str, label: str, since: float = -math.inf) -> list[Cycle]:
        with self._lock:
            newest_first = reversed(self._cycles.get((stream, label), deque()))
            return list(takewhile(lambda cycle: cycle.time >= since, newest_first))[::-1]

    def left_out(self, stream: str, label: str, since: float) -> list[list[float]]:
        """The start and end of each stretch that some group left out of a channel since then."""
        with self._lock:
            keys = self._users.get((stream, label), ())
            own = [self._left_out[key].stretches for key in keys if key in self._left_out]
        return [stretch for one in own for stretch in one[one[:, 1] > since].tolist()]

    def _replan(self, planned: Planned) -> None:
        before, self._series = self._series, {series.key: series for series in planned.series}
        kept = [k for k, s in self._series.items() if k in before and before[k].recipe == s.recipe]
        self._left_out = {key: self._left_out[key] for key in kept if key in self._left_out}
        self._hum, self._notches, self._users = {}, {}, {}
        for series in {(s.stream, s.labels): s for s in planned.series}.values():
            for label in series.labels:
                self._users.setdefault((series.stream, label), []).append(series.key)

    def _add_cleaning(self, reading: Reading) -> None:
        if (cleaning := reading.cleaning) and (series := self._series.get(reading.key)):
            self._left_out.setdefault(reading.key, LeftOut()).add(cleaning)
            if cleaning.hum:
                self._hum[series.stream] = cleaning.hum

    def _without_hum(self, trace: Trace) -> Samples:
        """Hum is taken out window by window, so once it is found a notch does it for the eye."""
        strip, hum = trace.strip, self._hum.get(trace.strip.stream)
        if hum is None or not 2 < (seen := folded(hum, strip.rate)) < strip.rate / 2:
            return trace.samples
        if strip not in self._notches:
            design = FilterDesign(strip.rate, notch=seen)
            self._notches[strip] = Filter(design, len(strip.channels), bridge=round(strip.rate))
        notched = self._notches[strip].push(trace.samples)
        return np.where(np.isnan(notched), trace.samples, notched)

    def _add_cycles(self, event: Cycles) -> None:
        kept = self._cycles.setdefault((event.stream, event.label), deque(maxlen=_MOST_CYCLES))
        while kept and kept[-1].time >= event.cycles[0].time:
            kept.pop()
        kept.extend(event.cycles)
