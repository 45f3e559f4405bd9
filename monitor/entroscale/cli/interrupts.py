"""Ending within two seconds of Ctrl-C, even from inside a kernel, the compiler or a full pipe."""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

INTERRUPTED = 130
_PATIENCE = 1.6  # s from the signal
_TIDYING = 0.3  # s more after a stretch that was spared
_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Deadline:
    """Python only handles a signal between its own instructions, but tells a socket at once."""

    def __init__(self) -> None:
        self.status = INTERRUPTED
        self.abandoned = False  # a thread is stuck, so the interpreter could not exit in order
        self._spared_until = 0.0
        self._stop: Callable[[], None] | None = None

    @contextmanager
    def armed(self) -> Iterator[None]:
        report = sys.unraisablehook

        def unraisable(event: "sys.UnraisableHookArgs") -> None:
            """Python prints and drops a Ctrl-C that lands in a destructor. The deadline holds."""
            if event.exc_type is not KeyboardInterrupt:
                report(event)

        sys.unraisablehook = unraisable
        heard, told = socket.socketpair()
        told.setblocking(False)
        before = signal.set_wakeup_fd(told.fileno())
        threading.Thread(target=self._watch, args=[heard], daemon=True).start()
        try:
            yield
        finally:
            sys.unraisablehook = report
            signal.set_wakeup_fd(before)
            told.close()

    @contextmanager
    def spared(self, stop: Callable[[], None] | None = None) -> Iterator[None]:
        """For work that keeps its own deadlines, and knows what is worth waiting for.

        `stop` ends that work and waits for it, in case the main thread is stuck.
        """
        self._stop = stop
        self._spared_until = float("inf")
        try:
            yield
        finally:
            self._stop, self._spared_until = None, time.monotonic() + _TIDYING

    def _watch(self, heard: socket.socket) -> None:
        with heard:  # open to the end, since a second signal is written to it too
            while (number := heard.recv(1)) and number[0] not in _SIGNALS:
                pass
            if not number:
                return
            due = time.monotonic() + _PATIENCE
            if stop := self._stop:
                stop()
                self._spared_until = time.monotonic() + _TIDYING
            while time.monotonic() < max(due, self._spared_until):
                time.sleep(0.02)
            os._exit(self.status)


deadline = Deadline()
