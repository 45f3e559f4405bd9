"""One stream's samples, conditioned and cut into windows."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from entroscale.conditioning.filters import Filter, FilterDesign, average_referenced
from entroscale.conditioning.resampling import Device, Resampler, Resampling
from entroscale.core import limits
from entroscale.core.chunk import Chunk
from entroscale.core.errors import SettingsError
from entroscale.core.losses import LONGEST_LOSS
from entroscale.core.ring import Ring
from entroscale.core.stream import Samples, Stream
from entroscale.engine import budget
from entroscale.engine.channels import Place
from entroscale.engine.hop import GAP, MOST_MISSED_HOPS, Hop
from entroscale.engine.judge import WindowJudge
from entroscale.engine.reading import Filling, Series, Strip, Trace
from entroscale.engine.settings import Settings
from entroscale.engine.verdict import SETTLING

_SAME_WINDOWS = (
    *("stream", "channels", "resampling", "design", "reference_rows"),
    *("window", "shown", "past"),
)
_DIAGNOSED = 16  # channels at each hop; those of a wider stream take turns


@dataclass(frozen=True)
class WaveformPlan:
    """What to do with one stream. Rows count within `channels`, lengths after decimation.

    Any `resampling` comes first, and what it gives counts as the raw samples.
    """

    stream: Stream
    channels: tuple[int, ...]
    series: tuple[Series, ...]
    settings: Settings
    design: FilterDesign
    window: int | None
    hop: int
    reference_rows: tuple[int, ...]
    artifact: tuple[float | None, ...]
    resampling: Resampling | None = None

    @cached_property
    def inputs(self) -> tuple[Place, ...]:
        return tuple(Place(self.stream, channel) for channel in self.channels)

    @cached_property
    def judge(self) -> WindowJudge:
        channels = tuple(place.channel for place in self.inputs)
        return WindowJudge(channels, self.design, self.settings, self.reference_rows, self.artifact)

    @property
    def streams(self) -> set[str]:
        return {self.stream.name}

    @property
    def lead(self) -> float:
        """Seconds of signal that decide the next Reading, filters' memory included."""
        if self.window is None:
            return 0.0
        design = self.design
        past = design.convergence + design.settling + self.past + self.padded
        seconds = ((self.window + self.hop) * design.decimate + past) / design.rate
        seconds += self.settings.span
        return seconds + LONGEST_LOSS if self.settings.clean else seconds

    @property
    def past(self) -> int:
        return self.judge.past

    @property
    def padded(self) -> int:
        """The first raw samples, which resampling has to make without their whole past."""
        return self.resampling.settling if self.resampling else 0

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

    @cached_property
    def turns(self) -> list[set[int]]:
        """The rows to diagnose at one hop after another. A group's come together."""
        turns: list[set[int]] = [set()]
        for series in self.series:
            if len(turns[-1] | set(series.rows)) > max(_DIAGNOSED, len(series.rows)):
                turns.append(set())
            turns[-1].update(series.rows)
        return turns

    def count(self, device: int) -> int:
        """The raw samples that so many of the device's give."""
        return self.resampling.count(device) if self.resampling else device

    def values(self, raw: int) -> int:
        """How many are kept of so many raw samples, the conditioned ones included."""
        conditioned = raw // self.design.decimate if self.conditions else 0
        device = self.resampling.reach(raw) if self.resampling else 0
        return len(self.channels) * (raw + conditioned + device)

    def workspace(self, values: int) -> int:
        """The further values that cleaning so many takes."""
        return budget.CLEANING_COPIES * values if self.judge.cleaner else 0

    def check_whole(self, raw: int) -> None:
        """Raise SettingsError if one window of so many raw samples is too much."""
        length = raw // self.design.decimate
        if length > limits.MAX_WINDOW:
            raise SettingsError(
                f"--window all: {self.stream.name} has over "
                f"{limits.MAX_WINDOW * self.design.decimate} samples; give a window such as 30s",
                "window",
            )
        sized, values = [(series, length) for series in self.series], self.values(raw)
        budget.check(sized, self.settings, budget.WHOLE_COPIES * values + self.workspace(values))

    def start(self, converging: bool = True) -> "Waveform":
        return Waveform(self, converging) if self.window else WholeWaveform(self)

    def sure_from(self, first: Chunk) -> float:
        """From when a pipeline that starts with this chunk agrees with one that ran throughout."""
        if not first.index:
            return -math.inf
        past = max(self.design.convergence, self.past if self.judge.cleaner else 0) + self.padded
        return first.start + ((self.window or 0) * self.design.decimate + past) / self.design.rate

    def hops(self, chunks: Iterable[Chunk], converging: bool) -> Iterator[Hop]:
        """Those that a new pipeline cuts from these chunks."""
        pipeline = self.start(converging)
        return (one for chunk in chunks for one in pipeline.push(chunk) if isinstance(one, Hop))


class Waveform:
    """Windows end `window` samples into a segment and every `hop` after, whatever the chunks.

    One that is `converging`, and starts in mid-segment, gives no number until it agrees with one
    that ran from the segment's start.
    """

    def __init__(self, plan: WaveformPlan, converging: bool) -> None:
        self.plan, self._converging = plan, converging
        self._rate, self._step = plan.design.rate, plan.design.decimate
        self._size, self._hop = (plan.window or 1) * self._step, plan.hop * self._step
        self._raw = Ring(len(plan.channels), self._size + plan.past)
        self._filtered = Ring(len(plan.channels), plan.window or 1) if plan.conditions else None
        self._filter: Filter | None = None
        self._resampler: Resampler | None = None
        self._resampled = replace(plan.stream, rate=self._rate)
        reach = plan.resampling.reach(self._raw.capacity) if plan.resampling else 1
        self._device = Ring(len(plan.channels), reach)
        self._source: Chunk | None = None  # the last from the device
        self._last: Chunk | None = None
        self._due = 0  # the index in the segment at which the next window ends
        self._sure = 0  # the index from which a window has its whole past
        self._missed: tuple[float, int, float] | None = None  # the grid that a gap interrupted

    def adopt(self, plan: object) -> bool:
        """Go on under another plan, if it cuts the same windows from the same samples."""
        if not isinstance(plan, WaveformPlan):
            return False
        if any(getattr(plan, name) != getattr(self.plan, name) for name in _SAME_WINDOWS):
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
        return self._size - (self._size - index) // self._hop * self._hop

    def push(self, chunk: Chunk) -> Iterator[Hop | Trace | Filling]:
        restarts = self._source is None or not chunk.continues(self._source)
        self._source, samples = chunk, chunk.take(self.plan.channels)
        if (resampling := self.plan.resampling) is None:
            if restarts:
                self._restart(chunk)
            yield from self._push(chunk, samples)
            return
        if restarts or self._resampler is None:
            self._resampler = Resampler(resampling, chunk.index)
            self._restart(
                Chunk(self._resampled, samples[:, :0], chunk.origin, self._resampler.index)
            )
        at = 0
        while at < len(chunk):  # in pieces, so that the device's samples end where a window does
            due = resampling.needed(self._due) - chunk.index if self.plan.window else len(chunk)
            piece, index = samples[:, at:due], self._resampler.index
            self._keep(piece, chunk.index + at)
            at = due
            raw = self._resampler.push(piece)
            yield from self._push(Chunk(self._resampled, raw, chunk.origin, index), raw)

    def _keep(self, device: Samples, index: int) -> None:
        self._device.push(device)

    def _push(self, chunk: Chunk, raw: Samples) -> Iterator[Hop | Trace | Filling]:
        self._last = chunk
        skip = (-chunk.index - 1) % self._step  # keep the last of every `step` samples
        filtered = self._conditioned(raw)[:, skip :: self._step]
        if filtered.size:
            yield Trace(
                *self.plan.strips, filtered[self.plan.shown], chunk.start + skip / self._rate
            )
        yield from self._cut(chunk, raw, filtered)

    def finish(self) -> Iterator[Hop]:
        yield from ()

    def _restart(self, chunk: Chunk) -> None:
        plan, index = self.plan, chunk.index if self._converging else 0
        if plan.design.sections is not None:
            bridge = math.ceil(LONGEST_LOSS * self._rate) if plan.settings.clean else 0
            self._filter = Filter(plan.design, len(plan.channels), index, bridge)
        self._sure = chunk.index + self._size + plan.padded
        if index and plan.judge.cleaner:  # it must see all that it would have seen anyway
            self._sure += max(plan.past, plan.design.convergence)
        self._raw.clear()
        self._device.clear()
        if self._filtered is not None:
            self._filtered.clear()
        old_due = self._due
        self._due = self._due_from(chunk.index + self._size)
        if self._last is not None:
            origin, due, _ = self._missed or (self._last.origin, old_due, 0.0)
            behind = int(((chunk.start - origin) * self._rate - due) // self._hop)
            due += max(0, behind - MOST_MISSED_HOPS) * self._hop
            self._missed = (origin, due, chunk.origin + (self._due - 0.5) / self._rate)

    def _conditioned(self, raw: Samples) -> Samples:
        rows = self.plan.reference_rows
        referenced = average_referenced(raw, rows) if rows else raw
        return self._filter.push(referenced) if self._filter else referenced

    def _cut(self, chunk: Chunk, raw: Samples, filtered: Samples) -> Iterator[Hop | Filling]:
        yield from self._gap_hops(chunk.end)
        first, step = chunk.index, self._step
        at, end = first, first + len(chunk)
        while at < end:
            stop = min(end, self._due)
            self._raw.push(raw[:, at - first : stop - first])
            if self._filtered is not None:
                low, high = at // step - first // step, stop // step - first // step
                self._filtered.push(filtered[:, low:high])
            at = stop
            if at == self._due:
                self._due += self._hop
                yield self._latest(chunk.origin + at / self._rate, at)
        if len(self._raw) < self._size:
            have, need = len(self._raw) / self._rate, self._size / self._rate
            keys = tuple(series.key for series in self.plan.series)
            digits = 1 if need < 5 else 0
            yield Filling(keys, have / need, f"{have:.{digits}f} of {need:.{digits}f} s")

    def _latest(self, time: float, index: int) -> Hop:
        plan = self.plan
        if index < self._sure:
            return Hop(time, plan.series, plan.settings, fault=SETTLING)
        diagnosed = plan.turns[index // self._hop % len(plan.turns)]
        filtered = None if self._filtered is None else self._filtered.latest()
        device = Device(plan.resampling, self._device.latest(), index) if plan.resampling else None
        return self._window(time, self._raw.latest(), filtered, diagnosed, device)

    def _window(
        self,
        time: float,
        raw: Samples,
        filtered: Samples | None,
        diagnosed: set[int],
        device: Device | None,
        spare: int = 0,
    ) -> Hop:
        """With no `filtered` samples, the raw ones are measured."""
        plan = self.plan
        if filtered is None:
            filtered = raw[:, -plan.window :] if plan.window else raw
        judge = partial(plan.judge.verdict, raw, filtered, diagnosed, spare, device)
        size, began = plan.values(raw.shape[1]), self._last.origin if self._last else -math.inf
        return Hop(time, plan.series, plan.settings, judge, size=size, began=began)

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
        super().__init__(plan, converging=False)  # it begins where it is asked to
        self._stretch: list[tuple[Samples, Samples]] = []
        self._behind: list[tuple[int, Samples]] = []  # the device's own, if they are resampled
        self._longest = self._stretch, self._behind
        self._count = self._most = self._checked = self._stop = 0
        self._end = 0.0

    def _restart(self, chunk: Chunk) -> None:
        super()._restart(chunk)
        self._stretch, self._behind, self._count = [], [], 0

    def _keep(self, device: Samples, index: int) -> None:
        self._behind.append((index, device))

    def _cut(self, chunk: Chunk, raw: Samples, filtered: Samples) -> Iterator[Hop | Filling]:
        self._stretch.append((raw, filtered))
        self._count += len(chunk)
        if self._count > min(1.02 * self._checked, limits.MAX_WINDOW * self._step):
            self._checked = self._count
            self.plan.check_whole(self._count)
        if self._count > self._most:
            self._longest, self._most = (self._stretch, self._behind), self._count
            self._end, self._stop = chunk.end, chunk.index + len(chunk)
        yield from ()

    def finish(self) -> Iterator[Hop]:
        plan, (stretch, behind), device = self.plan, self._longest, None
        unsettled = -(-plan.design.settling // self._step) + plan.padded
        if self._most // self._step <= unsettled:
            return
        raws, filtered = zip(*stretch, strict=True)
        raw = np.hstack(raws)[:, plan.padded :]
        conditioned = np.hstack(filtered)[:, unsettled:] if plan.conditions else None
        if how := plan.resampling:
            own = np.hstack([piece for _, piece in behind])
            device = Device(how, own[:, : how.needed(self._stop) - behind[0][0]], self._stop)
        spare = self._stop % self._step
        hop = self._window(self._end, raw, conditioned, set(plan.shown), device, spare)
        yield replace(hop, start=self._end - self._most / self._rate)
