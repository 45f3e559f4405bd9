"""From a file's list of channels to its Signals: one Track a rate, and triggers as markers."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from entroscale.core import behaviour, kinds, roles
from entroscale.core.stream import Anchor, Channel, Marker, Samples, Stream, unique_labels
from entroscale.formats.recording import Signal, Track

Load = Callable[[Sequence[int], int, int], Samples]

_LONGEST_INTERVAL = 10  # s
_TRIGGER_BLOCK = 1 << 18
_LONGEST_LOOK = 1 << 21  # values
_TRIGGER_KINDS = (
    "stim",
    "trg",
    "trig",
    "trigger",
    "triggers",
    "marker",
    "markers",
    "event",
    "events",
)
_FEW_TRIGGERS, _MOST_TRIGGERS = 20, 500_000


@dataclass(frozen=True)
class StoredChannel:
    """A channel as its file has it. `key` is the number by which the file's `load` knows it."""

    key: int
    channel: Channel
    rate: float
    n_samples: int
    anchors: tuple[Anchor, ...] = (Anchor(0, 0.0),)


def signals_of(name: str, stored: Sequence[StoredChannel], load: Load) -> tuple[Signal, ...]:
    """Signals in the given order, with unique labels; those sampled together share a Track."""
    labels = unique_labels(item.channel.label for item in stored)
    groups: dict[tuple[float, int, float], list[int]] = {}
    for position, item in enumerate(stored):
        groups.setdefault((item.rate, item.n_samples, item.anchors[0].time), []).append(position)
    names = unique_labels(f"{name} {rate:g} Hz" if len(groups) > 1 else name for rate, *_ in groups)
    signals: dict[int, Signal] = {}
    for track_name, positions in zip(names, groups.values(), strict=True):
        first = stored[positions[0]]
        channels = tuple(replace(stored[i].channel, label=labels[i]) for i in positions)
        rows = _by_row(load, [stored[i].key for i in positions])
        stream = Stream(track_name, channels, first.rate)
        track = Track(stream, first.n_samples, rows, first.anchors)
        signals |= {position: Signal(track, row) for row, position in enumerate(positions)}
    return tuple(signals[position] for position in range(len(stored)))


def _by_row(load: Load, keys: list[int]) -> Load:
    def load_rows(rows: Sequence[int], start: int, stop: int) -> Samples:
        if not len(rows) or stop <= start:
            return np.empty((len(rows), max(0, stop - start)))
        return load([keys[row] for row in rows], start, stop)

    return load_rows


def seen_stream(track: Track) -> Stream:
    """Its stream, with the kinds that its values show.

    They are judged as a live stream's are. Only where that look finds nothing at all, as in a
    trigger before its first code, does the look go on.
    """
    stream, rows = track.stream, kinds.doubtful_rows(track.stream)
    if not (rows and stream.rate and track.n_samples):
        return stream
    values = list(track.load(rows, 0, min(behaviour.look(stream.rate), track.n_samples)))
    if blank := [at for at, one in enumerate(values) if behaviour.is_blank(one)]:
        stop = min(track.n_samples, max(len(values[0]), _LONGEST_LOOK // len(stream.channels)))
        for at, longer in zip(blank, track.load([rows[i] for i in blank], 0, stop), strict=True):
            values[at] = longer
    return kinds.seen(stream, values)


def array_load(data: NDArray[np.generic]) -> Load:
    """The `load` of (channels, samples) held in memory."""

    def load(rows: Sequence[int], start: int, stop: int) -> Samples:
        with np.errstate(invalid="ignore"):  # a signalling NaN is still a missing sample
            return data[list(rows), start:stop].astype(np.float64)

    return load


def anchors_at(starts: Iterable[int], rate: float) -> tuple[Anchor, ...]:
    """Segments that begin at `starts`, where the file does not say how long the pauses were."""
    return tuple(Anchor(start, start / rate) for start in sorted({0, *starts}))


def times_of(samples: NDArray[np.number], rate: float, anchors: Sequence[Anchor]) -> Samples:
    """When these samples were taken, in seconds from the first."""
    starts = np.array([anchor.start for anchor in anchors])
    times = np.array([anchor.time + anchor.drift for anchor in anchors])
    segment = np.maximum(np.searchsorted(starts, samples, side="right") - 1, 0)
    return np.asarray(times[segment] + (samples - starts[segment]) / rate, np.float64)


def split_triggers(
    stored: Sequence[StoredChannel], load: Load
) -> tuple[list[StoredChannel], list[Marker]]:
    """The channels that are signals, and a marker for each new code on those that are triggers.

    A channel named like a trigger that changes all the time is a signal, such as a stimulus.
    """
    signals: list[StoredChannel] = []
    markers: list[Marker] = []
    for item in stored:
        is_trigger = item.channel.kind in _TRIGGER_KINDS or roles.is_trigger(item.channel.label)
        found = _codes(item, load) if is_trigger else None
        if found is None:
            signals.append(item)
        else:
            markers += found
    return signals, markers


def _codes(item: StoredChannel, load: Load) -> list[Marker] | None:
    markers: list[Marker] = []
    previous = None
    for start in range(0, item.n_samples, _TRIGGER_BLOCK):
        stop = min(start + _TRIGGER_BLOCK, item.n_samples)
        codes = np.nan_to_num(load([item.key], start, stop)[0], posinf=0, neginf=0)
        before = np.concatenate([codes[:1] if previous is None else [previous], codes[:-1]])
        onsets = np.flatnonzero((codes != before) & (codes != 0))
        if len(markers) + len(onsets) > min(_MOST_TRIGGERS, max(_FEW_TRIGGERS, stop / 4)):
            return None
        times = times_of(onsets + start, item.rate, item.anchors).tolist()
        markers += [Marker(t, f"{c:.10g}") for t, c in zip(times, codes[onsets], strict=True)]
        previous = codes[-1]
    return markers


def interval_unit(stated: str, intervals: Samples) -> str:
    """Seconds or ms: as stated, or else the one in which these could be heartbeat intervals."""
    if (unit := roles.time_unit(stated)) in ("s", "ms"):
        return unit
    known = intervals[np.isfinite(intervals) & (intervals > 0)]
    return "ms" if len(known) and np.median(known) > _LONGEST_INTERVAL else "s"


def in_order(markers: Iterable[Marker]) -> tuple[Marker, ...]:
    """Those that have a time. One whose duration makes no sense is a moment."""
    timed = (marker for marker in markers if math.isfinite(marker.time))
    sound = (m if 0 <= m.duration < math.inf else replace(m, duration=0.0) for m in timed)
    return tuple(sorted(sound, key=lambda marker: marker.time))


def lasting(samples: float, rate: float) -> float:
    """The duration of an event of so many samples. Writers give a mere moment a single one."""
    return samples / rate if samples > 1.001 else 0.0


def from_days(days: float | None, epoch: datetime) -> datetime | None:
    """A spreadsheet's or MATLAB's date, if it is one of our time."""
    if days is None or not 0 < days < 100_000:
        return None
    return epoch + timedelta(milliseconds=round(days * 86_400_000))


def decoded(text: bytes) -> str:
    """Header text, which is UTF-8 if it can be and otherwise from a Western code page."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")
