"""The declaration of one setting."""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple


class Field(NamedTuple):
    """How one setting is parsed and presented. A switch has no `metavar`.

    `phrase` words its value for a methods paragraph, or each value that is worth a word. `decides`
    says whose numbers it changes, other than through a method's parameters, the channels, the
    window or the scales; "masks" means those of waveforms that are cleaned.
    """

    default: object
    section: str
    parse: Callable[[object], object]
    metavar: str
    help: str
    phrase: str | Mapping[str, str] = ""
    decides: Literal["", "masks", "waveforms", "all"] = ""

    def words(self, text: str) -> str:
        """The phrase for a value as it is typed; empty if there is none."""
        if isinstance(self.phrase, str):
            return self.phrase.format(text)
        return self.phrase.get(text, "")


def flag(name: str) -> str:
    return f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}"
