import numpy as np
import pytest

from entroscale.conditioning.cycles.rejection import BeatJudge

STEADY = (0.8 + 0.01 * np.random.default_rng(0).standard_normal(60)).tolist()


def rejected(intervals, normal=None, trust=False):
    judge = BeatJudge(trust=trust)
    cycles = judge.push(np.arange(len(intervals)), intervals, normal) + judge.flush()
    np.testing.assert_array_equal([c.interval for c in cycles], intervals)
    return [k for k, c in enumerate(cycles) if not c.accepted]


@pytest.mark.parametrize(
    "fault",
    [[0.55, 1.05], [0.68, 0.85], [1.6], [0.3, 0.5], [0.1], [0.5, 0.5, 1.3], [1.05, 0.55]],
    ids=["ventricular", "atrial", "missed", "extra", "impossible", "couplet", "late"],
)
def test_faulty_intervals_are_left_out_with_at_most_one_neighbour(fault):
    found, expected = rejected(STEADY + fault + STEADY), list(range(60, 60 + len(fault)))
    assert found in (expected, [*expected, 60 + len(fault)])


def test_the_rest_of_an_interval_cut_by_an_early_extra_beat_is_left_out():
    assert rejected([*STEADY, 0.04, 0.76, *STEADY]) == [60, 61]


@pytest.mark.parametrize("value", [np.nan, np.inf, 0.0, -0.8, 800.0])
def test_impossible_values_are_left_out(value):
    assert rejected([*STEADY, value, *STEADY])[0] == 60
    assert rejected([*STEADY, value, *STEADY], np.ones(121, bool), trust=True) == [60]


def test_long_bigeminy_never_becomes_normal():
    assert set(rejected(STEADY + [0.55, 1.05] * 150 + STEADY)) >= set(range(60, 360))


@pytest.mark.parametrize("beats_per_breath", [4.3, 6.1, 10.0])
def test_large_sinus_arrhythmia_is_kept(beats_per_breath):
    intervals = 1 + 0.18 * np.sin(2 * np.pi * np.arange(400) / beats_per_breath)
    assert [k for k in rejected(intervals) if k > 15] == []


def test_a_quick_rise_and_fall_of_rate_is_kept():
    assert rejected([*STEADY, *np.linspace(0.8, 0.45, 10), *np.linspace(0.45, 1.1, 15)]) == []


@pytest.mark.parametrize("level", [0.35, 0.55, 1.3, 2.0])
def test_a_sudden_lasting_change_becomes_the_new_normal(level):
    assert len(rejected(STEADY + [level] * 60)) <= 7


def test_a_bad_start_does_not_lock_out_what_follows():
    assert rejected([1.6, *STEADY])[0] == 0
    assert len(rejected([1.6, *STEADY])) <= 4


def test_a_false_flag_always_rejects_and_a_true_one_decides_only_with_trust():
    intervals, normal = [*STEADY, 1.6, *STEADY], np.arange(121) != 30
    assert rejected(intervals, normal) == [30, 60]
    assert rejected(intervals, normal, trust=True) == [30]
    assert rejected(intervals, trust=True) == [60]


@pytest.mark.parametrize("size", [1, 7])
def test_chunking_changes_nothing(size):
    intervals = np.random.default_rng(1).lognormal(-0.2, 0.2, 300)
    judge, cycles = BeatJudge(), []
    for start in range(0, 300, size):
        part = intervals[start : start + size]
        cycles += judge.push([], []) + judge.push(part, part)
    found = [k for k, c in enumerate(cycles + judge.flush()) if not c.accepted]
    assert found == rejected(intervals) != []


def test_unequal_lengths_are_refused():
    with pytest.raises(ValueError, match="give one of each per beat"):
        BeatJudge().push([1.0, 2.0], [1.0])


@pytest.mark.parametrize("record", ["f1y01", "f1y04", "f1y07", "f2y08"])
@pytest.mark.filterwarnings("ignore:The inplace keyword")  # wfdb, as it is imported
def test_young_hearts_keep_their_normal_intervals(public_data, record):
    import wfdb

    labels = wfdb.rdann(str(public_data / "recordings" / "fantasia" / "beats" / record), "ecg")
    beats = labels.sample[~np.isin(labels.symbol, ["+", "s"])]
    assert len(rejected(np.diff(beats) / labels.fs)) < 0.01 * len(beats)
