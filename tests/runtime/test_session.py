import threading

import numpy as np
import pytest

import entroscale as es
from entroscale.core.chunk import Chunk
from entroscale.core.events import Arrived
from entroscale.core.stream import Marker
from entroscale.engine.hop import Hop
from entroscale.engine.reading import Changed, Key
from entroscale.launch import Launcher
from entroscale.run import RunOptions
from entroscale.runtime.queues import Inbox
from tests.watching import essence, finished, rows, wait_until, write_edf

GIVEN = {"window": "3s", "hop": "1s", "scales": 2}


@pytest.fixture
def long(tmp_path):
    return es.read(write_edf(tmp_path / "long.edf", seconds=120, annotations=[(50.5, "hello")]))


def test_a_replay_gives_what_analyze_gives_and_skips_nothing(long):
    log = finished(Launcher(GIVEN).replay(long, speed=np.inf).session)
    assert essence(log.readings) == essence(es.analyze(long, es.Settings(**GIVEN)))
    assert log.of(Marker) == [Marker(50.5, "hello")]


@pytest.mark.parametrize("filters", [{}, {"bandpass": "1-20", "decimate": 2}])
def test_after_a_seek_the_readings_are_those_of_analyze(long, running, filters):
    run = Launcher(GIVEN | filters, interactive=True).replay(long)
    replay = run.session.source
    replay.paused = True
    log = running(run.session)
    expected = {row[0]: row for row in essence(es.analyze(long, es.Settings(**GIVEN, **filters)))}
    for count, position in enumerate([100.4, 41.0], 1):
        replay.seek(position)
        wait_until(lambda count=count: len(log.readings) == count == len(log.of(Arrived)))
        assert essence(log.readings)[-1] == expected[int(position)]
    assert len(log.counter) < 100 * 120
    replay.speed, replay.paused = np.inf, False
    wait_until(lambda: log.ended)
    assert essence(log.readings)[1:] == [row for time, row in expected.items() if time >= 41]


def test_a_loop_keeps_time_rising_and_no_window_spans_the_join(edf):
    run = Launcher(GIVEN, RunOptions(until=45)).replay(es.read(edf), speed=np.inf, loop=True)
    found = essence(finished(run.session).readings)
    assert [row[0] for row in found] == [*range(3, 21), *range(23, 41), 43, 44, 45]
    assert found[18][1:] == found[0][1:]


def test_a_change_takes_effect_at_the_next_hop_and_a_bad_one_changes_nothing(
    long, running, tmp_path
):
    options = RunOptions(output=tmp_path / "out.csv")
    run = Launcher(GIVEN, options, interactive=True).replay(long, start=30)
    session, replay = run.session, run.session.source
    replay.paused = True
    log = running(session)
    wait_until(lambda: log.readings)
    with pytest.raises(es.SettingsError, match="no channel Cz"):
        session.change(session.settings.replace(channels="Cz"))
    session.change(session.settings.replace(scales=3, alarm_below=1))
    wait_until(lambda: log.of(Changed))
    replay.speed, replay.paused = np.inf, False
    wait_until(lambda: log.ended)
    assert log.of(Changed) == [Changed(30, "Settings: scales 3", {Key("O1+O2", "vemse")})]
    expected = es.analyze(long, session.settings)
    assert essence(log.readings[1:]) == essence(r for r in expected if r.time > 30)
    session.finish()
    assert session.wait(60)
    assert [row["time_s"] for row in rows(options.output.read_text())] == ["30.0"]
    assert rows((tmp_path / "out-2.csv").read_text())[0]["scale_3"]


def test_a_slow_method_does_not_hold_up_a_fast_one(senders, running, monkeypatch):
    release = threading.Event()
    senders.start(speed=10)
    given = {"channels": "A,B", "window": 400, "scales": 2, "method": "memd-mmse,vemse"}
    session = Launcher(given).live([senders.name]).session
    measure = Hop.measure

    def slowly(hop):
        if hop.series[0].key.method == "memd-mmse":
            release.wait(60)
        return measure(hop)

    monkeypatch.setattr(Hop, "measure", slowly)
    log = running(session)
    wait_until(lambda: len(log.readings) > 15)
    assert {reading.method for reading in log.readings} == {"vemse"}
    release.set()
    wait_until(lambda: any(r.method == "memd-mmse" and r.status == "ok" for r in log.readings))


def test_a_full_inbox_refuses_a_live_chunk_instead_of_waiting(edf):
    stream = es.read(edf).tracks[0].stream
    big = Chunk(stream, np.broadcast_to(0.0, (2, 20_000_000)), 0.0, 0)
    inbox = Inbox(live=True)
    assert [inbox.put(big) for _ in range(3)] == [True, True, False]
    inbox.get(0)
    assert inbox.put(big)


def test_one_window_of_all_begins_at_the_start_asked_for(long):
    launcher = Launcher({"window": "all", "scales": 2}, RunOptions(until=5))
    (reading,) = finished(launcher.replay(long, speed=np.inf, start=50).session).readings
    expected = es.vemse([signal.read(5000, 5500) for signal in long.signals], scales=2)
    np.testing.assert_array_equal(reading.curve.entropy, expected.entropy)
