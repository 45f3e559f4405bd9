"""`score`, `smooth`, `radius` and `allow="irregular"`, through the engine."""

import numpy as np
import pytest

import entroscale as es
from entroscale.engine.reading import Key
from entroscale.launch import Launcher
from entroscale.run import RunOptions
from tests.conditioning.windows import RATE, bell, eeg
from tests.runtime.bedside import Bedside, falling, noise
from tests.watching import Log, command, essence, finished, rows, wait_until, write_edf

pytestmark = pytest.mark.filterwarnings("ignore::entroscale_kernels.curve.WeakEstimateWarning")
SLOPE = {"window": "4s", "hop": "1s", "scales": 3, "score": "-slope:1-3"}
SMOOTH = {**SLOPE, "smooth": "6s"}


@pytest.fixture
def bedside():
    made = []
    yield lambda *how, **settings: made.append(Bedside(*how, **settings)) or made[-1]
    for bed in made:
        bed.end()


def good(readings, since=0):
    return essence(r for r in readings if r.status == "ok" and r.time > since)


def test_a_smoothed_score_is_the_median_of_the_numbers_since_the_last_gap():
    x = eeg(seconds=40)
    x[0, 3000] = np.nan
    monitor = es.Monitor(["Cz"], RATE, es.Settings(**SMOOTH, uncertainty=True))
    first = monitor.push(x[:, :7500])
    monitor.gap(0.5)
    second = monitor.push(x[:, 7500:])
    assert {r.status for r in first + second} == {"ok", "missing", "gap"}
    for segment in (first, second):
        for reading in segment:
            past = [r for r in segment if r.curve and reading.time - 6 < r.time <= reading.time]
            scores = [r.curve.score("-slope:1-3") for r in past]
            assert reading.score == (np.median(scores) if reading.curve else None)
            assert reading.curve is None or reading.score_low < reading.score < reading.score_high


def test_the_interval_is_that_of_the_rule():
    x = eeg(seconds=4)
    (reading,) = es.Monitor(["Cz"], RATE, es.Settings(**SLOPE, uncertainty=True)).push(x)
    errors = es.jackknife(es.vemse, x, scales=3)
    se = errors.se_of(lambda entropy: np.polyfit(np.log([1, 2, 3]), entropy, 1)[0])
    assert reading.score_high - reading.score == pytest.approx(errors.t95 * se)


@pytest.mark.parametrize("more", [{}, {"bandpass": "5-30", "clean": True, "resample": 80}])
def test_smoothing_knows_nothing_of_changes_recording_and_seeks(bedside, running, tmp_path, more):
    steady = bedside(**SMOOTH, **more)
    changed = bedside(**SMOOTH | {"r": 0.3, "hop": "2s"}, **more)
    for bed in (steady, changed):
        bed.join("one", "AB", 100, noise(2))
        bed.advance(30)
    changed.change(r=0.15)
    changed.advance(2)
    changed.change(hop="1s")
    changed.advance(1)
    changed.monitor.start_recording(tmp_path / "run.xdf")
    changed.advance(17)
    steady.advance(20)
    expected = good(steady.end().readings, 33)
    assert len(expected) == 17
    assert good(changed.end().readings, 33) == expected
    recording = es.read(tmp_path / "run.xdf")
    assert good(es.analyze(recording)) == expected

    run = Launcher(interactive=True).replay(recording)
    run.player.paused, log = True, Log(run.session)
    running(run.session)
    for goal in (47, 36):
        run.player.seek(goal + 0.5)
        wait_until(lambda goal=goal: [r.time for r in log.readings[-1:]] == [goal])
        assert essence(log.readings[-1:]) == [expected[goal - 34]]


def test_beats_are_smoothed_and_kept_alike_after_a_change(bedside, tmp_path):
    def interval(time):
        return 0.5 if round(time * 7) % 23 == 0 else 0.8 + 0.03 * np.sin(time * time)

    chosen = {"window": 60, "hop": 5, "scales": 1, "m": 1, "radius": "20ms", "smooth": "30s"}
    steady, changed = bedside(**chosen, allow="irregular"), bedside(**chosen)
    for bed in (steady, changed):
        bed.join("strap", "", None, interval)
        bed.advance(150, 10)
    changed.monitor.start_recording(tmp_path / "run.xdf")
    changed.change(allow="irregular")
    for bed in (steady, changed):
        bed.advance(50, 10)
    expected = good(steady.end().readings, 151)
    assert len(expected) > 10
    assert good(changed.end().readings, 151) == expected
    assert good(es.analyze(tmp_path / "run.xdf"), 151) == expected


def test_baselines_and_alarms_follow_the_score(bedside, tmp_path):
    limits = {"baseline": "8s", "alarm_below": "baseline-0.2", "alarm_hold": "2s"}
    bed = bedside(1, RunOptions(record=tmp_path / "run.xdf"), **SMOOTH, **limits)
    bed.join("one", "AB", 100, falling(20))
    bed.advance(20)
    key = Key("A+B", "vemse")
    baseline = bed.alarms.baseline(key).score
    assert (bed.alarms.raised, bed.alarms.limit("below", key)) == ((), baseline - 0.2)
    bed.advance(15)
    readings = bed.end().readings
    assert baseline == pytest.approx(np.mean([r.score for r in readings if r.time <= 12]))
    crossed = next(r.time for r in readings if r.score < baseline - 0.2)
    assert [alarm.time for alarm in bed.alarms.raised] == [crossed + 2]
    run = Launcher().replay(es.read(tmp_path / "run.xdf"), speed=np.inf)
    finished(run.session)
    assert run.alarms.raised == bed.alarms.raised


def test_only_another_rule_or_span_clears_a_baseline(bedside):
    bed = bedside(window="4s", scales=3, baseline="3s", smooth="6s")
    bed.join("one", "AB", 100, noise(2))
    bed.advance(10)
    bed.change(score="index", smooth="0.1min", allow="irregular")
    assert bed.alarms.baseline(Key("A+B", "vemse"))
    bed.change(score="mean:1-2")
    assert bed.alarms.baseline(Key("A+B", "vemse")) is None


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"score": "slope:1-5", "alarm_below": "80%"}, "such as baseline-0.2"),
        ({"score": "-index", "alarm_above": "120%"}, "can be zero or negative"),
        ({"alarm_below": "baseline+1", "alarm_above": "baseline-1"}, "swap them"),
        ({"score": "slope:1-5", "scales": 3}, "needs scale 5"),
        ({"smooth": "1h"}, "at most 10min"),
        ({"smooth": 30}, "with its unit"),
        ({"radius": "30ms"}, "give an amplitude"),
        ({"radius": "5uV", "ecg": "ECG"}, "give a time"),
        ({"radius": 30, "ecg": "ECG"}, "give a time"),
        ({"radius": "3%", "ecg": "ECG", "resp": "Resp"}, "two mean intervals"),
        ({"radius": "5uV", "method": "vemde"}, "does not apply"),
        ({"radius": "0uV"}, "above 0"),
    ],
)
def test_what_has_no_meaning_is_refused(given, said):
    with pytest.raises(es.SettingsError, match=said):
        es.Monitor(["ECG", "Resp"], RATE, es.Settings(**given))


def test_the_score_has_a_column_only_when_asked_and_a_name(tmp_path):
    path, flags = write_edf(tmp_path / "a.edf"), ["--window", "10s", "--scales", 3]
    assert list(rows(command("analyze", path, *flags).stdout)[0])[-1] == "scale_3"
    flags += ["--score", "-mean:1-2"]
    last = rows(command("analyze", path, *flags, "--plot", tmp_path / "a.svg").stdout)[-1]
    assert float(last["score"]) == -(float(last["scale_1"]) + float(last["scale_2"])) / 2
    assert "Negated mean entropy at scales 1–2" in (tmp_path / "a.svg").read_text()
    lines = command("replay", path, "--headless", "--speed", "max", *flags).stdout
    assert f"negated mean entropy at scales 1–2: {float(last['score']):.3f}" in lines


def test_compare_tests_the_score_too(tmp_path):
    for seed in range(6):
        write_edf(tmp_path / f"{'ab'[seed % 2]}{seed}.edf", seed=seed)
    chosen = es.Settings(window="10s", scales=3, score="slope:1-3", radius="5uV", resample=80)
    cohorts = {name: tmp_path / f"{name}*.edf" for name in "ab"}
    found = es.compare(cohorts, chosen, surrogates=False, report=tmp_path / "report")
    assert found.statistics["scale"].tolist() == [1, 2, 3, "complexity_index", "score"]
    curves = found.curves[["scale_1", "scale_2", "scale_3"]].to_numpy()
    slopes = np.polyfit(np.log([1, 2, 3]), curves.T, 1)[0]
    np.testing.assert_allclose(found.curves["score"], slopes)
    np.testing.assert_allclose(found.curves["complexity_index"], curves.sum(axis=1))
    assert found.statistics["mean_a"].iloc[-1] == pytest.approx(slopes[:3].mean())
    page = (tmp_path / "report" / "report.html").read_text()
    for words in ("Rise of entropy", "<th>Score</th>", "tolerance of 5uV", "resampled to 80 Hz"):
        assert words in page
    assert "tolerance r =" not in page
    with pytest.raises(es.SettingsError, match="name one preset"):
        es.compare(cohorts, es.Settings(preset="auto"))


def test_a_radius_is_in_each_channels_own_unit(tmp_path):
    x = eeg(seconds=8)[0].round(3)
    columns = np.column_stack([x, x / 1000, x])
    np.savetxt(tmp_path / "a.csv", columns, "%.6f", ",", header="A [uV],B [mV],C [N]", comments="")
    recording = es.read(tmp_path / "a.csv", rate=RATE)

    def entropy(channels, radius):
        chosen = es.Settings(channels=channels, radius=radius, window="all", scales=2)
        return es.analyze(recording, chosen)[0].curve.entropy.tolist()

    expected = es.vemse(np.round(x * 1000), radius=5000, scales=2).entropy.tolist()
    assert entropy("A", "5uV") == entropy("B", "5uV") == entropy("C", 5) == expected
    for channels, said in (("C", "is in N"), ("A,B", "differ in unit")):
        with pytest.raises(es.SettingsError, match=said):
            entropy(channels, "5uV")


def test_every_beat_is_kept_and_a_difference_equal_to_the_radius_matches(tmp_path):
    ms = np.random.default_rng(0).integers(40, 120, 400) * 10
    np.savetxt(tmp_path / "rr.txt", ms / 1000, "%.2f")
    chosen = es.Settings(ecg="auto", window=120, hop=100, scales=1, m=1, radius="30ms")
    kept = es.analyze(tmp_path / "rr.txt", chosen.replace(allow="irregular"))
    expected = [es.vemse(ms[at : at + 120], 1, scales=1, radius=30) for at in (0, 100, 200)]
    assert [r.score for r in kept] == [curve.score() for curve in expected]
    assert [r.left_out for r in kept] == [0, 0, 0]
    share = es.analyze(tmp_path / "rr.txt", chosen.replace(allow="irregular", radius="3%"))[0]
    assert share.score == es.vemse(ms[:120], 1, scales=1, radius=0.03 * ms[:120].mean()).score()
    assert {r.status for r in es.analyze(tmp_path / "rr.txt", chosen)} == {"irregular"}
    assert es.Settings(preset="rhythm", r=0.2).radius is None


def test_a_share_of_the_mean_interval_is_taken_before_detrending(tmp_path):
    ms = np.random.default_rng(0).normal(800, 30, 120).round()
    np.savetxt(tmp_path / "rr.txt", ms, header="RR (ms)", comments="")
    chosen = es.Settings(preset="rhythm", detrend=1)
    [share] = es.analyze(tmp_path / "rr.txt", chosen)
    [time] = es.analyze(tmp_path / "rr.txt", chosen.replace(radius=f"{0.03 * ms.mean()}ms"))
    assert (share.status, share.score) == ("ok", time.score)


def test_ectopic_beats_are_told_from_noise():
    t, rng = np.arange(round(150 * RATE)) / RATE, np.random.default_rng(0)
    normal = np.cumsum(rng.normal(0.9, 0.02, 165))
    beats = [
        bell(t, at - 0.3, 0.04) * -1.5 if not n % 5 else bell(t, at, 0.01)
        for n, at in enumerate(normal)
    ]
    ectopic = sum(beats) + rng.normal(0, 0.01, len(t))
    noisy = sum(bell(t, at, 0.01) for at in normal) + rng.normal(0, np.where(t % 20 < 7, 0.6, 0.01))
    chosen = es.Settings(ecg="ECG", window=60, scales=1, m=1)

    def last(x, settings=chosen):
        return es.Monitor(["ECG"], RATE, settings).push(x)[-1]

    assert (last(ectopic).status, "electrodes" in last(ectopic).reason) == ("irregular", False)
    assert "--allow irregular" in last(ectopic).reason
    assert last(ectopic, chosen.replace(allow="irregular")).left_out == 0
    assert "electrodes" in last(noisy).reason
    assert last(noisy, chosen.replace(allow="irregular")).status != "ok"


def test_a_replay_gives_no_median_whose_past_its_file_lacks(bedside, tmp_path):
    bed = bedside(**SLOPE)
    bed.join("one", "AB", 100, noise(2))
    bed.advance(40)
    bed.monitor.start_recording(tmp_path / "run.xdf")
    bed.advance(2)
    bed.change(smooth="20s")
    bed.advance(25)
    live, again = good(bed.end().readings, 42), es.analyze(tmp_path / "run.xdf")
    assert len(live) == 25
    assert {r.status for r in again if 42 < r.time < 55} == {"settling"}
    assert good(again, 42) == live[-len(good(again, 42)) :]
    assert len(good(again, 42)) >= 7


def test_a_limit_is_not_carried_over_to_another_score(bedside):
    bed = bedside(window="4s", scales=3, alarm_above=1, alarm_hold="1s")
    bed.join("one", "AB", 100, noise(2))
    bed.advance(7)
    with pytest.raises(es.SettingsError, match="was set for the complexity index"):
        bed.change(score="slope:1-3")
    bed.advance(3)
    assert [alarm.kind for alarm in bed.alarms.raised] == ["above"]
    bed.change(score="slope:1-3", alarm_above=0.1)
