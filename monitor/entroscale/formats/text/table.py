"""The one table reader: columns of exact numbers, and the words that stood among them."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from entroscale.core.limits import MAX_CELLS
from entroscale.core.stream import Samples
from entroscale.formats.faults import one_line, unreadable
from entroscale.formats.options import ReadOptions
from entroscale.formats.text import cells
from entroscale.formats.text.layout import Layout, sniff
from entroscale.formats.text.rows import Rows, may_be_cut, squared
from entroscale.formats.text.source import TextSource, blocks, no_recording

Mask = NDArray[np.bool_]
Words = NDArray[np.object_]
_Part = tuple[Samples, Words | None]

_COMMON_BLANKS = ["", "nan", "NaN", "NA", "n/a", "-"]  # spares pandas a column of strings
_ROWS_TO_COMPARE = 300
_FEWEST_COUNTED = 20
_MOST_PADDING = 5_000_000  # cells in a block
# Before 3.1, pandas may miss a number's last bit unless asked; since, it deprecates the asking.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


@dataclass(frozen=True, eq=False)
class Column:
    """`numbers` is NaN where a cell has none. `words` is "" where it has none, or None if all."""

    name: str
    unit: str
    numbers: Samples
    words: Words | None

    @cached_property
    def worded(self) -> Mask:
        return np.zeros(len(self.numbers), bool) if self.words is None else self.words != ""

    @cached_property
    def finite(self) -> Samples:
        known = np.isfinite(self.numbers)
        return self.numbers if known.all() else self.numbers[known]

    @property
    def is_numeric(self) -> bool:
        return len(self.finite) > int(self.worded.sum())

    @cached_property
    def is_dated(self) -> bool:
        """Whether it holds dates or times of day."""
        if self.words is None or self.is_numeric:
            return False
        some = self.words[self.worded][:50]
        return 2 * sum(map(cells.is_stamp, some)) > len(some)

    @property
    def is_empty(self) -> bool:
        return not len(self.finite) and not self.worded.any()

    def word(self, row: int) -> str:
        return "" if self.words is None else str(self.words[row])

    def rows(self, kept: slice | Mask) -> "Column":
        words = None if self.words is None else self.words[kept]
        return Column(self.name, self.unit, self.numbers[kept], words)


@dataclass(frozen=True, eq=False)
class Table:
    """`lines` gives each row's line in the file; `blanks` the empty lines that might be rows.

    `asides` are what its heading says to keep apart from the rows, each with its line.
    """

    path: Path
    stem: str
    layout: Layout
    columns: tuple[Column, ...]
    lines: NDArray[np.int64]
    blanks: Sequence[int] = ()
    notes: list[str] = field(default_factory=list)
    asides: Sequence[tuple[int, str]] = ()

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def preamble(self) -> str:
        """Every line above the first row."""
        return "\n".join(self.layout.preamble)

    def find(self, pattern: str) -> list[int]:
        """The columns whose whole name matches, in any letter case."""
        return [i for i, name in enumerate(self.names) if re.fullmatch(pattern, name, re.I)]


def read_table(source: TextSource, options: ReadOptions) -> Table:
    texts = blocks(source, options.encoding)
    head = next(texts, "")
    if head.count("\n") < 3:  # the one row of a tiny table may be the line with no end
        head += next(texts, "")
    layout = sniff(source.path, head, options.decimal)
    parts: list[list[_Part]] = [[] for _ in range(layout.width)]
    lines, misfits, blanks, count = [], [], [], 0
    asides: list[tuple[int, str]] = []
    for rows in _rows(source, chain([head], texts), layout, asides):
        misfits += rows.misfits
        blanks += rows.blanks[:1000]
        count += len(rows.text)
        if count * layout.width > MAX_CELLS:
            reason = f"it has over {MAX_CELLS:,} cells. Split it, or convert it to EDF."
            raise unreadable(source.path, reason)
        if rows.text:
            lines.append(np.array(rows.lines))
            for held, part in zip(parts, _parsed(rows.text, layout), strict=True):
                held.append(part)
    if not count:
        raise no_recording(source.path, "it holds no whole row of numbers")
    found = [_joined(held, position, layout) for position, held in enumerate(parts)]
    table = _trimmed(source, layout, found, np.concatenate(lines), misfits, blanks)
    return replace(_without_counts(table), asides=asides)


def _rows(
    source: TextSource, texts: Iterator[str], layout: Layout, asides: list[tuple[int, str]]
) -> Iterator[Rows]:
    first, skip = 1 + layout.start, layout.start
    recent: list[str] = []
    for text in texts:
        *lines, last = text.split("\n")[skip:]
        if layout.heading and layout.heading.aside:
            asides += _set_aside(lines, first, layout.heading.aside)
        recent = (recent + lines[-_ROWS_TO_COMPARE:])[-_ROWS_TO_COMPARE:]
        if last.strip() and (source.cut or may_be_cut(last, recent, layout)):
            source.notes.append(
                f"The last line ({first + len(lines)}) seems cut off and was left out: "
                f"{one_line(last[-40:])!r}. If it is whole, put a line end after it."
            )
        elif last:
            lines.append(last)
        if (len(lines) - lines.count("")) * layout.width > _MOST_PADDING + len(text):
            raise no_recording(source.path, f"most rows lack nearly all of {layout.width} cells")
        if lines:
            yield squared(lines, first, layout)
        first, skip = first + len(lines), 0


def _set_aside(lines: list[str], first: int, aside: re.Pattern[str]) -> Iterator[tuple[int, str]]:
    """Take from each line what follows a match."""
    for i, line in enumerate(lines):
        if ("=" in line or "#" in line) and (found := aside.search(line)):
            lines[i] = line[: max(found.start() - 1, 0)] or "#"
            yield first + i, line[found.start() :]


def _without_counts(table: Table) -> Table:
    """A first row may say how many follow. In a lone column it must also be unlike them."""
    rest = len(table.lines) - 1
    filled = [column for column in table.columns if np.isfinite(column.numbers[0])]
    if rest < _FEWEST_COUNTED or not filled or any(c.numbers[0] != rest for c in filled):
        return table
    others = [column.finite[1:] for column in filled if len(column.finite) > 1]
    if len(filled) == 1 and all(some.min() <= rest <= some.max() for some in others):
        return table
    note = f"Line {table.lines[0]} counts the {rest} rows below it, and was not taken for a sample."
    columns = tuple(column.rows(slice(1, None)) for column in table.columns)
    return replace(table, columns=columns, lines=table.lines[1:], notes=[*table.notes, note])


def _parsed(rows: list[str], layout: Layout) -> Iterator[_Part]:
    def frame(dtype: type[str] | None) -> pd.DataFrame:
        parsed: pd.DataFrame = pd.read_csv(
            io.BytesIO("\n".join(rows).encode(errors="replace")),
            sep="\t",
            header=None,
            names=range(layout.width),
            dtype=dtype,
            quoting=csv.QUOTE_NONE,
            skipinitialspace=True,
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=_COMMON_BLANKS,
            low_memory=False,
            **_EXACT,
        )
        return parsed

    try:
        parsed = frame(None)
    except OverflowError:  # a whole number of hundreds of digits
        parsed = frame(str)
    for _, series in parsed.items():
        numeric = series.dtype.kind in "iuf"
        numbers, words = (series.to_numpy(np.float64), None) if numeric else _mixed(series, layout)
        yield np.where(np.isfinite(numbers), numbers, np.nan), words


def _mixed(series: "pd.Series[str]", layout: Layout) -> _Part:
    codes, distinct = pd.factorize(series)
    texts = [*(str(cell).strip() for cell in distinct.tolist()), ""]  # code -1 is a missing cell
    values = [None if ":" in text else cells.number(text, layout.grouped) for text in texts]
    words = [text if value is None else "" for text, value in zip(texts, values, strict=True)]
    if layout.decimal == ",":
        words = [word.translate(cells.SWAP_MARKS) for word in words]
    numbers = np.array(values, np.float64)[codes]
    return numbers, np.array(words, object)[codes] if any(words) else None


def _joined(parts: list[_Part], position: int, layout: Layout) -> Column:
    words = None
    if any(found is not None for _, found in parts):
        words = np.concatenate([np.full(len(n), "", object) if w is None else w for n, w in parts])
    numbers = np.concatenate([numbers for numbers, _ in parts])
    parts.clear()  # so that only one column is ever held twice
    name, unit = ("".join(row[position : position + 1]) for row in (layout.names, layout.units))
    unit = "" if cells.is_missing(unit) else unit
    return Column(one_line(name, 200), one_line(unit, 40), numbers, words)


def _trimmed(
    source: TextSource,
    layout: Layout,
    found: list[Column],
    lines: NDArray[np.int64],
    misfits: list[int],
    blanks: list[int],
) -> Table:
    """Without the empty columns at its sides and whatever stands below the last sample."""
    used = [i for i, column in enumerate(found) if column.name or not column.is_empty]
    stop = _end([found[position] for position in layout.valued], found[used[0]] if used else None)
    if not stop:
        raise no_recording(source.path, "it holds no rows of numbers")
    notes = [*source.notes, *layout.notes]
    if misfits:
        notes.append(
            f"{len(misfits)} of the rows, first line {misfits[0]}, had too few or too many "
            "cells. Their values are missing, since they may be in the wrong columns."
        )
    if any(np.isfinite(column.numbers[stop:]).any() for column in found):
        notes.append(f"What stands below line {lines[stop - 1]} is no sample and was left out.")
    kept = tuple(column.rows(slice(stop)) for column in found[used[0] : used[-1] + 1])
    # With separators, a row of missing samples is not an empty line.
    inner = [n for n in blanks if n < lines[stop - 1] and (layout.width == 1 or source.typed)]
    return Table(source.path, source.stem, layout, kept, lines[:stop], inner, notes)


def _end(valued: Sequence[Column], first: Column | None) -> int:
    """How many rows there are before any totals, remarks or empty rows at the end."""
    if first is None:
        return 0
    held = np.any([np.isfinite(c.numbers) | (c.worded & c.is_dated) for c in valued], axis=0)
    for row in np.flatnonzero(held)[::-1].tolist():
        word = first.word(row)
        summary = re.match(r"(?i)total|sum|mean|average|avg|median|min|max|std?|sd|count", word)
        remark = first in valued and cells.is_word(word) and word[:1].isalpha()
        if not (remark or (summary and word != first.word(0))):
            return int(row) + 1
    return 0
