"""Limits on the complexity index, and an alarm for a signal that is lost."""

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

from entroscale.core.events import Link, Seeking
from entroscale.core.stream import Marker
from entroscale.engine import values
from entroscale.engine.reading import Changed, Key, Planned, Reading, Readings, Series
from entroscale.engine.settings import Settings
from entroscale.runtime.baseline import Baseline, Baselines
from entroscale.runtime.bus import Tick

USUAL_BASELINE = 60.0  # s
_NOT_THE_SIGNALS_FAULT = ("skipped", "settling", "undefined")


@dataclass(frozen=True)
class Alarm:
    """A raised alarm: "below", "above" or "lost". That of a link has no series' `key`."""

    kind: str
    key: Key | None
    text: str
    time: float
    acknowledged: bool = False


Subject = tuple[str, Key | str]  # a kind, and a series or a link's name


class Alarms:
    """An alarm rises, and ends, only when its condition has lasted for the hold time.

    A Reading with no number neither raises nor ends a limit's alarm. Every change is told as a
    marker. The public methods may be called from any thread.
    """

    wants: ClassVar[tuple[type, ...]] = (Planned, Changed, Readings, Link, Tick, Seeking)

    def __init__(self, tell: Callable[[Marker], None]) -> None:
        self._tell = tell
        self._lock = threading.Lock()
        self._settings = Settings()
        self._series: tuple[Series, ...] = ()
        self._baselines = Baselines()
        self._raised: dict[Subject, Alarm] = {}
        self._turning: dict[Subject, float] = {}  # since when the condition has disagreed
        self._links: dict[str, Link] = {}
        self._measured: dict[str, bool] = {}  # whether each stream that once was still is
        self._time = 0.0
        self._news: list[Marker] = []

    @property
    def raised(self) -> tuple[Alarm, ...]:
        with self._lock:
            return tuple(self._raised.values())

    @property
    def baselines(self) -> Mapping[Key, Baseline]:
        return self._baselines.taken

    def limit(self, kind: str, key: Key) -> float | None:
        """The index under ("below") or over ("above") which a series alarms."""
        setting = getattr(self._settings, f"alarm_{kind}")
        if not isinstance(setting, str):
            return None if setting is None else float(setting)
        baseline = self.baselines.get(key)
        return baseline.index * values.quantity(setting)[0] / 100 if baseline else None

    def capture_baseline(self) -> bool:
        """Take baselines from the last stretch of signal; False if it has no good Reading."""
        with self._lock:
            found = self._baselines.capture(self._time - self._baseline_seconds())
            if found:
                self._news.append(Marker(self._time, "Baseline captured"))
        self._tell_news()
        return bool(found)

    def acknowledge(self) -> None:
        with self._lock:
            if not all(alarm.acknowledged for alarm in self._raised.values()):
                self._news.append(Marker(self._time, "Alarm acknowledged"))
            self._raised = {s: replace(a, acknowledged=True) for s, a in self._raised.items()}
        self._tell_news()

    def handle(self, event: object) -> None:
        with self._lock:
            match event:
                case Readings():
                    for reading in event.readings:
                        self._judge(reading)
                case Link():
                    self._links[event.name] = event
                case Tick():
                    self._time = event.time
                    self._judge_links()
                case Planned():
                    self._replan(event)
                case Changed():
                    self._measured = {}
                    self._keep_only(set())
                case Seeking():
                    self._raised, self._turning = {}, {}
                    self._baselines.forget_recent(but=set())
        self._tell_news()

    def close(self) -> None:
        """Raised alarms stay readable."""

    def _tell_news(self) -> None:
        with self._lock:
            news, self._news = self._news, []
        for marker in news:
            self._tell(marker)

    def _baseline_seconds(self) -> float:
        given = self._settings.baseline
        return USUAL_BASELINE if given is None else values.seconds(given)

    def _replan(self, event: Planned) -> None:
        now = dict.fromkeys((series.stream for series in event.series), True)
        self._settings, self._measured = event.settings, dict.fromkeys(self._measured, False) | now
        if event.series:  # a seek passes through an empty plan, and keeps its baselines
            self._keep_only({series.key for series in event.series if series in self._series})
            self._series = event.series
        for subject in list(self._raised):
            if getattr(self._settings, f"alarm_{subject[0]}") in (None, False):
                self._end(subject, self._time)

    def _keep_only(self, keys: set[Key]) -> None:
        """What was learnt under other settings says nothing about the new numbers."""
        if set(self.baselines) - keys:
            self._news.append(Marker(self._time, "Baseline cleared"))
        self._baselines.keep_only(keys)
        for subject in [*self._turning, *self._raised]:
            if isinstance(subject[1], Key) and subject[1] not in keys:
                self._end(subject, self._time)

    def _judge(self, reading: Reading) -> None:
        settings, key = self._settings, reading.key
        self._time = max(self._time, reading.time)
        if settings.alarm_lost and reading.status not in _NOT_THE_SIGNALS_FAULT:
            text = f"{key.group} has no usable signal ({reading.status})"
            self._watch(("lost", key), reading.status != "ok", reading.time, reading.time, text)
        if reading.status == "ok" and reading.curve:
            relative = str in (type(settings.alarm_below), type(settings.alarm_above))
            automatic = self._baseline_seconds() if settings.baseline or relative else None
            had = bool(self.baselines)
            self._baselines.add(reading, reading.curve, automatic)
            if self.baselines and not had:
                self._news.append(Marker(reading.time, "Baseline captured"))
            self._judge_limits(reading, reading.curve.complexity_index)
        elif reading.status != "skipped":
            self._turning.pop(("below", key), None)
            self._turning.pop(("above", key), None)

    def _judge_limits(self, reading: Reading, index: float) -> None:
        for kind, sign in (("below", -1), ("above", 1)):
            if (limit := self.limit(kind, reading.key)) is not None:
                text = f"{reading.group} {reading.method} is {kind} {limit:.2f}"
                beyond = sign * (index - limit) > 0
                self._watch((kind, reading.key), beyond, reading.time, reading.time, text)

    def _judge_links(self) -> None:
        """By the computer's clock, since a lost stream has no time of its own."""
        for name, link in self._links.items() if self._settings.alarm_lost else ():
            down = link.state in ("silent", "lost") or not self._measured.get(name, True)
            self._watch(("lost", name), down, time.monotonic(), self._time, f"{name} is lost")

    def _watch(self, subject: Subject, holds: bool, now: float, at: float, text: str) -> None:
        if holds == (subject in self._raised):
            self._turning.pop(subject, None)
            return
        lasted = now - self._turning.setdefault(subject, now)
        if lasted < values.seconds(self._settings.alarm_hold) - 1e-9:
            return
        self._end(subject, at)
        if holds:
            kind, who = subject
            self._raised[subject] = Alarm(kind, who if isinstance(who, Key) else None, text, at)
            self._news.append(Marker(at, f"Alarm: {text}"))

    def _end(self, subject: Subject, at: float) -> None:
        self._turning.pop(subject, None)
        if alarm := self._raised.pop(subject, None):
            self._news.append(Marker(at, f"Alarm over: {alarm.text}"))
