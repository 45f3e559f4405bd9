"""Changing the sampling rate, causally and with the same output however the input is chunked."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from entroscale.core.stream import Samples

_LOBES, _BETA = 10, 5.0  # of the Kaiser-windowed sinc, as in SciPy's resample_poly
_PHASES = 4096  # places between two samples of the slower rate that have weights of their own
_MOST_DOWN, _MOST_UP = 1000, 10
_BLOCK = 500_000  # values multiplied at once


@dataclass(frozen=True)
class Resampling:
    """From a device's `rate` to the `new` one, low-passed at half the slower of them.

    New sample j is made of the `taps` device samples up to j / `new` seconds, so it shows the
    signal of ten slow samples before. It is given out once the device's have reached its end.
    """

    rate: float
    new: float

    def __post_init__(self) -> None:
        low, high = self.rate / _MOST_DOWN, self.rate * _MOST_UP
        if not low <= self.new <= high:
            raise ValueError(f"stay from {low:g} to {high:g} Hz")

    @cached_property
    def ratio(self) -> Fraction:
        """Device samples for each new one. It is off by under a sample in 10⁹."""
        return Fraction(self.rate / self.new).limit_denominator(10**6)

    @property
    def lobe(self) -> float:
        """Device samples from one zero of the sinc to the next."""
        return max(1.0, float(self.ratio))

    @property
    def taps(self) -> int:
        return math.ceil(2 * _LOBES * self.lobe) + 1

    @property
    def settling(self) -> int:
        """The first new samples, which lack some of their past."""
        return math.ceil(self.taps / self.ratio) + 1

    def count(self, device: int) -> int:
        """The new samples that so many of the device's give."""
        return device * self.ratio.denominator // self.ratio.numerator

    def needed(self, new: int) -> int:
        """The device samples that so many new ones take."""
        return -(-new * self.ratio.numerator // self.ratio.denominator)

    def reach(self, new: int) -> int:
        """At most so many device samples lie behind the last `new` ones."""
        return self.needed(new + 1) + self.taps

    def places(self, first: int, stop: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """For these new samples, the last device sample in each, and its row of `weights`."""
        top, bottom = self.ratio.numerator, self.ratio.denominator
        whole, rest = divmod(first * top, bottom)  # in Python's integers, which do not overflow
        steps, rests = np.divmod(rest + np.arange(stop - first) * top, bottom)
        return whole + steps, rests * len(self.weights) // bottom

    @cached_property
    def weights(self) -> Samples:
        """(phases, taps), oldest sample first. Each row adds up to 1, so an offset passes."""
        phases = min(self.ratio.denominator, math.ceil(_PHASES / self.lobe))
        ages = np.arange(phases)[:, np.newaxis] / phases + np.arange(self.taps)[::-1]
        lobes = ages / self.lobe - _LOBES
        window = np.i0(_BETA * np.sqrt(np.maximum(1 - (lobes / _LOBES) ** 2, 0)))
        weights = np.where(np.abs(lobes) < _LOBES, np.sinc(lobes) * window, 0.0)
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))


class Resampler:
    """The running state, from device sample `index` of a segment on.

    It starts as if the first value had always been there. A missing sample is missing in every
    new one that it enters.
    """

    def __init__(self, resampling: Resampling, index: int) -> None:
        self._resampling, self._device = resampling, index
        self.index = resampling.count(index)  # of the next new sample
        self._tail: Samples | None = None

    def push(self, samples: Samples) -> Samples:
        how, kept = self._resampling, self._resampling.reach(1)
        if not samples.size:
            return samples
        samples = np.where(np.isfinite(samples), samples, np.nan)
        tail = samples[:, :1].repeat(kept, axis=1) if self._tail is None else self._tail
        held, start = np.hstack([tail, samples]), self._device - kept
        self._tail, self._device = held[:, -kept:].copy(), self._device + samples.shape[1]
        first, self.index = self.index, how.count(self._device)
        lasts, phases = how.places(first, self.index)
        windows = sliding_window_view(held, how.taps, axis=1)
        new, step = np.empty((len(held), len(lasts))), max(1, _BLOCK // (len(held) * how.taps))
        for at in range(0, len(lasts), step):
            block = slice(at, at + step)
            taken = np.ascontiguousarray(windows[:, lasts[block] - start - how.taps + 1])
            with np.errstate(over="ignore", invalid="ignore"):
                # About the newest sample, so that a constant stays exactly constant.
                level = taken[..., -1].copy()
                taken -= level[..., np.newaxis]
                taken *= how.weights[phases[block]]
                new[:, block] = level + taken.sum(axis=-1)
        return new


class Device(NamedTuple):
    """The device's own `samples` behind new ones that stop at index `stop`.

    Only they show a rail or a dead stretch for what it is.
    """

    resampling: Resampling
    samples: Samples
    stop: int

    def row(self, row: int) -> "Device":
        return self._replace(samples=self.samples[row])

    def behind(self, count: int) -> Samples:
        """Those that enter the last `count` new samples."""
        how = self.resampling
        oldest = int(how.places(self.stop - count, self.stop - count + 1)[0][0]) - how.taps + 1
        return self.samples[..., oldest - how.needed(self.stop) :]

    def spread(
        self, marked: NDArray[np.bool_], count: int, lobes: int = _LOBES
    ) -> NDArray[np.bool_]:
        """Which of the last `count` new samples have a marked one within so many lobes."""
        how = self.resampling
        lasts = how.places(self.stop - count, self.stop)[0] - how.needed(self.stop) + len(marked)
        oldest = lasts - math.ceil((_LOBES + lobes) * how.lobe)
        newest = lasts - math.floor((_LOBES - lobes) * how.lobe)
        totals = np.concatenate([[0], np.cumsum(marked)])
        return np.asarray(totals[(newest + 1).clip(0)] > totals[oldest.clip(0)])
