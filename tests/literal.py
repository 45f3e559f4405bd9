"""The estimators as their formulas read: slow, obvious, and apart from the product."""

import math
from typing import NamedTuple

import numpy as np


class Literal(NamedTuple):
    entropy: np.ndarray
    matches: np.ndarray  # (2, scales)


def z_score(x, kept=slice(None)):
    return np.array([(row - row[kept].mean()) / row[kept].std(ddof=1) for row in x])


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


def mse(x, m=2, r=0.15, lag=1, scales=20, radius=None, composite=False, mask=None):
    def sets(y, holes):
        count = y.shape[1] - m * lag
        kept = _whole(delay_vectors(holes, m + 1, lag, count))
        return [[delay_vectors(y[0], d, lag, count)[kept]] for d in (m, m + 1)]

    return _curve(x, sets, r, scales, radius, composite, mask)


def vemse(x, m=2, r=0.15, lag=1, scales=20, radius=None, composite=False, mask=None):
    def vectors(row, holes, d):
        count = len(row) - (d - 1) * lag
        return delay_vectors(row, d, lag, count)[_whole(delay_vectors(holes, d, lag, count))]

    def sets(y, holes):
        return [[vectors(row, holes, d) for d, row in enumerate(y, first)] for first in (m, m + 1)]

    return _curve(x, sets, r, scales, radius, composite, mask)


def mmse(x, m=2, r=0.15, lag=1, scales=20, method="full", radius=None, composite=False, mask=None):
    def sets(y, holes):
        embedding = np.broadcast_to(m, len(y)), np.broadcast_to(lag, len(y))
        kept = _whole(np.hstack(subspaces(np.broadcast_to(holes, y.shape), *embedding)[1]))
        short, long = subspaces(y, *embedding)
        long = [vectors[kept] for vectors in long]
        return [short[kept]], [np.vstack(long)] if method == "full" else long

    return _curve(x, sets, r, scales, radius, composite, mask)


def vemde(x, m=2, bins=30, lag=1, scales=20, mask=None):
    """The entropy at each scale."""
    x, left_out = _without_holes(x, mask)
    x, entropy = z_score(x, ~left_out), []
    for scale in _listed(scales):
        length = x.shape[1] // scale
        holes = coarse_grain(left_out, scale, 0, length) > 0
        pairs = []
        for d, row in enumerate(x, m):
            count = length - (d - 1) * lag
            vectors = delay_vectors(coarse_grain(row, scale, 0, length), d, lag, count)
            kept = _whole(delay_vectors(holes, d, lag, count))
            pairs.append([vectors[t : t + 2] for t in range(count - 1) if kept[t] and kept[t + 1]])
        cosines = [a @ b / math.sqrt((a @ a) * (b @ b)) for own in pairs for a, b in own]
        counts, _ = np.histogram(np.clip(cosines, -1, 1), bins, range=(-1, 1))
        shannon = -sum(n / len(cosines) * math.log(n / len(cosines)) for n in counts if n)
        entropy.append(shannon / math.log(bins) if all(pairs) else math.nan)
    return np.array(entropy)


def _whole(holes):
    return ~holes.any(axis=1)


def _listed(scales):
    return range(1, scales + 1) if np.isscalar(scales) else scales


def _without_holes(x, mask):
    """The samples with 0 for those left out in any channel, and which those are."""
    x = np.atleast_2d(np.array(x, dtype=float, order="C"))
    left_out = np.broadcast_to(False if mask is None else mask, x.shape).any(axis=0)
    x[:, left_out] = 0
    return x, left_out


def _curve(x, sets, r, scales, radius, composite, mask):
    """`sets` gives the sets of kept vectors at m and at m + 1, whose shares are averaged."""
    x, left_out = _without_holes(x, mask)
    if radius is None:
        x, radius = z_score(x, ~left_out), r * len(x)
    entropy, matches = [], []
    for scale in _listed(scales):
        offsets = range(scale if composite else 1)
        length = (x.shape[1] - offsets[-1]) // scale
        pairs, shares = [0, 0], [0.0, 0.0]
        for offset in offsets:
            y = np.array([coarse_grain(row, scale, offset, length) for row in x])
            holes = coarse_grain(left_out, scale, offset, length) > 0
            for level, group in enumerate(sets(y, holes)):
                for vectors in group:
                    found = matching_pairs(vectors, radius)
                    pairs[level] += found
                    shares[level] += found / (math.comb(len(vectors), 2) or math.nan) / len(group)
        entropy.append(-math.log(shares[1] / shares[0]) if all(pairs) else math.nan)
        matches.append(pairs)
    return Literal(np.array(entropy), np.array(matches).T)
