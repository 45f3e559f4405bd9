"""What every estimator returns: entropy against scale."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


class WeakEstimateWarning(UserWarning):
    """The estimate follows its formula, but is likely to be biased, noisy or undefined."""


@dataclass(frozen=True, eq=False)
class Curve:
    """Entropy at each scale.

    Attributes:
        scales: The scales, in the order they were asked for.
        entropy: One value for each scale; NaN where it is undefined.
        matches: Shape (2, scales): the matching pairs at m and at m + 1, added over channels,
            subspaces and offsets. None for an estimator that counts no pairs.
        cautions: Why the estimate is weak, if it is; one sentence for each reason.
    """

    scales: NDArray[np.int64]
    entropy: NDArray[np.float64]
    matches: NDArray[np.int64] | None = None
    cautions: tuple[str, ...] = ()

    @property
    def complexity_index(self) -> float:
        """The sum of the entropies; NaN when any of them is undefined."""
        return float(self.entropy.sum())
