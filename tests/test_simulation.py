import subprocess
import sys
from pathlib import Path

import edfio
import numpy as np
import pytest

import entroscale as es
from entroscale import simulation
from entroscale.conditioning.cycles.breaths import Breaths
from entroscale.conditioning.cycles.heartbeats import Heartbeats
from entroscale.conditioning.cycles.pairing import Pairing
from entroscale.demos import DEMOS
from entroscale_kernels.estimators.vemse import vemse

FOLDER = Path(__file__).parents[1] / "replay_data"


def simulate(folder):
    command = [sys.executable, "-m", "entroscale.simulation", str(folder)]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_bundled_files_are_the_generators_and_say_that_they_are_simulated(tmp_path):
    assert simulate(tmp_path / "new").returncode == 0
    for name in ("regimes.edf", "heart.edf", "anaesthesia.edf"):
        bundled, made = (
            edfio.read_edf((f / name).read_bytes()) for f in (FOLDER, tmp_path / "new")
        )
        assert "simulated" in bundled.local_recording_identification
        assert (FOLDER / name).stat().st_size < 600_000
        assert bundled.annotations == made.annotations
        for old, new in zip(bundled.signals, made.signals, strict=True):
            np.testing.assert_allclose(old.digital, new.digital, atol=1)


def test_a_folder_that_cannot_be_made_gets_one_line(tmp_path):
    (tmp_path / "file").touch()
    result = simulate(tmp_path / "file")
    assert result.returncode == 1
    assert result.stderr.endswith("give another folder\n")
    assert result.stderr.count("\n") == 1


@pytest.mark.parametrize("offset", [0, 8, 17])
def test_each_regimes_curve_does_what_its_annotation_says(offset):
    edf = edfio.read_edf((FOLDER / "regimes.edf").read_bytes())
    x = np.array([signal.data for signal in edf.signals])
    starts = {a.text.split(":")[0]: int(a.onset + offset) * 250 for a in edf.annotations}
    curves = {name: vemse(x[:, k : k + 2000], scales=20).entropy for name, k in starts.items()}
    rise = {name: curve[-5:].mean() - curve[:3].mean() for name, curve in curves.items()}
    assert rise["White noise"] < -0.8
    assert abs(rise["1/f noise"]) < 0.25
    assert 0.05 < rise["AR(3)"] < 0.5
    assert curves["Strong rhythm"].max() < 0.4


def test_interval_complexity_falls_with_paced_breathing():
    edf = edfio.read_edf((FOLDER / "heart.edf").read_bytes())
    beats, breaths, pairing = Heartbeats(250), Breaths(25), Pairing()
    pairing.add_beats(beats.push(edf.get_signal("ECG").data) + beats.flush())
    pairing.add_breaths(breaths.push(edf.get_signal("Resp").data) + breaths.flush(), edf.duration)
    pairs = pairing.flush()
    assert 4 < sum(not beat.accepted for beat, _ in pairs) < 20
    series = np.array([(b.interval, value) for b, value in pairs if b.accepted and value > 0]).T
    for channels in (series, series[:1]):
        free, paced = (vemse(part, scales=3) for part in (channels[:, :300], channels[:, -300:]))
        assert paced.complexity_index < 0.5 * free.complexity_index


def scores(readings):
    """The times and the scores, once the filters have settled."""
    kept = [r for r in readings if r.time >= DEMOS["anaesthesia"].start]
    return np.array([(r.time, np.nan if r.score is None else r.score) for r in kept]).T


@pytest.fixture(scope="module")
def operation():
    demo = DEMOS["anaesthesia"]
    return es.analyze(demo.load(), es.Settings(**demo.settings))


def test_the_operations_score_falls_at_induction_and_rises_at_the_end(operation):
    time, score = scores(operation)
    before = score[time < simulation.INDUCTION[0]]
    under = score[(time > simulation.INDUCTION[1] + 30) & (time < simulation.EMERGENCE[0])]
    after = score[time > simulation.EMERGENCE[1] + 30]
    assert min(before.min(), after.min()) > np.nanmax(under) + 0.5


def test_neither_blinks_nor_the_dropout_move_the_operations_score(operation):
    monitor = es.Monitor(["Fpz"], simulation.RATE, es.Settings(preset="anaesthesia"))
    _, true = scores(monitor.push(simulation.operation(blinks=False, dropout=False)))
    time, score = scores(operation)
    assert np.nanmax(np.abs(score - true)) < 0.1 * np.ptp(true)
    blinking = [r for r in operation if time[0] <= r.time < simulation.INDUCTION[0]]
    assert all(r.left_out > 0.03 for r in blinking)
    silent = time[np.isnan(score)]
    assert simulation.DROPOUT[0] < silent.min() < silent.max() < simulation.DROPOUT[1] + 15
