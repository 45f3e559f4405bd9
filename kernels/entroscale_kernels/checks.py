"""Checks of samples and radii, and z-scoring. Every refusal gives the value and the remedy."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Beyond these sizes the squares in a standard deviation overflow or vanish.
_LARGEST_SAMPLE = 1e140
_SMALLEST_RANGE = 1e-140
_FILTER_PADDING = 21  # Samples that SciPy mirrors at each end, for a filter of order 6.
MOST_CELLS = 10**7  # Of a tally: 80 MB.
_MOST_STEPS = 2e11  # Each handles one coordinate of a pair or a word: about a minute of one core.
_NOT_NUMBERS = "is not an array of numbers; pass real numbers, with as many in every channel"

Kept = NDArray[np.bool_] | None  # (samples,), True for those that a mask keeps; None for all.


class MaskedOutError(ValueError):
    """A mask keeps nothing to measure: under two samples, or a constant stretch of a channel."""


def as_channels(x: ArrayLike, *, allow_constant: bool = False) -> NDArray[np.float64]:
    """Return `x` in the one layout that kernels take: (channels, samples), float64, C order.

    The result may be `x` itself, so do not write to it. For functions that take no mask.
    """
    rows = as_rows(x)
    if any(mask.any() for mask in own_masks(x)):
        raise ValueError(
            "x has masked samples, and this method takes no mask; "
            "pass a stretch without any, or fill them in"
        )
    data = as_floats(rows)
    require_usable(data, None, "cut it out or fill it in", allow_constant=allow_constant)
    return data


def as_rows(x: ArrayLike) -> NDArray[Any]:
    """Return `x` as (channels, samples), in the type that it has and without any mask."""
    try:
        given = np.asarray(x)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"x, a {type(x).__name__}, {_NOT_NUMBERS}") from error
    if given.dtype.kind not in "biufO":
        raise ValueError(f"x holds values of type {given.dtype}; pass real numbers")
    if given.ndim not in (1, 2) or given.size == 0:
        raise ValueError(
            f"x has shape {given.shape}; pass one channel's samples, or (channels, samples)"
        )
    rows = given if given.ndim == 2 else given[np.newaxis]
    if rows.shape[0] > rows.shape[1]:
        raise ValueError(
            f"x has shape {rows.shape}, more channels than samples, so it looks transposed; "
            "pass x.T, as (channels, samples)"
        )
    return rows


def own_masks(x: Any) -> list[NDArray[np.bool_]]:
    """The mask of a masked array, or those of a list of them, which `np.asarray` would drop."""
    arrays = x if isinstance(x, list | tuple) and x and np.iterable(x[0]) else [x]
    # Asking for the attribute first spares most users the import of `np.ma`.
    return [
        np.ma.getmaskarray(each)
        for each in arrays
        if hasattr(each, "mask") and np.ma.isMaskedArray(each)
    ]


def as_floats(rows: NDArray[Any]) -> NDArray[np.float64]:
    """The result of `as_rows` as float64 in C order; a copy only if need be."""
    try:
        data = np.asarray(rows, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"x {_NOT_NUMBERS}") from error
    return data if data.flags.carray else data.copy()


def require_usable(
    data: NDArray[np.float64], kept: Kept, remedy: str, *, allow_constant: bool
) -> None:
    """Refuse a kept sample that is huge or, with `remedy`, not finite; and a constant channel."""
    from entroscale_kernels.counting.moments import fill_extremes  # Late, as it loads Numba.

    values = data if kept is None else data.compress(kept, axis=1)
    fill_extremes(values, extremes := np.empty((len(data), 2)))
    for channel, (least, most) in enumerate(extremes.tolist()):
        if not -_LARGEST_SAMPLE <= least <= most <= _LARGEST_SAMPLE:
            raise ValueError(_unusable_sample(data[channel], kept, channel, remedy))
        if most - least < _SMALLEST_RANGE and not allow_constant:
            if kept is None:
                raise ValueError(_constant_channel(channel, least, most))
            raise MaskedOutError(
                f"among the {values.shape[1]} samples that the mask keeps, "
                + _constant_channel(channel, least, most)
            )


def z_scores(data: NDArray[np.float64], kept: Kept = None) -> NDArray[np.float64]:
    """`(x - x[kept].mean()) / x[kept].std(ddof=1)` of each row, to the last bit."""
    from entroscale_kernels.counting.moments import fill_z_scores

    data, scores = as_floats(data), np.empty(data.shape)
    fill_z_scores(data, data if kept is None else data.compress(kept, axis=1), scores)
    return scores


def normalised(
    data: NDArray[np.float64], r: float, radius: float | None, kept: Kept = None
) -> tuple[NDArray[np.float64], float]:
    """The data to compare and the absolute radius: z-scores and r · P, unless `radius` is given."""
    if not _is_finite(r) or r <= 0:
        raise ValueError(f"r is {r!r}; pass a number above 0, such as 0.15")
    if radius is None:
        return z_scores(data, kept), as_radius(float(r) * len(data))
    return data, as_radius(radius)


def as_radius(radius: float) -> float:
    """An absolute radius. 0 is allowed: on quantised data it asks for equal values."""
    if not _is_finite(radius) or radius < 0:
        raise ValueError(f"radius is {radius!r}; pass a number from 0 up, in the data's unit")
    return float(radius)


def require_samples(samples: int, scale: int, fewest: int, *, composite: bool = False) -> None:
    """Refuse a series that leaves fewer than `fewest` coarse-grained samples at `scale`."""
    needed = samples_needed(fewest, scale, composite=composite)
    if samples < needed:
        largest = (samples + 1) // (fewest + 1) if composite else samples // fewest
        remedy = f"scales up to {largest}" if largest else "a smaller m or lag"
        raise ValueError(
            f"x has {samples} samples, but scale {scale} needs at least {needed}; "
            f"pass more samples, or {remedy}"
        )


def require_work(steps: float, shape: tuple[int, int], remedy: str) -> None:
    """Refuse to take so many `steps` over (channels, samples), if that is past the limit."""
    if steps > _MOST_STEPS:
        raise ValueError(
            f"{shape[0]} × {shape[1]} samples would take {steps:.1e} steps, over the limit of "
            f"{_MOST_STEPS:.0e}; pass {remedy}"
        )


def samples_needed(coarse_samples: int, scale: int, *, composite: bool = False) -> int:
    """The fewest samples that leave `coarse_samples` at `scale`, from every offset if composite."""
    return coarse_samples * scale + (scale - 1 if composite else 0)


def samples_to_grain(grain: str, scale: int) -> int:
    """The fewest samples that `scale` can be made from, whatever the estimator then needs."""
    return _FILTER_PADDING + 1 if grain == "filter" and scale > 1 else 1


def _unusable_sample(row: NDArray[np.float64], kept: Kept, channel: int, remedy: str) -> str:
    usable = np.abs(row) <= _LARGEST_SAMPLE
    sample = int(np.argmin(usable if kept is None else usable | ~kept))
    value = float(row[sample])
    if math.isfinite(value):
        remedy = "rescale the data"
    shown = "NaN" if math.isnan(value) else f"{value:g}"
    return f"channel {channel} holds {shown} at sample {sample} (counting from 0); {remedy}"


def _constant_channel(channel: int, least: float, most: float) -> str:
    if least == most:
        return f"channel {channel} (counting from 0) is constant at {least + 0.0:g}; leave it out"
    return f"channel {channel} (counting from 0) varies by only {most - least:g}; rescale the data"


def _is_finite(value: object) -> bool:
    return isinstance(value, (float, Real)) and not isinstance(value, bool) and math.isfinite(value)
