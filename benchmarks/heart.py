"""Beat and breath detection against the publishers' labels: `python -m benchmarks.heart`.

Our detectors get each record in small chunks, as in a live run; the peers get it whole.
ENTROSCALE_DATA names the public data folder.
"""

import os
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import neurokit2
import numpy as np
import pandas as pd
import scipy.io
import sleepecg
import wfdb

from benchmarks.page import hardware, rewrite, table
from entroscale.conditioning.cycles.breaths import Breaths
from entroscale.conditioning.cycles.heartbeats import Heartbeats
from entroscale.conditioning.cycles.rejection import BeatJudge
from entroscale_kernels.estimators.mse import mse

CHUNK = 0.1  # seconds
BEAT_TOLERANCE, BREATH_TOLERANCE = 0.15, 1.0  # seconds
BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
MITDB_TARGETS = {"100": ">= 0.999", "108": ">= 0.93", "208": ">= 0.95"}
BIDMC_RATE = 125


@dataclass(frozen=True)
class Labels:
    samples: np.ndarray
    symbols: np.ndarray
    rate: float

    @property
    def normal(self):
        """For each interval, whether it is normal-to-normal."""
        return (self.symbols[1:] == "N") & (self.symbols[:-1] == "N")


@dataclass(frozen=True)
class Run:
    times: np.ndarray
    accepted: np.ndarray
    delay: float  # the longest from a cycle's time to the end of the chunk that brought it out
    speed: float  # seconds of signal per second of processor time


def read_labels(path, extension):
    annotations = wfdb.rdann(str(path.with_suffix("")), extension)
    beats = np.isin(annotations.symbol, BEAT_SYMBOLS)
    return Labels(annotations.sample[beats], np.array(annotations.symbol)[beats], annotations.fs)


def stream(detector, signal, rate):
    size, cycles, delay = round(CHUNK * rate), [], 0.0
    started = time.process_time()
    for start in range(0, len(signal), size):
        new = detector.push(signal[start : start + size])
        if new:
            delay = max(delay, (start + size) / rate - new[0].time)
        cycles += new
    cycles += detector.flush()
    speed = len(signal) / rate / (time.process_time() - started)
    times, accepted = np.array([c.time for c in cycles]), np.array([c.accepted for c in cycles])
    return Run(times, accepted, delay, speed)


def f1(found, labelled, tolerance):
    """Each label matches one detection at most."""
    hits = i = j = 0
    while i < len(found) and j < len(labelled):
        if abs(found[i] - labelled[j]) <= tolerance:
            hits, i, j = hits + 1, i + 1, j + 1
        elif found[i] < labelled[j]:
            i += 1
        else:
            j += 1
    return 2 * hits / (len(found) + len(labelled))


def ecg_records(folder):
    for path in sorted(folder.glob("fantasia/ecg/*m.mat")):
        name = path.stem.removesuffix("m")
        ecg = scipy.io.loadmat(path)["val"][-1].astype(float)
        yield (
            f"Fantasia {name}",
            ">= 0.997",
            ecg,
            read_labels(folder / "fantasia/beats" / name, "ecg"),
        )
    for path in sorted(folder.glob("mitdb/*.hea")):
        ecg = wfdb.rdrecord(str(path.with_suffix(""))).p_signal[:, 0]
        yield (
            f"MIT-BIH {path.stem}",
            MITDB_TARGETS.get(path.stem, ""),
            ecg,
            read_labels(path, "atr"),
        )


def beat_rows(folder):
    accuracy, agreement = [], []
    for name, target, ecg, labels in ecg_records(folder):
        rate = labels.rate
        run = stream(Heartbeats(rate), ecg, rate)
        peer = sleepecg.detect_heartbeats(ecg, rate) / rate
        ours, theirs = (f1(t, labels.samples / rate, BEAT_TOLERANCE) for t in (run.times, peer))
        accuracy.append(
            accuracy_row(f"Beats, {name}", target, ours, f"sleepecg {theirs:.4f}", [run])
        )
        if name.startswith("Fantasia"):
            agreement.append(agreement_row(name, run, labels))
    return accuracy, agreement


def breath_row(folder):
    runs, ours, theirs = [], [], []
    for path in sorted(folder.glob("bidmc/*_Signals.csv.gz")):
        resp = pd.read_csv(path, skipinitialspace=True)["RESP"].to_numpy()
        marks = pd.read_csv(path.with_name(path.name.replace("Signals.csv.gz", "Breaths.csv")))
        labelled = pd.to_numeric(marks.iloc[:, 0], errors="coerce").dropna().to_numpy() / BIDMC_RATE
        runs.append(stream(Breaths(BIDMC_RATE), resp, BIDMC_RATE))
        ours.append(f1(runs[-1].times, labelled, BREATH_TOLERANCE))
        clean = neurokit2.rsp_clean(resp, sampling_rate=BIDMC_RATE)
        peer = neurokit2.rsp_findpeaks(clean, sampling_rate=BIDMC_RATE)["RSP_Peaks"]
        theirs.append(f1(peer / BIDMC_RATE, labelled, BREATH_TOLERANCE))
    name, peer = f"Breaths, mean of {len(runs)} BIDMC records", f"NeuroKit2 {np.mean(theirs):.4f}"
    return accuracy_row(name, ">= 0.96", np.mean(ours), peer, runs)


def accuracy_row(name, target, score, peer, runs):
    left_out = 1 - np.concatenate([run.accepted for run in runs]).mean()
    delay, speed = max(run.delay for run in runs), np.median([run.speed for run in runs])
    return [
        name,
        target,
        f"{score:.4f}",
        peer,
        f"{left_out:.1%}",
        f"{delay:.2f} s",
        f"{speed:.0f}",
    ]


def agreement_row(name, run, labels):
    ours = np.diff(np.round(run.times * labels.rate))[run.accepted[1:]]
    theirs = np.diff(labels.samples)[labels.normal]
    row = [name]
    for scales in (5, 20):
        found, labelled = (mse(x, scales=scales).complexity_index for x in (ours, theirs))
        row.append(f"{found:.3f} against {labelled:.3f} ({found / labelled - 1:+.1%})")
    return row


def rejection_rows(folder):
    """The timing rule alone, given the labelled beats' times but not their kinds."""
    for cohort, pattern in (("young", "f?y*.ecg"), ("old", "f?o*.ecg")):
        verdicts, normal, ectopic = [], [], []
        for path in sorted(folder.glob(f"fantasia/beats/{pattern}")):
            labels, judge = read_labels(path, "ecg"), BeatJudge()
            times, early = labels.samples / labels.rate, np.isin(labels.symbols, list("AaJSVr"))
            verdicts += [c.accepted for c in judge.push(times[1:], np.diff(times)) + judge.flush()]
            normal += labels.normal.tolist()
            ectopic += (early[1:] | early[:-1]).tolist()
        kept = np.array(verdicts)
        yield [
            f"Fantasia, {cohort}",
            f"{kept[normal].mean():.2%} of {sum(normal)}",
            f"{1 - kept[ectopic].mean():.1%} of {sum(ectopic)}",
        ]


def main():
    folder = Path(os.environ.get("ENTROSCALE_DATA", ""), "recordings")
    if not folder.is_dir():
        sys.exit(f"there is no folder {folder}; set ENTROSCALE_DATA to the public data folder")
    accuracy, agreement = beat_rows(folder)
    columns = ["Data", "Target", "F1", "Peer", "Left out", "Longest delay", "Times real time"]
    parts = [
        f"Detections within {BEAT_TOLERANCE:g} s (beats) or {BREATH_TOLERANCE:g} s (breaths)"
        f" of the publishers' labels, from chunks of {CHUNK:g} s. The peers get the whole record.",
        table(columns, [*accuracy, breath_row(folder)]),
        "The complexity index (MSE) of our accepted intervals against that of the labelled normal"
        " ones, both in whole samples. The target is 3%.",
        table(["Record", "5 scales", "20 scales"], agreement),
        "The timing rule alone, on the labelled beats without their labels.",
        table(
            ["Subjects", "Normal intervals kept", "Intervals at an ectopic beat left out"],
            rejection_rows(folder),
        ),
        f"Measured by `python -m benchmarks.heart` on {hardware()}.",
    ]
    text = "\n\n".join(parts)
    print(text)
    rewrite("heart", text)


if __name__ == "__main__":
    main()
