"""Time stamps as real devices and their bridges make them."""

import numpy as np


def even(n, rate, rng):
    return np.arange(n) / rate


def _packets(n, size, true_rate, rng, lateness):
    packet = np.arange(n) // size
    arrival = (np.arange(packet[-1] + 1) + 1) * size / true_rate
    return (arrival + rng.exponential(lateness, len(arrival)))[packet]


def polar_bunched(n, rate, rng):
    """73 samples share their packet's arrival time; the clock runs 2% slow."""
    return _packets(n, 73, rate * 0.98, rng, 0.03)


def polar_backdated(n, rate, rng):
    """Stamps are counted back from the arrival, so some step backwards; 2% fast."""
    return _packets(n, 73, rate * 1.02, rng, 0.03) - (72 - np.arange(n) % 73) / rate


def muse(n, rate, rng):
    return 1.7e9 + np.round(_packets(n, 12, rate, rng, 0.008) - (11 - np.arange(n) % 12) / rate, 3)


def openbci(n, rate, rng):
    return np.maximum.accumulate(np.arange(n) / rate + rng.exponential(0.012, n))


def half_rate(n, rate, rng):
    return openbci(n, rate / 2, rng)


def sleeping(n, rate, rng):
    """A loop that sleeps between samples, and now and then oversleeps."""
    stalls = 0.06 * (rng.random(n) < 0.001)
    return np.cumsum(1 / rate + rng.exponential(0.0005, n) + stalls)


PATTERNS = {
    sleeping: 100,
    even: 1000,
    polar_bunched: 130,
    polar_backdated: 130,
    muse: 256,
    openbci: 250,
    half_rate: 250,
}
