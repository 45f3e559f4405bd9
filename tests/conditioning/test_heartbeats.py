import pickle

import numpy as np
import pytest

from entroscale import simulation
from entroscale.conditioning.cycles.heartbeats import DELAY, Heartbeats
from tests.conditioning.streaming import detect, greatest_lag

SECONDS, RATE = 90, 250
SUBJECT = simulation.heart(SECONDS, seed=1)
ECG = simulation.ecg(SUBJECT, SECONDS)
TIME = np.arange(len(ECG)) / RATE
NOISE = np.random.default_rng(0).standard_normal(len(ECG))
NORMAL = ~(SUBJECT.ectopic | np.append(True, SUBJECT.ectopic[:-1]))


def ecg_of(beats):
    subject = simulation.Heart(beats, np.zeros(len(beats), bool), SUBJECT.breaths)
    return simulation.ecg(subject, beats[-1] + 0.5)


def assert_accepted_intervals_are_true(times, intervals, accepted):
    nearest = np.abs(times[accepted, None] - SUBJECT.beats).argmin(axis=1)
    assert NORMAL[nearest].all()
    np.testing.assert_allclose(intervals[accepted], np.diff(SUBJECT.beats)[nearest - 1], atol=0.004)


@pytest.mark.parametrize("rate", [80, 100, 128, 333.3, 500, 2000])
def test_beats_are_timed_to_a_millisecond_at_any_rate(rate):
    times, intervals, accepted = detect(Heartbeats(rate), simulation.ecg(SUBJECT, SECONDS, rate))
    np.testing.assert_allclose(times[NORMAL], SUBJECT.beats[NORMAL], atol=0.002)
    assert np.std((times - SUBJECT.beats)[NORMAL]) < 0.001
    assert np.isnan(intervals[0])
    assert SUBJECT.ectopic.any()
    np.testing.assert_array_equal(accepted, NORMAL)


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-9, 0), (1e3, 3e6), (-1e-3, 0.4)])
def test_unit_offset_and_polarity_change_nothing(gain, offset):
    times, _, accepted = detect(Heartbeats(RATE), gain * ECG + offset)
    expected, _, verdicts = detect(Heartbeats(RATE), ECG)
    np.testing.assert_allclose(times, expected, atol=1e-8)
    np.testing.assert_array_equal(accepted, verdicts)


@pytest.mark.parametrize("rate", [100, 1000])
@pytest.mark.parametrize("sizes", [[1], [7], [0, 311, 1, 0, 4000]])
def test_chunking_changes_nothing(rate, sizes):
    ecg = simulation.ecg(SUBJECT, SECONDS, rate)[20 * rate : 50 * rate]
    ecg[5 * rate : 6 * rate] = np.nan
    ecg[20 * rate : 23 * rate] = 0.0
    whole = detect(Heartbeats(rate), ecg)
    assert whole[2].sum() > 15
    np.testing.assert_array_equal(detect(Heartbeats(rate), ecg, sizes), whole)


def test_chunking_changes_no_verdict_that_runs_out_of_patience():
    ecg = ecg_of(np.cumsum(np.tile([1.45, 1.45, 1.45, 1.2, 1.55, 1.5], 8)))
    np.testing.assert_array_equal(detect(Heartbeats(RATE), ecg, [7]), detect(Heartbeats(RATE), ecg))


@pytest.mark.parametrize("interval", [0.3, 0.5, 1.0, 1.49, 1.8])
def test_any_heart_rate_is_followed_within_the_delay(interval):
    beats = 0.4 + interval * np.arange(40)
    times, _, accepted = detect(Heartbeats(RATE), ecg_of(beats))
    np.testing.assert_allclose(times, beats, atol=0.002)
    assert accepted[2:].all()
    assert greatest_lag(Heartbeats(RATE), ecg_of(beats), RATE, 5) <= DELAY


FAULTS = {
    "nan": np.full(len(ECG), np.nan),
    "infinite": np.full(len(ECG), np.inf),
    "flat": np.zeros(len(ECG)),
    "railed": np.full(len(ECG), 300.0),
    "rail to rail": 5 * np.sign(np.sin(4 * TIME)),
    "faint noise": 0.01 * NOISE,
    "loud noise": 100 * NOISE,
    "drift": np.cumsum(NOISE),
    "last bit": np.round(0.2 * NOISE),
    "mains": np.sin(2 * np.pi * 50 * TIME) + 0.01 * NOISE,
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_lead_that_is_off_gives_no_interval_and_detection_recovers(fault):
    assert not detect(Heartbeats(RATE), FAULTS[fault])[2].any()
    ecg = np.where((TIME > 20) & (TIME < 50), FAULTS[fault], ECG)
    times, intervals, accepted = detect(Heartbeats(RATE), ecg)
    assert_accepted_intervals_are_true(times, intervals, accepted)
    assert not accepted[(times > 20) & (times < 50.5)].any()
    assert accepted[times > 62].sum() == NORMAL[SUBJECT.beats > 62].sum()
    assert greatest_lag(Heartbeats(RATE), ecg, RATE, 100) <= DELAY


def test_an_interval_with_one_missing_sample_is_left_out():
    ecg = ECG.copy()
    ecg[round(SUBJECT.beats[20:22].mean() * RATE)] = np.nan
    _, _, accepted = detect(Heartbeats(RATE), ecg)
    assert np.flatnonzero(accepted != NORMAL).tolist() == [21]


@pytest.mark.parametrize("gain", [0.02, 50])
def test_detection_recovers_from_a_change_of_gain(gain):
    times, intervals, accepted = detect(Heartbeats(RATE), np.where(TIME > 50, gain, 1) * ECG)
    assert_accepted_intervals_are_true(times, intervals, accepted)
    assert accepted[times > 60].sum() == NORMAL[SUBJECT.beats > 60].sum()


def test_mains_wander_and_noise_lose_no_beat():
    ecg = ECG + np.sin(2 * np.pi * 60 * TIME) + 2 * np.sin(2 * TIME) + 0.08 * NOISE
    np.testing.assert_allclose(detect(Heartbeats(RATE), ecg)[0], SUBJECT.beats, atol=0.02)


def test_r_and_s_of_equal_size_do_not_take_turns():
    ecg = ECG - (1 + 0.15 * np.sin(1.3 * TIME)) * np.roll(ECG, 10)
    times, intervals, accepted = detect(Heartbeats(RATE), ecg)
    assert_accepted_intervals_are_true(times, intervals, accepted)
    assert accepted.mean() > 0.9


def test_the_two_tops_of_a_notched_complex_do_not_take_turns():
    ecg = ECG + (1 + 0.1 * np.sin(1.3 * TIME)) * np.roll(ECG, 11)
    times, intervals, accepted = detect(Heartbeats(RATE), ecg)
    assert_accepted_intervals_are_true(times, intervals, accepted)
    assert accepted.mean() > 0.9


@pytest.mark.parametrize("size", [0.4, 1, 4])
def test_bigeminy_is_not_taken_for_a_slow_steady_heart(size):
    beats, early = np.cumsum(np.tile([1.1, 0.5], 20)), np.arange(40) % 2 == 1
    normal, ventricular = (
        simulation.ecg(simulation.Heart(beats[kind], early[kind], SUBJECT.breaths), 33)
        for kind in (~early, early)
    )
    times, _, accepted = detect(Heartbeats(RATE), normal + size * ventricular)
    np.testing.assert_allclose(times, beats, atol=0.02)
    assert not accepted.any()


def test_a_ventricular_beat_that_comes_on_time_is_left_out_by_its_shape():
    beats = 0.5 + 0.8 * np.arange(40)
    ecg = simulation.ecg(simulation.Heart(beats, np.arange(40) == 20, SUBJECT.breaths), 33)
    assert np.flatnonzero(~detect(Heartbeats(RATE), ecg)[2]).tolist() == [0, 20, 21]


def test_memory_does_not_grow():
    detector, sizes = Heartbeats(RATE), []
    for _ in range(6):
        detector.push(ECG)
        sizes.append(len(pickle.dumps(detector)))
    assert sizes[-1] < 1.05 * sizes[1]


@pytest.mark.parametrize("count", [0, 1, 30])
def test_a_signal_too_short_for_a_beat_gives_none(count):
    detector = Heartbeats(RATE)
    assert detector.push(ECG[:count]) + detector.flush() + detector.flush() == []


@pytest.mark.parametrize("rate", [50, 0, -250, np.nan, np.inf])
def test_an_unusable_rate_is_refused_with_the_remedy(rate):
    with pytest.raises(ValueError, match=f"at {rate:g} Hz; give an ECG sampled at 80 Hz"):
        Heartbeats(rate)


def test_several_channels_are_refused():
    with pytest.raises(ValueError, match=r"shape \(2, 9\); give one channel"):
        Heartbeats(RATE).push(np.zeros((2, 9)))


@pytest.mark.parametrize("lead", [0, 1])
@pytest.mark.filterwarnings("ignore:The inplace keyword")  # wfdb, as it is imported
def test_a_real_ecg_gives_the_publishers_beats(public_data, lead):
    import wfdb

    path = str(public_data / "recordings" / "mitdb" / "100")
    labels = wfdb.rdann(path, "atr", sampto=100_000)
    symbols = np.array(labels.symbol[1:])
    ecg = wfdb.rdrecord(path, sampto=100_000).p_signal[:, lead]
    times, _, accepted = detect(Heartbeats(360), ecg)
    np.testing.assert_allclose(times, labels.sample[1:] / 360, atol=0.02)
    np.testing.assert_array_equal(accepted[1:], (symbols[1:] == "N") & (symbols[:-1] == "N"))
