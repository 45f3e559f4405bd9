"""Judging one window of a waveform: refusing it whole, or cleaning it."""

from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from entroscale.conditioning.cleaning.cleaner import MOST_LEFT_OUT, Cleaner
from entroscale.conditioning.cleaning.diagnosis import dominant
from entroscale.conditioning.filters import SHOCK, FilterDesign
from entroscale.conditioning.quality import judge
from entroscale.core.messages import Fault
from entroscale.core.stream import Channel, Samples
from entroscale.engine.fields import flag
from entroscale.engine.settings import Settings
from entroscale.engine.verdict import SETTLING, Verdict

# What is left of a channel that equals the reference: rounding of its range, or of its offset.
_OF_RANGE, _OF_OFFSET = 1e-6, 1e-13
_LOW_EDGES = {"ecg": 0.5, "emg": 20.0}  # Hz, of the band that takes drift out; else 1
_HIGH_EDGE = 40.0


@dataclass(frozen=True)
class WindowJudge:
    """`artifact` has each channel's amplitude limit, in its own unit."""

    channels: tuple[Channel, ...]
    design: FilterDesign
    settings: Settings
    reference_rows: tuple[int, ...]
    artifact: tuple[float | None, ...]

    @cached_property
    def cleaner(self) -> Cleaner | None:
        settings, auto_notch = self.settings, self.settings.notch == "auto"
        if not (settings.clean or auto_notch):
            return None
        kinds = tuple(channel.kind for channel in self.channels)
        how = (self.artifact, settings.allow, kinds, settings.clean, auto_notch)
        return Cleaner(self.design, self.reference_rows, *how)

    @property
    def past(self) -> int:
        """The raw samples before a window that bear on it."""
        design = self.design
        return max(design.memory, 2 * design.block, self.cleaner.past if self.cleaner else 0)

    def verdict(
        self, raw: Samples, filtered: Samples, diagnosed: Container[int], spare: int = 0
    ) -> Verdict:
        """`raw` holds the window, after some of its past and before `spare` undecimated samples.

        Only the `diagnosed` rows are searched for what dominates them.
        """
        diagnose = partial(self._diagnose, diagnosed)
        if self.cleaner is None:
            return Verdict(filtered, self._faults(raw, raw, filtered), diagnose=diagnose)
        raw = raw[:, : raw.shape[1] - spare]
        cleaned = self.cleaner.apply(raw, filtered)
        if not self.settings.clean:
            faults = self._faults(raw, cleaned.raw, cleaned.samples)
            return Verdict(cleaned.samples, faults, hum=cleaned.hum, diagnose=diagnose)
        faults = [None] * len(raw)
        for row in self.reference_rows:
            if cleaned.mask[row].mean() <= MOST_LEFT_OUT:
                kept = cleaned.samples[row, ~cleaned.mask[row]]
                faults[row] = self._rounding(row, kept, raw[row])
        return Verdict(cleaned.samples, faults, cleaned.mask, cleaned.found, cleaned.hum, diagnose)

    def _faults(self, raw: Samples, unhummed: Samples, filtered: Samples) -> list[Fault | None]:
        """Each row's fault. One in the average reference spoils every channel referred to it."""
        rows = range(len(raw))
        faults = [self._fault(row, raw[row], unhummed[row], filtered[row]) for row in rows]
        if spoilt := [fault for row in self.reference_rows if (fault := faults[row])]:
            shared = min(spoilt, key=lambda fault: fault is SETTLING)
            if shared is not SETTLING:
                remedy = f"{shared.remedy}, or --exclude it from the reference"
                shared = shared._replace(remedy=remedy)
            for row in self.reference_rows:
                faults[row] = shared if faults[row] in (None, SETTLING) else faults[row]
        for row in self.reference_rows:
            faults[row] = faults[row] or self._rounding(row, filtered[row], raw[row])
        return faults

    def _fault(self, row: int, raw: Samples, unhummed: Samples, filtered: Samples) -> Fault | None:
        design = self.design

        def last(count: int) -> Fault | None:
            how = (design.rate, self.artifact[row], self.settings.allow)
            return judge(raw[-count:], self.channels[row].label, *how, unhummed[-count:])

        size = len(filtered) * design.decimate
        if (fault := last(size)) or not design.settling:
            return fault
        # A missing sample restarts the filter. Any other fault rings on in it.
        remembered = raw[np.flatnonzero(~np.isfinite(raw)).max(initial=-1) + 1 :]
        if len(remembered) > size:
            shocked = np.ptp(remembered / 2) / SHOCK > np.ptp(raw[-size:] / 2)
            if shocked or last(min(len(remembered), size + design.memory)):
                return SETTLING
        return SETTLING if np.isnan(filtered).any() else None

    def _rounding(self, row: int, measured: Samples, raw: Samples) -> Fault | None:
        """The raw samples are taken by their quartiles, which no artifact moves."""
        present = raw[np.isfinite(raw)]
        low, high = np.quantile(present[:: max(1, len(present) // 200)] / 2, [0.25, 0.75])
        if np.ptp(measured / 2) > max(_OF_RANGE * (high - low), _OF_OFFSET * max(-low, high)):
            return None
        what = f"{self.channels[row].label} equals the average reference, which leaves nothing"
        return Fault("flat", what, "check the electrodes, or leave out --reference")

    def _diagnose(
        self, diagnosed: Container[int], row: int, samples: Samples
    ) -> tuple[Fault, ...] | None:
        if row not in diagnosed:
            return None
        channel, rate = self.channels[row], self.design.rate / self.design.decimate
        found = dominant(samples, rate, channel.kind)
        if found is None:
            return ()
        words = {"hum": "Mains hum", "drift": "Drift", "transient": "A blink, spike or movement"}
        what = f"{words[found]} holds most of the variance of {channel.label}, and sets its number"
        if not (mend := self._mend(found, channel)):
            return (Fault(found, what, "check its electrode"),)
        typed = (
            flag(name) if value is True else f"{flag(name)} {value}" for name, value in mend.items()
        )
        return (Fault(found, what, f"use {' '.join(typed)}", tuple(mend.items())),)

    def _mend(self, found: str, channel: Channel) -> dict[str, object]:
        """The settings against what was found, unless they are in force already."""
        settings = self.settings
        if found == "hum":
            return {} if settings.notch == "auto" else {"notch": "auto"}
        if found == "transient":
            return {} if settings.clean else {"clean": True}
        if (band := self._band_for(channel)) is None:
            return {}
        # Hum often lies under drift, and looking for it changes nothing where there is none.
        return {"bandpass": band} if settings.notch else {"bandpass": band, "notch": "auto"}

    def _band_for(self, channel: Channel) -> str | None:
        """A band that takes a channel's drift out, unless the present one should have."""
        low, nyquist = _LOW_EDGES.get(channel.kind, 1.0), self.design.rate / 2
        high = 0.8 * nyquist if channel.kind == "emg" else min(_HIGH_EDGE, 0.8 * nyquist)
        given, high = self.design.bandpass or (0.0, high)
        return f"{low:g}-{high:g}" if given < low < high else None
