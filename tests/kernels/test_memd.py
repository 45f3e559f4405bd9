import modewise
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.interpolate import CubicSpline

from entroscale_kernels.emd.directions import unit_directions, usual_directions
from entroscale_kernels.emd.extrema import find_extrema
from entroscale_kernels.emd.memd import detrend, memd
from entroscale_kernels.emd.splines import PIECE, draw_spline, fit_spline
from entroscale_kernels.signals import pink_noise, white_noise

TIME = np.arange(1000)
FAST, MIDDLE, SLOW = (np.sin(2 * np.pi * TIME / period) for period in (9.3, 41, 190))
INNER = slice(150, -150)


def mode_of(tone, modes):
    """The mode, of (modes, samples), that holds most of a tone."""
    return int(np.argmax(modes[:, INNER] @ tone[INNER]))


@pytest.mark.parametrize("channels", [1, 2, 3, 5, 32, 70])
def test_modes_sum_to_the_input_and_slow_down(channels):
    x = white_noise(200, channels, seed=channels)
    modes = memd(x)
    assert modes.shape[1:] == x.shape
    np.testing.assert_allclose(modes.sum(axis=0), x, rtol=0, atol=1e-12)
    crossings = (np.diff(np.sign(modes[:5])) != 0).sum(axis=(1, 2))
    assert (np.diff(crossings) < 0).all()


@settings(max_examples=60)
@given(arrays(np.int8, array_shapes(min_dims=2, max_dims=2, max_side=30)), st.integers(1, 3))
def test_ties_plateaus_and_short_signals_decompose_alike_in_any_unit(x, channels):
    x = x[: min(channels, x.shape[1])].astype(float)
    modes = memd(x)
    np.testing.assert_allclose(modes.sum(axis=0), x, atol=1e-9)
    np.testing.assert_allclose(memd(x * 1e-6) * 1e6, modes, atol=1e-6)


@pytest.mark.parametrize("channels", [1, 2, 3])
@pytest.mark.parametrize("unit", [1e-6, 1e-100, 3e7])
def test_quantised_volts_and_microvolts_give_the_same_modes(channels, unit):
    x = np.round(3 * pink_noise(400, channels, seed=0)) + 500
    np.testing.assert_allclose(memd(x * unit) / unit, memd(x), rtol=0, atol=1e-8)


@pytest.mark.parametrize("channels", [3, 4, 8])
def test_every_mode_agrees_with_modewise(channels):
    x = white_noise(300, channels, seed=channels)
    np.testing.assert_allclose(memd(x), modewise.memd(x, 1.0).modes[::-1], rtol=0, atol=1e-9)


def test_the_crossing_rule_and_fewer_directions_agree_with_modewise():
    x = pink_noise(300, 3, seed=0)
    theirs = modewise.memd(x, 1.0, num_directions=16, stop="s_number", count=3).modes[::-1]
    np.testing.assert_allclose(memd(x, directions=16, stop=3), theirs, rtol=0, atol=1e-9)


@pytest.mark.parametrize("channels", [2, 3, 32])
def test_a_shared_tone_lands_in_the_same_mode_of_every_channel(channels):
    x = np.array([MIDDLE + (SLOW if c % 2 else FAST) for c in range(channels)])
    modes = memd(x)
    assert len({mode_of(MIDDLE, modes[:, c]) for c in range(channels)}) == 1
    shared = mode_of(MIDDLE, modes[:, 0])
    assert mode_of(FAST, modes[:, 0]) < shared < mode_of(SLOW, modes[:, 1])
    assert np.abs(modes[shared, :, INNER] - MIDDLE[INNER]).mean() < 0.1


def test_trials_decomposed_together_align_where_apart_they_do_not():
    trials = [[FAST + MIDDLE, FAST - MIDDLE], [MIDDLE + SLOW, MIDDLE - SLOW]]
    assert [mode_of(MIDDLE, memd(trial)[:, 0]) for trial in trials] == [1, 0]
    modes = memd(trials)
    assert modes.shape[1:] == (2, 2, TIME.size)
    assert mode_of(MIDDLE, modes[:, 0, 0]) == mode_of(MIDDLE, modes[:, 1, 0])


@pytest.mark.parametrize("x", [np.zeros(50), np.full((2, 50), 0.1), [TIME, TIME**2], [1.0]])
def test_a_signal_without_extrema_is_its_own_residual(x):
    np.testing.assert_allclose(memd(x), [np.atleast_2d(x)])


def test_max_modes_leaves_the_rest_in_the_residual():
    x = white_noise(300, 2, seed=0)
    every, three = memd(x), memd(x, max_modes=3)
    np.testing.assert_allclose(three, [*every[:2], every[2:].sum(axis=0)], atol=1e-12)


def test_the_input_is_left_alone_and_its_layout_does_not_matter():
    x = white_noise(200, 2, seed=0)
    strided = np.asfortranarray(x)
    assert np.array_equal(memd(x), memd(strided))
    assert np.array_equal(x, strided)


def test_detrending_removes_drift_whatever_each_channels_unit():
    wanted = np.array([FAST, np.roll(FAST, 2)])
    units = np.array([[1e-6], [1e3]])
    x = (wanted + np.array([TIME / 200, 7 - TIME / 300])) * units
    slow_modes = len(memd((x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True))) - 1
    assert np.abs(detrend(x, slow_modes) / units - wanted)[:, INNER].max() < 0.05
    assert np.array_equal(detrend(x, 0), x)


def test_a_plateau_counts_once_at_its_middle():
    y = np.array([0, 0, 1, 1, 1, 0, -1, -1, 0, 0, 2, 1, 1.0])
    extrema = np.empty(y.size + 2, np.int64)
    assert extrema[: find_extrema(y, extrema) + 2].tolist() == [0, 3, 7, 10, 12]


@pytest.mark.parametrize("times", [[-3, 8, 25], [0, 2, 9, 19], [-9, -2, 1, 3, 10, 17, 22, 40]])
def test_envelopes_are_scipys_not_a_knot_splines(times):
    x, knots, times = white_noise(20, 4, seed=0), len(times), np.array(times)
    pieces, early, late = np.empty(knots * PIECE), np.empty((4, 20)), np.empty((4, 20))
    fit_spline(x.T.copy(), times, np.arange(knots), pieces, np.empty(knots))
    draw_spline(times, pieces, draw_spline(times, pieces, 0, 0, 9, early), 9, 20, late)
    envelope = np.hstack([early[:, :9], late[:, :11]])
    expected = CubicSpline(times, x[:, :knots], axis=1)(np.arange(20))
    np.testing.assert_allclose(envelope, expected, atol=1e-12)


@pytest.mark.parametrize("channels", [1, 2, 3, 8, 32, 64])
def test_directions_are_unit_vectors_that_miss_no_combination_of_channels(channels):
    directions = unit_directions(channels, usual_directions(channels))
    np.testing.assert_allclose(np.linalg.norm(directions, axis=1), 1)
    assert np.linalg.cond(directions) < 5


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ([1, np.nan, 2], {}, "NaN at sample 1"),
        (np.ones((100, 2)), {}, "transposed"),
        ([[FAST], [FAST[:10]]], {}, "cut them to one shape"),
        ([[FAST], [FAST * np.nan]], {}, "in trial 1, channel 0 holds NaN"),
        ([FAST] * 3, {"directions": 2}, "directions is 2"),
        (FAST, {"stop": "never"}, "stop is 'never'"),
        (FAST, {"stop": 0}, "stop is 0"),
        (FAST, {"max_modes": 0}, "max_modes is 0"),
    ],
)
def test_bad_input_is_named(x, options, message):
    with pytest.raises(ValueError, match=message):
        memd(x, **options)


def test_detrending_refuses_to_drop_every_mode():
    with pytest.raises(ValueError, match="leaves nothing"):
        detrend(TIME, 1)
