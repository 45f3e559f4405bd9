"""The steps under the estimators, each against plain NumPy."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from entroscale_kernels.checks import z_scores
from entroscale_kernels.counting.bands import count_in_bands
from entroscale_kernels.counting.graining import coarse_grain
from entroscale_kernels.counting.ranking import rank_within
from entroscale_kernels.counting.shifts import count_by_shifts
from tests import literal

NOISE = np.random.default_rng(0).standard_normal(40_000)
SHAPES = {
    "noise": lambda x: x,
    "quantised": lambda x: np.round(3 * x) * 0.1,
    "spike": lambda x: np.append(x[1:], 1e12),
    "rising": np.sort,
    "falling": lambda x: -np.sort(x),
    "constant": np.zeros_like,
    "signed zeros": lambda x: 0.0 * x,
    "nearly flat": lambda x: 1 + 1e-15 * x,
    "every magnitude": lambda x: np.sign(x) * np.exp(60 * x),
    "subnormal": lambda x: 1e-322 * x,
}


def every(vectors):
    return np.ones(vectors, bool)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("share", [0.1, 0.9, 1])
@pytest.mark.parametrize("samples", [1, 9, 700])
def test_a_sample_left_out_is_within_the_radius_of_none(shape, share, samples):
    x = SHAPES[shape](NOISE[:samples].copy())
    x[np.random.default_rng(samples).random(samples) < share] = np.nan
    for radius in (0.0, 0.3, 1e13):
        rank, low, high = rank_within(x, radius)
        by_rank = (low[:, None] <= rank) & (rank < high[:, None])
        np.testing.assert_array_equal(by_rank, np.abs(x[:, None] - x) <= radius)


@settings(max_examples=60)
@given(
    embedding=st.sampled_from([(2, 1), (3, 1), (4, 3), (5, 1), (7, 2), (2, 24)]),
    samples=st.integers(50, 200) | st.integers(500, 1200),
    share=st.sampled_from([0.002, 0.03, 0.3, 1]),
    same_instants=st.booleans(),
    parts=st.integers(1, 3),
    seed=st.integers(0, 2**32),
)
def test_both_counters_are_exact_with_holes(embedding, samples, share, same_instants, parts, seed):
    (dimension, lag), random = embedding, np.random.default_rng(seed)
    x = np.round(random.standard_normal(samples))
    x[random.random(samples) < share] = np.nan
    longer = literal.delay_vectors(x, dimension + 1, lag, samples - dimension * lag)
    shorter = literal.delay_vectors(x, dimension, lag, len(longer) + (0 if same_instants else lag))
    counted = ~np.isnan(longer if same_instants else shorter).any(axis=1)
    expected = literal.matching_pairs(shorter[counted], 1.0), literal.matching_pairs(longer, 1.0)
    ranking, layout = rank_within(x, 1.0), np.arange(dimension + 1)[None] * lag
    assert count_by_shifts(ranking, dimension, lag, counted) == expected
    found = [count_in_bands(ranking, layout, counted, dimension, at, parts) for at in range(parts)]
    assert tuple(np.sum(found, axis=0)) == expected


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("samples", [1, 2, 7, 8, 9, 10, 11, 25, 700])
def test_ranks_say_exactly_which_values_are_within_the_radius(shape, samples):
    x = SHAPES[shape](NOISE[:samples].copy())
    for radius in (0.0, 0.1, 0.3, 1e13):
        rank, low, high = rank_within(x, radius)
        np.testing.assert_array_equal(np.sort(rank), np.arange(samples))
        by_rank = (low[:, None] <= rank) & (rank < high[:, None])
        np.testing.assert_array_equal(by_rank, np.abs(x[:, None] - x) <= radius)


@pytest.mark.parametrize(
    ("dimension", "lag"), [(2, 1), (3, 1), (4, 3), (5, 1), (6, 2), (2, 24), (48, 1)]
)
def test_both_counters_are_exact_around_the_edges_of_lanes_and_tiles(dimension, lag):
    lane = 64 - dimension * lag
    for edge in (lane, 64, 8 * lane, 512, 16 * lane, 1024):
        for extended in (edge - 1, edge, edge + 1):
            x = np.round(NOISE[: extended + dimension * lag])
            radius = 1.0 if dimension < 10 else 3.0
            ranking, layout = rank_within(x, radius), np.arange(dimension + 1)[None] * lag
            long = literal.matching_pairs(
                literal.delay_vectors(x, dimension + 1, lag, extended), radius
            )
            for vectors in (extended, extended + lag):
                short = literal.matching_pairs(
                    literal.delay_vectors(x, dimension, lag, vectors), radius
                )
                assert count_by_shifts(ranking, dimension, lag, every(vectors)) == (short, long)
                assert count_in_bands(ranking, layout, every(vectors), dimension, 0, 1) == (
                    short,
                    long,
                )


@pytest.mark.parametrize("levels", [[0], [0, 0.9, 5], [0, 1, 2]])
def test_blocks_that_lie_within_the_radius_are_counted_exactly(levels):
    x = np.repeat(levels, 3600 // len(levels)) + np.round(NOISE[:3600] / 60, 1)
    x[700] = 1e9
    ranking, vectors = rank_within(x, 1.0), literal.delay_vectors(x, 4, 1, 3597)
    short, third, fourth = (
        literal.matching_pairs(vectors[:, chosen], 1.0) for chosen in ([0, 1], [0, 1, 2], [0, 1, 3])
    )
    assert count_in_bands(ranking, np.array([[0, 1, 2]]), every(3597), 2, 0, 1) == (short, third)
    assert count_in_bands(ranking, np.array([[0, 1, 2, 3]]), every(3597), 2, 0, 1) == (
        short,
        third + fourth,
    )


def test_a_last_coordinate_left_out_matches_nothing_among_blocks_within_the_radius():
    x = np.linspace(0, 0.5, 2600)  # Rising, so that the hole spoils one block and spares four.
    x[1300] = np.nan
    counted = ~np.isnan(x[:-2] + x[1:-1])
    found = count_in_bands(rank_within(x, 1.0), np.array([[0, 1, 2]]), counted, 2, 0, 1)
    assert found == (math.comb(2596, 2), math.comb(2595, 2))


def test_counts_beyond_32_bits_are_exact():
    n = 100_000
    ranking = rank_within(np.arange(n + 2) % 2 * 1.0, 0.5)
    pairs = 2 * (n // 2) * (n // 2 - 1) // 2
    assert pairs > 2**31
    assert count_by_shifts(ranking, 2, 1, every(n)) == (pairs, pairs)
    assert count_in_bands(ranking, np.array([[0, 1, 2]]), every(n), 2, 0, 1) == (pairs, pairs)


def test_coarse_graining_adds_in_numpys_order():
    for scale in [*range(1, 280), 1000, 8191, 8193, 20_000]:
        means = np.empty(len(NOISE) // scale)
        coarse_grain(NOISE, scale, means)
        np.testing.assert_array_equal(means, literal.coarse_grain(NOISE, scale, 0, len(means)))


@pytest.mark.parametrize("samples", [4, 7, 129, 10_000])
def test_z_scores_are_numpys_to_the_last_bit(samples):
    x = 7 + NOISE[: 4 * samples].reshape(4, samples)
    np.testing.assert_array_equal(z_scores(x), literal.z_score(x))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("samples", [5, 513, 4000])
def test_the_parts_of_a_series_add_up_to_its_whole(shape, samples):
    ranking, layout = rank_within(SHAPES[shape](NOISE[:samples].copy()), 0.3), np.array([[0, 1, 2]])
    counted = every(samples - 2)
    whole = count_in_bands(ranking, layout, counted, 2, 0, 1)
    for parts in (2, 3, 16):
        found = [count_in_bands(ranking, layout, counted, 2, at, parts) for at in range(parts)]
        assert tuple(np.sum(found, axis=0)) == whole
