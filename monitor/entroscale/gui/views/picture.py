"""Values as colours in a view's plot, with a bar that gives their key."""

import math

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor

from entroscale.core.stream import Samples
from entroscale.gui.theme import Look
from entroscale.gui.views.axes import NO_PEN, SteadyRange, number
from entroscale.gui.views.time_view import STACKED_RIGHT
from entroscale.gui.views.view import View

_WIDTH = 12  # px


class ColourBar:
    """Its ends are rounded to so many `digits`, and at `least` that far apart."""

    def __init__(
        self, view: View, colours: str = "viridis", least: float = 0.5, digits: int = 1
    ) -> None:
        self.map = pg.colormap.get(colours)
        self.levels = (0.0, 1.0)
        self._view, self._range, self._digits = view, SteadyRange(least), digits
        self._bar = pg.ColorBarItem(self.levels, _WIDTH, self.map, interactive=False)
        view.plot.plotItem.layout.addItem(self._bar, 2, 3)

    def restyle(self, look: Look) -> None:
        axis, layout = self._bar.axis, self._view.plot.plotItem.layout
        axis.setPen(NO_PEN)
        axis.setTextPen(look.theme.muted)
        axis.setStyle(tickFont=look.font(11), hideOverlappingLabels=False, tickLength=0)
        axis.setWidth(look.px(STACKED_RIGHT) - _WIDTH - 6)
        self._bar.layout.setContentsMargins(4, 0, 0, look.px(4))
        layout.setColumnFixedWidth(3, look.px(STACKED_RIGHT))
        layout.setContentsMargins(0, look.px(7), 0, 4)

    def fit(self, values: ArrayLike) -> bool:
        """Whether there is a value. A few wild ones must not take the colours from the others."""
        filled = bool(np.isfinite(values).any())
        self._bar.setOpacity(1.0 if filled else 0.0)
        if filled:
            low, high = self._range.fit(np.nanquantile(np.asarray(values), [0.02, 0.98]))
            unit = 10**self._digits
            levels = (math.floor(low * unit) / unit, math.ceil(high * unit) / unit)
            if levels != tuple(self._bar.levels()):
                self.levels = levels
                self._bar.setLevels(levels)
                middle = round(sum(levels) / 2, self._digits)
                marks = zip((levels[0], middle, levels[1]), ("≤", "", "≥"), strict=True)
                self._bar.axis.setTicks([[(at, sign + number(at)) for at, sign in marks]])
        return filled

    def colour(self, value: float) -> QColor:
        low, high = self.levels
        colour: QColor = self.map.mapToQColor(min(max((value - low) / (high - low), 0), 1))
        return colour


class Picture(ColourBar):
    """An image of (columns, rows), whose rows are numbered from 1. NaN is left blank."""

    def __init__(
        self, view: View, colours: str = "viridis", least: float = 0.5, digits: int = 1
    ) -> None:
        super().__init__(view, colours, least, digits)
        self.values = np.empty((0, 0))
        self._image = pg.ImageItem(axisOrder="col-major")
        self._image.setColorMap(self.map)
        view.box.addItem(self._image)

    def show(self, values: Samples, start: float, end: float, floor: float = -math.inf) -> None:
        """The colours reach no lower than about `floor`."""
        self.values = values
        self._view.set_ranges((start, end), (0.5, max(values.shape[1], 1) + 0.5))
        self._image.setVisible(filled := self.fit(np.maximum(values, floor)))
        if filled:
            self._image.setImage(values, autoLevels=False, levels=self.levels)
            self._image.setRect(QRectF(start, 0.5, end - start, values.shape[1]))

    def value(self, x: float, y: float) -> float:
        if not self.values.size:
            return math.nan
        start, end = self._view.xs
        return float(self.values[int((x - start) / (end - start) * len(self.values)), round(y) - 1])
