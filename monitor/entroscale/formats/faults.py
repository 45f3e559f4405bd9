"""How a reader reports a file that it cannot use: one line, with the file's name and the remedy."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from entroscale.core.errors import InputError, SettingsError
from entroscale.core.limits import MAX_CHANNELS, MAX_RATE

_SLOWEST_RATE = 1e-6
_LONGEST_CLAIM = 366 * 86400  # s
_LARGEST_CLAIM = 2**40  # bytes
_HARMLESS = 2**26  # bytes
_MOST_INFLATION = 100


def one_line(text: object, width: int = 160) -> str:
    """Text from a file or a library, fit for one line of a message."""
    line = " ".join("".join(c if c.isprintable() else " " for c in str(text)[: 4 * width]).split())
    return line if len(line) <= width else line[: width - 1] + "…"


def unreadable(path: Path, reason: str) -> InputError:
    return InputError(f"Cannot read {one_line(path.name)}: {one_line(reason, 600)}")


def damaged(path: Path, evidence: str) -> InputError:
    return unreadable(path, f"{evidence}. The file is damaged; copy or export it again.")


def no_rate(path: Path) -> InputError:
    return InputError(
        f"{one_line(path.name)} states no sampling rate. Give it with --rate HZ (rate= in Python)."
    )


def contradicted(path: Path, fact: str, given: float) -> InputError:
    return InputError(
        f"{one_line(path.name)} {fact}, and nothing is resampled. Leave out --rate {given:g}."
    )


@contextmanager
def reported(path: Path) -> Iterator[None]:
    """Turn whatever reading `path` raises into an InputError.

    Libraries meet a damaged file with any exception at all, so none can be singled out.
    """
    try:
        yield
    except (InputError, SettingsError):
        raise
    except MemoryError as error:
        raise unreadable(path, "it does not fit in memory. Export a shorter part.") from error
    except Exception as error:
        if isinstance(error, OSError) and error.strerror:
            other = isinstance(error.filename, str) and Path(error.filename).name != path.name
            culprit = f" ({Path(error.filename).name})" if other else ""
            raise unreadable(path, f"{error.strerror}{culprit}.") from error
        raise damaged(path, one_line(error).rstrip(".") or type(error).__name__) from error


def checked_rate(path: Path, rate: float) -> float:
    if not (math.isfinite(rate) and _SLOWEST_RATE <= rate <= MAX_RATE):
        raise damaged(
            path, f"it claims a rate of {rate:g} Hz (above 0 and up to {MAX_RATE:,.0f} is read)"
        )
    return rate


def checked_channel_count(path: Path, count: int) -> int:
    if not 1 <= count <= MAX_CHANNELS:
        raise damaged(path, f"it claims {count} channels (1 to {MAX_CHANNELS} are read)")
    return count


def check_claim(path: Path, seconds: float, size: float = 0) -> None:
    """Refuse a header that claims more than any recording holds."""
    if seconds > _LONGEST_CLAIM or size > _LARGEST_CLAIM:
        amount = f"{size:.3g} bytes" if size > _LARGEST_CLAIM else f"{seconds:.3g} s"
        raise damaged(path, f"its header claims {amount} of signal, which it does not hold")


def shortfall(path: Path, whole: float, claimed: float, claimed_bytes: float) -> str:
    """The warning for a file with `whole` of its `claimed` seconds; an absurd claim is refused."""
    check_claim(path, claimed, claimed_bytes)
    return (
        f"{one_line(path.name)} is cut off: {whole:g} s of the {claimed:g} s in its header "
        f"are whole, and the last {claimed - whole:g} s are lost."
    )


def check_inflation(path: Path, packed: int, unpacked: int) -> None:
    """Refuse data that expands as no measured signal does, before it fills memory or a disk."""
    if unpacked > _HARMLESS and unpacked > _MOST_INFLATION * packed:
        raise unreadable(
            path,
            f"it expands to over {_MOST_INFLATION} times its size, which no recording does. "
            "If you trust it, save it uncompressed.",
        )
