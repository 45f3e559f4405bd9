"""What a channel with no telling label is, going by some seconds of it."""

import numpy as np

from entroscale.conditioning.cleaning.bridging import interpolated
from entroscale.conditioning.cleaning.physiology import has_beats, is_smooth
from entroscale.conditioning.cycles.heartbeats import LOWEST_RATE, Heartbeats
from entroscale.core.stream import Samples

SECONDS = 8.0  # enough for some heartbeats, and less than a usual window

_PRESENT = 0.9
_IN_BEATS = 0.6  # of the time lies between clear beats
_QUICKEST = 0.36  # s, the median interval; spike-and-wave discharges come faster
_RHYTHMS, _FAST = (2.0, 13.0), (25.0, 40.0)  # Hz
_FALL = 3.0  # times the power density of the fast band that EEG has in its rhythms; noise has 1


def is_alive(samples: Samples) -> bool:
    """Whether few samples are missing, and the rest vary throughout."""
    present = samples[np.isfinite(samples)]
    if len(present) < max(_PRESENT * len(samples), 2 * SECONDS):
        return False
    return all(part.min() < part.max() for part in np.array_split(present, round(SECONDS)))


def recognised(samples: Samples, rate: float) -> str:
    """ "ecg", "eeg", or "" if it looks like neither."""
    if rate < LOWEST_RATE or len(samples) < SECONDS / 2 * rate or not is_alive(samples):
        return ""
    samples = interpolated(samples, ~np.isfinite(samples))
    samples = samples / np.abs(samples).max()
    if _is_ecg(samples, rate):
        return "ecg"
    if is_smooth(samples, rate):
        return ""
    power = np.abs(np.fft.rfft((samples - samples.mean()) * np.hanning(len(samples)))) ** 2
    hertz = np.fft.rfftfreq(len(samples), 1 / rate)
    rhythms, fast = (np.median(power[(a <= hertz) & (hertz < b)]) for a, b in (_RHYTHMS, _FAST))
    return "eeg" if rhythms > _FALL * fast else ""


def _is_ecg(samples: Samples, rate: float) -> bool:
    if not has_beats(samples, rate, ""):
        return False
    detector = Heartbeats(rate)
    beats = [*detector.push(samples), *detector.flush()]
    intervals = [beat.interval for beat in beats if beat.usable(keep_irregular=True)]
    if sum(intervals) < _IN_BEATS * len(samples) / rate:
        return False
    return bool(np.median(intervals) >= _QUICKEST)
