import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import entroscale as es
from entroscale.core.ring import Ring
from entroscale.engine.methods import METHODS
from tests.watching import essence

pytestmark = pytest.mark.filterwarnings("ignore::entroscale.WeakEstimateWarning")

LABELS = ["Fz", "Cz", "Pz"]
BASE = es.Settings(window=400, hop=150, scales=3)


def noise(samples=2000, channels=3):
    return np.random.default_rng(1).standard_normal((channels, samples)) * 20


def readings(x, chunk=None, rate=200, **settings):
    monitor = es.Monitor(LABELS[: len(x)], rate, BASE.replace(**settings))
    pieces = [x[:, at : at + chunk] for at in range(0, x.shape[1], chunk)] if chunk else [x]
    return [r for piece in [x[:, :0], *pieces] for r in monitor.push(piece)] + monitor.finish()


@given(st.integers(1, 9), st.lists(st.integers(0, 20), max_size=12), st.integers(1, 12))
def test_a_ring_holds_the_newest_samples(capacity, pushes, count):
    ring, pushed = Ring(1, capacity), 0
    for size in pushes:
        ring.push(np.arange(pushed, pushed + size, dtype=float)[None])
        pushed += size
    assert ring.latest(count)[0].tolist() == list(range(pushed))[-min(count, capacity) :]


@pytest.mark.parametrize(
    ("method", "call"),
    [
        ("vemse", es.vemse),
        ("mmse", es.mmse),
        ("mmse-naive", lambda x, **how: es.mmse(x, method="naive", **how)),
        ("vemde", lambda x, **how: es.vemde(x, **how)),
        ("memd-mmse", lambda x, **how: es.memd_mmse(x, **how)),
    ],
)
def test_a_reading_is_the_library_call_on_its_window(method, call):
    x = noise(750)
    found = readings(x, method=method, channels="Pz,Fz")
    assert [reading.time for reading in found] == [2.0, 2.75, 3.5]
    for reading in found:
        end = round(reading.time * 200)
        expected = call(x[[2, 0], end - 400 : end], scales=3)
        np.testing.assert_array_equal(reading.curve.entropy, expected.entropy)


def test_groups_and_methods_run_together_and_mse_takes_each_channel_once():
    found = readings(noise(400), method="vemse,mse", group={"a": ["Fz", "Cz"], "b": "Cz,Pz"})
    assert [reading.key for reading in found] == [
        *[("a", "vemse"), ("b", "vemse")],
        *[("Fz", "mse"), ("Cz", "mse"), ("Pz", "mse")],
    ]


@pytest.mark.parametrize(
    "conditioning",
    [{}, {"hop": 700}, {"bandpass": "5-40", "notch": 50, "decimate": 2, "reference": "average"}],
)
def test_readings_do_not_depend_on_chunking(conditioning):
    x = noise(3500)
    x[1, 1700:1705] = np.nan
    whole = essence(readings(x, **conditioning))
    assert {"ok", "missing"} <= {row[3] for row in whole}
    for chunk in (1, 7, 401):
        assert essence(readings(x, chunk, **conditioning)) == whole


@pytest.mark.parametrize(
    ("value", "status"), [(np.nan, "missing"), (np.inf, "missing"), (3, "flat")]
)
def test_a_bad_stretch_gives_a_status_that_names_the_channel_and_the_run_goes_on(value, status):
    x = noise()
    x[1, 800:900] = value
    found = readings(x)
    assert [r.status for r in found] == ["ok"] * 3 + [status] * 3 + ["ok"] * 5
    assert found[4].curve is None
    assert found[4].reason.startswith("Cz ")
    assert found[4].quality == {"Fz": "ok", "Cz": status, "Pz": "ok"}


def test_no_window_spans_a_gap_and_time_stays_true():
    x, monitor = noise(), es.Monitor(LABELS, 200, BASE)
    found = monitor.push(x[:, :600])
    monitor.gap(1.0)
    found += monitor.push(x[:, 800:1400])
    assert [(r.time, r.status) for r in found] == [
        *[(2.0, "ok"), (2.75, "ok")],
        *[(3.5, "gap"), (4.25, "gap"), (5.0, "gap"), (5.75, "gap")],
        *[(6.0, "ok"), (6.75, "ok")],
    ]
    expected = es.vemse(x[:, 800:1200], scales=3)
    np.testing.assert_array_equal(found[6].curve.entropy, expected.entropy)


def test_filters_are_scipys_and_their_settling_is_not_measured():
    x = noise(4000) + 5000
    found = readings(x, bandpass="1-40", decimate=2)
    assert found[0].status == "settling"
    sections = np.vstack(
        [
            signal.butter(4, [1, 40], "bandpass", fs=200, output="sos"),
            signal.cheby1(8, 0.05, 0.4, output="sos"),
        ]
    )
    end = round(found[-1].time * 200)
    window = signal.sosfilt(sections, x)[:, end - 799 : end : 2]
    np.testing.assert_allclose(found[-1].curve.entropy, es.vemse(window, scales=3).entropy)


def test_a_notch_restores_the_entropy_that_hum_destroys():
    x = noise(4000)
    hum = 300 * np.sin(2 * np.pi * 50 * np.arange(4000) / 230)
    clean, humming, notched = (
        readings(y, rate=230, window=2000, **how)[-1].curve.complexity_index
        for y, how in [(x, {}), (x + hum, {}), (x + hum, {"notch": 50})]
    )
    assert humming < clean / 2
    assert notched == pytest.approx(clean, rel=0.03)


def test_a_missing_sample_does_not_poison_the_filter():
    x = noise(6000)
    spoilt = x.copy()
    spoilt[0, 1000] = np.nan
    found, clean = readings(spoilt, bandpass="1-40"), readings(x, bandpass="1-40")
    after = list(dict.fromkeys(r.status for r in found if r.time > 5))
    assert after == ["missing", "settling", "ok"]
    np.testing.assert_allclose(found[-1].curve.entropy, clean[-1].curve.entropy)


def test_a_bad_channel_in_the_average_reference_is_named_and_can_be_excluded():
    x = noise(400, 4)
    x[3] = 187500
    settings = BASE.replace(channels="Fz", reference="average")
    (spoilt,) = es.Monitor([*LABELS, "Oz"], 200, settings).push(x)
    assert (spoilt.status, spoilt.reason[:2]) == ("flat", "Oz")
    (mended,) = es.Monitor([*LABELS, "Oz"], 200, settings.replace(exclude="Oz")).push(x)
    expected = es.vemse(x[0] - x[:3].mean(axis=0), scales=3)
    np.testing.assert_allclose(mended.curve.entropy, expected.entropy)


def test_quality_is_judged_before_the_filter_hides_the_clipping():
    x = noise(2000).clip(-25, 25)
    assert readings(x, bandpass="1-40")[-1].status == "clipped"
    assert readings(x, bandpass="1-40", allow="clipped")[-1].status == "ok"


def test_an_undefined_scale_leaves_no_index_and_says_so():
    (reading,) = readings(noise(400), r=0.001)
    assert reading.status == "undefined"
    assert np.isnan(reading.curve.complexity_index)


def test_window_all_gives_one_curve():
    x = noise()
    (reading,) = readings(x, 300, window="all")
    np.testing.assert_array_equal(reading.curve.entropy, es.vemse(x, scales=3).entropy)


def test_options_reach_the_estimator():
    x = noise(400)
    (reading,) = readings(x, method="mmse", m="1,2,2", lag=2, r=0.3, composite=True, surrogates=3)
    how = {"m": [1, 2, 2], "lag": 2, "r": 0.3, "composite": True, "scales": 3}
    np.testing.assert_array_equal(reading.curve.entropy, es.mmse(x, **how).entropy)
    np.testing.assert_array_equal(reading.surrogates.mean, es.surrogates(es.mmse, x, 3, **how).mean)


def test_detrending_undoes_what_a_drift_does_to_the_entropy():
    x = noise(800, 2)
    drifting = x + np.linspace(0, 400, 800)
    plain, drifted, mended = (
        readings(y, window=800, detrend=modes)[0].curve.complexity_index
        for y, modes in [(x, 0), (drifting, 0), (drifting, 2)]
    )
    assert drifted < plain / 2
    assert mended == pytest.approx(plain, rel=0.15)


@pytest.mark.parametrize("rate", [0.5, 25, 160, 2048, 100_000])
@pytest.mark.parametrize("method", sorted(set(METHODS) - {"memd-mmse"}))
def test_defaults_give_every_scale_at_any_rate(rate, method):
    samples = max(2000, min(round(10 * rate), 20_000))
    monitor = es.Monitor(["a", "b"], rate, es.Settings(method=method))
    reading = monitor.push(noise(samples, 2))[0]
    assert (reading.status, len(reading.curve.entropy)) == ("ok", 20)


def test_the_callers_buffer_may_be_reused():
    x, monitor = noise(400), es.Monitor(LABELS, 200, BASE.replace(window="all"))
    buffer = np.empty((3, 100))
    for at in range(0, 400, 100):
        buffer[:] = x[:, at : at + 100]
        monitor.push(buffer)
    assert essence(monitor.finish()) == essence(readings(x))


def test_a_transposed_chunk_is_refused():
    with pytest.raises(ValueError, match=r"\(400, 3\).*transpose"):
        es.Monitor(LABELS, 200).push(noise(400).T)


@pytest.mark.parametrize(
    ("labels", "rate", "told"),
    [("O1", 100, "list"), ([], 100, "1 to 4096"), (["a"], 0, "rate is 0"), (["a"], np.nan, "nan")],
)
def test_a_wrong_description_is_refused(labels, rate, told):
    with pytest.raises(ValueError, match=told):
        es.Monitor(labels, rate)


def test_a_filters_ringing_after_a_rail_is_not_measured():
    x = noise(6000)
    railed = x.copy()
    railed[0, 2000:2400] = 187500
    found, clean = readings(railed, bandpass="1-40"), readings(x, bandpass="1-40")
    assert list(dict.fromkeys(r.status for r in found if r.time > 10)) == [
        "clipped",
        "settling",
        "ok",
    ]
    for reading, true in zip(found, clean, strict=True):
        if reading.status == "ok":
            np.testing.assert_allclose(reading.curve.entropy, true.curve.entropy, rtol=0.01)
