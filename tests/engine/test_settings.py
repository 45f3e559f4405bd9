import json
import pickle

import numpy as np
import pytest

import entroscale as es
from entroscale.cli.flags import given_settings
from entroscale.engine.settings import FIELDS

RICH = es.Settings(
    method="mmse,memd-mmse",
    group={"zône <b>": ["O1", "O2"]},
    window="10 s",
    hop=40,
    scales=[5],
    m=(1, 2),
    bandpass="0.5-40",
    notch="50Hz",
    artifact="300µV",
    allow="clipped",
    composite=True,
    alarm_below="80%",
    alarm_above=30,
)


def test_settings_survive_a_file_json_their_own_text_and_pickling(tmp_path):
    RICH.save(tmp_path / "s.toml")
    assert es.Settings.load(tmp_path / "s.toml") == RICH
    assert es.Settings(**json.loads(json.dumps(RICH.as_dict()))) == RICH
    assert es.Settings(**json.loads(json.dumps(es.Settings().as_dict()))) == es.Settings()
    assert es.Settings(**{name: RICH.text(name) for name in FIELDS}) == RICH
    assert pickle.loads(pickle.dumps(RICH)) == RICH != es.Settings()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_reads_the_same_however_an_editor_saved_it(tmp_path, encoding):
    path = tmp_path / "s.toml"
    path.write_bytes('Alarm-Below = "80%"\r\n[group]\r\n"zône" = ["O1"]\r\n'.encode(encoding))
    assert es.Settings.load(path) == es.Settings(alarm_below="80%", group="zône=O1")


@pytest.mark.parametrize(
    ("content", "told"),
    [
        (b'windw = "10s"', "no setting 'windw'; did you mean window"),
        (b"window = 10s", "line 1"),
        (b"scales = 0", "--scales 0: give a whole number from 1 to 1000"),
        ('\nchannels = "zône"'.encode("cp1252"), "line 2 is not UTF-8"),
    ],
)
def test_a_wrong_file_is_explained(tmp_path, content, told):
    (tmp_path / "s.toml").write_bytes(content)
    with pytest.raises(es.SettingsError, match=rf"s\.toml: .*{told}"):
        es.Settings.load(tmp_path / "s.toml")


def test_flags_override_a_file_which_overrides_a_preset(tmp_path):
    (tmp_path / "s.toml").write_text('hop = "2s"\nscales = 7\ngroup = {a = ["Fz"]}')
    flags = {"scales": "3", "artifact": "off", "channels": "O1"}
    given = given_settings({"preset": "eeg", "config": tmp_path / "s.toml", **flags})
    assert es.Settings(**given) == es.Settings(
        bandpass="1-40", notch="auto", clean=True, hop="2s", scales=3, channels="O1"
    )


@pytest.mark.parametrize(
    ("wrong", "told"),
    [
        ({"method": "vemes"}, "did you mean vemse"),
        ({"preset": "egg"}, "did you mean eeg"),
        ({"window": "10 parsecs"}, "a time such as 10s"),
        ({"window": 2.5}, "whole count"),
        ({"window": 10**9}, "at most 2000000"),
        ({"hop": "-1s"}, "above 0"),
        ({"r": float("nan")}, "above 0"),
        ({"m": True}, "whole number"),
        ({"m": "2,3"}, "vemse takes one value"),
        ({"scales": range(1, 10**9)}, "fewer"),
        ({"bandpass": "40-1"}, "LOW < HIGH"),
        ({"group": "O1,O2"}, "NAME=A,B"),
        ({"channels": "O1,O1"}, "O1 only once"),
        ({"method": "vemde", "composite": True}, "does not apply to vemde"),
        ({"method": "permutation", "grain": "filter"}, "does not apply .* --grain mean"),
        ({"method": "lempel-ziv", "preset": "anaesthesia"}, "does not apply .* --no-composite"),
        ({"rescale": True, "radius": "5uV"}, "--radius 5uV .* keep one"),
        ({"grain": "filtre"}, "did you mean filter"),
        ({"alarm_below": 20, "alarm_above": 10}, "not under"),
        ({"alarm_hold": 5}, "with its unit"),
    ],
)
def test_a_wrong_value_is_refused_with_its_remedy(wrong, told):
    with pytest.raises(ValueError, match=told):
        es.Settings(**wrong)


def test_a_given_dimension_outlasts_saving_though_it_is_the_default(tmp_path):
    es.Settings(m=2).save(tmp_path / "s.toml")
    assert es.Settings.load(tmp_path / "s.toml").replace(method="permutation").m == 2


def test_a_set_of_channels_has_the_same_order_in_every_run():
    """The order decides veMSE's number, and a set's own changes from process to process."""
    labels = tuple("abcdefghij")
    assert es.Settings(channels=set(labels)).channels == labels
    assert es.Settings(group={"g": frozenset(labels)}).group == (("g", labels),)


def test_channels_may_be_an_array_beside_a_preset_and_in_a_copy():
    labels = np.array(["O1", "O2"])
    assert es.Settings(preset="eeg", channels=labels).channels == ("O1", "O2")
    assert es.Settings(group="a=Cz").replace(channels=labels) == es.Settings(channels="O1,O2")
