"""Tests and effect sizes for two sets of subjects, and Holm's correction."""

import math
import warnings

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

Values = NDArray[np.float64]

P_COLUMNS = ("welch_p", "mann_whitney_p", "paired_t_p", "wilcoxon_p")
_TAILS = np.array([0.975, 0.025])  # of a 95% interval
_LARGEST_T = 1000  # SciPy's noncentral t takes minutes far beyond this
_NO_SPREAD = 1e-12


def describe(values: Values) -> dict[str, float]:
    n = len(values)
    sd = float(values.std(ddof=1)) if n > 1 else math.nan
    mean = float(values.mean()) if n else math.nan
    return {"n": n, "mean": mean, "sd": sd, "se": sd / math.sqrt(max(n, 1))}


def contrast(a: Values, b: Values, paired: bool) -> dict[str, float]:
    """Two-sided tests of a − b; those that too few subjects or no spread rule out are absent."""
    if min(len(a), len(b)) < 2:
        return {}
    # SciPy warns of a set without spread, which is seen to here.
    with warnings.catch_warnings(action="ignore"):
        tests = _paired(a, b) if paired else _independent(a, b)
    return {"difference": float(a.mean() - b.mean()), **tests}


def _independent(a: Values, b: Values) -> dict[str, float]:
    ranks = stats.mannwhitneyu(a, b)
    found = {"mann_whitney_p": float(ranks.pvalue), "u": float(ranks.statistic)}
    df = len(a) + len(b) - 2
    pooled = math.sqrt((len(a) * a.var() + len(b) * b.var()) / df)
    if pooled > _NO_SPREAD:
        found |= _t_test("welch_p", stats.ttest_ind(a, b, equal_var=False))
        found |= _effect(float(a.mean() - b.mean()) / pooled, 1 / (1 / len(a) + 1 / len(b)), df)
    return found


def _paired(a: Values, b: Values) -> dict[str, float]:
    found, change = {}, a - b
    if change.any():
        ranks = stats.wilcoxon(change)
        found = {"wilcoxon_p": float(ranks.pvalue), "w": float(ranks.statistic)}
    if (sd := float(change.std(ddof=1))) > _NO_SPREAD:
        found |= _t_test("paired_t_p", stats.ttest_rel(a, b))
        found |= _effect(float(change.mean()) / sd, len(change), len(change) - 1)
    return found


def _t_test(name: str, result: "stats._stats_py.TtestResult[np.float64]") -> dict[str, float]:
    low, high = result.confidence_interval()
    found = {name: result.pvalue, "t": result.statistic, "df": result.df}
    found |= {"difference_low": low, "difference_high": high}
    return {column: float(value) for column, value in found.items()}


def _effect(d: float, n: float, df: int) -> dict[str, float]:
    """Hedges' g of Cohen's `d`, and the true effect's exact interval; d·√n is noncentral t."""
    if df < 2:  # d has no finite mean to correct
        return {}
    t = d * math.sqrt(n)
    if abs(t) <= _LARGEST_T:
        bounds = special.nctdtrinc(df, _TAILS, t) / math.sqrt(n)
    else:  # only the SD is still uncertain
        bounds = d * np.sqrt(stats.chi2.ppf(_TAILS, df) / df)
    unbiased = math.exp(math.lgamma(df / 2) - math.lgamma((df - 1) / 2)) / math.sqrt(df / 2)
    low, high = sorted(bounds.tolist())
    return {"hedges_g": d * unbiased, "hedges_g_low": low, "hedges_g_high": high}


def holm(p: Values) -> Values:
    """Step-down adjusted p-values. A NaN stays one, and is no member of the family."""
    tested = np.flatnonzero(~np.isnan(p))
    order = tested[np.argsort(p[tested], kind="stable")]
    adjusted = np.full(p.shape, np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted
