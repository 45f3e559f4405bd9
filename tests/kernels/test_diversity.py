import numpy as np
import pytest
from EntropyHub import DivEn

from entroscale_kernels.curve import WeakEstimateWarning
from entroscale_kernels.estimators.diversity import fewest_samples, vemde
from entroscale_kernels.signals import pink_noise

X = np.random.RandomState(0).standard_normal((3, 600))


def test_three_channels_give_the_literal_formulas_values():
    curve = vemde(X, scales=[1, 2, 5])
    np.testing.assert_allclose(curve.entropy, [0.9873143923, 0.9862050149, 0.9822735716], atol=1e-9)
    assert curve.scales.tolist() == [1, 2, 5]
    assert curve.matches is None


@pytest.mark.parametrize(("m", "bins", "lag"), [(2, 30, 1), (3, 10, 2), (5, 7, 3)])
def test_one_channel_is_entropyhubs_diversity_entropy(m, bins, lag):
    x = pink_noise(900, seed=0)[0]
    with np.errstate(all="ignore"):  # Its cumulative variant takes the logarithm of 0.
        theirs = [DivEn(x.reshape(-1, s).mean(axis=1), m=m, tau=lag, r=bins)[0] for s in (1, 2, 3)]
    np.testing.assert_allclose(vemde(5 + 1e-6 * x, m, bins, lag, 3).entropy, theirs)


def test_cosines_that_round_past_one_are_still_counted():
    # Half of the cosines are 1 and half are −1, give or take a rounding error.
    for level in np.linspace(1, 2, 20):
        x = [np.tile([level, -level], 50), np.repeat([level, -1.0], 50)]
        assert vemde(x, m=3, bins=2, scales=1).entropy[0] == pytest.approx(1, abs=1e-3)


def test_pairs_with_a_zero_vector_are_left_out():
    # Only (0, 1) to (1, 0) and its negative remain, and both are right angles.
    assert vemde(np.tile([0, 0, 1, 0, 0, -1], 50), scales=1).entropy[0] == 0


def test_a_scale_with_only_zero_vectors_is_undefined():
    assert np.isnan(vemde(np.tile([1, -1], 200), scales=2).entropy).tolist() == [False, True]


def test_the_fewest_samples_warn_and_one_fewer_is_refused():
    needed = 4 * fewest_samples(3, 2, 2)
    with pytest.warns(WeakEstimateWarning, match="few for veMDE"):
        assert np.isfinite(vemde(X[:, :needed], lag=2, scales=4).entropy).all()
    with pytest.raises(ValueError, match=f"at least {needed}"):
        vemde(X[:, : needed - 1], lag=2, scales=4)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [(X, {"bins": 1}, "bins is 1"), (X, {"m": 0}, "m is 0"), (np.ones(99), {}, "constant")],
)
def test_bad_input_is_named(x, options, message):
    with pytest.raises(ValueError, match=message):
        vemde(x, **options)


def test_the_rounding_errors_of_a_pure_tone_have_no_angle():
    tone = np.sin(2 * np.pi * np.arange(2000) / 10 + 0.3)
    assert np.isnan(vemde(tone, scales=[3, 10]).entropy).tolist() == [False, True]
