"""The declaration of one setting."""

import textwrap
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


def listing(declared: Mapping[str, Field]) -> str:
    """Each setting with its default and meaning, section by section, for a docstring."""
    lines = []
    for section in dict.fromkeys(about.section for about in declared.values()):
        lines += ["", section, "-" * len(section)]
        for name, about in declared.items():
            if about.section == section:
                lines.append(f"{name} : {about.metavar or 'bool'}, default {about.default!r}")
                lines += textwrap.wrap(
                    about.help,
                    92,
                    initial_indent="    ",
                    subsequent_indent="    ",
                    break_on_hyphens=False,
                )
    return "\n".join(lines[1:])


def flag(name: str) -> str:
    return f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}"
