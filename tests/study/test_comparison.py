"""`compare` on real files: what is averaged, what is tested, and what is kept apart."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import entroscale as es
from entroscale.study.statistics import holm
from tests.study.recordings import compare, curve_of, mean_curve, two_cohorts, write


def listed(folder, header, *rows):
    path = folder / "list.csv"
    path.write_text("\n".join([header, *rows]))
    return path


def statuses(found):
    names = found.excluded["file"].str.replace(r".*[/\\]", "", regex=True)
    return dict(zip(names, found.excluded["status"], strict=True))


def test_the_tests_are_of_each_subjects_mean_over_windows_side_by_side(tmp_path):
    found = compare(two_cohorts(tmp_path, seconds=13))
    rough, smooth = (
        np.array([mean_curve(path, [0, 400, 800]) for path in sorted(tmp_path.glob(pattern))])
        for pattern in ("rough*", "smooth*")
    )
    rough, smooth = (np.c_[curves, curves.sum(axis=1)] for curves in (rough, smooth))
    table = found.statistics
    assert list(table["scale"]) == [1, 2, 3, "complexity_index"]
    for column, expected in {
        "mean_a": rough.mean(axis=0),
        "sd_b": smooth.std(axis=0, ddof=1),
        "se_a": stats.sem(rough),
        "n_b": [3] * 4,
        "welch_p": stats.ttest_ind(rough, smooth, equal_var=False).pvalue,
        "mann_whitney_p": stats.mannwhitneyu(rough, smooth).pvalue,
    }.items():
        assert list(table[column]) == pytest.approx(list(expected)), column
    assert found.excluded.empty


def test_a_hop_is_heeded_and_only_valid_windows_count(tmp_path):
    cohorts = two_cohorts(tmp_path, 2, flat=slice(450, 550))
    row = compare(cohorts, {"hop": "2s"}).curves.iloc[0]
    assert (row["windows"], row["rejected"]) == (3, 2)
    assert curve_of(row) == pytest.approx(mean_curve(row["file"], [0, 600, 800]))


def test_surrogates_are_there_unless_declined_and_have_lost_the_smoothness(tmp_path):
    cohorts = two_cohorts(tmp_path, 2)
    smooth = compare(cohorts).curves.iloc[-1]
    assert smooth["surrogate_mean_1"] > smooth["scale_1"] + 0.4
    assert compare(cohorts, surrogates=False).curves["surrogate_mean_1"].isna().all()


def test_parts_of_one_file_are_conditions_of_one_subject_and_get_paired_tests(tmp_path):
    paths = [write(tmp_path / f"{i}.edf", i, seconds=20) for i in range(4)]
    rows = [f"{path.name},{part}" for path in paths for part in ("early,1.5,9.4", "late,11,")]
    found = compare(listed(tmp_path, "file,cohort,start,end", *rows))
    early, late = (np.array([mean_curve(p, at) for p in paths]) for at in ([150], [1100, 1500]))
    table = found.statistics[:3]
    assert list(table["paired_t_p"]) == pytest.approx(stats.ttest_rel(early, late).pvalue)
    assert list(table["wilcoxon_p"]) == pytest.approx(stats.wilcoxon(early, late).pvalue)
    assert table["welch_p"].isna().all()


def test_pairs_go_by_subject_and_a_subjects_recordings_count_as_one(tmp_path):
    design = ["x,a", "x,a", "x,b", "x,c", "x,lone", "y,c", "y,a", "y,b"]
    curves = [mean_curve(write(tmp_path / f"{i}.edf", i), [0, 400, 800])[0] for i in range(8)]
    rows = [f"{i}.edf,{row}" for i, row in enumerate(design)]
    found = compare(listed(tmp_path, "file,cohort,subject", *rows))
    x, y = [np.mean(curves[:2]), *curves[2:4]], [*curves[6:], curves[5]]
    assert found.statistics["paired_t_p"][0] == pytest.approx(stats.ttest_rel(x, y).pvalue)
    assert statuses(found) == {"4.edf": "unpaired"}


def test_holms_family_is_every_pair_of_cohorts_group_method_and_scale(tmp_path):
    cohorts = two_cohorts(tmp_path) | {"third": [write(tmp_path / f"{i}.edf", i) for i in (7, 8)]}
    table = compare(cohorts, {"method": "mse,vemse"}, surrogates=False).statistics
    assert len(table) == 3 * 3 * 4
    assert set(table["group"]) == {"O1", "O2", "O1+O2"}
    assert table["welch_p_holm"].min() == 36 * table["welch_p"].min()
    assert list(table["mann_whitney_p_holm"]) == list(holm(table["mann_whitney_p"].to_numpy()))


def test_each_recording_that_does_not_compare_is_listed_and_changes_no_number(tmp_path):
    cohorts = two_cohorts(tmp_path)
    clean = compare(cohorts).statistics
    (tmp_path / "rough-junk.edf").write_bytes(b"\0\1\2" * 99)
    write(tmp_path / "rough-fast.edf", 7, rate=128)
    write(tmp_path / "rough-short.edf", 8, seconds=2)
    write(tmp_path / "rough-flat.edf", 9, flat=slice(50, 1150))
    write(tmp_path / "rough-swapped.edf", 10, labels=("O2", "O1"))
    found = compare(cohorts)
    assert statuses(found) == {
        "rough-junk.edf": "unreadable",
        "rough-fast.edf": "incomparable",
        "rough-short.edf": "unsuitable",
        "rough-flat.edf": "no-valid-window",
        "rough-swapped.edf": "alone",
    }
    assert (
        "at 128 Hz do not compare with the others' 3 scales at 100" in found.excluded["reason"][0]
    )
    assert found.statistics.equals(clean)


def test_channels_compare_however_they_are_spelt_and_the_report_tells_its_doubts(tmp_path):
    cohorts = two_cohorts(tmp_path)
    write(tmp_path / "rough9.edf", 9, labels=("EEG O1-Ref", "EEG O2-Ref"))
    shutil.copy(tmp_path / "smooth0.edf", tmp_path / "smooth0 copy.edf")
    write(tmp_path / "smooth9.edf", 19, flat=slice(50, 750))
    found = compare(cohorts, report=tmp_path / "out")
    assert (set(found.curves["group"]), found.statistics["n_a"][0]) == ({"O1+O2"}, 4)
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "same channels: O1+O2, EEG O1-Ref+EEG O2-Ref" in page
    assert "is a recording there twice?" in page
    assert "Under half of the windows are valid" in page


def test_cohorts_of_different_rates_are_never_compared(tmp_path):
    cohorts = {str(rate): write(tmp_path / f"{rate}.edf", 0, rate=rate) for rate in (250, 256)}
    with pytest.raises(es.InputError, match=r"no two cohorts .* 256 Hz do not compare"):
        compare(cohorts, report=tmp_path / "out")
    assert "256 Hz do not compare" in (tmp_path / "out/report.html").read_text("utf-8")


def test_settings_that_suit_no_file_are_wrong_usage(tmp_path):
    with pytest.raises(es.SettingsError, match="there is no channel Cz"):
        compare(two_cohorts(tmp_path, 1), {"channels": "Cz"})


def test_a_script_needs_no_main_guard_and_loads_neither_pyplot_nor_qt(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import sys, entroscale as es\n"
        f"found = es.compare({two_cohorts(tmp_path)!r}, es.Settings(scales=30, window='all'),"
        " report='out')\n"
        "print(len(found.curves), {'matplotlib.pyplot', 'PyQt6'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("6 set()\n", "")


def test_fantasias_young_hearts_are_more_complex_at_scales_2_to_4(public_data):
    beats = public_data / "recordings/fantasia/beats"
    cohorts = {"young": beats / "f?y*.ecg", "old": beats / "f?o*.ecg"}
    first_only = es.Settings(method="mse", window=4000, hop=100_000, scales=10)
    table = es.compare(cohorts, first_only, surrogates=False).statistics.set_index("scale")
    assert table.loc[2, "welch_p"] == pytest.approx(0.0002, abs=0.00005)
    assert list(table.index[(table["welch_p"] < 0.05) & (table["difference"] > 0)]) == [2, 3, 4]
    assert set(table["n_a"]) == set(table["n_b"]) == {20}
