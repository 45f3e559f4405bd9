"""A recording as events, in the order of time and as fast as they are taken."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Iterator, Mapping

from entroscale.core.chunk import Chunk
from entroscale.core.events import Event, Opened, StoredSettings
from entroscale.core.losses import origins
from entroscale.core.stream import Marker
from entroscale.formats.recording import Cue, Recording, Track

_BLOCK_VALUES = 500_000  # read at once
_STRIDE = 5.0  # s; how far one track may run ahead of another


class _Reader:
    """A position in a track, with the block of samples ahead of it."""

    def __init__(self, track: Track, rows: tuple[int, ...] | None, start: float) -> None:
        self.track = track
        self.limit = 0
        self._rows = rows
        self._starts = [anchor.start for anchor in track.anchors]
        self._origins = origins(track.anchors, track.stream.rate)
        self.position = self._sample_at(start)
        self._block: Chunk | None = None
        self._loaded = (0, 0)

    def _sample_at(self, time: float) -> int:
        rate, anchors = self.track.stream.rate, self.track.anchors
        at = bisect_right(anchors, time, key=lambda anchor: anchor.time) - 1
        if rate is None or at < 0:
            return 0
        stop = [*self._starts, self.track.n_samples][at + 1]
        return min(stop, anchors[at].start + int((time - anchors[at].time) * rate))

    def peek(self) -> Chunk | None:
        """The next samples, up to an anchor, the block's end or `limit`."""
        if self.position >= self.limit:
            return None
        if self._block is None or self.position >= self._loaded[1]:
            self._block = self._load()
        first, stop = self._loaded
        at = bisect_right(self._starts, self.position) - 1
        anchor, following = self.track.anchors[at], self._starts[at + 1 : at + 2]
        part = self._block[self.position - first : min([stop, self.limit, *following]) - first]
        origin, since = self._origins[at]
        return Chunk(
            part.stream,
            part.samples,
            origin,
            anchor.index + self.position - anchor.start,
            anchor.drift,
            part.times,
            part.normal,
            rows=self._rows,
            since=since,
        )

    def _load(self) -> Chunk:
        track, start = self.track, self.position
        width = len(track.stream.channels)
        stop = min(track.n_samples, start + max(4096, _BLOCK_VALUES // width))
        self._loaded = (start, stop)
        return Chunk(
            track.stream,
            track.load(self._rows or range(width), start, stop),
            0.0,
            start,
            times=None if track.times is None else track.times[start:stop],
            normal=None if track.normal is None else track.normal[start:stop],
        )


def _same_moment(cue: Cue, other: Cue) -> bool:
    return sum(cue.positions.values()) == sum(other.positions.values())


class Playback:
    """One pass through a recording, from `start` seconds.

    `rows` names the only tracks and channels to read.
    """

    def __init__(
        self,
        recording: Recording,
        start: float = 0.0,
        rows: Mapping[Track, tuple[int, ...]] | None = None,
    ) -> None:
        self._readers = [
            _Reader(track, None if rows is None else rows[track], start)
            for track in recording.tracks
            if rows is None or track in rows
        ]
        self._cues = deque(recording.cues or [Cue({}, opens=track) for track in recording.tracks])
        self._markers = deque(sorted(recording.markers, key=lambda marker: marker.time))
        self.finished = False

    @property
    def next_time(self) -> float:
        """When the next sample is taken, which may be after a long gap."""
        return min((c.start for reader in self._readers if (c := reader.peek())), default=0.0)

    def until(self, time: float = math.inf) -> Iterator[Event]:
        """The events from the last call's time to this one's."""
        while True:
            cue = self._cues[0] if self._cues else None
            for reader in self._readers:
                whole = reader.track.n_samples
                reader.limit = min(whole, cue.positions.get(reader.track, 0)) if cue else whole
            yield from self._chunks(time)
            if any(reader.position < reader.limit for reader in self._readers):
                break
            if cue is None:
                self.finished = True
                break
            self._cues.popleft()
            if cue.opens:
                after = self._cues[0] if self._cues else None
                more = bool(after and after.opens and _same_moment(cue, after))
                yield Opened(cue.opens.stream, cue.rank, more)
            if cue.settings is not None:
                yield StoredSettings(cue.settings, cue.beats)
            if cue.baselines:
                yield cue.baselines
        yield from self._markers_until(math.inf if self.finished else time)

    def _chunks(self, time: float) -> Iterator[Chunk | Marker]:
        while True:
            ahead = [(chunk, reader) for reader in self._readers if (chunk := reader.peek())]
            due = [(chunk, reader) for chunk, reader in ahead if chunk.count_until(time)]
            if not due:
                return
            chunk, reader = min(due, key=lambda pair: pair[0].start + pair[0].drift)
            reach = min(time, chunk.start + _STRIDE) if len(ahead) > 1 else time
            chunk = chunk[: max(1, chunk.count_until(reach))]
            reader.position += len(chunk)
            yield chunk
            yield from self._markers_until(min(time, chunk.end))

    def _markers_until(self, time: float) -> Iterator[Marker]:
        while self._markers and self._markers[0].time <= time:
            yield self._markers.popleft()
