"""All that a study found, and what a reader should know before trusting it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from entroscale.engine.settings import Settings
from entroscale.formats.options import ReadOptions
from entroscale.study.cohorts import Cohorts, Member
from entroscale.study.job import Outcome
from entroscale.study.pooling import Pool, pooled
from entroscale.study.tables import tabulate

_FEW_VALID = "Under half of the windows are valid, so the rest may not stand for the recording."


class Note(NamedTuple):
    """A remark on the study, or on some of its recordings."""

    text: str
    members: Sequence[Member] = ()


class Findings:
    def __init__(
        self,
        cohorts: Cohorts,
        settings: Settings,
        options: ReadOptions,
        outcomes: Mapping[Member, Outcome],
    ) -> None:
        self.cohorts, self.settings, self.options = cohorts, settings, options
        self.pools, self.excluded = pooled(cohorts, outcomes)
        self.tables = tabulate(cohorts, self.pools, self.excluded)
        self.cautions = [Note(text) for text in cohorts.notes]
        self.cautions += _cautions(cohorts, self.pools)
        said: dict[str, list[Member]] = defaultdict(list)
        for member, outcome in outcomes.items():
            for text in outcome.notes:
                said[text].append(member)
        self.notes = [Note(text, members) for text, members in said.items()]


def _cautions(cohorts: Cohorts, pools: Sequence[Pool]) -> list[Note]:
    """Each text once, though it holds for several pools."""
    found: dict[str, dict[Member, None]] = defaultdict(dict)
    for pool in pools:
        for text, members in _doubts(cohorts, pool):
            found[text] |= dict.fromkeys(members)
    return [Note(text, list(members)) for text, members in found.items()]


def _doubts(cohorts: Cohorts, pool: Pool) -> Iterator[Note]:
    for cohort in cohorts.names:
        if (count := len(pool.subjects(cohort))) < 2:
            have = "one subject" if count else "no subject"
            yield Note(f"{cohort} has {have} for {pool.title}, and a test takes two or more.")
    if len(spellings := dict.fromkeys("+".join(e.average.labels) for e in pool.entries)) > 1:
        yield Note(
            f"These count as the same channels: {', '.join(spellings)}. "
            "Check that their reference is the same."
        )
    if few := [member for member, average in pool.entries if average.mostly_rejected]:
        yield Note(_FEW_VALID, few)
    by_curve = defaultdict(list)
    for member, average in pool.entries:
        by_curve[tuple(average.entropy)].append(member)
    if twins := [member for alike in by_curve.values() if len(alike) > 1 for member in alike]:
        yield Note("Some curves are identical: is a recording there twice?", twins)
