"""Cut, mutated and hostile files give what is whole, or one line."""

import gzip
import io
import random
import tracemalloc
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from entroscale.core.errors import InputError
from tests.formats.text import samples
from tests.formats.text.samples import EVERY_DIALECT, X, lines, opened, values, zipped

CLEAN = EVERY_DIALECT["plain"].encode()
SHEET = samples.workbook(Data=[["t [s]", "x"], *([i / 10, X[i, 0]] for i in range(30))])
PACKED = {
    "gzip": gzip.compress(CLEAN, mtime=0),
    "xlsx": SHEET,
    "e4 zip": zipped({"BVP.csv": samples.e4(64), "IBI.csv": samples.e4_ibi(), "tags.csv": "1\n"}),
}
INSERTS = [b",", b";", b"\t", b'"', b"\n", b"\r", b"\0", b"\xff", b"-", b":", b"#", b"e308", b" "]
INSERTS += [b"9" * 400, b"nan", b"0", b"\n\n\n", b"{"]


def mutated(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 6)):
        at = chance.randrange(1 + min(len(data), chance.choice([80, 400, len(data)])))
        stop = at + chance.choice([0, 0, 1, 1, 5, 60, len(data)])
        data[at:stop] = chance.choice([b"", chance.randbytes(1), data[at : at + 90], *INSERTS])
    return bytes(data)


def outcome(folder, data, **options):
    """Checks what holds for any file at all, and says which way it went."""
    try:
        recording = opened(folder, data, **options)
    except InputError as error:
        message = str(error)
    else:
        for track in recording.tracks:
            samples = track.load(range(len(track.stream.channels)), 0, track.n_samples)
            assert samples.shape == (len(track.stream.channels), track.n_samples)
            assert track.n_samples
            assert not np.isinf(samples).any()
            assert np.isfinite(track.end)
            assert np.all(np.diff([anchor.start for anchor in track.anchors]) > 0)
            assert track.stream.rate or np.all(np.diff(track.times) >= 0)
        assert all(warning.isprintable() for warning in recording.warnings)
        return "data"
    assert message.isprintable()
    return "refused"


@pytest.mark.parametrize("dialect", [*EVERY_DIALECT, *PACKED])
def test_a_mutated_file_gives_data_or_one_line(tmp_path, dialect):
    whole = PACKED.get(dialect) or "".join(EVERY_DIALECT[dialect].splitlines(True)[:40]).encode()
    assert outcome(tmp_path, whole) == "data"
    chance = random.Random(dialect)
    for _ in range(15):
        outcome(tmp_path, mutated(whole, chance), rate=chance.choice([None, None, 250]))


@pytest.mark.parametrize("spelling", ["{:.3f}", "{:.6e}", "{:.5g}", "{:.0f}"])
def test_a_cut_in_the_last_rows_gives_no_wrong_value(tmp_path, spelling):
    rows = [[spelling.format(value) for value in row] for row in X[:40, :2] * 10]
    table, expected = "a,b\n" + lines(rows), np.array(rows, float)
    for stop in range(len(table) - 45, len(table)):
        recording = opened(tmp_path, table[:stop], rate=10)
        found = values(recording)
        assert_array_equal(found, expected[: len(found)])
        assert len(found) >= table[:stop].count("\n") - 1
        assert (
            len(found) == len(table[:stop].splitlines()) - 1 or "cut off" in recording.warnings[0]
        )


def test_zeros_left_by_a_crash_end_the_table(tmp_path):
    recording = opened(tmp_path, CLEAN[:-3] + bytes(9000))
    assert_array_equal(values(recording), X[:-1, :2])


def test_a_cut_gzip_gives_what_is_whole(tmp_path):
    recording = opened(tmp_path, PACKED["gzip"][:-400])
    found = values(recording)
    assert 200 < len(found) < len(X)
    assert_array_equal(found, X[: len(found), :2])
    assert "cut off" in recording.warnings[0]


def test_a_gzip_that_fails_its_check_gives_no_values(tmp_path):
    with pytest.raises(InputError, match="damaged"):
        opened(tmp_path, PACKED["gzip"][:-8] + bytes(8))


def with_sheet(change):
    with zipfile.ZipFile(io.BytesIO(SHEET)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = "xl/worksheets/sheet1.xml"
    return zipped(members | {name: change(members[name])})


def with_rows(rows):
    return with_sheet(lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>"))


HOSTILE = {
    "gzip": (lambda: gzip.compress(b"0\n" * 5_000_000) * 1000, "unpacks to"),
    "zip": (lambda: zipped({"a.csv": b"0\n" * 15_000_000}), "unpacks to"),
    "xlsx": (lambda: with_rows(b"<row/>" * 5_000_000), "unpacks to"),
    "far row": (lambda: with_rows(b'<row r="999999999"><c><v>1</v></c></row>'), "claims cells"),
    "far column": (
        lambda: with_rows(b'<row r="99"><c r="XFD99"><v>1</v></c></row>'),
        "claims cells",
    ),
    "entities": (
        lambda: with_sheet(lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml),
        "damaged",
    ),
    "endless line": (lambda: b"1," * 3_000_000, "a line of over"),
    "columns": (lambda: (b"1.5," * 5000 + b"\n") * 3, "5,001 columns"),
    "short rows": (lambda: (b"1.5," * 4000 + b"\n") * 9 + b"1\n" * 300_000, "most rows lack"),
    "rate": (lambda: "# fs = 1e30\n" + lines(X[:, :2]), "claims a rate"),
}


@pytest.mark.parametrize("kind", HOSTILE)
def test_a_bomb_or_an_absurd_size_is_refused_in_little_memory(tmp_path, kind):
    make, reason = HOSTILE[kind]
    data = make()
    if kind != "far row":  # tracing a million empty rows is slow
        tracemalloc.start()
    try:
        with pytest.raises(InputError, match=reason):
            opened(tmp_path, data)
        assert tracemalloc.get_traced_memory()[1] < 60e6
    finally:
        tracemalloc.stop()


def test_an_honest_file_larger_than_the_allowance_for_bombs_opens(tmp_path):
    block = np.random.default_rng(0).normal(size=(2000, 8))
    recording = opened(tmp_path, gzip.compress(lines(block).encode()) * 60, rate=100)
    assert_array_equal(values(recording), np.tile(block, (60, 1)))


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "no rows of numbers"),
        (b"time,ECG\n", "no rows of numbers"),
        (random.Random(0).randbytes(3000), "neither text"),
        (b"We met 12 subjects.\nEach sat for 5 minutes, then left.\nThat is all.\n", "no table"),
        (b'{\n  "rate": 50,\n  "start": 0\n}\n', "of numbers"),
        (lines([time] for time in (1.6e9, 1.6e9 + 50, 1.6e9 + 70)), "times or events"),
        (lines(X.T[:2]), "a row for each sample"),
        (b"a,b\n1,5,2,25\n1,75,2,5\n", "both cells and decimals"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "Save it as .xlsx"),
        (zipped({"a.csv": CLEAN, "b.csv": CLEAN}), "several files"),
        (zipped({"word/document.xml": "<a/>"}), "no CSV"),
    ],
    ids=range(11),
)
def test_a_file_that_is_no_recording_gets_its_reason(tmp_path, content, reason):
    with pytest.raises(InputError, match=reason):
        opened(tmp_path, content)
