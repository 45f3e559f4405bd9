"""Multiscale entropy: the sample entropy of one channel's coarse-grained series."""

from collections.abc import Iterable
from itertools import chain

from numpy.typing import ArrayLike

from entroscale_kernels import cautions
from entroscale_kernels.curve import Curve
from entroscale_kernels.estimators.grains import Graining
from entroscale_kernels.estimators.sample_entropy import delay_curves
from entroscale_kernels.masks import as_masked


def mse(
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
    """Multiscale entropy of one channel (Costa, Goldberger and Peng, 2002).

    The series is z-scored once. Scale s takes the N means of s consecutive samples, and makes of
    them N − m · lag delay vectors of m coordinates, and as many of m + 1. Two vectors match when
    no coordinate differs by more than the radius r, which is the same at every scale. With B the
    distinct pairs that match at m, and A those that match at m + 1, the entropy is −ln(A / B).

    The filter and rescaling together are the refined entropy of Valencia et al. (2009).

    Args:
        x: The samples.
        m: The embedding dimension.
        r: The radius, in standard deviations.
        lag: The step between a vector's coordinates, in coarse-grained samples.
        scales: How many scales from 1 up, or the scales themselves.
        radius: An absolute radius in the data's unit, in place of `r` and of z-scoring.
        composite: Refined composite scales: coarse-grain scale s from each of its s offsets and
            add their shares of matching pairs. This steadies the large scales of a short series.
        grain: "mean" makes scale s from the means of s samples. "filter" takes every s-th sample
            after a zero-phase Butterworth low-pass at 1/s of the Nyquist frequency.
        rescale: z-score again at each scale, so that the radius follows its variance.
        mask: One boolean for each sample: True leaves it out, with each mean and vector that holds
            it. An instant counts only if its vector at m + 1 is whole. A masked array's own mask
            is added.

    Returns:
        The curve. Its entropy is NaN, never 0 or infinity, at a scale where no pair matches, or
        where the mask leaves under two vectors.

    Raises:
        ValueError: For NaN that is not masked, a constant channel, too few samples or a bad
            parameter.

    Warns:
        WeakEstimateWarning: For each of the curve's `cautions`.

    >>> import numpy as np
    >>> import entroscale as es
    >>> x = np.random.RandomState(0).standard_normal(600)
    >>> es.mse(x, scales=[1, 2, 5]).entropy.round(3)
    array([2.454, 2.322, 1.872])
    >>> x[100:150] = np.nan
    >>> es.mse(x, scales=[1, 2, 5], mask=np.isnan(x)).entropy.round(3)
    array([2.44 , 2.363, 1.831])
    """
    given = as_masked(x, mask)
    if len(given.data) > 1:
        raise ValueError(
            f"x has {len(given.data)} channels, and mse takes one; pass x[0], or use vemse or mmse"
        )
    how = Graining(composite, grain, rescale)
    return cautions.warned(delay_curves("mse", given, m, r, lag, scales, radius, how)[0])


def mse_of_each(
    x: ArrayLike,
    m: int,
    r: float,
    lag: int,
    scales: Iterable[int],
    *,
    radius: float | None,
    composite: bool,
    grain: str,
    rescale: bool,
) -> list[Curve]:
    """What `mse` gives for each of (channels, samples), in one call and with no warning."""
    given, how = as_masked(x, None), Graining(composite, grain, rescale)
    # Under `rescale`, a channel that does not vary at some scale would spoil that scale for all.
    parts = [given._replace(data=row[None]) for row in given.data] if rescale else [given]
    curves = (delay_curves("mse", part, m, r, lag, scales, radius, how) for part in parts)
    return list(chain.from_iterable(curves))
