"""Whether a channel's raw samples in one window can be trusted."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from entroscale.conditioning.cleaning import faults
from entroscale.conditioning.trend import about_trend
from entroscale.core.messages import Fault
from entroscale.core.stream import Samples
from entroscale_kernels import scans

_EDGE_SHARE = 0.02  # a flat run that has only this share inside the window does not move it
_WILD = 1e8  # steps of the signal; a 24-bit converter spans under 2e7 of its smallest


def judge(
    samples: Samples,
    label: str,
    rate: float,
    artifact: float | None = None,
    allow: Collection[str] = (),
    unhummed: Samples | None = None,
) -> Fault | None:
    """The first of missing, flat, clipped and artifact that applies; `artifact` is an amplitude.

    `allow` passes "clipped" samples and a "flat" run, but never a channel that is flat throughout.
    The amplitude is that of the `unhummed` samples, if they are given.
    """
    samples = np.ascontiguousarray(samples)
    low, high, at_low, at_high, repeats = scans.outline(samples)
    if not (math.isfinite(low) and math.isfinite(high)):
        return Fault("missing", f"{label} has missing samples", "check its connection")
    if low == high:
        return Fault("flat", f"{label} is flat or railed", "check its electrode and lead")
    if _has_wild_sample(samples, high - low):
        what = f"{label} has a value that no amplifier gives"
        return Fault("artifact", what, "check its sender or its file")
    rests = repeats >= faults.SHORTEST_RUN - 1
    run = _flat_run(samples, rate, low, high) if rests else samples[:0]
    # A run of zeros is a dropout even where zero is the lowest value.
    dropout = len(run) and run[0] == 0 and np.count_nonzero(samples == 0) <= 2 * len(run)
    clipped = not dropout and _is_clipped(samples, {low: at_low, high: at_high})
    if clipped and "clipped" not in allow:
        return Fault("clipped", f"{label} is clipped", "lower the gain, or --allow clipped")
    if len(run) and "flat" not in allow and not (clipped and run[0] in (low, high)):
        return Fault("flat", f"{label} goes flat for a stretch", "check its electrode and lead")
    strays = samples if unhummed is None else unhummed
    if artifact is not None and high - low > artifact / 2 and _excursion(strays) > artifact:
        return Fault("artifact", f"{label} has an artifact", "keep still, or raise --artifact")
    return None


def extremes(samples: Samples) -> tuple[float, float]:
    """The least and the greatest; NaN if any sample is."""
    return scans.outline(np.ascontiguousarray(samples))[:2]


def _has_wild_sample(samples: Samples, extent: float) -> bool:
    """Whether the range dwarfs the signal's own steps, as a fault code such as 3.4e38 makes it."""
    steps = (abs(samples.item(at) - samples.item(at - 1)) for at in (1, len(samples) // 2, -1))
    if all(extent <= _WILD * step for step in steps):
        return False
    halves = np.abs(np.diff(samples / 2))  # so that none overflows
    moving = halves[halves > 0]
    return bool(len(moving)) and extent / 2 > _WILD * float(np.quantile(moving, 0.9))


def _flat_run(samples: Samples, rate: float, low: float, high: float) -> Samples:
    """The longest run of equal samples, if quantisation cannot explain it; else nothing."""
    if scans.longest_run(samples) < min(faults.SHORTEST_RUN, len(samples) / 2 + 1):
        return samples[:0]
    repeats = samples[1:] == samples[:-1]
    edges = np.concatenate([[0], np.flatnonzero(~repeats) + 1, [len(samples)]])
    lengths = np.diff(edges)
    usual = float(np.quantile(lengths, 0.95, method="lower"))
    too_long = faults.shortest_flat(lengths, usual, rate)
    for end in (0, -1):
        if lengths[end] < _EDGE_SHARE * len(samples) and low < samples[end] < high:
            lengths[end] = 0
    longest = int(lengths.argmax())
    if lengths[longest] < too_long:
        return samples[:0]
    return samples[edges[longest] : edges[longest + 1]]


def _is_clipped(samples: Samples, piles: Mapping[float, int]) -> bool:
    """Whether samples pile up at an extreme, far more than on the levels next to it."""
    enough = faults.smallest_pile(len(samples))
    brief = any(_is_brief_rail(samples, rail, count) for rail, count in piles.items())
    if not brief and max(piles.values()) < enough:
        return False
    _, counts = np.unique(samples, return_counts=True)
    if len(counts) < faults.FEWEST_LEVELS:
        return False
    return brief or faults.piles_up(counts, enough) or faults.piles_up(counts[::-1], enough)


def _is_brief_rail(samples: Samples, rail: float, count: int) -> bool:
    """Whether a repeated extreme, or one that the window's edge cuts, holds half the variance."""
    if count < 2 and rail not in (samples[0], samples[-1]):
        return False
    share = count / len(samples)
    return bool(share < 0.01 and share * (rail - samples.mean()) ** 2 > samples.var() / 2)


def _excursion(samples: Samples) -> float:
    """The greatest distance from the straight line through the samples."""
    return float(np.abs(about_trend(samples)).max())
