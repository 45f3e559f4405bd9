"""Time the sample-entropy kernels beside their peers, and write the tables of docs/performance.md.

    python -m benchmarks.kernels

Set ENTROSCALE_DATA to the public data folder to include real EEG.
"""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import psutil

from benchmarks.kernel_peers import WORKS
from benchmarks.kernel_signals import hard_signals
from benchmarks.page import hardware, has_avx512, rewrite, table
from entroscale_kernels.cautions import advised_samples
from entroscale_kernels.curve import WeakEstimateWarning
from entroscale_kernels.estimators.mmse import mmse
from entroscale_kernels.estimators.mse import mse
from entroscale_kernels.estimators.vemse import vemse
from entroscale_kernels.signals import pink_noise

# The peers lose AVX-512 too: antropy is compiled by Numba, and NumPy's sort is vectorised.
WITHOUT_AVX512 = {
    "NUMBA_CPU_NAME": "x86-64-v3",
    "NUMBA_CPU_FEATURES": "-avx512f",
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
}


def probe(*arguments, **environment):
    done = subprocess.run(
        [sys.executable, "-m", "benchmarks.kernel_probes", *map(str, arguments)],
        cwd=Path(__file__).parents[1],
        env={**os.environ, **environment},
        stdout=subprocess.PIPE,
        check=True,
    )
    return json.loads(done.stdout)


def milliseconds(seconds):
    value = seconds * 1e3
    return f"{value:.2f} ms" if value < 10 else f"{value:.0f} ms"


def race_table(**environment):
    rows, wide = [], has_avx512() and not environment
    for work, (peer, theirs, *ours) in zip(WORKS, probe("race", **environment), strict=True):
        goal = work.target if wide else work.narrow_target or work.target
        if goal <= 1:
            cells = [f"{milliseconds(each)}, {each / theirs:.1f}× its time" for each in ours]
            target = f"at most {1 / goal:.0f}× its time"
        else:
            cells = [f"{milliseconds(each)}, **{theirs / each:.0f}×**" for each in ours]
            target = f"{goal}×"
        alone, together = (theirs / each >= goal for each in ours)
        verdict = "met" if alone else "met only with all threads" if together else "missed"
        rows.append([work.title, f"{peer}, {milliseconds(theirs)}", *cells, f"{target}: {verdict}"])
    return table(["Work", "Fastest peer", "One thread", "All threads", "Goal"], rows)


def hard_table(*environments):
    runs = [probe("hard", **environment) for environment in environments]
    rows = []
    for title in runs[0]:
        ratios = zip(*(run[title] for run in runs), strict=True)
        rows.append([title, *(" / ".join(f"{each:.1f}" for each in cell) for cell in ratios)])
    return table(["Work", *hard_signals()], rows)


def growth_table():
    rows = [
        [title, milliseconds(usual), milliseconds(tenfold), f"{tenfold / usual:.0f}×"]
        for title, (usual, tenfold) in probe("growth").items()
    ]
    return table(["Work", "Time", "With ten times the samples", "Growth"], rows)


def memory_table():
    rows = [
        [title, *(f"{probe('memory', name, p, n // p) / 1e6:.0f} MB" for n in (10**5, 10**6))]
        for title, name, p in (
            ("MSE", "mse", 1),
            ("veMSE, 4 channels", "vemse", 4),
            ("Full MMSE, 2 channels", "mmse", 2),
        )
    ]
    return table(["Work", "100,000 samples in all", "1,000,000"], rows)


def start_up_table():
    with tempfile.TemporaryDirectory() as cache:
        rows = [
            [title, *(f"{each:.2f} s" for each in probe("start_up", NUMBA_CACHE_DIR=cache))]
            for title in ("Very first run, compiling", "From the cache")
        ]
    return table(["Start", "Import and first veMSE or MSE curve", "Then the first MMSE"], rows)


def caution_table(runs=400):
    """How often 1/f noise is undefined at the advised length, and at half of it."""
    rows = []
    for title, method, estimator, channels in (
        ("MSE", "mse", mse, 1),
        ("veMSE, 2 channels", "vemse", vemse, 2),
        ("Full MMSE, 2 channels", "mmse", mmse, 2),
        ("Naive MMSE, 2 channels", "mmse-naive", partial(mmse, method="naive"), 2),
    ):
        rows.append([title])
        for m in (2, 3, 4):
            advised = advised_samples(method, channels, m, 1)
            at, half = (
                _undefined(estimator, channels, n, m, runs) for n in (advised, advised // 2)
            )
            rows[-1].append(f"{advised} ({at:.0%}, {half:.0%})")
    return table(["Method", "m = 2", "m = 3", "m = 4"], rows)


def _undefined(estimator, channels, samples, m, runs):
    signals = pink_noise(samples, channels=channels * runs, seed=0).reshape(runs, channels, samples)
    with warnings.catch_warnings(action="ignore", category=WeakEstimateWarning):
        return np.mean([np.isnan(estimator(x, m=m, scales=1).complexity_index) for x in signals])


def paragraphs(masked):
    """The page's section, piece by piece. `masked` is the environment without AVX-512, if any."""
    peers = ", ".join(f"{name} {version(name)}" for name in ("antropy", "NeuroKit2", "EntropyHub"))
    yield f"Measured by `python -m benchmarks.kernels` on {hardware()}. Peers: {peers}."
    if psutil.cpu_percent(interval=2) > 25:
        yield "**Other work was running: times are too long, and ratios unreliable. Run it again.**"
    yield "### Beside the peers"
    yield race_table()
    if masked:
        yield "With AVX-512 masked off, which leaves AVX2, for the peers too:"
        yield race_table(**masked)
    yield "### Hard signals"
    both = ", with / without AVX-512" if masked else ""
    yield f"Time over that of white noise of the same size, on one thread{both}. The goal is 4."
    yield hard_table({}, masked) if masked else hard_table({})
    yield "### Growth and memory"
    yield growth_table()
    yield "Peak memory above the import, with the data and all threads. The goal is 300 MB."
    yield memory_table()
    yield "### Start-up"
    yield start_up_table()
    yield "### Shortest advised series"
    yield (
        "Below this many samples at the largest scale, a curve carries a caution. In brackets: how "
        "often the entropy of 1/f noise is undefined at that length, and at half of it."
    )
    yield caution_table()


def main():
    written = []
    with tempfile.TemporaryDirectory() as cache:
        masked = {**WITHOUT_AVX512, "NUMBA_CACHE_DIR": cache} if has_avx512() else None
        for paragraph in paragraphs(masked):
            print(paragraph, end="\n\n", flush=True)
            written.append(paragraph)
    rewrite("kernels", "\n\n".join(written))


if __name__ == "__main__":
    main()
