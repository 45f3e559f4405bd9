"""Which channels are measured when none is named, in files and from a program alike."""

import numpy as np
import pytest

import entroscale as es
from entroscale.core import kinds
from entroscale.core.stream import Channel, Stream
from entroscale.engine import channels, planning
from tests.watching import command, essence, write_edf

N, RATE = 600, 100
EEG = np.random.default_rng(0).standard_normal((3, N)) * 20
AT = np.arange(N)
SETTINGS = es.Settings(window=200, hop=200, scales=2)
NO_SIGNALS = {
    "counter": AT + 5000.0,
    "wrapping counter": (AT + 11) % 16,
    "counter of packets": AT // 10 % 256,
    "scaled counter": AT % 128 * 0.37,
    "clock": AT / RATE,
    "Unix time in bunches": 1.7e12 + AT // 12 * 120 + np.repeat(np.arange(50) * 7 % 5, 12),
    "trigger": np.where(AT % 150 // 10 == 3, 1 + AT // 150, 0),
    "codes that are held": np.array([1, 7, 2, 9, 4])[AT // 20 % 5],
    "flag": EEG[0] > 10,
    "sparse": np.where(AT % 4, np.nan, EEG[1]),
    "sparse among zeros": np.where(AT % 10, 0, EEG[1]),
}
SIGNALS = {
    "slow breath": np.sin(AT / RATE - 0.5) + EEG[0] / 1e5,
    "coarse counts": np.round(EEG[0] / 15),
    "drifting lead": EEG[0] + 10 * AT,
    "slow counts": np.round(np.sin(AT / RATE) * 6),
    "flicker in the last digit": 36.5 + AT // 40 % 2 / 10,
    "held for several samples": np.round(900 * np.sin(AT // 20 / 5)),
    "drift on an offset": 20_000 + 3 * np.sin(AT / RATE / 4),
    "counts that wake as the look ends": np.where(AT < RATE - 4, 0, np.round(EEG[0])),
    "dead at first": np.where(AT < 150, 0, EEG[0] + EEG[1]),
    "railed": np.where(AT, 187500.0, 0),
    "absent at first": np.where(AT < 150, np.nan, EEG[0] + EEG[1]),
}


def groups(labels, kind="", **settings):
    stream = Stream("amp", tuple(Channel(label, "", kind) for label in labels), 250.0)
    return {s.key.group: s.labels for s in planning.plan([stream], es.Settings(**settings)).series}


def monitored(samples, size, settings=SETTINGS):
    monitor = es.Monitor([""] * len(samples), RATE, settings)
    parts = (samples[:, start : start + size] for start in range(0, N, size))
    return [reading for part in parts for reading in monitor.push(part)] + monitor.finish()


def analyzed(folder, samples, settings=SETTINGS):
    np.save(folder / "unnamed.npy", samples)
    return es.analyze(es.read(folder / "unnamed.npy", RATE), settings)


@pytest.mark.parametrize("what", NO_SIGNALS)
@pytest.mark.parametrize("reference", [None, "average"])
def test_an_unnamed_channel_that_is_no_signal_changes_no_number(tmp_path, what, reference):
    samples, settings = np.vstack([EEG, NO_SIGNALS[what]]), SETTINGS.replace(reference=reference)
    expected = essence(monitored(EEG, N, settings))
    assert [row[3] for row in expected] == ["ok"] * 3
    assert essence(analyzed(tmp_path, samples, settings)) == expected
    for size in (1, 7, N):
        assert essence(monitored(samples, size, settings)) == expected


@pytest.mark.parametrize("what", SIGNALS)
def test_a_slow_coarse_or_faulty_signal_stays_in_its_group(tmp_path, what):
    samples = np.vstack([EEG[1:], SIGNALS[what]])
    readings = analyzed(tmp_path, samples)
    assert {reading.group for reading in readings} == {"ch1+ch2+ch3"}
    assert essence(monitored(samples, 7)) == essence(readings)


def test_a_files_trigger_may_be_silent_at_first(tmp_path):
    readings = analyzed(tmp_path, np.vstack([EEG, 3.0 * (AT // 10 == 40)]))
    assert essence(readings) == essence(monitored(EEG, N))


def test_a_channel_that_keeps_its_group_from_a_number_is_offered_for_exclusion(tmp_path):
    samples = np.vstack([EEG, np.zeros(N)])
    assert analyzed(tmp_path, samples)[0].reason.endswith("or --exclude it from its group")
    named = analyzed(tmp_path, samples, SETTINGS.replace(channels="ch1,ch4"))
    assert (named[0].status, "--exclude" in named[0].reason) == ("flat", False)


@pytest.mark.parametrize(
    "label",
    [
        *("SampleCounter", "Counter", "EEG.Counter", "nSeq", "Packet ID", "Timestamp"),
        *("Recording Timestamp (Unix Epoch)", "Interpolate", "EEG.Interpolated", "Battery Level"),
        *("HardwareMarker", "Markers", "Trig1", "Photosensor", "RAW_CQ", "Validation Indicator"),
        *("Accelerometer X", "GYROY", "acc_z", "X", "Temp", "SpO2", "ECG", "Resp", "EX1"),
    ],
)
def test_nothing_else_is_grouped_with_eeg_whatever_type_it_is_given(label):
    kind = "" if label == "X" else "eeg"
    assert groups(["Cz", label, "Pz"], kind) == {"Cz+Pz": ("Cz", "Pz")}
    stream = Stream(
        "amp", tuple(Channel(name, "", kind) for name in ("Cz", label, "Pz", "Fz")), 250
    )
    (part,) = planning.plan([stream], es.Settings(reference="average")).parts
    assert len(part.reference_rows) == 3


def kinds_of(labels, stated="EEG", unit="uV"):
    """As a file's reader gives them, which must be as a stream's description does."""
    kept = tuple(Channel(label, unit, stated.lower()) for label in labels)
    described = tuple(Channel(label, unit, kinds.declared(label, stated)) for label in labels)
    found = kinds.of(Stream("amp", kept, 250.0))
    assert kinds.of(Stream("amp", described, 250.0)) == found
    return found


def contacts(count, spelling="ACC{}"):
    return [spelling.format(number) for number in range(1, count + 1)]


@pytest.mark.parametrize("label", ["L Temp", "RightTemp2", "Temp_R", "L Ant Temp-Ref"])
def test_declared_eeg_of_a_temporal_lobe_is_no_temperature(label):
    assert kinds_of(["Cz", label]) == ("eeg", "eeg")
    assert list(groups(["Cz", label], "eeg")) == [f"Cz+{label}"]
    assert kinds_of([label], unit="°C") == kinds_of([label], stated="") == ("temperature",)


@pytest.mark.parametrize("label", ["Temp1", "Skin Temp", "L Temperature", "L Temp [°C]"])
def test_a_thermometer_that_is_declared_as_eeg_stays_one(label):
    assert kinds_of(["Cz", label]) == ("eeg", "temperature")


@pytest.mark.parametrize(
    "labels", [contacts(4), contacts(12, "ACC{}-Ref"), ["ACC1", "OFC1"], [*contacts(6), "LHip1"]]
)
def test_declared_eeg_of_the_anterior_cingulate_is_no_motion(labels):
    assert set(kinds_of(labels)) == {"eeg"}
    assert kinds_of(labels, stated="")[0] == kinds_of(labels, unit="g")[0] == "motion"


def test_an_edf_label_declares_a_contact_as_eeg(tmp_path):
    labels = contacts(4, "EEG ACC{}")
    (track,) = es.read(write_edf(tmp_path / "depth.edf", 1, labels)).tracks
    assert set(kinds.of(track.stream)) == {"eeg"}


@pytest.mark.parametrize(("axes", "other"), [(1, "Cz"), (2, "Cz"), (3, "OFC1"), (6, "Cz")])
def test_what_may_be_an_accelerometers_axes_stays_motion(axes, other):
    assert kinds_of([other, *contacts(axes)]) == ("eeg", *["motion"] * axes)


def test_motion_and_a_sensors_range_join_no_physiological_group():
    assert list(groups(["ECG", "AccX", "AccY"])) == ["ECG"]
    assert list(groups(["S1_GSR_Range_CAL", "S1_GSR_CAL"])) == ["S1_GSR_CAL"]
    assert list(groups(["AccX", "AccY", "Counter"])) == ["AccX+AccY"]


def test_a_stream_of_no_signal_is_refused_unless_a_channel_is_named():
    with pytest.raises(es.SettingsError, match=r"Battery is a flag.*--channels"):
        groups(["Battery", "Counter"])
    assert list(groups(["Battery", "Counter"], channels="Battery")) == ["Battery"]


@pytest.mark.parametrize("spelling", ["EEG.{}", "EEG {}-Pz", "{} [uV]", "{}-A1"])
def test_a_site_is_found_and_gets_its_region_however_it_is_spelled(spelling):
    labels = [spelling.format(site) for site in ("P3", "O2", "CM", "F3", "O1", "F4", "Cz")]
    assert groups(labels) == {
        "frontal": (labels[3], labels[5]),
        "occipital": (labels[4], labels[1]),
    }
    assert list(groups(labels, channels="O1,o2").values()) == [(labels[4], labels[1])]


def test_a_bipolar_chain_has_no_regions():
    chain = ["Fp1-F3", "F3-C3", "C3-P3", "P3-O1", "Fp2-F4", "F4-C4", "C4-P4", "P4-O2"]
    assert list(groups(chain)) == ["Fp1-F3 to P3-O1", "Fp2-F4 to P4-O2"]


def test_biosemis_pins_are_no_sites(tmp_path):
    pins = [f"{bank}{pin}" for bank in "ABCD" for pin in range(1, 33)]
    (track,) = es.read(write_edf(tmp_path / "pins.edf", 1, [*pins, "EXG1"])).tracks
    assert {place.electrode for place in channels.places(track.stream)} == {""}
    plan = planning.plan([track.stream], es.Settings(reference="average"))
    assert [series.key.group for series in plan.series][:2] == ["A1 to A4", "A5 to A8"]
    assert len(plan.parts[0].reference_rows) == 128


@pytest.mark.parametrize("label", ["EcgWaveform", "ECGBIT0", "ECG100C", "Ableitung II"])
def test_an_ecg_is_known_by_its_vendors_label(label):
    stream = Stream("amp", (Channel("nSeq"), Channel(label)), 250.0)
    assert planning.any_cycle_plan([stream]).heart.label == label


def test_a_run_whose_beats_are_all_left_out_says_so(tmp_path):
    intervals = np.tile([500, 1300, 800, 400, 1700, 650], 20)
    (tmp_path / "rr.csv").write_text("RR\n" + "\n".join(map(str, intervals)) + "\n")
    told = command(
        "analyze", tmp_path / "rr.csv", "--ecg=auto", "--window=120", "--scales=1"
    ).stderr
    assert "120 beats were found in RR, and" in told
    assert "--window" not in told


def test_a_calibrated_channel_is_no_trigger_and_the_chests_impedance_no_flag(tmp_path):
    rows = zip(EEG[0], np.where(AT // 4 % 2, -72, -24), EEG[1], EEG[2], strict=True)
    names = "ECG,ABP [mmHg],Thoracic Impedance,Cz Impedance"
    (tmp_path / "ward.csv").write_text("\n".join([names, *(",".join(map(str, r)) for r in rows)]))
    reading = es.analyze(es.read(tmp_path / "ward.csv", RATE), SETTINGS)[0]
    assert reading.group == "ECG+ABP [mmHg]+Thoracic Impedance"
