"""The Chebyshev distance of every pair of vectors, for estimators that need each one.

Vectors are the rows of a matrix. A *panel* holds up to `PANEL` successive ones, coordinate by
coordinate, and stays in the fastest cache while every later vector is compared with it. It takes
each of its own vectors only after that one's turn, so every pair is met once. Its empty places
are infinitely far away.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from entroscale_kernels.compiling import compiled, inlined
from entroscale_kernels.counting.moments import Reals
from entroscale_kernels.counting.simd import LANES, Lanes, larger, load, magnitude, spread
from entroscale_kernels.counting.tiles import new_tiles
from entroscale_kernels.pool import run_all

Result = TypeVar("Result")

PANEL = 512
STRIDE = 4 * LANES  # Enough independent work to hide each instruction's latency.
_VECTORS_PER_THREAD = 1000  # With fewer, waking a thread costs more than it saves.


def composite_vectors(series: Reals, m: Sequence[int], lag: Sequence[int], count: int) -> Reals:
    """The first `count` vectors that join the delay vectors of (channels, samples)."""
    vectors = np.empty((count, sum(m)))
    starts = (
        (row, k * step)
        for row, dimension, step in zip(series, m, lag, strict=True)
        for k in range(dimension)
    )
    for coordinate, (row, start) in enumerate(starts):
        vectors[:, coordinate] = row[start : start + count]
    return vectors


def by_panels(work: Callable[[int], Result], vectors: int) -> list[Result]:
    """`work` of each panel's first vector, in an order that no number of threads changes."""
    firsts = range(0, vectors - 1, PANEL)
    if vectors < _VECTORS_PER_THREAD:
        return [work(first) for first in firsts]
    return run_all(work, firsts)


@compiled
def new_panel(dimension: int) -> Reals:
    panel = new_tiles(PANEL * dimension).view(np.float64)
    for place in range(len(panel)):
        panel[place] = np.inf
    return panel


@inlined
def fill_before(panel: Reals, vectors: Reals, first: int, row: int) -> int:
    """Call it for each row after `first` in turn. Returns how many vectors the panel now holds."""
    place = row - 1 - first
    if place >= PANEL:
        return PANEL
    dimension = vectors.shape[1]
    start = place // STRIDE * STRIDE * dimension + place % STRIDE
    for coordinate in range(dimension):
        panel[start + coordinate * STRIDE] = vectors[row - 1, coordinate]
    return place + 1


@inlined
def distances(
    panel: Reals, place: int, vectors: Reals, row: int
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """From one row to the panel's `STRIDE` vectors from `place`, a multiple of that."""
    dimension = vectors.shape[1]
    at = place * dimension
    a, b, c, d = _differences(panel, at, vectors[np.uint64(row), 0])
    for coordinate in range(1, dimension):
        at += STRIDE
        e, f, g, h = _differences(panel, at, vectors[np.uint64(row), np.uint64(coordinate)])
        a, b, c, d = larger(a, e), larger(b, f), larger(c, g), larger(d, h)
    return a, b, c, d


@inlined
def _differences(panel: Reals, at: int, coordinate: float) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    own = spread(coordinate)
    return (
        magnitude(load(panel, at) - own),
        magnitude(load(panel, at + LANES) - own),
        magnitude(load(panel, at + 2 * LANES) - own),
        magnitude(load(panel, at + 3 * LANES) - own),
    )
