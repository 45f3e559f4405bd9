"""Real outlets that declare what the bridges of real devices do."""

import subprocess
import sys
import threading
import uuid

import numpy as np
import pytest

import entroscale as es
from entroscale.core.chunk import Chunk
from entroscale.core.events import Opened
from entroscale.core.stream import Marker
from entroscale.engine.reading import Planned
from entroscale.launch import Launcher
from entroscale.run import RunOptions
from entroscale.sources.lsl import discovery
from tests.watching import essence, finished, wait_until

N, RATE = 1000, 250
AT = np.arange(N)
NOISE = np.random.default_rng(0).standard_normal((128, N)) * 20
QUIET, GIVEN = np.zeros(N), {"window": 500, "hop": 500, "scales": 2}
PINS = [f"{bank}{pin}" for bank in "ABCD" for pin in range(1, 33)]


def typed(kind, *labels, **more):
    return [{"label": label, "type": kind, **more} for label in labels]


# Each has its channels, its samples, and the first group that is measured with its rows.
BRIDGES = {
    "actiCHamp": (
        typed("EEG", "1", "2")
        + typed("Markers", "Markers")
        + typed("SampleCounter", "SampleCounter"),
        [*NOISE[:2], QUIET, AT + 123_456],
        ("1+2", [0, 1]),
    ),
    "Emotiv": (
        typed(
            "EEG", "Timestamp", "Counter", "Interpolate", "AF3", "Pz", "HardwareMarker", "Markers"
        ),
        [1.7e9 + AT / RATE, AT % 128, QUIET, *NOISE[:2] + 4200, QUIET, QUIET],
        ("AF3+Pz", [3, 4]),
    ),
    "BlueMuse": (
        typed("EEG", "TP9", "AF7", "Recording Timestamp (Unix Epoch)"),
        [*NOISE[:2], 1.7e12 + 4 * AT],
        ("TP9+AF7", [0, 1]),
    ),
    "OpenSignals": (
        [{"label": "nSeq"}, {"label": "ECGBIT0"}],
        [AT % 16, NOISE[0]],
        ("ECGBIT0", [1]),
    ),
    "BioSemi": (
        typed("Trigger", "Trig1")
        + typed("EEG", *PINS)
        + typed("EXG", "EX1")
        + typed("AUX", "AUX1"),
        [QUIET, *NOISE, *NOISE[:2]],
        ("A1 to A4", [1, 2, 3, 4]),
    ),
    "Polar2LSL": ([{"name": "ECG", "unit": "microvolts"}], NOISE[:1], ("ECG", [0])),
    "NFB Lab": ([{"name": "O1"}, {"name": "O2"}], NOISE[:2], ("O1+O2", [0, 1])),
    "a board with no labels": ([], [AT % 256, *NOISE[:2], AT // 40 == 1], ("ch2+ch3", [1, 2])),
}


@pytest.fixture
def offer():
    """Opens an outlet in this process, which sends all its samples once it has a listener."""
    pylsl, name, done, threads = discovery.library(), uuid.uuid4().hex[:8], threading.Event(), []

    def start(channels, samples, kind="EEG", rate=RATE, times=None, until=done):
        samples = np.array(samples, np.float64)
        info = pylsl.StreamInfo(name, kind, len(samples), rate, "double64", "device")
        listing = info.desc().append_child("channels")
        for channel in channels:
            entry = listing.append_child("channel")
            for tag, text in channel.items():
                entry.append_child_value(tag, text)
        stamps = np.arange(samples.shape[1]) / rate if times is None else times
        outlets = [pylsl.StreamOutlet(info)]

        def send():
            while not (done.is_set() or outlets[0].wait_for_consumers(0.1)):
                pass
            outlets[0].push_chunk(samples.T.copy(), (pylsl.local_clock() + stamps).tolist())
            while not (done.wait(0.05) or until.is_set()):
                pass
            outlets.clear()

        threads.append(threading.Thread(target=send))
        threads[-1].start()
        return name

    yield start
    done.set()
    for thread in threads:
        thread.join()


def live(*names, given=GIVEN, until=N / RATE, **how):
    return Launcher(given, RunOptions(until=until, **how)).live(names).session


@pytest.mark.parametrize("bridge", BRIDGES)
def test_only_a_bridges_signals_are_measured_live_and_in_its_recording(offer, tmp_path, bridge):
    channels, samples, (group, rows) = BRIDGES[bridge]
    log = finished(live(offer(channels, samples), record=tmp_path / "run.xdf"))
    expected = es.vemse(np.array(samples)[rows, :500], scales=2)
    assert log.readings[0].group == group
    np.testing.assert_array_equal(log.readings[0].curve.entropy, expected.entropy)
    assert essence(es.analyze(tmp_path / "run.xdf")) == essence(log.readings)


@pytest.mark.parametrize("counted", [True, False])
def test_openbcis_lost_packets_are_found_by_its_counter_or_its_stamps(offer, counted):
    lost = np.isin(AT // 10, [20, 33, 47])
    times = np.arange(3000) / RATE + np.repeat(np.random.default_rng(0).normal(0, 0.006, 300), 10)
    kept = np.append(AT[~lost], np.arange(N, 3000))
    samples = [*np.tile(NOISE[:2], 3)[:, kept], *([kept % 256] if counted else [])]
    log = finished(live(offer([], samples, times=times[kept]), until=8))
    starts = [chunk.start for chunk in log.of(Chunk) if chunk.index == 0]
    assert starts == pytest.approx([0, 0.84, 1.36, 1.92])
    assert ("samples may be getting lost" in log.said) != counted
    assert "declares" not in log.said


def muse(offer, eeg_until):
    offer(typed("PPG", "PPG1", "PPG2", "PPG3"), NOISE[:3], "PPG", 64)
    offer(typed("accelerometer", "X", "Y", "Z"), NOISE[:3], "ACC", 52)
    offer(typed("gyroscope", "X", "Y", "Z"), NOISE[:3], "GYRO", 52)
    return offer(typed("EEG", "TP9", "AF7"), NOISE[:2], rate=256, until=eeg_until)


def test_muses_streams_are_named_by_type_and_a_bare_name_takes_the_one_that_suits(offer):
    name = muse(offer, threading.Event())
    found = [one for one in discovery.offers() if one.name == name]
    named = [discovery.selector(one, found) for one in found]
    assert named == [f"{name}@{kind}" for kind in ("ACC", "EEG", "GYRO", "PPG")]
    log = finished(live(name, given=GIVEN | {"channels": "PPG2"}, until=1))
    assert "Taking the PPG stream" in log.said
    assert finished(live(f"{name}@gyro", until=1)).of(Opened)[0].stream.labels == ("X", "Y", "Z")


def test_a_muses_eeg_is_waited_for_while_its_other_streams_go_on(offer, running):
    ended = threading.Event()
    name = muse(offer, ended)
    log = running(live(name, until=np.inf))
    wait_until(lambda: log.readings)
    assert "Taking the EEG stream" in log.said
    ended.set()
    wait_until(lambda: log.link.state == "lost")
    for _ in range(2):  # as long as it would take to find another
        discovery.offers()
    offer(typed("EEG", "TP9", "AF7"), NOISE[:2], rate=256)
    wait_until(lambda: "Reconnected" in log.said)
    assert [opened.stream.rate for opened in log.of(Opened)] == [256]


PLAYER = """
import sys, mne, numpy as np
from mne_lsl.player import PlayerLSL

volts = np.random.default_rng(0).standard_normal((3, 250)) * 2e-5
raw = mne.io.RawArray(volts, mne.create_info(["O1", "O2", "Cz"], 250, "eeg"), verbose="error")
raw.set_annotations(mne.Annotations([0.2, 0.5], [0, 0.25], ["tone", "rest"]))
player = PlayerLSL(raw, name=sys.argv[1])
player.set_channel_units({"Cz": "microvolts"})
player.start()
sys.stdin.read()
player.stop()
"""


def test_mne_lsls_player_is_understood_under_the_eeg_preset(running):
    name = uuid.uuid4().hex[:8]
    with subprocess.Popen([sys.executable, "-c", PLAYER, name], stdin=subprocess.PIPE):
        given = {"preset": "eeg", "window": "2s", "scales": 2}
        log = running(live(name, f"{name}-annotations", given=given, until=np.inf))
        wait_until(lambda: len(log.of(Marker)) > 3 and "ok" in {r.status for r in log.readings})
    (stream,) = [opened.stream for opened in log.of(Opened) if opened.stream.channels]
    assert [channel.unit for channel in stream.channels] == ["V", "V", "µV"]
    assert "--artifact" not in log.said
    assert log.of(Planned)[-1].series[0].labels == ("O1", "O2", "Cz")
    assert {(m.text, m.duration) for m in log.of(Marker)} == {("tone", 0), ("rest", 0.25)}


def test_a_liblsl_that_will_not_load_is_not_called_missing(tmp_path, monkeypatch):
    (tmp_path / "liblsl.so").write_text("no library")
    monkeypatch.setenv("PYLSL_LIB", str(tmp_path / "liblsl.so"))
    for module in [name for name in sys.modules if name.split(".")[0] == "pylsl"]:
        monkeypatch.delitem(sys.modules, module)
    with pytest.raises(es.InputError, match=r"will not load.*liblsl\.so"):
        discovery.library()
