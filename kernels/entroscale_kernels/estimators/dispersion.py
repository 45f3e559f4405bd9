"""Dispersion entropy: how evenly short words of amplitude classes occur."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from entroscale_kernels import cautions, checks
from entroscale_kernels.counting.patterns import class_entropies
from entroscale_kernels.curve import Curve
from entroscale_kernels.masks import as_masked
from entroscale_kernels.parameters import as_scales, whole_number

# Counting n vectors lowers the entropy by up to words / 2n: a quarter of a nat here.
_ADVISED_VECTORS_PER_WORD = 2


def dispersion(
    x: ArrayLike,
    m: int = 2,
    classes: int = 6,
    lag: int = 1,
    scales: int | Iterable[int] = 20,
    *,
    mask: ArrayLike | None = None,
) -> Curve:
    """Multiscale dispersion entropy (Rostaghi and Azami, 2016; Azami et al., 2019).

    Each of the P channels is z-scored once, and scale s takes the means of s consecutive samples.
    With c classes and Φ the normal distribution function, a mean y is in class
    min(⌊c · Φ(y)⌋, c − 1). The channels' delay vectors of classes are joined, and every choice of
    m of those m · P classes, kept in order, is a word. With p the shares of the cᵐ words, the
    entropy is −Σ p ln p, in nats: at most m · ln c.

    Args:
        x: (channels, samples).
        m: The classes in a word, and in each channel's delay vector.
        classes: c, from 2 up.
        lag: The step between a vector's coordinates, in coarse-grained samples.
        scales: How many scales from 1 up, or the scales themselves.
        mask: Booleans, (samples,) or (channels, samples): True leaves a sample out of every
            channel, with each mean and vector that holds it. A masked array's own mask is added.

    Returns:
        The curve. Its entropy is NaN at a scale where the mask leaves under two vectors.

    Raises:
        ValueError: For NaN that is not masked, a constant channel, too few samples, a bad
            parameter, over 10⁷ different words, or over 2 · 10¹¹ steps of work.

    Warns:
        WeakEstimateWarning: For each of the curve's `cautions`.

    >>> import numpy as np
    >>> import entroscale as es
    >>> x = np.random.RandomState(0).standard_normal((2, 600))
    >>> es.dispersion(x, scales=[1, 2, 5]).entropy.round(3)
    array([3.573, 3.411, 2.796])
    """
    data, kept = as_masked(x, mask)
    m, lag = whole_number("m", m), whole_number("lag", lag)
    classes, chosen = whole_number("classes", classes, 2), as_scales(scales)
    channels, samples = data.shape
    require_feasible(channels, samples, chosen.tolist(), m, classes)
    largest, fewest = int(chosen.max()), fewest_samples(channels, m, lag)
    checks.require_samples(samples, largest, fewest)
    entropy, vectors = class_entropies(checks.z_scores(data, kept), chosen, m, classes, lag)
    advised = math.ceil(_ADVISED_VECTORS_PER_WORD * classes**m / channels)
    name = f"dispersion entropy with m = {m} and {classes} classes"
    need = cautions.Need(name, advised, fewest - 2, "biased low")
    weak = need.cautions(samples, largest, None if kept is None else int(vectors.min()))
    return cautions.warned(Curve(chosen, np.where(vectors > 1, entropy, np.nan), cautions=weak))


def fewest_samples(channels: int, m: int, lag: int) -> int:
    """The coarse-grained samples below which `dispersion` raises: two vectors."""
    return (m - 1) * lag + 2


def require_feasible(
    channels: int, samples: int, scales: Sequence[int], m: int, classes: int
) -> None:
    """Refuse more words than can be tallied, or too many choices of coordinates."""
    # A power that is surely too large is not worked out: that could take minutes.
    if m > math.log2(checks.MOST_CELLS) or classes**m > checks.MOST_CELLS:
        raise ValueError(
            f"m is {m} and classes is {classes}, and a tally of their {classes}^{m} words would be "
            f"over the limit of {checks.MOST_CELLS:,} cells; pass a smaller m or fewer classes"
        )
    words = math.comb(m * channels, m) * sum(samples // scale for scale in scales)
    checks.require_work(m * words, (channels, samples), "fewer channels, or a smaller m")
