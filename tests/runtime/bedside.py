"""A real live run whose amplifiers and clock are played by hand, so that days take minutes."""

import threading

import numpy as np

import entroscale as es
from entroscale.core.stream import Channel, Stream
from entroscale.engine.analysis import Analysis
from entroscale.engine.driver import Driver
from entroscale.run import Run, RunOptions
from entroscale.runtime.session import Session
from entroscale.sources.receiver import Receiver
from entroscale.sources.silence import patience
from entroscale.sources.timeline import Timeline
from tests.watching import Log, wait_until


class Sender:
    """Samples whose stamps are true, whatever rate the stream declares.

    `make(times)` gives (channels, samples). With no rate it sends heartbeat intervals, and
    `make(time)` gives the next, in seconds.
    """

    def __init__(self, bedside, stream, make, true_rate=None):
        self.stream, self.make, self._bedside = stream, make, bedside
        self.state = "sending"  # or "stalled", which catches up; or "lost", which does not
        self.heard = self._began = self._beat = bedside.now
        self._rate, self._count = true_rate or stream.rate, 0
        self._interval = None
        self.receiver = Receiver(stream.name, bedside.timeline, bedside.emit)
        self.receiver.connect(stream)

    def lose(self):
        self.state = "lost"
        self.receiver.report("lost")
        self.receiver.disconnect()

    def come_back(self, labels, rate, make):
        """As another stream of the same name."""
        self.stream = Stream(self.stream.name, tuple(map(Channel, labels)), rate)
        self.make, self.state, self._rate = make, "sending", rate
        self._began, self._count = self._bedside.now, 0
        self.receiver.connect(self.stream)

    def send_until(self, now, dropped=False):
        if self.state != "stalled":
            samples, stamps = self._samples(now) if self._rate else self._beats(now)
            if len(stamps) and self.state == "sending" and not dropped:
                self.heard = now
                self.receiver.receive(samples, stamps, 0.0)
        elif now - self.heard > patience(self.stream):
            self.receiver.fall_silent()

    def _samples(self, now):
        first, self._count = self._count, int((now - self._began) * self._rate + 1e-6)
        stamps = self._began + np.arange(first, self._count) / self._rate
        return self.make(stamps), stamps

    def _beats(self, now):
        beats = []
        self._interval = self._interval or self.make(self._beat)
        while self._beat + self._interval <= now:
            self._beat += self._interval
            beats.append((self._interval, self._beat))
            self._interval = self.make(self._beat)
        intervals, stamps = np.array(beats).reshape(-1, 2).T
        return intervals[np.newaxis], stamps


class Bedside:
    """It is the run's source, and its computer's clock."""

    live, title = True, "bedside"

    def __init__(self, expected=1, options=None, log=None, **settings):
        self.now, self.timeline, self.senders, self.emit = 0.0, Timeline(), {}, None
        driver = Driver(Analysis(es.Settings(**settings), expected))
        self.session = Session(self, driver, monotonic=lambda: self.now)
        self.monitor = Run(self.session, options or RunOptions())
        self.alarms, self.log = self.session.alarms, log or Log()
        self.session.outputs.attach(self.log)
        self.session.start()
        wait_until(lambda: self.emit)

    def run(self, emit, stop: threading.Event):
        self.emit = emit
        stop.wait()
        for sender in self.senders.values():
            sender.receiver.disconnect()

    def join(self, name, labels, rate, make, true_rate=None):
        channels = (
            [Channel(label) for label in labels] if rate else [Channel("RR", "s", "intervals")]
        )
        self.senders[name] = Sender(self, Stream(name, tuple(channels), rate), make, true_rate)
        return self.senders[name]

    def advance(self, seconds, step=1.0, dropped=()):
        """Let time pass, a chunk each `step`. The senders named as `dropped` lose theirs."""
        end = self.now + seconds
        while self.now < end - 1e-9:
            self.now = min(self.now + step, end)
            for name, sender in self.senders.items():
                sender.send_until(self.now, name in dropped)
            self.session.settle()

    def change(self, **changes):
        self.monitor.change(self.session.settings.replace(**changes))
        self.session.settle()

    def end(self):
        """Stop, and return the log once it is whole."""
        self.session.stop()
        assert self.session.wait(60)
        if self.session.error:
            raise self.session.error
        return self.log

    @property
    def statuses(self):
        return {h.series.key: h.status for h in self.session.board.snapshot().headlines}


def noise(channels, seed=0):
    """Each sample is the same, however they are chunked."""
    rng = np.random.default_rng(seed)
    return lambda times: 20 * rng.standard_normal((len(times), channels)).T


def falling(at, channels=2):
    """Noise, and from then on a rhythm."""
    make = noise(channels)
    return lambda t: np.where(t < at, x := make(t), 0.02 * x + 40 * np.sin(7 * t))
