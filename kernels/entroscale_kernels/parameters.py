"""Checks of the whole numbers that users pass in: dimensions, lags, scales and counts."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Keeps sums and products of parameters within 64 bits, and a list of scales within memory.
_LARGEST_PARAMETER = 10**7


def whole_number(name: str, value: object, least: int = 1) -> int:
    """Return the parameter called `name` as an int of at least `least`."""
    if isinstance(value, (int, Integral)) and not isinstance(value, bool):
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


def _whole_numbers(name: str, values: list[Any]) -> list[int]:
    if set(map(type, values)) == {int} and 1 <= min(values) <= max(values) <= _LARGEST_PARAMETER:
        return values  # The usual case, met at every hop.
    return [whole_number(f"{name}[{place}]", each) for place, each in enumerate(values)]


def _listed(value: object) -> list[object] | None:
    """The items of a collection, or None for a single value."""
    if isinstance(value, np.ndarray):
        return value.tolist() if value.ndim else None
    return None if isinstance(value, int | str) or not isinstance(value, Iterable) else list(value)
