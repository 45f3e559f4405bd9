"""Windows of accepted beats, and the share of beats left out of each."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from entroscale.conditioning.cycles.cycle import Cycle
from entroscale.core.messages import Fault
from entroscale.core.stream import Samples
from entroscale.engine.hop import GAP, MOST_MISSED_HOPS, Hop
from entroscale.engine.reading import Filling, Series
from entroscale.engine.settings import Settings
from entroscale.engine.verdict import Verdict

MOST_LEFT_OUT = 0.2
_PATIENCE = 10.0  # s without a usable beat before a Reading says so
_QUICK_BEAT = 0.5  # s; no Reading is missed before a window of such beats could have filled
_STEADIEST = 1e-4  # s; intervals that vary less hold only the detector's rounding

_NO_BEATS = Fault("no-beats", "no normal heartbeats", "check the ECG's electrodes")
_UNREADABLE = Fault(
    "irregular",
    f"over {MOST_LEFT_OUT:.0%} of the beats are left out, most of them as unreadable",
    "check the ECG and its electrodes",
)
_ECTOPIC = Fault(
    "irregular",
    f"the beats are clear, but over {MOST_LEFT_OUT:.0%} are ectopic or irregular",
    "to keep every beat, use --allow irregular",
)
_NO_NORMAL_BEATS = _ECTOPIC._replace(
    status="no-beats", what="the beats are clear, but all are ectopic or irregular"
)
NO_BREATHING = Fault("no-breathing", "breathing is lost", "check its sensor, or leave out --resp")


class _Totals(NamedTuple):
    """Running sums over all beats so far, whose differences describe a window."""

    beats: int = 0
    seconds: float = 0.0
    unpaired: int = 0  # usable beats with no breath interval
    irregular: float = 0.0  # seconds of beats that are left out only as irregular


class _Row(NamedTuple):
    """A usable beat. Its first one or two fields are its samples."""

    interval: float
    breath: float
    before: _Totals
    start: float  # of its interval


class BeatWindows:
    """The first window ends at accepted beat `window`, the next ones every `hop` accepted beats."""

    def __init__(self, series: tuple[Series, ...], settings: Settings, width: int) -> None:
        self._series, self._settings, self._width = series, settings, width
        self._window, self._hop = series[0].window, series[0].hop
        self.keeps_irregular = settings.keeps_irregular
        self._rows: deque[_Row] = deque(maxlen=self._window)
        self._longest: tuple[int, Hop] | None = None
        self._totals = _Totals()
        self._accepted = 0
        self._irregular = 0.0  # of the totals, at the last usable beat
        self._time = self._heard = self._accepted_time = self._earliest = self._began = 0.0
        self._stalled = False
        self._silence = _NO_BEATS

    def adopt(self, series: tuple[Series, ...], settings: Settings) -> None:
        """Go on with other series of the same window."""
        self._series, self._settings, self._hop = series, settings, series[0].hop
        if self._longest:
            count, hop = self._longest
            self._longest = count, replace(hop, series=series, settings=settings)

    def restart(self, time: float, after_gap: bool, accepted: int = 0) -> Iterator[Hop]:
        """Begin a segment at `time`, of which so many `accepted` beats are forgotten."""
        self._keep_if_longest()
        if after_gap and self._window:
            yield Hop(time, self._series, self._settings, fault=GAP)
        self._rows.clear()
        self._accepted, self._irregular = accepted, self._totals.irregular
        self._time = self._heard = self._accepted_time = self._began = time
        self._earliest = time + (self._window or 0) * _QUICK_BEAT
        self._stalled = False
        self._silence = _NO_BEATS

    def add(self, beat: Cycle, breath: float, cut: bool = True) -> Iterator[Hop]:
        yield from self.overdue(beat.time)
        paired = self._width == 1 or math.isfinite(breath)
        seconds = beat.interval if 0 < beat.interval < math.inf else beat.time - self._time
        before, usable = self._totals, beat.usable(self.keeps_irregular)
        self._totals = _Totals(
            before.beats + 1,
            before.seconds + seconds,
            before.unpaired + (1 if usable and not paired else 0),
            before.irregular + (seconds if beat.irregular and not usable else 0.0),
        )
        self._time = beat.time
        self._silence = NO_BREATHING if usable and not paired else _NO_BEATS
        if usable and paired:
            self._irregular = self._totals.irregular
            self._rows.append(_Row(beat.interval, breath, before, beat.time - beat.interval))
            self._accepted += 1
            self._stalled = False
            self._heard = self._accepted_time = beat.time
            full = len(self._rows) == self._window
            if cut and full and (self._accepted - len(self._rows)) % self._hop == 0:
                yield self._cut()

    def overdue(self, now: float) -> Iterator[Hop]:
        """Readings that say why the hops have stopped, if they have by `now`."""
        self._heard = max(self._heard, now - MOST_MISSED_HOPS * _PATIENCE)
        while self._window and self._heard + _PATIENCE < now:
            self._heard += _PATIENCE
            # Beats that wait for a breath count as stalled only from the second time on.
            self._stalled = self._width == 1 or self._heard > self._accepted_time + 1.5 * _PATIENCE
            if self._heard >= self._earliest or self._accepted >= self._window:
                yield Hop(self._heard, self._series, self._settings, fault=self._cause())

    def _cause(self) -> Fault:
        """Why there is no usable beat."""
        irregular = self._totals.irregular - self._irregular
        ectopic = self._silence is _NO_BEATS and 2 * irregular > self._heard - self._accepted_time
        return _NO_NORMAL_BEATS if ectopic else self._silence

    def filling(self, fault: Fault | None) -> Filling | None:
        """How full the window is. `fault` keeps beats from reaching it."""
        if not self._window:
            return None
        keys, count = tuple(series.key for series in self._series), len(self._rows)
        if fault is None and self._stalled and count < self._window:
            fault = self._cause()
        return Filling(keys, count / self._window, f"{count} of {self._window} beats", fault)

    def finish(self) -> Iterator[Hop]:
        self._keep_if_longest()
        if self._longest:
            yield self._longest[1]

    def _keep_if_longest(self) -> None:
        if not self._window and len(self._rows) > (self._longest[0] if self._longest else 1):
            self._longest = (len(self._rows), self._cut())

    def _cut(self) -> Hop:
        samples = np.array([row[: self._width] for row in self._rows]).T
        first = self._rows[0]
        beats, seconds, unpaired, irregular = np.subtract(self._totals, first.before)
        seconds = max(seconds, self._accepted_time - first.start)  # beats that never came
        dropped = beats - len(self._rows)
        # By time as well as by count, since a long lead-off stretch is a single interval.
        share = float(max(dropped / beats, 1 - samples[0].sum() / seconds))
        fault = None
        if share > MOST_LEFT_OUT and 2 * unpaired > dropped:
            fault = NO_BREATHING
        elif share > MOST_LEFT_OUT:
            fault = _ECTOPIC if 2 * irregular > seconds - samples[0].sum() else _UNREADABLE
        judge = partial(_verdict, samples)
        time, share = self._accepted_time, round(share, 9) + 0.0  # never -0.0
        hop = Hop(time, self._series, self._settings, judge, fault, share, samples.size)
        return replace(hop, began=self._began, start=first.start)


def _verdict(samples: Samples) -> Verdict:
    faults = [
        Fault("flat", f"the {name} intervals do not vary", "is the rhythm paced?")
        if row.std() < _STEADIEST
        else None
        for name, row in zip(("heartbeat", "breath"), samples, strict=False)
    ]
    return Verdict(samples, faults)
