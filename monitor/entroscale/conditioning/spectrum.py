"""A window's power in bands of equal width on a logarithmic axis, for the spectrogram."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from entroscale.core.stream import Samples

BANDS = 48
_RANGE = 256  # the highest frequency over the lowest, at most
_TOP = 128.0  # Hz; more only for a window too short to show a 256th of that
_FEWEST_CYCLES = 2  # in a window


@lru_cache(maxsize=64)
def edges(rate: float, length: int) -> Samples:
    """Of the bands, for windows of so many samples."""
    low = max(_FEWEST_CYCLES * rate / length, min(rate / 2, _TOP) / _RANGE)
    return np.geomspace(min(low, rate / 8), min(rate / 2, low * _RANGE), BANDS + 1)


@lru_cache(maxsize=8)
def _taper(length: int) -> Samples:
    return np.hanning(length + 2)[1:-1]


def decibels(samples: Samples, mask: NDArray[np.bool_] | None, rate: float) -> Samples:
    """The channels' mean variance in each band, by one Hann periodogram. NaN if there is none."""
    length = samples.shape[1]
    kept = samples if mask is None else samples[:, ~mask]
    if not kept.size or not np.isfinite(kept).all():
        return np.full(BANDS, np.nan)
    taper = _taper(length)
    with np.errstate(all="ignore"):
        centred = samples - kept.mean(axis=1, keepdims=True)
        if mask is not None:
            centred[:, mask] = 0
            taper = np.where(mask, 0.0, taper)
        power = (np.abs(np.fft.rfft(centred * taper)) ** 2).mean(axis=0)
        # Summed from the top, where a band's power would drown in that of the slow waves.
        above = np.r_[np.cumsum(power[::-1])[::-1], 0] * 2 / (length * (taper @ taper))
        places = edges(rate, length) * length / rate + 0.5
        bands = -np.diff(np.interp(places, np.arange(len(above)), above))
        return np.where(bands > 0, 10 * np.log10(bands), np.nan)
