"""One window's samples, cut and waiting to be measured."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from entroscale.core.messages import Fault
from entroscale.core.stream import Samples
from entroscale.engine.methods import METHODS
from entroscale.engine.reading import Reading, Series
from entroscale.engine.settings import Settings
from entroscale_kernels.pool import run_all

GAP = Fault("gap", "samples were lost", "waiting for a full window after the gap")
SKIPPED = Fault("skipped", "the computer fell behind", "lengthen --hop or measure less")


@dataclass(frozen=True, eq=False)
class Hop:
    """Either a window, with `check` to give each of its rows' fault, or one `fault` for all."""

    time: float
    series: tuple[Series, ...]
    settings: Settings
    samples: Samples | None = None
    check: Callable[[], Sequence[Fault | None]] | None = None
    fault: Fault | None = None
    left_out: float | None = None
    size: int = 0  # the values that it keeps in memory

    def skipped(self) -> "Hop":
        return replace(self, samples=None, check=None, fault=self.fault or SKIPPED, size=0)

    def measure(self) -> list[Reading]:
        if self.fault is not None:
            return [self._reading(series, self.fault) for series in self.series]
        assert self.check is not None
        return run_all(partial(self._measure, self.check()), self.series)

    def _reading(self, series: Series, fault: Fault) -> Reading:
        reading = Reading(self.time, *series.key, fault.status, left_out=self.left_out)
        return replace(reading, reason=fault.reason, fault=fault) if fault.what else reading

    def _measure(self, faults: Sequence[Fault | None], series: Series) -> Reading:
        own = [faults[row] for row in series.rows]
        quality = {c: f.status if f else "ok" for c, f in zip(series.labels, own, strict=True)}
        if found := [fault for fault in own if fault]:
            worst = min(found, key=lambda fault: fault.status == "settling")
            return replace(self._reading(series, worst), quality=quality)
        try:
            return replace(self._estimate(series), quality=quality)
        except ValueError as refusal:  # such as a channel that filtering has made constant
            return self._reading(series, Fault("undefined", str(refusal)))

    def _estimate(self, series: Series) -> Reading:
        assert self.samples is not None
        settings, method = self.settings, METHODS[series.key.method]
        samples = self.samples[list(series.rows)]
        if settings.detrend and not method.modal:
            from entroscale_kernels.emd.memd import detrend

            samples = detrend(samples, settings.detrend)
        estimator = method.estimator(settings.arguments(series.key.method), series.scales)
        curve = estimator(samples)
        band = None
        if settings.surrogates:
            from entroscale_kernels.surrogates import surrogates

            band = surrogates(estimator, samples, settings.surrogates, seed=settings.seed)
        outcome = Fault("ok", "")
        if len(undefined := curve.scales[np.isnan(curve.entropy)]):
            outcome = Fault(
                "undefined",
                f"no entropy at scale {undefined[0]}",
                "lengthen --window, cut --scales or raise -r",
            )
        return replace(self._reading(series, outcome), curve=curve, surrogates=band)
