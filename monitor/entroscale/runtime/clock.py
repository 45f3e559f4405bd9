"""What time it is in a run, also while no sample comes."""

from collections.abc import Callable

from entroscale.core.chunk import Chunk
from entroscale.runtime.events import Tick


class LiveClock:
    """A stream's time is that of its newest sample, plus the wait since it came.

    Each stream has its own, since a device that misses its declared rate falls behind the others.
    """

    def __init__(self, monotonic: Callable[[], float]) -> None:
        self._monotonic = monotonic
        self._heard: dict[str, tuple[float, float]] = {}  # the sample's time, and the computer's

    def hear(self, chunk: Chunk) -> None:
        self._heard = {**self._heard, chunk.stream.name: (chunk.end, self._monotonic())}

    def tick(self) -> Tick:
        heard, now = self._heard, self._monotonic()
        times = {name: end + now - since for name, (end, since) in heard.items()}
        return Tick(times[max(heard, key=heard.__getitem__)] if heard else 0.0, times)
