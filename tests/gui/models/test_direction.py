import numpy as np
import pytest

from entroscale.gui.models.direction import WINDOWS, direction


def words(indices, overlap):
    ends = range(6, len(indices) + 1)
    found = (
        direction(indices[max(0, end - WINDOWS * overlap - 12) : end], overlap) for end in ends
    )
    return np.array([one.word for one in found])


def windowed(levels, overlap, sd, seed=0):
    """Means of overlapping windows of noise, as an index nearly is."""
    noise = np.random.default_rng(seed).normal(levels, sd * overlap**0.5)
    return np.convolve(noise, np.ones(overlap) / overlap, "valid")


@pytest.mark.parametrize("overlap", [1, 4, 12, 40])
def test_noise_far_over_five_per_cent_is_steady(overlap):
    assert np.mean(words(windowed(np.full(3000, 20.0), overlap, 2), overlap) == "steady") > 0.95


@pytest.mark.parametrize(("level", "word"), [(12, "falling"), (28, "rising")])
def test_a_true_change_is_told_and_never_its_opposite(level, word):
    found = words(windowed(np.repeat([20.0, level], 200), 12, 0.5), 12)[185:205]
    assert set(found) == {"steady", word}
    assert np.count_nonzero(found == word) >= 6


def test_a_line_that_has_turned_up_again_is_not_called_falling():
    dip = np.r_[np.full(100, 20.0), np.linspace(20, 10, 8), np.linspace(10, 15, 7)]
    assert direction(dip[:108], 12).word == "falling"
    assert direction(dip, 12).change < -0.2
    assert direction(dip, 12).word == "steady"


def test_readings_with_no_number_count_for_nothing():
    ramp = np.where(np.arange(60) % 5, 30 - 0.3 * np.arange(60), np.nan)
    assert direction(ramp, 12).word == "falling"
    assert direction(np.full(60, np.nan), 12) is None


@pytest.mark.parametrize("hops", [60, 120])
def test_a_gradual_halving_is_told_until_it_is_over(hops):
    levels = np.r_[np.full(150, 30.0), np.linspace(30, 15, hops), np.full(100, 15.0)]
    found = words(windowed(levels, 10, 1), 10)
    assert np.mean(found[170 : 135 + hops] == "falling") > 0.55
    assert "rising" not in found[150:]
    assert set(found[190 + hops :]) == {"steady"}


def test_a_score_near_zero_is_judged_by_its_unit():
    slopes = np.linspace(0.02, 0.001, 60)
    assert direction(slopes, 12).word == "falling"
    assert direction(slopes, 12, unit=1).word == "steady"
    assert direction(-30 * slopes + 0.3, 12, unit=1).word == "rising"
