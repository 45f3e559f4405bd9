"""Multivariate multiscale entropy: vectors that join all channels' samples."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from entroscale_kernels import cautions, checks
from entroscale_kernels.cautions import fewest_samples
from entroscale_kernels.counting.matches import count_composite_vectors
from entroscale_kernels.curve import Curve
from entroscale_kernels.estimators.sample_entropy import (
    Grains,
    count_on_threads,
    entropy_of,
    pairs_among,
    prepare,
)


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
) -> Curve:
    """Multivariate multiscale entropy (Ahmed and Mandic, 2011).

    `x` is (channels, samples), and `m` and `lag` may be given for each channel; all else is as in
    `mse`. Each of the P channels is z-scored and the radius is r · P. A composite vector joins the
    channels' delay vectors; there are N − max(m) · max(lag). Lengthening one channel's block by a
    sample gives one of P subspaces.

    The "full" method takes the share of all subspaces' vectors together, and so sees coupling
    between channels. It also pairs vectors of the same instant, which biases short series low.
    The "naive" method takes the mean of the subspaces' own shares, and does neither.

    >>> x = np.random.RandomState(0).standard_normal((2, 600))
    >>> mmse(x, scales=2).entropy.round(3)
    array([1.809, 1.379])
    """
    if method not in ("full", "naive"):
        raise ValueError(f"method is {method!r}; pass 'full' or 'naive'")
    name = "mmse" if method == "full" else "mmse-naive"
    data = checks.as_channels(x)
    m, lag = checks.per_channel("m", m, len(data)), checks.per_channel("lag", lag, len(data))
    series, weak = prepare(name, data, m, r, lag, scales, radius, composite)
    return cautions.warned(_composite_curve(series, m, lag, method == "full", weak))


def single_scale_mmse(
    data: NDArray[np.float64],
    radius: float,
    m: int | Iterable[int] = 2,
    lag: int | Iterable[int] = 1,
    *,
    method: str = "full",
) -> Curve:
    """MMSE at scale 1 of (channels, samples), taken as they are; constant ones too.

    For estimators that make their own scales. It issues no warning, and the only caution that
    the curve can carry is `cautions.SAME_INSTANT`.
    """
    data = checks.as_channels(data, allow_constant=True)
    channels, samples = data.shape
    m, lag = checks.per_channel("m", m, channels), checks.per_channel("lag", lag, channels)
    checks.require_samples(samples, 1, fewest_samples("mmse", channels, m, lag))
    series = Grains(data, checks.as_radius(radius), checks.as_scales(1), np.array([samples]), False)
    return _composite_curve(series, m, lag, method == "full", ())


def _composite_curve(
    series: Grains, m: list[int], lag: list[int], full: bool, weak: tuple[str, ...]
) -> Curve:
    channels, span = len(series.data), max(m) * max(lag)
    counts = np.zeros((3, len(series.scales)), np.int64)
    count_on_threads(
        count_composite_vectors, counts, series, np.array(m), np.array(lag), span, full
    )
    short, long, same_instant = counts
    vectors = series.lengths - span
    long_pairs = pairs_among(channels * vectors) if full else channels * pairs_among(vectors)
    if (4 * same_instant > long).any():
        weak = (*weak, cautions.SAME_INSTANT)
    entropy = entropy_of(short / pairs_among(vectors), long / long_pairs)
    return Curve(series.scales, entropy, counts[:2], weak)
