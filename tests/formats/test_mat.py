import struct
import zlib

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from entroscale.formats.reading import read
from tests.formats.samples import digits, labels, marks, refusal, segments, values

DATA = digits(3, 400).astype(float)
MAT_5 = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\x01IM"


@pytest.fixture
def saved(tmp_path):
    def save(variables, name="a.mat", **options):
        savemat(tmp_path / name, variables, appendmat=False, **options)
        return tmp_path / name

    return save


def version_73(path, fill):
    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file)
        for item in (file[name] for name in file if isinstance(file.get(name), h5py.Dataset)):
            item.attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")
    return path


@pytest.mark.parametrize("options", [{}, {"do_compression": True}, {"format": "4"}])
@pytest.mark.parametrize("data", [DATA, DATA.T])
def test_the_longer_axis_is_time_and_the_rate_must_be_given(saved, options, data):
    path = saved({"val": data}, **options)
    assert "--rate" in refusal(path)
    recording = read(path, rate=50)
    assert labels(recording) == ["val1", "val2", "val3"]
    np.testing.assert_array_equal(values(recording), DATA)
    assert recording.warnings == ()


def test_version_73_is_read(tmp_path):
    path = version_73(tmp_path / "a.mat", lambda file: file.update(x=DATA.T, fs=[[128.0]]))
    recording = read(path)
    assert recording.signals[0].rate == 128
    np.testing.assert_array_equal(values(recording), DATA)


def test_a_struct_gives_its_rate_labels_and_units(saved):
    names = np.array(["ECG", "Resp", "Trigger"], object)
    data = np.vstack([DATA[:2], 3.0 * (np.arange(400) >= 100)])
    inner = {"data": data, "Fs": 200, "labels": names, "units": ["mV", "V", "V"], "note": "x"}
    recording = read(saved({"fs": 1, "rec": inner, "band": [1.0, 40.0]}))
    assert [(s.label, s.unit, s.rate) for s in recording.signals] == [
        ("ECG", "mV", 200),
        ("Resp", "V", 200),
    ]
    assert marks(recording) == [(0.5, "3")]
    assert recording.warnings == ("Too short for signals, and left out: band.",)


def test_each_variable_may_have_a_rate_of_its_own(saved):
    path = saved({"ecg": DATA[0], "ecg_fs": 100, "resp": DATA[1, :100], "fs_resp": 25})
    assert [(s.label, s.rate) for s in read(path).signals] == [("ecg", 100), ("resp", 25)]
    assert "different lengths" in read(saved({"a": DATA[0], "b": DATA[1, :200]}), 10).warnings[0]


def test_biopacs_sampling_interval_is_a_rate(saved):
    assert read(saved({"data": DATA.T, "isi": 0.5, "isi_units": "ms"})).signals[0].rate == 2000


@pytest.mark.parametrize(
    ("name", "ticks", "start"),
    [("t", 1, 0), ("time_ms", 1e3, 1.7e12), ("timer", 1e3, 5), ("time", 1 / 86400, 738000)],
)
def test_a_time_variable_gives_the_rate_and_the_gaps_and_is_no_signal(saved, name, ticks, start):
    seconds = np.arange(400) / 40 + 5 * (np.arange(400) >= 250)
    recording = read(saved({name: start + seconds * ticks, "ppg": DATA[0]}))
    assert labels(recording) == ["ppg"]
    assert recording.signals[0].rate == pytest.approx(40, rel=1e-5)
    assert segments(recording.tracks[0]) == [(0, 0), (250, pytest.approx(11.25, rel=1e-5))]


def test_time_in_an_unknown_unit_needs_a_flag(saved):
    path = saved({"time": np.arange(400) * 4000, "x": DATA[0]})
    assert "--time-unit" in refusal(path)
    assert read(path, time_unit="us").signals[0].rate == read(path, 250).signals[0].rate == 250


def test_a_variable_named_like_time_that_does_not_rise_is_a_signal(saved):
    assert labels(read(saved({"T": DATA[0]}), rate=1)) == ["T"]


def test_rr_intervals_need_no_rate(saved):
    (track,) = read(saved({"RR": [800, 750, 1000]})).tracks
    assert (track.stream.channels[0].kind, track.stream.channels[0].unit) == ("intervals", "ms")
    assert track.times.tolist() == [0.8, 1.55, 2.55]


def test_a_file_with_no_signal_names_its_variables(saved):
    path = saved({"volume": np.ones((3, 3, 3)), "spectrum": DATA * 1j, "title": "x"})
    assert "(volume, spectrum, title)" in refusal(path, rate=1)


@pytest.mark.parametrize("options", [{}, {"do_compression": True}, {"format": "4"}])
@pytest.mark.parametrize("data", [DATA, DATA.T, DATA[:1], DATA[:1].T])
def test_a_cut_off_file_gives_its_whole_samples_or_channels(saved, options, data):
    path = saved({"fs": 10, "recorded": data}, **options)
    content = path.read_bytes()
    path.write_bytes(content[: len(content) * 85 // 100])
    recording = read(path)
    kept = values(recording)
    assert 0.5 * data.size < kept.size < data.size
    np.testing.assert_array_equal(kept, DATA[: len(kept), : kept.shape[1]])
    assert (
        f"variables: fs. Only the first {kept.size} values of 'recorded'" in recording.warnings[0]
    )


def test_a_compressed_variable_with_a_flipped_bit_is_left_out(saved):
    path = saved({"a": DATA[0], "b": DATA[1]}, do_compression=True)
    content = bytearray(path.read_bytes())
    content[-100] ^= 1
    path.write_bytes(content)
    recording = read(path, rate=1)
    assert values(recording).tolist() == [DATA[0].tolist()]
    assert recording.warnings == ("The file is cut off or damaged. Whole variables: a.",)


def test_a_cell_array_that_claims_a_billion_cells_is_refused(saved):
    path = saved({"c": np.array([DATA[0], DATA[1, :9]], object)})
    content = path.read_bytes()
    path.write_bytes(content.replace(struct.pack("<2i", 1, 2), struct.pack("<2i", 1, 10**9), 1))
    assert "no whole MATLAB variable" in refusal(path, rate=1)


def test_a_compression_bomb_is_refused(tmp_path):
    packer = zlib.compressobj()
    start = packer.compress(struct.pack("<2I", 14, 2**32 - 8)) + packer.flush(zlib.Z_FULL_FLUSH)
    packed = start + 4096 * (packer.compress(bytes(2**20)) + packer.flush(zlib.Z_FULL_FLUSH))
    (tmp_path / "a.mat").write_bytes(MAT_5 + struct.pack("<2I", 15, len(packed)) + packed)
    assert "expands" in refusal(tmp_path / "a.mat", rate=1)


def test_version_73_is_refused_if_it_claims_terabytes_or_points_to_other_files(tmp_path):
    def vast(file):
        file.create_dataset("x", (10**6, 10**6), "f8", chunks=(100, 100))

    def outside(file):
        file.create_dataset("x", (100, 1), "f8", external=[(str(tmp_path / "other"), 0, 800)])

    assert "expands" in refusal(version_73(tmp_path / "a.mat", vast), rate=1)
    assert "other files" in refusal(version_73(tmp_path / "b.mat", outside), rate=1)


def dataset(**fields):
    chanlocs = np.array([("Fz", "EEG"), ("Cz", ""), ("X", "ECG")], [("labels", "O"), ("type", "O")])
    described = {"nbchan": 3, "pnts": 400, "trials": 1, "srate": 100, "chanlocs": chanlocs}
    return {**described, "data": DATA.astype("f4"), **fields}


def events(*rows):
    return np.array(list(rows), [("type", "O"), ("latency", "O"), ("duration", "O")])


@pytest.mark.parametrize("name", ["a.set", "a.mat"])
@pytest.mark.parametrize("nested", [True, False])
def test_an_eeglab_boundary_is_a_gap_as_long_as_what_was_removed(saved, name, nested):
    fields = dataset(event=events(("go", 51, 0), ("boundary", 100.5, 250), (7, 201, [])))
    recording = read(saved({"EEG": fields} if nested else fields, name))
    (track,) = recording.tracks
    assert [(c.label, c.unit, c.kind) for c in track.stream.channels] == [
        ("Fz", "uV", "eeg"),
        ("Cz", "uV", "eeg"),
        ("X", "uV", "ecg"),
    ]
    np.testing.assert_array_equal(values(recording), DATA)
    assert segments(track) == [(0, 0), (100, 3.5)]
    assert marks(recording) == [(0.5, "go"), (4.5, "7")]


def test_eeglab_epochs_follow_one_another_with_a_gap_between(saved):
    epochs = np.stack(np.split(DATA, 4, axis=1), axis=2)
    recording = read(saved(dataset(data=epochs, pnts=100, trials=4), "a.set"))
    np.testing.assert_array_equal(values(recording), DATA)
    assert segments(recording.tracks[0]) == [(0, 0), (100, 1), (200, 2), (300, 3)]
    assert "4 epochs" in recording.warnings[0]


def test_eeglab_samples_in_a_renamed_or_cut_off_file_are_read_from_either_name(saved):
    header = saved(dataset(data="old name.fdt", event=events(("go", 1, 0))), "a.set")
    assert "old name.fdt, which is missing" in refusal(header)
    data = header.with_suffix(".fdt")
    data.write_bytes(DATA.T.astype("<f4").tobytes())
    np.testing.assert_array_equal(values(read(data)), DATA)
    data.write_bytes(data.read_bytes()[:1205])
    recording = read(header)
    np.testing.assert_array_equal(values(recording), DATA[:, :100])
    assert (marks(recording), "3 s are lost" in recording.warnings[0]) == ([(0, "go")], True)


@pytest.mark.parametrize(
    "fields", [{"nbchan": 1e9}, {"pnts": 1e15}, {"trials": 1e12}, {"srate": 1e30}, {"srate": -1}]
)
def test_an_eeglab_set_with_absurd_sizes_is_refused(saved, tmp_path, fields):
    (tmp_path / "a.fdt").write_bytes(DATA.T.astype("<f4").tobytes())
    assert "damaged" in refusal(saved(dataset(**fields), "a.set"))
    assert "damaged" in refusal(saved(dataset(**fields, data="a.fdt"), "a.set"))
