"""Sizes past which a request, a header or a stream is refused before anything is allocated."""

MAX_CHANNELS = 4096
MAX_RATE = 1_000_000.0
MAX_WINDOW = 2_000_000
MAX_SCALES = 1000
MAX_DIMENSION = 32
MAX_SURROGATES = 1000
MAX_BUFFERED_VALUES = 250_000_000  # channels × window: 2 GB of float64
