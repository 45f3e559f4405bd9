"""Judging one window of a waveform: refusing it whole, or cleaning it."""

import math
from collections.abc import Container, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from entroscale.conditioning.cleaning.cleaner import MOST_LEFT_OUT, Cleaner
from entroscale.conditioning.cleaning.diagnosis import dominant
from entroscale.conditioning.filters import FilterDesign
from entroscale.conditioning.quality import extremes, judge
from entroscale.conditioning.resampling import Device
from entroscale.core.messages import Fault
from entroscale.core.stream import Channel, Samples
from entroscale.engine.fields import flag
from entroscale.engine.settings import Settings
from entroscale.engine.verdict import SETTLING, Verdict

# What is left of a channel that equals the reference: rounding of its range, or of its offset.
_OF_RANGE, _OF_OFFSET = 1e-6, 3e-7
_TRACE = 1e-3  # of its range; more is a signal, however large the offset
_SPIKE = 30.0  # times a window's range: what is that large may ring, whatever --artifact says
_RINGING = 0.2  # of the measured SD, which is more than the usual radius
_LOW_EDGES = {"ecg": 0.5, "emg": 20.0}  # Hz, of the band that takes drift out; else 1
_HIGH_EDGE = 40.0
# What may hold most of the variance, in words, and the remedy where no setting is one.
_DOMINANT = {
    "hum": ("Mains hum", "check its electrode"),
    "drift": ("Drift", "check its electrode"),
    "transient": ("A blink, spike or movement", "check its electrode"),
    "uneven": (
        "The louder part of the window",
        "look at the trace for movement, a dead lead, burst suppression or a seizure",
    ),
    "noise": ("White noise, as of a dead lead or of muscle,", "check its electrode and lead"),
}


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
        return Cleaner(
            self.design,
            self.reference_rows,
            self.artifact,
            settings.allowed,
            kinds,
            settings.clean,
            auto_notch,
        )

    @property
    def past(self) -> int:
        """The raw samples before a window that bear on it."""
        design = self.design
        return max(design.memory, 2 * design.block, self.cleaner.past if self.cleaner else 0)

    def verdict(
        self,
        raw: Samples,
        filtered: Samples,
        diagnosed: Container[int],
        spare: int = 0,
        device: Device | None = None,
    ) -> Verdict:
        """`raw` holds the window, after some of its past and before `spare` undecimated samples.

        Only the `diagnosed` rows are searched for what dominates them.
        """
        diagnose = partial(self._diagnose, diagnosed)
        if self.cleaner is None:
            return Verdict(filtered, self._faults(raw, raw, filtered, device), diagnose=diagnose)
        raw = raw[:, : raw.shape[1] - spare]
        cleaned = self.cleaner.apply(raw, filtered, device)
        if not self.settings.clean:
            faults = self._faults(raw, cleaned.raw, cleaned.samples, device)
            return Verdict(cleaned.samples, faults, hum=cleaned.hum, diagnose=diagnose)
        rows = (row for row in self.reference_rows if cleaned.mask[row].mean() <= MOST_LEFT_OUT)
        rounding = self._rounding({r: cleaned.samples[r, ~cleaned.mask[r]] for r in rows}, raw)
        faults = [rounding.get(row) for row in range(len(raw))]
        return Verdict(cleaned.samples, faults, cleaned.mask, cleaned.found, cleaned.hum, diagnose)

    def _faults(
        self, raw: Samples, unhummed: Samples, filtered: Samples, device: Device | None
    ) -> list[Fault | None]:
        """Each row's fault. One in the average reference spoils every channel referred to it."""
        rows = range(len(raw))
        faults = [self._fault(row, raw[row], unhummed[row], filtered[row], device) for row in rows]
        if spoilt := [fault for row in self.reference_rows if (fault := faults[row])]:
            shared = min(spoilt, key=lambda fault: fault is SETTLING)
            if shared is not SETTLING:
                remedy = f"{shared.remedy}, or --exclude it from the reference"
                shared = shared._replace(remedy=remedy)
            for row in self.reference_rows:
                faults[row] = shared if faults[row] in (None, SETTLING) else faults[row]
        sound = {row: filtered[row] for row in self.reference_rows if faults[row] is None}
        rounding = self._rounding(sound, raw)
        return [fault or rounding.get(row) for row, fault in enumerate(faults)]

    def _fault(
        self, row: int, raw: Samples, unhummed: Samples, filtered: Samples, device: Device | None
    ) -> Fault | None:
        design, label = self.design, self.channels[row].label

        def fault_in_last(count: int) -> Fault | None:
            allow = self.settings.allowed
            if device:
                own = device.row(row).behind(count)
                if fault := judge(own, label, device.resampling.rate, allow=allow):
                    return fault
                allow = ("clipped", "flat")
            limit = self.artifact[row]
            return judge(raw[-count:], label, design.rate, limit, allow, unhummed[-count:])

        size = len(filtered) * design.decimate
        if (fault := fault_in_last(size)) or not design.settling:
            return fault
        # A missing sample restarts the filter. Any other fault rings on in it.
        remembered = raw
        if not math.isfinite(sum(extremes(raw))):
            remembered = raw[np.flatnonzero(~np.isfinite(raw)).max(initial=-1) + 1 :]
        if math.isnan(extremes(filtered)[0]):
            return SETTLING
        count = min(len(remembered), size + design.memory)
        rings = count > size and (fault_in_last(count) or self._spike_rings(remembered, filtered))
        return SETTLING if rings else None

    def _spike_rings(self, raw: Samples, filtered: Samples) -> bool:
        """Whether something far larger than the window, just before it, rings on in it."""
        size = len(filtered) * self.design.decimate
        (low, high), (lowest, highest) = extremes(raw[-size:]), extremes(raw)
        if highest - lowest <= _SPIKE * (high - low):
            return False
        with np.errstate(all="ignore"):
            ringing = self.design.applied(raw - raw.clip(low, high))[-size:]
            limit = _RINGING * filtered.std()
            return not (np.isfinite(limit) and ringing.std() <= limit)  # an overflow rings too

    def _rounding(self, measured: Mapping[int, Samples], raw: Samples) -> dict[int, Fault]:
        """The fault of each of these rows in which the reference leaves only rounding error.

        The raw samples are taken by their quartiles, which no artifact moves. All is halved, so
        that nothing overflows.
        """
        quartiles = {}
        for row in measured:
            some = raw[row, :: max(1, raw.shape[1] // 200)]
            some = np.sort(some[np.isfinite(some)] / 2)
            quartiles[row] = (
                some[[len(some) // 4, 3 * len(some) // 4]] if len(some) else np.zeros(2)
            )
        offset = max((np.abs(pair).max() for pair in quartiles.values()), default=0.0)
        faults = {}
        for row, (low, high) in quartiles.items():
            rounding = max(
                _OF_RANGE * (high - low), min(_OF_OFFSET * offset, _TRACE * (high - low))
            )
            if np.ptp(measured[row] / 2) <= rounding:
                what = f"{self.channels[row].label} equals the average reference"
                faults[row] = Fault("flat", what, "check the electrodes, or leave out --reference")
        return faults

    def _diagnose(
        self, diagnosed: Container[int], row: int, samples: Samples
    ) -> tuple[Fault, ...] | None:
        if row not in diagnosed:
            return None
        channel, rate = self.channels[row], self.design.rate / self.design.decimate
        found = dominant(samples, rate, channel.kind)
        # White noise is a fair test signal, so only a run that cleans takes it for a fault.
        if found is None or (found == "noise" and not self.settings.clean):
            return ()
        words, remedy = _DOMINANT[found]
        what = f"{words} holds most of the variance of {channel.label}, and sets its number"
        if not (mend := self._mend(found, channel)):
            return (Fault(found, what, remedy, channel=channel.label),)
        typed = (
            flag(name) if value is True else f"{flag(name)} {value}" for name, value in mend.items()
        )
        return (Fault(found, what, f"use {' '.join(typed)}", tuple(mend.items()), channel.label),)

    def _mend(self, found: str, channel: Channel) -> dict[str, object]:
        """The settings against what was found, unless they are in force already."""
        settings = self.settings
        if found == "hum":
            return {} if settings.notch == "auto" else {"notch": "auto"}
        if found == "transient":
            return {} if settings.clean else {"clean": True}
        if found != "drift" or (band := self._band_for(channel)) is None:
            return {}
        # Hum often lies under drift, and looking for it changes nothing where there is none.
        return {"bandpass": band} if settings.notch else {"bandpass": band, "notch": "auto"}

    def _band_for(self, channel: Channel) -> str | None:
        """A band that takes a channel's drift out, unless the present one should have."""
        low, nyquist = _LOW_EDGES.get(channel.kind, 1.0), self.design.rate / 2
        high = 0.8 * nyquist if channel.kind == "emg" else min(_HIGH_EDGE, 0.8 * nyquist)
        given, high = self.design.bandpass or (0.0, high)
        return f"{low:g}-{high:g}" if given < low < high else None
