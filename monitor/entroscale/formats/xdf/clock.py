"""From the clock of an XDF stream's source to the recorder's, across resets of either."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_RESET = 1.0  # s; an offset that moves this far between two measurements is another clock
_PLAUSIBLE = 1e12  # s


@dataclass(frozen=True)
class Epoch:
    """A stretch in which the offset lies on a line; `first` and `last` are times of measurement.

    The stream had `n_before_last` samples in the file when the last measurement was written.
    """

    first: float
    last: float
    offset: float
    slope: float
    n_before_last: int

    def corrected(self, stamps: NDArray[np.float64]) -> NDArray[np.float64]:
        return stamps + (self.offset + self.slope * (stamps - self.first))


def plausible(stamps: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.abs(stamps) < _PLAUSIBLE


def find_epochs(measurements: NDArray[np.float64]) -> list[Epoch]:
    """`measurements` has a row for each clock offset: time, offset, samples written so far."""
    rows = measurements[plausible(measurements).all(axis=1)]
    if not len(rows):
        return [Epoch(0.0, 0.0, 0.0, 0.0, 0)]
    # One that agrees with no neighbour is a glitch, as liblsl gives when an outlet closes.
    steady = [run for run in _runs(rows) if len(run) > 1]
    return [_fit(run) for run in _runs(np.concatenate(steady) if steady else rows)]


def _runs(rows: NDArray[np.float64]) -> list[NDArray[np.float64]]:
    steps = np.diff(rows, axis=0)
    resets = (steps[:, 0] < -_RESET) | (np.abs(steps[:, 1]) > _RESET)
    return np.split(rows, np.flatnonzero(resets) + 1)


def _fit(run: NDArray[np.float64]) -> Epoch:
    """Medians of slopes and of residuals, which a few delayed measurements cannot move."""
    times, offsets = run[:, 0] - run[0, 0], run[:, 1]
    half = len(run) // 2
    spans, rises = (
        times[half:] - times[: len(run) - half],
        offsets[half:] - offsets[: len(run) - half],
    )
    apart = spans > 1e-3
    slope = float(np.median(rises[apart] / spans[apart])) if apart.any() else 0.0
    offset = float(np.median(offsets - slope * times))
    return Epoch(float(run[0, 0]), float(run[-1, 0]), offset, slope, int(run[-1, 2]))
