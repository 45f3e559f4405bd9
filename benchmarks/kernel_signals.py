"""Signals that could make a sort or a pair count slow. Each maker takes (generator, shape)."""

import os
from functools import cache
from pathlib import Path

import edfio
import numpy as np


def white(random, shape):
    return random.standard_normal(shape)


def intervals(random, shape):
    """Heartbeat intervals of 0.8 ± 0.05 s, found at 250 Hz."""
    return np.round((0.8 + 0.05 * white(random, shape)) * 250) / 250


def spike(random, shape):
    x = white(random, shape)
    x[:, random.integers(shape[1])] = 1e9
    return x


def ramp(random, shape):
    return np.sort(random.uniform(size=shape))


def nearly_flat(random, shape):
    """A constant, but for five samples that are one step up."""
    x = np.full(shape, 512.0)
    x[:, random.integers(shape[1], size=5)] += 1
    return x


def eeg(random, shape):
    """Stretches of a recording's channels; for a long series, one channel after another."""
    samples = _eeg_samples()
    starts = random.integers(len(samples) - shape[1], size=shape[0])
    return np.array([samples[start : start + shape[1]] for start in starts])


@cache
def _eeg_samples():
    path = Path(os.environ["ENTROSCALE_DATA"], "recordings", "eegmmidb", "S001R01.edf")
    return np.concatenate([signal.data for signal in edfio.read_edf(path).signals])


def hard_signals():
    made = {"Quantised": intervals, "Huge spike": spike, "Ramp": ramp, "Nearly flat": nearly_flat}
    return {"Real EEG": eeg, **made} if os.environ.get("ENTROSCALE_DATA") else made
