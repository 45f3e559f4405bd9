"""A recording played into LSL, as a device would send it."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from entroscale.core.chunk import Chunk
from entroscale.core.events import Event
from entroscale.core.stream import Channel, Marker, Stream
from entroscale.formats.recording import Recording
from entroscale.sources.lsl import discovery
from entroscale.sources.lsl.description import FLAGS, VETTED_FLAGS
from entroscale.sources.lsl.live import Live
from entroscale.sources.lsl.outlet import content_type, open_outlet
from entroscale.sources.replay import Replay
from entroscale.sources.source import Emit

# LSL drops what a listener is slow to take, without a word, so "max" has to be finite.
_FASTEST = 100.0
_MOST_VALUES_A_SECOND = 2_000_000
_OTHER_LISTENERS = 1.5  # s that the other streams wait for theirs, once one has a listener
_REST = 1.0  # s between laps, so that listeners see a gap where the end meets the start
_LINGER = 1.0  # s; closing an outlet discards what its listeners have not pulled
_MARKERS = Stream("", (), None)


class Broadcast:
    """Channels of each rate make one stream, NAME, NAME-2, …; markers make NAME-markers.

    Stamps are the recording's own times at any speed, so that gaps and rates survive. The first
    `head_start` seconds are sent at once.
    """

    def __init__(
        self,
        recording: Recording,
        name: str,
        speed: float = 1.0,
        loop: bool = False,
        head_start: float = 0.0,
    ) -> None:
        streams = list(dict.fromkeys(track.stream for track in recording.tracks))
        load = sum(len(stream.channels) * (stream.rate or 1) for stream in streams)
        self.speed = min(speed, _FASTEST, max(1.0, _MOST_VALUES_A_SECOND / load))
        self.replay = Replay(recording, speed=self.speed, loop=loop, start=head_start)
        self.replay.rest = _REST
        self.streams = {
            f"{name}-{i}" if i > 1 else name: stream for i, stream in enumerate(streams, 1)
        }
        if recording.markers:
            self.streams[f"{name}-markers"] = _MARKERS
        self._origin = 0.0
        flagged = {track.stream for track in recording.tracks if track.normal is not None}
        self._outlets = {
            stream: open_outlet(
                _with_flags(stream) if stream in flagged else stream,
                title,
                content_type(stream),
                f"entroscale-{title}",
            )
            for title, stream in self.streams.items()
        }

    def run(self, stop: threading.Event, started: Callable[[], None] = lambda: None) -> None:
        """Wait for a listener, then play to the end or until `stop` is set."""
        outlets = self._outlets
        while not any(outlet.have_consumers() for outlet in outlets.values()):
            if stop.wait(0.02):
                return
        deadline = time.monotonic() + _OTHER_LISTENERS
        for outlet in outlets.values():
            outlet.wait_for_consumers(max(0.0, deadline - time.monotonic()))
        started()
        self._origin = discovery.library().local_clock()
        self.replay.run(self._send, stop)
        stop.wait(2 * _LINGER if self.speed > 10 else _LINGER)

    def _send(self, event: Event) -> None:
        if isinstance(event, Chunk):
            stamps = self._origin + event.sample_times()
            flags = [] if event.normal is None else [event.normal]
            samples = np.vstack([event.samples, *flags])
            # A list, since pylsl would take an array of one stamp for a number.
            self._outlets[event.stream].push_chunk(samples.T, stamps.tolist())
        elif isinstance(event, Marker):
            self._outlets[_MARKERS].push_sample([event.text], self._origin + event.time)


class Relay(Live):
    """A recording sent and received through LSL in one process, with discovery kept local."""

    def __init__(
        self, recording: Recording, name: str, speed: float, loop: bool, head_start: float
    ) -> None:
        discovery.library(local=True)
        self._broadcast = Broadcast(recording, name, speed, loop, head_start)
        super().__init__(list(self._broadcast.streams))

    def run(self, emit: Emit, stop: threading.Event) -> None:
        def send() -> None:
            self._broadcast.run(stop)
            stop.set()

        threading.Thread(target=send, name="entroscale-sender", daemon=True).start()
        super().run(emit, stop)


def _with_flags(stream: Stream) -> Stream:
    flags = Channel("normal", kind=VETTED_FLAGS if stream.vetted else FLAGS)
    return replace(stream, channels=(*stream.channels, flags))
