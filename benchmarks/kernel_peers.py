"""The work that the kernels are timed on, each with its peers and a check that they agree."""

import io
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import partial

import antropy
import EntropyHub
import neurokit2
import numpy as np

from entroscale_kernels.curve import WeakEstimateWarning
from entroscale_kernels.estimators.diversity import vemde
from entroscale_kernels.estimators.mmse import mmse
from entroscale_kernels.estimators.mse import mse
from entroscale_kernels.estimators.vemse import vemse

SCALES = 20
R = 0.15


@dataclass(frozen=True)
class Work:
    """Peers are timed on what `prepare` returns; our own time includes all preparation."""

    title: str
    shape: tuple[int, int]
    ours: Callable
    prepare: Callable
    peers: dict[str, Callable]
    check: Callable  # (x, a peer's result); raises if they disagree
    target: float  # how many times faster than the fastest peer
    narrow_target: float | None = None  # without AVX-512, if that is another


def z_score(x):
    return (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, ddof=1, keepdims=True)


def coarse_grained(x, scales=SCALES):
    """The series of each channel and scale."""
    return [
        [row[: len(row) // s * s].reshape(-1, s).mean(axis=1) for s in range(1, scales + 1)]
        for row in z_score(x)
    ]


def by_antropy(channels):
    radius = R * len(channels)
    return [
        [antropy.sample_entropy(y, order=2 + c, tolerance=radius) for y in series]
        for c, series in enumerate(channels)
    ]


def by_neurokit(channels):
    return [[neurokit2.entropy_sample(y, dimension=2, tolerance=R)[0] for y in channels[0]]]


def by_entropyhub(z):
    estimator = EntropyHub.MSobject("MvSampEn", r=R * len(z))
    with redirect_stdout(io.StringIO()):  # It prints a dot for each scale.
        return EntropyHub.MvMSEn(z.T, estimator, Scales=SCALES)[0]


def by_argsort(channels):
    return [[np.argsort(y) for y in series] for series in channels]


def check_mse(x, entropies):
    np.testing.assert_allclose(mse(x, scales=len(entropies[0])).entropy, entropies[0], rtol=1e-9)


def check_vemse(x, entropies):
    """antropy gives each channel's own ratio, so compare that, and veMSE's counts with those."""
    with warnings.catch_warnings(action="ignore", category=WeakEstimateWarning):
        curves = [mse(row, m=2 + c, radius=R * len(x)) for c, row in enumerate(z_score(x))]
    np.testing.assert_allclose([curve.entropy for curve in curves], entropies, rtol=1e-9)
    np.testing.assert_array_equal(vemse(x).matches[1], sum(curve.matches[1] for curve in curves))


def check_mmse(x, entropies):
    """EntropyHub counts one vector more at m: close at every scale, and equal once that is cut."""
    ours = mmse(x).entropy
    np.testing.assert_allclose(ours, entropies, atol=0.05)
    y = np.array([series[-1] for series in coarse_grained(x)]).T
    short = EntropyHub.MvSampEn(y[:-1], r=R * len(x))[1]
    long = EntropyHub.MvSampEn(y, r=R * len(x))[2]
    np.testing.assert_allclose(ours[-1], np.log(short / long), rtol=1e-9)


def check_nothing(x, orders):
    """A yardstick gives nothing to compare."""


_ANTROPY = {"antropy": by_antropy}
_BOTH = {**_ANTROPY, "NeuroKit2": by_neurokit}
WORKS = [
    Work("veMSE, 2 × 4000", (2, 4000), vemse, coarse_grained, _ANTROPY, check_vemse, 130, 100),
    Work("veMSE, 4 × 5000", (4, 5000), vemse, coarse_grained, _ANTROPY, check_vemse, 260, 200),
    Work("MSE, 1 × 10,000", (1, 10_000), mse, coarse_grained, _BOTH, check_mse, 100),
    Work(
        "Sample entropy, 1 × 100,000",
        (1, 100_000),
        partial(mse, scales=1),
        partial(coarse_grained, scales=1),
        _BOTH,
        check_mse,
        150,
    ),
    Work(
        "Full MMSE, 2 × 3000",
        (2, 3000),
        mmse,
        z_score,
        {"EntropyHub": by_entropyhub},
        check_mmse,
        1000,
    ),
    Work(
        "veMSE, 2 × 4000",
        (2, 4000),
        vemse,
        coarse_grained,
        {"`numpy.argsort`": by_argsort},
        check_nothing,
        1 / 3,
    ),
    Work("veMDE, 2 × 2500", (2, 2500), vemde, np.asarray, {"our veMSE": vemse}, check_nothing, 1),
]
