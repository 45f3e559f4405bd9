"""Scales made by a filter, and scales that are z-scored again."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import entroscale as es
from tests import literal

pytestmark = pytest.mark.filterwarnings("ignore::entroscale_kernels.curve.WeakEstimateWarning")

NAMES = ["mse", "vemse", "mmse", "fuzzy"]
Z = np.random.default_rng(0).standard_normal(1000)


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=30)
@given(
    st.sampled_from([("filter", False), ("filter", True), ("mean", True)]),
    st.booleans(),
    st.integers(2, 5),
    st.sampled_from([0, 0.02]),
    st.integers(0, 2**32),
)
def test_each_grain_gives_the_literal_formula(name, kind, composite, scale, holed, seed):
    random = np.random.default_rng(seed)
    shape = 1 if name == "mse" else random.integers(1, 3), random.integers(40, 160)
    x, mask = np.round(2 * random.standard_normal(shape)), random.random(shape[1]) < holed
    assume(np.ptp(x[:, ~mask], axis=1).all())
    how = {"grain": kind[0], "rescale": kind[1], "composite": composite, "mask": mask}
    ours, theirs = (getattr(m, name)(x, r=0.4, scales=[scale, 1], **how) for m in (es, literal))
    np.testing.assert_allclose(ours.entropy, theirs.entropy, rtol=0, atol=1e-9)
    if name != "fuzzy":
        np.testing.assert_array_equal(ours.matches, theirs.matches)


def test_known_values():
    rescaled = es.mse(Z, r=0.5, scales=[1, 2, 5], rescale=True)
    refined = es.mse(Z, scales=[2, 5], grain="filter", rescale=True)
    np.testing.assert_allclose(rescaled.entropy, [1.282079689549, 1.279066431287, 1.272683945990])
    np.testing.assert_allclose(refined.entropy, [2.616751572101, 2.519039656157])


def test_a_filter_keeps_out_a_fast_rhythm_that_means_let_through():
    hummed = Z + 5 * np.sin(2 * np.pi * 0.29 * np.arange(1000))
    moved = {
        grain: np.ptp(
            [es.fuzzy(x, scales=[5], radius=0.1, grain=grain).entropy for x in (Z, hummed)]
        )
        for grain in ("mean", "filter")
    }
    assert moved["filter"] < 0.05 < 0.25 < moved["mean"]


@pytest.mark.parametrize("name", NAMES)
def test_a_scale_with_only_rounding_errors_is_not_rescaled_into_noise(name):
    sine = np.sin(2 * np.pi * np.arange(1000) / 5)
    curve = getattr(es, name)(sine, scales=[1, 5], rescale=True)
    assert np.isnan(curve.entropy).tolist() == [False, True]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("samples", "options", "told"),
    [
        (99, {"grain": "median"}, "grain is 'median'; pass 'mean' or 'filter'"),
        (99, {"rescale": "yes"}, "rescale is 'yes'; pass True or False"),
        (99, {"rescale": True, "radius": 2}, "radius is 2, .* leave rescale out"),
        (21, {"grain": "filter"}, "x has 21 samples, .* at least 22"),
    ],
)
def test_bad_input_is_named(name, samples, options, told):
    with pytest.raises(ValueError, match=told):
        getattr(es, name)(Z[:samples], scales=2, **options)
