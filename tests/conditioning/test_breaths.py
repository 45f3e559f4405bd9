import pickle

import numpy as np
import pytest

from entroscale import simulation
from entroscale.conditioning.cycles.breaths import DELAY, Breaths
from tests.conditioning.streaming import detect, greatest_lag

SECONDS, RATE = 300, 25
SUBJECT = simulation.heart(SECONDS, seed=2)
RESP = simulation.respiration(SUBJECT, SECONDS)
TIME = np.arange(len(RESP)) / RATE
NOISE = np.random.default_rng(0).standard_normal(len(RESP))


def between(times, start=3, stop=SECONDS - 3):
    return times[(times > start) & (times < stop)]


@pytest.mark.parametrize("rate", [8, 10, 31.25, 250, 2000])
def test_breaths_are_found_at_any_rate(rate):
    resp = simulation.respiration(SUBJECT, SECONDS, rate)
    times, intervals, accepted = detect(Breaths(rate), resp)
    np.testing.assert_allclose(between(times), between(SUBJECT.breaths), atol=0.15)
    assert np.isnan(intervals[0])
    assert accepted.tolist() == [False] + [True] * (len(times) - 1)


@pytest.mark.parametrize("interval", [1.31, 2.03, 6.07, 14.9])
def test_any_pace_is_timed_to_less_than_a_sample_within_the_delay(interval):
    resp = -np.cos(2 * np.pi * np.arange(1500) / 10 / interval)
    _, intervals, accepted = detect(Breaths(10), resp)
    assert accepted.sum() >= 150 // interval - 2
    np.testing.assert_allclose(intervals[2:-1], interval, atol=0.02)
    assert greatest_lag(Breaths(10), resp, 10, 1) <= DELAY


@pytest.mark.parametrize(("gain", "offset"), [(1e-9, 0), (1e3, -3e6)])
def test_unit_and_offset_change_nothing(gain, offset):
    scaled = detect(Breaths(RATE), gain * RESP + offset)
    np.testing.assert_allclose(scaled, detect(Breaths(RATE), RESP), atol=1e-8)


@pytest.mark.parametrize("rate", [10, 125])
@pytest.mark.parametrize("sizes", [[1], [7], [0, 311, 1, 0, 4000]])
def test_chunking_changes_nothing(rate, sizes):
    resp = simulation.respiration(SUBJECT, 180, rate)
    resp[50 * rate : 53 * rate] = np.nan
    resp[90 * rate : 99 * rate] = 0.0
    whole = detect(Breaths(rate), resp)
    assert whole[2].sum() > 30
    np.testing.assert_array_equal(detect(Breaths(rate), resp, sizes), whole)


@pytest.mark.parametrize(
    "resp",
    [np.minimum(RESP, 0.6), RESP + 0.1 * np.sin(2 * np.pi * 1.2 * TIME), RESP + 0.05 * TIME],
    ids=["clipped", "heart's ripple", "drift"],
)
def test_a_distorted_signal_gives_the_same_breaths(resp):
    times, _, accepted = detect(Breaths(RATE), resp)
    np.testing.assert_allclose(between(times), between(SUBJECT.breaths), atol=0.3)
    assert accepted[1:].all()


FAULTS = {
    "nan": np.full(len(RESP), np.nan),
    "flat": np.zeros(len(RESP)),
    "railed": np.full(len(RESP), 50.0),
    "noise": NOISE,
    "last bit": np.round(0.15 * NOISE),
    "heart's ripple": 0.05 * np.sin(2 * np.pi * 1.2 * TIME),
}


@pytest.mark.parametrize("seconds", [12, 90])
@pytest.mark.parametrize("fault", FAULTS)
def test_no_interval_spans_lost_breathing_and_detection_recovers(fault, seconds):
    resp = np.where((TIME > 100) & (100 + seconds > TIME), FAULTS[fault], RESP)
    times, intervals, accepted = detect(Breaths(RATE), resp)
    middle = 100 + seconds / 2
    assert not (accepted & (times > middle) & (times - intervals < middle)).any()
    assert not between(times[accepted], 101, 99 + seconds).size
    np.testing.assert_allclose(
        between(times[accepted], 215), between(SUBJECT.breaths, 215), atol=0.15
    )


def test_a_dropout_that_hides_one_breath_spoils_its_interval():
    resp = np.where(np.abs(TIME - SUBJECT.breaths[20]) < 1.8, RESP.min(), RESP)
    times, _, accepted = detect(Breaths(RATE), resp)
    np.testing.assert_allclose(times[~accepted][1:], SUBJECT.breaths[21:22], atol=0.3)


def test_an_interval_with_one_missing_sample_is_left_out():
    resp = RESP.copy()
    resp[round(SUBJECT.breaths[20:22].mean() * RATE)] = np.nan
    times, _, accepted = detect(Breaths(RATE), resp)
    np.testing.assert_allclose(times[~accepted][1:], SUBJECT.breaths[21:22], atol=0.3)


@pytest.mark.parametrize("gain", [0.02, 50])
def test_detection_recovers_from_a_change_of_gain(gain):
    times, _, accepted = detect(Breaths(RATE), np.where(TIME > 130, gain, 1) * RESP)
    np.testing.assert_allclose(
        between(times[accepted], 205), between(SUBJECT.breaths, 205), atol=0.15
    )


def test_most_crests_of_a_drifting_sensor_are_left_out():
    drift = np.cumsum(np.random.default_rng(0).standard_normal(3600 * RATE))
    assert detect(Breaths(RATE), drift)[2].mean() < 0.5


def test_memory_does_not_grow():
    detector, sizes = Breaths(RATE), []
    for _ in range(5):
        detector.push(RESP)
        sizes.append(len(pickle.dumps(detector)))
    assert sizes[-1] < 1.02 * sizes[0]


@pytest.mark.parametrize("count", [0, 1, 10])
def test_a_signal_too_short_for_a_breath_gives_none(count):
    detector = Breaths(RATE)
    assert detector.push(RESP[:count]) + detector.flush() + detector.flush() == []


@pytest.mark.parametrize("rate", [1, 0, np.nan, np.inf])
def test_an_unusable_rate_is_refused_with_the_remedy(rate):
    with pytest.raises(ValueError, match=f"at {rate:g} Hz; give respiration sampled at 8 Hz"):
        Breaths(rate)
