"""Healthy hearts against failing ones, from one long window each."""

import tempfile
from concurrent.futures import Executor
from pathlib import Path

import numpy as np

import entroscale as es
from benchmarks import page
from benchmarks.evidence import rivals, wording
from benchmarks.evidence.estimates import Paired, pooled_auc
from benchmarks.evidence.scoring import INDEX, OURS, gathered, scores
from benchmarks.evidence.wording import Section, figure

BEATS, READ = 5000, 6500  # a window that needs more has over 20% left out, and no number
SETTINGS = es.Settings(preset="hrv", window=BEATS, hop=BEATS, score="slope:1-5")
NO_WINDOW = es.Reading(0, "RR", "mse", "irregular")


def measure(path: Path) -> dict[str, Paired]:
    with tempfile.TemporaryDirectory() as scratch:
        start = Path(scratch, "start.txt")  # of the day; its first value is no interval
        np.savetxt(start, np.loadtxt(path, skiprows=1, max_rows=READ), header="RR", comments="")
        recording = es.read(start)
        readings = es.analyze(recording, SETTINGS)
        first = [next((r for r in readings if r.score is not None), NO_WINDOW)]
        found = {OURS: scores(first), INDEX: scores(first, "index")}
        found |= rivals.of_beats(rivals.kept_beats(recording, SETTINGS), SETTINGS, first)
    healthy = np.array([float(path.name.startswith("nsr"))])
    return {name: Paired(value, healthy) for name, value in found.items()}


def section(folder: Path, pool: Executor) -> Section:
    results = gathered(pool, measure, sorted((folder / "heart_failure").glob("*.gz")))
    aucs = {name: pooled_auc(one) for name, one in results.items()}
    score, healthy = np.hstack(results[OURS])
    patients, others = (
        f"{np.isfinite(score[healthy == kind]).sum()} of {(healthy == kind).sum()}"
        for kind in (0, 1)
    )
    paragraphs = [
        f"No preset is made for this. Our score is `--preset hrv --window {BEATS} --score "
        f"{SETTINGS.score}`, in each day's first window. That has a number for {patients} patients "
        f"and {others} healthy people. "
        "The slope was picked in an earlier trial on these same people.",
        page.table(["Measure", "AUC, higher in health"], [[n, figure(a)] for n, a in aucs.items()]),
        wording.verdict("AUC", aucs, 0.5),
        "**What these data cannot show.** The two groups come from two databases, and are not "
        "matched here for age, medication, activity or the time of day.",
    ]
    return Section("Heart failure", paragraphs, wording.summary("AUC", aucs, 0.5, 2))
