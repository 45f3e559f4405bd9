"""Ahmed and Mandic (2011, 2012): full MMSE of noises and autoregressive processes."""

from functools import partial

import numpy as np
from scipy.signal import lfilter

import entroscale as es
from benchmarks.papers.figures import curves
from benchmarks.papers.findings import Claim, Finding, listed, spans
from benchmarks.papers.runs import (
    AR,
    NOISES,
    apart,
    in_order,
    means_at,
    mixtures,
    over_scales,
    repeat,
    rises,
)

SAMPLES, SCALES = 10_000, 20
CORRELATION = 0.8  # The papers do not give theirs.


def white_and_pink_channels():
    panels, claims = [], []
    for source, channels in {"MMSE 2": 3, "Letter 2": 4}.items():
        found = over_scales(es.mmse, (channels, SAMPLES), SCALES, mixtures(channels))
        last = means_at(SCALES, found.values())
        statement = f"The more of {channels} channels are 1/f noise, the higher the large scales"
        claims.append(Claim(source, statement, f"Scale {SCALES}: {listed(last)}", [rises(last)]))
        panels.append(curves(f"Full MMSE, {channels} channels", found))
    return Finding(panels, claims)


def correlated_channels():
    models = {}
    for kind, (name, noise) in zip(("white", "pink"), NOISES.items(), strict=True):
        correlated = partial(es.correlated_noise, correlation=CORRELATION, kind=kind)
        models |= {name: noise, f"correlated {name}": correlated}
    naive = over_scales(partial(es.mmse, method="naive"), (3, SAMPLES), SCALES, models)
    full = {p: over_scales(es.mmse, (p, SAMPLES), SCALES, models) for p in (3, 2)}
    claims = [
        Claim(
            source,
            f"At large scales of {channels} channels, white < correlated white < 1/f < "
            "correlated 1/f",
            f"Scale {SCALES}: {listed(last := means_at(SCALES, full[channels].values()))}",
            np.diff(last) > 0,
        )
        for source, channels in {"MMSE 3": 3, "Letter 3": 2}.items()
    ]
    pairs = [(naive[name], naive[f"correlated {name}"]) for name in NOISES]
    blind = Claim(
        "MMSE 3",
        "Naive MMSE cannot tell correlated channels from independent ones",
        f"The same four at scale {SCALES}: {listed(means_at(SCALES, naive.values()))}",
        [SCALES not in [*apart(a, b), *apart(b, a)] for a, b in pairs],
    )
    panels = [curves(f"Full MMSE, {p} channels", found) for p, found in full.items()]
    return Finding([curves("Naive MMSE, 3 channels", naive), *panels], [*claims, blind], 3)


def _vector_ar(samples, channels, seed, order):
    """Two channels, each driven 80% by its own past and 20% by the other's, as in AR(order).

    The paper does not give its matrices. The sum and the difference of these channels are scalar
    processes, with gains of 0.8 ± 0.2.
    """
    coefficients, run_in = 0.5 ** np.arange(1, order + 1), 500
    total, difference = (
        lfilter([1], [1, *(-gain * coefficients)], seed.standard_normal(run_in + samples))[run_in:]
        for gain in (1, 0.6)
    )
    return np.array([total + difference, total - difference])


def autoregressive_orders():
    vector = {f"VAR({order})": partial(_vector_ar, order=order) for order in (1, 2, 3)}
    found = {
        "MSE": over_scales(es.mse, (1, SAMPLES), SCALES, AR),
        "Full MMSE": over_scales(es.mmse, (2, SAMPLES), SCALES, vector),
    }
    scalar, joint = (in_order(of.values()) for of in found.values())
    claim = Claim(
        "MMSE 4, 5",
        "The higher the order of an AR or vector AR process, the higher most scales",
        f"Orders 1–3 in that order at scales {spans(scalar)} of {SCALES}; vector {spans(joint)}",
        [len(ordered) > SCALES / 2 for ordered in (scalar, joint)],
    )
    return Finding([curves(name, of) for name, of in found.items()], [claim])


def _single_scale(x, m=2):
    return es.mmse(x, m=m, r=0.2, scales=1).entropy[0]


def short_series():
    lengths = [100, 200, 300, 500, 1000, 2000, 5000]
    panels, claims = [], []
    for source, channels in {"Letter 1": 3, "MEMD 6a": 5}.items():
        found = repeat(
            lambda draw, p=channels: [_single_scale(draw(n, p)) for n in lengths],
            lengths,
            NOISES,
            runs=30,
        )
        short, long = (means_at(n, found.values()) for n in (300, 5000))
        claims.append(
            Claim(
                source,
                f"Full MMSE of {channels} channels is consistent from N = 300 (r = 0.2)",
                f"White and 1/f: {listed(short)} at N = 300; {listed(long)} at N = 5000",
                np.abs(short / long - 1) < 0.1,
            )
        )
        panels.append(curves(f"Full MMSE, {channels} channels", found, "samples", log="x"))
    return Finding(panels, claims)


def long_vectors():
    def measure(draw):
        x = draw(40_000, 5)
        return [_single_scale(x, m) for m in range(1, 5)]

    found = repeat(measure, range(1, 5), NOISES, runs=3)
    white, pink = (runs.mean for runs in found.values())
    claim = Claim(
        "MEMD 6b",
        "Full MMSE of 5 × 40,000 samples does not depend on m, up to 4",
        f"m = 1–4: white {listed(white)}; 1/f {listed(pink)}",
        [np.abs(mean / mean[0] - 1).max() < 0.1 for mean in (white, pink)],
    )
    return Finding([curves("Full MMSE, 5 channels", found, "m")], [claim], 1)
