"""The table that lists each file with its cohort, as a person or a spreadsheet saved it."""

import csv
import datetime
import io
import os
import re
import unicodedata
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from entroscale.core.errors import InputError
from entroscale.engine import values
from entroscale.formats.faults import reported, unreadable
from entroscale.formats.text import cells
from entroscale.formats.text.source import TextSource, blocks
from entroscale.study.cohorts import Cohorts, Member

Row = Sequence[str]

# The first name of each is the documented one, and wins over the others.
_HEADINGS = {
    "file": ("file", "files", "filename", "filepath", "path", "recording"),
    "cohort": ("cohort", "group", "condition"),
    "subject": ("subject", "subjectid", "participant", "participantid", "patient", "patientid"),
    "start": ("start", "starttime", "begin", "from", "onset"),
    "end": ("end", "endtime", "stop", "stoptime", "to"),
}
# Not "hr", which in "Patient HR" is a heart rate.
_UNITS = {
    **dict.fromkeys(("ms", "msec", "msecs", "millisecond", "milliseconds"), "ms"),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), "min"),
    **dict.fromkeys(("h", "hrs", "hour", "hours"), "h"),
}
_SEPARATORS = ",;\t|"
_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_TIME = re.compile(r"(.*?)\s*([a-z]*)")
_LARGEST = 1 << 25  # bytes
_LATEST_HEADER = 50  # lines
_MOST_ROWS, _MOST_COLUMNS = 200_000, 200  # of a sheet


class _ListColumn(NamedTuple):
    at: int
    unit: str


def read_cohort_list(path: Path, encoding: str | None = None) -> Cohorts:
    """Relative paths start from the list's folder, or else from the current one."""
    source = TextSource(path)
    with reported(path):
        rows, thousands = _table(source, encoding)
    top = next(i for i, row in enumerate(rows) if _is_header(row))
    columns = _columns(path, rows[top])
    entries = [
        (line, {name: row[c.at] if c.at < len(row) else "" for name, c in columns.items()}, row)
        for line, row in enumerate(rows[top + 1 :], top + 2)
        if not _is_filler(row) and row != rows[top]
    ]
    entries = [entry for entry in entries if any(entry[1].values())]
    if not entries:
        raise unreadable(path, "it lists no file. Add a row for each recording.")
    folder = _folder(path, [entry["file"] for _, entry, _ in entries])
    maker = _Members(folder, columns, thousands, any(e.get("subject") for _, e, _ in entries))
    members = []
    for line, entry, row in entries:
        try:
            if any(row[len(rows[top]) :]):
                raise ValueError("it has more cells than the header; quote a cell with a comma")
            members.append(maker.member(entry))
        except ValueError as remedy:
            raise InputError(f"{path.name}, line {line}: {remedy}") from None
    used = {column.at for column in columns.values()}
    if unused := [name for at, name in enumerate(rows[top]) if name and at not in used]:
        source.notes.append(f"These columns of {path.name} are not used: {', '.join(unused)}.")
    return Cohorts(members, [*source.notes, *maker.notes])


def _table(source: TextSource, encoding: str | None) -> tuple[list[Row], str]:
    """The rows, one of them a header, and the marks that may set off thousands in them."""
    with source.path.open("rb") as file:
        data = file.read(_LARGEST + 1)
    if len(data) > _LARGEST:
        raise unreadable(source.path, "it is too large for a cohort list. Check the path.")
    if data.startswith(b"PK\x03\x04"):
        tables = ((rows, ",") for rows in _sheets(data))
    else:
        source.chunks = [data]
        text = "".join(blocks(source, encoding))
        tables = ((_split(text, mark), "," if mark == "," else ",.") for mark in _SEPARATORS)
    for rows, thousands in tables:
        if any(map(_is_header, rows[:_LATEST_HEADER])):
            return rows, thousands
    raise unreadable(
        source.path,
        "it has no header that names the columns file and cohort. Start it with the line "
        "file,cohort or file,cohort,subject,start,end",
    )


def _split(text: str, mark: str) -> list[Row]:
    rows = csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True)
    try:
        return [[_trimmed(cell) for cell in row] for row in rows]
    except csv.Error:
        return []


def _sheets(data: bytes) -> Iterator[list[Row]]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it drops
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        with closing(book):
            sheets: list[list[Row]] = []
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # the stated size may lie
                rows = islice(sheet.iter_rows(values_only=True), _MOST_ROWS)
                sheets.append([list(map(_cell_text, row[:_MOST_COLUMNS])) for row in rows])
    return iter(sheets)


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()}s"
    return "" if value is None else _trimmed(str(value))


def _trimmed(cell: str) -> str:
    cell = cell.strip().strip("\u200b\u200e\u200f\ufeff\ufffd").strip()  # the last was a NUL
    quoted = len(cell) > 1 and cell[0] + cell[-1] in ("''", '""', "“”", "‘’")
    return cell[1:-1].strip() if quoted else cell


def _heading(cell: str) -> tuple[str, str]:
    """The name and the unit: "Start time (min)" is "starttime", in "min"."""
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", cell).casefold())
    if len(words) > 1 and words[-1] in _UNITS:
        return "".join(words[:-1]), _UNITS[words[-1]]
    return "".join(words), "s"


def _is_header(row: Row) -> bool:
    names = {_heading(cell)[0] for cell in row}
    return all(names.intersection(_HEADINGS[name]) for name in ("file", "cohort"))


def _is_filler(row: Row) -> bool:
    """An empty row, a rule or a comment. A file's name may start with # too, but not with "# "."""
    text = "".join(row)
    comment = text.startswith("#") and (not any(row[1:]) or text.startswith("# "))
    return comment or not text.strip("-=:`")


def _columns(path: Path, header: Row) -> dict[str, _ListColumn]:
    headings = [_heading(cell) for cell in header]
    columns = {}
    for name, spellings in _HEADINGS.items():
        exact = [at for at, (word, _) in enumerate(headings) if word == name]
        found = exact or [at for at, (word, _) in enumerate(headings) if word in spellings]
        if len(found) > 1:
            both = " and ".join(header[at] for at in found)
            raise unreadable(path, f"{both} may each be the {name}. Call just one {name}.")
        if found:
            columns[name] = _ListColumn(found[0], headings[found[0]][1])
    return columns


def _folder(path: Path, files: Sequence[str]) -> Path:
    relative = [file for file in files if file and not Path(file).is_absolute()]
    for folder in (path.absolute().parent, Path.cwd()):
        if any(os.path.lexists(_located(folder, file)) for file in relative):
            return folder
    return path.absolute().parent


def _located(folder: Path, file: str) -> Path:
    """The file, even if the list was written on a system that spells paths or accents otherwise."""
    written = (os.path.expanduser(file), file.replace("\\", "/"))  # noqa: PTH111  # never raises
    spellings = [*written, *(unicodedata.normalize(f, written[1]) for f in ("NFC", "NFD"))]
    paths = [folder / spelling for spelling in spellings]
    return next(filter(os.path.lexists, paths), paths[0])


class _Members:
    """Makes members of rows, with one spelling for each cohort and subject."""

    def __init__(
        self, folder: Path, columns: Mapping[str, _ListColumn], thousands: str, named: bool
    ) -> None:
        self.notes: dict[str, None] = {}
        self._folder, self._columns, self._thousands = folder, columns, thousands
        self._required = ["file", "cohort", "subject"] if named else ["file", "cohort"]
        self._spellings: dict[tuple[str, str], str] = {}

    def member(self, entry: Mapping[str, str]) -> Member:
        for name in self._required:
            if not entry[name]:
                raise ValueError(f"it names no {name}; fill that in, or delete the row")
        start, end = self._time(entry, "start"), self._time(entry, "end")
        if end is not None and end <= (start or 0):
            raise ValueError(f"end {entry['end']} is not after the start; correct it")
        file, path = entry["file"], _located(self._folder, entry["file"])
        if "subject" in self._required:
            subject = self._name("subject", entry["subject"])
        else:
            subject = self._spellings.setdefault(("file", os.path.realpath(path)), file)
        return Member(file, path, self._name("cohort", entry["cohort"]), subject, start, end)

    def _name(self, kind: str, text: str) -> str:
        text = " ".join(unicodedata.normalize("NFC", text).split())
        first = self._spellings.setdefault((kind, text.casefold()), text)
        if first != text:
            self.notes[f"The {kind} {text} is taken to be {first}."] = None
        return first

    def _time(self, entry: Mapping[str, str], name: str) -> float | None:
        if cells.is_missing(text := entry.get(name, "")):
            return None
        try:
            return _seconds(text, self._columns[name].unit, self._thousands)
        except ValueError as remedy:
            raise ValueError(f"{name} is {text!r}; {remedy}") from None


def _seconds(text: str, unit: str, thousands: str) -> float:
    text = unicodedata.normalize("NFKC", text).lower()
    if clock := _CLOCK.fullmatch(text):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    remedy = "give the time from the recording's start, such as 90, 1.5min or 0:01:30"
    found = _TIME.fullmatch(text)
    if not found or found[2] not in ("", *_UNITS):
        raise ValueError(remedy)
    if re.fullmatch(rf"[1-9]\d{{0,2}}[{thousands}]\d{{3}}", found[1]):
        raise ValueError("its mark may set off decimals or thousands; drop the mark or add a digit")
    number = cells.number(found[1])
    number = cells.number(found[1].translate(cells.SWAP_MARKS)) if number is None else number
    try:
        return values.seconds(f"{number}{_UNITS[found[2] or unit]}")
    except ValueError:
        raise ValueError(remedy) from None
