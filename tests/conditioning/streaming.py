"""Feeding a detector in chunks, for the tests of both detectors."""

from itertools import cycle

import numpy as np


def detect(detector, signal, sizes=None):
    """Times, intervals and verdicts, with the signal pushed in chunks of `sizes` in turn."""
    cycles, start = [], 0
    for size in cycle(sizes or [len(signal)]):
        cycles += detector.push(signal[start : start + size])
        start += size
        if start >= len(signal):
            break
    cycles += detector.flush()
    return (
        np.array([c.time for c in cycles]),
        np.array([c.interval for c in cycles]),
        np.array([c.accepted for c in cycles], dtype=bool),
    )


def greatest_lag(detector, signal, rate, size):
    """How far `settled` trails the signal at worst, having checked that it keeps its promise."""
    lag = 0.0
    for start in range(0, len(signal) - size, size):
        settled = detector.settled
        assert all(c.time > settled for c in detector.push(signal[start : start + size]))
        assert detector.settled >= settled
        lag = max(lag, (start + size) / rate - detector.settled)
    return lag
