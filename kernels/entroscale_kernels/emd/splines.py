"""Not-a-knot cubic splines through vectors at whole-numbered times: MEMD's envelopes.

They are fitted for four channels at once, and drawn eight samples at once.
"""

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import inlined
from entroscale_kernels.counting.graining import Integers
from entroscale_kernels.counting.moments import Reals
from entroscale_kernels.counting.simd import (
    LANES,
    Lanes,
    load,
    load_four,
    multiply_add,
    spread,
    spread_four,
    store,
)

FOUR = 4
# The piece that begins at a knot has four coefficients, each for four channels.
PIECE = 4 * FOUR
_VALUE, _SLOPE, _SQUARE, _CUBE = range(0, PIECE, FOUR)
_STEPS = np.arange(LANES, dtype=np.float64)


@inlined
def fit_spline(
    rows: NDArray[np.float64], times: Integers, sources: Integers, pieces: Reals, ratios: Reals
) -> None:
    """Fit the spline through `rows[sources]`, (knots, 4), at `times`; it takes 3 knots or more.

    Until the last step, a piece's slope is its chord's, its square a sixth of the curvature, and
    its cube one over its width.
    """
    last = len(times) - 1
    value = load_four(rows, sources[0] * FOUR)
    slope = square = spread_four(0.0)
    above, diagonal = 0.0, 1.0
    for k in range(last):  # The tridiagonal elimination, which all channels share.
        at, width = k * PIECE, times[k + 1] - times[k]
        following, earlier = load_four(rows, sources[k + 1] * FOUR), slope
        per_sample = spread_four(1.0 / width)
        slope = (following - value) * per_sample
        if k:
            below, own, next_above = _row(times[k] - times[np.uint64(k - 1)], width, k, last)
            diagonal, above = own - below * above / diagonal, next_above
            pivot = 1.0 / diagonal
            ratios[k] = above * pivot
            square = (slope - earlier - spread_four(below) * square) * spread_four(pivot)
        store(pieces, at + _VALUE, value)
        store(pieces, at + _SLOPE, slope)
        store(pieces, at + _SQUARE, square)
        store(pieces, at + _CUBE, per_sample)
        value = following
    if last == 2:  # A parabola.
        square = (slope - load_four(pieces, _SLOPE)) * spread_four(1 / (3 * (times[2] - times[0])))
        for k in range(last):
            _finish(pieces, times, k, square, square)
        return
    end = square
    for k in range(last - 2, 0, -1):
        right, at = square, k * PIECE + _SQUARE
        square = load_four(pieces, at) - spread_four(ratios[np.uint64(k)]) * right
        if k == last - 2:
            _finish(pieces, times, last - 1, end, _beyond(times, last, -1, end, square))
        if k == 1:
            _finish(pieces, times, 0, _beyond(times, 0, 1, square, right), square)
        _finish(pieces, times, k, square, right)


@inlined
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


@inlined
def _beyond(times: Integers, end: int, inwards: int, near: Lanes, far: Lanes) -> Lanes:
    """The curvature at an end goes on in a straight line from those of the next two knots."""
    middle = times[end + inwards]
    return near + spread_four((times[end] - middle) / (middle - times[end + 2 * inwards])) * (
        near - far
    )


@inlined
def _finish(pieces: Reals, times: Integers, k: int, left: Lanes, right: Lanes) -> None:
    """Make piece k's coefficients from a sixth of the curvature at each of its ends."""
    at, width = k * PIECE, float(times[np.uint64(k + 1)] - times[np.uint64(k)])
    chord = load_four(pieces, at + _SLOPE)
    store(pieces, at + _SLOPE, chord - spread_four(width) * (left + left + right))
    store(pieces, at + _SQUARE, spread_four(3.0) * left)
    store(pieces, at + _CUBE, (right - left) * load_four(pieces, at + _CUBE))


@inlined
def draw_spline(
    times: Integers, pieces: Reals, k: int, start: int, stop: int, envelope: Reals
) -> int:
    """Draw the samples from `start` to `stop`, from piece k on. Returns the piece that it ends in.

    `envelope` has up to four rows, which begin at `start` and have `LANES` to spare.
    """
    channels, stride = envelope.shape
    steps, last, t = load(_STEPS, 0), len(times) - 2, start
    while True:
        origin = times[np.uint64(k)]
        end = stop if k == last else min(times[np.uint64(k + 1)], stop)
        while t < end:  # What is drawn past the piece's end, the next piece draws over.
            u, at = spread(float(t - origin)) + steps, t - start
            store(envelope, at, _cubic(pieces, k * PIECE, u))
            if channels > 1:  # Written out, as a loop would cost as much as the work.
                store(envelope, at + stride, _cubic(pieces, k * PIECE + 1, u))
            if channels > 2:
                store(envelope, at + 2 * stride, _cubic(pieces, k * PIECE + 2, u))
            if channels > 3:
                store(envelope, at + 3 * stride, _cubic(pieces, k * PIECE + 3, u))
            t += LANES
        if end == stop:
            return k
        t, k = max(end, start), k + 1


@inlined
def _cubic(pieces: Reals, at: int, u: Lanes) -> Lanes:
    y = spread(pieces[np.uint64(at + _CUBE)])
    y = multiply_add(y, u, spread(pieces[np.uint64(at + _SQUARE)]))
    y = multiply_add(y, u, spread(pieces[np.uint64(at + _SLOPE)]))
    return multiply_add(y, u, spread(pieces[np.uint64(at + _VALUE)]))
