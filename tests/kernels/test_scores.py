import numpy as np
import pytest

from entroscale_kernels.curve import Curve
from entroscale_kernels.scores import Rule

SCALES = np.array([1, 2, 3, 5, 8])
CURVE = Curve(SCALES, np.array([2.0, 1.4, 1.7, 0.9, np.nan]))


def test_each_rule_follows_its_definition():
    slope = np.polyfit(np.log(SCALES[:4]), CURVE.entropy[:4], 1)[0]
    assert CURVE.score("slope:1-5") == pytest.approx(slope)
    assert CURVE.score(" −Slope: 1–5") == -CURVE.score("slope:1-5")
    assert (CURVE.score("mean:2-5"), CURVE.score("-mean:3")) == (pytest.approx(4 / 3), -1.7)
    assert np.isnan([CURVE.score(), CURVE.score("mean:5-8"), CURVE.score("slope:1-8")]).all()
    backwards = Curve(SCALES[3::-1], CURVE.entropy[3::-1])
    assert backwards.score("slope:1-5") == pytest.approx(slope)
    assert backwards.score("index") == backwards.complexity_index


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        ("mean:1-9", "no scale 9"),
        ("slope:4-5", "no scale 4"),
        ("slope:2", "two scales"),
        ("slope:5-1", "the smaller first"),
        ("mean:0-2", "from 1 up"),
        ("median:1-3", "give index, mean:1-3"),
        (None, "rule is None"),
    ],
)
def test_a_rule_that_does_not_fit_is_refused(rule, said):
    with pytest.raises(ValueError, match=said):
        CURVE.score(rule)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("index", "complexity index"),
        ("-index", "negated complexity index"),
        ("mean:2", "entropy at scale 2"),
        ("mean:1-3", "mean entropy at scales 1–3"),
        ("slope:1-5", "rise of entropy over scales 1–5"),
        ("-slope:1-5", "fall of entropy over scales 1–5"),
    ],
)
def test_a_rule_has_its_text_and_its_words(text, words):
    assert (str(Rule.parse(text)), Rule.parse(text).words) == (text, words)
