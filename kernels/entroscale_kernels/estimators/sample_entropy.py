"""The sample-entropy family: MSE, veMSE and MMSE.

All three ask how often vectors that match at dimension m still match at m + 1. Two vectors match
when no coordinate differs by more than the radius, and none is compared with itself. A set's
*share* is its matching pairs over all its pairs; the entropy is −ln(share at m + 1 / share at m).
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from entroscale_kernels import cautions, checks
from entroscale_kernels.cautions import fewest_samples
from entroscale_kernels.counting.matches import (
    Integers,
    count_composite_vectors,
    count_delay_vectors,
)
from entroscale_kernels.curve import Curve
from entroscale_kernels.pool import run_all, thread_count

_SAMPLES_PER_THREAD = 3000  # With fewer, waking a thread costs more than it saves.
_SAMPLES_PER_PART = 20_000  # Each thread that shares one series ranks all of it.

# glibc returns free memory to the system once it is twice the largest block freed so far. Without
# this untouched block, a quarter of a long series' time would go to faulting the same pages in.
np.empty(16 << 20, np.uint8)


class _Grains(NamedTuple):
    """The coarse-grained series to count in: the kernels' common arguments."""

    data: NDArray[np.float64]
    radius: float
    scales: Integers
    lengths: Integers
    composite: bool


def mse(
    x: ArrayLike,
    m: int = 2,
    r: float = 0.15,
    lag: int = 1,
    scales: int | Iterable[int] = 20,
    *,
    radius: float | None = None,
    composite: bool = False,
) -> Curve:
    """Multiscale entropy of one channel (Costa, Goldberger and Peng, 2002).

    The series is z-scored once. Scale s is the sample entropy of the means of s consecutive
    samples, with the same radius at every scale, and N − m · lag vectors at both dimensions.

    Args:
        x: The samples.
        m: The embedding dimension.
        r: The radius, in standard deviations.
        lag: The step between a vector's coordinates, in coarse-grained samples.
        scales: How many scales from 1 up, or the scales themselves.
        radius: An absolute radius in the data's unit, in place of `r` and of z-scoring.
        composite: Refined composite scales: coarse-grain scale s from each of its s offsets and
            add the shares. This steadies the large scales of a short series.

    Returns:
        The curve. Its entropy is NaN, never 0 or infinity, at a scale where no pair matches.

    Raises:
        ValueError: For NaN, a constant channel, too few samples or a bad parameter.

    Warns:
        WeakEstimateWarning: For each of the curve's `cautions`.

    >>> x = np.random.RandomState(0).standard_normal(600)
    >>> mse(x, scales=[1, 2, 5]).entropy.round(3)
    array([2.454, 2.322, 1.872])
    """
    data = checks.as_channels(x)
    if len(data) > 1:
        raise ValueError(
            f"x has {len(data)} channels, and mse takes one; pass x[0], or use vemse or mmse"
        )
    return cautions.warned(_delay_curve("mse", data, m, r, lag, scales, radius, composite))


def vemse(
    x: ArrayLike,
    m: int = 2,
    r: float = 0.15,
    lag: int = 1,
    scales: int | Iterable[int] = 20,
    *,
    radius: float | None = None,
    composite: bool = False,
) -> Curve:
    """Variational embedding multiscale sample entropy (Xiao and Mandic, 2022).

    `x` is (channels, samples); all else is as in `mse`. Each of the P channels is z-scored and the
    radius is r · P. Channel c, from 1, is embedded at dimension m + c − 1 and at one more, with
    every vector that fits, and the channels' shares are added before the ratio is taken.

    The dimension follows the paper's Algorithm 1; its Table 1 prints m + c + 1. The first channel
    weighs most, so order matters. One channel gives slightly other values than `mse`, which
    leaves out the last vectors at m.

    >>> x = np.random.RandomState(0).standard_normal((2, 600))
    >>> vemse(x, scales=[1, 2, 5]).entropy.round(3)
    array([1.781, 1.467, 1.053])
    """
    data = checks.as_channels(x)
    return cautions.warned(_delay_curve("vemse", data, m, r, lag, scales, radius, composite))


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
    series, weak = _prepare(name, data, m, r, lag, scales, radius, composite)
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
    series = _Grains(
        data, checks.as_radius(radius), checks.as_scales(1), np.array([samples]), False
    )
    return _composite_curve(series, m, lag, method == "full", ())


def _prepare(
    method: str,
    data: NDArray[np.float64],
    m: int | list[int],
    r: float,
    lag: int | list[int],
    scales: int | Iterable[int],
    radius: float | None,
    composite: bool,
) -> tuple[_Grains, tuple[str, ...]]:
    """Check the lengths and normalise; return the series and the cautions about their shape."""
    if composite not in (False, True):
        raise ValueError(f"composite is {composite!r}; pass True or False")
    composite = bool(composite)
    channels, samples = data.shape
    chosen = checks.as_scales(scales)
    largest = int(chosen.max())
    fewest = fewest_samples(method, channels, m, lag)
    checks.require_samples(samples, largest, fewest, composite=composite)
    advised = cautions.advised_samples(method, channels, m, lag)
    weak = cautions.shape_cautions(method, data.shape, largest, advised, composite)
    lengths = (samples - chosen + 1) // chosen if composite else samples // chosen
    return _Grains(*checks.normalised(data, r, radius), chosen, lengths, composite), weak


def _delay_curve(
    method: str,
    data: NDArray[np.float64],
    m: int,
    r: float,
    lag: int,
    scales: int | Iterable[int],
    radius: float | None,
    composite: bool,
) -> Curve:
    m, lag = checks.whole_number("m", m), checks.whole_number("lag", lag)
    series, weak = _prepare(method, data, m, r, lag, scales, radius, composite)
    spare = lag if method == "mse" else 0
    jobs = len(data) * len(series.scales)
    parts = max(1, min(thread_count() // jobs, int(series.lengths.min()) // _SAMPLES_PER_PART))
    shares = np.zeros((2, parts, len(data), len(series.scales)), np.int64)
    _count(count_delay_vectors, shares, series, m, lag, spare)
    counts = shares.sum(axis=1)
    unused = [[[(m + c - 1) * lag + more] for c in range(len(data))] for more in (spare, lag)]
    short, long = (counts / _pairs(series.lengths - np.array(unused))).sum(axis=1)
    return Curve(series.scales, _entropy(short, long), counts.sum(axis=1), weak)


def _composite_curve(
    series: _Grains, m: list[int], lag: list[int], full: bool, weak: tuple[str, ...]
) -> Curve:
    channels, span = len(series.data), max(m) * max(lag)
    counts = np.zeros((3, len(series.scales)), np.int64)
    _count(count_composite_vectors, counts, series, np.array(m), np.array(lag), span, full)
    short, long, same_instant = counts
    vectors = series.lengths - span
    long_pairs = _pairs(channels * vectors) if full else channels * _pairs(vectors)
    if (4 * same_instant > long).any():
        weak = (*weak, cautions.SAME_INSTANT)
    entropy = _entropy(short / _pairs(vectors), long / long_pairs)
    return Curve(series.scales, entropy, counts[:2], weak)


def _count(kernel: Callable[..., None], counts: Integers, series: _Grains, *rest: Any) -> None:
    """Run the kernel on as many threads as pay; they share out the scales between themselves."""
    tickets = np.zeros(1, np.int64)
    threads = min(thread_count(), counts[0].size, series.data.size // _SAMPLES_PER_THREAD)
    if threads > 1:
        run_all(lambda _: kernel(tickets, counts, *series, *rest), range(threads))
    else:
        kernel(tickets, counts, *series, *rest)


def _pairs(vectors: Integers) -> Integers:
    return vectors * (vectors - 1) // 2


def _entropy(short: NDArray[np.float64], long: NDArray[np.float64]) -> NDArray[np.float64]:
    """−ln(long / short), and NaN where either share is 0."""
    ratio = np.divide(short, long, out=np.full(len(short), np.nan), where=short * long > 0)
    entropy: NDArray[np.float64] = np.log(ratio)
    return entropy
