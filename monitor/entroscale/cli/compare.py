"""The command that compares cohorts. What is slow to import is imported when needed."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import rich_click as click

from entroscale.cli import flags
from entroscale.cli.printing import progress_bar, tell
from entroscale.core.errors import InputError, SettingsError
from entroscale.core.text import printable
from entroscale.engine.settings import Settings

if TYPE_CHECKING:
    from entroscale.formats.options import ReadOptions
    from entroscale.study.cohorts import Cohorts
    from entroscale.study.findings import Findings

# The settings whose defaults are not a monitor's.
_OWN_HELP = {
    "hop": "The step between windows. By default they lie side by side.",
    "surrogates": "Also measure N shuffled copies of each window; 0 is far quicker. Default: 5.",
}
_MOST_TOLD = 10  # lines of one kind; the report has them all


@click.command()
@click.argument("cohort_list", metavar="[LIST.csv]", type=flags.PATH, nargs=-1)
@click.option(
    "--cohort",
    metavar="NAME=GLOB",
    multiple=True,
    help="A cohort and its files, in quotes; each file is one subject. Give two or more.",
)
@click.option(
    "--report",
    type=flags.PATH,
    metavar="DIR",
    required=True,
    help="The folder to write. A run into the same folder redoes only what has changed.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@flags.analysis
@flags.overwrite
@flags.threads
@flags.cohort_reading
def compare(
    cohort_list: tuple[Path, ...],
    cohort: tuple[str, ...],
    report: Path,
    scheduler: str | None,
    overwrite: bool,
    **typed: Any,
) -> None:
    """Compare cohorts of recordings scale by scale, and write a report.

    Name the cohorts with --cohort, or in a CSV with the columns file and cohort, and optionally
    subject, start and end. Cohorts of the same subjects get paired tests.
    """
    from entroscale.formats.options import ReadOptions

    given, options = flags.given_settings(typed), ReadOptions(**flags.read_options(typed))
    settings, cohorts = Settings(**given), _cohorts(cohort_list, cohort, options)

    from entroscale.study.comparison import Study, with_surrogates
    from entroscale.study.folder import ReportFolder

    settings = with_surrogates(settings, given.get("surrogates") != 0)
    study = Study(cohorts, settings, options, ReportFolder(report, overwrite))
    total = len(cohorts.members)
    if study.finished:
        tell(f"{study.finished} of {total} recordings are done already")
    try:
        with progress_bar() as bar:
            task = bar.add_task(f"{total} recordings", total=total, completed=study.finished)
            study.measure(scheduler, lambda: bar.advance(task), tell)
    except KeyboardInterrupt:
        tell(f"Stopped after {study.finished} of {total} recordings; run it again to resume")
        raise
    _sum_up(study.conclude(), report / "report.html")


for _flag in compare.params:
    if isinstance(_flag, click.Option) and _flag.name in _OWN_HELP:
        _flag.help = _OWN_HELP[_flag.name]


def _cohorts(lists: Sequence[Path], named: Sequence[str], options: "ReadOptions") -> "Cohorts":
    from entroscale.study.cohort_list import read_cohort_list
    from entroscale.study.cohorts import from_globs

    if len(lists) != (0 if named else 1):
        spare = f"{lists[-1]} is one too many (is a pattern not in quotes?); " if lists else ""
        raise SettingsError(f"{spare}give --cohort NAME='GLOB' for each cohort, or one cohort list")
    if lists:
        return read_cohort_list(lists[0], options.encoding)
    patterns = defaultdict(list)
    for text in named:
        name, _, pattern = text.partition("=")
        if len(pattern) > 2 and pattern[0] == pattern[-1] == "'":
            pattern = pattern[1:-1]  # Windows' command prompt passes single quotes on
        if not name.strip() or not pattern:
            raise SettingsError(f"--cohort {text}: give NAME=GLOB, such as young='young/*.edf'")
        patterns[name.strip()].append(pattern)
    return from_globs(patterns)


def _sum_up(findings: "Findings", page: Path) -> None:
    from entroscale.engine.channels import listed
    from entroscale.study.report import contrasts

    _warn(
        [
            f"{text} ({listed([member.title for member in members], 3)})" if members else text
            for text, members in findings.cautions
        ]
    )
    failures_first = sorted(findings.excluded, key=lambda e: not e.is_failure)
    used = {entry.member for pool in findings.pools for entry in pool.entries}
    lines = []
    for exclusion in failures_first:
        part = f"{exclusion.group} of " if exclusion.member in used else ""
        lines.append(f"left out {part}{exclusion.member.title}: {exclusion.reason}")
    _warn(lines)
    for pool in findings.pools:
        for contrast in contrasts(findings, pool):
            print(printable(f"{pool.title}: {contrast.verdict}"))
    tell(f"The report is {page}")
    if failures := sum(exclusion.is_failure for exclusion in findings.excluded):
        raise InputError(
            f"{failures} of {len(findings.cohorts.members)} recordings could not be analysed, and "
            "the report is of the rest; mend or remove those, and run it again"
        )


def _warn(lines: Sequence[str]) -> None:
    lines = list(dict.fromkeys(lines))
    tell(*lines[:_MOST_TOLD], warning=True)
    if len(lines) > _MOST_TOLD:
        tell(f"… and {len(lines) - _MOST_TOLD} more, which the report lists")
