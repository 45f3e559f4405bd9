"""A recording that is measured whole in the background, and can be looked at anywhere meanwhile."""

import math
import threading
import time
import traceback
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from entroscale.core import limits
from entroscale.core.errors import InputError, SettingsError
from entroscale.core.events import Playing
from entroscale.core.messages import Fault, Notice, advice
from entroscale.engine import budget, states
from entroscale.engine.offline import FileRun, overridden, streams_of, with_settings
from entroscale.engine.reading import Cycles, Filling, Key, Planned, Reading, Readings, Series
from entroscale.engine.settings import Settings
from entroscale.formats.recording import Recording
from entroscale.gui.models.results import Results
from entroscale.gui.models.scope import SECONDS, Scope
from entroscale.gui.models.trend_line import row_type
from entroscale.runtime.board import COMPILING, Board, Snapshot
from entroscale.runtime.events import Preparing, Tick
from entroscale.runtime.loading import load_kernels
from entroscale.runtime.warnings import Warnings
from entroscale.sources.silence import silences
from entroscale_kernels.pool import thread_count

_MOST_PREVIEWS = 512
_PREVIEW_HOPS = 64  # for each preview, so that all of them take a tenth or so of the time
_PUBLISHING = (0.1, 0.5)  # s between pictures: of the previews, and of the rest
_BATCH = 0.05  # s of work between looks at whether it is still wanted
_STALE = 0.3  # s for which the signal of the cursor's last place may stay in view
_CYCLES = 600.0  # s of beats before the cursor, besides two for each of the window's
_MOST_NOTICES = 200

_COMPUTING = Fault("computing", "this moment's turn has not come yet")
_CANCELLED = Fault("not computed", "the computing has stopped before this moment")
_NEVER_FULL = Notice("No window fills in this recording", "alert", "shorten --window")
_NO_WINDOW = Fault("filling", "no window has filled by this moment")


class Glimpse(NamedTuple):
    """The signal that leads up to a time, and the last Readings of its waveforms."""

    time: float
    scope: Scope
    readings: Mapping[Key, Reading]


class Review:
    """Raises SettingsError if `given` does not suit the recording, unless it is `tolerant`.

    One thread measures: first single windows from all over the file, and then all in their order.
    Another fetches what lies at the cursor. The rest is for the window's thread.
    """

    def __init__(
        self, recording: Recording, given: Mapping[str, Any], tolerant: bool = False
    ) -> None:
        self.recording, self.given = recording, given
        self.results = Results()
        self.progress, self.complete = 0.0, False
        self.error: Exception | None = None
        self.notices: deque[Notice] = deque(maxlen=_MOST_NOTICES)
        self.streams = {stream.name: stream for stream in streams_of(recording)}
        self._run = FileRun(*overridden(recording, given), interactive=True)
        self.settings = self._run.settings
        if self._run.chosen:
            self.given = self.settings.changed()
        self.refusal: SettingsError | None = None
        try:
            self._run.check_length()
            self._check_memory()
        except SettingsError as refusal:
            if not tolerant:
                raise
            self.refusal = refusal
        series = () if self.refusal else self._run.plan.series
        self._leader = series[0].stream if series else next(iter(self.streams))
        self._loaded = False  # the kernels
        self._states: dict[str, dict[str, list[states.Span]]] = {}  # by stream
        self.results.mark(states.markers_for(recording, self._leader))
        self.notices += [advice(warning, "warning") for warning in recording.warnings]
        self.notices += map(advice, () if self.refusal else self._run.notes)
        self._links = silences(recording)
        self._measuring, self._closed, self._moved = (threading.Event() for _ in range(3))
        self._threads: list[threading.Thread] = []
        self._glimpse = Glimpse(math.nan, Scope(), {})
        self._asked, self._asked_at = math.nan, 0.0
        self._cycles_of: tuple[object, ...] = ()

    @classmethod
    def under(cls, recording: Recording, settings: Settings) -> "Review":
        """With exactly these settings throughout, whatever the recording stores itself."""
        return cls(with_settings(recording, settings)[0], settings.changed())

    def annotate(self, annotated: Recording) -> None:
        """Take the markers of the same recording with other annotations, or with none."""
        told = self.recording.warnings
        self.notices += [advice(one, "warning") for one in annotated.warnings if one not in told]
        own = self.recording  # whose stored settings may have given way to the user's
        self.recording = replace(annotated, cues=own.cues, complete=own.complete)
        self._states = {}
        self.results.mark(states.markers_for(self.recording, self._leader))

    def spans_of(self, state: str, stream: str) -> list[states.Span]:
        """A state's stretches on that stream's own time. Those drawn are on the first stream's."""
        if stream not in self._states:
            self._states[stream] = states.of_stream(self.recording, stream)
        return self._states[stream].get(state, [])

    def start(self, looks: bool = True) -> None:
        """One that nobody `looks` at only gathers its results."""
        if self.refusal is None:
            self._measuring.set()
            for work in (self._measure, self._follow_cursor) if looks else (self._measure,):
                thread = threading.Thread(target=work, name="entroscale-review", daemon=True)
                self._threads.append(thread)
                thread.start()

    @property
    def computing(self) -> bool:
        return self._measuring.is_set() and not self.complete and self.error is None

    @property
    def cancelled(self) -> bool:
        return not (self._measuring.is_set() or self.complete or self.refusal or self.error)

    def cancel(self) -> None:
        """What is computed stays, and `resume` goes on from there."""
        self._measuring.clear()

    def resume(self) -> None:
        self._measuring.set()

    def close(self) -> None:
        for event in (self._closed, self._measuring, self._moved):
            event.set()

    def wait(self, timeout: float) -> bool:
        """Whether its threads have ended within that time."""
        due = time.monotonic() + timeout
        for thread in self._threads:
            thread.join(max(due - time.monotonic(), 0))
        return not any(thread.is_alive() for thread in self._threads)

    def covers(self, key: Key, until: float) -> bool:
        """Whether a series has all its Readings up to then."""
        return self.complete or self.results.reached(key) >= until

    @property
    def caught_up(self) -> bool:
        """Whether the signal at the cursor has been fetched."""
        return self._glimpse.time == self._asked

    def look(self, cursor: float) -> tuple[Snapshot, Scope]:
        """What a monitor would show there. It waits for nothing, so ask again for the signal."""
        if cursor != self._asked:
            self._asked, self._asked_at = cursor, time.monotonic()
            self._moved.set()
        glimpse, planned = self._glimpse, self.results.move(cursor)
        if glimpse.time != cursor and time.monotonic() > self._asked_at + _STALE:
            glimpse = Glimpse(cursor, Scope(), {})
            glimpse.scope.streams = self.streams
        planned = planned or Planned(self.settings, ())
        self._add_cycles(glimpse, planned)
        board = Board(live=False)
        links = (link for link in self._links if link.time <= cursor)
        for event in (
            Preparing(self.computing and not self._loaded),
            planned,
            Tick(cursor),
            Playing("paused", cursor),
            *links,
        ):
            board.handle(event)
        for series in planned.series:
            board.handle(self._news_of(series, glimpse))
        for marker in self.results.marker_at(cursor):
            board.handle(marker)
        return board.snapshot(), glimpse.scope

    def _news_of(self, series: Series, glimpse: Glimpse) -> Readings | Filling:
        """The number is always the results'. The glimpse only adds what those do not keep."""
        key, cursor = series.key, self.results.cursor
        reading, fuller = self.results.reading(key), glimpse.readings.get(key)
        if reading and (series.rate or self.covers(key, cursor) or series.window is None):
            same = fuller and all(
                getattr(fuller, name) == getattr(reading, name)
                for name in ("time", "status", "score")
            )
            return Readings((fuller if fuller and same else reading,))
        if self.covers(key, cursor):
            return Filling((key,), 0.0, "", _NO_WINDOW)
        waiting = _COMPUTING if self._loaded else COMPILING
        return Filling((key,), 0.0, "", waiting if self.computing else _CANCELLED)

    def _add_cycles(self, glimpse: Glimpse, planned: Planned) -> None:
        """Beats are those of the whole run, since which are accepted depends on all before."""
        if self._cycles_of != (of := (glimpse.scope, self.results.edition)):
            self._cycles_of = of
            beats = max((s.window or 0 for s in planned.series if not s.rate), default=0)
            for cycles in self.results.cycles(glimpse.time - _CYCLES - 2 * beats, glimpse.time):
                glimpse.scope.handle(cycles)

    def _check_memory(self) -> None:
        needed = sum(
            self._hops(series) * row_type(len(series.scales)).itemsize
            for series in self._run.plan.series
        )
        if needed > limits.max_memory():
            raise SettingsError(
                f"the Readings of the whole recording would take about {needed / 1e9:.1f} GB, over "
                f"the limit of {limits.max_memory() / 1e9:g} GB; lengthen --hop, or take fewer "
                "channels",
                "hop",
            )

    def _hops(self, series: Series) -> float:
        return self.recording.duration / series.pace if series.window else 1

    def _seeker(self) -> FileRun:
        return FileRun(self._run.recording, self.settings, interactive=True, monitored=True)

    def _fail(self, error: Exception) -> None:
        self.error = error
        if isinstance(error, InputError | SettingsError):
            self.notices.append(advice(str(error), "alert"))
        else:
            traceback.print_exception(error)
            self.notices.append(
                Notice("A fault of entroscale's has stopped the computing", "alert")
            )

    # The measuring thread

    def _measure(self) -> None:
        published = 0.0
        try:
            load_kernels(self.settings)
            self._loaded = True
            for pause in self._steps():
                if time.monotonic() > published + pause or not self._measuring.is_set():
                    self.results.publish()
                    published = time.monotonic()
                self._measuring.wait()
                if self._closed.is_set():
                    return
        except Exception as error:
            self._fail(error)
        else:
            self.progress, self.complete = 1.0, True
            if self.results.opening is None:
                self.notices.append(_NEVER_FULL)
        self.results.publish(self.complete)

    def _steps(self) -> Iterator[float]:
        """Each gives the seconds that the picture of it may wait."""
        warnings, previews = Warnings(self.notices.append), self._previews()
        for event in self._run.events(self._hops_at_once()):
            self.results.handle(event)
            if isinstance(event, Readings):
                warnings.handle(event)
                self.progress = event.readings[0].time / max(self.recording.duration, 1e-9)
                yield from previews
            elif isinstance(event, Notice) and event not in self.notices:
                self.notices.append(event)
            yield _PUBLISHING[1]

    def _hops_at_once(self) -> int:
        series = self._run.plan.series
        work = sum(budget.cost(one, self.settings, one.window or 1).seconds for one in series)
        work *= 1 + self.settings.surrogates
        return max(thread_count(), int(_BATCH * thread_count() / max(work, 1e-9)))

    def _previews(self) -> Iterator[float]:
        """Each lies midway between two earlier ones, so that the whole sharpens evenly."""
        waveforms = [series for series in self._run.plan.series if series.rate and series.window]
        if not (waveforms and self._run.steady):
            return
        yield 0.0
        hops = min(map(self._hops, waveforms))
        smoothing = 4 * self.settings.span / min(series.pace for series in waveforms)
        count = min(_MOST_PREVIEWS, int(hops / (_PREVIEW_HOPS + smoothing)))
        seeker, bits = self._seeker(), max(count.bit_length() - 1, 0)
        for number in range(2**bits if count else 0):
            share = int(f"{number:0{bits}b}"[::-1], 2) / 2**bits or 1.0
            goal = share * self.recording.duration
            found = _last_readings(seeker.around(goal))
            for series in waveforms:
                last = found.get(series.key)
                if last is None or goal - last.time > series.pace:  # a line must not cross a gap
                    found[series.key] = Reading(goal, *series.key, "gap")
            self.results.preview(found.values())
            yield _PUBLISHING[0]

    # The cursor's thread

    def _follow_cursor(self) -> None:
        try:
            seeker = self._seeker()
            while self._moved.wait():
                self._moved.clear()  # first, or it might wipe out the call of `close`
                if self._closed.is_set():
                    return
                self._glimpse = self._fetch(seeker, self._asked)
                (self.results.publish if self.cancelled else self.results.touch)()
        except Exception as error:
            self._fail(error)

    def _fetch(self, seeker: FileRun, cursor: float) -> Glimpse:
        scope = Scope()

        def drawn() -> Iterator[object]:
            for event in seeker.around(cursor, SECONDS):
                if isinstance(event, Scope.wants) and not isinstance(event, Cycles):
                    scope.handle(event)
                yield event

        readings = _last_readings(drawn())
        if seeker.steady:
            self.results.preview(readings.values())
        return Glimpse(cursor, scope, readings)


def _last_readings(events: Iterator[object]) -> dict[Key, Reading]:
    found = (event.readings for event in events if isinstance(event, Readings))
    return {reading.key: reading for readings in found for reading in readings}
