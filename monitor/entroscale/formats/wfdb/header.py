"""The header (.hea) of a WFDB record.

The wfdb package drops non-ASCII letters from a header, which turns µV into V.
"""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from entroscale.formats.companions import header_text
from entroscale.formats.faults import checked_channel_count, checked_rate, damaged, one_line

_NUMBER = r"[-+]?(?:\d{1,20}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][-+]?\d{1,3})?"
_RECORD = re.compile(
    rf"\S+?(?:/(?P<segments>\d+))?\s+(?P<signals>\d{{1,18}})"
    rf"(?:\s+(?P<rate>{_NUMBER})(?:/\S*)?(?:\s+(?P<length>\d{{1,30}})(?P<began>\s.*)?)?)?"
)
_BEGAN = re.compile(r"\s+(\d\d?):(\d\d?):(\d\d?(?:\.\d+)?)(?:\s+(\d\d?)/(\d\d?)/(\d{1,4}))?")
_SEGMENT = re.compile(r"(\S+)\s+(\d{1,30})")
_STORAGE = re.compile(r"(\d{1,3})(?:x(\d{1,6}))?(?::(\d{1,9}))?(?:\+(\d{1,15}))?")
_GAIN = re.compile(rf"({_NUMBER})(?:\((-?\d{{1,12}})\))?(?:/(\S*))?")
_INTEGER = re.compile(r"[-+]?\d{1,12}")
_MOST_SEGMENTS = 50_000
_DEFAULT_GAIN, _DEFAULT_UNIT = 200.0, "mV"


@dataclass(frozen=True)
class WfdbSignal:
    """`count` samples in each frame of `file`, stored `skew` frames late."""

    file: str
    storage: int
    count: int
    skew: int
    offset: int
    gain: float
    baseline: int
    unit: str
    initial: int
    label: str


@dataclass(frozen=True)
class WfdbHeader:
    """`rate` and `length` count frames. A record has `signals`, or `segments` (name, length)."""

    path: Path
    rate: float | None
    length: int | None
    signals: tuple[WfdbSignal, ...]
    segments: tuple[tuple[str, int], ...]
    began: datetime | None = None


def read_header(path: Path) -> WfdbHeader:
    stripped = (line.strip() for line in header_text(path).splitlines())
    first, *lines = [line for line in stripped if line and not line.startswith("#")] or [""]
    record = _matched(path, _RECORD, first)
    rate = checked_rate(path, float(record["rate"])) if record["rate"] else None
    length = int(record["length"] or 0) or None
    count = int(record["segments"] or record["signals"])
    if count and not record["segments"]:
        checked_channel_count(path, count)
    if count > _MOST_SEGMENTS:
        raise damaged(path, f"it claims {count} segments (up to {_MOST_SEGMENTS} are read)")
    if len(lines) < count:
        raise damaged(path, f"it announces {count} lines after its first, and has {len(lines)}")
    began = _began(record["began"] or "")
    if record["segments"]:
        found = (_matched(path, _SEGMENT, line) for line in lines[:count])
        return WfdbHeader(path, rate, length, (), tuple((m[1], int(m[2])) for m in found), began)
    signals = tuple(_signal(path, line) for line in lines[:count])
    return WfdbHeader(path, rate, length, signals, (), began)


def _began(text: str) -> datetime | None:
    """From "13:05:00 25/4/1989". Most records give no date, and are put on the first of 1900."""
    if not (found := _BEGAN.match(text)):
        return None
    day, month, year = (int(part) for part in found.groups("0")[3:])
    try:
        midnight = datetime(year, month, day) if year else datetime(1900, 1, 1)
    except ValueError:
        return None
    return midnight + timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=float(found[3]))


def _matched(path: Path, pattern: re.Pattern[str], text: str) -> re.Match[str]:
    if found := pattern.fullmatch(text):
        return found
    raise damaged(path, f"{one_line(text, 60)!r} does not belong in a WFDB header")


def _signal(path: Path, line: str) -> WfdbSignal:
    file, *fields = line.split(maxsplit=8)
    storage_text, gain_text, *rest = [*fields, "0", "0"][: max(2, len(fields))]
    storage, count, skew, offset = _matched(path, _STORAGE, storage_text).groups("0")
    gain, baseline, unit = _matched(path, _GAIN, gain_text).groups("")
    # Resolution, zero, first value, checksum and block size: each may be the last one given.
    n_numbers = next((i for i, f in enumerate(rest[:5]) if not _INTEGER.fullmatch(f)), 5)
    numbers = [int(field) for field in rest[:n_numbers]]
    zero = numbers[1] if len(numbers) > 1 else 0
    if float(gain) and not 1e-100 < abs(float(gain)) < 1e100:
        raise damaged(path, f"it claims a gain of {gain}")
    return WfdbSignal(
        file=file,
        storage=int(storage),
        count=int(count) or 1,
        skew=int(skew),
        offset=int(offset),
        gain=float(gain) or _DEFAULT_GAIN,
        baseline=int(baseline) if baseline else zero,
        unit=unit or _DEFAULT_UNIT,
        initial=numbers[2] if len(numbers) > 2 else zero,
        label=" ".join(rest[n_numbers:]),
    )
