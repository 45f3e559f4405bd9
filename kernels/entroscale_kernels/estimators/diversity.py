"""Diversity entropy: how varied the turns between successive delay vectors are."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from entroscale_kernels import cautions, checks
from entroscale_kernels.curve import Curve

# Counting n cosines lowers the entropy by about bins / (2 n ln bins): 0.05 here, with 30 bins.
_ADVISED_COSINES_PER_BIN = 3


def vemde(
    x: ArrayLike, m: int = 2, bins: int = 30, lag: int = 1, scales: int | Iterable[int] = 20
) -> Curve:
    """Variational embedding multiscale diversity entropy (Wang, Si and Li, 2021).

    `x` is (channels, samples), and `m`, `lag` and `scales` are as in `vemse`: each channel is
    z-scored, and channel c, from 1, is embedded at dimension m + c − 1. The cosine between each
    delay vector and the next is counted in `bins` equal bins from −1 to 1. The entropy is that of
    all channels' counts together, over ln(bins), and so lies between 0 and 1.

    A pair with a zero vector has no angle and is left out; a scale without any pair is NaN.
    Adding the counts is our reading of Xiao and Mandic's (2022) account of the method: it has
    not been checked against the original paper.

    >>> x = np.random.RandomState(0).standard_normal((3, 600))
    >>> vemde(x, scales=[1, 2, 5]).entropy.round(3)
    array([0.987, 0.986, 0.982])
    """
    data = checks.as_channels(x)
    m, lag = checks.whole_number("m", m), checks.whole_number("lag", lag)
    bins, chosen = checks.whole_number("bins", bins, 2), checks.as_scales(scales)
    channels, samples = data.shape
    largest = int(chosen.max())
    checks.require_samples(samples, largest, fewest_samples(channels, m, lag))
    scores = checks.z_scores(data)
    entropy = [_diversity(_coarse_grained(scores, scale), m, bins, lag) for scale in chosen]
    weak = _length_cautions(channels, samples, largest, m, bins, lag)
    return cautions.warned(Curve(chosen, np.array(entropy), cautions=weak))


def fewest_samples(channels: int, m: int, lag: int) -> int:
    """The coarse-grained samples below which `vemde` raises: two of its longest vectors."""
    return (m + channels - 2) * lag + 2


def _coarse_grained(data: NDArray[np.float64], scale: int) -> NDArray[np.float64]:
    length = data.shape[1] // scale
    means: NDArray[np.float64] = data[:, : length * scale].reshape(-1, length, scale).mean(axis=2)
    return means


def _diversity(data: NDArray[np.float64], m: int, bins: int, lag: int) -> float:
    cosines = np.concatenate([_cosines(channel, m + c, lag) for c, channel in enumerate(data)])
    if cosines.size == 0:
        return math.nan
    counts, _ = np.histogram(cosines.clip(-1, 1), bins, range=(-1, 1))
    shares = counts[counts > 0] / cosines.size
    return float(np.sum(shares * np.log(1 / shares))) / math.log(bins)


def _cosines(series: NDArray[np.float64], dimension: int, lag: int) -> NDArray[np.float64]:
    vectors = series.size - (dimension - 1) * lag
    coordinates = [series[k * lag : k * lag + vectors] for k in range(dimension)]
    norms = np.sqrt(np.sum([values * values for values in coordinates], axis=0))
    products = np.sum([values[:-1] * values[1:] for values in coordinates], axis=0)
    lengths = norms[:-1] * norms[1:]
    cosines: NDArray[np.float64] = products[lengths > 0] / lengths[lengths > 0]
    return cosines


def _length_cautions(
    channels: int, samples: int, scale: int, m: int, bins: int, lag: int
) -> tuple[str, ...]:
    pairs = math.ceil(_ADVISED_COSINES_PER_BIN * bins / channels)
    needed = (fewest_samples(channels, m, lag) - 1 + pairs) * scale
    if samples >= needed:
        return ()
    return (
        f"{samples} samples are few for veMDE with {bins} bins at scale {scale}, which biases its "
        f"entropy low there; use at least {needed} samples, or fewer bins or scales",
    )
