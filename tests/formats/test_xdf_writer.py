import errno
import io
import logging

import numpy as np
import pytest
import pyxdf
from hypothesis import given, settings
from hypothesis import strategies as st

from entroscale.core.errors import InputError
from entroscale.core.stream import Channel, Stream
from entroscale.formats.reading import read
from entroscale.formats.xdf.index import read_index
from entroscale.formats.xdf.writer import XdfWriter
from tests.formats.samples import marks, segments, values

EEG = Stream("amp <1> & co", (Channel("O1", "µV", "eeg"), Channel("O2", "µV", "eeg")), 100.0)
CUES = Stream("cues", (Channel("text"),), None)
DATA = np.random.default_rng(0).normal(size=(2, 24))
STAMPS = 10 + np.arange(24) / 100 + 60 * (np.arange(24) >= 12)


def record(file, footers=True):
    """Write a short run with a gap; return the file's size after each four samples."""
    writer = XdfWriter(file)
    writer.write_header({"program": "test"})
    eeg = writer.add_stream(EEG, "EEG", desc={"device": {"model": "X"}})
    cues = writer.add_stream(CUES, "Markers", "string")
    sizes = []
    for start in range(0, 24, 4):
        writer.write_samples(eeg, DATA[:, start : start + 4], STAMPS[start : start + 4])
        sizes.append(file.tell())
        if start == 8:
            writer.write_strings(cues, ["eyes closed ✓"], [10.05])
            writer.write_boundary()
    writer.write_samples(eeg, DATA[:, :0], [])
    if footers:
        writer.write_footers()
    return sizes


@pytest.mark.parametrize("footers", [True, False])
def test_pyxdf_opens_what_is_written_and_finds_its_gap_and_its_rate(tmp_path, caplog, footers):
    with (tmp_path / "a.xdf").open("wb", buffering=0) as file:
        record(file, footers)
    with caplog.at_level(logging.WARNING):
        (eeg, cues), header = pyxdf.load_xdf(tmp_path / "a.xdf")
    assert caplog.messages == ["Stream 1: Segments and clock-segments differ"]  # as at any gap
    assert eeg["info"]["segments"] == [(0, 11), (12, 23)]
    assert eeg["info"]["effective_srate"] == pytest.approx(100)
    assert header["info"]["program"] == ["test"]
    assert eeg["info"]["name"] == [EEG.name]
    assert eeg["info"]["desc"][0]["device"][0]["model"] == ["X"]
    assert eeg["time_series"].T.tolist() == DATA.tolist()
    assert eeg["time_stamps"] == pytest.approx(STAMPS)
    assert cues["time_series"] == [["eyes closed ✓"]]
    assert ("footer" in eeg) == footers


def test_the_index_gives_back_all_that_was_written(tmp_path):
    with (tmp_path / "a.xdf").open("wb") as file:
        record(file)
    index = read_index(tmp_path / "a.xdf")
    eeg, cues = index.streams
    assert (index.fields, index.warnings) == ({"version": "1.0", "program": "test"}, ())
    assert (eeg.id, eeg.stream, eeg.type) == (1, EEG, "EEG")
    assert np.concatenate(list(eeg.stamp_blocks())).tolist() == STAMPS.tolist()
    assert cues.strings() == [["eyes closed ✓"]]
    recording = read(tmp_path / "a.xdf")
    assert segments(recording.tracks[0]) == [(0, 0), (12, 60.12)]
    assert marks(recording) == [(0.05, "eyes closed ✓")]


def test_a_file_cut_at_any_byte_gives_exactly_its_whole_chunks(tmp_path):
    file, path = io.BytesIO(), tmp_path / "cut.xdf"
    sizes = record(file)
    with path.open("wb", buffering=0) as growing:
        for size, byte in enumerate(file.getvalue()[:-1], 1):
            growing.write(bytes([byte]))
            whole = 4 * sum(end <= size for end in sizes)
            if not whole:
                with pytest.raises(InputError):
                    read(path)
                continue
            recording = read(path)
            assert values(recording).tolist() == DATA[:, :whole].tolist()
            assert recording.warnings


@settings(max_examples=50)
@given(text=st.text(st.characters(), max_size=300))
def test_any_text_leaves_a_readable_file(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "text.xdf"
    with path.open("wb") as file:
        writer = XdfWriter(file)
        writer.write_header({"note": text})
        cues = writer.add_stream(Stream(text, (Channel(text),), None), text, "string")
        writer.write_strings(cues, [text], [1.0])
    pyxdf.load_xdf(path)
    index = read_index(path)
    kept = zip(text, index.fields["note"], strict=True)
    assert all(new == old or (new == "\ufffd" and not old.isprintable()) for old, new in kept)
    assert index.streams[0].strings() == [[text.encode(errors="replace").decode()]]


class Trickle(io.BytesIO):
    """Takes five bytes at a time, as an unbuffered file may, until it is full."""

    room = 10**6

    def write(self, data):
        if self.tell() >= self.room:
            raise OSError(errno.ENOSPC, "No space left on device")
        return super().write(data[:5])


def test_short_writes_lose_nothing_and_a_full_disk_is_raised():
    whole, trickled, full = io.BytesIO(), Trickle(), Trickle()
    record(whole)
    record(trickled)
    assert trickled.getvalue() == whole.getvalue()
    full.room = 1200
    with pytest.raises(OSError, match="No space"):
        record(full)


def test_samples_that_do_not_fit_their_stream_are_refused_before_any_is_written():
    file = io.BytesIO()
    writer = XdfWriter(file)
    eeg = writer.add_stream(EEG, "EEG")
    size = file.tell()
    with pytest.raises(ValueError, match="2 channels of double64"):
        writer.write_samples(eeg, DATA.T, STAMPS)
    with pytest.raises(ValueError, match="2 channels of double64"):
        writer.write_strings(eeg, [["a", "b"]], [1.0])
    assert file.tell() == size
