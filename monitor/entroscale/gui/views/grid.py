"""The views in two rows or columns that the user can resize, and that one view can take over."""

from bisect import bisect_right
from functools import partial
from itertools import accumulate

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QSplitter

from entroscale.gui.preferences import Preferences
from entroscale.gui.theme import Look
from entroscale.gui.views.curves import CurvesView
from entroscale.gui.views.history import HistoryView
from entroscale.gui.views.intervals import IntervalsView
from entroscale.gui.views.maps import ChannelMapView, HeatMapView, SpectrogramView
from entroscale.gui.views.scalp import ScalpView
from entroscale.gui.views.scene import Scene
from entroscale.gui.views.states import StatesView
from entroscale.gui.views.time_view import TimeView
from entroscale.gui.views.traces import TracesView
from entroscale.gui.views.view import View

_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
_LEAST_HEIGHT = 105  # px in which a view's heading, plot and labels can be read
_ALWAYS = 2  # views in a column, however low it is


class Grid(QSplitter):
    """Each combination of views remembers its own sizes.

    One that is `stacked` has the views over time in a column, above one axis of time. The last
    in a column give way where there is no room for all, and can still be enlarged.
    """

    def __init__(self, preferences: Preferences, stacked: bool = False) -> None:
        super().__init__(_ACROSS if stacked else _DOWN)
        self.traces, self.curves, self.history = TracesView(), CurvesView(), HistoryView()
        self.heat_map, self.spectrogram = HeatMapView(), SpectrogramView()
        self.intervals, self.channel_map = IntervalsView(), ChannelMapView()
        self.scalp, self.states = ScalpView(), StatesView()
        self.views: list[View] = [
            *(self.traces, self.curves, self.history, self.heat_map, self.intervals),
            *(self.channel_map, self.spectrogram, self.scalp, self.states),
        ]
        self.timed: list[TimeView] = [self.states, self.history, self.heat_map, self.spectrogram]
        self.suited: list[View] = [*self.views[:4], self.spectrogram]
        self.enlarged: View | None = None
        self._crowded: list[View] = []
        self._preferences, self._stacked = preferences, stacked
        self._lots = [QSplitter(_DOWN if stacked else _ACROSS, self) for _ in range(2)]
        for splitter in (self, *self._lots):
            splitter.setHandleWidth(6)
            splitter.setChildrenCollapsible(False)
            splitter.splitterMoved.connect(self._remember)
        for view in self.views:
            view.enlarged.connect(partial(self.enlarge, view))
        for timed in self.timed:
            timed.stacked = stacked
        self._arrange()

    def suit(self, scene: Scene) -> None:
        suited = [view for view in self.views if view.suits(scene)]
        crowded = self._without_room(suited, scene.look) if self._stacked else []
        if (suited, crowded) != (self.suited, self._crowded):
            self.suited, self._crowded = suited, crowded
            self.enlarged = self.enlarged if self.enlarged in suited else None
            self._arrange()

    def enlarge(self, view: View | None) -> None:
        """Give one view all the room; again, or with None, show them all."""
        if view is None or view in self.suited:
            self.enlarged = None if view is self.enlarged else view
            self._arrange()

    def _without_room(self, suited: list[View], look: Look) -> list[View]:
        crowded = []
        for lot in self._shares():
            views = [view for view in lot if view in suited]
            heights = accumulate(max(v.minimumHeight(), look.px(_LEAST_HEIGHT)) for v in views)
            fitting = bisect_right(list(heights), self.height())
            crowded += views[max(fitting, _ALWAYS) :]
        return crowded

    @property
    def _placed(self) -> list[View]:
        return [view for view in self.suited if view not in self._crowded]

    def _shares(self) -> list[dict[View, int]]:
        """Each lot's views and their usual sizes. The channel map needs most of a row."""
        moment: dict[View, int] = {self.traces: 11, self.intervals: 9, self.curves: 10}
        if self._stacked:
            timed: dict[View, int] = dict(zip(self.timed, (8, 12, 9, 10), strict=True))
            return [timed, moment | {self.scalp: 10, self.channel_map: 9}]
        maps: dict[View, int] = {self.heat_map: 9, self.spectrogram: 9}
        if self.channel_map in self.suited:
            lower = {self.history: 9, self.channel_map: 17, self.scalp: 7, self.states: 1}
            return [{**moment, **maps}, lower]
        lower = {self.history: 13, **maps, self.channel_map: 9, self.states: 1}
        return [moment | {self.scalp: 7}, lower]

    @property
    def _name(self) -> str:
        views = "".join(str(self.views.index(view)) for view in self._placed)
        return f"{'review' if self._stacked else 'sizes'}-{views}"

    def _arrange(self) -> None:
        shown = [self.enlarged] if self.enlarged else self._placed
        shares = self._shares()
        for splitter, views in zip(self._lots, shares, strict=True):
            for at, view in enumerate(views):
                splitter.insertWidget(at, view)
                view.setVisible(view in shown)
            splitter.setVisible(any(view in shown for view in views))
        timed = [view for view in self.timed if view in shown]
        for view in timed if self._stacked else ():
            view.plot.showAxis("bottom", view is timed[-1])
        usual = [[15, 9] if self._stacked else [11, 9], *(list(one.values()) for one in shares)]
        for at, splitter in enumerate((self, *self._lots)):
            sizes = self._preferences.get(f"{self._name}-{at}", usual[at])
            if len(sizes) != len(usual[at]) or not all(_is_size(size) for size in sizes):
                sizes = usual[at]
            # Far over the real sizes, so that Qt takes them as shares.
            splitter.setSizes([20_000 * size // max(*sizes, 1) for size in sizes])

    def _remember(self) -> None:
        for at, splitter in enumerate((self, *self._lots)):
            self._preferences.set(f"{self._name}-{at}", splitter.sizes())


def _is_size(value: object) -> bool:
    return isinstance(value, int) and value >= 0
