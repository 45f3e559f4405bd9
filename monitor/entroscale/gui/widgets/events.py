"""The list of a recording's events: states, markers, notes and alarms."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QAbstractTableModel, QModelIndex, Qt, pyqtSignal
from PyQt6.QtGui import QAction, QFontMetrics
from PyQt6.QtWidgets import QFrame, QHeaderView, QLineEdit, QTreeView

from entroscale.core.stream import Marker
from entroscale.core.text import printable
from entroscale.gui.models.times import clock_time
from entroscale.gui.models.wording import duration
from entroscale.gui.theme import Look
from entroscale.gui.widgets.controls import action_button, button, column, label, row, tooltip

_TOP = QModelIndex()


class _Events(QAbstractTableModel):
    """A model, since a trigger channel can give half a million."""

    def __init__(self) -> None:
        super().__init__()
        self.markers: list[Marker] = []
        self._began: datetime | None = None

    def fill(self, markers: list[Marker], began: datetime | None) -> None:
        self.beginResetModel()
        self.markers, self._began = markers, began
        self.endResetModel()

    def rowCount(self, parent: QModelIndex = _TOP) -> int:
        return 0 if parent.isValid() else len(self.markers)

    def columnCount(self, parent: QModelIndex = _TOP) -> int:
        return 3

    def data(self, index: QModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        marker = self.markers[index.row()]
        if role == Qt.ItemDataRole.DisplayRole:
            lasts = duration(marker.duration) if marker.duration else ""
            return (clock_time(marker.time, self._began), printable(marker.text), lasts)[
                index.column()
            ]
        return tooltip(printable(marker.text)) if role == Qt.ItemDataRole.ToolTipRole else None


class EventList(QFrame):
    chosen = pyqtSignal(object, arguments=["marker"])

    def __init__(self, annotate: QAction, remove: Callable[[], object]) -> None:
        super().__init__()
        self.model, self.table, self.search = _Events(), QTreeView(), QLineEdit()
        self._every: list[Marker] = []
        self._look = Look()
        self._began: datetime | None = None
        self.table.setModel(self.model)
        self.table.setObjectName("events")
        self.table.setAccessibleName("Events")
        self.table.setHeaderHidden(True)
        self.table.setRootIsDecorated(False)
        self.table.setUniformRowHeights(True)
        self.table.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for signal in (self.table.clicked, self.table.activated):
            signal.connect(lambda index: self.chosen.emit(self.model.markers[index.row()]))
        self.search.setPlaceholderText("Find")
        self.search.textChanged.connect(self._refill)
        self.add, self.remove = action_button(annotate), button("✕", remove, "quiet")
        self.remove.setAccessibleName("Remove the annotations")
        self.setObjectName("panel")
        heading = row(label("Events", "heading"), self.search, self.add, self.remove)
        self.setLayout(column(heading, self.table, gap=4, margin=7))
        self.remove.hide()

    def restyle(self, look: Look) -> None:
        self._look = look
        self._fit_columns()

    def _fit_columns(self) -> None:
        """The labels get all the width that the times and durations do not need."""
        every, advance = self._every, QFontMetrics(self._look.font(13)).horizontalAdvance
        times = [clock_time(marker.time, self._began) for marker in (*every[:1], *every[-1:])]
        lasting = any(marker.duration for marker in every)
        if header := self.table.header():
            header.setStretchLastSection(False)
            header.setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
            header.setSectionHidden(2, not lasting)
            for at, texts in ((0, times), (2, ["00.0 min"])):
                header.resizeSection(at, max(map(advance, texts), default=0) + self._look.px(4) + 8)

    def fill(self, markers: list[Marker], began: datetime | None, annotations: Path | None) -> None:
        self.remove.setVisible(annotations is not None)
        if annotations:
            self.remove.setToolTip(tooltip(f"Remove those of {printable(annotations.name)}"))
        self._every, self._began = markers, began
        self._fit_columns()
        self._refill()

    def _refill(self) -> None:
        wanted = self.search.text().casefold()
        self.model.fill([m for m in self._every if wanted in m.text.casefold()], self._began)
