"""The LSL streams in reach, as they come and go."""

from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QAbstractItemView, QFrame, QTreeWidgetItem

from entroscale.core.text import printable
from entroscale.gui.tasks import Refusal, Tasks
from entroscale.gui.widgets.controls import Listing, button, column, label, row
from entroscale.sources.lsl import discovery

_PAUSE_MS = 300  # between searches, which take a second each
_START_ONE = "Start your device's LSL program, and its streams appear here"
_CHOOSE = "Choose a signal; hold Ctrl or ⌘ to add its markers or other streams"


class StreamList(QFrame):
    """It searches only while it is in view."""

    chosen = pyqtSignal(list, arguments=["names"])  # as `entroscale live` takes them

    def __init__(self, tasks: Tasks) -> None:
        super().__init__()
        self._tasks, self._searching = tasks, False
        self._items: dict[discovery.Offer, QTreeWidgetItem] = {}
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._search)
        self.table = Listing("Name", "Type", "Channels", "Rate", "Host")
        self.table.absence = "Looking for LSL streams…"
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.table.itemSelectionChanged.connect(self._selection_changed)
        self.table.itemActivated.connect(self._monitor)
        self.hint = label(_START_ONE, "muted", wrap=True)
        self.go = button("Monitor", self._monitor, "primary")
        self.go.setEnabled(False)
        footer = row(self.hint, self.go)
        footer.setStretch(0, 1)
        self.setObjectName("panel")
        self.setLayout(column(label("Live streams", "title"), self.table, footer, margin=16))

    def showEvent(self, event: QShowEvent | None) -> None:
        self._timer.start(0)

    def _search(self) -> None:
        if self.isVisible() and not self._searching:
            self._searching = True
            self._tasks.run(discovery.offers, self._list, self._refuse)

    def _list(self, offers: list[discovery.Offer]) -> None:
        """Rows that stay are left alone, so that the selection does too."""
        self._searching = False
        for gone in set(self._items) - set(offers):
            self.table.takeTopLevelItem(self.table.indexOfTopLevelItem(self._items.pop(gone)))
        for offer in offers:
            if offer not in self._items:
                rate = f"{offer.rate:g} Hz" if offer.rate else "irregular"
                cells = ("", offer.type, str(offer.channels), rate, offer.host)
                self._items[offer] = QTreeWidgetItem(self.table, list(map(printable, cells)))
            self._items[offer].setText(0, printable(discovery.selector(offer, offers)))
        self.hint.setText(_CHOOSE if offers else _START_ONE)
        self._selection_changed()
        self._timer.start(_PAUSE_MS)

    def _refuse(self, refusal: Refusal) -> None:
        self.table.absence = "LSL is not available"
        self.hint.setText(f"⚠ {refusal}")
        self.update()

    def _selected(self) -> list[discovery.Offer]:
        return [offer for offer, item in self._items.items() if item.isSelected()]

    def _selection_changed(self) -> None:
        self.go.setEnabled(any(not offer.is_markers for offer in self._selected()))

    def _monitor(self) -> None:
        if self.go.isEnabled():
            self.chosen.emit(
                [discovery.selector(offer, list(self._items)) for offer in self._selected()]
            )
