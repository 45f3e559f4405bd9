"""The histogram of the distances of all pairs of vectors, without ever holding them all."""

import threading
from functools import partial

import numpy as np

from entroscale_kernels.compiling import compiled, inlined
from entroscale_kernels.counting.distances import (
    PANEL,
    STRIDE,
    by_panels,
    distances,
    fill_before,
    new_panel,
)
from entroscale_kernels.counting.graining import Integers
from entroscale_kernels.counting.moments import Reals
from entroscale_kernels.counting.simd import (
    LANES,
    ROUNDER,
    Lanes,
    as_bits,
    lowest,
    multiply_add,
    smaller,
    spread,
    store,
)

_COPIES = 4  # Of the tally, so that a run of distances in one bin does not wait on one counter.


def distance_histogram(vectors: Reals, bins: int) -> Integers:
    """`np.histogram(d, bins)[0]` of the distances d of two or more rows, count for count.

    Distances that are all the same, to within rounding, fall in the first bin.
    """
    count, tally = len(vectors), np.zeros(bins, np.int64)
    greatest = float(np.ptp(vectors, axis=0).max())
    least = min(by_panels(partial(_least_distance, vectors), count))
    if greatest - least <= 4 * bins * np.spacing(greatest):
        tally[0] = count * (count - 1) // 2
        return tally
    adding = threading.Lock()

    def add(first: int) -> None:
        part = _panel_tally(vectors, first, least, (greatest - least) / bins, bins)
        with adding:
            np.add(tally, part, out=tally)

    by_panels(add, count)
    return tally


@compiled
def _least_distance(vectors: Reals, first: int) -> float:
    panel, least = new_panel(vectors.shape[1]), spread(np.inf)
    for row in range(first + 1, len(vectors)):
        for place in range(0, fill_before(panel, vectors, first, row), STRIDE):
            a, b, c, d = distances(panel, place, vectors, row)
            least = smaller(least, smaller(smaller(a, b), smaller(c, d)))
    return float(lowest(least))


@compiled
def _panel_tally(vectors: Reals, first: int, least: float, width: float, bins: int) -> Integers:
    panel, found = new_panel(vectors.shape[1]), np.empty(PANEL, np.uint32)
    # Past the last bin: one for the greatest distance, and one for the panel's empty places.
    copies = np.zeros((bins + 2, _COPIES), np.int64)
    for row in range(first + 1, len(vectors)):
        held = fill_before(panel, vectors, first, row)
        for place in range(0, held, STRIDE):
            a, b, c, d = distances(panel, place, vectors, row)
            store(found, place, _bin_of(a, least, width, bins))
            store(found, place + LANES, _bin_of(b, least, width, bins))
            store(found, place + 2 * LANES, _bin_of(c, least, width, bins))
            store(found, place + 3 * LANES, _bin_of(d, least, width, bins))
        for place in range(0, held, _COPIES):
            for copy in range(_COPIES):
                copies[found[np.uint64(place + copy)], copy] += 1
    tally = np.zeros(bins, np.int64)
    for cell in range(bins + 1):
        for copy in range(_COPIES):
            tally[min(cell, bins - 1)] += copies[cell, copy]
    return tally


@inlined
def _bin_of(distance: Lanes, least: float, width: float, bins: int) -> Lanes:
    """Find the nearest edge, and compare with it as NumPy computes it: ties lie on edges."""
    rounder = spread(ROUNDER)
    nearest = multiply_add(distance - spread(least), spread(1 / width), rounder)
    nearest = smaller(nearest, spread(ROUNDER + bins + 1))
    edge = (nearest - rounder) * spread(width) + spread(least)
    return as_bits(nearest) - as_bits(rounder) - (distance < edge)
