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
        "start,end,stage\n0:00,0:30,Wake\n0:30,1:15.5,Stage 2\n1:20,1:20,lights on\n",
        "start_sample,end_sample,label\n0,300,Wake\n300,755,Stage 2\n800,800,lights on\n",
        "OnsetSample,Length (samples),label\n0,300,Wake\n300,455,Stage 2\n800,0,lights on\n",
        "start_epoch,end_epoch,start_s,end_s,label\n0,1,0,30,Wake\n1,2,30,75.5,Stage 2\n"
        "2,2,80,80,lights on\n",
        "onset\tduration\ttrial_type\tvalue\n0\t30\tn/a\tWake\n30\t45.5\tn/a\tStage 2\n"
        "80\tn/a\tn/a\tlights on\n",
        "onset,endogenous,stop,label\n0,1,30,Wake\0\n30,1,75.5,Stage 2\n80,1,80,lights on\n",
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
        ("start_epoch,end_epoch,stage\n0,2,W\n", "'start_epoch' counts epochs.*Give seconds"),
        ("onset,duration (frames),stage\n0,2,W\n", "counts frames"),
        ("onset (min),duration,stage\n0,1,W\n", "'duration' does not"),
        ("start_sample,duration,stage\n0,10,W\n", "'duration' does not"),
        ("onset;duration;label\n0,5;30.5;W\n31,5;4;N1\n", "'30.5' has another decimal mark"),
        ("start,duration,label\n23:00,0:01,W\n", "'0:01' may be"),
    ],
)
def test_a_table_that_cannot_be_trusted_is_refused_with_the_reason(night, text, reason):
    with pytest.raises(ValueError, match=reason):
        table(night, text)


def test_a_time_of_two_parts_is_read_in_the_one_way_that_fits(tmp_path):
    signal = edfio.EdfSignal(np.arange(1800.0) % 7, 1, label="C3")
    night = write_edf(tmp_path / "night.edf", [signal], at=(3, 27, 0))
    for more in ("", "03:20,03:30,before\n"):
        with pytest.raises(ValueError, match="Write 03:30:00 or 0:03:30"):
            table(night, f"start,end,label\n03:30,03:40,a\n{more}")
    assert table(night, "start,end,label\n10:30,12:00,a\n").markers == (Marker(630, "a", 90),)
    signal = edfio.EdfSignal(np.arange(1200.0) % 7, 1, label="C3")
    late = write_edf(tmp_path / "late.edf", [signal], at=(23, 45, 0))
    assert table(late, "start,end,label\n23:50,23:55,a\n23:55,00:05,b\n").markers == (
        Marker(300, "a", 300),
        Marker(600, "b", 600),
    )


def test_samples_are_counted_across_gaps_and_a_choice_of_rate_is_told(tmp_path):
    stamps = np.r_[np.arange(500), np.arange(700, 1200)] / 10
    (gapped := tmp_path / "gapped.csv").write_text(
        "time,C3\n" + "".join(f"{stamp},{at % 7}\n" for at, stamp in enumerate(stamps))
    )
    text = "start_sample,end_sample,label\n600,700,a\n"
    (marker,) = table(gapped, text).markers
    assert (marker.time, marker.duration) == pytest.approx((80, 10))
    signals = [edfio.EdfSignal(np.arange(100.0 * hz) % 7, hz, label=f"C{hz}") for hz in (1, 10)]
    mixed = table(write_edf(tmp_path / "mixed.edf", signals), text)
    assert mixed.markers == (Marker(60, "a", 10),)
    assert "at 10 Hz" in mixed.warnings[0]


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
