"""The views in two rows that the user can resize, and that one view can take over."""

from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QSplitter

from entroscale.gui.preferences import Preferences
from entroscale.gui.views.curves import CurvesView
from entroscale.gui.views.history import HistoryView
from entroscale.gui.views.intervals import IntervalsView
from entroscale.gui.views.maps import ChannelMapView, HeatMapView
from entroscale.gui.views.scene import Scene
from entroscale.gui.views.traces import TracesView
from entroscale.gui.views.view import View


class Grid(QSplitter):
    """Each combination of views remembers its own sizes."""

    def __init__(self, preferences: Preferences) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self.traces, self.curves, self.history = TracesView(), CurvesView(), HistoryView()
        self.heat_map, self.intervals = HeatMapView(), IntervalsView()
        self.channel_map = ChannelMapView()
        usual = [self.traces, self.curves, self.history, self.heat_map]
        self.views: list[View] = [*usual, self.intervals, self.channel_map]
        self.enlarged: View | None = None
        self._preferences = preferences
        self._suited: list[View] = usual
        self._rows = (QSplitter(self), QSplitter(self))
        for splitter in (self, *self._rows):
            splitter.setHandleWidth(8)
            splitter.setChildrenCollapsible(False)
            splitter.splitterMoved.connect(self._remember)
        for view in self.views:
            view.enlarged.connect(partial(self.enlarge, view))
        self._arrange()

    def suit(self, scene: Scene) -> None:
        suited = [view for view in self.views if view.suits(scene)]
        if suited != self._suited:
            self._suited = suited
            self.enlarged = self.enlarged if self.enlarged in suited else None
            self._arrange()

    def enlarge(self, view: View | None) -> None:
        """Give one view all the room; again, or with None, show them all."""
        if view is None or view in self._suited:
            self.enlarged = None if view is self.enlarged else view
            self._arrange()

    def _shares(self) -> list[dict[View, int]]:
        """Each row's views and their usual widths. The channel map needs most of a row."""
        if self.channel_map in self._suited:
            upper = {self.traces: 4, self.intervals: 3, self.curves: 3, self.heat_map: 3}
            return [upper, {self.history: 1, self.channel_map: 2}]
        upper = {self.traces: 11, self.intervals: 9, self.curves: 9}
        return [upper, {self.history: 11, self.heat_map: 9, self.channel_map: 9}]

    @property
    def _name(self) -> str:
        return "sizes-" + "".join(str(self.views.index(view)) for view in self._suited)

    def _arrange(self) -> None:
        shown = [self.enlarged] if self.enlarged else self._suited
        shares = self._shares()
        for splitter, views in zip(self._rows, shares, strict=True):
            for at, view in enumerate(views):
                splitter.insertWidget(at, view)
                view.setVisible(view in shown)
            splitter.setVisible(any(view in shown for view in views))
        usual = [[11, 9], *(list(views.values()) for views in shares)]
        for at, splitter in enumerate((self, *self._rows)):
            sizes = self._preferences.get(f"{self._name}-{at}", usual[at])
            if len(sizes) != len(usual[at]) or not all(_is_size(size) for size in sizes):
                sizes = usual[at]
            # Far over the real sizes, so that Qt takes them as shares.
            splitter.setSizes([20_000 * size // max(*sizes, 1) for size in sizes])

    def _remember(self) -> None:
        for at, splitter in enumerate((self, *self._rows)):
            self._preferences.set(f"{self._name}-{at}", splitter.sizes())


def _is_size(value: object) -> bool:
    return isinstance(value, int) and value >= 0
