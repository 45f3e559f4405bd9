"""Xiao and Mandic (2022), section 4: added noise, the order of the channels, and run time."""

import time
from functools import partial
from itertools import pairwise

import numpy as np

import entroscale as es
from benchmarks.papers.figures import curves
from benchmarks.papers.findings import Claim, Finding, listed, spans
from benchmarks.papers.runs import AR, NOISES, Runs, apart, over_scales, stacked
from benchmarks.papers.vemse_parameters import RIVALS

SCALES = 40  # Section 4 does not state its range; this is that of section 3.


def _noisy(model, noise, amplitude):
    def draw(samples, channels, seed):
        signal = model(samples, channels, seed=seed)
        return signal + amplitude * noise(samples, channels, seed=seed)

    return draw


def _compared(families):
    """The panels, a row for each family of models; then each rival's runs by family."""
    found = {
        rival: {title: over_scales(f, (2, 3000), SCALES, of) for title, of in families.items()}
        for rival, f in RIVALS.items()
    }
    panels = [curves(f"{r}: {title}", found[r][title]) for title in families for r in RIVALS]
    return panels, *found.values()


def added_noise():
    both = _noisy(es.pink_noise, es.white_noise, 1)
    families = {"noises": {"white": es.white_noise, "1/f + white": both, "1/f": es.pink_noise}}
    for colour, noise in NOISES.items():
        families[f"20% {colour} noise"] = {n: _noisy(model, noise, 0.2) for n, model in AR.items()}
    panels, naive, ve = _compared(families)
    noises = apart(*ve.pop("noises").values())
    ours, theirs = ([apart(*found[title].values()) for title in ve] for found in (ve, naive))
    claims = [
        Claim(
            "veMSE 7",
            "At large scales 1/f > 1/f + white > white",
            f"Apart at scales {spans(noises)} of {SCALES}",
            [SCALES in noises],
        ),
        Claim(
            "veMSE 7",
            "With 20% white or 1/f noise added, veMSE still separates AR(1–3) at large scales; "
            "MMSE does not",
            f"Apart at scales {' and '.join(map(spans, ours))}; "
            f"MMSE at {' and '.join(map(spans, theirs))}",
            [*(SCALES in found for found in ours), *(SCALES not in found for found in theirs)],
        ),
    ]
    return Finding(panels, claims)


def channel_order():
    def both_ways(pairs):
        return {f"{a}, {b}": stacked(x, y) for two in pairs for (a, x), (b, y) in (two, two[::-1])}

    noisy = [((n, model), ("noisy", _noisy(model, es.white_noise, 1))) for n, model in AR.items()]
    unlike = pairwise({"white": es.white_noise, **AR}.items())
    panels, _, ve = _compared({"unlike": both_ways(unlike), "one noisy": both_ways(noisy)})
    means = np.array([runs.mean for runs in ve["unlike"].values()])
    first, middle, last = np.abs(means[::2] - means[1::2]).T[[0, SCALES // 2 - 1, -1]]
    claim = Claim(
        "veMSE 8",
        "At large scales, the order of the channels hardly matters",
        f"Swapping white and AR(1), AR(1) and AR(2), AR(2) and AR(3) moves scale 1 by "
        f"{listed(first)}; scale {SCALES // 2} by {listed(middle)}; {SCALES} by {listed(last)}",
        last < first / 2,
    )
    return Finding(panels, [claim])


def _milliseconds(estimator, samples=5000, channels=2, m=2, scale=1):
    x = es.white_noise(samples, channels, seed=0)
    seconds = []
    for _ in range(10):
        start = time.perf_counter()
        estimator(x, m=m, scales=[scale])
        seconds.append(time.perf_counter() - start)
    return 1000 * min(seconds)


def run_time():
    sweeps = {
        "scale": [1, 2, 3, 5, 7, 10],
        "samples": [1000, 2000, 5000, 10_000, 20_000],
        "channels": [2, 3, 4, 5, 6],
        "m": [2, 3, 4, 5],
    }
    panels, ratios = [], []
    for parameter, points in sweeps.items():
        found = {}
        for name, estimator in RIVALS.items():
            timed = partial(_milliseconds, estimator)
            times = [timed(**{parameter: point}) for point in points]
            found[name] = Runs(np.array(points), np.array([times]))
        log = "xy" if parameter == "samples" else ""
        panels.append(curves(f"Run time by {parameter}", found, parameter, "ms", log=log))
        ratios.extend(found["naive MMSE"].mean / found["veMSE"].mean)
    claim = Claim(
        "veMSE 9",
        "veMSE takes less time than MMSE",
        f"Over {len(ratios)} settings MMSE takes {min(ratios):.1f} to {max(ratios):.1f} times "
        "as long, in this implementation",
        [ratio > 1 for ratio in ratios],
    )
    return Finding(panels, [claim])
