"""Slow work on other threads, with its outcome brought back to the window's."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, NamedTuple, TypeVar

from PyQt6.QtCore import QObject, QTimer

from entroscale.core.errors import InputError, SettingsError

T = TypeVar("T")
Refusal = InputError | SettingsError


class _Task(NamedTuple):
    outcome: Future[Any]
    done: Callable[[Any], object]
    refused: Callable[[Refusal], object]
    writes: bool


class Tasks:
    """Outcomes are polled, so that no thread ever touches a widget that may be gone."""

    def __init__(self, parent: QObject) -> None:
        self._open: list[_Task] = []
        self._timer = QTimer(parent)
        self._timer.timeout.connect(self._collect)

    def run(
        self,
        work: Callable[[], T],
        done: Callable[[T], object],
        refused: Callable[[Refusal], object],
        writes: bool = False,
    ) -> None:
        """One that `writes` a file is waited for when the window closes."""
        outcome: Future[T] = Future()

        def attempt() -> None:
            try:
                outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)

        self._open.append(_Task(outcome, done, refused, writes))
        threading.Thread(target=attempt, name="entroscale-task", daemon=True).start()
        self._timer.start(20)

    @property
    def writing(self) -> bool:
        """Whether a file is not whole yet, or has failed with nobody told."""
        outcomes = [task.outcome for task in self._open if task.writes]
        return any(not outcome.done() or outcome.exception() for outcome in outcomes)

    def abandon(self) -> None:
        """Call nobody back any more."""
        self._timer.stop()

    def finish(self, patience: float) -> None:
        """Wait `patience` seconds; for a file, until it is written or raises why it is not."""
        wait([task.outcome for task in self._open], patience)
        for task in self._open:
            if task.writes:
                task.outcome.result()

    def _collect(self) -> None:
        for task in [task for task in self._open if task.outcome.done()]:
            self._open.remove(task)
            if isinstance(error := task.outcome.exception(), Refusal):
                task.refused(error)
            else:
                task.done(task.outcome.result())
        if not self._open:
            self._timer.stop()
