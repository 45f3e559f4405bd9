"""A table as people save it gives the same result as a clean one."""

import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from entroscale.core.errors import InputError
from entroscale.formats.reading import read
from entroscale.formats.text import containers
from tests.formats.text.samples import (
    COUNTS,
    N,
    X,
    labels,
    lines,
    opened,
    plain_rows,
    values,
    workbook,
    zipped,
)

ROWS = plain_rows()
CLEAN = lines(ROWS)
TYPED = [ROWS[0], *([float(cell) for cell in row] for row in ROWS[1:])]
SAVED = {
    "clean": CLEAN,
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": lines(ROWS, "\t", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "decimal commas": lines(ROWS, ";").replace(".", ","),
    "quoted decimal commas": lines([f'"{c.replace(".", ",")}"' for c in row] for row in ROWS),
    "spaces and decimal commas": lines(ROWS, " ").replace(".", ","),
    "aligned": lines(([cell.rjust(10) for cell in row] for row in ROWS), ""),
    "padded": lines(ROWS, ",  "),
    "bars": lines(ROWS, "|"),
    "quotes": lines([f'"{cell}"' for cell in row] for row in ROWS),
    "CR": lines(ROWS, end="\r"),
    "CR CR LF": lines(ROWS, end="\r\r\n"),
    "title": "Subject 12, at rest\nRecorded,2024-01-31\n\n" + CLEAN,
    "Excel's hint": "sep=;\n" + lines(ROWS, ";"),
    "NumPy's header": "# " + lines(ROWS, " "),
    "comments": "# note\n" + lines(ROWS[:9]) + "# eyes closed\n" + lines(ROWS[9:]),
    "units row": lines([ROWS[0], ["s", "mV", "a.u."], *ROWS[1:]]),
    "gain row": lines([ROWS[0], ["Gain", "24", "24"], *ROWS[1:]]),
    "empty rows": lines([*ROWS[:9], [], ["", "", ""], *ROWS[9:], ["", "", ""], []]),
    "trailing separators": lines(ROWS[:1]) + lines(ROWS[1:], end=",\n"),
    "no last line end": CLEAN.rstrip(),
    "typographic minus": CLEAN.replace("-", "−"),
    "time last": lines([*row[1:], row[0]] for row in ROWS),
    "pandas index": lines([i - 1 if i else "", *row] for i, row in enumerate(ROWS)),
    "R row names": '"time" "ECG" "Resp"\n'
    + lines(([f'"{i}"', *row] for i, row in enumerate(ROWS[1:], 1)), " "),
    "remarks": lines([*row, '"a, b\nc"' if i == 5 else "ok"] for i, row in enumerate(ROWS)),
    "numbers in remarks": lines(([*row, "run 1000 of 200000000000"] for row in ROWS), "\t"),
    "stray quote": lines([*row, '"5' if i in (5, 7) else "ok"] for i, row in enumerate(ROWS)),
    "gzip": gzip.compress(CLEAN.encode()),
    "two gzip members": gzip.compress(CLEAN[:99].encode()) + gzip.compress(CLEAN[99:].encode()),
    "zip": zipped({"data/table.csv": CLEAN, "__MACOSX/._table.csv": "x"}),
    "xlsx": workbook(Notes=[["Exported in"], [2024]], Data=[[], *([None, *r] for r in TYPED)]),
}


@pytest.mark.parametrize("way", SAVED)
def test_however_a_table_is_saved_it_reads_the_same(tmp_path, way):
    recording = opened(tmp_path, SAVED[way])
    assert labels(recording) == ["ECG", "Resp"]
    assert_array_equal(values(recording), X[:, :2])
    assert (recording.signals[0].rate, recording.tracks[0].n_gaps) == (250, 0)
    assert recording.tracks[0].stream.name == "table"
    assert way == "stray quote" or not recording.warnings


@pytest.mark.parametrize("way", ["UTF-16", "CR CR LF", "decimal commas", "gzip"])
def test_the_size_of_the_blocks_changes_nothing(tmp_path, monkeypatch, way):
    monkeypatch.setattr(containers, "BLOCK", 501)
    assert_array_equal(values(opened(tmp_path, SAVED[way])), X[:, :2])


@settings(max_examples=30)
@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.sampled_from(".,")
)
def test_any_number_comes_back_to_the_last_bit(tmp_path_factory, numbers, mark):
    numbers = [*numbers, *np.random.default_rng(0).normal(size=200).tolist()]
    table = lines([["a", "b"], *zip(numbers, numbers, strict=True)], ";").replace(".", mark)
    recording = opened(tmp_path_factory.getbasetemp(), table, rate=10)
    assert recording.signals[1].read().tolist() == numbers


def test_units_come_from_their_row_or_the_name_and_labels_are_unique(tmp_path):
    head = [["time", " Cz", "Cz", "EDA [µS]", ""], ["(s)", "(uV)", "(uV)", "", ""]]
    table = lines([*head, *([i / 250, *X[i, :4]] for i in range(N))])
    recording = opened(tmp_path, table.encode("cp1252"))
    assert labels(recording) == ["Cz", "Cz-2", "EDA [µS]", "ch4"]
    assert [signal.unit for signal in recording.signals] == ["uV", "uV", "µS", ""]
    assert not recording.warnings


def test_a_guessed_code_page_is_reported_and_can_be_named(tmp_path):
    table = CLEAN.replace("ECG", "ЭКГ").encode("cp1251")
    assert "--encoding" in opened(tmp_path, table).warnings[0]
    assert labels(opened(tmp_path, table, encoding="cp1251"))[0] == "ЭКГ"


@pytest.mark.parametrize("head", ["", "0,1\n", "A title\n"])
def test_columns_without_names_are_numbered(tmp_path, head):
    recording = opened(tmp_path, head + lines(X[:, :2]), rate=50)
    assert labels(recording) == ["ch1", "ch2"]
    assert_array_equal(values(recording), X[:, :2])


def test_an_unnamed_time_column_is_no_signal(tmp_path):
    recording = opened(tmp_path, lines(ROWS[1:]))
    assert_array_equal(values(recording), X[:, :2])
    assert recording.signals[0].rate == 250
    assert "taken for the time" in recording.warnings[0]


@pytest.mark.parametrize("row", [0, 5, N - 1])
@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "-inf", "#DIV/0!", "about 3"])
def test_a_cell_without_a_number_is_a_missing_sample(tmp_path, cell, row):
    rows, expected = plain_rows(), X[:, :2].copy()
    rows[row + 1][1], expected[row, 0] = cell, np.nan
    recording = opened(tmp_path, lines(rows, "\t"))
    assert_array_equal(values(recording), expected)
    assert (f"line {row + 2} of 'ECG'" in "".join(recording.warnings)) == (len(cell) > 4)


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize("row", [["0.020", "1.5"], ["0.020", "1", "5", "2.5"]])
def test_a_row_with_a_cell_too_few_or_too_many_is_not_shifted(tmp_path, separator, row):
    recording = opened(tmp_path, lines([*ROWS[:6], row, *ROWS[7:]], separator))
    assert_array_equal(values(recording), np.delete(X[:, :2], 5, axis=0))
    assert recording.tracks[0].n_gaps == 1
    assert "line 7" in recording.warnings[0]


def test_without_stamps_a_row_of_empty_cells_keeps_its_place(tmp_path):
    recording = opened(tmp_path, "a,b\n1.5,2\n,\n3,4\n5,6\n", rate=1)
    assert_array_equal(recording.signals[0].read(), [1.5, np.nan, 3, 5])


def test_a_totals_row_is_no_sample(tmp_path):
    recording = opened(tmp_path, CLEAN + "Total,123.4,567.8\n")
    assert_array_equal(values(recording), X[:, :2])
    assert "below line 301" in recording.warnings[0]


@pytest.mark.parametrize(
    ("table", "by_point", "by_comma"),
    [
        ("a;b\n998;5\n1.002;6\n997;7\n", [998, 1.002, 997], [998, 1002, 997]),
        ("a\tb\n1,234\t5\n2,345\t6\n", [1234, 2345], [1.234, 2.345]),
        ("512,498\n511,497\n515,499\n", [512, 511, 515], [512.498, 511.497, 515.499]),
    ],
)
def test_an_ambiguous_mark_asks_for_the_flag_that_settles_it(tmp_path, table, by_point, by_comma):
    with pytest.raises(InputError, match="--decimal"):
        opened(tmp_path, table, rate=1)
    for mark, expected in ((".", by_point), (",", by_comma)):
        assert opened(tmp_path, table, rate=1, decimal=mark).signals[0].read().tolist() == expected


def test_thousands_marks_are_read_where_the_decimals_settle_them(tmp_path):
    recording = opened(tmp_path, "a;b\n1.234,5;1\n999,25;2\n2.000;3\n3.000;4\n", rate=1)
    assert recording.signals[0].read().tolist() == [1234.5, 999.25, 2000, 3000]


def test_marker_and_status_columns_are_no_signals(tmp_path):
    marks = {10: [4, "start"], 11: [4, "start"], 50: [0, "rest"]}
    rows = ([i, *row, *marks.get(i, [0, ""]), 1] for i, row in enumerate(ROWS[1:]))
    recording = opened(tmp_path, "sample,time,ECG,Resp,trigger,event,status\n" + lines(rows))
    assert labels(recording) == ["ECG", "Resp"]
    found = [(marker.time, marker.text) for marker in recording.markers]
    assert found == [(0.04, "4"), (0.04, "start"), (0.2, "rest")]


def test_a_signal_with_the_name_of_a_time_or_an_index_stays_a_signal(tmp_path):
    assert labels(opened(tmp_path, "T,sample\n" + lines(X[:, :2]), rate=5)) == ["T", "sample"]


def test_a_second_sheet_of_numbers_is_mentioned(tmp_path):
    recording = opened(tmp_path, workbook(Rest=TYPED, Task=TYPED))
    assert "'Task' left out" in recording.warnings[0]


@pytest.mark.parametrize("option", [{"decimal": ";"}, {"time_unit": "day"}, {"encoding": "zip"}])
def test_a_wrong_option_is_named(tmp_path, option):
    (tmp_path / "table.csv").write_text(CLEAN)
    with pytest.raises(InputError, match="--" + next(iter(option)).replace("_", "-")):
        read(tmp_path / "table.csv", **option)


def test_names_that_spaces_would_shift_are_not_used(tmp_path):
    recording = opened(tmp_path, "EEG Fp1 EEG Fp2\n" + lines(X[:, :2], " "), rate=1)
    assert labels(recording) == ["ch1", "ch2"]
    assert "4 names for 2 columns" in recording.warnings[0]


def test_two_columns_of_counts_are_not_one_with_decimal_commas(tmp_path):
    assert_array_equal(values(opened(tmp_path, lines(COUNTS[:, :2]), rate=1)), COUNTS[:, :2])
