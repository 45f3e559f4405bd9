"""What an experiment gives: a figure, and the claims that it puts to the test."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes

Panel = Callable[[Axes], None]


@dataclass(frozen=True)
class Claim:
    """A paper's statement, what was measured, and the outcome of each part of the statement."""

    source: str
    statement: str
    measured: str
    parts: Sequence[bool]

    @property
    def verdict(self) -> str:
        return "yes" if all(self.parts) else "**partly**" if any(self.parts) else "**no**"


@dataclass(frozen=True)
class Finding:
    panels: Sequence[Panel]
    claims: Sequence[Claim]
    columns: int = 2


def listed(values: Iterable[float], digits: int = 2) -> str:
    return ", ".join(f"{value:.{digits}f}".replace("-", "−") for value in values)


def spans(points: Iterable[int]) -> str:
    """Rising whole numbers as "1–3, 7"."""
    groups: list[list[int]] = []
    for point in points:
        if groups and point == groups[-1][-1] + 1:
            groups[-1].append(point)
        else:
            groups.append([point])
    return ", ".join(f"{g[0]}–{g[-1]}" if len(g) > 1 else str(g[0]) for g in groups) or "none"
