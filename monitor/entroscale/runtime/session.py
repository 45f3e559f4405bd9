"""The threads around the engine: a source, the analysis, and two lanes that measure."""

import math
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from entroscale.core.chunk import Chunk
from entroscale.core.errors import SettingsError
from entroscale.core.events import (
    Arrived,
    Event,
    Held,
    Link,
    Notice,
    Opened,
    Seeking,
    StoredSettings,
)
from entroscale.core.stream import Marker
from entroscale.engine.analysis import Analysis, Product
from entroscale.engine.hop import Hop
from entroscale.engine.methods import METHODS
from entroscale.engine.offline import FileRun
from entroscale.engine.reading import Key, Planned
from entroscale.engine.settings import Settings
from entroscale.runtime.bus import Bus, Output, Preparing, Tick
from entroscale.runtime.queues import Command, Inbox, Lane
from entroscale.sources.replay import Replay
from entroscale.sources.source import Source

_TICK = 0.2  # s
_STRAGGLING = 5.0  # s of signal past `until` that one stream waits for the others


class Session:
    """One run of the monitor. Its methods may be called from any thread.

    Outputs attached to `outputs` get the source's events and the engine's. The run ends with the
    source, at `until` seconds of signal, on `stop`, or with an `error`. An `interactive` run also
    marks beats. A `tolerant` one survives settings that do not suit a stream, to be changed.
    """

    def __init__(
        self,
        source: Source,
        settings: Settings,
        *,
        until: float = math.inf,
        interactive: bool = False,
    ) -> None:
        self.source = source
        self.settings = settings
        self.outputs = Bus()
        self.error: Exception | None = None
        self.tolerant = False
        self._until, self._interactive = until, interactive
        self._analysis = Analysis(settings, source.expected, mark_beats=interactive)
        self._inbox = Inbox(source.live)
        self._lanes: dict[bool, Lane] = {}  # by whether the method is slow
        self._stop, self._ended = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="entroscale-engine", daemon=True)
        self._source_ended = False
        self._reached: set[str] = set()
        self._refused = 0
        self._follows_stored = isinstance(source, Replay) and source.has_stored_settings
        self._awaits_stored = self._follows_stored
        self._held: dict[Key, Hop] | None = None  # each part's last hop on the way to a seek's goal

    @property
    def time(self) -> float:
        """Seconds from the first sample to the newest."""
        return self._analysis.time

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """End the run once the samples that have arrived are dealt with."""
        self._stop.set()
        self._inbox.close()

    def wait(self, timeout: float | None = None) -> bool:
        """Whether the run has ended, and closed its outputs, within the timeout."""
        return self._ended.wait(timeout)  # a join that Ctrl-C interrupts lies from then on

    def change(self, settings: Settings) -> None:
        """Go on with other settings; raises SettingsError if they do not suit the streams."""
        self._analysis.plan_for(settings)
        self.settings = settings
        self._inbox.put(partial(self._change, settings))

    def tell(self, *notices: Notice) -> None:
        """Pass notices to the outputs once the run is under way."""
        for notice in notices:
            self._inbox.put(notice)

    def mark(self, text: str) -> None:
        self.outputs.send(Marker(self.time, text))

    def record(self, recorder: Output) -> None:
        """Attach an output that must see all that decides the Readings from here on."""
        if self._thread.ident is None:
            self.outputs.attach(recorder)
        else:
            self._inbox.put(partial(self._join_midway, recorder))

    def stop_recording(self, recorder: Output) -> None:
        """Close it once the samples that have arrived, and their Readings, are in it."""
        self._inbox.put(self._drain)
        self._inbox.put(partial(self.outputs.detach, recorder))

    def _run(self) -> None:
        source = threading.Thread(target=self._ingest, name="entroscale-ingest", daemon=True)
        try:
            self._prepare()
            source.start()
            self._pump()
            self._pass_on(self._analysis.finish())
            self._drain()
        except Exception as error:
            self._fail(error)
        self.stop()
        for lane in self._lanes.values():
            lane.close()
        try:
            self.outputs.close()
        except Exception as error:
            self._fail(error)
        self._ended.set()

    def _prepare(self) -> None:
        """Load the kernels before any sample waits for them."""
        if isinstance(self.source, Replay):
            self.source.lead = self._lead(self.source)
        self.outputs.send(Preparing(True))
        noise = np.random.default_rng(0).standard_normal((2, 600))
        for name in self.settings.method:
            method = METHODS[name]
            method.estimator(Settings(), (1, 2))(noise[:1] if method.univariate else noise)
        if self.settings.detrend:
            METHODS["memd-mmse"].estimator(Settings(), (1,))(noise)
        self._lanes = {
            slow: Lane(self.source.live, self.outputs.send, self._fail) for slow in (False, True)
        }
        self.outputs.send(Preparing(False))
        self.outputs.send(Planned(self.settings, ()))

    def _lead(self, replay: Replay) -> float:
        try:
            run = FileRun(replay.recording, self.settings)
            run.check_length()
        except SettingsError as refusal:
            if not self.tolerant:
                raise
            self.tell(Notice(str(refusal), "alert"))
            return math.inf
        return run.plan.lead

    def _fail(self, error: Exception) -> None:
        self.error = self.error or error
        self.stop()

    def _ingest(self) -> None:
        try:
            self.source.run(self._receive, self._stop)
        except Exception as error:
            self._fail(error)
        self._inbox.put(lambda: setattr(self, "_source_ended", True))

    def _receive(self, event: Event) -> None:
        if not self._inbox.put(event):
            assert isinstance(event, Chunk)
            self._refused += len(event)
        elif self._refused:
            text = f"{self._refused} samples were dropped while the engine was held up"
            self._refused = 0
            self._inbox.put(Notice(text, "alert"))

    def _pump(self) -> None:
        tick = 0.0
        while not self._source_ended and self.error is None:
            item = self._inbox.get(_TICK)
            if item is not None:
                self._take(item)
            elif self._stop.is_set() and not self.source.live:
                return
            if time.monotonic() > tick:
                tick = time.monotonic() + _TICK
                self.outputs.send(Tick(self.time))

    def _take(self, item: Event | Command) -> None:
        match item:
            case Chunk():
                self._push(item)
            case Held() if item.chunk.end > self._until:
                pass
            case Opened():
                self.outputs.send(item)
                self._tolerating(partial(self._analysis.open, item.stream))
            case StoredSettings():
                self._take_stored(Settings(**item.settings))
            case Seeking():
                self._drain()
                self._analysis = Analysis(self.settings, self.source.expected, self._interactive)
                self._held, self._awaits_stored = {}, self._follows_stored
                self.outputs.send(item)
            case Arrived():
                held, self._held = self._held or {}, None
                self._pass_on(held.values())
                self.outputs.send(item)
            case Link(state="ended"):
                self._pass_on(self._analysis.finish())
                self._drain()
                self.outputs.send(item)
            case _ if callable(item):
                item()
            case _:
                self.outputs.send(item)

    def _push(self, chunk: Chunk) -> None:
        if chunk.end >= self._until - 1e-9:
            self._reached.add(chunk.stream.name)
            signals = {name for name, stream in self._analysis.streams.items() if stream.channels}
            if signals <= self._reached or chunk.end > self._until + _STRAGGLING:
                self.stop()
            chunk = chunk[: chunk.count_until(self._until)]
        if len(chunk):
            self.outputs.send(chunk)
            self._pass_on(self._analysis.push(chunk))

    def _take_stored(self, settings: Settings) -> None:
        if self._follows_stored:
            afresh, self._awaits_stored = self._awaits_stored, False
            self.settings = settings
            self._tolerating(partial(self._analysis.change, settings, afresh))

    def _change(self, settings: Settings) -> None:
        if settings.without_alarms() != self._analysis.settings.without_alarms():
            self._follows_stored = self._awaits_stored = False
        self._tolerating(partial(self._analysis.change, settings))

    def _join_midway(self, recorder: Output) -> None:
        """Start it with the samples now in the window, and restart from just those samples."""
        analysis = self._analysis
        self._drain()
        opened = [Opened(stream) for stream in analysis.streams.values()]
        for event in [*opened, *analysis.history(analysis.plan.lead)]:
            recorder.handle(event)
        self.outputs.attach(recorder)
        self._tolerating(partial(analysis.change, analysis.settings, afresh=True))

    def _tolerating(self, replan: Callable[[], list[Product]]) -> None:
        self._drain()  # no Reading of the old plan may follow the news of the new one
        try:
            self._pass_on(replan())
        except SettingsError as refusal:
            if not self.tolerant:
                raise
            self.outputs.send(Notice(str(refusal), "alert"))
        if isinstance(self.source, Replay) and self._analysis.plan.parts:
            self.source.lead = max(self.source.lead, self._analysis.plan.lead)

    def _pass_on(self, products: Iterable[Product]) -> None:
        for product in products:
            if not isinstance(product, Hop):
                self.outputs.send(product)
            elif self._awaits_stored or (self._stop.is_set() and self._abandons(product)):
                continue
            elif self._held is not None:
                self._held[product.series[0].key] = product
            else:
                for slow, lane in self._lanes.items():
                    own = tuple(s for s in product.series if METHODS[s.key.method].modal == slow)
                    if own:
                        lane.put(replace(product, series=own))

    def _abandons(self, hop: Hop) -> bool:
        """An interrupted replay does not work off what it has read ahead."""
        return not (self.source.live or self._reached or hop.series[0].window is None)

    def _drain(self) -> None:
        for lane in self._lanes.values():
            lane.drain()
