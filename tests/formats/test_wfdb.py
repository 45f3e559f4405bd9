import numpy as np
import pytest

from entroscale.formats.reading import read
from entroscale.formats.wfdb import storage
from tests.formats.samples import digits, labels, marks, peer, refusal, values, wfdb

DATA = digits(3, 101, limit=100)
pytestmark = pytest.mark.filterwarnings("ignore:::wfdb")


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(storage, "_PIECE", 64)


def written_by_peer(folder, form, data):
    described = {"adc_gain": [10.0] * 3, "baseline": [3] * 3, "fmt": [form] * 3}
    peer().wrsamp(
        "rec", 100, ["mV"] * 3, ["a", "b", "c"], d_signal=data.T, write_dir=folder, **described
    )
    return folder / "rec.hea"


def annotate(folder, suffix, samples, symbols, **more):
    peer().wrann("rec", suffix, np.array(samples), list(symbols), write_dir=str(folder), **more)
    return folder / f"rec.{suffix}"


@pytest.mark.parametrize("form", [8, 16, 24, 32, 61, 80, 160, 212, 310, 311])
def test_any_range_in_any_storage_form_is_what_the_wfdb_package_reads_whole(tmp_path, form):
    bits = 30 if form == 311 else 32  # that form leaves two unused
    words = np.random.default_rng(form).integers(2**bits, size=1000)
    (tmp_path / "rec.dat").write_bytes(words.astype("<u4").tobytes())
    skew = "" if form == 8 else ":3"
    (tmp_path / "rec.hea").write_text(
        "rec 3 100 101\n"
        f"rec.dat {form}x2+12 10(3)/mV 12 0 5 0 0 lead one\n"
        f"rec.dat {form}{skew}+12 -2.5e1/mmHg 12 7 -4 0 0 ABP\n"
        f"rec.dat {form}x2+12\n"
    )
    theirs = peer().rdrecord(str(tmp_path / "rec"), smooth_frames=False)
    recording = read(tmp_path / "rec.hea")
    assert [(s.label, s.rate, s.unit) for s in recording.signals] == [
        ("lead one", 200, "mV"),
        ("ABP", 100, "mmHg"),
        ("ch3", 200, "mV"),
    ]
    for signal, expected in zip(recording.signals, theirs.e_p_signal, strict=True):
        for start, stop in [(0, None), (1, 2), (33, 98), (-3, None)]:
            np.testing.assert_array_equal(signal.read(start, stop), expected[start:stop])


@pytest.mark.parametrize(
    ("form", "bits"), [("212", 12), ("80", 8), ("508", 8), ("516", 16), ("524", 24)]
)
def test_the_lowest_value_is_a_missing_sample(tmp_path, form, bits):
    data = DATA.copy()
    data[1, 50] = -(2 ** (bits - 1))
    expected = (DATA - 3) / 10
    expected[1, 50] = np.nan
    recording = read(written_by_peer(tmp_path, form, data))
    np.testing.assert_array_equal(values(recording), expected)
    assert recording.warnings == ()


def test_a_cut_off_flac_file_gives_its_whole_blocks(tmp_path, monkeypatch):
    monkeypatch.undo()
    data = digits(3, 20_000)
    header = written_by_peer(tmp_path, "516", data)
    content = (tmp_path / "rec.dat").read_bytes()
    (tmp_path / "rec.dat").write_bytes(content[: len(content) * 7 // 10])
    recording = read(header)
    kept = recording.signals[0].n_samples
    assert 8000 < kept < 14_000
    np.testing.assert_array_equal(values(recording), (data[:, :kept] - 3) / 10)
    assert "cut off" in recording.warnings[0]


def test_a_cut_off_file_gives_its_whole_frames(tmp_path):
    header = wfdb(tmp_path, DATA)
    (tmp_path / "rec.dat").write_bytes((tmp_path / "rec.dat").read_bytes()[:305])
    recording = read(header)
    np.testing.assert_array_equal(values(recording), DATA[:, :50] / 10)
    assert "the last 0.51 s are lost" in recording.warnings[0]


def test_a_header_with_no_length_and_a_micro_sign_is_read_in_an_oddly_named_folder(tmp_path):
    (folder := tmp_path / "[a] b").mkdir()
    header = wfdb(folder, DATA, length=False)
    header.write_bytes(header.read_bytes().replace(b"mV", "µV".encode()))
    signal = read(header).signals[2]
    assert (signal.unit, signal.read(90).tolist()) == ("µV", (DATA[2, 90:] / 10).tolist())


def test_a_header_with_no_rate_says_that_the_default_is_used(tmp_path):
    header = wfdb(tmp_path, DATA, rate="", length=False)
    assert (read(header).signals[0].rate, read(header, rate=80).signals[0].rate) == (250, 80)
    assert "--rate" in read(header).warnings[0]


def test_segments_are_joined_by_label_with_missing_samples_where_a_signal_is_absent(tmp_path):
    wfdb(tmp_path, DATA[:1], "one", names=["II"])
    wfdb(tmp_path, DATA[1:], "two", names=["V", "II"])
    (tmp_path / "layout.hea").write_text(
        "layout 2 100 0\n~ 0 1/mV 8 0 0 0 0 II\n~ 0 1/mV 8 0 0 0 0 V"
    )
    (tmp_path / "all.hea").write_text("all/5 2 100 217\nlayout 0\none 101\n~ 10\ngone 5\ntwo 101\n")
    expected = np.full((2, 217), np.nan)
    expected[0, :101], expected[0, 116:], expected[1, 116:] = DATA[[0, 2, 1]] / 10
    recording = read(tmp_path / "all.hea")
    assert labels(recording) == ["II", "V"]
    np.testing.assert_array_equal(values(recording), expected)
    np.testing.assert_array_equal(recording.tracks[0].load([1, 0], 99, 120), expected[::-1, 99:120])
    assert recording.warnings[0].endswith(": gone.")


def test_a_signal_file_finds_its_header_under_any_name(tmp_path):
    wfdb(tmp_path, DATA).rename(tmp_path / "other.hea")
    np.testing.assert_array_equal(values(read(tmp_path / "rec.dat")), DATA / 10)


def test_a_pair_renamed_together_is_read_and_a_lone_header_names_what_it_lacks(tmp_path):
    wfdb(tmp_path, DATA).rename(tmp_path / "new.hea")
    (tmp_path / "rec.dat").rename(tmp_path / "new.dat")
    assert "new.dat is read" in read(tmp_path / "new.hea").warnings[0]
    (tmp_path / "new.dat").unlink()
    assert "rec.dat is missing" in refusal(tmp_path / "new.hea")


def test_a_header_cannot_name_a_file_in_another_folder(tmp_path):
    header = wfdb(tmp_path, DATA)
    (inner := tmp_path / "inner").mkdir()
    (inner / "rec.hea").write_text(header.read_text().replace("rec.dat", "../rec.dat"))
    assert "is missing" in refusal(inner / "rec.hea")


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("100 101", "100 99999999999999", "claims"),
        ("rec 3", "rec 99999999", "99999999 channels"),
        ("rec 3", "rec 4", "announces 4 lines"),
        ("3 100", "3 1e99", "1e+99 Hz"),
        ("dat 16", "dat 17", "form 17"),
        ("dat 16", "dat 16x999999", "cut off"),
        ("rec 3 100 101", "rec/1 3 100\nrec 101", "segments of its own"),
        ("rec 3 100 101", "rec/1 3 100\n~ 99999999999999", "claims"),
        ("rec 3 100 101", "shopping list", "does not belong"),
    ],
)
def test_an_absurd_header_is_refused(tmp_path, old, new, named):
    header = wfdb(tmp_path, DATA)
    header.write_text(header.read_text().replace(old, new))
    assert named in refusal(header)


@pytest.fixture
def beats(tmp_path):
    """A header and its annotations, with no signal file."""
    wfdb(tmp_path, DATA)
    (tmp_path / "rec.dat").unlink()
    samples = [50, 100, 120, 180, 230, 330, 410, 5000]
    return annotate(tmp_path, "atr", samples, "+NsNVNNN", aux_note=["(N", *[""] * 7])


def test_beats_become_intervals_and_only_those_between_normal_beats_are_normal(beats):
    recording = read(beats)
    (track,) = recording.tracks
    assert (track.stream.rate, track.stream.vetted, recording.signals[0].unit) == (None, True, "s")
    assert values(recording).tolist() == [[0.8, 0.5, 1.0, 0.8, 45.9]]
    assert track.times.tolist() == [1.8, 2.3, 3.3, 4.1, 50]
    assert track.normal.tolist() == [True, False, False, True, True]
    assert marks(recording) == [(0.5, "(N"), (1.2, "s")]
    assert recording.warnings == ()


def test_a_header_with_beats_but_no_signal_file_gives_the_beats(beats):
    recording = read(beats.with_suffix(".hea"))
    assert labels(recording) == ["RR"]
    assert "rec.dat is missing" in recording.warnings[0]


def test_a_records_rhythm_labels_are_its_markers(beats):
    assert marks(read(wfdb(beats.parent, DATA))) == [(0.5, "(N"), (1.2, "s")]


def test_beats_with_no_header_need_a_rate_and_with_one_refuse_another(beats):
    assert "100 Hz" in refusal(beats, rate=200)
    beats.with_suffix(".hea").unlink()
    assert "--rate" in refusal(beats)
    assert read(beats, rate=200).signals[0].read(0, 1) == 0.4


def test_a_detectors_beats_use_their_own_resolution_and_are_not_vetted(tmp_path):
    (track,) = read(annotate(tmp_path, "xyz", [500, 1300, 2000], "NNN", fs=1000)).tracks
    assert (track.load([0], 0, 2).tolist(), track.stream.vetted) == ([[0.8, 0.7]], False)


def test_cut_off_beats_give_those_that_are_whole(beats):
    beats.write_bytes(beats.read_bytes()[:-7])
    recording = read(beats)
    assert values(recording).tolist() == [[0.8, 0.5, 1.0, 0.8]]
    assert "after 4.1 s are lost" in recording.warnings[0]


def test_annotations_that_are_no_beats_are_explained(beats):
    assert "no heartbeats" in refusal(annotate(beats.parent, "st", [10, 20], "++"))
