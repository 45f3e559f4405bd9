"""Seeing a monitor to its end, in the window or in the terminal."""

import os

from entroscale.cli.interrupts import INTERRUPTED, deadline
from entroscale.core.messages import Notice
from entroscale.outputs.notices import say
from entroscale.run import Run

_POLL = 0.2  # s
_SLOW_STOP = 2.0


def stop_from_thread(run: Run) -> None:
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
        while not session.wait(_POLL):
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
