import json
import logging
import math
import subprocess
import sys
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import pyxdf

import entroscale as es
from entroscale.core.chunk import Chunk
from entroscale.core.events import Opened
from entroscale.core.messages import Notice
from entroscale.core.stream import Channel, Marker, Stream
from entroscale.demos import DEMOS
from entroscale.engine.reading import Changed
from entroscale.formats.xdf.index import read_index
from entroscale.launch import Launcher
from entroscale.outputs import recorder
from entroscale.outputs.destination import Destination
from entroscale.outputs.run_file import RunFile
from entroscale.run import RunOptions
from entroscale.runtime import queues
from entroscale.sources.segmenter import Segmenter
from entroscale.sources.timeline import Timeline
from tests import devices, sender
from tests.formats.samples import chunk, xdf_header, xdf_samples
from tests.watching import COMMAND, command, essence, finished, rows, wait_until

GIVEN = {"channels": "A,B", "window": 200, "hop": 100, "scales": 2}
KEPT = Path(__file__).parents[1] / "data"


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """A busy computer must not make a live run skip the hops that are compared here."""
    monkeypatch.setattr(queues, "_PATIENCE", math.inf)


def load_strictly(path, caplog, **how):
    with caplog.at_level(logging.WARNING):
        streams, header = pyxdf.load_xdf(path, **how)
    gaps = "Segments and clock-segments differ"  # pyxdf's word for any gap
    assert [message for message in caplog.messages if gaps not in message] == []
    return {stream["info"]["name"][0]: stream for stream in streams}, header["info"]


def test_a_replay_repeats_a_live_run_through_a_gap_a_change_and_a_reconnection(
    senders, running, tmp_path, caplog
):
    path = tmp_path / "run.xdf"
    first = senders.start(speed=8, drop=(700, 900), pattern="openbci")
    run = Launcher({**GIVEN, "bandpass": "5-40"}, RunOptions(record=path)).live([senders.name])
    log = running(run.session)
    wait_until(lambda: run.session.time > 9)
    run.session.mark("a <note> é")
    run.session.change(run.session.settings.replace(window=300, method="vemse,mse"))
    wait_until(lambda: log.readings[-1].method == "mse")
    first.kill()
    senders.start(speed=8)
    wait_until(lambda: log.said.count("lost") == 3)
    resumed = run.session.time
    wait_until(lambda: log.readings[-1].status == "ok" and log.readings[-1].time > resumed + 3)
    run.session.finish()
    assert run.session.wait(60)

    replayed = finished(Launcher().replay(es.read(path), speed=np.inf).session)
    assert essence(replayed.readings) == essence(es.analyze(path))
    assert essence(replayed.readings) == essence(log.readings)
    assert {"ok", "gap", "settling"} <= {reading.status for reading in log.readings}
    assert replayed.of(Changed) == log.of(Changed) != []
    assert [marker.text for marker in es.read(path).markers] == ["a <note> é"]

    streams, header = load_strictly(path, caplog, dejitter_timestamps=False)
    assert header["entroscale_format"] == ["2"]
    np.testing.assert_array_equal(streams[senders.name]["time_series"][:, 0], log.counter)
    raw = np.concatenate([chunk.stamps for chunk in log.of(Chunk)])
    np.testing.assert_array_equal(read_index(path).streams[-1].raw_stamps(), raw)
    stored = streams["entroscale-readings"]  # the second of that name, from the change on
    (changed,) = log.of(Changed)
    since = sorted({reading.time for reading in log.readings if reading.time > changed.time})
    assert stored["time_series"][:, 0].tolist() == since
    assert stored["time_series"][-1, -2:].tolist() == log.readings[-1].curve.entropy.tolist()
    assert stored["info"]["desc"][0]["channels"][0]["channel"][-1]["label"] == ["B/mse/scale_2"]
    assert abs((es.read(path).began - datetime.now()).total_seconds()) < 600


def test_a_recording_begun_midway_repeats_the_readings_from_there_on(senders, running, tmp_path):
    senders.start(speed=8)
    run = Launcher({**GIVEN, "bandpass": "5-40"}).live([senders.name])
    log = running(run.session)
    wait_until(lambda: run.session.time > 12)
    run.start_recording(tmp_path / "late.xdf")
    begun = run.session.time
    wait_until(lambda: run.session.time > begun + 5)
    run.session.finish()
    assert run.session.wait(60)
    assert [r.time for r in log.readings] == list(np.arange(2, len(log.readings) + 2) / 2)
    replayed = essence(es.analyze(tmp_path / "late.xdf"))
    assert replayed[0][0] > 12
    assert {row[3] for row in replayed} == {"ok"}
    assert replayed == essence(log.readings)[-len(replayed) :]


def test_flags_override_stored_settings_and_leave_the_others(edf, tmp_path):
    given = {"window": "4s", "hop": "4s", "scales": 2}
    options = RunOptions(record=tmp_path / "run.xdf")
    finished(Launcher(given, options).replay(es.read(edf), speed=np.inf).session)
    log = finished(Launcher({"r": 0.3}).replay(es.read(options.record), speed=np.inf).session)
    assert essence(log.readings) == essence(es.analyze(edf, es.Settings(**given, r=0.3)))


def test_intervals_from_two_rates_are_recorded_and_repeated(tmp_path):
    options = RunOptions(record=tmp_path / "heart.xdf", until=400)
    launcher = Launcher(DEMOS["heart"].settings, options)
    log = finished(launcher.replay(DEMOS["heart"].load(), speed=np.inf).session)
    assert essence(es.analyze(options.record)) == essence(log.readings) != []


def test_a_killed_run_leaves_a_file_with_all_but_its_last_second(senders, tmp_path):
    senders.start()
    path = tmp_path / "killed.xdf"
    flags = ["--channels=A,B", "--window=200", "--hop=20", "--scales=1", "--output=-"]
    arguments = [*COMMAND, "live", senders.name, "--headless", "--record", path, *flags]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as process:
        lines = [process.stdout.readline() for _ in range(25)]
        process.kill()
        reached = float(rows("".join(lines) + process.stdout.read())[-1]["time_s"])
    recording = es.read(path)
    stored = np.array([signal.read() for signal in recording.signals])
    assert recording.duration >= reached - 1
    np.testing.assert_array_equal(stored, sender.signal(3, stored.shape[1]))
    assert recording.cues[0].settings["hop"] == 20


def test_a_file_cut_at_any_byte_gives_only_true_samples_and_gaps(tmp_path):
    whole = es.read(KEPT / "format-1.xdf")
    stream, samples = whole.tracks[0].stream, sender.signal(3, 12)
    path = tmp_path / "cut.xdf"
    with path.open("wb") as file:
        run = RunFile(file)
        run.write([Opened(stream), Chunk(stream, samples[:, :4], 0.0, 0)])
        run.write([Chunk(stream, samples[:, 4:8], 0.0, 4), Chunk(stream, samples[:, 8:], 9.0, 0)])
    content, lengths = path.read_bytes(), set()
    for size in range(len(content) + 1):
        path.write_bytes(content[:size])
        try:
            (track,) = es.read(path).tracks
        except es.InputError:
            assert not lengths
            continue
        count = track.n_samples
        lengths.add(count)
        np.testing.assert_array_equal(track.load(range(3), 0, count), samples[:, :count])
        assert [(a.start, a.time) for a in track.anchors] == [(0, 0), (8, 9)][: 1 + (count > 8)]
    assert lengths == {4, 8, 12}


def test_the_first_formats_recording_opens_whole_and_gives_its_readings():
    recording = es.read(KEPT / "format-1.xdf")
    assert recording.warnings == ()
    stored = np.array([signal.read() for signal in recording.signals])
    np.testing.assert_array_equal(stored[0], np.delete(np.arange(800), slice(400, 450)))
    assert [(marker.time, marker.text) for marker in recording.markers] == [
        (pytest.approx(1.25, abs=0.01), "eyes closed")
    ]
    expected = rows((KEPT / "format-1.csv").read_text())
    found = es.analyze(recording)
    assert [(r.time, r.status) for r in found] == [
        (pytest.approx(float(row["time_s"])), row["status"]) for row in expected
    ]
    assert [r.curve.complexity_index for r in found if r.curve] == pytest.approx(
        [float(row["complexity_index"]) for row in expected if row["status"] == "ok"], rel=1e-12
    )
    assert es.Settings.load(KEPT / "format-1.toml") == es.Settings(**recording.cues[0].settings)


def test_the_second_formats_recording_gives_its_readings_baselines_and_alarms():
    """Record was pressed after a second amplifier had joined and the baselines were taken."""
    run = Launcher().replay(es.read(KEPT / "format-2.xdf"), speed=np.inf)
    found = finished(run.session).readings
    expected = rows((KEPT / "format-2.csv").read_text())
    assert {row["group"] for row in expected} == {"A+B", "two/A+B", "heart"}
    assert {(r.group, round(r.time, 6)): r.curve.complexity_index for r in found} == pytest.approx(
        {
            (row["group"], round(float(row["time_s"]), 6)): float(row["complexity_index"])
            for row in expected
        },
        rel=1e-12,
    )
    assert [alarm.name for alarm in run.alarms.raised] == ["A+B vemse"]
    assert run.session.settings == es.Settings.load(KEPT / "format-2.toml")


def test_a_run_of_the_first_format_keeps_the_channels_that_its_release_chose(tmp_path):
    """It took a counter for a signal, and an ECG for one of the EEG's group."""
    labels, samples = ["Cz", "ECG", "SampleCounter"], sender.signal(3, 400)[::-1]
    given = es.Settings(window=400, scales=2)
    journal = [
        {"event": "open", "stream": 2, "vetted": False, "at": {}},
        {"event": "settings", "settings": given.as_dict(), "at": {"2": 0}},
        {"event": "anchor", "stream": 2, "sample": 0, "time": 0, "index": 0, "drift": 0},
    ]
    path = tmp_path / "old.xdf"
    path.write_bytes(
        b"XDF:"
        + chunk(1, b"<info><entroscale_format>1</entroscale_format></info>")
        + xdf_header(1, "entroscale-journal", 1, 0, "string", "entroscale-journal")
        + xdf_header(2, "amp", 3, 200, "double64", channels=labels)
        + xdf_samples(1, [list(map(json.dumps, journal))], [0, 0, 0], "string")
        + xdf_samples(2, samples, np.arange(400) / 200, "double64")
    )
    (old,) = es.analyze(path)
    assert old.group == "Cz+ECG+SampleCounter"
    np.testing.assert_array_equal(old.curve.entropy, es.vemse(samples, scales=2).entropy)
    assert "SampleCounter is a counter. Use --exclude" in command("analyze", path).stderr
    options = RunOptions(record=tmp_path / "again.xdf")
    finished(Launcher({}, options).replay(es.read(path), speed=np.inf).session)
    assert essence(es.analyze(options.record)) == essence([old])
    assert [reading.group for reading in es.analyze(path, given)] == ["Cz"]


def test_other_programs_find_the_rate_the_types_the_date_and_only_true_markers(tmp_path, caplog):
    stream = Stream("amp", (Channel("A"), Channel("O1", "uV", "eeg")), 250.0)
    samples = sender.signal(3, 2000)[1:]
    with (tmp_path / "run.xdf").open("wb") as file:
        run = RunFile(file, datetime(2024, 5, 6, 7, 8, 9))
        run.write([Opened(stream), Chunk(stream, samples, 0.0, 0), Marker(1.0, "go <&>")])
        run.write([Chunk(stream, samples, 12.0, 0)])
        run.finish()
    streams, header = load_strictly(tmp_path / "run.xdf", caplog)
    assert streams["amp"]["info"]["effective_srate"] == pytest.approx(250)
    listed = streams["amp"]["info"]["desc"][0]["channels"][0]["channel"]
    assert [channel["type"] for channel in listed] == [["unknown"], ["eeg"]]
    stated = datetime.strptime(header["datetime"][0], "%Y-%m-%dT%H:%M:%S%z")
    assert stated == datetime(2024, 5, 6, 7, 8, 9).astimezone()
    texts = [one["time_series"] for name, one in streams.items() if name != "amp"]
    assert [row for rows in texts for row in rows] == [["go <&>"]]
    ours = es.read(tmp_path / "run.xdf")
    assert (ours.tracks[0].stream, ours.markers) == (stream, (Marker(1.0, "go <&>"),))


def test_on_macos_a_recording_is_flushed_through_the_drives_cache(edf, tmp_path, monkeypatch):
    fcntl, asked = pytest.importorskip("fcntl"), []
    monkeypatch.setattr(recorder, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda descriptor, request: asked.append(request))
    options = RunOptions(record=tmp_path / "run.xdf", until=1)
    finished(Launcher({"scales": 1}, options).replay(es.read(edf), speed=np.inf).session)
    assert set(asked) == {51}


def test_a_later_format_asks_for_an_upgrade(tmp_path):
    content = (KEPT / "format-1.xdf").read_bytes()
    (tmp_path / "new.xdf").write_bytes(content.replace(b"_format>1<", b"_format>9<"))
    with pytest.raises(es.InputError, match=r"format 9.*upgrade"):
        es.read(tmp_path / "new.xdf")


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("flag", ["record", "output"])
def test_a_full_disk_raises_an_alert_and_monitoring_goes_on(edf, tmp_path, flag):
    (tmp_path / "full.xdf").symlink_to("/dev/full")
    options = RunOptions(**{flag: tmp_path / "full.xdf"})
    run = Launcher({"window": "2s", "scales": 2}, options).replay(es.read(edf), speed=20)
    log = finished(run.session)
    (alert,) = [notice for notice in log.of(Notice) if notice.level == "alert"]
    assert "No space left" in alert.text
    assert log.readings[-1].time == 20
    assert isinstance(run.failure, es.InputError)


def test_an_existing_file_is_refused_and_untouched_until_there_is_something_to_write(tmp_path):
    path = tmp_path / "precious.xdf"
    path.write_bytes(b"data")
    with pytest.raises(es.InputError, match="--overwrite"):
        Destination(path)
    Destination(path, overwrite=True)
    assert path.read_bytes() == b"data"


def test_a_sender_that_returns_on_another_clock_keeps_true_time_for_pyxdf(tmp_path, caplog):
    stream, stamps = es.read(KEPT / "format-1.xdf").tracks[0].stream, np.arange(2000) / 200
    with (tmp_path / "reset.xdf").open("wb") as file:
        run = RunFile(file)
        run.write([Opened(stream)])
        for origin in (0.0, 30.0):
            chunk = Chunk(
                stream, np.ones((3, 2000)), origin, 0, stamps=stamps, clock_offset=500 + origin
            )
            for start in range(0, 2000, 50):
                run.write([chunk[start : start + 50]])
    found = load_strictly(tmp_path / "reset.xdf", caplog)[0]["amp"]["time_stamps"]
    np.testing.assert_allclose(found, np.r_[stamps + 500, stamps + 530], atol=1e-3)


def test_samples_that_await_a_gaps_verdict_are_on_disk_already(tmp_path):
    stream, path = es.read(KEPT / "format-1.xdf").tracks[0].stream, tmp_path / "held.xdf"
    kept = np.delete(np.arange(2400), slice(1500, 1700))
    samples, stamps = sender.signal(3, 2400), devices.openbci(2400, 200, np.random.default_rng(0))
    segmenter = Segmenter(stream, Timeline())
    with path.open("wb", buffering=0) as file:
        run = RunFile(file)
        run.write([Opened(stream)])
        for sent in range(50, len(kept) + 1, 50):
            part = kept[sent - 50 : sent]
            run.write(segmenter.push(samples[:, part], stamps[part], 0.0))
            (track,) = es.read(path).tracks
            np.testing.assert_array_equal(track.load([0], 0, track.n_samples)[0], kept[:sent])
            gaps = [(a.start, round(a.time, 1)) for a in track.anchors[1:] if a.index == 0]
            assert gaps == [(1500, 8.5)] * (sent > 1500)


def test_a_run_whose_second_stream_never_came_is_repeated(senders, tmp_path):
    senders.start(speed=10)
    given = GIVEN | {"channels": None, "group": "here=A,B; absent=C3"}
    launcher = Launcher(given, RunOptions(record=tmp_path / "one.xdf", until=3))
    log = finished(launcher.live([senders.name, f"{senders.name}-absent"]).session)
    assert essence(es.analyze(tmp_path / "one.xdf")) == essence(log.readings) != []
    with pytest.raises(es.SettingsError, match="no channel C4"):
        es.analyze(tmp_path / "one.xdf", es.Settings(channels="C4"))
