"""The `anaesthesia` preset against the BIS monitor."""

from concurrent.futures import Executor
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import entroscale as es
from benchmarks import page
from benchmarks.evidence import rivals, wording
from benchmarks.evidence.estimates import Array, Paired, median_r, pearson, pooled_auc
from benchmarks.evidence.scoring import (
    INDEX,
    OURS,
    PRESET,
    gathered,
    monitored,
    numbered,
    scores,
    smoothed,
    times,
)
from benchmarks.evidence.wording import Section, figure
from entroscale.engine.sizing import sizes

SETTINGS = es.Settings(preset="anaesthesia")
SPARSE = SETTINGS.replace(hop="10s")
PLAIN = SPARSE.replace(scales=20, score="index", composite=False)
RATE, LAG = 128, 10  # Hz; s by which BIS trails the EEG
AWAKE, UNDER = 80, 60  # BIS
VARIED = ("bandpass", "window", "smooth", "score")
FIGURE = page.PERFORMANCE.parent / "figures" / "anaesthesia.png"

# Besides the preset: the band, the window and the smoothing; then the last scale of each slope.
CANDIDATES = {
    ("1-40", "15s", "30s"): (3, 5, 8),
    ("1-47", "15s", "30s"): (3, 5, 8),
    ("1-47", "20s", "25s"): (5,),
}


def operations(folder: Path) -> list[Path]:
    """The longest first, so that the cores finish together."""
    return sorted((folder / "anaesthesia").glob("*.mat"), key=lambda path: -path.stat().st_size)


def load(path: Path) -> tuple[Array, Array]:
    """The EEG, and BIS spread evenly over the same time."""
    signals = {signal.label: signal.read() for signal in es.read(path, RATE).signals}
    return signals["EEG"], np.where(signals["bis"] > 0, signals["bis"], np.nan)


def measure(path: Path) -> dict[str, Paired]:
    eeg, bis = load(path)

    def paired(readings: list[es.Reading], values: Array) -> Paired:
        places = np.round((times(readings) + LAG) * RATE * len(bis) / len(eeg)).astype(int)
        return Paired(values, np.append(bis, np.nan)[places.clip(max=len(bis))])

    own, sparse = monitored(eeg, RATE, SETTINGS), monitored(eeg, RATE, SPARSE)
    plain = monitored(eeg, RATE, PLAIN)
    compared = {OURS: scores(sparse), INDEX: scores(plain)}
    compared |= rivals.of_eeg(eeg, RATE, SPARSE, sparse)
    found = {PRESET: paired(own, scores(own))}
    found |= {name: paired(sparse, values) for name, values in compared.items()}
    for (band, window, smooth), lasts in CANDIDATES.items():
        settings = PLAIN.replace(bandpass=band, window=window, smooth=smooth)
        fewer = settings.replace(scales=max(lasts))
        readings = plain if settings == PLAIN else monitored(eeg, RATE, fewer)
        for rule in (f"-slope:1-{last}" for last in lasts):
            values = smoothed(times(readings), scores(readings, rule), settings.span)
            found[wording.flags(settings.replace(score=rule), VARIED)] = paired(readings, values)
    found[wording.flags(SPARSE, [*VARIED, "composite"])] = found[OURS]
    return found


def awake_or_under(subject: Paired) -> Paired:
    states = np.select([subject.truth >= AWAKE, subject.truth <= UNDER], [1, 0], np.nan)
    return Paired(subject.score, states)


def draw(path: Path, subject: Paired, count: int) -> None:
    (eeg, bis), size = load(path), sizes(SETTINGS, RATE)
    minutes = (size.window + size.hop * np.arange(len(subject.score))) / RATE / 60
    picture = Figure((9, 4.2), layout="constrained")
    ours, theirs = picture.subplots(2, sharex=True)
    ours.plot(minutes, subject.score, color="#0072B2", lw=1)
    theirs.plot(np.arange(len(bis)) * len(eeg) / len(bis) / RATE / 60, bis, color="#444444", lw=1)
    ours.set_title(f"entroscale --preset anaesthesia: {SETTINGS.rule.words}", loc="left", size=10)
    theirs.set_title("The clinical BIS monitor", loc="left", size=10)
    ours.set(ylabel="score")
    theirs.set(ylabel="BIS", xlabel="minutes", ylim=(0, 100), xlim=(0, minutes[-1]))
    for axes in (ours, theirs):
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=0.25)
    picture.suptitle(
        f"A typical operation of {count} ({path.stem}, r = {pearson(subject):.2f}). "
        "The score is for research: it is neither BIS nor a diagnosis.",
        size=10,
    )
    picture.savefig(FIGURE, dpi=130, metadata={"Software": None})


def section(folder: Path, pool: Executor) -> Section:
    paths = operations(folder)
    results = gathered(pool, measure, paths)
    candidates = {name: one for name, one in results.items() if name.startswith("`")}
    compared = {name: one for name, one in results.items() if name not in candidates}
    rs = {name: median_r(one) for name, one in compared.items()}
    aucs = {name: pooled_auc([*map(awake_or_under, one)]) for name, one in compared.items()}
    own = results[PRESET]
    each, shares = [pearson(one) for one in own], [numbered([one]) for one in own]
    typical = np.argsort(each)[(len(each) - 1) // 2]
    draw(paths[typical], own[typical], len(paths))
    rows = [
        [name, figure(rs[name]), figure(aucs[name], 3), f"{numbered(one):.1%}"]
        for name, one in compared.items()
    ]
    auc = f"AUC, BIS ≥ {AWAKE} against ≤ {UNDER}"
    paragraphs = [
        f"`--preset anaesthesia` is {wording.flags(SETTINGS)}. A score rests on a window and its "
        f"smoothing: {sizes(SETTINGS, RATE).window / RATE + SETTINGS.span:g} s of signal at most, "
        "besides the past that the filters and the cleaning look at.",
        "![Our score over BIS in one operation](figures/anaesthesia.png)",
        f"That is the operation with the median r (the lower of the middle two). Each of the "
        f"{len(paths)} has one frontal channel, taken as {RATE} Hz. A score is set against the BIS "
        f"of {LAG} s later, since that monitor lags. r is Pearson's, within an operation; the AUC "
        f"pools them. All rows but the first have a hop of {SPARSE.hop}.",
        page.table(["Measure", "Median r with BIS", auc, "Hops with a number"], rows),
        f"{wording.verdict('r', rs, 0)} {wording.verdict('AUC', aucs, 0.5)}",
        f"In single operations the preset's r runs from {min(each):.2f} to {max(each):.2f}, and "
        f"its share of hops with a number from {min(shares):.0%} to {max(shares):.0%}.",
        *wording.choice(candidates, median_r, "median r", "operation"),
        "Composite scales came last, to steady the score across [sampling rates](#sampling-rates). "
        "The slope itself was the best of 16 summaries of the curve in an earlier trial on these "
        "same operations, which leaving one out does not correct for.",
        "**What these data cannot show.** BIS is another number made from the same EEG, so "
        "agreeing with it says nothing of awareness. The files name no drug, age or event, and "
        "come from one kind of device, with 8 bits. Most of each operation is steady anaesthesia, "
        "so r is mostly the step between awake and under. Muscle and cautery add fast activity, "
        "which raises the score as waking does. Burst suppression is not tested.",
    ]
    targets = [
        wording.target("anaesthesia", "Median r with BIS", rs[PRESET].value, 0.88),
        wording.target("anaesthesia", auc, aucs[PRESET].value, 0.99),
        wording.target("anaesthesia", "Hops with a number", numbered(own), 0.95, ".1%"),
    ]
    return Section(
        "Anaesthesia", paragraphs, wording.summary("Median r with BIS", rs, 0, 2), targets
    )
