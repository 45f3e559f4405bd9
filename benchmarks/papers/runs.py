"""Seeded repetitions of a measurement, and the papers' way of comparing them."""

import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

import entroscale as es
from entroscale_kernels.pool import run_all

RUNS = 20
Model = Callable[..., np.ndarray]  # (samples, channels, seed=) -> (channels, samples)

NOISES = {"white": es.white_noise, "1/f": es.pink_noise}
AR = {f"AR({order})": partial(es.ar_process, order=order) for order in (1, 2, 3)}
MODELS = NOISES | AR


@dataclass(frozen=True)
class Runs:
    """`values` is (runs, points). Mean and SD are undefined where any run is."""

    points: np.ndarray
    values: np.ndarray

    @property
    def mean(self) -> np.ndarray:
        return self.values.mean(axis=0)

    @property
    def sd(self) -> np.ndarray:
        return self.values.std(axis=0, ddof=min(1, len(self.values) - 1))

    def at(self, point: float) -> np.ndarray:
        """Every run's value at one point."""
        return self.values[:, self.points.tolist().index(point)]

    def defined(self, point: float) -> int:
        return int(np.isfinite(self.at(point)).sum())


def repeat(
    measure: Callable[[Model], Sequence[float]],
    points: Iterable[float],
    models: Mapping[str, Model],
    runs: int = RUNS,
) -> dict[str, Runs]:
    """For each model, the runs of `measure(draw)`, where `draw(samples, channels)` is seeded.

    The seeds hang on the model's name alone, so estimators are compared on the same signals.
    """

    def run(name: str, number: int) -> Sequence[float]:
        rng = np.random.default_rng([zlib.crc32(name.encode()), number])
        return measure(partial(models[name], seed=rng))

    axis = np.array(list(points))
    return {name: Runs(axis, np.array(run_all(partial(run, name), range(runs)))) for name in models}


def over_scales(
    estimator: Callable[..., es.Curve],
    shape: tuple[int, int],
    scales: int,
    models: Mapping[str, Model],
) -> dict[str, Runs]:
    """The curves of each model's (channels, samples)."""
    channels, samples = shape
    return repeat(
        lambda draw: estimator(draw(samples, channels), scales=scales).entropy,
        range(1, scales + 1),
        models,
    )


def stacked(*models: Model) -> Model:
    """One channel from each model."""
    return lambda samples, _, seed: np.vstack([model(samples, 1, seed=seed) for model in models])


def mixtures(channels: int) -> dict[str, Model]:
    """From all white to all 1/f, a channel at a time."""
    return {
        f"{pink} of {channels} 1/f": stacked(
            *[es.white_noise] * (channels - pink), *[es.pink_noise] * pink
        )
        for pink in range(channels + 1)
    }


def apart(*rising: Runs) -> np.ndarray:
    """The points where the error bars, mean ± SD, lie in this order and none overlap."""
    clear = [low.mean + low.sd < high.mean - high.sd for low, high in pairwise(rising)]
    return rising[0].points[np.all(clear, axis=0)]


def in_order(rising: Iterable[Runs]) -> np.ndarray:
    """The points where the means lie in this order."""
    first, *rest = rising
    steps = np.diff([runs.mean for runs in (first, *rest)], axis=0)
    return first.points[(steps > 0).all(axis=0)]


def means_at(point: float, curves: Iterable[Runs]) -> np.ndarray:
    return np.array([runs.at(point).mean() for runs in curves])


def rises(values: Sequence[float]) -> bool:
    return bool((np.diff(values) > 0).all())
