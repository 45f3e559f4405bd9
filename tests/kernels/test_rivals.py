"""Fuzzy, permutation, dispersion and distribution entropy, and Lempel-Ziv complexity."""

import itertools
import math
import tracemalloc
import warnings

import EntropyHub
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import entroscale as es
from entroscale_kernels.counting import histogram, memberships, patterns, phrases
from tests import literal

pytestmark = pytest.mark.filterwarnings("ignore::entroscale_kernels.curve.WeakEstimateWarning")

Z = np.random.default_rng(0).standard_normal((2, 1000))
PARAMETERS = {
    "fuzzy": {
        "m": st.integers(1, 3),
        "r": st.sampled_from([0.03, 0.15, 2.0]),
        "composite": st.booleans(),
    },
    "permutation": {"m": st.integers(2, 6)},
    "dispersion": {"m": st.integers(1, 3), "classes": st.integers(2, 7)},
    "distribution": {"m": st.integers(1, 3), "bins": st.sampled_from([2, 6, 12, 512])},
    "lempel_ziv": {},
}
NAMES = list(PARAMETERS)


@st.composite
def signals(draw, fewest):
    """Samples with or without ties, NaN in every channel where they are left out."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    channels = draw(st.integers(1, 3))
    samples = max(fewest, channels) + draw(st.integers(0, 3) | st.integers(30, 150))
    x = random.standard_normal((channels, samples))
    if step := draw(st.sampled_from([None, 1.0, 0.1])):
        x = np.round(2 * x) * step
    holes = random.random(samples) < draw(st.sampled_from([0, 0, 0.02, 0.2]))
    x[:, holes] = np.nan
    assume((~holes).any() and np.ptp(x[:, ~holes], axis=1).all())
    return x


def assert_literal(name, x, **parameters):
    ours = getattr(es, name)(x, mask=np.isnan(x), **parameters).entropy
    theirs = getattr(literal, name)(x, mask=np.isnan(x), **parameters)
    if name == "fuzzy":
        np.testing.assert_allclose(ours, theirs.entropy, rtol=0, atol=1e-9)
    else:
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-12)


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=80)
@given(data=st.data())
def test_entropy_equals_the_literal_formula(name, data):
    parameters = data.draw(st.fixed_dictionaries(PARAMETERS[name]))
    if name != "lempel_ziv":
        parameters["lag"] = data.draw(st.integers(1, 3))
    scales = data.draw(st.lists(st.integers(1, 9), min_size=1, max_size=2, unique=True))
    span = parameters.get("m", 0) * parameters.get("lag", 0)
    x = data.draw(signals((span + 3) * max(scales)))
    assert_literal(name, x, scales=scales, **parameters)


@settings(max_examples=60)
@given(signals(14), st.integers(2, 5), st.integers(1, 3))
def test_orders_are_counted_exactly(y, m, lag):
    counts, vectors = literal.orders(y, np.isnan(y[0]), m, lag)
    # Lehmer codes number the rankings in lexical order; an argsort is a ranking's inverse.
    expected = [counts[tuple(np.argsort(ranks))] for ranks in itertools.permutations(range(m))]
    tally, whole = patterns.order_tally(y, m, lag)
    assert (tally.tolist(), whole) == (expected, vectors)


@settings(max_examples=60)
@given(signals(8), st.integers(1, 3), st.integers(2, 6), st.integers(1, 3))
def test_words_are_counted_exactly(y, m, classes, lag):
    counts, vectors = literal.words(np.nan_to_num(y), np.isnan(y[0]), m, classes, lag)
    expected = [counts[word] for word in itertools.product(range(classes), repeat=m)]
    tally, whole = patterns.class_tally(y, m, classes, lag)
    assert (tally.tolist(), whole) == (expected, vectors)


@pytest.mark.parametrize("count", [3, 32, 33, 34, 512, 513, 514, 1100])
@pytest.mark.parametrize("step", [None, 0.1])
def test_every_pair_is_met_once_around_the_edges_of_panels(count, step):
    vectors = np.random.default_rng(count).standard_normal((count, 3))
    if step:  # Many distances then lie on an edge, or within a rounding error of one.
        vectors = np.round(3 * vectors) * step
    distances = literal.distances(vectors)
    for bins in (round(np.ptp(distances) / 0.1) + 2 * (step is None), 512):
        expected, _ = np.histogram(distances, bins)
        np.testing.assert_array_equal(histogram.distance_histogram(vectors, bins), expected)
    for width in (0.02, 0.3, 50):
        found = memberships.membership_sum(memberships.in_widths(vectors, width))
        expected = np.exp(-(distances**2) / (2 * width**2)).sum()
        assert found == pytest.approx(expected, rel=1e-10, abs=1e-280)


@settings(max_examples=200)
@given(st.lists(st.sampled_from(["0", "1", " ", "01", "0000", "0110", "101101"]), max_size=60))
def test_phrases_are_counted_exactly(pieces):
    for text in ("".join(pieces), "".join(pieces).replace(" ", "")):
        bits = np.array(["01 ".index(bit) for bit in text.rstrip()], np.uint8)
        whole, cut = phrases.count_phrases(bits)
        assert whole + cut / 2 == literal.phrases(text)


def test_the_phrases_of_lempel_and_zivs_example():
    bits = np.array([int(bit) for bit in "0001101001000101"], np.uint8)
    assert phrases.count_phrases(bits) == (6, 0)


@pytest.mark.parametrize(
    ("name", "options", "alone", "together"),
    [
        ("fuzzy", {}, 2.081053618475, [1.108849961060, 0.471407544822]),
        ("permutation", {}, 0.999177806929, [0.999814562503, 0.997614083335]),
        ("dispersion", {"classes": 5}, 3.571287708072, [3.215666629870, 2.520174926040]),
        ("distribution", {}, 0.878579925394, [0.874652955956]),
        ("lempel_ziv", {}, 111 * math.log2(1000) / 1000, []),
    ],
)
def test_known_values(name, options, alone, together):
    estimator = getattr(es, name)
    assert estimator(Z[0], scales=1).entropy[0] == pytest.approx(alone, abs=1e-11)
    found = estimator(Z, scales=[1, 5], **options).entropy
    np.testing.assert_allclose(found[: len(together)], together, rtol=0, atol=1e-11)


def test_entropyhub_agrees_where_its_definitions_do():
    z = literal.z_score(es.pink_noise(300, seed=0))[0]
    theirs = [
        EntropyHub.FuzzEn(z, m=2, Fx="gaussian", r=0.15)[0][-1],
        EntropyHub.DispEn(z / z.std(), m=2, c=6)[0],
        EntropyHub.DistEn(z[:-1], m=2, Bins=64)[0],  # It takes one more vector.
    ]
    ours = es.fuzzy(z, scales=1), es.dispersion(z, scales=1), es.distribution(z, bins=64, scales=1)
    np.testing.assert_allclose([curve.entropy[0] for curve in ours], theirs, atol=1e-9)


def test_fuzzy_takes_an_embedding_for_each_channel_and_an_absolute_width():
    x = 40 * Z[:, :200] + 1000
    x[:, 50:60] = np.nan
    assert_literal("fuzzy", x, m=(1, 3), lag=(4, 1), scales=2, radius=9.0)


def test_a_similarity_that_underflows_is_undefined_and_a_tiny_one_is_exact():
    x = Z[0, :60]
    assert np.isnan(es.fuzzy(x, m=4, r=1e-3, scales=1).entropy[0])
    assert 200 < es.fuzzy(x, m=4, r=0.01, scales=1).entropy[0] < 600
    assert_literal("fuzzy", x, m=4, r=0.01, scales=1)


@pytest.mark.parametrize("name", ["fuzzy", "distribution"])
def test_threads_change_no_bit_and_the_pairs_are_never_held(name):
    x, estimator = es.pink_noise(2500, 2, seed=0), getattr(es, name)
    try:
        es.set_threads(5)
        shared = estimator(x, scales=2).entropy
        es.set_threads(1)
        tracemalloc.start()
        alone, peak = estimator(x, scales=2).entropy, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
        es.set_threads(None)
    np.testing.assert_array_equal(shared, alone)
    assert peak < 2e6


@pytest.mark.parametrize("name", ["permutation", "dispersion", "distribution"])
def test_a_scale_at_which_nothing_varies_has_no_entropy(name):
    assert getattr(es, name)(np.tile([1, -1], 200), scales=[2]).entropy.tolist() == [0]


@pytest.mark.parametrize("name", NAMES)
def test_surrogates_and_the_jackknife_take_it(name):
    estimator, x = getattr(es, name), es.ar_process(800, coefficients=[0.95], seed=0)
    mask = np.arange(800) % 400 < 20
    curve = estimator(x, scales=1, mask=mask)
    band = es.surrogates(estimator, x, n=5, scales=1, mask=mask)
    assert abs(curve.entropy[0] - band.mean[0]) > 3 * band.sd[0]
    assert 0 < es.jackknife(estimator, x, scales=1, mask=mask).index_se < curve.entropy[0] / 3


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", NAMES)
def test_short_or_holed_data_warn_and_too_short_are_refused(name):
    estimator = getattr(es, name)
    with pytest.warns(es.WeakEstimateWarning, match="100 samples are few") as caught:
        estimator(Z[0, :100], scales=5)
    assert caught[0].filename == __file__
    needed = int(str(caught[0].message).split("at least ")[1].split()[0])
    assert estimator(Z[0, :needed], scales=5).cautions == ()
    with pytest.warns(es.WeakEstimateWarning, match="the mask"):
        curve = estimator(Z[0], scales=[1, 5], mask=np.arange(1000) % 5 == 0)
    assert np.isnan(curve.entropy).tolist() == [False, True]
    with pytest.raises(ValueError, match="scale 20 needs at least"):
        estimator(Z[0, :39])


def test_many_holes_raise_lempel_ziv_complexity_and_are_told():
    one, many = (
        es.lempel_ziv(Z, scales=1, mask=mask)
        for mask in (np.arange(1000) // 50 == 7, np.arange(1000) % 20 == 0)
    )
    assert one.entropy[0] == pytest.approx(es.lempel_ziv(Z, scales=1).entropy[0], rel=0.02)
    assert many.entropy[0] > 1.05 * one.entropy[0]
    assert (one.cautions, ["cuts short" in text for text in many.cautions]) == ((), [True])


def test_fuzzy_tells_when_vectors_of_one_instant_decide_it():
    cautions = es.fuzzy(es.white_noise(150, 6, seed=0), r=0.05, scales=1).cautions
    assert ["6 channels" in cautions[0], "same instant" in cautions[-1]] == [True, True]


@pytest.mark.parametrize(
    ("name", "shape", "options", "told"),
    [
        ("permutation", 999, {"m": 1}, "m is 1; pass a whole number from 2"),
        ("permutation", 999, {"m": 11}, "11! orders .* at most 10"),
        ("dispersion", 999, {"m": 9}, r"6\^9 words"),
        ("dispersion", 999, {"m": 10**7, "classes": 10**7}, "limit of 10,000,000 cells"),
        ("dispersion", 999, {"classes": 1}, "classes is 1"),
        ("dispersion", (64, 999), {"m": 5}, "64 × 999 samples .* or a smaller m"),
        ("distribution", 999, {"bins": 10**7}, "bins is 10000000; pass at most"),
        ("distribution", 400_000, {}, r"over the limit of 2e\+11; pass fewer samples"),
        ("fuzzy", 250_000, {}, r"over the limit of 2e\+11; pass fewer samples"),
        ("fuzzy", (64, 999), {}, "64 × 999 samples"),
        ("fuzzy", 999, {"radius": 0}, "radius is 0, .* larger"),
        ("fuzzy", 999, {"r": 1e-300}, "r is 1e-300, .* larger"),
        ("lempel_ziv", 999, {"scales": 0}, "scales is 0"),
    ],
)
def test_what_cannot_be_done_is_refused(name, shape, options, told):
    with pytest.raises(ValueError, match=told):
        getattr(es, name)(np.random.default_rng(0).random(shape), **options)


@pytest.mark.parametrize("name", ["permutation", "distribution", "lempel_ziv"])
def test_the_rounding_errors_of_a_pure_tone_are_no_complexity(name):
    tone = np.sin(2 * np.pi * np.arange(2000) / 20)
    with warnings.catch_warnings(action="ignore"):
        entropy = getattr(es, name)(tone, scales=[3, 20]).entropy
    assert np.isnan(entropy).tolist() == [False, True]


def test_the_rounding_errors_of_a_pure_tone_are_all_in_one_class():
    tone = np.sin(2 * np.pi * np.arange(2000) / 10 + 0.3)
    for mask in (None, np.arange(2000) < 100):
        assert es.dispersion(tone, scales=[10], mask=mask).entropy.tolist() == [0]


def test_lempel_ziv_warns_of_a_signal_that_rests_on_its_upper_rail():
    noise = np.random.default_rng(0).standard_normal(2000)
    with pytest.warns(es.WeakEstimateWarning, match="under a quarter lie above it"):
        es.lempel_ziv(noise.clip(max=-0.05), scales=1)
    assert not es.lempel_ziv(noise.clip(min=0.05), scales=1).cautions


def test_lempel_ziv_warns_wherever_the_unit_moves_it():
    moved = 0
    for seed in range(40):
        ticks = 100 + np.round(2 * np.random.default_rng(seed).standard_normal(500))
        with warnings.catch_warnings(action="ignore"):
            one, other = (es.lempel_ziv(ticks * unit, scales=[3]) for unit in (0.007, 7))
        if abs(one.entropy[0] / other.entropy[0] - 1) > 0.065:
            moved += 1
            assert "the data's unit" in " ".join(one.cautions + other.cautions)
    assert moved


def test_fuzzy_entropy_asks_more_samples_of_more_channels():
    x = np.random.default_rng(0).standard_normal((5, 100))
    assert not es.fuzzy(x[:2], scales=1).cautions
    with pytest.warns(es.WeakEstimateWarning, match="biased low there; use at least 202"):
        es.fuzzy(x, scales=1)
