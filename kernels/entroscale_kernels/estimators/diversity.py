"""Diversity entropy: how varied the turns between successive delay vectors are."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from entroscale_kernels import cautions, checks
from entroscale_kernels.counting.cosines import cosine_entropies
from entroscale_kernels.curve import Curve
from entroscale_kernels.masks import as_masked
from entroscale_kernels.parameters import as_scales, whole_number

# Counting n cosines lowers the entropy by about bins / (2 n ln bins): 0.05 here, with 30 bins.
_ADVISED_COSINES_PER_BIN = 3


def vemde(
    x: ArrayLike,
    m: int = 2,
    bins: int = 30,
    lag: int = 1,
    scales: int | Iterable[int] = 20,
    *,
    mask: ArrayLike | None = None,
) -> Curve:
    """Variational embedding multiscale diversity entropy (Wang, Si and Li, 2021).

    Each channel is z-scored once, and scale s takes the means of s consecutive samples. Channel c,
    from 1, gives delay vectors of m + c − 1 coordinates. The cosine between each vector and the
    next is counted in equal bins from −1 to 1. With p the bins' shares in all channels together,
    the entropy is −Σ p ln p / ln(bins), from 0 to 1.

    A pair with a zero vector has no angle and is left out, as are all pairs of a channel whose
    means are zero but for rounding.

    Adding the counts is our reading of Xiao and Mandic's (2022) account of the method: it has
    not been checked against the original paper.

    Args:
        x: (channels, samples).
        m: The first channel's embedding dimension.
        bins: How many bins the cosines are counted in.
        lag: The step between a vector's coordinates, in coarse-grained samples.
        scales: How many scales from 1 up, or the scales themselves.
        mask: Booleans, (samples,) or (channels, samples): True leaves a sample out of every
            channel, with each mean and vector that holds it. A masked array's own mask is added.

    Returns:
        The curve. Its entropy is NaN at a scale where no pair has an angle, or where the mask
        leaves some channel no two successive vectors.

    Raises:
        ValueError: For NaN that is not masked, a constant channel, too few samples or a bad
            parameter.

    Warns:
        WeakEstimateWarning: For each of the curve's `cautions`.

    >>> import numpy as np
    >>> import entroscale as es
    >>> x = np.random.RandomState(0).standard_normal((3, 600))
    >>> es.vemde(x, scales=[1, 2, 5]).entropy.round(3)
    array([0.987, 0.986, 0.982])
    >>> es.vemde(x, scales=[1, 2, 5], mask=np.arange(600) < 50).entropy.round(3)
    array([0.987, 0.986, 0.979])
    """
    data, kept = as_masked(x, mask)
    m, lag = whole_number("m", m), whole_number("lag", lag)
    bins, chosen = whole_number("bins", bins, 2), as_scales(scales)
    channels, samples = data.shape
    largest = int(chosen.max())
    checks.require_samples(samples, largest, fewest_samples(channels, m, lag))
    edges = np.linspace(-1, 1, bins + 1)
    entropy, pairs = cosine_entropies(checks.z_scores(data, kept), chosen, m, lag, edges)
    entropy = np.where(pairs > 0, entropy / math.log(bins), np.nan)
    advised = math.ceil(_ADVISED_COSINES_PER_BIN * bins / channels)
    needed = (fewest_samples(channels, m, lag) - 1 + advised) * largest
    weak = _length_cautions(samples, needed, largest, bins)
    if kept is not None:
        weak += _mask_cautions(int(pairs.min()), advised, bins)
    return cautions.warned(Curve(chosen, entropy, cautions=weak))


def fewest_samples(channels: int, m: int, lag: int) -> int:
    """The coarse-grained samples below which `vemde` raises: two of its longest vectors."""
    return (m + channels - 2) * lag + 2


def _mask_cautions(pairs: int, advised: int, bins: int) -> tuple[str, ...]:
    if pairs >= advised:
        return ()
    return (
        f"the mask leaves veMDE with {bins} bins under {advised} pairs of vectors in a channel at "
        "some scale, which biases its entropy low there; use more samples, or fewer bins or scales",
    )


def _length_cautions(samples: int, needed: int, scale: int, bins: int) -> tuple[str, ...]:
    if samples >= needed:
        return ()
    return (
        f"{samples} samples are few for veMDE with {bins} bins at scale {scale}, which biases its "
        f"entropy low there; use at least {needed} samples, or fewer bins or scales",
    )
