"""The rate and the gaps that a time column gives."""

import datetime

import numpy as np
import pytest

from entroscale.core.errors import InputError
from entroscale.formats.text.pace import measure
from tests.formats.text.samples import UNIX, N, X, dates, gaps, lines, opened, timed, workbook

TICKS = np.r_[0:200, 450:550]  # a second is lost, just after midnight
T = TICKS / 250
STAMPS = {
    "seconds": timed(T),
    "named milliseconds": timed(4 * TICKS, "Time (ms)"),
    "minutes": timed(T / 60, "time [min]"),
    "another language": timed(T, "Aika (s)"),
    "Unix": timed((UNIX + T).round(3)),
    "Unix milliseconds": timed(1000 * UNIX + 4 * TICKS),
    "Unix nanoseconds": timed(10**9 * UNIX + 4_000_000 * TICKS),
    "spreadsheet days": timed(45_000 + T / 86_400),
    "ISO": timed(dates(T)),
    "offset": timed(dates(T, "%Y-%m-%d %H:%M:%S.%f+05:30")),
    "day first": timed(dates(T, "%d/%m/%Y %H:%M:%S.%f")),
    "month first": timed(dates(T, "%m/%d/%Y %I:%M:%S.%f %p")),
    "month's name": timed(dates(T, "%d-%b-%Y %H:%M:%S.%f")),
    "pandas' elapsed time": timed(dates(T, "%d days %H:%M:%S.%f")),
    "time of day": timed(dates(T, "%H:%M:%S.%f")),
    "minutes and seconds": timed(dates(T, "%M:%S.%f")),
    "date and time apart": timed(dates(T, "%d.%m.%Y,%H:%M:%S.%f"), "Date,Time"),
    "spaces": timed(dates(T, "%Y-%m-%d %H:%M:%S.%f")).replace(",", " "),
    "sheet": workbook(
        Data=[
            ["when", "x"],
            *zip(map(datetime.datetime.fromisoformat, dates(T)), X[:, 0], strict=True),
        ]
    ),
}


@pytest.mark.parametrize("kind", STAMPS)
def test_every_kind_of_stamp_gives_the_rate_and_the_gap(tmp_path, kind):
    (signal,) = opened(tmp_path, STAMPS[kind]).signals
    assert (signal.rate, signal.n_samples) == (250, N)
    assert [(a.start, a.time) for a in signal.track.anchors] == [(0, 0), (200, 1.8)]


@pytest.mark.parametrize("decimals", [2, 3, 6])
@pytest.mark.parametrize("rate", [0.5, 125, 256, 333, 360, 512, 700, 960, 1024])
def test_rounded_stamps_with_gaps_give_the_exact_rate(rate, decimals):
    ticks = np.arange(9000.0)
    for at, seconds in ((2000, 11), (2500, 300), (7000, 17)):
        ticks[at:] += round(seconds * rate)
    found = measure(np.round(ticks / rate, decimals))
    assert (found.rate, list(found.pauses)) == (rate, [2000, 2500, 7000])


def test_a_rate_that_the_stamps_tell_from_a_round_one_is_not_rounded():
    assert measure(np.round(np.arange(5000) / 250.3, 3)).rate == 250.3


@pytest.mark.parametrize("rate", [250, 1000])
def test_each_lost_sample_is_a_gap(rate):
    lost = [100, 400, 405, 900, 1500, 1700, 2600]
    found = measure(np.round(np.delete(np.arange(3000), lost) / rate, 3))
    assert (found.rate, list(found.pauses)) == (rate, [at - i for i, at in enumerate(lost)])


def test_late_and_bunched_stamps_are_no_gaps():
    delays = np.repeat(np.random.default_rng(1).exponential(0.008, 500), 12)
    found = measure(np.arange(6000) // 12 * 12 / 256 + delays)
    assert (found.rate, found.pauses) == (256, {})


def test_one_wild_or_missing_stamp_is_no_gap(tmp_path):
    stamps = list(np.arange(N) / 250)
    stamps[50], stamps[90] = 9999.0, ""
    recording = opened(tmp_path, timed(stamps))
    assert (recording.signals[0].rate, gaps(recording)) == (250, [])


def test_time_that_starts_again_is_a_gap(tmp_path):
    recording = opened(tmp_path, timed(np.tile(np.arange(100) / 250, 3)))
    assert (recording.signals[0].rate, gaps(recording)) == (250, [100, 200])
    assert "jumps back" in recording.warnings[0]


def test_rows_that_change_their_rate_have_none_unless_told(tmp_path):
    table = timed(np.r_[np.arange(500) / 25, 20 + np.arange(500) / 50])
    recording = opened(tmp_path, table)
    assert recording.signals[0].rate is None
    assert "--rate" in recording.warnings[0]
    assert opened(tmp_path, table, rate=30).signals[0].rate == 30


@pytest.mark.parametrize("option", [{"time_unit": "ms"}, {"rate": 250}])
def test_stamps_with_no_unit_ask_for_it(tmp_path, option):
    with pytest.raises(InputError, match=r"0\.25 Hz in seconds, 250 Hz in milli.*--time-unit"):
        opened(tmp_path, timed(4 * TICKS))
    recording = opened(tmp_path, timed(4 * TICKS), **option)
    assert (recording.signals[0].rate, gaps(recording)) == (250, [200])


@pytest.mark.parametrize(
    "line", ["# Sampling Rate (Hz):= 500.00", "fs=0.5 kHz", "Sample rate:,500"]
)
def test_a_rate_above_the_table_is_used(tmp_path, line):
    assert opened(tmp_path, f"{line}\na,b\n{lines(X[:, :2])}").signals[0].rate == 500


def test_a_header_that_the_stamps_contradict_is_reported(tmp_path):
    recording = opened(tmp_path, "# sample rate: 500 Hz\n" + timed(T))
    assert recording.signals[0].rate == 500
    assert "gives 250 Hz" in recording.warnings[0]


@pytest.mark.parametrize("table", [timed(T), "# fs = 250\n" + lines(X[:, :2])], ids=["time", "fs"])
def test_a_rate_that_contradicts_the_file_is_refused(tmp_path, table):
    with pytest.raises(InputError, match=r"250 Hz.*Leave out --rate 100"):
        opened(tmp_path, table, rate=100)


def test_a_skip_in_the_sample_numbers_is_a_gap(tmp_path):
    recording = opened(tmp_path, timed(TICKS, "sample"), rate=250)
    assert [(a.start, a.time) for a in recording.tracks[0].anchors] == [(0, 0), (200, 1.8)]


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        (lines(X[:, :2]), "states no sampling rate.*--rate"),
        (timed(T[::-1]), "runs backwards"),
        (timed(np.zeros(N)), "does not advance.*--rate"),
        (timed([f"{t} s" for t in T]), "--rate.*'0.0 s' in line 2"),
        (
            "time,lead,mV\n" + lines([i // 2 / 250, "AB"[i % 2], X[i, 0]] for i in range(N)),
            "take turns",
        ),
    ],
    ids=["none", "backwards", "stuck", "words", "long form"],
)
def test_a_table_that_gives_no_rate_says_why(tmp_path, table, reason):
    with pytest.raises(InputError, match=reason):
        opened(tmp_path, table)


def test_whole_seconds_give_the_rate_only_once_two_have_turned(tmp_path):
    seconds = np.floor(0.5 + np.arange(900) / 260)
    assert opened(tmp_path, timed(seconds, "time_s")).signals[0].rate == 260
    with pytest.raises(InputError, match="--rate"):
        opened(tmp_path, timed(seconds[:300], "time_s"))
