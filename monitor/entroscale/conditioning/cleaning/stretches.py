"""Runs of True in a mask, and the pieces in which a long window is judged."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from entroscale.core.stream import Samples

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

_FEW = 50  # stretches, up to which a loop is faster than whole-array sums


def runs(mask: Mask) -> tuple[Indices, Indices]:
    """Where each run starts, and where it stops."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0]
    return edges[::2], edges[1::2]


def covering(starts: Indices, stops: Indices, length: int) -> Mask:
    """The mask of these stretches, which may overlap and reach past either end."""
    if len(starts) <= _FEW:
        mask = np.zeros(length, dtype=bool)
        for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
            mask[max(start, 0) : max(stop, 0)] = True
        return mask
    opened = np.bincount(starts.clip(0, length), minlength=length + 1)
    closed = np.bincount(stops.clip(0, length), minlength=length + 1)
    return np.cumsum(opened - closed)[:length] > 0


def widened(mask: Mask, before: int, after: int) -> Mask:
    starts, stops = runs(mask)
    return covering(starts - before, stops + after, len(mask))


def joined(mask: Mask, gap: int) -> Mask:
    """The mask with every gap of up to this length between two runs filled."""
    starts, stops = runs(mask)
    short = starts[1:] - stops[:-1] <= gap
    return mask | covering(stops[:-1][short], starts[1:][short], len(mask))


def lasting(mask: Mask, length: int) -> Mask:
    """The runs of at least this length."""
    starts, stops = runs(mask)
    long = stops - starts >= length
    return covering(starts[long], stops[long], len(mask))


def touching(mask: Mask, seeds: Mask) -> Mask:
    """The runs that hold a seed."""
    starts, stops = runs(mask)
    count = np.concatenate([[0], np.cumsum(seeds)])
    seeded = count[stops] > count[starts]
    return covering(starts[seeded], stops[seeded], len(mask))


def pieces(start: int, stop: int, longest: int) -> list[slice]:
    """The fewest equal pieces of a range that are no longer than `longest`."""
    if stop <= start:
        return []
    count = -(-(stop - start) // longest)
    edges = [start + (stop - start) * index // count for index in range(count + 1)]
    return [slice(first, last) for first, last in pairwise(edges)]


def quantile(values: Samples, share: float = 0.5) -> float:
    """One of the values, at a tenth of the cost of NumPy's quantile."""
    rank, parted = int(share * (len(values) - 1) + 0.5), values.copy()
    parted.partition(rank)
    return float(parted[rank])
