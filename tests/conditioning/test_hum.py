"""Mains hum is found and taken out, and a signal without it is untouched."""

import numpy as np
import pytest

from tests.conditioning.windows import RATE, bell, eeg, error, last_window, times


def hum(x, frequency, rate=RATE, harmonics=(300,)):
    t = times(x, rate)
    phase = 2 * np.pi * np.cumsum(frequency + 0.1 * np.sin(t / 4)) / rate
    return sum(size * np.sin(order * (phase + 1)) for order, size in enumerate(harmonics, 1))


@pytest.mark.parametrize("bandpass", [(1, 40), None])
@pytest.mark.parametrize("rate", [100.0, 125.0, 128.0, 250.0, 1000.0])
@pytest.mark.parametrize(("frequency", "mains"), [(50, 50), (49.1, 50), (60, 60), (61.1, 60)])
def test_hum_is_taken_out(frequency, mains, rate, bandpass):
    x, how = eeg(rate=rate), {"rate": rate, "window": int(10 * rate), "bandpass": bandpass}
    cleaned, _ = last_window(x + hum(x, frequency, rate), artifact=200, **how)
    assert cleaned.hum == (mains,)
    assert not cleaned.mask.any()
    assert error(cleaned, last_window(x, **how)[1]) < 0.2


def test_a_harmonic_folded_onto_alpha_goes_and_the_alpha_stays():
    x = eeg(rate=160.0)
    x += 40 * np.sin(2 * np.pi * 10.4 * times(x, 160.0))
    how = {"rate": 160.0, "window": 2000}
    cleaned, _ = last_window(x + hum(x, 50, 160.0, (300, 20, 60)), **how)
    assert error(cleaned, last_window(x, **how)[1]) < 0.1


def test_hum_needs_no_past():
    x = eeg(seconds=2)
    cleaned, _ = last_window(x + hum(x, 50), window=500, bandpass=None)
    assert error(cleaned, x) < 0.2


def test_hum_that_the_band_pass_removes_is_not_reported():
    x = eeg()
    cleaned, filtered = last_window(x + hum(x, 60, harmonics=(10,)), bandpass=(1, 20))
    assert cleaned.hum == (None,)
    assert np.array_equal(cleaned.samples, filtered)


@pytest.mark.parametrize("clean", [False, True])
def test_a_signal_without_hum_is_untouched(clean):
    x = eeg(channels=40) + 30 * np.sin(2 * np.pi * 40 * times(eeg()))
    cleaned, filtered = last_window(x, clean=clean)
    assert set(cleaned.hum) == {None}
    assert np.array_equal(cleaned.samples, filtered)
    assert np.array_equal(cleaned.raw, x[:, -cleaned.raw.shape[1] :])


def test_without_cleaning_only_the_hum_goes():
    x = eeg() + 400 * bell(times(eeg()), 14)
    cleaned, _ = last_window(x + hum(x, 50), clean=False)
    assert not cleaned.mask.any()
    assert error(cleaned, last_window(x)[1]) < 0.05
    assert np.abs(cleaned.raw - x[:, -cleaned.raw.shape[1] :]).max() < 15


@pytest.mark.parametrize("how", [{}, {"auto_notch": False, "notch": 50.0}], ids=["auto", "fixed"])
def test_hum_does_not_ring_at_a_gap(how):
    x = eeg()
    spoilt = x + hum(x, 50)
    spoilt[:, 3000:3012] = spoilt[:, 4000:4200] = np.nan
    cleaned, _ = last_window(spoilt, artifact=200, **how)
    assert set(cleaned.found[0]) == {"missing"}
    assert error(cleaned, last_window(x + hum(x, 50), **how)[0].samples) < 0.2


def test_hum_stays_unless_a_notch_is_asked_for():
    x = eeg()
    cleaned, filtered = last_window(x + hum(x, 50), auto_notch=False)
    assert cleaned.hum == (None,)
    assert np.array_equal(cleaned.samples, filtered)


def test_hum_in_one_row_of_the_reference_leaves_all_of_them():
    x = eeg(channels=3)
    spoilt = x.copy()
    spoilt[0] += hum(x, 60)
    cleaned, _ = last_window(spoilt, reference=(0, 1, 2))
    assert cleaned.hum == (60,) * 3
    assert error(cleaned, last_window(x, reference=(0, 1, 2))[1]) < 0.05
