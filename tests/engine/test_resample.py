"""`resample`, alone and through the engine."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import entroscale as es
from entroscale.conditioning.resampling import Resampler, Resampling
from tests.conditioning.windows import eeg
from tests.watching import command, essence, rows, write_edf

pytestmark = pytest.mark.filterwarnings("ignore::entroscale_kernels.curve.WeakEstimateWarning")
PAIRS = [(1000, 128), (250, 128), (173.61, 100), (50, 100), (256, 128), (499.9873, 128)]
PLAIN = es.Settings(resample=128, window="6s", hop="1s", scales=3)


def monitored(x, rate, chosen=PLAIN, size=10**9):
    monitor = es.Monitor(["Cz"], rate, chosen)
    found = [r for at in range(0, x.shape[1], size) for r in monitor.push(x[:, at : at + size])]
    return found + monitor.finish()


@pytest.mark.parametrize(("rate", "new"), PAIRS)
def test_a_wave_comes_out_ten_slow_samples_late_and_nothing_is_aliased(rate, new):
    def wave(t):
        return 1e4 + np.sin(2 * np.pi * 0.3 * min(rate, new) * t)

    t = np.arange(round(20 * rate)) / rate
    x = wave(t) + (np.sin(2 * np.pi * 0.6 * new * t) if rate > 1.2 * new else 0)
    y = Resampler(Resampling(rate, new), 0).push(x[np.newaxis])[0]
    assert len(y) == int(len(x) * new / rate + 1e-9)
    expected = wave(np.arange(len(y)) / new - 10 / min(rate, new))
    np.testing.assert_allclose(y[50:], expected[50:], atol=0.006)


@settings(max_examples=25)
@given(st.sampled_from(PAIRS), st.lists(st.integers(0, 900), max_size=8), st.integers(0, 400))
def test_neither_chunks_nor_the_future_nor_a_later_start_change_a_sample(pair, cuts, start):
    x, how = np.random.default_rng(0).normal(size=(3, 1200)), Resampling(*pair)
    whole, running = Resampler(how, 0).push(x), Resampler(how, 0)
    parts = [running.push(part) for part in np.split(x[:, :900], sorted(cuts), axis=1)]
    np.testing.assert_array_equal(np.hstack(parts), whole[:, : how.count(900)])
    later = Resampler(how, start).push(x[:, start:])[:, how.settling :]
    np.testing.assert_array_equal(later, whole[:, how.count(start) + how.settling :])


@pytest.mark.parametrize("more", [{}, {"bandpass": "1-40", "clean": True}, {"window": "all"}])
@pytest.mark.parametrize("rate", [100, 500])
def test_readings_do_not_depend_on_chunks(rate, more):
    x, chosen = eeg(seconds=16, rate=rate), PLAIN.replace(**more)
    x[0, 11 * rate : 11 * rate + 30] = 0 if more.get("clean") else x[0, :30]
    found = monitored(x, rate, chosen)
    assert found[-1].status == "ok"
    for size in (3, 777):
        assert essence(monitored(x, rate, chosen, size)) == essence(found)


def test_the_same_eeg_scores_alike_at_every_rate():
    fast = np.hstack([eeg(seconds=50, rate=1000), eeg(1, seconds=50, rate=1000).cumsum(1) / 30])
    chosen, scores = es.Settings(preset="anaesthesia", hop="5s"), []
    for rate in (128, 250, 500, 1000):
        found = monitored(signal.resample_poly(fast, rate, 1000, axis=1), rate, chosen)
        scores.append([r.score for r in found if 35 <= r.time <= 50 or r.time >= 90])
    assert np.ptp(scores, axis=0).max() < 0.05 * np.ptp(scores)


def test_the_devices_own_rate_is_only_delayed():
    x = eeg(seconds=10, rate=128)
    expected = es.vemse(x[:, -6 * 128 - 10 : -10], scales=3).entropy
    np.testing.assert_array_equal(monitored(x, 128)[-1].curve.entropy, expected)


@pytest.mark.parametrize("fault", ["clipped", "flat", "missing"])
def test_faults_are_seen_in_the_devices_own_samples(fault):
    x = eeg(seconds=30, rate=500)
    spoilt, part = x.copy(), slice(7000, 7400)
    spoilt[0, part] = {"clipped": np.clip(9 * x[0, part], -90, 90), "flat": 0, "missing": np.nan}[
        fault
    ]
    statuses = {r.time: r.status for r in monitored(spoilt, 500)}
    assert [statuses[time] for time in (6, 14, 16, 20, 22)] == [
        "settling",
        "ok",
        fault,
        fault,
        "ok",
    ]
    cleaned, true = (monitored(one, 500, PLAIN.replace(clean=True))[11] for one in (spoilt, x))
    assert (cleaned.time, cleaned.score) == (17, pytest.approx(true.score, rel=0.06))
    starts, ends = cleaned.cleaning.stretches.T
    assert 14 <= starts.min() < 14.3 < 14.7 < ends.max() < 15.2
    whole = monitored(spoilt, 500, PLAIN.replace(clean=True, window="all"))[0]
    assert whole.cleaning.stretches[[0, -1], [0, 1]] == pytest.approx(
        [starts[0], ends[-1]], abs=0.3
    )


def test_the_command_says_what_does_not_fit(tmp_path):
    path = write_edf(tmp_path / "a.edf", rate=200)
    fine = command("analyze", path, "--resample", 100, "--window", "10s", "--scales", 2)
    assert [row["time_s"] for row in rows(fine.stdout)][::10] == ["10.0", "20.0"]
    for flags, said in [
        (["--resample", 9000], "stay from 0.2 to 2000 Hz"),
        (["--resample", 64, "--bandpass", "1-40"], "stay under 32 Hz"),
        (["--resample", 100, "--decimate", 2], "keep one"),
        (["--resample", 50, "--window", 1200, "--scales", 2], "at most 1000 samples at 50 Hz"),
    ]:
        result = command("analyze", path, *flags)
        assert (result.returncode, said in result.stderr) == (2, True), result.stderr
    slow = command("analyze", path, "--resample", 400, "--scales", 2)
    assert "holds nothing above 100 Hz" in slow.stderr
