"""What a mask means to a user. The counts under one are checked in test_sample_entropy.py."""

import math
import re
from functools import partial
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from entroscale_kernels.cautions import SAME_INSTANT
from entroscale_kernels.counting import bands, matches, ranking, shifts
from entroscale_kernels.curve import Curve, WeakEstimateWarning
from entroscale_kernels.emd.memd import memd
from entroscale_kernels.estimators.diversity import vemde
from entroscale_kernels.estimators.memd_entropy import memd_mmse, memd_mmse_trials
from entroscale_kernels.estimators.mmse import mmse
from entroscale_kernels.estimators.mse import mse
from entroscale_kernels.estimators.vemse import vemse
from entroscale_kernels.surrogates import surrogates
from tests import literal

X = np.random.default_rng(0).standard_normal((2, 1500))
HOLES = np.arange(1500) % 500 // 50 == 3
ESTIMATORS = {
    "mse": (mse, X[:1]),
    "vemse": (vemse, X),
    "composite": (partial(vemse, composite=True), X),
    "mmse": (mmse, X),
    "mmse-naive": (partial(mmse, method="naive"), X),
    "vemde": (vemde, X),
}
each_estimator = pytest.mark.parametrize(("estimator", "x"), ESTIMATORS.values(), ids=ESTIMATORS)
weak_allowed = pytest.mark.filterwarnings("ignore::entroscale_kernels.curve.WeakEstimateWarning")


def assert_same(one, other):
    assert one.entropy.tobytes() == other.entropy.tobytes()
    np.testing.assert_array_equal(one.matches, other.matches)
    assert one.cautions == other.cautions


@each_estimator
def test_a_mask_that_leaves_nothing_out_changes_no_bit(estimator, x):
    for mask in (np.zeros(1500, bool), np.zeros(x.shape, bool)):
        assert_same(estimator(x, scales=4, mask=mask), estimator(x, scales=4))


@each_estimator
def test_masking_the_end_is_cutting_it_off(estimator, x):
    # At this length, both offsets of scale 2 have equally many means.
    masked = estimator(x, scales=2, mask=np.arange(1500) >= 1201)
    assert_same(masked, estimator(x[:, :1201], scales=2))


@each_estimator
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e308])
def test_values_under_the_mask_have_no_effect_and_are_left_alone(estimator, x, value):
    spoilt = np.where(HOLES, value, x)
    with np.errstate(all="raise"):
        curve = estimator(spoilt, scales=4, mask=HOLES)
    assert_same(curve, estimator(x, scales=4, mask=HOLES))
    np.testing.assert_array_equal(spoilt, np.where(HOLES, value, x))


def test_values_under_the_mask_need_not_even_convert():
    single, objects = X.astype(np.float32), X.astype(np.float32).astype(object)
    expected = vemse(single, scales=2, mask=HOLES)
    single.view(np.uint32)[:, HOLES] = 0x7F800001  # A signalling NaN.
    objects[:, HOLES] = "n/a"
    assert_same(vemse(single, scales=2, mask=HOLES), expected)
    assert_same(vemse(objects, scales=2, mask=HOLES), expected)


@each_estimator
def test_every_way_to_give_a_mask_gives_the_same_curve(estimator, x):
    early, late = np.zeros((2, *x.shape), bool)
    early[0, :700], late[-1, 700:] = HOLES[:700], HOLES[700:]
    expected = estimator(x, scales=3, mask=HOLES)
    for given_x, mask in [
        (x, HOLES.tolist()),
        (x, early | late),
        (x, np.ma.array(early, mask=late)),
        (np.ma.array(x, mask=early | late), None),
        (list(np.ma.array(x, mask=early | late)), None),
        (np.ma.array(x, mask=early), late),
    ]:
        assert_same(estimator(given_x, scales=3, mask=mask), expected)


def test_a_mask_compiles_no_second_kernel():
    for estimator, x in ESTIMATORS.values():
        estimator(x, scales=2)
        estimator(x.astype(np.float32), scales=2, mask=HOLES)
    kernels = matches.count_delay_vectors, matches.count_composite_vectors
    assert [len(kernel.signatures) for kernel in kernels] == [1, 1]
    steps = bands.count_in_bands, shifts.count_by_shifts, ranking.rank_within
    assert max(len(step.signatures) for step in steps) <= 1  # None if loaded from the cache.


@weak_allowed
def test_pairs_across_a_hole_count_and_no_vector_spans_it():
    x = np.ma.masked_equal([0, 1, 0, 9, 0, 1, 0, 1], 9)
    # MSE keeps 0→1, 1→0 | 0→1, 1→0, 0→1. At m, veMSE has every sample: four 0s and three 1s.
    assert mse(x, m=1, scales=1, radius=0).matches.tolist() == [[4], [4]]
    curve = vemse(x, m=1, scales=1, radius=0)
    assert curve.matches.tolist() == [[9], [4]]
    assert curve.entropy[0] == pytest.approx(-math.log((4 / 10) / (9 / 21)))


def test_each_offset_of_a_composite_scale_has_its_own_share():
    x = X[0, :1499]
    mask = np.isin(np.arange(1499) % 14, [1, 2])  # Spoils two means of offset 0, one of offset 1.
    shares = np.zeros(2)
    for offset in (0, 1):
        means = np.where(mask, np.nan, x)[offset : offset + 1498].reshape(-1, 2).mean(axis=1)
        vectors = np.isfinite(literal.delay_vectors(means, 3, 1, 747)).all(axis=1).sum()
        found = mse(means, scales=1, radius=0.3, mask=np.isnan(means)).matches[:, 0]
        shares += found / math.comb(vectors, 2)
    curve = mse(x, scales=[2], radius=0.3, composite=True, mask=mask)
    assert curve.entropy[0] == pytest.approx(math.log(shares[0] / shares[1]), abs=1e-12)
    assert abs(curve.entropy[0] - math.log(curve.matches[0, 0] / curve.matches[1, 0])) > 1e-4


@weak_allowed
@each_estimator
def test_a_scale_left_without_vectors_is_undefined(estimator, x):
    curve = estimator(x, scales=[1, 4, 10], mask=np.arange(1500) % 10 == 0)
    assert np.isnan(curve.entropy).tolist() == [False, True, True]


@weak_allowed
@pytest.mark.parametrize("estimator", [partial(vemse, r=9), vemde])
def test_one_channel_left_without_vectors_makes_the_scale_undefined(estimator):
    runs_of_three = np.arange(1500) % 4 == 0
    assert np.isfinite(estimator(X[0], scales=1, mask=runs_of_three).entropy[0])
    assert np.isnan(estimator(X, scales=1, mask=runs_of_three).entropy[0])


@weak_allowed
@settings(max_examples=40)
@given(
    shape=st.tuples(st.integers(1, 3), st.integers(100, 400)),
    m=st.integers(2, 4),
    lag=st.integers(1, 3),
    share=st.sampled_from([0.01, 0.05, 0.2]),
    seed=st.integers(0, 2**32),
)
def test_masked_vemde_equals_the_literal_formula(shape, m, lag, share, seed):
    random = np.random.default_rng(seed)
    x, mask = random.standard_normal(shape), random.random(shape) < share / shape[0]
    arguments = {"m": m, "bins": 11, "lag": lag, "scales": [1, 2, 5], "mask": mask}
    expected = literal.vemde(x, **arguments)
    np.testing.assert_allclose(vemde(x, **arguments).entropy, expected, rtol=0, atol=1e-12)


@each_estimator
def test_few_whole_vectors_earn_one_caution_in_the_same_words(estimator, x):
    assert estimator(x, scales=[8], mask=np.arange(1500) < 100).cautions == ()
    said = set()
    for period in (23, 31):  # Under 5% of the samples, and nearly all of the vectors.
        with pytest.warns(WeakEstimateWarning) as issued:
            curve = estimator(x, scales=[8], mask=np.arange(1500) % period == 0)
        assert {each.filename for each in issued} == {__file__}
        said |= set(curve.cautions) - {SAME_INSTANT}
    assert [text.startswith("the mask leaves") for text in said] == [True]


@pytest.mark.parametrize(
    ("estimator", "x", "advised"), [(mse, X[0], 92), (vemse, X, 43), (vemde, X, 48)]
)
def test_a_masked_series_is_warned_of_at_the_same_length_as_a_short_one(estimator, x, advised):
    assert estimator(x, scales=1, mask=np.arange(1500) >= advised).cautions == ()
    with pytest.warns(WeakEstimateWarning, match="the mask leaves"):
        estimator(x, scales=1, mask=np.arange(1500) >= advised - 1)


@weak_allowed
def test_only_kept_instants_count_towards_the_same_instant_caution():
    outcomes = set()
    for samples in range(300, 800, 25):
        x = np.random.default_rng(samples).standard_normal((3, samples))
        x[:, 100:200] = np.nan
        _, spaces = literal.subspaces(literal.z_score(x, ~np.isnan(x[0])), [2] * 3, [1] * 3)
        same = sum((abs(a - b).max(axis=1) <= 0.15 * 3).sum() for a, b in combinations(spaces, 2))
        curve = mmse(x, scales=1, mask=np.isnan(x))
        outcomes.add(biased := same > curve.matches[1, 0] / 4)
        assert (SAME_INSTANT in curve.cautions) == biased
    assert outcomes == {False, True}


@pytest.mark.parametrize("estimator", [vemse, mmse, vemde, partial(surrogates, vemse)])
@pytest.mark.parametrize(
    ("x", "mask", "message"),
    [
        (X, HOLES[1:], "shape (1499,); pass booleans of shape (1500,) or (2, 1500), True for"),
        (X, HOLES[None], "mask has shape (1, 1500)"),
        (X, np.zeros(X.T.shape, bool), "mask has shape (1500, 2)"),
        (X, False, "mask has shape ()"),
        (X, HOLES.astype(np.int8), "mask holds values of type int8; pass booleans"),
        (X, [[True], [True, False]], "rows of unequal length"),
        (X, np.ones(1500, bool), "the mask keeps 0 of 1500 samples, and at least 2 are needed"),
        (X, np.arange(1500) > 0, "the mask keeps 1 of 1500"),
        ([X[0], HOLES], HOLES, "the 1350 samples that the mask keeps, channel 1 (counting"),
        (np.where(HOLES, np.nan, X), None, "sample 150 (counting from 0); leave it out with mask="),
        (np.where(HOLES, np.nan, X), np.arange(1500) < 600, "holds NaN at sample 650"),
    ],
)
def test_a_bad_mask_is_refused_with_the_value_and_the_remedy(estimator, x, mask, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        estimator(x, mask=mask)


@pytest.mark.parametrize(
    "function", [memd, memd_mmse, lambda x: memd_mmse_trials([x]), partial(surrogates, memd_mmse)]
)
def test_memd_refuses_masked_samples_and_does_not_advise_a_mask(function):
    spoilt = np.where(HOLES, np.nan, X)
    for masked in (np.ma.masked_invalid(spoilt), list(np.ma.masked_greater(X, 3))):
        with pytest.raises(ValueError, match="takes no mask; pass a stretch without any"):
            function(masked)
    with pytest.raises(ValueError, match=r"holds NaN .*; cut it out or fill it in$"):
        function(spoilt)


def test_surrogates_shuffle_the_kept_samples_among_the_kept_places():
    seen = []

    def estimator(x, mask):
        np.testing.assert_array_equal(mask, HOLES)
        seen.append(x[:, ~mask])
        return Curve(np.array([1]), x[0, :1])

    surrogates(estimator, np.ma.masked_invalid(np.where(HOLES, np.inf, X)), 3)
    assert np.array_equal(np.sort(seen), [np.sort(X[:, ~HOLES])] * 3)
    rows = np.vstack([X[:, ~HOLES], *seen])
    assert np.abs(np.corrcoef(rows) - np.eye(8)).max() < 0.15


def test_surrogates_pass_no_mask_on_unless_a_sample_is_left_out():
    def maskless(x):
        return vemse(x, scales=2)

    plain = surrogates(maskless, X, 3)
    for estimator in (maskless, partial(vemse, scales=2)):
        band = surrogates(estimator, X, 3, mask=np.zeros(1500, bool))
        assert (band.mean.tobytes(), band.sd.tobytes()) == (
            plain.mean.tobytes(),
            plain.sd.tobytes(),
        )
    with pytest.raises(ValueError, match="maskless takes no mask="):
        surrogates(maskless, X, mask=HOLES)
    with pytest.raises(ValueError, match="holds a mask of its own"):
        surrogates(partial(vemse, mask=HOLES), X)
