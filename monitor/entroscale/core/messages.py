"""What is said to the user, in parts, so that the terminal and the window can each word it.

Only a `remedy` names settings, and by their flags. The rest may hold the user's own text.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Level = Literal["info", "warning", "alert"]


class Fault(NamedTuple):
    """What is wrong with a Reading: a status, what happened, and what to do.

    `mend` gives settings that carry the remedy out, if some do. `channel` is the label of the one
    that a diagnosis is about.
    """

    status: str
    what: str
    remedy: str = ""
    mend: tuple[tuple[str, object], ...] = ()
    channel: str = ""

    @property
    def reason(self) -> str:
        return sentence(self.what, self.remedy)


@dataclass(frozen=True)
class Notice:
    """Something to tell the user. An alert stays in view. A run notes the `time` of each."""

    what: str
    level: Level = "info"
    remedy: str = ""
    of_reading: bool = False  # it repeats the reason that a card gives
    time: float = field(default=0.0, compare=False)

    @property
    def text(self) -> str:
        return sentence(self.what, self.remedy)


def advice(text: str, level: Level = "info") -> Notice:
    """A notice that speaks of settings throughout, as a refusal does."""
    return Notice("", level, text)


def sentence(what: str, remedy: str) -> str:
    return ": ".join(filter(None, [what, remedy]))
