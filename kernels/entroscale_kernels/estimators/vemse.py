"""Variational embedding multiscale sample entropy: each channel at a dimension of its own."""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from entroscale_kernels import cautions
from entroscale_kernels.curve import Curve
from entroscale_kernels.estimators.grains import Graining
from entroscale_kernels.estimators.sample_entropy import delay_curves
from entroscale_kernels.masks import as_masked


def vemse(
    x: ArrayLike,
    m: int = 2,
    r: float = 0.15,
    lag: int = 1,
    scales: int | Iterable[int] = 20,
    *,
    radius: float | None = None,
    composite: bool = False,
    grain: str = "mean",
    rescale: bool = False,
    mask: ArrayLike | None = None,
) -> Curve:
    """Variational embedding multiscale sample entropy (Xiao and Mandic, 2022).

    Each of the P channels is z-scored once, and scale s takes the means of s consecutive samples.
    Channel c, from 1, gives every delay vector that fits of m + c − 1 coordinates, and of one more.
    Two vectors match when no coordinate differs by more than the radius, r · P. A set's share is
    its matching pairs over all its distinct pairs. With B the sum of the channels' shares at their
    own dimension, and A that at one more, the entropy is −ln(A / B).

    The dimension follows the paper's Algorithm 1; its Table 1 prints m + c + 1. The first channel
    weighs most, so order matters. One channel gives slightly other values than `mse`, which
    leaves out the last vectors at m.

    Args:
        x: (channels, samples).
        m: The first channel's embedding dimension.
        r: The radius for each channel, in standard deviations.
        lag: The step between a vector's coordinates, in coarse-grained samples.
        scales: How many scales from 1 up, or the scales themselves.
        radius: An absolute radius in the data's unit, in place of `r` and of z-scoring.
        composite: Coarse-grain scale s from each of its s offsets, and add the shares.
        grain: "mean" makes scale s from the means of s samples. "filter" takes every s-th sample
            after a zero-phase Butterworth low-pass at 1/s of the Nyquist frequency.
        rescale: z-score again at each scale, so that the radius follows its variance.
        mask: Booleans, (samples,) or (channels, samples): True leaves a sample out of every
            channel, with each mean and vector that holds it. A masked array's own mask is added.

    Returns:
        The curve. Its entropy is NaN at a scale where no pair matches, or where the mask leaves
        under two vectors.

    Raises:
        ValueError: For NaN that is not masked, a constant channel, too few samples or a bad
            parameter.

    Warns:
        WeakEstimateWarning: For each of the curve's `cautions`.

    >>> import numpy as np
    >>> import entroscale as es
    >>> x = np.random.RandomState(0).standard_normal((2, 600))
    >>> es.vemse(x, scales=[1, 2, 5]).entropy.round(3)
    array([1.781, 1.467, 1.053])
    >>> x[0, 100:150] = 1e6
    >>> es.vemse(x, scales=[1, 2, 5], mask=x > 100).entropy.round(3)
    array([1.766, 1.48 , 1.043])
    """
    given = as_masked(x, mask)
    how = Graining(composite, grain, rescale)
    return cautions.warned(delay_curves("vemse", given, m, r, lag, scales, radius, how)[0])
