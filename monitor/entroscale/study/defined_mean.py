"""Averaging curves that may be undefined at some scales."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

_LEAST_DEFINED = 0.9


class DefinedMean:
    """A running mean of rows that is NaN wherever over a tenth of them are.

    Those that are defined are the more regular ones, so their mean would be too low.
    """

    def __init__(self, width: int) -> None:
        self.rows = 0
        self._sum, self._defined = np.zeros(width), np.zeros(width)

    def add(self, row: Iterable[float]) -> None:
        values = np.fromiter(row, float)
        self.rows += 1
        self._sum += np.nan_to_num(values)
        self._defined += ~np.isnan(values)

    @property
    def mean(self) -> NDArray[np.float64]:
        enough = self._defined >= max(1, _LEAST_DEFINED * self.rows)
        return np.where(enough, self._sum / np.maximum(self._defined, 1), np.nan)
