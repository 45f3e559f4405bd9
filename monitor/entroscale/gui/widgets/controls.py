"""Small widgets. None of them takes a user's text for markup."""

import html
from collections.abc import Callable, Mapping
from functools import partial
from typing import Generic, TypeVar

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QAction, QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PyQt6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHeaderView,
    QLabel,
    QMenu,
    QPushButton,
    QToolButton,
    QTreeWidget,
    QWidget,
)

T = TypeVar("T")


def label(
    text: str = "", role: str = "", wrap: bool = False, parent: QWidget | None = None
) -> QLabel:
    """`role` names its rule in the style sheet."""
    widget = QLabel(parent)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setObjectName(role)
    widget.setWordWrap(wrap)
    return widget


def set_role(widget: QWidget, role: str) -> None:
    if widget.objectName() != role:
        widget.setObjectName(role)
        widget.setStyleSheet("/**/")  # makes Qt match the rules again


def tooltip(text: str) -> str:
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>" if text else ""


class Elided(QLabel):
    """One line that gives way when there is no room, and then shows in full as a tooltip."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setObjectName(role)
        self.setText(text)

    def setText(self, text: str | None) -> None:
        if text != self.text():
            super().setText(text)
            self.setToolTip(tooltip(text or ""))

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent | None) -> None:
        mode = Qt.TextElideMode.ElideRight
        text = self.fontMetrics().elidedText(self.text(), mode, self.width() + 1)
        QPainter(self).drawText(self.rect(), self.alignment(), text)


class Listing(QTreeWidget):
    """A flat table whose first column takes the spare room. While empty, it shows `absence`."""

    def __init__(self, *headings: str) -> None:
        super().__init__()
        self.absence = ""
        self.setHeaderLabels(headings)
        self.setRootIsDecorated(False)
        header = self.header()
        assert header
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        super().paintEvent(event)
        if not self.topLevelItemCount() and (area := self.viewport()):
            painter, font = QPainter(area), self.font()
            font.setPixelSize(round(1.4 * self.fontInfo().pixelSize()))
            painter.setFont(font)
            painter.setOpacity(0.6)
            painter.drawText(area.rect(), Qt.AlignmentFlag.AlignCenter, self.absence)


def button(text: str, clicked: Callable[[], object], role: str = "") -> QPushButton:
    widget = QPushButton(text)
    widget.setObjectName(role)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.clicked.connect(lambda: clicked())
    return widget


def action_button(action: QAction, role: str = "") -> QToolButton:
    widget = QToolButton()
    widget.setObjectName(role)
    widget.setDefaultAction(action)
    return widget


class _Menu(QMenu):
    """Ticking an entry leaves it open if it is `sticky`, so that several can be ticked."""

    sticky = False

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        if not (event and self._ticked(self.actionAt(event.pos()))):
            super().mouseReleaseEvent(event)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if not (event and event.key() == Qt.Key.Key_Space and self._ticked(self.activeAction())):
            super().keyPressEvent(event)

    def _ticked(self, action: QAction | None) -> bool:
        if self.sticky and action and action.isCheckable():
            action.trigger()
            return True
        return False


class MenuButton(QToolButton):
    def __init__(self, text: str, role: str = "") -> None:
        super().__init__()
        self.entries = _Menu(self)
        self.setObjectName(role)
        self.setText(f"{text} ▾".strip())
        self.setMenu(self.entries)
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)

    def add(self, text: str, chosen: Callable[[], object]) -> QAction:
        action = QAction(text.replace("&", "&&"), self.entries)
        action.triggered.connect(lambda: chosen())
        self.entries.addAction(action)
        return action


class Choice(MenuButton, Generic[T]):
    """One of a few values, each with its title."""

    def __init__(
        self, titles: Mapping[T, str], chosen: Callable[[T], object] | None = None, role: str = ""
    ) -> None:
        super().__init__("", role)
        self.chosen = chosen
        self.offer(titles)

    def offer(self, titles: Mapping[T, str]) -> None:
        self.titles = titles
        self.entries.clear()
        for value, title in titles.items():
            self.add(title, partial(self.choose, value))
        self.display(next(iter(titles)))

    def display(self, value: T, title: str = "") -> None:
        self.value = value
        self.setText(f"{self.titles.get(value, title)} ▾")

    def choose(self, value: T) -> None:
        self.display(value)
        if self.chosen:
            self.chosen(value)


def row(*parts: QWidget | QBoxLayout | None, gap: int = 6, margin: int = 0) -> QBoxLayout:
    """Side by side; None is a stretch."""
    return _box(QBoxLayout.Direction.LeftToRight, parts, gap, margin)


def column(*parts: QWidget | QBoxLayout | None, gap: int = 6, margin: int = 0) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, parts, gap, margin)


def panel(layout: QBoxLayout, role: str = "panel") -> QFrame:
    frame = QFrame()
    frame.setObjectName(role)
    frame.setLayout(layout)
    return frame


def _box(
    direction: QBoxLayout.Direction,
    parts: tuple[QWidget | QBoxLayout | None, ...],
    gap: int,
    margin: int,
) -> QBoxLayout:
    box = QBoxLayout(direction)
    box.setSpacing(gap)
    box.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QWidget):
            box.addWidget(part)
        else:
            box.addLayout(part)
    return box
