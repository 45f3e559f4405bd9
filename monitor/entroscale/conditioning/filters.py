"""Causal filters that give the same output however their input is chunked."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from entroscale.core.stream import Samples

_SETTLED = 1e-3  # what is left of a transient when analysis begins
_NOTCH_WIDTH = 2.0  # Hz
_SHORTEST_BLOCK = 2.5  # s; each holds a heartbeat, so that a QRS complex is no shock
_SHOCK = 1 / _SETTLED  # times the signal: such a transient is still as large as it once settled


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
    def at_rest(self) -> Samples:
        """The state after a constant input of 1."""
        from scipy import signal

        assert self.sections is not None
        return np.asarray(signal.sosfilt_zi(self.sections))

    def applied(self, samples: Samples) -> Samples:
        """One channel filtered in one go, as if its first value had always been there."""
        if self.sections is None:
            return samples
        from scipy import signal

        return np.asarray(signal.sosfilt(self.sections, samples, zi=self.at_rest * samples[0])[0])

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

    @property
    def convergence(self) -> int:
        """Samples until a transient is lost in rounding."""
        return 5 * self.settling

    @property
    def block(self) -> int:
        """A shock is known, and its channel restarted, within two of these many samples."""
        if self.sections is None:
            return 0
        return max(self.settling // 2, math.ceil(_SHORTEST_BLOCK * self.rate), 16)


class _Shocks:
    """Finds where a channel calms down after a step so large that it would ring for long."""

    def __init__(self, block: int, channels: int, index: int) -> None:
        self._block, self._index = block, index
        self._last = np.full((channels, 1), np.nan)
        self._peak = np.zeros(channels)  # the largest step of the block in hand
        self._before = np.zeros(channels)  # that of the last block which was not flat

    def push(self, samples: Samples) -> list[tuple[int, NDArray[np.bool_]]]:
        """The places in these samples, at the ends of blocks, and the channels that calm there."""
        with np.errstate(over="ignore", invalid="ignore"):
            steps = np.abs(samples - np.hstack([self._last, samples[:, :-1]]))
        count, found = samples.shape[1], []
        ends = range(self._block - self._index % self._block, count + 1, self._block)
        for start, stop in pairwise([0, *ends, count]):
            if start == stop:
                continue
            self._peak = np.fmax(self._peak, np.fmax.reduce(steps[:, start:stop], axis=1))
            if stop in ends:
                moving = self._peak > 0
                if (calmed := moving & (self._before / _SHOCK > self._peak)).any():
                    found.append((stop, calmed))
                self._before = np.where(moving, self._peak, self._before)
                self._peak = np.zeros(len(samples))
        self._index, self._last = self._index + count, samples[:, -1:].copy()
        return found


class Filter:
    """A design's running state. Output is NaN where input is missing, and while settling.

    A channel starts afresh after missing samples and after a shock, so that neither leaves a
    trace in its state; but a run of up to `bridge` missing samples is passed as a straight line,
    and the channel carries on. A filter that starts at `index` above 0, in the middle of a segment,
    gives nothing until it agrees with one that ran from the segment's start.
    """

    def __init__(
        self, design: FilterDesign, channels: int, index: int = 0, bridge: int = 0
    ) -> None:
        from scipy import signal

        assert design.sections is not None
        self._sosfilt = signal.sosfilt
        self._sections = design.sections
        self._settling = design.settling
        self._at_rest = design.at_rest
        self._state = np.zeros((len(design.sections), channels, 2))
        self._fresh = np.ones(channels, dtype=bool)
        self._unsettled = np.full(channels, design.convergence if index else design.settling)
        self._bridge = bridge
        self._missing = np.zeros(channels, dtype=np.int64)  # samples since each one's last
        self._last = np.zeros(channels)
        self._shocks = _Shocks(design.block, channels, index)

    def push(self, samples: Samples) -> Samples:
        if not samples.size:
            return samples
        present = np.isfinite(samples)
        if not present.all():
            samples = np.where(present, samples, np.nan)
        parts, start = [], 0
        for stop, calmed in self._shocks.push(samples):
            parts.append(self._filtered(samples[:, start:stop], present[:, start:stop]))
            self._restart(calmed)
            start = stop
        rest = self._filtered(samples[:, start:], present[:, start:])
        return np.hstack([*parts, rest]) if parts else rest

    def _restart(self, rows: slice | NDArray[np.bool_]) -> None:
        self._fresh[rows], self._unsettled[rows] = True, self._settling

    def _filtered(self, samples: Samples, present: NDArray[np.bool_]) -> Samples:
        if present.all() and not self._missing.any():
            return self._run(samples, slice(None)) if samples.size else samples
        filtered = np.full(samples.shape, np.nan)
        for row, there in enumerate(present):
            edges = [0, *(np.flatnonzero(np.diff(there)) + 1), len(there)]
            rows = slice(row, row + 1)
            for start, stop in pairwise(edges if len(there) else []):
                if there[start]:
                    self._pass_missing(row, samples[row, start])
                    filtered[rows, start:stop] = self._run(samples[rows, start:stop], rows)
                else:
                    self._missing[row] += stop - start
        return filtered

    def _pass_missing(self, row: int, value: float) -> None:
        """Get a channel past the missing samples before this value, if there were any."""
        count, rows, self._missing[row] = int(self._missing[row]), slice(row, row + 1), 0
        if count > self._bridge:
            self._restart(rows)
        elif count and not self._fresh[row]:
            shares = np.arange(1, count + 1) / (count + 1)
            self._run(((1 - shares) * self._last[row] + shares * value)[np.newaxis], rows)

    def _run(self, samples: Samples, rows: slice) -> Samples:
        state, fresh, unsettled = self._state[:, rows], self._fresh[rows], self._unsettled[rows]
        if fresh.any():
            # Starting as if the first value had always been there keeps an offset from ringing.
            state[:, fresh] = self._at_rest[:, np.newaxis] * samples[fresh, :1]
            fresh[:] = False
        filtered, state[...] = self._sosfilt(self._sections, samples, zi=state)
        self._last[rows] = samples[:, -1]
        if unsettled.any():
            filtered[np.arange(samples.shape[1]) < unsettled[:, np.newaxis]] = np.nan
            unsettled[:] = np.maximum(unsettled - samples.shape[1], 0)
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
