"""What the user can tell a reader about a file that does not say it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    """Each field is a keyword of `entroscale.read` and a flag of the same name."""

    rate: float | None = None
    encoding: str | None = None
    decimal: str | None = None  # "." or ","
    time_unit: str | None = None  # of a table's time column: "s", "ms", "us" or "ns"
