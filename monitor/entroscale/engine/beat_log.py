"""The latest paired beats, from which a window of beats can be filled again."""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any, Self

from entroscale.conditioning.cycles.cycle import Cycle

_MOST_BEATS = 20_000  # some hours
_FEWEST_STORED = 2000  # so that a replay can be given a longer window than its run had


class BeatLog:
    """The beats of the segment that `began` then, each with its breath interval.

    Windows end at a count of usable beats, so it counts the `forgotten` ones too: by whether
    irregular beats are kept.
    """

    def __init__(self, began: float, needs_breath: bool) -> None:
        self.began, self.forgotten = began, {False: 0, True: 0}
        self.beats: deque[tuple[Cycle, float]] = deque()
        self._needs_breath = needs_breath

    def add(self, beat: Cycle, breath: float) -> None:
        self.beats.append((beat, breath))
        if len(self.beats) > _MOST_BEATS:
            self.forgotten = self._forgetting([self.beats.popleft()])

    def stored(self, count: int) -> dict[str, Any]:
        """Enough for so many usable beats, as plain values that JSON can hold."""
        beats = list(self.beats)
        first = max(0, len(beats) - max(2 * count, _FEWEST_STORED))
        rows = [[b.time, _plain(b.interval), b.accepted, _plain(s)] for b, s in beats[first:]]
        forgotten = self._forgetting(beats[:first])
        return {
            "began": self.began,
            "forgotten": forgotten[False],
            "beats": rows,
            "forgotten_irregular": forgotten[True] - forgotten[False],
            "irregular": [at for at, (beat, _) in enumerate(beats[first:]) if beat.irregular],
        }

    @classmethod
    def restored(cls, stored: Mapping[str, Any], needs_breath: bool) -> Self:
        log = cls(stored["began"], needs_breath)
        normal, irregular = stored["forgotten"], set(stored["irregular"])
        log.forgotten = {False: normal, True: normal + stored["forgotten_irregular"]}
        for at, (time, interval, accepted, breath) in enumerate(stored["beats"]):
            beat = Cycle(time, "beat", _number(interval), accepted, at in irregular)
            log.add(beat, _number(breath))
        return log

    def _forgetting(self, beats: list[tuple[Cycle, float]]) -> dict[bool, int]:
        paired = [b for b, breath in beats if math.isfinite(breath) or not self._needs_breath]
        return {
            keep: count + sum(beat.usable(keep) for beat in paired)
            for keep, count in self.forgotten.items()
        }


def _plain(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _number(value: float | None) -> float:
    return math.nan if value is None else value
