"""The numbers to be read from across the room, or the reason why there is none."""

import math
from typing import NamedTuple

from PyQt6.QtCore import QEvent, QPointF, QRectF, Qt, pyqtSignal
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

from entroscale.conditioning import recognition
from entroscale.core.messages import Notice
from entroscale.core.text import printable
from entroscale.engine.methods import METHODS
from entroscale.engine.reading import Key
from entroscale.engine.score_names import from_baseline, score_name
from entroscale.gui.models.vitals import vitals
from entroscale.gui.models.wording import series_title, without_flags, worded
from entroscale.gui.theme import Look
from entroscale.gui.views.canvas import CENTRE, RIGHT, draw_symbol, draw_text
from entroscale.gui.views.scene import MOST_OVERLAID, Ink, Scene
from entroscale.gui.widgets.controls import tooltip
from entroscale.runtime.alarms import TAKING, WITHHELD
from entroscale.runtime.board import Headline

HEIGHT = 128
_MOST_TILES = 64
_NO_BASELINE = "no baseline"
_ARROWS = {"rising": "↑", "falling": "↓", "steady": "→", "": ""}
_DOMINANT = {
    "hum": "mostly hum",
    "drift": "mostly drift",
    "transient": "mostly artifact",
    "uneven": "uneven signal",
    "noise": "mostly noise",
    "sustained": "large waves left out",
}
_GOOD_QUALITY = 0.8
_NO_SIGNAL = ("waiting", "silent", "lost")
_VITALS = 120  # their width on a large card, of which they take no more than half
_CALM = ("filling", "settling", "waiting", "preparing")  # no fault: a number is on its way


class Card(NamedTuple):
    """It has either a `number`, or a `status` in its place; `detail` goes underneath."""

    key: Key | None
    status: str
    detail: str
    number: str = ""
    direction: str = ""
    progress: float | None = None
    ink: Ink | None = None
    chosen: bool = False
    alarm: str = ""
    cautions: tuple[str, ...] = ()
    quality: float | None = None  # the share of a cleaned window that was measured
    doubted: bool = False  # something other than the signal sets the number
    score: str = ""  # its name, unless it is the plain index
    vitals: tuple[str, ...] = ()

    @property
    def verdict(self) -> str:
        return self.number or self.status.replace("-", " ").capitalize()

    @property
    def spoken(self) -> str:
        title = series_title(self.key) if self.key else ""
        number = [self.score, self.verdict, self.direction, self.detail]
        return ", ".join(filter(None, [title, self.alarm, *number, *self.vitals, *self.cautions]))


def _card(scene: Scene, headline: Headline, disarmed: Notice | None) -> Card:
    key, reading, settings = headline.series.key, headline.reading, scene.state.settings
    alarms = [alarm.kind for alarm in scene.alarms.raised if alarm.key == key]
    card = Card(
        key,
        headline.status,
        worded(headline.fault) if headline.fault else "",
        progress=headline.progress,
        ink=scene.inks.get(key),
        chosen=headline is scene.chosen and len(scene.headlines) > 1,
        alarm=f"ALARM {alarms[0]}" if alarms else "",
        score=score_name(settings) if settings.score or settings.smooth else "",
    )
    if headline.status not in _NO_SIGNAL:
        card = card._replace(vitals=vitals(scene.scope, headline.series, scene.state.time))
    if reading is None or reading.curve is None or reading.score is None:
        return card
    score, baseline = reading.score, scene.alarms.baseline(key)
    details = [_NO_BASELINE]
    if baseline:
        details = [
            f"{from_baseline(score, baseline.score, settings)} from baseline".replace("-", "−")
        ]
    if disarmed in (TAKING, WITHHELD):
        details = ["⚠ limit disarmed: no baseline"]
    if reading.score_high is not None:
        details.insert(0, f"±{reading.score_high - score:.2g}")
    quality = None
    if reading.left_out is not None and reading.cleaning:
        quality = 1 - reading.left_out
        details.append(f"signal {quality:.0%} clean")
    elif reading.left_out is not None:
        details.append(f"{reading.left_out:.0%} of beats left out")
    if reading.curve.cautions:
        details.insert(0, "⚠ weak estimate")
    doubts = reading.diagnosis or ()
    if doubts:
        details.insert(0, f"⚠ {_DOMINANT[doubts[0].status]}")
    if len(details) > 2 and _NO_BASELINE in details:
        details.remove(_NO_BASELINE)
    notes = [*map(worded, doubts), *map(without_flags, reading.curve.cautions)]
    if reading.cleaning and reading.cleaning.hum:
        notes.append(f"{reading.cleaning.hum:g} Hz hum is taken out")
    direction = scene.trend.direction(key)
    return card._replace(
        number=f"{score:z.{1 if abs(score) >= 9.995 else 2}f}".replace("-", "−"),
        direction=direction.word if direction else "",
        detail=" · ".join(details),
        cautions=tuple(notes),
        quality=quality,
        doubted=bool(doubts),
    )


def _placeholder(scene: Scene) -> Card:
    if scene.state.preparing:
        return Card(None, "preparing", "The first run compiles the kernels, for some seconds")
    if any(stream.channels for stream in scene.scope.streams.values()):
        if scene.state.settings.automatic and scene.state.time <= recognition.SECONDS + 1:
            return Card(None, "waiting", "for some seconds of signal, to see what it is")
        return Card(None, "not measuring", "No channel suits the settings yet: see Settings")
    names = [printable(link.name) for link in scene.state.links if link.state == "waiting"]
    return Card(None, "waiting", f"for {', '.join(names) or 'the signal'}")


class Cards(QWidget):
    """A large card for each of a few series; of many, for the chosen one, beside small tiles."""

    chosen = pyqtSignal(object, arguments=["key"])

    def __init__(self) -> None:
        super().__init__()
        self.cards: list[Card] = []
        self._look = Look()

    def restyle(self, look: Look) -> None:
        self._look = look
        self.setFixedHeight(look.px(HEIGHT * look.zoom**0.5))
        self.update()

    def present(self, scene: Scene) -> None:
        headlines = list(scene.headlines.values())
        first = list(scene.headlines).index(scene.chosen.series.key) if scene.chosen else 0
        first -= first % _MOST_TILES
        shown, disarmed = headlines[first : first + _MOST_TILES], scene.alarms.disarmed
        cards = [_card(scene, one, disarmed.get(one.series.key)) for one in shown]
        cards = cards or [_placeholder(scene)]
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
        methods = {card.key.method for card in self.cards if card.key}
        for card, box in self.places():
            face = _Face(painter, card, box, self._look)
            if box.height() == self.height():
                face.paint_large()
            else:
                face.paint_tile(with_method=len(methods) > 1)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and (card := self._card_at(event.position())) and card.key:
            self.chosen.emit(card.key)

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
        self._theme = theme
        self._text, self._muted = ("white", "white") if card.alarm else (theme.text, theme.muted)
        self._verdict = self._text
        if (card.doubted or not card.number) and not card.alarm:
            self._verdict = theme.muted if card.status in _CALM else theme.caution
        rim = QColor(card.ink.colour if card.ink else theme.accent)
        painter.setPen(QPen(rim, 1.5) if card.chosen else QPen(Qt.PenStyle.NoPen))
        painter.setBrush(QColor(theme.alarm if card.alarm else theme.panel))
        radius = min(look.px(8), box.height() / 7)
        painter.drawRoundedRect(box.adjusted(0.75, 0.75, -0.75, -0.75), radius, radius)

    def paint_large(self) -> None:
        unit = self._box.height() / HEIGHT
        inner = self._box.adjusted(14 * unit, 0, -12 * unit, 0)

        def line(top: float, height: float) -> QRectF:
            return QRectF(inner.left(), top * unit, inner.width(), height * unit)

        self._paint_title(line(8, 22), unit)
        taken = self._paint_vitals(line(32, 20), unit)
        if self._card.number:
            self._paint_number(line(30, 70).adjusted(0, 0, -taken, 0), unit)
            self._fit(self._card.detail, 16 * unit, inner.width(), least=11 * unit)
            draw_text(self._painter, line(99, 22), self._card.detail, self._detail_colour())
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
        text = card.verdict + _ARROWS[card.direction] * (card.direction != "steady")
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
        return self._muted if self._card.detail == _NO_BASELINE else self._text

    def _paint_title(self, box: QRectF, unit: float) -> None:
        card, painter = self._card, self._painter
        if card.key is None:
            return
        if card.ink:
            centre = QPointF(box.left() + 6 * unit, box.center().y())
            draw_symbol(painter, centre, card.ink.symbol, 12 * unit, card.ink.colour)
            box.setLeft(box.left() + 19 * unit)
        self._fit("", 13 * unit, box.width(), bold=bool(card.alarm))
        aside = card.alarm or METHODS[card.key.method].title
        box.setRight(box.right() - draw_text(painter, box, aside, self._muted, RIGHT) - 6 * unit)
        title = series_title(card.key) if card.alarm else printable(card.key.group)
        self._fit(title, 17 * unit, box.width(), bold=True, least=12 * unit)
        box.setLeft(box.left() + draw_text(painter, box, title, self._text) + 10 * unit)
        if self._fit(card.score, 13 * unit, box.width()) >= 10 * unit:
            draw_text(painter, box, card.score, self._muted)

    def _paint_number(self, box: QRectF, unit: float) -> None:
        card, painter, arrow = self._card, self._painter, _ARROWS[self._card.direction]
        size = self._fit("0" * len(card.number) + "↓", 68 * unit, box.width(), bold=True)
        box.setLeft(box.left() + draw_text(painter, box, card.number, self._verdict) + 0.12 * size)
        colour = self._muted if card.direction == "steady" else self._text
        self._fit("", 0.8 * size, box.width(), bold=True)
        box.setLeft(box.left() + draw_text(painter, box, arrow, colour) + 0.1 * size)
        if self._fit("falling", 24 * unit, box.width()) >= 14 * unit:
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
        self._fit(card.detail, 15 * unit, 1.8 * lower.width(), least=11 * unit)
        painter.setPen(QColor(self._text))
        painter.drawText(lower, Qt.TextFlag.TextWordWrap.value, card.detail)

    def _fit(
        self, text: str, size: float, width: float, bold: bool = False, least: float = 1
    ) -> float:
        """Set the font to `size` pixels, or as much less as the text needs to fit."""
        font = Look().font(size, bold)
        needed = QFontMetricsF(font).horizontalAdvance(text)
        if needed > width:
            size = max(math.floor(size * width / needed - 0.5), least)
        self._painter.setFont(Look().font(size, bold))
        return size
