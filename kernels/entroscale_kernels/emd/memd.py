"""Multivariate empirical mode decomposition (MEMD)."""

from collections.abc import Iterable
from typing import Literal, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from entroscale_kernels import checks
from entroscale_kernels.emd.directions import unit_directions, usual_directions
from entroscale_kernels.emd.sifting import MOST_SIFTS, sift
from entroscale_kernels.parameters import whole_number

# Each mode is about an octave, so data end long before this. Nothing proves that they must.
_MOST_MODES = 100


def memd(
    x: ArrayLike,
    *,
    directions: int | None = None,
    stop: Literal["threshold"] | int = "threshold",
    max_modes: int | None = None,
) -> NDArray[np.float64]:
    """Split a signal into oscillations that its channels share (Rehman and Mandic, 2010).

    The signal is projected along many directions. Cubic splines through its samples at each
    projection's maxima, and at its minima, are envelopes. Their mean over the K directions,
    Σ (upper + lower) / 2K, is subtracted until what is left oscillates about zero: that is a mode.
    The remainder is treated likewise, until no projection of it has three extrema.

    Unlike the reference code, this takes one and two channels too, and has no absolute threshold:
    the unit of `x` does not matter. Channels weigh by their size, so z-score ones of unlike units.

    Args:
        x: (channels, samples), or one channel's samples. (trials, channels, samples) decomposes
            the trials as one signal, so that mode k is the same band in all of them.
        directions: How many projections; by default 64, or 4 for each channel if that is more.
        stop: When a mode is done. "threshold": the envelopes' mean is within 0.075 of their
            amplitude on 92.5% of the samples, and within 0.75 on all. A number S: a projection's
            extrema and zero crossings have differed by at most one, S times running.
        max_modes: The most modes to return, the residual included, which then holds the rest.

    Returns:
        (modes, channels, samples), or (modes, trials, channels, samples). The fastest mode is
        first and the residual last; together they sum to `x`.

    Raises:
        ValueError: For NaN, masked samples, trials of unequal shape or a bad parameter.

    >>> import numpy as np
    >>> import entroscale as es
    >>> t = np.arange(1000)
    >>> fast, slow = np.sin(t / 2), np.sin(t / 20)
    >>> modes = es.memd([fast + slow, slow])
    >>> np.allclose(modes[0, 0, 100:-100], fast[100:-100], atol=0.05)
    True
    """
    data = as_trials(x) if _holds_trials(x) else checks.as_channels(x, allow_constant=True)
    rows = data.reshape(-1, data.shape[-1])
    if directions is None:
        directions = usual_directions(len(rows))
    vectors = unit_directions(len(rows), whole_number("directions", directions, len(rows)))
    most = _MOST_MODES if max_modes is None else whole_number("max_modes", max_modes)
    return _decompose(rows, vectors, _s_number(stop), most).reshape(-1, *data.shape)


def detrend(x: ArrayLike, drop: int) -> NDArray[np.float64]:
    """(channels, samples) less its `drop` slowest modes, of which the residual is one.

    The modes are those of the z-scored channels, so that a large channel does not decide them
    for a small one. The result is in the unit of `x`.
    """
    data = checks.as_channels(x)
    if whole_number("drop", drop, 0) == 0:
        return data.copy()
    modes = memd(checks.z_scores(data))
    require_modes(len(modes), drop)
    kept: NDArray[np.float64] = modes[:-drop].sum(axis=0)
    kept *= data.std(axis=1, ddof=1, keepdims=True)
    return kept


def require_modes(found: int, drop: int) -> None:
    """Refuse to drop every mode."""
    if found <= drop:
        raise ValueError(
            f"dropping the slowest {drop} of the data's {found} modes leaves nothing; "
            "drop fewer, or use more samples"
        )


def as_trials(x: ArrayLike, *, allow_constant: bool = True) -> NDArray[np.float64]:
    """Return `x` as (trials, channels, samples), each trial checked as a signal of its own."""
    if not _holds_trials(x):
        raise ValueError("the data are not 3-D; pass (trials, channels, samples)")
    trials = []
    for number, trial in enumerate(cast(Iterable[ArrayLike], x)):
        try:
            trials.append(checks.as_channels(trial, allow_constant=allow_constant))
        except ValueError as error:
            raise ValueError(f"in trial {number}, {error}") from None
    if len(shapes := {trial.shape for trial in trials}) != 1:
        raise ValueError(f"the trials have shapes {sorted(shapes)}; cut them to one shape")
    return np.stack(trials)


def _holds_trials(x: object) -> bool:
    """Whether `x` nests three deep. Trials of unequal length are no array, so NumPy cannot say."""
    depth = 0
    while isinstance(x, list | tuple) and x:
        x, depth = x[0], depth + 1
    return depth + int(getattr(x, "ndim", 0)) == 3


def _s_number(stop: object) -> int:
    if isinstance(stop, str) and stop == "threshold":
        return 0
    if isinstance(stop, int | np.integer) and stop is not True and 1 <= stop <= MOST_SIFTS:
        return int(stop)
    raise ValueError(f"stop is {stop!r}; pass 'threshold', or a count from 1 to {MOST_SIFTS}")


def _decompose(
    rows: NDArray[np.float64], vectors: NDArray[np.float64], s_number: int, most: int
) -> NDArray[np.float64]:
    size = np.abs(rows).max() or 1.0
    remainder = rows / size
    modes: list[NDArray[np.float64]] = []
    while len(modes) + 1 < most and sift(mode := remainder.copy(), vectors, s_number):
        modes.append(mode)
        remainder -= mode
    scaled: NDArray[np.float64] = np.stack([*modes, remainder])
    scaled *= size
    return scaled
