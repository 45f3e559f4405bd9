"""Quick, seeded versions of the papers' claims that hold. docs/validation.md has them all."""

from functools import partial

import numpy as np
import pytest

import entroscale as es
from benchmarks.papers import recordings
from benchmarks.papers.findings import Claim, spans
from benchmarks.papers.runs import AR, NOISES, Runs, apart, mixtures, repeat, rises, stacked

pytestmark = pytest.mark.filterwarnings("ignore::entroscale_kernels.curve.WeakEstimateWarning")

naive_mmse = partial(es.mmse, method="naive")
WHITE = {"white": es.white_noise}


def measured(estimator, models, shape, scales, runs=10, **options):
    """Each model's runs, in the models' order."""
    channels, samples = shape
    points = scales if isinstance(scales, list) else range(1, scales + 1)

    def measure(draw):
        return estimator(draw(samples, channels), scales=scales, **options).entropy

    return list(repeat(measure, points, models, runs).values())


@pytest.mark.parametrize(("samples", "m"), [(40, 2), (1000, 5)])
def test_vemse_is_defined_where_mmse_is_not(samples, m):
    (ve,), (naive,) = (measured(f, WHITE, (2, samples), 1, m=m) for f in (es.vemse, naive_mmse))
    assert ve.defined(1) >= 9
    assert naive.defined(1) <= 3


def test_vemse_separates_the_models_in_a_short_series():
    assert 1 in apart(*reversed(measured(es.vemse, WHITE | AR, (2, 700), 1)))


def test_entropy_falls_as_the_radius_grows():
    x = es.pink_noise(1000, 2, seed=0)
    assert rises([-es.vemse(x, r=r / 10, scales=1).entropy[0] for r in range(1, 16)])


@pytest.mark.parametrize("estimator", [es.vemse, es.mmse])
def test_white_noise_falls_with_the_scale_and_pink_noise_stays(estimator):
    white, pink = measured(estimator, NOISES, (2, 10_000), [1, 20], runs=5)
    assert apart(pink, white).tolist() == [1]
    assert apart(white, pink).tolist() == [20]
    assert pink.mean[1] == pytest.approx(pink.mean[0], rel=0.2)


def test_vemse_is_steadier_than_mmse_at_large_scales():
    pink, scales = {"1/f": es.pink_noise}, list(range(21, 31))
    (ve,), (naive,) = (measured(f, pink, (2, 3000), scales) for f in (es.vemse, naive_mmse))
    assert ve.sd.mean() < 0.8 * naive.sd.mean()


def test_vemse_leans_towards_its_first_channel():
    pair = (es.white_noise, AR["AR(3)"])
    orders = {"regular first": stacked(*pair[::-1]), "white first": stacked(*pair)}
    assert 1 in apart(*measured(es.vemse, orders, (2, 3000), 1))


@pytest.mark.parametrize(
    ("estimator", "samples", "scales"), [(es.mmse, 10_000, [10]), (es.memd_mmse, 2000, 4)]
)
def test_each_further_pink_channel_raises_the_large_scales(estimator, samples, scales):
    found = measured(estimator, mixtures(3), (3, samples), scales, runs=3)
    assert rises([runs.mean[-1] for runs in found])


def test_only_full_mmse_sees_correlation_between_channels():
    models = WHITE | {"correlated": partial(es.correlated_noise, correlation=0.8)}
    assert 10 in apart(*measured(es.mmse, models, (2, 10_000), [10]))
    independent, correlated = measured(naive_mmse, models, (2, 10_000), [10])
    assert correlated.mean == pytest.approx(independent.mean, abs=0.05)


def test_large_scales_grow_with_the_ar_order():
    assert 20 in apart(*measured(es.mse, AR, (1, 10_000), [20]))


def test_memd_of_white_noise_is_a_quasi_dyadic_filter_bank_with_aligned_bands():
    modes = es.memd(es.white_noise(4000, 4, seed=0), max_modes=6)[:5]
    power = np.abs(np.fft.rfft(modes)) ** 2
    centres = power @ np.fft.rfftfreq(4000) / power.sum(axis=-1)
    np.testing.assert_allclose(centres[:-1] / centres[1:], 2, rtol=0.25)
    assert (np.ptp(centres, axis=1) < 0.1 * centres.mean(axis=1)).all()


def test_memd_scales_put_white_noise_first_above_and_then_below_pink_noise():
    white, pink = measured(es.memd_mmse, NOISES, (2, 2000), 5, runs=4)
    assert 1 in apart(pink, white)
    assert 5 in apart(white, pink)


def test_young_hearts_are_more_complex_at_small_scales(public_data):
    age, _ = recordings.heartbeats(public_data / "recordings").claims
    assert age.verdict == "yes"


def test_error_bars_that_overlap_or_are_undefined_are_not_apart():
    points = np.arange(1, 5)
    low = Runs(points, np.array([[0, 0, 0, 9], [1, 1, np.nan, 9]]))
    high = Runs(points, np.array([[2, 1.2, 2, 2], [3, 2.2, 3, 3]]))
    assert apart(low, high).tolist() == [1]


def test_a_claim_holds_only_when_every_part_does():
    verdicts = [Claim("", "", "", parts).verdict.strip("*") for parts in ([1, 1], [1, 0], [0, 0])]
    assert verdicts == ["yes", "partly", "no"]
    assert [spans([1, 2, 3, 7]), spans([])] == ["1–3, 7", "none"]
