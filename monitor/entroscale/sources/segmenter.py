"""Cutting a live stream's stamped samples into segments without gaps."""

import math

import numpy as np

from entroscale.core import kinds
from entroscale.core.beat_stamps import LONGEST_PAUSE, BeatClock, stated_seconds
from entroscale.core.behaviour import Count
from entroscale.core.chunk import Chunk
from entroscale.core.counted import CountedClock
from entroscale.core.events import Event, Held
from entroscale.core.messages import Notice
from entroscale.core.stream import Anchor, Samples, Stream
from entroscale.sources.lsl.description import FLAGS, VETTED_FLAGS
from entroscale.sources.timeline import Timeline

_PACKETS = 0.5  # s; a shorter loss is told only if none has been for a while
_QUIET = 60.0


class Segmenter:
    """Turns one stream's pulls into chunks. It lasts through reconnections, each a gap."""

    def __init__(self, stream: Stream, timeline: Timeline, count: Count | None = None) -> None:
        self.stream = stream
        self._count, self._counter = count, kinds.counter_row(stream)
        self.lost = 0
        self._timeline = timeline
        self._clock: CountedClock | None = None
        self._beat_clock = BeatClock()
        self._samples: Samples = np.empty((len(stream.channels), 0))
        self._stamps: Samples = np.empty(0)
        self._offset = 0.0
        self._given = 0  # of the current clock's samples
        self._origin, self._index, self._drift = 0.0, 0, 0.0
        self._last: Chunk | None = None
        self._interrupted = False
        self._warned: set[str] = set()
        self._told = -math.inf

    @property
    def measured_rate(self) -> float | None:
        return self._clock.by_stamps.measured_rate if self._clock else None

    def push(self, samples: Samples, stamps: Samples, offset: float) -> list[Event]:
        """`offset` brings the stamps to this computer's clock."""
        origin = self._timeline.begin(self.stream.name, float(stamps[0]) + offset) - offset
        self._offset = offset
        rate = self.stream.rate
        self._samples = np.concatenate([self._samples, samples], axis=1)
        self._stamps = np.concatenate([self._stamps, stamps])
        if rate is None:
            intervals = stated_seconds(self.stream.channels[0], samples[0]).tolist()
            return self._beats(self._beat_clock.push((stamps - origin).tolist(), intervals))
        if self._clock is None:
            start = self._start(stamps[0] - origin)
            self._clock, self._given = CountedClock(rate, origin, start, self._count), 0
        self._clock.by_stamps.origin = origin
        counter = None if self._counter is None else samples[self._counter]
        events = self._release(self._clock.push(stamps, counter), self._clock.settled)
        if len(self._stamps):
            where = (self._origin, self._index)
            held = Chunk(
                self.stream, self._samples, *where, stamps=self._stamps, clock_offset=offset
            )
            events.append(Held(held))
        return events + self._doubts(self._clock, rate)

    def _doubts(self, clock: CountedClock, rate: float) -> list[Event]:
        """What the stamps say of the device or of its link, each once."""
        name, doubts = self.stream.name, {}
        if measured := clock.wrong_rate:
            what = f"{name} declares {rate:g} Hz but runs at {measured:.1f} Hz"
            off = "times, scales and filters are off by as much"
            doubts["rate"] = f"{what}, so {off}; check the sender's rate"
            if measured < rate and self._count is None:
                doubts["rate"] = (
                    f"{what}: samples may be getting lost where its stamps cannot show it, or else "
                    f"{off}; check the wireless link, then the rate in the sender"
                )
        if clock.by_stamps.loses_packets and self._count is None:
            doubts["packets"] = (
                f"{name} loses packets, and more samples may be getting lost than its uneven "
                "stamps show; move the receiver closer, or have the sender add a counter channel"
            )
        new = [text for key, text in doubts.items() if key not in self._warned]
        self._warned.update(doubts)
        return [Notice(text, "warning") for text in new]

    def flush(self) -> list[Event]:
        """Give out the samples that were held in case of a gap."""
        if self._clock is None:
            return self._beats(self._beat_clock.flush())
        return self._release(self._clock.flush(), self._clock.settled)

    def interrupt(self) -> list[Event]:
        """The connection has ended, so the next samples start a segment."""
        events = self.flush()
        self._clock, self._interrupted = None, True
        return events

    def _start(self, seen: float) -> float:
        """A connection's first sample falls on the stream's grid, and after all earlier ones."""
        assert self.stream.rate is not None
        time = round((seen - self._drift) * self.stream.rate) / self.stream.rate
        return time if self._last is None else max(time, self._last.end)

    def _release(self, anchors: list[Anchor], settled: int) -> list[Event]:
        events: list[Event] = []
        for anchor in anchors:
            events += self._give(anchor.start)
            self._drift = anchor.drift
            if anchor.index == 0:
                self._origin, self._index = anchor.time, 0
                events += self._gap(anchor.time)
        if self._timeline.leader == self.stream.name:
            self._timeline.drift = self._drift
        return events + self._give(settled)

    def _gap(self, resumed: float) -> list[Event]:
        if self._last is None:
            return []
        seconds = resumed - self._last.end
        lost = round(seconds * (self.stream.rate or 0))
        self.lost += lost
        what = f"{lost} samples ({seconds:.2f} s)" if self.stream.rate else f"{seconds:.0f} s"
        if seconds < _PACKETS:
            if resumed < self._told + _QUIET:
                return []
            if self.lost > lost:
                what += f", {self.lost} in all,"
            self._told = resumed
        return [Notice(f"{self.stream.name} lost {what} at {self._last.end:.1f} s", "warning")]

    def _give(self, stop: int) -> list[Event]:
        count, self._given = stop - self._given, stop
        if not count:
            return []
        chunk = self._chunk(self._samples[:, :count], self._stamps[:count])
        self._samples, self._stamps = self._samples[:, count:], self._stamps[count:]
        return [chunk]

    def _chunk(self, samples: Samples, stamps: Samples, times: Samples | None = None) -> Chunk:
        self._last = Chunk(
            self.stream,
            samples,
            self._origin,
            self._index,
            self._drift,
            times,
            samples[-1] == 1 if self.stream.channels[-1].kind in (FLAGS, VETTED_FLAGS) else None,
            stamps=stamps,
            clock_offset=self._offset,
        )
        self._index += len(stamps)
        return self._last

    def _beats(self, settled: list[float]) -> list[Event]:
        """Give out as many held samples as have a time now."""
        if not (count := len(settled)):
            return []
        samples, self._samples = self._samples[:, :count], self._samples[:, count:]
        stamps, self._stamps = self._stamps[:count], self._stamps[count:]
        times = np.array([self._last.end if self._last else -math.inf, *settled])
        explained = stated_seconds(self.stream.channels[0], samples[0])
        breaks = np.diff(times) > LONGEST_PAUSE + explained
        breaks[0] |= self._interrupted
        self._interrupted = False
        events: list[Event] = []
        for run in np.split(np.arange(count), np.flatnonzero(breaks[1:]) + 1):
            if breaks[run[0]]:
                self._origin, self._index = float(times[run[0] + 1]), 0
                events += self._gap(self._origin)
            events.append(self._chunk(samples[:, run], stamps[run], times[run + 1]))
        return events
