"""The presets for a purpose, and the one that chooses."""

import numpy as np
import pytest

import entroscale as es
from entroscale.demos import DEMOS
from entroscale.engine.score_names import meaning
from entroscale.launch import Launcher
from entroscale.run import RunOptions
from tests.conditioning.windows import RATE, ecg, eeg
from tests.runtime.bedside import Bedside, noise
from tests.watching import command, essence, finished, rows, write_edf

pytestmark = pytest.mark.filterwarnings("ignore::entroscale_kernels.curve.WeakEstimateWarning")
AUTO = es.Settings(preset="auto")


@pytest.mark.parametrize(
    ("labels", "frontal", "central"),
    [
        (["0"], "0", "0"),
        (["ECG", "O1", "C4", "C3", "F3", "Fp2"], "Fp2", "C3"),
        (["EOG", "EEG Pz-Oz", "EEG Fpz-Cz"], "EEG Fpz-Cz", "EEG Fpz-Cz"),
        (["TP9", "AF7", "AF8", "TP10", "Right AUX"], "AF7", "AF7"),
        (["bis", "EEG"], "EEG", "EEG"),
        (["EEG.Counter", "EEG.AF3", "EEG.FC5"], "EEG.AF3", "EEG.FC5"),
        (["Accel X", "EXG Channel 0", "EXG Channel 1"], "EXG Channel 0", "EXG Channel 0"),
    ],
)
def test_a_purpose_picks_its_own_channel(labels, frontal, central):
    for preset, label in (("anesthesia", frontal), ("sleep", central)):
        assert es.Monitor(labels, RATE, es.Settings(preset=preset)).groups == {label: (label,)}
    named = es.Settings(preset="sleep", channels=labels[0])
    assert list(es.Monitor(labels, RATE, named).groups) == labels[:1]


@pytest.mark.parametrize(
    "labels", [["ECG", "Resp"], ["II", "V", "ABP"], ["Fz[N]"], ["hr", "ACC_x"]]
)
def test_a_purpose_takes_no_other_signal_for_eeg(labels):
    with pytest.raises(es.SettingsError, match=r"known to be EEG.*--channels"):
        es.Monitor(labels, RATE, es.Settings(preset="anaesthesia"))


@pytest.mark.parametrize(
    ("labels", "groups"),
    [
        (["O1", "O2", "ECG"], ["O1+O2"]),
        (["V5", "II"], ["heart"]),
        (["RESP", "PLETH", "II"], ["heart+breath"]),
        (["EMG"], ["EMG"]),
    ],
)
def test_labels_decide_at_once(labels, groups):
    assert list(es.Monitor(labels, RATE, AUTO).groups) == groups


@pytest.mark.parametrize(
    ("x", "chosen"),
    [
        (eeg(seconds=14), es.Settings(preset="eeg")),
        (np.random.default_rng(0).normal(size=(1, 3500)), es.Settings()),
    ],
)
@pytest.mark.parametrize("size", [33, 10**6])
def test_with_no_label_the_signal_decides_and_no_window_is_lost(x, chosen, size):
    monitor = es.Monitor(["1"], RATE, AUTO)
    found = [r for at in range(0, x.shape[1], size) for r in monitor.push(x[:, at : at + size])]
    assert len(found) == 5
    assert essence(found) == essence(es.Monitor(["1"], RATE, chosen).push(x))


def test_a_lead_that_is_still_off_decides_nothing():
    bed = Bedside(preset="auto", alarm_lost=True, alarm_hold="2s")
    x = np.hstack([np.zeros((1, 5000)), ecg()])
    bed.join("amplifier", ["1"], RATE, lambda times: x[:, np.round(times * RATE).astype(int)])
    bed.advance(15)
    assert [alarm.text for alarm in bed.alarms.raised] == ["1 has no usable signal (flat)"]
    bed.change(alarm_sound=True)
    bed.advance(20)
    assert [key.group for key in bed.statuses] == ["heart"]
    assert (bed.session.settings.ecg, bed.session.settings.alarm_sound) == ("1", True)
    assert {reading.status for reading in bed.end().readings} == {"flat"}


def test_a_stream_that_was_named_and_comes_late_enters_the_choice():
    bed = Bedside(2, preset="auto")
    bed.join("belt", ["Resp"], 25, noise(1))
    bed.advance(20)
    assert [key.group for key in bed.statuses] == ["Resp"]
    bed.join("amplifier", ["ECG"], RATE, noise(1))
    bed.advance(2)
    assert [key.group for key in bed.statuses] == ["heart+breath"]
    bed.end()


def test_a_named_preset_replaces_a_files_auto_and_auto_suits_a_new_rate(tmp_path):
    path = write_edf(tmp_path / "a.edf")
    (tmp_path / "s.toml").write_text('preset = "auto"\nscales = 2\n')
    named = command("analyze", path, "--config", tmp_path / "s.toml", "--preset", "eeg")
    assert (named.returncode, "This is" in named.stderr) == (0, False)
    slow = command("analyze", path, "--config", tmp_path / "s.toml", "--resample", 50)
    assert (slow.returncode, "--bandpass 1-20" in slow.stderr) == (0, True)


def test_what_is_given_goes_over_the_choice_even_at_its_default(tmp_path):
    given = es.Settings(preset="auto", method="vemse", bandpass="off", scales=2, window=100)
    given.save(tmp_path / "a.toml")
    assert es.Settings.load(tmp_path / "a.toml") == given != given.replace(preset="eeg")
    assert not given.replace(preset="eeg").automatic
    heart = DEMOS["heart"].load()
    assert {r.key for r in es.analyze(heart, given.replace(resp="off"))} == {("heart", "vemse")}


def test_a_file_says_what_was_chosen_and_gets_a_window_that_fills(tmp_path):
    np.savetxt(tmp_path / "rr.txt", np.random.default_rng(0).normal(800, 20, 380), "%d")
    result = command("analyze", tmp_path / "rr.txt", "--preset", "auto")
    assert "heartbeat intervals, so the preset is hrv, with --window 200" in result.stderr
    assert rows(result.stdout)[-1]["status"] == "ok"
    path = write_edf(tmp_path / "slow.edf", 60, ("C3-A2", "EMG", "ECG"), rate=50)
    result = command("analyze", path, "--preset", "auto")
    assert "the preset is eeg, with --bandpass 1-20" in result.stderr
    assert "from 3 channels: C3-A2 (C3-A2)." in result.stderr


def test_a_run_records_what_was_chosen_and_its_replay_keeps_to_that(tmp_path):
    x, path = eeg(seconds=20), tmp_path / "run.xdf"
    bed = Bedside(
        1, RunOptions(record=path), preset="auto", scales=3, window="8.5s", alarm_lost=True
    )
    bed.join("amplifier", ["1"], RATE, lambda times: x[:, np.round(times * RATE).astype(int)])
    bed.advance(12)
    assert bed.session.settings == es.Settings(
        preset="eeg", scales=3, window="8.5s", alarm_lost=True
    )
    bed.change(r=0.3)
    bed.advance(3)
    log = bed.end()
    assert "This is EEG by its looks, so the preset is eeg" in log.said
    assert [reading.time for reading in log.readings] == [8.5 + at for at in range(7)]
    replay = Launcher({"preset": "auto"}).replay(es.read(path), speed=np.inf)
    assert essence(finished(replay.session).readings) == essence(log.readings)


@pytest.mark.parametrize("change", [{"rescale": True}, {"grain": "filter"}, {"detrend": 2}])
def test_a_score_of_other_scales_is_not_said_to_mean_what_the_presets_does(change):
    preset = es.Settings(preset="anaesthesia")
    assert meaning(preset.replace(hop="5s")) == "higher when awake"
    assert meaning(preset.replace(**change)) == ""
