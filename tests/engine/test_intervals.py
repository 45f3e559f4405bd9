from dataclasses import replace

import numpy as np
import pytest

import entroscale as es
from entroscale.core.chunk import Chunk
from entroscale.core.stream import Anchor
from entroscale.demos import DEMOS
from entroscale.engine.analysis import Analysis
from entroscale.engine.hop import Hop
from entroscale.engine.offline import cycles
from entroscale.engine.planning import cycle_plan
from entroscale.engine.reading import Filling
from entroscale.sources.playback import Playback
from tests.watching import essence

BOTH = es.Settings(preset="cardiorespiratory", window=200, hop=20, scales=2)


@pytest.fixture(scope="module")
def heart():
    return DEMOS["heart"].load()


@pytest.fixture
def chest(heart):
    """Six minutes of ECG and breathing as one stream at 250 Hz."""
    ecg, breathing = heart.signals
    return np.array([ecg.read(0, 90_000), np.repeat(breathing.read(0, 9000), 10)])


def monitored(x, chunk, settings=BOTH):
    monitor = es.Monitor(["ECG", "Resp"], 250, settings)
    found = [r for at in range(0, x.shape[1], chunk) for r in monitor.push(x[:, at : at + chunk])]
    return found + monitor.finish()


def stepped(recording, step):
    """Every product of a recording that arrives `step` seconds at a time."""
    analysis, playback, products = Analysis(BOTH, 2), Playback(recording), []
    for time in np.arange(step, recording.duration + 2 * step, step):
        for event in playback.until(time):
            if isinstance(event, Chunk):
                products += analysis.push(event)
            elif hasattr(event, "stream"):
                analysis.add(event.stream)
                analysis.replan()
    return [*products, *analysis.finish()]


def test_a_window_holds_the_accepted_beats_and_counts_the_others(heart):
    streams = [track.stream for track in heart.tracks]
    beats = cycles(heart, cycle_plan(streams, "auto", None))
    good = [beat for beat in beats if beat.accepted]
    found = es.analyze(heart, es.Settings(preset="hrv", window=300, hop=50, scales=3))
    assert [r.time for r in found] == [beat.time for beat in good[299::50]]
    expected = es.mse([beat.interval for beat in good[50:350]], scales=3)
    np.testing.assert_array_equal(found[1].curve.entropy, expected.entropy)
    spanned = sum(good[50].time <= beat.time <= good[349].time for beat in beats)
    assert found[1].left_out == pytest.approx(1 - 300 / spanned, abs=0.002)
    assert found[1].left_out > 0


def test_streams_of_two_rates_give_the_same_readings_however_they_interleave(heart):
    products = stepped(heart, 0.7)
    found = [reading for hop in products if isinstance(hop, Hop) for reading in hop.measure()]
    assert essence(found) == essence(es.analyze(heart, BOTH))
    assert {(r.group, r.status) for r in found} == {("heart+breath", "ok")}
    shares = [product.share for product in products if isinstance(product, Filling)]
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)


def test_breaths_stay_with_their_beats_when_one_clock_runs_off(heart):
    """The belt declares 2% more than its true rate; its anchors carry the drift."""
    ecg, belt = heart.tracks
    starts = range(0, belt.n_samples, 50)
    anchors = tuple(Anchor(at, at / 25.5, at, at / 25 - at / 25.5) for at in starts)
    wrong = replace(belt, stream=replace(belt.stream, rate=25.5), anchors=anchors)
    drifting = replace(heart, signals=(es.Signal(ecg, 0), es.Signal(wrong, 0)))
    true, found = (
        next(hop for hop in reversed(stepped(recording, 5)) if isinstance(hop, Hop)).judge().samples
        for recording in (heart, drifting)
    )
    assert np.corrcoef(true[1], found[1])[0, 1] > 0.9


def test_lead_off_is_said_and_then_withholds_the_number_until_it_has_passed(chest):
    chest[0, 45_000:60_000] = 0
    found = monitored(chest, 5000)
    assert list(dict.fromkeys(r.status for r in found)) == ["ok", "no-beats", "irregular"]
    assert found[-1].left_out > 0.2
    assert found[-1].curve is None
    assert essence(monitored(chest, 333)) == essence(found)


def test_lost_breathing_is_said_and_not_waited_for(chest):
    chest[1, 50_000:] = np.nan
    monitor = es.Monitor(["ECG", "Resp"], 250, BOTH)
    found = monitor.push(chest[:, :65_000])
    assert [found[0].status, found[-1].status] == ["ok", "no-breathing"]
    assert "--resp" in found[-1].reason


def test_no_window_of_beats_spans_a_gap(chest):
    monitor = es.Monitor(["ECG", "Resp"], 250, BOTH.replace(resp="off"))
    monitor.push(chest[:, :30_000])
    monitor.gap(4)
    found = monitor.push(chest[:, 31_000:])
    fresh = monitored(chest[:, 31_000:], 60_000, BOTH.replace(resp="off"))
    assert (found[0].time, found[0].status) == (124, "gap")
    assert found[1].time == pytest.approx(124 + fresh[0].time)
    np.testing.assert_array_equal(found[1].curve.entropy, fresh[0].curve.entropy)


def test_an_rr_list_gives_the_same_curve_in_seconds_and_milliseconds(tmp_path):
    intervals = (800 + 15 * np.random.default_rng(0).standard_normal(600)).round()
    for name, values in {"ms.txt": intervals, "s.txt": intervals / 1000}.items():
        np.savetxt(tmp_path / name, values, fmt="%g")
        (reading,) = es.analyze(tmp_path / name, es.Settings(method="mse", window="all"))
        expected = es.mse(intervals / 1000, scales=5)
        np.testing.assert_array_equal(reading.curve.entropy, expected.entropy)


def test_filters_leave_intervals_alone(tmp_path):
    np.savetxt(tmp_path / "rr.txt", np.random.default_rng(0).normal(800, 15, 600), fmt="%.0f")
    plain, filtered = (es.analyze(tmp_path / "rr.txt", es.Settings(decimate=n)) for n in (1, 2))
    assert essence(filtered) == essence(plain) != []


def test_annotations_keep_exactly_their_normal_to_normal_intervals(public_data):
    recording = es.read(public_data / "recordings/fantasia/beats/f2o08.ecg")
    intervals, normal = recording.signals[0].read(), recording.tracks[0].normal
    reading = es.analyze(recording, es.Settings(method="mse", window=4000, hop=4000))[0]
    expected = es.mse(intervals[normal][:4000], scales=5)
    np.testing.assert_array_equal(reading.curve.entropy, expected.entropy)
    assert reading.left_out > 0


def test_beats_that_never_arrived_count_as_left_out(tmp_path):
    intervals = (800 + 15 * np.random.default_rng(0).standard_normal(600)).round()
    np.savetxt(tmp_path / "rr.txt", intervals, fmt="%g")
    recording = es.read(tmp_path / "rr.txt")
    track = replace(
        recording.tracks[0], times=recording.tracks[0].times + 4 * (np.arange(600) // 5)
    )
    lossy = replace(recording, signals=(es.Signal(track, 0),))
    reading = es.analyze(lossy, es.Settings(preset="hrv"))[0]
    assert (reading.status, reading.left_out) == ("irregular", pytest.approx(0.5, abs=0.01))
