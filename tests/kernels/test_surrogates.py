import math
import subprocess
import sys

import numpy as np
import pytest

from entroscale_kernels.curve import Curve
from entroscale_kernels.estimators.memd_entropy import memd_mmse
from entroscale_kernels.estimators.vemse import vemse
from entroscale_kernels.pool import set_threads
from entroscale_kernels.signals import pink_noise
from entroscale_kernels.surrogates import surrogates

X = pink_noise(2000, 2, seed=0)


def first_samples(x):
    return Curve(np.array([1, 2]), x[0, :2])


def test_shuffled_pink_noise_has_white_noises_curve():
    band = surrogates(vemse, X, scales=[1, 4, 10])
    white = [-math.log(math.erf(0.3 * math.sqrt(scale) / 2)) for scale in (1, 4, 10)]
    assert band.scales.tolist() == [1, 4, 10]
    np.testing.assert_allclose(band.mean, white, atol=0.05)
    assert vemse(X, scales=[10]).entropy[0] > band.mean[-1] + 3 * band.sd[-1]


def test_the_band_is_the_mean_and_sd_over_shuffles_of_each_channel_alone():
    twins, seen = np.array([X[0], X[0]]), []
    band = surrogates(lambda x: seen.append(x) or first_samples(x), twins, 5)
    shuffles = np.array(seen)
    assert np.array_equal(np.sort(shuffles), [np.sort(twins)] * 5)
    assert np.abs(np.corrcoef(shuffles.reshape(10, -1)) - np.eye(10)).max() < 0.1
    np.testing.assert_allclose(band.mean, shuffles[:, 0, :2].mean(axis=0))
    np.testing.assert_allclose(band.sd, shuffles[:, 0, :2].std(axis=0, ddof=1))
    assert np.array_equal(twins[0], X[0])


def test_the_seed_decides_the_band_and_the_threads_do_not():
    band = surrogates(first_samples, X, seed=2**40)
    set_threads(1)
    try:
        assert np.array_equal(surrogates(first_samples, X, seed=2**40).mean, band.mean)
    finally:
        set_threads(None)
    assert not np.array_equal(surrogates(first_samples, X, seed=1).mean, band.mean)


def test_one_undefined_surrogate_makes_that_scale_undefined():
    values = [[1, np.nan], [1, 2], [1, 3]]
    band = surrogates(lambda _: Curve(np.array([1, 2]), np.array(values.pop(), float)), X, 3)
    np.testing.assert_array_equal([band.mean, band.sd], [[1, np.nan], [0, np.nan]])


def test_data_driven_scales_are_those_that_every_surrogate_reached():
    curves = []
    band = surrogates(lambda x: curves.append(curve := memd_mmse(x)) or curve, X[0, :600], 10)
    counts = [len(curve.scales) for curve in curves]
    assert len(band.scales) == len(band.mean) == min(counts) < max(counts)


def test_a_band_can_be_imported_without_numba():
    code = "import sys, entroscale_kernels.surrogates; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("estimator", "options", "message"),
    [(vemse, {"n": 1}, "n is 1"), (vemse, {"seed": -1}, "seed is -1"), ("vemse", {}, "a function")],
)
def test_bad_parameters_are_named(estimator, options, message):
    with pytest.raises(ValueError, match=message):
        surrogates(estimator, X, **options)
