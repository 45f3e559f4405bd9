"""Exports as their programs write them, with the values that they hold."""

import re
from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from entroscale.core.errors import InputError
from entroscale.core.stream import Marker
from tests.formats.text.samples import RR, UNIX, N, X, gaps, kinds, labels, lines, opened, values

AT = np.arange(N)


def facts(recording):
    signals = recording.signals
    return signals[0].rate, labels(recording), [signal.unit for signal in signals]


def acqknowledge(mark, unit, counts, period="2.5", rows=N):
    head = ["study.acq", "Recording on: 2023-04-05 06:07:08.500", f"{period} msec/sample"]
    head += ["2 channels", "ECG (.5 - 35 Hz)", "mV", "Force, left", "kg"]
    times = [f"{i / {'sec': 400, 'min': 24000}.get(unit, 1):g}" for i in range(rows)]
    table = [[unit, "CH1", "CH40", ""], ["", *counts, ""]]
    table += [[time, *row, ""] for time, row in zip(times, X[:, :2], strict=False)]
    return "\r\n".join([*head, lines((row[0 if unit else 1 :] for row in table), mark, "\r\n")])


@pytest.mark.parametrize(
    ("mark", "unit", "count"),
    [("\t", "sec", N), ("\t", "min", N), (",", "sec", f"{N} samples"), ("\t", "", N)],
)
def test_acqknowledge_and_student_lab(tmp_path, mark, unit, count):
    recording = opened(tmp_path, acqknowledge(mark, unit, [count] * 2))
    assert facts(recording) == (400, ["ECG (.5 - 35 Hz)", "Force, left"], ["mV", "kg"])
    assert_array_equal(values(recording), X[:, :2])
    assert (recording.began, recording.warnings) == (datetime(2023, 4, 5, 6, 7, 8, 500_000), ())


def test_acqknowledge_with_decimal_commas_a_slower_channel_and_a_lost_end(tmp_path):
    text = acqknowledge("\t", "sec", [N, N // 4], rows=200).replace(".", ",")
    recording = opened(tmp_path, text)
    assert recording.signals[0].rate == 400
    assert_array_equal(values(recording), X[:200, :1])
    assert "Sampled more slowly" in recording.warnings[0]
    assert f"counts {N} samples, and there are 200" in recording.warnings[1]


def test_acqknowledge_in_another_language(tmp_path):
    text = acqknowledge("\t", "min", [f"{N} muestras"] * 2)
    recording = opened(tmp_path, text.replace("/sample", "/muestra").replace("channels", "canales"))
    assert facts(recording) == (400, ["ECG (.5 - 35 Hz)", "Force, left"], ["mV", "kg"])
    assert_array_equal(values(recording), X[:, :2])


def test_a_column_called_min_is_the_time_unless_it_is_a_minimum(tmp_path):
    rows = [[f"{i / 24000:g}", X[i, 0]] for i in range(N)]
    assert facts(opened(tmp_path, lines([["min", "CH1"], *rows])))[:2] == (400, ["CH1"])
    assert labels(opened(tmp_path, lines([["min", "max"], *X[:, :2]]), rate=1)) == ["min", "max"]


def test_blocks_with_no_heading_are_parted_where_their_time_starts_anew(tmp_path):
    recording = opened(tmp_path, lines(np.column_stack([AT % 200 / 100, X[:, 0]]), "\t"))
    assert (recording.signals[0].rate, gaps(recording)) == (100, [200])
    assert_array_equal(values(recording), X[:, :1])


def labchart_block(rows, minute, interval="5 ms", timed=True):
    head = [
        ["Interval=", interval],
        ["ExcelDateTime=", f"{45000.5 + minute / 1440:.15e}", f"15/03/2023 12:{minute:02}:00"],
        ["TimeFormat=", "StartOfBlock"],
        ["ChannelTitle=", "Pressure", "ECG lead"],
        ["Range=", "10.000 V", "20.00 mV"],
        ["UnitName=", "mmHg", "*"],
    ]
    body = [[at / 200, *X[row, :2]][0 if timed else 1 :] for at, row in enumerate(rows)]
    body[20].append("#* tilt up")
    return lines(head + body, "\t")


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("decimal", ".,")
def test_labcharts_blocks_are_gaps_and_its_comments_markers(tmp_path, timed, decimal):
    text = labchart_block(AT[:100], 0, timed=timed) + labchart_block(AT[100:], 2, timed=timed)
    recording = opened(tmp_path, text.replace(".", decimal))
    assert facts(recording) == (200, ["Pressure", "ECG lead"], ["mmHg", "mV"])
    assert_array_equal(values(recording), X[:, :2])
    assert [(a.start, a.time) for a in recording.tracks[0].anchors] == [(0, 0), (100, 120)]
    assert recording.markers == (Marker(0.1, "tilt up"), Marker(120.1, "tilt up"))
    assert (recording.began, recording.warnings) == (datetime(2023, 3, 15, 12), ())


def test_a_labchart_block_at_another_rate_is_left_out(tmp_path):
    blocks = [(AT[:100], 0), (AT[100:200], 1, "0.001 s"), (AT[200:], 2)]
    recording = opened(tmp_path, "".join(labchart_block(*block) for block in blocks))
    assert_array_equal(values(recording), np.delete(X[:, :2], AT[100:200], axis=0))
    assert (gaps(recording), len(recording.markers)) == ([100], 2)
    assert "another rate" in recording.warnings[0]


@pytest.mark.parametrize(
    ("rate", "lead", "unit", "cell"),
    [
        ("Sample Rate,511.75 hertz", "Lead,Lead I", "Unit", "{}"),
        ("Messrate,511,75 Hertz", "Ableitung,Ableitung I", "Einheit", "{}"),
        ('Fréquence,"511,75 hertz"', "Dérivation,Dérivation I", "Unité", '"{}"'),
        ("采样率,511.75 赫兹", "导联,导联I", "单位", "{}"),
    ],
)
def test_an_apple_watch_in_any_language(tmp_path, rate, lead, unit, cell):
    head = ["A,Someone", 'B,"3 May 1970"', "C,2022-02-03 04:05:06 +0100", "D,", "E,2.0"]
    head += ['F,"Watch6,2"', rate, "", "", lead, f"{unit},µV", ""]
    decimal = "." if "." in rate else ","
    rows = [cell.format(f"{value:.3f}".replace(".", decimal)) for value in X[:, 0]]
    recording = opened(tmp_path, "\n".join([*head, *rows, ""]))
    assert facts(recording) == (511.75, [lead.split(",")[1]], ["µV"])
    assert_array_equal(values(recording), X[:, :1])
    assert (kinds(recording), recording.began) == (["ecg"], datetime(2022, 2, 3, 4, 5, 6))


@pytest.mark.parametrize("above", ["Unit,µV", "Voltage, filtered", "Fs,250 Hz"])
def test_a_lone_column_with_decimal_commas_is_one_channel_under_a_line_with_a_comma(
    tmp_path, above
):
    rows = [f"{value:.3f}".replace(".", ",") for value in X[:, 0]]
    recording = opened(tmp_path, "\n".join([above, *rows, ""]), rate=250)
    assert_array_equal(values(recording), X[:, :1])


@pytest.mark.parametrize(
    "line",
    [
        "# Sampling Rate (Hz):= 250.00",
        "Fréquence d'échantillonnage : 250 Hz",
        "Frecuencia de muestreo;250",
        "Abtastfrequenz: 0,25 kHz",
        "サンプリング周波数：250",
        "Sampling interval: 4 ms",
        "Sample period (s): 0.004",
        "Sample rate: 4 ms/sample",
    ],
)
def test_a_stated_rate_names_and_units_in_their_usual_spellings(tmp_path, line):
    head = f"{line}\n# Labels:= ECG\tRESP\n# Units:= mV\tV\n"
    recording = opened(tmp_path, head + lines(X[:, :2], "\t"))
    assert facts(recording) == (250, ["ECG", "RESP"], ["mV", "V"])
    assert_array_equal(values(recording), X[:, :2])


@pytest.mark.parametrize(
    ("stated", "decimal", "rate"),
    [
        ("1.000 Hz", ",", 1000),
        ("1.000 Hz", ".", 1),
        ("1,024 Hz", ".", 1024),
        ("51,200 Hz", ",", 51.2),
        ("51,237 Hz", ".", 51.237),
        ("1 000 Hz", ".", 1000),
        ("2,048 kHz", ".", 2048),
        ("250 S/s", ".", 250),
        ("2 kS/s", ".", 2000),
    ],
)
def test_a_stated_rate_keeps_its_thousands(tmp_path, stated, decimal, rate):
    rows = lines(X[:, :2], ";").replace(".", decimal)
    assert opened(tmp_path, f"Sampling rate: {stated}\n{rows}").signals[0].rate == rate


@pytest.mark.parametrize("line", ["# Rate: 250Hz", "dt = 0.004 s", "Sampling rate [S/s]: 250"])
def test_a_rate_may_be_stated_tersely(tmp_path, line):
    assert opened(tmp_path, f"{line}\n{lines(X[:, :2])}").signals[0].rate == 250


@pytest.mark.parametrize("count", [N, f"{N} samples"])
def test_a_row_of_counts_is_no_sample(tmp_path, count):
    recording = opened(tmp_path, lines([["a", "b"], [count] * 2, *X[:, :2]]), rate=100)
    assert labels(recording) == ["a", "b"]
    assert_array_equal(values(recording), X[:, :2])


def test_openvibe(tmp_path):
    rows = [[i / 512, i // 32, *X[i, :2], "", "", ""] for i in range(N)]
    rows[64][-3:] = ["769:33024", "0.125:0.126", "0:2.5"]
    names = ["Time:512Hz", "Epoch", "C3", "C4", "Event Id", "Event Date", "Event Duration"]
    recording = opened(tmp_path, lines([names, *rows]))
    assert facts(recording)[:2] == (512, ["C3", "C4"])
    assert_array_equal(values(recording), X[:, :2])
    assert recording.markers == (Marker(0.125, "769"), Marker(0.126, "33024", 2.5))
    old = [[i / 500, *X[i, :2], "" if i else 500] for i in range(N)]
    recording = opened(tmp_path, lines([["Time (s)", "C3", "C4", "Sampling Rate"], *old], ";"))
    assert facts(recording)[:2] == (500, ["C3", "C4"])


@pytest.mark.parametrize("program", ["TestBench", "EmotivPRO"])
def test_emotiv_gives_its_electrodes_and_its_counter_the_gaps(tmp_path, program):
    kept = np.delete(AT, [100, 101])
    rows = [[i % 128, 0, *(X[i, :2] + 4200).round(3), 1700 + i % 3, 5 * (i == 64)] for i in kept]
    head = "title:x, sampling:128, labels:COUNTER INTERPOLATED AF3 O1 GYROX MARKER, chan:6\n"
    if program == "EmotivPRO":
        head = "title:x, sampling rate:eeg_128;mot_64, samples:300\nTimestamp,EEG.Counter,"
        head += "EEG.Interpolated,EEG.AF3,EEG.O1,CQ.AF3,MarkerValueInt\n"
        rows = [[f"{UNIX + i / 128:.6f}", *row] for i, row in zip(kept, rows, strict=True)]
    recording = opened(tmp_path, head + lines(rows))
    assert facts(recording) == (128, ["AF3", "O1"], ["uV", "uV"])
    assert_allclose(values(recording), X[kept, :2] + 4200)
    assert (gaps(recording), recording.markers) == ([100], (Marker(0.5, "5"),))


@pytest.mark.parametrize("described", [True, False])
def test_enobio(tmp_path, described):
    counts = (X[:, :11] * 1000).round().astype(int)
    rows = [[*counts[i], 3 * (i == 50), UNIX * 1000 + 2 * i] for i in range(N)]
    sites = ["P7", "P4", "Cz", "Pz", "P3", "P8", "O1", "O2"]
    if described:
        montage = "".join(f"\tChannel {n}: {site}\n" for n, site in enumerate(sites, 1))
        head = "Total number of channels: 8\nEEG sampling rate: 500 Samples/second\nEEG units: nV\n"
        (tmp_path / "rest.info").write_text(head + montage)
    recording = opened(tmp_path, lines(rows, "\t"), "rest.easy")
    names = sites if described else [f"ch{n}" for n in range(1, 9)]
    assert facts(recording) == (500, names, ["nV"] * 8)
    assert_array_equal(values(recording), counts[:, :8])
    assert recording.markers == (Marker(0.1, "3"),)


@pytest.mark.parametrize(
    ("head", "label"),
    [
        ('"sep=\t"\nS1_Timestamp_Unix_CAL\tS1_GSR_UNCAL\t\nms\tno_units\t\n', "S1_GSR_UNCAL"),
        ("S1\tS1\nTimestamp\tGSR\nCAL\tRAW\nmSecs\tno_units\n", "GSR RAW"),
    ],
)
def test_shimmer(tmp_path, head, label):
    rows = [[repr(UNIX * 1e3 + i * 320 / 32.768), X[i, 0], ""] for i in range(N)]
    recording = opened(tmp_path, head + lines(rows, "\t"))
    assert facts(recording) == (102.4, [label], ["no_units"])
    assert_array_equal(values(recording), X[:, :1])


def test_a_unit_keeps_its_own_brackets(tmp_path):
    head = [["Time", "Accel", "ECG"], ["(s)", "m/(s^2)", "[mV]"]]
    recording = opened(tmp_path, lines([*head, *np.column_stack([AT / 100, X[:, :2]])]))
    assert facts(recording) == (100, ["Accel", "ECG"], ["m/(s^2)", "mV"])


@pytest.mark.parametrize(
    ("what", "unit", "stored", "expected"),
    [
        ("electrography", "mV", X[:, 0], (500, "data", "ecg", X[:, 0])),
        ("interval", "sec", RR / 1000, (None, "RR", "intervals", RR / 1000)),
        ("peak", "index", np.cumsum(RR), (None, "RR", "intervals", RR[1:] / 500)),
        ("peak", "index", np.cumsum(RR // 10), (None, "RR", "intervals", RR[1:] // 10 / 500)),
    ],
)
def test_physiozoo_gives_a_rate_only_to_a_waveform(tmp_path, what, unit, stored, expected):
    head = "---\nMammal: dog\nFs: 500\nIntegration_level: electrocardiogram\n\nChannels:\n"
    head += (
        f"    - type: {what}\n      name: data\n      unit: {unit}\n      enable: yes\n\n---\n\n"
    )
    recording = opened(tmp_path, head + lines(stored[:, np.newaxis]))
    assert (recording.signals[0].rate, *labels(recording), *kinds(recording)) == expected[:3]
    assert_allclose(recording.signals[0].read(), expected[3])


@pytest.mark.parametrize(
    ("interval", "expected"), [(238, (None, ["RR"], ["ms"])), (5, (0.2, ["HR"], ["bpm"]))]
)
def test_polar_hrm(tmp_path, interval, expected):
    head = f"[Params]\nDate=20190807\nStartTime=9:08:07.0\nInterval={interval}\n\n[HRZones]\n180\n"
    stored = RR if interval == 238 else 60_000 // RR
    recording = opened(tmp_path, f"{head}160\n\n[HRData]\n" + lines(stored[:, np.newaxis]), "a.hrm")
    assert (facts(recording), recording.began) == (expected, datetime(2019, 8, 7, 9, 8, 7))
    assert_array_equal(recording.signals[0].read(), stored)


def test_movesense(tmp_path):
    rows = np.column_stack([60_000 // RR, RR])
    recording = opened(tmp_path, "  HeartRate   01.02.2403.04.051\nAverage,RRData\n" + lines(rows))
    assert facts(recording) == (None, ["RRData"], ["ms"])
    assert_array_equal(recording.signals[0].read(), RR)


@pytest.mark.parametrize(
    ("name", "times", "rate", "expected"),
    [
        ("", np.cumsum(RR) / 1000, None, RR[1:] / 1000),
        ("", np.cumsum(RR) / 1000, 1, RR[1:] / 1000),
        ("time_ms", np.cumsum(RR), None, RR[1:]),
        ("R peaks", np.cumsum(RR // 8), 125, RR[1:] // 8 / 125),
        ("sample", np.cumsum(RR // 8), 125, RR[1:] // 8 / 125),
    ],
)
def test_rising_beat_times_give_intervals(tmp_path, name, times, rate, expected):
    recording = opened(tmp_path, lines([[name], *times[:, np.newaxis]]).lstrip(), rate=rate)
    assert (facts(recording)[:2], kinds(recording)) == ((None, ["RR"]), ["intervals"])
    assert_allclose(recording.signals[0].read(), expected)
    assert "only rise" in recording.warnings[0]


@pytest.mark.parametrize("between", "T ")
def test_dated_beats_give_intervals(tmp_path, between):
    dates = np.datetime64("2024-02-03T23:58:00.000") + np.cumsum(RR)
    recording = opened(tmp_path, "".join(f"{date}\n".replace("T", between) for date in dates))
    assert (facts(recording), len(recording.warnings)) == ((None, ["RR"], ["s"]), 1)
    assert_allclose(recording.signals[0].read(), RR[1:] / 1000)


def test_rising_times_that_are_no_beats_are_not_sent_to_rate(tmp_path):
    with pytest.raises(InputError, match="only rise") as refusal:
        opened(tmp_path, lines(np.cumsum(RR / 70)[:, np.newaxis]))
    assert "--rate" not in str(refusal.value)


def test_sparse_columns_are_left_out_with_a_warning(tmp_path):
    rows = [[i / 130, X[i, 0], *([70, 850] if i % 100 == 9 else [])] for i in range(N)]
    recording = opened(tmp_path, lines([["time", "ecg", "hr", "rr"], *rows]))
    assert facts(recording)[:2] == (130, ["ecg"])
    assert "left out: hr, rr" in recording.warnings[0]


@pytest.mark.parametrize(
    ("spelling", "began"),
    [
        ("2024-02-03T04:05:{:06.3f}+02:00", datetime(2024, 2, 3, 4, 5, 6)),
        ("23.02.2024 04:05:{:06.3f}", datetime(2024, 2, 23, 4, 5, 6)),
        ("03/02/2024 04:05:{:06.3f}", datetime(1900, 1, 1, 4, 5, 6)),
        ("00:00:{:06.3f}", None),
        ("17000000{:06.3f}", datetime(2023, 11, 14, 22, 13, 26)),
    ],
)
def test_a_table_began_when_its_first_stamp_says(tmp_path, spelling, began):
    rows = [[spelling.format(6 + i / 100), X[i, 0]] for i in range(N)]
    assert opened(tmp_path, lines([["time", "a"], *rows])).began == began


def test_rows_that_no_longer_fit_their_heading_are_refused(tmp_path):
    head = "A,B\nC,D\nE,Watch6\nF,512 Hertz\nAbleitung,Ableitung I\nEinheit,µV\n"
    with pytest.raises(InputError, match="split in two"):
        opened(tmp_path, head + "".join(f"{value:.3f}\n".replace(".", ";") for value in X[:, 0]))
    remarked = head + "".join(f"{value:.3f}\n".replace(".", ",") for value in X[:, 0])
    with pytest.raises(InputError, match="split in two"):
        opened(tmp_path, remarked.replace("\n", ",checked\n"))
    with pytest.raises(InputError, match="do not fit its heading"):
        opened(tmp_path, "Interval=\t0.01 s\nChannelTitle=\tFlow\n" + lines(X[:, :2], "\t"))


def test_the_time_never_passes_for_a_channel_whose_column_was_deleted(tmp_path):
    head = "2.5 msec/sample\n2 channels\nECG\nmV\nForce\nkg\nsec\tCH2\n"
    with pytest.raises(InputError, match="do not fit its heading"):
        opened(tmp_path, head + lines(np.column_stack([AT / 400, X[:, 0]]), "\t"))


def test_a_sampled_exports_channel_called_rr_is_a_waveform(tmp_path):
    rows = np.column_stack([AT / 100, RR / 1000])
    recording = opened(tmp_path, "Interval=\t0.01 s\nChannelTitle=\tRR\n" + lines(rows, "\t"))
    assert (facts(recording)[:2], kinds(recording)) == ((100, ["RR"]), [""])


def without_last_column(text):
    return re.sub(r"(?m)^([\d.]+\t[^\t]+)\t.*$", r"\1", text)


def test_labcharts_time_is_no_channel_when_a_column_is_gone_from_several_blocks(tmp_path):
    text = labchart_block(AT[:100], 0) + labchart_block(AT[100:], 2)
    with pytest.raises(InputError, match="do not fit its heading"):
        opened(tmp_path, without_last_column(text))


def test_rows_cut_out_of_one_of_labcharts_blocks_are_a_gap(tmp_path):
    first = labchart_block(AT[:200], 0).splitlines(keepends=True)
    recording = opened(tmp_path, "".join(first[:106] + first[156:]) + labchart_block(AT[200:], 2))
    starts = [(a.start, round(a.time, 3)) for a in recording.tracks[0].anchors]
    assert starts == [(0, 0), (100, 0.75), (150, 120)]


@pytest.mark.parametrize("narrow", [0, 1])
def test_a_labchart_block_with_more_or_fewer_channels_is_left_out(tmp_path, narrow):
    blocks = [labchart_block(AT[:100], 0), labchart_block(AT[100:], 2)]
    blocks[narrow] = re.sub(r"\t(ECG lead|20.00 mV|\*)", "", without_last_column(blocks[narrow]))
    recording = opened(tmp_path, "".join([*blocks, blocks[0]]))
    assert_array_equal(values(recording), np.tile(X[:100, : 1 + narrow], (2, 1)))
    assert any("other channels" in warning for warning in recording.warnings)


def beat_dates(spelling):
    ends = np.cumsum(RR).tolist()
    return [f"{datetime(2023, 9, 30, 23, 59) + timedelta(milliseconds=t):{spelling}}" for t in ends]


@pytest.mark.parametrize(
    "spelling", ["%d %b %Y %H:%M:%S.%f", "%d %B %Y %H:%M:%S.%f", "%b %d, %Y %I:%M:%S.%f %p"]
)
def test_beat_dates_may_name_their_month(tmp_path, spelling):
    recording = opened(tmp_path, "\n".join(beat_dates(spelling)) + "\n")
    assert_allclose(values(recording)[:, 0], np.array(RR[1:]) / 1000)


@pytest.mark.parametrize("spelling", ["%a %b %d %H:%M:%S.%f %Y", "%d %b %Y %H:%M:%S.%f 0.5"])
def test_a_dates_day_and_year_are_not_taken_for_signals(tmp_path, spelling):
    with pytest.raises(InputError, match="Write the dates as"):
        opened(tmp_path, "\n".join(beat_dates(spelling)) + "\n")


@pytest.mark.parametrize(
    "heading",
    [
        *(f"Sampling rate: {rate}" for rate in ("1/250", "2k", "10 samples/min", "4 per minute")),
        *(f"Sampling rate: {rate}" for rate in ("1 min", "4 milliseconds", "1 MHz")),
        "ACC sampling rate: 25 Hz\nECG sampling rate: 250 Hz",
    ],
)
def test_a_figure_that_is_not_surely_the_rows_rate_in_hertz_is_not_used(tmp_path, heading):
    text = f"{heading}\nECG\n{lines(X[:, :1])}"
    with pytest.raises(InputError, match="--rate"):
        opened(tmp_path, text)
    assert opened(tmp_path, text, rate=250).signals[0].rate == 250
