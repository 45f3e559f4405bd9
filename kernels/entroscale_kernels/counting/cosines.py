"""The tally of the cosines between successive delay vectors, at every scale."""

import numpy as np

from entroscale_kernels.compiling import compiled, inlined
from entroscale_kernels.counting.graining import Integers, coarse_grain
from entroscale_kernels.counting.moments import Reals
from entroscale_kernels.counting.patterns import clear_rounding, shannon


@compiled
def cosine_entropies(
    data: Reals, scales: Integers, m: int, lag: int, edges: Reals
) -> tuple[Reals, Integers]:
    """At each scale: the entropy of all channels' cosines between these edges, from −1 to 1, and
    the fewest pairs of whole vectors in any channel. Channel c is embedded at dimension m + c.
    """
    channels, samples = data.shape
    entropy, pairs = np.empty(len(scales), np.float64), np.empty(len(scales), np.int64)
    means, norms, cosines = np.empty(samples), np.empty(samples), np.empty(samples)
    tally = np.empty(len(edges) - 1, np.int64)
    for place in range(len(scales)):
        series, pairs[place] = means[: samples // scales[place]], samples
        for cell in range(len(tally)):
            tally[cell] = 0
        for channel in range(channels):
            coarse_grain(data[channel], scales[place], series)
            clear_rounding(series)
            vectors = len(series) - (m + channel - 1) * lag
            whole = _fill_cosines(series, m + channel, lag, norms[:vectors], cosines[: vectors - 1])
            pairs[place] = min(pairs[place], whole)
            _add_to_tally(cosines[: vectors - 1], edges, tally)
        entropy[place] = shannon(tally)
    return entropy, pairs


@compiled
def _fill_cosines(series: Reals, dimension: int, lag: int, norms: Reals, cosines: Reals) -> int:
    """NaN stands where there is no angle. Returns how many pairs have no sample left out."""
    for t in range(len(norms)):
        norms[t] = 0.0
    for t in range(len(cosines)):
        cosines[t] = 0.0
    for k in range(dimension):
        values = series[k * lag :]
        for t in range(len(norms)):
            norms[t] += values[t] * values[t]
        for t in range(len(cosines)):
            cosines[t] += values[t] * values[t + 1]
    for t in range(len(norms)):
        norms[t] = np.sqrt(norms[t])
    whole = 0
    for t in range(len(cosines)):
        length = norms[t] * norms[t + 1]
        whole += not np.isnan(length)
        cosines[t] = cosines[t] / length if length > 0 else np.nan
    return whole


@inlined
def _add_to_tally(cosines: Reals, edges: Reals, tally: Integers) -> None:
    """As `np.histogram` counts. Ties lie on edges, so the nearest edge is compared with."""
    bins = len(tally)
    for t in range(len(cosines)):
        if not np.isnan(cosines[t]):
            cosine = min(max(cosines[t], -1.0), 1.0)
            nearest = np.int64((cosine + 1) * (bins / 2) + 0.5)
            tally[np.uint64(min(nearest - (cosine < edges[np.uint64(nearest)]), bins - 1))] += 1
