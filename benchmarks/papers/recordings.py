"""The papers' experiments on real signals, as far as the public data folder allows."""

from functools import partial

import numpy as np
from scipy.stats import ttest_ind, zscore

import entroscale as es
from benchmarks.papers.figures import curves
from benchmarks.papers.findings import Claim, Finding, listed, spans
from benchmarks.papers.runs import Runs, apart, rises
from entroscale_kernels.emd.memd import detrend
from entroscale_kernels.estimators.memd_entropy import memd_mmse_trials

TRIALS = 7


def _channels(path, labels, rate=None):
    signals = {signal.label.strip(".").lower(): signal for signal in es.read(path, rate).signals}
    return np.array([signals[label.lower()].read() for label in labels])


def _runs(found):
    return Runs(found[0].scales, np.array([curve.entropy for curve in found]))


def _shuffled(estimator, signals):
    bands = [es.surrogates(estimator, x) for x in signals]
    return Runs(bands[0].scales, np.array([band.mean for band in bands]))


def _normal_intervals(path):
    (intervals,) = es.read(path).signals
    return intervals.read()[intervals.track.normal][:4000]


def heartbeats(folder):
    found = {}
    for age in ("young", "old"):
        paths = sorted(folder.glob(f"fantasia/beats/f?{age[0]}*.ecg"))
        if not paths:
            raise es.InputError(f"There are no beat files in {folder / 'fantasia' / 'beats'}.")
        series = [_normal_intervals(path) for path in paths]
        found[age] = _runs([es.mse(x) for x in series])
        found[f"{age}, shuffled"] = _shuffled(es.mse, series)
    young, shuffled, old, _ = found.values()
    p = ttest_ind(young.values, old.values, equal_var=False).pvalue
    higher = young.points[(p < 0.05) & (young.mean > old.mean)]
    below = young.points[young.mean < shuffled.mean]
    claims = [
        Claim(
            "veMSE 12",
            "MSE of heartbeat intervals is higher in the young at small scales, not at large ones",
            f"{len(young.values)} young against {len(old.values)} old: higher at scales "
            f"{spans(higher)} of 20 (Welch p < 0.05; least p {p.min():.1g})",
            [any(higher <= 5), not any(higher > 10)],
        ),
        Claim(
            "MMSE 7",
            "MSE of heartbeat intervals lies below that of their shuffled surrogates",
            f"In the young, below at scales {spans(below)} of 20",
            [scale in below for scale in young.points],
        ),
    ]
    return Finding([curves("MSE of heartbeat intervals (Fantasia)", found)], claims, 1)


def _eye_trials(folder, subject, labels):
    """Seven trials with the eyes open, then seven with them closed."""
    paths = (folder / f"eegmmidb/S00{subject}R0{run}.edf" for run in (1, 2))
    # Each file is a minute at 160 Hz, and then zeros.
    minutes = (_channels(path, labels)[:, : 9600 // TRIALS * TRIALS] for path in paths)
    return [trial for x in minutes for trial in np.split(x, TRIALS, axis=1)]


def _eyes(folder, labels, coarse_name, coarse):
    """The panels; and, for each method and subject, the scales where closed is above and below."""
    methods = {
        coarse_name: lambda trials: [coarse(trial, scales=8) for trial in trials],
        "MEMD-enhanced MMSE": partial(memd_mmse_trials, scales=8),
    }
    panels, changes = [], {name: [] for name in methods}
    for subject in (1, 2):
        trials = _eye_trials(folder, subject, labels)
        for name, method in methods.items():
            found = method(trials)
            opened, closed = _runs(found[:TRIALS]), _runs(found[TRIALS:])
            title = f"{name}: subject {subject}, {' and '.join(labels)}"
            panels.append(curves(title, {"eyes open": opened, "eyes closed": closed}))
            changes[name].append((apart(opened, closed), apart(closed, opened)))
    return panels, *changes.values()


def _eye_claim(statement, changes, test):
    measured = ". ".join(
        f"Subject {subject}: higher at {spans(up)}, lower at {spans(down)}"
        for subject, (up, down) in enumerate(changes, start=1)
    )
    return Claim("MEMD 11", statement, measured, [test(*change) for change in changes])


def _raised(up, _):
    return len(up) > 0


def eyes_midline(folder):
    panels, coarse, modal = _eyes(folder, ["Cz", "POz"], "Full MMSE", es.mmse)
    claims = [
        _eye_claim("Closing the eyes raises some MEMD scales of Cz and POz", modal, _raised),
        _eye_claim(
            "Coarse-grained MMSE of Cz and POz cannot tell closed eyes from open",
            coarse,
            lambda up, down: len(up) + len(down) == 0,
        ),
    ]
    return Finding(panels, claims)


def eyes_occipital(folder):
    panels, coarse, modal = _eyes(folder, ["O1", "O2"], "veMSE", es.vemse)
    claims = [
        _eye_claim(f"The rise, looked for in {name} of O1 and O2 (not in the paper)", of, _raised)
        for name, of in {"MEMD scales": modal, "veMSE": coarse}.items()
    ]
    return Finding(panels, claims)


def sway(folder):
    def slow_modes(x):
        """All but the first five, which the paper keeps."""
        return len(es.memd(zscore(x, axis=-1, ddof=1))) - 5

    files = {"young": "BDS00001.txt.gz", "old": "BDS00037.txt.gz"}
    people = [
        _channels(folder / "sway" / name, ["COPx[cm]", "COPy[cm]"]) for name in files.values()
    ]
    found = {
        "Full MMSE": [es.mmse(x, scales=6) for x in people],
        "Full MMSE, detrended": [es.mmse(detrend(x, slow_modes(x)), scales=6) for x in people],
        "MEMD-enhanced MMSE, 5 modes": memd_mmse_trials(people, drop=slow_modes(np.array(people))),
    }
    statements = [
        ("MEMD 9a", "Without detrending, MMSE of sway is lower in the young", -1),
        ("Letter 4", "After MEMD detrending, it is higher in the young", 1),
        ("MEMD 9b", "MEMD-enhanced MMSE of the first five modes is higher in the young", 1),
    ]
    claims = []
    for (source, statement, sign), pair in zip(statements, found.values(), strict=True):
        young, old = (curve.complexity_index for curve in pair)
        measured = f"Complexity index {young:.2f} against {old:.2f}, in one person of each age"
        claims.append(Claim(source, statement, measured, [sign * (young - old) > 0]))
    panels = [
        curves(title, {age: _runs([curve]) for age, curve in zip(files, pair, strict=True)})
        for title, pair in found.items()
    ]
    return Finding(panels, claims, 3)


def wind(folder):
    regimes = {
        name: _channels(folder / f"wind/{name}-wind.mat", ["v_east", "v_north"], rate=50)
        for name in ("low", "high", "medium")
    }
    panels, claims = [], []
    for source, name, method in [
        ("MMSE 11", "Full MMSE", es.mmse),
        ("veMSE 11", "veMSE", es.vemse),
    ]:
        estimator = partial(method, r=0.2)
        found = {regime: _runs([estimator(x)]) for regime, x in regimes.items()}
        indices = [runs.mean.sum() for runs in found.values()]
        shuffled = _shuffled(estimator, regimes.values())
        above = [apart(shuffled, runs) for runs in found.values()]
        claims += [
            Claim(
                source,
                f"{name} ranks wind as low < high < medium",
                f"Complexity index {listed(indices, 1)}",
                [rises(indices)],
            ),
            Claim(
                source,
                f"{name} of wind exceeds that of its shuffled surrogates at large scales",
                f"In the same order, above at scales {'; '.join(map(spans, above))} of 20",
                [20 in scales for scales in above],
            ),
        ]
        panels.append(curves(f"{name} of wind", {**found, "shuffled": shuffled}))
    return Finding(panels, claims)
