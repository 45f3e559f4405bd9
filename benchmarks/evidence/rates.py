"""The same EEG, as devices of different rates would send it."""

from concurrent.futures import Executor
from pathlib import Path

import numpy as np
from scipy import signal

import entroscale as es
from benchmarks import page
from benchmarks.evidence import anaesthesia, sleep
from benchmarks.evidence.estimates import Array
from benchmarks.evidence.scoring import monitored, scores, times
from benchmarks.evidence.wording import Section

RATES = (128, 250, 500, 1000)
GOAL = 0.05
AROUND = 150  # s either side of an induction


def differences(x: Array, rate: int, settings: es.Settings) -> Array:
    """(faster rates, 2, hops): from the score at the slowest, as shares of its range.

    The second of the two is NaN where anything behind a score was left out, at either rate.
    """
    runs = [monitored(signal.resample(x, len(x) * new // rate), new, settings) for new in RATES]
    first, *others = map(scores, runs)
    shares = np.abs(np.array(others) - first) / (np.nanmax(first) - np.nanmin(first))
    time = times(runs[0])
    ages = time[:, np.newaxis] - time
    cut = np.array([[r.left_out != 0 for r in run] for run in runs])
    touched = (cut[0] | cut[1:]) @ ((ages >= 0) & (ages <= settings.span)).T
    return np.stack([shares, np.where(touched, np.nan, shares)], axis=1)


def induction(path: Path) -> Array:
    eeg, bis = anaesthesia.load(path)
    rate = anaesthesia.RATE
    under = round(np.argmax(bis <= anaesthesia.UNDER) * len(eeg) / len(bis) / rate)
    start = max(under - AROUND, 0)
    return differences(eeg[start * rate : (start + 2 * AROUND) * rate], rate, anaesthesia.SETTINGS)


def night(path: Path) -> Array:
    eeg, rate, _ = sleep.load(path)
    return differences(eeg, rate, sleep.EPOCHS)


def section(folder: Path, pool: Executor) -> Section:
    found = {
        "anaesthesia": np.dstack([*pool.map(induction, anaesthesia.operations(folder))]),
        "sleep": np.dstack([*pool.map(night, sleep.excerpts(folder))]),
    }
    rows, targets = [], []
    for preset, shares in found.items():
        for rate, (every, whole) in zip(RATES[1:], shares, strict=True):
            sizes = [*np.nanpercentile(every, [50, 95, 100]), np.nanmax(whole)]
            cells = [f"{size:.1%}" for size in sizes]
            cells[-1] += f", of {np.isfinite(whole).sum()} hops in {np.isfinite(every).sum()}"
            rows.append([f"`{preset}`", f"{rate} Hz", *cells])
        every = shares[:, 0][np.isfinite(shares[:, 0])]
        within = np.mean(every <= GOAL)
        targets.append(
            [
                f"`{preset}`",
                f"Difference between {RATES[0]} Hz and up to {RATES[-1]} Hz",
                f"{GOAL:.0%} of the range or less",
                f"{np.median(every):.1%} in the median; {every.max():.1%} at most",
                "Met" if within == 1 else f"**Missed** in {1 - within:.1%} of hops",
            ]
        )
    header = ["Preset", "Device", "Median", "95th percentile", "Largest"]
    paragraphs = [
        f"The {2 * AROUND // 60} minutes around each induction, and each sleep excerpt, are "
        "brought to each rate by Fourier interpolation. The table has the difference from the "
        f"score at {RATES[0]} Hz, hop by hop, as a share of that score's range in the stretch.",
        page.table([*header, "Largest with nothing left out"], rows),
        "Interpolation rounds off the rails and the converter's steps, so the cleaning does not "
        "leave the same stretches out of every copy. The last column is free of that.",
        "**What these data cannot show.** Real devices also differ in their own filters and noise.",
    ]
    return Section("Sampling rates", paragraphs, (), targets)
