"""Running a monitor in the terminal, and seeing any monitor to its end."""

import os
import sys
import time
from contextlib import suppress

from rich.console import Console, RenderableType
from rich.live import Live

from entroscale.core.events import Notice
from entroscale.outputs import terminal
from entroscale.run import Run

_REFRESH = 0.2  # s


def show(run: Run, owns_stdout: bool, note: str | None) -> None:
    """Until the run ends or Ctrl-C. Where standard output takes the CSV, only notices show."""
    session = run.session
    console = Console()
    live_view = owns_stdout and sys.stdout.isatty() and not console.is_dumb_terminal
    session.outputs.attach(terminal.Messages(progress=not live_view))
    if owns_stdout and not live_view:
        session.outputs.attach(terminal.Lines())
    if note:
        session.tell(Notice(note))

    def view() -> RenderableType:
        title = session.source.title
        return terminal.view(title, run.board.snapshot(), run.alarms, run.recording_state)

    with suppress(KeyboardInterrupt):
        if live_view:
            with Live(console=console, get_renderable=view, redirect_stderr=sys.stderr.isatty()):
                _follow(run)
        else:
            _follow(run)


def _follow(run: Run) -> None:
    run.session.start()
    bell = Console(stderr=True)
    rung = 0.0
    while not run.session.wait(_REFRESH):
        if run.session.settings.alarm_sound and run.alarms.raised and time.monotonic() > rung + 2:
            rung = time.monotonic()
            bell.bell()


def conclude(run: Run) -> None:
    """Stop the run, wait for its files to be closed, and raise what went wrong in it."""
    session = run.session
    session.stop()
    try:
        while not session.wait(_REFRESH):
            if run.board.snapshot().preparing:
                raise KeyboardInterrupt  # nothing is written yet, and a compiler cannot be stopped
    except KeyboardInterrupt:
        sys.stderr.flush()
        os._exit(0 if run.board.snapshot().preparing else 130)
    state = run.board.snapshot()
    if state.skipped:
        terminal.say(Notice(f"{state.skipped} hops were skipped to keep up", "warning"))
    if state.headlines and not state.hops:
        text = "the run ended before its first window had filled; run longer or shorten --window"
        terminal.say(Notice(text, "warning"))
    if run.failure:
        raise run.failure
