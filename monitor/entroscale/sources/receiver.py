"""One live stream through its connections, silences and returns, whatever carries it."""

import time
from collections.abc import Iterable

from entroscale.core.events import Event, Link, LinkState, Opened
from entroscale.core.messages import Notice
from entroscale.core.stream import Samples, Stream
from entroscale.sources.source import Emit
from entroscale.sources.timeline import Segmenter, Timeline

_REPORT_EVERY = 1.0  # s


class Receiver:
    """Is told what a connection does, and emits what the engine and the user must know of it."""

    def __init__(self, name: str, timeline: Timeline, emit: Emit) -> None:
        self.state: LinkState | None = None
        self._name, self._timeline, self._emit = name, timeline, emit
        self._segmenter: Segmenter | None = None
        self._reported = 0.0

    def connect(self, stream: Stream) -> None:
        """A stream that returns as it was goes on after a gap; a changed one starts afresh."""
        before = self._segmenter
        if before is not None and before.stream == stream:
            return
        if before is not None:
            text = f"{self._name} has changed its rate or channels, from {before.stream.shape}"
            self._emit(Notice(f"{text}; starting afresh", "warning"))
        self._segmenter = Segmenter(stream, self._timeline)
        self._segmenter.lost = before.lost if before else 0
        self._emit(Opened(stream))

    def receive(self, samples: Samples, stamps: Samples, offset: float) -> None:
        """Take (channels, samples). `offset` brings the stamps to this computer's clock."""
        assert self._segmenter is not None
        self.report("receiving")
        self._emit_all(self._segmenter.push(samples, stamps, offset))

    def fall_silent(self) -> None:
        assert self._segmenter is not None
        self._emit_all(self._segmenter.flush())
        self.report("silent")

    def disconnect(self) -> None:
        assert self._segmenter is not None
        self._emit_all(self._segmenter.interrupt())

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
