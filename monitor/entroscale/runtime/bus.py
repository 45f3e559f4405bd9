"""Handing events to those that want them, without ever waiting for an output."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Protocol

from entroscale.core.chunk import Chunk
from entroscale.core.events import Held
from entroscale.engine.reading import Readings, Trace

_FLUSH_EVERY = 0.25  # s
_FILE_BACKLOG = 4_000_000  # values in a queue, past which a source that can wait does
_EVENT_VALUES, _READING_VALUES = 50, 150  # about the memory of one, counted in samples


class Listener(Protocol):
    """A part of the runtime that takes events at once. It never waits for anything."""

    wants: ClassVar[tuple[type, ...]]

    def handle(self, event: Any) -> None: ...


class Output:
    """Takes the events that it `wants`, in order, on a thread of its own.

    It may be slow, stall or raise: nothing else waits for it. One that `saves` results is given
    up once `room` values wait for it, so that they have no hole; any other misses events.
    """

    wants: ClassVar[tuple[type, ...]] = ()
    title = "an output"
    saves = False
    on_disk = False  # so that it is worth waiting for, even when told to stop
    room = 8_000_000

    def handle(self, event: Any) -> None:
        raise NotImplementedError

    def flush(self) -> None:
        """Called a few times a second."""

    def close(self) -> None:
        """Called last, also after a failure."""


class OverflowedError(Exception):
    """An output fell so far behind that it was given up."""


class OutputQueue:
    """The events that wait for one output, and the thread that hands them to it."""

    def __init__(
        self, output: Output, failed: Callable[["OutputQueue"], None], begun: bool
    ) -> None:
        self.output, self.begun = output, begun
        self.failure: BaseException | None = None
        self.values = 0
        self.open = True  # it takes further events
        self.done = threading.Event()
        self._failed = failed
        self._events: deque[tuple[object, int]] = deque()
        self._busy_since: float | None = None
        self._changed = threading.Condition()
        threading.Thread(target=self._work, name="entroscale-output", daemon=True).start()

    @property
    def stalled(self) -> float:
        """The seconds that the output has spent on the event in hand."""
        since = self._busy_since
        return 0.0 if since is None else time.monotonic() - since

    def put(self, event: object) -> None:
        with self._changed:
            full = self.values > self.output.room
            if self.open and not full:
                size = _values(event)
                self._events.append((event, size))
                self.values += size
                self._changed.notify_all()
        if full and self.open and self.output.saves:
            self.give_up(OverflowedError())

    def close(self) -> None:
        """The output is closed once it has had the events so far."""
        with self._changed:
            self.open = False
            self._changed.notify_all()

    def give_up(self, failure: BaseException) -> None:
        with self._changed:
            first, self.failure = self.failure is None, self.failure or failure
        self.close()
        if first:
            self._failed(self)

    def _work(self) -> None:
        for step in (self._serve, self.output.close):
            try:
                step()
            except BaseException as error:
                self.give_up(error)
            self._busy_since = time.monotonic()
        with self._changed:
            self._events.clear()
            self.values, self._busy_since = 0, None
        self.done.set()

    def _serve(self) -> None:
        due = time.monotonic() + _FLUSH_EVERY
        while True:
            with self._changed:
                self._busy_since = None
                self._changed.wait_for(
                    lambda: self._events or not self.open, due - time.monotonic()
                )
                if not (self._events or self.open):
                    return
                event, size = self._events.popleft() if self._events else (None, 0)
                self._busy_since = time.monotonic()
            if event is not None:
                self.output.handle(event)
            if time.monotonic() >= due:
                self.output.flush()
                due = time.monotonic() + _FLUSH_EVERY
            with self._changed:
                self.values -= size


def _values(event: object) -> int:
    match event:
        case Chunk(samples=samples) | Trace(samples=samples) | Held(Chunk(samples=samples)):
            return _EVENT_VALUES + samples.size
        case Readings():
            return _READING_VALUES * len(event.readings)
    return _EVENT_VALUES


class Bus:
    """Every event goes to the listeners, then to each output's queue. All see one order."""

    def __init__(self, failed: Callable[[OutputQueue], None]) -> None:
        self.queues: tuple[OutputQueue, ...] = ()  # those whose output is not closed yet
        self._failed = failed
        self._listeners: list[Listener] = []
        self._pending: deque[object] = deque()
        self._sending = False
        self._lock = threading.RLock()

    def listen(self, listener: Listener) -> None:
        self._listeners.append(listener)

    def attach(self, output: Output, begun: bool = True) -> OutputQueue:
        """Unless it is `begun`, the output gets no event until `begin`."""
        queue = OutputQueue(output, self._failed, begun)
        with self._lock:
            self.queues = (*(kept for kept in self.queues if not kept.done.is_set()), queue)
        return queue

    def begin(self, queue: OutputQueue, first: Callable[[], Sequence[object]]) -> None:
        """Give an output the events that `first` gives, and then every later one."""
        with self._lock:
            queue.begun = True
            for event in first():
                queue.put(event)

    def send(self, event: object) -> None:
        with self._lock:
            self._pending.append(event)
            if self._sending:  # a listener's own news follows the event that caused it
                return
            self._sending = True
            try:
                while self._pending:
                    self._deliver(self._pending.popleft())
            finally:
                self._sending = False

    @property
    def has_room(self) -> bool:
        return all(queue.values < _FILE_BACKLOG for queue in self.queues if queue.open)

    def _deliver(self, event: object) -> None:
        for listener in self._listeners:
            if isinstance(event, listener.wants):
                listener.handle(event)
        for queue in self.queues:
            if queue.begun and isinstance(event, queue.output.wants):
                queue.put(event)
