"""The simulated recordings that the demos replay: `python -m entroscale.simulation FOLDER`."""

import argparse
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.signals import ar_process, pink_noise, white_noise

Array = NDArray[np.float64]

RATE, RESP_RATE = 250, 25
REGIME_SECONDS, HEART_SECONDS, OPERATION_SECONDS = 25, 960, 360
INDUCTION, DROPOUT, EMERGENCE = (70, 120), (175, 190), (240, 300)  # s

_REGIME_NOTES = (
    "White noise: the curve starts high and falls, because averaging cancels what has no memory.",
    "1/f noise: the curve stays nearly level, because there is structure at every time scale.",
    "AR(3): the curve climbs gently, because what predicts the next sample fades at longer scales.",
    "Strong rhythm: the curve is low at every scale, because each cycle repeats the last.",
)
_HEART_NOTES = (
    "Free breathing: the curve stays high, because beat and breath intervals vary at every scale.",
    "Paced breathing: the curve sinks as the window fills, because one rhythm drives the heart.",
)
_OPERATION_NOTES = {
    0: "Awake (simulated): the score is high, because the EEG is fast. Blinks are left out.",
    INDUCTION[0]: "Going under (simulated): the score falls, as slow waves and alpha take over.",
    INDUCTION[1]: "Under (simulated): the score is low, because the EEG is smooth at fine scales.",
    DROPOUT[0]: "Dropout (simulated): an electrode is off. Once half a window is flat, no number.",
    DROPOUT[1]: "Still under (simulated): the signal is back, and the score resumes where it was.",
    EMERGENCE[0]: "Waking (simulated): the score rises, as slow waves fade and fast ones return.",
    EMERGENCE[1]: "Awake again (simulated): the score is high, and the blinks are back.",
}

# The rhythms of frontal EEG under propofol: centre and width in Hz, then the SD in µV when awake,
# half way (where beta swells) and under.
_RHYTHMS = (
    (0.8, 0.7, (2, 7, 24)),  # slow waves
    (3.0, 1.5, (2, 4, 9)),  # delta
    (10.0, 1.2, (3, 5, 13)),  # alpha
    (19.0, 5.0, (4, 7, 2.5)),  # beta
    (40.0, 14.0, (5, 2.5, 0.5)),  # gamma and the forehead's muscle
)

# The P, Q, R, S and T waves: seconds from the R peak, width in seconds, height in mV.
_NORMAL_BEAT = (
    (-0.17, 0.025, 0.13),
    (-0.03, 0.009, -0.12),
    (0.0, 0.01, 1.1),
    (0.03, 0.01, -0.25),
    (0.23, 0.055, 0.16),
    (0.28, 0.035, 0.2),
)
_VENTRICULAR_BEAT = ((0.0, 0.028, 1.4), (0.07, 0.03, -0.6), (0.27, 0.06, -0.45))
_BEATS_PER_ECTOPIC = 170


@dataclass(frozen=True)
class Heart:
    """The true times of a simulated subject's R peaks and breath crests, in seconds."""

    beats: Array
    ectopic: NDArray[np.bool_]
    breaths: Array


def heart(seconds: float, *, paced_from: float = np.inf, seed: int = 0) -> Heart:
    """Beats and breaths with 1/f intervals and sinus arrhythmia, then slow paced breathing."""
    rng = np.random.default_rng(seed)
    breaths = _breath_times(seconds, paced_from, rng)
    times = [0.5]
    for wander in pink_noise(int(2 * seconds) + 2, seed=rng)[0]:
        paced = np.clip((times[-1] - paced_from) / 15, 0, 1)
        swing = (0.02 + 0.07 * paced) * np.cos(_phase(np.array(times[-1]), breaths))
        times.append(times[-1] + 0.85 + (0.045 - 0.042 * paced) * wander - swing)
    beats = np.array([time for time in times if time < seconds - 0.5])
    # A ventricular beat comes early and leaves the sinus node alone, so a full pause follows.
    early = np.arange(_BEATS_PER_ECTOPIC // 4, len(beats) - 2, _BEATS_PER_ECTOPIC)
    beats[early] -= 0.35 * (beats[early] - beats[early - 1])
    return Heart(beats, np.isin(np.arange(len(beats)), early), breaths[breaths < seconds])


def ecg(subject: Heart, seconds: float, rate: float = RATE, *, seed: int = 0) -> Array:
    """One lead in mV, with baseline wander, muscle noise and the sway that breathing gives it."""
    rng = np.random.default_rng(seed)
    time = np.arange(round(seconds * rate)) / rate
    waves = np.zeros_like(time)
    for beat, ectopic in zip(subject.beats, subject.ectopic, strict=True):
        near = slice(max(0, int((beat - 0.4) * rate)), int((beat + 0.6) * rate))
        for offset, width, height in _VENTRICULAR_BEAT if ectopic else _NORMAL_BEAT:
            waves[near] += height * np.exp(-0.5 * ((time[near] - beat - offset) / width) ** 2)
    chest = np.cos(_phase(time, subject.breaths))
    wander = 0.04 * chest + 0.05 * np.sin(2 * np.pi * 0.043 * time)
    noise = 0.012 * white_noise(len(time), seed=rng)[0]
    return np.asarray(waves * (1 - 0.05 * chest) + wander + noise, np.float64)


def respiration(subject: Heart, seconds: float, rate: float = RESP_RATE, *, seed: int = 0) -> Array:
    """A chest belt's signal, with breaths of varying depth and a little drift and noise."""
    rng = np.random.default_rng(seed)
    time = np.arange(round(seconds * rate)) / rate
    depths = 1 + 0.1 * pink_noise(len(subject.breaths), seed=rng)[0]
    chest = np.interp(time, subject.breaths, depths) * (1 + np.cos(_phase(time, subject.breaths)))
    drift = 0.1 * np.sin(2 * np.pi * 0.007 * time)
    return np.asarray(chest / 2 + drift + 0.004 * white_noise(len(time), seed=rng)[0], np.float64)


def regimes(*, seed: int = 0) -> Array:
    """Two channels in µV: white noise, 1/f noise, AR(3) and a rhythm, one after the other."""
    rng = np.random.default_rng(seed)
    count = REGIME_SECONDS * RATE
    noises = [
        white_noise(count, 2, seed=rng),
        pink_noise(count, 2, seed=rng),
        ar_process(count, 2, order=3, seed=rng),
    ]
    phase = 2 * np.pi * 3 * np.arange(count) / RATE + np.array([[0.0], [1.0]])
    rhythm = np.sqrt(2) * np.sin(phase) + 0.05 * white_noise(count, 2, seed=rng)
    return 20 * np.concatenate([*noises, rhythm], axis=1)


def operation(*, blinks: bool = True, dropout: bool = True, seed: int = 0) -> Array:
    """One frontal channel in µV, of a patient who is awake, goes under and wakes."""
    rng = np.random.default_rng(seed)
    time = np.arange(OPERATION_SECONDS * RATE) / RATE
    depth = np.interp(time, [*INDUCTION, *EMERGENCE], [0, 1, 1, 0])
    eeg: Array = 4 * pink_noise(len(time), seed=rng)[0]
    for centre, width, sizes in _RHYTHMS:
        eeg += np.interp(depth, [0, 0.5, 1], sizes) * _rhythm(len(time), centre, width, rng)
    if blinks:
        peaks = np.cumsum(rng.uniform(3, 8, OPERATION_SECONDS // 3))
        for peak in peaks[np.interp(peaks, time, depth, right=1) < 0.2]:
            lid = np.where(time < peak, 0.05, 0.09)  # s; it shuts faster than it opens
            eeg += rng.uniform(120, 220) * np.exp(-0.5 * ((time - peak) / lid) ** 2)
    if dropout:
        eeg[DROPOUT[0] * RATE : DROPOUT[1] * RATE] = 0
    return eeg


def write(folder: Path) -> None:
    """Write `regimes.edf`, `heart.edf` and `anaesthesia.edf`."""
    folder.mkdir(parents=True, exist_ok=True)
    channels = [_signal(x, RATE, name, "uV", 150) for x, name in zip(regimes(), "AB", strict=True)]
    _write_edf(folder / "regimes.edf", channels, _spaced(_REGIME_NOTES, REGIME_SECONDS))
    subject = heart(HEART_SECONDS, paced_from=HEART_SECONDS / 2)
    channels = [
        _signal(ecg(subject, HEART_SECONDS), RATE, "ECG", "mV", 5),
        _signal(respiration(subject, HEART_SECONDS), RESP_RATE, "Resp", "a.u.", 5),
    ]
    _write_edf(folder / "heart.edf", channels, _spaced(_HEART_NOTES, HEART_SECONDS / 2))
    channels = [_signal(operation(), RATE, "Fpz", "uV", 500)]
    _write_edf(folder / "anaesthesia.edf", channels, _OPERATION_NOTES.items())


def _rhythm(count: int, centre: float, width: float, rng: np.random.Generator) -> Array:
    """Noise of SD 1 whose spectrum is a bell, so that it waxes and wanes as brain rhythms do."""
    bell = np.exp(-0.5 * ((np.fft.rfftfreq(count, 1 / RATE) - centre) / width) ** 2)
    waves = np.fft.irfft(bell * np.fft.rfft(white_noise(count, seed=rng)[0]), count)
    return np.asarray(waves / waves.std(), np.float64)


def _breath_times(seconds: float, paced_from: float, rng: np.random.Generator) -> Array:
    times = [1.5]
    for wander in pink_noise(int(seconds / 2) + 4, seed=rng)[0]:
        # The pace itself swells and ebbs, so that what little the breaths vary is orderly too.
        paced = 7.5 + 0.5 * np.sin(2 * np.pi * times[-1] / 120) + 0.01 * wander
        times.append(times[-1] + (paced if times[-1] >= paced_from else 3.8 + 0.45 * wander))
    return np.array(times)


def _phase(time: Array, breaths: Array) -> Array:
    """The angle of breathing, a whole turn at each crest, kept turning beyond the ends."""
    first, last = breaths[1] - breaths[0], breaths[-1] - breaths[-2]
    crests = np.concatenate([[breaths[0] - first], breaths, [breaths[-1] + last]])
    return np.asarray(2 * np.pi * np.interp(time, crests, np.arange(len(crests))), np.float64)


def _signal(samples: Array, rate: int, label: str, unit: str, limit: float) -> edfio.EdfSignal:
    return edfio.EdfSignal(
        samples,
        rate,
        label=label,
        transducer_type="simulated",
        physical_dimension=unit,
        physical_range=(-limit, limit),
    )


def _spaced(notes: tuple[str, ...], seconds: float) -> list[tuple[float, str]]:
    return [(k * seconds, note) for k, note in enumerate(notes)]


def _write_edf(
    path: Path, signals: list[edfio.EdfSignal], notes: Iterable[tuple[float, str]]
) -> None:
    edfio.Edf(
        signals,
        patient=edfio.Patient(name="Simulated"),
        recording=edfio.Recording(equipment_code="entroscale", additional=["simulated"]),
        # Every record has room for the longest annotation, so long records keep the file small.
        data_record_duration=5,
        annotations=[edfio.EdfAnnotation(time, None, note) for time, note in notes],
    ).write(path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write the simulated demo recordings.")
    parser.add_argument("folder", type=Path)
    try:
        write(parser.parse_args().folder)
    except OSError as error:
        parser.exit(1, f"cannot write {error.filename}: {error.strerror}; give another folder\n")
