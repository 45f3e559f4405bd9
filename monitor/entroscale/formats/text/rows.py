"""Lines become rows of one width, with tabs and decimal points; doubtful ones are emptied."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from entroscale.formats.text import cells
from entroscale.formats.text.layout import Layout

_LONGEST_REMARK = 8  # lines
_EXACT_DIGITS = 13  # with so many, a cut changes nothing that was measured


@dataclass
class Rows:
    """`lines` numbers each row as an editor does; `misfits` and `blanks` are line numbers too."""

    text: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    misfits: list[int] = field(default_factory=list)
    blanks: list[int] = field(default_factory=list)


def squared(lines: list[str], first: int, layout: Layout) -> Rows:
    """The rows among `lines`, the first of which is line number `first`."""
    rows = Rows()
    tabbed = _tabbed(lines, layout)
    tabs = layout.width - 1
    for i, (line, row) in enumerate(zip(lines, tabbed, strict=True)):
        if not line or (line.isspace() and (not tabs or layout.separator not in line.strip(" "))):
            rows.blanks.append(first + i)
            continue
        if line[0] in '#%/`"' and cells.is_comment(line):
            continue
        if row.count("\t") != tabs:
            fitted = _fitted(row.split("\t"), tabbed[max(i - 1, 0) : i + 2], layout)
            if fitted is None:
                rows.misfits.append(first + i)
            row = fitted or "\t" * tabs
        rows.text.append(row or "nan")
        rows.lines.append(first + i)
    return rows


def _tabbed(lines: list[str], layout: Layout) -> list[str]:
    text = "\n".join(lines)
    if '"' in text or "'" in text:
        _join_remarks(lines, layout)
        split = (cells.split(line, layout.separator) for line in lines)
        text = "\n".join("\t".join(cell.replace("\t", " ") for cell in row) for row in split)
    elif layout.separator == cells.SPACES:
        text = "\n".join(
            "\t".join(filter(None, line.replace("\t", " ").split(" "))) for line in lines
        )
    elif layout.separator != "\t":
        text = text.replace("\t", " ").replace(layout.separator, "\t")
    return (text.translate(cells.SWAP_MARKS) if layout.decimal == "," else text).split("\n")


def _join_remarks(lines: list[str], layout: Layout) -> None:
    """Put a quoted cell with line breaks on one line. A stray quote must swallow no rows."""
    odd = [i for i, line in enumerate(lines) if line.count('"') % 2]
    for first, last in zip(odd[::2], odd[1::2], strict=False):
        if last - first < _LONGEST_REMARK:
            joined = " ".join(lines[first : last + 1])
            own = [len(cells.split(line, layout.separator)) for line in lines[first : last + 1]]
            if len(cells.split(joined, layout.separator)) == layout.width > max(own[1:]):
                lines[first : last + 1] = [joined, *["#"] * (last - first)]


def _fitted(row: list[str], neighbours: Sequence[str], layout: Layout) -> str | None:
    """The row at the table's width, or None if its cells may be in the wrong columns."""
    width = layout.width
    if len(row) > 2 and cells.is_word(row[-1]) and not any(row[1:-1]) and width > 2:
        return row[0] + "\t" * (width - 1) + row[-1]  # an event: a time, and words at the end
    if len(row) > width:
        extra = [cell.strip() for cell in row[width:]]
        return None if any(map(cells.is_value, extra)) else "\t".join(row[:width])
    # Columns of unequal length end in a run of short rows. One alone has lost a cell somewhere.
    in_run = sum(other.count("\t") == len(row) - 1 for other in neighbours) > 1
    if len(row) > layout.valued[-1] or (in_run and layout.separator != cells.SPACES):
        return "\t".join(row) + "\t" * (width - len(row))
    return None


def may_be_cut(line: str, before: Sequence[str], layout: Layout) -> bool:
    """Whether a last line with no line end could be the start of a longer one like those before."""
    row = cells.split(line, layout.separator)
    others = [cells.split(other, layout.separator) for other in before if other.strip()]
    if not row or not others or cells.is_comment(line):
        return False
    if len(row) < len(others[-1]) and len(row) <= layout.valued[-1]:
        return True
    column = [other[len(row) - 1] for other in others if len(other) >= len(row)]
    column = [cell for cell in column if cells.is_value(cell)]
    if not column or (line[-1] in "\"'" and line.count(line[-1]) % 2 == 0):
        return False
    if line[-1] in " \t" and row[-1]:
        return False
    last = row[-1].lstrip("'")
    if not cells.is_number(last) or not cells.is_number(column[-1]):
        return len(last) < min(map(len, column)) or (not last[-1:].isdigit() and last[-2:] != "aN")
    if layout.decimal == ",":
        last, *column = (cell.translate(cells.SWAP_MARKS) for cell in (last, *column))
    return _could_go_on(last.lower(), [cell.lower() for cell in column])


def _could_go_on(last: str, column: Sequence[str]) -> bool:
    values = np.abs([value for cell in column if (value := cells.number(cell)) is not None])
    size = abs(cells.number(last) or 0.0)
    exponents = [len(cell.partition("e")[2]) for cell in column if "e" in cell]
    if "e" in last:
        return len(last.partition("e")[2]) < max(exponents, default=3)
    if not len(values) or (exponents and (len(exponents) == len(column) or size > values.max())):
        return True
    if "." not in last and not any("." in cell for cell in column):
        reach = 2 * values.max() - np.median(values)
        return last != "0" and bool(10 * size <= reach)
    if _digits(last) >= _EXACT_DIGITS:
        return False
    decimals = [len(cell.partition(".")[2]) for cell in (last, *column)]
    full = _digits(last) >= max(map(_digits, column)) and len(set(decimals[1:])) > 1
    return decimals[0] < max(decimals) and not full


def _digits(cell: str) -> int:
    return len(re.sub(r"\D", "", cell.partition("e")[0]).lstrip("0"))
