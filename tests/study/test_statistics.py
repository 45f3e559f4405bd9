"""The tests, effect sizes and Holm's correction, against published and simulated answers."""

import numpy as np
import pytest
from scipy import stats

from entroscale.study.statistics import contrast, holm

# Student's (1908) hours of extra sleep under two drugs.
FIRST = np.array([0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0])
SECOND = np.array([1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4])


def some(found, *names):
    return [found[name] for name in names]


def test_students_data_give_the_textbook_values_unpaired():
    found = contrast(FIRST, SECOND, paired=False)
    assert some(found, "t", "df", "welch_p", "u", "mann_whitney_p") == pytest.approx(
        [-1.8608, 17.776, 0.07939, 25.5, 0.06933], rel=1e-3
    )
    assert some(found, "difference_low", "difference_high", "hedges_g") == pytest.approx(
        [-3.36548, 0.20548, -0.8322 * (1 - 3 / 71)], rel=1e-3
    )


def test_students_data_give_the_textbook_values_paired():
    found = contrast(FIRST, SECOND, paired=True)
    assert some(found, "t", "df", "paired_t_p", "w") == pytest.approx(
        [-4.0621, 9, 0.002833, 0], rel=1e-3
    )
    assert found["hedges_g"] == pytest.approx(-4.0621 / 10**0.5 * (1 - 3 / 35), rel=1e-3)
    assert "welch_p" not in found


@pytest.mark.parametrize(("paired", "n", "df"), [(False, 5, 18), (True, 10, 9)])
def test_the_effects_bounds_each_leave_the_observed_t_in_a_tail(paired, n, df):
    found = contrast(FIRST, SECOND, paired)
    bounds = np.array(some(found, "hedges_g_low", "hedges_g_high"))
    assert stats.nct.cdf(found["t"], df, bounds * n**0.5) == pytest.approx([0.975, 0.025])


def test_an_enormous_effect_gets_its_interval_at_once():
    found = contrast(FIRST * 1e-9 + 1, SECOND * 1e-9, paired=False)
    assert 1e8 < found["hedges_g_low"] < found["hedges_g"] < found["hedges_g_high"] < 1e9


def test_what_cannot_be_tested_has_no_p_value():
    assert contrast(FIRST[:1], SECOND, paired=False) == {}
    assert contrast(FIRST, FIRST, paired=True) == {"difference": 0}
    assert "welch_p" not in contrast(np.ones(3), np.zeros(3), paired=False)


def test_holm_steps_down_never_falls_and_counts_only_the_tests_made():
    adjusted = holm(np.array([0.04, np.nan, 0.01, 0.03, 0.005, 0.9]))
    assert adjusted == pytest.approx([0.09, np.nan, 0.04, 0.09, 0.025, 0.9], nan_ok=True)
    assert list(holm(np.array([0.6, 0.7]))) == [1, 1]
