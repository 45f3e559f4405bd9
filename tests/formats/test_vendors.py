"""Binary exports as their programs write them, and the public ones with their known answers."""

import json
import struct
import sys
from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from entroscale.core.stream import Marker
from entroscale.formats.reading import read
from tests.formats.samples import (
    XDF_START,
    chunk,
    digits,
    labels,
    marks,
    refusal,
    segments,
    wfdb,
    xdf_header,
    xdf_samples,
)
from tests.formats.text.samples import RR

DATA = digits(2, 400)
STAMPS = 50 + np.arange(400) / 100


def facts(recording):
    return [(one.label, one.unit, one.rate, one.n_samples) for one in recording.signals]


def acq(path):
    """In the layout of AcqKnowledge 3.7: 500 Hz, the second channel at half of that, a marker."""
    graph = struct.pack("<hIihhhd", 0, 38, 2000, 2, 0, 0, 2.0).ljust(2000, b"\0")
    channels = b""
    for n, (name, unit, divider) in enumerate([(b"ECG100C", b"mV", 1), (b"RSP100C", b"Volts", 2)]):
        about = struct.pack("<ih40s22x20sidd", 252, n, name, unit, 400 // divider, 0.5, 1.0)
        channels += about.ljust(250, b"\0") + struct.pack("<h", divider)
    frames = np.column_stack([DATA[0, ::2], DATA[1, :200], DATA[0, 1::2]]).astype("<i2")
    marker = struct.pack("<iihhhh", 1, 100, 0, 0, 0, 4) + b"tilt\0"
    path.write_bytes(
        graph
        + channels
        + struct.pack("<6h", 4, 0, 2, 2, 2, 2)
        + frames.tobytes()
        + struct.pack("<i", len(marker))
        + marker
    )
    return path


def test_biopac_channels_keep_their_own_rates(tmp_path, capfd):
    recording = read(acq(tmp_path / "rest.acq"))
    assert facts(recording) == [("ECG100C", "mV", 500, 400), ("RSP100C", "Volts", 250, 200)]
    assert_array_equal(recording.signals[0].read(), DATA[0] / 2 + 1)
    assert_array_equal(recording.signals[1].read(), DATA[1, :200] / 2 + 1)
    assert (marks(recording), capfd.readouterr().err) == ([(0.2, "tilt")], "")


def test_a_cut_off_biopac_file_is_refused_and_so_is_any_without_bioread(tmp_path, monkeypatch):
    path = acq(tmp_path / "rest.acq")
    path.write_bytes(path.read_bytes()[:-300])
    assert "cut off" in refusal(path)
    monkeypatch.setitem(sys.modules, "bioread.reader", None)
    assert "pip install bioread" in refusal(path)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz_is_read_by_its_arrays_names_and_never_unpickled(tmp_path, save):
    more = {"labels": ["O1", "O2"], "notes": np.array([{}], object)}
    save(tmp_path / "a.npz", data=DATA.T, sfreq=128, **more)
    recording = read(tmp_path / "a.npz")
    assert facts(recording) == [("O1", "", 128, 400), ("O2", "", 128, 400)]
    assert_array_equal(recording.signals[1].read(), DATA[1])
    assert recording.warnings == ("'notes' holds Python objects, and was left out.",)


@pytest.mark.parametrize("suffix", ["npy", "npz", "mat"])
@pytest.mark.parametrize("stored", [RR[1:] / 1000, np.cumsum(RR) / 1000])
def test_a_lone_vector_of_beats_needs_no_rate(tmp_path, suffix, stored):
    path = tmp_path / f"beats.{suffix}"
    savers = {"npy": np.save, "npz": np.savez, "mat": lambda file, x: savemat(file, {"x": x})}
    savers[suffix](path, stored)
    recording = read(path)
    assert facts(recording) == [("RR", "s", None, len(RR) - 1)]
    assert_allclose(recording.signals[0].read(), RR[1:] / 1000)


def test_labcharts_vector_is_parted_into_channels_and_blocks(tmp_path):
    pieces = [DATA[0, :200], DATA[1, :100], DATA[0, 200:], DATA[1, 100:200]]
    variables = {
        "data": np.concatenate(pieces).astype(np.int16),
        "datastart": [[1, 301], [201, 501], [-1, -1]],
        "dataend": [[200, 500], [300, 600], [-1, -1]],
        "samplerate": [[200, 200], [100, 100], [0, 0]],
        "scaleunits": [[0.5, 0.5], [1, 1], [1, 1]],
        "scaleoffset": [[2, 2], [0, 0], [0, 0]],
        "titles": ["ECG ", "Flow", "Off "],
        "unittext": ["L/s", "mV "],
        "unittextmap": [[2, 2], [1, 1], [-1, -1]],
        "blocktimes": [738886.5, 738886.5 + 1 / 1440],
        "tickrate": [200, 200],
        "com": [[-1, 2, 100, 1, 1]],
        "comtext": ["stand"],
    }
    savemat(tmp_path / "export.mat", variables)
    recording = read(tmp_path / "export.mat")
    assert facts(recording) == [("ECG", "mV", 200, 400), ("Flow", "L/s", 100, 200)]
    assert_array_equal(recording.signals[0].read(), (DATA[0] + 2) / 2)
    assert_array_equal(recording.signals[1].read(), DATA[1, :200])
    assert [segments(track) for track in recording.tracks] == [
        [(0, 0), (n, 60)] for n in (200, 100)
    ]
    assert (marks(recording), recording.began) == ([(60.5, "stand")], datetime(2022, 12, 31, 12))


def test_labcharts_older_export(tmp_path):
    block = {
        "data": DATA,
        "ticktimes": np.arange(400) / 40,
        "titles": ["a", "b"],
        "units": ["V"] * 2,
    }
    savemat(tmp_path / "old.mat", {f"{name}_block1": value for name, value in block.items()})
    assert facts(read(tmp_path / "old.mat")) == [("a", "V", 40, 400), ("b", "V", 40, 400)]


def test_a_gdfs_slower_channel_is_left_out_and_not_resampled(tmp_path):
    fixed = b"GDF 1.25" + b"X X".ljust(160) + b"2021030405060700"
    fixed += struct.pack("<q44xqIII", 768, 4, 1, 1, 2)
    channels = b"Cz".ljust(16) + b"Resp".ljust(16) + b" " * 160 + b"uV".ljust(8) * 2
    channels += struct.pack("<4d4q", *[-500] * 2, *[500] * 2, *[-500] * 2, *[500] * 2)
    channels += b" " * 160 + struct.pack("<4i64x", 100, 25, 3, 3)
    records = np.hstack([DATA[0].reshape(4, 100), DATA[1, :100].reshape(4, 25)]).astype("<i2")
    events = struct.pack("<B3BIIH", 1, 100, 0, 0, 1, 151, 769)
    (tmp_path / "a.gdf").write_bytes(fixed + channels + records.tobytes() + events)
    recording = read(tmp_path / "a.gdf")
    assert facts(recording) == [("Cz", "V", 100, 400)]
    assert_allclose(recording.signals[0].read(), DATA[0] * 1e-6, atol=1e-12)
    assert "left out: Resp" in recording.warnings[0]
    assert (marks(recording), recording.began) == ([(1.5, "769")], datetime(2021, 3, 4, 5, 6, 7))


def test_egi_and_persyst_are_read_through_mne(tmp_path):
    head = struct.pack(">i6hi5hih", 4, 2020, 1, 2, 3, 4, 5, 0, 250, 2, 1, 0, 0, 400, 0)
    (tmp_path / "net.raw").write_bytes(head + DATA.T.astype(">f4").tobytes())
    layout = "[FileInfo]\nFile=icu.dat\nFileType=Interleaved\nSamplingRate=250\nHeaderLength=0\n"
    layout += "Calibration=1\nWaveformCount=2\nDataType=0\n[Patient]\nSex=m\nHand=r\nBirthDate=-\n"
    layout += "TestDate=01/02/2020\nTestTime=03:04:05\n[ChannelMap]\nE1=1\nE2=2\n"
    (tmp_path / "icu.lay").write_text(layout + "[Comments]\n0.4,0.8,0,65536,spindle\n")
    (tmp_path / "icu.dat").write_bytes(DATA.T.astype("<i2").tobytes())
    for name, form in [("net.raw", "EGI"), ("icu.lay", "Persyst"), ("icu.dat", "Persyst")]:
        recording = read(tmp_path / name)
        assert (recording.format, recording.signals[0].rate) == (form, 250)
        assert_allclose(recording.signals[1].read(7, 300), DATA[1, 7:300] * 1e-6, rtol=1e-6)
    assert recording.markers == (Marker(0.4, "spindle", pytest.approx(0.8)),)
    (tmp_path / "net.cnt").write_bytes(bytes(range(256)) * 8)
    assert "net.cnt" in refusal(tmp_path / "net.cnt")


def test_a_wfdb_records_name_may_hold_a_folder(tmp_path):
    header = wfdb(tmp_path, DATA)
    header.write_text(header.read_text().replace("rec", "medians/00000/rec"))
    recording = read(header)
    assert_array_equal(recording.signals[1].read(), DATA[1] / 10)
    assert recording.warnings == ()


def xdf(folder, *chunks, start=XDF_START):
    signal = xdf_header(1, "amp", 2, 100) + xdf_samples(1, DATA, STAMPS)
    (folder / "a.xdf").write_bytes(start + signal + b"".join(chunks))
    return read(folder / "a.xdf")


@pytest.mark.parametrize("rate", [1, 100, 10_000])
def test_xdf_codes_with_a_false_rate_are_markers(tmp_path, rate):
    codes = xdf_samples(2, [[7, 7, 0, 9]], [50.5, 51.25, 52, 53.5], "int32")
    recording = xdf(tmp_path, xdf_header(2, "cues", 1, rate, "int32", "Markers"), codes)
    assert labels(recording) == ["ch1", "ch2"]
    assert marks(recording) == [(0.5, "7"), (1.25, "7"), (2, "0"), (3.5, "9")]


def test_an_xdf_trigger_line_that_keeps_its_rate_gives_its_onsets(tmp_path):
    line = xdf_samples(2, [4 * (np.arange(400) // 50 == 3)], STAMPS, "int32")
    recording = xdf(tmp_path, xdf_header(2, "port", 1, 100, "int32", "Trigger"), line)
    assert (labels(recording), marks(recording)) == (["ch1", "ch2"], [(1.5, "4")])


def test_xdf_markers_on_another_clock_get_a_warning(tmp_path):
    header = xdf_header(2, "cues", 1, 0, "string", "Markers")
    for stamp, warned in [(1.7e9, True), (49.0, False)]:
        recording = xdf(tmp_path, header, xdf_samples(2, [["go"]], [stamp], "string"))
        assert any("another clock" in warning for warning in recording.warnings) == warned


def test_xdf_gives_its_date_and_mne_lsls_annotations(tmp_path):
    start = b"XDF:" + chunk(1, b"<info><datetime>2022-03-04T05:06:07+0100</datetime></info>")
    header = xdf_header(2, "amp-annotations", 2, 0, "double64", "annotations", ["blink", "N2"])
    recording = xdf(
        tmp_path, header, xdf_samples(2, [[-1, 0], [0, 2.5]], [51, 52], ""), start=start
    )
    assert recording.markers == (Marker(1, "blink"), Marker(2, "N2", 2.5))
    assert recording.began == datetime(2022, 3, 4, 5, 6, 7)


def test_an_xdf_streams_counter_shows_the_loss_that_its_stamps_hide(tmp_path):
    counted = np.vstack([DATA[0], np.delete(np.arange(403), [200, 201, 202]) % 256])
    recording = xdf(tmp_path, xdf_header(2, "board", 2, 100), xdf_samples(2, counted, STAMPS))
    assert segments(recording.tracks[1]) == [(0, 0), (200, pytest.approx(2.03))]


def test_each_public_export_gives_its_known_answer(public_data):
    folder = public_data / "files" / "vendors"
    for name, entry in json.loads((folder / "expected.json").read_text("utf-8")).items():
        right, flagged = entry["right"], entry["command"].partition("--rate ")[2].split()
        recording = read(folder / name, float(flagged[0]) if flagged else None)
        signals = [
            s for s in recording.signals if "others" not in right or s.label in right["labels"]
        ]
        first, units = signals[0], right.get("units", [signal.unit for signal in signals])
        assert (first.rate or 0) == pytest.approx(right["rate"] or 0, rel=1e-6), name
        assert first.n_samples == right["n_samples"], name
        assert [s.label for s in signals] == right.get("labels", labels(recording)), name
        assert [s.unit for s in signals] == (
            [units] * len(signals) if isinstance(units, str) else units
        )
        assert first.track.n_gaps == right.get("gaps", first.track.n_gaps), name
        if "first_marker_s" in right:
            assert recording.markers[0].time == pytest.approx(right["first_marker_s"], abs=1e-3)
        assert len(recording.markers) == right.get("markers", len(recording.markers)), name
        starts = right.get("first_values", {})
        for label, start in (starts if isinstance(starts, dict) else {first.label: starts}).items():
            signal = signals[[s.label for s in signals].index(label)]
            assert_allclose(signal.read(0, len(start)), start, rtol=1e-5, err_msg=name)
