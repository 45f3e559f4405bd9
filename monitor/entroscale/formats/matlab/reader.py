"""MATLAB's .mat, which has no fixed layout: names and shapes say what is a signal.

Vectors and matrices are signals, and their longer axis is time. The rate, labels and units are
taken from variables with the usual names, beside the signal or further out.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from entroscale.core import roles
from entroscale.core.limits import MAX_CHANNELS
from entroscale.core.stream import Anchor, Channel, Samples, Stream
from entroscale.formats.faults import checked_rate, no_rate, unreadable
from entroscale.formats.matlab import eeglab, labchart
from entroscale.formats.matlab.variables import Variables, as_number, as_text, read_variables
from entroscale.formats.options import ReadOptions
from entroscale.formats.recording import Recording, Signal, Track
from entroscale.formats.text import beats
from entroscale.formats.text.pace import Pace, anchors_of, measure
from entroscale.formats.tracks import (
    StoredChannel,
    array_load,
    in_order,
    interval_unit,
    signals_of,
    split_triggers,
)

_RATE = r"fs|sr|srate|sfreq|fsamp(le)?|fsampling|rate|samp(le|ling)?(rate|freq(uency)?)"
_LABELS = r"labels?|(ch|chan|channel|sig|signal)(names?|labels?)|channels|names"
_NAMELESS = ("data", "trial", "val", "signal")
_STEPS_AVERAGED = 64  # stamps are often rounded
_DAYS, _DATENUMS = 1 / 86400, (719_529, 767_011)  # MATLAB's dates, 1970 to 2100
_SHORTEST = 100  # samples; beside a longer variable, a shorter one is a list of parameters


@dataclass(frozen=True)
class _Variable:
    """`rows` is (channels, samples); `scopes` hold it, from the innermost struct outwards."""

    path: str
    rows: NDArray[np.number]
    scopes: tuple[Variables, ...]

    @property
    def name(self) -> str:
        return self.path.rpartition(".")[2]

    @property
    def length(self) -> int:
        return int(self.rows.shape[1])

    @property
    def role(self) -> roles.Role:
        """A time or an index must also behave as one: "T" may be a temperature."""
        role = roles.role(self.name) if len(self.rows) == 1 else roles.Role.SIGNAL
        if role in (roles.Role.TIME, roles.Role.INDEX):
            values = self.rows[0]
            rises = np.mean(values[1:] >= values[:-1]) > 0.9 and values[-1] > values[0]
            return role if rises else roles.Role.SIGNAL
        return role

    def find(self, pattern: str) -> Iterator[Any]:
        """The values in reach whose names match, without their case and underscores."""
        for scope in self.scopes:
            yield from (scope[key] for key in scope if re.fullmatch(pattern, _plain(key)))


def _plain(name: str) -> str:
    return name.replace("_", "").lower()


def read(path: Path, options: ReadOptions) -> Recording:
    variables, warnings = read_variables(path)
    if dataset := eeglab.dataset_in(variables):
        return eeglab.recording_of(path, dataset, warnings, options)
    if labchart.is_export(variables):
        return labchart.recording_of(path, variables, warnings)
    return recording_of(path, "MAT", variables, warnings, options)


def recording_of(
    path: Path, name: str, variables: Variables, warnings: list[str], options: ReadOptions
) -> Recording:
    arrays = list(_arrays(variables, (), ""))
    clocks = [array for array in arrays if array.role is roles.Role.TIME]
    kept = _signals_among(path, arrays, list(variables), warnings)
    is_lone = len(kept) == 1 and len(kept[0].rows) == 1 and not clocks
    if is_lone and (listed := _as_beats(path, name, kept[0], options)):
        return replace(listed, warnings=(*warnings, *listed.warnings))
    is_sampled = options.rate is not None and len(kept) == 1
    series = [v for v in kept if not is_sampled and _holds_intervals(v, clocks)]
    sampled = [v for v in kept if not any(v is other for other in series)]
    rows: list[NDArray[np.number]] = []
    stored = []
    for variable in sampled:
        rate, anchors = _timing(path, variable, clocks, options, warnings)
        for channel, row in zip(_channels(variable, sampled), variable.rows, strict=True):
            stored.append(StoredChannel(len(rows), channel, rate, variable.length, anchors))
            rows.append(row)
    if len({item.n_samples for item in stored}) > len({item.rate for item in stored}):
        warnings.append(
            "Variables of different lengths were given one rate. Check that it suits each."
        )

    def load(keys: Sequence[int], start: int, stop: int) -> Samples:
        with np.errstate(invalid="ignore"):
            return np.array([rows[key][start:stop] for key in keys], np.float64)

    stored, markers = split_triggers(stored, load)
    signals = (*signals_of(path.stem, stored, load), *(_intervals(path, v) for v in series))
    return Recording(path, name, signals, in_order(markers), tuple(dict.fromkeys(warnings)))


def _as_beats(path: Path, name: str, vector: _Variable, options: ReadOptions) -> Recording | None:
    """If its values, and not its name, show it to be the times of beats or their intervals."""
    rate = _stated_rate(vector) or options.rate
    values = vector.rows[0].astype(np.float64)
    if listed := beats.beat_list(path, name, values, options.time_unit, rate):
        return listed
    told = roles.kind(vector.name) or roles.is_intervals(vector.name)
    if not (rate or told) and beats.look_like_intervals(values):
        return beats.interval_list(path, name, values, beats.TAKEN.format(beats.unit_of(values)))
    return None


def _arrays(struct: Variables, outer: tuple[Variables, ...], prefix: str) -> Iterator[_Variable]:
    scope = (struct, *outer)
    for name, value in struct.items():
        if isinstance(value, dict):
            yield from _arrays(value, scope, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray) and value.dtype.kind in "iuf":
            rows = np.atleast_2d(value.squeeze())
            if rows.ndim == 2 and rows.size > 1:
                yield _Variable(prefix + name, rows.T if len(rows) > rows.shape[1] else rows, scope)


def _signals_among(
    path: Path, arrays: list[_Variable], names: list[str], warnings: list[str]
) -> list[_Variable]:
    """Status, time and index variables go unmentioned; whatever else is left out is named."""
    candidates = [a for a in arrays if a.role is roles.Role.SIGNAL or roles.is_trigger(a.name)]
    shortest = min(_SHORTEST, max((array.length for array in candidates), default=0))
    kept = [array for array in candidates if array.length >= shortest]
    if not kept:
        raise unreadable(
            path,
            f"none of its variables ({', '.join(names[:20])}) is a vector or a matrix of real "
            "numbers. Save the signal as one, (channels, samples).",
        )
    if (count := sum(len(array.rows) for array in kept)) > MAX_CHANNELS:
        raise unreadable(path, f"it has {count} channels. Save at most {MAX_CHANNELS}.")
    if short := [array.path for array in candidates if array.length < shortest]:
        warnings.append(f"Too short for signals, and left out: {', '.join(short)}.")
    return kept


def _channels(variable: _Variable, every: list[_Variable]) -> list[Channel]:
    count = len(variable.rows)
    shared = sum(other.name == variable.name for other in every) > 1
    name = variable.path if shared else variable.name
    # Labels could belong to any variable with as many channels, so there must be only one.
    alone = sum(len(other.rows) == count for other in every) == 1
    alone &= count > 1 or name in _NAMELESS
    labels, units = (
        _texts(variable, pattern, count) if alone else None for pattern in (_LABELS, "units?")
    )
    labels = labels or ([name] if count == 1 else [f"{name}{i}" for i in range(1, count + 1)])
    return [
        Channel(label, unit or roles.unit(label), roles.kind(label))
        for label, unit in zip(labels, units or [""] * count, strict=True)
    ]


def _texts(variable: _Variable, pattern: str, count: int) -> list[str] | None:
    for value in variable.find(pattern):
        items = list(np.ravel(value)) if isinstance(value, np.ndarray) else value
        items = items if isinstance(items, list) else [items]
        if len(items) == count and all(isinstance(item, str) for item in items):
            return [as_text(item) for item in items]
    return None


def _stated_rate(variable: _Variable) -> float | None:
    """From `ecg_fs` or `fs_ecg`, else from `fs` or its like, else from BIOPAC's `isi`."""
    own = re.escape(_plain(variable.name))
    for pattern in (f"{own}({_RATE})|({_RATE}){own}", _RATE):
        if rate := next(filter(None, map(as_number, variable.find(pattern))), None):
            return rate
    step = as_number(next(variable.find("isi"), None))
    unit = roles.time_unit(as_text(next(variable.find("isiunits"), None)))
    return roles.PER_SECOND[unit] / step if step and unit else None


def _timing(
    path: Path,
    variable: _Variable,
    clocks: list[_Variable],
    options: ReadOptions,
    warnings: list[str],
) -> tuple[float, tuple[Anchor, ...]]:
    rate = _stated_rate(variable) or options.rate
    clock = next((clock for clock in clocks if clock.length == variable.length), None)
    pace = _pace(path, clock, rate, options, warnings) if clock else None
    if clock and rate and not pace:
        warnings.append(f"{clock.path!r} does not keep time at {rate:g} Hz, and was not used.")
    if not (rate := rate or (pace.rate if pace else None)):
        raise no_rate(path)
    return checked_rate(path, rate), anchors_of(pace.pauses if pace else {}, rate, 0.0)


def _pace(
    path: Path, clock: _Variable, rate: float | None, options: ReadOptions, warnings: list[str]
) -> Pace | None:
    """None unless the clock runs evenly, gaps aside, and at `rate` if that is known."""
    stamps = clock.rows[0].astype(np.float64)
    stamps[~(np.abs(stamps) < 1e30)] = np.nan
    reach = max(1, min(len(stamps) // 8, _STEPS_AVERAGED))
    steps = (stamps[reach:] - stamps[:-reach]) / reach
    if not (known := steps[np.isfinite(steps)]).size:
        return None
    ticks = _ticks_a_second(path, clock, float(np.median(known)), rate, options, warnings)
    pace = measure((stamps - np.nanmin(stamps)) / ticks) if ticks else None
    return pace if pace and len(pace.pauses) <= max(2, len(stamps) / 10) else None


def _ticks_a_second(
    path: Path,
    clock: _Variable,
    step: float,
    rate: float | None,
    options: ReadOptions,
    warnings: list[str],
) -> float | None:
    stated = options.time_unit or roles.time_unit(clock.name)
    known = [roles.PER_SECOND[stated]] if stated else [*roles.PER_SECOND.values(), _DAYS]
    if rate:
        return next((ticks for ticks in known if abs(step * rate / ticks - 1) < 0.05), None)
    if step > 0 and stated:
        return known[0]
    if 0 < step < 1e-3 and _DATENUMS[0] < clock.rows[0, 0] < _DATENUMS[1]:
        return _DAYS
    if 0 < step < 1:
        return 1.0
    if 1 < step <= 100:
        warnings.append(f"{clock.path!r} was taken to be in ms. If it is not, give --time-unit.")
        return 1e3
    raise unreadable(
        path,
        f"it states no rate, and {clock.path!r} goes up by {step:g} of an unstated unit. "
        "Give --rate HZ or --time-unit.",
    )


def _holds_intervals(variable: _Variable, clocks: list[_Variable]) -> bool:
    """A variable named RR may also be a breathing rate, or intervals resampled at even times."""
    if len(variable.rows) > 1 or not roles.is_intervals(variable.name):
        return False
    steps = (np.diff(clock.rows[0]) for clock in clocks if clock.length == variable.length)
    usual = float(np.median(np.nan_to_num(variable.rows)))
    plausible = 0.1 < usual < 3 or 100 < usual < 3000
    return plausible and not any(np.allclose(step, step[0], rtol=1e-3) for step in steps)


def _intervals(path: Path, variable: _Variable) -> Signal:
    load = array_load(variable.rows)
    values = load([0], 0, variable.length)[0]
    unit = interval_unit(variable.name, values)
    times = np.cumsum(np.nan_to_num(values, posinf=0).clip(0, 1e9)) / roles.PER_SECOND[unit]
    stream = Stream(
        f"{path.stem} {variable.path}", (Channel(variable.path, unit, "intervals"),), None
    )
    return Signal(Track(stream, variable.length, load, times=times), 0)
