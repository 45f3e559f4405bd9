"""Recording a run on a thread of its own, so that nothing waits for the disk."""

import errno
import os
import threading
from collections.abc import Callable
from typing import IO, ClassVar

from entroscale.core.chunk import Chunk
from entroscale.core.errors import InputError
from entroscale.core.events import Held, Notice, Opened, Seeking
from entroscale.core.stream import Marker
from entroscale.engine.reading import Changed, Planned, Readings
from entroscale.outputs.destination import Destination
from entroscale.outputs.run_file import RunFile

_WRITE_EVERY = 0.25  # s
_BACKLOG_VALUES = 64_000_000


class Recorder:
    """If the disk fills or falls far behind, the recording stops with an alert and stays whole."""

    wants: ClassVar[tuple[type, ...]] = (
        *(Opened, Chunk, Held, Seeking),
        *(Planned, Changed, Marker, Readings),
    )

    def __init__(
        self, destination: Destination, tell: Callable[[Notice], None], live: bool = True
    ) -> None:
        self.path = destination.path
        self.failure: InputError | None = None
        self.seconds = 0.0  # of signal so far
        self._destination, self._tell, self._live = destination, tell, live
        self._began: float | None = None
        self._events: list[object] = []
        self._values = 0
        self._closed = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._work, name="entroscale-recorder", daemon=True)
        self._thread.start()

    @property
    def active(self) -> bool:
        return not self._closed

    def handle(self, event: object) -> None:
        if isinstance(event, Seeking) and self._began is not None and self.active:
            self._stop()
            self._tell(Notice(f"Recording to {self.path} has ended at the seek", "alert"))
        with self._changed:
            if isinstance(event, Held) and self._began is None:
                return
            if isinstance(event, Chunk) and not self._closed:
                self._began = event.start if self._began is None else self._began
                self.seconds = max(self.seconds, event.end - self._began)
                if not self._live:
                    self._changed.wait_for(lambda: self._values < 4_000_000 or self._closed)
                self._values += event.samples.size
            if not self._closed:
                self._events.append(event)
            behind = self._values > _BACKLOG_VALUES and not self._closed
        if behind:
            self._fail(InputError(f"the disk of {self.path} cannot keep up; use a faster one"))

    def close(self) -> None:
        self._stop()
        self._thread.join()

    def _stop(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _fail(self, failure: InputError) -> None:
        self.failure = failure
        self._stop()
        self._tell(Notice(f"Recording has stopped: {failure}", "alert"))

    def _take(self, first: bool) -> tuple[list[object], bool]:
        """The events so far, and whether they are the last. Until a sample comes, none."""
        with self._changed:
            self._changed.wait_for(lambda: self._closed, _WRITE_EVERY)
            if first and self._began is None:
                return [], self._closed
            events, self._events, self._values = self._events, [], 0
            self._changed.notify_all()
            return events, self._closed

    def _work(self) -> None:
        events: list[object] = []
        last = False
        while not (events or last):
            events, last = self._take(first=True)
        if not events:
            return
        try:
            with self._destination.open_unbuffered() as file:
                run = RunFile(file)
                run.write(events)
                while not last:
                    _sync(file)
                    events, last = self._take(first=False)
                    run.write(events)
                run.finish()
                _sync(file)
        except OSError as error:
            self._fail(self._destination.failure(error))
        except InputError as failure:
            self._fail(failure)


def _sync(file: IO[bytes]) -> None:
    """Reach the disk itself, in case the power fails. A pipe has no disk."""
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise
