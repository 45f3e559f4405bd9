"""Running a monitor in the terminal, and seeing any monitor to its end."""

import os
import sys
import time
from contextlib import suppress

from rich.console import Console, RenderableType
from rich.live import Live

from entroscale.cli.interrupts import INTERRUPTED, deadline
from entroscale.core.messages import Notice
from entroscale.outputs import terminal
from entroscale.outputs.notices import say
from entroscale.run import Run

_REFRESH = 0.2  # s
_SLOW_STOP = 2.0
_BETWEEN_BELLS = 2.0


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
        state = run.board.snapshot()
        return terminal.Encodable(terminal.view(title, state, run.alarms, run.recording_state))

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
        sounding = run.session.settings.alarm_sound and run.alarms.raised
        if sounding and time.monotonic() > rung + _BETWEEN_BELLS:
            rung = time.monotonic()
            bell.bell()


def end(run: Run) -> None:
    """Stop the run from another thread, and wait for it."""
    run.session.stop()
    run.session.wait()
    deadline.status = 1 if run.failure else 0


def stop(run: Run) -> None:
    """Stop the run, and wait for its files to be closed. A second Ctrl-C waits for nothing."""
    session = run.session
    session.stop()
    try:
        if not session.wait(_SLOW_STOP):
            session.outputs.send(Notice("Finishing what cannot be had again; Ctrl-C gives it up"))
        while not session.wait(_REFRESH):
            pass
    except KeyboardInterrupt:
        os._exit(INTERRUPTED)


def conclude(run: Run) -> None:
    """Say how a run went, and raise what went wrong in it."""
    state = run.board.snapshot()
    deadline.abandoned = run.session.abandoned
    deadline.status = 1 if run.failure else 0
    if any(queue.stalled for queue in run.session.outputs.queues if not queue.output.saves):
        os._exit(deadline.status)  # standard error takes nothing more
    if state.skipped:
        say(Notice(f"{state.skipped} hops were skipped to keep up", "warning"))
    if state.headlines and not state.hops:
        text = "the run ended before its first window had filled; run longer or shorten --window"
        say(Notice(text, "warning"))
    if run.failure:
        raise run.failure
