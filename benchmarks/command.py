"""The whole `analyze` command beside its bare kernels, and beside importing Numba.

python -m benchmarks.command
"""

import csv
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import edfio

import entroscale as es
from benchmarks.kernel_probes import seconds
from benchmarks.page import hardware, rewrite, table
from entroscale.conditioning.filters import Filter, FilterDesign
from entroscale_kernels.pool import thread_count

RATE, WINDOW, NIGHT = 256, 10, 4 * 3600
LABELS = ("F3", "F4", "C3", "C4", "O1", "O2")
FLAGS = ("--bandpass", "1-40", "--artifact", "500uV", "--hop", "1s")
CALLS = 3000  # of the bare kernel, before the command and again after it


def written(path, duration):
    samples = 20 * es.pink_noise(duration * RATE, len(LABELS), seed=0)
    unit = {"physical_dimension": "uV", "physical_range": (-1000, 1000)}
    pairs = zip(samples, LABELS, strict=True)
    edfio.Edf([edfio.EdfSignal(row, RATE, label=label, **unit) for row, label in pairs]).write(path)
    return path


def wall(*arguments):
    began = time.perf_counter()
    subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)
    return time.perf_counter() - began


def analyze(path, *flags):
    output = path.with_suffix(".csv")
    return wall("-m", "entroscale", "analyze", path, *flags, "--output", output, "--overwrite")


def bare_call(signal):
    """The mean time of `es.vemse` on one thread, on windows like the command's."""
    es.set_threads(1)
    windows = (signal[:, hop * RATE :][:, : WINDOW * RATE].copy() for hop in range(CALLS))
    taken = [seconds(es.vemse, window) for window in windows]
    es.set_threads(None)
    return sum(taken[1:]) / (CALLS - 1)


def night_row(path, signal, goal, *more):
    before, taken, after = bare_call(signal), analyze(path, *FLAGS, *more), bare_call(signal)
    with path.with_suffix(".csv").open() as file:
        calls = sum(row["status"] == "ok" for row in csv.DictReader(file))
    bare = calls * (before + after) / 2 / thread_count()
    yardstick = f"{calls} bare calls, spread over the cores: {bare:.1f} s"
    return row(f"4 h, `{' '.join((*FLAGS, *more))}`", taken, yardstick, taken / bare, goal)


def minute_row(path, *flags):
    pairs = [(analyze(path, *flags), wall("-c", "import numba, numpy")) for _ in range(7)]
    taken, imported = map(median, zip(*pairs, strict=True))
    title = f"One minute, `{' '.join(flags)}`" if flags else "One minute, no flags"
    yardstick = f"Importing Numba and NumPy: {imported:.2f} s"
    return row(title, taken, yardstick, taken / imported, None if flags else 3)


def row(title, taken, yardstick, ratio, goal):
    verdict = f"{goal}×: {'met' if ratio <= goal else 'missed'}" if goal else ""
    return [title, f"{taken:.2f} s", yardstick, f"**{ratio:.1f}×**", verdict]


def main():
    signal = es.pink_noise((CALLS + 2 * WINDOW) * RATE, 2, seed=1)
    signal = Filter(FilterDesign(RATE, (1, 40)), 2).push(signal)[:, WINDOW * RATE :]
    with tempfile.TemporaryDirectory() as folder:
        night, minute = written(Path(folder, "a.edf"), NIGHT), written(Path(folder, "b.edf"), 60)
        analyze(minute, *FLAGS, "--clean")  # so that nothing is left to compile
        rows = [
            minute_row(minute),
            minute_row(minute, *FLAGS[:2]),
            night_row(night, signal, 1.2),
            night_row(night, signal, 1.8, "--clean"),
        ]
    heading = [
        "`analyze` of an EDF: 6 channels at 256 Hz",
        "Wall time",
        "Yardstick",
        "Ratio",
        "Goal",
    ]
    text = f"{table(heading, rows)}\n\nMeasured by `python -m benchmarks.command` on {hardware()}."
    print(text)
    rewrite("command", text)


if __name__ == "__main__":
    main()
