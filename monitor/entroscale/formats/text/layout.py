"""Where a table's parts are, judged from its first lines: preamble, names, units and rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path

from entroscale.core import roles
from entroscale.core.limits import MAX_CHANNELS
from entroscale.core.roles import Role
from entroscale.formats.faults import unreadable
from entroscale.formats.text import cells, punctuation, stated
from entroscale.formats.text.headings import LABCHART_BLOCK, Heading, heading_of
from entroscale.formats.text.source import no_recording

Row = list[str]

_HEAD_LINES = 2000
_HEAD_CHARACTERS = 100_000
_PATTERN_ROWS = 100


@dataclass(frozen=True)
class Layout:
    """Rows start at line `start`, from 0. `valued` are the columns that hold numbers or times."""

    separator: str
    decimal: str
    grouped: bool
    start: int
    width: int
    valued: tuple[int, ...]
    preamble: tuple[str, ...]
    names: Row
    units: Row
    notes: list[str] = field(default_factory=list)
    heading: Heading | None = None


def sniff(path: Path, text: str, decimal: str | None) -> Layout:
    end = text.find("\n", _HEAD_CHARACTERS)
    lines = text[: end if end > 0 else None].split("\n", _HEAD_LINES)[:_HEAD_LINES]
    if heading := heading_of(lines):
        return _under_heading(path, lines, decimal, heading)
    return _with_stated(_found(path, lines, decimal))


def _under_heading(path: Path, lines: list[str], decimal: str | None, heading: Heading) -> Layout:
    rows = [""] * heading.start + lines[heading.start :]
    if heading.aside:
        # Only the first block is judged, since a later one may have other columns.
        rows = list(takewhile(lambda line: not LABCHART_BLOCK.match(line), rows))
        rows = [heading.aside.split(line)[0] for line in rows]
    if heading.one_column:
        marks = Counter(re.findall(r"([.,])\d+\W*$", "\n".join(rows), re.MULTILINE))
        decimal = decimal or max(".,", key=marks.__getitem__)
    layout = _found(path, rows, decimal)
    layout = replace(layout, preamble=tuple(lines[: layout.start]))
    if not heading.channels:
        return replace(layout, heading=heading)
    given = (cells.split(line, layout.separator) for line in rows[layout.start :][:_PATTERN_ROWS])
    is_column = cells.is_value if heading.one_column else bool
    width = max(i + 1 for row in given for i, cell in enumerate(row) if is_column(cell))
    if heading.one_column and width > 1:
        raise unreadable(
            path,
            "its values are split in two at their decimal commas, as a spreadsheet splits them. "
            "Open the file as it was exported.",
        )
    clocks = max(width - len(heading.channels), 0)
    if clocks > 2 or len(heading.channels) > layout.width:
        counts = f"{len(heading.channels)} channels, but its rows have {width} columns"
        raise unreadable(path, f"its heading names {counts}. Export it again.")
    names = ["Time"] * clocks + [channel.label for channel in heading.channels]
    units = [""] * clocks + [channel.unit for channel in heading.channels]
    return replace(layout, names=names, units=units, notes=[], heading=heading)


def _with_stated(layout: Layout) -> Layout:
    """Lines such as "# Labels: ECG" speak for the columns that have no row of names or units."""
    width = layout.valued[-1] + 1
    names, named = layout.names, stated.names(layout.preamble, width)
    last = next((line for line in reversed(layout.preamble) if line.strip(" \t,;")), "")
    if named and (not names or stated.is_entry(last) or stated.names([last], width)):
        layout = replace(layout, names=named, notes=[])
    elif width == 1 and stated.is_entry(last):
        layout = replace(layout, names=[])
    if not layout.units and (units := stated.units(layout.preamble, width)):
        timed = (roles.role(name) is Role.TIME for name in [*layout.names, *[""] * width])
        shared = len(set(units)) == 1
        own = ["" if time and shared else unit for unit, time in zip(units, timed, strict=False)]
        layout = replace(layout, units=own)
    return layout


def _found(path: Path, lines: list[str], decimal: str | None) -> Layout:
    filled = [line for line in lines if line.strip(' \t,;"') and not cells.is_comment(line)]
    if not filled:
        raise no_recording(path, "it holds no rows of numbers")
    separator = punctuation.separator(path, filled, decimal)
    rows = [cells.split(line, separator) if line.strip() else [] for line in lines]
    body = [[] if cells.is_comment(line) else row for line, row in zip(lines, rows, strict=True)]
    width, valued = _pattern(path, body, separator)
    start = _first_row(body, valued)
    if start is None:
        raise no_recording(path, "it holds no rows of numbers")
    above = [i for i in range(start) if any(rows[i]) and not _is_about(rows[i])]
    titles = [_names(lines[i], separator, rows[start]) for i in above[-2:]]
    names, units = _header(titles, valued)
    if len(valued) == 1 and names:
        apart = not any(body[start - 1])  # by an empty line, or as a comment
        names = [] if _is_title(names[-1], apart) else names
    if separator == cells.SPACES and not all(map(_is_telling, names[width:])):
        names, units = [], []  # a name with a space in it would shift those after it
    notes = [] if names else _unmatched(path, titles[-1:], body[start:], valued, separator)
    mark = decimal or punctuation.decimal_mark(path, [r for r in body[start:] if r], separator)
    grouped = bool(decimal) or _groups_thousands(body[start:], mark)
    width = max(width, min(len(names), MAX_CHANNELS))
    preamble = tuple(lines[:start])
    return Layout(separator, mark, grouped, start, width, valued, preamble, names, units, notes)


def _pattern(path: Path, rows: Sequence[Row], separator: str) -> tuple[int, tuple[int, ...]]:
    """The usual number of cells in a row, and which of them are values."""
    numeric = []
    for row in reversed(rows):
        if any(map(cells.is_value, row[:50])):
            numeric.append(row)
        if len(numeric) == _PATTERN_ROWS:
            break
    if not numeric:
        raise no_recording(path, "it holds no rows of numbers")
    width = Counter(map(len, reversed(numeric))).most_common(1)[0][0]
    if width > MAX_CHANNELS:
        raise unreadable(
            path,
            f"it has {width:,} columns (up to {MAX_CHANNELS} are read). "
            "Save it with a column for each channel and a row for each sample.",
        )
    usual = [row for row in numeric if len(row) == width]
    valued = tuple(
        position
        for position, column in enumerate(zip(*usual, strict=True))
        if sum(map(cells.is_value, column)) > sum(map(cells.is_word, column))
    )
    # Prose, code and logs have numbers here and there; a table has them in row after row.
    last = [row for row in rows if any(row)][-len(usual) :]
    rowlike = sum(_count(row, valued)[0] > 0 for row in last)
    wordy = separator == cells.SPACES and 2 * len(valued) < width
    if not valued or wordy or 2 * rowlike < len(last) or 3 * len(usual) < len(numeric):
        raise no_recording(path, "it holds no table of numbers")
    return width, valued


def _count(row: Row, valued: Sequence[int]) -> tuple[int, int]:
    """How many values and how many words a row has where values belong."""
    found = [row[position] for position in valued if position < len(row)]
    return sum(map(cells.is_value, found)), sum(map(cells.is_word, found))


def _first_row(rows: Sequence[Row], valued: tuple[int, ...]) -> int | None:
    filled = [i for i, row in enumerate(rows) if any(row)]
    for order, i in enumerate(filled):
        values, words = _count(rows[i], valued)
        following = [rows[k] for k in filled[order + 1 : order + 4]]
        if not values or words or len(rows[i]) <= valued[-1] or _is_numbering(rows[i], following):
            continue
        if following and _count(following[0], valued)[1] == len(valued) > 1:
            continue  # a date or a number above the names
        # Rows that are incomplete or spoilt may lie between the names and the first sound row.
        while order and _is_spoilt_row(rows[filled[order - 1]], rows[i : i + 4], valued):
            order -= 1
        under_names = order and _count(rows[filled[order - 1]], valued)[1] >= len(valued) - 1
        full = all(len(rows[k]) > valued[-1] for k in filled[order:] if k < i)
        return filled[order] if under_names or full else i
    return None


def _is_spoilt_row(row: Row, following: Sequence[Row], valued: Sequence[int]) -> bool:
    values, words = _count(row, valued)
    words -= sum(map(cells.is_error, row))
    named = any(_is_telling(row[position]) for position in valued if position < len(row))
    return not (named or words > values or _is_labelled(row) or _is_numbering(row, following))


def _is_about(row: Row) -> bool:
    """A line such as "Gain,24,24" or "2500 samples,2500 samples" holds no names."""
    counts = (re.fullmatch(r"(?i)(\d+ (samples|points|pts))?", cell) for cell in row)
    return all(counts) or _is_labelled(row)


def _is_labelled(row: Row) -> bool:
    """A line such as "Gain,24,24" is neither the names nor a sample."""
    first, *rest = [cell for cell in row if cell]
    label = cells.is_word(first) and not re.search(r"[\d#]", first) and not _is_telling(first)
    return label and bool(rest) and all(map(cells.is_value, rest))


def _is_telling(name: str) -> bool:
    return roles.role(name) is not Role.SIGNAL or roles.is_intervals(name)


def _is_numbering(row: Row, following: Sequence[Row]) -> bool:
    """Columns named 0, 1, 2, as pandas saves an array, or 1, 2, 3."""
    given = [cell for cell in row if cell]
    counts = any(given == [str(i + first) for i in range(len(given))] for first in (0, 1))
    whole = all(cell.lstrip("-").isdigit() for other in following for cell in other if cell)
    indexed = row[:2] == ["", "0"]
    return counts and (indexed or len(given) > 4 or (len(given) > 1 and not whole))


def _names(line: str, separator: str, first_row: Row) -> Row:
    """A line's cells as names, one for each cell of a row if they can be."""
    line = re.sub(r"^\s*(#+|%|//)\s*(?=[\w\"'])", "", line)
    names = cells.split(line, separator)
    if separator == cells.SPACES:
        ways = (
            names,
            re.split(r"\s*\t\s*|\s{2,}", line.strip()),
            re.findall(r"\S+(?:\s+[\[(][^\])]*[\])])?", line),
            [line.strip().strip("\"'")],
        )
        names = next((way for way in ways if len(way) == len(first_row)), names)
    if len(names) == len(first_row) - 1 and len(names) > 1:
        if all(map(cells.is_stamp, first_row[:2])):  # one name over a date and a time
            return [names[0], *names]
        if first_row[0] == "1" and first_row[-1] and line.startswith('"'):  # R's row names
            return ["", *names]
    return names


def _header(titles: Sequence[Row], valued: tuple[int, ...]) -> tuple[Row, Row]:
    """The names and the units, from the two lines above the first row."""
    if len(titles) == 2 and _are_names(titles[0], valued) and _are_units(*titles):
        return titles[0], [re.sub(r"^[(\[]\s*(.*?)\s*[)\]]$", r"\1", unit) for unit in titles[1]]
    if titles and _are_names(titles[-1], valued):
        return titles[-1], []
    return [], []


def _are_names(row: Row, valued: tuple[int, ...]) -> bool:
    if len(row) <= valued[-1] or any(re.search(r"^\{|:$|=|^EndOfHeader|^```", c) for c in row):
        return False
    named = [position for position in valued if row[position]]
    enough = 2 * len(named) > len(valued) or named == list(valued[1:])
    return enough and any(cells.is_word(row[position]) for position in named)


def _are_units(names: Row, row: Row) -> bool:
    given = [cell for cell in row if not cells.is_missing(cell)]
    if len(given) > sum(map(bool, names)) or (len(given) == 1 and " " in given[0].strip()):
        return False
    spelled = r"[(\[].*[)\]]|(?i:hh?:mm.*|mm?:ss.*|[\d.e-]+ sec|units?)"
    known = sum(roles.is_unit(cell) or bool(re.fullmatch(spelled, cell)) for cell in given)
    timed = any(
        (roles.role(name) is Role.TIME or roles.no_signal(name) == "clock")
        and (roles.is_unit(unit) or re.fullmatch(spelled, unit))
        for name, unit in zip(names, row, strict=False)
    )
    return timed or 2 * known > len(given)


def _is_title(name: str, apart: bool) -> bool:
    """Over a lone column, any line would pass for its name."""
    if roles.kind(name) or roles.unit(name) or roles.is_intervals(name):
        return ": " in name
    return apart or ": " in name or len(name) > 40 or not re.search(r"\w", name)


def _unmatched(
    path: Path, titles: Sequence[Row], rows: Sequence[Row], valued: tuple[int, ...], separator: str
) -> list[str]:
    """What to say of a line that would be the names, had it one for each column."""
    names = [cell for title in titles for cell in title if cell]
    if titles and _is_numbering(titles[0], rows[:4]):
        return [f"The first row, {', '.join(names[:3])}…, was taken for the columns' numbers."]
    if len(names) < 2 or len(valued) < 2 or len(names) == len(valued):
        return []
    if not all(map(cells.is_word, names)) or re.search(r"[:={]", "".join(names)):
        return []
    short = len(names) < len(valued)
    if separator == "," and short and not any("." in cell for row in rows for cell in row):
        raise unreadable(
            path,
            f"it has {len(names)} names but {len(valued)} values a row, as if commas marked "
            "both cells and decimals. Export it with semicolons or decimal points.",
        )
    return [f"There are {len(names)} names for {len(valued)} columns, so the names were not used."]


def _groups_thousands(rows: Sequence[Row], decimal: str) -> bool:
    other = "." if decimal == "," else ","
    found = (cell.replace(other, ",") for row in rows for cell in row if other in cell)
    return sum(cells.GROUPED.fullmatch(cell) is not None for cell in found) > 1
