"""One live stream through its connections, silences and returns, whatever carries it."""

import time
from collections.abc import Iterable

import numpy as np

from entroscale.core import kinds
from entroscale.core.counted import count_of
from entroscale.core.events import Event, Link, LinkState, Opened
from entroscale.core.messages import Notice
from entroscale.core.stream import Samples, Stream
from entroscale.sources.segmenter import Segmenter
from entroscale.sources.source import Emit
from entroscale.sources.timeline import Timeline

_REPORT_EVERY = 1.0  # s


class Receiver:
    """Is told what a connection does, and emits what the engine and the user must know of it.

    A stream opens once its channels' kinds are settled, which may take its first second.
    """

    def __init__(self, name: str, timeline: Timeline, emit: Emit) -> None:
        self.state: LinkState | None = None
        self._name, self._timeline, self._emit = name, timeline, emit
        self._segmenter: Segmenter | None = None
        self._reported = 0.0
        self._declared: Stream | None = None
        self._first: list[tuple[Samples, Samples, float]] | None = None  # until it opens

    def connect(self, stream: Stream) -> None:
        """A stream that returns as it was goes on after a gap; a changed one starts afresh."""
        before, self._declared = self._declared, stream
        if before == stream:
            return
        if before is not None:
            text = f"{self._name} has changed its rate or channels, from {before.shape}"
            self._emit(Notice(f"{text}; starting afresh", "warning"))
        self._first = []
        self._open(ended=False)

    def receive(self, samples: Samples, stamps: Samples, offset: float) -> None:
        """Take (channels, samples). `offset` brings the stamps to this computer's clock."""
        if self._first is not None:
            self._timeline.begin(self._name, float(stamps[0]) + offset)
            self._first.append((samples, stamps, offset))
            self._open(ended=False)
            return
        assert self._segmenter is not None
        self.report("receiving")
        self._emit_all(self._segmenter.push(samples, stamps, offset))

    def fall_silent(self) -> None:
        self._open(ended=True)
        if self._first is None and self._segmenter:
            self._emit_all(self._segmenter.flush())
        self.report("silent")

    def disconnect(self) -> None:
        self._open(ended=True)
        if self._first is None and self._segmenter:
            self._emit_all(self._segmenter.interrupt())

    def _open(self, ended: bool) -> None:
        """Unless more samples must be seen first. Those that `ended` early have to do."""
        declared, pulls, before = self._declared, self._first, self._segmenter
        if declared is None or pulls is None:
            return
        first = np.hstack([np.empty((len(declared.channels), 0)), *(pull[0] for pull in pulls)])
        if not (kinds.is_settled(declared, first) or (ended and pulls)):
            return
        stream = kinds.seen_at_start(declared, first)
        row = kinds.counter_row(stream)
        count = None if row is None else count_of(stream, first[row])
        self._first, self._segmenter = None, Segmenter(stream, self._timeline, count)
        self._segmenter.lost = before.lost if before else 0
        self._emit(Opened(stream))
        for pull in pulls:
            self.receive(*pull)

    def report(self, state: LinkState) -> None:
        changed, own = state != self.state, self._segmenter
        if changed and state in ("silent", "lost"):
            what = "has gone silent" if state == "silent" else "is lost"
            self._emit(Notice(f"{self._name} {what}; waiting for it to return", "warning"))
        if changed or time.monotonic() > self._reported + _REPORT_EVERY:
            self.state, self._reported = state, time.monotonic()
            details = (own.stream.rate, own.measured_rate, own.lost) if own else (None, None, 0)
            self._emit(Link(self._name, state, *details))

    def _emit_all(self, events: Iterable[Event]) -> None:
        for event in events:
            self._emit(event)
