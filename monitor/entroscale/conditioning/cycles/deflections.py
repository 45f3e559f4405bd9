"""The sharp deflections of an ECG: every QRS complex, and the waves and noise that mimic one."""

from dataclasses import dataclass

import numpy as np
import scipy  # which loads its slow parts only when they are used

from entroscale.conditioning.cleaning.bridging import interpolated
from entroscale.conditioning.cleaning.stretches import Mask, lasting, touching
from entroscale.conditioning.cycles.blocks import Blocks, Stretch
from entroscale.core.stream import Samples

REFRACTORY = 0.2  # seconds: no two deflections are closer
SEARCH = 0.08  # seconds on either side of a deflection in which its peak may lie

_SHAPE = 0.1  # seconds on either side of the peak that make up a complex's shape
_RIVAL = 0.6  # of the top's height
_BACKGROUND = 1.2  # seconds before a deflection that give its background
_ENVELOPE = 0.14  # seconds, at the foot of the window that merges Q, R and S
_BEND_WIDTH = 0.013  # the Gaussian whose second derivative passes 11 to 25 Hz, and few T waves
_PEAK_WIDTH, _BASELINE_WIDTH = 0.008, 0.04
_REACH = 0.36  # seconds of signal after a deflection that all of the above can touch
_HOLE = 0.06  # seconds: the longest loss that is filled, which is too short to hide a whole complex


@dataclass(frozen=True, slots=True)
class Deflection:
    """A peak in the envelope of the ECG's curvature."""

    position: int  # at the rate of `Blocks`
    time: float
    height: float
    background: float  # the envelope's lower quartile nearby
    missing: int  # NaN samples since the start of the signal, but for those that were filled
    filled: int  # those that were
    whole: bool  # none was filled where its peak may lie
    raw: Samples  # the ECG around it
    wave: Samples  # the same, smoothed and without its baseline


@dataclass(frozen=True, slots=True)
class Peak:
    """The instant of a complex, and its shape around that instant at unit length."""

    time: float
    shape: Samples


class Deflections:
    """Finds deflections with symmetric filters, which shift no peak and forget an artefact.

    With `fill`, the filters pass over a short loss on a straight line.
    """

    def __init__(self, rate: float, fill: bool = False) -> None:
        self._fill = fill
        reach = _REACH + _HOLE if fill else _REACH
        self.blocks = Blocks(rate, rate=250, before=_BACKGROUND + reach, after=reach, step=0.1)
        count = self.blocks.count
        offsets, bell = self._gaussian(_BEND_WIDTH, 4 * _BEND_WIDTH)
        self._bend = (offsets**2 - (offsets**2 * bell).sum()) * bell
        self._envelope = np.hanning(2 * count(_ENVELOPE / 2) + 1)
        _, narrow = self._gaussian(_PEAK_WIDTH, 3 * _BASELINE_WIDTH)
        _, wide = self._gaussian(_BASELINE_WIDTH, 3 * _BASELINE_WIDTH)
        self._wave = narrow - wide
        self._search, self._shape = count(SEARCH), count(_SHAPE)
        self._missing = self._filled = 0

    def find(self, stretch: Stretch) -> list[Deflection]:
        samples, start, stop = stretch.samples, stretch.start, stretch.stop
        holes = self._holes(samples)
        if holes.any():
            samples = np.where(holes, interpolated(samples, np.isnan(samples)), samples)
        filled = self._filled + np.cumsum(holes[start:stop])
        missing = self._missing + np.cumsum(np.isnan(samples[start:stop]))
        self._missing, self._filled = int(missing[-1]), int(filled[-1])
        power = scipy.ndimage.correlate1d(
            scipy.ndimage.correlate1d(samples, self._bend) ** 2, self._envelope
        )
        envelope = np.sqrt(np.fmax(power, 0.0))
        peaks = self._peaks(envelope, start, stop)
        if not peaks:
            return []
        wave = scipy.ndimage.correlate1d(samples, self._wave)
        half = self._search + self._shape + 1
        return [
            Deflection(
                stretch.origin + peak,
                self.blocks.time(stretch.origin + peak),
                float(envelope[peak]),
                self._background(envelope, peak, stretch.origin),
                int(missing[peak - start]),
                int(filled[peak - start]),
                not holes[peak - self._search : peak + self._search + 1].any(),
                samples[peak - half : peak + half + 1].copy(),
                around.copy(),
            )
            for peak in peaks
            if not np.isnan(around := wave[peak - half : peak + half + 1]).any()
        ]

    def extremes(self, deflection: Deflection) -> tuple[float, float]:
        """How far a deflection reaches above and below the baseline."""
        core = deflection.wave[self._shape + 1 : -self._shape - 1]
        return float(core.max()), -float(core.min())

    def locate(self, deflection: Deflection, sign: int) -> list[Peak]:
        """A complex's top (or, for -1, its bottom), then any rival, as a notched complex has."""
        wave, edge = sign * deflection.wave, self._shape + 1
        left, core, right = (wave[edge + k : len(wave) - edge + k] for k in (-1, 0, 1))
        top = int(core.argmax())
        rivals = np.flatnonzero((core > left) & (core >= right) & (core > _RIVAL * core[top]))
        tops = dict.fromkeys([top, *rivals.tolist()])
        return [self._refine(deflection, sign, edge + index) for index in tops]

    def _holes(self, samples: Samples) -> Mask:
        """The losses to fill. One at an end of the stretch may be longer than it looks."""
        if not (self._fill and (lost := np.isnan(samples)).any()):
            return np.zeros(len(samples), dtype=bool)
        unfit = lasting(lost, self.blocks.count(_HOLE) + 1)
        unfit[[0, -1]] = True
        return lost & ~touching(lost, unfit)

    def _refine(self, deflection: Deflection, sign: int, top: int) -> Peak:
        """The vertex of the parabola through three samples."""
        wave, edge = sign * deflection.wave, self._shape + 1
        left, middle, right = wave[top - 1 : top + 2].tolist()
        bend = 2 * middle - left - right
        shift = min(max((right - left) / (2 * bend), -0.5), 0.5) if bend > 0 else 0.0
        first, last, side = top - self._shape, top + edge, 1 if shift > 0 else -1
        shape = (1 - abs(shift)) * wave[first:last] + abs(shift) * wave[first + side : last + side]
        length = float(np.sqrt((shape * shape).sum())) or 1.0
        position = deflection.position + top - len(wave) // 2 + shift
        return Peak(self.blocks.time(position), sign * shape / length)

    def _peaks(self, envelope: Samples, start: int, stop: int) -> list[int]:
        reach = self.blocks.count(REFRACTORY)
        highest = scipy.ndimage.maximum_filter1d(envelope, 2 * reach + 1)[start:stop]
        new = envelope[start:stop]
        tops = start + np.flatnonzero((new == highest) & (new > envelope[start - 1 : stop - 1]))
        # Of equal tops, as a test signal has, the first stands for all.
        return [top for top in tops.tolist() if envelope[top - reach : top].max() < envelope[top]]

    def _background(self, envelope: Samples, peak: int, origin: int) -> float:
        first = max(peak - self.blocks.count(_BACKGROUND), -origin)
        near = envelope[first : peak + self.blocks.count(REFRACTORY)]
        return float(np.partition(near, len(near) // 4)[len(near) // 4])

    def _gaussian(self, width: float, reach: float) -> tuple[Samples, Samples]:
        count = self.blocks.count(reach)
        offsets = np.arange(-count, count + 1) / (self.blocks.rate * width)
        bell = np.exp(-0.5 * offsets**2)
        return offsets, bell / bell.sum()
