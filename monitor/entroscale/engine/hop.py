"""One window's samples, cut and waiting to be measured."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from entroscale.conditioning import spectrum
from entroscale.conditioning.cleaning.stretches import Mask
from entroscale.core.messages import Fault
from entroscale.core.stream import Samples
from entroscale.engine import values
from entroscale.engine.methods import METHODS
from entroscale.engine.reading import Key, Reading, Series
from entroscale.engine.settings import Settings
from entroscale.engine.verdict import Verdict
from entroscale_kernels.curve import Curve
from entroscale_kernels.pool import run_all, thread_count

GAP = Fault("gap", "samples were lost", "waiting for a full window after the gap")
SKIPPED = Fault("skipped", "the computer fell behind", "lengthen --hop or measure less")
MOST_MISSED_HOPS = 100_000  # told of one gap, so that a wild time stamp cannot stall the engine
JACKKNIFE_BLOCKS = 10
_MOST_TOGETHER, _MOST_VALUES = 32, 500_000  # series in one call, and their samples
_TIE = 1 + 1e-7  # a difference that equals the radius matches, however its unit has rounded it


@dataclass(frozen=True, eq=False)
class Hop:
    """Either a window, with `judge` to give the verdict on it, or one `fault` for all.

    Its segment `began` at that time. `earlier` gives the hops before it, if a smoothed score must
    be built up anew from them; they are an unbroken run's only from the time `sure` on.
    """

    time: float
    series: tuple[Series, ...]
    settings: Settings
    judge: Callable[[], Verdict] | None = None
    fault: Fault | None = None
    left_out: float | None = None
    size: int = 0  # the values that it keeps in memory
    began: float = -math.inf
    earlier: "Callable[[], Iterable[Hop]] | None" = None
    sure: float = -math.inf
    start: float | None = None  # of a window of beats, or of all
    with_spectra: bool = False

    def skipped(self) -> "Hop":
        return replace(self, judge=None, fault=self.fault or SKIPPED, size=0)

    def measure(self) -> list[Reading]:
        if self.fault is not None:
            return [refused(self._blank(series), self.fault) for series in self.series]
        assert self.judge is not None
        series, verdict = self.series, self.judge()
        size = min(max(len(series) // (2 * thread_count()), 1), _MOST_TOGETHER)
        parts = (series[start : start + size] for start in range(0, len(series), size))
        return list(chain.from_iterable(run_all(partial(self._measure_some, verdict), parts)))

    def _measure_some(self, verdict: Verdict, some: tuple[Series, ...]) -> list[Reading]:
        curves = self._curves_together(verdict, some) if len(some) > 1 else {}
        return [self._measure(verdict, series, curves.get(series.key)) for series in some]

    def _curves_together(self, verdict: Verdict, some: tuple[Series, ...]) -> dict[Key, Curve]:
        """Those that one call can give. A call for each would keep threads waiting for the GIL."""
        name, scales, settings = some[0].key.method, some[0].scales, self.settings
        if not METHODS[name].of_each or settings.detrend or settings.radius:
            return {}
        rows = {
            series.key: series.rows[0]
            for series in some
            if (series.key.method, series.scales) == (name, scales) and verdict.is_sound(series)
        }
        if len(rows) * verdict.samples.shape[1] > _MOST_VALUES:
            return {}
        try:
            samples = verdict.samples[list(rows.values())]
            curves = METHODS[name].curves(settings.arguments(name), scales, samples)
        except ValueError:  # which each will then raise or not for itself
            return {}
        return dict(zip(rows, curves, strict=True))

    def _blank(self, series: Series, **known: Any) -> Reading:
        start = self.start
        if start is None:
            start = self.time - ((series.window or 0) / series.rate if series.rate else 0)
        return Reading(
            self.time, *series.key, "ok", **{"left_out": self.left_out, **known}, start=start
        )

    def _measure(self, verdict: Verdict, series: Series, curve: Curve | None) -> Reading:
        settings, method = self.settings, METHODS[series.key.method]
        mask = verdict.mask_of(series)
        masked = 0 if mask is None else np.count_nonzero(mask)
        reading = self._blank(
            series,
            left_out=self.left_out if mask is None else masked / len(mask),
            quality=verdict.quality(series),
            cleaning=verdict.cleaning(series, mask, self.time),
        )
        mask = mask if masked else None
        if self.with_spectra:
            samples = verdict.samples[list(series.rows if series.rate else series.rows[:1])]
            reading = replace(reading, spectrum=spectrum.decibels(samples, mask, series.rate or 1))
        takes_mask = method.takes_mask and not settings.detrend
        if fault := verdict.fault_of(series, reading.left_out, takes_mask):
            return refused(reading, self._with_way_out(fault, reading))
        try:
            reading = self._estimate(reading, series, verdict.of(series), mask, curve)
        except ValueError as refusal:  # such as a channel that filtering has made constant
            return refused(reading, Fault("undefined", str(refusal)))
        if reading.status != "ok" or settings.detrend:  # which takes drift out itself
            return reading
        diagnosis = verdict.diagnosis(series, mask)
        return reading if diagnosis is None else replace(reading, diagnosis=diagnosis)

    def _with_way_out(self, fault: Fault, reading: Reading) -> Fault:
        """One channel may keep a group that was chosen for the user from any number."""
        statuses = list(reading.quality.values())
        alone = len(statuses) > 1 and statuses.count("ok") == len(statuses) - 1
        chosen = not (self.settings.channels or self.settings.group)
        lasting = fault.status in ("flat", "missing", "clipped")
        if alone and chosen and lasting and "--exclude" not in fault.remedy:
            return fault._replace(remedy=f"{fault.remedy}, or --exclude it from its group")
        return fault

    def _estimate(
        self,
        reading: Reading,
        series: Series,
        samples: Samples,
        mask: Mask | None,
        curve: Curve | None,
    ) -> Reading:
        settings, method = self.settings, METHODS[series.key.method]
        arguments = settings.arguments(series.key.method)
        if arguments.get("radius"):  # before detrending, which takes the mean away
            radius = series.radius or values.quantity(settings.radius)[0] / 100 * samples.mean()
            arguments["radius"] = radius * _TIE
        if settings.detrend and not method.modal:
            from entroscale_kernels.emd.memd import detrend

            samples = detrend(samples, settings.detrend)
        estimator = method.estimator(arguments, series.scales)
        if curve is None:
            curve = estimator(samples) if mask is None else estimator(samples, mask=mask)
        scored = partial(settings.rule.of, curve.scales)
        score = scored(curve.entropy)
        reading = replace(reading, curve=curve, scored=score if settings.score else None)
        if settings.surrogates:
            from entroscale_kernels.surrogates import surrogates

            band = surrogates(
                estimator, samples, settings.surrogates, seed=settings.seed, mask=mask
            )
            reading = replace(reading, surrogates=band)
        if math.isnan(sum(curve.entropy.tolist())):
            what = f"no entropy at scale {curve.scales[np.isnan(curve.entropy)][0]}"
            remedy = "lengthen --window or cut --scales"
            if "r" in arguments:
                tolerance = "--radius" if arguments.get("radius") else "-r"
                remedy = f"lengthen --window, cut --scales or raise {tolerance}"
            return refused(reading, Fault("undefined", what, remedy))
        if settings.uncertainty and method.takes_mask:
            from entroscale_kernels.jackknife import jackknife

            errors = jackknife(estimator, samples, JACKKNIFE_BLOCKS, mask=mask)
            reading = replace(reading, errors=errors)
            if math.isfinite(margin := errors.t95 * errors.se_of(scored)):
                reading = replace(reading, score_low=score - margin, score_high=score + margin)
        return reading


def refused(reading: Reading, fault: Fault) -> Reading:
    return replace(reading, status=fault.status, reason=fault.reason, fault=fault)
