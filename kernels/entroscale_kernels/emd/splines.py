"""Not-a-knot cubic splines through vectors at whole-numbered times: MEMD's envelopes."""

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import compiled


@compiled
def solve_curvatures(
    x: NDArray[np.float64],
    times: NDArray[np.int64],
    sources: NDArray[np.int64],
    knots: int,
    curvatures: NDArray[np.float64],
    slopes: NDArray[np.float64],
    ratios: NDArray[np.float64],
) -> None:
    """Fit the spline through `x[:, sources]` at `times`; it takes 3 knots or more.

    Writes a sixth of the second derivative at each knot to `curvatures`, and the chords' slopes
    to `slopes`, both (knots, channels). All channels share one tridiagonal elimination.
    """
    channels, last = x.shape[0], knots - 1
    for k in range(last):
        per_sample = 1.0 / (times[k + 1] - times[k])
        for c in range(channels):
            slopes[k, c] = (x[c, sources[k + 1]] - x[c, sources[k]]) * per_sample
    if knots == 3:  # A parabola.
        for k in range(knots):
            for c in range(channels):
                curvatures[k, c] = (slopes[1, c] - slopes[0, c]) / (3 * (times[2] - times[0]))
        return
    ratios[0] = 0.0
    for c in range(channels):
        curvatures[0, c] = 0.0
    for k in range(1, last):
        below, diagonal, above = _row(times[k] - times[k - 1], times[k + 1] - times[k], k, last)
        pivot = 1.0 / (diagonal - below * ratios[k - 1])
        ratios[k] = above * pivot
        for c in range(channels):
            bend = slopes[k, c] - slopes[k - 1, c]
            curvatures[k, c] = (bend - below * curvatures[k - 1, c]) * pivot
    for k in range(last - 2, 0, -1):
        for c in range(channels):
            curvatures[k, c] -= ratios[k] * curvatures[k + 1, c]
    for end, near, far in ((0, 1, 2), (last, last - 1, last - 2)):
        reach = (times[end] - times[near]) / (times[near] - times[far])
        for c in range(channels):
            change = curvatures[near, c] - curvatures[far, c]
            curvatures[end, c] = curvatures[near, c] + reach * change


@compiled
def _row(before: int, after: int, k: int, last: int) -> tuple[float, float, float]:
    """Knot k's equation. Next to an end, it takes in the not-a-knot condition."""
    diagonal = 2.0 * (before + after)
    if k == 1:
        outer = before * before / after
        return 0.0, diagonal + before + outer, after - outer
    if k == last - 1:
        outer = after * after / before
        return before - outer, diagonal + after + outer, 0.0
    return float(before), diagonal, float(after)


@compiled
def draw_spline(
    x: NDArray[np.float64],
    times: NDArray[np.int64],
    sources: NDArray[np.int64],
    knots: int,
    curvatures: NDArray[np.float64],
    slopes: NDArray[np.float64],
    envelope: NDArray[np.float64],
) -> None:
    """Write the spline that `solve_curvatures` fitted to `envelope`, at every sample."""
    channels, samples = x.shape
    for k in range(knots - 1):
        origin, width = times[k], times[k + 1] - times[k]
        end = samples if k == knots - 2 else min(origin + width, samples)
        # Unsigned indices need no check for wrapping round, so the loop below is vectorised.
        start, stop = np.uint64(max(origin, 0)), np.uint64(max(end, 0))
        per_sample = 1.0 / width
        for c in range(channels):
            left, right = curvatures[k, c], curvatures[k + 1, c]
            value = x[c, sources[k]]
            slope = slopes[k, c] - width * (2 * left + right)
            square, cube = 3 * left, (right - left) * per_sample
            for t in range(start, stop):
                u = float(np.int64(t) - origin)
                envelope[c, t] = value + u * (slope + u * (square + u * cube))
