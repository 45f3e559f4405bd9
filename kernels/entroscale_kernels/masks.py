"""Samples that are left out. Past this module they are NaN, whatever they held."""

import inspect
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from entroscale_kernels import checks


class MaskedSamples(NamedTuple):
    """Checked (channels, samples), NaN in every channel exactly where a sample is not `kept`."""

    data: NDArray[np.float64]
    kept: checks.Kept


def as_masked(
    x: ArrayLike, mask: ArrayLike | None, *, allow_constant: bool = False
) -> MaskedSamples:
    """`checks.as_channels` for functions that take a mask. If `x` has its own, both apply.

    A mask that leaves nothing out is no mask: `kept` is then None.
    """
    rows = checks.as_rows(x)
    masks = checks.own_masks(x) + ([] if mask is None else [_as_mask(mask, rows.shape)])
    kept = _kept_by(masks)
    if kept is not None:
        if (count := np.count_nonzero(kept)) < 2:
            raise checks.MaskedOutError(
                f"the mask keeps {count} of {len(kept)} samples, and at least 2 are needed; "
                "pass True only for the samples to leave out"
            )
        rows = np.where(kept, rows, np.nan)  # Before the cast, which a wild value could upset.
    data = checks.as_floats(rows)
    remedy = "leave it out with mask=, or fill it in"
    checks.require_usable(data, kept, remedy, allow_constant=allow_constant)
    return MaskedSamples(data, kept)


def takes_mask(estimator: Callable[..., object]) -> bool:
    """Whether `estimator` can be called with `mask=`. One that holds a mask already is refused."""
    if not callable(estimator):
        raise ValueError(
            f"estimator is a {type(estimator).__name__}; pass a function, such as entroscale.vemse"
        )
    try:
        parameters = inspect.signature(estimator).parameters
    except ValueError:  # A compiled function need not say; calling it will tell.
        return True
    if "mask" not in parameters:
        return any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    if np.ndim(parameters["mask"].default):
        # It would be overridden, or be laid over samples that have moved.
        raise ValueError("the estimator holds a mask of its own; pass it beside x, as mask=")
    return True


def no_mask_taken(estimator: Callable[..., object], remedy: str) -> ValueError:
    """The refusal for an estimator that must be given a mask, and takes none."""
    name = getattr(getattr(estimator, "func", estimator), "__name__", "the estimator")
    return ValueError(f"{name} takes no mask=; {remedy}")


def _as_mask(mask: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    remedy = f"pass booleans of shape {shape[1:]} or {shape}, True for a sample to leave out"
    try:
        given = np.asarray(mask)
    except ValueError as error:
        raise ValueError(f"mask has rows of unequal length; {remedy}") from error
    if given.dtype != np.bool_:
        raise ValueError(f"mask holds values of type {given.dtype}; {remedy}")
    if given.shape not in (shape[1:], shape):
        raise ValueError(f"mask has shape {given.shape}; {remedy}")
    for unknown in checks.own_masks(mask):  # As from comparing a masked array with a limit.
        given = given | unknown
    return given


def _kept_by(masks: list[NDArray[np.bool_]]) -> checks.Kept:
    rows = [np.logical_or.reduce(each) if each.ndim == 2 else each for each in masks if each.any()]
    return ~reduce(np.logical_or, rows) if rows else None
