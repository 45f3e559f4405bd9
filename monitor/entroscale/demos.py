"""The bundled demonstrations."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from entroscale.engine.presets import PRESETS

if TYPE_CHECKING:
    from entroscale.formats.recording import Recording


@dataclass(frozen=True)
class Demo:
    """It begins `start` seconds in, where the first window is full, and plays at `speed`."""

    title: str
    about: str
    load: Callable[[], "Recording"]
    settings: Mapping[str, object]
    start: float
    speed: float = 1.0


def _bundled(name: str) -> Callable[[], "Recording"]:
    def load() -> "Recording":
        from entroscale.formats.reading import read

        package = Path(__file__).parent
        installed, checkout = package / "replay_data", package.parents[1] / "replay_data"
        return read((installed if installed.is_dir() else checkout) / name)

    return load


def _real_ecg() -> "Recording":
    from sleepecg.utils import get_toy_ecg

    from entroscale.core.stream import Channel, Stream
    from entroscale.formats.recording import Recording, Signal, Track

    ecg, rate = get_toy_ecg()
    stream = Stream("ecg", (Channel("ECG", "mV", "ecg"),), float(rate))
    track = Track(stream, len(ecg), lambda _, start, stop: ecg[None, start:stop].astype(float))
    return Recording(Path("sleepecg's ECG"), "sleepecg", (Signal(track, 0),))


DEMOS: Mapping[str, Demo] = {
    "regimes": Demo(
        "Noise to rhythm",
        "Simulated: white noise, 1/f noise, an AR(3) process, then a strong rhythm.",
        _bundled("regimes.edf"),
        {"window": "8s", "hop": "400ms"},
        start=8.0,
    ),
    "anaesthesia": Demo(
        "An operation",
        "Simulated EEG with blinks and a dropout: a patient is awake, goes under and wakes.",
        _bundled("anaesthesia.edf"),
        PRESETS["anaesthesia"].settings,
        start=18.0,
        speed=4.0,
    ),
    "heart": Demo(
        "Heartbeat and breathing",
        "Simulated ECG and respiration: complex intervals give way to simple ones.",
        _bundled("heart.edf"),
        {"ecg": "auto", "resp": "auto", "window": 300, "hop": 5, "scales": 3},
        start=310.0,
        speed=8.0,
    ),
    "ecg": Demo(
        "Real ECG",
        "Five minutes of an irregular ECG, from the sleepecg package: the waveform's complexity, "
        "with beats found and judged beside it.",
        _real_ecg,
        {"method": "mse", "window": "10s", "hop": "500ms"},
        start=10.0,
    ),
}
