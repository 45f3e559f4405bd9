"""A study's numbers as tables, the same in the library and in the CSV files."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from entroscale.core.text import cell
from entroscale.outputs.table import number
from entroscale.study import statistics
from entroscale.study.cohorts import Cohorts, Member
from entroscale.study.pooling import Exclusion, Pool

INDEX, SCORE = "complexity_index", "score"
_MEMBER = ["file", "cohort", "subject", "start_s", "end_s", "group", "method"]
_NAMES = ["group", "method", "cohort_a", "cohort_b", "paired"]
_STATISTICS = [
    "scale",
    *statistics.P_COLUMNS,
    *(f"{column}_holm" for column in statistics.P_COLUMNS),
    *_NAMES,
    *(f"{name}_{side}" for side in "ab" for name in ("n", "mean", "sd", "se")),
    *(name + end for name in ("difference", "hedges_g") for end in ("", "_low", "_high")),
    *("t", "df", "u", "w"),
]


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` returns: three pandas tables, with the columns of the report's CSV files.

    Attributes:
        curves: A row for each recording, group and method that entered the tests. `file`,
            `cohort`, `subject`, `start_s`, `end_s`, `group`, `method` and `rate_hz` say what was
            measured. `windows` counts the valid windows and `rejected` the others.
            `complexity_index`, `scale_N` and `surrogate_mean_N` are means over the valid ones, as
            are `left_out` and `score` where the settings ask for them.
        statistics: A row for each group, method, pair of cohorts and scale, named by `group`,
            `method`, `cohort_a`, `cohort_b` and `scale`; after the scales come "complexity_index"
            and, if one is chosen, "score". `paired` says which tests apply: `paired_t_p` and
            `wilcoxon_p`, or else `welch_p` and `mann_whitney_p`. The other two are NaN. Each is
            also there with `_holm`, corrected. `n_a`, `mean_a`, `sd_a`, `se_a` and the same with
            `_b` are over subjects. `difference` and `hedges_g` are a − b, with 95% intervals in
            `_low` and `_high`. `t`, `df`, `u` and `w` are the test statistics.
        excluded: A row for each recording that was left out of a group and method, with its
            `status` and the `reason`. With an empty `group` it was left out of every test.

    >>> import entroscale as es
    >>> found = es.compare({"young": "young/*.edf", "old": "old/*.edf"})  # doctest: +SKIP
    >>> found.statistics.query("welch_p_holm < 0.05")[["scale", "hedges_g"]]  # doctest: +SKIP
    >>> found.curves.groupby("cohort")["complexity_index"].mean()  # doctest: +SKIP
    >>> found.excluded[["file", "reason"]]  # doctest: +SKIP
    """

    curves: pd.DataFrame
    statistics: pd.DataFrame
    excluded: pd.DataFrame


def tabulate(cohorts: Cohorts, pools: Sequence[Pool], excluded: Sequence[Exclusion]) -> Comparison:
    reasons = [[*_named(e.member), e.group, e.method, e.status, e.reason] for e in excluded]
    return Comparison(
        _curves(pools),
        _statistics(cohorts, pools),
        pd.DataFrame(reasons, columns=[*_MEMBER, "status", "reason"]),
    )


def _named(member: Member) -> list[object]:
    times = [np.nan if time is None else time for time in (member.start, member.end)]
    return [member.file, member.cohort, member.subject, *times]


def _curves(pools: Sequence[Pool]) -> pd.DataFrame:
    scales = sorted({scale for pool in pools for scale in pool.model.scales})
    further = list(dict.fromkeys(name for pool in pools for name in pool.model.further))
    rows = []
    for pool in pools:
        for member, average in pool.entries:
            row = [*_named(member), pool.group, average.method, average.rate or np.nan]
            row += [average.windows, sum(average.rejected.values()), average.complexity_index]
            for block in (average.entropy, average.surrogate):
                by_scale = dict(zip(average.scales, block, strict=True))
                row += [by_scale.get(scale, np.nan) for scale in scales]
            rows.append([*row, *(average.further[name] for name in further)])
    blocks = [f"{block}_{scale}" for block in ("scale", "surrogate_mean") for scale in scales]
    leading = [*_MEMBER, "rate_hz", "windows", "rejected", INDEX]
    return pd.DataFrame(rows, columns=[*leading, *blocks, *further])


def _statistics(cohorts: Cohorts, pools: Sequence[Pool]) -> pd.DataFrame:
    rows = [
        row
        for pool in pools
        for pair, paired in cohorts.paired.items()
        for row in _contrasts(pool, pair, paired)
    ]
    table = pd.DataFrame(rows, columns=_STATISTICS)
    # Two families, each over the whole study: the t-tests, and the rank tests.
    for family in (["welch_p", "paired_t_p"], ["mann_whitney_p", "wilcoxon_p"]):
        p = table[family].to_numpy(float)
        table[[f"{name}_holm" for name in family]] = statistics.holm(p.ravel()).reshape(p.shape)
    return table


def _contrasts(pool: Pool, pair: tuple[str, str], paired: bool) -> Iterator[dict[str, object]]:
    sides = [pool.subjects(cohort) for cohort in pair]
    if paired:
        both = [subject for subject in sides[0] if subject in sides[1]]
        sides = [{subject: side[subject] for subject in both} for side in sides]
    if not all(sides):
        return
    a, b = (np.array(list(side.values())) for side in sides)
    names = dict(zip(_NAMES, [pool.group, pool.model.method, *pair, paired], strict=True))
    for at, scale in enumerate([*pool.model.scales, INDEX, SCORE][: a.shape[1]]):
        row = {"scale": scale, **names, **statistics.contrast(a[:, at], b[:, at], paired)}
        for side, values in (("a", a[:, at]), ("b", b[:, at])):
            row |= {f"{name}_{side}": v for name, v in statistics.describe(values).items()}
        yield row


def as_csv(table: pd.DataFrame) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table.columns)
    writer.writerows(map(_cell, row) for row in table.itertuples(index=False))
    return text.getvalue().encode()


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    return number(value) if isinstance(value, float) else cell(str(value))
