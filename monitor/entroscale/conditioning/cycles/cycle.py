"""One heartbeat or one breath."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class Cycle:
    """A beat or a breath, with the interval that it ends. Both are in seconds.

    The first cycle of a signal ends no interval: its `interval` is NaN. Only the intervals of
    `accepted` cycles are fit for analysis.
    """

    time: float
    kind: Literal["beat", "breath"]
    interval: float
    accepted: bool
