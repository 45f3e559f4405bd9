"""Sifting: subtract the envelopes' mean from a signal until it oscillates about zero."""

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import compiled, inlined
from entroscale_kernels.counting.simd import LANES, load, multiply_add, root, spread, store
from entroscale_kernels.counting.tiles import new_tiles
from entroscale_kernels.emd.extrema import MIRRORED, count_crossings, find_extrema, place_knots
from entroscale_kernels.emd.splines import FOUR, PIECE, draw_spline, fit_spline

MOST_SIFTS = 1000
FEWEST_EXTREMA = 3
_STRETCH = 128  # Samples that are drawn at once, so that the envelopes stay in the fastest cache.

# Rilling's rule: |mean| / amplitude may pass USUAL_RATIO on EXCUSED_SHARE of the samples,
# and WORST_RATIO nowhere.
USUAL_RATIO, EXCUSED_SHARE, WORST_RATIO = 0.075, 0.075, 0.75


@compiled
def sift(mode: NDArray[np.float64], directions: NDArray[np.float64], s_number: int) -> bool:
    """Reduce `mode` in place to its fastest oscillation; return False if it has none.

    An `s_number` of 0 stops by Rilling's rule, any other by counting zero crossings.
    """
    channels, samples = mode.shape
    stride = (samples + 2 * LANES) & -2 * LANES  # What lies past the samples means nothing.
    x, mean, amplitude = _rows(channels, stride), _rows(channels, stride), _rows(1, stride)[0]
    for c in range(channels):
        for t in range(samples):
            x[c, t] = mode[c, t]
    streak = 0
    for sifts in range(MOST_SIFTS):
        used, balanced = _sum_envelopes(x, samples, directions, s_number > 0, mean, amplitude)
        if used == 0:
            return sifts > 0
        # One direction is enough, as in the reference code: all of them at once never balance.
        streak = streak + 1 if balanced else 0
        settled = streak >= s_number if s_number else _mean_is_small(mean, amplitude[:samples])
        if settled:
            break
        weight = 0.5 / used
        for c in range(channels):
            for t in range(samples):
                mode[c, t] = x[c, t] = x[c, t] - weight * mean[c, t]
    return True


@compiled
def _sum_envelopes(
    x: NDArray[np.float64],
    samples: int,
    directions: NDArray[np.float64],
    check_crossings: bool,
    mean: NDArray[np.float64],
    amplitude: NDArray[np.float64],
) -> tuple[int, int]:
    """Sum upper + lower into `mean` and |upper − lower| into `amplitude`, over the directions.

    Returns how many directions had enough extrema, and in how many of those the extrema and the
    zero crossings differ by at most one.
    """
    channels, stride = x.shape
    room, fours = samples // 2 + MIRRORED + 1, -(-channels // FOUR)
    y, ratios, extrema = _rows(1, stride)[0], np.empty(room), np.empty(samples + 2, np.int64)
    times, sources = np.empty((2, room), np.int64), np.empty(room, np.int64)
    # Spline s is that of the parity s // fours, and of the s % fours-th four channels.
    pieces, drawn = _rows(2 * fours, room * PIECE), np.empty(2 * fours, np.int64)
    knots, by_sample = np.empty(2, np.int64), np.zeros((fours, samples, FOUR))
    envelopes = _rows(2 * channels, _STRETCH + LANES)
    for c in range(channels):
        for t in range(samples):
            by_sample[c // FOUR, t, c % FOUR] = x[c, t]
    mean.fill(0.0)
    amplitude.fill(0.0)
    used, balanced = 0, 0
    for d in range(directions.shape[0]):
        _project(x, directions[d], y)
        found = find_extrema(y[:samples], extrema)
        if found < FEWEST_EXTREMA:
            continue
        used += 1
        if check_crossings:
            balanced += abs(found - count_crossings(y[:samples])) <= 1
        for parity in range(2):
            knots[parity] = place_knots(y, extrema, found, parity, times[parity], sources)
            for four in range(fours):
                s, own = parity * fours + four, times[parity][: knots[parity]]
                fit_spline(by_sample[four], own, sources, pieces[s], ratios)
                drawn[s] = 0
        _add_envelopes(times, knots, pieces, drawn, envelopes, samples, mean, amplitude)
    return used, balanced


@compiled
def _rows(count: int, length: int) -> NDArray[np.float64]:
    """Zeros, in rows that start on a cache line if `length` is a multiple of `LANES`."""
    rows = new_tiles(count * length).view(np.float64).reshape(count, length)
    rows.fill(0.0)
    return rows


@inlined
def _project(
    x: NDArray[np.float64], direction: NDArray[np.float64], y: NDArray[np.float64]
) -> None:
    channels, stride = x.shape
    for t in range(0, stride, 2 * LANES):
        early = late = spread(0.0)
        for c in range(channels):
            weight, at = spread(direction[c]), c * stride + t
            early = multiply_add(weight, load(x, at), early)
            late = multiply_add(weight, load(x, at + LANES), late)
        store(y, t, early)
        store(y, t + LANES, late)


@inlined
def _add_envelopes(
    times: NDArray[np.int64],
    knots: NDArray[np.int64],
    pieces: NDArray[np.float64],
    drawn: NDArray[np.int64],
    envelopes: NDArray[np.float64],
    samples: int,
    mean: NDArray[np.float64],
    amplitude: NDArray[np.float64],
) -> None:
    """Draw one direction's splines a stretch at a time. `drawn` has the piece that each is at."""
    (channels, stride), fours, width = mean.shape, len(pieces) // 2, envelopes.shape[1]
    for start in range(0, samples, _STRETCH):
        stop = min(start + _STRETCH, samples)
        for parity in range(2):
            own, rows = times[parity][: knots[parity]], envelopes[parity * channels :][:channels]
            for four in range(fours):
                s, envelope = parity * fours + four, rows[four * FOUR :][:FOUR]
                drawn[s] = draw_spline(own, pieces[s], drawn[s], start, stop, envelope)
        for t in range(start, stop, LANES):
            squares = spread(0.0)
            for c in range(channels):
                one = load(envelopes, c * width + t - start)
                other = load(envelopes, (channels + c) * width + t - start)
                store(mean, c * stride + t, load(mean, c * stride + t) + (one + other))
                squares = multiply_add(one - other, one - other, squares)
            store(amplitude, t, load(amplitude, t) + root(squares))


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
