import re
import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pytest

from entroscale_kernels.curve import Curve, WeakEstimateWarning
from entroscale_kernels.estimators.diversity import vemde
from entroscale_kernels.estimators.memd_entropy import memd_mmse
from entroscale_kernels.estimators.mmse import mmse
from entroscale_kernels.estimators.mse import mse
from entroscale_kernels.estimators.vemse import vemse
from entroscale_kernels.jackknife import jackknife
from entroscale_kernels.signals import pink_noise
from tests import literal

X = pink_noise(600, 2, seed=0)


def means(x, mask):
    return Curve(np.arange(1, len(x) + 1), x[:, ~mask].mean(axis=1))


@pytest.mark.parametrize(
    ("estimator", "formula", "x"),
    [
        (mse, lambda *x, **given: literal.mse(*x, **given).entropy, X[0]),
        (vemse, lambda *x, **given: literal.vemse(*x, **given).entropy, X),
        (mmse, lambda *x, **given: literal.mmse(*x, **given).entropy, X),
        (vemde, literal.vemde, X),
    ],
)
def test_each_replicate_is_the_formula_with_one_block_masked(estimator, formula, x):
    errors = jackknife(estimator, x, 4, scales=[3, 1])
    expected = [formula(x, scales=[3, 1], mask=np.arange(600) // 150 == k) for k in range(4)]
    assert errors.scales.tolist() == [3, 1]
    np.testing.assert_allclose(errors.replicates, expected, rtol=0, atol=1e-12)


def test_for_a_mean_it_is_the_standard_error_of_the_blocks_means():
    errors, blocks = jackknife(means, X), X.reshape(2, 10, 60).mean(axis=2)

    def usual(values):
        return values.std(axis=-1, ddof=1) / np.sqrt(10)

    np.testing.assert_allclose(errors.se, usual(blocks))
    assert errors.index_se == pytest.approx(usual(blocks[0] + blocks[1]))
    assert errors.se_of(lambda e: e[0] - e[1]) == pytest.approx(usual(blocks[0] - blocks[1]))


@pytest.mark.parametrize(("blocks", "t"), [(2, 12.706), (10, 2.262), (31, 2.042)])
def test_the_half_width_is_students(blocks, t):
    assert jackknife(means, X, blocks).t95 == pytest.approx(t, abs=5e-4)


def test_blocks_hold_equally_many_kept_samples():
    early, late, seen = np.arange(600) < 200, np.arange(600) % 100 == 99, []
    x = np.ma.array(np.where(early, np.inf, X), mask=[early, np.zeros(600, bool)])
    jackknife(lambda x, mask: seen.append(mask) or means(x, mask), x, 4, mask=late)
    assert all(mask[early | late].all() for mask in seen)
    blocks = sorted(np.flatnonzero(mask & ~early & ~late).tolist() for mask in seen)
    assert blocks == [list(range(start, start + 99)) for start in (200, 300, 400, 500)]


def test_one_undefined_replicate_makes_that_scale_and_the_index_undefined():
    def estimator(x, mask):
        return Curve(np.array([1, 2]), np.array([mask.argmax(), np.nan if mask[0] else 1]))

    errors = jackknife(estimator, X)
    assert np.isnan([*errors.se, errors.index_se]).tolist() == [False, True, True]


def test_a_channel_that_varies_in_one_block_only_has_no_standard_error():
    errors = jackknife(vemse, [X[0], np.where(np.arange(600) < 60, X[1], 0)], scales=2)
    assert np.isnan(errors.replicates).all(axis=1).tolist() == [True] + [False] * 9
    assert np.isnan([*errors.se, errors.index_se]).all()


def test_replicates_issue_no_cautions_and_silence_nobody_else():
    def weak():
        vemse(X[:, :40], scales=1)

    def estimator(x, mask):
        weak()
        if mask[0]:
            other = threading.Thread(target=weak)
            other.start()
            other.join()
        return means(x, mask)

    with pytest.warns(WeakEstimateWarning) as issued:
        jackknife(estimator, X)
    assert len(issued) == 1
    with pytest.warns(WeakEstimateWarning):
        weak()


def test_the_standard_error_is_near_the_scatter_between_runs():
    runs = pink_noise(1000, 2 * 60, seed=1).reshape(60, 2, 1000)
    scatter = np.std([vemse(x, scales=5).complexity_index for x in runs], ddof=1)
    assert 0.8 < np.mean([jackknife(vemse, x, scales=5).index_se for x in runs]) / scatter < 1.5


@pytest.mark.parametrize(
    ("estimator", "x", "options", "message"),
    [
        (memd_mmse, X, {}, "memd_mmse takes no mask=; the jackknife needs one that does"),
        (partial(memd_mmse, scales=3), X, {}, "memd_mmse takes no mask="),
        (lambda x, **_: vemse(x), X, {}, "holds NaN"),
        (partial(vemse, mask=X[0] > 2), X, {}, "holds a mask of its own"),
        (lambda x, mask: means(x[: 1 + mask[0]], mask), X, {}, "scales differ"),
        ("vemse", X, {}, "pass a function"),
        (vemse, X, {"blocks": 1}, "blocks is 1"),
        (vemse, X, {"mask": np.arange(600) > 8}, "blocks is 10; pass at most 9"),
        (vemse, X, {"m": 0}, "m is 0"),
        (vemse, np.ones(600), {}, "is constant"),
        (vemse, np.arange(600) // 300, {"blocks": 2}, "any one of 2 blocks left out"),
    ],
)
def test_what_cannot_be_jackknifed_is_refused(estimator, x, options, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        jackknife(estimator, x, **options)


def test_importing_it_loads_neither_numba_nor_scipy():
    code = "import sys, entroscale_kernels.jackknife; print({'numba', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
