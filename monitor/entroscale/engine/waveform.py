"""One stream's samples, conditioned and cut into windows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from entroscale.conditioning.filters import SHOCK, Filter, FilterDesign, average_referenced
from entroscale.conditioning.quality import judge
from entroscale.core import limits
from entroscale.core.chunk import Chunk
from entroscale.core.errors import SettingsError
from entroscale.core.messages import Fault
from entroscale.core.ring import Ring
from entroscale.core.stream import Samples, Stream
from entroscale.engine import budget
from entroscale.engine.channels import Place
from entroscale.engine.hop import GAP, Hop
from entroscale.engine.reading import Filling, Series, Strip, Trace
from entroscale.engine.settings import Settings

_MOST_GAP_HOPS = 100_000  # of one gap, so that a wild time stamp cannot stall the engine
_SETTLING = Fault("settling", "the filters are settling", "wait a few seconds")
# What is left of a channel that equals the reference: rounding of its range, or of its offset.
_OF_RANGE, _OF_OFFSET = 1e-6, 1e-13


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
        design = self.design
        past = design.convergence + design.settling + 2 * design.block
        return ((self.window + self.hop) * design.decimate + past) / design.rate

    @property
    def past(self) -> int:
        """The raw samples before a window that can spoil it."""
        return max(self.design.memory, 2 * self.design.block)

    @property
    def conditions(self) -> bool:
        """Whether the samples that are measured differ from the raw ones."""
        return self.design.sections is not None or bool(self.reference_rows)

    @property
    def held(self) -> int:
        """The values that one hop holds."""
        return self.values((self.window or 0) * self.design.decimate + self.past)

    @cached_property
    def shown(self) -> list[int]:
        return sorted({row for series in self.series for row in series.rows})

    @cached_property
    def strips(self) -> tuple[Strip]:
        channels = tuple(self.inputs[row].channel for row in self.shown)
        return (Strip(self.stream.name, channels, self.design.rate / self.design.decimate),)

    def values(self, raw: int) -> int:
        """How many are kept of so many raw samples, the conditioned ones included."""
        conditioned = raw // self.design.decimate if self.conditions else 0
        return len(self.channels) * (raw + conditioned)

    def check_whole(self, raw: int) -> None:
        """Raise SettingsError if one window of so many raw samples is too much."""
        length = raw // self.design.decimate
        if length > limits.MAX_WINDOW:
            raise SettingsError(
                f"--window all: {self.stream.name} has over "
                f"{limits.MAX_WINDOW * self.design.decimate} samples; give a window such as 30s",
                "window",
            )
        sized = [(series, length) for series in self.series]
        budget.check(sized, self.settings, budget.WHOLE_COPIES * self.values(raw))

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
                remedy = f"{shared.remedy}, or --exclude it from the reference"
                shared = shared._replace(remedy=remedy)
            for row in self.reference_rows:
                faults[row] = shared if faults[row] in (None, _SETTLING) else faults[row]
        for row in self.reference_rows:
            if faults[row] is None and _is_rounding(clean[row], raw[row]):
                what = f"{self.labels[row]} equals the average reference, which leaves nothing"
                faults[row] = Fault("flat", what, "check the electrodes, or leave out --reference")
        return faults

    def _fault(self, row: int, raw: Samples, clean: Samples) -> Fault | None:
        how = (self.labels[row], self.design.rate, self.artifact[row], self.settings.allow)
        size = len(clean) * self.design.decimate
        if (fault := judge(raw[-size:], *how)) or not self.design.settling:
            return fault
        # A missing sample restarts the filter. Any other fault rings on in it.
        remembered = raw[np.flatnonzero(~np.isfinite(raw)).max(initial=-1) + 1 :]
        if len(remembered) > size:
            shocked = np.ptp(remembered / 2) / SHOCK > np.ptp(raw[-size:] / 2)
            if shocked or judge(remembered[-size - self.design.memory :], *how):
                return _SETTLING
        return _SETTLING if np.isnan(clean).any() else None


def _is_rounding(clean: Samples, raw: Samples) -> bool:
    low, high = float(np.nanmin(raw[-len(clean) :])), float(np.nanmax(raw[-len(clean) :]))
    return float(np.ptp(clean)) <= max(_OF_RANGE * (high - low), _OF_OFFSET * max(-low, high))


class Waveform:
    """Windows end `window` samples into a segment and every `hop` after, whatever the chunks."""

    def __init__(self, plan: WaveformPlan) -> None:
        self.plan = plan
        self._rate, self._step = plan.design.rate, plan.design.decimate
        self._size, self._hop = (plan.window or 1) * self._step, plan.hop * self._step
        self._raw = Ring(len(plan.channels), self._size + plan.past)
        self._clean = Ring(len(plan.channels), plan.window or 1) if plan.conditions else None
        self._filter: Filter | None = None
        self._last: Chunk | None = None
        self._due = 0  # the index in the segment at which the next window ends
        self._missed: tuple[float, int, float] | None = None  # the grid that a gap interrupted

    def adopt(self, plan: object) -> bool:
        """Go on under another plan, if it cuts the same windows from the same samples."""
        same = ("stream", "channels", "design", "window", "reference_rows", "shown")
        if not isinstance(plan, WaveformPlan):
            return False
        if any(getattr(plan, name) != getattr(self.plan, name) for name in same):
            return False
        if plan.hop != self.plan.hop:
            self._hop, self._missed = plan.hop * self._step, None
            if self._last is not None:
                end = self._last.index + len(self._last)
                self._due = self._due_from(end + max(self._size - len(self._raw), 1))
        self.plan = plan
        return True

    def _due_from(self, index: int) -> int:
        """The first end of a window at or after an index."""
        return self._size + -((self._size - index) // self._hop) * self._hop

    def push(self, chunk: Chunk) -> Iterator[Hop | Trace | Filling]:
        if self._last is None or not chunk.continues(self._last):
            self._restart(chunk)
        self._last = chunk
        raw = chunk.take(self.plan.channels)
        skip = (-chunk.index - 1) % self._step  # keep the last of every `step` samples
        clean = self._conditioned(raw)[:, skip :: self._step]
        if clean.size:
            yield Trace(*self.plan.strips, clean[self.plan.shown], chunk.start + skip / self._rate)
        yield from self._cut(chunk, raw, clean)

    def finish(self) -> Iterator[Hop]:
        yield from ()

    def _restart(self, chunk: Chunk) -> None:
        plan = self.plan
        if plan.design.sections is not None:
            # A whole window begins where it is asked to, and has no other run to agree with.
            self._filter = Filter(
                plan.design, len(plan.channels), chunk.index if plan.window else 0
            )
        self._raw.clear()
        if self._clean is not None:
            self._clean.clear()
        old_due = self._due
        self._due = self._due_from(chunk.index + self._size)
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
            if self._clean is not None:
                low, high = at // step - first // step, stop // step - first // step
                self._clean.push(clean[:, low:high])
            at = stop
            if at == self._due:
                self._due += self._hop
                yield self._latest(chunk.origin + at / self._rate)
        if len(self._raw) < self._size:
            have, need = len(self._raw) / self._rate, self._size / self._rate
            keys = tuple(series.key for series in self.plan.series)
            digits = 1 if need < 5 else 0
            yield Filling(keys, have / need, f"{have:.{digits}f} of {need:.{digits}f} s")

    def _latest(self, time: float) -> Hop:
        clean = None if self._clean is None else self._clean.latest()
        return self._window(time, self._raw.latest(), clean)

    def _window(self, time: float, raw: Samples, clean: Samples | None) -> Hop:
        """With no `clean` samples, the raw ones are measured."""
        plan, samples = self.plan, raw if clean is None else clean
        check, size = partial(plan.check, raw, samples), plan.values(raw.shape[1])
        return Hop(time, plan.series, plan.settings, samples, check, size=size)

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
        self._count = self._most = self._checked = 0
        self._end = 0.0

    def _restart(self, chunk: Chunk) -> None:
        super()._restart(chunk)
        self._stretch, self._count = [], 0

    def _cut(self, chunk: Chunk, raw: Samples, clean: Samples) -> Iterator[Hop | Filling]:
        self._stretch.append((raw, clean))
        self._count += len(chunk)
        if self._count > min(1.02 * self._checked, limits.MAX_WINDOW * self._step):
            self._checked = self._count
            self.plan.check_whole(self._count)
        if self._count > self._most:
            self._longest, self._most, self._end = self._stretch, self._count, chunk.end
        yield from ()

    def finish(self) -> Iterator[Hop]:
        unsettled = -(-self.plan.design.settling // self._step)
        if self._most // self._step > unsettled:
            raw, clean = zip(*self._longest, strict=True)
            conditioned = np.hstack(clean)[:, unsettled:] if self.plan.conditions else None
            yield self._window(self._end, np.hstack(raw), conditioned)
