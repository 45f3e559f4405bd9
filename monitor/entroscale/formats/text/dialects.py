"""What devices and programs mean by their tables. Each gives a plan, or None for another's."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from entroscale.core import roles
from entroscale.core.stream import Channel, Marker
from entroscale.formats.faults import damaged, unreadable
from entroscale.formats.options import ReadOptions
from entroscale.formats.text import cells, descriptions, stated
from entroscale.formats.text.headed import plan_under
from entroscale.formats.text.headings import EMOTIV
from entroscale.formats.text.plan import ColumnPlan, plain
from entroscale.formats.text.table import Column, Mask, Table
from entroscale.formats.text.times import Clock, best_clock, unix_unit

E4 = "Empatica E4"

_MUSE_RATES = (256.0, 220.0, 500.0)
_MUSE_SITES = "TP9|AF7|AF8|TP10|FP1|FP2"
# By the number of columns: those with EEG, and the board's rates.
_BRAINFLOW_BOARDS = {
    8: (range(1, 5), (256.0, 250.0)),  # Muse, BrainBit
    15: (range(1, 5), (200.0,)),  # Ganglion
    19: (range(8), (250.0,)),  # Unicorn
    24: (range(1, 9), (250.0, 1000.0)),  # Cyton
    32: (range(1, 17), (125.0, 250.0, 1000.0)),  # Cyton with Daisy, and the synthetic board
}
_SHIMMER_CRYSTAL = 32768  # Hz
_E4_SENSORS = {"ACC": 32, "BVP": 64, "EDA": 4, "TEMP": 4, "HR": 1}  # Hz


def plan_for(table: Table, options: ReadOptions) -> ColumnPlan:
    usual = plain(table, options)
    if heading := table.layout.heading:
        usual = plan_under(heading, table, usual)
    return next(filter(None, (dialect(table, usual) for dialect in _DIALECTS)), usual)


def _own_results(table: Table, usual: ColumnPlan) -> None:
    if len(table.find("time_s|group|method|status|complexity_index")) == 5:
        raise unreadable(
            table.path,
            "it holds entroscale's results, not signals. Open the recording that they came from.",
        )


def _own_intervals(table: Table, usual: ColumnPlan) -> ColumnPlan | None:
    found = [table.find(name) for name in ("time_s", "kind", "interval_s", "accepted")]
    if not all(found):
        return None
    time, kind, interval, accepted = (positions[0] for positions in found)
    rows = _says(table.columns[kind], "beat")
    if not rows.any():
        raise unreadable(
            table.path, "it lists no heartbeats. Open the recording that it came from."
        )
    return ColumnPlan(
        "entroscale intervals",
        {interval: Channel("RR", "s", "intervals")},
        clocks=(time,),
        rows=rows,
        normal=_says(table.columns[accepted], "true") | (table.columns[accepted].numbers == 1),
        vetted=True,
        start=0.0,
    )


def _bids(table: Table, usual: ColumnPlan) -> ColumnPlan | None:
    sidecar = descriptions.bids_sidecar(table.path)
    if sidecar is None:
        return None
    names = sidecar.names or table.names
    if len(names) != len(table.columns):
        counts = f"{len(names)} columns but it has {len(table.columns)}"
        raise unreadable(table.path, f"its JSON sidecar names {counts}. Correct the sidecar.")
    purposes = dict(enumerate(map(roles.role, names)))
    signals = {
        i: Channel(name, sidecar.units.get(name, ""), roles.kind(name))
        for i, name in enumerate(names)
        if purposes[i] is roles.Role.SIGNAL
    }
    markers = tuple(i for i, role in purposes.items() if role is roles.Role.MARKER)
    return ColumnPlan("BIDS physio", signals, markers=markers, rate=sidecar.rate)


def _openbci(table: Table, usual: ColumnPlan) -> ColumnPlan | None:
    named = table.find(r"(EXG|EEG) Channel \d+")
    if not re.search(r"(?i)%\s*OpenBCI", table.preamble) and not (
        named and table.find("Sample Index")
    ):
        return None
    declared = re.search(r"(?i)Number of channels\W+(\d{1,4})", table.preamble)
    numeric = sum(column.is_numeric for column in table.columns) - 1
    fitting = max((n for n in (4, 8, 16) if n <= numeric), default=0)
    count = int(declared[1]) if declared else fitting
    if not named and not 0 < count <= numeric:
        raise damaged(table.path, f"its {numeric + 1} columns of numbers do not fit its header")
    labels = {i: table.names[i] for i in named} or {i + 1: f"EXG Channel {i}" for i in range(count)}
    # The interface writes a row of zeros before the board's first sample.
    rows = np.ones(len(table.lines), bool)
    rows[0] = any(table.columns[i].numbers[0] != 0 for i in labels)
    return ColumnPlan(
        "OpenBCI",
        {i: Channel(label, "uV", "eeg") for i, label in labels.items()},
        clocks=tuple(i for i in usual.clocks if i not in labels and i),
        counter=next(iter(table.find("Sample Index")), 0),
        markers=usual.markers,
        rate=usual.rate,
        device_rates=(250.0, 200.0, 125.0),
        rows=rows,
    )


def _opensignals(table: Table, usual: ColumnPlan) -> ColumnPlan | None:
    header = descriptions.opensignals_header(table)
    if header is None:
        return None
    return ColumnPlan("OpenSignals", header.channels, counter=0, rate=header.rate)


def _brainflow(table: Table, usual: ColumnPlan) -> ColumnPlan | None:
    width = len(table.columns)
    if any(table.names) or width < 4 or width - 2 not in usual.clocks:
        return None
    first, stamps = table.columns[0].finite, table.columns[-2].finite
    counts = len(first) and np.all(first == np.rint(first)) and first.min() >= 0
    if unix_unit(stamps) != 1 or not (counts or width == 19):
        return None
    eeg, rates = _BRAINFLOW_BOARDS.get(width, (range(0), ()))
    unknown = f"The board with {width} columns is unknown, so some channels may not be signals."
    return ColumnPlan(
        "BrainFlow",
        _unnamed(eeg, "uV", "eeg") or _unnamed(range(1, width - 2), "", ""),
        clocks=(width - 2,),
        counter=15 if width == 19 else 0,
        markers=(width - 1,),
        device_rates=rates,
        notes=() if eeg else (unknown,),
    )


def _muse_lsl(table: Table, usual: ColumnPlan) -> ColumnPlan | None:
    if not table.find("timestamps") or len(table.find(_MUSE_SITES)) < 4 or not table.find("TP9"):
        return None
    signals = {i: replace(c, unit=c.unit or "uV") for i, c in usual.signals.items()}
    return replace(usual, format="muse-lsl", signals=signals, device_rates=_MUSE_RATES[:1])


def _mind_monitor(table: Table, usual: ColumnPlan) -> ColumnPlan | None:
    raw = table.find(rf"RAW[_ ]({_MUSE_SITES})")
    bands = table.find(rf"(Delta|Theta|Alpha|Beta|Gamma)[_ ]({_MUSE_SITES})")
    if not table.find("Time ?Stamp") or not (raw or bands):
        return None
    rows = np.any([np.isfinite(table.columns[i].numbers) for i in raw or bands], axis=0)
    markers = (*usual.markers, *table.find("Elements"))
    rows |= ~np.any([np.zeros_like(rows), *(table.columns[i].worded for i in markers)], axis=0)
    plan = ColumnPlan("Mind Monitor", {}, usual.clocks, markers=markers, rows=rows)
    clock = best_clock(table, usual.clocks, ReadOptions())
    step = Clock("", clock.stamps[rows], 1.0).step if clock else 0.0
    if raw and step < 0.01:  # the other columns only repeat their slower values here
        signals = {i: Channel(table.names[i], "uV", "eeg") for i in raw}
        signals |= {i: Channel(table.names[i], "uV", "aux") for i in table.find("AUX.*")}
        kept = {i: channel for i, channel in signals.items() if i in usual.signals}
        return replace(plan, signals=kept, device_rates=_MUSE_RATES)
    status = table.find("HeadBandOn|Head Band On|HSI.*|Elements")
    signals = {i: channel for i, channel in usual.signals.items() if i not in status}
    signals |= {i: Channel(table.names[i], "uV", "aux") for i in raw if i in signals}
    note = (
        f"There is one row every {step:.2g} s, so the RAW columns are single samples and no EEG "
        "waveform. For that, set Mind Monitor's recording interval to Constant."
    )
    notes = (note,) if raw else ()
    return replace(plan, signals=signals, device_rates=(2.0, 1.0, 0.5), notes=notes)


def _polar(table: Table, usual: ColumnPlan) -> ColumnPlan | None:
    if not table.find("Phone timestamp"):
        return None
    plan = replace(
        usual, format="Polar", clocks=tuple(table.find("sensor timestamp.*")) or usual.clocks
    )
    if found := table.find(r"(RR|PP)[- ]interval.*"):
        flags = [table.columns[i].numbers != 1 for i in table.find("blocker")]
        signals = {found[0]: Channel(table.names[found[0]], "ms", "intervals")}
        return replace(plan, signals=signals, normal=flags[0] if flags else None)
    pulses = {
        i: replace(usual.signals[i], kind="ppg")
        for i in table.find(r"channel \d")
        if i in usual.signals
    }
    ambient = {
        i: replace(usual.signals[i], kind="aux")
        for i in table.find("ambient")
        if i in usual.signals
    }
    signals = {**usual.signals, **pulses, **ambient}
    return replace(plan, signals=signals, irregular=bool(table.find(r"HR \[bpm\]")))


def _empatica(table: Table, usual: ColumnPlan) -> ColumnPlan | None:
    """Row 1 is the start and row 2 the rate; IBI.csv has the start in place of a name."""
    if len(table.columns) == 2 and table.names[1].upper() == "IBI":
        start = e4_time(table.names[0])
        intervals = {1: Channel("IBI", "s", "intervals")}
        return None if start is None else ColumnPlan(E4, intervals, clocks=(0,), start=start)
    if any(table.names) or len(table.lines) < 2 or len(table.columns) not in (1, 3):
        return None
    start = e4_time(table.columns[0].word(0) or str(table.columns[0].numbers[0]))
    rates = {float(column.numbers[1]) for column in table.columns}
    sensors = [name for name, rate in _E4_SENSORS.items() if rates == {rate}]
    if start is None or not sensors:
        return None
    hinted = [name for name in sensors if name in table.stem.upper()]
    sensor = next(iter(hinted), sensors[0] if len(sensors) == 1 else table.stem)
    labels = [f"{sensor}_{axis}" for axis in "xyz"] if len(table.columns) == 3 else [sensor]
    signals = dict(enumerate(map(roles.channel, labels)))
    return ColumnPlan(
        E4, signals, rate=rates.pop(), rows=np.arange(len(table.lines)) > 1, start=start
    )


def e4_time(cell: str) -> float | None:
    """Unix time; some exports spell it as a date."""
    number = cells.number(cell) or cells.number(cell.translate(cells.SWAP_MARKS))
    if number is not None:
        return number if unix_unit(np.array([number])) == 1 else None
    moment = (
        pd.to_datetime(cell, format="ISO8601", utc=True, errors="coerce") if ":" in cell else None
    )
    return None if moment is None or pd.isna(moment) else moment.timestamp()


def _rdsamp(table: Table, usual: ColumnPlan) -> ColumnPlan | None:
    found = table.find(r"sample interval|sample #|Elapsed time|Time and date|Time +Date")
    if not found or not (table.layout.units or table.find("sample #")):
        return None
    period = re.search(r"(\d*\.?\d+(?:e-\d\d?)?) sec", table.columns[found[0]].unit)
    if not period or not float(period[1]):
        return replace(usual, format="PhysioNet rdsamp")
    rate = stated.rate_of_period(float(period[1]))
    return ColumnPlan(
        "PhysioNet rdsamp", usual.signals, counter=found[0], rate=rate, notes=usual.notes
    )


def _emotiv(table: Table, usual: ColumnPlan) -> ColumnPlan | None:
    if usual.format != EMOTIV and not table.find(r"EEG\.(Counter|Interpolated|RawCq)"):
        return None
    labels = {i: re.sub(r"(?i)^EEG\.", "", table.names[i]) for i in usual.signals}
    sites = {i: name for i, name in labels.items() if name.isalnum() and roles.kind(name) == "eeg"}
    return replace(
        usual,
        format=EMOTIV,
        signals={i: Channel(name, "uV", "eeg") for i, name in sites.items()} or usual.signals,
        clocks=tuple(table.find("Timestamp")),
        counter=next(iter(table.find(r"(EEG\.)?Counter")), None),
        markers=tuple(table.find(r"Marker(ValueInt)?|(EEG\.)?Marker_?Hardware")),
        device_rates=(128.0, 256.0),
        notes=() if sites else usual.notes,
    )


def _enobio(table: Table, usual: ColumnPlan) -> ColumnPlan | None:
    """The EEG, perhaps three of motion and one more, a trigger and the time."""
    width = len(table.columns)
    if any(table.names) or width < 3 or unix_unit(table.columns[-1].finite) != 1e3:
        return None
    info = descriptions.enobio_info(table.path)
    if info is None and ".easy" not in table.path.name.lower():
        return None
    fitting = (count for count in (32, 20, 8) if width - count in (2, 3, 5, 6))
    names = info.names if info and info.names else [""] * next(fitting, width - 2)
    if len(names) > width - 2:
        raise damaged(table.path, f"its .info names {len(names)} channels for {width} columns")
    unit = info.units.get("EEG", "nV") if info else "nV"
    return ColumnPlan(
        "Enobio",
        {i: Channel(name, unit, roles.kind(name) or "eeg") for i, name in enumerate(names)},
        clocks=(width - 1,),
        markers=(width - 2,),
        rate=info.rate if info else None,
        device_rates=(500.0,),
    )


def _openvibe(table: Table, usual: ColumnPlan) -> ColumnPlan | None:
    """The rate is in the time column's name. It used to be the first row's last cell."""
    if (last := table.find("Sampling Rate")) and len(table.columns[last[0]].finite) == 1:
        signals = {i: channel for i, channel in usual.signals.items() if i not in last}
        rate = float(table.columns[last[0]].finite[0])
        return replace(usual, format="OpenViBE", signals=signals, rate=rate, notes=())
    if not (clocks := table.find(r"Time:\d+([.,]\d+)?Hz")):
        return None
    others = {*clocks, *table.find("Epoch|Event (Id|Date|Duration)")}
    return ColumnPlan(
        "OpenViBE",
        {i: channel for i, channel in usual.signals.items() if i not in others},
        clocks=tuple(clocks),
        rate=float(table.names[clocks[0]][len("Time:") : -len("Hz")].replace(",", ".")),
        events=list(_stimulations(table, table.columns[clocks[0]])),
    )


def _stimulations(table: Table, clock: Column) -> Iterator[tuple[int, Marker]]:
    """A row may list several, with colons between them."""
    columns = [
        table.columns[i] for part in ("Id", "Date", "Duration") for i in table.find(f"Event {part}")
    ]
    if len(columns) != 3:
        return
    for row in np.flatnonzero(columns[0].worded | np.isfinite(columns[0].numbers)).tolist():
        lists = ((c.word(row) or f"{c.numbers[row]:.15g}").split(":") for c in columns)
        for code, *figures in zip(*lists, strict=False):
            date, duration = (cells.number(text.replace(",", ".")) or 0.0 for text in figures)
            lag = date - clock.numbers[row]
            yield row, Marker(float(lag) if abs(lag) < 1 else 0.0, code, duration)


def _movesense(table: Table, usual: ColumnPlan) -> ColumnPlan | None:
    if not (table.find("Average") and (found := table.find("RR ?Data"))):
        return None
    signals = {found[0]: Channel(table.names[found[0]], "ms", "intervals")}
    return ColumnPlan("Movesense", signals)


def _shimmer(table: Table, usual: ColumnPlan) -> ColumnPlan | None:
    """Its rate is a whole fraction of its crystal's."""
    clocks = table.find(r"(.*[_ ])?Time ?stamp.*[_ ](CAL|UNCAL|RAW)")
    if not clocks:
        return None
    timed = tuple(i for i in clocks if not re.search("(UNCAL|RAW)$", table.names[i]))
    clock = best_clock(table, timed, ReadOptions())
    ticks = (
        round(_SHIMMER_CRYSTAL * clock.step / clock.per_second) if clock and clock.per_second else 0
    )
    return replace(
        usual,
        format="Shimmer",
        signals={i: channel for i, channel in usual.signals.items() if i not in clocks},
        clocks=timed,
        device_rates=(_SHIMMER_CRYSTAL / ticks,) if ticks > 0 else (),
    )


def _unnamed(positions: Iterable[int], unit: str, kind: str) -> dict[int, Channel]:
    return dict.fromkeys(positions, Channel("", unit, kind))


def _says(column: Column, word: str) -> Mask:
    return np.array([column.word(row).lower() == word for row in range(len(column.numbers))])


_DIALECTS: tuple[Callable[[Table, ColumnPlan], ColumnPlan | None], ...] = (
    _own_results,
    _own_intervals,
    _bids,
    _openbci,
    _opensignals,
    _empatica,
    _enobio,
    _brainflow,
    _muse_lsl,
    _mind_monitor,
    _polar,
    _rdsamp,
    _emotiv,
    _openvibe,
    _movesense,
    _shimmer,
)
