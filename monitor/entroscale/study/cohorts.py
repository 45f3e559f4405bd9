"""Which recordings make up each cohort, and whose they are."""

import glob
import math
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from pathlib import Path

from entroscale.core.errors import InputError, SettingsError
from entroscale.formats.reading import FORMATS

Pattern = str | os.PathLike[str]
HEADERS = tuple(row.header for row in FORMATS if row.header)


@dataclass(frozen=True, eq=False)
class Member:
    """A recording, or its part from `start` to `end` seconds. `file` is as the user wrote it."""

    file: str
    path: Path
    cohort: str
    subject: str
    start: float | None = None
    end: float | None = None

    @property
    def span(self) -> tuple[float, float]:
        return self.start or 0.0, math.inf if self.end is None else self.end

    @property
    def title(self) -> str:
        if self.start is None and self.end is None:
            return self.file
        end = "the end" if self.end is None else f"{self.end:.10g} s"
        return f"{self.file} ({self.start or 0:.10g} s to {end})"


class Cohorts:
    """A study's design. Two cohorts that have the same subjects are conditions, and `paired`."""

    def __init__(self, members: Iterable[Member], notes: Iterable[str] = ()) -> None:
        self.members, self.notes = tuple(members), tuple(notes)
        self.names = tuple(dict.fromkeys(member.cohort for member in self.members))
        if len(self.names) < 2:
            found = f"there is only {self.names[0]}" if self.names else "there is none"
            raise SettingsError(f"a comparison takes two or more cohorts, and {found}; add another")
        _refuse_overlaps(self.members)
        self.paired = {pair: self._is_paired(*pair) for pair in combinations(self.names, 2)}

    def subjects(self, cohort: str) -> set[str]:
        return {member.subject for member in self.members if member.cohort == cohort}

    def _is_paired(self, first: str, second: str) -> bool:
        sets = self.subjects(first), self.subjects(second)
        shared = sets[0] & sets[1]
        if shared and 2 * len(shared) < min(map(len, sets)):
            raise SettingsError(
                f"subject {min(shared)} is in both {first} and {second}, but most subjects are "
                "not, so neither paired nor unpaired tests fit; keep each subject to one cohort"
            )
        return bool(shared)


def _refuse_overlaps(members: Sequence[Member]) -> None:
    by_file = defaultdict(list)
    for member in members:
        by_file[os.path.realpath(member.path)].append(member)
    for parts in by_file.values():
        for a, b in pairwise(sorted(parts, key=lambda member: member.span)):
            if b.span[0] < a.span[1]:
                raise SettingsError(
                    f"the same samples would count twice: {a.title} in {a.cohort} and {b.title} "
                    f"in {b.cohort}; name each file, or each part of one, only once"
                )


def from_globs(patterns: Mapping[str, Pattern | Iterable[Pattern]]) -> Cohorts:
    """Each recording is a subject of its own."""
    members: list[Member] = []
    for cohort, given in patterns.items():
        listed = [given] if isinstance(given, str | os.PathLike) else list(given)
        if not listed:
            raise InputError(f"cohort {cohort} has no files; give a pattern or a list of paths")
        found = [file for pattern in listed for file in _matches(cohort, os.fspath(pattern))]
        members += [Member(f, Path(f).absolute(), str(cohort), f) for f in _recordings(found)]
    return Cohorts(members, _pairing_hint(members))


def _matches(cohort: str, pattern: str) -> list[str]:
    # A shell leaves ~ alone after "NAME=". os.path copes with any text, where pathlib may raise.
    pattern = os.path.expanduser(pattern)  # noqa: PTH111
    if os.path.isdir(pattern):  # noqa: PTH112
        raise InputError(
            f"cohort {cohort}: {pattern} is a folder; give a pattern such as "
            f"{Path(pattern, '*.edf')}"
        )
    if os.path.lexists(pattern) or glob.escape(pattern) == pattern:
        return [pattern]  # if it is missing, it is listed as unreadable
    found = sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207  # may be absolute
    if files := [file for file in found if not Path(file).is_dir()]:
        return files
    raise InputError(f"cohort {cohort}: no file matches {pattern}; check the folder and the name")


def _recordings(files: Sequence[str]) -> list[str]:
    """Each file once, and a header in place of the data and annotations that go with it."""
    once: dict[str, Path] = {}
    spelled = {Path(file): file for file in files}
    for path in spelled:
        once.setdefault(os.path.realpath(path), path)
    headed = {path.parent / path.stem for path in once.values() if path.suffix.lower() in HEADERS}
    return [
        spelled[path]
        for path in once.values()
        if path.suffix.lower() in HEADERS or path.parent / path.stem not in headed
    ]


def _pairing_hint(members: Sequence[Member]) -> list[str]:
    first: dict[str, Member] = {}
    for member in members:
        other = first.setdefault(member.path.name, member)
        if other.cohort != member.cohort:
            return [
                f"Both {other.cohort} and {member.cohort} have a file {member.path.name}, but "
                "every file counts as another subject. For paired tests, give a cohort list with "
                "a subject column."
            ]
    return []
