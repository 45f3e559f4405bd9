"""Sizes past which a request, a header or a stream is refused before anything is allocated."""

import os

from entroscale.core.errors import SettingsError

MAX_CHANNELS = 4096
MAX_RATE = 1_000_000.0
MAX_WINDOW = 2_000_000
MAX_SCALES = 1000
MAX_DIMENSION = 32
MAX_SMOOTHING = 600.0  # s
MAX_SURROGATES = 1000
MAX_CELLS = 250_000_000  # of a table, which is read whole: 2 GB

# Estimated seconds of one core.
MAX_CURVE_SECONDS = 120.0  # for one curve of a sliding window
MAX_HOP_SECONDS = 3600.0  # for all the curves of one window

MEMORY_VARIABLE = "ENTROSCALE_MEMORY_GB"


def max_memory() -> float:
    """The bytes that a run's windows and the kernels' work on them may take."""
    text = os.environ.get(MEMORY_VARIABLE) or "2"
    if not text.replace(".", "", 1).isdecimal() or not float(text):
        raise SettingsError(f"{MEMORY_VARIABLE} is {text!r}; give a number above 0, such as 8")
    return float(text) * 1e9
