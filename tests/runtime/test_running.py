"""Running changes no number and quiets no alarm."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import entroscale as es
from entroscale.core.events import Arrived
from entroscale.core.messages import Notice
from entroscale.core.stream import Marker
from entroscale.demos import DEMOS
from entroscale.engine import planning
from entroscale.engine.hop import Hop
from entroscale.engine.reading import Key, Readings, Trace
from entroscale.launch import Launcher
from entroscale.outputs.destination import Destination
from entroscale.outputs.recorder import Recorder
from entroscale.outputs.run_file import RunFile
from entroscale.run import RunOptions
from entroscale.runtime import loading, queues
from entroscale.runtime.alarms import FILLING, UNMEASURED, WITHHELD
from entroscale.runtime.bus import Output
from tests.runtime.bedside import falling, noise
from tests.watching import command, essence, finished, rows, wait_until

QUICK = {"window": "4s", "hop": "1s", "scales": 3}
ALARMED = {**QUICK, "baseline": "5s", "alarm_below": "70%", "alarm_hold": "2s"}
KEY = Key("A+B", "vemse")


def texts(log):
    return [marker.text.split(" is ")[0] for marker in log.of(Marker)]


def replayed(path, **given):
    return finished(Launcher(given).replay(es.read(path), speed=np.inf).session)


def paused(running, path, start, **given):
    run = Launcher(given, interactive=True).replay(es.read(path), start=start)
    run.player.paused = True
    log = running(run.session)
    wait_until(lambda: log.of(Arrived))
    run.session.settle()
    return run, log


def chest():
    """An ECG at any rate, and breathing at 25 Hz, by their stamps."""
    ecg, breathing = (signal.read() for signal in DEMOS["heart"].load().signals)
    return (
        lambda t: np.interp(t * 250, np.arange(len(ecg)), ecg)[np.newaxis],
        lambda t: breathing[np.round(t * 25).astype(int)][np.newaxis],
    )


@pytest.mark.parametrize("channels", [None, "A,B"])
@pytest.mark.parametrize("event", ["bins", "method", "hop", "amplifier", "record"])
def test_an_alarm_outlasts_what_decides_none_of_its_numbers(bedside, tmp_path, event, channels):
    bed = bedside(2, channels=channels, **ALARMED)
    bed.join("one", "AB", 100, falling(15))
    bed.advance(25)
    before = bed.alarms.raised, bed.alarms.baseline(KEY)
    {
        "bins": lambda: bed.change(bins=9),
        "method": lambda: bed.change(method="mmse,vemse"),
        "hop": lambda: bed.change(hop="500ms"),
        "amplifier": lambda: bed.join("two", "AB", 100, falling(0)),
        "record": lambda: bed.monitor.start_recording(tmp_path / "run.xdf"),
    }[event]()
    bed.advance(20)
    assert (bed.alarms.raised, bed.alarms.baseline(KEY)) == before
    assert texts(bed.end()) == ["Baseline captured", "Alarm: A+B vemse"]


def test_a_stream_that_joins_and_does_not_suit_ends_no_run(bedside):
    bed = bedside(2, group="first=A,B; second=C", bandpass="1-40", **QUICK)
    bed.join("one", "AB", 100, noise(2))
    bed.advance(10)
    bed.join("slow", "C", 20, noise(1))
    bed.advance(5)
    bed.change(alarm_lost=True)
    log = bed.end()
    assert "Not measuring slow" in log.said
    assert (log.readings[-1].time, log.readings[-1].status) == (15, "ok")


@pytest.mark.parametrize("event", ["record", "bins"])
def test_a_window_of_all_is_not_moved(bedside, tmp_path, event):
    bed = bedside(window="all", scales=3)
    bed.join("one", "AB", 10, falling(500))
    bed.advance(1500, step=50)
    bed.monitor.start_recording(tmp_path / "a.xdf") if event == "record" else bed.change(bins=9)
    bed.advance(50, step=50)
    (reading,) = bed.end().readings
    expected = es.vemse(falling(500)(np.arange(15_500) / 10), scales=3)
    np.testing.assert_array_equal(reading.curve.entropy, expected.entropy)


def test_beats_of_a_wide_stream_go_on_through_record_and_changes(bedside, tmp_path, monkeypatch):
    """The engine keeps a minute of this stream, and a window takes two."""
    monkeypatch.setattr("entroscale.engine.history._VALUES", 60_000)
    settings = {"preset": "hrv", "window": 150, "hop": 7, "scales": 1}
    bed, (ecg, _) = bedside(**settings), chest()
    bed.join("one", ["ECG"], 1000, ecg)
    bed.advance(200.003, step=10)
    bed.monitor.start_recording(tmp_path / "run.xdf")
    bed.advance(30, step=10)
    bed.change(window=160, r=0.2)
    bed.advance(30, step=10)
    live = bed.end().readings
    whole = ecg(np.arange(260_003) / 1000)
    for changes, start, end in [({}, 0, 227), ({"window": 160, "r": 0.2}, 230, 261)]:
        monitor = es.Monitor(["ECG"], 1000, es.Settings(**settings | changes))
        expected = [r for r in monitor.push(whole) + monitor.finish() if start < r.time < end]
        assert essence(r for r in live if start < r.time < end) == essence(expected) != []
    again = es.analyze(tmp_path / "run.xdf")
    assert again[0].time < 207
    assert essence(again) == essence(live[-len(again) :])


def test_breathing_that_stalls_and_catches_up_changes_no_reading(bedside, tmp_path):
    settings = {"preset": "cardiorespiratory", "window": 100, "scales": 2, "alarm_lost": True}
    bed, (ecg, breathing) = bedside(2, RunOptions(record=tmp_path / "run.xdf"), **settings), chest()
    bed.join("ecg", ["ECG"], 250, ecg)
    belt = bed.join("belt", ["Resp"], 25, breathing)
    bed.advance(130, step=2)
    belt.state = "stalled"
    bed.advance(40, step=2)
    assert set(bed.statuses.values()) == {"no-breathing"}
    assert "heart+breath" in [alarm.name for alarm in bed.alarms.raised]
    belt.state = "sending"
    bed.advance(40, step=2)
    assert (set(bed.statuses.values()), bed.alarms.raised) == ({"ok"}, ())
    live = bed.end().readings
    assert essence(live) == essence(es.analyze(tmp_path / "run.xdf"))
    assert {reading.status for reading in live} == {"ok"}


def test_a_stream_that_misses_its_declared_rate_never_turns_stale(bedside):
    bed = bedside(2, window=400, hop=130, scales=1, method="mse")
    bed.join("polar", "A", 130, noise(1), true_rate=128)
    bed.join("other", "B", 130, noise(1))
    bed.advance(700, step=5)
    assert list(bed.statuses.values()) == ["ok", "ok"]


def test_readings_that_stop_coming_go_stale_and_alarm(bedside, monkeypatch):
    bed, release = bedside(alarm_lost=True, **QUICK), threading.Event()
    sender = bed.join("one", "AB", 100, noise(2))
    bed.advance(6)
    measure = Hop.measure
    monkeypatch.setattr(Hop, "measure", lambda hop: release.wait(60) and measure(hop))
    for bed.now in (20, 30):
        sender.send_until(bed.now)
        wait_until(lambda: bed.session.board.snapshot().time == bed.now)
    wait_until(lambda: bed.alarms.raised)
    assert bed.statuses == {KEY: "stale"}
    bed.end()
    assert bed.session.abandoned
    release.set()


def test_what_happens_in_an_outage_has_its_own_time(bedside):
    bed = bedside(alarm_lost=True, **QUICK)
    sender = bed.join("one", "AB", 100, noise(2))
    bed.advance(10)
    sender.lose()
    bed.advance(30)
    bed.session.mark("turned over")
    bed.alarms.acknowledge()
    bed.emit(Notice("Reconnected"))
    bed.session.settle()
    assert bed.session.board.snapshot().notices[-1].time == pytest.approx(40)
    assert [(round(m.time), m.text) for m in bed.end().of(Marker)] == [
        (15, "Alarm: one is lost"),
        (40, "turned over"),
        (40, "Alarm acknowledged"),
    ]


@pytest.fixture
def changed(bedside, tmp_path):
    """A recorded run whose settings change at 10.5 s, between two hops."""

    def record(**changes):
        bed = bedside(1, RunOptions(record=tmp_path / "run.xdf"), **QUICK | {"hop": "2s"})
        bed.join("one", "AB", 100, noise(2))
        bed.advance(10.5)
        bed.change(**changes)
        bed.advance(9.5)
        return tmp_path / "run.xdf", bed.end().readings

    return record


def test_a_seek_past_a_stored_change_shows_no_hop_of_the_old_settings(changed, running):
    path, live = changed(r=0.5)
    run, log = paused(running, path, 11)
    assert [h.status for h in run.board.snapshot().headlines] == ["filling"]
    for count, (goal, time, r) in enumerate([(13, 12, 0.5), (9, 8, 0.15)], 1):
        run.player.seek(goal)
        wait_until(lambda count=count: len(log.readings) == count)
        assert essence(log.readings[-1:]) == essence(one for one in live if one.time == time)
        assert run.session.settings.r == r


@pytest.mark.parametrize("changes", [{"scales": 2}, {"method": "mse"}])
def test_a_replay_can_start_and_publish_after_any_stored_change(changed, changes):
    path, live = changed(**changes)
    flags = ["--start=11s", "--speed=max", "--headless", "--output=-", "--publish", "--baseline=2s"]
    done = command("replay", path, *flags)
    assert (done.returncode, "Alert" in done.stderr) == (0, False)
    found = [float(row["complexity_index"]) for row in rows(done.stdout)]
    assert found == [r.curve.complexity_index for r in live if r.time > 11]


def test_limits_set_in_a_replay_outlast_its_stored_settings(changed, running):
    run, log = paused(running, changed(r=0.5)[0], 5)
    run.change(run.session.settings.replace(alarm_below=99, alarm_hold="0s"))
    run.player.speed, run.player.paused = np.inf, False
    wait_until(lambda: log.ended)
    assert (run.session.settings.r, texts(log)) == (0.5, ["Alarm: A+B vemse"])


def test_a_replay_shows_no_number_in_a_gap(bedside, running, tmp_path):
    bed = bedside(1, RunOptions(record=tmp_path / "run.xdf"), **QUICK)
    bed.join("one", "AB", 100, noise(2))
    bed.advance(10)
    bed.advance(60, dropped=["one"])
    bed.advance(10)
    bed.end()
    run, _ = paused(running, tmp_path / "run.xdf", 9, alarm_lost=True)
    run.player.speed, run.player.paused = 8, False
    wait_until(lambda: run.alarms.raised)
    assert [(alarm.text, alarm.time) for alarm in run.alarms.raised] == [("one is lost", 17)]
    assert [h.status for h in run.board.snapshot().headlines] == ["silent"]
    run, _ = paused(running, tmp_path / "run.xdf", 40)
    assert [h.reading for h in run.board.snapshot().headlines] == [None]


@pytest.mark.parametrize("pressed", [0, 14, 24])
def test_a_replay_has_the_runs_baseline_and_tells_each_alarm_once(bedside, tmp_path, pressed):
    bed = bedside(**ALARMED)
    bed.join("one", "AB", 100, falling(15))
    bed.advance(pressed)
    bed.monitor.start_recording(tmp_path / "run.xdf")
    bed.advance(35 - pressed)
    bed.end()
    run = Launcher().replay(es.read(tmp_path / "run.xdf"), speed=np.inf)
    log = finished(run.session)
    assert run.alarms.baseline(KEY).score == bed.alarms.baseline(KEY).score
    assert [alarm.text for alarm in run.alarms.raised] == [bed.alarms.raised[0].text]
    assert texts(log) == ["Baseline captured"] * (pressed == 0) + ["Alarm: A+B vemse"]


def test_a_recorder_that_dies_says_so(bedside, tmp_path, monkeypatch):
    bed = bedside(1, RunOptions(record=tmp_path / "run.xdf"), **QUICK)
    bed.join("one", "AB", 100, noise(2))
    bed.advance(2)
    assert bed.monitor.recording_state.startswith("recording run.xdf")
    monkeypatch.setattr(RunFile, "write", lambda *_: 1 / 0)
    bed.advance(1)
    wait_until(lambda: "ZeroDivisionError" in bed.log.said)
    assert (bed.monitor.recording_state, bed.monitor.recording) == ("RECORDING FAILED", False)
    bed.advance(3)
    assert bed.end().readings[-1].time == 6
    assert isinstance(bed.monitor.failure, es.InputError)


def test_an_output_that_falls_too_far_behind_is_given_up_with_no_hole(bedside):
    release, times = threading.Event(), []

    class Slow(Output):
        wants, title, saves, room = (Readings,), "slow.csv", True, 1000

        def handle(self, event):
            release.wait(60)
            times.append(event.readings[0].time)

    bed = bedside(**QUICK)
    queue = bed.session.outputs.attach(Slow())
    bed.join("one", "AB", 100, noise(2))
    bed.advance(30)
    release.set()
    assert queue.done.wait(60)
    assert (times, len(bed.end().readings)) == (list(range(4, 11)), 27)
    assert "slow.csv is too slow" in str(bed.monitor.failure)


def test_a_replay_is_planned_once(monkeypatch):
    plans, plan = [], planning.plan
    monkeypatch.setattr(planning, "plan", lambda *a, **k: plans.append(a) or plan(*a, **k))
    launcher = Launcher({"ecg": "auto", "resp": "auto", "window": 50, "scales": 1})
    assert finished(launcher.replay(DEMOS["heart"].load(), np.inf, start=500).session).readings
    assert len(plans) == 1


@pytest.mark.parametrize("changes", [{}, {"bandpass": "off"}, {"decimate": 2}])
def test_a_cleaned_lossy_run_is_the_same_live_recorded_midway_and_sought(
    bedside, running, tmp_path, changes
):
    """Clean is switched on during the run, and a second recording begins later."""
    settings = {"preset": "eeg", "window": "6s", "scales": 2, "clean": False} | changes
    bed, rng = bedside(1, RunOptions(record=tmp_path / "whole.xdf"), **settings), noise(2)
    bed.join("one", "AB", 200, lambda t: rng(t) + 400 * (t % 7 < 0.2) + 90 * np.sin(314 * t))
    late = Recorder(Destination(tmp_path / "late.xdf"), lambda _: None)
    for turn in range(30):
        bed.advance(2.3)
        bed.advance(0.06, dropped=["one"])
        if turn == 12:
            bed.change(clean=True)
        if turn == 20:
            bed.session.record(late)
    live = [r for r in bed.end().readings if r.left_out is not None]
    assert len(live) == 40
    assert {r.status for r in live} == {"ok"}
    assert essence(es.analyze(tmp_path / "whole.xdf")[-40:]) == essence(live)
    assert essence(es.analyze(tmp_path / "late.xdf")) == essence(r for r in live if r.time > 49.6)
    plain = replace(es.read(tmp_path / "whole.xdf"), cues=(), complete=True)
    assert essence(es.analyze(plain, bed.session.settings)[-40:]) == essence(live)
    for start in (52.4, 66.9):
        player = Launcher(bed.session.settings.changed()).replay(plain, np.inf, start)
        expected = [r for r in live if r.time > start - 1]
        assert essence(finished(player.session).readings) == essence(expected)


@pytest.mark.parametrize("event", ["record", "limit", "r"])
def test_a_slow_method_holds_up_no_reading_when_something_is_changed(
    bedside, tmp_path, monkeypatch, event
):
    release, measure = threading.Event(), Hop.measure

    def slowly(hop):
        if hop.series[0].key.method == "memd-mmse":
            release.wait(60)
        return measure(hop)

    monkeypatch.setattr(Hop, "measure", slowly)
    monkeypatch.setattr(queues, "_PATIENCE", np.inf)
    bed = bedside(**QUICK | {"method": "vemse,memd-mmse", "scales": 1})
    sender, settings = bed.join("one", "AB", 100, noise(2)), bed.session.settings
    sender.send_until(5)
    if event == "record":
        bed.monitor.start_recording(tmp_path / "run.xdf")
    else:
        bed.monitor.change(settings.replace(**{"r" if event == "r" else "alarm_below": 0.3}))
    sender.send_until(8)
    wait_until(lambda: len(bed.log.readings) == 5, patience=30)
    release.set()
    bed.session.settle()
    slow = [reading.time for reading in bed.end().readings if reading.method == "memd-mmse"]
    assert slow == ([6, 7, 8] if event == "r" else [4, 5, 6, 7, 8])


def test_each_lap_of_a_recorded_run_has_its_own_settings_and_streams(bedside, tmp_path):
    bed = bedside(2, **QUICK | {"bandpass": "5-40"})
    bed.join("one", "AB", 100, noise(2))
    bed.advance(20)
    bed.monitor.start_recording(tmp_path / "run.xdf")
    bed.advance(10)
    bed.join("two", "CD", 100, noise(2))
    bed.change(r=0.5)
    bed.advance(10)
    bed.end()
    recording = es.read(tmp_path / "run.xdf")
    run = Launcher(options=RunOptions(until=65)).replay(recording, np.inf, loop=True)
    found = [r for r in finished(run.session).readings if r.status == "ok"]
    laps = [[(r.time % 40, r.score) for r in found if at < r.time <= at + 25] for at in (0, 40)]
    assert laps[0] == laps[1] != []
    assert [h.status for h in run.board.snapshot().headlines][1] == "silent"


def test_a_seek_in_a_recorded_run_lets_no_baseline_be_retaken(bedside, running, tmp_path):
    bed = bedside(1, RunOptions(record=tmp_path / "run.xdf"), **ALARMED)
    bed.join("one", "AB", 100, falling(15))
    bed.advance(60)
    bed.end()
    run, log = paused(running, tmp_path / "run.xdf", 20)
    run.player.speed, run.player.paused = 20, False
    wait_until(lambda: run.alarms.raised)
    run.change(run.session.settings.replace(r=0.3))
    run.player.seek(35)
    run.player.speed = np.inf
    wait_until(lambda: log.ended and len(log.of(Arrived)) > 1)
    assert run.alarms.disarmed == {KEY: WITHHELD}


def test_a_stream_that_returns_changed_brings_no_good_time_with_it(bedside):
    bed = bedside(channels="A,B", baseline="30s", **QUICK)
    sender = bed.join("one", "AB", 100, noise(2))
    bed.advance(6)
    sender.lose()
    bed.advance(60)
    sender.come_back("ABC", 100, noise(3))
    bed.advance(10)
    assert (bed.statuses, bed.alarms.baseline(KEY)) == ({KEY: "ok"}, None)


def test_a_stream_that_is_no_longer_measured_stays_lost_and_disarmed(bedside):
    bed = bedside(2, bandpass="5-40", alarm_lost=True, alarm_below=0, **QUICK)
    sender = bed.join("one", "AB", 100, noise(2))
    bed.join("two", "CD", 100, noise(2))
    bed.advance(1)
    assert set(bed.alarms.disarmed.values()) == {FILLING}
    bed.advance(9)
    sender.lose()
    sender.come_back("AB", 50, noise(2))
    bed.advance(10)
    bed.change(bins=9)
    bed.advance(10)
    assert [alarm.text for alarm in bed.alarms.raised] == ["one is lost"]
    assert list(bed.alarms.disarmed.values()) == [UNMEASURED]


@pytest.fixture
def compiled(monkeypatch):
    """The kernels of a new run load only once this is set."""
    event, load = threading.Event(), loading.load_kernels
    monkeypatch.setattr(loading, "load_kernels", lambda given: (event.wait(60), load(given)))
    yield event
    event.set()


def test_a_window_gets_the_signal_while_the_kernels_compile_and_loses_no_hop(running, compiled):
    recording = DEMOS["regimes"].load()
    run = Launcher(QUICK, RunOptions(until=30), interactive=True).replay(recording, speed=20)
    log = running(run.session)
    wait_until(lambda: log.of(Trace) and log.of(Trace)[-1].time > 10)
    assert not log.of(Readings)
    assert [one.fault.status for one in run.board.snapshot().headlines] == ["preparing"]
    compiled.set()
    assert run.session.wait(60)
    live = [reading for event in log.of(Readings) for reading in event.readings]
    offline = [one for one in es.analyze(recording, es.Settings(**QUICK)) if one.time <= 30]
    assert [(one.time, one.score) for one in live] == [(one.time, one.score) for one in offline]


def test_a_run_stopped_while_the_kernels_compile_says_what_it_did_not_measure(running, compiled):
    run = Launcher(QUICK, RunOptions(), interactive=True).replay(DEMOS["regimes"].load(), speed=20)
    log = running(run.session)
    wait_until(lambda: log.of(Trace) and log.of(Trace)[-1].time > 10)
    run.session.stop()
    assert run.session.wait(60)
    assert any("hops have no Reading" in notice.text for notice in log.of(Notice))


def test_an_alarm_set_while_the_kernels_compile_begins_after_the_held_hops(running, compiled):
    run = Launcher(QUICK, RunOptions(), interactive=True).replay(DEMOS["regimes"].load(), speed=10)
    log = running(run.session)
    wait_until(lambda: log.of(Trace))
    armed = run.session.settings.with_alarms_of(es.Settings(alarm_lost=True))
    threading.Thread(target=run.session.change, args=(armed,)).start()
    asked = log.of(Trace)[-1].time
    wait_until(lambda: log.of(Trace)[-1].time > asked + 10)
    assert not run.session.settings.has_alarms
    compiled.set()
    wait_until(lambda: run.board.snapshot().settings.has_alarms)
    assert run.board.snapshot().hops
