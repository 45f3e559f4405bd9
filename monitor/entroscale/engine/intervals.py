"""From an ECG or ready-made intervals, and breathing, to a series indexed by beat."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

from entroscale.conditioning.cycles.breaths import Breaths
from entroscale.conditioning.cycles.cycle import Cycle
from entroscale.conditioning.cycles.heartbeats import Heartbeats
from entroscale.conditioning.cycles.pairing import LONGEST_LAG, Pairing
from entroscale.conditioning.cycles.rejection import SHORTEST, BeatJudge
from entroscale.core.chunk import Chunk
from entroscale.core.stream import interval_seconds
from entroscale.engine.beat_log import BeatLog
from entroscale.engine.beat_windows import NO_BREATHING, BeatWindows
from entroscale.engine.channels import Place
from entroscale.engine.hop import Hop
from entroscale.engine.reading import Cycles, Filling, Series, Strip, Trace
from entroscale.engine.settings import Settings

_SAME_BEAT = 0.1  # s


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

    @property
    def paths(self) -> list[str]:
        return [place.path for place in self.inputs]

    @cached_property
    def strips(self) -> tuple[Strip, ...]:
        streams = dict.fromkeys(place.stream for place in self.inputs if self.draws)
        return tuple(
            Strip(s.name, tuple(p.channel for p in self.inputs if p.stream == s), s.rate)
            for s in streams
            if s.rate
        )

    def start(self, stored: Mapping[str, Any] | None = None) -> "Intervals":
        return Intervals(self, stored)


class _Finder:
    """One channel's cycles, on its stream's time, starting afresh after each gap."""

    def __init__(
        self, place: Place, detector: Callable[[float], Heartbeats | Breaths], first: int | None
    ) -> None:
        self.place = place
        self.first = first  # the index at which its detector began, or another's to keep step with
        self._skip = 0
        self.settled = self._offset = 0.0
        self.last: Chunk | None = None
        self._new_detector = detector
        self._detector: Heartbeats | Breaths | BeatJudge | None = None
        self._drifts: deque[tuple[float, float]] = deque(maxlen=1000)

    def restarts(self, chunk: Chunk) -> bool:
        return self.last is None or not chunk.continues(self.last)

    def flush(self) -> list[Cycle]:
        detector, self._detector = self._detector, None
        return self._shifted(detector.flush()) if detector else []

    def push(self, chunk: Chunk) -> list[Cycle]:
        stream, samples = chunk.stream, chunk.take([self.place.row])[0]
        if self._detector is None:
            rate = stream.rate
            self._detector = self._new_detector(rate) if rate else BeatJudge(trust=stream.vetted)
            self._skip, self._offset = 0, 0.0
            if rate and not isinstance(self._detector, BeatJudge):
                if chunk.index and self.first is not None:
                    self._skip = (self.first - chunk.index) % self._detector.factor
                self.first = chunk.index + self._skip
                self._offset = chunk.origin + self.first / rate
        if not self._drifts or self._drifts[-1][1] != chunk.drift:
            self._drifts.append((chunk.start, chunk.drift))
        self.last = chunk
        if isinstance(self._detector, BeatJudge):
            assert chunk.times is not None
            seconds = interval_seconds(stream.channels[self.place.row], samples)
            cycles = self._detector.push(chunk.times, seconds, chunk.normal)
            self.settled = cycles[-1].time if cycles else self.settled
            return cycles
        samples, self._skip = samples[self._skip :], max(self._skip - len(samples), 0)
        cycles = self._shifted(self._detector.push(samples))
        self.settled = self._offset + self._detector.settled
        return cycles

    def common(self, time: float) -> float:
        """A time of this stream, on the clock that all streams share."""
        return time + next((drift for since, drift in reversed(self._drifts) if since <= time), 0)

    def _shifted(self, cycles: list[Cycle]) -> list[Cycle]:
        return [replace(cycle, time=cycle.time + self._offset) for cycle in cycles]


class _Gap(NamedTuple):
    """The heart's signal, all of whose beats up to `settled` are known, goes on at `resumed`."""

    settled: float | None
    resumed: float


class Intervals:
    """Finds beats and breaths, pairs them, and hands them to `BeatWindows`.

    With `stored`, the `state` of another run on the same signal, it averages the same samples
    into one as that did, and can `resume` with its beats.
    """

    def __init__(self, plan: IntervalPlan, stored: Mapping[str, Any] | None = None) -> None:
        self.plan = plan
        firsts = stored["firsts"] if stored else [None, None]
        heartbeats = partial(Heartbeats, fill=plan.settings.clean)
        self._heart = _Finder(plan.heart, heartbeats, firsts[0]) if plan.heart else None
        self._lungs = _Finder(plan.breathing, Breaths, firsts[1]) if plan.breathing else None
        self._windows = self._new_windows() if plan.series else None
        self._log = BeatLog(0.0, bool(plan.breathing))
        self._known = -math.inf  # the beats up to then came with the log
        self._pairing = Pairing()
        self._unpaired: deque[Cycle | _Gap] = deque()
        self._apart = len(plan.streams) > 1
        self._filling: Filling | None = None

    def adopt(self, plan: object) -> bool:
        """Go on under another plan, if it measures the same beats."""
        if not isinstance(plan, IntervalPlan) or plan.inputs != self.plan.inputs:
            return False
        if bool(plan.series) != bool(self.plan.series):
            return False
        before, self.plan, self._filling = self.plan, plan, None
        same = self._windows and self._windows.keeps_irregular == plan.settings.keeps_irregular
        if self._windows and same and plan.series[0].window == before.series[0].window:
            self._windows.adopt(plan.series, plan.settings)
        elif self._windows:
            self._refill()
        return True

    def state(self) -> dict[str, Any] | None:
        """What decides where the next windows end and what they hold, for a recording."""
        window = self.plan.series[0].window if self.plan.series else None
        gap = any(isinstance(item, _Gap) for item in self._unpaired)
        if window is None or gap or not self._log.beats:
            return None
        firsts = [finder and finder.first for finder in (self._heart, self._lungs)]
        count = window + math.ceil(self.plan.settings.span / SHORTEST)
        return {"inputs": self.plan.paths, "firsts": firsts, **self._log.stored(count)}

    def hops_since(self, time: float) -> Callable[[], list[Hop]]:
        """The hops that this plan would have cut from the beats so far, for any thread to ask."""
        hops = list(self._filled(self._new_windows(), time))
        return lambda: hops

    def resume(self, stored: Mapping[str, Any]) -> None:
        """Take the other run's beats in place of those that were found here."""
        own, self._log = self._log, BeatLog.restored(stored, bool(self._lungs))
        self._known = self._log.beats[-1][0].time + _SAME_BEAT
        for beat, breath in own.beats:
            if beat.time > self._known:
                self._log.add(beat, breath)
        self._refill()

    def push(self, chunk: Chunk) -> Iterator[Hop | Trace | Filling | Cycles]:
        heart, lungs = (
            finder if finder and finder.place.stream.name == chunk.stream.name else None
            for finder in (self._heart, self._lungs)
        )
        if lungs and lungs.restarts(chunk):
            yield from self._end_breaths(lungs, chunk.start + chunk.drift)
        if heart and heart.restarts(chunk):
            yield from self._beats(heart, heart.flush())
            if self._windows:
                self._unpaired.append(_Gap(heart.settled if heart.last else None, chunk.start))
            if not self._apart:
                yield from self._hand_over(self._pairing.flush())
        yield from self._trace(chunk)
        if lungs:
            yield from self._breaths(lungs, lungs.push(chunk))
        if heart:
            yield from self._beats(heart, heart.push(chunk))
        if self._windows and self._heart and self._heart.last:
            now = self._common(self._heart, self._heart.last.end)
            yield from self._hand_over(self._pairing.take(now))
            late = self._lungs and self._pairing.lag(now) > LONGEST_LAG
            filling = self._windows.filling(NO_BREATHING if late else None)
            if filling and filling != self._filling:
                self._filling = filling
                yield filling

    def finish(self) -> Iterator[Hop | Cycles]:
        heart = self._heart
        if self._lungs:
            end = self._common(heart, heart.last.end) if heart and heart.last else -math.inf
            yield from self._end_breaths(self._lungs, end)
        if heart:
            yield from self._beats(heart, heart.flush())
            yield from self._hand_over(self._pairing.flush())
        if self._windows:
            yield from self._windows.finish()

    def _new_windows(self) -> BeatWindows:
        return BeatWindows(self.plan.series, self.plan.settings, len(self.plan.inputs))

    def _refill(self) -> None:
        self._windows = windows = self._new_windows()
        list(self._filled(windows, math.inf))
        if self._heart and not self._unpaired:
            list(windows.overdue(self._heart.settled))

    def _filled(self, windows: BeatWindows, since: float) -> Iterator[Hop]:
        """Give new windows the log's beats. They cut only after that time."""
        log = self._log
        yield from windows.restart(log.began, False, log.forgotten[windows.keeps_irregular])
        for beat, breath in log.beats:
            yield from windows.add(beat, breath, cut=beat.time > since)

    def _trace(self, chunk: Chunk) -> Iterator[Trace]:
        for strip in self.plan.strips:
            if strip.stream == chunk.stream.name:
                rows = [p.row for p in self.plan.inputs if p.stream.name == strip.stream]
                yield Trace(strip, chunk.take(rows), chunk.start)

    def _common(self, finder: _Finder, time: float) -> float:
        return finder.common(time) if self._apart else time

    def _on_common_clock(self, finder: _Finder, cycles: Sequence[Cycle]) -> list[Cycle]:
        return [replace(cycle, time=self._common(finder, cycle.time)) for cycle in cycles]

    def _end_breaths(self, lungs: _Finder, until: float) -> Iterator[Cycles]:
        """The breathing signal has none up to then. Its last breaths count only if that is soon."""
        lost = self._apart and until - self._common(lungs, lungs.settled) > LONGEST_LAG
        yield from self._breaths(lungs, lungs.flush(), paired=not lost)

    def _breaths(
        self, lungs: _Finder, breaths: list[Cycle], paired: bool = True
    ) -> Iterator[Cycles]:
        if breaths:
            yield Cycles(lungs.place.stream.name, lungs.place.label, tuple(breaths))
        if self._windows and lungs.last and paired:
            settled = self._common(lungs, lungs.settled)
            self._pairing.add_breaths(self._on_common_clock(lungs, breaths), settled)

    def _beats(self, heart: _Finder, beats: list[Cycle]) -> Iterator[Cycles]:
        if beats:
            keep = self.plan.settings.keeps_irregular
            shown = (replace(beat, accepted=beat.usable(keep)) for beat in beats)
            yield Cycles(heart.place.stream.name, heart.place.label, tuple(shown))
        if self._windows:
            self._unpaired.extend(beats)
            if self._lungs:
                self._pairing.add_beats(self._on_common_clock(heart, beats))

    def _hand_over(self, pairs: list[tuple[Cycle, float]]) -> Iterator[Hop]:
        """Give the windows these beats, or all where none waits for a breath, and the gaps."""
        windows, breaths = self._windows, deque(breath for _, breath in pairs)
        if windows is None or self._heart is None:
            return
        while self._unpaired:
            item = self._unpaired[0]
            if isinstance(item, _Gap):
                if item.settled is not None:
                    yield from windows.overdue(item.settled)
                yield from windows.restart(item.resumed, after_gap=item.settled is not None)
                self._log = BeatLog(item.resumed, bool(self._lungs))
            elif self._lungs and not breaths:
                yield from windows.overdue(item.time)
                return
            else:
                breath = breaths.popleft() if self._lungs else math.nan
                if item.time > self._known:
                    self._log.add(item, breath)
                    yield from windows.add(item, breath)
            self._unpaired.popleft()
        yield from windows.overdue(self._heart.settled)
