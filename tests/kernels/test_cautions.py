"""A weak estimate says so, once and in the same words; a sound one says nothing."""

import warnings
from functools import partial
from itertools import combinations

import numpy as np
import pytest

from entroscale_kernels.cautions import SAME_INSTANT, advised_samples
from entroscale_kernels.curve import WeakEstimateWarning
from entroscale_kernels.estimators.mmse import mmse
from entroscale_kernels.estimators.mse import mse
from entroscale_kernels.estimators.vemse import vemse
from tests import literal

naive_mmse = partial(mmse, method="naive")


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


@pytest.mark.parametrize("channels", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("composite", [False, True])
def test_a_hundred_samples_at_the_largest_scale_earn_no_caution(channels, composite):
    x = noise(channels, 2000)
    assert vemse(x, composite=composite).cautions == mse(x[0], composite=composite).cautions == ()


@pytest.mark.parametrize("estimator", [vemse, naive_mmse])
def test_more_than_five_channels_are_warned_of(estimator):
    with pytest.warns(WeakEstimateWarning, match="of 6 channels .* at most 5"):
        assert len(estimator(noise(6, 400), scales=1).cautions) == 1


@pytest.mark.parametrize("m", [2, 3])
@pytest.mark.parametrize(
    ("method", "estimator", "channels"),
    [("mse", mse, 1), ("vemse", vemse, 2), ("mmse", mmse, 2), ("mmse-naive", naive_mmse, 2)],
)
def test_a_short_series_is_warned_of_at_the_callers_line(method, estimator, channels, m):
    needed = 20 * advised_samples(method, channels, m, 1)
    with pytest.warns(WeakEstimateWarning, match=f"scale 20.* at least {needed} samples") as issued:
        curve = estimator(noise(channels, needed - 1), m, scales=[20])
    assert [(str(each.message), each.filename) for each in issued] == [(*curve.cautions, __file__)]
    assert estimator(noise(channels, needed), m, scales=[20]).cautions == ()


def test_windows_of_one_shape_are_warned_of_once():
    with warnings.catch_warnings(record=True, action="ignore"):
        mmse(noise(6, 80), scales=1)  # Compiling resets what Python remembers having shown.
    with warnings.catch_warnings(record=True, action="default") as issued:
        curves = [mmse(noise(6, 80, seed=seed), scales=1) for seed in range(4)]
    assert len(issued) == 3
    assert {curve.cautions for curve in curves} == {tuple(str(each.message) for each in issued)}


@pytest.mark.filterwarnings("ignore::entroscale_kernels.curve.WeakEstimateWarning")
def test_same_instant_pairs_are_warned_of_above_a_quarter_of_the_matches():
    outcomes = set()
    for samples in range(200, 700, 20):
        x = noise(3, samples, seed=samples)
        _, spaces = literal.subspaces(literal.z_score(x), [2] * 3, [1] * 3)
        same = sum((abs(a - b).max(axis=1) <= 0.15 * 3).sum() for a, b in combinations(spaces, 2))
        curve = mmse(x, scales=1)
        biased = same > curve.matches[1, 0] / 4
        assert (SAME_INSTANT in curve.cautions) == biased
        assert naive_mmse(x, scales=1).cautions == ()
        outcomes.add(biased)
    assert outcomes == {False, True}
