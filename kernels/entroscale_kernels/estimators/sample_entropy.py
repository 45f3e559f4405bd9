"""What MSE, veMSE and MMSE share.

All three ask how often vectors that match at dimension m still match at m + 1. Two vectors match
when no coordinate differs by more than the radius, and none is compared with itself. A set's
*share* is its matching pairs over all its pairs; the entropy is −ln(share at m + 1 / share at m).
Under a mask, a set holds only the vectors that have no sample left out.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels import cautions
from entroscale_kernels.counting.graining import Integers
from entroscale_kernels.counting.matches import count_delay_vectors
from entroscale_kernels.curve import Curve
from entroscale_kernels.estimators.grains import Graining, Grains, grains_of
from entroscale_kernels.masks import MaskedSamples
from entroscale_kernels.parameters import as_scales, whole_number
from entroscale_kernels.pool import run_all, thread_count

_SAMPLES_PER_THREAD = 3000  # With fewer, waking a thread costs more than it saves.
_SAMPLES_PER_PART = 20_000  # Each thread that shares one series ranks all of it.

# glibc returns free memory to the system once it is twice the largest block freed so far. Without
# this untouched block, a quarter of a long series' time would go to faulting the same pages in.
np.empty(16 << 20, np.uint8)


def prepare(
    method: str,
    x: MaskedSamples,
    m: int | tuple[int, ...],
    r: float,
    lag: int | tuple[int, ...],
    scales: int | Iterable[int],
    radius: float | None,
    how: Graining,
) -> tuple[Grains, tuple[str, ...]]:
    """Check the lengths and normalise; return the series and the cautions about their shape."""
    how, chosen = how.checked(radius), as_scales(scales)
    shape = 1 if method == "mse" else len(x.data), x.data.shape[1]
    fewest, weak = _needs(method, shape, m, lag, max(chosen.tolist()), how.composite)
    return grains_of(x, r, radius, chosen, how, fewest), weak


@lru_cache
def _needs(
    method: str,
    shape: tuple[int, int],
    m: int | tuple[int, ...],
    lag: int | tuple[int, ...],
    scale: int,
    composite: bool,
) -> tuple[int, tuple[str, ...]]:
    """The fewest samples at a scale, and the cautions. A monitor asks the same at every hop."""
    advised = cautions.advised_samples(method, shape[0], m, lag)
    weak = cautions.shape_cautions(method, shape, scale, advised, composite)
    return cautions.fewest_samples(method, shape[0], m, lag), weak


def delay_curves(
    method: str,
    x: MaskedSamples,
    m: int,
    r: float,
    lag: int,
    scales: int | Iterable[int],
    radius: float | None,
    how: Graining,
) -> list[Curve]:
    """The MSE of each channel, or the one veMSE of all."""
    m, lag = whole_number("m", m), whole_number("lag", lag)
    series, weak = prepare(method, x, m, r, lag, scales, radius, how)
    grains, apart = series.each(), method == "mse"
    if apart and radius is None:
        series = series._replace(radius=float(r))
    channels, lengths = len(x.data), grains[-1]
    jobs = channels * len(lengths)
    parts = thread_count() // jobs
    parts = max(1, min(parts, int(lengths.min()) // _SAMPLES_PER_PART)) if parts > 1 else 1
    by_part = np.zeros((4, parts, channels, len(lengths)), np.int64)
    count_on_threads(count_delay_vectors, by_part, series, *grains, m, lag, apart)
    counts = by_part.sum(axis=1) if parts > 1 else by_part[:, 0]
    matches, vectors = counts[:2], counts[2:]
    if x.kept is not None:
        weak += cautions.mask_cautions(method, [m] * (1 if apart else channels), int(vectors.min()))
    shares = series.shares(matches, pairs_among(vectors))
    if not apart:
        shares, matches = shares.sum(axis=1, keepdims=True), matches.sum(axis=1, keepdims=True)
    entropy, matches = entropy_of(*shares.reshape(2, -1)), series.added(matches)
    rows = enumerate(entropy.reshape(-1, len(series.scales)))
    return [Curve(series.scales, own, matches[:, row], weak) for row, own in rows]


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
    pairs = [n * (n - 1) / 2 if n > 1 else np.nan for n in vectors.ravel().tolist()]
    return np.array(pairs).reshape(vectors.shape)


def entropy_of(short: NDArray[np.float64], long: NDArray[np.float64]) -> NDArray[np.float64]:
    """−ln(long / short), and NaN where either share is 0 or NaN."""
    shares = zip(short.tolist(), long.tolist(), strict=True)  # So few are quicker without NumPy.
    entropy: NDArray[np.float64] = np.log([a / b if a > 0 and b > 0 else np.nan for a, b in shares])
    return entropy
