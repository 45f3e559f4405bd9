import numpy as np
import pytest
import pyxdf

from entroscale.formats.reading import read
from entroscale.formats.xdf import index as xdf_index
from entroscale.formats.xdf import stream as xdf_stream
from entroscale.formats.xdf.index import read_index
from tests.formats.samples import (
    XDF_START,
    chunk,
    digits,
    labels,
    marks,
    refusal,
    segments,
    values,
    xdf_footer,
    xdf_header,
    xdf_offset,
    xdf_samples,
)

DATA = digits(2, 600, limit=100)
STAMPS = 50 + np.arange(600) / 100
EEG = xdf_header(1, "amp", 2, 100, channels=["O1", "O2"])


@pytest.fixture
def saved(tmp_path):
    def save(*chunks):
        (tmp_path / "run.xdf").write_bytes(XDF_START + b"".join(chunks))
        return tmp_path / "run.xdf"

    return save


def blocks(stamps=STAMPS, form="float32", stream=1):
    starts = range(0, 600, 50)
    return [xdf_samples(stream, DATA[:, i : i + 50], stamps[i : i + 50], form) for i in starts]


@pytest.mark.parametrize("form", ["int8", "int16", "int32", "int64", "float32", "double64"])
@pytest.mark.parametrize("every", [1, 7, 50, 600])
def test_values_and_omitted_stamps_are_pyxdfs_in_any_range(saved, monkeypatch, form, every):
    for module in (xdf_index, xdf_stream):
        monkeypatch.setattr(module, "SPAN", 300)  # less than a chunk, as in a one-chunk export
    stamps = [stamp + i % 3 * 1e-4 if i % every == 0 else None for i, stamp in enumerate(STAMPS)]
    path = saved(xdf_header(1, "amp", 2, 100, form), xdf_offset(1, 50, 2), *blocks(stamps, form))
    (theirs,), _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    (ours,) = read_index(path).streams
    for start, stop in [(0, 600), (49, 51), (123, 124), (310, 599)]:
        np.testing.assert_array_equal(ours.load([1, 0], start, stop), DATA[::-1, start:stop])
        expected = theirs["time_stamps"][start:stop]
        np.testing.assert_allclose(ours.stamps(start, stop), expected, rtol=0, atol=1e-9)
        np.testing.assert_allclose(ours.raw_stamps(start, stop), expected - 2, rtol=0, atol=1e-9)


def test_streams_and_markers_share_the_earliest_signals_origin_on_one_clock(saved):
    recording = read(
        saved(
            EEG,
            xdf_header(2, "amp", 2, 100, kind="ECG"),
            xdf_header(3, "cues", 1, 0, "string", "Markers"),
            xdf_header(4, "box", 1, 0, "int32", ""),
            xdf_header(5, "silent", 1, 10),
            xdf_offset(2, 1050, -1001),
            *blocks(),
            *blocks(STAMPS + 1000, stream=2),
            xdf_samples(3, [["früh", "", "go"]], [48, 49, 52.5], "string"),
            xdf_samples(4, [[17]], [51], "int32"),
            *map(xdf_footer, range(1, 6)),
        )
    )
    assert [(t.stream.name, segments(t)) for t in recording.tracks] == [
        ("amp", [(0, 1)]),
        ("amp-2", [(0, 0)]),
    ]
    assert labels(recording) == ["O1", "O2", "ch1", "ch2"]
    assert [track.stream.channels[0].kind for track in recording.tracks] == ["eeg", "ecg"]
    assert marks(recording) == [(-1, "früh"), (2, "17"), (3.5, "go")]
    assert recording.warnings == ("Streams with no samples are left out: 'silent'.",)


def test_a_dropout_in_jittery_stamps_is_a_gap(saved):
    stamps = STAMPS + np.random.default_rng(0).uniform(0, 0.008, 600) + 1.5 * (STAMPS >= 53)
    (track,) = read(saved(EEG, *blocks(stamps))).tracks
    assert segments(track) == [(0, 0), (300, pytest.approx(4.5, abs=0.02))]


def test_a_source_that_restarts_its_clock_is_put_back_on_the_recorders(saved):
    stamps = np.concatenate([STAMPS[:300], STAMPS[:300] - 1])  # 20 s later by the recorder
    parts = blocks(stamps)
    before = [xdf_offset(1, 50, 0), *parts[:6], xdf_offset(1, 53, 0)]
    after = [xdf_offset(1, 49, 21), *parts[6:], xdf_offset(1, 52, 21)]
    assert segments(read(saved(EEG, *before, *after)).tracks[0]) == [(0, 0), (300, 20)]


def test_stamps_that_jump_back_with_no_offset_to_explain_it_leave_a_gap(saved):
    (track,) = read(saved(EEG, *blocks(STAMPS - 40 * (STAMPS >= 53)))).tracks
    assert segments(track) == [(0, 0), (300, 3)]


@pytest.mark.parametrize("wild", [0, 1e9, np.inf, np.nan])
def test_one_wild_stamp_is_no_gap(saved, wild):
    (track,) = read(saved(EEG, *blocks(np.where(STAMPS == 53, wild, STAMPS)))).tracks
    assert segments(track) == [(0, 0)]


def test_one_wild_clock_offset_moves_no_stamp(saved):
    offsets = [xdf_offset(1, 50 + i, 1e6 if i == 3 else 2 + 1e-4 * i) for i in range(7)]
    (stream,) = read_index(saved(EEG, *offsets, *blocks())).streams
    np.testing.assert_allclose(stream.stamps(), STAMPS + 2 + 1e-4 * (STAMPS - 50), rtol=1e-12)


def test_a_stream_that_misses_its_declared_rate_is_reported(saved):
    recording = read(saved(EEG, *blocks(50 + np.arange(600) / 90), xdf_footer(1)))
    assert "declares 100 Hz, but its stamps give 90 Hz" in recording.warnings[0]


@pytest.mark.parametrize(
    ("name", "kind", "label", "form", "scale", "unit"),
    [
        ("Polar H10 RR", "", "", "int32", 1000, "ms"),
        ("strap", "IBI", "", "double64", 1, "s"),
        ("strap", "Markers", "RR", "float32", 1000, "ms"),
    ],
)
def test_heartbeat_intervals_are_known_by_name_type_or_label(
    saved, name, kind, label, form, scale, unit
):
    intervals = np.array([[0.75, 1.0, 0.875]]) * scale
    header = xdf_header(1, name, 1, 0, form, kind, [label])
    (track,) = read(saved(header, xdf_samples(1, intervals, [5, 6, 6.875], form))).tracks
    assert (track.stream.channels[0].kind, track.stream.channels[0].unit) == ("intervals", unit)
    assert track.times.tolist() == [0, 1, 1.875]
    assert track.load([0], 0, 3).tolist() == intervals.tolist()


def test_a_trigger_channel_among_signals_becomes_markers(saved):
    header = xdf_header(1, "amp", 2, 100, channels=["Trig1", "A1"])
    recording = read(saved(header, xdf_samples(1, [[0, 0, 5, 5], [1, 2, 3, 4]], STAMPS[:4])))
    assert (labels(recording), marks(recording)) == (["A1"], [(0.02, "5")])
    assert values(recording).tolist() == [[1, 2, 3, 4]]


def test_a_second_header_for_one_id_keeps_the_earlier_samples(saved):
    recording = read(saved(EEG, *blocks()[:2], EEG, *blocks()[2:]))
    assert [track.n_samples for track in recording.tracks] == [100, 500]


def test_markers_alone_are_explained(saved):
    path = saved(xdf_header(1, "cues", 1, 0, "string"), xdf_samples(1, [["go"]], [1], "string"))
    assert "1 markers but no signal" in refusal(path)


@pytest.mark.parametrize("stamped", [True, False])
def test_a_run_of_zeros_anywhere_gives_a_gap_and_never_a_wrong_value(saved, stamped):
    stamps = STAMPS if stamped else [50, *[None] * 599]
    body = b"".join(blocks(stamps))
    size = len(body) // 12
    for start in range(3 * size - 40, 3 * size + 30):
        recording = read(saved(EEG, body[:start], bytes(size), body[start + size :]))
        (track,) = recording.tracks
        (_, _), (kept, _) = segments(track)
        after = track.n_samples - kept
        assert kept >= 100
        assert after >= 350
        assert values(recording).tolist() == np.hstack([DATA[:, :kept], DATA[:, -after:]]).tolist()
        assert "damaged" in recording.warnings[-1]


def test_a_chunk_that_claims_an_absurd_length_or_count_costs_only_itself(saved):
    parts = blocks()
    long = b"\x08" + (2**62).to_bytes(8, "little") + parts[4][5:]
    many = chunk(3, b"\x08" + (2**62).to_bytes(8, "little") + bytes(50), 1)
    for absurd in (long, many):
        (track,) = read(saved(EEG, *parts[:4], absurd, *parts[5:])).tracks
        assert (track.n_samples, segments(track)) == (550, [(0, 0), (200, 2.5)])


@pytest.mark.parametrize(
    ("count", "rate", "form", "named"),
    [
        (2**31, 100, "float32", "2147483648 channels"),
        (2, 1e300, "float32", "1e+300 Hz"),
        (2, "nan", "float32", "nan Hz"),
        (2, 100, "float128", "float128"),
    ],
)
def test_an_absurd_stream_is_refused_and_spares_the_others(saved, count, rate, form, named):
    absurd = [xdf_header(2, "odd", count, rate, form), *blocks(stream=2)]
    assert named in refusal(saved(*absurd))
    recording = read(saved(EEG, *absurd, *blocks()))
    assert values(recording).tolist() == DATA.tolist()
    assert named in recording.warnings[0]


@pytest.mark.parametrize("tag", [1, 2, 6])
def test_xml_entities_are_refused_in_any_chunk(tmp_path, tag):
    xml = b'<!DOCTYPE a [<!ENTITY x "ha"><!ENTITY y "&x;&x;">]><info><name>&y;</name></info>'
    bad = chunk(tag, xml, None if tag == 1 else 1)
    good = EEG + b"".join(blocks())
    (tmp_path / "a.xdf").write_bytes(b"XDF:" + bad + good if tag == 1 else XDF_START + good + bad)
    assert "entities" in refusal(tmp_path / "a.xdf")
