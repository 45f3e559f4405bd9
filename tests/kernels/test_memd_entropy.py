import numpy as np
import pytest

from entroscale.formats.reading import read
from entroscale_kernels.curve import WeakEstimateWarning
from entroscale_kernels.emd.memd import memd
from entroscale_kernels.estimators.memd_entropy import (
    fewest_samples,
    memd_mmse,
    memd_mmse_trials,
    usual_scales,
)
from entroscale_kernels.estimators.mmse import mmse
from entroscale_kernels.signals import pink_noise, white_noise

X = white_noise(500, 2, seed=0)


@pytest.fixture(scope="module")
def modes():
    return memd(X)


def entropy_of(signal, **options):
    return mmse(signal, scales=1, radius=0.3, **options).entropy[0]


@pytest.mark.parametrize("drop", [0, 3])
@pytest.mark.parametrize("approach", [1, 2])
def test_scales_are_the_papers_cumulative_modes(modes, approach, drop):
    kept = modes[: len(modes) - drop]
    parts = [kept[n:] if approach == 1 else kept[: len(kept) - n] for n in range(len(kept))]
    curve = memd_mmse(X * [[1e-6], [40]] + [[0], [3]], approach=approach, drop=drop)
    assert curve.scales.tolist() == list(range(1, len(kept) + 1))
    np.testing.assert_allclose(curve.entropy, [entropy_of(part.sum(axis=0)) for part in parts])


def test_the_first_scale_is_plain_mmse_with_the_same_parameters():
    options = {"m": [1, 2], "r": 0.2, "lag": [2, 1], "scales": 1}
    ours, plain = memd_mmse(X, **options), mmse(X, **options)
    assert np.array_equal(ours.entropy, plain.entropy)
    assert np.array_equal(ours.matches, plain.matches)


@pytest.mark.parametrize("drop", [0, 2])
def test_a_fixed_count_lumps_the_later_modes_into_the_last(modes, drop):
    first, second, rest = *modes[:2], modes[2 : len(modes) - drop].sum(axis=0)
    whole = first + second + rest
    for approach, parts in {1: [second + rest, rest], 2: [first + second, first]}.items():
        curve = memd_mmse(X, scales=3, approach=approach, drop=drop)
        np.testing.assert_allclose(curve.entropy, [entropy_of(p) for p in [whole, *parts]])


@pytest.mark.parametrize(("approach", "padding"), [(1, (0, 2)), (2, (2, 0))])
def test_scales_that_need_missing_modes_are_undefined(modes, approach, padding):
    curve = memd_mmse(X, scales=len(modes) + 2, approach=approach)
    expected = np.pad(memd_mmse(X, approach=approach).entropy, padding, constant_values=np.nan)
    np.testing.assert_array_equal(curve.entropy, expected)
    assert not curve.matches[:, np.isnan(expected)].any()


def test_dropping_every_mode_leaves_every_fixed_scale_undefined():
    assert np.isnan(memd_mmse(X, scales=2, drop=50).entropy).tolist() == [True, True]


def test_trials_share_one_decomposition_and_keep_their_own_radius():
    trials = np.array([X, pink_noise(500, 2, seed=1)])
    together = memd(trials)
    for trial, curve in enumerate(memd_mmse_trials(trials * [[[1]], [[1000]]], scales=4)):
        expected = [entropy_of(together[n:, trial].sum(axis=0)) for n in range(4)]
        np.testing.assert_allclose(curve.entropy, expected)


@pytest.mark.parametrize("samples", [128, 512, 2048])
@pytest.mark.parametrize("noise", [white_noise, pink_noise])
def test_noise_reaches_the_usual_scales_and_not_many_more(noise, samples):
    found = [len(memd(noise(samples, seed=seed))) for seed in range(20)]
    assert usual_scales(samples, 0) <= min(found) <= usual_scales(samples, 0) + 2
    assert usual_scales(samples, 2) == usual_scales(samples, 0) - 2
    assert usual_scales(samples, 99) == 1


def test_real_eeg_reaches_the_usual_scales(public_data):
    signals = read(public_data / "recordings/eegmmidb/S002R02.edf").signals
    found = [len(memd(signal.read(0, 1600))) for signal in signals]
    assert np.mean(np.array(found) >= usual_scales(1600, 0)) > 0.95


def test_the_fewest_samples_warn_and_one_fewer_is_refused():
    fewest = fewest_samples(2, 3, 2)
    with pytest.warns(WeakEstimateWarning) as caught:
        curve = memd_mmse(X[:, :fewest], m=3, lag=2)
    assert "few for MEMD-enhanced MMSE" in curve.cautions[0]
    assert [str(warning.message) for warning in caught] == list(curve.cautions)
    assert caught[0].filename == __file__
    with pytest.raises(ValueError, match=f"at least {fewest}"):
        memd_mmse(X[:, : fewest - 1], m=3, lag=2)


def test_many_channels_are_cautioned_against_once_each():
    with pytest.warns(WeakEstimateWarning) as caught:
        memd_mmse_trials(white_noise(200, 12, seed=0).reshape(2, 6, 200), scales=3)
    many, same_instant = (str(warning.message) for warning in caught)
    assert "6 channels" in many
    assert "same instant" in same_instant


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"approach": 3}, "approach is 3"),
        ({"drop": -1}, "drop is -1"),
        ({"drop": 50}, "leaves nothing"),
        ({"scales": [1, 2]}, "pass a whole number"),
        ({"r": 0}, "r is 0"),
    ],
)
def test_bad_parameters_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        memd_mmse(X, **options)


@pytest.mark.parametrize(
    ("trials", "message"), [(X, "not 3-D"), ([X, 0 * X], "in trial 1, channel 0 .* is constant")]
)
def test_bad_trials_are_named(trials, message):
    with pytest.raises(ValueError, match=message):
        memd_mmse_trials(trials)
