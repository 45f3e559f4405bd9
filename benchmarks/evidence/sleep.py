"""The `sleep` preset against the hypnogram."""

from concurrent.futures import Executor
from pathlib import Path

import numpy as np

import entroscale as es
from benchmarks import page
from benchmarks.evidence import rivals, wording
from benchmarks.evidence.estimates import Array, Paired, mean_spearman
from benchmarks.evidence.scoring import INDEX, OURS, gathered, monitored, numbered, scores, times
from benchmarks.evidence.wording import Section, figure, number

SETTINGS = es.Settings(preset="sleep")
EPOCH = 20  # s; a hypnogram repeats each epoch's stage four times
EPOCHS = SETTINGS.replace(hop=f"{EPOCH}s")
RATES = {"excerpt1.txt.gz": 100, "excerpt4.txt.gz": 200, "excerpt6.txt.gz": 200, "excerpt3.edf": 50}

CANDIDATES = [
    *(
        {"bandpass": band, "score": rule, "smooth": smooth}
        for band in ("0.5-35", "1-40")
        for rule in ("mean:1", "-slope:1-5")
        for smooth in (None, "60s")
    ),
    *(
        {"bandpass": "0.3-35", "score": rule, "window": window}
        for window in ("20s", "30s")
        for rule in ("mean:1", "mean:1-2")
    ),
    {"bandpass": "0.5-45", "score": "mean:1"},
    {"bandpass": "0.5-35", "score": "mean:1", "m": 1},
    {"bandpass": "0.5-35", "score": "mean:1", "r": 0.3},
]


def excerpts(folder: Path) -> list[Path]:
    return [folder / "sleep" / name for name in RATES]


def load(path: Path) -> tuple[Array, int, Array]:
    """The central channel, its rate, and each epoch's stage, with S3 and S4 as one."""
    rate = RATES[path.name]
    signals = es.read(path, None if path.suffix == ".edf" else rate).signals
    central = signals[0] if len(signals) == 1 else next(s for s in signals if s.label == "C3-A1")
    stages = np.loadtxt(path.with_name(f"Hypnogram_{path.name.split('.')[0]}.txt"), skiprows=1)
    return central.read(), rate, np.maximum(stages[::4], 1)


def measure(path: Path) -> dict[str, Paired]:
    eeg, rate, stages = load(path)

    def paired(readings: list[es.Reading], values: Array) -> Paired:
        by_end = dict(zip(np.round(times(readings)), values, strict=True))
        ends = EPOCH * np.arange(1, len(stages) + 1)
        return Paired(np.array([by_end.get(end, np.nan) for end in ends]), stages)

    def scored(settings: es.Settings) -> Paired:
        readings = monitored(eeg, rate, settings)
        return paired(readings, scores(readings))

    own = monitored(eeg, rate, SETTINGS)
    found = {
        OURS: paired(own, scores(own)),
        INDEX: scored(EPOCHS.replace(scales=20, score="index")),
    }
    for name, values in rivals.of_eeg(eeg, rate, SETTINGS, own).items():
        found[name] = paired(own, values)
    for changes in CANDIDATES:
        # A longer window ends with an epoch only at a shorter hop.
        settings = EPOCHS.replace(**changes, hop="10s" if "window" in changes else EPOCHS.hop)
        found[wording.flags(settings, filter(changes.get, changes))] = scored(settings)
    return found


def section(folder: Path, pool: Executor) -> Section:
    results = gathered(pool, measure, excerpts(folder))
    candidates = {name: one for name, one in results.items() if name.startswith("`")}
    compared = {name: one for name, one in results.items() if name not in candidates}
    rhos = {name: mean_spearman(one) for name, one in compared.items()}
    faster = {name: rho.parts[:-1].mean() for name, rho in rhos.items()}
    rows = [
        [name, figure(rho), *map(number, [*rho.parts, faster[name]])] for name, rho in rhos.items()
    ]
    names = [f"Excerpt {name[7]}, {rate} Hz" for name, rate in RATES.items()]
    paragraphs = [
        f"`--preset sleep` is {wording.flags(SETTINGS)}. A score rests on its window alone, "
        "besides the past that the filters and the cleaning look at.",
        f"Each of {len(RATES)} sleepers gives 30 minutes of one central channel. The score of the "
        f"window that ends with each {EPOCH} s epoch is ranked against that epoch's stage: wake, "
        f"S1, S2, then S3 and S4 as one. {numbered(results[OURS]):.1%} of epochs have a number.",
        page.table(["Measure", "Mean Spearman", *names, "Mean without the 50 Hz one"], rows),
        wording.verdict("the mean Spearman", rhos, 0),
        *wording.choice(candidates, mean_spearman, "mean Spearman", "sleeper"),
        "**What these data cannot show.** Four half hours of patients' sleep are too few to rank "
        "close measures. None has REM, whose EEG is fast and can be expected to score like light "
        "sleep or waking. The ranks are within a sleeper: no threshold between stages is tested.",
    ]
    targets = [
        wording.target("sleep", "Mean Spearman, excerpts at 100 Hz or more", faster[OURS], 0.78),
        wording.target("sleep", "The same with the one at 50 Hz", rhos[OURS].value, 0.78),
    ]
    summary = wording.summary("Mean Spearman with the stage", rhos, 0, 2)
    return Section("Sleep", paragraphs, summary, targets)
