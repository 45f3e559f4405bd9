"""Any reasonable array works, and anything else is refused with the value and the remedy."""

import re

import numpy as np
import pandas as pd
import pytest

from entroscale_kernels.counting.matches import count_delay_vectors
from entroscale_kernels.estimators.mmse import mmse
from entroscale_kernels.estimators.mse import mse
from entroscale_kernels.estimators.vemse import vemse

X = np.round(np.random.default_rng(0).standard_normal((2, 600)) * 20)


def changed(sample, value):
    x = X.copy()
    x[1, sample] = value
    return x


@pytest.mark.parametrize("radius", [None, 6])
@pytest.mark.parametrize(
    "x",
    [
        X.tolist(),
        X.astype(np.int8),
        X.astype(np.float32),
        X.astype(">f8"),
        np.asfortranarray(X),
        np.repeat(X, 2, axis=1)[:, ::2],
        np.frombuffer(X.tobytes()).reshape(X.shape),
        np.frombuffer(bytearray(b"-" + X.tobytes()), offset=1).reshape(X.shape),
        np.ma.masked_invalid(X),
        pd.DataFrame(X),
    ],
    ids=[
        "list",
        "int8",
        "float32",
        "big-endian",
        "fortran",
        "strided",
        "read-only",
        "unaligned",
        "unmasked",
        "frame",
    ],
)
def test_every_layout_gives_the_same_curve_from_one_compiled_kernel(x, radius):
    curve = vemse(x, m=np.int8(2), scales=3, radius=radius)
    np.testing.assert_array_equal(curve.entropy, vemse(X, scales=3, radius=radius).entropy)
    np.testing.assert_array_equal(x, X)
    assert len(count_delay_vectors.signatures) == 1


@pytest.mark.parametrize("estimator", [vemse, mmse])
@pytest.mark.parametrize(
    ("x", "parameters", "message"),
    [
        (changed(17, np.nan), {}, "channel 1 holds NaN at sample 17"),
        (changed(17, -np.inf), {}, "channel 1 holds -inf at sample 17"),
        (changed(17, 1e300), {}, "holds 1e+300 at sample 17 (counting from 0); rescale"),
        (changed(slice(None), 0.1), {}, "channel 1 (counting from 0) is constant at 0.1"),
        (X * 1e-200, {}, "varies by only"),
        (X.T, {}, "(600, 2), more channels than samples, so it looks transposed; pass x.T"),
        (X[None], {}, "shape (1, 2, 600)"),
        ([], {}, "shape (0,)"),
        (3.0, {}, "shape ()"),
        ([[1, 2, 3], [1, 2]], {}, "as many in every channel"),
        (X + 1j, {}, "complex128"),
        (["1", "2"], {}, "pass real numbers"),
        (X, {"m": 0}, "m is 0; pass a whole number from 1 up"),
        (X, {"m": 2.5}, "m is 2.5"),
        (X, {"m": True}, "m is True"),
        (X, {"lag": -1}, "lag is -1"),
        (X, {"lag": 600}, "a smaller m or lag"),
        (X, {"r": 0}, "r is 0; pass a number above 0"),
        (X, {"r": np.nan}, "r is nan"),
        (X, {"r": "0.2"}, "r is '0.2'"),
        (X, {"radius": -1}, "radius is -1"),
        (X, {"radius": np.inf}, "radius is inf"),
        (X, {"scales": 0}, "scales is 0"),
        (X, {"scales": 10**12}, "scales is 1000000000000; pass at most"),
        (X, {"scales": []}, "scales is []"),
        (X, {"scales": [1, 1]}, "scales is [1, 1]"),
        (X, {"scales": [1, 2.5]}, "scales[1] is 2.5"),
        (X, {"composite": "no"}, "composite is 'no'"),
    ],
)
def test_bad_input_is_refused_in_one_line(estimator, x, parameters, message):
    with pytest.raises(ValueError, match=re.escape(message)) as refusal:
        estimator(x, **parameters)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("estimator", "parameters", "message"),
    [
        (mse, {}, "x has 2 channels, and mse takes one"),
        (vemse, {"m": [2, 2]}, "m is [2, 2]"),
        (mmse, {"m": [2, 2, 2]}, "m has 3 values for 2 channels"),
        (mmse, {"lag": [1, 0]}, "lag[1] is 0"),
        (mmse, {"method": "fast"}, "method is 'fast'; pass 'full' or 'naive'"),
    ],
)
def test_each_estimator_refuses_what_it_does_not_take(estimator, parameters, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        estimator(X, **parameters)


@pytest.mark.filterwarnings("ignore::entroscale_kernels.curve.WeakEstimateWarning")
@pytest.mark.parametrize(
    ("estimator", "x", "composite", "needed"),
    [(mse, X[:1], False, 80), (vemse, X, False, 100), (mmse, X, False, 80), (mmse, X, True, 99)],
)
def test_too_short_a_series_is_told_exactly_what_it_needs(estimator, x, composite, needed):
    with pytest.raises(ValueError, match=f"scale 20 needs at least {needed}; .* scales up to 19"):
        estimator(x[:, : needed - 1], composite=composite)
    assert len(estimator(x[:, :needed], composite=composite).entropy) == 20
    assert len(estimator(x[:, : needed - 1], scales=19, composite=composite).entropy) == 19
