"""Heartbeat and breath intervals over time, with the rejected ones marked."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PyQt6.QtCore import QPointF

from entroscale.conditioning.cycles.cycle import Cycle
from entroscale.core.stream import Samples
from entroscale.gui.theme import faded
from entroscale.gui.views.axes import Name, NameAxis, SteadyRange, TimeAxis
from entroscale.gui.views.canvas import Canvas, Range
from entroscale.gui.views.scene import Ink, Scene
from entroscale.gui.views.view import Entry, View

_UNITS = {"beat": ("heart", 1000.0, "ms", 0), "breath": ("breath", 1.0, "s", 1)}
_USUAL_BEATS = 120  # shown when no window counts them


class Tachogram(NamedTuple):
    kind: str
    times: Samples
    intervals: Samples
    accepted: NDArray[np.bool_]
    range: Range

    def spell(self, interval: float) -> str:
        _, factor, unit, digits = _UNITS[self.kind]
        return f"{interval * factor:.{digits}f} {unit}"


class IntervalsView(View):
    def __init__(self) -> None:
        self._names, self._times = NameAxis("left"), TimeAxis()
        super().__init__("Intervals", left=self._names, bottom=self._times)
        self.tachograms: list[Tachogram] = []
        self._ranges = {"beat": SteadyRange(0.05), "breath": SteadyRange(0.5)}
        self._window: Range | None = None

    def suits(self, scene: Scene) -> bool:
        by_beat = any(headline.series.rate is None for headline in scene.headlines.values())
        return by_beat or bool(scene.scope.cycle_kinds)

    def depends_on(self, scene: Scene) -> object:
        return super().depends_on(scene), scene.state.time, scene.scope, scene.scope.version

    def prepare(self, scene: Scene) -> None:
        places = {kind: place for place, kind in scene.scope.cycle_kinds.items()}
        found = {kind: scene.scope.cycles(*places[kind]) for kind in sorted(places)}
        beats, now = found.get("beat", []), scene.state.time
        self._window = _analysed(scene, beats)
        start = beats[-_USUAL_BEATS:][0].time if beats else now
        if self._window:
            start = self._window[0] - 0.15 * (now - self._window[0])
        start = max(start, beats[0].time) if beats else start
        self.tachograms = [self._tachogram(kind, found[kind], start) for kind in found]
        self.set_ranges((start, max(now, start + 30)), (-max(len(found), 1), 0.0))
        self._times.count_from(scene.focus.began)
        theme = self.look.theme
        self._names.set_names([Name(_UNITS[kind][0], theme.text) for kind in found])
        legend: list[Entry] = []
        if beats:
            shown = self.tachograms[0].accepted
            legend = [(f"{(~shown).sum()} of {len(shown)} beats rejected", Ink(theme.caution, "x"))]
        self.set_legend(legend)

    def paint(self, canvas: Canvas, scene: Scene) -> None:
        theme = self.look.theme
        if not self.tachograms:
            canvas.notice("Waiting for heartbeats")
        elif self._window:
            canvas.box(self._window, self.ys, faded(theme.accent, 0.13))
        for at, gram in enumerate(self.tachograms):
            (low, high), good = gram.range, gram.accepted
            # A rejected interval may be far off; it is pinned to the lane's edge.
            shares = np.clip(np.nan_to_num((gram.intervals - low) / (high - low)), 0, 1)
            heights = 0.06 + 0.88 * shares - at - 1
            canvas.level(-at, theme.rule)
            canvas.hairline(gram.times, np.where(good, heights, np.nan), theme.trace)
            if len(good) <= 2 * _USUAL_BEATS:
                canvas.dots(gram.times[good], heights[good], theme.trace, "o", 3)
            canvas.dots(gram.times[~good], heights[~good], theme.caution, "x", 8)
            for value, share in ((high, 0.94), (low, 0.06)):
                corner = QPointF(0, canvas.y(share - at - 1) - self.look.px(7))
                canvas.tag(corner, gram.spell(value), theme.muted)

    def describe(self, scene: Scene, x: float, y: float) -> str:
        gram = self.tachograms[int(-y)] if self.tachograms else None
        if gram is None or not len(gram.times):
            return ""
        at = np.abs(gram.times - x).argmin()
        interval = gram.spell(gram.intervals[at]) if gram.intervals[at] > 0 else "no interval"
        verdict = "accepted" if gram.accepted[at] else "rejected"
        return f"{gram.kind} at {scene.clock(gram.times[at])}\n{interval}, {verdict}"

    def _tachogram(self, kind: str, cycles: list[Cycle], start: float) -> Tachogram:
        rows = [(c.time, c.interval, c.accepted) for c in cycles if c.time >= start]
        times, intervals, accepted = np.array(rows).reshape(-1, 3).T
        good = accepted > 0
        return Tachogram(kind, times, intervals, good, self._ranges[kind].fit(intervals[good]))


def _analysed(scene: Scene, beats: list[Cycle]) -> Range | None:
    """The stretch of the last window of accepted beats."""
    for key, headline in scene.headlines.items():
        rows, _ = scene.trend.latest(key)
        if headline.series.rate is None and len(rows) and headline.status != "filling":
            end = float(rows["time"][0])
            times = [beat.time for beat in beats if beat.accepted and beat.time <= end]
            return (times[-(headline.series.window or 0) :][0], end) if times else None
    return None
