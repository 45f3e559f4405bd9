"""A time column in seconds: from numbers in any unit, Unix time, dates or times of day."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from entroscale.core import roles
from entroscale.core.roles import PER_SECOND
from entroscale.core.stream import Samples
from entroscale.formats.faults import unreadable
from entroscale.formats.options import ReadOptions
from entroscale.formats.text import cells
from entroscale.formats.text.table import Column, Table, Words

_DAY, _FIRST_HOUR = 86400, 3600
_UNIX = (6e8, 4.2e9)  # s; 1989 to 2103
_DAY_COUNTS = ((25_000, 75_000), (720_000, 770_000))  # a spreadsheet's dates, and MATLAB's
_NUMERIC_DATES = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d")
_WORDED_DATES = ("%d %b %Y", "%b %d %Y", "%d %b %y")


@dataclass(frozen=True, eq=False)
class Clock:
    """A stamp for each row, NaN where it has none; `per_second` is None if the unit is unknown."""

    name: str
    stamps: Samples
    per_second: float | None

    @property
    def step(self) -> float:
        """The usual time from one row to the next, in the stamps' own unit."""
        known = self.stamps[np.isfinite(self.stamps)]
        lag = max(1, min(len(known) // 20, 2000))
        return float(np.median(known[lag:] - known[:-lag])) / lag if len(known) > 1 else 0.0

    def seconds(self, per_second: float) -> Samples:
        """From the first stamp, subtracted before dividing so as to keep every digit."""
        return np.asarray((self.stamps - self.stamps[np.isfinite(self.stamps)][0]) / per_second)


def unix_unit(values: Samples) -> float | None:
    """How many of these make a second, if they are Unix times."""
    middle = float(np.median(values)) if len(values) else 0.0
    return next((n for n in (1.0, 1e3, 1e6, 1e9) if _UNIX[0] < middle / n < _UNIX[1]), None)


def best_clock(table: Table, positions: Sequence[int], options: ReadOptions) -> Clock | None:
    """Of several time columns, the finest with a known unit; a device's own before a phone's."""
    candidates = [table.columns[position] for position in positions]
    dates = [c for c in candidates if c.is_dated and ":" not in c.word(int(c.worded.argmax()))]
    clocks = [_clock(table, column, dates[:1], options) for column in candidates]

    def merit(pair: tuple[Clock, Column]) -> tuple[bool, bool, float, bool]:
        clock, column = pair
        rising = float(np.mean(np.diff(clock.stamps) > 0)) if len(clock.stamps) > 1 else 0.0
        return clock.step > 0, clock.per_second is not None, round(rising, 1), column.is_numeric

    usable = [p for p in zip(clocks, candidates, strict=True) if np.isfinite(p[0].stamps).any()]
    return max(usable, key=merit)[0] if usable else None


def _clock(table: Table, column: Column, dates: list[Column], options: ReadOptions) -> Clock:
    name = column.name or f"column {table.columns.index(column) + 1}"
    given = PER_SECOND[options.time_unit] if options.time_unit else None
    if column.is_dated and column.words is not None:
        words = column.words
        first = column.word(int(column.worded.argmax()))
        if dates and dates[0].words is not None and not cells.DATE.search(first):
            words = np.where(column.worded, dates[0].words + " " + words, "")
        elif all(re.fullmatch(r"\d+:\d\d|", word) for word in words[:1000]):
            hint = re.search(r"(?i)(h:mm)|m:ss", f"{name} {column.unit}")  # 12:30 may be either
            return Clock(name, dated(words), (1 / 60 if hint[1] else 1.0) if hint else given)
        return Clock(name, dated(words), 1.0)
    stamps = np.where(np.abs(column.numbers) < 1e30, column.numbers, np.nan)
    stated = roles.time_unit(column.unit) or roles.time_unit(column.name)
    known = given or (PER_SECOND[stated] if stated else unix_unit(column.finite))
    step = Clock(name, stamps, None).step
    if not known and 0 < step < 2e-5 and any(a < column.finite[0] < b for a, b in _DAY_COUNTS):
        known = 1 / _DAY
    return Clock(name, stamps, known)


def first_moment(table: Table, positions: Sequence[int]) -> datetime | None:
    """When the first row was sampled. A date that is absent, or could be two, is 1 January 1900."""
    columns = [table.columns[position] for position in positions]
    words = [column.word(0) for column in columns if column.is_dated]
    timed = next((word for word in words if re.search(r"\d:\d\d:\d", word)), None)
    if timed is None:
        firsts = ((c.numbers[0], unix_unit(c.finite)) for c in columns if c.is_numeric)
        return next((unix_moment(first / unit) for first, unit in firsts if unit), None)
    seconds = _parts(re.sub(r"(?<=\d)\s?(Z|[+-]\d\d:?\d\d)$", "", timed))[1]
    date = next(filter(None, (_parts(word)[0] for word in words)), "")
    # With no date, a time from midnight on is more likely the time elapsed.
    if not 0 <= seconds < _DAY or "day" in date or (not date and seconds < _FIRST_HOUR):
        return None
    days = set()
    for spelling in (*_NUMERIC_DATES, *_WORDED_DATES):
        with suppress(ValueError):
            days.add(datetime.strptime(_plain_date(date), spelling))
    return (days.pop() if len(days) == 1 else datetime(1900, 1, 1)) + timedelta(seconds=seconds)


def unix_moment(seconds: float) -> datetime | None:
    """In UTC, since Unix time has no zone."""
    known = _UNIX[0] < seconds < _UNIX[1]
    return datetime(1970, 1, 1) + timedelta(seconds=float(seconds)) if known else None


def _plain_date(date: str) -> str:
    return " ".join(re.findall(r"\d+|(?<![a-z])[a-z]{3}", date.lower()))


def settle_unit(table: Table, clock: Clock, rate: float | None) -> tuple[float | None, list[str]]:
    """How many stamps make a second, and any warning. None if they only count the samples."""
    step = clock.step
    if clock.per_second or step <= 0:
        return clock.per_second or 1.0, []
    if rate:
        fitting = (n for n in (*PER_SECOND.values(), rate) if abs(step / n * rate - 1) < 0.05)
        return next(fitting, 1.0 if step < 0.1 else None), []
    if step < 0.1:  # as milliseconds, this would be 10 kHz or more
        return 1.0, []
    if step < 0.9:
        return 1.0, [f"{clock.name!r} was taken to be in seconds. If not, give --time-unit ms."]
    raise unreadable(
        table.path,
        f"{clock.name!r} rises by {step:.4g} a row but states no unit: that is {1 / step:.4g} Hz "
        f"in seconds, {1000 / step:.4g} Hz in milliseconds. Give --time-unit s, ms, us or ns, "
        "or --rate HZ.",
    )


def dated(words: Words) -> Samples:
    """Dates and times as seconds from some fixed moment; NaN where a cell is neither."""
    first = next((str(word) for word in words if word), "")
    if re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?(Z|[+-][\d:]+)?$", first):
        moments = pd.to_datetime(pd.Series(words), format="ISO8601", utc=True, errors="coerce")
        if moments.notna().sum() > 0.99 * np.count_nonzero(words != ""):
            elapsed = moments - moments.dropna().iloc[0]
            return np.asarray(elapsed / pd.Timedelta(seconds=1), np.float64)
    codes, distinct = pd.factorize(words)
    parts = [_parts(str(word)) for word in distinct]
    seconds = np.array([time for _, time in parts])[codes]
    days, dates = pd.factorize(np.array([date for date, _ in parts], object))
    if any(dates):
        return np.asarray(seconds + _DAY * _day_numbers(list(dates))[days][codes])
    return _unwrapped(seconds)


def _parts(word: str) -> tuple[str, float]:
    """A cell's date, as written, and its time of day in seconds."""
    date = cells.DATE.search(word) if cells.is_stamp(word) else None
    found = cells.CLOCK.search(word.replace(date[0], " ") if date else word)
    if found is None or not (date or cells.is_stamp(word)):
        return (date[0], 0.0) if date else ("", np.nan)
    first, second, third, fraction, half, zone_hours, zone_minutes = found.groups()
    hours, minutes, seconds = int(first), int(second), int(third or 0)
    if third is None and not half and (fraction or not date):
        hours, minutes, seconds = 0, hours, minutes
    if half:
        hours = hours % 12 + (12 if half[0] in "Pp" else 0)
    if zone_hours:
        hours -= int(zone_hours)
        minutes -= int(zone_hours[0] + (zone_minutes or "0"))
    if fraction and f":{third}:{fraction}" in found[0]:  # 12:00:00:5 counts milliseconds
        fraction = fraction.zfill(3)
    time = 3600 * hours + 60 * minutes + seconds + float(f"0.{fraction or 0}")
    return date[0] if date else "", time


def _day_numbers(dates: list[str]) -> Samples:
    """Only differences matter, and 01/02 to 02/02 is one day in a recording, not a month."""
    spans = [re.fullmatch(r"(\d+) days?", date) for date in dates]  # pandas' elapsed time
    if any(spans):
        return np.array([float(span[1]) if span else np.nan for span in spans])
    plain = pd.Series(list(map(_plain_date, dates)))
    readings = []
    for spelling in (*_NUMERIC_DATES, *_WORDED_DATES):
        days = pd.to_datetime(plain, format=spelling, errors="coerce").to_numpy("datetime64[D]")
        known = ~np.isnat(days)
        if known.any():
            numbers = np.where(known, (days - days[known][0]).astype(np.float64), np.nan)
            readings.append((-known.sum(), np.abs(np.diff(numbers[known])).sum(), numbers))
    best = min(readings, key=lambda reading: reading[:2], default=None)
    return np.full(len(dates), np.nan) if best is None else best[2]


def _unwrapped(seconds: Samples) -> Samples:
    """Times of day pass midnight, and a spreadsheet's 59:59.9 passes the hour."""
    known = np.isfinite(seconds)
    if known.sum() > 1:
        top = seconds[known].max()
        turn = next((n for n in (24 * 60, 3600, _DAY) if 0.95 * n < top < n), None)
        if turn:
            wraps = np.diff(seconds[known], prepend=seconds[known][0]) < -0.9 * turn
            seconds[known] += turn * np.cumsum(wraps)
    return seconds
