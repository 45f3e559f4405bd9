"""Whether a channel's raw samples in one window can be trusted."""

from typing import NamedTuple

import numpy as np

from entroscale.formats.recording import Samples

_SHORTEST_FLAT_RUN = 12  # samples; a Muse fills a lost packet with this many zeros
_EDGE_SHARE = 0.02  # a flat run that has only this share inside the window does not move it
_FEWEST_LEVELS = 16  # a signal with fewer is coarse or a square wave, not clipped


class Fault(NamedTuple):
    """A Reading's status other than "ok", with what happened and what to do."""

    status: str
    reason: str


def judge(samples: Samples, label: str, rate: float, artifact: float | None) -> Fault | None:
    """The first of missing, flat, clipped and artifact that applies; `artifact` is an amplitude."""
    low, high = samples.min(), samples.max()
    if not (np.isfinite(low) and np.isfinite(high)):
        return Fault("missing", f"{label} has missing samples: check its connection")
    if low == high:
        return Fault("flat", f"{label} is flat or railed: check its electrode and lead")
    flat = _flat_run(samples, rate, low, high)
    if flat != 0 and _is_clipped(samples, low, high):
        return Fault("clipped", f"{label} is clipped: lower the gain or reseat its electrode")
    if flat is not None:
        return Fault("flat", f"{label} goes flat for a stretch: check its electrode and lead")
    if artifact is not None and high - low > artifact / 2 and _excursion(samples) > artifact:
        return Fault("artifact", f"{label} has an artifact: keep still, or raise --artifact")
    return None


def _flat_run(samples: Samples, rate: float, low: float, high: float) -> float | None:
    """The value of a run of equal samples too long for quantisation to explain, if there is one."""
    repeats = samples[1:] == samples[:-1]
    if np.count_nonzero(repeats) < _SHORTEST_FLAT_RUN - 1:
        return None
    edges = np.concatenate([[0], np.flatnonzero(~repeats) + 1, [len(samples)]])
    lengths = np.diff(edges)
    repeating = np.count_nonzero(lengths > 1) / len(lengths)
    if repeating < 0.1:  # finely quantised: equal neighbours are rare accidents
        too_long = float(_SHORTEST_FLAT_RUN)
    else:
        usual = float(np.quantile(lengths, 0.95, method="lower"))
        too_long = min(max(_SHORTEST_FLAT_RUN, 0.5 * rate, 10 * usual), len(samples) / 2 + 1)
    for end in (0, -1):
        if lengths[end] < _EDGE_SHARE * len(samples) and low < samples[end] < high:
            lengths[end] = 0
    longest = int(lengths.argmax())
    return float(samples[edges[longest]]) if lengths[longest] >= too_long else None


def _is_clipped(samples: Samples, low: float, high: float) -> bool:
    """Whether samples pile up at an extreme, far more than on the levels next to it."""
    enough = max(5, 0.002 * len(samples))
    if max(np.count_nonzero(samples == low), np.count_nonzero(samples == high)) < enough:
        return False
    _, counts = np.unique(samples, return_counts=True)
    if len(counts) < _FEWEST_LEVELS:
        return False
    # A quantised sine dwells on its peak about 2.4 times as long as on the next level.
    return any(side[0] >= max(enough, 5 * side[1:4].max()) for side in (counts, counts[::-1]))


def _excursion(samples: Samples) -> float:
    """The greatest distance from the straight line through the samples."""
    ramp = np.linspace(-1.0, 1.0, len(samples))
    centred = samples - samples.mean()
    return float(np.abs(centred - ramp * (centred * ramp).sum() / (ramp * ramp).sum()).max())
