import mne
import numpy as np
import pytest

from entroscale.formats.reading import read
from tests.formats.samples import brainvision, digits, labels, marks, refusal, segments, values

DATA = digits(3, 100)
FORMS = ["INT_16", "INT_32", "IEEE_FLOAT_32", "ASCII"]


def edit(path, old, new):
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
    return path


def cut(header, share):
    content = header.with_suffix(".eeg").read_bytes()
    header.with_suffix(".eeg").write_bytes(content[: int(len(content) * share) + 1])
    return header


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("by_channel", [False, True])
@pytest.mark.parametrize("points", [False, True])
def test_every_layout_gives_the_files_own_unit(tmp_path, form, by_channel, points):
    recording = read(brainvision(tmp_path, DATA, by_channel=by_channel, form=form, points=points))
    assert [(s.rate, s.unit) for s in recording.signals] == [(250, "µV")] * 3
    np.testing.assert_array_equal(values(recording), DATA / 2)
    np.testing.assert_array_equal(recording.tracks[0].load([2, 0], 7, 31), DATA[[2, 0], 7:31] / 2)
    assert recording.warnings == ()


def test_values_and_markers_are_mnes(tmp_path):
    header = brainvision(tmp_path, DATA, markers=["New Segment,,1,1,0", r"Stimulus,S\1 1,26,1,0"])
    theirs = mne.io.read_raw_brainvision(header, verbose="error")
    recording = read(header)
    np.testing.assert_allclose(values(recording), theirs.get_data() * 1e6)
    assert marks(recording) == [(theirs.annotations.onset[-1], theirs.annotations.description[-1])]


def test_a_new_segment_is_a_gap_as_long_as_its_date_says(tmp_path):
    markers = [
        "New Segment,,1,1,0,20200101120000000000",
        "New Segment,,51,1,0,20200101120100500000",
        "Response,R1,76,1,0",
        "New Segment,,91,1,0",
    ]
    recording = read(brainvision(tmp_path, DATA, markers=markers))
    assert segments(recording.tracks[0]) == [(0, 0), (50, 60.5), (90, 60.66)]
    assert marks(recording) == [(60.6, "Response/R1")]


@pytest.mark.parametrize("suffix", [".eeg", ".vmrk", ".vhdr"])
def test_any_of_the_three_files_opens_the_recording_even_after_renaming(tmp_path, suffix):
    brainvision(tmp_path, DATA, markers=["Stimulus,S1,1,1,0"])
    for old in list(tmp_path.iterdir()):
        old.rename(old.with_stem("new"))
    recording = read(tmp_path / f"new{suffix}")
    np.testing.assert_array_equal(values(recording), DATA / 2)
    assert marks(recording) == [(0, "Stimulus/S1")]
    assert "new.eeg is read" in recording.warnings[0]


def test_a_missing_file_is_named(tmp_path):
    header = brainvision(tmp_path, DATA)
    (tmp_path / "rec.vmrk").unlink()
    assert "rec.vmrk, which is missing" in read(header).warnings[0]
    (tmp_path / "rec.eeg").rename(tmp_path / "lone.eeg")
    assert "rec.eeg, which is missing" in refusal(header)
    assert "no lone.vhdr" in refusal(tmp_path / "lone.eeg")


@pytest.mark.parametrize("form", ["INT_16", "ASCII"])
@pytest.mark.parametrize("points", [False, True])
def test_a_cut_off_file_gives_its_whole_samples(tmp_path, form, points):
    recording = read(cut(brainvision(tmp_path, DATA, form=form, points=points), 0.5))
    kept = recording.signals[0].n_samples
    assert 45 < kept < 55
    np.testing.assert_array_equal(values(recording), DATA[:, :kept] / 2)
    assert recording.warnings


@pytest.mark.parametrize("form", ["INT_16", "ASCII"])
def test_a_cut_off_file_stored_by_channel_gives_its_whole_channels(tmp_path, form):
    recording = read(cut(brainvision(tmp_path, DATA, by_channel=True, form=form), 0.8))
    assert labels(recording) == ["E1", "E2"]
    np.testing.assert_array_equal(values(recording), DATA[:2] / 2)
    assert "last 1 channels are lost" in recording.warnings[-1]


def test_channels_of_unstated_length_are_not_guessed_from_a_cut_off_file(tmp_path):
    header = cut(brainvision(tmp_path, DATA, by_channel=True, points=False), 0.8)
    assert "does not divide" in refusal(header)


def test_channels_longer_than_the_header_says_are_not_shifted_into_each_other(tmp_path):
    header = edit(brainvision(tmp_path, DATA, by_channel=True), "Points=100", "Points=90")
    assert "does not divide" in refusal(header)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("Channels=3", "Channels=2000000000", "2000000000 channels"),
        ("Channels=3", "Channels=2", "describes 3"),
        ("Points=100", "Points=999999999999999", "claims"),
        ("Interval=4000", "Interval=1e-9", "1e+15 Hz"),
        ("Interval=4000", "Interval=soon", "'soon'"),
        ("SamplingInterval=4000", "", "--rate"),
        ("=INT_16", "=INT_12", "INT_12"),
        ("Codepage=UTF-8", "DataType=FREQUENCYDOMAIN", "spectra"),
    ],
)
def test_an_unusable_header_is_refused(tmp_path, old, new, named):
    assert named in refusal(edit(brainvision(tmp_path, DATA), old, new))
