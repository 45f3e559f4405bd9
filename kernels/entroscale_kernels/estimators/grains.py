"""The series that the sample-entropy family and fuzzy entropy compare vectors in.

A *grain* is the data at one scale, from one offset: the means of consecutive samples, or every
s-th sample after a low-pass filter.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels import checks
from entroscale_kernels.counting.graining import ROUNDING, Integers, coarse_grained
from entroscale_kernels.masks import MaskedSamples

_FILTER_ORDER = 6


class Graining(NamedTuple):
    """How the scales are made, as the user asked."""

    composite: bool = False
    grain: str = "mean"
    rescale: bool = False

    def checked(self, radius: float | None) -> "Graining":
        for name, value in (("composite", self.composite), ("rescale", self.rescale)):
            if not np.isscalar(value) or value not in (False, True):
                raise ValueError(f"{name} is {value!r}; pass True or False")
        if not isinstance(self.grain, str) or self.grain not in ("mean", "filter"):
            raise ValueError(f"grain is {self.grain!r}; pass 'mean' or 'filter'")
        if self.rescale and radius is not None:
            raise ValueError(
                f"radius is {radius!r}, in the data's unit, which rescale=True would take away; "
                "pass r in its place, or leave rescale out"
            )
        return Graining(bool(self.composite), self.grain, bool(self.rescale))


class Grains(NamedTuple):
    """One series for each scale, or for each of its offsets.

    Plain means are left to the kernels. Any other grains are made beforehand: they lie end to
    end in `data`, and `lengths` has theirs.
    """

    data: NDArray[np.float64]
    radius: float
    scales: Integers
    composite: bool
    lengths: Integers | None = None

    def each(self) -> tuple[Integers, Integers, Integers]:
        """For every grain: how many samples of `data` each mean takes, where the first begins,
        and how many means there are. A scale's offsets are cut to one length.
        """
        if self.lengths is not None:
            return np.ones_like(self.lengths), self.lengths.cumsum() - self.lengths, self.lengths
        samples = self.data.shape[1]
        if not self.composite:
            return self.scales, np.zeros(len(self.scales), np.int64), samples // self.scales
        scales = self.scales.repeat(self.scales)
        offsets = np.arange(len(scales)) - self._firsts().repeat(self.scales)
        return scales, offsets, (samples - scales + 1) // scales

    def added(self, values: NDArray[Any]) -> NDArray[Any]:
        """From (…, grains) to (…, scales), by adding over the offsets."""
        return np.add.reduceat(values, self._firsts(), axis=-1) if self.composite else values

    def shares(
        self, matches: Integers | NDArray[np.float64], pairs: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """Each grain's `matches / pairs`, added over the offsets."""
        if not self.composite:
            return matches / pairs
        # Over a common denominator, so that offsets with equal pairs add without rounding.
        common = pairs.take(self._firsts(), axis=-1)
        weights = common.repeat(self.scales, axis=-1) / pairs
        shares: NDArray[np.float64] = self.added(matches * weights) / common
        return shares

    def _firsts(self) -> Integers:
        firsts: Integers = self.scales.cumsum() - self.scales
        return firsts


def grains_of(
    x: MaskedSamples,
    r: float,
    radius: float | None,
    scales: Integers,
    how: Graining,
    fewest: int,
) -> Grains:
    """Normalise `x`, which must leave every grain the `fewest` samples. `how` is checked."""
    samples, largest = x.data.shape[1], int(scales.max())
    checks.require_samples(samples, largest, fewest, composite=how.composite)
    if samples < (needed := checks.samples_to_grain(how.grain, largest)):
        raise ValueError(
            f"x has {samples} samples, but grain='filter' needs at least {needed}; "
            "pass more samples, or grain='mean'"
        )
    plain = Grains(*checks.normalised(x.data, r, radius, x.kept), scales, how.composite)
    if how.grain == "filter":
        made = _filtered(plain)
    elif how.rescale:
        made = (coarse_grained(plain.data, *each) for each in zip(*plain.each(), strict=True))
    else:
        return plain
    series = [_rescaled(each) if how.rescale else each for each in made]
    lengths = np.array([each.shape[1] for each in series], np.int64)
    return plain._replace(data=np.ascontiguousarray(np.hstack(series)), lengths=lengths)


def _filtered(plain: Grains) -> Iterable[NDArray[np.float64]]:
    samples = plain.data.shape[1]
    # Where each stretch without a masked sample starts, and where it stops.
    edges = np.flatnonzero(np.diff(np.isnan(plain.data[0]), prepend=True, append=True))
    for scale in plain.scales.tolist():
        smooth = plain.data if scale == 1 else _low_passed(plain.data, edges, scale)
        if plain.composite:
            stop = samples // scale * scale
            yield from (smooth[:, offset:stop:scale].copy() for offset in range(scale))
        else:
            yield smooth[:, ::scale].copy()


def _low_passed(
    data: NDArray[np.float64], edges: NDArray[np.intp], scale: int
) -> NDArray[np.float64]:
    """Each stretch is filtered alone, and one that is too short for that is left out."""
    from scipy.signal import sosfiltfilt  # Slow to import.

    smooth = np.full(data.shape, np.nan)
    for start, stop in edges.reshape(-1, 2):
        if stop - start >= checks.samples_to_grain("filter", scale):
            smooth[:, start:stop] = sosfiltfilt(_sections(scale), data[:, start:stop])
    return smooth


@lru_cache(maxsize=1000)
def _sections(scale: int) -> NDArray[np.float64]:
    from scipy.signal import butter

    return butter(_FILTER_ORDER, 1 / scale, output="sos")


def _rescaled(series: NDArray[np.float64]) -> NDArray[np.float64]:
    """Its z-scores; all NaN, so that the scale is undefined, if some channel does not vary."""
    kept = ~np.isnan(series[0])
    values = series.compress(kept, axis=1)
    if values.shape[1] < 2 or values.std(axis=1).min() < ROUNDING:
        return np.full(series.shape, np.nan)
    return checks.z_scores(series, kept)
