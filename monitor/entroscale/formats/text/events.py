"""A table of onsets, durations and labels, such as a BIDS events.tsv."""

import csv
import math
import re
from bisect import bisect_right
from contextlib import suppress
from datetime import datetime, timedelta
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from entroscale.core import roles
from entroscale.core.stream import Marker
from entroscale.formats.faults import one_line, unreadable
from entroscale.formats.options import ReadOptions
from entroscale.formats.recording import Recording, Track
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
    "end": ("end(?!o)", "stop", "offset", "to$"),
    "label": (
        *("trial type", "label", "description", "(sleep )?stage", "state", "annotation"),
        *("event", "condition", "text", "name", "type", "marker", "value"),
    ),
}
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):(\d\d(?:[.,]\d+)?)")
_HOUR_AND_MINUTE = re.compile(r"([01]?\d|2[0-4]):[0-5]\d")
_COUNTS = re.compile(r"sample|epoch|frame|scan|volume|index|idx")
_NO_LABEL = ("", "n/a")  # "none" and "?" may well be a condition or a stage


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

    table = _EventTimes(path, header, rows, decimal, recording)
    onsets, durations, ends = table.times(columns)
    markers = []
    for row, onset, duration, end in zip(rows, onsets, durations, ends, strict=True):
        lasts = end - onset if math.isnan(duration) else duration
        if lasts < 0:
            raise unreadable(path, f"the event at {onset:g} s ends before it begins. {_SHAPE}")
        if math.isfinite(onset):
            label = "" if columns.label is None else _cell(row, columns.label)
            markers.append(Marker(onset, label or "event", lasts if lasts < math.inf else 0.0))
    warnings = [*sources[0].notes, *dict.fromkeys(table.warnings)]
    if untimed := len(rows) - len(markers):
        warnings.append(f"{untimed} rows of {path.name} have no onset, and are left out.")
    return markers, warnings


def _rows(text: str) -> tuple[str, list[list[str]]]:
    """The separator is the first that the last row has, and most of those before it."""
    lines = [line for line in text.splitlines(keepends=True) if not line.startswith("sep=")]
    body = [line for line in lines if line.strip() and not cells.is_comment(line)][-50:]
    for separator in "\t;|,":
        if body and separator in body[-1] and _in_most(separator, body):
            rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
            return separator, [
                [_trimmed(cell) for cell in row] for row in rows if "".join(row).strip()
            ]
    spaced = (cells.split(line.strip(), cells.SPACES) for line in lines if line.strip())
    return cells.SPACES, [[*row[:2], _trimmed(" ".join(row[2:]))] for row in spaced]


def _trimmed(cell: str) -> str:
    """The NULs that pad a fixed-width export have become the replacement character."""
    return cell.strip().rstrip("\ufffd")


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
    # A time serves better than a count of samples, and that better than any other count.
    return min(
        found, key=lambda at: {"": 0, "sample": 1}.get(_counted(header[at]), 2), default=None
    )


def _counted(name: str) -> str:
    """What a column counts in place of time, such as "sample"; or nothing."""
    found = None if roles.time_unit(name) else _COUNTS.search(name.lower())
    return found[0] if found else ""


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
    blank = (
        at for at in range(len(header)) if all(_cell(r, at).lower() in _NO_LABEL for r in rows)
    )
    taken = (onset, duration, end, *(blank if rows else ()))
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


class _EventTimes:
    """Turns the columns of times into seconds of the recording."""

    def __init__(
        self,
        path: Path,
        header: list[str],
        rows: list[list[str]],
        decimal: str,
        recording: Recording,
    ) -> None:
        self._path, self._header, self._rows = path, header, rows
        self._decimal, self._recording = decimal, recording
        self.warnings: list[str] = []

    def times(self, columns: _EventColumns) -> tuple[list[float], list[float], list[float]]:
        """The onsets, the durations and the ends; NaN where there is none."""
        onsets, ends = self._column(columns.onset), self._column(columns.end)
        durations = self._column(columns.duration, lasting=True)
        self._check_units(columns)
        # Onsets and ends are judged together, so that both are read by one clock.
        texts = [*self._texts(columns.onset), *self._texts(columns.end)]
        if by_day := _of_the_day(self._path, texts, [*onsets, *ends], self._recording):
            onsets, ends = by_day[: len(onsets)], by_day[len(onsets) :]
            if _two_parts(texts) and (lasts := _two_parts(self._texts(columns.duration))):
                raise unreadable(
                    self._path,
                    f"the duration {lasts!r} may be hours and minutes, or minutes and seconds. "
                    "Give seconds.",
                )
        return onsets, durations, ends

    def _texts(self, at: int | None) -> list[str]:
        return ["" if at is None else _cell(row, at) for row in self._rows]

    def _name(self, at: int | None) -> str:
        return "" if at is None else one_line(_cell(self._header, at), 40)

    def _column(self, at: int | None, lasting: bool = False) -> list[float]:
        name, texts = self._name(at), self._texts(at)
        numbers = [self._number(text) for text in texts]
        if (counted := _counted(name)) == "sample":
            track = self._sampled(name)
            numbers = [n if n is None else _time_of(n, track, lasting) for n in numbers]
        elif counted and any(n is not None and math.isfinite(n) for n in numbers):
            what = "rows or samples" if counted in ("index", "idx") else f"{counted}s"
            raise unreadable(
                self._path,
                f"its column {name!r} counts {what}, of no stated length. Give seconds from the "
                "recording's start, in columns headed onset and duration.",
            )
        unit = roles.PER_SECOND[roles.time_unit(name) or "s"]
        return [
            self._written(text) if number is None else number / unit
            for text, number in zip(texts, numbers, strict=True)
        ]

    def _check_units(self, columns: _EventColumns) -> None:
        """Beside onsets in minutes, a bare duration may be in minutes or in seconds."""
        at = columns.end if columns.duration is None else columns.duration
        onset, other = self._name(columns.onset), self._name(at)
        unusual = _counted(onset) == "sample" or roles.time_unit(onset) not in (None, "s")
        bare = not (_counted(other) or roles.time_unit(other))
        numbers = (self._number(text) for text in self._texts(at) if not cells.is_missing(text))
        if unusual and bare and any(numbers):
            raise unreadable(
                self._path,
                f"its column {onset!r} names a unit, and {other!r} does not. Name that too, as in "
                f"'{other} (s)'.",
            )

    def _sampled(self, name: str) -> Track:
        """The track whose samples are counted: the fastest, as in MNE."""
        tracks = [track for track in self._recording.tracks if track.stream.rate]
        if not tracks:
            raise unreadable(
                self._path,
                f"its column {name!r} counts samples, and {self._recording.path.name} has no "
                "sampling rate. Give seconds from the recording's start.",
            )
        track = max(tracks, key=attrgetter("stream.rate"))
        if len(tracks) > 1:
            self.warnings.append(
                f"The samples in {self._path.name} are taken to be those of "
                f"{track.stream.channels[0].label}, at {track.stream.rate:g} Hz. If they are "
                "not, give seconds."
            )
        return track

    def _number(self, text: str) -> float | None:
        if cells.is_missing(text):
            return math.nan
        return cells.number(text.translate(cells.SWAP_MARKS) if self._decimal == "," else text)

    def _written(self, text: str) -> float:
        """A time with colons is here the time so far."""
        if found := _CLOCK.fullmatch(text):
            minutes = 60 * int(found[1] or 0) + int(found[2])
            return 60 * minutes + float(found[3].replace(",", "."))
        with suppress(ValueError):
            moment = datetime.fromisoformat(text).replace(tzinfo=None)
            if moment - _EPOCH < timedelta(days=30):
                return (moment - _EPOCH).total_seconds()
            if self._recording.began:
                return (moment - self._recording.began).total_seconds()
        if cells.is_number(text):
            reason = f"has another decimal mark than {self._decimal!r}. Use one throughout."
        else:
            reason = "is no time here. Give seconds from the recording's start."
        raise unreadable(self._path, f"{one_line(text, 40)!r} {reason}")


def _time_of(samples: float, track: Track, lasting: bool) -> float:
    """Of so many samples if they are `lasting`, and otherwise of the one with that number."""
    assert track.stream.rate
    if lasting:
        return samples / track.stream.rate
    at = bisect_right(track.anchors, samples, key=attrgetter("start"))
    anchor = track.anchors[max(at - 1, 0)]
    return anchor.time + anchor.drift + (samples - anchor.start) / track.stream.rate


def _two_parts(texts: list[str]) -> str:
    """The first that is such as 03:30."""
    return next((text for text in texts if text.count(":") == 1), "")


def _of_the_day(
    path: Path, texts: list[str], elapsed: list[float], recording: Recording
) -> list[float] | None:
    """The times as those of the day, if only so they fit the recording; None if as `elapsed`."""
    given = [text for text in texts if not cells.is_missing(text)]
    forms = ((_HOUR_AND_MINUTE if t.count(":") == 1 else _CLOCK).fullmatch(t) for t in given)
    if (began := recording.began) is None or not given or not all(forms):
        return None
    start = (began - began.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
    short = _two_parts([text for text in given if text.strip("0:")])
    if not (start or short):
        return None
    spare = max(_DAY - recording.duration, 0) / 2  # so that what comes just before is negative
    by_day = [
        ((60 * time if text.count(":") == 1 else time) - start + spare) % _DAY - spare
        for text, time in zip(texts, elapsed, strict=True)
    ]
    fit, fit_by_day = (sum(0 <= t <= recording.duration for t in one) for one in (elapsed, by_day))
    # Minutes and seconds fit any recording of 24 minutes, so their better fit proves nothing.
    if short and 2 * min(fit, fit_by_day) >= len(given):
        raise unreadable(
            path,
            f"{short!r} may be a time of day, or minutes and seconds from the recording's start. "
            f"Write {short}:00 or 0:{short:0>5}, or give seconds.",
        )
    if not short and fit == fit_by_day > 0:
        raise unreadable(
            path, "its times may be of the day, or from the recording's start. Give seconds."
        )
    return by_day if fit_by_day > fit else None
