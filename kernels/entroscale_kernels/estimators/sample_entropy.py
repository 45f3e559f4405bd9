"""What MSE, veMSE and MMSE share.

All three ask how often vectors that match at dimension m still match at m + 1. Two vectors match
when no coordinate differs by more than the radius, and none is compared with itself. A set's
*share* is its matching pairs over all its pairs; the entropy is −ln(share at m + 1 / share at m).
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels import cautions, checks
from entroscale_kernels.cautions import fewest_samples
from entroscale_kernels.counting.matches import (
    Integers,
    count_delay_vectors,
)
from entroscale_kernels.curve import Curve
from entroscale_kernels.pool import run_all, thread_count

_SAMPLES_PER_THREAD = 3000  # With fewer, waking a thread costs more than it saves.
_SAMPLES_PER_PART = 20_000  # Each thread that shares one series ranks all of it.

# glibc returns free memory to the system once it is twice the largest block freed so far. Without
# this untouched block, a quarter of a long series' time would go to faulting the same pages in.
np.empty(16 << 20, np.uint8)


class Grains(NamedTuple):
    """The coarse-grained series to count in: the kernels' common arguments."""

    data: NDArray[np.float64]
    radius: float
    scales: Integers
    lengths: Integers
    composite: bool


def prepare(
    method: str,
    data: NDArray[np.float64],
    m: int | list[int],
    r: float,
    lag: int | list[int],
    scales: int | Iterable[int],
    radius: float | None,
    composite: bool,
) -> tuple[Grains, tuple[str, ...]]:
    """Check the lengths and normalise; return the series and the cautions about their shape."""
    if composite not in (False, True):
        raise ValueError(f"composite is {composite!r}; pass True or False")
    composite = bool(composite)
    channels, samples = data.shape
    chosen = checks.as_scales(scales)
    largest = int(chosen.max())
    fewest = fewest_samples(method, channels, m, lag)
    checks.require_samples(samples, largest, fewest, composite=composite)
    advised = cautions.advised_samples(method, channels, m, lag)
    weak = cautions.shape_cautions(method, data.shape, largest, advised, composite)
    lengths = (samples - chosen + 1) // chosen if composite else samples // chosen
    return Grains(*checks.normalised(data, r, radius), chosen, lengths, composite), weak


def delay_curve(
    method: str,
    data: NDArray[np.float64],
    m: int,
    r: float,
    lag: int,
    scales: int | Iterable[int],
    radius: float | None,
    composite: bool,
) -> Curve:
    m, lag = checks.whole_number("m", m), checks.whole_number("lag", lag)
    series, weak = prepare(method, data, m, r, lag, scales, radius, composite)
    spare = lag if method == "mse" else 0
    jobs = len(data) * len(series.scales)
    parts = max(1, min(thread_count() // jobs, int(series.lengths.min()) // _SAMPLES_PER_PART))
    shares = np.zeros((2, parts, len(data), len(series.scales)), np.int64)
    count_on_threads(count_delay_vectors, shares, series, m, lag, spare)
    counts = shares.sum(axis=1)
    unused = [[[(m + c - 1) * lag + more] for c in range(len(data))] for more in (spare, lag)]
    short, long = (counts / pairs_among(series.lengths - np.array(unused))).sum(axis=1)
    return Curve(series.scales, entropy_of(short, long), counts.sum(axis=1), weak)


def count_on_threads(
    kernel: Callable[..., None], counts: Integers, series: Grains, *rest: Any
) -> None:
    """Run the kernel on as many threads as pay; they share out the scales between themselves."""
    tickets = np.zeros(1, np.int64)
    threads = min(thread_count(), counts[0].size, series.data.size // _SAMPLES_PER_THREAD)
    if threads > 1:
        run_all(lambda _: kernel(tickets, counts, *series, *rest), range(threads))
    else:
        kernel(tickets, counts, *series, *rest)


def pairs_among(vectors: Integers) -> Integers:
    return vectors * (vectors - 1) // 2


def entropy_of(short: NDArray[np.float64], long: NDArray[np.float64]) -> NDArray[np.float64]:
    """−ln(long / short), and NaN where either share is 0."""
    ratio = np.divide(short, long, out=np.full(len(short), np.nan), where=short * long > 0)
    entropy: NDArray[np.float64] = np.log(ratio)
    return entropy
