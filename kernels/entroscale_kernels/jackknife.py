"""The block jackknife: how far a curve would vary between windows of the same process."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from entroscale_kernels import cautions, checks, masks
from entroscale_kernels.curve import Curve
from entroscale_kernels.parameters import whole_number
from entroscale_kernels.pool import run_all


@dataclass(frozen=True, eq=False)
class Jackknife:
    """A curve's standard errors, from `jackknife`. Each is NaN if a replicate behind it is.

    Attributes:
        scales: The scales, in the order they were asked for.
        se: The standard error of the entropy at each scale.
        index_se: That of the complexity index.
        replicates: Shape (blocks, scales): the entropy with each block left out in turn.

    >>> import entroscale as es
    >>> errors = es.jackknife(es.mse, es.white_noise(2000, seed=0), blocks=5, scales=3)
    >>> errors.replicates.shape, errors.se.round(2), round(errors.t95, 2)
    ((5, 3), array([0.03, 0.05, 0.05]), 2.78)
    """

    scales: NDArray[np.int64]
    se: NDArray[np.float64]
    index_se: float
    replicates: NDArray[np.float64]

    def se_of(self, score: Callable[[NDArray[np.float64]], float]) -> float:
        """The standard error of any `score`, a function from a curve's entropies to a number."""
        return float(_standard_error(np.array([score(row) for row in self.replicates], float)))

    @property
    def t95(self) -> float:
        """The half-width of a 95% interval, in standard errors: Student's t for blocks − 1."""
        from scipy.special import stdtrit  # Slow to import.

        return float(stdtrit(len(self.replicates) - 1, 0.975))


def jackknife(
    estimator: Callable[..., Curve],
    x: ArrayLike,
    blocks: int = 10,
    *,
    mask: ArrayLike | None = None,
    **parameters: Any,
) -> Jackknife:
    """The standard errors of `estimator(x, **parameters)`, by leaving out one block at a time.

    This is the block jackknife (Künsch, 1989), with blocks that do not overlap. Each replicate is
    the estimator's curve with one more stretch masked, so z-scored afresh. From B replicates θ, the
    standard error is √((B − 1) / B · Σ (θ − mean θ)²). It measures scatter, not bias, and cannot
    see changes that are slower than the window.

    The replicates issue no cautions: those that matter come with the curve itself.

    Args:
        estimator: A function that takes `mask=`: any of ours but the MEMD ones. It gets
            (channels, samples), on several threads at once.
        x: (channels, samples).
        blocks: How many contiguous blocks; at least 2. The work is that of as many curves.
        mask: Booleans, (samples,) or (channels, samples): True leaves a sample out of every
            channel. The blocks hold equal numbers of kept samples, to within one.
        parameters: The estimator's other arguments.

    Returns:
        A `Jackknife`: `se` at each of `scales`, and `index_se` of the complexity index. Either,
        times `t95`, is the half-width of a 95% interval.

    Raises:
        ValueError: For an estimator that takes no mask, and for whatever it refuses.

    >>> import entroscale as es
    >>> x = es.pink_noise(2000, 2, seed=0)
    >>> curve, errors = es.vemse(x, scales=10), es.jackknife(es.vemse, x, scales=10)
    >>> print(f"{curve.complexity_index:.1f} ± {errors.t95 * errors.index_se:.1f}")
    12.3 ± 1.4
    >>> round(errors.se_of(lambda entropy: entropy[0] - entropy[4]), 2)
    0.07
    """
    if not masks.takes_mask(estimator):
        raise masks.no_mask_taken(estimator, "the jackknife needs one that does, such as vemse")
    data, kept = masks.as_masked(x, mask)
    left_out = np.zeros(data.shape[1], np.bool_) if kept is None else ~kept
    places, blocks = np.flatnonzero(~left_out), whole_number("blocks", blocks, 2)
    if blocks > len(places):
        raise ValueError(f"blocks is {blocks}; pass at most {len(places)}, the samples kept")

    def replicate(block: NDArray[np.intp]) -> Curve | None:
        wider = left_out.copy()
        wider[block] = True
        # NaN, so that an estimator which ignores its mask cannot report an error of 0.
        holed = np.where(wider, np.nan, data)
        try:
            with cautions.silenced():
                return estimator(holed, mask=wider, **parameters)
        except checks.MaskedOutError:  # Such as a channel that varies only within this block.
            return None

    return _summary(run_all(replicate, np.array_split(places, blocks)))


def _summary(curves: list[Curve | None]) -> Jackknife:
    found = [curve.scales for curve in curves if curve is not None]
    if not found:
        raise ValueError(
            f"with any one of {len(curves)} blocks left out, x has a constant channel or a single "
            "sample; pass more samples, or more blocks"
        )
    scales = found[0]
    if not all(np.array_equal(each, scales) for each in found):
        raise ValueError("the estimator's scales differ between replicates; pass fixed scales")
    undefined = np.full(len(scales), np.nan)
    replicates = np.array([undefined if curve is None else curve.entropy for curve in curves])
    index_se = float(_standard_error(replicates.sum(axis=1)))
    return Jackknife(scales, _standard_error(replicates), index_se, replicates)


def _standard_error(replicates: NDArray[np.float64]) -> NDArray[np.float64]:
    error: NDArray[np.float64] = np.sqrt((len(replicates) - 1) * replicates.var(axis=0))
    return error
