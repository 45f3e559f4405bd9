"""Distribution entropy: how evenly the distances between vectors are spread."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from entroscale_kernels import cautions, checks
from entroscale_kernels.counting.distances import composite_vectors
from entroscale_kernels.counting.graining import coarse_grained, only_rounding
from entroscale_kernels.counting.histogram import distance_histogram
from entroscale_kernels.counting.patterns import shannon
from entroscale_kernels.curve import Curve
from entroscale_kernels.masks import as_masked
from entroscale_kernels.parameters import as_scales, whole_number

# Counting n distances lowers the entropy by about bins / (2 n ln bins): 0.03 here, with 512 bins.
_ADVISED_PAIRS_PER_BIN = 3
_MOST_BINS = 10**6  # Every thread has several copies of the tally.


def distribution(
    x: ArrayLike,
    m: int = 2,
    bins: int = 512,
    lag: int = 1,
    scales: int | Iterable[int] = 20,
    *,
    mask: ArrayLike | None = None,
) -> Curve:
    """Multiscale distribution entropy (Li et al., 2015).

    Each channel is z-scored once, and scale s takes the N means of s consecutive samples. The
    distances of all distinct pairs of the N − m · lag delay vectors, each the largest difference
    in any coordinate, are counted in equal bins from the least to the greatest. With p the bins'
    shares, the entropy is −Σ p ln p / ln(bins), from 0 to 1. A distance on an edge belongs to the
    bin above.

    Several channels' delay vectors are joined into one, as in `mmse`. That is our extension, and
    not Aung and Wongsawat's estimator. The time grows with the square of the length.

    Args:
        x: (channels, samples).
        m: Each channel's embedding dimension.
        bins: How many bins the distances are counted in; at most a million.
        lag: The step between a vector's coordinates, in coarse-grained samples.
        scales: How many scales from 1 up, or the scales themselves.
        mask: Booleans, (samples,) or (channels, samples): True leaves a sample out of every
            channel, with each mean and vector that holds it. A masked array's own mask is added.

    Returns:
        The curve. Its entropy is NaN at a scale where the mask leaves under two vectors, or
        where the means differ only by rounding.

    Raises:
        ValueError: For NaN that is not masked, a constant channel, too few samples, a bad
            parameter, or over 2 · 10¹¹ differences of coordinates.

    Warns:
        WeakEstimateWarning: For each of the curve's `cautions`.

    >>> import numpy as np
    >>> import entroscale as es
    >>> x = np.random.RandomState(0).standard_normal((2, 600))
    >>> es.distribution(x, scales=[1, 2, 5]).entropy.round(3)
    array([0.893, 0.897, 0.906])
    """
    data, kept = as_masked(x, mask)
    m, lag = whole_number("m", m), whole_number("lag", lag)
    bins, chosen = whole_number("bins", bins, 2), as_scales(scales)
    channels, samples = data.shape
    largest, fewest = int(chosen.max()), fewest_samples(channels, m, lag)
    checks.require_samples(samples, largest, fewest)
    require_feasible(channels, samples, chosen.tolist(), m, bins)
    scores = checks.z_scores(data, kept)
    grains = (coarse_grained(scores, scale, 0, samples // scale) for scale in chosen)
    entropy, vectors = zip(*(_entropy(each, m, bins, lag) for each in grains), strict=True)
    advised = math.ceil(math.sqrt(2 * _ADVISED_PAIRS_PER_BIN * bins))
    name = f"distribution entropy with {bins} bins"
    need = cautions.Need(name, advised, fewest - 2, "biased low")
    weak = need.cautions(samples, largest, None if kept is None else min(vectors))
    return cautions.warned(Curve(chosen, np.array(entropy), cautions=weak))


def fewest_samples(channels: int, m: int, lag: int) -> int:
    """The coarse-grained samples below which `distribution` raises: two vectors."""
    return m * lag + 2


def require_feasible(channels: int, samples: int, scales: Sequence[int], m: int, bins: int) -> None:
    """Refuse more bins than can be tallied, or too many pairs."""
    if bins > _MOST_BINS:
        raise ValueError(f"bins is {bins}; pass at most {_MOST_BINS}")
    pairs = sum((samples // scale) ** 2 / 2 for scale in scales)
    checks.require_work(m * channels * pairs, (channels, samples), "fewer samples or channels")


def _entropy(series: NDArray[np.float64], m: int, bins: int, lag: int) -> tuple[float, int]:
    """The entropy, and the vectors that are whole."""
    channels, length = series.shape
    vectors = composite_vectors(series, [m] * channels, [lag] * channels, length - m * lag)
    if np.isnan(series[0]).any():
        vectors = vectors[~np.isnan(vectors).any(axis=1)]
    if len(vectors) < 2 or only_rounding(series):
        return math.nan, len(vectors)
    return shannon(distance_histogram(vectors, bins)) / math.log(bins), len(vectors)
