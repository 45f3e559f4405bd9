"""The statistics and verdicts of docs/evidence.md."""

import numpy as np
import pytest
from scipy import stats

import entroscale as es
from benchmarks.evidence import rivals, wording
from benchmarks.evidence.estimates import (
    Estimate,
    Paired,
    left_out,
    mean_spearman,
    median_r,
    pooled_auc,
)
from benchmarks.evidence.scoring import OURS, monitored, scores, smoothed, times
from entroscale.demos import DEMOS


def subjects(signal=1.0, count=8, seed=0):
    """With ties, holes, unequal lengths, and a level of each subject's own."""
    rng, made = np.random.default_rng(seed), []
    for length in rng.integers(30, 90, count):
        truth = rng.integers(2, size=length).astype(float)
        score = np.round(signal * truth + rng.normal(rng.normal(), 1, length), 1)
        score[0] = truth[1] = np.nan
        made.append(Paired(score, truth))
    return made


def mann_whitney(group):
    score, truth = np.hstack([subject.known for subject in group])
    high, low = score[truth == 1], score[truth == 0]
    return stats.mannwhitneyu(high, low).statistic / len(high) / len(low)


def test_the_pooled_auc_is_mann_whitneys_and_its_interval_resamples_whole_subjects():
    group = subjects()
    auc = pooled_auc(group)
    reference = stats.bootstrap(
        [np.arange(len(group))],
        lambda drawn: mann_whitney([group[k] for k in drawn]),
        n_resamples=1000,
        method="percentile",
        random_state=1,
    )
    assert auc.value == pytest.approx(mann_whitney(group))
    assert auc.interval == pytest.approx(tuple(reference.confidence_interval), abs=0.015)


def test_a_draw_with_one_class_only_counts_for_nothing():
    pair = [Paired(np.array([value]), np.array([value])) for value in (0.0, 1.0)]
    assert pooled_auc(pair).interval == (1, 1)


def test_correlations_are_taken_within_each_subject():
    group = subjects()
    rs = [stats.pearsonr(*subject.known).statistic for subject in group]
    rhos = [stats.spearmanr(*subject.known).statistic for subject in group]
    assert median_r(group).value == pytest.approx(np.median(rs))
    assert mean_spearman(group).interval == pytest.approx(
        tuple(stats.ttest_1samp(rhos, 0).confidence_interval())
    )


def test_a_subject_has_no_say_in_its_own_candidate():
    truth = np.arange(4.0)
    right, wrong, near = (Paired(x, truth) for x in (truth, -truth, truth[[0, 2, 1, 3]]))
    candidates = {"a": [right, right, wrong], "b": [near, near, near]}
    chosen, held = left_out(candidates, mean_spearman)
    assert chosen == ["b", "b", "a"]
    assert held[2] is wrong


def test_a_verdict_follows_the_paired_difference_and_gives_a_rival_its_better_sign():
    signals = {OURS: 1.5, "Weak": 0.2, "Same": 1.5, "Backwards": -5}
    aucs = {name: pooled_auc(subjects(signal)) for name, signal in signals.items()}
    assert wording.verdict("AUC", aucs, 0.5) == (
        "By AUC, our score is ahead of weak; not told apart from same; behind backwards. "
        "**Its figure is lower than that of backwards.**"
    )
    *_, best, standing = wording.summary("AUC", aucs, 0.5, 2)
    assert (best.split(":")[0], standing) == ("Backwards, sign turned", "Behind")


def test_a_target_is_not_met_by_rounding():
    assert wording.target("sleep", "r", 0.7799, 0.78)[-1] == "**Missed**"
    assert wording.figure(Estimate(-0.5, np.full(9, -0.5))) == "−0.50 (−0.50 to −0.50)"


def test_rivals_are_smoothed_as_the_engine_smooths():
    settings = es.Settings(preset="anaesthesia")
    readings = monitored(DEMOS["anaesthesia"].load().signals[0].read(), 250, settings)
    again = smoothed(times(readings), scores(readings, settings.score), settings.span)
    assert np.isnan(again).any()
    np.testing.assert_allclose(again, scores(readings))


def test_rivals_get_the_engines_own_windows(monkeypatch):
    def ours(window, **given):
        return es.vemse(window, scales=1, **given).complexity_index

    monkeypatch.setattr(rivals, "_entropies", lambda _: {OURS: ours})
    x = 20 * es.pink_noise(60 * 250, seed=0)[0]
    settings = es.Settings(preset="sleep", clean=False)
    readings = monitored(x, 250, settings)
    np.testing.assert_allclose(rivals.of_eeg(x, 250, settings, readings)[OURS], scores(readings))
    settings = settings.replace(method="dispersion", score="-slope:1-5")
    readings = monitored(x, 250, settings)
    found = rivals.of_eeg(x, 250, settings, readings)
    np.testing.assert_allclose(found["Dispersion entropy by our rule"], scores(readings))
    np.testing.assert_allclose(found["Dispersion entropy"], scores(readings, "mean:1"))

    heart = DEMOS["heart"].load()
    settings = es.Settings(preset="rhythm", radius=None, m=2, scales=1)
    readings = es.analyze(heart, settings)
    found = rivals.of_beats(rivals.kept_beats(heart, settings), settings, readings)
    np.testing.assert_allclose(found[OURS], scores(readings))
