"""Multivariate multiscale entropy: vectors that join all channels' samples."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from entroscale_kernels import cautions, checks
from entroscale_kernels.cautions import fewest_samples
from entroscale_kernels.counting.matches import count_composite_vectors
from entroscale_kernels.curve import Curve
from entroscale_kernels.estimators.grains import Graining, Grains
from entroscale_kernels.estimators.sample_entropy import (
    count_on_threads,
    entropy_of,
    pairs_among,
    prepare,
)
from entroscale_kernels.masks import as_masked
from entroscale_kernels.parameters import as_scales, per_channel


def mmse(
    x: ArrayLike,
    m: int | Iterable[int] = 2,
    r: float = 0.15,
    lag: int | Iterable[int] = 1,
    scales: int | Iterable[int] = 20,
    *,
    method: str = "full",
    radius: float | None = None,
    composite: bool = False,
    grain: str = "mean",
    rescale: bool = False,
    mask: ArrayLike | None = None,
) -> Curve:
    """Multivariate multiscale entropy (Ahmed and Mandic, 2011).

    Each of the P channels is z-scored once, and scale s takes the N means of s consecutive samples.
    A composite vector joins the channels' delay vectors; there are N − max(m) · max(lag).
    Lengthening one channel's block by a sample gives one of P subspaces. Two vectors match when no
    coordinate differs by more than the radius, r · P. A set's share is its matching pairs over all
    its distinct pairs. With B the share of the composite vectors, the entropy is −ln(A / B).

    In the "full" method, A is the share of all subspaces' vectors together, which sees coupling
    between channels. It also pairs vectors of the same instant, which biases short series low.
    In the "naive" method, A is the mean of the subspaces' own shares, which does neither.

    Args:
        x: (channels, samples).
        m: The embedding dimension, for all channels or for each.
        r: The radius for each channel, in standard deviations.
        lag: The step between coordinates, in coarse-grained samples, for all channels or for each.
        scales: How many scales from 1 up, or the scales themselves.
        method: "full" or "naive".
        radius: An absolute radius in the data's unit, in place of `r` and of z-scoring.
        composite: Coarse-grain scale s from each of its s offsets, and add the shares.
        grain: "mean" makes scale s from the means of s samples. "filter" takes every s-th sample
            after a zero-phase Butterworth low-pass at 1/s of the Nyquist frequency.
        rescale: z-score again at each scale, so that the radius follows its variance.
        mask: Booleans, (samples,) or (channels, samples): True leaves a sample out of every
            channel, with each mean and vector that holds it. A masked array's own mask is added.
            An instant counts only if its vectors are whole in all subspaces.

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
    >>> es.mmse(x, scales=2).entropy.round(3)
    array([1.809, 1.379])
    >>> es.mmse(x, scales=2, mask=np.arange(600) < 50).entropy.round(3)
    array([1.716, 1.348])
    """
    if method not in ("full", "naive"):
        raise ValueError(f"method is {method!r}; pass 'full' or 'naive'")
    name = "mmse" if method == "full" else "mmse-naive"
    given = as_masked(x, mask)
    channels = len(given.data)
    m, lag = per_channel("m", m, channels), per_channel("lag", lag, channels)
    how = Graining(composite, grain, rescale)
    series, weak = prepare(name, given, tuple(m), r, tuple(lag), scales, radius, how)
    curve, instants = _composite_curve(series, m, lag, method == "full")
    if given.kept is not None:
        weak += cautions.mask_cautions(name, m, instants)
    return cautions.warned(replace(curve, cautions=weak + curve.cautions))


def single_scale_mmse(
    data: NDArray[np.float64],
    radius: float,
    m: int | Iterable[int] = 2,
    lag: int | Iterable[int] = 1,
) -> Curve:
    """Full MMSE at scale 1 of (channels, samples), taken as they are; constant ones too.

    For estimators that make their own scales. It issues no warning, and the only caution that
    the curve can carry is `cautions.SAME_INSTANT`.
    """
    data = checks.as_channels(data, allow_constant=True)
    channels, samples = data.shape
    m, lag = per_channel("m", m, channels), per_channel("lag", lag, channels)
    checks.require_samples(samples, 1, fewest_samples("mmse", channels, m, lag))
    series = Grains(data, checks.as_radius(radius), as_scales(1), composite=False)
    return _composite_curve(series, m, lag, full=True)[0]


def _composite_curve(series: Grains, m: list[int], lag: list[int], full: bool) -> tuple[Curve, int]:
    """The curve, and the fewest instants that count at any scale."""
    channels, span, grains = len(series.data), max(m) * max(lag), series.each()
    counts = np.zeros((4, len(grains[0])), np.int64)
    embedding = np.array(m), np.array(lag), span
    count_on_threads(count_composite_vectors, counts, series, *grains, *embedding, full)
    short, long, _, instants = counts
    pairs = pairs_among(instants)
    long_pairs = pairs_among(channels * instants) if full else channels * pairs
    entropy = entropy_of(series.shares(short, pairs), series.shares(long, long_pairs))
    totals = series.added(counts[:3])
    weak = (cautions.SAME_INSTANT,) if (4 * totals[2] > totals[1]).any() else ()
    return Curve(series.scales, entropy, totals[:2], weak), int(instants.min())
