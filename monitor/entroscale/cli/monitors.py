"""The commands that run the monitor. What is slow to import is imported once it is needed."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import rich_click as click

from entroscale.cli import flags
from entroscale.cli.display import why_no_window
from entroscale.cli.interrupts import deadline
from entroscale.core.errors import InputError, SettingsError
from entroscale.demos import DEMOS
from entroscale.engine import values

if TYPE_CHECKING:
    from entroscale.gui.models.review import Review
    from entroscale.launch import Launcher
    from entroscale.run import Run


@click.command()
@click.argument("name", type=click.Choice(list(DEMOS)), default="regimes", required=False)
@click.option("--lsl", is_flag=True, help="Send it through LSL on this machine.")
@flags.monitoring
def demo(name: str, lsl: bool, **typed: Any) -> None:
    """Run the monitor on bundled data: regimes, anaesthesia, heart or ecg."""
    _monitor(typed, lambda launcher: launcher.demo(name, lsl))


@click.command()
@click.argument("names", metavar="NAME...", nargs=-1, required=True)
@flags.monitoring
def live(names: tuple[str, ...], **typed: Any) -> None:
    """Monitor LSL streams, waiting for them to appear. Name marker streams too."""
    _monitor(typed, lambda launcher: launcher.live(names))


@click.command()
@click.argument("file", type=flags.PATH)
@flags.speed
@flags.parsed("--start", values.seconds, "TIME", default="0s", help="Begin this far into it.")
@flags.loop
@flags.monitoring
@flags.reading
def replay(file: Path, speed: float, start: float, loop: bool, **typed: Any) -> None:
    """Monitor a recording."""

    def launch(launcher: "Launcher") -> "Run":
        recording = flags.open_recording(file, typed, typed["output"], typed["record"])
        return launcher.replay(recording, speed, start, loop)

    _monitor(typed, launch)


@click.command()
@click.argument("file", type=flags.PATH)
@flags.analysis
@flags.alarms
@flags.threads
@flags.reading
def review(file: Path, **typed: Any) -> None:
    """Look at a whole recording at once, and compare its states and stretches."""
    given = flags.given_settings(typed)
    recording = flags.open_recording(file, typed)
    if reason := why_no_window():
        raise InputError(f"no window: {reason}; use analyze with --summary and --plot instead")

    from entroscale.gui.models.review import Review

    _show(Review(recording, given))


def start_page(context: click.RichContext) -> None:
    if reason := why_no_window():
        click.echo(f"No window: {reason}. These commands work without one.", err=True)
        click.echo(context.get_help())
        return
    _show(None)


def _show(review: "Review | None") -> None:
    from entroscale.gui.app import show

    with deadline.spared():
        deadline.abandoned = not show(review)
    deadline.status = 0


def _monitor(typed: dict[str, Any], launch: Callable[["Launcher"], "Run"]) -> None:
    given = flags.given_settings(typed)
    output, record = typed["output"], typed["record"]
    if output and record and output.resolve() == record.resolve():
        raise SettingsError(f"--output and --record both name {output}; give each its own file")
    reason = None if typed["headless"] else why_no_window()
    window = not (typed["headless"] or reason)

    from entroscale.cli import ending, headless
    from entroscale.launch import Launcher
    from entroscale.outputs.destination import STANDARD_OUTPUT
    from entroscale.run import RunOptions

    publish = typed["publish_name"] or ("entroscale" if typed["publish"] else None)
    until = typed["duration"] or math.inf
    options = RunOptions(output, record, publish, typed["overwrite"], until, strict=True)
    run = launch(Launcher(given, options, interactive=window))
    if window:
        from entroscale.gui.app import show
    with deadline.spared(None if window else partial(ending.stop_from_thread, run)):
        if window:
            show(run, close_at_end=typed["duration"] is not None)
        else:
            note = reason and f"No window: {reason}. Showing the monitor here instead."
            headless.show(run, owns_stdout=output != STANDARD_OUTPUT, note=note)
        ending.stop(run)
    ending.conclude(run)
