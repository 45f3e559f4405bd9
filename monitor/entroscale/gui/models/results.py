"""Every Reading of one recording under one set of settings, as seen from a cursor."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from operator import attrgetter, itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from entroscale.conditioning.cycles.cycle import Cycle
from entroscale.core.stream import Marker, Samples
from entroscale.engine import states
from entroscale.engine.reading import Changed, Cycles, Key, Planned, Reading, Readings, Series
from entroscale.engine.settings import Settings
from entroscale.engine.summary import Summary
from entroscale.gui.models.trend import Trend
from entroscale.gui.models.trend_line import Line, Past, Rows, Tier

_ROUNDING = 1e-6  # s
_PREVIEW = 2**32 - 1  # the piece of the Readings that were measured ahead of their turn
_FIRST_ROWS = 256
_OVERLAPPING = 50  # states at one moment
_time = attrgetter("time")


class Recipe(NamedTuple):
    """A way of measuring a series, the time of its first Reading, and which rows are its own."""

    series: Series
    settings: Settings
    since: float
    rows: NDArray[np.bool_]


class _GrowingTier(Tier):
    def _make_room(self) -> None:
        self.capacity = len(self._store) * 3 // 2
        self._store, kept = np.empty(self.capacity, self._store.dtype), self._store
        self._store[: len(kept)] = kept


class WholeLine(Line):
    """It drops nothing. `previews` are true Readings from further on than the rest have come."""

    def __init__(self, series: Series, settings: Settings) -> None:
        self.cursor, self.shown = 0.0, 0
        self._previews: dict[float, np.void] = {}
        self._ahead: Rows | None = None
        super().__init__(series, settings, 0)

    @property
    def rows(self) -> Rows:
        return self._tiers[0].rows

    @property
    def reached(self) -> float:
        return self._newest

    @property
    def previews(self) -> Rows:
        if self._ahead is None:
            rows = [self._previews[time] for time in sorted(self._previews)]
            self._ahead = np.array(rows, self.rows.dtype)
        return self._ahead[bisect_right(self._ahead["time"], self._newest) :]

    @property
    def _shown(self) -> int:
        return self.shown

    def show(self, series: Series, settings: Settings) -> None:
        self.shown = self._plans.index((series, settings))

    def cut(self, time: float = math.inf) -> None:
        self._piece += 1

    def preview(self, reading: Reading) -> None:
        self._previews[reading.time], self._ahead = self._row(reading, _PREVIEW), None

    def forget_previews(self) -> None:
        self._previews, self._ahead = {}, None

    def at(self, time: float) -> Past | None:
        """The Reading that a monitor would have shown then."""
        rows = self._until(time)
        if not len(rows):
            whole = len(self.rows) and self.series.window is None
            return self.past(self.rows[0]) if whole else None
        past = self.past(rows[-1])
        series = past.series
        lasts = series.pace + _ROUNDING if series.rate else self._patience(series)
        return past if series.window is None or time - past.reading.time < lasts else None

    def recipes(self) -> list[Recipe]:
        """Each way in which it has been measured."""
        found = []
        for recipe, plan in {plan[0].recipe: plan for plan in self._plans}.items():
            plans = [at for at, (one, _) in enumerate(self._plans) if one.recipe == recipe]
            if (measured := np.isin(self.rows["plan"], plans)).any():
                found.append(Recipe(*plan, float(self.rows["time"][measured.argmax()]), measured))
        return found

    def summaries(self, state: str, spans: list[states.Span]) -> list[Summary]:
        """One for each way in which it was measured there."""
        rows, found = self.rows, []
        inside = states.within(spans, rows["start"], rows["time"])
        changed = len({series.recipe for series, _ in self._plans}) > 1
        for series, _, since, measured in self.recipes():
            if (own := inside & measured).any():
                summary = Summary(state, series)
                columns = np.searchsorted(self.scales, series.scales)
                summary.add(rows["score"][own], rows["entropy"][own][:, columns])
                found.append(summary.under_settings(since) if changed else summary)
        return found or [Summary(state, self.series)]

    def why_no_window(self, spans: list[states.Span]) -> str:
        """For spans that hold none. Windows of beats, and changed ones, have no one length."""
        series, times = self.series, self.rows["time"]
        if series.rate and series.window and len({one.recipe for one, _ in self._plans}) == 1:
            window = series.window / series.rate
            longest = max((end - max(start, 0) for start, end in spans), default=0)
            if longest < window:
                return "shorter than a window"
            statuses = self.rows["status"][states.within(spans, times - window, times)]
            if self.settings.smooth and (statuses != b"gap").any():
                return "too short to smooth"
            if len(statuses) or longest >= window + series.pace:
                return "gap in the signal"
        return "no window fits"

    def _until(self, time: float) -> Rows:
        ahead = self.previews
        rows = ahead if len(ahead) and ahead["time"][0] <= time + _ROUNDING else self.rows
        return rows[: bisect_right(rows["time"], time + _ROUNDING)]

    def _recent(self, count: int) -> tuple[Rows, NDArray[np.bool_]]:
        rows = self._until(self.cursor)[-count:]
        if self.at(self.cursor) is None or not len(rows):
            return rows[:0], np.zeros(0, bool)
        rows = rows[-1:] if rows["piece"][-1] == _PREVIEW else rows
        return rows, rows["piece"] == rows["piece"][-1]

    def _sources(self, start: float, step: float) -> list[Rows]:
        return [self.rows, self.previews]

    def _allocate(self, scales: list[int], room: int) -> None:
        kept = len(self.rows) if self._tiers else 0
        tier = _GrowingTier(max(kept, _FIRST_ROWS), 0, len(scales))
        for old in self._tiers:
            tier.inherit(old, [scales.index(scale) for scale in self.scales])
        self._tiers, self.scales = [tier], scales
        self.forget_previews()  # whose rows have the former scales


class Results(Trend):
    """What lies at the `cursor` is what a monitor's trend has at its end.

    `edition` rises with the Readings, but only when they are `published`: drawing a whole night
    anew at each one would take the time that they need.
    """

    def __init__(self) -> None:
        super().__init__()
        self.cursor, self.edition = 0.0, 0
        self.opening: Reading | None = None  # the first with a number, or else the first
        self._whole: dict[Key, WholeLine] = {}
        self._plans: list[tuple[float, Planned]] = []
        self._now = 0.0
        self._runs: list[Marker] = []
        self._moments: list[Marker] = []
        self._played: list[Marker] = []
        self._kept: dict[tuple[Key, float], Reading] = {}  # those that no seek can give again
        self._cycles: dict[tuple[str, str], list[Cycle]] = {}
        self._drawn = lru_cache(64)(lambda *asked: Trend.stretch(self, *asked[2:]))

    def handle(self, event: object) -> None:
        with self._lock:
            match event:
                case Readings():
                    for reading in event.readings:
                        self._add(reading)
                case Planned() if event.series:
                    self._plan(event)
                case Cycles():
                    self._cycles.setdefault((event.stream, event.label), []).extend(event.cycles)
                case Changed():
                    self._changes, self._now = [*self._changes, event], event.time

    def mark(self, markers: Iterable[Marker]) -> None:
        """The recording's markers, in place of any earlier ones."""
        every = sorted(dict.fromkeys(markers), key=_time)
        with self._lock:
            self._moments = [marker for marker in every if not marker.duration]
            self._lasting = [marker for marker in every if marker.duration]
            self._runs, self._states = states.runs(self._lasting), None
        self.mark_played(self._played)

    def mark_played(self, moments: list[Marker]) -> None:
        """Those that playing has made, in place of any earlier ones."""
        with self._lock:
            self._played = moments
            self._markers = sorted([*self._moments, *moments], key=_time)
        self.publish()

    def preview(self, readings: Iterable[Reading]) -> None:
        with self._lock:
            for reading in readings:
                if (line := self._whole.get(reading.key)) and reading.time > line.reached:
                    line.preview(reading)

    def touch(self) -> None:
        """Have the views look again, though the Readings are the same."""
        with self._lock:
            self.version += 1

    def publish(self, complete: bool = False) -> None:
        with self._lock:
            for line in self._whole.values() if complete else ():
                line.forget_previews()
            self.edition += 1
            self.version += 1

    def move(self, cursor: float) -> Planned | None:
        """Returns the plan that was in force there."""
        with self._lock:
            at = bisect_left(self._plans, cursor, key=itemgetter(0))
            planned = self._plans[max(at - 1, 0)][1] if self._plans else None
            if cursor != self.cursor:
                self.version += 1
            self.cursor = cursor
            for line in self._whole.values():
                line.cursor = cursor
            if planned:
                for series in planned.series:
                    self._whole[series.key].show(series, planned.settings)
        return planned

    def stretch(
        self, key: Key, start: float, end: float, of: str | None = "entropy"
    ) -> tuple[Rows, Samples]:
        return self._drawn(self.edition, self._whole[key].shown, key, start, end, of)

    def settled_since(self, key: Key) -> float:
        before = (change for change in self._changes[::-1] if change.time <= self.cursor)
        return next((change.time for change in before if key in change.keys), 0.0)

    def reading(self, key: Key) -> Reading | None:
        """That at the cursor."""
        past = self.at(key, self.cursor)
        return past and self._kept.get((key, past.reading.time), past.reading)

    def reached(self, key: Key) -> float:
        """The time up to which a series has all its Readings."""
        return self._whole[key].reached

    def summaries(self, key: Key, state: str, spans: list[states.Span]) -> list[Summary]:
        with self._lock:
            return self._whole[key].summaries(state, spans)

    def why_no_window(self, key: Key, spans: list[states.Span]) -> str:
        with self._lock:
            return self._whole[key].why_no_window(spans)

    def recipes(self, key: Key) -> list[Recipe]:
        with self._lock:
            return self._whole[key].recipes()

    @property
    def series(self) -> list[Series]:
        """All that there are, at the cursor or not."""
        with self._lock:
            return [line.series for line in self._whole.values()]

    @property
    def events(self) -> list[Marker]:
        """The moments, and each stretch of a state."""
        with self._lock:
            return sorted([*self._markers, *self._runs], key=_time)

    def marker_at(self, time: float) -> list[Marker]:
        """The latest that has begun by then, and is no state that is over; or none."""
        with self._lock:
            moments, lasting = (
                kept[: bisect_right(kept, time + _ROUNDING, key=_time)][-_OVERLAPPING:]
                for kept in (self._markers, self._runs)
            )
        return sorted([*moments, *(m for m in lasting if m.end > time)], key=_time)[-1:]

    def cycles(self, start: float, end: float) -> list[Cycles]:
        with self._lock:
            found = []
            for place, every in self._cycles.items():
                first, stop = (bisect_right(every, time, key=_time) for time in (start, end))
                if first < stop:
                    found.append(Cycles(*place, tuple(every[first:stop])))
            return found

    def _add(self, reading: Reading) -> None:
        line = self._whole[reading.key]
        line.add(reading)
        self._now = max(self._now, reading.time)
        if line.series.rate is None or line.series.window is None:
            self._kept[reading.key, reading.time] = reading
        if self.opening is None or (self.opening.score is None and reading.score is not None):
            self.opening = reading

    def _plan(self, event: Planned) -> None:
        event = replace(event, settings=event.settings.without_alarms(), beats=())
        for series in event.series:
            if series.key not in self._whole:
                self._lines[series.key] = self._whole[series.key] = WholeLine(
                    series, event.settings
                )
            self._whole[series.key].follow(series, event.settings, 0)
        if self._plans and self.opening is None:  # streams that open together
            self._plans.clear()
        self._plans.append((self._now if self._plans else -math.inf, event))
