"""Sifting: subtract the envelopes' mean from a signal until it oscillates about zero."""

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import compiled
from entroscale_kernels.emd.extrema import MIRRORED, count_crossings, find_extrema, place_knots
from entroscale_kernels.emd.splines import draw_spline, solve_curvatures

MOST_SIFTS = 1000
FEWEST_EXTREMA = 3

# Rilling's rule: |mean| / amplitude may pass USUAL_RATIO on EXCUSED_SHARE of the samples,
# and WORST_RATIO nowhere.
USUAL_RATIO, EXCUSED_SHARE, WORST_RATIO = 0.075, 0.075, 0.75


@compiled
def sift(mode: NDArray[np.float64], directions: NDArray[np.float64], s_number: int) -> bool:
    """Reduce `mode` in place to its fastest oscillation; return False if it has none.

    An `s_number` of 0 stops by Rilling's rule, any other by counting zero crossings.
    """
    mean, amplitude = np.empty(mode.shape), np.empty(mode.shape[1])
    streak = 0
    for sifts in range(MOST_SIFTS):
        used, balanced = _sum_envelopes(mode, directions, s_number > 0, mean, amplitude)
        if used == 0:
            return sifts > 0
        # One direction is enough, as in the reference code: all of them at once never balance.
        streak = streak + 1 if balanced else 0
        settled = streak >= s_number if s_number else _mean_is_small(mean, amplitude)
        if settled:
            break
        weight = 0.5 / used
        for c in range(mode.shape[0]):
            for t in range(mode.shape[1]):
                mode[c, t] -= weight * mean[c, t]
    return True


@compiled
def _sum_envelopes(
    x: NDArray[np.float64],
    directions: NDArray[np.float64],
    check_crossings: bool,
    mean: NDArray[np.float64],
    amplitude: NDArray[np.float64],
) -> tuple[int, int]:
    """Sum upper + lower into `mean` and |upper − lower| into `amplitude`, over the directions.

    Returns how many directions had enough extrema, and in how many of those the extrema and the
    zero crossings differ by at most one.
    """
    channels, samples = x.shape
    room = samples // 2 + MIRRORED + 1
    y, ratios = np.empty(samples), np.empty(room)
    extrema = np.empty(samples + 2, np.int64)
    times, sources = np.empty(room, np.int64), np.empty(room, np.int64)
    curvatures, slopes = np.empty((room, channels)), np.empty((room, channels))
    envelopes = np.empty((2, channels, samples))
    mean.fill(0.0)
    amplitude.fill(0.0)
    used, balanced = 0, 0
    for d in range(directions.shape[0]):
        _project(x, directions[d], y)
        found = find_extrema(y, extrema)
        if found < FEWEST_EXTREMA:
            continue
        used += 1
        if check_crossings:
            balanced += abs(found - count_crossings(y)) <= 1
        for parity in range(2):
            knots = place_knots(y, extrema, found, parity, times, sources)
            solve_curvatures(x, times, sources, knots, curvatures, slopes, ratios)
            draw_spline(x, times, sources, knots, curvatures, slopes, envelopes[parity])
        _add_pair(envelopes, mean, amplitude, y)
    return used, balanced


@compiled
def _project(
    x: NDArray[np.float64], direction: NDArray[np.float64], y: NDArray[np.float64]
) -> None:
    y.fill(0.0)
    for c in range(x.shape[0]):
        weight = direction[c]
        for t in range(y.size):
            y[t] += weight * x[c, t]


@compiled
def _add_pair(
    envelopes: NDArray[np.float64],
    mean: NDArray[np.float64],
    amplitude: NDArray[np.float64],
    squares: NDArray[np.float64],
) -> None:
    squares.fill(0.0)
    for c in range(mean.shape[0]):
        for t in range(squares.size):
            one, other = envelopes[0, c, t], envelopes[1, c, t]
            mean[c, t] += one + other
            squares[t] += (one - other) * (one - other)
    for t in range(squares.size):
        amplitude[t] += np.sqrt(squares[t])


@compiled
def _mean_is_small(mean: NDArray[np.float64], amplitude: NDArray[np.float64]) -> bool:
    excused = 0
    for t in range(amplitude.size):
        square = 0.0
        for c in range(mean.shape[0]):
            square += mean[c, t] * mean[c, t]
        size = np.sqrt(square)
        if size > WORST_RATIO * amplitude[t]:
            return False
        excused += size > USUAL_RATIO * amplitude[t]
    return excused <= EXCUSED_SHARE * amplitude.size
