"""How many samples each estimator needs, and what to say when an estimate is weak.

A caution's text depends only on the shape of the data and the settings, never on the samples or the
mask, so that a monitor, which meets it at every hop, can say it once. A `method` is "mse",
"vemse", "mmse" or "mmse-naive"; other estimators state their own `Need`.
"""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from entroscale_kernels.checks import samples_needed
from entroscale_kernels.curve import Curve, WeakEstimateWarning
from entroscale_kernels.parameters import per_channel

MOST_ADVISED_CHANNELS = 5
_NAMES = {"mse": "MSE", "vemse": "veMSE", "mmse": "full MMSE", "mmse-naive": "naive MMSE"}
# The vectors that leave 1/f noise defined in about 19 runs of 20, with m = 2 and the default r;
# and the factor for each further step of m. `python -m benchmarks.kernels` measures them.
_ADVISED_VECTORS = {"mse": (90, 3), "vemse": (40, 2), "mmse": (90, 4), "mmse-naive": (130, 4)}
_silent = ContextVar("silent", default=False)

SAME_INSTANT = (
    "over a quarter of full MMSE's matches at some scale pair two vectors of the same instant, "
    "which biases its entropy low; use more samples, fewer channels or veMSE"
)


class Need(NamedTuple):
    """With under so many `vectors` at a scale, the estimator's result is `weakness`.

    A series has `span` more samples than vectors.
    """

    name: str
    vectors: int
    span: int
    weakness: str
    noun: str = "vectors"

    def cautions(
        self, samples: int, scale: int, left: int | None, *, composite: bool = False
    ) -> tuple[str, ...]:
        """`scale` is the largest, and `left` the fewest vectors that a mask leaves any."""
        found = []
        needed = samples_needed(self.span + self.vectors, scale, composite=composite)
        if samples < needed:
            found.append(
                f"{samples} samples are few for {self.name} at scale {scale}, so it is "
                f"{self.weakness} there; use at least {needed} samples, or fewer scales"
            )
        if left is not None and left < max(self.vectors, 2):
            found.append(
                f"the mask leaves {self.name} under {max(self.vectors, 2)} {self.noun} at some "
                f"scale, so it is {self.weakness} there, or undefined; use more samples, or fewer "
                "scales"
            )
        return tuple(found)


def fewest_samples(
    method: str, channels: int, m: int | Iterable[int], lag: int | Iterable[int]
) -> int:
    """The coarse-grained samples below which the estimator raises: two of its longest vectors."""
    if method not in _NAMES:
        raise ValueError(f"method is {method!r}; pass one of {', '.join(_NAMES)}")
    dimension = max(per_channel("m", m, channels)) + (channels - 1 if method == "vemse" else 0)
    return dimension * max(per_channel("lag", lag, channels)) + 2


def advised_samples(
    method: str, channels: int, m: int | Iterable[int], lag: int | Iterable[int]
) -> int:
    """The coarse-grained samples below which the estimator warns."""
    dimensions = per_channel("m", m, channels)
    span = fewest_samples(method, channels, dimensions, lag) - 2
    return span + _advised_vectors(method, dimensions)


def _advised_vectors(method: str, dimensions: list[int]) -> int:
    channels = len(dimensions)
    vectors, factor = _ADVISED_VECTORS[method if channels > 1 else "mse"]
    further = min(max(sum(dimensions) // channels - 2, 0), 10)
    return vectors * int(factor**further)


def shape_cautions(
    method: str, shape: tuple[int, ...], scale: int, advised: int, composite: bool = False
) -> tuple[str, ...]:
    """What is weak about (channels, samples) of data whose largest scale is `scale`."""
    channels, samples = shape
    found = list(channel_cautions(_NAMES[method], channels))
    needed = samples_needed(advised, scale, composite=composite)
    if samples < needed:
        found.append(
            f"{samples} samples are few for {_NAMES[method]} at scale {scale}, so its entropy is "
            f"noisy or undefined there; use at least {needed} samples, or fewer scales"
        )
    return tuple(found)


def channel_cautions(name: str, channels: int) -> tuple[str, ...]:
    """For an estimator whose radius grows with the number of channels."""
    if channels <= MOST_ADVISED_CHANNELS:
        return ()
    return (
        f"{name} of {channels} channels has so wide a radius that it tells signals apart poorly; "
        f"use groups of at most {MOST_ADVISED_CHANNELS}",
    )


def mask_cautions(method: str, dimensions: list[int], vectors: int) -> tuple[str, ...]:
    """What is weak about a masked series whose smallest set at m + 1 has so many `vectors`.

    `dimensions` has each channel's m. The samples kept would be no guide: a few scattered holes
    can spoil most vectors of a scale.
    """
    advised = _advised_vectors(method, dimensions)
    if vectors >= advised:
        return ()
    return (
        f"the mask leaves {_NAMES[method]} under {advised} vectors at some scale, so its entropy "
        "is noisy or undefined there; use more samples, or fewer scales",
    )


def warned(curve: Curve) -> Curve:
    """Issue the curve's cautions as warnings, at the line that called the calling estimator."""
    if not _silent.get():
        for caution in curve.cautions:
            warnings.warn(caution, WeakEstimateWarning, stacklevel=3)
    return curve


@contextmanager
def silenced() -> Iterator[None]:
    """Issue no cautions from this thread. Python's own filters would silence every thread."""
    token = _silent.set(True)
    try:
        yield
    finally:
        _silent.reset(token)
