"""From an ECG or ready-made intervals, and breathing, to a series indexed by beat."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from entroscale.conditioning.cycles.breaths import Breaths
from entroscale.conditioning.cycles.cycle import Cycle
from entroscale.conditioning.cycles.heartbeats import Heartbeats
from entroscale.conditioning.cycles.pairing import Pairing
from entroscale.conditioning.cycles.rejection import BeatJudge
from entroscale.core.chunk import Chunk
from entroscale.core.stream import interval_seconds
from entroscale.engine.beat_windows import BeatWindows
from entroscale.engine.channels import Place
from entroscale.engine.hop import Hop
from entroscale.engine.reading import Cycles, Filling, Series, Trace
from entroscale.engine.settings import Settings


@dataclass(frozen=True)
class IntervalPlan:
    """With no `series`, beats and breaths are only found, not measured."""

    heart: Place | None
    breathing: Place | None
    series: tuple[Series, ...]
    settings: Settings
    draws: bool = True  # False where a waveform analysis draws the channel already

    @property
    def inputs(self) -> tuple[Place, ...]:
        return tuple(place for place in (self.heart, self.breathing) if place)

    @property
    def streams(self) -> set[str]:
        return {place.stream.name for place in self.inputs}

    @property
    def lead(self) -> float:
        """Which beats end a window depends on all that came before."""
        if not self.series:
            return 30.0
        return math.inf if self.series[0].window else 0.0

    def start(self) -> "Intervals":
        return Intervals(self)


class _Finder:
    """One channel's cycles, on its stream's time, starting afresh after each gap."""

    def __init__(self, place: Place, detector: type[Heartbeats] | type[Breaths]) -> None:
        self.place = place
        self.settled = self._offset = 0.0
        self.last: Chunk | None = None
        self._kind = detector
        self._detector: Heartbeats | Breaths | BeatJudge | None = None
        self._drifts: deque[tuple[float, float]] = deque(maxlen=200)

    def restarts(self, chunk: Chunk) -> bool:
        return self.last is None or not chunk.continues(self.last)

    def flush(self) -> list[Cycle]:
        detector, self._detector = self._detector, None
        return self._shifted(detector.flush()) if detector else []

    def push(self, chunk: Chunk) -> list[Cycle]:
        stream, samples = chunk.stream, chunk.take([self.place.row])[0]
        if self._detector is None:
            rate = stream.rate
            self._detector = self._kind(rate) if rate else BeatJudge(trust=stream.vetted)
            self._offset = chunk.start if rate else 0.0
        if not self._drifts or self._drifts[-1][1] != chunk.drift:
            self._drifts.append((chunk.start, chunk.drift))
        self.last = chunk
        if isinstance(self._detector, BeatJudge):
            assert chunk.times is not None
            seconds = interval_seconds(stream.channels[self.place.row], samples)
            cycles = self._detector.push(chunk.times, seconds, chunk.normal)
            self.settled = cycles[-1].time if cycles else self.settled
            return cycles
        cycles = self._shifted(self._detector.push(samples))
        self.settled = self._offset + self._detector.settled
        return cycles

    def common(self, time: float) -> float:
        """A time of this stream, on the clock that all streams share."""
        return time + next((drift for since, drift in reversed(self._drifts) if since <= time), 0)

    def _shifted(self, cycles: list[Cycle]) -> list[Cycle]:
        return [replace(cycle, time=cycle.time + self._offset) for cycle in cycles]


class Intervals:
    """Finds beats and breaths, pairs them, and hands them to `BeatWindows`."""

    def __init__(self, plan: IntervalPlan) -> None:
        self.plan = plan
        self._heart = _Finder(plan.heart, Heartbeats) if plan.heart else None
        self._lungs = _Finder(plan.breathing, Breaths) if plan.breathing else None
        self._windows: BeatWindows | None = None
        if plan.series:
            self._windows = BeatWindows(plan.series, plan.settings, len(plan.inputs))
        self._pairing = Pairing()
        self._unpaired: deque[Cycle] = deque()
        self._apart = len(plan.streams) > 1

    def push(self, chunk: Chunk) -> Iterator[Hop | Trace | Filling | Cycles]:
        heart, lungs = (
            finder if finder and finder.place.stream.name == chunk.stream.name else None
            for finder in (self._heart, self._lungs)
        )
        if lungs and lungs.restarts(chunk):
            yield from self._breaths(lungs, lungs.flush())
        if heart and heart.restarts(chunk):
            yield from self._beats(heart, heart.flush(), final=True)
            if self._windows:
                yield from self._windows.restart(chunk.start, after_gap=heart.last is not None)
        yield from self._trace(chunk)
        if lungs:
            yield from self._breaths(lungs, lungs.push(chunk))
        if self._heart:
            yield from self._beats(self._heart, heart.push(chunk) if heart else [], final=False)
        if self._windows:
            yield from self._windows.filling()

    def finish(self) -> Iterator[Hop | Cycles]:
        if self._lungs:
            yield from self._breaths(self._lungs, self._lungs.flush())
        if self._heart:
            yield from self._beats(self._heart, self._heart.flush(), final=True)
        if self._windows:
            yield from self._windows.finish()

    def _trace(self, chunk: Chunk) -> Iterator[Trace]:
        here = [place for place in self.plan.inputs if place.stream.name == chunk.stream.name]
        if self.plan.draws and chunk.stream.rate:
            channels = tuple(place.channel for place in here)
            samples = chunk.take([place.row for place in here])
            yield Trace(chunk.stream.name, channels, samples, chunk.start, chunk.stream.rate)

    def _common(self, finder: _Finder, time: float) -> float:
        return finder.common(time) if self._apart else time

    def _on_common_clock(self, finder: _Finder, cycles: Sequence[Cycle]) -> list[Cycle]:
        return [replace(cycle, time=self._common(finder, cycle.time)) for cycle in cycles]

    def _breaths(self, lungs: _Finder, breaths: list[Cycle]) -> Iterator[Cycles]:
        if breaths:
            yield Cycles(lungs.place.stream.name, lungs.place.label, tuple(breaths))
        if self._windows and lungs.last:
            settled = self._common(lungs, lungs.settled)
            self._pairing.add_breaths(self._on_common_clock(lungs, breaths), settled)

    def _beats(self, heart: _Finder, beats: list[Cycle], final: bool) -> Iterator[Hop | Cycles]:
        if beats:
            yield Cycles(heart.place.stream.name, heart.place.label, tuple(beats))
        if self._windows is None or heart.last is None:
            return
        self._unpaired.extend(beats)
        breaths = [math.nan] * len(beats)
        if self._lungs:
            self._pairing.add_beats(self._on_common_clock(heart, beats))
            now = self._common(heart, heart.last.end)
            pairs = self._pairing.flush() if final else self._pairing.take(now)
            breaths = [breath for _, breath in pairs]
        for breath in breaths:
            yield from self._windows.add(self._unpaired.popleft(), breath)
        waiting = self._unpaired[0].time if self._unpaired else heart.settled
        yield from self._windows.overdue(waiting)
