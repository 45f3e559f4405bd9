"""Signals for the cleaner, and their last window as the engine hands it over."""

import numpy as np
from scipy import signal

from entroscale.conditioning.cleaning.cleaner import Cleaner
from entroscale.conditioning.filters import Filter, FilterDesign, average_referenced

RATE = 250.0
WINDOW = 2500


def eeg(seed=0, seconds=20.0, rate=RATE, channels=1):
    """Coloured noise with an SD of 20."""
    white = np.random.default_rng(seed).normal(size=(channels, round(seconds * rate)))
    x = signal.lfilter([1], [1, -np.exp(-2 * np.pi * 6 / rate)], white)
    return 20 * x / x.std()


def times(x, rate=RATE):
    return np.arange(x.shape[-1]) / rate


def bell(t, centre, width=0.08):
    return np.exp(-0.5 * ((t - centre) / width) ** 2)


def ecg(seconds=20.0, beat=0.9):
    t = np.arange(round(seconds * RATE)) / RATE
    x = 10 * np.random.default_rng(0).normal(size=(1, len(t)))
    for peak in np.arange(0.4, seconds, beat):
        x += 1000 * bell(t, peak, 0.01) + 300 * bell(t, peak + 0.25, 0.05)
    return x


def last_window(x, rate=RATE, window=WINDOW, bandpass=(1, 40), notch=None, decimate=1, **given):
    """What the cleaner makes of it, and what the streaming filters gave."""
    design = FilterDesign(rate, bandpass, notch, decimate)
    rows = given.get("reference", ())
    cleaner = Cleaner(
        design,
        rows,
        (given.get("artifact"),) * len(x),
        given.get("allow", ()),
        (given.get("kind", "eeg"),) * len(x),
        given.get("clean", True),
        given.get("auto_notch", True),
    )
    filtered = average_referenced(x, rows) if rows else x.copy()
    if design.sections is not None:
        with np.errstate(all="ignore"):
            filtered = Filter(design, len(x)).push(filtered)
    filtered = filtered[:, decimate - 1 :: decimate][:, -window:]
    raw = x[:, -window * decimate - cleaner.past :].copy()
    raw.flags.writeable = filtered.flags.writeable = False
    return cleaner.apply(raw, filtered), filtered


def error(cleaned, truth):
    """The RMS distance of the kept samples from the truth, in its SDs."""
    return np.sqrt(np.mean((cleaned.samples - truth)[~cleaned.mask] ** 2)) / truth.std()
