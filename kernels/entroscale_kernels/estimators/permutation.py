"""Permutation entropy: how evenly the orders of a few successive samples occur."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from entroscale_kernels import cautions, checks
from entroscale_kernels.counting.patterns import order_entropies
from entroscale_kernels.curve import Curve
from entroscale_kernels.masks import as_masked
from entroscale_kernels.parameters import as_scales, whole_number

# Counting n vectors lowers the entropy by about m! / (2 n ln m!): 0.05 here, with m = 3.
_ADVISED_VECTORS_PER_ORDER = 5
_LONGEST = 10  # The last m whose m! is within `checks.MOST_CELLS`.


def permutation(
    x: ArrayLike,
    m: int = 3,
    lag: int = 1,
    scales: int | Iterable[int] = 20,
    *,
    mask: ArrayLike | None = None,
) -> Curve:
    """Multiscale permutation entropy (Bandt and Pompe, 2002; Morabito et al., 2012).

    Each channel is z-scored once, and scale s takes the N means of s consecutive samples. Each of
    the N − (m − 1) · lag delay vectors has one of m! orders, in which the earlier of two equal
    values ranks lower. With p the orders' shares in all channels together, the entropy is
    −Σ p ln p / ln(m!), from 0 to 1.

    Args:
        x: (channels, samples).
        m: The samples in a vector, from 2 to 10.
        lag: The step between a vector's coordinates, in coarse-grained samples.
        scales: How many scales from 1 up, or the scales themselves.
        mask: Booleans, (samples,) or (channels, samples): True leaves a sample out of every
            channel, with each mean and vector that holds it. A masked array's own mask is added.

    Returns:
        The curve. Its entropy is NaN at a scale where the mask leaves under two vectors, or
        where the means differ only by rounding.

    Raises:
        ValueError: For NaN that is not masked, a constant channel, too few samples or a bad
            parameter.

    Warns:
        WeakEstimateWarning: For each of the curve's `cautions`.

    >>> import numpy as np
    >>> import entroscale as es
    >>> x = np.random.RandomState(0).standard_normal((2, 600))
    >>> es.permutation(x, scales=[1, 2, 5]).entropy.round(3)
    array([1.   , 0.997, 0.999])
    >>> es.permutation(x.cumsum(axis=1), scales=[1, 2, 5]).entropy.round(3)
    array([0.958, 0.935, 0.93 ])
    """
    data, kept = as_masked(x, mask)
    m, lag = whole_number("m", m, 2), whole_number("lag", lag)
    chosen, (channels, samples) = as_scales(scales), data.shape
    require_feasible(m)
    largest, fewest = int(chosen.max()), fewest_samples(channels, m, lag)
    checks.require_samples(samples, largest, fewest)
    entropy, vectors = order_entropies(checks.z_scores(data, kept), chosen, m, lag)
    entropy = np.where(vectors > 1, entropy / math.log(math.factorial(m)), np.nan)
    advised = math.ceil(_ADVISED_VECTORS_PER_ORDER * math.factorial(m) / channels)
    need = cautions.Need(f"permutation entropy with m = {m}", advised, fewest - 2, "biased low")
    weak = need.cautions(samples, largest, None if kept is None else int(vectors.min()))
    return cautions.warned(Curve(chosen, entropy, cautions=weak))


def fewest_samples(channels: int, m: int, lag: int) -> int:
    """The coarse-grained samples below which `permutation` raises: two vectors."""
    return (m - 1) * lag + 2


def require_feasible(m: int) -> None:
    """Refuse a vector that has but one order, or more than can be tallied."""
    if whole_number("m", m, 2) > _LONGEST:
        raise ValueError(
            f"m is {m}, and a tally of its {m}! orders would be over the limit of "
            f"{checks.MOST_CELLS:,} cells; pass at most {_LONGEST}"
        )
