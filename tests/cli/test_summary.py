"""`analyze --summary`: each state's windows, and only those that lie wholly inside it."""

import edfio
import numpy as np
import pytest

import entroscale as es
from entroscale.conditioning import spectrum
from entroscale.core.stream import Anchor, Marker, Stream
from entroscale.engine import states
from entroscale.formats.recording import Recording, Signal, Track
from tests.watching import command, rows

FLAGS = ("--window=4s", "--hop=1s", "--scales=2")


@pytest.fixture
def night(tmp_path):
    x = np.random.default_rng(0).standard_normal(6000)
    x[1500:1600] = 0
    edfio.Edf([edfio.EdfSignal(x, 100, label="=C3")]).write(tmp_path / "night.edf")
    epochs = ["N2", "N2", "N2", "W", "N2", "N2"]
    lines = [f"{10 * at},10,{name}" for at, name in enumerate(epochs)]
    (tmp_path / "stages.csv").write_text("\n".join(["onset,duration,label", *lines, "5,1,-blink"]))
    return tmp_path / "night.edf"


def summary(night, *flags):
    done = command(
        "analyze", night, *FLAGS, "--summary=-", "--output", night.with_name("r"), *flags
    )
    assert done.returncode == 0
    return rows(done.stdout), done.stderr


def test_epochs_of_one_state_are_joined_and_windows_across_its_edge_count_nowhere(night):
    found, said = summary(night, "--annotations", night.with_name("stages.csv"))
    assert ",".join(found[0]).startswith(
        "state,group,method,windows,rejected,score_mean,score_sd,scale_1,scale_2"
    )
    assert [(row["state"], row["group"]) for row in found] == [
        (name, "'=C3") for name in ("W", "N2", "'-blink")
    ]
    readings = es.analyze(night, es.Settings(window="4s", hop="1s", scales=2))
    inside = [r for r in readings if r.time <= 30 or r.time >= 44]
    good = [r for r in inside if r.status == "ok"]
    assert [int(found[1][name]) for name in ("windows", "rejected")] == [len(good), 4]
    assert [float(found[1][name]) for name in ("score_mean", "score_sd", "sd_2")] == pytest.approx(
        [
            np.mean([r.score for r in good]),
            np.std([r.score for r in good], ddof=1),
            np.std([r.curve.entropy[1] for r in good], ddof=1),
        ]
    )
    assert (found[0]["windows"], found[2]["windows"], found[2]["score_mean"]) == ("7", "0", "")
    assert "No window lies wholly inside -blink" in said


def test_a_smoothed_score_counts_only_once_all_its_past_is_inside(night):
    found, _ = summary(night, "--annotations", night.with_name("stages.csv"), "--smooth=3s")
    assert found[0]["windows"] == "5"


def test_with_no_states_each_series_has_one_row(night):
    found, _ = summary(night, "--method=vemse,mse", "--window=all", "--allow=flat")
    assert [(row["state"], row["method"], row["windows"]) for row in found] == [
        ("all", method, "1") for method in ("vemse", "mse")
    ]


def test_a_series_with_no_window_inside_any_state_is_also_summed_up_whole(night):
    stages = ("--annotations", night.with_name("stages.csv"))
    found, said = summary(night, *stages, "--window=all", "--allow=flat")
    assert [row["windows"] for row in found[:-1]] == ["0", "0", "0"]
    assert found[-1:] == summary(night, "--window=all", "--allow=flat", "--overwrite")[0]
    assert "No state holds a whole window of =C3" in said


def test_states_follow_a_device_that_runs_off_its_rate():
    anchors = (Anchor(0, 0), Anchor(1000, 100, 1000, drift=2))
    track = Track(Stream("slow", (), 10), 3000, None, anchors)
    recording = Recording(None, "", (Signal(track, 0),), (Marker(50, "A", 100),))
    assert states.markers_for(recording, "slow") == [Marker(50, "A", 98)]


def test_the_bands_of_a_spectrum_hold_the_variance():
    x = 3 * np.sin(2 * np.pi * 10 * np.arange(2560) / 256)[np.newaxis]
    power = 10 ** (spectrum.decibels(x, None, 256) / 10)
    assert np.nansum(power) == pytest.approx(4.5, rel=0.01)
    assert np.searchsorted(spectrum.edges(256, 2560), 10) - 1 == np.nanargmax(power)
