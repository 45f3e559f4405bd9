"""Running a monitor in the terminal."""

import sys
import time
from contextlib import suppress

from rich.console import Console, RenderableType
from rich.live import Live

from entroscale.core.messages import Notice
from entroscale.outputs import terminal
from entroscale.run import Run

_REFRESH = 0.2  # s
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
