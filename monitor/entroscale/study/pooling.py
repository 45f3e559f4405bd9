"""Which recordings' curves may be compared with each other, and why the rest may not."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from entroscale.engine.channels import common_label
from entroscale.engine.methods import METHODS
from entroscale.study.cohorts import Cohorts, Member
from entroscale.study.defined_mean import DefinedMean
from entroscale.study.job import FAILURES, Average, Outcome

_SAME_RATE = 0.005  # rates taken from time stamps differ a little; 250 and 256 Hz differ by 2%

Identity = tuple[str, ...]


class Entry(NamedTuple):
    member: Member
    average: Average


class Exclusion(NamedTuple):
    """A recording that is left out of one group and method, or with none named, of all."""

    member: Member
    status: str
    reason: str
    group: str = ""
    method: str = ""

    @property
    def is_failure(self) -> bool:
        return self.status in FAILURES


@dataclass(frozen=True, eq=False)
class Pool:
    """Curves of the same channels, by the same method, at the same rate and scales."""

    group: str
    entries: tuple[Entry, ...]

    @property
    def model(self) -> Average:
        return self.entries[0].average

    @property
    def title(self) -> str:
        return f"{METHODS[self.model.method].title} of {self.group}"

    def subjects(self, cohort: str) -> dict[str, NDArray[np.float64]]:
        """Each subject's `Average.values`: the mean of that subject's recordings."""
        return {
            subject: np.mean([average.values for average in own], axis=0)
            for subject, own in self._by_subject(cohort).items()
        }

    def surrogate(self, cohort: str) -> NDArray[np.float64]:
        """The mean over subjects of their shuffled copies' curves."""
        total = DefinedMean(len(self.model.scales))
        for own in self._by_subject(cohort).values():
            total.add(np.mean([average.surrogate for average in own], axis=0))
        return total.mean

    def _by_subject(self, cohort: str) -> dict[str, list[Average]]:
        found = defaultdict(list)
        for member, average in self.entries:
            if member.cohort == cohort:
                found[member.subject].append(average)
        return found


def pooled(
    cohorts: Cohorts, outcomes: Mapping[Member, Outcome]
) -> tuple[list[Pool], list[Exclusion]]:
    """Every recording ends up in each pool, or among the exclusions."""
    excluded = [Exclusion(m, o.status, o.reason) for m, o in outcomes.items() if o.status != "ok"]
    alike: dict[Identity, list[Entry]] = defaultdict(list)
    for member, outcome in outcomes.items():
        for identity, average in _identified(outcome.averages):
            alike[identity].append(Entry(member, average))
    pools: list[Pool] = []
    for entries in alike.values():
        sieve = _Sieve(cohorts, entries, pools)
        if kept := sieve.kept():
            pools.append(Pool(sieve.group, tuple(kept)))
            sieve.list_absent([m for m, o in outcomes.items() if o.status == "ok"])
        excluded += sieve.excluded
    order = {member: at for at, member in enumerate(outcomes)}
    return pools, sorted(excluded, key=lambda exclusion: order[exclusion.member])


def _identified(averages: Sequence[Average]) -> Iterator[tuple[Identity, Average]]:
    """By the channels, however a device spells them; by name where that would merge two groups."""
    sites = [(average.method, *map(common_label, average.labels)) for average in averages]
    uses = Counter(sites)
    for identity, average in zip(sites, averages, strict=True):
        yield (identity if uses[identity] == 1 else (*identity, "", average.group)), average


class _Sieve:
    """Sorts out one identity's entries."""

    def __init__(self, cohorts: Cohorts, entries: Sequence[Entry], earlier: Sequence[Pool]) -> None:
        self.excluded: list[Exclusion] = []
        self._cohorts, self._entries = cohorts, entries
        self._method, self._channels = entries[0].average.method, entries[0].average.labels
        self.group = Counter(average.group for _, average in entries).most_common(1)[0][0]
        if any((p.group, p.model.method) == (self.group, self._method) for p in earlier):
            self.group += f" ({', '.join(self._channels)})"

    def kept(self) -> list[Entry]:
        valid = []
        for entry in self._entries:
            if entry.average.windows:
                valid.append(entry)
            else:
                self._drop(entry.member, "no-valid-window", entry.average.reason)
        return self._with_counterparts(self._commensurate(valid)) if valid else []

    def list_absent(self, members: Sequence[Member]) -> None:
        present = {member for member, _ in self._entries}
        reason = f"it has no group of {', '.join(self._channels)}; name it with --channels"
        for member in members:
            if member not in present:
                self._drop(member, "incomparable", reason)

    def _commensurate(self, entries: Sequence[Entry]) -> list[Entry]:
        """Those of the rate that the most cohorts, and then the most recordings, have."""
        kinds: list[list[Entry]] = []
        for entry in entries:
            if own := next((k for k in kinds if _same_scales(k[0].average, entry.average)), None):
                own.append(entry)
            else:
                kinds.append([entry])
        best = max(kinds, key=lambda kind: (len({e.member.cohort for e in kind}), len(kind)))
        for member, average in (entry for kind in kinds if kind is not best for entry in kind):
            self._drop(
                member,
                "incomparable",
                f"its {_pace(average)} do not compare with the others' {_pace(best[0].average)}; "
                "give --resample one rate for all, or compare each rate apart",
            )
        return best

    def _with_counterparts(self, entries: Sequence[Entry]) -> list[Entry]:
        """Those that enter a test: against another cohort, or against the same subject."""
        cohorts_of = defaultdict(set)
        for member, _ in entries:
            cohorts_of[member.subject].add(member.cohort)
        present = {member.cohort for member, _ in entries}
        unpaired = {pair for pair, paired in self._cohorts.paired.items() if not paired}
        free = {cohort for pair in unpaired if present.issuperset(pair) for cohort in pair}
        kept = []
        for entry in entries:
            member = entry.member
            if member.cohort in free or len(cohorts_of[member.subject]) > 1:
                kept.append(entry)
            elif len(present) > 1:
                reason = f"subject {member.subject} has no usable recording in another condition"
                self._drop(member, "unpaired", reason)
            else:
                reason = f"no other cohort has a usable recording of {', '.join(self._channels)}"
                self._drop(member, "alone", reason)
        return kept

    def _drop(self, member: Member, status: str, reason: str) -> None:
        self.excluded.append(Exclusion(member, status, reason, self.group, self._method))


def _same_scales(a: Average, b: Average) -> bool:
    return a.scales == b.scales and math.isclose(a.rate or 0, b.rate or 0, rel_tol=_SAME_RATE)


def _pace(average: Average) -> str:
    pace = f"at {average.rate:g} Hz" if average.rate else "in beats"
    return f"{len(average.scales)} scales {pace}"
