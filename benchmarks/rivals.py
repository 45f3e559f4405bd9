"""Time the rival estimators beside their peers, and write their section of docs/performance.md.

python -m benchmarks.rivals
"""

import io
import math
import time
import warnings
from collections import defaultdict
from contextlib import redirect_stdout
from functools import partial
from importlib.metadata import version

import antropy
import EntropyHub
import neurokit2
import numpy as np

import entroscale as es
from benchmarks.evidence.rivals import ESTIMATORS
from benchmarks.kernel_peers import R, Work, coarse_grained, z_score
from benchmarks.kernel_signals import hard_signals, white
from benchmarks.kernels import milliseconds
from benchmarks.page import hardware, rewrite, table

ROUNDS = 7
CALLS_PER_ROUND = 3
LENGTHS = (10**3, 10**4, 10**5, 10**6)
RUNS = 200


def only_channel(x):
    return z_score(x)[0]


def bits(x):
    return (x[0] > np.median(x[0])).astype(np.uint32)


def at_every_scale(peer):
    return lambda channels: [[peer(y) for y in series] for series in channels]


def agree(ours, tolerance):
    """A check that a peer's result is within `tolerance` of what `ours` gives."""
    return lambda x, theirs: np.testing.assert_allclose(ours(x), theirs, rtol=0, atol=tolerance)


def each_channel(estimator, unit=1.0):
    """The peers take one channel at a time."""
    return lambda x: [estimator(row).entropy * unit for row in x]


def entropyhub_fuzzy(z):
    return EntropyHub.MvFuzzEn(z.T, Fx="gaussian", r=R * len(z))[0]


def check_neurokit_fuzzy(x, theirs):
    """Its membership is exp(−d / r) whatever it is asked, so only the order of size can agree."""
    assert 0.5 < theirs / es.fuzzy(x, scales=1).entropy[0] < 1


def check_neurokit_dispersion(x, theirs):
    """It z-scores each series again, and divides bits by ln(36)."""
    ours = [[es.dispersion(y, scales=1).entropy[0] for y in each] for each in coarse_grained(x)]
    np.testing.assert_allclose(np.array(theirs) * math.log(36) * math.log(2), ours, atol=0.05)


def one_scale(estimator):
    return lambda x: estimator(x, scales=1).entropy[0]


FUZZY, DISTRIBUTION, LEMPEL_ZIV = map(one_scale, (es.fuzzy, es.distribution, es.lempel_ziv))
WORKS = [
    Work(
        "Fuzzy, 2 × 2000, one scale",
        (2, 2000),
        FUZZY,
        z_score,
        {"EntropyHub": entropyhub_fuzzy},
        agree(FUZZY, 0.005),  # It takes one more vector at m.
        100,
    ),
    Work(
        "Fuzzy, 1 × 4000, one scale",
        (1, 4000),
        FUZZY,
        only_channel,
        {"NeuroKit2": lambda z: neurokit2.entropy_fuzzy(z, dimension=2, tolerance=R)[0]},
        check_neurokit_fuzzy,
        20,
    ),
    Work(
        "Permutation, 2 × 2000, 20 scales",
        (2, 2000),
        es.permutation,
        coarse_grained,
        {"antropy": at_every_scale(partial(antropy.perm_entropy, order=3, normalize=True))},
        agree(each_channel(es.permutation), 1e-9),
        3,
    ),
    Work(
        "Dispersion, 2 × 2000, 20 scales",
        (2, 2000),
        es.dispersion,
        coarse_grained,
        {"NeuroKit2": at_every_scale(lambda y: neurokit2.entropy_dispersion(y, dimension=2)[0])},
        check_neurokit_dispersion,
        30,
    ),
    Work(
        "Distribution, 1 × 4000, one scale",
        (1, 4000),
        DISTRIBUTION,
        only_channel,
        {
            "EntropyHub": lambda z: EntropyHub.DistEn(z, m=2, Bins=512)[0],
            "NeuroKit2": lambda z: neurokit2.entropy_distribution(z, dimension=2, bins=512)[0],
        },
        agree(DISTRIBUTION, 0.02),  # They take one more vector, which may be the farthest.
        20,
    ),
    Work(
        "Lempel-Ziv, 1 × 10,000, one scale",
        (1, 10_000),
        LEMPEL_ZIV,
        bits,
        {"antropy": partial(antropy.lziv_complexity, normalize=True)},
        agree(LEMPEL_ZIV, 1e-9),
        10,
    ),
]


def cpu_seconds(function, argument):
    start = time.process_time()
    function(argument)
    return time.process_time() - start


def race(work):
    """The fastest peer, its best time and ours. Every call gets new data."""
    random = np.random.default_rng(0)
    x = white(random, work.shape)
    for peer in work.peers.values():  # This warms up both sides, too.
        work.check(x, peer(work.prepare(x)))
    theirs, ours = defaultdict(list), []
    for _ in range(ROUNDS):
        signals = white(random, (CALLS_PER_ROUND, *work.shape))
        for name, peer in work.peers.items():
            theirs[name] += [cpu_seconds(peer, work.prepare(x)) for x in signals]
        ours += [cpu_seconds(work.ours, x) for x in signals]
    fastest = min(theirs, key=lambda name: min(theirs[name]))
    return fastest, min(theirs[fastest]), min(ours)


def best_on(function, make, shape, calls=ROUNDS):
    random = np.random.default_rng(0)
    return min(cpu_seconds(function, make(random, shape)) for _ in range(calls))


def race_table():
    rows = []
    for work in WORKS:
        peer, theirs, ours = race(work)
        verdict = "met" if theirs / ours >= work.target else "missed"
        hardest = max(best_on(work.ours, make, work.shape) for make in hard_signals().values())
        rows.append(
            [
                work.title,
                f"{peer}, {milliseconds(theirs)}",
                f"{milliseconds(ours)}, **{theirs / ours:.{1 if work.target < 10 else 0}f}×**",
                f"{work.target}×: {verdict}",
                milliseconds(hardest),
            ]
        )
    return table(["Work", "Fastest peer", "Ours", "Goal", "Ours on the hardest signal"], rows)


def growth_table():
    signals = {"White noise": white, **hard_signals()}
    signals.pop("Real EEG", None)  # The recording is too short.
    rows = [
        [name, *(f"{best_on(LEMPEL_ZIV, make, (1, n)) / n * 1e9:.0f} ns" for n in LENGTHS)]
        for name, make in signals.items()
    ]
    return table(["Lempel-Ziv, time for each sample", *(f"{n:,}" for n in LENGTHS)], rows)


def calibration_table():
    rows = []
    for name, estimator in ESTIMATORS.items():
        rows.append([name])
        for noise in (es.white_noise, es.pink_noise):
            signals = noise(1000, RUNS, seed=0)
            index = np.array([estimator(x, scales=5).complexity_index for x in signals])
            errors = [es.jackknife(estimator, x, scales=5) for x in signals]
            se = np.array([each.index_se for each in errors])
            covered = np.mean(abs(index - index.mean()) <= errors[0].t95 * se)
            rows[-1].append(f"{se.mean() / index.std(ddof=1):.1f}, {covered:.0%}")
    return table(["Estimator", "White noise", "1/f noise"], rows)


def hole_table():
    signals, scales = es.pink_noise(2000, RUNS, seed=0), (1, 5, 20)
    whole, rows = es.lempel_ziv(signals, scales).entropy, []
    for holes in (1, 3, 10, 30):
        period = 2000 // holes
        mask = (np.arange(2000) + period // 3) % period < period // 10
        rise = es.lempel_ziv(signals, scales, mask=mask).entropy / whole - 1
        rows.append([holes, *(f"{each:+.0%}" for each in rise)])
    return table(["Holes", *(f"Scale {scale}" for scale in scales)], rows)


def paragraphs():
    """The page's section, piece by piece."""
    yield race_table()
    yield growth_table()
    yield (
        f"The jackknife, on {RUNS} windows of 1 × 1000 samples with 5 scales: the index's mean "
        "standard error over its true SD, and how often the 95% interval covers its mean."
    )
    yield calibration_table()
    yield "Lempel-Ziv complexity of 2000 samples of 1/f noise with 10% masked, against none:"
    yield hole_table()


def main():
    es.set_threads(1)
    warnings.simplefilter("ignore", es.WeakEstimateWarning)
    peers = ", ".join(f"{name} {version(name)}" for name in ("antropy", "NeuroKit2", "EntropyHub"))
    origin = f"Measured by `python -m benchmarks.rivals` on {hardware()}. Peers: {peers}."
    with redirect_stdout(io.StringIO()):  # EntropyHub prints how many bins were empty.
        text = "\n\n".join([origin, *paragraphs()])
    print(text)
    rewrite("rivals", text)


if __name__ == "__main__":
    main()
