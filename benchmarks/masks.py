"""What a mask costs, and whether the jackknife's standard errors are the right size.

python -m benchmarks.masks
"""

import time
import warnings
from functools import partial

import numpy as np

from benchmarks.page import hardware, rewrite, table
from entroscale_kernels.curve import WeakEstimateWarning
from entroscale_kernels.estimators.diversity import vemde
from entroscale_kernels.estimators.mmse import mmse
from entroscale_kernels.estimators.mse import mse
from entroscale_kernels.estimators.vemse import vemse
from entroscale_kernels.jackknife import jackknife
from entroscale_kernels.pool import set_threads
from entroscale_kernels.signals import ar_process, correlated_noise, pink_noise, white_noise

ROUNDS = 30
# Every call gets new data and a new mask, or the branch predictor would learn them.
CALLS_PER_ROUND = 10
WORKS = {
    "veMSE, 2 × 4000": (vemse, (2, 4000)),
    "MSE, 1 × 2000": (mse, (1, 2000)),
    "Full MMSE, 2 × 3000": (mmse, (2, 3000)),
    "Naive MMSE, 2 × 3000": (partial(mmse, method="naive"), (2, 3000)),
    "Composite veMSE, 2 × 4000": (partial(vemse, composite=True), (2, 4000)),
    "Composite MSE, 1 × 2000": (partial(mse, composite=True), (1, 2000)),
    "veMDE, 2 × 4000": (vemde, (2, 4000)),
}

CHANNELS, SAMPLES = 2, 2000
RUNS = 400
TRUTH_RUNS = 4000
# A resonance at 10 Hz for a rate of 128 Hz, with a pole of radius 0.95.
ALPHA = [2 * 0.95 * np.cos(2 * np.pi * 10 / 128), -(0.95**2)]
NOISES = {
    "White": white_noise,
    "1/f": pink_noise,
    "AR(3)": partial(ar_process, order=3),
    "Alpha-like": partial(ar_process, coefficients=ALPHA),
    "1/f, channels correlated 0.8": partial(correlated_noise, correlation=0.8, kind="pink"),
    "Nearly brown: AR(1), 0.98": partial(ar_process, coefficients=[0.98]),
}


def unmasked(random, samples):
    return None


def stretches(random, samples):
    """20% of the samples: one stretch at a random place in each quarter."""
    mask = np.zeros((4, samples // 4), bool)
    for quarter in mask:
        start = random.integers(samples // 5)
        quarter[start : start + samples // 20] = True
    return mask.ravel()


def scattered(random, samples):
    return random.random(samples) < 0.03


def cost_table():
    set_threads(1)
    try:
        rows = [[title, *_costs(*work)] for title, work in WORKS.items()]
    finally:
        set_threads(None)
    return table(["Work", "No mask", "20% in stretches", "3% scattered"], rows)


def _costs(estimator, shape):
    """The median call of each mask's best round. The masks take turns, to share any slow spell."""
    random, makers = np.random.default_rng(0), (unmasked, stretches, scattered)
    times = np.zeros((ROUNDS, CALLS_PER_ROUND, len(makers)))
    for taken in times:
        for call in range(CALLS_PER_ROUND):
            for place in random.permutation(len(makers)):
                x, mask = random.standard_normal(shape), makers[place](random, shape[1])
                start = time.perf_counter()
                estimator(x, mask=mask)
                taken[call, place] = time.perf_counter() - start
    plain, *masked = np.median(times, axis=1).min(axis=0)
    return [f"{plain * 1e3:.2f} ms", *(f"{each / plain:.2f}" for each in masked)]


def calibration_table():
    rows = [
        [title, share, *_calibration(noise, make_mask)]
        for title, noise in NOISES.items()
        for share, make_mask in (("0%", unmasked), ("20%", stretches))
    ]
    header = ["Noise", "Masked", "True SD", "SE / SD", "Covered", "Undefined", "Single scales"]
    return table(header, rows)


def _calibration(noise, make_mask):
    """The truth comes from runs of its own. A run without an interval counts as not covered."""
    random = np.random.default_rng(0)

    def windows(count):
        for _ in range(count):
            yield noise(SAMPLES, CHANNELS, seed=random), make_mask(random, SAMPLES)

    truth = np.array([vemse(x, mask=mask).entropy for x, mask in windows(TRUTH_RUNS)])
    mean, sd = np.nanmean(truth.sum(axis=1)), np.nanstd(truth.sum(axis=1), ddof=1)
    runs = [(vemse(x, mask=mask), jackknife(vemse, x, mask=mask)) for x, mask in windows(RUNS)]
    index_se = [errors.index_se for _, errors in runs]
    covered = [abs(c.complexity_index - mean) <= errors.t95 * errors.index_se for c, errors in runs]
    single = np.nanmean([e.se for _, e in runs], axis=0) / np.nanstd(truth, axis=0, ddof=1)
    return [
        f"{sd:.2f}",
        f"{np.nanmean(index_se) / sd:.2f}",
        f"{np.mean(covered):.1%}",
        f"{np.isnan(index_se).mean():.1%}",
        f"{single.min():.2f} to {single.max():.2f}",
    ]


def paragraphs():
    """The page's section, piece by piece."""
    yield f"Measured by `python -m benchmarks.masks` on {hardware()}."
    yield "### The cost of a mask"
    yield "Time over that without a mask, for 20 scales on one thread. The goal is 1.3 at most."
    yield cost_table()
    yield "### The jackknife"
    yield (
        f"The complexity index of veMSE, {CHANNELS} × {SAMPLES} samples, 20 scales, 10 blocks. The "
        f"mean standard error of {RUNS} runs is set against the SD of {TRUTH_RUNS} others; the "
        "goal is 0.8 to 1.5. The 95% interval should cover those others' mean in 90% of the runs "
        "or more. The last column is the range of SE / SD over the scales."
    )
    yield calibration_table()


def main():
    with warnings.catch_warnings(action="ignore", category=WeakEstimateWarning):
        text = "\n\n".join(paragraphs())
    print(text)
    rewrite("masks", text)


if __name__ == "__main__":
    main()
