"""Figures in words. Whatever says who wins, or that a target is met, is decided here."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import entroscale as es
from benchmarks import page
from benchmarks.evidence.estimates import Estimate, Statistic, left_out
from benchmarks.evidence.scoring import INDEX, OURS, PRESET, Results
from entroscale.engine.fields import flag


class Section(NamedTuple):
    """`summary` is its row in the table at the top; `targets` are its rows in the next."""

    title: str
    paragraphs: Sequence[str]
    summary: Sequence[str]
    targets: Sequence[Sequence[str]] = ()


def number(value: float, digits: int = 2) -> str:
    return f"{value:.{digits}f}".replace("-", "−")


def figure(estimate: Estimate, digits: int = 2) -> str:
    """A correlation or an AUC, with its interval."""
    low, high = (number(min(max(end, -1), 1), digits) for end in estimate.interval)
    return f"{number(estimate.value, digits)} ({low} to {high})"


def listed(names: Iterable[str]) -> str:
    *first, last = names
    return f"{', '.join(first)} and {last}" if first else last


def flags(settings: es.Settings, names: Iterable[str] | None = None) -> str:
    typed = (f"{flag(name)} {settings.text(name)}" for name in names or settings.changed())
    return "`" + " ".join(one.removesuffix(" on") for one in typed) + "`"


def target(preset: str, what: str, value: float, least: float, form: str = ".3f") -> list[str]:
    met = "Met" if value >= least else "**Missed**"
    goal = f"{least:.0%}" if form.endswith("%") else f"{least:g}"
    return [f"`{preset}`", what, f"{goal} or more", f"{value:{form}}", met]


def standings(figures: Mapping[str, Estimate], chance: float) -> dict[str, list[str]]:
    """The rivals that ours is ahead of, behind, or neither, each with its better sign."""
    found: dict[str, list[str]] = {"ahead of": [], "not told apart from": [], "behind": []}
    for name, rival in _rivals(figures, chance).items():
        low, high = (figures[OURS] - rival).interval
        found["ahead of" if low > 0 else "behind" if high < 0 else "not told apart from"] += [name]
    return {standing: names for standing, names in found.items() if names}


def verdict(what: str, figures: Mapping[str, Estimate], chance: float) -> str:
    parts = [
        f"{standing} {listed(map(_within, names))}"
        for standing, names in standings(figures, chance).items()
    ]
    rivals = _rivals(figures, chance)
    better = [_within(name) for name, one in rivals.items() if one.value > figures[OURS].value]
    losses = f" **Its figure is lower than that of {listed(better)}.**" if better else ""
    return f"By {what}, our score is {'; '.join(parts)}.{losses}"


def summary(what: str, figures: Mapping[str, Estimate], chance: float, digits: int) -> list[str]:
    """Ours, the best rival, and how the two stand."""
    rivals = _rivals(figures, chance)
    best = max(rivals, key=lambda name: rivals[name].value)
    (standing,) = standings({OURS: figures[OURS], best: rivals[best]}, chance)
    turned = ", sign turned" * (figures[best].value < chance)
    return [
        what,
        figure(figures[OURS], digits),
        f"{best}{turned}: {figure(rivals[best], digits)}",
        standing.removesuffix(" of").removesuffix(" from").capitalize(),
    ]


def choice(candidates: Results, statistic: Statistic, what: str, subject: str) -> list[str]:
    """Every candidate's figure, and that of choosing among them without the subject in hand."""
    chosen, held = left_out(candidates, statistic)
    picks = Counter(chosen)
    rows = [
        [name, number(statistic(subjects).value, 3), picks[name] or ""]
        for name, subjects in candidates.items()
    ]
    return [
        f"{len(candidates)} candidates were tried, and all are below. When each {subject} is "
        f"scored by the candidate that is best on the others, the {what} is "
        f"**{figure(statistic(held), 3)}**.",
        page.table(["Candidate", what[0].upper() + what[1:], "Times chosen"], rows),
    ]


def _rivals(figures: Mapping[str, Estimate], chance: float) -> dict[str, Estimate]:
    return {name: one.above(chance) for name, one in figures.items() if name not in (PRESET, OURS)}


def _within(name: str) -> str:
    """A measure's name inside a sentence."""
    if name.startswith("Lempel") or not name[1].islower():
        return name
    return "the " * (name == INDEX) + name[0].lower() + name[1:]
