"""The estimators as their formulas read: slow, obvious, and apart from the product."""

import math
from collections import Counter
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import signal, special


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


def mse(x, m=2, r=0.15, lag=1, scales=20, mask=None, **how):
    def sets(y, holes):
        count = y.shape[1] - m * lag
        kept = _whole(delay_vectors(holes, m + 1, lag, count))
        return [[delay_vectors(y[0], d, lag, count)[kept]] for d in (m, m + 1)]

    return _curve(x, sets, r, scales, mask, **how)


def vemse(x, m=2, r=0.15, lag=1, scales=20, mask=None, **how):
    def vectors(row, holes, d):
        count = len(row) - (d - 1) * lag
        return delay_vectors(row, d, lag, count)[_whole(delay_vectors(holes, d, lag, count))]

    def sets(y, holes):
        return [[vectors(row, holes, d) for d, row in enumerate(y, first)] for first in (m, m + 1)]

    return _curve(x, sets, r, scales, mask, **how)


def mmse(x, m=2, r=0.15, lag=1, scales=20, method="full", mask=None, **how):
    def sets(y, holes):
        short, long = _kept_subspaces(y, holes, m, lag)
        return [short], [np.vstack(long)] if method == "full" else long

    return _curve(x, sets, r, scales, mask, **how)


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


def similarity(vectors, width):
    """Fuzzy entropy's sum over the distinct pairs."""
    shapes = vectors - vectors.mean(axis=1, keepdims=True)
    return np.exp(-(distances(shapes) ** 2) / (2 * width**2)).sum()


def distances(vectors):
    one, other = np.triu_indices(len(vectors), 1)
    return np.abs(vectors[one] - vectors[other]).max(axis=1)


def fuzzy(x, m=2, r=0.15, lag=1, scales=20, mask=None, **how):
    def sets(y, holes):
        short, long = _kept_subspaces(y, holes, m, lag)
        return [short], [np.vstack(long)]

    return _curve(x, sets, r, scales, mask, measure=similarity, **how)


def orders(y, holes, m, lag):
    """How often each order occurs, and each channel's vectors."""
    vectors = _kept_vectors(y, holes, m, lag, y.shape[1] - (m - 1) * lag)
    found = np.argsort(np.vstack(vectors), axis=1, kind="stable")
    return Counter(map(tuple, found.tolist())), len(vectors[0])


def permutation(x, m=3, lag=1, scales=20, mask=None):
    tallies = (orders(*grain, m, lag) for grain in _plain_grains(x, scales, mask))
    return np.array([_shannon(*each) for each in tallies]) / math.log(math.factorial(m))


def words(y, holes, m, classes, lag):
    """How often each word occurs, and the vectors."""
    digits = np.minimum(np.floor(classes * special.ndtr(y)), classes - 1).astype(int)
    joined = np.hstack(_kept_vectors(digits, holes, m, lag, y.shape[1] - (m - 1) * lag))
    return Counter(w for vector in joined.tolist() for w in combinations(vector, m)), len(joined)


def dispersion(x, m=2, classes=6, lag=1, scales=20, mask=None):
    grains = _plain_grains(x, scales, mask)
    return np.array([_shannon(*words(*grain, m, classes, lag)) for grain in grains])


def distribution(x, m=2, bins=512, lag=1, scales=20, mask=None):
    entropy = []
    for y, holes in _plain_grains(x, scales, mask):
        vectors = np.hstack(_kept_vectors(y, holes, m, lag, y.shape[1] - m * lag))
        counts, _ = np.histogram(distances(vectors), bins)
        entropy.append(_shannon(dict(enumerate(counts)), len(vectors)) / math.log(bins))
    return np.array(entropy)


def phrases(text):
    """Of a string of 0 and 1, with a space for each bit that is left out."""
    text, count, start = text.rstrip(), 0, 0
    for end in range(len(text)):
        if text[end] == " ":
            count, start = count + (start < end) / 2, end + 1
        elif text[start : end + 1] not in text[:end]:
            count, start = count + 1, end + 1
    return count + (start < len(text))


def lempel_ziv(x, scales=20, mask=None):
    def complexity(row, holes):
        if (n := np.count_nonzero(~holes)) < 2:
            return math.nan
        bits = np.where(holes, " ", np.where(row > np.median(row[~holes]), "1", "0"))
        return phrases("".join(bits)) * math.log2(n) / n

    grains = _plain_grains(x, scales, mask)
    return np.array([np.mean([complexity(row, holes) for row in y]) for y, holes in grains])


def _shannon(tally, vectors):
    shares = [count / sum(tally.values()) for count in tally.values() if count]
    return -sum(p * math.log(p) for p in shares) if vectors > 1 else math.nan


def _kept_vectors(y, holes, m, lag, count):
    kept = _whole(delay_vectors(holes, m, lag, count))
    return [delay_vectors(row, m, lag, count)[kept] for row in y]


def _kept_subspaces(y, holes, m, lag):
    embedding = np.broadcast_to(m, len(y)), np.broadcast_to(lag, len(y))
    kept = _whole(np.hstack(subspaces(np.broadcast_to(holes, y.shape), *embedding)[1]))
    short, long = subspaces(y, *embedding)
    return short[kept], [vectors[kept] for vectors in long]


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


def _plain_grains(x, scales, mask):
    x, left_out = _without_holes(x, mask)
    x = z_score(x, ~left_out)
    return [next(_grains(x, left_out, scale)) for scale in _listed(scales)]


def _grains(x, left_out, scale, composite=False, grain="mean", rescale=False):
    """For each offset: the series, and where it has holes."""
    offsets = range(scale if composite else 1)
    if grain == "filter" and scale > 1:
        x, left_out = _low_passed(x, left_out, scale)
    for offset in offsets:
        if grain == "filter":
            places = np.arange(offset, x.shape[1], scale)
            places = places[: x.shape[1] // scale] if composite else places
            y, holes = x[:, places], left_out[places]
        else:
            length = (x.shape[1] - offsets[-1]) // scale
            y = np.array([coarse_grain(row, scale, offset, length) for row in x])
            holes = coarse_grain(left_out, scale, offset, length) > 0
        if rescale and (np.sum(~holes) < 2 or y[:, ~holes].std(axis=1).min() < 1e-12):
            holes = np.ones_like(holes)
        elif rescale:
            y = z_score(y, ~holes)
        yield y, holes


def _low_passed(x, left_out, scale):
    sections, smooth, left_out = signal.butter(6, 1 / scale, output="sos"), 0 * x, left_out.copy()
    for places in np.split(np.arange(x.shape[1]), np.flatnonzero(np.diff(left_out)) + 1):
        try:
            smooth[:, places] = signal.sosfiltfilt(sections, x[:, places])
        except ValueError:  # The stretch is too short.
            left_out[places] = True
    return smooth, left_out


def _curve(x, sets, r, scales, mask, radius=None, measure=matching_pairs, **how):
    """`sets` gives the sets of kept vectors at m and at m + 1, whose shares are averaged."""
    x, left_out = _without_holes(x, mask)
    if radius is None:
        x, radius = z_score(x, ~left_out), r * len(x)
    entropy, matches = [], []
    for scale in _listed(scales):
        pairs, shares = [0, 0], [0.0, 0.0]
        for y, holes in _grains(x, left_out, scale, **how):
            for level, group in enumerate(sets(y, holes)):
                for vectors in group:
                    found = measure(vectors, radius)
                    pairs[level] += found
                    shares[level] += found / (math.comb(len(vectors), 2) or math.nan) / len(group)
        entropy.append(-math.log(shares[1] / shares[0]) if all(pairs) else math.nan)
        matches.append(pairs)
    return Literal(np.array(entropy), np.array(matches).T)
