"""Time `entroscale compare` on Fantasia, and one core on whole nights, for docs/performance.md.

    ENTROSCALE_DATA=FOLDER python -m benchmarks.study

The nights are simulated, in the temporary folder.
"""

import csv
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import edfio
import numpy as np

import entroscale as es
from benchmarks.page import hardware, rewrite, table
from entroscale.formats.options import ReadOptions
from entroscale.study.comparison import USUAL_SURROGATES
from entroscale.study.job import Job, measure

NIGHT, NIGHTS = 8 * 3600, 10_000
GOAL = 20  # s for Fantasia
RUNS = 3
HEART = Path(__file__).parents[1] / "replay_data" / "heart.edf"
FANTASIA = ["--method", "mse", "--window", "4000", "--scales", "10"]
WORK = {
    "4 EEG channels at 256 Hz; veMSE, 30 s windows, 20 scales": ("eeg", {"window": "30s"}),
    "ECG at 250 Hz; beats found, MSE, 1000-beat windows, 10 scales": (
        "ecg",
        {"ecg": "auto", "method": "mse", "window": 1000, "scales": 10},
    ),
}


def command_seconds(beats, report):
    cohorts = [f"--cohort=young={beats / 'f?y*.ecg'}", f"--cohort=old={beats / 'f?o*.ecg'}"]
    line = [sys.executable, "-m", "entroscale", "compare", *cohorts, *FANTASIA, "--report", report]
    began = time.perf_counter()
    subprocess.run(line, check=True, capture_output=True)
    return time.perf_counter() - began


def fantasia(beats, folder):
    command_seconds(beats, folder / "warm-up")
    fresh = median(command_seconds(beats, folder / str(run)) for run in range(RUNS))
    again = median(command_seconds(beats, folder / "0") for _ in range(RUNS))
    with (folder / "0" / "statistics.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    higher = [r for r in rows if float(r["welch_p"]) < 0.05 and float(r["difference"]) > 0]
    found = [
        f"{r['scale']} (Welch's p = {float(r['welch_p']):.2g}, Holm {float(r['welch_p_holm']):.2g})"
        for r in higher
    ]
    return (
        f"Fantasia's 40 beat files with `{' '.join(FANTASIA)}` take **{fresh:.1f} s** from the "
        f"command to the report, surrogates included (goal: {GOAL} s), and {again:.1f} s when all "
        f"results are reused. The young are more complex at scales {', '.join(found)}."
    )


def write_nights(folder):
    eeg = 20 * es.pink_noise(600 * 256, 4, seed=0)
    heart = es.read(HEART).signals[0]
    nights = {
        "eeg": [(label, 256, row) for label, row in zip("ABCD", eeg, strict=True)],
        "ecg": [("ECG", heart.rate, heart.read())],
    }
    for name, rows in nights.items():
        signals = [
            edfio.EdfSignal(np.resize(row, round(NIGHT * rate)), rate, label=label)
            for label, rate, row in rows
        ]
        edfio.Edf(signals).write(folder / f"{name}.edf")


def job_seconds(path, settings, end=math.inf):
    """The job that a worker runs, from opening the file to the mean curve."""
    began = time.perf_counter()
    outcome = measure(Job(str(path), (0, end), settings, ReadOptions()))
    seconds = time.perf_counter() - began
    (average,) = outcome.averages
    assert average.windows > 10 * sum(average.rejected.values()), average
    return seconds


def nights(folder):
    write_nights(folder)
    es.set_threads(1)
    for title, (name, given) in WORK.items():
        for surrogates in (USUAL_SURROGATES, 0):
            path, settings = folder / f"{name}.edf", es.Settings(**given, surrogates=surrogates)
            job_seconds(path, settings, end=1500)
            seconds = job_seconds(path, settings)
            yield [
                title,
                surrogates,
                f"{seconds:.1f} s",
                f"{3600 / seconds:,.0f}",
                f"{NIGHTS * seconds / 3600:.0f}",
            ]


def main():
    if not (data := os.environ.get("ENTROSCALE_DATA")):
        sys.exit("Set ENTROSCALE_DATA to the public data folder.")
    header = ["An 8 h night, as EDF", "Surrogates", "One night", "Nights an hour"]
    with tempfile.TemporaryDirectory() as scratch:
        parts = [
            f"Measured by `python -m benchmarks.study` on {hardware()}.",
            fantasia(Path(data, "recordings", "fantasia", "beats"), Path(scratch)),
            "What one core does, on simulated nights read from a local disk:",
            table([*header, f"Core hours for {NIGHTS:,}"], nights(Path(scratch))),
        ]
    print(text := "\n\n".join(parts))
    rewrite("study", text)


if __name__ == "__main__":
    main()
