"""Variational embedding multiscale sample entropy: each channel at a dimension of its own."""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from entroscale_kernels import cautions, checks
from entroscale_kernels.curve import Curve
from entroscale_kernels.estimators.sample_entropy import (
    delay_curve,
)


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

    >>> import numpy as np
    >>> x = np.random.RandomState(0).standard_normal((2, 600))
    >>> vemse(x, scales=[1, 2, 5]).entropy.round(3)
    array([1.781, 1.467, 1.053])
    """
    data = checks.as_channels(x)
    return cautions.warned(delay_curve("vemse", data, m, r, lag, scales, radius, composite))
