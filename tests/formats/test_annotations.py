"""States and events from a file of their own, and the durations in a recording's own."""

import datetime as dt

import edfio
import numpy as np
import pytest

import entroscale as es
from entroscale.core.stream import Marker
from tests.formats.samples import peer

STAGES = (Marker(0, "Wake", 30), Marker(30, "Stage 2", 45.5), Marker(80, "lights on"))


def write_edf(path, signals=(), annotations=None, at=(23, 0, 0), day=1):
    recording = edfio.Recording(startdate=dt.date(2020, 1, day))
    edfio.Edf(signals, recording=recording, starttime=dt.time(*at), annotations=annotations).write(
        path
    )
    return path


@pytest.fixture
def night(tmp_path):
    signal = edfio.EdfSignal(np.arange(1000.0) % 7, 10, label="C3")
    return write_edf(tmp_path / "night.edf", [signal])


def hypnogram(folder, **when):
    notes = [edfio.EdfAnnotation(m.time, m.duration or None, m.text) for m in STAGES]
    return write_edf(folder / "hypnogram.edf", annotations=notes, **when)


def table(night, text, encoding="utf-8", **options):
    path = night.with_name("events.csv")
    path.write_bytes(text.encode(encoding))
    return es.read(night, annotations=path, **options)


def test_an_edf_of_annotations_alone_gives_states(night, tmp_path):
    recording = es.read(night, annotations=hypnogram(tmp_path))
    assert (recording.markers, recording.warnings) == (STAGES, ())
    assert recording.began == dt.datetime(2020, 1, 1, 23)
    with pytest.raises(ValueError, match="--annotations"):
        es.read(tmp_path / "hypnogram.edf")


def test_a_hypnogram_that_begins_later_is_moved_unless_its_date_cannot_be_true(night, tmp_path):
    later = es.read(night, annotations=hypnogram(tmp_path, at=(23, 0, 10)))
    assert [marker.time for marker in later.markers] == [10, 40, 90]
    assert "moved by +10 s" in later.warnings[0]
    anonymised = es.read(night, annotations=hypnogram(tmp_path, day=20))
    assert anonymised.markers == STAGES
    assert "begin together" in anonymised.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "onset,duration,label\n0,30,Wake\n30,45.5,Stage 2\n80,,lights on\n",
        "onset\tduration\tsample\tvalue\ttrial_type\n0\t30\t0\t5\tWake\n"
        "30\t45.5\t300\t2\tStage 2\n80\tn/a\t800\t9\tlights on",
        "\ufeffsep=;\r\nStage;Start [s];End [s]\r\nWake;0;30\r\nStage 2;30;75,5\r\n"
        "lights on;80;80\r\n;;\r\n",
        "0,30,Wake\n30,45.5,Stage 2\n80,0,lights on\n",
        "0 30 Wake\n30 45.5 Stage 2\n80 0 lights on\n",
        "# MNE-Annotations\n# onset, duration, description\n0.0,30.0,Wake\n30.0,45.5,Stage 2\n"
        "80.0,0.0,lights on\n",
        "onset (ms),duration (ms),event\n0,30000,Wake\n30000,45500,Stage 2\n80000,0,lights on\n",
        "onset,duration,description\n2020-01-01 23:00:00,30,Wake\n"
        "2020-01-01 23:00:30,45.5,Stage 2\n2020-01-01 23:01:20,0,lights on\n",
        "time,duration,stage\n23:00:00,0:30,Wake\n23:00:30,45.5,Stage 2\n23:01:20,0,lights on\n",
        "time,duration,stage\n0:00:00,30,Wake\n0:00:30,45.5,Stage 2\n0:01:20,0,lights on\n",
    ],
)
def test_a_table_gives_the_same_states_however_it_is_written(night, text):
    assert table(night, text).markers == table(night, text, "utf-16").markers == STAGES


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("[hypnogram]\n5\n5\n3\n", "no column of onsets"),
        ("0\t30\tWake\n30\t75\tS2\n", "durations or ends"),
        ("onset,duration,label\nsoon,30,Wake\n", "'soon' is no time"),
        ("onset,duration,label\n5,-3,Wake\n", "ends before it begins"),
        ("onset,duration,label\n5000,30,Wake\n", "none of its annotations lies in night.edf"),
        ("onset,duration,label\n", "holds no annotation"),
        ("time,C3,C4\n0,1,2\n1,2,3\n", "neither durations nor labels"),
    ],
)
def test_a_table_that_cannot_be_trusted_is_refused_with_the_reason(night, text, reason):
    with pytest.raises(ValueError, match=reason):
        table(night, text)


def test_annotations_beyond_the_end_are_counted(night):
    recording = table(night, "onset,duration,label\n0,30000,W\n30000,30000,N1\n")
    assert "1 of the 2 annotations" in recording.warnings[0]


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # wfdb's own
def test_a_rhythm_lasts_until_the_next_and_comes_with_a_detectors_beats(tmp_path):
    wfdb = peer()
    (tmp_path / "r.hea").write_text("r 0 250 25000 15:00:00\n")
    beats = np.arange(1, 126) * 200
    wfdb.wrann("r", "qrs", beats, ["N"] * 125, write_dir=str(tmp_path))
    wfdb.wrann(
        "r", "atr", np.array([250, 5000, 7500]), ["+", "~", "+"],
        aux_note=["(N", "", "(AFIB"], write_dir=str(tmp_path),
    )  # fmt: skip
    expected = (Marker(1, "(N", 29), Marker(20, "~"), Marker(30, "(AFIB", 70))
    for name in ("r.qrs", "r.hea"):
        recording = es.read(tmp_path / name, annotations=tmp_path / "r.atr")
        assert recording.markers == es.read(tmp_path / name).markers == expected
        assert recording.began.time() == dt.time(15)
