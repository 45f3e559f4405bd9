"""One window, with its hum taken out and its bad stretches masked. Nothing is remembered."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from entroscale.conditioning.cleaning import faults
from entroscale.conditioning.cleaning.bridging import bridged
from entroscale.conditioning.cleaning.stretches import Mask, widened
from entroscale.conditioning.cleaning.survey import FINDINGS, Survey
from entroscale.conditioning.filters import FilterDesign, average_referenced
from entroscale.conditioning.resampling import Device
from entroscale.core.stream import Samples

MOST_LEFT_OUT = 0.5  # beyond it the index is too uncertain, and the usual size may be an artifact's

_CONTEXT = 4.0  # s before the window: shows a short one what is usual, and a transient's start
_RESPONSE = 0.9  # the share of the filter's response to a bridge that is left out with it
_LONGEST_RESPONSE = 2**20  # samples; bounds the work for a very low band
_RINGING = 1.0  # SDs; ringing that peaks lower adds under 2% to a window's variance
_IQR = 1.349  # SDs between the quartiles of a normal distribution


@dataclass(frozen=True, eq=False)
class Cleaned:
    """`samples` to measure, but for those in `mask`, whose values mean nothing.

    `found` gives each channel's masked share by finding, and `hum` its mains frequency.
    `raw` is the raw samples less their hum.
    """

    samples: Samples
    mask: Mask
    found: tuple[Mapping[str, float], ...]
    hum: tuple[float | None, ...]
    raw: Samples


@dataclass(frozen=True)
class Cleaner:
    """`artifact` and `kinds` have an entry for each channel; `allow` may name clipped and flat."""

    design: FilterDesign
    reference_rows: tuple[int, ...]
    artifact: tuple[float | None, ...]
    allow: tuple[str, ...]
    kinds: tuple[str, ...]
    clean: bool
    auto_notch: bool

    @cached_property
    def past(self) -> int:
        """How many raw samples before the window `apply` can use."""
        return max(self.design.memory, round(_CONTEXT * self.design.rate))

    def apply(self, raw: Samples, filtered: Samples, device: Device | None = None) -> Cleaned:
        """`raw` ends with the window, which the streaming filters have turned into `filtered`.

        A settled channel with no hum and nothing masked keeps its `filtered` samples, bit for bit.
        Any other is filtered afresh, with its bad stretches bridged so that they do not ring.
        """
        surveys = [self._survey(row, raw[row], filtered[row], device) for row in range(len(raw))]
        unhummed = raw
        if self.auto_notch and any(survey.mains for survey in surveys):
            unhummed = raw - _waves(surveys)
        if self.reference_rows:
            _refer([surveys[row] for row in self.reference_rows])
        samples, mask, found = filtered.copy(), np.zeros(filtered.shape, dtype=bool), []
        for row, survey in enumerate(surveys):
            if self.clean:
                survey.find_transients()
            samples[row], marks = self._mended(survey, filtered[row])
            shares = {}
            for finding, marked in marks.items():
                if count := np.count_nonzero(marked & ~mask[row]):
                    shares[finding] = int(count) / len(marked)
                    mask[row] |= marked
            found.append(shares)
        hum = tuple(survey.mains if self.auto_notch else None for survey in surveys)
        return Cleaned(samples, mask, tuple(found), hum, unhummed)

    def _survey(self, row: int, raw: Samples, filtered: Samples, device: Device | None) -> Survey:
        """All that is judged before the reference: faults, hum and the amplitude rule."""
        survey, limit = Survey(raw, self.design, self.kinds[row], self.allow), self.artifact[row]
        if self.clean and device:
            survey.take_faults(device.row(row))
        elif self.clean:
            survey.find_faults()
        # Even hum that is to be measured is set aside, as it hides spikes and spoils bridges.
        survey.take_out_hum(_spread(filtered), limit)
        if self.clean:
            if limit is not None:
                notched = self.auto_notch or self.design.notch is not None
                survey.find_strays(limit, len(filtered) * self.design.decimate, not notched)
            survey.find_nearly_flat()
        return survey

    def _mended(self, survey: Survey, filtered: Samples) -> tuple[Samples, dict[str, Mask]]:
        """The window's samples, and what is left out of them under each finding."""
        unknown = faults.missing(filtered)
        notched = self.auto_notch and survey.mains is not None
        if not (survey.marks or notched):
            return filtered, {"settling": unknown}
        step = self.design.decimate
        size = len(filtered) * step
        marks = {
            finding: self._in_window(survey.marks[finding], size)
            for finding in FINDINGS
            if finding in survey.marks
        }
        if not (self.clean or notched):
            return filtered, marks | {"settling": unknown}
        samples = self._refiltered(survey)[-size:][step - 1 :: step]
        if self.clean:
            # Filtering afresh has settled once it is as far from the first sound sample.
            place = np.arange(len(survey.bad) - size + step - 1, len(survey.bad), step)
            settling = unknown & (place < survey.bad.argmin() + self.design.settling)
        else:
            settling = unknown
        # Where the streaming filter has restarted, there are no numbers of its own to keep.
        if not (notched or unknown.any() or any(marked.any() for marked in marks.values())):
            settling = self._ringing(filtered, samples)
            if not settling.any():
                return filtered, {}
        marks["settling"] = settling
        return np.where(unknown & np.logical_or.reduce([*marks.values()]), np.nan, samples), marks

    def _in_window(self, marked: Mask, size: int) -> Mask:
        delayed = widened(marked, 0, self._response)[-size:]
        return np.logical_or.reduceat(delayed, np.arange(0, size, self.design.decimate))

    def _refiltered(self, survey: Survey) -> Samples:
        design = self.design
        samples = survey.samples
        if self.clean:
            samples = bridged(samples, survey.bad, design.rate, design.bandpass is not None)
        if survey.hum is not None and not self.auto_notch:
            samples = samples + survey.hum
        return design.applied(samples)

    def _ringing(self, filtered: Samples, mended: Samples) -> Mask:
        """The window's start, for as long as something before it rings in the streaming filter."""
        rings = np.abs(filtered - mended) > _RINGING * mended.std()
        return np.logical_or.accumulate(rings[::-1])[::-1]

    @cached_property
    def _response(self) -> int:
        """Samples for which the filters' output still mostly stems from a bridge."""
        if self.design.sections is None:
            return 0
        from scipy import signal

        impulse = signal.unit_impulse(min(self.design.settling, _LONGEST_RESPONSE) + 1)
        energy = np.cumsum(signal.sosfilt(self.design.sections, impulse) ** 2)
        return int(np.searchsorted(energy, _RESPONSE * energy[-1]))


def _spread(filtered: Samples) -> float:
    """The SD that the samples would have without their outliers."""
    ordered = np.sort(filtered[~faults.missing(filtered)])
    if not len(ordered):
        return 0.0
    return float(ordered[len(ordered) * 3 // 4] - ordered[len(ordered) // 4]) / _IQR


def _waves(surveys: list[Survey]) -> Samples:
    return np.array([np.zeros(len(one.bad)) if one.hum is None else one.hum for one in surveys])


def _refer(members: list[Survey]) -> None:
    """Subtract the members' average, and give each of them the faults and the hum of all."""
    rows = tuple(range(len(members)))
    shared: dict[str, Mask] = {}
    for member in members:
        for finding, marked in member.marks.items():
            shared[finding] = marked | shared.get(finding, marked)
    samples = average_referenced(np.array([member.samples for member in members]), rows)
    for member, referenced in zip(members, samples, strict=True):
        member.replace(referenced)
        for finding, marked in shared.items():
            member.mark(finding, marked)
    if mains := next((member.mains for member in members if member.mains), None):
        for member, wave in zip(members, average_referenced(_waves(members), rows), strict=True):
            member.mains, member.hum = mains, wave
