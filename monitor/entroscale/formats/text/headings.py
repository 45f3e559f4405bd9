"""The headings that programs write above their rows. Each gives a Heading, or None for another's.

A heading is known before the rows are, since its own lines could be taken for names or for samples.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

from entroscale.core import roles
from entroscale.core.stream import Channel
from entroscale.formats.text import cells, stated
from entroscale.formats.tracks import from_days

LABCHART, EMOTIV, PEAKS = "LabChart", "Emotiv", "peaks"
LABCHART_BLOCK = re.compile(r'[ "]*Interval=')

_LONGEST = 400  # lines
_HRM_INTERVALS = 238  # Polar's code for a beat at a time; others are the seconds between rows
_COUNTED = r"(?<=\d) [^\W\d]{5,}"  # the word in "2500 samples"
_LABCHART_KEY = r'[ "]*([A-Z][A-Za-z ]+)='


@dataclass(frozen=True)
class Heading:
    """The rows begin at line `start`, and end in a column for each of `channels`.

    Any columns before those keep the time. `counts` are the samples that each channel should
    have. Where there is `one_column`, a comma is a decimal mark. A line among the rows that
    matches `aside` is no sample from there on.
    """

    format: str
    start: int
    channels: tuple[Channel, ...]
    rate: float | None = None
    began: datetime | None = None
    counts: tuple[int, ...] = ()
    one_column: bool = False
    aside: re.Pattern[str] | None = None


def heading_of(lines: Sequence[str]) -> Heading | None:
    return next(filter(None, (heading(lines) for heading in _HEADINGS)), None)


def _channel(label: str, unit: str = "") -> Channel:
    return Channel(label, unit or roles.unit(label), roles.kind(label))


def _text(line: str) -> str:
    """A line that was one cell, whatever a spreadsheet has padded or quoted."""
    return line.strip(" \t,;").strip('"').strip()


def _first_row(lines: Sequence[str], after: int = 0) -> int:
    rows = (i for i in range(after, min(len(lines), _LONGEST)) if _is_row(lines[i]))
    return next(rows, min(len(lines), _LONGEST))


def _is_row(line: str) -> bool:
    return (
        re.match(
            r"[\s\"]*[-+−]?[.,]?\d[\d.,:/eE+−-]*[\"\s]*($|[,;|\s][\s\"]*($|[-+−.,;\dnN]))", line
        )
        is not None
    )


def _moment(text: str) -> datetime | None:
    found = re.search(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d+)?", text)
    try:
        return datetime.fromisoformat(found[0]) if found else None
    except ValueError:
        return None


def _acqknowledge(lines: Sequence[str]) -> Heading | None:
    """The period, the number of channels, two lines for each, their numbers, and their lengths."""
    head = [(i, _text(line)) for i, line in enumerate(lines[:_LONGEST]) if _text(line)]
    texts = [text for _, text in head[:12]]
    at = next((i for i, text in enumerate(texts) if re.fullmatch(r"\d{1,3} [^\W\d]+", text)), 0)
    if not at or not stated.is_period(texts[at - 1]):
        return None
    count, first = int(texts[at].split()[0]), head[at][0] + 1
    numbers = (i for i, text in head[at:] if re.search(r"(?i)(^|[\t,;]\W*)CH\d+\W*$", text))
    last = max(numbers, default=first + 2 * count - 1)
    listed = list(map(_text, lines[first:last] if last >= first + 2 * count else lines[first:]))
    if len(filled := list(filter(None, listed))) >= 2 * count:  # else some have no unit
        listed = filled
    if len(listed := listed[: 2 * count]) < 2 * count:
        return None
    start, counts = last + 1, list[int]()
    timed = len(stated.fields(lines[last])) > count
    for i, _ in (item for item in head if item[0] > last):
        row = stated.fields(re.sub(_COUNTED, "", lines[i]))
        figures = [cells.number(cell) or 0.0 for cell in row[1 if timed else 0 :]]
        whole = bool(figures) and all(one >= 1 and one.is_integer() for one in figures)
        if (row and not row[0]) or re.search(_COUNTED, lines[i]) or (whole and not timed):
            start, counts = i + 1, list(map(int, figures)) if whole else []
            break
        if _is_row(lines[i]):
            break
    return Heading(
        "AcqKnowledge",
        start,
        tuple(map(_channel, listed[::2], listed[1::2])),
        stated.rate(texts[at - 1]),
        _moment(" ".join(text for text in texts[:at] if "Recording on" in text)),
        tuple(counts),
    )


def labchart_block(lines: Sequence[str]) -> Heading | None:
    """The lines that begin each block of an export."""
    entries: dict[str, list[str]] = {}
    start = 0
    for i, line in enumerate(lines[:_LONGEST]):
        if key := re.match(_LABCHART_KEY, line):
            entries[key[1].replace(" ", "")], start = stated.fields(line)[1:], i + 1
        elif entries and re.match(r"[-+\d]|NaN", _text(line)):
            break
    if "Interval" not in entries or not entries.keys() & {"ChannelTitle", "TimeFormat", "Range"}:
        return None
    ranges = [re.sub(r"^[^A-Za-zµμ°%]*", "", one) for one in entries.get("Range", [])]
    titles = entries.get("ChannelTitle") or [""] * len(ranges)
    # Values are in the unit of the range, unless a conversion has given them another.
    named = (*entries.get("UnitName", []), *[""] * len(titles))
    units = [
        own if own not in ("", "*") else usual
        for own, usual in zip(named, [*ranges, *[""] * len(titles)], strict=False)
    ]
    days = cells.number(next(iter(entries.get("ExcelDateTime", [])), "").replace(",", "."))
    return Heading(
        LABCHART,
        start,
        tuple(map(_channel, titles, units)),
        stated.rate(f"Interval= {','.join(entries['Interval'])}"),
        from_days(days, datetime(1899, 12, 30)),
        aside=re.compile(rf'^{_LABCHART_KEY}|(?<=[\t,;])"?#[*\d]+ '),
    )


def _apple_watch(lines: Sequence[str]) -> Heading | None:
    """In any language: names with values, of which the last two are the lead and its unit."""
    start = _first_row(lines)
    entries = [row for line in lines[:start] if len(row := stated.fields(line)) > 1]
    if not 4 < len(entries) < 20:
        return None
    lead, unit = entries[-2][1], entries[-1][1].replace("мкВ", "µV")
    values = [",".join(row[1:]) for row in entries]
    rates = (re.match(r"(\d{3}([.,]\d+)?)\s*[^\W\d]+(,|$)", value) for value in reversed(values))
    rate = next(filter(None, rates), None)
    if rate is None or not re.fullmatch("[µμu]V", unit) or "Watch" not in "".join(values):
        return None
    began = max(filter(None, map(_moment, values)), default=None)
    channel = Channel(lead, unit, "ecg")
    hertz = float(rate[1].replace(",", "."))
    return Heading("Apple Watch", start, (channel,), hertz, began, one_column=True)


def _emotiv(lines: Sequence[str]) -> Heading | None:
    """TestBench and the first EmotivPRO name their columns in the line of facts."""
    first = next((i for i, line in enumerate(lines[:10]) if re.match(r"\W*title:", line)), None)
    labels = None if first is None else re.search(r"labels:\s*([^,;\t\"]*)", lines[first])
    if first is None or labels is None:
        return None
    channels = tuple(map(_channel, labels[1].split()))
    return Heading(EMOTIV, first + 1, channels, stated.rate(lines[first]))


def _physiozoo(lines: Sequence[str]) -> Heading | None:
    """YAML. Its rate is that of the ECG, even where the rows are that ECG's beats."""
    start = _first_row(lines)
    text = "\n".join(map(_text, lines[:start]))
    if not re.search(r"(?im)^\W*(Mammal|Integration_level)\s*:", text):
        return None
    channels = []
    for item in re.split(r"(?m)^-\s+(?=\w+\s*:)", text.partition("Channels:")[2])[1:]:
        about = {k.lower(): v.strip("'\" ") for k, v in re.findall(r"(\w+)[ \t]*:[ \t]*(.*)", item)}
        label, unit, what = (about.get(key, "") for key in ("name", "unit", "type"))
        declared = {
            "time": Channel("Time", unit),
            "interval": Channel("RR", unit, "intervals"),
            "peak": Channel("RR", unit, PEAKS),
        }
        usual = _channel(label, unit)
        if not usual.kind and re.search("(?i)Integration_level.*electrocardiogram", text):
            usual = Channel(label, unit, "ecg" if what.lower() == "electrography" else "")
        channels.append(declared.get(what.lower(), usual))
    return Heading("PhysioZoo", start, tuple(channels), stated.rate(text)) if channels else None


def _polar_hrm(lines: Sequence[str]) -> Heading | None:
    texts = list(map(_text, lines))
    sections = [text.lower().partition("]")[0] for text in texts]
    if "[params" not in sections[:10] or "[hrdata" not in sections:
        return None
    start = sections.index("[hrdata") + 1
    about = dict(re.findall(r"(?m)^(\w+)=(.*)", "\n".join(texts[:start])))
    day = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", about.get("Date", ""))
    began = _moment(f"{day} {about.get('StartTime', '').zfill(10)}")
    step = cells.number(about.get("Interval", "")) or 0
    further = max(len(line.split()) for line in ["HR", *texts[start : start + 5]]) - 1
    others = (Channel("", kind="aux"),) * further  # speed, cadence, altitude and so on
    if step == _HRM_INTERVALS:
        return Heading("Polar HRM", start, (Channel("RR", "ms", "intervals"), *others), None, began)
    rate = 1 / step if 0 < step <= 60 else None
    return Heading("Polar HRM", start, (_channel("HR", "bpm"), *others), rate, began)


def _shimmer(lines: Sequence[str]) -> Heading | None:
    """Its older programs write four lines: the device, the names, CAL or RAW, and the units."""
    rows = [stated.fields(line) for line in lines[:8]]
    marks = {"CAL", "RAW", "UNCAL"}
    at = next((i for i, row in enumerate(rows[:-1]) if i and row and set(row) <= marks), None)
    if at is None or len(rows[at - 1]) != len(rows[at]):
        return None
    names = (f"{name} {mark}" for name, mark in zip(rows[at - 1], rows[at], strict=True))
    units = [unit.rstrip("*") for unit in rows[at + 1]] + [""] * len(rows[at])
    return Heading("Shimmer", at + 2, tuple(map(_channel, names, units)))


_HEADINGS: tuple[Callable[[Sequence[str]], Heading | None], ...] = (
    _acqknowledge,
    labchart_block,
    _apple_watch,
    _emotiv,
    _physiozoo,
    _polar_hrm,
    _shimmer,
)
