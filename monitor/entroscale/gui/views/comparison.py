"""The mean curves and scores of stretches, states or files, each with its SD."""

import numpy as np
from PyQt6.QtCore import QPointF, QRectF
from PyQt6.QtGui import QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from entroscale.core.text import printable
from entroscale.engine.summary import settings_from
from entroscale.gui.models.comparison import Compared
from entroscale.gui.models.wording import score_text, series_title
from entroscale.gui.theme import Look, faded
from entroscale.gui.views.axes import Axis, SteadyRange, scale_range, whole_step
from entroscale.gui.views.canvas import RIGHT, Canvas, draw_symbol, draw_text
from entroscale.gui.views.scene import Ink, Scene
from entroscale.gui.views.view import View

_MOST = 7  # in view; an export has them all
_LINE = 18  # px


def _result(row: Compared) -> str:
    if row.summary is None or row.absence:
        return row.absence
    mean, sd = row.summary.mean[0], row.summary.sd[0]
    return score_text(mean) + (f" ± {sd:.2g}" if row.summary.windows > 1 else "")


def _count(row: Compared) -> str:
    if (summary := row.summary) is None:
        return ""
    return f"{summary.windows}" + (
        f"/{summary.windows + summary.rejected}" if summary.rejected else ""
    )


class _PaintedTable(QWidget):
    """Painted, so that a picture of the view holds it."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[tuple[Ink | None, str, str, str]] = []
        self.look = Look()

    def fill(self, lines: list[tuple[Ink | None, str, str, str]], look: Look) -> None:
        self.lines, self.look = lines, look
        self.setFixedHeight(look.px(_LINE) * len(lines))
        self.setAccessibleName("; ".join(", ".join(line[1:]) for line in lines))
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter, look = QPainter(self), self.look
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(look.font(12))
        advance, height = painter.fontMetrics().horizontalAdvance, look.px(_LINE)
        counts = max((advance(line[3]) for line in self.lines), default=0) + look.px(10)
        for at, (ink, name, result, count) in enumerate(self.lines):
            colour = look.theme.text if ink else look.theme.muted
            box = QRectF(look.px(18), at * height, self.width() - look.px(22), height)
            if ink:
                centre = QPointF(look.px(9), box.center().y())
                draw_symbol(painter, centre, ink.symbol, look.px(8), ink.colour)
            draw_text(painter, box, count, colour, RIGHT)
            box.setRight(box.right() - (counts if count else 0))
            box.setRight(box.right() - draw_text(painter, box, result, colour, RIGHT) - look.px(6))
            draw_text(painter, box, name, colour)


class ComparisonView(View):
    def __init__(self) -> None:
        super().__init__(
            "Comparison",
            left=Axis("left", apart=24, title="Entropy"),
            bottom=Axis("bottom", step=whole_step, apart=40, title="Scale"),
        )
        self.rows: list[Compared] = []
        self.table, self._range = _PaintedTable(), SteadyRange(0.5)
        if layout := self.layout():
            layout.addWidget(self.table)
        self.enlarge.hide()

    def depends_on(self, scene: Scene) -> object:
        return list(scene.compared)

    def prepare(self, scene: Scene) -> None:
        self.rows = list(scene.compared[:_MOST])
        known = [row.summary for row in self.rows if row.summary and not row.absence]
        scales = [scale for one in known for scale in one.series.scales]
        extents = [one.mean[1:] + way * one.sd[1:] for one in known for way in (-1, 1)]
        ys = self._range.fit(*extents, *(one.mean[1:] for one in known))
        self.set_ranges(scale_range(scales), ys)
        lines: list[tuple[Ink | None, str, str, str]] = [(None, "", "score ± SD", "windows")]
        for at, row in enumerate(self.rows):
            name = printable(row.name)
            if row.summary and row.summary.since is not None:
                if not at or self.rows[at - 1].side != row.side:
                    lines.append((None, name, "", ""))
                name = settings_from(row.summary.since)
            lines.append((scene.ink_of(row.ink), name, _result(row), _count(row)))
        if more := len(scene.compared) - len(self.rows):
            lines.append((None, f"and {more} more in the exported table", "", ""))
        self.table.fill(lines, self.look)
        self.set_legend([(series_title(scene.chosen.series.key), None)] if scene.chosen else [])

    def paint(self, canvas: Canvas, scene: Scene) -> None:
        self.paint_grid(canvas)
        known = [(r.summary, scene.ink_of(r.ink)) for r in self.rows if r.summary and not r.absence]
        for summary, (colour, _) in known:
            scales, mean, sd = summary.series.scales, summary.mean[1:], summary.sd[1:]
            across = np.add(scales, [-0.1, 0.1]) if len(scales) == 1 else scales
            low, high = (np.resize(edge, len(across)) for edge in (mean - sd, mean + sd))
            canvas.band(across, low, high, faded(colour, 0.16))
        for summary, (colour, symbol) in known:
            scales, mean = summary.series.scales, summary.mean[1:]
            canvas.line(scales, mean, colour, 2)
            canvas.dots(scales, mean, colour, symbol, 6 if len(scales) <= 30 else 3)

    def describe(self, scene: Scene, x: float, y: float) -> str:
        lines, scale = [], round(x)
        for row in self.rows:
            if (one := row.summary) and not row.absence and scale in one.series.scales:
                at = 1 + one.series.scales.index(scale)
                spread = f" ± {one.sd[at]:.3f}" if one.windows > 1 else ""
                lines.append(f"{printable(one.state)}: {one.mean[at]:.3f}{spread}")
        return "\n".join([f"Scale {scale}", *lines]) if lines else ""
