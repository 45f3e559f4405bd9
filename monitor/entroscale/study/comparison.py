"""Comparing cohorts: from their files to the tables and the report."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from entroscale.core.errors import InputError, SettingsError
from entroscale.engine.settings import Settings
from entroscale.formats.options import ReadOptions
from entroscale.study import store, workers
from entroscale.study.cohort_list import read_cohort_list
from entroscale.study.cohorts import Cohorts, Pattern, from_globs
from entroscale.study.findings import Findings
from entroscale.study.folder import ReportFolder
from entroscale.study.job import FAILURES, Job, Outcome
from entroscale.study.tables import Comparison

# Few, since the copies of all windows and subjects are averaged, and each costs a window's time.
USUAL_SURROGATES = 5


def compare(
    cohorts: Mapping[str, Pattern | Iterable[Pattern]] | str | os.PathLike[str],
    settings: Settings | None = None,
    *,
    report: str | os.PathLike[str] | None = None,
    surrogates: bool = True,
    scheduler: str | None = None,
    overwrite: bool = False,
    rate: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    time_unit: str | None = None,
) -> Comparison:
    """Test cohorts of recordings against each other, scale by scale, with subjects as the unit.

    The curves of a recording's valid windows are averaged, and then a subject's recordings.
    Cohorts of different subjects get Welch's t-test and the Mann–Whitney U test; cohorts of the
    same subjects get the paired t-test and the Wilcoxon signed-rank test. All are two-sided, with
    Hedges' g as the effect size. Holm's correction runs over all t-tests of the study, and
    separately over all rank tests.

    A recording that cannot be used does not stop the rest: look at the result's `excluded`.

    Args:
        cohorts: Each cohort's name with a glob or a list of paths, where each file is a subject;
            or the path of a CSV with the columns file and cohort, and optionally subject, start
            and end.
        settings: What to measure. Unless they give a hop, windows lie side by side.
        report: A folder for report.html, the tables and the figures. Results are kept there, and
            a later call reuses them.
        surrogates: Whether to measure shuffled copies too: `settings.surrogates`, or else 5.
        scheduler: The address of a Dask scheduler to run on, in place of this machine's cores.
        overwrite: Replace files in `report` that something else made or changed.
        rate: The sampling rate in Hz, for files that state none.
        encoding: The text encoding of tables and of the cohort list, where it is unclear.
        decimal: The decimal mark of tables, "." or ",", where it is unclear.
        time_unit: That of a table's time column, "s", "ms", "us" or "ns", where it is unclear.

    Returns:
        A `Comparison` of three pandas tables: each recording's mean curve in `curves`, the tests
        at each scale in `statistics`, and what was left out in `excluded`.

    Raises:
        SettingsError: If the cohorts are ill-defined, or the settings suit no recording.
        InputError: If a pattern matches no file, the cohort list cannot be read, the report cannot
            be written, or no two cohorts have usable recordings.

    White noise has more entropy than 1/f noise at scale 1, and less at scale 10:

    >>> import tempfile
    >>> import numpy as np
    >>> import entroscale as es
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     for seed in range(5):
    ...         np.save(f"{folder}/white{seed}.npy", es.white_noise(4000, seed=seed))
    ...         np.save(f"{folder}/pink{seed}.npy", es.pink_noise(4000, seed=seed))
    ...     cohorts = {"white": f"{folder}/white*.npy", "pink": f"{folder}/pink*.npy"}
    ...     settings = es.Settings(method="mse", window="20s", scales=10)
    ...     found = es.compare(cohorts, settings, surrogates=False, rate=100)
    >>> tests = found.statistics.set_index("scale").loc[[1, 10]]
    >>> tests["difference"].round(1).tolist()
    [0.5, -0.5]
    >>> (tests["welch_p_holm"] < 0.05).tolist()
    [True, True]
    """
    listed = isinstance(cohorts, str | os.PathLike)
    if not listed and not isinstance(cohorts, Mapping):
        raise SettingsError(
            f"cohorts is a {type(cohorts).__name__}; pass a dict such as "
            '{"young": "y*.edf", "old": "o*.edf"}, or the path of a cohort list'
        )
    if not isinstance(settings, Settings | None):
        raise SettingsError(f"settings is a {type(settings).__name__}; pass entroscale.Settings")
    study = Study(
        from_globs(cohorts)
        if isinstance(cohorts, Mapping)
        else read_cohort_list(Path(cohorts), encoding),
        with_surrogates(settings or Settings(), surrogates),
        ReadOptions(rate and float(rate), encoding, decimal, time_unit),
        None if report is None else ReportFolder(Path(report), overwrite),
    )
    study.measure(scheduler)
    return study.conclude().tables


def with_surrogates(settings: Settings, wanted: bool) -> Settings:
    return settings.replace(surrogates=(settings.surrogates or USUAL_SURROGATES) if wanted else 0)


class Study:
    """A job for each recording. Those that `folder` has current results of are done already."""

    def __init__(
        self,
        cohorts: Cohorts,
        settings: Settings,
        options: ReadOptions,
        folder: ReportFolder | None,
    ) -> None:
        if settings.automatic:
            raise SettingsError(
                "--preset auto might measure each recording in another way; name one preset for all"
            )
        self._cohorts, self._options, self._folder = cohorts, options, folder
        self._settings = settings = settings.without_alarms()
        self._jobs = [Job(str(m.path), m.span, settings, options) for m in cohorts.members]
        self._places = list(map(store.Store(folder.results).place, self._jobs)) if folder else []
        kept = enumerate(map(store.load, self._places))
        self._outcomes = {at: outcome for at, outcome in kept if outcome}

    @property
    def finished(self) -> int:
        return len(self._outcomes)

    def measure(
        self,
        scheduler: str | None = None,
        advance: Callable[[], None] = lambda: None,
        tell: Callable[[str], None] = lambda _: None,
    ) -> None:
        missing = [at for at in range(len(self._jobs)) if at not in self._outcomes]
        jobs = [self._jobs[at] for at in missing]

        def done(position: int, outcome: Outcome) -> None:
            self._outcomes[missing[position]] = outcome
            if self._places and outcome.status not in FAILURES:
                store.save(self._places[missing[position]], outcome)
            advance()

        if scheduler and jobs:
            workers.run_on_cluster(scheduler, jobs, done, tell)
        else:
            workers.run_locally(jobs, done)

    def conclude(self) -> Findings:
        """The report is written even if nothing compares, for its list of the reasons."""
        outcomes = {member: self._outcomes[at] for at, member in enumerate(self._cohorts.members)}
        findings = Findings(self._cohorts, self._settings, self._options, outcomes)
        if self._folder:
            from entroscale.study.report import report_files  # Matplotlib is slow to import

            self._folder.write(report_files(findings))
        if not findings.pools:
            raise _nothing_compares(findings)
        return findings


def _nothing_compares(findings: Findings) -> ValueError:
    causes = [e for e in findings.excluded if e.status not in ("alone", "unpaired")]
    statuses = Counter(exclusion.status for exclusion in causes or findings.excluded)
    status = statuses.most_common(1)[0][0]
    example = next(exclusion for exclusion in findings.excluded if exclusion.status == status)
    if status == "alone":
        remedy = "; give the channels that all files have with --channels"
        example = example._replace(reason=example.reason + remedy)
    misfit = all(exclusion.status == "unsuitable" for exclusion in findings.excluded)
    return (SettingsError if misfit else InputError)(
        f"no two cohorts have recordings that compare. {example.member.title}: {example.reason}"
    )
