"""The threads around the engine: a source, the driver, lanes that measure, and a watchdog."""

import math
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from entroscale.core.chunk import Chunk
from entroscale.core.errors import InputError
from entroscale.core.events import Event, Held, Link, Playing, Seeking, StoredBaselines
from entroscale.core.messages import Notice
from entroscale.core.stream import Marker
from entroscale.engine.driver import Driver, News
from entroscale.engine.hop import Hop
from entroscale.engine.reading import Changed, Planned, Readings
from entroscale.engine.settings import Settings
from entroscale.runtime.alarms import Alarms
from entroscale.runtime.baseline import Identity
from entroscale.runtime.board import Board
from entroscale.runtime.bus import Bus, Output, OutputQueue, OverflowedError
from entroscale.runtime.clock import LiveClock
from entroscale.runtime.events import Preparing, Tick
from entroscale.runtime.lanes import Lanes
from entroscale.runtime.loading import Loader, load_kernels
from entroscale.runtime.queues import Command, Inbox
from entroscale.runtime.warnings import Warnings
from entroscale.sources.source import Source

_TICK = 0.2  # s
_POLL = 0.02
_LOADING = 1.5  # s; kernels that take longer are being compiled
_STRAGGLING = 5.0  # s of signal past `until` that one stream waits for the others
# Seconds from `stop` until measuring, then the engine, then the outputs are given up.
_MEASURING, _ENGINE, _OUTPUTS = 0.9, 1.1, 1.3
_STALL = 5.0  # s on one event before an output is reported, or given up after a live run
_DISK = 30.0  # s that a file may stall at the end


class Session:
    """One run of the monitor. Its methods may be called from any thread.

    The `board` and the `alarms` hear of everything first, and outputs attached to `outputs` after
    them. The run ends with the source, at `until` seconds of signal, when told, or with an `error`.
    `monotonic` is the computer's clock, and `known` says which markers the source has itself.
    A run that is `watched` passes its signal on while the kernels are still being compiled.
    """

    def __init__(
        self,
        source: Source,
        driver: Driver,
        *,
        until: float = math.inf,
        known: Callable[[Marker], bool] = lambda _: False,
        monotonic: Callable[[], float] = time.monotonic,
        watched: bool = False,
    ) -> None:
        self.source = source
        self.error: BaseException | None = None
        self.failures: list[BaseException] = []  # of outputs that were to save results
        self.abandoned = False  # a thread that could not be stopped is still running
        self.outputs = Bus(self._output_failed)
        self.board = Board(source.live)
        self.alarms = Alarms(self._from_alarms, source.live)
        for listener in (self.board, self.alarms, Warnings(self.outputs.send)):
            self.outputs.listen(listener)
        self._driver, self._until, self._known = driver, until, known
        self._loader, self._watched = Loader(), watched
        self._clock = LiveClock(monotonic)
        self._position = 0.0  # of a source that is not live
        self._asked: Settings | None = None  # a change that the engine has yet to make
        self._inbox = Inbox(source.live)
        self._lanes = Lanes(source.live, self._deliver, self._fail, monotonic)
        self._current: set[Identity] = set()  # the series that the outputs know of
        self._replanning = threading.Lock()
        self._finishing, self._measured, self._ended = (threading.Event() for _ in range(3))
        self._started = self._source_ended = False
        self._stopped_at = math.inf
        self._reached: set[str] = set()
        self._stalled: set[OutputQueue] = set()
        self._refused = 0

    @property
    def settings(self) -> Settings:
        return self._asked or self._driver.settings

    @property
    def time(self) -> float:
        """Seconds from the first sample to the newest."""
        return self._driver.analysis.time

    @property
    def now(self) -> float:
        """Like `time`, but it goes on while no sample comes."""
        return self._clock.tick().time if self.source.live else self._position

    def start(self) -> None:
        self._started = True
        for name, work in (("engine", self._run_engine), ("watchdog", self._watch)):
            threading.Thread(target=work, name=f"entroscale-{name}", daemon=True).start()

    def finish(self) -> None:
        """End the run once the samples that have arrived are measured, however long that takes."""
        self._finishing.set()
        self._inbox.close()

    def stop(self) -> None:
        """End the run within two seconds, unless a file on disk or a live window of all is due."""
        self._stopped_at = min(self._stopped_at, time.monotonic())
        self.finish()

    def wait(self, timeout: float | None = None) -> bool:
        """Whether the run has ended, and closed its outputs, within the timeout."""
        return self._ended.wait(timeout)  # a join that Ctrl-C interrupts lies from then on

    def change(self, settings: Settings, then: Command = lambda: None) -> None:
        """Go on with other settings; raises SettingsError if they do not suit the streams.

        The caller waits while a new method's kernels load, so that no Reading does.
        """
        settings.check_limits_after(self.settings)
        if settings.without_alarms() != self.settings.without_alarms():
            self._driver.analysis.plan_for(settings)
            load_kernels(settings)
        if settings.has_alarms:
            self._loader.wait()  # hops that were held would look stale to it
        self._asked = settings
        self._inbox.put(partial(self._change, settings, then))

    def tell(self, *notices: Notice) -> None:
        """Pass notices to the outputs once the run is under way."""
        for notice in notices:
            self._inbox.put(notice)

    def mark(self, text: str) -> None:
        self.outputs.send(Marker(self.now, text))

    def record(self, recorder: Output) -> OutputQueue:
        """Attach an output that must see all that decides the Readings and alarms from here on."""
        queue = self.outputs.attach(recorder, begun=not self._started)
        if self._started:
            self._inbox.put(partial(self._join_midway, queue))
        return queue

    def stop_recording(self, queue: OutputQueue) -> None:
        """Close it once the samples that have arrived, and their Readings, are in it."""
        self._inbox.put(self._catch_up)
        self._inbox.put(queue.close)

    def settle(self) -> None:
        """Wait until the board and the alarms know all that has arrived."""
        done = threading.Event()
        for command in (self._drain, self._tick, done.set):
            self._inbox.put(command)
        while not done.wait(_POLL) and not self._measured.is_set():
            pass

    # The ingest thread

    def _ingest(self) -> None:
        try:
            self.source.run(self._receive, self._finishing)
        except Exception as error:
            self._fail(error)
        self._inbox.put(lambda: setattr(self, "_source_ended", True))

    def _receive(self, event: Event) -> None:
        if not self.source.live:
            while not (self.outputs.has_room or self._finishing.wait(_POLL)):
                pass
        elif isinstance(event, Chunk):
            self._clock.hear(event)
        elif isinstance(event, Link):
            event = replace(event, time=self.now)
        if not self._inbox.put(event):
            assert isinstance(event, Chunk)
            self._refused += len(event)
        elif self._refused:
            text = f"{self._refused} samples were dropped while the engine was held up"
            self._refused = 0
            self._inbox.put(Notice(text, "alert"))

    # The engine thread

    def _run_engine(self) -> None:
        try:
            self.outputs.send(Preparing(True))
            self._loader.start(self.settings, self._loaded, self._fail)
            # An alarm's timers must not run while its Readings are held.
            self._loader.wait(_LOADING if self._watched and not self.settings.has_alarms else None)
            self.outputs.send(Planned(self._driver.settings, ()))
            threading.Thread(target=self._ingest, name="entroscale-ingest", daemon=True).start()
            while not self._source_ended and self.error is None:
                if (item := self._inbox.get(_POLL)) is not None:
                    self._take(item)
                elif self._overdue(_MEASURING / 2):  # the source is stuck in a call
                    break
            self._pass_on(self._driver.finish())
            self._drain()
        except Exception as error:
            self._fail(error)
        finally:
            self._measured.set()

    def _take(self, item: Event | Command) -> None:
        match item:
            case Chunk():
                self._push(item)
            case Held() if item.chunk.end > self._until:
                pass
            case Marker() | Link() if not self.source.live and item.time > self._until:
                pass
            case Playing():
                self._play(item)
            case _ if callable(item):
                item()
            case _:
                self._pass_on(self._driver.take(item))

    def _push(self, chunk: Chunk) -> None:
        if chunk.end >= self._until - 1e-9:
            self._reached.add(chunk.stream.name)
            streams = self._driver.analysis.streams
            signals = {name for name, stream in streams.items() if stream.channels}
            if signals <= self._reached or chunk.end > self._until + _STRAGGLING:
                self.finish()
            chunk = chunk[: chunk.count_until(self._until)]
        if len(chunk):
            self._pass_on(self._driver.take(chunk))

    def _play(self, playing: Playing) -> None:
        if playing.state == "ended":
            self._pass_on(self._driver.finish())
            self._drain()
        self._position = min(playing.time, self._until)
        self._tick()
        self.outputs.send(playing)

    def _change(self, settings: Settings, then: Command) -> None:
        self._pass_on(self._driver.change(settings))
        if self._asked is settings:
            self._asked = None
        then()

    def _join_midway(self, queue: OutputQueue) -> None:
        self._catch_up()
        self.outputs.begin(queue, lambda: [*self._driver.preamble(), *self.alarms.preamble()])
        if self.settings.window == "all":
            what = "The recording begins now, so its own window of all will give another number"
            self.outputs.send(Notice(what, "warning"))

    def _pass_on(self, news: Iterable[News]) -> None:
        for item in news:
            if isinstance(item, Hop):
                self._queue(item)
                del item  # so that a large window is freed before the next is cut
                continue
            if isinstance(item, Changed | Planned | Seeking | StoredBaselines):
                self._catch_up()
            if isinstance(item, Seeking):
                self._position = item.time
            if isinstance(item, Planned):
                with self._replanning:
                    self._current = {series.identity for series in item.series}
                    self.outputs.send(item)
            else:
                self.outputs.send(item)

    def _queue(self, hop: Hop) -> None:
        if self._overdue(0) and not self.source.live and hop.series[0].window:
            return  # an interrupted replay does not work off what it has read ahead
        if not self._loader.holds(hop):
            self._release()
            self._lanes.put(hop)

    def _release(self) -> None:
        """One at a time, so that a live lane does not take them for a backlog, and skip them."""
        for hop in self._loader.released():
            self._lanes.put(hop)
            self._lanes.drain_quick()

    def _drain(self) -> None:
        self._release()
        self._lanes.drain()

    def _catch_up(self) -> None:
        """Let the Readings so far go out before the next news. A live run waits for no slow one."""
        self._release()
        if self.source.live:
            self._lanes.drain_quick()
        else:
            self._lanes.drain()

    # Any thread

    def _loaded(self) -> None:
        self.outputs.send(Preparing(False))
        self._inbox.put(self._release)

    def _deliver(self, hop: Hop, measured: Readings) -> None:
        """No Reading may follow the news that outdates it."""
        with self._replanning:
            pairs = zip(hop.series, measured.readings, strict=True)
            if kept := tuple(one for series, one in pairs if series.identity in self._current):
                self.outputs.send(replace(measured, readings=kept))

    def _tick(self) -> None:
        tick = self._clock.tick() if self.source.live else Tick(self._position)
        self.outputs.send(tick)
        self.outputs.send(self.board.outages())

    def _from_alarms(self, news: object) -> None:
        if not (isinstance(news, Marker) and self._known(news)):
            self.outputs.send(news)

    def _overdue(self, seconds: float) -> bool:
        """Whether `stop` was called that long ago. A live window of all cannot be had again."""
        if self.source.live and self.settings.window == "all" and not self._measured.is_set():
            return False
        return time.monotonic() >= self._stopped_at + seconds

    def _fail(self, error: BaseException) -> None:
        self.error = self.error or error
        self.finish()

    def _output_failed(self, queue: OutputQueue) -> None:
        failure, title = queue.failure, queue.output.title
        assert failure is not None
        if isinstance(failure, BrokenPipeError):  # its reader has had enough
            self._fail(failure)
            return
        if isinstance(failure, OverflowedError):
            failure = InputError(f"{title} is too slow, and results were lost; use a faster one")
        elif not isinstance(failure, InputError):
            why = failure.strerror if isinstance(failure, OSError) else None
            failure = InputError(f"{title} failed: {why or repr(failure)}")
        if queue.output.saves:
            self.failures.append(failure)
        self.outputs.send(Notice(f"Nothing more goes to {title}", "alert", str(failure)))

    # The watchdog thread, which waits for no other

    def _watch(self) -> None:
        try:
            self._tick_until_measured()
        except Exception as error:
            self._fail(error)
        self.finish()
        self._lanes.close()
        if held := self._loader.count:
            what = f"The run ended while the kernels were compiled, so {held} hops have no Reading"
            self.outputs.send(Notice(what, "warning"))
        try:
            self._close_outputs()
        finally:
            busy = self._lanes.busy or not (self._measured.is_set() and self._loader.wait(0))
            self.abandoned = self.abandoned or busy
            self._ended.set()

    def _tick_until_measured(self) -> None:
        due = 0.0
        while not self._measured.wait(_POLL) and not self._overdue(_ENGINE):
            if self._overdue(_MEASURING):
                self._lanes.close()
            if time.monotonic() > due:
                due = time.monotonic() + _TICK
                self._report_stalls()
                if self.source.live:
                    self._tick()

    def _report_stalls(self) -> None:
        stalled = {q for q in self.outputs.queues if q.stalled > _STALL and q.output.saves}
        for queue in stalled - self._stalled:
            what = f"{queue.output.title} takes nothing; results wait in memory, and alarms go on"
            self.outputs.send(Notice(what, "alert"))
        self._stalled = stalled

    def _close_outputs(self) -> None:
        """Those that save results go first, so that the others can tell of their failure."""
        for saving in (True, False):
            queues = [queue for queue in self.outputs.queues if queue.output.saves == saving]
            began = time.monotonic()
            for queue in queues:
                queue.close()
            for queue in queues:
                while not queue.done.wait(_POLL):
                    self._report_stalls()
                    if self._gives_up(queue, time.monotonic() - began):
                        self.abandoned = True
                        title = queue.output.title
                        queue.give_up(InputError(f"{title} was not read, so results are missing"))
                        break

    def _gives_up(self, queue: OutputQueue, waited: float) -> bool:
        if queue.output.on_disk:
            return queue.stalled > _DISK
        if self._overdue(_OUTPUTS) and waited > _TICK:
            return True
        return self.source.live and queue.stalled > _STALL and waited > _TICK
