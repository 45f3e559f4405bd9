"""The other estimators and the usual simple measures, on the windows that the engine measured."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

import entroscale as es
from benchmarks.evidence.estimates import Array
from benchmarks.evidence.scoring import smoothed, times
from entroscale.conditioning.filters import FilterDesign
from entroscale.conditioning.resampling import Resampler, Resampling
from entroscale.engine import offline
from entroscale.engine.sizing import sizes

Measures = Mapping[str, Callable[[Array], float]]
SCALE_1 = "mean:1"
ESTIMATORS = {
    "Fuzzy entropy": es.fuzzy,
    "Permutation entropy": es.permutation,
    "Dispersion entropy": es.dispersion,
    "Distribution entropy": es.distribution,
    "Lempel-Ziv complexity": es.lempel_ziv,
}


def of_eeg(
    x: Array, rate: float, settings: es.Settings, readings: Sequence[es.Reading]
) -> dict[str, Array]:
    """Resampled, filtered and smoothed as the Readings were. Nothing is masked."""
    if settings.resample not in (None, rate):
        x = Resampler(Resampling(rate, settings.resample), 0).push(x[np.newaxis])[0]
        rate = settings.resample
    x, length = FilterDesign(rate, settings.bandpass).applied(x), sizes(settings, rate).window
    ends = np.round(times(readings) * rate).astype(int)
    return _measured(_entropies(rate), x, ends, length, settings, readings)


def of_beats(
    beats: tuple[Array, Array], settings: es.Settings, readings: Sequence[es.Reading]
) -> dict[str, Array]:
    """`beats` are those of `kept_beats`."""
    time, intervals = beats
    measures = {
        **_entropies(1.0),
        "SDNN": partial(np.std, ddof=1),
        "RMSSD": _rmssd,
        "RMSSD over the mean interval": lambda window: _rmssd(window) / window.mean(),
    }
    ends = np.searchsorted(time, times(readings), "right")
    return _measured(measures, intervals, ends, settings.window, settings, readings)


def kept_beats(recording: es.Recording, settings: es.Settings) -> tuple[Array, Array]:
    """Their times and their intervals."""
    (plan,) = offline.FileRun(recording, settings).plan.parts
    beats = [b for b in offline.cycles(recording, plan) if b.usable("irregular" in settings.allow)]
    return np.array([beat.time for beat in beats]), np.array([beat.interval for beat in beats])


def _entropies(rate: float) -> Measures:
    import antropy  # which compiles for seconds

    return {
        "Spectral entropy": lambda window: antropy.spectral_entropy(
            window, rate, method="welch", nperseg=min(256, len(window)), normalize=True
        ),
    }


def _rules(settings: es.Settings) -> dict[str, str]:
    """What is taken from each estimator's curve, by what it adds to the row's name."""
    own = {} if settings.score in (None, SCALE_1) else {" by our rule": settings.score}
    return {"": SCALE_1, **own}


def _rmssd(intervals: Array) -> float:
    return float(np.sqrt(np.mean(np.diff(intervals) ** 2)))


def _measured(
    measures: Measures,
    x: Array,
    ends: Sequence[int],
    length: int,
    settings: es.Settings,
    readings: Sequence[es.Reading],
) -> dict[str, Array]:
    rules = _rules(settings)
    scales = settings.scales if len(rules) > 1 else 1
    names = [*(name + suffix for suffix in rules for name in ESTIMATORS), *measures]
    found = {name: np.full(len(readings), np.nan) for name in names}
    for at, (end, reading) in enumerate(zip(ends, readings, strict=True)):
        if reading.score is None:
            continue
        window = x[end - length : end]
        for name, estimator in ESTIMATORS.items():
            curve = estimator(window, scales=scales)
            for suffix, rule in rules.items():
                found[name + suffix][at] = curve.score(rule)
        for name, measure in measures.items():
            found[name][at] = measure(window)
    return {name: smoothed(times(readings), one, settings.span) for name, one in found.items()}
