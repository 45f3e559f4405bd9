"""Mains hum: found as a narrow line in the spectrum, fitted, and subtracted.

Subtraction takes out as narrow a band as a notch, but needs no time to settle and does not ring
at a gap. The work is done on differences of samples, in which offset and drift are small.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from entroscale.conditioning.cleaning.stretches import Mask, quantile
from entroscale.conditioning.filters import FilterDesign
from entroscale.core.stream import Samples

MAINS = (50.0, 60.0)
TOLERANCE = 0.025  # mains wanders by 0.4%, and a device's clock may be 2% off
LOWEST_RATE = 98.0  # Hz; slower sampling folds hum onto the rhythms of the brain
_SHORTEST = 1.0  # s; less does not tell a line from its neighbourhood
_NEIGHBOURHOOD = 5.0  # Hz either side of a line
_PROMINENCE = 30.0  # times the neighbourhood's median power, which noise all but never reaches
_HARMONICS = 7  # higher ones are weak
_STRONGEST_HARMONIC = 0.3  # of the fundamental, as in a square wave
_LOCKED = 3.0  # times the noise beside it that a harmonic must reach: by chance, 1 in 500
_NEGLIGIBLE = 0.03  # of the measured signal's SD: a fifth of the usual radius
_NEGLIGIBLE_OF_LIMIT = 0.05  # of --artifact
_OUTLIER = 6.0  # upper quartiles of the differences' size; a sine reaches 1.1 and noise about 4
_KNOT = 0.5  # s between free amplitudes and phases, which makes the band about 2 Hz wide
_TIE = 0.003  # between neighbouring knots, against the weight of their samples: felt only in gaps
_RIDGE = 0.01  # of a tie; keeps the fit defined at the Nyquist frequency, where a sine vanishes


class Hum(NamedTuple):
    mains: float
    wave: Samples


def folded(frequency: float, rate: float) -> float:
    """Where sampling puts a frequency."""
    return abs(frequency - rate * round(frequency / rate))


def find_hum(
    samples: Samples, bad: Mask, design: FilterDesign, spread: float, limit: float | None
) -> Hum | None:
    """The hum in finite samples, if it matters beside the measured SD or the amplitude limit."""
    rate = design.rate
    if rate < LOWEST_RATE or len(samples) < _SHORTEST * rate:
        return None
    steps = samples[1:] - samples[:-1]
    usable = ~(bad[1:] | bad[:-1])
    if np.count_nonzero(usable) < _SHORTEST * rate / 2:
        return None
    sizes = np.abs(steps)
    # An upper quantile, since hum may come and go.
    usable &= sizes <= _OUTLIER * quantile(sizes[usable], 0.75)
    steps[~usable] = 0.0
    spectrum = _Spectrum(steps, int(np.count_nonzero(usable)) / len(steps), rate)
    lines = [
        (line, mains)
        for mains in MAINS
        if (line := spectrum.line(folded(mains, rate), TOLERANCE * mains))
    ]
    if not lines:
        return None
    fundamental, mains = max(lines)
    frequency = spectrum.refined(fundamental.frequency)
    orders = np.arange(1, _HARMONICS + 1)
    places = np.array([folded(order * frequency, rate) for order in orders])
    # The least amplitude that matters at each order.
    least = _NEGLIGIBLE * 2**0.5 * spread / _gains(design, places)
    if limit is not None:
        least = np.minimum(least, _NEGLIGIBLE_OF_LIMIT * limit)
    if fundamental.amplitude < min(least[0], least[1:].min() / _STRONGEST_HARMONIC):
        return None
    phasor = _fitted(steps, usable, frequency / rate, _KNOT * rate)
    wave = phasor.real.copy()
    rest = np.where(usable, steps - np.diff(wave), 0.0)
    matters = fundamental.amplitude >= least[0]
    # A harmonic follows the fundamental's phase, so it costs only two numbers to fit: one that
    # is folded onto the alpha rhythm takes none of that with it.
    harmonic, turn = phasor, phasor / np.maximum(np.abs(phasor), np.finfo(float).tiny)
    for place, enough in zip(places[1:], least[1:], strict=True):
        harmonic = harmonic * turn
        if place < 1 / _KNOT:
            continue
        change = np.where(usable, np.diff(harmonic), 0.0)
        basis = np.array([change.real, change.imag])
        weights = np.linalg.lstsq(basis @ basis.T, basis @ rest, rcond=_TIE)[0]
        amplitude = float(np.hypot(*weights)) * fundamental.amplitude
        if amplitude > max(enough, _LOCKED * spectrum.noise(place)):
            wave += weights[0] * harmonic.real + weights[1] * harmonic.imag
            rest -= weights @ basis
            matters = True
    return Hum(mains, wave) if matters else None


class _Tone(NamedTuple):
    amplitude: float
    frequency: float


class _Spectrum:
    """The periodogram of differences, of which the share `usable` has not been set to zero."""

    def __init__(self, steps: Samples, usable: float, rate: float) -> None:
        taper, length = _taper(len(steps))
        self._heights = np.abs(np.fft.rfft(steps * taper, length))
        self._bin, self._rate = rate / length, rate
        self._unit = len(steps) * usable / 4

    def line(self, centre: float, width: float) -> _Tone | None:
        """The peak within `width` of `centre`, if it stands out."""
        near = self._band(centre, max(width, self._bin))
        peak = near.start + int(self._heights[near].argmax())
        height = float(self._heights[peak])
        floor = quantile(self._heights[self._band(centre, _NEIGHBOURHOOD)])
        if height <= _PROMINENCE**0.5 * floor or height < self._heights[peak - 1 : peak + 2].max():
            return None
        return _Tone(self._amplitude(height, peak * self._bin), peak * self._bin)

    def noise(self, frequency: float) -> float:
        """The amplitude of a sine that is as high as the median around this frequency."""
        floor = quantile(self._heights[self._band(frequency, _NEIGHBOURHOOD)])
        return self._amplitude(floor, frequency)

    def _amplitude(self, height: float, frequency: float) -> float:
        return height / self._unit / (2 * math.sin(math.pi * frequency / self._rate))

    def refined(self, frequency: float) -> float:
        """A peak's frequency between the bins: the centre of its power."""
        near = self._band(frequency, 2 * self._bin)
        power = self._heights[near] ** 2
        return float(power @ np.arange(near.start, near.stop) / power.sum()) * self._bin

    def _band(self, centre: float, width: float) -> slice:
        first, last = round((centre - width) / self._bin), round((centre + width) / self._bin)
        return slice(max(first, 1), min(last + 1, len(self._heights)))


@lru_cache(maxsize=4)
def _taper(length: int) -> tuple[Samples, int]:
    """A Hann window, and a length for which its transform is fast."""
    from scipy.fft import next_fast_len

    return np.hanning(length), int(next_fast_len(length, real=True) or length)


def _gains(design: FilterDesign, frequencies: Samples) -> Samples:
    sections = design.sections
    if sections is None:
        return np.ones(len(frequencies))
    delays = np.exp(-2j * np.pi * np.outer(np.arange(3), frequencies / design.rate))
    gains = np.abs(np.prod(sections[:, :3] @ delays / (sections[:, 3:] @ delays), axis=0))
    return np.asarray(np.maximum(gains, np.finfo(float).eps))


def _fitted(steps: Samples, usable: Mask, cycles: float, knot: float) -> NDArray[np.complex128]:
    """The phasor of the sine of `cycles` a sample whose differences fit `steps` in least squares.

    Its cosine and sine amplitudes run in straight lines between knots about `knot` samples apart.
    """
    from scipy.linalg import solveh_banded

    length = len(steps) + 1
    spans = max(1, round(length / knot))
    place = np.arange(length) * (spans / length)
    span = place.astype(np.intp)
    late = place - span
    phase = 2 * np.pi * cycles * np.arange(length)
    carrier = np.array([np.cos(phase), np.sin(phase)])
    turn = np.where(usable, np.diff(carrier), 0.0)
    basis = np.concatenate([turn * (1 - late[1:]), turn * late[1:]])
    firsts = np.searchsorted(span[1:], np.arange(spans))

    # Unknowns 2k and 2k + 1 belong to knot k, so the normal equations have three off-diagonals.
    bands, right = np.zeros((4, 2 * spans + 2)), np.zeros(2 * spans + 2)
    for row in range(4):
        unknowns = slice(row, row + 2 * spans, 2)
        right[unknowns] += np.add.reduceat(basis[row] * steps, firsts)
        bands[: 4 - row, unknowns] += np.add.reduceat(basis[row] * basis[row:], firsts, axis=1)
    # Ties between neighbouring knots carry the wave across a gap.
    tie = _TIE * bands[0].max()
    bands[0, 2:] += tie
    bands[0, :-2] += tie
    bands[2, :-2] -= tie
    bands[0] += _RIDGE * tie
    amplitudes = solveh_banded(bands, right, lower=True, check_finite=False).reshape(-1, 2)
    knots = np.arange(spans + 1)
    cosine, sine = (np.interp(place, knots, column) for column in amplitudes.T)
    return np.asarray((cosine - 1j * sine) * (carrier[0] + 1j * carrier[1]))
