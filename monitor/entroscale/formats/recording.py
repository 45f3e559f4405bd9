"""A file's signals, read on demand."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from entroscale.core.events import StoredBaselines
from entroscale.core.stream import Anchor, Marker, Samples, Stream


@dataclass(frozen=True, eq=False)
class Track:
    """A stream's stored samples.

    `load(channels, start, stop)` gives (channels, samples), NaN where a sample is missing; it is
    only asked for ranges inside the track. Samples are numbered without holes, and `anchors`
    say where gaps lie. An irregular track has `times`, one per sample; that of an interval is
    the beat that ends it. `normal` marks the intervals that the file itself calls sound.
    """

    stream: Stream
    n_samples: int
    load: Callable[[Sequence[int], int, int], Samples]
    anchors: tuple[Anchor, ...] = (Anchor(0, 0.0),)
    times: Samples | None = None
    normal: NDArray[np.bool_] | None = None

    @property
    def end(self) -> float:
        """When the track ends, in seconds from the recording's first sample."""
        if self.stream.rate is None:
            return float(self.times[-1]) if self.times is not None and self.n_samples else 0.0
        last = self.anchors[-1]
        return last.time + (self.n_samples - last.start) / self.stream.rate

    @property
    def n_gaps(self) -> int:
        return sum(anchor.index == 0 for anchor in self.anchors[1:])


@dataclass(frozen=True, repr=False)
class Signal:
    """One channel of a recording, at its own rate and in its own unit.

    It comes from `Recording.signals`, and is not made by hand. `read` gives its samples.

    Attributes:
        label: The channel's name; "ch1", "ch2", … where the file gives none.
        unit: The unit as the file spells it; empty where it states none.
        rate: Samples a second; None for heartbeat intervals and other irregular series.
        n_samples: How many samples are stored. The time lost in a gap adds none.

    >>> import entroscale as es
    >>> with open("example.csv", "w") as file:
    ...     print("RR [ms]", 812, 790, 845, 803, sep="\\n", file=file)
    >>> (signal,) = es.read("example.csv").signals
    >>> signal.unit, signal.rate, signal.n_samples
    ('ms', None, 4)
    >>> signal.read(-2)
    array([845., 803.])
    """

    track: Track
    row: int

    @property
    def label(self) -> str:
        """The channel's name."""
        return self.track.stream.channels[self.row].label

    @property
    def unit(self) -> str:
        """The unit as the file spells it; empty where it states none."""
        return self.track.stream.channels[self.row].unit

    @property
    def rate(self) -> float | None:
        """Samples a second; None for intervals and other irregular series."""
        return self.track.stream.rate

    @property
    def n_samples(self) -> int:
        """How many samples are stored."""
        return self.track.n_samples

    def read(self, start: int = 0, stop: int | None = None) -> Samples:
        """Fetch samples, counted as in a slice: by default all of them.

        Args:
            start: The first sample, from 0. A negative number counts from the end.
            stop: The sample after the last; None for the end.

        Returns:
            A float64 vector in the signal's `unit`, with NaN for a missing sample. The samples
            before and after a gap lie side by side in it; `analyze` lets no window span one.

        Raises:
            InputError: If the file can no longer be read.
        """
        start, stop, _ = slice(start, stop).indices(self.n_samples)
        if stop <= start:
            return np.empty(0)
        samples: Samples = self.track.load([self.row], start, stop)[0]
        return samples

    def __repr__(self) -> str:
        return (
            f"Signal(label={self.label!r}, unit={self.unit!r}, rate={self.rate}, "
            f"n_samples={self.n_samples})"
        )


@dataclass(frozen=True)
class Cue:
    """What happened in a recorded run once each track had reached its sample in `positions`."""

    positions: Mapping[Track, int]
    opens: Track | None = None
    settings: Mapping[str, Any] | None = None
    rank: int = 0  # of the track that opens
    beats: Sequence[Mapping[str, Any]] = ()  # in the windows, where they began with earlier signal
    baselines: StoredBaselines | None = None


@dataclass(frozen=True, eq=False)
class Recording:
    """The signals of one file, as `read` gives them. `analyze` measures one.

    Attributes:
        path: The file.
        format: What it was read as, such as "EDF+C", "XDF" or "Table".
        signals: A Signal for each channel, in the file's order. Their rates may differ.
        markers: Its events and states. Each has a `time` in seconds from the first sample, a
            `text`, and a `duration` in seconds, which is 0 for a mere moment.
        warnings: Sentences on what was lost from a damaged file, or what to know before
            trusting it.
        duration: Seconds from the first sample to the end of the last, gaps included.
        began: The time of the first sample on the recorder's own clock, with no zone; None
            where the file does not say. A time of day with no sure date is put on 1 January 1900.

    >>> import entroscale as es
    >>> with open("example.csv", "w") as file:
    ...     print("time,Fz,Cz,marker", "0,3,7,0", "0.01,5,2,4", "0.02,1,6,0", sep="\\n", file=file)
    >>> recording = es.read("example.csv")
    >>> [(signal.label, signal.rate) for signal in recording.signals]
    [('Fz', 100.0), ('Cz', 100.0)]
    >>> recording.markers
    (Marker(time=0.01, text='4', duration=0.0),)
    """

    path: Path
    format: str
    signals: tuple[Signal, ...]
    markers: tuple[Marker, ...] = ()
    warnings: tuple[str, ...] = ()
    # Only entroscale's own recordings have `cues`. Those are not `complete`: their settings may
    # name the channels of a stream that never came. A run in format 1 `restarts`: at each change
    # of settings it began every filter and detector anew, from the recent past.
    cues: tuple[Cue, ...] = field(default=(), repr=False)
    complete: bool = field(default=True, repr=False)
    restarts: bool = field(default=False, repr=False)
    began: datetime | None = None

    @property
    def tracks(self) -> tuple[Track, ...]:
        return tuple(dict.fromkeys(signal.track for signal in self.signals))

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the end of the last, gaps included."""
        return max((track.end for track in self.tracks), default=0.0)

    def with_streams(self, streams: Mapping[Track, Stream]) -> Self:
        """The same samples, with these tracks described otherwise."""
        new = {t: replace(t, stream=streams[t]) if t in streams else t for t in self.tracks}
        signals = tuple(Signal(new[signal.track], signal.row) for signal in self.signals)
        cues = tuple(
            replace(
                cue,
                positions={new[track]: count for track, count in cue.positions.items()},
                opens=new[cue.opens] if cue.opens else None,
            )
            for cue in self.cues
        )
        return replace(self, signals=signals, cues=cues)
