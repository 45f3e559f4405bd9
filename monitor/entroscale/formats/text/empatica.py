"""An Empatica E4 session: one zip archive, with a table for each sensor."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from entroscale.core.errors import InputError
from entroscale.core.stream import Marker
from entroscale.formats.faults import one_line, unreadable
from entroscale.formats.options import ReadOptions
from entroscale.formats.recording import Recording
from entroscale.formats.text.assembly import assemble
from entroscale.formats.text.dialects import E4, e4_time, plan_for
from entroscale.formats.text.source import TextSource, blocks
from entroscale.formats.text.table import read_table
from entroscale.formats.tracks import in_order

_SENSORS = ("BVP", "EDA", "TEMP", "ACC", "HR", "IBI")


def read_session(path: Path, sources: Sequence[TextSource], options: ReadOptions) -> Recording:
    by_name = {source.stem.upper(): source for source in sources}
    if len(by_name) < len(sources) or by_name.keys() - {*_SENSORS, "TAGS", "INFO"}:
        names = one_line(", ".join(source.path.name for source in sources), 80)
        raise unreadable(path, f"it holds several files ({names}). Unpack it and open one of them.")
    notes = ["--rate is not used: each sensor states its own."] if options.rate else []
    options = ReadOptions(encoding=options.encoding, decimal=options.decimal)
    planned = []
    for source in (by_name[sensor] for sensor in _SENSORS if sensor in by_name):
        try:
            table = read_table(source, options)
            plan = plan_for(table, options)
            if plan.format != E4 or plan.start is None:
                raise unreadable(source.path, "it does not start with a time and a rate.")
            planned.append((table, plan, plan.start))
        except InputError as error:  # a session without a clean pulse has an empty IBI.csv
            notes.append(f"{source.path.name} was left out. {error}")
    origin = min((start for _, _, start in planned), default=0.0)
    parts = []
    for table, plan, start in planned:
        try:
            parts.append(assemble(table, plan, options, start - origin))
        except InputError as error:
            notes.append(f"{table.path.name} was left out. {error}")
    if not parts:
        raise unreadable(path, " ".join(["it holds no signal.", *notes[:1]]))
    notes += [f"{part.path.name}: {warning}" for part in parts for warning in part.warnings]
    signals = tuple(signal for part in parts for signal in part.signals)
    tags = _tags(by_name["TAGS"], origin) if "TAGS" in by_name else []
    return Recording(path, E4, signals, in_order(tags), tuple(notes), began=parts[0].began)


def _tags(source: TextSource, origin: float) -> list[Marker]:
    """A line for each press of the wristband's button."""
    lines = re.findall(r"[^\n]+", next(blocks(source, None), ""))[:10_000]
    times = np.array([e4_time(line.strip()) for line in lines], np.float64) - origin
    return [Marker(time, "tag") for time in times.tolist()]
