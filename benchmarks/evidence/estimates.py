"""Figures with 95% intervals over subjects, and leaving one subject out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Array = NDArray[np.float64]
DRAWS = 2000


class Paired(NamedTuple):
    """One subject's scores, and the truth at each. Either is NaN where there is none."""

    score: Array
    truth: Array

    @property
    def known(self) -> tuple[Array, Array]:
        both = np.isfinite(self.score) & np.isfinite(self.truth)
        return self.score[both], self.truth[both]


@dataclass(frozen=True)
class Estimate:
    """`parts` are its bootstrap draws. They pair with those of any figure on the same subjects."""

    value: float
    parts: Array

    @property
    def interval(self) -> tuple[float, float]:
        low, high = np.nanpercentile(self.parts, [2.5, 97.5])
        return low, high

    def __sub__(self, other: Self) -> Self:
        return type(self)(self.value - other.value, self.parts - other.parts)

    def above(self, chance: float) -> Self:
        """As if its score's sign were turned, should that be better."""
        if self.value >= chance:
            return self
        return type(self)(2 * chance - self.value, 2 * chance - self.parts)


class Mean(Estimate):
    """`parts` are the subjects' own values, too few for a bootstrap: the interval is Student's."""

    @property
    def interval(self) -> tuple[float, float]:
        margin = stats.t.ppf(0.975, len(self.parts) - 1) * stats.sem(self.parts)
        return self.value - margin, self.value + margin


Statistic = Callable[[Sequence[Paired]], Estimate]


def pearson(subject: Paired) -> float:
    return float(np.corrcoef(*subject.known)[0, 1])


def median_r(subjects: Sequence[Paired]) -> Estimate:
    each = np.array([pearson(subject) for subject in subjects])
    return Estimate(float(np.median(each)), np.median(each[_draws(len(each))], axis=1))


def mean_spearman(subjects: Sequence[Paired]) -> Mean:
    each = np.array([stats.spearmanr(*subject.known).statistic for subject in subjects])
    return Mean(float(each.mean()), each)


def pooled_auc(subjects: Sequence[Paired]) -> Estimate:
    """The chance that a score whose truth is 1 exceeds one whose truth is 0; a tie is half."""
    known = [subject.known for subject in subjects]
    highs = [score[truth == 1] for score, truth in known]
    lows = [np.sort(score[truth == 0]) for score, truth in known]
    # Counted once for each two subjects, so that a draw only has to weigh them.
    wins = np.array([[_wins(high, low) for low in lows] for high in highs])
    pairs = np.outer([len(high) for high in highs], [len(low) for low in lows])
    weights = np.array([np.bincount(draw, minlength=len(known)) for draw in _draws(len(known))])
    won, played = (((weights @ counts) * weights).sum(axis=1) for counts in (wins, pairs))
    return Estimate(float(wins.sum() / pairs.sum()), won / np.where(played, played, np.nan))


def left_out(
    candidates: Mapping[str, Sequence[Paired]], statistic: Statistic
) -> tuple[list[str], list[Paired]]:
    """For each subject, the candidate that is best on the others, and its scores under that."""

    def best_without(subject: int) -> str:
        others = {
            name: [*all_[:subject], *all_[subject + 1 :]] for name, all_ in candidates.items()
        }
        return max(others, key=lambda name: statistic(others[name]).value)

    chosen = [best_without(subject) for subject in range(len(next(iter(candidates.values()))))]
    return chosen, [candidates[name][subject] for subject, name in enumerate(chosen)]


def _wins(high: Array, ordered: Array) -> float:
    return sum(np.searchsorted(ordered, high, side).sum() for side in ("left", "right")) / 2


def _draws(subjects: int) -> NDArray[np.int64]:
    return np.random.default_rng(0).integers(subjects, size=(DRAWS, subjects))
