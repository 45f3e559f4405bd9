"""The bounded queues between the engine's threads, each with its policy for overflow."""

import threading
import time
from collections import deque
from collections.abc import Callable

from entroscale.core.chunk import Chunk
from entroscale.core.events import Event
from entroscale.engine.hop import Hop
from entroscale.engine.reading import Readings
from entroscale.engine.smoothing import Smoother

Command = Callable[[], None]

_INBOX_VALUES = 64_000_000  # a quarter of an hour of 64 channels at 1 kHz
_FILE_BACKLOG = 4  # items
_FILE_VALUES = 4_000_000
_PATIENCE = 1.0  # s that a live hop may wait before it gives way to a newer one
_LANE_VALUES = 32_000_000
_MOST_SKIPPED = 100_000


class Inbox:
    """From the source to the engine. When full, a file waits and a live chunk is refused."""

    def __init__(self, live: bool) -> None:
        self._live = live
        self._items: deque[Event | Command] = deque()
        self._values = 0
        self._closed = False
        self._changed = threading.Condition()

    def put(self, item: Event | Command) -> bool:
        with self._changed:
            if isinstance(item, Chunk):
                if not self._live:
                    self._changed.wait_for(lambda: len(self._items) < _FILE_BACKLOG or self._closed)
                elif self._values > _INBOX_VALUES:
                    return False
                self._values += item.samples.size
            self._items.append(item)
            self._changed.notify_all()
            return True

    def get(self, timeout: float) -> Event | Command | None:
        with self._changed:
            if not self._changed.wait_for(lambda: self._items, timeout):
                return None
            item = self._items.popleft()
            if isinstance(item, Chunk):
                self._values -= item.samples.size
            self._changed.notify_all()
            return item

    def close(self) -> None:
        """Let nobody wait for room any more."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()


class Lane:
    """A thread that measures hops in order.

    When it is behind, a file waits. A live run jumps to each series' newest hop, and the hops
    passed over become Readings with the status "skipped".
    """

    def __init__(
        self,
        live: bool,
        deliver: Callable[[Hop, Readings], None],
        fail: Callable[[Exception], None],
        smoother: Smoother,
        monotonic: Callable[[], float] = time.monotonic,
    ) -> None:
        self._monotonic = monotonic
        self._live, self._deliver, self._fail = live, deliver, fail
        self._waiting: deque[tuple[Hop, float]] = deque()
        self._skipped: deque[Hop] = deque(maxlen=_MOST_SKIPPED)
        self._values = self._in_hand = 0
        self._smoother = smoother
        self._busy = self._closed = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._work, name="entroscale-lane", daemon=True)
        self._thread.start()

    def put(self, hop: Hop) -> None:
        with self._changed:
            if self._closed:
                return
            self._waiting.append((hop, self._monotonic()))
            self._values += hop.size
            self._catch_up()
            self._changed.notify_all()
            if not self._live:
                self._changed.wait_for(lambda: self._has_room() or self._closed)

    def drain(self) -> None:
        """Wait until every hop is delivered."""
        with self._changed:
            self._changed.wait_for(
                lambda: self._closed or not (self._waiting or self._skipped or self._busy)
            )

    @property
    def busy(self) -> bool:
        return self._busy

    def close(self) -> None:
        """Deliver nothing more, not even the hop in hand."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _has_room(self) -> bool:
        return len(self._waiting) < _FILE_BACKLOG and self._values + self._in_hand < _FILE_VALUES

    def _catch_up(self) -> None:
        late = self._waiting and self._monotonic() - self._waiting[0][1] > _PATIENCE
        if self._live and (late or self._values > _LANE_VALUES):
            newest = {hop.series[0].key: (hop, since) for hop, since in self._waiting}
            passed = (hop for hop, _ in self._waiting if newest[hop.series[0].key][0] is not hop)
            self._skipped.extend(hop.skipped() for hop in passed)
            self._waiting = deque(sorted(newest.values(), key=lambda entry: entry[1]))
            self._values = sum(hop.size for hop, _ in self._waiting)

    def _take(self) -> list[Hop]:
        """The next hop to measure, after those skipped for it; nothing once closed."""
        with self._changed:
            self._busy, self._in_hand = False, 0
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._waiting or self._closed)
            if self._closed:
                return []
            self._catch_up()
            hops = [*self._skipped, self._waiting.popleft()[0]]
            self._skipped.clear()
            self._in_hand = hops[-1].size
            self._values -= self._in_hand
            self._busy = True
            self._changed.notify_all()
            return hops

    def _work(self) -> None:
        try:
            while self._measure(self._take()):
                pass
        except Exception as error:
            self._busy = False
            self.close()
            self._fail(error)

    def _measure(self, hops: list[Hop]) -> bool:
        for hop in hops:
            started = time.perf_counter()
            readings = tuple(self._smoother.smoothed(hop, hop.measure()))
            seconds = 0.0 if hop.fault else time.perf_counter() - started
            if not self._closed:
                self._deliver(hop, Readings(readings, seconds))
        return bool(hops)
