"""The numbers to be read from across the room, or the reason why there is none."""

import math

from PyQt6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import (
    QColor,
    QFontMetricsF,
    QHelpEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
)
from PyQt6.QtWidgets import QToolTip, QWidget

from entroscale.core.text import printable
from entroscale.engine.methods import METHODS
from entroscale.engine.reading import Key
from entroscale.gui.models.wording import series_title
from entroscale.gui.theme import Look, faded
from entroscale.gui.views.canvas import CENTRE, RIGHT, draw_symbol, draw_text
from entroscale.gui.views.scene import MOST_OVERLAID, Scene
from entroscale.gui.widgets.card import NO_BASELINE, Card, card_of, placeholder
from entroscale.gui.widgets.controls import tooltip

HEIGHT = 128
_MOST_TILES = 64
_ARROWS = {"rising": "↑", "falling": "↓", "steady": "→", "": ""}
_GOOD_QUALITY = 0.8
_LEAST_TYPE = 11  # px
_VITALS = 120  # their width on a large card, of which they take no more than half
_CALM = ("filling", "settling", "waiting", "preparing", "computing")  # a number is on its way


class Cards(QWidget):
    """A large card for each of a few series; of many, for the chosen one, beside small tiles."""

    chosen = pyqtSignal(object, arguments=["key"])
    limits_asked = pyqtSignal(QPoint, arguments=["corner"])  # on the screen

    def __init__(self, height: int = HEIGHT) -> None:
        super().__init__()
        self.cards: list[Card] = []
        self.limit_buttons: dict[Key | None, QRectF] = {}  # as last painted
        self._look, self._height = Look(), height

    def restyle(self, look: Look) -> None:
        self._look = look
        self.setFixedHeight(look.px(self._height * max(look.zoom, 1) ** 0.5))
        self.update()

    def present(self, scene: Scene) -> None:
        headlines = list(scene.headlines.values())
        first = list(scene.headlines).index(scene.chosen.series.key) if scene.chosen else 0
        first -= first % _MOST_TILES
        shown, disarmed = headlines[first : first + _MOST_TILES], scene.alarms.disarmed
        cards = [card_of(scene, one, disarmed.get(one.series.key)) for one in shown]
        cards = cards or [placeholder(scene)]
        if cards != self.cards:
            self.cards = cards
            self.setAccessibleName("; ".join(card.spoken for card in cards[:MOST_OVERLAID]))
            self.update()

    def places(self) -> list[tuple[Card, QRectF]]:
        area, cards = QRectF(self.rect()), self.cards
        if len(cards) <= MOST_OVERLAID:
            return list(zip(cards, _cells(area, len(cards), 1, 8), strict=True))
        large = QRectF(0, 0, min(self._look.px(250), area.width() / 3), area.height())
        lines = 2 if len(cards) <= 16 else 3 if len(cards) <= 36 else 4
        tiles = _cells(area.adjusted(large.width() + 8, 0, 0, 0), len(cards), lines, 3)
        chosen = next(card for card in cards if card.chosen)
        return [(chosen, large), *zip(cards, tiles, strict=True)]

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        keys = [card.key for card in self.cards if card.key]
        groups, methods = {key.group for key in keys}, {key.method for key in keys}
        self.limit_buttons = {}
        for card, box in self.places():
            face = _Face(painter, card, box, self._look)
            if box.height() == self.height():
                face.paint_large(by_method=len(groups) == 1 < len(methods))
                self.limit_buttons[card.key] = face.limit_button
            else:
                face.paint_tile(with_method=len(methods) > 1)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and (card := self._card_at(event.position())) and card.key:
            self.chosen.emit(card.key)
            if (box := self.limit_buttons.get(card.key, QRectF())).contains(event.position()):
                self.limits_asked.emit(self.mapToGlobal(box.bottomLeft().toPoint()))

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QHelpEvent) and (card := self._card_at(QPointF(event.pos()))):
            QToolTip.showText(event.globalPos(), tooltip(card.spoken), self)
            return True
        return super().event(event)

    def _card_at(self, point: QPointF) -> Card | None:
        return next((card for card, box in self.places() if box.contains(point)), None)


def _cells(area: QRectF, count: int, lines: int, gap: float) -> list[QRectF]:
    across = max(math.ceil(count / lines), 1)
    width, height = (area.width() + gap) / across, (area.height() + gap) / lines
    corners = (divmod(at, across) for at in range(count))
    return [
        QRectF(area.left() + x * width, y * height, width - gap, height - gap) for y, x in corners
    ]


class _Face:
    """Paints one card. Sizes are in units of a large card's height over HEIGHT."""

    def __init__(self, painter: QPainter, card: Card, box: QRectF, look: Look) -> None:
        self._painter, self._card, self._box, theme = painter, card, box, look.theme
        self._theme, self.limit_button = theme, QRectF()
        self._detail = " · ".join(filter(None, [card.alarm, card.detail]))
        self._text, self._muted = ("white", "white") if card.alarm else (theme.text, theme.muted)
        self._verdict = self._text
        if (card.doubted or not card.number) and not card.alarm:
            self._verdict = theme.muted if card.status in _CALM else theme.caution
        rim = QColor(card.ink.colour if card.ink else theme.accent)
        painter.setPen(QPen(rim, 1.5) if card.chosen else QPen(Qt.PenStyle.NoPen))
        painter.setBrush(QColor(theme.alarm if card.alarm else theme.panel))
        radius = min(look.px(8), box.height() / 7)
        painter.drawRoundedRect(box.adjusted(0.75, 0.75, -0.75, -0.75), radius, radius)

    def paint_large(self, by_method: bool) -> None:
        """Cards that differ only `by_method` are headed by that."""
        unit = self._box.height() / HEIGHT
        inner = self._box.adjusted(14 * unit, 0, -12 * unit, 0)

        def line(top: float, height: float) -> QRectF:
            return QRectF(inner.left(), top * unit, inner.width(), height * unit)

        self._paint_title(line(8, 22), unit, by_method)
        taken = self._paint_vitals(line(32, 20), unit)
        if self._card.number:
            self._paint_number(line(30, 70).adjusted(0, 0, -taken, 0), unit)
            self._fit(self._detail, 16 * unit, inner.width(), least=12 * unit)
            draw_text(self._painter, line(99, 22), self._detail, self._detail_colour())
            self._paint_quality(line(122, 3))
        else:
            upper, lower = (box.adjusted(0, 0, -taken, 0) for box in (line(31, 42), line(73, 52)))
            self._paint_reason(upper, lower, unit)

    def paint_tile(self, with_method: bool) -> None:
        card, box = self._card, self._box.adjusted(3, 1, -3, -1)
        assert card.key
        top = QRectF(box.left(), box.top(), box.width(), 0.42 * box.height())
        title = series_title(card.key) if with_method else printable(card.key.group)
        size = min(0.85 * top.height(), 0.1 * box.width() + 5)
        self._fit(title, size, box.width(), least=9)
        draw_text(self._painter, top, title, self._muted, CENTRE)
        text = card.verdict + ("" if card.direction == "steady" else _ARROWS[card.direction])
        text = f"⚠{text}" if card.doubted else text
        self._fit(text, 0.5 * box.height(), box.width(), bold=True, least=9)
        draw_text(self._painter, box.adjusted(0, top.height(), 0, 0), text, self._verdict, CENTRE)

    def _paint_vitals(self, box: QRectF, unit: float) -> float:
        """Down the right edge from this line on; return the width that they take."""
        if not self._card.vitals:
            return 0.0
        box.setLeft(box.right() - min(_VITALS * unit, box.width() / 2))
        widest = max(self._card.vitals, key=QFontMetricsF(Look().font(15)).horizontalAdvance)
        self._fit(widest, 15 * unit, box.width() - 2, least=9)
        for at, text in enumerate(self._card.vitals):
            draw_text(self._painter, box.translated(0, 21 * unit * at), text, self._text, RIGHT)
        return box.width() + 4 * unit

    def _paint_quality(self, bar: QRectF) -> None:
        if (quality := self._card.quality) is not None:
            self._painter.fillRect(bar, QColor(self._theme.raised))
            bar.setWidth(bar.width() * quality)
            colour = self._theme.good if quality >= _GOOD_QUALITY else self._theme.caution
            self._painter.fillRect(bar, QColor(colour))

    def _detail_colour(self) -> str:
        return self._muted if self._card.detail == NO_BASELINE else self._text

    def _paint_title(self, box: QRectF, unit: float, by_method: bool) -> None:
        card, painter = self._card, self._painter
        if card.key is None:
            return
        if card.ink:
            centre = QPointF(box.left() + 6 * unit, box.center().y())
            draw_symbol(painter, centre, card.ink.symbol, 12 * unit, card.ink.colour)
            box.setLeft(box.left() + 19 * unit)
        title, rest = printable(card.key.group), METHODS[card.key.method].title
        if by_method:
            title, rest = rest, title
        needed = QFontMetricsF(Look().font(14 * unit, bold=True)).horizontalAdvance(title + rest)
        self._paint_limits(box, box.width() - needed - 12 * unit, unit)
        box.setRight(self.limit_button.left() - 4 * unit)
        room = box.width() - min(needed * len(rest) / len(title + rest), box.width() / 3)
        self._fit(title, 17 * unit, room, bold=True, least=11 * unit)
        box.setLeft(box.left() + draw_text(painter, box, title, self._text) + 6 * unit)
        self._fit(rest, 13 * unit, box.width(), least=9 * unit)
        box.setLeft(box.left() + draw_text(painter, box, rest, self._muted) + 10 * unit)
        if box.width() >= 48 * unit:  # the tooltip has it in full
            self._fit("", max(13 * unit, min(_LEAST_TYPE, 17 * unit)), box.width())
            draw_text(painter, box, card.score, self._muted)

    def _paint_limits(self, line: QRectF, room: float, unit: float) -> None:
        """A button at the line's end. Where its words would cut the name, it is a flag alone."""
        painter, text = self._painter, f"⚑ {self._card.limits or 'Limits'}"
        self._fit("", 13 * unit, room)
        advance = QFontMetricsF(painter.font()).horizontalAdvance
        text = text if advance(text) + 10 * unit <= room else "⚑"
        self.limit_button = box = QRectF(line)
        box.setLeft(line.right() - advance(text) - 10 * unit)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(faded(self._text, 0.2 if self._card.limits else 0.08))
        painter.drawRoundedRect(box, 5 * unit, 5 * unit)
        draw_text(painter, box, text, self._text if self._card.limits else self._muted, CENTRE)

    def _paint_number(self, box: QRectF, unit: float) -> None:
        card, painter, arrow = self._card, self._painter, _ARROWS[self._card.direction]
        size = self._fit("0" * len(card.number) + "→", 68 * unit, box.width(), bold=True)
        box.setLeft(box.left() + draw_text(painter, box, card.number, self._verdict) + 0.12 * size)
        colour = self._muted if card.direction == "steady" else self._text
        self._fit("", 0.8 * size, box.width(), bold=True)
        box.setLeft(box.left() + draw_text(painter, box, arrow, colour) + 0.1 * size)
        advance = QFontMetricsF(Look().font(24)).horizontalAdvance
        size = self._fit(max(_ARROWS, key=advance), 24 * unit, box.width() - 2)
        needed = QFontMetricsF(painter.font()).horizontalAdvance(card.direction)
        if size >= 14 * unit and needed < box.width():
            draw_text(painter, box, card.direction, colour)

    def _paint_reason(self, upper: QRectF, lower: QRectF, unit: float) -> None:
        card, painter = self._card, self._painter
        verdict = card.verdict if card.status in _CALM else f"⚠ {card.verdict}"
        self._fit(verdict, 34 * unit, upper.width(), bold=True)
        draw_text(painter, upper, verdict, self._verdict)
        if card.progress is not None:
            bar = QRectF(lower.left(), lower.top() + 28 * unit, lower.width(), 8 * unit)
            painter.fillRect(bar, QColor(self._theme.raised))
            bar.setWidth(bar.width() * card.progress)
            painter.fillRect(bar, QColor(card.ink.colour if card.ink else self._theme.accent))
        self._fit(self._detail, 15 * unit, 1.8 * lower.width(), least=11 * unit)
        painter.setPen(QColor(self._text))
        painter.drawText(lower, Qt.TextFlag.TextWordWrap.value, self._detail)

    def _fit(
        self, text: str, size: float, width: float, bold: bool = False, least: float = 1
    ) -> float:
        """Set the font to `size` pixels, or as much less as the text needs to fit."""
        font = Look().font(size, bold)
        needed = QFontMetricsF(font).horizontalAdvance(text)
        if needed > max(width, 0):
            size = max(math.floor(size * width / needed - 0.5), least)
        self._painter.setFont(Look().font(size, bold))
        return size
