"""The `rhythm` preset against the labels of atrial fibrillation."""

from concurrent.futures import Executor
from pathlib import Path

import numpy as np
import wfdb

import entroscale as es
from benchmarks import page
from benchmarks.evidence import rivals, wording
from benchmarks.evidence.estimates import Array, Paired, pooled_auc
from benchmarks.evidence.scoring import INDEX, OURS, PRESET, gathered, numbered, scores, times
from benchmarks.evidence.wording import Section, figure

SETTINGS = es.Settings(preset="rhythm")
SPARSE = SETTINGS.replace(hop=SETTINGS.window)
PLAIN = SPARSE.replace(m=2, radius=None, scales=5, score="index")
CANDIDATES = [{"m": m, "radius": radius} for m in (1, 2) for radius in ("30ms", "3%")]


def measure(path: Path) -> dict[str, Paired]:
    recording, labels = es.read(path), wfdb.rdann(str(path.with_suffix("")), "atr")
    beats, intervals = rivals.kept_beats(recording, SETTINGS)
    states = np.array([False, *(note.startswith("(AFIB") for note in labels.aux_note)])
    so_far = np.cumsum([0, *states[np.searchsorted(labels.sample / labels.fs, beats + 1e-6)]])

    def paired(readings: list[es.Reading], values: Array) -> Paired:
        ends = np.searchsorted(beats, times(readings), "right")
        fibrillating = so_far[ends] - so_far[(ends - SETTINGS.window).clip(0)]
        return Paired(values, (2 * fibrillating > SETTINGS.window).astype(float))

    def scored(settings: es.Settings) -> Paired:
        readings = es.analyze(recording, settings)
        return paired(readings, scores(readings))

    sparse = es.analyze(recording, SPARSE)
    found = {PRESET: scored(SETTINGS), OURS: paired(sparse, scores(sparse)), INDEX: scored(PLAIN)}
    for name, values in rivals.of_beats((beats, intervals), SPARSE, sparse).items():
        found[name] = paired(sparse, values)
    for given in CANDIDATES:
        settings = SPARSE.replace(**given)
        found[wording.flags(settings, given)] = (
            found[OURS] if settings == SPARSE else scored(settings)
        )
    return found


def section(folder: Path, pool: Executor) -> Section:
    paths = sorted((folder / "afdb").glob("*.qrs"))
    results = gathered(pool, measure, paths)
    candidates = {name: one for name, one in results.items() if name.startswith("`")}
    compared = {name: one for name, one in results.items() if name not in candidates}
    aucs = {name: pooled_auc(one) for name, one in compared.items()}
    shares = {
        name: numbered([Paired(score[truth == 1], truth[truth == 1]) for score, truth in one])
        for name, one in compared.items()
    }
    rows = [[name, figure(auc, 3), f"{shares[name]:.1%}"] for name, auc in aucs.items()]
    paragraphs = [
        f"`--preset rhythm` is {wording.flags(SETTINGS)}.",
        f"Each of {len(paths)} patients gives about 10 hours of beats, as a detector found them. A "
        "window is atrial fibrillation (AF) if most of its beats are labelled so; flutter and all "
        "else count as other rhythms. The AUC pools the patients. In all rows but the first the "
        f"windows do not overlap. The index has {PLAIN.scales} scales and the default m and r, "
        "for which these windows are short.",
        page.table(["Measure", "AUC, higher in AF", "AF windows with a number"], rows),
        wording.verdict("AUC", aucs, 0.5),
        *wording.choice(candidates, pooled_auc, "AUC", "patient"),
        "Both radii, with m = 1, come from an earlier trial on the whole database, these patients "
        "included.",
        "**What these data cannot show.** Everyone here has AF at some time, so false alarms in "
        "healthy people, or with frequent ectopic beats, are not measured. The beats are given: "
        "finding them in a raw ECG is not part of the figure. Episodes much shorter than a window "
        "count as other rhythms.",
    ]
    targets = [
        wording.target("rhythm", "AUC, AF against other rhythms", aucs[PRESET].value, 0.99),
        wording.target("rhythm", "AF windows with a number", shares[PRESET], 0.95, ".1%"),
    ]
    return Section("Atrial fibrillation", paragraphs, wording.summary("AUC", aucs, 0.5, 3), targets)
