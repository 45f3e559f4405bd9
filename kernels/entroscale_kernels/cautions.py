"""How many samples each estimator needs, and what to say when an estimate is weak.

A caution's text depends only on the shape of the data and the settings, so that a monitor, which
meets it at every hop, can say it once. Methods are "mse", "vemse", "mmse" and "mmse-naive".
"""

import warnings
from collections.abc import Iterable

from entroscale_kernels.checks import per_channel, samples_needed
from entroscale_kernels.curve import Curve, WeakEstimateWarning

MOST_ADVISED_CHANNELS = 5
_NAMES = {"mse": "MSE", "vemse": "veMSE", "mmse": "full MMSE", "mmse-naive": "naive MMSE"}
# The vectors that leave 1/f noise defined in about 19 runs of 20, with m = 2 and the default r;
# and the factor for each further step of m. `python -m benchmarks.kernels` measures them.
_ADVISED_VECTORS = {"mse": (90, 3), "vemse": (40, 2), "mmse": (90, 4), "mmse-naive": (130, 4)}

SAME_INSTANT = (
    "over a quarter of full MMSE's matches at some scale pair two vectors of the same instant, "
    "which biases its entropy low; use more samples, fewer channels or veMSE"
)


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
    vectors, factor = _ADVISED_VECTORS[method if channels > 1 else "mse"]
    further = min(max(sum(dimensions) // channels - 2, 0), 10)
    return span + vectors * int(factor**further)


def shape_cautions(
    method: str, shape: tuple[int, ...], scale: int, advised: int, composite: bool = False
) -> tuple[str, ...]:
    """What is weak about (channels, samples) of data whose largest scale is `scale`."""
    channels, samples = shape
    found = []
    if channels > MOST_ADVISED_CHANNELS:
        found.append(
            f"{_NAMES[method]} of {channels} channels has so wide a radius that it tells signals "
            f"apart poorly; use groups of at most {MOST_ADVISED_CHANNELS}"
        )
    needed = samples_needed(advised, scale, composite=composite)
    if samples < needed:
        found.append(
            f"{samples} samples are few for {_NAMES[method]} at scale {scale}, so its entropy is "
            f"noisy or undefined there; use at least {needed} samples, or fewer scales"
        )
    return tuple(found)


def warned(curve: Curve) -> Curve:
    """Issue the curve's cautions as warnings, at the line that called the calling estimator."""
    for caution in curve.cautions:
        warnings.warn(caution, WeakEstimateWarning, stacklevel=3)
    return curve
