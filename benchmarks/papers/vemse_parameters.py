"""Xiao and Mandic (2022), section 3: veMSE against naive MMSE as each parameter varies."""

from functools import partial

import numpy as np

import entroscale as es
from benchmarks.papers.figures import curves
from benchmarks.papers.findings import Claim, Finding, listed, spans
from benchmarks.papers.runs import AR, MODELS, RUNS, apart, means_at, over_scales, repeat, rises

RIVALS = {"naive MMSE": partial(es.mmse, method="naive"), "veMSE": es.vemse}
BY_REGULARITY = [*reversed(AR), "white"]


def _sweep(parameter, points, axis, log=""):
    """Scale 1 of 2 × 1000 samples, with one thing varied: the panels, then each rival's runs."""

    def entropy(estimator, draw, samples=1000, channels=2, **options):
        return estimator(draw(samples, channels), scales=1, **options).entropy[0]

    def measure(estimator, draw):
        return [entropy(estimator, draw, **{parameter: point}) for point in points]

    found = {name: repeat(partial(measure, f), points, MODELS) for name, f in RIVALS.items()}
    return [curves(name, runs, axis, log=log) for name, runs in found.items()], *found.values()


def dimension():
    panels, naive, ve = _sweep("m", range(1, 10), "m")
    ours, theirs = ve["white"].defined(5), naive["white"].defined(5)
    claim = Claim(
        "veMSE 1",
        "With N = 1000, veMSE is defined at m = 5 for white noise and at m = 7 for AR(3); "
        "MMSE fails at m = 5",
        f"Defined in {ours} and {ve['AR(3)'].defined(7)} runs of {RUNS}; MMSE in {theirs}",
        [ours == RUNS, ve["AR(3)"].defined(7) == RUNS, theirs < RUNS],
    )
    return Finding(panels, [claim])


def length():
    lengths = [20, 30, 40, 60, 100, 200, 300, 400, 700, 1000, 1300, 2000, 5000]
    panels, naive, ve = _sweep("samples", lengths, "samples", log="x")
    defined = [runs.defined(40) for runs in ve.values()]
    noises = _first_for_good(apart(ve["1/f"], ve["white"]), lengths)
    theirs, ours = (
        _first_for_good(apart(*(found[name] for name in BY_REGULARITY)), lengths)
        for found in (naive, ve)
    )
    claims = [
        Claim(
            "veMSE 2",
            "veMSE is defined from N = 40",
            f"White, 1/f, AR(1–3): in {listed(defined, 0)} runs of {RUNS}; "
            f"MMSE of white noise in {naive['white'].defined(40)}",
            [count == RUNS for count in defined],
        ),
        Claim(
            "veMSE 2",
            "veMSE separates white from 1/f noise at N = 100",
            f"From N = {noises}",
            [noises <= 100],
        ),
        Claim(
            "veMSE 2",
            "veMSE separates white noise and AR(1–3) at N = 400; MMSE needs more",
            f"From N = {ours}; MMSE from {theirs}",
            [ours <= 400, theirs > ours],
        ),
    ]
    return Finding(panels, claims)


def _first_for_good(separated, points):
    """The point from which all are among the separated ones."""
    return next((p for i, p in enumerate(points) if set(points[i:]) <= set(separated)), np.inf)


def tolerance():
    panels, *found = _sweep("r", np.arange(1, 16) / 10, "r")
    falling = [rises(-runs.mean) for rival in found for runs in rival.values()]
    measured = f"{sum(falling)} of {len(falling)} curves fall at every step from 0.1 to 1.5"
    return Finding(panels, [Claim("veMSE 3", "Entropy falls as r grows", measured, falling)])


def channel_count():
    panels, _, ve = _sweep("channels", range(1, 9), "channels")
    separated = apart(*(ve[name] for name in BY_REGULARITY))
    claim = Claim(
        "veMSE 4",
        "veMSE falls with the number of channels, and keeps the models apart up to 8",
        f"White noise: {listed(ve['white'].mean[[0, 1, 4, 7]])} at P = 1, 2, 5, 8. "
        f"White and AR(1–3) apart at P = {spans(separated)}",
        [all(rises(-runs.mean) for runs in ve.values()), set(range(2, 9)) <= set(separated)],
    )
    return Finding(panels, [claim])


def scale():
    estimators = {
        "naive MMSE": RIVALS["naive MMSE"],
        "veMSE": es.vemse,
        "naive MMSE, m = [2, 3]": partial(RIVALS["naive MMSE"], m=[2, 3]),
        "veMDE": es.vemde,
    }
    found = {name: over_scales(f, (2, 3000), 40, MODELS) for name, f in estimators.items()}
    naive, ve = found["naive MMSE"], found["veMSE"]
    white, pink = (ve[name].mean[[0, 9, 39]] for name in ("white", "1/f"))
    spread = [rival["1/f"].sd[20:].mean() for rival in (ve, naive)]
    ours, theirs = (apart(rival["AR(2)"], rival["AR(3)"]) for rival in (ve, naive))
    high = set(range(21, 41))
    order = means_at(10, (found["veMDE"][name] for name in BY_REGULARITY))
    claims = [
        Claim(
            "veMSE 6",
            "White noise falls with the scale; 1/f noise keeps its level",
            f"Scales 1, 10, 40: {listed(white)} against {listed(pink)}",
            [white[-1] < white[0] / 2, pink[-1] > 0.75 * pink[0]],
        ),
        Claim(
            "veMSE 5, 6",
            "veMSE of 1/f noise is steadier than MMSE at large scales",
            f"Mean SD at scales 21–40: {spread[0]:.2f} against {spread[1]:.2f}",
            [spread[0] < spread[1]],
        ),
        Claim(
            "veMSE 5, 6",
            "veMSE separates AR(2) from AR(3) at large scales; MMSE does not",
            f"Of scales 21–40, apart at {len(high & set(ours))}; MMSE at {len(high & set(theirs))}",
            [high <= set(ours), not high <= set(theirs)],
        ),
        Claim(
            "veMSE 6",
            "veMDE ranks the short-memory models consistently",
            f"AR(3), AR(2), AR(1), white at scale 10: {listed(order, 3)}",
            [rises(order)],
        ),
    ]
    return Finding([curves(name, runs) for name, runs in found.items()], claims)
