"""Tallies of the patterns that short vectors make, and their Shannon entropy at every scale."""

import math

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import compiled, inlined
from entroscale_kernels.counting.graining import (
    ROUNDING,
    Integers,
    coarse_grained,
    mark_whole,
    only_rounding,
)
from entroscale_kernels.counting.moments import Reals


@compiled
def shannon(tally: Integers) -> float:
    """−Σ p ln p; NaN for an empty tally."""
    count = 0
    for cell in range(len(tally)):
        count += tally[cell]
    entropy = 0.0 if count else np.nan
    for cell in range(len(tally)):
        if tally[cell]:
            entropy += tally[cell] / count * math.log(count / tally[cell])
    return entropy


@inlined
def clear_rounding(means: Reals) -> None:
    """Make one channel's means of z-scores 0, if rounding errors are all that they hold.

    Otherwise the errors' signs would pass for a signal. NaN stays.
    """
    for t in range(len(means)):
        if abs(means[t]) >= ROUNDING:
            return
    for t in range(len(means)):
        if not np.isnan(means[t]):
            means[t] = 0.0


@compiled
def order_entropies(data: Reals, scales: Integers, m: int, lag: int) -> tuple[Reals, Integers]:
    """At each scale: the entropy of `order_tally`, and each channel's whole vectors."""
    entropy, vectors = np.empty(len(scales), np.float64), np.empty(len(scales), np.int64)
    for place in range(len(scales)):
        series = coarse_grained(data, scales[place], np.int64(0), data.shape[1] // scales[place])
        tally, vectors[place] = order_tally(series, m, lag)
        entropy[place] = np.nan if only_rounding(series) else shannon(tally)
    return entropy, vectors


@compiled
def order_tally(series: Reals, m: int, lag: int) -> tuple[Integers, int]:
    """How often each of the m! orders occurs in all channels, and each channel's whole vectors.

    An order's number is its Lehmer code, whose k-th digit counts the later coordinates that are
    smaller than the k-th. So the earlier of equal values ranks lower.
    """
    times, steps, orders = series.shape[1] - (m - 1) * lag, np.empty(m, np.int64), 1
    for k in range(m):
        steps[k] = k * lag
        orders *= k + 1
    whole, codes = np.empty(times, np.bool_), np.empty(times, np.uint64)
    vectors, tally = mark_whole(series[0], steps, m, whole, times), np.zeros(orders, np.int64)
    for channel in range(len(series)):
        for t in range(times):
            codes[t] = 0
        weight = orders
        for k in range(m - 1):
            weight //= m - k
            for later in range(k + 1, m):
                one, other = series[channel][steps[k] :], series[channel][steps[later] :]
                for t in range(times):
                    codes[t] += np.uint64(weight if other[t] < one[t] else 0)
        for t in range(times):
            if whole[t]:
                tally[codes[t]] += 1
    return tally, vectors


@compiled
def class_entropies(
    data: Reals, scales: Integers, m: int, classes: int, lag: int
) -> tuple[Reals, Integers]:
    """At each scale: the entropy of `class_tally`, and the whole vectors."""
    entropy, vectors = np.empty(len(scales), np.float64), np.empty(len(scales), np.int64)
    for place in range(len(scales)):
        series = coarse_grained(data, scales[place], np.int64(0), data.shape[1] // scales[place])
        for channel in range(len(series)):
            clear_rounding(series[channel])
        tally, vectors[place] = class_tally(series, m, classes, lag)
        entropy[place] = shannon(tally)
    return entropy, vectors


@compiled
def class_tally(series: Reals, m: int, classes: int, lag: int) -> tuple[Integers, int]:
    """How often each word of m classes occurs, and the whole vectors.

    The words of a composite vector are all choices of m of its coordinates, kept in order. A
    word's number has its classes for digits.
    """
    channels, length = series.shape
    times, steps = length - (m - 1) * lag, np.empty(channels * m, np.int64)
    for coordinate in range(len(steps)):
        steps[coordinate] = coordinate // m * length + coordinate % m * lag
    whole = np.empty(times, np.bool_)
    vectors = mark_whole(series[0], steps, m, whole, times)
    digits, words = _classes_of(series, classes), 1
    chosen = np.empty(m, np.int64)
    for k in range(m):
        chosen[k] = k
        words *= classes
    # Row k has the numbers of the first k digits, which last while only later choices change.
    tally, codes, changed = np.zeros(words, np.int64), np.zeros((m + 1, times), np.uint32), 0
    while changed >= 0:
        for k in range(changed, m):
            digit, shorter, longer = digits[steps[chosen[k]] :], codes[k], codes[k + 1]
            for t in range(times):
                longer[t] = shorter[t] * classes + digit[t]
        for t in range(times):
            if whole[t]:
                tally[codes[m, t]] += 1
        changed = _advance(chosen, len(steps))
    return tally, vectors


@compiled
def _classes_of(series: Reals, classes: int) -> NDArray[np.uint32]:
    """min(⌊classes · Φ(y)⌋, classes − 1), with the channels end to end; 0 for NaN."""
    channels, length = series.shape
    digits = np.zeros(channels * length, np.uint32)
    for channel in range(channels):
        for t in range(length):
            if not np.isnan(series[channel, t]):
                below = math.erfc(-series[channel, t] / math.sqrt(2)) / 2
                digits[channel * length + t] = min(int(classes * below), classes - 1)
    return digits


@compiled
def _advance(chosen: Integers, coordinates: int) -> int:
    """Go on to the next choice, in lexical order. Returns its first change, or −1 at the end."""
    k = len(chosen) - 1
    while k >= 0 and chosen[k] == coordinates - len(chosen) + k:
        k -= 1
    if k >= 0:
        chosen[k] += 1
        for later in range(k + 1, len(chosen)):
            chosen[later] = chosen[later - 1] + 1
    return k
