"""The header of an EDF or BDF file, checked against the file's size."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from pathlib import Path

from entroscale.formats.faults import checked_channel_count, damaged, shortfall, unreadable
from entroscale.formats.frames import Frames
from entroscale.formats.tracks import decoded

_BLOCK = 256
# Label, transducer, unit, physical range, digital range, filters, samples a record, reserved.
_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)


@dataclass(frozen=True)
class EdfSignal:
    """`count` samples at bytes `low` to `high` of each record; `scale` is (gain, offset)."""

    label: str
    unit: str
    count: int
    low: int
    high: int
    scale: tuple[float, float] | None

    @property
    def holds_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class EdfHeader:
    """`n_records` counts the whole records on disk, whatever the header claims."""

    variant: str
    width: int
    duration: Fraction
    signals: tuple[EdfSignal, ...]
    records: Frames
    n_records: int
    warnings: tuple[str, ...]
    began: datetime | None


def read_header(path: Path) -> EdfHeader:
    with path.open("rb") as file:
        fixed = file.read(_BLOCK)
        if len(fixed) < _BLOCK or not math.isfinite(_number(fixed[252:256])):
            raise unreadable(path, "it has no EDF or BDF header. Check that it is a recording.")
        n_signals = checked_channel_count(path, _count(path, fixed[252:256], "signal count"))
        table = file.read(_BLOCK * n_signals)
    if len(table) < _BLOCK * n_signals:
        raise damaged(path, f"it ends inside the header of its {n_signals} signals")
    family, width = ("BDF", 3) if fixed[0] == 0xFF else ("EDF", 2)
    plus = decoded(fixed[195:197]) if fixed[192:195] in (b"EDF", b"BDF") else ""
    signals = _signals(path, table, n_signals, width)
    records = Frames(path, _BLOCK * (n_signals + 1), signals[-1].high)
    duration = _number(fixed[244:252])
    if not 0 <= duration < math.inf or not records.size:
        raise damaged(path, f"it claims records of {duration:g} s and {records.size} bytes")
    n_records, warnings = _whole_records(records, fixed, duration)
    variant = family + (plus if plus in ("+C", "+D") else "")
    exact = Fraction(repr(duration))  # 25 samples in 0.1 s are 250 Hz, not 249.99999999999997
    return EdfHeader(variant, width, exact, signals, records, n_records, warnings, _began(fixed))


def _began(fixed: bytes) -> datetime | None:
    try:
        day, month, year, hour, minute, second = map(int, re.findall(rb"[ \d]\d", fixed[168:184]))
        return datetime(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second)
    except ValueError:
        return None


def _signals(path: Path, table: bytes, n_signals: int, width: int) -> tuple[EdfSignal, ...]:
    columns, at = [], 0
    for size in _FIELD_WIDTHS:
        columns.append([table[at + i * size : at + (i + 1) * size] for i in range(n_signals)])
        at += size * n_signals
    signals, low = [], 0
    for label, _, unit, *ranges, _, samples, _ in zip(*columns, strict=True):
        count = _count(path, samples, "samples a record")
        high = low + count * width
        scale = _scale(*map(_number, ranges))
        signals.append(EdfSignal(_text(label), _text(unit), count, low, high, scale))
        low = high
    return tuple(signals)


def _scale(
    low: float, high: float, digital_low: float, digital_high: float
) -> tuple[float, float] | None:
    if digital_high == digital_low:
        return None
    gain = (high - low) / (digital_high - digital_low)
    offset = low - gain * digital_low
    return (gain, offset) if 0 < abs(gain) < 1e100 and abs(offset) < 1e100 else None


def _whole_records(records: Frames, fixed: bytes, duration: float) -> tuple[int, tuple[str, ...]]:
    path = records.path
    claimed = _number(fixed[236:244])
    whole, rest = divmod(path.stat().st_size - records.offset, records.size)
    if not whole:
        raise damaged(path, f"it holds no whole record of the {records.size} bytes that it claims")
    if whole == claimed and not rest:
        return whole, ()
    if _number(fixed[184:192]) != records.offset:
        raise damaged(path, "its header's size fits neither its signals nor the file")
    if claimed > whole:
        return whole, (
            shortfall(path, whole * duration, claimed * duration, claimed * records.size),
        )
    if whole == claimed:  # some writers append a line end or a trailer of their own
        return whole, ()
    stated = f"counts {claimed:g} records" if claimed > 0 else "was never completed"
    lost = f"; the last {rest} bytes, part of a record, are lost" if rest else ""
    return whole, (f"The header {stated}. All {whole} whole records were read{lost}.",)


def _text(field: bytes) -> str:
    return decoded(field.replace(b"\0", b" ")).strip()


def _number(field: bytes) -> float:
    try:
        return float(_text(field).replace(",", "."))
    except ValueError:
        return math.nan


def _count(path: Path, field: bytes, meaning: str) -> int:
    number = _number(field)
    if not (0 <= number < 1e8 and number.is_integer()):
        raise damaged(path, f"its header gives {_text(field)!r} as the {meaning}")
    return int(number)
