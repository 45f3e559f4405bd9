"""Heartbeats from an ECG, as its samples arrive."""

import math
from collections import deque
from statistics import median

from entroscale.conditioning.cycles.cycle import Cycle
from entroscale.conditioning.cycles.deflections import SEARCH, Deflection, Deflections, Peak
from entroscale.conditioning.cycles.qrs import LOOKAHEAD, QrsPicker
from entroscale.conditioning.cycles.rejection import BeatJudge
from entroscale.core.limits import MAX_RATE
from entroscale.core.stream import Samples

LOWEST_RATE = 80.0
DELAY = 3.0  # seconds: the most that a beat trails the signal, its verdict included

_PATIENCE = 1.5  # seconds that a verdict waits for the next beat
_EDGE = 0.06  # seconds: a complex nearer to an end of the signal is cut, and cannot be timed
_ALIKE = 0.85  # the correlation of two complexes of one kind
_CONTRAST = 4.0  # height over background: noise alone stays near 2.5
_LEVELS = 7  # distinct values in a complex: a flat line whose last bit flickers has fewer
_RECENT = 12  # beats
_HIDING = 1.3  # times the usual interval: with a loss in it, a longer one may be two


class Heartbeats:
    """Finds R peaks in one ECG lead, in any unit and either polarity, and judges their intervals.

    An interval is accepted when no sample in it is missing, the complexes at both ends stand clear
    of the noise and have the prevailing shape, and `BeatJudge` finds its length normal. Times are
    seconds from the first sample, and nothing depends on how the samples were chunked.

    With `fill`, a loss of some hundredths of a second spoils an interval only if it touches a
    complex, or may have hidden one.
    """

    def __init__(self, rate: float, fill: bool = False) -> None:
        if not LOWEST_RATE <= rate <= MAX_RATE:
            raise ValueError(
                f"heartbeats cannot be timed in a signal at {rate:g} Hz; "
                f"give an ECG sampled at {LOWEST_RATE:g} Hz to {MAX_RATE / 1e6:g} MHz"
            )
        self._deflections = Deflections(rate, fill)
        self.factor = self._deflections.blocks.factor  # samples that are averaged into one
        self._picker = QrsPicker()
        self._judge = BeatJudge()
        self._shapes: deque[Samples] = deque(maxlen=_RECENT)
        self._contrasts: deque[float] = deque(maxlen=5)
        self._leanings: deque[float] = deque(maxlen=_RECENT)
        self._sign = 0
        self._last_time = math.nan
        self._last_missing = self._last_filled = 0
        self._intervals: deque[float] = deque(maxlen=_RECENT)
        self._last_sound = self._last_clear = False
        self.settled = 0.0
        """The time up to which every beat has been given out."""

    def push(self, samples: Samples) -> list[Cycle]:
        """The beats that these samples decide, in order."""
        blocks, cycles = self._deflections.blocks, []
        for stretch in blocks.push(samples):
            known = blocks.time(blocks.done)
            cycles += self._time(self._picker.push(self._deflections.find(stretch), known))
            cycles += self._settle(known - LOOKAHEAD - SEARCH - 1.5 / blocks.rate)
        return cycles

    def flush(self) -> list[Cycle]:
        """The remaining beats, at the end of the signal."""
        blocks = self._deflections.blocks
        found = [d for stretch in blocks.flush() for d in self._deflections.find(stretch)]
        self.settled = blocks.duration
        return self._time(self._picker.push(found, math.inf)) + self._judge.flush()

    def _settle(self, found: float) -> list[Cycle]:
        """Move on, now that every beat up to `found` is with the judge."""
        waiting = found - self._last_time <= _PATIENCE
        self.settled = max(self.settled, min(found, self._last_time - 1e-6) if waiting else found)
        return [] if waiting else self._judge.flush()

    def _time(self, complexes: list[Deflection]) -> list[Cycle]:
        cycles = []
        for qrs in complexes:
            peak = self._choose(self._deflections.locate(qrs, self._polarity(qrs)))
            if not _EDGE < peak.time < self._deflections.blocks.duration - _EDGE:
                continue
            clear = self._is_clear(qrs) and qrs.whole
            common, like_last = self._compare(peak)
            if not (clear or common):  # noise, as from a lead that is off
                self._last_sound = self._last_clear = False
                continue
            interval, sound = peak.time - self._last_time, clear and common
            if interval > _PATIENCE:  # as `_settle` would have done, had the chunks been small
                cycles += self._judge.flush()
            legible = clear and self._last_clear and qrs.missing == self._last_missing
            legible = legible and not self._may_hide_a_beat(qrs, interval)
            normal = legible and sound and self._last_sound and like_last
            cycles += self._judge.push([peak.time], [interval], [normal], clear=legible)
            self._last_time, self._last_missing = peak.time, qrs.missing
            self._last_sound, self._last_clear, self._last_filled = sound, clear, qrs.filled
            if math.isfinite(interval):
                self._intervals.append(interval)
        return cycles

    def _may_hide_a_beat(self, qrs: Deflection, interval: float) -> bool:
        if qrs.filled == self._last_filled:
            return False
        return not self._intervals or interval > _HIDING * median(self._intervals)

    def _polarity(self, qrs: Deflection) -> int:
        """The side to time. It is slow to change, or R and S of equal size would take turns."""
        up, down = self._deflections.extremes(qrs)
        leaning = (up - down) / (abs(up) + abs(down) or 1.0)
        self._leanings.append(leaning)
        usual = median(self._leanings)
        if not self._sign or usual * self._sign < -0.15:
            self._sign = 1 if usual > 0 else -1
        return -self._sign if leaning * self._sign < -0.4 else self._sign

    def _choose(self, peaks: list[Peak]) -> Peak:
        """The peak that lines a complex up with recent ones, whichever is taller this time."""
        return max(peaks, key=lambda peak: sum(self._likeness(peak))) if peaks[1:] else peaks[0]

    def _likeness(self, peak: Peak) -> list[float]:
        return [float((shape * peak.shape).sum()) for shape in self._shapes]

    def _is_clear(self, qrs: Deflection) -> bool:
        """Whether the latest complexes stand clear of the noise."""
        contrast = qrs.height / qrs.background if qrs.background else math.inf
        self._contrasts.append(contrast)
        # One very clear complex needs no support, so that the first after noise is not lost.
        contrast = max(median(self._contrasts), contrast / 2)
        return contrast >= _CONTRAST and len(set(qrs.raw.tolist())) >= _LEVELS

    def _compare(self, peak: Peak) -> tuple[bool, bool]:
        """Whether a complex has the shape of a third of the recent ones, and of the last."""
        alike = [likeness >= _ALIKE for likeness in self._likeness(peak)]
        self._shapes.append(peak.shape)
        return 3 * sum(alike) >= len(alike), any(alike[-1:])
