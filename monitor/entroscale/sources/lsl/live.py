"""Live LSL streams, each followed by its own ingest thread through losses and returns."""

import threading
import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np

from entroscale.core import declared
from entroscale.core.errors import InputError
from entroscale.core.messages import Notice
from entroscale.core.stream import Marker, Samples
from entroscale.sources import silence
from entroscale.sources.lsl import discovery
from entroscale.sources.lsl.inlet import DisconnectedError, Inlet
from entroscale.sources.lsl.search import Search, Suits
from entroscale.sources.receiver import Receiver
from entroscale.sources.source import Emit
from entroscale.sources.timeline import Timeline

_STARTING = 0.8  # s of patience more for a connection's first sample
_MOST_UNHEARD = 10  # answers to discovery, about a second apart, with no sample between
_LEAST_PULL_STEP = 0.004  # s; samples sent one by one are gathered for this long
_LONGEST_MARKER = 100_000  # characters
_HELD = 0.05  # s, or two samples; the same code after so long is a new one


class Live:
    """The streams of these names, as `entroscale streams` lists them.

    `suits` says whether a stream could be measured, for a name that several of one device share.
    """

    live = True

    def __init__(self, names: Sequence[str], suits: Suits = lambda stream: True) -> None:
        self._suits = suits
        self.names = tuple(dict.fromkeys(names))
        self.title = ", ".join(self.names)
        discovery.library()

    def run(self, emit: Emit, stop: threading.Event) -> None:
        timeline = Timeline()
        with ThreadPoolExecutor(len(self.names), "entroscale-inlet") as threads:
            followers = [_Follower(name, timeline, emit, stop, self._suits) for name in self.names]
            for outcome in [threads.submit(follower.run) for follower in followers]:
                outcome.result()


class _Follower:
    def __init__(
        self, name: str, timeline: Timeline, emit: Emit, stop: threading.Event, suits: Suits
    ) -> None:
        self._name, self._timeline, self._emit, self._stop = name, timeline, emit, stop
        self._receiver = Receiver(name, timeline, emit)
        self._search = Search(name, self._say_once, suits)
        self._said = ""
        self._markers: deque[Marker] = deque(maxlen=10_000)
        self._code = ("", 0.0)  # the last marker's text and stamp

    def run(self) -> None:
        searcher = ThreadPoolExecutor(1, "entroscale-search")
        try:
            self._receiver.report("waiting")
            successor = None
            while not self._stop.is_set():
                offer, successor = successor or self._search.pick(discovery.offers()), None
                if offer and (inlet := self._connect(offer)):
                    successor = self._follow(inlet, searcher)
        finally:
            searcher.shutdown(wait=False, cancel_futures=True)
            self._stop.set()  # so that an error here ends the other streams' threads too

    def _connect(self, offer: discovery.Offer) -> Inlet | None:
        previous = self._search.previous
        try:
            inlet = Inlet(self._name, offer)
        except DisconnectedError:
            self._say_once(f"{self._name} on {offer.host} does not answer; check its firewall")
            return None
        except InputError as refusal:
            if previous is None:
                raise
            self._say_once(str(refusal))
            return None
        stream = inlet.stream
        verb = "Connected" if previous is None else "Reconnected"
        source = f", source {offer.source_id}" if offer.source_id else ""
        if offer != previous or self._receiver.state != "silent":
            self._emit(Notice(f"{verb} to {self._name} on {offer.host}{source}: {stream.shape}"))
        if previous and previous.source_id != offer.source_id:
            text = f"{self._name} now has another source id: check that it is the same device"
            self._emit(Notice(text, "alert"))
        self._receiver.connect(stream)
        self._search.previous, self._search.heard, self._said = offer, inlet.host_time, ""
        return inlet

    def _follow(self, inlet: Inlet, searcher: ThreadPoolExecutor) -> discovery.Offer | None:
        """Pull until the sender has gone; return the stream to connect to instead, if any."""
        stream, unheard = inlet.stream, 0
        patience = silence.patience(stream)
        deadline = time.monotonic() + patience + _STARTING
        # Discovery runs aside, since what is still queued when a sender closes is lost.
        looking: Future[list[discovery.Offer]] | None = None
        try:
            while not self._stop.is_set():
                if self._pull(inlet):
                    deadline, unheard, looking = time.monotonic() + patience, 0, None
                    self._search.heard = inlet.host_time
                elif looking is None and time.monotonic() > deadline:
                    looking = searcher.submit(discovery.offers)
                    if stream.channels:
                        self._receiver.fall_silent()
                elif looking and looking.done():
                    found, looking = self._search.pick(looking.result()), None
                    if found == inlet.offer and not stream.channels:
                        deadline, self._search.heard = time.monotonic() + patience, inlet.host_time
                    elif found == inlet.offer:
                        # A sender that answers but is not heard may have dropped this connection.
                        unheard += 1
                        if unheard > _MOST_UNHEARD:
                            return found
                    elif found:
                        return found
        except DisconnectedError:
            self._receiver.disconnect()
            self._receiver.report("lost")
        finally:
            self._receiver.disconnect()
            inlet.close()
        return None

    def _pull(self, inlet: Inlet) -> bool:
        asked = time.monotonic()
        samples, stamps = inlet.pull()
        if not inlet.stream.channels:
            self._receiver.report("receiving")
        if len(stamps):
            self._deliver(inlet, samples, stamps)
        for marker in self._timeline.placed(self._markers):
            self._emit(marker)
        time.sleep(max(0.0, asked + _LEAST_PULL_STEP - time.monotonic()))
        return bool(len(stamps))

    def _deliver(self, inlet: Inlet, samples: Any, stamps: Samples) -> None:
        if inlet.stream.channels:
            values = np.ascontiguousarray(samples.T, dtype=np.float64)
            self._receiver.receive(values, stamps, inlet.offset)
            return
        sampled = inlet.offer.rate and inlet.offer.format != "string"
        for sample, stamp in zip(samples, (stamps + inlet.offset).tolist(), strict=True):
            if inlet.annotation_texts:
                self._markers += declared.annotations(
                    stamp, inlet.annotation_texts, sample.tolist()
                )
                continue
            text = " ".join(
                v.decode(errors="replace") if isinstance(v, bytes) else f"{v:.12g}" for v in sample
            )
            # A trigger line that keeps its rate rests at 0, and holds each code for a while.
            held = (
                sampled
                and text == self._code[0]
                and stamp - self._code[1] < max(_HELD, 2 / inlet.offer.rate)
            )
            self._code = text, stamp
            if not (held or (sampled and not sample.any())):
                self._markers.append(Marker(stamp, text[:_LONGEST_MARKER]))

    def _say_once(self, text: str) -> None:
        if text != self._said:
            self._said = text
            self._emit(Notice(text))
