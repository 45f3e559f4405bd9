"""Checks of what users pass in, and z-scoring. Every refusal gives the value and the remedy."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Beyond these sizes the squares in a standard deviation overflow or vanish.
_LARGEST_SAMPLE = 1e140
_SMALLEST_RANGE = 1e-140
# Keeps sums and products of parameters within 64 bits, and a list of scales within memory.
_LARGEST_PARAMETER = 10**7


def as_channels(x: ArrayLike, *, allow_constant: bool = False) -> NDArray[np.float64]:
    """Return `x` in the one layout that kernels take: (channels, samples), float64, C order.

    The result may be `x` itself, so do not write to it.
    """
    data = _as_floats(x)
    if data.ndim not in (1, 2) or data.size == 0:
        raise ValueError(
            f"x has shape {data.shape}; pass one channel's samples, or (channels, samples)"
        )
    if data.ndim == 1:
        data = data[np.newaxis]
    if data.shape[0] > data.shape[1]:
        raise ValueError(
            f"x has shape {data.shape}, more channels than samples, so it looks transposed; "
            "pass x.T, as (channels, samples)"
        )
    extremes = zip(data.min(axis=1).tolist(), data.max(axis=1).tolist(), strict=True)
    for channel, (least, most) in enumerate(extremes):
        if not -_LARGEST_SAMPLE <= least <= most <= _LARGEST_SAMPLE:
            raise ValueError(_unusable_sample(data, channel))
        if most - least < _SMALLEST_RANGE and not allow_constant:
            raise ValueError(_constant_channel(channel, least, most))
    return data


def z_scores(data: NDArray[np.float64]) -> NDArray[np.float64]:
    """`(x - x.mean()) / x.std(ddof=1)` of each row of `as_channels`' result, to the last bit."""
    samples = data.shape[1]
    centred: NDArray[np.float64] = data - np.add.reduce(data, axis=1, keepdims=True) / samples
    centred /= np.sqrt(np.add.reduce(centred * centred, axis=1, keepdims=True) / (samples - 1))
    return centred


def normalised(
    data: NDArray[np.float64], r: float, radius: float | None
) -> tuple[NDArray[np.float64], float]:
    """The data to compare and the absolute radius: z-scores and r · P, unless `radius` is given."""
    if not _is_finite(r) or r <= 0:
        raise ValueError(f"r is {r!r}; pass a number above 0, such as 0.15")
    if radius is None:
        return z_scores(data), as_radius(float(r) * len(data))
    return data, as_radius(radius)


def as_radius(radius: float) -> float:
    """An absolute radius. 0 is allowed: on quantised data it asks for equal values."""
    if not _is_finite(radius) or radius < 0:
        raise ValueError(f"radius is {radius!r}; pass a number from 0 up, in the data's unit")
    return float(radius)


def whole_number(name: str, value: object, least: int = 1) -> int:
    """Return the parameter called `name` as an int of at least `least`."""
    if isinstance(value, int | Integral) and not isinstance(value, bool):
        if int(value) > _LARGEST_PARAMETER:
            raise ValueError(f"{name} is {value}; pass at most {_LARGEST_PARAMETER}")
        if int(value) >= least:
            return int(value)
    raise ValueError(f"{name} is {value!r}; pass a whole number from {least} up")


def per_channel(name: str, value: int | Iterable[int], channels: int) -> list[int]:
    """One whole number for each channel, from one for all or one for each."""
    values = _listed(value)
    if values is None:
        return [whole_number(name, value)] * channels
    if len(values) != channels:
        raise ValueError(
            f"{name} has {len(values)} values for {channels} channels; "
            "pass one number, or one for each channel"
        )
    return _whole_numbers(name, values)


def as_scales(scales: int | Iterable[int]) -> NDArray[np.int64]:
    """The scales themselves, from a count or from a list of them."""
    values = _listed(scales)
    if values is None:
        return np.arange(1, whole_number("scales", scales) + 1, dtype=np.int64)
    chosen = _whole_numbers("scales", values)
    if not chosen or len(set(chosen)) < len(chosen):
        raise ValueError(f"scales is {chosen}; pass a count, or one or more different scales")
    return np.array(chosen, dtype=np.int64)


def require_samples(samples: int, scale: int, fewest: int, *, composite: bool = False) -> None:
    """Refuse a series that leaves fewer than `fewest` coarse-grained samples at `scale`."""
    needed = samples_needed(fewest, scale, composite=composite)
    if samples < needed:
        largest = (samples + composite) // (fewest + composite)
        remedy = f"scales up to {largest}" if largest else "a smaller m or lag"
        raise ValueError(
            f"x has {samples} samples, but scale {scale} needs at least {needed}; "
            f"pass more samples, or {remedy}"
        )


def samples_needed(coarse_samples: int, scale: int, *, composite: bool = False) -> int:
    """The fewest samples that leave `coarse_samples` at `scale`, from every offset if composite."""
    return coarse_samples * scale + (scale - 1 if composite else 0)


def _whole_numbers(name: str, values: list[Any]) -> list[int]:
    if all(type(each) is int and 1 <= each <= _LARGEST_PARAMETER for each in values):
        return values  # The usual case, met at every hop.
    return [whole_number(f"{name}[{place}]", each) for place, each in enumerate(values)]


def _as_floats(x: ArrayLike) -> NDArray[np.float64]:
    if hasattr(x, "mask") and np.ma.is_masked(x):
        raise ValueError("x has masked samples; pass a stretch without any, or fill them in")
    try:
        given = np.asarray(x)
        if given.dtype.kind in "biufO":
            data = np.asarray(given, dtype=np.float64, order="C")
            return data if data.flags.carray else data.copy()
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(
            f"x, a {type(x).__name__}, is not an array of numbers; "
            "pass real numbers, with as many in every channel"
        ) from error
    raise ValueError(f"x holds values of type {given.dtype}; pass real numbers")


def _unusable_sample(data: NDArray[np.float64], channel: int) -> str:
    sample = int(np.argmin(np.abs(data[channel]) <= _LARGEST_SAMPLE))
    value = float(data[channel, sample])
    remedy = "rescale the data" if math.isfinite(value) else "cut it out or fill it in"
    shown = "NaN" if math.isnan(value) else f"{value:g}"
    return f"channel {channel} holds {shown} at sample {sample} (counting from 0); {remedy}"


def _constant_channel(channel: int, least: float, most: float) -> str:
    if least == most:
        return f"channel {channel} (counting from 0) is constant at {least:g}; leave it out"
    return f"channel {channel} (counting from 0) varies by only {most - least:g}; rescale the data"


def _is_finite(value: object) -> bool:
    return isinstance(value, float | Real) and not isinstance(value, bool) and math.isfinite(value)


def _listed(value: object) -> list[object] | None:
    """The items of a collection, or None for a single value."""
    if isinstance(value, np.ndarray):
        return value.tolist() if value.ndim else None
    return None if isinstance(value, int | str) or not isinstance(value, Iterable) else list(value)
