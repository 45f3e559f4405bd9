"""A stand-in for a device: a real LSL outlet in its own process.

Channel 0 counts the samples, and the others are noise that depends on the count alone.
"""

import json
import subprocess
import sys
import time
import uuid

import numpy as np

from tests import devices


def signal(channels, samples):
    noise = np.random.default_rng(0).standard_normal((samples, channels)).T * 100
    noise[0] = np.arange(samples)
    return noise


class Senders:
    """Starts senders under one fresh name, and kills those that are left at the end."""

    def __init__(self):
        self.name = f"test-{uuid.uuid4().hex[:8]}"
        self._processes = []

    def start(self, **how):
        command = [sys.executable, "-m", "tests.sender", json.dumps({"name": self.name, **how})]
        process = subprocess.Popen(command, stdout=subprocess.PIPE)
        self._processes.append(process)
        assert process.stdout.readline().strip() == b"open"
        return process

    def close(self):
        for process in self._processes:
            process.kill()
            process.communicate()


def _send(
    name,
    rate=200,
    channels=3,
    labels=("count", "A", "B"),
    form="double64",
    kind="EEG",
    source="amplifier",
    seconds=120,
    speed=1,
    drop=(0, 0),
    pattern="even",
    markers=None,
    intervals=None,
):
    import pylsl

    info = pylsl.StreamInfo(name, kind, channels, rate, form, source)
    listing = info.desc().append_child("channels")
    for label in labels:
        listing.append_child("channel").append_child_value("label", label)
    outlet = pylsl.StreamOutlet(info)
    outlets = [outlet]
    if markers:
        outlets.append(
            pylsl.StreamOutlet(pylsl.StreamInfo(f"{name}-m", "Markers", 1, 0, "string", "m"))
        )
    print("open", flush=True)
    for each in outlets:
        each.wait_for_consumers(60)

    if intervals:
        data, times = np.array([intervals]), np.cumsum(intervals) / 1000
    else:
        data = signal(channels, int(seconds * rate))
        times = getattr(devices, pattern)(data.shape[1], rate, np.random.default_rng(0))
    began = pylsl.local_clock()
    stamps = times + began * (times[0] < 1e9)
    due = began + (np.maximum.accumulate(times) - times[0]) / speed
    kept = np.delete(np.arange(len(times)), slice(*drop))
    for at, text in markers or ():
        outlets[1].push_sample([text.encode("latin-1")], began + at)
    for part in np.array_split(kept, max(1, len(kept) // 10)):
        time.sleep(max(0, due[part[-1]] - pylsl.local_clock()))
        outlet.push_chunk(data[:, part].T, stamps[part].tolist())
    time.sleep(60)


if __name__ == "__main__":
    _send(**json.loads(sys.argv[1]))
