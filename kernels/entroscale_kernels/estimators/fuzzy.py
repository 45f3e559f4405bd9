"""Fuzzy entropy: sample entropy of the vectors' shapes, with a soft edge to the radius."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from entroscale_kernels import cautions, checks
from entroscale_kernels.counting.distances import composite_vectors
from entroscale_kernels.counting.graining import coarse_grained
from entroscale_kernels.counting.memberships import in_widths, membership_sum, same_row_sum
from entroscale_kernels.curve import Curve
from entroscale_kernels.estimators.grains import Graining, Grains, grains_of
from entroscale_kernels.estimators.sample_entropy import entropy_of, pairs_among
from entroscale_kernels.masks import as_masked
from entroscale_kernels.parameters import as_scales, per_channel
from entroscale_kernels.pool import run_all

_ADVISED_VECTORS = 50  # For each channel past the first: white noise then reads under 10% low.
_MOST_WIDTHS = 1e12  # Of the data's largest value. Beyond that, rounding decides the memberships.
_SAME_INSTANT = (
    "over a quarter of fuzzy entropy's similarity at some scale is between two vectors of the same "
    "instant, which biases it low; use more samples, fewer channels or veMSE"
)


def fuzzy(
    x: ArrayLike,
    m: int | Iterable[int] = 2,
    r: float = 0.15,
    lag: int | Iterable[int] = 1,
    scales: int | Iterable[int] = 20,
    *,
    radius: float | None = None,
    composite: bool = False,
    grain: str = "mean",
    rescale: bool = False,
    mask: ArrayLike | None = None,
) -> Curve:
    """Multiscale fuzzy entropy (Chen et al., 2007; Ahmed et al., 2017).

    Each of the P channels is z-scored once, and scale s takes the means of s consecutive samples.
    As in full `mmse`, a vector joins the channels' delay vectors, and at m + 1 each channel in
    turn gives a further sample. Every vector loses the mean of its own coordinates. Two whose
    largest difference in any coordinate is d are similar by exp(−d² / 2ρ²), where ρ is r · P. With
    φ the mean similarity of all distinct pairs, the entropy is ln(φ at m / φ at m + 1).

    Chen's own exp(−d² / r) depends on the data's unit, so the width here is a Gaussian's. The
    time grows with the square of the length and the cube of the number of channels.

    Args:
        x: (channels, samples).
        m: The embedding dimension, for all channels or for each.
        r: The width for each channel, in standard deviations.
        lag: The step between coordinates, in coarse-grained samples, for all channels or for each.
        scales: How many scales from 1 up, or the scales themselves.
        radius: ρ itself, in the data's unit, in place of `r` and of z-scoring.
        composite: Coarse-grain scale s from each of its s offsets, and add their φ.
        grain: "mean" makes scale s from the means of s samples. "filter" takes every s-th sample
            after a zero-phase Butterworth low-pass at 1/s of the Nyquist frequency.
        rescale: z-score again at each scale, so that the radius follows its variance.
        mask: Booleans, (samples,) or (channels, samples): True leaves a sample out of every
            channel, with each mean and vector that holds it. A masked array's own mask is added.
            An instant counts only if all its vectors at m + 1 are whole.

    Returns:
        The curve. Its entropy is NaN at a scale where the mask leaves under two vectors, or where
        the width is so small that every similarity underflows.

    Raises:
        ValueError: For NaN that is not masked, a constant channel, too few samples, a bad
            parameter, or over 2 · 10¹¹ differences of coordinates.

    Warns:
        WeakEstimateWarning: For each of the curve's `cautions`.

    >>> import numpy as np
    >>> import entroscale as es
    >>> x = np.random.RandomState(0).standard_normal((2, 600))
    >>> es.fuzzy(x, scales=[1, 2, 5]).entropy.round(3)
    array([1.099, 0.832, 0.456])
    >>> es.fuzzy(x, scales=[1, 2, 5], rescale=True).entropy.round(3)
    array([1.099, 1.125, 1.059])
    """
    given, how = as_masked(x, mask), Graining(composite, grain, rescale).checked(radius)
    chosen, (channels, samples) = as_scales(scales), given.data.shape
    m, lag = per_channel("m", m, channels), per_channel("lag", lag, channels)
    require_feasible(channels, samples, chosen.tolist(), m, how.composite)
    fewest = fewest_samples(channels, m, lag)
    series = grains_of(given, r, radius, chosen, how, fewest)
    _require_width(series, "r" if radius is None else "radius", r if radius is None else radius)
    sums = run_all(partial(_sums, series, m, lag), zip(*series.each(), strict=True))
    short, long, same_instant, instants = np.array(sums).T
    entropy = entropy_of(
        series.shares(short, pairs_among(instants)),
        series.shares(long, pairs_among(channels * instants)),
    )
    advised = _ADVISED_VECTORS * max(1, channels - 1)
    weakness = "noisy" if channels == 1 else "noisy and biased low"
    need = cautions.Need("fuzzy entropy", advised, fewest - 2, weakness)
    left = None if given.kept is None else int(instants.min())
    weak = cautions.channel_cautions(need.name, channels)
    weak += need.cautions(samples, int(chosen.max()), left, composite=how.composite)
    if (4 * series.added(same_instant) > series.added(long)).any():
        weak += (_SAME_INSTANT,)
    return cautions.warned(Curve(chosen, entropy, cautions=weak))


def fewest_samples(channels: int, m: int | Iterable[int], lag: int | Iterable[int]) -> int:
    """The coarse-grained samples below which `fuzzy` raises: two of its longest vectors."""
    return cautions.fewest_samples("mmse", channels, m, lag)


def require_feasible(
    channels: int, samples: int, scales: Sequence[int], m: int | Iterable[int], composite: bool
) -> None:
    """Refuse too many pairs."""
    dimension = sum(per_channel("m", m, channels))
    pairs = sum((scale if composite else 1) * (samples // scale) ** 2 / 2 for scale in scales)
    differences = pairs * (dimension + channels**2 * (dimension + 1))
    checks.require_work(differences, (channels, samples), "fewer samples or channels")


def _require_width(series: Grains, name: str, value: float) -> None:
    if np.fmax.reduce(np.abs(series.data), axis=None) > _MOST_WIDTHS * series.radius:
        raise ValueError(
            f"{name} is {value!r}, which leaves the similarity no width beside the data's "
            "rounding errors; pass a larger one"
        )


def _sums(
    series: Grains, m: list[int], lag: list[int], grain: tuple[int, int, int]
) -> tuple[float, float, float, int]:
    """The similarity of all pairs at m, at m + 1, and of those at one instant; and the instants."""
    means = coarse_grained(series.data, *grain)
    count = means.shape[1] - max(m) * max(lag)
    dimensions = [m, *([*m[:c], m[c] + 1, *m[c + 1 :]] for c in range(len(m)))]
    sets = [composite_vectors(means, each, lag, count) for each in dimensions]
    sets = [in_widths(each - each.mean(axis=1, keepdims=True), series.radius) for each in sets]
    short, subspaces = sets[0], np.stack(sets[1:])
    if np.isnan(means[0]).any():  # A mean spreads NaN to every coordinate of its vector.
        whole = ~np.isnan(subspaces[:, :, 0]).any(axis=0)
        short, subspaces = short[whole], subspaces.compress(whole, axis=1)
    long = subspaces.reshape(-1, subspaces.shape[2])
    return membership_sum(short), membership_sum(long), same_row_sum(subspaces), len(short)
