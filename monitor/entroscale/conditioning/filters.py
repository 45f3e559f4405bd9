"""Causal filters that give the same output however their input is chunked."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from entroscale.core.stream import Samples

_SETTLED = 1e-3  # what is left of a transient when analysis begins
_NOTCH_WIDTH = 2.0  # Hz


@dataclass(frozen=True)
class FilterDesign:
    """A 4th-order Butterworth band-pass, a notch, and the anti-alias filter of SciPy's decimate."""

    rate: float
    bandpass: tuple[float, float] | None = None
    notch: float | None = None
    decimate: int = 1

    @cached_property
    def sections(self) -> Samples | None:
        if not (self.bandpass or self.notch or self.decimate > 1):
            return None
        from scipy import signal  # slow to import, and most runs have no filter

        parts = []
        if self.bandpass:
            parts.append(signal.butter(4, self.bandpass, "bandpass", fs=self.rate, output="sos"))
        if self.notch:
            b, a = signal.iirnotch(self.notch, self.notch / _NOTCH_WIDTH, fs=self.rate)
            parts.append(np.concatenate([b, a])[np.newaxis])
        if self.decimate > 1:
            parts.append(signal.cheby1(8, 0.05, 0.8 / self.decimate, output="sos"))
        return np.concatenate(parts)

    @cached_property
    def settling(self) -> int:
        """Samples until the slowest pole's transient has died down."""
        if self.sections is None:
            return 0
        slowest = max(float(np.abs(np.roots(section[3:])).max()) for section in self.sections)
        return math.ceil(math.log(_SETTLED) / math.log(min(max(slowest, 0.1), 1 - 1e-12)))

    @property
    def memory(self) -> int:
        """Samples until even a railed amplifier's transient is lost in the signal."""
        return 2 * self.settling


class Filter:
    """A design's running state. Output is NaN where input is missing, and while settling.

    A channel starts afresh after missing samples, so that they leave no trace in its state.
    """

    def __init__(self, design: FilterDesign, channels: int) -> None:
        from scipy import signal

        assert design.sections is not None
        self._sosfilt = signal.sosfilt
        self._sections = design.sections
        self._settling = design.settling
        self._at_rest = signal.sosfilt_zi(design.sections)
        self._state = np.zeros((len(design.sections), channels, 2))
        self._age = np.zeros(channels, dtype=np.int64)  # samples since each channel started

    def push(self, samples: Samples) -> Samples:
        present = np.isfinite(samples)
        if present.all():
            return self._run(samples, slice(None)) if samples.size else samples
        filtered = np.full(samples.shape, np.nan)
        for row, there in enumerate(present):
            edges = [0, *(np.flatnonzero(np.diff(there)) + 1), len(there)]
            rows = slice(row, row + 1)
            for start, stop in pairwise(edges):
                if there[start]:
                    filtered[rows, start:stop] = self._run(samples[rows, start:stop], rows)
                else:
                    self._age[row] = 0
        return filtered

    def _run(self, samples: Samples, rows: slice) -> Samples:
        state, age = self._state[:, rows], self._age[rows]
        fresh = age == 0
        # Starting as if the first value had always been there keeps an offset from ringing.
        state[:, fresh] = self._at_rest[:, np.newaxis] * samples[fresh, :1]
        filtered, state[...] = self._sosfilt(self._sections, samples, zi=state)
        if age.min() < self._settling:
            filtered[age[:, np.newaxis] + np.arange(samples.shape[1]) < self._settling] = np.nan
        age += samples.shape[1]
        return np.asarray(filtered, dtype=np.float64)


def average_referenced(samples: Samples, rows: tuple[int, ...]) -> Samples:
    """The samples with the mean of `rows` taken from each of those rows."""
    # Added row by row: NumPy's own sum changes its order, and so its rounding, with the shape.
    total = np.zeros(samples.shape[1])
    referenced = samples.copy()
    with np.errstate(invalid="ignore", over="ignore"):
        for row in rows:
            total += samples[row]
        referenced[list(rows)] -= total / len(rows)
    return referenced
