"""Ahmed et al. (2012): MEMD as a filter bank, and MEMD-enhanced MMSE of noises."""

from functools import partial

import numpy as np

import entroscale as es
from benchmarks.papers.figures import curves
from benchmarks.papers.findings import Claim, Finding, listed, spans
from benchmarks.papers.runs import NOISES, apart, in_order, means_at, mixtures, over_scales
from entroscale_kernels.pool import run_all

SAMPLES, MODES, REALISATIONS = 1000, 6, 100
FREQUENCY = np.fft.rfftfreq(SAMPLES)[1:]


def _fast_modes(x):
    return es.memd(x, max_modes=MODES + 1)[:MODES]


def _white_noise_modes(channels):
    """(realisations, modes, channels, samples) by MEMD, and by EMD of each channel alone."""
    noises = [es.white_noise(SAMPLES, channels, seed=seed) for seed in range(REALISATIONS)]
    return {
        "MEMD": np.array(run_all(_fast_modes, noises)),
        "EMD of each channel": np.array([np.hstack([_fast_modes(c) for c in x]) for x in noises]),
    }


def _draw_spectra(title, power, axes):
    for mode, spectra in enumerate(power.mean(axis=0)):
        axes.loglog(FREQUENCY, spectra.T, color=f"C{mode}", lw=0.5)
    axes.set(title=f"{title}: modes 1–{MODES} of 8 channels", ylim=(1e-3, 2))
    axes.set(xlabel="cycles per sample", ylabel="power")


def filter_bank():
    power = {
        name: np.abs(np.fft.rfft(modes)[..., 1:]) ** 2 / SAMPLES
        for name, modes in _white_noise_modes(8).items()
    }
    joint, alone = (p @ FREQUENCY / p.sum(axis=-1) for p in power.values())
    centres = joint.mean(axis=(0, 2))
    steps = centres[:-1] / centres[1:]
    scatter = [100 * np.mean(c.std(axis=2, ddof=1) / c.mean(axis=2)) for c in (joint, alone)]
    claims = [
        Claim(
            "MEMD 3",
            "MEMD of white noise is a quasi-dyadic filter bank",
            f"From each mode to the next, the mean frequency falls by a factor of {listed(steps)}",
            np.abs(steps / 2 - 1) < 0.25,
        ),
        Claim(
            "MEMD 3",
            "The channels' bands align better than with EMD of each channel",
            f"A mode's mean frequency varies between channels by {scatter[0]:.1f}%, "
            f"against {scatter[1]:.1f}%",
            [scatter[0] < scatter[1]],
        ),
    ]
    return Finding([partial(_draw_spectra, *item) for item in power.items()], claims)


def _draw_matrix(title, matrix, axes):
    edges = np.arange(MODES + 1) + 0.5
    mesh = axes.pcolormesh(edges, edges, matrix, vmin=0, cmap="Blues")
    axes.figure.colorbar(mesh, label="mean |correlation|")
    axes.set(
        title=title, xlabel="mode of channel 2", ylabel="mode of channel 1", ylim=edges[[-1, 0]]
    )


def mode_alignment():
    matrices = {
        name: np.mean(
            [np.abs(np.corrcoef(m[:, 0], m[:, 1])[:MODES, MODES:]) for m in modes], axis=0
        )
        for name, modes in _white_noise_modes(2).items()
    }
    joint, alone = (100 * np.trace(matrix) / matrix.sum() for matrix in matrices.values())
    claim = Claim(
        "MEMD 4",
        "Correlation between two channels' modes keeps closer to the diagonal than with EMD",
        f"{joint:.0f}% of it lies on the diagonal, against {alone:.0f}%",
        [joint > alone],
    )
    return Finding([partial(_draw_matrix, *item) for item in matrices.items()], [claim])


def enhanced_noises():
    coarse = over_scales(es.mmse, (2, 5000), 20, NOISES)
    modal = over_scales(es.memd_mmse, (2, 5000), 9, NOISES)
    white, pink = modal.values()
    above, below = apart(pink, white), apart(white, pink)
    # Coarse graining at scale s leaves white noise 1/s of its variance.
    modes = es.memd(es.white_noise(5000, 2, seed=0), max_modes=5)
    equivalent = np.array([1 / modes[n:].sum(axis=0).var() for n in range(1, 5)])
    claims = [
        Claim(
            "MEMD 7",
            "White noise is above 1/f noise at the first MEMD scale, and below it at later ones",
            f"Above at scale {spans(above)}; below at {spans(below)} of 9",
            [1 in above, len(below) > 4],
        ),
        Claim(
            "MEMD 7",
            "In white noise, MEMD scale n keeps about the band of coarse-grained scale 2ⁿ⁻¹",
            f"n = 2–5 keep as much variance as scales {listed(equivalent, 1)}",
            np.abs(equivalent / [2, 4, 8, 16] - 1) < 0.25,
        ),
    ]
    return Finding([curves("Full MMSE", coarse), curves("MEMD-enhanced MMSE", modal)], claims)


def enhanced_mixtures():
    found = over_scales(es.memd_mmse, (3, 10_000), 8, mixtures(3))
    ordered = in_order(found.values())
    claim = Claim(
        "MEMD 8",
        "The more of 3 channels are 1/f noise, the higher the later MEMD scales",
        f"In that order at scales {spans(ordered)} of 8; "
        f"scale 5: {listed(means_at(5, found.values()))}",
        [scale in ordered for scale in range(5, 9)],
    )
    return Finding([curves("MEMD-enhanced MMSE, 3 channels", found)], [claim], 1)
