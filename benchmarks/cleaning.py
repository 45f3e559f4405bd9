"""What `--preset eeg` makes of blinks, losses, hum and rails, on public recordings."""

import os
import re
import time
import warnings
import zipfile
from pathlib import Path

import h5py
import numpy as np

import entroscale as es
from benchmarks import page
from entroscale.engine.reading import Key, Planned, Readings, Series
from entroscale.gui.models.trend import Trend

EEG = es.Settings(preset="eeg")
UNCLEANED = EEG.replace(clean=False, notch="off")
SUBJECTS = ("S001", "S002")
PAIRS = (("Fp1", "Fp2"), ("C3", "C4"), ("O1", "O2"))
RATE, PACKET = 160, 12


def monitored(x, rate, settings=EEG, labels=None):
    x = np.atleast_2d(x)
    monitor = es.Monitor(labels or ["Cz", "Pz"][: len(x)], rate, settings)
    return monitor.push(x) + monitor.finish()


def scores(readings):
    return np.array([np.nan if r.score is None else r.score for r in readings])


def numbered(readings):
    """The share with a number, once the filters have first settled."""
    return np.mean([r.status == "ok" for r in readings if r.status != "settling"])


def eeg(folder, subject, run, labels):
    """Without the zeros that end each file."""
    signals = es.read(folder / "eegmmidb" / f"{subject}R0{run}.edf").signals
    by_label = {signal.label.rstrip("."): signal for signal in signals}
    return np.array([by_label[label].read()[:-RATE] for label in labels])


def span(values, form):
    low, high = (f"{value:{form}}".replace("-", "−") for value in (min(values), max(values)))
    return low if low == high else f"{low} to {high}"


def moved(pairs):
    """Each case's change of the median index, and its share of hops with a number."""
    changes = []
    for true, spoilt in pairs:
        found = scores(spoilt)
        if np.isfinite(found).any():
            changes.append(np.nanmedian(found) / np.nanmedian(scores(true)) - 1)
    shares = span([numbered(spoilt) for _, spoilt in pairs], ".0%")
    return f"{span(changes, '+.1%')}; a number in {shares}" if changes else "No number"


def eyes(folder, settings):
    def run(subject, number):
        return monitored(eeg(folder, subject, number, PAIRS[0]), RATE, settings, PAIRS[0])

    return moved([(run(subject, 2), run(subject, 1)) for subject in SUBJECTS])


def blinks(x, rng):
    t = np.arange(x.shape[1]) / RATE
    peaks = np.arange(rng.uniform(0, 4), t[-1], 4)
    return x + sum(rng.uniform(150, 400) * np.exp(-0.5 * ((t - at) / 0.08) ** 2) for at in peaks)


def hum(x, rng):
    frequency = rng.choice([50, 60]) + rng.uniform(-0.1, 0.1)
    return x + 300 * np.sin(2 * np.pi * frequency * np.arange(x.shape[1]) / RATE)


def with_losses(x, rng, settings, labels):
    monitor, readings = es.Monitor(labels, RATE, settings), []
    for at in range(0, x.shape[1], PACKET):
        if at and rng.random() < 0.03:
            monitor.gap(PACKET / RATE)
        else:
            readings += monitor.push(x[:, at : at + PACKET])
    return readings or [es.Reading(0, "", "", "gap")]


def spoiled(folder, settings, spoil):
    rng, pairs = np.random.default_rng(0), []
    for subject in SUBJECTS:
        for labels in PAIRS:
            x = eeg(folder, subject, 2, labels)
            if spoil is with_losses:
                found = with_losses(x, rng, settings, labels)
            else:
                found = monitored(spoil(x, rng), RATE, settings, labels)
            pairs.append((monitored(x, RATE, settings, labels), found))
    return moved(pairs)


def flat_stretches(x):
    """The first and last second of each run of seconds within 5 converter levels."""
    level = np.median(np.diff(np.unique(x)))
    flat = np.ptp(x[: len(x) // 128 * 128].reshape(-1, 128), axis=1) < 4.5 * level
    seconds = np.flatnonzero(flat)
    groups = np.split(seconds, np.flatnonzero(np.diff(seconds) > 16) + 1)
    return flat, [(group[0], group[-1]) for group in groups if len(group)]


def operations(folder, settings):
    """Flat stretches are found apart from the product, and passed with a hop of a second."""
    every, ratios, doubted = [], [], []
    for path in sorted((folder / "anaesthesia").glob("*.mat")):
        with h5py.File(path) as file:
            x = file["EEG"][()].ravel()
        readings = monitored(x, 128, settings.replace(hop="10s"))
        every += readings
        flat, stretches = flat_stretches(x)
        sound = [r for r in readings if r.score and not flat[int(r.time) - 15 : int(r.time)].any()]
        for first, last in stretches:
            around = [r.score for r in sound if first - 60 < r.time < last + 75]
            if first < 25 or not around:
                continue
            for r in monitored(x[(first - 25) * 128 : (last + 17) * 128], 128, settings):
                if r.time > 25 and r.score is not None:
                    ratios.append(r.score / np.median(around))
                    doubted.append(bool(r.diagnosis))
    ratios, bare = np.array(ratios), ~np.array(doubted)
    doubts = np.mean([bool(r.diagnosis) for r in every if r.status == "ok"])
    return {
        "Hops with a number; the goal is 95%": f"{numbered(every):.1%}",
        "Numbers with a doubt": f"{doubts:.1%}",
        "Numbers at flat stretches": f"{len(ratios)}",
        "Of those, under half of the numbers around": f"{np.sum(ratios < 0.5)}",
        "Of those, with no doubt": f"{np.sum(ratios[bare] < 0.5)}",
        "The lowest with no doubt, over the numbers around": f"{ratios[bare].min():.2f}",
    }


def deep_sleep(folder, settings):
    shares = []
    for number, rate in ((1, 100), (4, 200), (6, 200)):
        x = np.loadtxt(folder / f"sleep/excerpt{number}.txt.gz", skiprows=1)
        stages = np.loadtxt(folder / f"sleep/Hypnogram_excerpt{number}.txt", skiprows=1)
        for r in monitored(x, rate, settings.replace(hop="5s", artifact="off")):
            within = stages[int(r.time - 2000 / rate) // 5 : int(np.ceil(r.time / 5))]
            if len(within) and np.isin(within, (0, 1)).all() and r.time > 30:
                shares.append(r.left_out)
    return f"{np.mean(shares):.1%} of {len(shares)} windows"


def seizures(folder, settings):
    shares = []
    with zipfile.ZipFile(folder / "seizure/s.zip") as archive:
        for name in (name for name in archive.namelist() if re.search(r"\bS\d+\.txt$", name)):
            x = np.loadtxt(archive.open(name))
            readings = monitored(x, 173.61, settings.replace(artifact="off"))
            shares += [r.left_out for r in readings if r.time > 15]
    return f"{np.mean(shares):.1%} of {len(shares)} windows"


def onsets(folder, settings):
    """Each seizure is joined to a healthy segment, and seen 2 to 8 s after the join."""
    rate, shares, silent = 173.61, [], 0
    with (
        zipfile.ZipFile(folder / "seizure/z.zip") as healthy,
        zipfile.ZipFile(folder / "seizure/s.zip") as ictal,
    ):
        for number in range(1, 101):
            parts = [
                np.loadtxt(archive.open(name))
                for archive, letter in ((healthy, "Z"), (ictal, "S"))
                for name in archive.namelist()
                if re.search(rf"\b{letter}{number:03}\.txt$", name)
            ]
            onset, x = len(parts[0]) / rate, np.concatenate([part - part.mean() for part in parts])
            x = x[: round((onset + 8) * rate)]
            for r in monitored(x, rate, settings.replace(artifact="off", hop="2s")):
                if r.time > onset + 2:
                    shares.append(
                        np.diff(r.cleaning.stretches.clip(onset)).sum() / (r.time - onset)
                    )
                    silent += shares[-1] > 0.5 and r.status == "ok" and not r.diagnosis
    return f"{np.mean(shares):.1%}; over half with no doubt in {silent} of {len(shares)} windows"


def steady_share(x, rate, settings):
    trend, words = Trend(), []
    readings = monitored(x, rate, settings)
    hop = round((readings[1].time - readings[0].time) * rate)
    key = Key(readings[0].group, "vemse")
    series = Series(key, (), (), tuple(range(1, 21)), "", rate, round(readings[0].time * rate), hop)
    trend.handle(Planned(settings, (series,)))
    for reading in readings:
        trend.handle(Readings((reading,)))
        words += [direction.word] if (direction := trend.direction(key)) else []
    return np.mean(np.array(words) == "steady")


def arrows():
    noises = (es.white_noise, es.pink_noise)
    hours = [(noise(3600 * RATE, channels, seed=1)) for noise in noises for channels in (1, 2)]
    return span([steady_share(20 * x, RATE, s) for x in hours for s in (es.Settings(), EEG)], ".1%")


def cost(folder):
    x, seconds = np.tile(eeg(folder, "S001", 1, PAIRS[0]), 4), []
    for settings in (UNCLEANED.replace(artifact="off"), EEG):
        for signal in (np.tile(eeg(folder, "S001", 2, PAIRS[2]), 4), x):
            began = time.process_time()
            count = len(monitored(signal, RATE, settings))
            seconds.append((time.process_time() - began) / count)
    return (
        f"{seconds[2] / seconds[0]:.1f} times as long, or {seconds[3] / seconds[1]:.1f} with blinks"
    )


def main():
    folder = Path(os.environ["ENTROSCALE_DATA"], "recordings")
    cases = [
        ("Fp1 and Fp2, eyes open against closed", "Within 15%; 85%", eyes),
        ("Blinks of 150–400 µV every 4 s", "Under 6%; 90%", lambda *a: spoiled(*a, blinks)),
        ("3% of 12-sample packets lost", "Under 4%; 90%", lambda *a: spoiled(*a, with_losses)),
        ("300 µV of hum", "Under 4%; 90%", lambda *a: spoiled(*a, hum)),
    ]
    with warnings.catch_warnings(action="ignore", category=es.WeakEstimateWarning):
        rows = [[name, goal, f(folder, UNCLEANED), f(folder, EEG)] for name, goal, f in cases]
        rows += [
            ["Left out of S3 and S4 sleep", "Under 5%", "", deep_sleep(folder, EEG)],
            ["Left out of seizures", "Under 5%", "", seizures(folder, EEG)],
            ["Left out of a seizure's first seconds", "", "", onsets(folder, EEG)],
        ]
        before, after = operations(folder, UNCLEANED), operations(folder, EEG)
        steady, slower = arrows(), cost(folder)
    header = ["Case", "Goal", "With `--no-clean --notch off`", "`--preset eeg`"]
    surgery = [[name, before[name], after[name]] for name in before]
    text = (
        f"{page.table(header, rows)}\n\n{page.table(['12 operations', *header[2:]], surgery)}"
        "\n\nOn hours of white and 1/f noise, with the preset and "
        f'without, the arrow is "steady" {steady} of the time. Against its band-pass alone, the '
        f"preset makes a hop of two channels take {slower}.\n\n"
        f"Measured by `python -m benchmarks.cleaning` on {page.hardware()}."
    )
    print(text)
    page.rewrite("cleaning", text)


if __name__ == "__main__":
    main()
