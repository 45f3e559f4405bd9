from functools import partial

import numpy as np
import pytest
from scipy.signal import welch

from entroscale_kernels.signals import ar_process, correlated_noise, pink_noise, white_noise

each_generator = pytest.mark.parametrize(
    "generate",
    [white_noise, pink_noise, ar_process, partial(correlated_noise, correlation=0.5, kind="pink")],
)


@each_generator
@pytest.mark.parametrize(("channels", "samples"), [(1, 2), (3, 501)])
def test_signals_have_zero_mean_and_unit_variance(generate, channels, samples):
    x = generate(samples, channels, seed=0)
    assert x.shape == (channels, samples)
    np.testing.assert_allclose(x.mean(axis=1), 0, atol=1e-12)
    np.testing.assert_allclose(x.std(axis=1, ddof=1), 1)


@each_generator
def test_only_the_same_seed_gives_the_same_signal(generate):
    assert np.array_equal(generate(50, seed=1), generate(50, seed=1))
    assert not np.array_equal(generate(50, seed=1), generate(50, seed=2))
    assert not np.array_equal(generate(50), generate(50))


@pytest.mark.parametrize(("generate", "slope"), [(white_noise, 0), (pink_noise, -1)])
def test_power_follows_the_noise_colour(generate, slope):
    frequency, power = welch(generate(2**15, seed=0)[0], nperseg=1024)
    fit = np.polyfit(np.log(frequency[2:-1]), np.log(power[2:-1]), 1)
    assert fit[0] == pytest.approx(slope, abs=0.03)


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({}, [0.5, 0, 0]),
        ({"order": 3}, [0.5, 0.25, 0.125]),
        ({"coefficients": [1.2, -0.5]}, [1.2, -0.5, 0]),
        ({"coefficients": [0]}, [0, 0, 0]),
    ],
)
def test_regression_recovers_the_ar_coefficients(parameters, expected):
    x = ar_process(50_000, seed=0, **parameters)[0]
    past = np.column_stack([x[2:-1], x[1:-2], x[:-3]])
    np.testing.assert_allclose(np.linalg.lstsq(past, x[3:])[0], expected, atol=0.02)


def test_ar_process_is_stationary_from_its_first_sample():
    variance = ar_process(400, 2000, coefficients=[0.95], seed=0).var(axis=0)
    assert variance[0] == pytest.approx(variance[-1], rel=0.15)


@pytest.mark.parametrize("correlation", [-0.5, 0, 0.7, 1])
def test_every_pair_of_channels_has_the_correlation(correlation):
    matrix = np.corrcoef(correlated_noise(20_000, 3, correlation=correlation, seed=0))
    np.testing.assert_allclose(matrix[np.triu_indices(3, 1)], correlation, atol=0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (partial(white_noise, 1), "samples is 1"),
        (partial(pink_noise, 10.5), "samples is 10.5"),
        (partial(white_noise, 10, 0), "channels is 0"),
        (partial(ar_process, 10, order=0), "order is 0"),
        (partial(ar_process, 10, order=1, coefficients=[0.5]), "give one of them"),
        (partial(ar_process, 10, coefficients=[0.5, 0.5]), "not stationary"),
        (partial(ar_process, 10, coefficients=[]), "finite numbers"),
        (partial(correlated_noise, 10, 3, correlation=-0.6), "-0.5 to 1"),
        (partial(correlated_noise, 10, correlation=0, kind="red"), "'white' or 'pink'"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
