"""Time MEMD beside modewise, and a live hop of MEMD-enhanced MMSE, for docs/performance.md.

python -m benchmarks.memd
"""

from functools import partial
from importlib.metadata import version
from statistics import median

import modewise
import numpy as np

import entroscale as es
from benchmarks.kernel_probes import seconds
from benchmarks.page import hardware, rewrite, table
from entroscale_kernels.estimators.memd_entropy import usual_scales

SIGNALS = 9
GOALS = {(3, 1000): 20, (8, 1000): None, (3, 5000): None}  # Times as fast as modewise.
HOP_SHAPE, HOP_SECONDS = (2, 2000), 1


def peer(x):
    return modewise.memd(x, 1.0).modes[::-1]


def race_row(channels, samples):
    signals = [es.white_noise(samples, channels, seed=seed) for seed in range(SIGNALS)]
    difference = np.abs(es.memd(signals[0]) - peer(signals[0])).max()  # Also the warm-up.
    theirs, ours = np.array([[seconds(peer, x), seconds(es.memd, x)] for x in signals]).T
    ratio, goal = median(theirs / ours), GOALS[channels, samples]
    return [
        f"{channels} × {samples}",
        f"{1000 * median(theirs):.0f} ms",
        f"{1000 * median(ours):.0f} ms, **{ratio:.1f}×**",
        f"{difference:.0e}",
        f"{goal}×: {'met' if ratio >= goal else 'missed'}" if goal else "",
    ]


def hop_row(drop):
    channels, samples = HOP_SHAPE
    scales = usual_scales(samples, drop)
    hop = partial(es.memd_mmse, scales=scales, drop=drop)
    signals = [es.pink_noise(samples, channels, seed=seed) for seed in range(3 * SIGNALS)]
    hop(signals[0])
    times = [seconds(hop, x) for x in signals]
    return [
        f"{channels} × {samples}, {scales} scales, {drop} modes dropped",
        f"{1000 * median(times):.0f} ms",
        f"{1000 * max(times):.0f} ms",
        f"{HOP_SECONDS} s: {'met' if max(times) < HOP_SECONDS else 'missed'}",
    ]


def main():
    es.set_threads(1)
    race = table(
        ["White noise", f"modewise {version('modewise')}", "`memd`", "Largest difference", "Goal"],
        [race_row(*shape) for shape in GOALS],
    )
    hops = table(["`memd_mmse` of 1/f noise", "Median", "Slowest", "Goal"], map(hop_row, (0, 2)))
    text = f"{race}\n\n{hops}\n\nOne thread, by `python -m benchmarks.memd` on {hardware()}."
    print(text)
    rewrite("memd", text)


if __name__ == "__main__":
    main()
