"""A table of onsets, durations and labels, such as a BIDS events.tsv."""

import csv
import math
import re
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from entroscale.core import roles
from entroscale.core.errors import InputError
from entroscale.core.stream import Marker
from entroscale.formats.faults import one_line, unreadable
from entroscale.formats.options import ReadOptions
from entroscale.formats.recording import Recording
from entroscale.formats.text import cells, punctuation
from entroscale.formats.text.containers import opened
from entroscale.formats.text.source import blocks

_MOST_ROWS = 500_000
_DAY = 86_400
_EPOCH = datetime(1970, 1, 1)  # what MNE's tables count from when a recording has no date
_SHAPE = "Give a row for each event, with its onset and duration in seconds, and its label."
# The names that a column may begin with, the surest first.
_NAMES = {
    "onset": ("onset", "start", "begin", "from", "time"),
    "duration": ("duration", "dur$", "length"),
    "end": ("end", "stop", "offset", "to$"),
    "label": (
        *("trial type", "label", "description", "(sleep )?stage", "state", "annotation"),
        *("event", "condition", "text", "name", "type", "marker", "value"),
    ),
}
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):(\d\d(?:[.,]\d+)?)")


class _EventColumns(NamedTuple):
    onset: int
    duration: int | None
    end: int | None
    label: int | None


def read(path: Path, recording: Recording, options: ReadOptions) -> tuple[list[Marker], list[str]]:
    """The markers, and any warnings."""
    with opened(path) as sources:
        if len(sources) > 1:
            raise unreadable(path, "it holds several tables. Unpack it, and name one.")
        text = "".join(blocks(sources[0], options.encoding))
    separator, rows = _rows(text)
    if not rows or len(rows) > _MOST_ROWS:
        raise unreadable(path, f"it has {len(rows)} rows. {_SHAPE}")
    header, rows = _parted(rows)
    columns = _columns(path, header, rows)
    timed = [at for at in columns[:3] if at is not None]
    decimal = "." if sources[0].typed else options.decimal
    numbers = [[_cell(row, at) for at in timed] for row in rows]
    decimal = decimal or punctuation.decimal_mark(path, numbers, separator)

    def seconds(at: int | None, instants: bool) -> list[float]:
        if at is None:
            return [math.nan] * len(rows)
        unit = roles.PER_SECOND[roles.time_unit(_cell(header, at)) or "s"]
        texts = [_cell(row, at) for row in rows]
        values = [_seconds(path, text, decimal, unit, recording) for text in texts]
        by_clock = instants and any(len(text.split(":")) == 3 for text in texts)
        if by_clock and all(_CLOCK.fullmatch(text) or cells.is_missing(text) for text in texts):
            return _elapsed(path, values, recording)
        return values

    onsets, ends = seconds(columns.onset, True), seconds(columns.end, True)
    markers = []
    for row, onset, duration, end in zip(
        rows, onsets, seconds(columns.duration, False), ends, strict=True
    ):
        lasts = end - onset if math.isnan(duration) else duration
        if lasts < 0:
            raise unreadable(path, f"the event at {onset:g} s ends before it begins. {_SHAPE}")
        if math.isfinite(onset):
            label = "" if columns.label is None else _cell(row, columns.label)
            markers.append(Marker(onset, label or "event", lasts if lasts < math.inf else 0.0))
    warnings = list(sources[0].notes)
    if untimed := len(rows) - len(markers):
        warnings.append(f"{untimed} rows of {path.name} have no onset, and are left out.")
    return markers, warnings


def _rows(text: str) -> tuple[str, list[list[str]]]:
    """The separator is the first that all the last rows have."""
    lines = [line for line in text.splitlines(keepends=True) if not line.startswith("sep=")]
    body = [line for line in lines if line.strip() and not cells.is_comment(line)][-50:]
    for separator in "\t;|,":
        if body and all(separator in line for line in body[-1:]) and _in_most(separator, body):
            rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
            return separator, [
                [cell.strip() for cell in row] for row in rows if "".join(row).strip()
            ]
    spaced = (cells.split(line.strip(), cells.SPACES) for line in lines if line.strip())
    return cells.SPACES, [[*row[:2], " ".join(row[2:])] for row in spaced]


def _in_most(separator: str, lines: list[str]) -> bool:
    return 2 * sum(separator in line for line in lines) > len(lines)


def _parted(rows: list[list[str]]) -> tuple[list[str], list[list[str]]]:
    """The header, which may be a comment or be missing, and the rows under it."""
    first = next((at for at, row in enumerate(rows) if any(map(cells.is_value, row))), len(rows))
    named = (at for at, row in enumerate(rows[: first + 20]) if _find(row, "onset") is not None)
    at = next((at for at in named if not any(map(cells.is_value, rows[at]))), None)
    header, body = ([], rows[first:]) if at is None else (rows[at], rows[at + 1 :])
    return header, [row for row in body if row != header and not cells.is_comment(row[0])]


def _find(header: list[str], role: str, taken: tuple[int | None, ...] = ()) -> int | None:
    names = [" ".join(re.findall(r"[^\W_]+", name.lower())) for name in header]
    free = [(at, name) for at, name in enumerate(names) if at not in taken]
    found = (at for start in _NAMES[role] for at, name in free if re.match(start, name))
    return next(found, None)


def _columns(path: Path, header: list[str], rows: list[list[str]]) -> _EventColumns:
    if (onset := _find(header, "onset")) is None:
        if not rows or len(rows[0]) < 3 or not all(map(cells.is_value, rows[0][:2])):
            raise unreadable(path, f"it names no column of onsets. {_SHAPE}")
        if len(rows[0]) > 3 and any(rows[0][3:]):
            raise unreadable(path, "its columns have no names. Head them onset, duration, label.")
        _check_not_ends(path, rows)
        return _EventColumns(0, 1, None, 2)
    duration = _find(header, "duration", (onset,))
    end = None if duration is not None else _find(header, "end", (onset,))
    taken = (onset, duration, end)
    others = [at for at in range(len(header)) if at not in taken]
    worded = (at for at in others if rows and cells.is_word(_cell(rows[0], at)))
    label = _find(header, "label", taken)
    if label is None:
        label = next(worded, None)
    if label is None and duration is None and end is None:
        raise unreadable(path, f"it has neither durations nor labels. {_SHAPE}")
    if label is None and len(others) == 1:
        label = others[0]
    return _EventColumns(onset, duration, end, label)


def _check_not_ends(path: Path, rows: list[list[str]]) -> None:
    """Audacity and others write each event's end where the duration belongs."""
    pairs = [[cells.number(_cell(row, at).replace(",", ".")) for at in (0, 1)] for row in rows]
    if len(rows) > 1 and all(a is not None and b is not None and b >= a for a, b in pairs):
        raise unreadable(
            path,
            "its second column may hold durations or ends. Head the columns onset, duration and "
            "label, or onset, end and label.",
        )


def _cell(row: list[str], at: int) -> str:
    return row[at] if at < len(row) else ""


def _seconds(path: Path, text: str, decimal: str, per_second: float, recording: Recording) -> float:
    value = cells.number(text.translate(cells.SWAP_MARKS) if decimal == "," else text)
    if value is not None or cells.is_missing(text):
        return math.nan if value is None else value / per_second
    if found := _CLOCK.fullmatch(text):
        return 3600 * int(found[1] or 0) + 60 * int(found[2]) + float(found[3].replace(",", "."))
    with suppress(ValueError):
        moment = datetime.fromisoformat(text).replace(tzinfo=None)
        if moment - _EPOCH < timedelta(days=30):
            return (moment - _EPOCH).total_seconds()
        if recording.began:
            return (moment - recording.began).total_seconds()
    raise _no_time(path, text)


def _no_time(path: Path, text: str) -> InputError:
    return unreadable(
        path, f"{one_line(text, 40)!r} is no time here. Give seconds from the recording's start."
    )


def _elapsed(path: Path, times: list[float], recording: Recording) -> list[float]:
    """H:MM:SS may be the time so far, or the time of day. Only one should fit the recording."""
    if (began := recording.began) is None:
        return times
    start = (began - began.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
    spare = max(_DAY - recording.duration, 0) / 2  # so that what comes just before is negative
    by_day = [(time - start + spare) % _DAY - spare for time in times]
    fit, fit_by_day = (sum(0 <= t <= recording.duration for t in one) for one in (times, by_day))
    if start and fit == fit_by_day > 0:
        raise unreadable(
            path, "its times may be of the day, or from the recording's start. Give seconds."
        )
    return by_day if start and fit_by_day > fit else times
