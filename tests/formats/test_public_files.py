"""The public sample files against their right answers, and against the field's libraries."""

import json

import numpy as np
import pytest
import pyxdf

from entroscale.core.stream import unique_labels
from entroscale.formats.reading import read
from entroscale.formats.xdf.index import read_index
from tests.formats.samples import labels, peer, refusal

TRIGGERS = ("Status", "DIG DTRIG", "STI 014", "UPPT001", "UPPT002")
pytestmark = pytest.mark.filterwarnings("ignore:::wfdb")


def entries(public_data, kind):
    answers = json.loads((public_data / "files" / "expected.json").read_text("utf-8"))
    found = [(public_data / "files" / n, a) for n, a in answers.items() if a["format"] == kind]
    assert found
    return found


@pytest.mark.parametrize("kind", ["edf", "brainvision", "wfdb", "eeglab", "fif", "mat"])
def test_every_signal_has_its_expected_label_rate_length_unit_and_first_value(public_data, kind):
    for path, answer in entries(public_data, kind):
        if not answer["channels"]:
            assert f"{answer['annotations']} annotations and no signal" in refusal(path)
            continue
        known = answer["rates_hz"][0] or answer.get("rate_from_timestamps_hz")
        assert known or "--rate" in refusal(path)
        recording = read(path, rate=None if known else 100)
        names = unique_labels(label or "" for label in answer["channels"])
        rows = zip(names, answer["rates_hz"], answer["samples"], answer["units"], strict=True)
        rows = [row for row in rows if row[0] not in TRIGGERS]
        for signal, (label, rate, length, unit) in zip(recording.signals, rows, strict=True):
            assert (signal.label, signal.n_samples) == (label, length * answer.get("trials", 1))
            assert signal.rate == pytest.approx(rate or known or 100, rel=1e-6)
            assert signal.unit in (("V", "T", "m", "s") if unit == "SI" else (unit or "",))
        first = labels(recording).index(answer.get("first_signal_channel", rows[0][0]))
        value = np.nan if answer["first_value"] is None else answer["first_value"]
        np.testing.assert_allclose(recording.signals[first].read(0, 1), value, rtol=1e-8)
        if "nan_samples" in answer:
            assert [np.isnan(s.read()).sum() for s in recording.signals] == answer["nan_samples"]
        if kind == "edf" and len(rows) == len(names):
            assert len(recording.markers) == answer["annotations"]
        if kind == "brainvision":  # a later new segment is a gap here, not a marker
            assert len(recording.markers) + recording.tracks[0].n_gaps == answer["annotations"]


def test_every_xdf_stream_is_as_expected_and_as_pyxdf_reads_it(public_data):
    for path, answer in entries(public_data, "xdf"):
        theirs, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
        for ours, other, expected in zip(
            read_index(path).streams, theirs, answer["streams"], strict=True
        ):
            assert (ours.id, ours.stream.name) == (expected["stream_id"], expected["name"])
            assert (ours.stream.rate or 0) == expected["nominal_rate_hz"]
            assert ours.n_samples == expected["samples"]
            np.testing.assert_allclose(ours.stamps(), other["time_stamps"], rtol=0, atol=1e-4)
            if ours.channel_format == "string":
                assert ours.strings() == other["time_series"]
            else:
                data = ours.load(range(expected["channel_count"]), 0, ours.n_samples)
                np.testing.assert_array_equal(data.T, other["time_series"])
        recording = read(path)
        (signal,) = [
            s for s in answer["streams"] if s["samples"] and s["channel_format"] != "string"
        ]
        assert len(recording.signals) == signal["channel_count"]
        assert recording.signals[0].read(0, 1) == pytest.approx(signal["first_value"])
        starts = {anchor.start for anchor in recording.tracks[0].anchors if anchor.index == 0}
        assert starts >= {start for start, _ in signal["pyxdf_segments"]}
        texts = [s["samples"] for s in answer["streams"] if s["channel_format"] == "string"]
        assert len(recording.markers) == sum(texts)


def test_every_wfdb_sample_is_the_wfdb_packages(public_data):
    for path, _ in entries(public_data, "wfdb"):
        theirs = peer().rdrecord(str(path.with_suffix("")), smooth_frames=False)
        for signal, expected in zip(read(path).signals, theirs.e_p_signal, strict=True):
            np.testing.assert_array_equal(signal.read(), expected)


def test_reference_beats_give_the_wfdb_packages_intervals(public_data):
    folder = public_data / "recordings"
    names = [f"fantasia/beats/{name}.ecg" for name in ("f1y01", "f2y02", "f2y10", "f2o08")]
    for path in (folder / name for name in [*names, "mitdb/108.atr", "mitdb/208.atr"]):
        theirs = peer().rdann(str(path.with_suffix("")), path.suffix[1:])
        symbols = np.array(theirs.symbol)
        beats = ~np.isin(symbols, list('+s~|x"'))
        (track,) = read(path).tracks
        intervals = np.diff(theirs.sample[beats]) / theirs.fs
        np.testing.assert_array_equal(track.load([0], 0, track.n_samples)[0], intervals)
        sinus = symbols[beats] == "N"
        np.testing.assert_array_equal(track.normal, sinus[1:] & sinus[:-1])
