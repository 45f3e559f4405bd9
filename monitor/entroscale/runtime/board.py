"""The state of a run right now, and the rule for when its numbers may be shown."""

import threading
from collections import deque
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from entroscale.core.events import Link, Notice, Seeking
from entroscale.core.stream import Marker
from entroscale.engine.reading import Changed, Filling, Key, Planned, Reading, Readings, Series
from entroscale.runtime.bus import Preparing, Tick

_STALE_HOPS = 3
_STALE_SECONDS = 5.0
_DOWN = {
    "waiting": "waiting for {}",
    "silent": "{} has gone silent: check its sender",
    "lost": "{} is lost: restart its sender",
}


class Headline(NamedTuple):
    """What to show for a series: a `reading` whose status is "ok", or else the `reason`.

    Besides a Reading's own, the status may be "filling" (`progress` says how far), "stale", or
    the state of a link that is down.
    """

    series: Series
    status: str
    reason: str = ""
    reading: Reading | None = None
    progress: float | None = None


@dataclass(frozen=True)
class Snapshot:
    time: float
    preparing: bool
    headlines: tuple[Headline, ...]
    links: tuple[Link, ...]
    quality: dict[tuple[str, str], str]  # the latest status by stream and label
    notices: tuple[Notice, ...]  # the latest, oldest first
    marker: Marker | None  # the latest
    compute_seconds: float | None
    skipped: int
    hops: int = 0


class Board:
    """An output that any thread can take a `snapshot` of."""

    wants: ClassVar[tuple[type, ...]] = (
        *(Preparing, Tick, Planned, Changed, Readings, Filling),
        *(Link, Notice, Marker, Seeking),
    )

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._time, self._preparing = 0.0, True
        self._series: tuple[Series, ...] = ()
        self._latest: dict[Key, Reading | Filling] = {}
        self._links: dict[str, Link] = {}
        self._notices: deque[Notice] = deque(maxlen=200)
        self._marker: Marker | None = None
        self._compute: float | None = None
        self._skipped = self._hops = 0

    def handle(self, event: object) -> None:
        with self._lock:
            match event:
                case Readings():
                    measured = [r for r in event.readings if r.status != "skipped"]
                    self._latest.update((reading.key, reading) for reading in measured)
                    self._skipped += not measured
                    self._hops += 1
                    self._compute = event.seconds or self._compute
                case Filling():
                    self._latest.update(dict.fromkeys(event.keys, event))
                case Planned():
                    kept = {series.key for series in event.series if series in self._series}
                    self._latest = {k: v for k, v in self._latest.items() if k in kept}
                    self._series = event.series
                case Changed() | Seeking():
                    self._latest, self._time = {}, event.time
                    self._marker = None if isinstance(event, Seeking) else self._marker
                case Tick():
                    self._time = event.time
                case Preparing():
                    self._preparing = event.busy
                case Link():
                    self._links[event.name] = event
                case Notice():
                    self._notices.append(event)
                case Marker():
                    self._marker = event

    def close(self) -> None:
        """The last state stays readable."""

    def snapshot(self) -> Snapshot:
        with self._lock:
            headlines = tuple(map(self._headline, self._series))
            quality = {
                (series.stream, label): status
                for series in self._series
                if isinstance(latest := self._latest.get(series.key), Reading)
                and self._down(series) is None
                for label, status in latest.quality.items()
            }
            return Snapshot(
                self._time,
                self._preparing,
                headlines,
                tuple(self._links.values()),
                quality,
                tuple(self._notices),
                self._marker,
                self._compute,
                self._skipped,
                self._hops,
            )

    def _down(self, series: Series) -> Link | None:
        link = self._links.get(series.stream)
        return link if link and link.state in _DOWN else None

    def _headline(self, series: Series) -> Headline:
        latest = self._latest.get(series.key)
        if link := self._down(series):
            return Headline(series, link.state, _DOWN[link.state].format(link.name))
        if latest is None:
            return Headline(series, "filling", "waiting for the first window")
        if isinstance(latest, Filling) and latest.fault:
            return Headline(series, *latest.fault)
        if isinstance(latest, Filling):
            return Headline(series, "filling", f"filling: {latest.text}", progress=latest.share)
        if latest.status != "ok":
            return Headline(series, latest.status, latest.reason)
        # Beats come at no fixed rate, and are known only some breaths later.
        hop = series.hop / series.rate if series.rate else series.hop + 10.0
        if self._time - latest.time > _STALE_HOPS * hop + _STALE_SECONDS:
            return Headline(series, "stale", "no recent Reading: the signal or the computer lags")
        return Headline(series, "ok", reading=latest)


def describe_link(link: Link) -> str:
    """Such as "EEG: receiving, 250 Hz (measured 249.8), 0 lost"."""
    parts = [f"{link.name}: {link.state}"]
    if link.rate:
        measured = f" (measured {link.measured_rate:.1f})" if link.measured_rate else ""
        parts += [f"{link.rate:g} Hz{measured}", f"{link.lost} samples lost"]
    return ", ".join(parts)
