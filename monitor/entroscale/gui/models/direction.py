"""Whether a score is rising or falling by more than its own noise explains."""

from typing import NamedTuple

import numpy as np

from entroscale.core.stream import Samples

WINDOWS = 12  # of the past, which show how noisy the score is
_STEADY = 0.05  # a smaller change of the score is no direction
_SIGNIFICANT = 2.8  # SDs; more than 2, since the SD itself is known only roughly
_SLOW = 4  # times as many Readings show a gradual change
_EVEN = 0.25  # of which each half must hold this share, or it was a step that is over
_FEWEST = 2  # Readings in each mean
_MAD = 0.6745  # SDs in the median size of normal noise


class Direction(NamedTuple):
    """The score has changed by this share of its unit."""

    change: float
    word: str  # "rising", "falling" or "steady"


def reach(overlap: float) -> int:
    """How many Readings to compare, when so many hops make a window."""
    return max(3 * _FEWEST, int(1.5 * overlap))


def direction(scores: Samples, overlap: float, unit: float | None = None) -> Direction | None:
    """The last half window's mean against that of one window earlier; failing that, a slow drift.

    `scores` are a hop apart, and NaN where there is no number. Until there are so many, it
    compares the last third of them with the first. A score that may be zero needs a `unit`; any
    other is its own.
    """
    recent = scores[-reach(overlap) :]
    places = np.flatnonzero(np.isfinite(recent))
    third = len(places) // 3
    if third < _FEWEST:
        return None
    first, last = places[:third], places[-third:]
    before, now = recent[first].mean(), recent[last].mean()
    if not (unit := unit or abs(before)):
        return None
    change = float((now - before) / unit)
    weights = np.repeat([-1 / third, 1 / third], third)
    noise = _sd(scores, overlap) * _spread(np.concatenate([first, last]), weights, overlap)
    # The line's own end must point the same way, or the arrow would contradict it.
    slope = float((last - last.mean()) @ recent[last])
    agrees = slope * change >= 0 and (recent[last[-1]] - before) * change > 0
    if abs(change) >= _STEADY and abs(now - before) > _SIGNIFICANT * noise and agrees:
        return Direction(change, "rising" if change > 0 else "falling")
    gradual = _gradual(scores, overlap) / unit
    if abs(gradual) >= _STEADY and gradual * change > 0:
        return Direction(gradual, "rising" if gradual > 0 else "falling")
    return Direction(change, "steady")


def _gradual(scores: Samples, overlap: float) -> float:
    """The change over some windows, if it is even and more than noise explains; else 0."""
    recent = scores[-_SLOW * reach(overlap) :]
    places = np.flatnonzero(np.isfinite(recent))
    first, middle, last = np.array_split(places, 3)
    before, between, now = (recent[part].mean() for part in (first, middle, last))
    weights = np.repeat([-1 / len(first), 1 / len(last)], [len(first), len(last)])
    noise = _sd(scores, overlap) * _spread(np.concatenate([first, last]), weights, overlap)
    if abs(now - before) <= _SIGNIFICANT * noise:
        return 0.0
    return float(now - before) if _EVEN < (between - before) / (now - before) < 1 - _EVEN else 0.0


def _spread(places: np.ndarray, weights: Samples, overlap: float) -> float:
    """The SD of a weighted sum of scores with an SD of 1, correlated by their shared samples."""
    if len(places) > 200:  # a fine grid adds nothing
        step = len(places) // 100
        places, weights = places[::step], weights[::step] * step
    shared = np.maximum(1 - np.abs(places[:, np.newaxis] - places) / overlap, 0)
    return float(np.sqrt(max(weights @ shared @ weights, 0.0)))


def _sd(scores: Samples, overlap: float) -> float:
    """That of one score, from second differences: a steady rise or fall adds nothing to those."""
    lag = max(1, min(round(overlap / 3), len(scores) // 4))
    bends = scores[2 * lag :] - 2 * scores[lag:-lag] + scores[: -2 * lag]
    bends = np.abs(bends[np.isfinite(bends)])
    if len(bends) < _FEWEST:
        return np.inf
    unit = _spread(lag * np.arange(3), np.array([1.0, -2.0, 1.0]), overlap)
    return float(np.median(bends)) / _MAD / unit
