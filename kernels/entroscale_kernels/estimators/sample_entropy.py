"""What MSE, veMSE and MMSE share.

All three ask how often vectors that match at dimension m still match at m + 1. Two vectors match
when no coordinate differs by more than the radius, and none is compared with itself. A set's
*share* is its matching pairs over all its pairs; the entropy is −ln(share at m + 1 / share at m).
Under a mask, a set holds only the vectors that have no sample left out.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels import cautions, checks
from entroscale_kernels.cautions import fewest_samples
from entroscale_kernels.counting.graining import Integers
from entroscale_kernels.counting.matches import count_delay_vectors
from entroscale_kernels.curve import Curve
from entroscale_kernels.estimators.grains import Graining, Grains, grains_of
from entroscale_kernels.masks import MaskedSamples
from entroscale_kernels.pool import run_all, thread_count

_SAMPLES_PER_THREAD = 3000  # With fewer, waking a thread costs more than it saves.
_SAMPLES_PER_PART = 20_000  # Each thread that shares one series ranks all of it.

# glibc returns free memory to the system once it is twice the largest block freed so far. Without
# this untouched block, a quarter of a long series' time would go to faulting the same pages in.
np.empty(16 << 20, np.uint8)


def prepare(
    method: str,
    x: MaskedSamples,
    m: int | list[int],
    r: float,
    lag: int | list[int],
    scales: int | Iterable[int],
    radius: float | None,
    how: Graining,
) -> tuple[Grains, tuple[str, ...]]:
    """Check the lengths and normalise; return the series and the cautions about their shape."""
    how, chosen, channels = how.checked(radius), checks.as_scales(scales), len(x.data)
    series = grains_of(x, r, radius, chosen, how, fewest_samples(method, channels, m, lag))
    advised = cautions.advised_samples(method, channels, m, lag)
    largest = int(chosen.max())
    return series, cautions.shape_cautions(method, x.data.shape, largest, advised, how.composite)


def delay_curve(
    method: str,
    x: MaskedSamples,
    m: int,
    r: float,
    lag: int,
    scales: int | Iterable[int],
    radius: float | None,
    how: Graining,
) -> Curve:
    """MSE or veMSE, which differ only in the vectors that count at the lower dimension."""
    m, lag = checks.whole_number("m", m), checks.whole_number("lag", lag)
    series, weak = prepare(method, x, m, r, lag, scales, radius, how)
    grains = series.each()
    channels, lengths = len(x.data), grains[-1]
    jobs = channels * len(lengths)
    parts = max(1, min(thread_count() // jobs, int(lengths.min()) // _SAMPLES_PER_PART))
    by_part = np.zeros((4, parts, channels, len(lengths)), np.int64)
    count_on_threads(count_delay_vectors, by_part, series, *grains, m, lag, method == "mse")
    counts = by_part.sum(axis=1)
    matches, vectors = counts[:2], counts[2:]
    if x.kept is not None:
        weak += cautions.mask_cautions(method, [m] * channels, int(vectors.min()))
    short, long = series.shares(matches, pairs_among(vectors)).sum(axis=1)
    return Curve(series.scales, entropy_of(short, long), series.added(matches.sum(axis=1)), weak)


def count_on_threads(
    kernel: Callable[..., None], counts: Integers, series: Grains, *rest: Any
) -> None:
    """Run the kernel on as many threads as pay; they share out the grains between themselves."""
    arguments = np.zeros(1, np.int64), counts, series.data, series.radius, *rest
    threads = min(thread_count(), counts[0].size, series.data.size // _SAMPLES_PER_THREAD)
    if threads > 1:
        run_all(lambda _: kernel(*arguments), range(threads))
    else:
        kernel(*arguments)


def pairs_among(vectors: Integers) -> NDArray[np.float64]:
    """The pairs that so many vectors make; NaN for under two, which have no share."""
    return np.where(vectors > 1, vectors * (vectors - 1) / 2, np.nan)


def entropy_of(short: NDArray[np.float64], long: NDArray[np.float64]) -> NDArray[np.float64]:
    """−ln(long / short), and NaN where either share is 0 or NaN."""
    ratio = np.divide(short, long, out=np.full(len(short), np.nan), where=(short > 0) & (long > 0))
    entropy: NDArray[np.float64] = np.log(ratio)
    return entropy
