"""What the user can tell a reader about a file that does not say it."""

import codecs
import io
from dataclasses import dataclass

from entroscale.core.errors import InputError
from entroscale.core.roles import PER_SECOND


@dataclass(frozen=True)
class ReadOptions:
    """Each field is a keyword of `entroscale.read` and a flag of the same name."""

    rate: float | None = None
    encoding: str | None = None
    decimal: str | None = None  # "." or ","
    time_unit: str | None = None  # of a column or vector of times: "s", "ms", "us" or "ns"


def check_options(options: ReadOptions) -> None:
    """Name a wrong one, for which a reader would blame the file."""
    if options.decimal not in (None, ".", ","):
        raise InputError(f"--decimal is {options.decimal!r}; give . or ,")
    if options.time_unit is not None and options.time_unit not in PER_SECOND:
        raise InputError(f"--time-unit is {options.time_unit!r}; give s, ms, us or ns.")
    if options.encoding is not None:
        try:
            io.TextIOWrapper(io.BytesIO(), codecs.lookup(options.encoding).name)
        except (LookupError, ValueError) as error:
            raise InputError(
                f"--encoding is {options.encoding!r}; give one such as utf-8, cp1252 or cp932."
            ) from error
