"""The one clock of a run's live streams and markers."""

import math
import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from entroscale.core.stream import Marker


class Timeline:
    """Time 0 is the first sample of any signal. Markers follow that signal's own pace."""

    def __init__(self) -> None:
        self.origin: float | None = None  # on this computer's LSL clock
        self.leader = ""
        self.drift = 0.0
        self._lock = threading.Lock()

    def begin(self, name: str, stamp: float) -> float:
        with self._lock:
            if self.origin is None:
                self.origin, self.leader = stamp, name
            return self.origin

    def placed(self, markers: deque[Marker]) -> Iterator[Marker]:
        """Take stamped markers off the queue. They stay on it until there is a time 0."""
        while markers and self.origin is not None:
            marker = markers.popleft()
            if math.isfinite(marker.time):
                yield replace(marker, time=max(0.0, marker.time - self.origin - self.drift))
