import pytest

import entroscale as es
from entroscale.core.stream import Channel, Stream
from entroscale.engine.planning import plan


def stream(labels, rate=250.0, name="amp", unit=""):
    return Stream(name, tuple(Channel(label, unit) for label in labels.split(",")), rate)


def groups(*streams, **settings):
    return {s.key.group: s.labels for s in plan(streams, es.Settings(**settings)).series}


def test_a_few_channels_make_one_group():
    assert groups(stream("a,b,c,d,e")) == {"a+b+c+d+e": tuple("abcde")}
    assert list(groups(stream("TP9,AF7,AF8,TP10,Right AUX"))) == ["TP9+AF7+AF8+TP10"]


def test_scalp_labels_make_regions_and_the_choice_is_told():
    cap = stream("Fp1.,Fp2.,C3..,C4..,P7,P8,EEG O1-Ref,EEG O2-Ref")
    assert groups(cap) == {
        "frontal": ("Fp1", "Fp2"),
        "central": ("C3", "C4"),
        "parietal": ("P7", "P8"),
        "occipital": ("EEG O1-Ref", "EEG O2-Ref"),
    }
    assert "frontal (Fp1, Fp2)" in plan([cap], es.Settings()).notes[0]


def test_other_labels_are_taken_in_fours_but_mse_takes_them_all():
    many = stream(",".join(f"e{i}" for i in range(40)))
    assert list(groups(many)) == ["e0 to e3", "e4 to e7", "e8 to e11", "e12 to e15"]
    assert len(groups(many, method="mse")) == 40


@pytest.mark.parametrize("label", ["O1", "o1", "O1..", "EEG O1-Ref", "EEG O1", "O1 [uV]"])
def test_a_channel_is_found_however_it_is_spelled(label):
    assert list(groups(stream(f"O10,{label}"), channels="O1").values()) == [(label.rstrip("."),)]


def test_a_label_in_two_streams_needs_its_streams_name():
    two = stream("Cz", name="left"), stream("Cz", 500.0, "right")
    with pytest.raises(es.SettingsError, match="left/Cz or right/Cz"):
        groups(*two, channels="Cz")
    assert plan(two, es.Settings(channels="right/Cz")).series[0].rate == 500
    assert list(groups(*two)) == ["left/Cz", "right/Cz"]


def test_a_stream_that_the_settings_do_not_suit_is_left_out_and_told():
    planned = plan([stream("Cz"), stream("Temp", 1.0, "slow")], es.Settings(window="10s"))
    assert [series.key.group for series in planned.series] == ["Cz"]
    assert "Not measuring slow" in planned.notes[0]


@pytest.mark.parametrize(
    ("unit", "limit"), [("uV", 500), ("V", 5e-4), ("millivolts", 0.5), ("g", None)]
)
def test_the_artifact_amplitude_follows_the_channels_unit(unit, limit):
    (part,) = plan([stream("Cz", unit=unit)], es.Settings(preset="eeg")).parts
    assert part.artifact == (pytest.approx(limit),)


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        ({"channels": "O3"}, "no channel O3; near matches: O2, O1"),
        ({"channels": "O1,Resp"}, r"O1 \(250 Hz, amp\), Resp \(25 Hz, belt\)"),
        ({"channels": "O1,o1"}, "one channel twice"),
        ({"channels": "O1", "window": 30}, r"30 samples at 250 Hz is too short.*needs \d+"),
        ({"channels": "O1", "window": "9h"}, "8100000 samples; the limit is 2000000"),
        ({"channels": "O1", "hop": "1ms"}, "under one sample at 250 Hz"),
        ({"channels": "O1", "bandpass": "1-200"}, "stay under 125 Hz"),
        ({"channels": "O1,O2", "method": "mmse", "m": "1,2,3"}, "3 values, but O1.O2 has 2"),
        ({"channels": "Resp", "reference": "average"}, "2 or more EEG channels"),
        ({"preset": "hrv"}, "no channel is labelled as ECG; name one with --ecg"),
        ({"ecg": "Resp"}, "--ecg Resp: .* 25 Hz"),
        ({"ecg": "O1", "window": "10s"}, "counts beats"),
    ],
)
def test_settings_that_do_not_suit_the_signal_are_explained(settings, told):
    with pytest.raises(es.SettingsError, match=told):
        groups(stream("O1,O2"), stream("Resp", 25.0, "belt"), **settings)


def test_a_stream_that_joins_later_takes_no_name_from_the_first():
    two = stream("Cz", name="left"), stream("Cz", 500.0, "right")
    for settings, names in [({}, ["Cz", "right/Cz"]), ({"channels": "Cz"}, ["Cz"])]:
        series = plan(two, es.Settings(**settings), ranks={"right": 1}).series
        assert [one.key.group for one in series] == names
        assert series[0] == plan(two[:1], es.Settings(**settings)).series[0]


def test_two_groups_never_share_a_name():
    assert groups(stream("A,B"), channels="A", group="A=B") == {"A-2": ("A",), "A": ("B",)}
    found = groups(stream("ECG"), group="heart=ECG", ecg="ECG")
    assert found == {"heart": ("ECG",), "heart-2": ("heart",)}


@pytest.mark.parametrize(
    ("change", "waveform", "intervals"),
    [
        ({"bins": 9, "hop": 7, "surrogates": 2, "artifact": 5, "alarm_lost": True}, False, False),
        ({"method": "vemse,mmse", "approach": 2}, False, False),
        ({"bandpass": "1-30"}, True, False),
        ({"reference": "average"}, True, False),
        ({"channels": "O2,O1"}, True, False),
        ({"ecg": "O2"}, False, True),
        *(({name: 3}, True, True) for name in ("m", "r", "lag", "scales", "detrend")),
        ({"window": 900}, True, True),
        ({"composite": True}, True, True),
    ],
)
def test_a_recipe_changes_only_with_what_decides_its_numbers(change, waveform, intervals):
    def recipes(settings):
        series = plan([stream("O1,O2")], settings).series
        return [one.recipe for one in series if one.key.method == "vemse"]

    before = es.Settings(channels="O1,O2", ecg="O1")
    pairs = zip(recipes(before), recipes(before.replace(**change)), strict=True)
    assert [old != new for old, new in pairs] == [waveform, intervals]


@pytest.mark.parametrize(
    ("unit", "told"), [("mV", True), ("degC", True), ("µV", False), ("", False)]
)
def test_an_average_reference_of_unlike_units_is_told(unit, told):
    amp = Stream("amp", (Channel("O1", "uV"), Channel("x", unit)), 250.0)
    notes = plan([amp], es.Settings(channels="O1", reference="average")).notes
    assert any("differ in unit" in note for note in notes) == told
