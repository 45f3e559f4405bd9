"""The single numbers of a Reading, declared once for the CSV, recordings, LSL and reports."""

import math
from collections.abc import Callable
from typing import NamedTuple

from entroscale.engine.reading import Reading
from entroscale.engine.settings import Settings


class Quantity(NamedTuple):
    """`name` heads its column, which is there under the settings that `asked` accepts."""

    name: str
    get: Callable[[Reading], float | None]
    asked: Callable[[Settings], bool]

    def of(self, reading: Reading) -> float:
        """NaN where the Reading has none."""
        value = self.get(reading)
        return math.nan if value is None else value


INDEX = Quantity(
    "complexity_index", lambda r: r.curve.complexity_index if r.curve else None, lambda _: True
)

# These follow the index and the scales, in this order.
FURTHER = [
    Quantity("left_out", lambda r: r.left_out, lambda settings: settings.clean),
    Quantity("score", lambda r: r.score, lambda s: s.has_score or s.uncertainty),
    Quantity("score_low", lambda r: r.score_low, lambda settings: settings.uncertainty),
    Quantity("score_high", lambda r: r.score_high, lambda settings: settings.uncertainty),
]


def further(*settings: Settings) -> tuple[Quantity, ...]:
    """Those that any of these settings ask for."""
    return tuple(quantity for quantity in FURTHER if any(map(quantity.asked, settings)))
