import doctest
import gc
import gzip
import os
import re
import subprocess
import sys
import tempfile
import tracemalloc
import zlib
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import numpy as np
import psutil
import pytest

from entroscale.core.errors import InputError
from entroscale.core.stream import Anchor, Channel
from entroscale.formats.reading import read
from entroscale.formats.tracks import StoredChannel, array_load, signals_of
from tests.formats.samples import (
    MAKERS,
    XDF_START,
    brainvision,
    digits,
    edf,
    labels,
    refusal,
    wfdb,
    xdf_header,
    xdf_samples,
)

DATA = digits(6, 10)
EDF = edf([("a", DATA)])


@pytest.mark.parametrize("name", ["a.rec", "a.csv", "a.xdf", "A.BDF", "a"])
def test_content_outweighs_the_name(tmp_path, name):
    (tmp_path / name).write_bytes(EDF)
    assert read(str(tmp_path / name)).format == "EDF"


@pytest.mark.parametrize("name", ["rec.edf", "rec.ecg", "rec.csv", "rec.eeg", "other.dat"])
def test_a_table_is_a_table_under_any_name_and_beside_any_header(tmp_path, name):
    wfdb(tmp_path, DATA)
    (tmp_path / name).write_text("left,right\n" + "".join(f"{a},{b}\n" for a, b in DATA[:2].T))
    assert labels(read(tmp_path / name, rate=10)) == ["left", "right"]


@pytest.mark.parametrize(
    "suffix",
    [".edf", ".xdf", ".hea", ".vhdr", ".eeg", ".set", ".fdt", ".fif", ".mat", ".npy", ".atr"],
)
def test_a_file_that_is_no_recording_gets_one_line(tmp_path, suffix):
    path = tmp_path / f"photo{suffix}"
    for content in (b"", bytes(3000), b"\x89PNG\r\n\x1a\n" + np.random.default_rng(0).bytes(3000)):
        path.write_bytes(content)
        assert "photo" in refusal(path, rate=100)


def test_a_path_that_is_no_file_is_explained(tmp_path):
    wfdb(tmp_path, DATA)
    assert "is a folder" in refusal(tmp_path)
    assert "Check the path" in refusal(tmp_path / "no" / "such\n.edf")
    assert "rec.dat or rec.hea" in refusal(tmp_path / "rec")


def test_a_rate_that_contradicts_the_file_is_refused(tmp_path):
    (tmp_path / "a.edf").write_bytes(EDF)
    assert read(tmp_path / "a.edf", rate=10).warnings == ()
    assert "states its own rate, 10 Hz" in refusal(tmp_path / "a.edf", rate=20)
    for rate in (0, -1, float("nan"), float("inf")):
        assert "--rate" in refusal(tmp_path / "a.edf", rate=rate)


def test_a_flag_for_tables_is_not_ignored_in_silence(tmp_path):
    (tmp_path / "a.edf").write_bytes(EDF)
    assert "--decimal" in read(tmp_path / "a.edf", decimal=",").warnings[0]


def test_a_gzipped_recording_is_unpacked_only_while_in_use(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    (tmp_path / "a.edf.gz").write_bytes(gzip.compress(EDF))
    signal = read(tmp_path / "a.edf.gz").signals[0]
    gc.collect()
    assert (signal.track.stream.name, signal.read().tolist()) == ("a", list(DATA.ravel() / 2))
    del signal
    gc.collect()
    assert list(scratch.iterdir()) == []


def test_a_cut_off_archive_gives_what_is_whole(tmp_path):
    (tmp_path / "a.edf.gz").write_bytes(gzip.compress(edf([("a", digits(100, 50))]))[:-1000])
    recording = read(tmp_path / "a.edf.gz")
    assert 4000 < recording.signals[0].n_samples < 5000
    assert "archive is cut off" in recording.warnings[0]


def test_a_gzip_bomb_is_refused(tmp_path):
    packer = zlib.compressobj(wbits=31)
    start = packer.compress(EDF) + packer.flush(zlib.Z_FULL_FLUSH)
    zeros = packer.compress(bytes(2**20)) + packer.flush(zlib.Z_FULL_FLUSH)
    (tmp_path / "a.edf.gz").write_bytes(start + 4096 * zeros)
    assert "expands" in refusal(tmp_path / "a.edf.gz")


@pytest.mark.parametrize("kind", ["EDF", "XDF", "WFDB", "BrainVision", "NumPy"])
def test_loads_from_many_threads_agree_and_hold_no_file(tmp_path, kind):
    signal = read(MAKERS[kind](tmp_path), rate=250).signals[1]
    whole = signal.read()
    with ThreadPoolExecutor(4) as pool:
        parts = list(pool.map(lambda start: signal.read(start, start + 1), range(len(whole))))
    assert np.concatenate(parts).tolist() == whole.tolist()
    assert [f for f in psutil.Process().open_files() if tmp_path.name in f.path] == []
    for path in tmp_path.iterdir():
        path.write_bytes(b"")
    with pytest.raises(InputError, match="shorter"):
        signal.read()


def test_reading_an_edf_imports_no_other_reader(tmp_path):
    (tmp_path / "a.edf").write_bytes(EDF)
    code = "import sys, entroscale.formats.reading as r; r.read(sys.argv[1]); print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", code, tmp_path / "a.edf"], capture_output=True, check=True
    )
    modules = set(run.stdout.decode().split())
    assert "entroscale.formats.edf.reader" in modules
    assert not modules & {"mne", "pandas", "scipy.io", "h5py", "entroscale.formats.xdf.reader"}


@pytest.mark.parametrize("kind", ["EDF", "BDF", "XDF", "WFDB", "BrainVision"])
def test_a_long_file_is_never_held_in_memory(tmp_path, kind):
    size, second = 40_000_000, digits(64, 250)
    if kind == "XDF":
        path = tmp_path / "rec.xdf"
        block = xdf_samples(1, second, 1 + np.arange(250) / 250, "double64")
        start = XDF_START + xdf_header(1, "amp", 64, 250, "double64")
        path.write_bytes(start + block * (size // len(block)))
    elif kind in ("EDF", "BDF"):
        signals = [(f"E{i}", row[None]) for i, row in enumerate(second)]
        path = tmp_path / "rec.edf"
        path.write_bytes(edf(signals, bdf=kind == "BDF", n_records=-1))
        os.truncate(path, size)
    else:
        is_wfdb = kind == "WFDB"
        path = wfdb(tmp_path, second, length=False) if is_wfdb else brainvision(tmp_path, second)
        os.truncate(path.with_suffix(".dat" if is_wfdb else ".eeg"), size)
    tracemalloc.start()
    try:
        (track,) = read(path).tracks
        loaded = track.load([0, 63], 0, track.n_samples)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert track.n_samples > 70_000
    assert peak - loaded.nbytes < size / 3


PEAKS = np.cumsum(np.random.default_rng(0).integers(270, 310, 60))  # about 75 a minute at 360 Hz


def saved_vector(path, values):
    if path.suffix == ".txt":
        np.savetxt(path, values, "%d")
    elif path.suffix == ".npy":
        np.save(path, values)
    else:
        np.savez(path, peaks=values)
    return path


@pytest.mark.parametrize("name", ["a.txt", "a.npy", "a.npz"])
def test_beats_too_fast_to_pass_for_milliseconds_need_their_rate_or_unit(tmp_path, name):
    path = saved_vector(tmp_path / name, PEAKS)
    assert re.search(r"2\d\d beats a minute.*--rate HZ.*--time-unit ms", refusal(path))
    np.testing.assert_allclose(read(path, 360).signals[0].read(), np.diff(PEAKS) / 360)
    stated = read(path, time_unit="ms")
    assert (stated.signals[0].unit, len(stated.warnings)) == ("ms", 1)
    np.testing.assert_array_equal(stated.signals[0].read(), np.diff(PEAKS))


@pytest.mark.parametrize("name", ["a.txt", "a.npy", "a.npz"])
def test_whole_numbers_taken_for_milliseconds_come_with_their_heart_rate(tmp_path, name):
    (warning,) = read(saved_vector(tmp_path / name, 3 * PEAKS)).warnings
    assert re.search(r"in ms.* \d\d beats a minute.*every interval is wrong.*--rate HZ", warning)


def test_beats_headed_as_samples_are_never_taken_for_milliseconds(tmp_path):
    np.savetxt(tmp_path / "a.csv", 3 * PEAKS, "%d", header="sample", comments="")
    assert "--rate HZ" in refusal(tmp_path / "a.csv")
    intervals = read(tmp_path / "a.csv", 1080).signals[0].read()
    np.testing.assert_allclose(intervals, np.diff(PEAKS) / 360)


@pytest.mark.parametrize("values", [3 * PEAKS, 3 * np.diff(PEAKS)], ids=["times", "intervals"])
def test_a_list_of_beats_keeps_the_warnings_of_its_file(tmp_path, values):
    np.savez(tmp_path / "a.npz", x=values, about=np.array([{}]))
    recording = read(tmp_path / "a.npz")
    assert labels(recording) == ["RR"]
    assert "'about' holds Python objects" in recording.warnings[0]


def test_a_wrong_option_is_not_blamed_on_the_file(tmp_path):
    np.savez(tmp_path / "a.npz", time=np.arange(200) / 10, x=np.sin(np.arange(200)))
    assert refusal(tmp_path / "a.npz", time_unit="sec").startswith("--time-unit is 'sec'")
    (tmp_path / "a.edf").write_bytes(EDF)
    (tmp_path / "events.csv").write_text("onset,duration,label\n1,1,rest\n")
    message = refusal(tmp_path / "a.edf", annotations=tmp_path / "events.csv", encoding="utf-9")
    assert message.startswith("--encoding is 'utf-9'")


def test_a_wrong_option_that_the_format_has_no_use_for_is_only_a_warning(tmp_path):
    (tmp_path / "a.edf").write_bytes(EDF)
    warnings = read(tmp_path / "a.edf", encoding="auto").warnings
    assert "--encoding is for tables and was not used." in warnings


def test_channels_that_begin_at_different_times_share_no_track():
    stored = [
        StoredChannel(key, Channel(""), 10.0, 10, (Anchor(0, start),))
        for key, start in enumerate([0.0, 60.0, 0.0])
    ]
    signals = signals_of("a", stored, array_load(np.zeros((3, 10))))
    assert [signal.track.end for signal in signals] == [1, 61, 1]
    assert signals[0].track is signals[2].track


@pytest.mark.parametrize("name", ["reading", "recording"])
def test_the_examples_in_the_help_run(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(import_module(f"entroscale.formats.{name}"))
    assert outcome.attempted
    assert not outcome.failed
