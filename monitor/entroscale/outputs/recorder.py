"""Recording a run, a batch of events at a time."""

import errno
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import datetime, timedelta
from typing import IO, ClassVar

from entroscale.core.chunk import Chunk
from entroscale.core.events import Held, Opened, Seeking, StoredBaselines
from entroscale.core.messages import Notice
from entroscale.core.stream import Marker
from entroscale.engine.reading import Changed, Planned, Readings
from entroscale.outputs.destination import Destination
from entroscale.outputs.run_file import RunFile
from entroscale.runtime.bus import Output

_BATCH_VALUES = 4_000_000


class Recorder(Output):
    """The file is not touched until a sample comes. If the disk fills, what it has stays whole."""

    wants: ClassVar[tuple[type, ...]] = (
        *(Opened, Chunk, Held, Seeking),
        *(Planned, Changed, Marker, Readings, StoredBaselines),
    )
    saves = True
    room = 64_000_000

    def __init__(self, destination: Destination, tell: Callable[[Notice], None]) -> None:
        self.path = destination.path
        self.title, self.on_disk = f"the recording {self.path}", destination.on_disk
        self.seconds = 0.0  # of signal so far
        self.ended = False
        self._destination, self._tell = destination, tell
        self._began: float | None = None
        self._events: list[object] = []
        self._values = 0
        self._zero: datetime | None = None  # when a live run's time was 0
        self._files = ExitStack()
        self._open: tuple[IO[bytes], RunFile] | None = None

    def handle(self, event: object) -> None:
        if self.ended or (isinstance(event, Held) and self._began is None):
            return
        if isinstance(event, Seeking) and self._began is not None:
            self.close()
            self._tell(Notice(f"Recording to {self.path} has ended at the seek", "alert"))
            return
        self._events.append(event)
        if isinstance(event, Chunk):
            self._began = event.start if self._began is None else self._began
            self.seconds = max(self.seconds, event.end - self._began)
            if self._open is None and event.stamps is not None:
                zero = datetime.now() - timedelta(seconds=event.end)
                self._zero = min(zero, self._zero or zero)  # a sample can only come late
            self._values += event.samples.size
            if self._values > _BATCH_VALUES:
                self.flush()

    def flush(self) -> None:
        if self._events and self._began is not None and not self.ended:
            self._write(last=False)

    def close(self) -> None:
        if self._began is not None and not self.ended:
            self._write(last=True)
        self.ended = True

    def _write(self, last: bool) -> None:
        events, self._events, self._values = self._events, [], 0
        whole = False
        try:
            if self._open is None:
                file = self._files.enter_context(self._destination.open_unbuffered())
                first = self._zero and self._zero + timedelta(seconds=self._began or 0)
                self._open = file, RunFile(file, first, self._zero)
            file, run = self._open
            run.write(events)
            if last:
                run.finish()
            _sync(file)
            whole = True
        except OSError as error:
            raise self._destination.failure(error) from None
        finally:
            if last or not whole:
                self.ended = True
                self._files.close()


def _sync(file: IO[bytes]) -> None:
    """Reach the disk itself, in case the power fails. A pipe has no disk."""
    if sys.platform == "darwin":  # where fsync stops at the drive's cache
        import fcntl

        with suppress(OSError):  # not every file system has it, and fsync reports a real fault
            fcntl.fcntl(file.fileno(), fcntl.F_FULLFSYNC)
            return
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise
