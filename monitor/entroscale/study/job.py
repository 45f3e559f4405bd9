"""One recording through the engine, down to the mean curve of its valid windows."""

import math
import threading
from collections import Counter
from concurrent.futures import CancelledError
from dataclasses import asdict, dataclass, field
from pathlib import Path

from entroscale.core.errors import InputError, SettingsError
from entroscale.engine.offline import FileRun, with_settings
from entroscale.engine.quantities import further
from entroscale.engine.reading import Reading, Series
from entroscale.engine.settings import Settings
from entroscale.formats.options import ReadOptions
from entroscale.formats.reading import read
from entroscale.formats.recording import Recording
from entroscale.study.defined_mean import DefinedMean
from entroscale.study.excerpt import excerpt

FAILURES = ("unreadable", "failed")  # statuses that may pass, and that fail the command
_NO_WINDOW = ("gap", "no-beats", "no-breathing")  # Readings that come while none can be cut
_END_SLACK = 2.0  # s; an end is usually rounded, and a recording of beats ends at its last one

# Readers import their libraries on first use and swap the warning filters; neither is thread-safe.
_opening = threading.Lock()


@dataclass(frozen=True)
class Job:
    """All that decides one recording's numbers, apart from what its files hold."""

    path: str
    span: tuple[float, float]
    settings: Settings
    options: ReadOptions


@dataclass(frozen=True)
class Average:
    """One group under one method, in one recording. Lengths are in beats if there is no rate."""

    group: str
    method: str
    labels: list[str]
    scales: list[int]
    rate: float | None
    window: int | None
    hop: int
    windows: int  # the valid ones
    rejected: dict[str, int]  # the other Readings, by status
    reason: str  # why there is no valid window, if there is none
    entropy: list[float]
    surrogate: list[float]
    further: dict[str, float] = field(default_factory=dict)  # the means of other quantities

    @property
    def mostly_rejected(self) -> bool:
        # Between beats, the Readings of a silence come by the clock and stand for no window.
        spoilt = (n for status, n in self.rejected.items() if self.rate or status not in _NO_WINDOW)
        return sum(spoilt) > self.windows

    @property
    def complexity_index(self) -> float:
        return math.fsum(self.entropy)

    @property
    def values(self) -> list[float]:
        """The entropy at each scale, the complexity index, and the score if one is chosen."""
        score = [self.further["score"]] if "score" in self.further else []
        return [*self.entropy, self.complexity_index, *score]


@dataclass(frozen=True)
class Outcome:
    """`status` is "ok", "unsuitable" for the settings, or one of `FAILURES`."""

    status: str
    reason: str = ""
    averages: tuple[Average, ...] = ()
    notes: tuple[str, ...] = ()


class _Tally:
    def __init__(self, series: Series, settings: Settings) -> None:
        self._series, self._quantities = series, further(settings)
        self._further = DefinedMean(len(self._quantities))
        self._entropy, self._surrogate = (DefinedMean(len(series.scales)) for _ in range(2))
        self._rejected: Counter[str] = Counter()
        self._reasons: dict[str, str] = {}

    def add(self, reading: Reading) -> None:
        if reading.status != "ok" or reading.curve is None:
            self._rejected[reading.status] += 1
            self._reasons.setdefault(reading.status, reading.reason)
            return
        self._entropy.add(reading.curve.entropy)
        self._further.add(quantity.of(reading) for quantity in self._quantities)
        if reading.surrogates is not None:
            self._surrogate.add(reading.surrogates.mean)

    def _reason(self) -> str:
        commonest = [status for status, _ in self._rejected.most_common()]
        if spoilt := [status for status in commonest if status not in _NO_WINDOW]:
            return self._reasons[spoilt[0]]
        unit = "samples" if self._series.rate else "normal beats"
        if self._series.window is None:
            return f"it has too few {unit}; check the file, and its start and end"
        cause = f" ({self._reasons[commonest[0]]})" if commonest else ""
        return f"no window of {self._series.window} {unit} fills{cause}; shorten --window"

    def average(self) -> Average:
        series, rejected = self._series, dict(self._rejected.most_common())
        names = [quantity.name for quantity in self._quantities]
        return Average(
            *series.key,
            labels=list(series.labels),
            scales=list(series.scales),
            rate=series.rate,
            window=series.window,
            hop=series.hop,
            windows=self._entropy.rows,
            rejected=rejected,
            reason=self._reason(),
            entropy=self._entropy.mean.tolist(),
            surrogate=self._surrogate.mean.tolist(),
            further=dict(zip(names, self._further.mean.tolist(), strict=True)),
        )


def measure(job: Job, stop: threading.Event | None = None) -> Outcome:
    """Whatever is wrong with the recording is in the Outcome. `stop` raises CancelledError."""
    try:
        return _measure(job, stop or threading.Event())
    except CancelledError:
        raise
    except SettingsError as refusal:
        return Outcome("unsuitable", str(refusal))
    except InputError as refusal:
        return Outcome("unreadable", str(refusal))
    except MemoryError:
        return Outcome("failed", "out of memory; shorten --window or lower --threads")
    except Exception as error:  # one recording must not cost a study the thousands of others
        return Outcome("failed", f"{type(error).__name__}: {error}")


def _measure(job: Job, stop: threading.Event) -> Outcome:
    with _opening:
        whole = read(Path(job.path), **asdict(job.options))
    run = _planned(_part(whole, *job.span), job.settings)
    _refuse_changed_streams(run)
    run.check_length()
    notes = dict.fromkeys([*whole.warnings, *run.notes])
    if whole.duration + _END_SLACK < job.span[1] < math.inf:
        notes["The recording is over before the end that the cohort list gives."] = None
    tallies = {series.key: _Tally(series, run.settings) for series in run.plan.series}
    for reading in run.readings():
        if stop.is_set():
            raise CancelledError
        tallies[reading.key].add(reading)
        notes |= dict.fromkeys(reading.curve.cautions if reading.curve else ())
        notes |= dict.fromkeys(fault.reason for fault in reading.diagnosis or ())
    return Outcome("ok", "", tuple(tally.average() for tally in tallies.values()), tuple(notes))


def _part(recording: Recording, start: float, end: float) -> Recording:
    if start >= recording.duration > 0:
        raise SettingsError(
            f"it lasts {recording.duration:g} s, and its start is {start:g} s; give the time from "
            "the recording's start, not the time of day"
        )
    return recording if (start, end) == (0, math.inf) else excerpt(recording, start, end)


def _planned(recording: Recording, settings: Settings) -> FileRun:
    """Unless a hop is given, windows lie side by side: overlap costs much and adds little.

    A study's intervals are over subjects, so those of single windows are not computed.
    """
    settings = settings.replace(uncertainty=False)
    run = FileRun(*with_settings(recording, settings))
    windows = [series.window for series in run.plan.series if series.window]
    if settings.hop is not None or not windows:
        return run
    return FileRun(run.recording, settings.replace(hop=settings.window or min(windows)))


def _refuse_changed_streams(run: FileRun) -> None:
    """A device that reconnects at another rate would have two meanings of a scale in one mean."""
    for name in {name for part in run.plan.parts for name in part.streams}:
        if len({track.stream for track in run.recording.tracks if track.stream.name == name}) > 1:
            raise SettingsError(
                f"{name} changes its rate or its channels midway; keep to one part, with start "
                "and end in a cohort list"
            )
