"""What every estimator returns: entropy against scale."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.scores import Rule


class WeakEstimateWarning(UserWarning):
    """The estimate follows its formula, but is likely to be biased, noisy or undefined.

    An estimator issues one for each of its curve's `cautions`, which remain if it is silenced.

    >>> import warnings
    >>> import entroscale as es
    >>> with warnings.catch_warnings(action="ignore", category=es.WeakEstimateWarning):
    ...     curve = es.mse(es.white_noise(500, seed=0), scales=10)
    >>> curve.cautions[0].split("; ")[1]
    'use at least 920 samples, or fewer scales'
    """


@dataclass(frozen=True, eq=False)
class Curve:
    """Entropy at each scale: what every estimator returns.

    Attributes:
        scales: The scales, in the order they were asked for.
        entropy: One value for each scale; NaN where it is undefined.
        matches: Shape (2, scales): the matching pairs at m and at m + 1, added over channels,
            subspaces and offsets. None for an estimator that counts no pairs.
        cautions: Why the estimate is weak, if it is; one sentence for each reason.

    >>> import entroscale as es
    >>> curve = es.mse(es.white_noise(2000, seed=0), scales=3)
    >>> curve.scales, curve.entropy.round(2), round(curve.complexity_index, 2)
    (array([1, 2, 3]), array([2.52, 2.08, 1.97]), 6.57)
    """

    scales: NDArray[np.int64]
    entropy: NDArray[np.float64]
    matches: NDArray[np.int64] | None = None
    cautions: tuple[str, ...] = ()

    @property
    def complexity_index(self) -> float:
        """The sum of the entropies; NaN when any of them is undefined."""
        return float(self.entropy.sum())

    def score(self, rule: str = "index") -> float:
        """The curve as one number; NaN if the entropy is undefined at a scale that the rule uses.

        Args:
            rule: "index" is the complexity index. "mean:1-3" is the mean, and "slope:1-5" the
                least-squares slope against ln(scale), over the curve's scales in that range, whose
                ends it must have. A minus before any rule turns its sign.

        Raises:
            ValueError: For any other rule, or a range whose end the curve lacks.

        >>> import numpy as np
        >>> import entroscale as es
        >>> curve = es.Curve(np.array([1, 2, 4]), np.array([2.0, 1.5, 1.0]))
        >>> curve.score(), curve.score("mean:1-2"), round(curve.score("-slope:1-4"), 3)
        (4.5, 1.75, 0.721)
        """
        try:
            parsed = Rule.parse(rule)
        except ValueError as remedy:
            raise ValueError(f"rule is {rule!r}; {remedy}") from None
        return parsed.of(self.scales, self.entropy)
