"""What, if not the signal, holds most of a measured window's variance."""

import math
from bisect import bisect_right
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from entroscale.conditioning.cleaning.faults import missing
from entroscale.conditioning.cleaning.hum import LOWEST_RATE, MAINS, TOLERANCE, folded
from entroscale.conditioning.cleaning.physiology import BEAT, has_beats, is_burst, is_smooth
from entroscale.conditioning.cleaning.stretches import quantile
from entroscale.conditioning.trend import trend
from entroscale.core.stream import Samples
from entroscale_kernels import scans

Dominant = Literal["hum", "drift", "transient", "uneven", "noise"]

_MOST = 0.5  # of the variance
_SLOWEST = 49.0  # Hz; a signal sampled more slowly is slow by nature
_SHORTEST = 1.0  # s; in less, a wave cannot be told from a trend
_FAST_KINDS = ("eeg", "ecg", "emg", "")  # any other is slow or comes in bursts by nature
_DRIFT = 0.3  # Hz; the slow waves of sleep are faster
_DRIFT_CYCLES = 2  # in a short window, so few cycles look like a trend
_TREND_SHARE = 0.6  # of a straight trend's variance lies in its first cycle
_WANDER = 0.9  # of the variance: an ECG's baseline may move with the breath by less
_SLOW_RATE = 100.0  # Hz; a signal with no label and no higher rate may be sway or breathing
_SLOW_WAVE = 0.5  # Hz; nothing faster counts as drift, however short the window
_PINK = 6.0  # times the power in the next three octaves, which in 1/f noise hold about as much
_BLOCK = 0.25  # s, about a blink
_FEWEST_BLOCKS = 8  # fewer do not show what is usual
_OUTSTANDING = 25.0  # times the median block's energy; K-complexes mostly stay below
_SKIRT = 4.0  # times that energy: such blocks are the rest of a transient
_RADIUS = 0.15  # SDs, the usual one: in a stretch that varies less, everything matches
_UNEVEN = 2.5  # 1 in steady noise, and under 2 in waxing alpha or slow waves
_BANDS = (2.0, 6.0, 10.0, 15.0, 20.0, 25.0)  # Hz: edges within any usual band of EEG
_LEVEL = 2.0  # the most that white noise's density differs between them in some seconds


def dominant(samples: Samples, rate: float, kind: str) -> Dominant | None:
    """What holds most of the variance of one channel, unless that is a steady signal.

    Samples that were left out must be NaN, and count for nothing.
    """
    if rate < _SLOWEST or len(samples) < _SHORTEST * rate:
        return None
    centred, kept = _centred(np.ascontiguousarray(samples))
    if centred is None:
        return None
    spectrum, energy = np.fft.rfft(centred), scans.energy(centred)
    seconds = len(centred) / rate
    hum = 0.0
    if rate >= LOWEST_RATE:
        for mains in MAINS:
            centre, width = folded(mains, rate) * seconds, TOLERANCE * mains * seconds
            hum = max(hum, _energy(spectrum, centre - width, centre + width) / energy)
    if hum > _MOST:
        return "hum"
    if kind not in _FAST_KINDS:
        return None
    cycles = min(max(_DRIFT * seconds, _DRIFT_CYCLES), _SLOW_WAVE * seconds)
    if hum + _energy(spectrum, 1, cycles) / energy > _MOST * _TREND_SHARE:
        drift = _drift(centred, cycles) / energy
        if hum + drift > _MOST and hum > drift:
            return "hum"
        if hum + drift > _MOST and _is_drift(centred, rate, kind, hum + drift):
            return "drift"
    if _has_transient(centred, energy, rate, kind):
        return "transient"
    if _is_uneven(kept, rate, kind):
        return "uneven"
    return "noise" if kind == "eeg" and _is_white(spectrum, seconds, rate) else None


def _energy(spectrum: NDArray[np.complexfloating], low: float, high: float) -> float:
    """The energy from `low` to `high` cycles a window."""
    band = spectrum[max(1, round(low)) : round(high) + 1]
    return scans.energy(band.view(np.float64)) / (len(spectrum) - 1)


def _drift(centred: Samples, cycles: float) -> float:
    """The energy of the trend and of up to so many cycles, unless 1/f noise explains it."""
    line = trend(centred)
    spectrum = np.fft.rfft(centred - line)
    drift = float((line * line).sum()) + _energy(spectrum, 1, cycles)
    return drift if drift > _PINK * _energy(spectrum, round(cycles) + 1, 8 * cycles) else 0.0


def _is_drift(centred: Samples, rate: float, kind: str, share: float) -> bool:
    """Whether so large a slow share is foreign to this kind of signal."""
    if _may_be_slow(centred, rate, kind):
        return False
    if share > _WANDER:
        return True
    return kind != "ecg" and not has_beats(centred, rate, kind)


def _may_be_slow(centred: Samples, rate: float, kind: str) -> bool:
    return not kind and (rate <= _SLOW_RATE or is_smooth(centred, rate))


def _is_ecg(centred: Samples, rate: float, kind: str) -> bool:
    return kind == "ecg" or (not kind and has_beats(centred, rate, kind))


def _is_white(spectrum: NDArray[np.complexfloating], seconds: float, rate: float) -> bool:
    if rate < 2 * _BANDS[-1]:
        return False
    densities = [_energy(spectrum, a * seconds, b * seconds) / (b - a) for a, b in pairwise(_BANDS)]
    return max(densities) < _LEVEL * min(densities)


def _is_uneven(kept: Samples, rate: float, kind: str) -> bool:
    """Whether loud stretches set a radius within which the quiet ones match.

    That lowers the entropy whatever the cause: movement, a dead lead, suppression or a seizure.
    """
    if kind == "emg" or _unevenness(kept, _SHORTEST * rate) <= _UNEVEN:
        return False
    if _may_be_slow(kept, rate, kind):
        return False
    return not _is_ecg(kept, rate, kind) or _unevenness(kept, BEAT * rate) > _UNEVEN


def _unevenness(kept: Samples, length: float) -> float:
    """The mean over stretches of this length of how many times the mean variance exceeds theirs."""
    step = round(length / 4)
    if len(kept) < _FEWEST_BLOCKS * step:
        return 1.0
    return scans.unevenness(kept, step, _RADIUS**2)


def _centred(samples: Samples) -> tuple[Samples | None, Samples]:
    """The samples about their mean, at most 1 in size and 0 where missing, or None if constant;
    and the same without those that are missing.
    """
    if len(samples) < _FEWEST_BLOCKS:
        return None, samples
    low, high = scans.outline(samples)[:2]
    if low == high:
        return None, samples
    centred = np.zeros(len(samples))
    if math.isfinite(high - low):
        scans.centre(samples, low, high, centred)
        return centred, centred
    present = ~missing(samples)
    if (kept := _centred(samples[present])[0]) is None:
        return None, samples
    centred[present] = kept
    return centred, kept


def _has_transient(centred: Samples, energy: float, rate: float, kind: str) -> bool:
    block = round(_BLOCK * rate)
    if kind == "emg" or len(centred) < _FEWEST_BLOCKS * block:
        return False
    energies = scans.block_sums(centred, block)[1]
    ordered = sorted(energies.tolist())
    usual = ordered[(bisect_right(ordered, 0.0) + len(ordered) - 1) // 2]
    if ordered[-1] <= _OUTSTANDING * usual:
        return False
    if energies[energies > _SKIRT * usual].sum() <= _MOST * energy:
        return False
    if _may_be_slow(centred, rate, kind):
        return False
    if _is_ecg(centred, rate, kind):
        # The QRS complexes stand out by nature, but none of them far above the others.
        beats = np.maximum.reduceat(energies, np.arange(0, len(energies) - 3, _FEWEST_BLOCKS))
        return bool(energies[energies > _OUTSTANDING * quantile(beats)].sum() > _MOST * energy)
    blocks = centred[len(centred) % block :].reshape(-1, block)
    return not is_burst(blocks[energies > _SKIRT * usual].ravel(), rate)
