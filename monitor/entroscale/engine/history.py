"""A stream's latest raw samples, so that new settings need not wait for a window to fill."""

from collections import deque

from entroscale.core.chunk import Chunk, joined
from entroscale.core.stream import Stream

_SECONDS = 900.0  # a default window of heartbeats, and more
_VALUES = 8_000_000  # 64 MB
_LOOSE_CHUNKS = 64


class History:
    """The last samples since a gap that was no short loss. How many does not depend on chunks."""

    def __init__(self, stream: Stream) -> None:
        self._rate, width = stream.rate or 2.0, len(stream.channels) or 1
        self.whole = True  # it holds every sample that it was given
        self._capacity = max(1, int(min(_SECONDS * self._rate, _VALUES / width)))
        self._joined: deque[Chunk] = deque()
        self._loose: list[Chunk] = []
        self._last: Chunk | None = None
        self._count = 0

    def push(self, chunk: Chunk) -> None:
        if self._last is not None and not chunk.continues(self._last) and chunk.since is None:
            self._joined.clear()
            self.whole = False
            self._loose, self._count = [], 0
        self._last = chunk
        self._loose.append(chunk)
        self._count += len(chunk)
        if len(self._loose) >= _LOOSE_CHUNKS or chunk.samples.size > 10_000:
            self._trim()

    def chunks(self, seconds: float = _SECONDS) -> list[Chunk]:
        """The last `seconds` of samples, or all that is held."""
        self._trim()
        older = self._count - int(min(seconds, _SECONDS) * self._rate) - 1
        chunks = []
        for chunk in self._joined:
            if older < len(chunk):
                chunks.append(chunk[max(older, 0) :])
            older -= len(chunk)
        return chunks

    def _trim(self) -> None:
        self._joined.extend(joined(self._loose))
        self._loose = []
        while self._count > self._capacity:
            self.whole = False
            oldest = self._joined.popleft()
            excess = min(len(oldest), self._count - self._capacity)
            self._count -= excess
            if excess < len(oldest):
                self._joined.appendleft(oldest[excess:])
