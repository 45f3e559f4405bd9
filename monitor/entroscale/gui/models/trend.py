"""Every series' Readings, and the markers, for a day."""

import math
import threading
from bisect import bisect_left, insort
from collections.abc import Iterator
from copy import copy
from heapq import merge
from operator import attrgetter
from typing import ClassVar

import numpy as np

from entroscale.core.events import Seeking
from entroscale.core.stream import Marker, Samples
from entroscale.engine.reading import Changed, Key, Planned, Readings
from entroscale.engine.settings import Settings
from entroscale.engine.states import Span, by_name
from entroscale.gui.models.direction import WINDOWS, Direction, direction, reach
from entroscale.gui.models.trend_line import Line, Past, Rows
from entroscale.runtime.bus import Output

_ROOM = 64_000_000  # bytes for the series being measured, and as much again for former ones
_MOST_MARKERS = 5000
_DRAWN = 300  # rows
_time = attrgetter("time")


class Trend(Output):
    """An output that any thread can ask. `version` rises whenever an answer may have changed."""

    wants: ClassVar[tuple[type, ...]] = (Planned, Readings, Changed, Marker, Seeking)
    title = "the window's trend"

    def __init__(self) -> None:
        self.version = 0
        self._lock = threading.Lock()
        self._lines: dict[Key, Line] = {}  # former series first
        self._markers: list[Marker] = []
        self._lasting: list[Marker] = []
        self._states: dict[str, list[Span]] | None = {}  # None until asked for again
        self._changes: list[Changed] = []

    def handle(self, event: object) -> None:
        with self._lock:
            match event:
                case Readings():
                    for reading in event.readings:
                        self._lines[reading.key].add(reading)
                case Planned() if event.series:
                    self._plan(event)
                case Changed():
                    self._changes = [*self._changes[-_MOST_MARKERS:], event]
                case Marker():
                    self._mark(event)
                case Seeking():
                    self._go_back(event)
            self.version += 1

    @property
    def start(self) -> float:
        """When the first Reading that is kept was taken; infinite before there is one."""
        with self._lock:
            return min((line.start for line in self._lines.values()), default=math.inf)

    @property
    def changes(self) -> list[Changed]:
        return self._changes

    def settled_since(self, key: Key) -> float:
        """When the settings that decide a series' numbers last changed."""
        return next((change.time for change in self._changes[::-1] if key in change.keys), 0.0)

    def stretch(
        self, key: Key, start: float, end: float, of: str | None = "entropy"
    ) -> tuple[Rows, Samples]:
        """Rows to draw and their curves; how many does not depend on the stretch's length."""
        with self._lock:
            return self._lines[key].stretch(start, end, _DRAWN, of)

    def latest(self, key: Key, count: int = 1) -> tuple[Rows, Samples]:
        """The last Readings with no change, seek or hole among them, and their entropy."""
        with self._lock:
            return self._lines[key].latest(count)

    def at(self, key: Key, time: float) -> Past | None:
        with self._lock:
            return self._lines[key].at(time)

    def measures(self, key: Key) -> bool:
        return key in self._lines

    def direction(self, key: Key) -> Direction | None:
        with self._lock:
            line = self._lines[key]
            series, settings = line.series, line.settings
            overlap = max((series.window or 0) / series.hop, 1.0) + settings.span / series.pace
            scores = line.scores(max(int(WINDOWS * overlap), 4 * reach(overlap)))
        return direction(scores, overlap, unit=1.0 if settings.rule.kind == "slope" else None)

    @property
    def states(self) -> dict[str, list[Span]]:
        with self._lock:
            if self._states is None:
                self._states = by_name(self._lasting)
            return self._states

    def markers(self, start: float, end: float, most: int = 100) -> list[Marker]:
        """The moments in a stretch; of over `most`, the first in each of so many parts."""
        with self._lock:
            edges = np.linspace(start, math.nextafter(end, math.inf), most + 1).tolist()
            first, stop = (bisect_left(self._markers, t, key=_time) for t in (start, edges[-1]))
            if stop - first <= most:
                return self._markers[first:stop]
            places = {bisect_left(self._markers, edge, key=_time) for edge in edges}
            return [self._markers[place] for place in sorted(places) if place < stop]

    def everything(self) -> tuple[set[int], Iterator[Past]]:
        """The scales that occur, and all that is kept now, in the order of time."""
        with self._lock:
            frozen = [(copy(line), line.everything()) for line in self._lines.values()]
        scales = {scale for line, _ in frozen for scale in line.scales}
        pasts = (map(line.past, rows) for line, rows in frozen)
        return scales, merge(*pasts, key=lambda past: past.reading.time)

    @property
    def all_settings(self) -> list[Settings]:
        with self._lock:
            return [settings for line in self._lines.values() for settings in line.all_settings]

    def _plan(self, event: Planned) -> None:
        settings, room = event.settings.without_alarms(), _ROOM // len(event.series)
        for series in event.series:
            line = self._lines.pop(series.key, None) or Line(series, settings, room)
            line.follow(series, settings, room)
            self._lines[series.key] = line
        former = list(self._lines)[: -len(event.series)]
        while sum(self._lines[key].size for key in former) > _ROOM:
            del self._lines[former.pop(0)]

    def _mark(self, marker: Marker) -> None:
        kept = self._lasting if marker.duration else self._markers
        at = bisect_left(kept, marker.time, key=_time)
        if marker not in kept[at : at + 100]:
            insort(kept, marker, key=_time)
            del kept[: max(len(kept) - _MOST_MARKERS, 0)]
            self._states = None if marker.duration else self._states

    def _go_back(self, seek: Seeking) -> None:
        """Later Readings will come again. If the settings stay, a later change now lies here."""
        for line in self._lines.values():
            line.cut(seek.time)
        kept = [change for change in self._changes if change.time < seek.time]
        if seek.restores:  # a recorded run tells its changes again
            kept = []
        elif moved := self._changes[len(kept) :]:
            keys = frozenset(key for change in moved for key in change.keys)
            kept.append(Changed(seek.time, "; ".join(change.text for change in moved), keys))
        self._changes = kept
