"""Handing the engine's news to the outputs that want it."""

import threading
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol


@dataclass(frozen=True)
class Tick:
    """Sent a few times a second, with or without samples. `time` is the newest sample's."""

    time: float


@dataclass(frozen=True)
class Preparing:
    """Whether the kernels are being loaded or, the first time, compiled."""

    busy: bool


class Output(Protocol):
    """Takes events of the types that it `wants`: one at a time, but from any thread.

    Only Readings come from threads that can afford to wait, so handle the rest quickly.
    """

    wants: ClassVar[tuple[type, ...]]

    def handle(self, event: Any) -> None: ...

    def close(self) -> None: ...


class Bus:
    """Each output has its own lock, so that a blocked pipe holds up only what it wants."""

    def __init__(self) -> None:
        self._locks: dict[Output, threading.RLock] = {}
        self._editing = threading.Lock()

    def attach(self, output: Output) -> None:
        with self._editing:
            self._locks = {**self._locks, output: threading.RLock()}

    def detach(self, output: Output) -> None:
        """Close an output, once it has handled the event in hand."""
        with self._editing:
            lock = self._locks.get(output)
            self._locks = {kept: own for kept, own in self._locks.items() if kept is not output}
        if lock is not None:
            with lock:
                output.close()

    def send(self, event: object) -> None:
        for output, lock in self._locks.items():
            if isinstance(event, output.wants):
                with lock:
                    if output in self._locks:
                        output.handle(event)

    def close(self) -> None:
        """Close every output, the newest first, even if one of them fails."""
        while self._locks:
            try:
                self.detach(next(reversed(self._locks)))
            finally:
                self.close()
