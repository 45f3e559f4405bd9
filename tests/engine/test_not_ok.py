"""Numbers that would look right and be wrong."""

import numpy as np
import pytest

import entroscale as es
from tests.watching import essence


def readings(x, chunk=10**9, **settings):
    labels = ["C3", "C4", "Cz"][: len(x)]
    monitor = es.Monitor(labels, 200, es.Settings(**{"scales": 3, "window": "4s", **settings}))
    return [r for at in range(0, x.shape[1], chunk) for r in monitor.push(x[:, at : at + chunk])]


@pytest.mark.parametrize("offsets", [[0, 0, 0], [100, 3000, -20_000]])
@pytest.mark.parametrize("how", [{}, {"clean": True}])
@pytest.mark.parametrize("form", [np.float32, np.float64])
@pytest.mark.parametrize("bandpass", [None, "5-40"])
def test_channels_that_equal_the_average_reference_have_no_number(offsets, bandpass, form, how):
    x = 20 * es.white_noise(2400, seed=0) + np.array(offsets)[:, None]
    found = readings(x.astype(form), reference="average", bandpass=bandpass, **how)
    assert "ok" not in {reading.status for reading in found}
    assert (found[-1].status, "--reference" in found[-1].reason) == ("flat", True)


@pytest.mark.parametrize("at", [0, 4321])
@pytest.mark.parametrize("value", [3.4e38, -1e308, 1e15])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"bandpass": "1-40"},
        {"bandpass": "1-40", "artifact": 500},
        {"notch": 50, "window": "2s"},
    ],
)
def test_a_wild_sample_spoils_no_reading_that_is_ok(settings, value, at):
    x = 20 * es.white_noise(12_000, 2, seed=0)
    settings = {**settings, "scales": 3}
    true = {r.time: r.curve.complexity_index for r in readings(x, **settings) if r.curve}
    x[0, at] = value
    found = readings(x, **settings)
    good = [reading for reading in found if reading.status == "ok"]
    assert [r.curve.complexity_index for r in good] == pytest.approx(
        [true[r.time] for r in good], rel=0.01
    )
    assert len(true) - 18 < len(good) < len(true)
    assert essence(readings(x, 77, **settings)) == essence(found)


@pytest.mark.parametrize("at", [0, 4321])
@pytest.mark.parametrize("value", [3.4e38, -1e308, 1e9])
@pytest.mark.parametrize("settings", [{"clean": True}, {"preset": "eeg", "scales": 3}])
def test_a_wild_sample_is_cleaned_away(settings, value, at):
    x = 20 * es.white_noise(12_000, 2, seed=0)
    true = readings(x, **settings)[3:]
    x[0, at] = value
    found = [reading.score for reading in readings(x, **settings)[3:]]
    assert found == pytest.approx([reading.score for reading in true], rel=0.04)


def test_a_spike_that_passes_does_not_ring_into_later_windows():
    x = 20 * es.white_noise(8000, 2, seed=0)
    true = {r.time: r.score for r in readings(x, bandpass="1-40")}
    x[0, 4190] = 1e5
    later = [r for r in readings(x, bandpass="1-40") if r.time > 24.95 and r.score]
    assert [r.score for r in later] == pytest.approx([true[r.time] for r in later], rel=0.01)
    assert len(later) > 8


def test_a_smaller_spike_does_not_ring_on_after_it_is_refused():
    x = 20 * es.white_noise(12_000, 2, seed=0)
    true = {r.time: r.curve for r in readings(x, bandpass="1-40", artifact=500)}
    x[0, 4321] = 1e9
    for reading in readings(x, bandpass="1-40", artifact=500):
        if reading.status == "ok":
            assert reading.curve.entropy == pytest.approx(true[reading.time].entropy, rel=0.01)


@pytest.mark.parametrize("approach", [1, 2])
def test_memd_measures_only_the_scales_that_are_listed(approach):
    x = es.white_noise(800, 2, seed=0)
    (reading,) = readings(x, method="memd-mmse", scales="3,", approach=approach, surrogates=2)
    assert reading.curve.scales.tolist() == reading.surrogates.scales.tolist() == [3]
    expected = es.memd_mmse(x, scales=3, approach=approach).entropy[2]
    assert reading.curve.complexity_index == expected
    with pytest.raises(es.SettingsError, match="has only 6 scales"):
        readings(x, method="memd-mmse", scales="9,")
