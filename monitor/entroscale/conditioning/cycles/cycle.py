"""One heartbeat or one breath."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True, slots=True)
class Cycle:
    """A beat or a breath, with the interval that it ends. Both are in seconds.

    The first cycle of a signal ends no interval: its `interval` is NaN. Only the intervals of
    `accepted` cycles are fit for analysis. One that is `irregular` was read clearly, and
    rejected only for its timing or its shape.
    """

    time: float
    kind: Literal["beat", "breath"]
    interval: float
    accepted: bool
    irregular: bool = field(default=False, repr=False, compare=False)

    def usable(self, keep_irregular: bool) -> bool:
        return self.accepted or (keep_irregular and self.irregular)
