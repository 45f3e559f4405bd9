"""Several estimators side by side, each with its own defaults."""

import json
from pathlib import Path

import numpy as np
import pytest

import entroscale as es
from entroscale.core.stream import Channel, Stream
from entroscale.engine import offline
from entroscale.engine.planning import plan
from tests.watching import command, rows

pytestmark = pytest.mark.filterwarnings("ignore::entroscale_kernels.curve.WeakEstimateWarning")

RIVALS = ["fuzzy", "permutation", "dispersion", "distribution", "lempel-ziv"]
X = 20 * es.pink_noise(800, 2, seed=0)
STORED = Path(__file__).parents[1] / "data" / "format-1.xdf"


def taken(settings, name):
    return [settings.arguments(method)[name] for method in settings.method]


def test_each_method_has_its_own_default_unless_one_is_given(tmp_path):
    both = es.Settings(method="vemse,permutation")
    for settings, dimensions in [
        (both, [2, 3]),
        (both.replace(m=2), [2, 2]),
        (both.replace(m=3), [3, 3]),
        (both.replace(m=4).replace(m=None), [2, 3]),
        (es.Settings().replace(method="permutation"), [3]),
        (es.Settings(method="permutation").replace(method="vemse"), [2]),
        (es.Settings(m=2).replace(method="permutation"), [2]),
        (es.Settings(preset="auto", method="mse,permutation", m=""), [2, 3]),
    ]:
        settings.save(tmp_path / "s.toml")
        copies = [
            es.Settings.load(tmp_path / "s.toml"),
            es.Settings(**json.loads(json.dumps(settings.as_dict()))),
            es.Settings(method=settings.method, m=settings.text("m")),
            settings.without_alarms(),
        ]
        assert [taken(one, "m") for one in (settings, *copies)] == [dimensions] * 5
    assert (es.Settings().m, es.Settings(method="permutation").m, both.m) == (2, 3, None)
    assert es.Settings(m=2, bins=30) == es.Settings()
    assert taken(es.Settings(method="vemde,distribution"), "bins") == [30, 512]


def test_a_recordings_stored_defaults_do_not_bind_a_method_that_it_never_ran():
    recording = es.read(STORED)
    assert recording.cues[0].settings.items() >= {"m": 2, "bins": 30}.items()
    _, settings = offline.overridden(recording, {"method": ("permutation", "distribution")})
    assert (taken(settings, "m"), settings.bins, settings.window) == ([3, 2], 512, 200)


def test_a_recipe_holds_what_decides_its_own_numbers_and_no_more():
    def recipes(**given):
        stream = Stream("s", (Channel("a"),), 100.0)
        series = plan([stream], es.Settings(window=400, scales=1, **given)).series
        return [one.recipe for one in series]

    plain = '{"channels": ["a"], "rate": 100.0, "scales": [1], "stream": "s", "window": 400}'
    names = "vemse,vemde,permutation,distribution"
    usual = recipes(method=names)
    assert usual[:2] == [plain, plain]
    for change, touched in [
        ({"m": 2}, [False, False, True, False]),
        ({"bins": 30}, [False, False, False, True]),
        ({"grain": "filter"}, [True, False, False, False]),
        ({"rescale": True}, [True, False, False, False]),
    ]:
        assert list(np.not_equal(recipes(method=names, **change), usual)) == touched


def test_the_engine_gives_the_librarys_curves_bands_and_intervals_under_a_mask():
    given = {"window": 800, "scales": 3, "score": "slope:1-3", "surrogates": 2}
    settings = es.Settings(method=RIVALS, clean=True, uncertainty=True, **given)
    x = X.copy()
    x[0, 300:310] = np.nan
    readings = es.Monitor(["a", "b"], 100, settings).push(x)
    assert [reading.method for reading in readings] == RIVALS
    for reading in readings:
        estimator = getattr(es, reading.method.replace("-", "_"))
        ((start, stop),) = np.round(100 * reading.cleaning.stretches)
        mask = (np.arange(800) >= start) & (np.arange(800) < stop)
        curve, band = (
            estimator(x, scales=3, mask=mask),
            es.surrogates(estimator, x, 2, scales=3, mask=mask),
        )
        np.testing.assert_allclose(reading.curve.entropy, curve.entropy)
        np.testing.assert_allclose(reading.surrogates.mean, band.mean)
        assert reading.score == pytest.approx(curve.score("slope:1-3"))
        assert reading.score_low < reading.score < reading.score_high


def test_the_flags_reach_each_method_that_takes_them(tmp_path):
    np.save(tmp_path / "x.npy", X)
    flags = ["--rate=100", "--window=800", "--scales=2", "--grain=filter", "--rescale"]
    flags += ["--method=vemse,fuzzy,permutation,dispersion", "--classes=4"]
    found = rows(command("analyze", tmp_path / "x.npy", *flags).stdout)
    how = {"grain": "filter", "rescale": True}
    curves = es.vemse(X, **how), es.fuzzy(X, **how), es.permutation(X), es.dispersion(X, classes=4)
    assert [float(row["scale_2"]) for row in found] == [curve.entropy[1] for curve in curves]


def test_a_report_states_each_methods_own_parameters(tmp_path):
    for seed in range(4):
        np.save(tmp_path / f"{seed}.npy", es.white_noise(400, seed=seed))
    cohorts = {"a": tmp_path / "[01].npy", "b": tmp_path / "[23].npy"}
    settings = es.Settings(method=RIVALS, window=400, scales=1, grain="filter")
    found = es.compare(cohorts, settings, rate=100, report=tmp_path / "out")
    assert set(found.curves["method"]) == set(RIVALS)
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    for words in [
        "m = 2, tolerance r = 0.15 SD per channel, lag 1 and scales made by a zero-phase",
        "Pompe, 2002) of ch1 was computed at scale 1, with embedding dimension m = 3 and lag 1.",
        "m = 2, 6 classes and lag 1.",
        "m = 2, lag 1 and 512 bins.",
        "the median) of ch1 was computed at scale 1.",
    ]:
        assert words in report


@pytest.mark.parametrize(
    ("given", "setting", "told"),
    [
        ({"method": "permutation", "m": 1}, "m", "permutation of .*: m is 1; .* from 2"),
        ({"method": "permutation", "m": 32, "window": "all"}, "m", "32! orders"),
        ({"method": "dispersion", "m": 4, "classes": 100}, "m", r"100\^4 words"),
        ({"method": "fuzzy", "window": 120_000}, "window", r"over the limit of 2e\+11"),
        ({"method": "distribution", "window": 10**6}, "window", "over the limit of 120 s"),
        ({"grain": "filter", "window": 21, "scales": 2}, "window", "needs 22 for scale 2"),
    ],
)
def test_what_no_window_could_give_is_refused_before_the_first(given, setting, told):
    with pytest.raises(es.SettingsError, match=told) as refusal:
        es.Monitor(["a", "b"], 100, es.Settings(**given))
    assert refusal.value.setting == setting


def test_a_window_of_all_with_too_many_pairs_is_refused(tmp_path):
    np.save(tmp_path / "long.npy", es.white_noise(300_000, seed=0))
    with pytest.raises(es.SettingsError, match="1 × 300000 samples would take"):
        es.analyze(es.read(tmp_path / "long.npy", 100), es.Settings(method="fuzzy", window="all"))
