"""Shuffled surrogates: the curve that a signal's values give once their order is lost."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from entroscale_kernels import checks, masks
from entroscale_kernels.curve import Curve
from entroscale_kernels.parameters import whole_number
from entroscale_kernels.pool import run_all


@dataclass(frozen=True, eq=False)
class Band:
    """The entropy of a signal's shuffled copies, from `surrogates`.

    The band is NaN where any surrogate's entropy is undefined: those that are defined are the more
    regular ones, so their mean would be too low.

    Attributes:
        scales: The scales, in the order they were asked for.
        mean: The surrogates' mean entropy at each scale.
        sd: Their standard deviation (ddof = 1) at each scale.

    >>> import entroscale as es
    >>> band = es.surrogates(es.mse, es.pink_noise(2000, seed=0), scales=3)
    >>> band.mean.round(1), band.sd.round(2)
    (array([2.5, 2.1, 1.9]), array([0.04, 0.04, 0.06]))
    """

    scales: NDArray[np.int64]
    mean: NDArray[np.float64]
    sd: NDArray[np.float64]


def surrogates(
    estimator: Callable[..., Curve],
    x: ArrayLike,
    n: int = 20,
    *,
    seed: int | None = 0,
    mask: ArrayLike | None = None,
    **parameters: Any,
) -> Band:
    """The band of `estimator(shuffled, **parameters)` over `n` shuffles of `x`.

    Each channel is shuffled on its own. That keeps its values, and destroys both its order in
    time and its coupling to the others; a curve outside the band owes something to those (Ahmed
    and Mandic, 2011). Of the n entropies θ at a scale, the band has the mean and the standard
    deviation, √(Σ (θ − mean θ)² / (n − 1)).

    The estimator gets (channels, samples), on several threads at once. Where it finds its own
    scales, as `memd_mmse` does by default, the band has those that every surrogate reached.

    Args:
        estimator: A function from samples to a curve, such as `vemse`.
        x: (channels, samples).
        n: How many shuffles; at least 2.
        seed: Decides the shuffles; with None, every call differs.
        mask: Booleans, (samples,) or (channels, samples): True leaves a sample out of every
            channel. The kept samples are shuffled among the kept places, so the holes stay where
            they are. The estimator gets `mask=` only if some sample is left out.
        parameters: The estimator's other arguments.

    Returns:
        A `Band`: `mean` and `sd` at each of `scales`, both NaN where any surrogate is undefined.

    Raises:
        ValueError: For a bad `n` or `seed`, and for whatever the estimator refuses.

    >>> import entroscale as es
    >>> x = es.pink_noise(4000, 2, seed=0)
    >>> band = es.surrogates(es.vemse, x, scales=[20])
    >>> es.vemse(x, scales=[20]).entropy > band.mean + 3 * band.sd
    array([ True])
    """
    data, kept = _checked(estimator, x, mask)
    if seed is not None and (not isinstance(seed, int | np.integer) or seed < 0):
        raise ValueError(f"seed is {seed!r}; pass a whole number from 0 up")
    # A generator for each shuffle, so that the order in which threads take them does not matter.
    generators = np.random.default_rng(seed).spawn(whole_number("n", n, 2))
    if kept is not None:
        parameters["mask"] = ~kept
    curves = run_all(lambda rng: estimator(_shuffled(data, kept, rng), **parameters), generators)
    scales = min((curve.scales for curve in curves), key=len)
    entropy = np.array([curve.entropy[: len(scales)] for curve in curves])
    return Band(scales, entropy.mean(axis=0), entropy.std(axis=0, ddof=1))


def _checked(
    estimator: Callable[..., Curve], x: ArrayLike, mask: ArrayLike | None
) -> masks.MaskedSamples:
    if masks.takes_mask(estimator):
        return masks.as_masked(x, mask, allow_constant=True)
    if mask is not None and masks.as_masked(x, mask, allow_constant=True).kept is not None:
        raise masks.no_mask_taken(estimator, "pass a stretch with no sample left out")
    return masks.MaskedSamples(checks.as_channels(x, allow_constant=True), None)


def _shuffled(
    data: NDArray[np.float64], kept: checks.Kept, rng: np.random.Generator
) -> NDArray[np.float64]:
    if kept is None:
        return rng.permuted(data, axis=1)
    shuffled = data.copy()
    shuffled[:, kept] = rng.permuted(data.compress(kept, axis=1), axis=1)
    return shuffled
