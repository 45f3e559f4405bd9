"""What a second run into the same folder redoes, and what it may replace."""

import os
from pathlib import Path

import numpy as np
import pytest

import entroscale as es
from entroscale.study import job, report
from tests.study.recordings import compare, two_cohorts, write


@pytest.fixture
def opened(monkeypatch):
    """The names of the recordings that have been read. Figures are slow, and not at issue."""
    names = []

    def read(path, **options):
        names.append(Path(path).name)
        return es.read(path, **options)

    monkeypatch.setattr(job, "read", read)
    monkeypatch.setattr(report, "cohort_figure", lambda pool, *_: pool.title.encode())
    return names


def test_only_what_is_missing_or_outdated_is_redone(tmp_path, opened):
    cohorts, out = two_cohorts(tmp_path), tmp_path / "out"

    def redone(cohorts, settings=None):
        opened.clear()
        found = compare(cohorts, settings, report=out)
        names = sorted(opened)
        assert found.curves.equals(compare(cohorts, settings).curves)
        return names

    assert len(redone(cohorts)) == 6
    assert redone({"b": cohorts["smooth"], "a": cohorts["rough"]}, {"alarm_below": 3}) == []
    next((out / ".entroscale").glob("*.json")).write_text('{"status": "o')
    assert len(redone(cohorts)) == 1
    before = (tmp_path / "rough1.edf").stat()
    changed = write(tmp_path / "rough1.edf", 77)
    os.utime(changed, ns=(before.st_atime_ns, before.st_mtime_ns + (os.name == "nt") * 10**9))
    write(tmp_path / "smooth9.edf", 9)
    assert redone(cohorts) == ["rough1.edf", "smooth9.edf"]
    assert len(redone(cohorts, {"r": 0.2})) == 7


def test_a_changed_data_file_outdates_the_header_that_names_it(tmp_path, opened):
    for seed, (name, data) in enumerate({"a": "data.dat", "b": "b.dat"}.items()):
        np.random.default_rng(seed).integers(-999, 999, 800).astype("<i2").tofile(tmp_path / data)
        (tmp_path / f"{name}.hea").write_text(f"{name} 1 100 800\n{data} 16 200 16 0 0 0 0 x\n")
    cohorts = {name: tmp_path / f"{name}.hea" for name in "ab"}
    compare(cohorts, report=tmp_path / "out")
    (tmp_path / "data.dat").write_bytes((tmp_path / "b.dat").read_bytes())
    compare(cohorts, report=tmp_path / "out")
    assert opened[2:] == ["a.hea"]


def test_an_interrupted_run_keeps_what_it_finished(tmp_path, opened, monkeypatch):
    cohorts, read = two_cohorts(tmp_path, 5), job.read

    def interrupted(path, **options):
        if len(opened) == 6:
            raise KeyboardInterrupt
        return read(path, **options)

    es.set_threads(1)
    try:
        monkeypatch.setattr(job, "read", interrupted)
        with pytest.raises(KeyboardInterrupt):
            compare(cohorts, report=tmp_path / "out")
    finally:
        es.set_threads(None)
    monkeypatch.setattr(job, "read", read)
    assert len(compare(cohorts, report=tmp_path / "out").curves) == 10
    assert len(opened) == len(set(opened)) == 10


def test_a_file_that_is_not_as_a_report_left_it_is_kept_unless_told(tmp_path, opened):
    cohorts, out = two_cohorts(tmp_path, 2), tmp_path / "out"
    compare(cohorts, {"method": "mse"}, report=out)
    (out / "notes.txt").write_text("mine")
    (out / "curves.csv").write_text("my edits")
    opened.clear()
    with pytest.raises(es.InputError, match=r"curves\.csv was made or changed by something else"):
        compare(cohorts, report=out)
    assert ((out / "curves.csv").read_text(), opened) == ("my edits", [])
    assert (out / "figure-2.svg").exists()
    compare(cohorts, report=out, overwrite=True)
    assert sorted(file.name for file in out.iterdir()) == [
        *(".entroscale", "curves.csv", "excluded.csv", "figure-1.svg", "notes.txt"),
        *("report.html", "statistics.csv"),
    ]
