"""Lempel-Ziv complexity: how many new phrases it takes to spell a signal out."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from entroscale_kernels import cautions, checks
from entroscale_kernels.counting.graining import ROUNDING, coarse_grained, only_rounding
from entroscale_kernels.counting.phrases import HOLE, count_phrases
from entroscale_kernels.curve import Curve
from entroscale_kernels.masks import as_masked
from entroscale_kernels.parameters import as_scales

# With 50 bits, one phrase more or less moves the complexity by 0.11.
_NEED = cautions.Need("Lempel-Ziv complexity", 50, 0, "coarse and biased high", "bits")
_MANY_HOLES = (
    "the mask cuts short over a tenth of the Lempel-Ziv phrases at some scale, which biases the "
    "complexity high there; use fewer scales, or a stretch with fewer holes"
)
_ROUNDED = (
    "at some scale so many means lie on the median that their rounding moves the Lempel-Ziv "
    "complexity by over 3%, and so does the data's unit; use scale 1 alone, or another method"
)
_TIED = (
    "at some scale so many values equal the median that under a quarter lie above it, which biases "
    "the Lempel-Ziv complexity low there; use a finer or unclipped signal, or another method"
)


def lempel_ziv(
    x: ArrayLike, scales: int | Iterable[int] = 20, *, mask: ArrayLike | None = None
) -> Curve:
    """Multiscale Lempel-Ziv complexity (Lempel and Ziv, 1976).

    Each channel is z-scored once, and scale s takes the n means of s consecutive samples. Each
    becomes a bit: 1 if it is above their median. From left to right, each phrase is the shortest
    run of bits that has not begun anywhere earlier; the last counts even if it has. With c phrases,
    the complexity is c · log₂(n) / n, which for white noise falls towards 1 as n grows.

    Several channels give their mean. That is not Schartner's LZc, which joins the channels and
    counts another kind of phrase.

    Args:
        x: (channels, samples).
        scales: How many scales from 1 up, or the scales themselves.
        mask: Booleans, (samples,) or (channels, samples): True leaves a sample out of every
            channel, with each mean that holds it. The median and n are those of the rest. No
            phrase spans a hole or is copied across one, and a phrase that a hole cuts short counts
            as half. Many holes raise the complexity. A masked array's own mask is added.

    Returns:
        The curve, with the complexity as its `entropy`. That is NaN at a scale where the mask
        leaves under two bits, or where the means differ only by rounding.

    Raises:
        ValueError: For NaN that is not masked, a constant channel, too few samples or bad scales.

    Warns:
        WeakEstimateWarning: For each of the curve's `cautions`.

    >>> import numpy as np
    >>> import entroscale as es
    >>> x = np.random.RandomState(0).standard_normal((2, 600))
    >>> es.lempel_ziv(x, scales=[1, 2, 5]).entropy.round(3)
    array([1.061, 1.083, 1.122])
    >>> es.lempel_ziv(x.cumsum(axis=1), scales=[1, 2, 5]).entropy.round(3)
    array([0.2  , 0.274, 0.489])
    """
    data, kept = as_masked(x, mask)
    chosen, (channels, samples) = as_scales(scales), data.shape
    largest = int(chosen.max())
    checks.require_samples(samples, largest, fewest_samples(channels))
    scores = checks.z_scores(data, kept)
    found = (_complexity(coarse_grained(scores, scale, 0, samples // scale)) for scale in chosen)
    complexity, bits, doubts = zip(*found, strict=True)
    weak = _NEED.cautions(samples, largest, None if kept is None else min(bits))
    weak += tuple(sorted(set().union(*doubts)))
    return cautions.warned(Curve(chosen, np.array(complexity), cautions=weak))


def fewest_samples(channels: int) -> int:
    """The coarse-grained samples below which `lempel_ziv` raises."""
    return 2


def _complexity(series: NDArray[np.float64]) -> tuple[float, int, set[str]]:
    """The channels' mean, the bits in each, and the cautions that they call for."""
    holes = np.isnan(series[0])
    values = series.compress(~holes, axis=1) if holes.any() else series
    if (n := values.shape[1]) < 2 or only_rounding(series):
        return math.nan, n, set()
    medians = np.median(values, axis=1, keepdims=True)
    above, clearly = series > medians, series > medians + ROUNDING
    phrases, cut = _phrases(above, holes)
    untied = phrases if np.array_equal(above, clearly) else _phrases(clearly, holes)[0]
    weak = {
        _MANY_HOLES: cut > phrases / 10,
        _ROUNDED: abs(untied - phrases) > 0.03 * phrases,
        _TIED: min(map(np.count_nonzero, above)) < n // 4,
    }
    return phrases / len(series) * math.log2(n) / n, n, {text for text in weak if weak[text]}


def _phrases(above: NDArray[np.bool_], holes: NDArray[np.bool_]) -> tuple[float, int]:
    """All channels' phrases, and how many of them holes cut short."""
    bits = above.astype(np.uint8)
    bits[:, holes] = HOLE
    end = len(holes) - int(np.argmin(holes[::-1]))  # A hole at the end only shortens the series.
    whole, cut = map(sum, zip(*(count_phrases(row[:end]) for row in bits), strict=True))
    # A hole falls on average in the middle of a phrase; counting all of it would bias more.
    return whole + cut / 2, cut
