"""Which mark separates a table's cells, and which its decimals."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from entroscale.core.errors import InputError
from entroscale.formats.faults import unreadable
from entroscale.formats.text import cells, stated

_SEPARATORS = ("\t", ";", "|", ",", ", ", cells.SPACES)
_TRIAL_CHARACTERS = 5000
_PAIR = re.compile(r"([+-]?\d+),(\d+)([eE][+-]?\d+)?")


def separator(path: Path, lines: Sequence[str], decimal: str | None) -> str:
    """The separator that leaves the most characters in cells that are numbers or times."""
    count = min(100, max(5, _TRIAL_CHARACTERS // max(map(len, lines[-100:]))))
    trial = [line[:_TRIAL_CHARACTERS] for line in lines[-count:]]
    rows = trial[len(trial) // 2 :]
    if all(map(cells.is_worded_stamp, rows)):
        return "\t"  # one column, whose spaces part no cells
    present = [mark for mark in _SEPARATORS if any(mark in line for line in trial)]
    scores = {mark: _score(trial, mark) for mark in [*present, cells.SPACES]}
    best = max(scores, key=lambda mark: scores[mark])
    if all(len(cells.split(line, best)) == 1 for line in rows):
        doubtful = "," in scores and not trial[-1].startswith('"')
        return "," if doubtful and not _is_one_column(path, lines, decimal) else best
    if best == cells.SPACES:  # spaces may only be picking the numbers out of remarks
        rivals = (mark for mark in present if mark != best and scores[mark] and _parts(rows, mark))
        best = next(rivals, best)
    if best == cells.SPACES and all(map(cells.has_spaced_date, rows)):
        raise unreadable(
            path,
            f"spaces part both its columns and its dates, as in {rows[-1][:40]!r}, so the day "
            "would pass for a signal. Write the dates as 2024-03-31.",
        )
    return best


def _parts(lines: Sequence[str], mark: str) -> bool:
    """Whether the mark is in every line, and leaves no two numbers in one cell."""
    rows = [cells.split(line, mark) for line in lines]
    spaced = (cell for row in rows for cell in row if " " in cell and not cells.is_value(cell))
    crowded = any(all(map(cells.is_value, cell.split())) for cell in spaced)
    return min(map(len, rows)) > 1 and not crowded


def _score(lines: Sequence[str], mark: str) -> int:
    return sum(len(c) for line in lines for c in cells.split(line, mark) if cells.is_value(c))


def _is_one_column(path: Path, lines: Sequence[str], decimal: str | None) -> bool:
    """Whether lines such as "0,812" are one number each, or two."""
    first = next((i for i, line in enumerate(lines) if cells.is_value(line.strip())), 0)
    body = [line.strip() for line in lines[first:]]
    if 2 * sum("," in line for line in body) < len(body):
        return sum(bool(re.search(r",($|\D)", line)) for line in body) < 2
    pairs = [found for line in body if (found := _PAIR.fullmatch(line))]
    if decimal or 2 * len(pairs) < len(body):
        return decimal == ","
    wholes, fractions = [int(p[1][:18]) for p in pairs], [p[2] for p in pairs]
    counting = len(wholes) > 2 and all(a < b for a, b in pairwise(wholes))
    # No whole number is written 053 or -0, whatever the line above may look like.
    decimals = any(p[1] == "-0" or (len(p[2]) > 1 and p[2][0] == "0") for p in pairs)
    if first and "," in lines[first - 1] and not stated.is_entry(lines[first - 1]):
        return decimals and not counting
    if decimals:
        return True
    if first and " " not in lines[first - 1].split("(")[0].split("[")[0].strip():
        return True  # under a single name
    padded = len(set(map(len, fractions))) > 1 and any(d.endswith("0") for d in fractions)
    if counting or padded:
        return False
    if set(wholes) <= {0, 1}:
        return True
    if len(pairs) > 70 and len(set(wholes)) > 5 and min(map(len, fractions)) > 1:
        return False  # one decimal part in ten would start with 0
    raise unreadable(
        path,
        f"{pairs[0][0]!r} may be one number or two. Give --decimal , for one column with "
        "decimal commas, or --decimal . for two columns.",
    )


def decimal_mark(path: Path, rows: Sequence[Sequence[str]], mark: str) -> str:
    """The mark that some number can only have as its decimal one; "1,234" proves nothing."""
    marked = {c for row in rows for c in row if ("," in c or "." in c) and len(c) < 40}
    points = {cell for cell in marked if cells.number(cell) is not None}
    commas = {c for c in marked if cells.number(c.translate(cells.SWAP_MARKS)) is not None}
    if points != commas:
        return "." if len(points - commas) >= len(commas - points) else ","
    if not points:
        return "."
    example = min(points)
    for column in zip(*(row for row in rows if len(row) == len(rows[-1])), strict=True):
        # Beside 998, 1.002 is probably the next number up.
        hundreds = sum(re.fullmatch(r"[+-]?\d{3}", cell) is not None for cell in column)
        doubtful = [cell for cell in column if cell in points]
        if hundreds and doubtful and all(len(cell.lstrip("+-")) < 7 for cell in doubtful):
            raise ambiguous(path, doubtful[0])
    if "," in example and mark != ";":
        raise ambiguous(path, example)
    return "," if "," in example else "."


def ambiguous(path: Path, cell: str) -> InputError:
    return unreadable(
        path,
        f"the mark in {cell!r} may set off decimals or thousands. Name the decimal mark with "
        "--decimal . or --decimal ,",
    )
