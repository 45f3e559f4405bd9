"""The papers' test signals, seeded. Each is (channels, samples), with mean 0 and variance 1."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.checks import z_scores
from entroscale_kernels.parameters import whole_number

Seed = int | np.random.Generator | None

_LONGEST_RUN_IN = 1_000_000


def white_noise(samples: int, channels: int = 1, *, seed: Seed = None) -> NDArray[np.float64]:
    """Independent channels of Gaussian white noise, whose entropy falls with the scale.

    Its MSE at scale s tends to −ln erf(r · √s / 2). It is the benchmark for a signal that is
    irregular without being complex (Costa, Goldberger and Peng, 2002).

    Args:
        samples: How many in each channel; at least 2.
        channels: How many channels.
        seed: An integer, or a NumPy generator to draw from; without one, every call differs.

    Returns:
        (channels, samples), each channel z-scored to mean 0 and variance 1.

    >>> import entroscale as es
    >>> x = es.white_noise(10_000, seed=0)
    >>> es.mse(x, scales=[1, 5, 20]).entropy.round(1)
    array([2.5, 1.7, 1.1])
    """
    _check_size(samples, channels)
    return z_scores(np.random.default_rng(seed).standard_normal((channels, samples)))


def pink_noise(samples: int, channels: int = 1, *, seed: Seed = None) -> NDArray[np.float64]:
    """Independent channels of Gaussian 1/f noise, whose entropy is about the same at every scale.

    It is white noise with the amplitude at each frequency f divided by √f, and the benchmark for
    a signal with structure on every time scale (Costa, Goldberger and Peng, 2002).

    Args:
        samples: How many in each channel; at least 2.
        channels: How many channels.
        seed: An integer, or a NumPy generator to draw from; without one, every call differs.

    Returns:
        (channels, samples), each channel z-scored to mean 0 and variance 1.

    >>> import entroscale as es
    >>> x = es.pink_noise(10_000, seed=0)
    >>> es.mse(x, scales=[1, 5, 20]).entropy.round(1)
    array([1.9, 1.8, 1.9])
    """
    spectrum = np.fft.rfft(white_noise(samples, channels, seed=seed))
    spectrum[:, 1:] /= np.sqrt(np.arange(1, spectrum.shape[1]))
    return z_scores(np.fft.irfft(spectrum, samples))


def ar_process(
    samples: int,
    channels: int = 1,
    *,
    order: int | None = None,
    coefficients: Sequence[float] | None = None,
    seed: Seed = None,
) -> NDArray[np.float64]:
    """Independent channels of x[t] = a1·x[t−1] + … + ap·x[t−p] + white noise.

    The noise is Gaussian, and the start-up transient is left out.

    Args:
        samples: How many in each channel; at least 2.
        channels: How many channels.
        order: p, for the first p of the coefficients 0.5, 0.25, 0.125, …, which are those of Xiao
            and Mandic (2022). By default 1.
        coefficients: a1…ap themselves, in place of `order`.
        seed: An integer, or a NumPy generator to draw from; without one, every call differs.

    Returns:
        (channels, samples), each channel z-scored to mean 0 and variance 1.

    Raises:
        ValueError: For both `order` and `coefficients`, or a process that is not stationary.

    >>> import numpy as np
    >>> import entroscale as es
    >>> x = es.ar_process(10_000, coefficients=[0.8], seed=0)[0]
    >>> print(np.corrcoef(x[:-1], x[1:])[0, 1].round(1))
    0.8
    """
    from scipy.signal import lfilter  # Slow to import, and only this generator needs it.

    _check_size(samples, channels)
    denominator = np.concatenate([[1.0], -_ar_coefficients(order, coefficients)])
    run_in = _run_in(denominator)
    drive = np.random.default_rng(seed).standard_normal((channels, run_in + samples))
    return z_scores(np.asarray(lfilter([1.0], denominator, drive), np.float64)[:, run_in:])


def correlated_noise(
    samples: int,
    channels: int = 2,
    *,
    correlation: float,
    kind: Literal["white", "pink"] = "white",
    seed: Seed = None,
) -> NDArray[np.float64]:
    """White or 1/f noise in which every pair of channels has the expected `correlation`.

    Of P independent noises x with the mean x̄ across channels, each channel is
    √(1 + (P − 1) · ρ) · x̄ + √(1 − ρ) · (x − x̄). Full `mmse` tells such channels from independent
    ones, and naive MMSE does not (Ahmed and Mandic, 2011).

    Args:
        samples: How many in each channel; at least 2.
        channels: How many channels.
        correlation: ρ, from −1 / (P − 1) to 1.
        kind: "white", or "pink" for 1/f noise.
        seed: An integer, or a NumPy generator to draw from; without one, every call differs.

    Returns:
        (channels, samples), each channel z-scored to mean 0 and variance 1.

    Raises:
        ValueError: For a correlation out of that range, or another kind.

    >>> import numpy as np
    >>> import entroscale as es
    >>> x = es.correlated_noise(10_000, correlation=0.8, seed=0)
    >>> print(np.corrcoef(x)[0, 1].round(1))
    0.8
    """
    generators = {"white": white_noise, "pink": pink_noise}
    if kind not in generators:
        raise ValueError(f"kind is {kind!r}; use 'white' or 'pink'")
    independent = generators[kind](samples, channels, seed=seed)
    lowest = -1 / max(channels - 1, 1)
    if not lowest <= correlation <= 1:
        raise ValueError(
            f"correlation is {correlation}; for {channels} channels use {lowest:.3g} to 1"
        )
    # The square root of the correlation matrix. Unlike Cholesky's, it exists at both limits.
    common = independent.mean(axis=0)
    common_gain = np.sqrt(max(1 + (channels - 1) * correlation, 0))
    return z_scores(common_gain * common + np.sqrt(1 - correlation) * (independent - common))


def _ar_coefficients(
    order: int | None, coefficients: Sequence[float] | None
) -> NDArray[np.float64]:
    if coefficients is None:
        order = 1 if order is None else whole_number("order", order)
        return 0.5 ** np.arange(1.0, order + 1)
    if order is not None:
        raise ValueError("both order and coefficients are given; give one of them")
    values = np.asarray(coefficients, dtype=np.float64)
    if values.ndim != 1 or values.size == 0 or not np.isfinite(values).all():
        raise ValueError(f"coefficients is {coefficients!r}; give finite numbers, as [0.5, 0.25]")
    return values


def _run_in(denominator: NDArray[np.float64]) -> int:
    """The samples after which the filter has forgotten its start, to one part in a million."""
    slowest_pole = float(np.abs(np.roots(denominator)).max())
    if slowest_pole > 1 - 1e-12:
        raise ValueError(
            f"the coefficients {(-denominator[1:]).tolist()} give a process that is not "
            "stationary; use smaller ones"
        )
    decay = np.log(1e-6) / np.log(max(slowest_pole, 1e-6))
    return min(denominator.size + int(decay), _LONGEST_RUN_IN)


def _check_size(samples: int, channels: int) -> None:
    whole_number("samples", samples, 2)
    whole_number("channels", channels, 1)
