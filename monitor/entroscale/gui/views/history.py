"""The score over time."""

import numpy as np
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QBrush

from entroscale.engine.reading import Key
from entroscale.engine.score_names import meaning, score_name, score_title
from entroscale.gui.models.trend_line import Rows
from entroscale.gui.models.wording import duration, series_title
from entroscale.gui.theme import faded, translucent
from entroscale.gui.views.axes import Axis, SteadyRange
from entroscale.gui.views.canvas import DASHED, DOTTED, Canvas, runs
from entroscale.gui.views.scene import Ink, Scene
from entroscale.gui.views.states import BAND, in_lanes, paint_band
from entroscale.gui.views.time_view import TimeView
from entroscale.gui.views.view import Entry, legend_of
from entroscale.gui.widgets.controls import Choice
from entroscale_kernels.scores import Rule

SPANS = (60.0, 120.0, 300.0, 600.0, 1800.0, 3600.0, 7200.0, 21_600.0, 43_200.0, 86_400.0)
_EXTENTS = ("low", "high", "score_low", "score_high")


class HistoryView(TimeView):
    def __init__(self) -> None:
        super().__init__("Score", Axis("left", apart=18))
        self.rows: dict[Key, Rows] = {}
        self._levels: list[tuple[Key, str, float]] = []
        self._band = 0  # px for the states
        self._rule, self._range = Rule(), SteadyRange(1.0)
        self.span = Choice({0.0: "All"} | {span: duration(span) for span in SPANS}, role="quiet")
        self.span.setToolTip("How much time the trend and the heat map show (+ and −)")
        self.header.insertWidget(2, self.span)

    def depends_on(self, scene: Scene) -> object:
        return super().depends_on(scene), [_levels(scene, key) for key in scene.detailed]

    def prepare(self, scene: Scene) -> None:
        settings = scene.state.settings
        if settings.rule != self._rule:
            self._rule = settings.rule
            self._range = SteadyRange(1.0 if settings.rule.kind == "index" else 0.4)
        self.heading.setText(" · ".join(filter(None, [score_title(settings), meaning(settings)])))
        self.rows = {key: scene.trend.stretch(key, *scene.period, None)[0] for key in scene.drawn}
        self._levels = [level for key in scene.detailed for level in _levels(scene, key)]
        self.gather_marks(scene, markers=True)
        extents = [rows[name] for rows in self.rows.values() for name in _EXTENTS]
        low, high = self._range.fit([value for *_, value in self._levels], *extents)
        start, end = scene.period
        # Room for the newest point's symbol, and for the markers' names.
        self._band = BAND if scene.trend.states and not in_lanes(scene) else 0
        above = self.look.px(14 + self._band)
        headroom = (high - low) * above / max(self.box.height() - above, self.look.px(40))
        spare = 0 if self.stacked else 0.012 * (end - start)
        self.set_ranges((start, end + spare), (low, high + headroom))
        faulty = any(rows["faults"].any() for rows in self.rows.values())
        entries: list[Entry] = [("▨ no number", None)] if faulty else []
        if any(np.isfinite(rows["score_low"]).any() for rows in self.rows.values()):
            entries.append(("95% interval", Ink(translucent(self.look.theme.muted), "s")))
        if any((rows["count"] > 1).any() for rows in self.rows.values()):
            entries.append(("mean and range", Ink(translucent(self.look.theme.muted), "s")))
        self.set_legend([*legend_of(scene.drawn), *entries])

    def paint(self, canvas: Canvas, scene: Scene) -> None:
        self.paint_grid(canvas)
        for at, rows in enumerate(self.rows.values()):
            self._paint_faults(canvas, rows, at)
        for key, rows in self.rows.items():
            _paint_line(canvas, rows, scene.drawn[key])
        for key, name, value in self._levels:
            self._paint_level(canvas, scene, key, name, value)
        if not any(map(len, self.rows.values())):
            begins = "The trend begins when the first window is full"
            canvas.notice(begins if scene.length is None else "No Reading here")
        if self._band:
            paint_band(canvas, scene)
        self.paint_marks(canvas, scene, names_at=self.look.px(self._band))

    def describe(self, scene: Scene, x: float, y: float) -> str:
        lines, time = [], x
        for key in scene.drawn:
            if past := scene.trend.at(key, x):
                reading, time = past.reading, past.reading.time
                value = reading.status
                if reading.score is not None:
                    value = f"{reading.score:.2f}"
                if (name := score_name(past.settings)) != score_name(scene.state.settings):
                    value += f" as the {name}"
                if reading.score_low is not None and reading.score_high is not None:
                    value += f" ({reading.score_low:.2f} to {reading.score_high:.2f})"
                if reading.left_out:
                    value += f", {reading.left_out:.0%} left out"
                lines.append(f"{series_title(key)}: {value}")
        return "\n".join([scene.clock(time), *lines, *self.marks_near(scene, x)])

    def _paint_faults(self, canvas: Canvas, rows: Rows, at: int) -> None:
        """Hatch where there is no number; where only some are missing, just along the foot."""
        low, high = self.ys
        caution = self.look.theme.caution
        hatch = QBrush(faded(caution, 0.35), Qt.BrushStyle.BDiagPattern)
        foot = (low + 0.015 * at * (high - low), low + 0.015 * (at + 1) * (high - low))
        for run in runs(rows["faults"] == rows["count"]):
            canvas.box((rows["first"][run.start], rows["last"][run.stop - 1]), self.ys, hatch)
        for run in runs(rows["faults"] > 0):
            canvas.box((rows["first"][run.start], rows["last"][run.stop - 1]), foot, caution)

    def _paint_level(self, canvas: Canvas, scene: Scene, key: Key, name: str, value: float) -> None:
        colour, since = scene.drawn[key].colour, max(scene.trend.settled_since(key), self.xs[0])
        style = DASHED if name == "baseline" else DOTTED
        canvas.line([since, self.xs[1]], [value, value], colour, 1.4, style)
        if scene.chosen and key == scene.chosen.series.key:
            # Each on its own side, so that close levels keep legible names.
            left = canvas.x(since) + (0 if name == "baseline" else self.look.px(64))
            above = self.look.px(16) if name != "alarm below" else -2
            canvas.tag(QPointF(left, canvas.y(value) - above), name, colour)


def _levels(scene: Scene, key: Key) -> list[tuple[Key, str, float]]:
    baseline = scene.alarms.baseline(key)
    levels = {f"alarm {kind}": scene.alarms.limit(kind, key) for kind in ("below", "above")}
    levels["baseline"] = baseline.score if baseline else None
    return [(key, name, value) for name, value in levels.items() if value is not None]


def _paint_line(canvas: Canvas, rows: Rows, ink: Ink) -> None:
    if not len(rows):
        return
    breaks = np.flatnonzero(np.diff(rows["piece"])) + 1
    time, score, low, high, *interval = (
        np.insert(rows[name], breaks, np.nan) for name in ("time", "score", *_EXTENTS)
    )
    canvas.band(time, interval[0], interval[1], faded(ink.colour, 0.18))
    if (rows["count"] > 1).any():
        canvas.band(time, low, high, faded(ink.colour, 0.3))
    canvas.line(time, score, ink.colour, 2.2)
    known = np.r_[False, np.isfinite(score), False]
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    canvas.dots(time[alone], score[alone], ink.colour, ink.symbol, 5)
    # A symbol now and then tells the lines apart without colour.
    period = 2.0 ** np.ceil(np.log2((canvas.xs[1] - canvas.xs[0]) / 8))
    marked = np.r_[np.diff(time // period) > 0, True]
    canvas.dots(time[marked], score[marked], ink.colour, ink.symbol, 9)
