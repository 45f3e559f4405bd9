"""The presets: a few plain settings for each use. docs/evidence.md says why these."""

from collections.abc import Mapping
from typing import NamedTuple


class Preset(NamedTuple):
    """`meaning` says which way its score goes, if that is known."""

    title: str
    settings: Mapping[str, object]
    meaning: str = ""


_BEATS = {"window": 500, "hop": 10, "scales": 5}
_EEG = {
    "bandpass": "1-40",
    "artifact": "500uV",
    "hop": "1s",
    "scales": 20,
    "clean": True,
    "notch": "auto",
}

PRESETS: Mapping[str, Preset] = {
    "eeg": Preset("EEG, filtered and cleaned", _EEG),
    "hrv": Preset("Heartbeat intervals", {"ecg": "auto", "method": "mse", **_BEATS}),
    "cardiorespiratory": Preset(
        "Heartbeat and breath intervals", {"ecg": "auto", "resp": "auto", **_BEATS}
    ),
    "anaesthesia": Preset(
        "Depth of anaesthesia",
        {
            **_EEG,
            "region": "frontal",
            "resample": 128,
            "bandpass": "1-47",
            "window": "15s",
            "hop": "2s",
            "scales": 5,
            "composite": True,
            "score": "-slope:1-5",
            "smooth": "30s",
        },
        "higher when awake",
    ),
    "sleep": Preset(
        "Depth of sleep",
        {
            **_EEG,
            "region": "central",
            "resample": 100,
            "bandpass": "0.5-35",
            "window": "20s",
            "hop": "5s",
            "scales": 5,
            "score": "mean:1",
        },
        "higher when awake",
    ),
    "rhythm": Preset(
        "Irregular heart rhythm",
        {
            "ecg": "auto",
            "hop": 10,
            "window": 120,
            "m": 1,
            "radius": "3%",
            "allow": "irregular",
            "score": "mean:1",
            "scales": 1,
        },
        "higher when irregular",
    ),
}
AUTO = "auto"  # stands for one of them, once the signal is known
SPELLINGS = {"anesthesia": "anaesthesia"}
