"""MEMD-enhanced MMSE: multivariate sample entropy over scales that the data define."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from entroscale_kernels import cautions, checks
from entroscale_kernels.curve import Curve
from entroscale_kernels.emd.memd import as_trials, memd, require_modes
from entroscale_kernels.estimators.mmse import single_scale_mmse
from entroscale_kernels.parameters import as_scales, per_channel, whole_number
from entroscale_kernels.pool import run_all


def memd_mmse(
    x: ArrayLike,
    m: int | Iterable[int] = 2,
    r: float = 0.15,
    lag: int | Iterable[int] = 1,
    scales: int | None = None,
    *,
    approach: int = 1,
    drop: int = 0,
) -> Curve:
    """MEMD-enhanced multivariate multiscale entropy (Ahmed et al., 2012).

    The P channels are z-scored once and split into J modes by `memd`. Each scale is a sum of
    modes, as long as `x` itself. Its entropy is that of full `mmse`, −ln(A / B): B is the share of
    pairs of the channels' joined delay vectors that lie within r · P in every coordinate, and A
    that share with one coordinate more. In white noise, scale n of approach 1 keeps about the band
    of coarse-grained scale 2ⁿ⁻¹.

    Args:
        x: (channels, samples).
        m: The embedding dimension, for all channels or for each.
        r: The radius for each channel, in standard deviations.
        lag: The step between a vector's coordinates, in samples, for all channels or for each.
        scales: J, fixed so that curves compare. Modes past the J-th are added to it, and a scale
            that needs a mode which the data lack is NaN. By default, as many as the data give.
        approach: Scale n is the sum of modes n…J (1), or of modes 1…J − n + 1 (2).
        drop: How many of the slowest modes to leave out, the residual being one. The radius
            stays that of the whole signal.

    Returns:
        The curve, over the scales 1…J. Its entropy is NaN at a scale where no pair matches.

    Raises:
        ValueError: For NaN, a constant channel, too few samples or a bad parameter.

    Warns:
        WeakEstimateWarning: For each of the curve's `cautions`.

    >>> import numpy as np
    >>> import entroscale as es
    >>> x = np.random.RandomState(0).standard_normal((2, 600))
    >>> es.memd_mmse(x, scales=3).entropy.round(3)
    array([1.809, 0.992, 0.691])
    """
    trials = checks.as_channels(x)[np.newaxis]
    return cautions.warned(_curves(trials, m, r, lag, scales, approach, drop)[0])


def memd_mmse_trials(
    trials: ArrayLike,
    m: int | Iterable[int] = 2,
    r: float = 0.15,
    lag: int | Iterable[int] = 1,
    scales: int | None = None,
    *,
    approach: int = 1,
    drop: int = 0,
) -> list[Curve]:
    """MEMD-enhanced MMSE of several trials, with scales that align (Ahmed et al., 2012).

    Each of the P channels of every trial is z-scored, and `memd` splits all of them as one signal
    into J modes. Scale n, a sum of modes, is then the same band in every trial or condition. A
    trial's entropy there is that of full `mmse`, −ln(A / B): B is the share of pairs of its
    channels' joined delay vectors that lie within r · P in every coordinate, and A that share with
    one coordinate more.

    Args:
        trials: (trials, channels, samples).
        m: The embedding dimension, for all channels or for each.
        r: The radius for each channel, in standard deviations.
        lag: The step between a vector's coordinates, in samples, for all channels or for each.
        scales: J. Modes past the J-th are added to it, and a scale that needs a mode which the
            data lack is NaN. By default, as many as the data give.
        approach: Scale n is the sum of modes n…J (1), or of modes 1…J − n + 1 (2).
        drop: How many of the slowest modes to leave out, the residual being one. The radius
            stays that of the whole signal.

    Returns:
        A curve for each trial, over the scales 1…J. Its entropy is NaN where no pair matches.

    Raises:
        ValueError: For trials of unequal shape, NaN, a constant channel, too few samples or a bad
            parameter.

    Warns:
        WeakEstimateWarning: For the curves' `cautions`.

    >>> import entroscale as es
    >>> trials = [es.white_noise(600, 2, seed=0), es.pink_noise(600, 2, seed=1)]
    >>> white, pink = es.memd_mmse_trials(trials, scales=3)
    >>> white.entropy.round(2), pink.entropy.round(2)
    (array([1.8 , 1.03, 0.7 ]), array([1.32, 1.04, 0.81]))
    """
    curves = _curves(as_trials(trials, allow_constant=False), m, r, lag, scales, approach, drop)
    for curve in {curve.cautions: curve for curve in curves}.values():
        cautions.warned(curve)
    return curves


def usual_scales(samples: int, drop: int = 0) -> int:
    """The J that EEG and noise of this length nearly always reach, even in a single channel."""
    return max(int(math.log2(max(samples, 1))) - 3 - drop, 1)


def fewest_samples(channels: int, m: int | Iterable[int], lag: int | Iterable[int]) -> int:
    """The samples below which `memd_mmse` raises. Every scale has them all."""
    return max(cautions.fewest_samples("mmse", channels, m, lag), channels)


def _curves(
    trials: NDArray[np.float64],
    m: int | Iterable[int],
    r: float,
    lag: int | Iterable[int],
    scales: int | None,
    approach: int,
    drop: int,
) -> list[Curve]:
    _, channels, samples = trials.shape
    m, lag = per_channel("m", m, channels), per_channel("lag", lag, channels)
    checks.require_samples(samples, 1, fewest_samples(channels, m, lag))
    if approach not in (1, 2):
        raise ValueError(f"approach is {approach!r}; pass 1 or 2")
    scores, radii = zip(*(checks.normalised(trial, r, None) for trial in trials), strict=True)
    sums = _cumulative_modes(np.stack(scores), scales, approach, drop)
    weak = _shape_cautions(channels, samples, m, lag)

    def curve(trial: int) -> Curve:
        def measure(scale: NDArray[np.float64] | None) -> Curve | None:
            return None if scale is None else single_scale_mmse(scale[trial], radii[trial], m, lag)

        return _joined(run_all(measure, sums), weak)

    return run_all(curve, range(len(trials)))


def _cumulative_modes(
    scores: NDArray[np.float64], scales: int | None, approach: int, drop: int
) -> list[NDArray[np.float64] | None]:
    """Each scale's (trials, channels, samples); None where the data have too few modes."""
    drop = whole_number("drop", drop, 0)
    if scales is not None:
        scales = whole_number("scales", scales)
    # The slowest modes need sifting only if some are to be dropped.
    modes = memd(scores, max_modes=None if drop else scales)
    if scales is None:
        require_modes(len(modes), drop)
        scales = len(modes) - drop
    kept = max(len(modes) - drop, 0)
    found, whole = min(kept, scales), scores - modes[kept:].sum(axis=0)
    missing = [None] * (scales - found)
    if not found:
        return [*missing]
    fastest = np.cumsum(modes[: found - 1], axis=0)
    if approach == 1:
        return [whole, *(whole - fastest), *missing]
    return [*missing, whole, *fastest[::-1]]


def _joined(points: list[Curve | None], weak: tuple[str, ...]) -> Curve:
    entropy, matches = np.full(len(points), np.nan), np.zeros((2, len(points)), np.int64)
    for place, point in enumerate(points):
        if point is not None and point.matches is not None:
            entropy[place], matches[:, place] = point.entropy[0], point.matches[:, 0]
            weak += point.cautions
    return Curve(as_scales(len(points)), entropy, matches, tuple(dict.fromkeys(weak)))


def _shape_cautions(channels: int, samples: int, m: list[int], lag: list[int]) -> tuple[str, ...]:
    weak = cautions.channel_cautions("full MMSE", channels)
    advised = cautions.advised_samples("mmse", channels, m, lag)
    if samples < advised:  # Fewer scales, the usual remedy, would not help here.
        weak += (
            f"{samples} samples are few for MEMD-enhanced MMSE, so its entropy is noisy or "
            f"undefined; use at least {advised} samples",
        )
    return weak
