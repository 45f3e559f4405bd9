"""One comparison's figure: the cohorts' mean curves, and every subject's score."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from entroscale.study import drawing
from entroscale.study.cohorts import Cohorts
from entroscale.study.pooling import Pool
from entroscale.study.statistics import describe

Subjects = Mapping[str, NDArray[np.float64]]

_MOST_JOINED = 100  # subjects; more lines would hide the points
_GOLDEN = 0.618034  # its multiples scatter points evenly, and the same way in every run


def cohort_figure(pool: Pool, cohorts: Cohorts, starred: Collection[int], score: str) -> bytes:
    """As SVG, with a star over each of the scales in `starred`. `score` names the score."""
    subjects = {name: own for name in cohorts.names if (own := pool.subjects(name))}
    looks = {name: drawing.look(at) for at, name in enumerate(cohorts.names)}
    with drawing.house_style():
        figure = Figure(figsize=(8.5, 3.8 + 0.1 * len(subjects)), layout="constrained")
        curves, scores = figure.subplots(1, 2, width_ratios=[5, max(2, min(len(subjects), 5))])
        entries = _draw_curves(curves, pool, subjects, looks)
        for scale in starred:
            place = curves.get_xaxis_transform()
            curves.text(scale, 0.99, "*", transform=place, ha="center", va="top", size=13)
        _draw_scores(scores, subjects, looks)
        scores.set_ylabel(score.replace(", ", ",\n"))
        drawing.legend(figure, entries)
        return drawing.rendered(figure, "svg")


def _draw_curves(
    axes: Axes, pool: Pool, subjects: Mapping[str, Subjects], looks: Mapping[str, dict[str, Any]]
) -> list[tuple[Any, str]]:
    scales, shuffled = np.array(pool.model.scales), False
    entries: list[tuple[Any, str]] = []
    for name, own in subjects.items():
        facts = [describe(column) for column in np.array(list(own.values())).T[: len(scales)]]
        mean, error = ([fact[key] for fact in facts] for key in ("mean", "se"))
        bars = axes.errorbar(
            scales, mean, error if len(own) > 1 else None, ms=4, capsize=2, lw=1.3, **looks[name]
        )
        entries.append((bars, f"{drawing.label(name)} (n = {len(own)})"))
        if np.isfinite(surrogate := pool.surrogate(name)).any():
            axes.plot(scales, surrogate, "--", lw=1, ms=3, mfc="white", alpha=0.7, **looks[name])
            shuffled = True
    if shuffled:
        entries.append((Line2D([], [], ls="--", lw=1, color="grey"), "shuffled surrogates"))
    drawing.as_curve(axes)
    axes.margins(y=0.12)
    axes.set(title=drawing.label(pool.title, 60), ylabel="Entropy, mean ± SE")
    return entries


def _draw_scores(
    axes: Axes, subjects: Mapping[str, Subjects], looks: Mapping[str, dict[str, Any]]
) -> None:
    everyone = dict.fromkeys(subject for own in subjects.values() for subject in own)
    shift = {subject: 0.3 * (at * _GOLDEN % 1 - 0.5) for at, subject in enumerate(everyone)}
    for at, (name, own) in enumerate(subjects.items()):
        values = np.array([curve[-1] for curve in own.values()])
        places = [at + shift[subject] for subject in own]
        size, fact = 4 if len(own) <= _MOST_JOINED else 1.5, describe(values)
        axes.plot(places, values, ls="", ms=size, mew=0, alpha=0.65, **looks[name])
        error = fact["se"] if len(own) > 1 else None
        axes.errorbar(at + 0.3, fact["mean"], error, color="black", marker="_", capsize=2, lw=1)
    for subject in everyone if len(everyone) <= _MOST_JOINED else ():
        path = [own[subject][-1] if subject in own else np.nan for own in subjects.values()]
        if np.isfinite(path).sum() > 1:
            axes.plot(np.arange(len(path)) + shift[subject], path, color="0.8", lw=0.6, zorder=1)
    names = [drawing.label(name, 18) for name in subjects]
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if max(map(len, names)) > 9 else {}
    axes.set_xticks(range(len(names)), names, **slant)
    axes.set(xlim=(-0.5, len(names) - 0.4), title="Subjects")
