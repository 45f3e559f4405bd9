"""Long runs: a checked week of mishaps, a day at full speed, and five real minutes of LSL."""

import math
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import psutil

from benchmarks import page
from benchmarks.amplifier import RATE, monitored
from entroscale.core.stream import Channel, Marker, Stream
from entroscale.engine.reading import Readings
from entroscale.formats.recording import Recording, Signal, Track
from entroscale.gui.models.scope import Scope
from entroscale.gui.models.trend import Trend
from entroscale.launch import Launcher
from entroscale.runtime.bus import Output
from tests.runtime.ward import Ward

DAYS = 7
HOURS, CHANNELS, DAY_RATE = 24, 8, 250


def megabytes() -> float:
    return psutil.Process().memory_info().rss / 1e6


class Memory(Output):
    """An output that notes the process's memory, in MB, at each hour of signal."""

    wants = (Readings,)

    def __init__(self):
        self.by_hour, self.good = {}, 0

    def handle(self, event):
        self.good += sum(reading.status == "ok" for reading in event.readings)
        if event.readings[0].time % 3600 == 0:
            hour = round(event.readings[0].time / 3600)
            self.by_hour[hour] = megabytes()


def day() -> Recording:
    def load(rows, start, stop):
        return np.random.default_rng(start).standard_normal((len(rows), stop - start))

    stream = Stream("day", tuple(Channel(f"e{i}") for i in range(CHANNELS)), float(DAY_RATE))
    track = Track(stream, HOURS * 3600 * DAY_RATE, load)
    markers = tuple(Marker(60.0 * minute, f"minute {minute}") for minute in range(HOURS * 60))
    signals = tuple(Signal(track, row) for row in range(CHANNELS))
    return Recording(Path("day"), "simulated", signals, markers)


def week() -> list[str]:
    """The run of the stateful test, which raises at the first wrong number or alarm."""
    sizes = []
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        ward = Ward(Path(folder), seed=0, outputs=[Trend(), Scope()])
        for days in range(1, DAYS + 1):
            while ward.bed.now < days * 86_400:
                ward.anything()
            sizes.append(megabytes())
        ward.stop()
    if sizes[-1] > 1.1 * sizes[1]:
        raise SystemExit(f"memory grows: {sizes} MB after each day")
    seen = ward.seen
    readings = sum(count for what, count in seen.items() if what.startswith("Readings"))
    return [
        f"{DAYS} simulated days of three slow streams, with random gaps, stalls, changes of "
        "settings, recordings, seeks, and outputs that block or fail",
        f"{seen['Readings ok']} good Readings of {readings}, each equal to the offline one; alarms "
        f"as the model's throughout; {seen['recordings']} recordings repeated, with "
        f"{seen['seeks']} seeks; {', '.join(f'{size:.0f}' for size in sizes)} MB after each day",
    ]


def main() -> None:
    run, memory = Launcher({"bandpass": "1-40"}).replay(day(), speed=math.inf), Memory()
    for output in (Trend(), Scope(), memory):
        run.session.outputs.attach(output)
    began = time.perf_counter()
    run.session.start()
    run.session.wait()
    if run.failure:
        raise run.failure
    speed = HOURS * 3600 / (time.perf_counter() - began)
    sizes = ", ".join(f"{memory.by_hour[hour]:.0f}" for hour in (1, 6, 12, 24))
    live = monitored(64, 300, method="mse", hop="250ms")
    rows = [
        week(),
        [
            f"{HOURS} h of {CHANNELS} channels at {DAY_RATE} Hz, filtered, with the window's trend "
            f"and traces kept, at {speed:.0f}× real time",
            f"{memory.good} good Readings; {sizes} MB after 1, 6, 12 and 24 h",
        ],
        [
            f"5 real minutes of 64 channels at {RATE} Hz over LSL, MSE of each, 4 hops a second",
            f"{live.misplaced} of {live.samples} samples lost, repeated or out of order; "
            f"{live.skipped} of {live.hops} hops skipped",
        ],
    ]
    text = (
        f"{page.table(['Run', 'Measured'], rows)}\n\nMeasured by `make soak` on {page.hardware()}."
    )
    print(text)
    page.rewrite("soak", text)


if __name__ == "__main__":
    main()
