"""Signs that something large belongs to the signal: heartbeats, breaths and bursts of EEG."""

import numpy as np

from entroscale.conditioning.cleaning.stretches import joined, quantile, runs
from entroscale.conditioning.trend import about_trend
from entroscale.core.stream import Samples

BEAT = 2.0  # s that hold at least one heartbeat
_QRS = 0.016  # s from an R peak to its flanks; a blink hardly bends in that time
_CREST = 8.0  # median bends; in a beat's time noise reaches 5, and an ECG over 10
_NOISY = 0.3  # of the beats may be lost in noise or missing
_FEW_BEATS = 0.2  # the quantile of the peaks that is a normal beat, not an ectopic one or a pop
_PROMINENT = 0.15  # of the signal's range; a QRS complex bends by a third of it or more
_STEADY = 4.0  # what lies between beats varies by less; between bouts of movement, by more
_EDGE = 1 / 128  # s in which a pop or a stray sample goes all its way
_ABRUPT = 0.85  # of its way; a QRS complex goes about half in that time
_RESOLVED = 120.0  # Hz; at a lower rate a QRS complex too can rise in one sample
_FLANK = 0.4  # of a peak: noise of that height passes it every few samples
_WIDEST_QRS = 0.3  # s, with room for an ectopic beat's T wave
_BOUTS = 0.25  # of the time; an ECG may hold that much noise
_HALF_WAVE = 0.5  # s in which a breath or a slow wave goes a good part of its way
_SMOOTH = 0.2  # of the change in that time; even deep sleep bends more within 30 ms
_SHORTEST_BURST = 1.0  # s; a blink or a pop is over sooner
_SUSTAINED = 0.1  # median over mean energy: 0.45 in noise, and near 0 around a lone peak
_SLOW, _FAST = 2.5, 25.0  # Hz; blinks lie below, and muscle and cautery above
_RHYTHM_SHARE = 0.5  # of a burst's power lies between them
_ALPHA = 6.0  # Hz; movement has little power above
_ALPHA_SHARE = 0.25  # of the power, which a burst of mixed waves has above that
_SPIKE_SHARE = 0.05  # of the power, which spikes have above that, and blinks do not
_SLOWEST_SPIKES = 0.8  # s that mostly hold one
_FEWEST_SPIKES = 2
_SPIKE_CREST = 5.0  # median bends; in that time smooth movement reaches 4
_PERIODIC = 0.35  # correlation with the next cycle; a few seconds of noise reach 0.25


def has_beats(samples: Samples, rate: float, kind: str) -> bool:
    """Whether sharp peaks recur throughout, as in an ECG or in spike-and-wave discharges."""
    bends = _bends(samples, rate)
    count = max(1, int(len(bends) / (BEAT * rate)))
    blocks = np.sort(bends[: len(bends) // count * count].reshape(count, -1))
    peaks, floors = blocks[:, -1], blocks[:, blocks.shape[1] // 2]
    # A channel that is said to be EEG must show every beat.
    excused = 0.0 if kind == "eeg" else _NOISY * count
    if np.count_nonzero(peaks <= _CREST * floors) > excused:
        return False
    if quantile(floors, 1 - _FEW_BEATS) > _STEADY * quantile(floors, _FEW_BEATS) > 0:
        return False
    peak = quantile(peaks, _FEW_BEATS)
    spans = np.ptp(samples[: blocks.size].reshape(count, -1), axis=1)
    if peak < _PROMINENT * quantile(spans):
        return False
    if (kind == "eeg" or rate >= _RESOLVED) and _abruptness(samples, bends, count, rate) > _ABRUPT:
        return False
    # Bouts of muscle activity recur too, but last longer.
    starts, stops = runs(joined(bends > _FLANK * peak, round(_WIDEST_QRS * rate / 4)))
    lengths = stops - starts
    if len(lengths) < count:
        return False
    return bool(lengths[lengths > _WIDEST_QRS * rate].sum() < len(bends) * _BOUTS)


def is_smooth(samples: Samples, rate: float) -> bool:
    """Whether it has next to no fast activity, as with breathing, a pulse wave or sway."""
    block = max(1, round(2 * _QRS * rate))  # its mean is free of most of an amplifier's noise
    means = samples[: len(samples) // block * block].reshape(-1, block).sum(axis=1)
    lag = min(round(_HALF_WAVE * rate / block), len(means) // 2)
    changes = means[lag:] - means[:-lag]
    changes = np.abs(changes - quantile(changes))
    bends = np.abs(means[2:] - 2 * means[1:-1] + means[:-2])
    return quantile(bends) < _SMOOTH * quantile(changes)


def is_burst(samples: Samples, rate: float) -> bool:
    """Whether a large stretch is a sustained rhythm: alpha, a seizure, a burst in suppression."""
    if len(samples) < _SHORTEST_BURST * rate:
        return False
    centred = about_trend(samples)
    energy = centred**2
    if quantile(energy) < _SUSTAINED * energy.mean():
        return False
    # Padded, so that its inverse is the autocorrelation.
    power = np.abs(np.fft.rfft(centred, 2 * len(samples))) ** 2
    slow, alpha, fast = (round(edge * 2 * len(samples) / rate) for edge in (_SLOW, _ALPHA, _FAST))
    if power[alpha:fast].sum() > _SPIKE_SHARE * power.sum() and _has_spikes(centred, rate):
        return True
    if power[slow:fast].sum() <= _RHYTHM_SHARE * power.sum():
        return False
    if power[alpha:fast].sum() > _ALPHA_SHARE * power.sum():
        return True
    # Movement reaches into the delta and theta bands too, but does not keep time.
    likeness = np.fft.irfft(power)[: round(rate / _SLOW) + 1]
    turned = np.logical_or.accumulate(likeness < 0)
    return bool(likeness[turned].max(initial=0.0) > _PERIODIC * likeness[0])


def _has_spikes(samples: Samples, rate: float) -> bool:
    """Whether brief, sharp and like-sized peaks recur throughout, as in slow spike-and-wave."""
    bends = _bends(samples, rate)
    count = int(len(bends) / (_SLOWEST_SPIKES * rate))
    if count < _FEWEST_SPIKES:
        return False
    peaks = bends[: len(bends) // count * count].reshape(count, -1).max(axis=1)
    peak = quantile(peaks, _FEW_BEATS)
    if peak < max(_SPIKE_CREST * quantile(bends), _FLANK * peaks.max()):
        return False
    return _abruptness(samples, bends, count, rate) <= _ABRUPT


def _abruptness(samples: Samples, bends: Samples, count: int, rate: float) -> float:
    """The share of its height that the usual peak, of one in each block, gains in an instant."""
    length, reach = len(bends) // count, (len(samples) - len(bends)) // 2
    peaks = bends[: count * length].reshape(count, -1).argmax(axis=1) + length * np.arange(count)
    near = peaks[:, np.newaxis] + np.arange(-reach, 3 * reach + 1)
    shapes, lag = samples.take(near, mode="clip"), max(1, int(_EDGE * rate))
    jumps = np.abs(shapes[:, lag:] - shapes[:, :-lag]).max(axis=1)
    heights = np.ptp(shapes, axis=1)
    return quantile(jumps / np.where(heights > 0, heights, np.inf))


def _bends(samples: Samples, rate: float) -> Samples:
    lag = max(1, round(_QRS * rate))
    steps = samples[lag:] - samples[:-lag]
    return np.abs(steps[lag:] - steps[:-lag])
