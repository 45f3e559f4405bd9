"""A simulated amplifier in its own process, and the monitor measured against it over real LSL."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass, field

import numpy as np

from entroscale.core.chunk import Chunk
from entroscale.engine.reading import Readings
from entroscale.launch import Launcher
from entroscale.run import RunOptions
from entroscale.runtime.bus import Output
from entroscale.sources.lsl import discovery

RATE = 1000
_PACKET = 10  # samples


@dataclass(eq=False)
class Outcome(Output):
    """An output that checks the sample counter and times each hop from its last sample."""

    wants = (Chunk, Readings)

    samples: int = 0
    misplaced: int = 0
    hops: int = 0
    skipped: int = 0
    delays: list[float] = field(default_factory=list)
    cores: float = 0.0
    _first_stamp: float = 0.0

    def handle(self, event):
        if isinstance(event, Chunk):
            expected = np.arange(self.samples, self.samples + len(event))
            self.misplaced += int(np.count_nonzero(event.samples[0] != expected))
            self.samples += len(event)
            self._first_stamp = self._first_stamp or event.stamps[0]
            return
        reading = event.readings[0]
        self.hops += 1
        self.skipped += reading.status == "skipped"
        sent = self._first_stamp + reading.time - 1 / RATE
        self.delays.append(discovery.library().local_clock() - sent)


def monitored(channels: int, seconds: float, **settings) -> Outcome:
    """Run the monitor on so many channels of noise, beside a counter that it does not measure."""
    discovery.library(local=True)
    name = f"benchmark-{os.getpid()}-{time.monotonic_ns()}"
    launcher = Launcher({"exclude": "ch1", "window": 4000, **settings}, RunOptions(until=seconds))
    run, outcome = launcher.live([name]), Outcome()
    run.session.outputs.attach(outcome)
    with subprocess.Popen([sys.executable, "-m", __name__, name, str(channels + 1)]) as sender:
        try:
            run.session.start()
            while not outcome.samples and not run.session.wait(0.05):
                pass
            began, used = time.monotonic(), time.process_time()
            run.session.wait()
            outcome.cores = (time.process_time() - used) / (time.monotonic() - began)
        finally:
            sender.kill()
    if run.failure:
        raise run.failure
    outcome.misplaced += round(seconds * RATE) - outcome.samples
    return outcome


def _send(name: str, channels: int) -> None:
    pylsl = discovery.library(local=True)
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", channels, RATE, "float32", name))
    noise = np.random.default_rng(0).standard_normal((30 * RATE, channels), dtype=np.float32)
    if not outlet.wait_for_consumers(120):
        return
    began = pylsl.local_clock()
    for start in range(0, 3600 * RATE, _PACKET):
        packet = noise[start % len(noise) :][:_PACKET]
        packet[:, 0] = np.arange(start, start + _PACKET)
        due = began + (start + _PACKET) / RATE
        time.sleep(max(0.0, due - pylsl.local_clock()))
        outlet.push_chunk(packet, due)


if __name__ == "__main__":
    _send(sys.argv[1], int(sys.argv[2]))
