"""Opening the window, and seeing it to its end."""

import signal
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import TracebackType

from PyQt6.QtCore import QEvent, QTimer
from PyQt6.QtWidgets import QApplication

from entroscale.gui.models.review import Review
from entroscale.gui.window import Window
from entroscale.run import Run


def application() -> QApplication:
    existing: object = QApplication.instance()
    app = existing if isinstance(existing, QApplication) else QApplication(["entroscale"])
    app.setStyle("Fusion")  # the one style that takes the same colours on every platform
    return app


def show(subject: Run | Review | None, close_at_end: bool = False) -> bool:
    """Start it and show it, or else the start page, until the window is closed.

    Returns whether all its threads have ended.
    """
    app = application()
    window = Window(subject, close_at_end)
    try:
        with _closing_on_signals(window), _surviving_faults(window):
            window.show()
            app.exec()
            app.removePostedEvents(app, QEvent.Type.Quit)  # it would end the next loop, too
    finally:
        ended = window.finish()
    return ended


@contextmanager
def _closing_on_signals(window: Window) -> Iterator[None]:
    """Python only runs a handler between its own instructions, so a timer supplies some."""
    caught: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, lambda got, _: caught.append(got)) for number in numbers]

    def check() -> None:
        if caught:
            window.end()
            QApplication.exit()

    timer = QTimer()
    timer.timeout.connect(check)
    timer.start(100)
    try:
        yield
    finally:
        timer.stop()
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


@contextmanager
def _surviving_faults(window: Window) -> Iterator[None]:
    """Without a hook, PyQt aborts the process on an exception in a slot. Each is told once."""
    seen: set[str] = set()

    def hook(_: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if (place := "".join(traceback.format_tb(trace))) not in seen:
            seen.add(place)
            traceback.print_exception(error)
            QTimer.singleShot(0, lambda: window.report(error))

    before, sys.excepthook = sys.excepthook, hook
    try:
        yield
    finally:
        sys.excepthook = before
