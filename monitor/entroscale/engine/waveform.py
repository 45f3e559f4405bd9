"""One stream's samples, conditioned and cut into windows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from entroscale.conditioning.filters import Filter, FilterDesign, average_referenced
from entroscale.conditioning.quality import Fault, judge
from entroscale.core import limits
from entroscale.core.chunk import Chunk
from entroscale.core.errors import SettingsError
from entroscale.core.ring import Ring
from entroscale.core.stream import Samples, Stream
from entroscale.engine.channels import Place
from entroscale.engine.hop import GAP, Hop
from entroscale.engine.reading import Filling, Series, Trace
from entroscale.engine.settings import Settings

_MOST_GAP_HOPS = 100_000  # of one gap, so that a wild time stamp cannot stall the engine
_SETTLING = Fault("settling", "the filters are settling: wait a few seconds")


@dataclass(frozen=True)
class WaveformPlan:
    """What to do with one stream. Rows count within `channels`, lengths after decimation."""

    stream: Stream
    channels: tuple[int, ...]
    series: tuple[Series, ...]
    settings: Settings
    design: FilterDesign
    window: int | None
    hop: int
    reference_rows: tuple[int, ...]
    artifact: tuple[float | None, ...]

    @cached_property
    def inputs(self) -> tuple[Place, ...]:
        return tuple(Place(self.stream, channel) for channel in self.channels)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(place.label for place in self.inputs)

    @property
    def streams(self) -> set[str]:
        return {self.stream.name}

    @property
    def lead(self) -> float:
        """Seconds of signal that decide the next Reading, filters' memory included."""
        if self.window is None:
            return 0.0
        samples = (self.window + self.hop) * self.design.decimate + 6 * self.design.settling
        return samples / self.design.rate

    def start(self) -> "Waveform":
        return Waveform(self) if self.window else WholeWaveform(self)

    def check(self, raw: Samples, clean: Samples) -> list[Fault | None]:
        """Each row's fault. One in the average reference spoils every channel referred to it.

        `raw` ends with the window, and may begin with samples that the filters still remember.
        """
        faults = [self._fault(row, raw[row], clean[row]) for row in range(len(raw))]
        if spoilt := [fault for row in self.reference_rows if (fault := faults[row])]:
            shared = min(spoilt, key=lambda fault: fault is _SETTLING)
            if shared is not _SETTLING:
                shared = Fault(
                    shared.status, f"{shared.reason}, or --exclude it from the reference"
                )
            for row in self.reference_rows:
                faults[row] = shared if faults[row] in (None, _SETTLING) else faults[row]
        return faults

    def _fault(self, row: int, raw: Samples, clean: Samples) -> Fault | None:
        how = (self.labels[row], self.design.rate, self.artifact[row], self.settings.allow)
        size = len(clean) * self.design.decimate
        if (fault := judge(raw[-size:], *how)) or not self.design.settling:
            return fault
        # A missing sample restarts the filter. Any other fault rings on in it.
        remembered = raw[np.flatnonzero(~np.isfinite(raw)).max(initial=-1) + 1 :]
        rings = len(remembered) > size and judge(remembered, *how)
        return _SETTLING if rings or np.isnan(clean).any() else None


class Waveform:
    """Windows end `window` samples into a segment and every `hop` after, whatever the chunks."""

    def __init__(self, plan: WaveformPlan) -> None:
        self.plan = plan
        self._rate, self._step = plan.design.rate, plan.design.decimate
        self._size, self._hop = (plan.window or 1) * self._step, plan.hop * self._step
        self._raw = Ring(len(plan.channels), self._size + plan.design.memory)
        self._clean = Ring(len(plan.channels), plan.window or 1)
        self._filter: Filter | None = None
        self._last: Chunk | None = None
        self._due = 0  # the index in the segment at which the next window ends
        self._missed: tuple[float, int, float] | None = None  # the grid that a gap interrupted
        self._shown = sorted({row for series in plan.series for row in series.rows})
        self._drawn = tuple(plan.inputs[row].channel for row in self._shown)

    def push(self, chunk: Chunk) -> Iterator[Hop | Trace | Filling]:
        if self._last is None or not chunk.continues(self._last):
            self._restart(chunk)
        self._last = chunk
        raw = chunk.take(self.plan.channels)
        skip = (-chunk.index - 1) % self._step  # keep the last of every `step` samples
        clean = self._conditioned(raw)[:, skip :: self._step]
        if clean.size:
            time, rate = chunk.start + skip / self._rate, self._rate / self._step
            yield Trace(chunk.stream.name, self._drawn, clean[self._shown], time, rate)
        yield from self._cut(chunk, raw, clean)

    def finish(self) -> Iterator[Hop]:
        yield from ()

    def _restart(self, chunk: Chunk) -> None:
        plan = self.plan
        if plan.design.sections is not None:
            self._filter = Filter(plan.design, len(plan.channels))
        self._raw.clear()
        self._clean.clear()
        old_due = self._due
        self._due = self._size + -(-chunk.index // self._hop) * self._hop
        if self._last is not None:
            origin, due, _ = self._missed or (self._last.origin, old_due, 0.0)
            behind = int(((chunk.start - origin) * self._rate - due) // self._hop)
            due += max(0, behind - _MOST_GAP_HOPS) * self._hop
            self._missed = (origin, due, chunk.origin + (self._due - 0.5) / self._rate)

    def _conditioned(self, raw: Samples) -> Samples:
        rows = self.plan.reference_rows
        referenced = average_referenced(raw, rows) if rows else raw
        return self._filter.push(referenced) if self._filter else referenced

    def _cut(self, chunk: Chunk, raw: Samples, clean: Samples) -> Iterator[Hop | Filling]:
        yield from self._gap_hops(chunk.end)
        first, step = chunk.index, self._step
        at, end = first, first + len(chunk)
        while at < end:
            stop = min(end, self._due)
            self._raw.push(raw[:, at - first : stop - first])
            self._clean.push(clean[:, at // step - first // step : stop // step - first // step])
            at = stop
            if at == self._due:
                self._due += self._hop
                time = chunk.origin + at / self._rate
                yield self._window(time, self._raw.latest(), self._clean.latest())
        if len(self._raw) < self._size:
            have, need = len(self._raw) / self._rate, self._size / self._rate
            keys = tuple(series.key for series in self.plan.series)
            yield Filling(
                keys, have / need, f"{have:.{int(need < 5)}f} of {need:.{int(need < 5)}f} s"
            )

    def _window(self, time: float, raw: Samples, clean: Samples) -> Hop:
        plan = self.plan
        return Hop(time, plan.series, plan.settings, clean, partial(plan.check, raw, clean))

    def _gap_hops(self, now: float) -> Iterator[Hop]:
        while self._missed:
            origin, due, resumes = self._missed
            time = origin + due / self._rate
            if time >= resumes:
                self._missed = None
            elif time > now:
                return
            else:
                self._missed = (origin, due + self._hop, resumes)
                yield Hop(time, self.plan.series, self.plan.settings, fault=GAP)


class WholeWaveform(Waveform):
    """One window: the longest stretch without a gap, less the filters' settling time."""

    def __init__(self, plan: WaveformPlan) -> None:
        super().__init__(plan)
        self._stretch: list[tuple[Samples, Samples]] = []
        self._longest = self._stretch
        self._count = self._most = 0
        self._end = 0.0

    def _restart(self, chunk: Chunk) -> None:
        super()._restart(chunk)
        self._stretch, self._count = [], 0

    def _cut(self, chunk: Chunk, raw: Samples, clean: Samples) -> Iterator[Hop | Filling]:
        self._stretch.append((raw, clean))
        self._count += len(chunk)
        room = min(limits.MAX_WINDOW * self._step, limits.MAX_BUFFERED_VALUES // len(raw))
        if self._count > room:
            raise SettingsError(
                f"--window all: {chunk.stream.name} has over {room} samples; "
                "give a window such as 30s",
                "window",
            )
        if self._count > self._most:
            self._longest, self._most, self._end = self._stretch, self._count, chunk.end
        yield from ()

    def finish(self) -> Iterator[Hop]:
        unsettled = -(-self.plan.design.settling // self._step)
        if self._most // self._step > unsettled:
            raw, clean = (np.hstack(parts) for parts in zip(*self._longest, strict=True))
            yield self._window(self._end, raw, clean[:, unsettled:])
