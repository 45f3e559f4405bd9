"""The EEG presets on states that they were not chosen for: seizures, and closed eyes."""

import re
import zipfile
from concurrent.futures import Executor
from pathlib import Path

import numpy as np

import entroscale as es
from benchmarks import page
from benchmarks.evidence import rivals, sleep, wording
from benchmarks.evidence.estimates import Array, Mean, Paired, pooled_auc
from benchmarks.evidence.scoring import INDEX, OURS, gathered, monitored, scores
from benchmarks.evidence.wording import Section, figure, number

# Seizures inside the skull are far over any limit that suits the scalp.
SETTINGS = es.Settings(preset="anaesthesia", smooth=None, artifact=None)
SLEEP_SCORE = "Entropy at scale 1"
BONN_RATE, EYES_RATE, SUBJECTS = 173.61, 160, ("S001", "S002")


def measures(x: Array, rate: float) -> dict[str, Array]:
    readings = monitored(x, rate, SETTINGS)
    return {
        OURS: scores(readings),
        SLEEP_SCORE: scores(readings, sleep.SETTINGS.score),
        INDEX: scores(
            monitored(x, rate, SETTINGS.replace(scales=20, score="index", composite=False))
        ),
        **rivals.of_eeg(x, rate, SETTINGS, readings),
    }


def piece(labelled: tuple[Array, bool]) -> dict[str, Paired]:
    x, healthy = labelled
    truth = np.array([float(healthy)])
    return {name: Paired(values[-1:], truth) for name, values in measures(x, BONN_RATE).items()}


def seizures(folder: Path, pool: Executor) -> Section:
    pieces = []
    for kind in "sz":
        with zipfile.ZipFile(folder / "seizure" / f"{kind}.zip") as archive:
            names = sorted(n for n in archive.namelist() if re.search(r"/[SZ]\d+\.txt$", n))
            pieces += [(np.loadtxt(archive.open(name)), kind == "z") for name in names]
    results = gathered(pool, piece, pieces)
    aucs = {name: pooled_auc(one) for name, one in results.items()}
    rows = [[name, figure(auc, 3)] for name, auc in aucs.items()]
    paragraphs = [
        "No preset is made for this. Our score is that of `--preset anaesthesia --smooth off "
        f"--artifact off`, in the last window of each of {len(pieces)} pieces of 23.6 s: half are "
        f"seizures and half healthy EEG, and {np.isfinite(np.hstack(results[OURS])[0]).sum()} have "
        "a number. Entropy at scale 1 is the rule of `sleep`, on the same curves.",
        page.table(["Measure", "AUC, lower in a seizure"], rows),
        wording.verdict("AUC", aucs, 0.5),
        "**What these data cannot show.** The seizures were recorded inside the skull and the "
        "healthy EEG on other people's scalps, so a measure may only be telling the electrodes "
        "apart. The pieces do not say whose they are: these intervals are over pieces, and too "
        "narrow. Nothing here shows that a seizure would be detected.",
    ]
    return Section("Seizures", paragraphs, wording.summary("AUC", aucs, 0.5, 3))


def open_and_closed(stem: Path) -> dict[str, Paired]:
    runs = []
    for run in (1, 2):
        signals = es.read(f"{stem}R0{run}.edf").signals
        occipital = next(signal for signal in signals if signal.label.rstrip(".") == "O1")
        runs.append(measures(occipital.read()[:-EYES_RATE], EYES_RATE))  # it ends in zeros
    opened, closed = runs
    truth = np.repeat([1.0, 0.0], [len(opened[OURS]), len(closed[OURS])])
    return {name: Paired(np.append(opened[name], closed[name]), truth) for name in opened}


def eyes(folder: Path, pool: Executor) -> Section:
    results = gathered(pool, open_and_closed, [folder / "eegmmidb" / name for name in SUBJECTS])
    each = {name: [pooled_auc([s]).value for s in one] for name, one in results.items()}
    means = {name: Mean(float(np.mean(aucs)), np.array(aucs)) for name, aucs in each.items()}
    rows = [[name, *map(_change, one, each[name])] for name, one in results.items()]
    rest = {name: mean.above(0.5).value for name, mean in means.items() if name != OURS}
    best = max(rest, key=rest.get)
    paragraphs = [
        "No preset is made for this. The measures are those of the seizures, on O1, for a minute "
        "with the eyes open and a minute with them closed. A cell has the two medians, and the AUC "
        "of the windows for a lower value when closed.",
        page.table(["Measure", *SUBJECTS], rows),
        "**What these data cannot show.** Two people allow no interval, and their windows overlap. "
        "Both are awake throughout: whatever closing the eyes does to a score here, it does "
        "without sleep or a drug.",
    ]
    turned = ", sign turned" * (means[best].value < 0.5)
    rival = f"{best}{turned}: {number(rest[best])}"
    summary = ["Mean AUC", number(means[OURS].value), rival, "Too few people to say"]
    return Section("Eyes closed", paragraphs, summary)


def _change(subject: Paired, auc: float) -> str:
    opened, closed = (np.nanmedian(subject.score[subject.truth == state]) for state in (1, 0))
    return f"{number(opened)} to {number(closed)}; AUC {number(auc)}"
