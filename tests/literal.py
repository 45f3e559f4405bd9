"""The sample-entropy family as its formulas read: slow, obvious, and apart from the product."""

import math
from typing import NamedTuple

import numpy as np


class Literal(NamedTuple):
    entropy: np.ndarray
    matches: np.ndarray  # (2, scales)


def z_score(x):
    return np.array([(row - row.mean()) / row.std(ddof=1) for row in x])


def coarse_grain(row, scale, offset, length):
    return row[offset : offset + length * scale].reshape(-1, scale).mean(axis=1)


def delay_vectors(row, dimension, lag, count):
    return np.column_stack([row[k * lag : k * lag + count] for k in range(dimension)])


def matching_pairs(vectors, radius):
    close = np.ones((len(vectors), len(vectors)), dtype=bool)
    for coordinate in vectors.T:
        close &= np.abs(coordinate[:, None] - coordinate[None, :]) <= radius
    return int(np.triu(close, 1).sum())


def subspaces(y, m, lag):
    """MMSE's composite vectors, and the list of their extensions by each channel."""
    count = y.shape[1] - max(m) * max(lag)

    def joined(longer):
        return np.hstack(
            [delay_vectors(y[c], m[c] + (c == longer), lag[c], count) for c in range(len(y))]
        )

    return joined(None), [joined(c) for c in range(len(y))]


def mse(x, m=2, r=0.15, lag=1, scales=20, radius=None, composite=False):
    def sets(y):
        count = y.shape[1] - m * lag
        return [[delay_vectors(y[0], d, lag, count)] for d in (m, m + 1)]

    return _curve(x, sets, r, scales, radius, composite)


def vemse(x, m=2, r=0.15, lag=1, scales=20, radius=None, composite=False):
    def sets(y):
        return [
            [delay_vectors(row, d, lag, len(row) - (d - 1) * lag) for d, row in enumerate(y, first)]
            for first in (m, m + 1)
        ]

    return _curve(x, sets, r, scales, radius, composite)


def mmse(x, m=2, r=0.15, lag=1, scales=20, method="full", radius=None, composite=False):
    def sets(y):
        short, long = subspaces(y, np.broadcast_to(m, len(y)), np.broadcast_to(lag, len(y)))
        return [short], [np.vstack(long)] if method == "full" else long

    return _curve(x, sets, r, scales, radius, composite)


def _curve(x, sets, r, scales, radius, composite):
    """`sets` gives the sets of vectors at m and at m + 1, whose shares are averaged."""
    x = np.atleast_2d(np.array(x, dtype=float, order="C"))
    if radius is None:
        x, radius = z_score(x), r * len(x)
    entropy, matches = [], []
    for scale in range(1, scales + 1) if np.isscalar(scales) else scales:
        offsets = range(scale if composite else 1)
        length = (x.shape[1] - offsets[-1]) // scale
        pairs, shares = [0, 0], [0.0, 0.0]
        for offset in offsets:
            y = np.array([coarse_grain(row, scale, offset, length) for row in x])
            for level, group in enumerate(sets(y)):
                for vectors in group:
                    found = matching_pairs(vectors, radius)
                    pairs[level] += found
                    shares[level] += found / math.comb(len(vectors), 2) / len(group)
        entropy.append(-math.log(shares[1] / shares[0]) if all(pairs) else math.nan)
        matches.append(pairs)
    return Literal(np.array(entropy), np.array(matches).T)
