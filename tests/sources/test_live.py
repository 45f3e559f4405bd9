"""Real outlets in other processes, killed, stopped and restarted."""

import signal
import sys

import numpy as np
import pytest

import entroscale as es
from entroscale.core.chunk import Chunk
from entroscale.core.events import Opened
from entroscale.core.stream import Marker
from entroscale.engine.hop import Hop
from entroscale.launch import Launcher
from entroscale.run import RunOptions
from entroscale.sources.lsl import discovery
from tests import sender
from tests.watching import essence, finished, wait_until

SETTINGS = es.Settings(channels="A,B", window=200, hop=100, scales=2)


def live(*names, settings=SETTINGS, **how):
    return Launcher(settings.changed(), RunOptions(**how)).live(names).session


def test_it_waits_for_a_stream_then_gives_the_readings_of_its_samples(senders, running):
    session = live(senders.name, until=10)
    log = running(session)
    wait_until(lambda: "Waiting for" in log.said)
    senders.start(speed=10)
    assert session.wait(60)
    np.testing.assert_array_equal(log.counter, np.arange(2000))
    expected = es.Monitor(["count", "A", "B"], 200, SETTINGS).push(sender.signal(3, 2000))
    assert essence(log.readings) == essence(expected)
    assert len(expected) == 19


def test_lost_samples_are_counted_and_no_window_spans_them(senders):
    senders.start(speed=10, drop=(700, 850))
    log = finished(live(senders.name, until=10))
    np.testing.assert_array_equal(log.counter, np.delete(np.arange(2000), slice(700, 850)))
    assert "lost 150 samples" in log.said
    assert [r.time for r in log.readings if r.status == "gap"] == [4.0, 4.5, 5.0]
    resumed = next(r for r in log.readings if r.time > 3.5 and r.status == "ok")
    assert resumed.time == pytest.approx(1050 / 200)
    window = sender.signal(3, 1050)[1:, 850:]
    np.testing.assert_array_equal(resumed.curve.entropy, es.vemse(window, scales=2).entropy)


def test_a_killed_sender_hides_the_number_and_a_new_one_is_taken_up(senders, running):
    first = senders.start()
    session = live(senders.name)
    board = session.board
    log = running(session)
    wait_until(lambda: log.readings)
    first.kill()
    wait_until(lambda: log.link.state == "lost")
    assert board.snapshot().headlines[0].status == "lost"
    assert board.snapshot().headlines[0].reading is None
    before = len(log.counter)
    senders.start()
    wait_until(lambda: len(log.counter) > before + 300 and log.readings[-1].status == "ok")
    counter = log.counter
    np.testing.assert_array_equal(counter, np.r_[:before, : len(counter) - before])
    resumed = [chunk for chunk in log.of(Chunk) if chunk.index == 0][1]
    assert resumed.start == pytest.approx(resumed.stamps[0] - log.of(Chunk)[0].stamps[0], abs=0.05)
    assert log.link.lost == round(resumed.start * 200) - before > 0
    assert "gap" in {reading.status for reading in log.readings}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot suspend by signal")
def test_a_frozen_sender_is_noticed_and_loses_nothing_when_it_thaws(senders, running):
    process = senders.start()
    log = running(live(senders.name))
    wait_until(lambda: log.readings)
    process.send_signal(signal.SIGSTOP)
    wait_until(lambda: log.link.state == "silent")
    before = len(log.counter)
    process.send_signal(signal.SIGCONT)
    wait_until(lambda: len(log.counter) > before + 600)
    counter = log.counter
    np.testing.assert_array_equal(counter, np.arange(len(counter)))
    assert (log.link.state, log.link.lost) == ("receiving", 0)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot suspend by signal")
def test_a_frozen_sender_is_left_for_its_replacement_at_another_rate(senders, running):
    process = senders.start(speed=5)
    log = running(live(senders.name, settings=SETTINGS.replace(window="1s", hop="1s")))
    wait_until(lambda: log.readings)
    process.send_signal(signal.SIGSTOP)
    senders.start(rate=500, speed=5)
    wait_until(lambda: len(log.of(Opened)) == 2)
    before = len(log.readings)
    wait_until(lambda: len(log.readings) > before)
    assert "changed its rate or channels, from 3 channels at 200 Hz" in log.said
    fresh = es.vemse(sender.signal(3, 500)[1:], scales=2).entropy
    assert any(np.array_equal(r.curve.entropy, fresh) for r in log.readings if r.curve)


def test_a_stream_that_returns_without_the_channels_is_not_measured(senders, running):
    process = senders.start(speed=5)
    session = live(senders.name)
    log = running(session)
    wait_until(lambda: log.readings)
    process.kill()
    senders.start(labels=["count", "X", "Y"], speed=5)
    wait_until(lambda: "there is no channel A" in log.said)
    readings, samples = len(log.readings), len(log.counter)
    wait_until(lambda: len(log.counter) > samples + 500)
    assert (len(log.readings), session.error) == (readings, None)


@pytest.mark.parametrize(
    ("pattern", "rate", "measured"),
    [
        ("polar_bunched", 130, 127.4),
        ("polar_backdated", 130, 132.6),
        ("muse", 256, 256),
        ("half_rate", 250, 125),
    ],
)
def test_device_stamps_make_no_gap_and_a_wrong_rate_is_told(
    senders, running, pattern, rate, measured
):
    senders.start(pattern=pattern, rate=rate, speed=30, seconds=240)
    log = running(live(senders.name))
    wait_until(lambda: len(log.counter) > 40 * rate and log.link.measured_rate)
    counter = log.counter
    np.testing.assert_array_equal(counter, np.arange(len(counter)))
    assert [chunk.start for chunk in log.of(Chunk) if chunk.index == 0] == [0]
    assert log.link.measured_rate == pytest.approx(measured, rel=0.01)
    assert (f"declares {rate} Hz but runs at" in log.said) == (measured != rate)


def test_integers_with_too_few_and_repeated_labels_under_an_odd_name(senders):
    name = f'Bob\'s "EEG" ünï {senders.name}'
    senders.start(name=name, form="int16", channels=4, labels=["count", "Cz", "Cz"], speed=10)
    log = finished(live(name, settings=SETTINGS.replace(channels="Cz-2,ch4"), until=1))
    assert log.of(Opened)[0].stream.labels == ("count", "Cz", "Cz-2", "ch4")
    expected = es.vemse(sender.signal(4, 200)[2:].astype(np.int16), scales=2)
    np.testing.assert_array_equal(log.readings[0].curve.entropy, expected.entropy)


def test_two_streams_of_one_name_need_a_choice(senders, running):
    senders.start(source="left", rate=100)
    senders.start(source="right", speed=10)
    wait_until(lambda: sum(offer.name == senders.name for offer in discovery.offers()) == 2)
    session = live(senders.name)
    running(session)
    assert session.wait(60)
    assert f"{senders.name}@left" in str(session.error)
    assert f"{senders.name}@right" in str(session.error)
    assert finished(live(f"{senders.name}@right", until=1)).of(Opened)[0].stream.rate == 200


def test_streams_keep_their_own_rates_and_markers_share_their_clock(senders, running):
    other = f"{senders.name}-slow"
    senders.start(markers=[(1.25, "go"), (2.5, "caf\xe9")], speed=5)
    settings = es.Settings(group="fast=A,B; slow=C", window="2s", hop="1s", scales=2)
    log = running(live(senders.name, f"{senders.name}-m", other, settings=settings))
    wait_until(lambda: log.readings)
    senders.start(name=other, rate=100, channels=2, labels=["n", "C"], speed=5)
    wait_until(lambda: {reading.group for reading in log.readings} == {"fast", "slow"})
    slow = next(reading for reading in log.readings if reading.group == "slow")
    expected = es.vemse(sender.signal(2, 200)[1], scales=2)
    np.testing.assert_array_equal(slow.curve.entropy, expected.entropy)
    fast = [reading.time for reading in log.readings if reading.group == "fast"]
    assert fast == list(range(2, 2 + len(fast)))
    assert [marker.text for marker in log.of(Marker)] == ["go", "caf\ufffd"]
    assert [marker.time for marker in log.of(Marker)] == pytest.approx([1.25, 2.5], abs=0.02)


def test_a_chest_straps_intervals_are_measured_by_the_beat(senders, running):
    intervals = (800 + 15 * np.random.default_rng(0).standard_normal(260)).round()
    senders.start(rate=0, channels=1, labels=["RR"], intervals=intervals.tolist(), speed=200)
    log = running(live(senders.name, settings=es.Settings(preset="hrv", window=200, scales=2)))
    wait_until(lambda: log.readings)
    expected = es.mse(intervals[:200] / 1000, scales=2)
    np.testing.assert_array_equal(log.readings[0].curve.entropy, expected.entropy)


@pytest.mark.parametrize(
    ("declared", "told"),
    [({"channels": 5000}, "5000 channels"), ({"rate": 2e6}, "2e+06 Hz")],
)
def test_an_absurd_declaration_is_refused(senders, running, declared, told):
    senders.start(**declared)
    session = live(senders.name)
    running(session)
    assert session.wait(60)
    assert isinstance(session.error, es.InputError)
    assert told in str(session.error)


def test_under_overload_no_sample_is_lost_and_skipped_hops_are_reported(senders, monkeypatch):
    measure = Hop.measure

    def slowly(hop):
        """Holds up the first Reading until every sample has arrived."""
        wait_until(lambda: session.time >= 20)
        return measure(hop)

    monkeypatch.setattr(Hop, "measure", slowly)
    senders.start(speed=8)
    session = live(senders.name, until=20)
    log = finished(session)
    np.testing.assert_array_equal(log.counter, np.arange(4000))
    assert [reading.time for reading in log.readings] == list(np.arange(1, 20.5, 0.5))
    assert {reading.status for reading in log.readings} == {"ok", "skipped"}
    assert log.readings[-1].status == "ok"


def test_another_device_of_the_same_name_is_not_taken_for_a_dead_one(senders, running):
    first = senders.start(source="bed-1")
    log = running(live(senders.name))
    wait_until(lambda: log.readings)
    senders.start(source="bed-2")
    before = len(log.counter)
    wait_until(lambda: len(log.counter) > before + 600)
    first.kill()
    wait_until(lambda: "Not reconnecting" in log.said)
    assert f"name {senders.name}@bed-2" in log.said
    assert log.link.state == "lost"
