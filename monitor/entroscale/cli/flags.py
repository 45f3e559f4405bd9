"""The flags that commands share. Those for settings are made from `Settings` itself."""

import math
from collections.abc import Callable, Iterable
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import rich_click as click

from entroscale.core.errors import SettingsError
from entroscale.engine import values
from entroscale.engine.fields import flag
from entroscale.engine.presets import PRESETS
from entroscale.engine.settings import (
    FIELDS,
    Settings,
    checked,
    layered,
    read_settings,
    with_preset,
)

if TYPE_CHECKING:
    from entroscale.formats.recording import Recording

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]
PATH = click.Path(path_type=Path, readable=False)


def together(decorators: Iterable[Decorator]) -> Decorator:
    listed = list(decorators)

    def decorate(command: Command) -> Command:
        for decorator in reversed(listed):
            command = decorator(command)
        return command

    return decorate


def parsed(name: str, parse: Callable[[Any], object], metavar: str, **how: Any) -> Decorator:
    """A flag whose text goes through one of the settings' parsers."""

    def convert(_context: object, _parameter: object, text: str | None) -> object:
        try:
            return None if text is None else parse(text)
        except ValueError as remedy:
            raise SettingsError(f"{name} {text!r}: {remedy}") from None

    return click.option(name, metavar=metavar, callback=convert, **how)


def _setting(name: str) -> Decorator:
    about = FIELDS[name]
    how: dict[str, Any] = {"help": about.help, "panel": about.section}
    if not about.metavar:
        both = f"{flag(name)}/--no-{flag(name)[2:]}"
        return click.option(both, name, default=None, **how)
    if default := Settings().text(name):
        how["help"] += f" Default: {default}."
    return click.option(flag(name), name, metavar=about.metavar, multiple=name == "group", **how)


def _speed(text: str) -> float:
    try:
        return math.inf if text.lower() == "max" else values.positive(text.removesuffix("x"))
    except ValueError:
        raise ValueError("give a factor above 0, such as 4, or max") from None


def _duration(text: str) -> float:
    if not values.seconds(text):
        raise ValueError("give a time above 0, such as 30s")
    return values.seconds(text)


def _set_threads(text: str) -> None:
    from entroscale_kernels.pool import set_threads

    set_threads(values.whole(1, 1024)(text))


def _stay_local(_context: object, _parameter: object, local: bool) -> None:
    if local:
        from entroscale.sources.lsl import discovery

        discovery.library(local=True)


analysis = together(
    [
        click.option(
            "--preset",
            metavar="NAME",
            panel="Analysis",
            help=f"Sound values for one use: {', '.join(PRESETS)}; or auto, to go by the signal.",
        ),
        click.option(
            "--config",
            type=PATH,
            metavar="FILE",
            panel="Analysis",
            help="A TOML file of settings. It overrides a preset, and flags override both.",
        ),
        *(_setting(name) for name, about in FIELDS.items() if about.section != "Alarms"),
    ]
)
alarms = together(_setting(name) for name, about in FIELDS.items() if about.section == "Alarms")
threads = parsed(
    "--threads", _set_threads, "N", expose_value=False, help="Compute on at most N threads."
)
cohort_reading = together(
    [
        parsed("--rate", values.frequency, "HZ", panel="Reading", help="If the file states none."),
        click.option("--encoding", metavar="NAME", panel="Reading", help="A table's, if unclear."),
        click.option(
            "--decimal",
            type=click.Choice([".", ","]),
            panel="Reading",
            help="A table's decimal mark, if unclear.",
        ),
        click.option(
            "--time-unit",
            type=click.Choice(["s", "ms", "us", "ns"]),
            panel="Reading",
            help="The unit of a table's time column, if unclear.",
        ),
    ]
)
reading = together(
    [
        cohort_reading,
        click.option(
            "--annotations",
            type=PATH,
            metavar="FILE",
            panel="Reading",
            help="States and events: an EDF+, WFDB labels, or a table of onset, duration, label.",
        ),
    ]
)
local = click.option(
    "--local",
    is_flag=True,
    expose_value=False,
    callback=_stay_local,
    help="Keep LSL discovery on this machine.",
)
speed = parsed("--speed", _speed, "FACTOR", default="1", help="Such as 4, or max.")
loop = click.option("--loop", is_flag=True, help="Start again at the end.")
overwrite = click.option("--overwrite", is_flag=True, help="Replace files that exist.")
monitoring = together(
    [
        analysis,
        alarms,
        click.option("--headless", is_flag=True, help="Show the monitor in the terminal."),
        parsed("--duration", _duration, "TIME", help="Stop after this much signal."),
        click.option(
            "--output", type=PATH, metavar="FILE", help="Readings as CSV; - is standard output."
        ),
        click.option(
            "--record",
            type=PATH,
            metavar="FILE.xdf",
            help="Save samples, markers, settings and Readings.",
        ),
        overwrite,
        click.option(
            "--publish", is_flag=True, help="Send Readings as an LSL stream, open to the network."
        ),
        parsed("--publish-name", values.name, "NAME", help="Its name. Default: entroscale."),
        local,
        threads,
    ]
)


def given_settings(flags: dict[str, Any]) -> dict[str, Any]:
    """The settings that the user chose: a preset, under a settings file, under the flags."""
    typed = {name: flags[name] for name in FIELDS if flags.get(name) not in (None, ())}
    given = with_preset({"preset": flags.get("preset")})
    if flags.get("config"):
        stored = read_settings(flags["config"])
        if flags.get("preset") and stored.get("preset"):  # the file's "auto" has no values to keep
            del stored["preset"]
        given = layered(given, stored)
    return layered(given, checked(typed))


def read_options(flags: dict[str, Any]) -> dict[str, Any]:
    from entroscale.formats.options import ReadOptions

    return {option.name: flags.get(option.name) for option in fields(ReadOptions)}


def open_recording(file: Path, flags: dict[str, Any], *written: Path | None) -> "Recording":
    """Read a file, which none of the files to be `written` may be."""
    from entroscale.formats.reading import read

    annotations = flags.get("annotations")
    recording = read(file, **read_options(flags), annotations=annotations)
    for path in written:
        if path and path.exists() and any(map(path.samefile, [file, annotations or file])):
            raise SettingsError(f"{path} is the file being read; write to another")
    return recording
