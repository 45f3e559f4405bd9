import gzip
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from entroscale.core.errors import InputError
from tests.formats.text import samples
from tests.formats.text.samples import (
    COUNTS,
    DEVICE,
    RR,
    UNIX,
    N,
    X,
    gaps,
    kinds,
    labels,
    lines,
    opened,
    values,
)


def without(*lost):
    return [i for i in range(N) if i not in lost]


def marks(recording):
    return [(marker.time, marker.text) for marker in recording.markers]


@pytest.mark.parametrize("generation", ["old", "zeros", "named"])
def test_each_openbci_generation_gives_its_exg_channels(tmp_path, generation):
    recording = opened(tmp_path, samples.openbci(generation))
    assert labels(recording) == [f"EXG Channel {i}" for i in range(8)]
    assert_array_equal(values(recording), X[:, :8])
    assert (recording.signals[0].rate, gaps(recording), recording.warnings) == (250, [], ())
    assert marks(recording) == [(0.2, "7")] * (generation == "named")


def test_openbci_with_decimal_commas_between_its_commas_is_read(tmp_path):
    recording = opened(tmp_path, samples.openbci("old").replace(".", ","))
    assert_array_equal(values(recording), X[:, :8])


def test_a_packet_counter_shows_losses_that_bunched_stamps_hide(tmp_path):
    recording = opened(tmp_path, samples.openbci("named", without(70, 256, 257)))
    anchors = [(anchor.start, anchor.time) for anchor in recording.tracks[0].anchors]
    assert anchors == [(0, 0), (70, 71 / 250), (255, 258 / 250)]


@pytest.mark.parametrize(("width", "count", "rate"), [(24, 8, 250), (32, 16, 125), (15, 4, 200)])
def test_a_brainflow_board_is_known_by_its_columns(tmp_path, width, count, rate):
    recording = opened(tmp_path, samples.brainflow(width, count, rate))
    assert_array_equal(values(recording), X[:, :count])
    assert (recording.format, recording.signals[0].rate, gaps(recording)) == ("BrainFlow", rate, [])
    assert marks(recording) == [(100 / rate, "3")]


def test_muse_lsl_runs_at_the_devices_rate_despite_backward_stamps(tmp_path):
    recording = opened(tmp_path, samples.muse_lsl())
    assert kinds(recording) == ["eeg"] * 4 + ["aux"]
    assert_array_equal(values(recording), X[:, :5])
    assert (recording.signals[0].rate, gaps(recording), marks(recording)) == (256, [], [(0.5, "2")])


def test_mind_monitors_event_rows_are_markers_and_not_samples(tmp_path):
    recording = opened(tmp_path, samples.mind_monitor(1 / 256))
    assert labels(recording) == ["RAW_TP9", "RAW_AF7", "AUX_RIGHT"]
    assert_array_equal(values(recording), X[:, :3])
    assert (recording.signals[0].rate, gaps(recording), recording.warnings) == (256, [], ())
    assert marks(recording) == [(0, "/muse/event/connected Muse-1"), (0.5, "/muse/elements/blink")]


def test_mind_monitor_at_a_row_a_second_says_that_raw_is_no_waveform(tmp_path):
    recording = opened(tmp_path, samples.mind_monitor(1.01))
    assert (labels(recording)[0], recording.signals[0].rate) == ("Delta_TP9", 1)
    assert "eeg" not in kinds(recording)
    assert "no EEG waveform" in recording.warnings[0]


@pytest.mark.parametrize(
    "header",
    [
        {"00:07": DEVICE},
        {"00:07": {key: value for key, value in DEVICE.items() if key != "column"}},
        {"SamplingFrequency": "100", "ColumnLabels": ["SeqN", "Digital0", "A1", "A2"]},
    ],
)
def test_each_opensignals_header_gives_the_analogue_channels(tmp_path, header):
    recording = opened(tmp_path, samples.opensignals(header, without(40, 41)))
    assert (labels(recording), recording.signals[0].rate) == (["A1", "A2"], 100)
    assert_array_equal(values(recording), COUNTS[without(40, 41), :2])
    assert gaps(recording) == [40]


def test_opensignals_devices_stand_side_by_side_in_their_positions(tmp_path):
    header = {"b": DEVICE | {"position": 1, "sensor": ["EDA", "EMG"]}, "a": DEVICE}
    recording = opened(tmp_path, samples.opensignals(header, devices=2))
    assert kinds(recording) == ["ecg", "resp", "eda", "emg"]
    assert_array_equal(values(recording), COUNTS)


def test_an_e4_session_keeps_each_sensors_rate_and_start(tmp_path):
    members = {
        "ACC.csv": samples.e4(32, 3),
        "BVP.csv": samples.e4(64),
        "HR.csv": samples.e4(1, start=UNIX + 10),
        "IBI.csv": samples.e4_ibi(),
        "TEMP.csv": "",
        "tags.csv": f"{UNIX + 2.5}\r\n",
        "info.txt": "About these files",
    }
    recording = opened(tmp_path, samples.zipped(members), "session.zip")
    assert labels(recording) == ["BVP", "ACC_x", "ACC_y", "ACC_z", "HR", "IBI"]
    found = [(t.stream.name, t.stream.rate, t.anchors[0].time) for t in recording.tracks]
    first_beat = pytest.approx(20 + RR[0] / 1000)
    assert found == [("BVP", 64, 0), ("ACC", 32, 0), ("HR", 1, 10), ("IBI", None, first_beat)]
    assert_array_equal(recording.signals[3].read(), X[:, 2])
    assert marks(recording) == [(2.5, "tag")]
    assert "TEMP.csv was left out" in recording.warnings[0]


def test_polar_ecg_is_timed_by_the_sensor(tmp_path):
    (signal,) = opened(tmp_path, samples.polar_ecg()).signals
    assert (signal.label, signal.unit, signal.rate) == ("ecg [uV]", "uV", 130)
    assert_array_equal(signal.read(), COUNTS[:, 0])


@pytest.mark.parametrize("dialect", [samples.e4_ibi, samples.polar_rr])
def test_missing_beats_are_gaps(tmp_path, dialect):
    kept = without(100, 101, 102, *range(200, 230))
    recording = opened(tmp_path, dialect(kept))
    assert (kinds(recording), gaps(recording)) == (["intervals"], [100, 197])
    times = recording.tracks[0].times
    assert_allclose(times - times[0], (np.cumsum(RR)[kept] - RR[0]) / 1000, atol=0.5)


def test_intervals_that_polar_flags_are_not_normal(tmp_path):
    (signal,) = opened(tmp_path, samples.polar_ppi()).signals
    assert np.flatnonzero(~signal.track.normal).tolist() == [7]


@pytest.mark.parametrize(
    ("name", "unit", "spelling"),
    [
        ("sample interval", "0.00277778 sec", None),
        ("Elapsed time", "hh:mm:ss.mmm", "'%M:%S.%f'"),
        ("Time and date", "hh:mm:ss.mmm dd/mm/yyyy", "'[%H:%M:%S.%f %d/%m/%Y]'"),
    ],
)
def test_rdsamp_gives_units_and_the_rate(tmp_path, name, unit, spelling):
    stamps = samples.dates(np.arange(N) / 360, spelling) if spelling else range(N)
    recording = opened(tmp_path, samples.rdsamp(name, unit, stamps))
    found = [(signal.label, signal.unit, signal.rate) for signal in recording.signals]
    assert found == [("II", "mV", 360), ("ABP", "mmHg", 360)]
    assert_array_equal(values(recording), X[:, :2])


def test_bids_sidecars_are_inherited_and_the_nearest_wins(tmp_path):
    folder = tmp_path / "sub-01" / "func"
    folder.mkdir(parents=True)
    top = {"SamplingFrequency": 10, "Columns": ["cardiac", "trigger"], "cardiac": {"Units": "mV"}}
    (tmp_path / "task-rest_physio.json").write_text(json.dumps(top))
    (folder.parent / "sub-01_task-rest_physio.json").write_text('{"SamplingFrequency": 50}')
    (folder / "sub-01_task-other_physio.json").write_text('{"SamplingFrequency": 99}')
    table = gzip.compress(lines(([X[i, 0], int(i == 25)] for i in range(N)), "\t").encode())
    recording = opened(folder, table, "sub-01_task-rest_physio.tsv.gz")
    (signal,) = recording.signals
    assert (signal.label, signal.unit, signal.rate) == ("cardiac", "mV", 50)
    assert marks(recording) == [(0.5, "1")]
    with pytest.raises(InputError, match="sidecar"):
        opened(folder, table, "sub-01_task-lost_physio.tsv.gz")


@pytest.mark.parametrize(
    ("table", "unit"),
    [
        (lines(RR[:, None]), "ms"),
        ("# exported\n" + lines(RR[:, None] / 1000), "s"),
        (lines(RR[:, None] / 1000).replace(".", ","), "s"),
        (lines(zip(np.cumsum(RR) / 1000, RR, strict=True), "\t"), "ms"),
    ],
    ids=["ms", "s", "decimal commas", "with times"],
)
def test_a_list_of_intervals_is_taken_for_one_and_says_so(tmp_path, table, unit):
    recording = opened(tmp_path, table)
    (signal,) = recording.signals
    assert (signal.label, signal.unit, signal.rate, gaps(recording)) == ("RR", unit, None, [])
    assert_array_equal(signal.read(), RR if unit == "ms" else RR / 1000)
    assert_allclose(signal.track.times, np.cumsum(RR) / 1000)
    assert "taken for heartbeat intervals" in recording.warnings[-1]


def test_a_list_with_a_given_rate_is_a_waveform(tmp_path):
    recording = opened(tmp_path, lines(RR[:, None]), rate=4)
    assert (recording.signals[0].rate, kinds(recording)) == (4, [""])


def test_a_converters_counts_are_not_taken_for_intervals(tmp_path):
    ticks = np.arange(2000)
    pulse = 600 + 150 * np.sin(ticks / 15)
    ecg = 950 + np.resize(X[:, 0], 2000) / 10 + 300 * np.exp(-(((ticks % 300 - 150) / 4) ** 2))
    for wave in (pulse, ecg):
        with pytest.raises(InputError, match=r"--rate.*name the column RR"):
            opened(tmp_path, lines(wave.round()[:, None]))


@pytest.mark.parametrize("column", [RR, RR / 55], ids=["resampled", "breaths a minute"])
def test_rr_on_an_even_clock_is_no_series_of_beats(tmp_path, column):
    recording = opened(tmp_path, "time_s,RR\n" + lines(enumerate(column)))
    assert (recording.signals[0].rate, kinds(recording)) == (1, [""])


def test_a_missing_interval_is_a_gap(tmp_path):
    recording = opened(tmp_path, "RR\n800\n810\nNaN\n790\n")
    assert (recording.signals[0].read().tolist(), gaps(recording)) == ([800, 810, 790], [2])


def test_our_own_intervals_open_as_their_beats(tmp_path):
    (signal,) = opened(tmp_path, samples.own_intervals()).signals
    assert_array_equal(signal.read(), RR / 1000)
    assert_allclose(signal.track.times, 3 + np.cumsum(RR) / 1000)
    assert (np.flatnonzero(~signal.track.normal).tolist(), signal.track.n_gaps) == ([9], 0)


@pytest.mark.parametrize("rows", ["10.0,all,vemse,ok,3.2,1.1\n" * 3, "10.0,all,vemse,flat,,\n"])
def test_our_own_readings_are_explained(tmp_path, rows):
    with pytest.raises(InputError, match="results, not signals"):
        opened(tmp_path, "time_s,group,method,status,complexity_index,scale_1\n" + rows)
