import struct

import mne
import numpy as np
import pytest

from entroscale.formats.reading import read
from tests.formats.samples import digits, labels, marks, refusal, segments, values

DATA = digits(2, 500) * 2.0**-20


def raw():
    codes = 4.0 * (np.arange(500) >= 250)
    info = mne.create_info(["Cz", "EKG", "STI 014"], 100, ["eeg", "ecg", "stim"])
    return mne.io.RawArray(np.vstack([DATA, codes]), info, first_samp=700, verbose="error")


@pytest.fixture
def saved(tmp_path):
    def save(instance, name="any name.fif", **options):
        instance.save(tmp_path / name, verbose="error", **options)
        return tmp_path / name

    return save


@pytest.mark.parametrize("name", ["any name.fif", "packed.fif.gz"])
def test_signals_are_in_si_units_and_events_are_markers(saved, capfd, name):
    instance = raw().set_annotations(mne.Annotations([1.0], [0.0], ["blink"]))
    instance.info["bads"] = ["Cz"]
    recording = read(saved(instance, name))
    (track,) = recording.tracks
    assert [(c.label, c.unit, c.kind) for c in track.stream.channels] == [
        ("Cz", "V", "eeg"),
        ("EKG", "V", "ecg"),
    ]
    np.testing.assert_array_equal(track.load([1, 0, 1], 95, 305), DATA[[1, 0, 1], 95:305])
    assert marks(recording) == [(1, "blink"), (2.5, "4")]
    assert recording.warnings == ("The file marks these channels as bad: Cz.",)
    assert capfd.readouterr() == ("", "")


def test_a_join_of_two_runs_is_a_gap_and_a_skipped_stretch_is_missing(saved):
    first = raw().set_annotations(mne.Annotations([1.0], [1.0], ["BAD_ACQ_SKIP"]))
    recording = read(saved(mne.concatenate_raws([first, raw()], verbose="error")))
    assert segments(recording.tracks[0]) == [(0, 0), (500, 5)]
    assert np.flatnonzero(np.isnan(recording.signals[0].read(50))).tolist() == list(range(50, 150))


def test_epochs_follow_one_another_with_a_gap_between(saved):
    epochs = mne.make_fixed_length_epochs(raw(), 1.0, preload=True, verbose="error")
    recording = read(saved(epochs))
    assert labels(recording) == ["Cz", "EKG"]
    np.testing.assert_array_equal(values(recording), DATA)
    assert recording.tracks[0].n_gaps == 4


@pytest.mark.parametrize("lose", [10, 700, 1301, 2000])
def test_a_cut_off_file_gives_its_whole_blocks(saved, lose):
    path = saved(raw())
    path.write_bytes(path.read_bytes()[:-lose])
    recording = read(path)
    kept = 500 - 100 * -(-max(0, lose - 56) // 1216)  # 56 bytes of closing tags; 1216 a second
    np.testing.assert_array_equal(values(recording), DATA[:, :kept])
    assert "cut off" in recording.warnings[0]


def test_a_chain_of_tags_that_loops_is_refused(saved):
    path = saved(raw())
    content = path.read_bytes()
    path.write_bytes(content[:48] + struct.pack(">i", 36) + content[52:])
    assert "chain of tags" in refusal(path)


def test_a_file_with_no_recording_in_it_is_explained(saved):
    assert "no signal" in refusal(saved(mne.EvokedArray(raw().get_data(), raw().info)))
