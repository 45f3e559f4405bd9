import edfio
import numpy as np
import pytest

from entroscale.formats import frames
from entroscale.formats.reading import read
from tests.formats.samples import digits, edf, labels, marks, onset, refusal, segments, values

A, B = digits(6, 10, seed=1), digits(6, 10, seed=2)
HEADER_OF_TWO = 3 * 256


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "night.edf").write_bytes(data)
        return tmp_path / "night.edf"

    return save


def patched(data, at, text, size=8):
    return data[:at] + text.ljust(size).encode() + data[at + size :]


@pytest.mark.parametrize("family", ["Edf", "Bdf"])
def test_signals_keep_their_order_rate_unit_and_edfios_values(tmp_path, family):
    rng = np.random.default_rng(0)
    described = [("EEG O1", 256, "uV"), ("Resp", 12.5, "mV"), ("EEG O2", 256, "uV")]
    written = getattr(edfio, family)(
        [
            getattr(edfio, f"{family}Signal")(
                rng.normal(size=int(8 * rate)), rate, label=label, physical_dimension=unit
            )
            for label, rate, unit in described
        ],
        annotations=[edfio.EdfAnnotation(2.5, 1, "Äugen zu")],
    )
    written.write(tmp_path / "a.edf")
    recording = read(tmp_path / "a.edf")
    assert [(s.label, s.rate, s.unit) for s in recording.signals] == described
    for ours, theirs in zip(recording.signals, written.signals, strict=True):
        np.testing.assert_allclose(ours.read(), theirs.data, atol=1e-12)
    assert [track.stream.name for track in recording.tracks] == ["a 256 Hz", "a 12.5 Hz"]
    assert [channel.kind for channel in recording.tracks[0].stream.channels] == ["eeg", "eeg"]
    assert marks(recording) == [(2.5, "Äugen zu")]
    assert recording.warnings == ()


@pytest.mark.parametrize("bdf", [False, True])
@pytest.mark.parametrize("seek_from", [1, 10**6])
def test_any_range_of_any_channels_is_the_same_as_the_whole(saved, monkeypatch, bdf, seek_from):
    monkeypatch.setattr(frames, "PIECE", 100)
    monkeypatch.setattr(frames, "_WORTH_A_SEEK", seek_from)
    (track,) = read(saved(edf([("a", A), ("b", B), ("c", -A)], bdf=bdf))).tracks
    whole = np.array([A.ravel(), B.ravel(), -A.ravel()]) / 2
    for rows in ([0], [2, 1], [1, 1], []):
        for start, stop in [(0, 60), (9, 11), (10, 20), (13, 14), (7, 58)]:
            np.testing.assert_array_equal(track.load(rows, start, stop), whole[rows, start:stop])


def test_a_rate_from_a_decimal_duration_is_exact(saved):
    assert read(saved(edf([("a", digits(3, 21))], duration=0.07))).signals[0].rate == 300


def test_labels_are_unique_and_keep_their_dots(saved):
    recording = read(saved(edf([("O1..", A), ("O1..", B), ("", A)], unit="µV")))
    assert labels(recording) == ["O1..", "O1..-2", "ch3"]
    assert recording.signals[0].unit == "µV"


@pytest.mark.parametrize("plus", ["+D", "+C"])
def test_a_pause_between_records_is_a_gap_in_every_track(saved, plus):
    notes = [onset(time) for time in (0.25, 1.25, 2.25, 10.25, 11.25, 12.25)]
    notes[4] += b"+11.75\x152\x14one\x14two\x14\0"
    recording = read(saved(edf([("a", A), ("b", B[:, :5])], notes=notes, plus=plus)))
    assert [segments(track) for track in recording.tracks] == [
        [(0, 0), (30, 10)],
        [(0, 0), (15, 10)],
    ]
    assert marks(recording) == [(11.5, "one"), (11.5, "two")]
    assert recording.duration == 13


def test_a_continuous_file_whose_onsets_are_all_wrong_has_no_gap(saved):
    notes = [onset(time) for time in range(6)]
    assert read(saved(edf([("a", A)], duration=0.1, notes=notes, plus="+C"))).tracks[0].n_gaps == 0


def test_a_record_with_no_usable_time_is_not_joined_to_its_neighbours(saved):
    notes = [onset(0), onset(1), b"?", onset(3), onset(4), onset(2)]
    recording = read(saved(edf([("a", A)], notes=notes, plus="+D")))
    assert segments(recording.tracks[0]) == [(0, 0), (20, 2), (30, 3), (50, 5)]
    assert "3 records" in recording.warnings[0]


def test_status_becomes_markers_without_the_amplifiers_own_bits(saved):
    status = np.full(60, 0x1C0000)
    status[15:18] += 7
    status[40:] += 0x10000
    recording = read(saved(edf([("a", A), ("Status", status.reshape(6, 10))], bdf=True)))
    assert labels(recording) == ["a"]
    assert marks(recording) == [(1.5, "7")]


def test_a_waveform_named_like_a_trigger_stays_a_signal(saved):
    assert labels(read(saved(edf([("Stim", A)])))) == ["Stim"]


def test_a_file_cut_anywhere_gives_its_whole_records_and_says_what_is_lost(saved):
    data = edf([("a", A), ("b", B)])
    for size in range(HEADER_OF_TWO + 40, len(data), 7):
        recording = read(saved(data[:size]))
        whole = (size - HEADER_OF_TWO) // 40
        assert values(recording).tolist() == [list(x[:whole].ravel() / 2) for x in (A, B)]
        assert f"the last {6 - whole} s are lost" in recording.warnings[0]
    for size in range(1, HEADER_OF_TWO + 40, 13):
        assert "night.edf" in refusal(saved(data[:size]))


@pytest.mark.parametrize("claimed", [-1, 0, 2])
def test_a_record_count_that_was_never_updated_loses_nothing(saved, claimed):
    recording = read(saved(edf([("a", A)], n_records=claimed)))
    assert recording.signals[0].n_samples == 60
    assert "All 6 whole records" in recording.warnings[0]


def test_a_signal_with_no_range_is_given_as_stored_and_without_its_unit(saved):
    recording = read(saved(patched(edf([("a", A)]), 256 + 128, "-2000")))
    assert values(recording)[0].tolist() == A.ravel().tolist()
    assert recording.signals[0].unit == ""
    assert "as stored: a" in recording.warnings[0]


def test_records_of_no_duration_need_a_rate(saved):
    path = saved(edf([("a", A)], duration=0))
    assert "--rate" in refusal(path)
    assert read(path, rate=50).signals[0].rate == 50


def test_annotations_alone_are_explained(saved):
    path = saved(edf([], duration=0, notes=[onset(0, b"+3\x14Sleep stage W\x14")], plus="+C"))
    assert "1 annotations and no signal" in refusal(path)


@pytest.mark.parametrize(
    ("at", "text", "size", "named"),
    [
        (236, "99999999", 8, "1e+08 s"),
        (244, "1e-30", 8, "1e+31 Hz"),
        (244, "-1", 8, "-1 s"),
        (244, "nan", 8, "nan s"),
        (252, "9999", 4, "9999 channels"),
        (252, "4000", 4, "4000 signals"),
        (252, "0", 4, "0 channels"),
        (256 + 216, "99999999", 8, "199999998 bytes"),
        (256 + 216, "-5", 8, "'-5'"),
    ],
)
def test_an_absurd_header_is_refused_with_its_claim(saved, at, text, size, named):
    assert named in refusal(saved(patched(edf([("a", A)]), at, text, size)))
