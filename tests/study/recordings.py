"""Small cohorts on disk."""

import edfio
import numpy as np

import entroscale as es

RATE = 100
QUICK = {"window": "4s", "scales": 3}
FLAGS = ["--window", "4s", "--scales", "3"]


def write(path, seed, smooth=False, seconds=12, labels=("O1", "O2"), rate=RATE, flat=slice(0)):
    """White noise, or its running mean, which has less entropy at the first scale."""
    noise = np.random.default_rng(seed).standard_normal((len(labels), seconds * rate))
    if smooth:
        noise = sum(np.roll(noise, shift, axis=1) for shift in range(6))
    noise[:, flat] = 0
    path.parent.mkdir(parents=True, exist_ok=True)
    pairs = zip(noise, labels, strict=True)
    edfio.Edf([edfio.EdfSignal(row, rate, label=label) for row, label in pairs]).write(path)
    return path


def two_cohorts(folder, size=3, **how):
    for i in range(size):
        write(folder / f"rough{i}.edf", i, **how)
        write(folder / f"smooth{i}.edf", 100 + i, smooth=True, **how)
    return {name: str(folder / f"{name}*.edf") for name in ("rough", "smooth")}


def as_flags(cohorts):
    return [f"--cohort={name}={pattern}" for name, pattern in cohorts.items()]


def compare(cohorts, settings=None, **how):
    return es.compare(cohorts, es.Settings(**QUICK | (settings or {})), **how)


def mean_curve(path, starts):
    """The library's own curve of 4 s from each of these samples, averaged."""
    signals = es.read(path).signals
    windows = [[signal.read(start, start + 4 * RATE) for signal in signals] for start in starts]
    return np.mean([es.vemse(window, scales=3).entropy for window in windows], axis=0)


def curve_of(row):
    return [row[f"scale_{scale}"] for scale in (1, 2, 3)]
