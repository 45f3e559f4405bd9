"""Limits on the score, and alarms for a signal that is lost."""

import threading
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

from entroscale.core.events import Link, Seeking, StoredBaselines
from entroscale.core.messages import Notice
from entroscale.core.stream import Marker
from entroscale.engine import values
from entroscale.engine.reading import Changed, Key, Planned, Reading, Readings, Series
from entroscale.engine.settings import Settings
from entroscale.runtime.baseline import Baseline, Identity, Recent
from entroscale.runtime.conditions import Lasting, Watch
from entroscale.runtime.events import Outages

USUAL_BASELINE = 60.0  # s
LIMITS = ("below", "above")
RAISED, OVER = "Alarm: ", "Alarm over: "  # how an alarm's markers begin
_FORMER_BASELINES = 256  # kept in case their settings return
_OF_A_LINK = ("waiting", "silent", "lost")  # outages that have their own alarm, or need none

# Why a limit is disarmed.
TAKING = Notice("Limits are disarmed until the baseline is taken")
WITHHELD = Notice(
    "Limits are disarmed, since no baseline is taken by itself during an alarm or in its wake",
    "alert",
    "set the baseline once the signal is normal",
)
NO_NUMBER = Notice(
    "Limits are disarmed while there is no number", "warning", "--alarm-lost alarms on that"
)
FILLING = Notice("Limits are disarmed until the window has filled")
UNMEASURED = Notice("Limits are disarmed for a stream that is no longer measured", "alert")
DISARMED = (TAKING, WITHHELD, NO_NUMBER, FILLING, UNMEASURED)


@dataclass(frozen=True)
class Alarm:
    """A raised alarm: "below", "above" or "lost". That of a link has no series' `key`.

    One that is not `judged` has lost its series or its baseline, and cannot end by itself.
    """

    kind: str
    key: Key | None
    state: str  # such as "is below 4.00"
    time: float
    name: str  # of its series or link
    acknowledged: bool = False
    judged: bool = True

    @property
    def text(self) -> str:
        return f"{self.name} {self.state}"


Subject = tuple[str, Key | str]  # a kind, and a series or a link's name
AlarmNews = Marker | Notice | StoredBaselines


class Alarms:
    """An alarm rises, and ends, only when its condition has lasted for the hold time.

    Nothing else ends it but the user. Every change is told as a marker. The public methods may be
    called from any thread. A source that is not `live` may have streams that nobody asked for.
    """

    wants: ClassVar[tuple[type, ...]] = (
        *(Planned, Changed, Readings),
        *(Link, Outages, Seeking, StoredBaselines),
    )

    def __init__(self, tell: Callable[[AlarmNews], None], live: bool = True) -> None:
        self._tell, self._live = tell, live
        self._lock = threading.RLock()
        self._settings = Settings()
        self._hold = values.seconds(self._settings.alarm_hold)
        self._series: dict[Key, Series] = {}
        self._watches: dict[Key, Watch] = defaultdict(Watch)
        self._recent: dict[Key, Recent] = defaultdict(Recent)
        self._baselines: dict[Identity, Baseline] = {}
        self._by_hand = False  # an alarm has gone without a recovery, so the state may be abnormal
        self._captured = False  # the user's own baselines go before a recording's
        self._raised: dict[Subject, Alarm] = {}
        self._links: dict[str, Link] = {}
        self._down: dict[str, Lasting] = defaultdict(Lasting)
        self._measured: dict[str, bool] = {}  # whether each stream that once was still is
        self._outages = Outages(0.0, {})
        self._disarmed: set[Notice] = set()
        self._time = 0.0
        self._news: list[AlarmNews] = []

    @property
    def raised(self) -> tuple[Alarm, ...]:
        with self._lock:
            return tuple(self._raised.values())

    def baseline(self, key: Key) -> Baseline | None:
        series = self._series.get(key)
        return self._baselines.get(series.identity) if series else None

    def limit(self, kind: str, key: Key) -> float | None:
        """The score under ("below") or over ("above") which a series alarms."""
        setting = getattr(self._settings, f"alarm_{kind}")
        if not isinstance(setting, str):
            return None if setting is None else float(setting)
        if (baseline := self.baseline(key)) is None:
            return None
        number, how = values.limit_parts(setting)
        return baseline.score + (abs(baseline.score) * (number / 100 - 1) if how == "%" else number)

    @property
    def disarmed(self) -> Mapping[Key, Notice]:
        """The series with a limit that could not raise an alarm now, each with the reason."""
        with self._lock:
            if (self._settings.alarm_below, self._settings.alarm_above) == (None, None):
                return {}
            gone = {Key(name, ""): UNMEASURED for name, on in self._measured.items() if not on}
            return {key: why for key in self._series if (why := self._why_disarmed(key))} | gone

    def capture_baseline(self) -> bool:
        """Take baselines from the last stretch of signal; False if it has no good Reading."""
        with self._lock:
            length = self._baseline_length()
            stretches = {key: self._stretch(key, length) for key in self._series}
            found = {key: stretch for key, stretch in stretches.items() if stretch}
            if found:
                self._by_hand, self._captured = False, True
                self._adopt({key: baseline for key, (baseline, _) in found.items()}, self._time)
                self._review(end_unjudged=lambda alarm: alarm.key not in self._series)
                if (least := min(seconds for _, seconds in found.values())) < length / 2:
                    what = f"The baseline rests on only {least:.0f} s of good Readings"
                    self._news.append(Notice(what, "warning"))
        self._tell_news()
        return bool(found)

    def acknowledge(self) -> None:
        """Silence the alarms, and end those that can no longer be judged."""
        with self._lock:
            if not all(alarm.acknowledged for alarm in self._raised.values()):
                self._news.append(Marker(self._time, "Alarm acknowledged"))
            self._raised = {s: replace(a, acknowledged=True) for s, a in self._raised.items()}
            for subject in [s for s, alarm in self._raised.items() if not alarm.judged]:
                self._drop(subject)
        self._tell_news()

    def preamble(self) -> list[AlarmNews]:
        """What a recording that begins now must hold of the baselines and the alarms."""
        with self._lock:
            standing = [Marker(self._time, RAISED + a.text) for a in self._raised.values()]
            return [self._stored(self._by_hand or self._limit_stands()), *standing]

    def handle(self, event: object) -> None:
        with self._lock:
            match event:
                case Readings():
                    self._judge(event.readings)
                case Link():
                    self._judge_link(event.name, event.time)
                    self._links[event.name] = event
                    self._judge_link(event.name, event.time)
                case Outages():
                    self._time = event.time
                    self._judge_outages(event)
                case Changed():
                    self._time = max(self._time, event.time)
                case Planned():
                    self._replan(event)
                case Seeking():
                    self._seek(event)
                case StoredBaselines() if not self._captured:
                    self._baselines |= dict(map(Baseline.restored, event.baselines))
                    self._by_hand = self._by_hand or event.by_hand
                    self._review()
        self._tell_news()

    def _tell_news(self) -> None:
        with self._lock:
            reasons = set(self.disarmed.values())
            fresh = sorted(reasons - self._disarmed, key=DISARMED.index)
            news, self._news = [*self._news, *fresh], []
            self._disarmed = reasons
        for item in news:
            self._tell(item)

    # Baselines

    def _baseline_length(self) -> float:
        given = self._settings.baseline
        return USUAL_BASELINE if given is None else values.seconds(given)

    def _relative(self) -> bool:
        return any(isinstance(getattr(self._settings, f"alarm_{k}"), str) for k in LIMITS)

    def _stretch(self, key: Key, length: float) -> tuple[Baseline, float] | None:
        """The last seconds up to the series' latest Reading, unless Readings have stopped."""
        if key in self._outages.faults or (last := self._watches[key].last) is None:
            return None
        return self._recent[key].since(last.time - length)

    def _limit_stands(self) -> bool:
        return any(kind in LIMITS for kind, _ in self._raised)

    def _withholds(self, key: Key) -> bool:
        return self._by_hand or ("lost", key) in self._raised or self._limit_stands()

    def _adopt(self, fresh: Mapping[Key, Baseline], time: float) -> None:
        for key, baseline in fresh.items():
            self._baselines[self._series[key].identity] = baseline
        self._news += [Marker(time, "Baseline captured"), self._stored(self._by_hand)]

    def _stored(self, by_hand: bool) -> StoredBaselines:
        return StoredBaselines([b.stored(i) for i, b in self._baselines.items()], by_hand)

    def _why_disarmed(self, key: Key) -> Notice | None:
        settings, watch = self._settings, self._watches[key]
        if self._relative() and self.baseline(key) is None:
            return WITHHELD if self._by_hand or self._limit_stands() else TAKING
        if not settings.alarm_lost and (watch.no_number or watch.outage.holds):
            return NO_NUMBER
        return FILLING if key in self._outages.filling else None

    # Readings

    def _judge(self, readings: tuple[Reading, ...]) -> None:
        length, fresh = self._baseline_length(), {}
        automatic = self._settings.baseline is not None or self._relative()
        for reading in readings:
            key, watch = reading.key, self._watches[reading.key]
            if reading.status == "skipped":
                watch.skipped += 1
                continue
            seconds = watch.take(reading, self._series[key], self._hold)
            self._set_lost(key, reading.time)
            if reading.score is None or reading.curve is None:
                continue
            self._recent[key].add(
                reading.time, reading.curve.entropy, reading.score, seconds, length
            )
            self._judge_limits(reading, reading.score, seconds)
            if automatic and self.baseline(key) is None and watch.calm >= length - 1e-9:
                fresh[key] = self._recent[key].mean(length)
        if taken := {k: b for k, b in fresh.items() if b and not self._withholds(k)}:
            self._adopt(taken, readings[0].time)

    def _judge_limits(self, reading: Reading, score: float, seconds: float) -> None:
        key, watch = reading.key, self._watches[reading.key]
        limits = {kind: limit for kind in LIMITS if (limit := self.limit(kind, key)) is not None}
        crossed = [k for k, v in limits.items() if (score < v if k == "below" else score > v)]
        watch.calm = 0.0 if self._withholds(key) else watch.calm + seconds
        due = watch.rises(crossed, reading.time, self._hold)
        for kind, limit in limits.items():
            if (kind, key) not in self._raised:
                if kind in crossed and due:
                    self._raise(kind, key, f"is {kind} {limit:.2f}", reading.time)
            elif kind not in crossed and watch.ends(kind, seconds, self._hold):
                self._end((kind, key), reading.time)

    # Lost signals

    def _set_lost(self, key: Key, time: float) -> None:
        watch = self._watches[key]
        if not (self._settings.alarm_lost and (watch.no_number or watch.outage.holds)):
            self._end(("lost", key), time)
        elif ("lost", key) not in self._raised:
            self._raise("lost", key, f"has no usable signal ({watch.cause})", time)

    def _judge_outages(self, event: Outages) -> None:
        self._outages = event
        for name in self._links:
            self._judge_link(name, event.time)
        for key in self._series:
            fault, watch = event.faults.get(key), self._watches[key]
            covered = fault is not None and fault.status in _OF_A_LINK and self._settings.alarm_lost
            watch.outage.set(fault is not None and not covered, event.time)
            if (time := watch.outage.advance(event.time, self._hold)) is not None:
                watch.cause = fault.status if fault else watch.cause
                self._set_lost(key, time)

    def _judge_link(self, name: str, now: float) -> None:
        if (link := self._links.get(name)) is None or not (self._live or name in self._measured):
            return
        down = self._down[name]
        down.set(link.down or not self._measured.get(name, True), now)
        time = down.advance(now, self._hold)
        if not (down.holds and self._settings.alarm_lost):
            self._end(("lost", name), now if time is None else time)
        elif ("lost", name) not in self._raised:
            self._raise("lost", name, "is lost", now if time is None else time)

    # Changes

    def _replan(self, event: Planned) -> None:
        series = {one.key: one for one in event.series}
        for key, before in self._series.items():
            if key in series and series[key].recipe == before.recipe:
                continue
            if self.baseline(key):
                self._baselines[before.identity] = self._baselines.pop(before.identity)  # newest
                self._say_once(Marker(self._time, "Baseline cleared"))
            self._by_hand = self._by_hand or (self._watches[key].beyond and not self._stands(key))
            self._recent.pop(key, None)
            if key in series:
                self._watches[key].restart()
            else:
                del self._watches[key]
                self._end(("lost", key), self._time)
        # A stream that the user's own change leaves unmeasured is not lost.
        chosen = event.settings.without_alarms() != self._settings.without_alarms()
        self._series, self._settings = series, event.settings
        self._hold = values.seconds(event.settings.alarm_hold)
        streams = dict.fromkeys((one.stream for one in event.series), True)
        dropped = {name: False for name, was in self._measured.items() if not (chosen and was)}
        self._measured = dropped | streams
        for key in series:
            self._set_lost(key, self._time)
        current = {one.identity for one in event.series}
        for identity in [i for i in self._baselines if i not in current][:-_FORMER_BASELINES]:
            del self._baselines[identity]
        self._review()

    def _review(self, end_unjudged: Callable[[Alarm], bool] = lambda _: False) -> None:
        """End the alarms that the user has switched off, and mark those that cannot be judged."""
        for subject, alarm in list(self._raised.items()):
            setting = getattr(self._settings, f"alarm_{alarm.kind}")
            if setting is None or setting is False:
                self._drop(subject)
            elif alarm.kind in LIMITS and alarm.key is not None:
                judged = alarm.key in self._series and self.limit(alarm.kind, alarm.key) is not None
                if not judged and end_unjudged(alarm):
                    self._end(subject, self._time)
                elif judged != alarm.judged:
                    heard = alarm.acknowledged and judged
                    self._raised[subject] = replace(alarm, judged=judged, acknowledged=heard)

    def _seek(self, event: Seeking) -> None:
        """Alarms belong to the moment that is left; baselines stay."""
        self._time = event.time
        if not event.stays:
            self._by_hand = self._by_hand or self._limit_stands()
            self._raised.clear()
            for state in (self._watches, self._recent, self._down):
                state.clear()

    def _stands(self, key: Key) -> bool:
        return any((kind, key) in self._raised for kind in LIMITS)

    def _say_once(self, marker: Marker) -> None:
        if marker not in self._news:
            self._news.append(marker)

    def _raise(self, kind: str, who: Key | str, state: str, time: float) -> None:
        if isinstance(who, Key):
            name = who.group if kind == "lost" else " ".join(who)
            alarm = Alarm(kind, who, state, time, name)
        else:
            alarm = Alarm(kind, None, state, time, who)
        self._raised[kind, who] = alarm
        self._news.append(Marker(time, RAISED + alarm.text))

    def _drop(self, subject: Subject) -> None:
        """End an alarm that has not recovered."""
        self._end(subject, self._time)
        if subject[0] in LIMITS:
            self._by_hand = True

    def _end(self, subject: Subject, time: float) -> None:
        if alarm := self._raised.pop(subject, None):
            self._news.append(Marker(time, OVER + alarm.text))
