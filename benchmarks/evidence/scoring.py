"""Scores from the engine, and the subjects spread over the cores."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from typing import TypeVar

import numpy as np

import entroscale as es
from benchmarks.evidence.estimates import Array, Paired

Subject = TypeVar("Subject")
Results = Mapping[str, Sequence[Paired]]  # by measure, then by subject

PRESET, OURS, INDEX = "The preset as it is", "Our score", "Complexity index"


def prepare_worker() -> None:
    es.set_threads(1)
    warnings.simplefilter("ignore", es.WeakEstimateWarning)


def gathered(
    pool: Executor, measure: Callable[[Subject], Mapping[str, Paired]], subjects: Sequence[Subject]
) -> Results:
    each = list(pool.map(measure, subjects))
    return {name: [one[name] for one in each] for name in each[0]}


def monitored(x: Array, rate: float, settings: es.Settings) -> list[es.Reading]:
    """Of one channel, which the preset is told nothing about."""
    monitor = es.Monitor(["1"], rate, settings)
    return monitor.push(x) + monitor.finish()


def times(readings: Sequence[es.Reading]) -> Array:
    return np.array([reading.time for reading in readings])


def scores(readings: Sequence[es.Reading], rule: str | None = None) -> Array:
    """The Readings' own, or their curves' under another rule and not smoothed."""
    return np.array(
        [np.nan if r.score is None else r.curve.score(rule) if rule else r.score for r in readings]
    )


def smoothed(time: Array, values: Array, seconds: float) -> Array:
    """What `--smooth` does, for values that are not the engine's."""
    if not seconds:
        return values
    firsts = np.searchsorted(time, time - seconds + 1e-6)
    medians = np.full(len(values), np.nan)
    for at in np.flatnonzero(np.isfinite(values)):
        medians[at] = np.nanmedian(values[firsts[at] : at + 1])
    return medians


def numbered(subjects: Sequence[Paired]) -> float:
    """The share of all hops that have a score."""
    return float(np.isfinite(np.concatenate([subject.score for subject in subjects])).mean())
