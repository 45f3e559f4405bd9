"""The files of a report: one page that needs nothing else, the tables and the figures."""

import math
from base64 import b64encode
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import jinja2

from entroscale.core.text import plural, printable
from entroscale.engine.score_names import RESEARCH_ONLY, score_title
from entroscale.study.cohort_figure import cohort_figure
from entroscale.study.findings import Findings
from entroscale.study.methods_text import all_settings, listing, methods_paragraph, scales_text
from entroscale.study.pooling import Pool
from entroscale.study.tables import INDEX, SCORE, as_csv

ALPHA = 0.05


@dataclass(frozen=True)
class Contrast:
    """The rows of the statistics for one pool and one pair of cohorts."""

    a: str
    b: str
    paired: bool
    rows: list[dict[Any, Any]]

    @property
    def tests(self) -> Mapping[str, str]:
        if self.paired:
            return {"paired_t_p": "Paired t", "wilcoxon_p": "Wilcoxon"}
        return {"welch_p": "Welch’s t", "mann_whitney_p": "Mann–Whitney"}

    @property
    def significant(self) -> list[dict[Any, Any]]:
        return [row for row in self.rows if row[f"{next(iter(self.tests))}_holm"] < ALPHA]

    @property
    def verdict(self) -> str:
        column, test = next(iter(self.tests.items()))
        if all(math.isnan(row[column]) for row in self.rows):
            return f"{self.a} and {self.b} have too few subjects, or too little spread, to test."
        firm = self._higher(self.significant) or f"no test of {self.a} and {self.b} is significant"
        verdict = f"{firm} ({test}, Holm p < {ALPHA})."
        weak = [row for row in self.rows if row[column] < ALPHA <= row[f"{column}_holm"]]
        return f"{verdict} Only before correction: {self._higher(weak)}." if weak else verdict

    def _higher(self, rows: list[dict[Any, Any]]) -> str:
        return "; ".join(
            f"{name} is higher than {other} {_places(scales)}"
            for name, other, sign in ((self.a, self.b, 1), (self.b, self.a, -1))
            if (scales := [row["scale"] for row in rows if sign * row["difference"] > 0])
        )


def _places(scales: list[Any]) -> str:
    numbers = [scale for scale in scales if scale not in (INDEX, SCORE)]
    at = [f"at {scales_text(numbers)}"] if numbers else []
    named = {INDEX: "in the complexity index", SCORE: "in the score"}
    return ", and ".join(at + [words for name, words in named.items() if name in scales])


def contrasts(findings: Findings, pool: Pool) -> Iterator[Contrast]:
    table = findings.tables.statistics
    own = table[(table["group"] == pool.group) & (table["method"] == pool.model.method)]
    for (a, b), paired in findings.cohorts.paired.items():
        if rows := own[(own["cohort_a"] == a) & (own["cohort_b"] == b)].to_dict("records"):
            yield Contrast(a, b, paired, rows)


def report_files(findings: Findings) -> dict[str, bytes]:
    tables = findings.tables
    made = {f"{name}.csv": as_csv(table) for name, table in vars(tables).items()}
    settings, sections = findings.settings, []
    score = score_title(settings)
    for number, pool in enumerate(findings.pools, 1):
        own = list(contrasts(findings, pool))
        starred = {row["scale"] for contrast in own for row in contrast.significant}
        starred -= {INDEX, SCORE}
        figure = made[f"figure-{number}.svg"] = cohort_figure(
            pool, findings.cohorts, sorted(starred), score
        )
        sections.append({"pool": pool, "contrasts": own, "svg": b64encode(figure).decode()})
    page = _template().render(
        findings=findings,
        sections=sections,
        title=listing(findings.cohorts.names),
        methods=methods_paragraph(findings) if sections else "",
        settings=all_settings(findings),
        left_out=len({exclusion.member for exclusion in findings.excluded}),
        alpha=ALPHA,
        score=score,
        research_only=RESEARCH_ONLY,
        summaries={INDEX: "Index", SCORE: "Score"},
    )
    return {**made, "report.html": page.encode()}


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"fixed": _fixed, "p": _p_value, "plural": plural}
    return environment.from_string(files(__package__).joinpath("report.html").read_text("utf-8"))


def _fixed(value: float, digits: int = 3) -> str:
    return "–" if math.isnan(value) else f"{value:z.{digits}f}".replace("-", "−")


def _p_value(p: float) -> str:
    if p < 0.0001:
        return "< 0.0001"
    return _fixed(p, 4 if p < 0.1 else 2)
