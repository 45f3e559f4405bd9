import pytest

from entroscale.core import roles
from entroscale.core.roles import Role


@pytest.mark.parametrize(
    ("role", "names"),
    [
        (Role.TIME, ["Time [s]", "timeMs", "TimeStamp", "sensor timestamp [ns]", "t_ms", "Zeit"]),
        (Role.INDEX, ["sample #", "Sample Index", "nSeq", "Unnamed: 0"]),
        (Role.MARKER, ["Marker0", "Marker Channel", "STI 014", "trigger"]),
        (Role.STATUS, ["Status", "Battery"]),
        (Role.SIGNAL, ["reaction time", "T7", "Temp", "ECG", ""]),
    ],
)
def test_a_name_says_what_its_column_is_for(role, names):
    assert [roles.role(name) for name in names] == [role] * len(names)


@pytest.mark.parametrize(
    ("name", "unit", "kind"),
    [
        ("ecg [uV]", "uV", "ecg"),
        ("ECG (mV)", "mV", "ecg"),
        ("emg_mV", "mV", "emg"),
        ("EEG (left)", "", "eeg"),
        ("O1..", "", "eeg"),
        ("Fz[N]", "N", ""),
        (" II", "", "ecg"),
        ("Right AUX", "", "aux"),
    ],
)
def test_a_name_gives_its_unit_and_kind(name, unit, kind):
    assert (roles.unit(name), roles.kind(name)) == (unit, kind)


def test_a_name_that_repeats_a_unit_does_not_stall_the_patterns():
    assert roles.role("time" + "secs" * 45 + "q") is Role.SIGNAL
