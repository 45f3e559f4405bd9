"""Which deflections of an ECG are QRS complexes.

The rules are in the manner of Pan and Tompkins: a threshold that follows the heights of recent
beats, a stricter one for T waves, and a lower one where a beat is overdue. In place of their search
back, whose delay has no bound, each deflection is decided with `LOOKAHEAD` seconds in view.
"""

import math
from collections import deque
from itertools import pairwise
from statistics import median

import numpy as np

from entroscale.conditioning.cycles.deflections import Deflection

LOOKAHEAD = 0.9  # seconds

_MEMORY = 8.0  # seconds after which a deflection no longer sets the level
_FEWEST_BEATS = 4  # in that time, at 30 a minute
_CLEAR, _LIKELY, _FAINT = 0.6, 0.3, 0.12  # shares of the level
_T_WAVE, _P_WAVE = 0.38, 0.32  # seconds from the complex
_LATEST_T_WAVE = 0.45
_ABOVE_BACKGROUND = 2.0


class QrsPicker:
    """Takes deflections in order, and gives back those that are beats."""

    def __init__(self) -> None:
        self._ahead: deque[Deflection] = deque()
        self._behind: deque[Deflection] = deque()
        self._beats: deque[Deflection] = deque(maxlen=9)
        self._usual_interval = 1.0

    def push(self, deflections: list[Deflection], known: float) -> list[Deflection]:
        """`known` is the time before which no further deflection will come."""
        self._ahead.extend(deflections)
        beats = []
        while self._ahead and self._ahead[0].time + LOOKAHEAD < known:
            current = self._ahead.popleft()
            self._behind.append(current)
            while self._behind[0].time < current.time - _MEMORY:
                self._behind.popleft()
            if self._is_beat(current, self._in_view(current)):
                self._remember(current)
                beats.append(current)
        return beats

    def _in_view(self, current: Deflection) -> list[Deflection]:
        view = []
        for deflection in self._ahead:
            if deflection.time > current.time + LOOKAHEAD:
                break
            view.append(deflection)
        return view

    def _is_beat(self, current: Deflection, view: list[Deflection]) -> bool:
        if current.height < _ABOVE_BACKGROUND * current.background:
            return False
        level = self._level(current, view)
        share = current.height / level
        if share < _FAINT or self._is_side_wave(current, view):
            return False
        if share >= _CLEAR:
            return True
        if not self._beats:
            return share >= _LIKELY
        # A weaker deflection must be needed by the rhythm: no taller one may fill its place.
        last, usual = self._beats[-1].time, self._usual_interval
        if share >= _LIKELY:
            due = last + 1.2 * usual
            return not any(d.time < due and d.height > 1.5 * current.height for d in view)
        if self._is_broad_beat(current):
            return True
        due = max(last + 1.5 * usual, current.time + 0.5 * usual)
        if any(d.time < due and d.height > current.height for d in view):
            return False
        return current.time - last > 0.6 * usual and current.height > 4 * current.background

    def _is_broad_beat(self, current: Deflection) -> bool:
        """Whether this is a ventricular beat: blunt, but large, clear and too late for a T wave."""
        last = self._beats[-1]
        return (
            current.time - last.time > _LATEST_T_WAVE
            and current.height > 6 * current.background
            and bool(np.ptp(current.wave) > 0.4 * np.ptp(last.wave))
        )

    def _is_side_wave(self, current: Deflection, view: list[Deflection]) -> bool:
        """Whether this is the T wave of the last beat or the P wave of the next."""
        if self._beats:
            last = self._beats[-1]
            if current.time - last.time < _T_WAVE and current.height < 0.5 * last.height:
                return True
        return any(
            d.time - current.time < _P_WAVE and current.height < 0.6 * d.height for d in view
        )

    def _level(self, current: Deflection, view: list[Deflection]) -> float:
        """The height of a usual complex. All that it rests on expires, so it cannot stick."""
        heights = sorted((d.height for d in (*self._behind, *view)), reverse=True)
        seen = min(current.time + LOOKAHEAD - self._behind[0].time, _MEMORY)
        rank = max(1, math.floor(_FEWEST_BEATS * seen / _MEMORY + 0.5))
        tall = heights[min(rank, len(heights)) - 1]
        beats = [d.height for d in self._beats if d.time > current.time - _MEMORY]
        return min(tall, median(beats)) if len(beats) >= _FEWEST_BEATS else tall

    def _remember(self, beat: Deflection) -> None:
        self._beats.append(beat)
        times = [d.time for d in self._beats]
        if len(times) > 1:
            self._usual_interval = min(median(b - a for a, b in pairwise(times)), 2.0)
