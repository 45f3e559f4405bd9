"""Cohorts from globs, and from lists as people save them."""

import datetime
import unicodedata

import openpyxl
import pytest

import entroscale as es
from entroscale.study.cohort_list import read_cohort_list
from entroscale.study.cohorts import from_globs

PLAIN = "file,cohort,subject,start,end\nd/a.edf,früh,s1,,90.5\nd/b.edf,spät,s1,90,\n"
MEMBERS = [("d/a.edf", "früh", "s1", None, 90.5), ("d/b.edf", "spät", "s1", 90, None)]


def listed(folder, content):
    path = folder / "list.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_cohort_list(path)


def essence(cohorts):
    return [(m.file, m.cohort, m.subject, m.start, m.end) for m in cohorts.members]


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).touch()


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace(",", ";").replace("90.5", "90,5").encode("cp1252"),
        PLAIN.replace("\n", "\r").replace(",", " , "),
        "My study,,,,\n\n" + PLAIN + ",,,,\n# done\n",
        PLAIN.replace("file,cohort,subject,start", "File name,Condition,participant_id,Start (s)"),
        PLAIN.replace("90.5", "0:01:30.5").replace("90,", "1.5 min,"),
        PLAIN.replace("start", "start_min").replace("90,", "1.5,"),
        PLAIN.replace("start", "Start (mins)").replace("90,", "1.5,"),
        PLAIN.replace("start,end", "start_hrs,End [msec]")
        .replace("90,", "0.025,")
        .replace("90.5", "90500"),
        PLAIN.replace("90,", "90 secs,"),
        PLAIN.replace("spät,s1", "spät,S1"),
    ],
    ids=lambda _: "",
)
def test_a_list_reads_the_same_however_it_was_saved(tmp_path, content):
    cohorts = listed(tmp_path, content)
    assert essence(cohorts) == MEMBERS
    assert cohorts.paired == {("früh", "spät"): True}


def test_a_workbook_is_a_list_too(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet()
    sheet.append(["file", "cohort", "subject", "start", "end"])
    sheet.append(MEMBERS[0])
    sheet.append(["d/b.edf", "spät", "s1", datetime.time(0, 1, 30)])
    book.save(tmp_path / "list.xlsx")
    assert essence(read_cohort_list(tmp_path / "list.xlsx")) == MEMBERS


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("cohort", "kind", "no header that names the columns file and cohort"),
        ("cohort,subject", "group,condition", "group and condition may each be the cohort"),
        ("spät", "", "line 3: it names no cohort"),
        ("spät,s1", "spät,", "line 3: it names no subject"),
        ("90.5", "10:30", "line 2: end is '10:30'"),
        ("90.5", "-5", "line 2: end is '-5'"),
        ("90.5", '"1,200"', "decimals or thousands"),
        ("90.5", "90,5", "line 2: it has more cells than the header"),
        ("90,\n", "90,80\n", "line 3: end 80 is not after the start"),
        ("spät", "früh", "there is only früh"),
        ("d/b.edf", "d/a.edf", "the same samples would count twice"),
    ],
)
def test_a_faulty_list_is_refused_with_the_place(tmp_path, old, new, complaint):
    with pytest.raises(ValueError, match=complaint):
        listed(tmp_path, PLAIN.replace(old, new))


def test_a_misspelt_column_is_told(tmp_path):
    assert "not used: edn" in listed(tmp_path, PLAIN.replace("end", "edn")).notes[0]


def test_paths_start_at_the_list_and_may_be_written_for_another_system(tmp_path):
    touch(tmp_path, "d/a.edf", unicodedata.normalize("NFD", "d/é.edf"))
    cohorts = listed(tmp_path, "file,cohort\nd\\a.edf,x\nd/é.edf,y\n")
    assert [member.path.exists() for member in cohorts.members] == [True, True]


def test_cohorts_that_share_only_a_few_subjects_are_neither_paired_nor_independent(tmp_path):
    rows = [f"{c}{i}.edf,{c},{c if i else 'both'}{i}" for c in "xy" for i in range(3)]
    with pytest.raises(es.SettingsError, match="subject both0 is in both x and y"):
        listed(tmp_path, "\n".join(["file,cohort,subject", *rows]))


def test_a_record_of_several_files_counts_once(tmp_path):
    touch(tmp_path, "a/1.hea", "a/1.dat", "a/1.atr", "a/2.edf", "b/x[1].edf")
    twice = [tmp_path / "a/*", tmp_path / "a/2.edf"]
    cohorts = from_globs({"a": twice, "b": tmp_path / "b/x[1].edf"})
    assert [member.path.name for member in cohorts.members] == ["1.hea", "2.edf", "x[1].edf"]


def test_globs_never_pair_but_say_how_to(tmp_path):
    touch(tmp_path, "a/s1.edf", "b/s1.edf")
    cohorts = from_globs({name: tmp_path / name / "*.edf" for name in "ab"})
    assert cohorts.paired == {("a", "b"): False}
    assert "For paired tests" in cohorts.notes[0]


@pytest.mark.parametrize(
    ("pattern", "complaint"),
    [("*.bdf", "no file matches"), ("", "is a folder"), ("*.edf", "count twice")],
)
def test_a_wrong_glob_is_refused(tmp_path, pattern, complaint):
    touch(tmp_path, "a.edf", "b.edf")
    with pytest.raises(ValueError, match=complaint):
        from_globs({"a": tmp_path / "a.edf", "b": tmp_path / pattern})
