"""What may be measured of a window, and what to say of the rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from entroscale.conditioning.cleaning.cleaner import MOST_LEFT_OUT
from entroscale.conditioning.cleaning.stretches import Mask, joined, lasting, runs
from entroscale.core.messages import Fault
from entroscale.core.stream import Samples
from entroscale.engine.reading import Cleaning, Series

SETTLING = Fault("settling", "the filters are settling", "wait a few seconds")

_LARGE_WAVES_REMEDY = "keep still; if the trace shows a seizure, use --no-clean"
_SUSTAINED = 2.0  # s; no blink or pop lasts so long
_PAUSE = 0.25  # s between the waves of one discharge

# What the cleaner finds, as a status, in words, and with its remedy.
_FINDINGS = {
    "missing": ("missing", "missing samples", "check its connection"),
    "clipped": ("clipped", "clipped samples", "lower the gain, or --allow clipped"),
    "flat": ("flat", "flat stretches", "check its electrode and lead"),
    "artifact": ("artifact", "large artifacts", "keep still, or raise --artifact"),
    "spike": ("artifact", "spikes", "check its electrode, and what is switched on nearby"),
    "transient": ("artifact", "blinks, movement or other large waves", _LARGE_WAVES_REMEDY),
}

Diagnose = Callable[[int, Samples], tuple[Fault, ...] | None]


@dataclass(frozen=True, eq=False)
class Verdict:
    """The `samples` to measure, and each row's fault, which refuses the window.

    A cleaned window has a `mask`, with each row's masked share by what was `found`. `hum` is the
    frequency taken out of each row. `diagnose` says what dominates a row's measured samples.
    """

    samples: Samples
    faults: Sequence[Fault | None]
    mask: Mask | None = None
    found: Sequence[Mapping[str, float]] = ()
    hum: Sequence[float | None] = ()
    diagnose: Diagnose | None = None

    def of(self, series: Series) -> Samples:
        """Its own rows, which nobody may write to."""
        first, rows = series.rows[0], series.rows
        return self.samples[first : first + 1] if len(rows) == 1 else self.samples[list(rows)]

    def is_sound(self, series: Series) -> bool:
        """Whether it has no fault, and nothing left out."""
        mask = self.mask_of(series)
        if mask is not None and mask.any():
            return False
        return not any(self.faults[row] for row in series.rows)

    def mask_of(self, series: Series) -> Mask | None:
        """A sample that is left out in one channel is left out in all of its group."""
        return None if self.mask is None else np.asarray(self.mask[list(series.rows)].any(axis=0))

    def quality(self, series: Series) -> dict[str, str]:
        """Each channel's own status."""
        statuses = {}
        for row, label in zip(series.rows, series.labels, strict=True):
            fault = self.faults[row]
            if fault is None and self.found and sum(self.found[row].values()) > MOST_LEFT_OUT:
                fault = self._finding({row: label}, "")
            statuses[label] = fault.status if fault else "ok"
        return statuses

    def fault_of(self, series: Series, left_out: float | None, takes_mask: bool) -> Fault | None:
        if found := [fault for row in series.rows if (fault := self.faults[row])]:
            return min(found, key=lambda fault: fault.status == "settling")
        if self.mask is None or not left_out:
            return None
        labels = dict(zip(series.rows, series.labels, strict=True))
        if left_out > MOST_LEFT_OUT:
            return self._finding(labels, f"over {MOST_LEFT_OUT:.0%} of the window is left out")
        if not takes_mask:
            return self._finding(labels, "this method cannot leave samples out")
        return None

    def cleaning(self, series: Series, mask: Mask | None, end: float) -> Cleaning | None:
        hum = next((hum for row in series.rows if self.hum and (hum := self.hum[row])), None)
        if series.rate is None or not self.hum:
            return None
        start = end - self.samples.shape[1] / series.rate
        places = np.empty((0, 2)) if mask is None else np.column_stack(runs(mask))
        return Cleaning(start, start + places / series.rate, hum)

    def diagnosis(self, series: Series, mask: Mask | None) -> tuple[Fault, ...] | None:
        if self.diagnose is None:
            return None
        rows = (self.samples[row] for row in series.rows)
        kept = rows if mask is None else (np.where(mask, np.nan, samples) for samples in rows)
        found = list(map(self.diagnose, series.rows, kept))
        if any(faults is None for faults in found):
            return None
        named = zip(series.rows, series.labels, strict=True)
        doubts = [_doubt(label) for row, label in named if self._is_sustained(row, series.rate)]
        return (*(fault for faults in found for fault in faults or ()), *doubts)

    def _is_sustained(self, row: int, rate: float | None) -> bool:
        """Whether large waves are left out for seconds on end, as those of a seizure might be."""
        if self.mask is None or rate is None:
            return False
        mask, found = self.mask[row], self.found[row]
        large, length = found.get("transient", 0) + found.get("artifact", 0), _SUSTAINED * rate
        if large * len(mask) < length:
            return False
        # Nor is it a dead stretch or a loss that lasts, with some blinks elsewhere.
        long = lasting(joined(mask, round(_PAUSE * rate)), round(length))
        return bool(
            np.count_nonzero(long) - (sum(found.values()) - large) * len(mask) >= length / 2
        )

    def _finding(self, labels: Mapping[int, str], consequence: str) -> Fault:
        """The commonest finding in these rows."""
        shares = {(name, row): share for row in labels for name, share in self.found[row].items()}
        name, row = max(shares, key=shares.__getitem__)
        if name == "settling":
            return SETTLING
        status, words, remedy = _FINDINGS[name]
        return Fault(status, f"{labels[row]} has {words}, and {consequence}", remedy)


def _doubt(label: str) -> Fault:
    what = f"Seconds of large waves are left out of {label}, and its number is that of the rest"
    return Fault("sustained", what, _LARGE_WAVES_REMEDY, channel=label)
