"""An .xlsx sheet as tab-separated text, so that it is read like any other table."""

import datetime
import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import IO

import openpyxl

from entroscale.core.limits import MAX_CHANNELS
from entroscale.formats.faults import damaged, one_line, reported
from entroscale.formats.text import cells
from entroscale.formats.text.source import BLOCK, TextSource, no_recording

_MOST_ROWS = 1 << 20  # Excel's own limit
_GLANCE = 200  # rows
_SPARE_CELLS = 2_000_000


def best_sheet(path: Path, file: IO[bytes]) -> TextSource:
    """The first sheet that is a table of numbers; notes and cover sheets are passed over."""
    # openpyxl warns of styles and extensions that it drops, none of which holds a value.
    with reported(path), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            sheets = {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # the stated size may lie
                glance = islice(_lines(path, sheet.iter_rows(values_only=True)), _GLANCE)
                sheets[sheet.title] = sum(map(_holds_number, glance))
            most = max(sheets.values(), default=0)
            if not most:
                raise no_recording(path, "no sheet in it holds numbers")
            chosen, *others = [title for title, count in sheets.items() if 2 * count > most]
            data = "".join(_lines(path, book[chosen].iter_rows(values_only=True))).encode()
    source = TextSource(
        path, [data[at : at + BLOCK] for at in range(0, len(data), BLOCK)], typed=True
    )
    if others:
        source.notes.append(
            f"Sheet {chosen!r} was read and {one_line(', '.join(map(repr, others)))} left out. "
            "To read another sheet, move it to the front or save it as CSV."
        )
    return source


def _holds_number(line: str) -> bool:
    return any(cells.is_value(cell) for cell in line.rstrip("\n").split("\t"))


def _lines(path: Path, rows: Iterable[tuple[object, ...]]) -> Iterator[str]:
    """A cell far from the rest costs a few bytes in the file but a whole row or column here."""
    spare, width = _SPARE_CELLS, 0
    for number, row in enumerate(rows, 1):
        filled = len(row) - row.count(None)
        width = max(width, len(row) if filled else 0)
        spare += 50 * filled - (width if filled else len(row))
        if number > _MOST_ROWS or width > MAX_CHANNELS or spare < 0:
            raise damaged(path, f"a sheet claims cells in {number:,} rows of {width:,} columns")
        yield "\t".join(map(_text, row)) + "\t" * (width - len(row)) + "\n" if filled else "\n"


def _text(value: object) -> str:
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, float):
        # 1.234 must not pass for a thousand and more, as it might where a person typed it.
        text = repr(value)
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    return (
        "" if value is None else " ".join(filter(None, str(value).replace("\t", " ").splitlines()))
    )
