"""The signal itself, each channel on its own scale, with its quality, beats and window."""

from typing import NamedTuple

import numpy as np
from PyQt6.QtCore import QPointF
from PyQt6.QtGui import QColor

from entroscale.core.stream import Channel, Samples
from entroscale.core.text import printable
from entroscale.engine.reading import Strip
from entroscale.gui.models.scope import Sweep
from entroscale.gui.theme import faded, translucent
from entroscale.gui.views.axes import Axis, Name, NameAxis, number, round_up
from entroscale.gui.views.canvas import RIGHT, Canvas
from entroscale.gui.views.scene import Ink, Scene
from entroscale.gui.views.view import Entry, View
from entroscale.gui.widgets.controls import Choice

_PAGES = (64, 16)  # channels at a time
_GAINS = (1, 1.5, 2, 3, 4, 5, 7.5, 10)
_FAULTS_OF = {"beat": ("no-beats", "irregular"), "breath": ("no-breathing",)}


class TraceRow(NamedTuple):
    """One channel as drawn: `size` of its unit fills the lane's height around `centre`."""

    strip: Strip
    channel: Channel
    times: Samples
    values: Samples
    end: float
    centre: float
    size: float
    quality: str
    left_out: list[list[float]]


class TracesView(View):
    def __init__(self) -> None:
        self._names = NameAxis("left")
        super().__init__("Signal", left=self._names, bottom=Axis("bottom", self._ago))
        self.lanes: list[TraceRow] = []
        self._zoom_steps = 0  # outwards from the usual span
        self._gains: dict[tuple[Strip, int], tuple[float, float]] = {}
        self.page = Choice({range(_PAGES[0]): ""}, role="quiet")
        self.page.hide()
        self.header.insertWidget(2, self.page)

    def suits(self, scene: Scene) -> bool:
        return not scene.headlines or any(s.rate for s in scene.scope.streams.values())

    def depends_on(self, scene: Scene) -> object:
        scope = scene.scope
        return super().depends_on(scene), scope, scope.version, self._zoom_steps, self.page.value

    def zoom(self, steps: int) -> None:
        self._zoom_steps = min(max(self._zoom_steps + steps, -8), 4)

    def prepare(self, scene: Scene) -> None:
        strips = scene.scope.strips
        kept = max(strips.values(), default=60.0)
        span = min(_usual_span(scene) * 1.5**self._zoom_steps, kept)
        self._offer_pages(sum(len(strip.channels) for strip in strips))
        gains, self._gains, self.lanes = self._gains, {}, []
        skip, size = self.page.value.start, len(self.page.value)
        for strip in strips:
            rows = range(len(strip.channels))[max(skip, 0) : max(skip + size, 0)]
            skip -= len(strip.channels)
            part = slice(rows.start, rows.stop)
            if rows and (sweep := scene.scope.sweep(strip, span, int(self.box.width()), part)):
                self._add_lanes(scene, strip, rows, sweep, gains)
        if scene.length is not None:
            self.heading.setText(f"Signal up to {scene.clock(scene.state.time)}")
        self.set_ranges((-span, 0.0), (-max(len(self.lanes), 1), 0.0))
        self._names.set_names([self._name(lane) for lane in self.lanes])
        self.set_legend(self._legend(scene))

    def paint(self, canvas: Canvas, scene: Scene) -> None:
        if not self.lanes:
            return canvas.notice("Waiting for samples" if scene.length is None else "No signal")
        theme, roomy = self.look.theme, canvas.area.height() / len(self.lanes) > self.look.px(38)
        self._paint_windows(canvas, scene)
        cycled, colours = scene.scope.cycle_kinds, _group_colours(scene)
        shade = faded(theme.caution, 0.22)
        plain = QColor(theme.trace if len(self.lanes) <= _PAGES[1] else theme.muted)
        for at, lane in enumerate(self.lanes):
            for start, end in lane.left_out:
                canvas.box((start - lane.end, end - lane.end), (-at - 1, -at), shade)
            heights = (lane.values - lane.centre) * (0.96 / lane.size) - at - 0.5
            colour = colours.get((lane.strip.stream, lane.channel.label), plain)
            colour = colour if lane.quality in ("ok", "") else faded(theme.muted, 0.7)
            canvas.hairline(
                lane.times - lane.end, heights, colour, smooth=len(self.lanes) <= _PAGES[1]
            )
            if (lane.strip.stream, lane.channel.label) in cycled:
                self._paint_cycles(canvas, scene, lane, -at)
            if roomy:
                scale = f"↕ {lane.size:g} {printable(lane.channel.unit)}"
                canvas.tag(QPointF(0, canvas.y(-at - 1) - self.look.px(14)), scale, theme.muted)
            if lane.quality not in ("ok", ""):
                at_right = QPointF(canvas.area.width(), canvas.y(-at - 0.5) - self.look.px(7))
                canvas.tag(at_right, lane.quality, theme.caution, RIGHT)
        return self._paint_streams(canvas)

    def describe(self, scene: Scene, x: float, y: float) -> str:
        lane = self.lanes[int(-y)] if self.lanes else None
        if lane is None or not len(lane.times):
            return ""
        near = lane.times[np.abs(lane.times - lane.end - x).argmin()]
        values = np.unique(lane.values[lane.times == near])
        shown = " to ".join(f"{value:.4g}" for value in values)
        if np.isnan(values).any() or lane.end + x < lane.times[0]:
            shown = "no signal"
        elif lane.channel.unit:
            shown += f" {printable(lane.channel.unit)}"
        heading = f"{printable(lane.channel.label)} at {scene.clock(lane.end + x)}"
        return f"{heading}\n{shown}\nquality: {lane.quality or 'not judged yet'}"

    def _ago(self, seconds: float) -> str:
        live = self.scene is None or self.scene.length is None
        return "now" if live and not seconds else f"{number(seconds)} s"

    def _offer_pages(self, count: int) -> None:
        parts = [range(count)[at : at + size] for size in _PAGES for at in range(0, count, size)]
        pages = {part: f"{part.start + 1}–{part.stop} of {count}" for part in parts}
        if pages and pages != self.page.titles:
            self.page.offer(pages)
            self.page.setVisible(len(pages) > 1)

    def _add_lanes(
        self,
        scene: Scene,
        strip: Strip,
        rows: range,
        sweep: Sweep,
        gains: dict[tuple[Strip, int], tuple[float, float]],
    ) -> None:
        lows = np.fmin.reduce(sweep.values, axis=1, initial=np.nan).tolist()
        highs = np.fmax.reduce(sweep.values, axis=1, initial=np.nan).tolist()
        if scene.length is not None:  # the cursor may lie in a gap, past the last sample
            sweep = sweep._replace(end=max(sweep.end, scene.state.time))
        for at, values, low, high in zip(rows, sweep.values, lows, highs, strict=True):
            gain = self._gains[strip, at] = _gain(low, high, gains.get((strip, at), (0.0, 1.0)))
            channel = strip.channels[at]
            quality = _quality(scene, strip.stream, channel.label)
            since = sweep.times[0] if len(sweep.times) else sweep.end
            left_out = scene.scope.left_out(strip.stream, channel.label, since)
            self.lanes.append(
                TraceRow(strip, channel, sweep.times, values, sweep.end, *gain, quality, left_out)
            )

    def _name(self, lane: TraceRow) -> Name:
        theme, text = self.look.theme, printable(lane.channel.label)
        if lane.quality == "ok":
            return Name(text, theme.text, "o", theme.good)
        if lane.quality:
            return Name(text, theme.caution, "t1", theme.caution, urgent=True)
        return Name(text, theme.text, "_", theme.muted)

    def _legend(self, scene: Scene) -> list[Entry]:
        theme, kinds = self.look.theme, sorted(set(scene.scope.cycle_kinds.values()))
        entries: list[Entry] = []
        if any(headline.series.rate for headline in scene.headlines.values()):
            entries.append(("analysed window", Ink(translucent(theme.accent), "s")))
        if any(lane.left_out for lane in self.lanes):
            entries.append(("left out", Ink(translucent(theme.caution), "s")))
        if kinds:
            entries.append((", ".join(kinds), Ink(theme.good, "t")))
            entries.append(("rejected", Ink(theme.caution, "x")))
        return entries

    def _paint_streams(self, canvas: Canvas) -> None:
        """Where there are several, a rule and a name head each one's lanes."""
        names, theme = [lane.strip.stream for lane in self.lanes], self.look.theme
        for name in dict.fromkeys(names) if len(set(names)) > 1 else ():
            top = -names.index(name)
            canvas.level(top, theme.muted)
            canvas.tag(QPointF(0, canvas.y(top) + 1), printable(name), theme.text)

    def _paint_windows(self, canvas: Canvas, scene: Scene) -> None:
        sampled = {h.series.stream: h.series for h in scene.headlines.values() if h.series.rate}
        for strip in dict.fromkeys(lane.strip for lane in self.lanes):
            series = sampled.get(strip.stream)
            if series is None or series.window is None or series.rate != strip.rate:
                continue
            rows, _ = scene.trend.latest(series.key)
            own = [at for at, lane in enumerate(self.lanes) if lane.strip is strip]
            if len(rows) and rows["status"][0] != b"gap":
                end = rows["time"][0] - self.lanes[own[0]].end
                window = (end - series.window / strip.rate, end)
                canvas.box(window, (-own[-1] - 1, -own[0]), faded(self.look.theme.accent, 0.13))

    def _paint_cycles(self, canvas: Canvas, scene: Scene, lane: TraceRow, top: float) -> None:
        theme = self.look.theme
        cycles = scene.scope.cycles(lane.strip.stream, lane.channel.label, lane.end + self.xs[0])
        height = top - self.look.px(7) * len(self.lanes) / canvas.area.height()
        for accepted, ink in ((True, (theme.good, "t", 7)), (False, (theme.caution, "x", 10))):
            times = [cycle.time - lane.end for cycle in cycles if cycle.accepted == accepted]
            canvas.dots(times, [height] * len(times), *ink)


def _group_colours(scene: Scene) -> dict[tuple[str, str], QColor]:
    """By stream and label, where there are groups to tell apart."""
    if len({key.group for key in scene.headlines}) < 2:
        return {}
    inked = [(scene.headlines[key].series, ink) for key, ink in scene.inks.items()]
    return {(s.stream, label): QColor(ink.colour) for s, ink in inked[::-1] for label in s.labels}


def _usual_span(scene: Scene) -> float:
    """A little more than the window; for intervals, enough to see each beat."""
    every = [headline.series for headline in scene.headlines.values()]
    seconds = [series.window / series.rate for series in every if series.rate and series.window]
    return 1.25 * max(seconds, default=10.0)


def _gain(low: float, high: float, before: tuple[float, float]) -> tuple[float, float]:
    """The centre and size that hold the signal; the old ones, for as long as they do it well."""
    centre, size = before
    extent = high - low
    if not 1e-300 < extent < 1e300:
        return (low if extent == 0 else centre), size
    if centre - size / 2 <= low and high <= centre + size / 2 and extent > 0.55 * size:
        return before
    return low + extent / 2, round_up(1.1 * extent, _GAINS)


def _quality(scene: Scene, stream: str, label: str) -> str:
    """Empty where nothing has been judged. An ECG or a breathing belt is judged by its cycles."""
    for link in scene.state.links:
        if link.name == stream and link.state in ("silent", "lost"):
            return link.state
    if status := scene.state.quality.get((stream, label)):
        return status
    by_beat = next((h for h in scene.headlines.values() if h.series.rate is None), None)
    if by_beat and (kind := scene.scope.cycle_kinds.get((stream, label))):
        return by_beat.status if by_beat.status in ("ok", *_FAULTS_OF[kind]) else ""
    return ""
