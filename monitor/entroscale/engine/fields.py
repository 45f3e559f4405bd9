"""The declaration of one setting."""

from collections.abc import Callable
from typing import Literal, NamedTuple


class Field(NamedTuple):
    """How one setting is parsed and presented. A switch has no `metavar`.

    `phrase` words its value for a methods paragraph. `decides` says whose numbers it changes,
    other than through a method's parameters, the channels, the window or the scales; "masks"
    means those of waveforms that are cleaned.
    """

    default: object
    section: str
    parse: Callable[[object], object]
    metavar: str
    help: str
    phrase: str = ""
    decides: Literal["", "masks", "waveforms", "all"] = ""


def flag(name: str) -> str:
    return f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}"
