"""The estimators give exactly the literal formulas' counts, and the known values."""

import contextlib
import io
import math
from functools import partial

import edfio
import EntropyHub
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from entroscale_kernels.cautions import fewest_samples
from entroscale_kernels.estimators import sample_entropy
from entroscale_kernels.estimators.mmse import mmse, single_scale_mmse
from entroscale_kernels.estimators.mse import mse
from entroscale_kernels.estimators.vemse import vemse
from entroscale_kernels.pool import set_threads
from tests import literal

pytestmark = pytest.mark.filterwarnings("ignore::entroscale_kernels.curve.WeakEstimateWarning")

X = np.random.RandomState(0).standard_normal((3, 600))
ESTIMATORS = {
    "mse": (mse, literal.mse),
    "vemse": (vemse, literal.vemse),
    "mmse": (mmse, literal.mmse),
    "mmse-naive": (partial(mmse, method="naive"), partial(literal.mmse, method="naive")),
}


def assert_literal(method, x, **parameters):
    ours, theirs = (estimator(x, **parameters) for estimator in ESTIMATORS[method])
    np.testing.assert_array_equal(ours.matches, theirs.matches)
    np.testing.assert_allclose(ours.entropy, theirs.entropy, rtol=0, atol=1e-12)


@st.composite
def cases(draw, method):
    channels = 1 if method == "mse" else draw(st.integers(1, 4))
    m, lag = st.integers(1, 4), st.sampled_from([1, 1, 2, 3, 13])
    if method.startswith("mmse"):
        m, lag = (each | st.tuples(*[each] * channels) for each in (m, lag))
    m, lag, composite = draw(m), draw(lag), draw(st.booleans())
    scales = draw(st.lists(st.integers(1, 11), min_size=1, max_size=2, unique=True))
    fewest = (fewest_samples(method, channels, m, lag) + composite) * max(scales) - composite
    samples = max(fewest, channels) + draw(st.integers(0, 3) | st.integers(0, 300))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    x = random.standard_normal((channels, samples))
    # Tenths are not binary fractions, so these distances fall on both sides of the radius.
    step = draw(st.sampled_from([None, 1.0, 0.1]))
    if step:
        x = np.round(2 * x) * step
        size = {"radius": step * draw(st.integers(0, 3))}
    else:
        size = {"r": draw(st.sampled_from([0.01, 0.15, 0.5, 9.0]))}
    assume(np.ptp(x, axis=1).all())
    return x, {"m": m, "lag": lag, "scales": scales, "composite": composite, **size}


@pytest.mark.parametrize("method", ESTIMATORS)
@settings(max_examples=80)
@given(data=st.data())
def test_counts_equal_the_literal_formula(method, data):
    x, parameters = data.draw(cases(method))
    assert_literal(method, x, **parameters)


@pytest.mark.parametrize("method", ESTIMATORS)
@settings(max_examples=120)
@given(data=st.data())
def test_masked_counts_equal_the_literal_formula(method, data):
    x, parameters = data.draw(cases(method))
    random = np.random.default_rng(data.draw(st.integers(0, 2**32)))
    mask = random.random(x.shape) < data.draw(st.sampled_from([0.01, 0.003, 0.05, 0]))
    start = random.integers(x.shape[1])
    mask[-1, start : start + data.draw(st.integers(1, 40))] = True
    kept = x[:, ~mask.any(axis=0)]
    assume(kept.size and np.ptp(kept, axis=1).all())
    x[mask] = data.draw(st.sampled_from([np.nan, -np.inf, 1e308, 0.0]))
    assert_literal(method, x, mask=mask, **parameters)


@pytest.mark.parametrize("method", ESTIMATORS)
@pytest.mark.parametrize(
    "parameters", [{}, {"m": 1}, {"lag": 30}, {"m": 3, "lag": 2, "composite": True}], ids=str
)
def test_masked_counts_are_exact_across_several_tiles_and_on_threads(method, parameters):
    random = np.random.default_rng(1)
    x = random.standard_normal((1 if method == "mse" else 2, 6000))
    mask = (random.random(6000) < 0.01) | (np.arange(6000) % 2500 < 400)
    assert_literal(method, x, mask=mask, scales=[4, 3], **parameters)


@pytest.mark.parametrize("method", ESTIMATORS)
@pytest.mark.parametrize("holes", [slice(2000, 2050), slice(7, None, 100)], ids=["one", "many"])
def test_masked_counts_are_exact_when_a_spike_squeezes_the_rest_within_the_radius(method, holes):
    """Whole blocks then share one range, and the bands add them up without counting."""
    x = np.random.default_rng(1).standard_normal((1 if method == "mse" else 2, 2600))
    x[:, 900] = 1e9
    mask = np.zeros(2600, bool)
    mask[holes] = True
    assert_literal(method, x, mask=mask, scales=1, m=1)
    assert_literal(method, x, mask=mask, scales=1, lag=25)


@pytest.mark.parametrize("method", ["mse", "vemse"])
@pytest.mark.parametrize("lag", [1, 30], ids=["shifts", "bands"])
def test_threads_that_share_a_masked_series_count_it_exactly(method, lag, monkeypatch):
    monkeypatch.setattr(sample_entropy, "_SAMPLES_PER_PART", 300)
    monkeypatch.setattr(sample_entropy, "_SAMPLES_PER_THREAD", 300)
    random = np.random.default_rng(2)
    x, mask = random.standard_normal(2000), random.random(2000) < 0.05
    set_threads(6)
    try:
        assert_literal(method, x, mask=mask, lag=lag, scales=[2], composite=True)
    finally:
        set_threads(None)


@pytest.mark.parametrize("method", ESTIMATORS)
def test_counts_are_exact_across_several_tiles(method):
    x = np.random.default_rng(1).standard_normal((1 if method == "mse" else 2, 1600))
    assert_literal(method, x.cumsum(axis=1), scales=3)


def test_full_mmse_is_exact_when_a_spike_squeezes_the_rest_within_the_radius():
    x = np.random.default_rng(1).standard_normal((2, 1600))
    x[:, 900] = 1e9
    assert_literal("mmse", x, scales=1)


@pytest.mark.parametrize("scale", [1, 3, 8, 13, 20])
def test_ties_after_z_scoring_and_averaging_fall_as_in_numpy(scale):
    x = np.round(np.random.default_rng(scale).standard_normal(150 * scale) * 2) * 0.004 + 0.8
    r = 0.004 / x.std(ddof=1)
    assert_literal("mse", x, r=r, scales=[scale])
    # The case has teeth: the last bits of r decide matches.
    below, above = (mse(x, r=r * nudge, scales=[scale]).matches for nudge in (1 - 1e-9, 1 + 1e-9))
    assert (below < above).all()


@pytest.mark.parametrize(
    ("estimator", "x", "parameters", "expected"),
    [
        (mse, X[0], {}, [2.4538482528, 2.3223877203, 1.8718021769]),
        (mse, np.round(4 * X[0]), {"radius": 1}, [1.5836656033, 1.3990131335]),
        (vemse, X[:2], {}, [1.7811497013, 1.4674225207, 1.0534173585]),
        (vemse, X, {"lag": 2}, [1.3564463517, 1.0490867897, 0.6459809547]),
        (mmse, X[:2], {}, [1.8086483487, 1.3791658176, 0.9218446215]),
        (mmse, X, {"method": "naive"}, [1.3795146741, 1.2253639943, 0.7199584380]),
        (mmse, X, {"m": [1, 2, 3], "lag": [2, 1, 1]}, [0.8645439945, 0.9375006611, 0.5191568317]),
    ],
)
def test_check_values_hold(estimator, x, parameters, expected):
    curve = estimator(x, scales=[1, 2, 5][: len(expected)], **parameters)
    np.testing.assert_allclose(curve.entropy, expected, rtol=0, atol=1e-10)


def test_check_values_hold_on_real_eeg(public_data):
    edf = edfio.read_edf(public_data / "recordings" / "eegmmidb" / "S001R01.edf")
    x = [edf.get_signal(label).data[:1600] for label in ("O1..", "O2..")]
    expected = [0.6360882486, 0.9527963148, 1.1759629859]
    np.testing.assert_allclose(vemse(x, scales=[1, 2, 5]).entropy, expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize("m", [1, 2])
@pytest.mark.parametrize("method", ESTIMATORS)
def test_white_noise_tends_to_its_limit(method, m):
    channels = 1 if method == "mse" else 2
    x = np.random.default_rng(2).standard_normal((channels, 60_000))
    limit = [-math.log(math.erf(0.15 * channels * math.sqrt(s) / 2)) for s in (1, 2, 4)]
    np.testing.assert_allclose(
        ESTIMATORS[method][0](x, m, scales=[1, 2, 4]).entropy, limit, atol=0.03
    )


def test_composite_mse_agrees_with_entropyhub():
    x = literal.z_score(X[:1])[0]
    with contextlib.redirect_stdout(io.StringIO()):
        theirs, _ = EntropyHub.cMSEn(x, EntropyHub.MSobject("SampEn", r=0.15), 4, Refined=True)
    np.testing.assert_allclose(mse(X[0], scales=4, composite=True).entropy, theirs, rtol=1e-12)


def test_composite_scales_steady_a_short_series():
    runs = np.random.default_rng(3).standard_normal((60, 2, 1000))
    plain, composite = (
        np.std([vemse(x, scales=[20], composite=each).entropy for x in runs])
        for each in (False, True)
    )
    assert composite < 0.8 * plain


@pytest.mark.parametrize("method", ESTIMATORS)
def test_no_match_is_undefined_and_so_is_the_index(method):
    curve = ESTIMATORS[method][0]([0, 0, 0, 5, 11, 18], scales=1, radius=0.5)
    assert curve.matches.tolist() == [[1], [0]]
    assert np.isnan(curve.entropy).all()
    assert math.isnan(curve.complexity_index)


def test_a_perfectly_regular_series_has_entropy_zero_without_a_sign():
    assert str(mse([0, 1] * 100, scales=1).entropy[0]) == "0.0"


def test_scales_come_back_in_the_order_asked_for():
    every, some = vemse(X, scales=5), vemse(X, scales=np.array([5, 2]))
    assert every.scales.tolist() == [1, 2, 3, 4, 5]
    assert some.scales.tolist() == [5, 2]
    assert some.complexity_index == every.entropy[4] + every.entropy[1]


def test_single_scale_mmse_takes_data_as_they_are_constant_channels_too():
    x = np.array([X[0], np.zeros(600)])
    expected = literal.mmse(x, m=[2, 1], scales=1, radius=0.4)
    curve = single_scale_mmse(x, 0.4, m=[2, 1])
    np.testing.assert_array_equal(curve.matches, expected.matches)
    np.testing.assert_allclose(curve.entropy, expected.entropy)
