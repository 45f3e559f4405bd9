"""What describes a table: a BIDS sidecar, an Enobio's .info, or the JSON of an OpenSignals file."""

import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from entroscale.core import roles
from entroscale.core.stream import Channel
from entroscale.formats.companions import beside, header_text
from entroscale.formats.faults import damaged, one_line, reported, unreadable
from entroscale.formats.text import cells, stated
from entroscale.formats.text.table import Table

_BIDS_NAME = re.compile(r"(.*_)?(physio|stim)\.tsv(\.gz)?")
_BIDS_DEPTH = 4  # func, session, subject, data set
_LARGEST_SIDECAR = 1 << 20
_DIGITAL = re.compile(r"(?i)n?seqn?|di|do|[io]\d|digital ?\d*")


@dataclass(frozen=True)
class Sidecar:
    names: list[str]
    units: dict[str, str]
    rate: float | None


@dataclass(frozen=True)
class Header:
    channels: dict[int, Channel]
    rate: float | None


def bids_sidecar(path: Path) -> Sidecar | None:
    """What the sidecars of a physio file say together; the nearest has the last word."""
    name = _BIDS_NAME.fullmatch(path.name)
    if name is None:
        return None
    entities = set(path.name.split("_")[:-1])
    fields: dict[str, Any] = {}
    for folder in path.absolute().parents[:_BIDS_DEPTH]:
        for file in sorted(folder.glob(f"*{name[2]}.json"), key=lambda f: -len(f.name)):
            *theirs, suffix = file.stem.split("_")
            if suffix == name[2] and entities.issuperset(theirs):
                fields = _sidecar_fields(file) | fields
        if (folder / "dataset_description.json").exists():
            break
    if not fields:
        return None
    names = _texts(fields.get("Columns"))
    described = {name: fields[name] for name in names if isinstance(fields.get(name), dict)}
    units = {name: one_line(about.get("Units", ""), 40) for name, about in described.items()}
    return Sidecar(names, units, _rate(fields.get("SamplingFrequency")))


def _sidecar_fields(file: Path) -> dict[str, Any]:
    with reported(file), file.open("rb") as opened:
        fields = _object(opened.read(_LARGEST_SIDECAR))
    if fields is None:
        raise unreadable(file, "it is not a JSON object. Correct this sidecar.")
    return fields


def enobio_info(path: Path) -> Sidecar | None:
    """Its one unit is that of "EEG"."""
    file = beside(path, path.name.removesuffix(".gz").rpartition(".")[0] + ".info")
    text = header_text(file) if file else ""
    if not (pace := re.search(r"(?i)EEG sampling rate.*", text)):
        return None
    labels = {int(n): name.strip() for n, name in re.findall(r"Channel (\d{1,3}):(.*)", text)}
    count = re.search(r"(?i)Total number of channels:\s*(\d{1,3})", text)
    names = [
        one_line(labels.get(n + 1, "")) for n in range(int(count[1]) if count else len(labels))
    ]
    units = dict(re.findall(r"(EEG) units:[ \t]*(\S{1,10})", text))
    return Sidecar(names, units, stated.rate(pace[0]))


def opensignals_header(table: Table) -> Header | None:
    """Several devices stand side by side, each with its own counter and digital columns."""
    if not re.search(r"(?i)(OpenSignals|JSON) Text File Format", table.preamble):
        return None
    fields = next(filter(None, (_header_line(table, line) for line in table.layout.preamble)), None)
    if fields is None:
        raise damaged(table.path, "its OpenSignals header is not valid JSON")
    devices = [device for device in fields.values() if isinstance(device, dict)] or [fields]
    devices.sort(key=lambda device: _rate(device.get("position")) or 0)
    rates = {_rate(d.get("sampling rate", d.get("SamplingFrequency"))) for d in devices}
    if len(rates) > 1:
        raise unreadable(table.path, "its devices have different rates. Export each by itself.")
    width = len(table.columns)
    listed = [channel for device in devices for channel in _columns(device, width // len(devices))]
    if len(listed) != width or not any(listed):
        raise damaged(table.path, f"its header does not describe its {width} columns")
    return Header({i: channel for i, channel in enumerate(listed) if channel}, rates.pop())


def _header_line(table: Table, line: str) -> dict[str, Any] | None:
    """A spreadsheet may have split the line into cells, and quoted them."""
    pieces = [cell for cell in cells.split(line, table.layout.separator) if cell]
    spellings = (line, ",".join(pieces), line.replace(table.layout.separator, ","))
    found = (_object(text[text.find("{") : text.rfind("}") + 1]) for text in spellings)
    return next(filter(None, found), None)


def _columns(device: dict[str, Any], width: int) -> list[Channel | None]:
    """One device's columns; None for a counter or a digital line."""
    labels, sensors = _texts(device.get("label")), _texts(device.get("sensor"))
    names = _texts(device.get("column", device.get("ColumnLabels")))
    if not names:  # the oldest headers list only the analogue channels, which come last
        labels = labels or [f"CH{n}" for n in _texts(device.get("channels"))]
        names = ["DI"] * (width - len(labels)) + labels
    analogue = [i for i, name in enumerate(names) if not _DIGITAL.fullmatch(name)]
    unit = "" if device.get("convertedValues") else "ADC counts"
    listed: list[Channel | None] = [None] * len(names)
    for order, i in enumerate(analogue):
        label = labels[order] if len(labels) == len(analogue) else names[i]
        sensor = sensors[order] if len(sensors) == len(analogue) else label
        kind = "resp" if sensor in ("PZT", "RIP") else roles.kind(sensor)
        listed[i] = Channel(label, unit, kind)
    return listed


def _object(text: str | bytes) -> dict[str, Any] | None:
    try:
        found = json.loads(text)
    except (ValueError, RecursionError):
        return None
    return found if isinstance(found, dict) else None


def _texts(value: object) -> list[str]:
    return [one_line(item) for item in value] if isinstance(value, list) else []


def _rate(value: object) -> float | None:
    found = cells.number(str(value)) if isinstance(value, int | float | str) else None
    return None if found is None or math.isnan(found) else found
