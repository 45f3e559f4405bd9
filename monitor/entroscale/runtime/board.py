"""The state of a run right now, and the one rule for when its numbers may be shown."""

import threading
from collections import deque
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple

from entroscale.core.events import Link, Playing, PlayState, Seeking
from entroscale.core.messages import Fault, Notice
from entroscale.core.stream import Marker
from entroscale.engine.reading import Filling, Key, Planned, Reading, Readings, Series
from entroscale.engine.settings import Settings
from entroscale.runtime.events import Outages, Preparing, Tick

_STALE_HOPS = 3
_STALE_SECONDS = 5.0
_STALE = Fault("stale", "no recent Reading", "the signal or the computer lags")
COMPILING = Fault("preparing", "the first run compiles the kernels, for some seconds")
_FIRST_WINDOW = Fault("filling", "waiting for the first window")


class Headline(NamedTuple):
    """What to show for a series: a `reading` whose status is "ok", or else the `fault`.

    Besides a Reading's own, the status may be "filling" (`progress` says how far), "stale", or
    the state of a link that is down.
    """

    series: Series
    fault: Fault | None = None
    reading: Reading | None = None
    progress: float | None = None

    @property
    def status(self) -> str:
        return self.fault.status if self.fault else "ok"


@dataclass(frozen=True)
class Snapshot:
    time: float
    preparing: bool
    headlines: tuple[Headline, ...]
    links: tuple[Link, ...]
    playing: PlayState | None  # of a replay
    quality: dict[tuple[str, str], str]  # the latest status by stream and label
    notices: tuple[Notice, ...]  # the latest, oldest first
    marker: Marker | None  # the latest
    compute_seconds: float | None
    skipped: int
    hops: int = 0
    settings: Settings = field(default_factory=Settings)  # of the headlines


class Board:
    """Any thread can take a `snapshot`. Only a `live` run's Readings go stale: a file waits."""

    wants: ClassVar[tuple[type, ...]] = (
        *(Preparing, Tick, Planned, Readings, Filling),
        *(Link, Playing, Notice, Marker, Seeking),
    )

    def __init__(self, live: bool = True) -> None:
        self._live = live
        self._lock = threading.Lock()
        self._now, self._preparing = Tick(0.0), True
        self._series: tuple[Series, ...] = ()
        self._settings = Settings()
        self._latest: dict[Key, Reading | Filling] = {}
        self._stalls: dict[Key, Fault | None] = {}
        self._links: dict[str, Link] = {}
        self._playing: PlayState | None = None
        self._notices: deque[Notice] = deque(maxlen=200)
        self._marker: Marker | None = None
        self._compute: float | None = None
        self._skipped = self._hops = 0

    def handle(self, event: object) -> None:
        with self._lock:
            match event:
                case Readings():
                    measured = [r for r in event.readings if r.status != "skipped"]
                    self._latest.update((r.key, self._diagnosed(r)) for r in measured)
                    if not measured:
                        self._skipped += 1
                    self._hops += 1
                    self._compute = event.seconds or self._compute
                case Filling():
                    self._fill(event)
                case Planned():
                    self._replan(event.series)
                    self._settings = event.settings
                case Seeking():
                    self._latest, self._stalls, self._marker = {}, {}, None
                    self._now = Tick(event.time)
                case Tick():
                    self._now = event
                case Preparing():
                    self._preparing = event.busy
                case Link():
                    self._links[event.name] = event
                case Playing():
                    self._playing = event.state
                case Notice():
                    self._notices.append(replace(event, time=self._now.time))
                case Marker():
                    self._marker = event

    def snapshot(self) -> Snapshot:
        with self._lock:
            headlines = tuple(map(self._headline, self._series))
            quality = {
                (series.stream, label): status
                for series in self._series
                if isinstance(latest := self._latest.get(series.key), Reading)
                and self._outage(series) is None
                for label, status in _quality(latest).items()
            }
            return Snapshot(
                self._now.time,
                self._preparing,
                headlines,
                tuple(self._links.values()),
                self._playing,
                quality,
                tuple(self._notices),
                self._marker,
                self._compute,
                self._skipped,
                self._hops,
                self._settings,
            )

    def outages(self) -> Outages:
        with self._lock:
            faults = {s.key: fault for s in self._series if (fault := self._outage(s))}
            keys = (series.key for series in self._series)
            filling = (key for key in keys if not isinstance(self._latest.get(key), Reading))
            return Outages(self._now.time, faults, frozenset(filling))

    def _diagnosed(self, reading: Reading) -> Reading:
        """The channels of a wide stream take turns, so a diagnosis stands until the next."""
        last = self._latest.get(reading.key)
        if reading.diagnosis is None and isinstance(last, Reading) and last.diagnosis:
            return replace(reading, diagnosis=last.diagnosis)
        return reading

    def _fill(self, filling: Filling) -> None:
        for key in filling.keys:
            self._stalls[key] = filling.fault
            if filling.share < 1 or not isinstance(self._latest.get(key), Reading):
                self._latest[key] = filling

    def _replan(self, series: tuple[Series, ...]) -> None:
        kept = {one.identity for one in series}
        outdated = {one.key for one in self._series if one.identity not in kept}
        self._latest = {key: last for key, last in self._latest.items() if key not in outdated}
        self._stalls = {key: fault for key, fault in self._stalls.items() if key not in outdated}
        self._series = series

    def _outage(self, series: Series) -> Fault | None:
        """What keeps Readings from coming at all."""
        if (link := self._links.get(series.stream)) and link.state != "receiving":
            return self._link_fault(link)
        if stall := self._stalls.get(series.key):
            return stall
        if self._live and isinstance(latest := self._latest.get(series.key), Reading):
            # Beats come at no fixed rate, and are known only some breaths later.
            hop = series.pace if series.rate else series.hop + 10.0
            age = self._now.streams.get(series.stream, self._now.time) - latest.time
            if age > _STALE_HOPS * hop + _STALE_SECONDS:
                return _STALE
        return None

    def _link_fault(self, link: Link) -> Fault:
        if not self._live:
            return Fault("silent", f"the recording has no samples of {link.name} here")
        if link.state == "waiting":
            return Fault("waiting", f"waiting for {link.name}")
        if link.state == "silent":
            return Fault("silent", f"{link.name} has gone silent", "check its sender")
        return Fault("lost", f"{link.name} is lost", "restart its sender")

    def _headline(self, series: Series) -> Headline:
        latest = self._latest.get(series.key)
        if fault := self._outage(series):
            return Headline(series, fault)
        if self._preparing and not isinstance(latest, Reading):
            return Headline(series, COMPILING)
        if latest is None:
            return Headline(series, _FIRST_WINDOW)
        if isinstance(latest, Filling):
            return Headline(series, Fault("filling", latest.text), progress=latest.share)
        if latest.status != "ok":
            return Headline(series, latest.fault or Fault(latest.status, latest.reason))
        return Headline(series, reading=latest)


def _quality(reading: Reading) -> dict[str, str]:
    """Each channel's status, or else what holds most of its variance."""
    doubts = {fault.channel: fault.status for fault in reading.diagnosis or ()}
    return {label: doubts.get(label, status) for label, status in reading.quality.items()}


def describe_link(link: Link) -> str:
    """Such as "EEG: receiving, 250 Hz (measured 249.8), 0 samples lost"."""
    parts = [f"{link.name}: {link.state}"]
    if link.rate:
        measured = f" (measured {link.measured_rate:.1f})" if link.measured_rate else ""
        parts += [f"{link.rate:g} Hz{measured}", f"{link.lost} samples lost"]
    return ", ".join(parts)
