"""Measure the memory and the speed of `entroscale analyze` on long files, for docs/performance.md.

    python -m benchmarks.files

Each file is made in the temporary folder and deleted after its run. The largest takes 4 GB.
"""

import csv
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from benchmarks.page import hardware, rewrite, table
from entroscale.core.chunk import Chunk
from entroscale.core.events import Opened
from entroscale.core.stream import Channel, Stream
from entroscale.formats.xdf.writer import XdfWriter
from entroscale.outputs.run_file import RunFile
from entroscale_kernels.signals import pink_noise

RATE, WINDOW = 256, 30
LABELS = [f"E{i}" for i in range(1, 65)]
CHOSEN = ["E1", "E20", "E40", "E64"]  # spread out, so that no part of a frame can be skipped
STREAM = Stream("amp", tuple(Channel(label, "uV", "eeg") for label in LABELS), RATE)
NIGHT = 8 * 3600
MOST_MEGABYTES, LEAST_SPEED = 600, 2000

FLAGS = ["--channels", ",".join(CHOSEN), "--window", f"{WINDOW}s", "--hop", f"{WINDOW}s"]
ANALYZE = "from entroscale.cli import main; main()"
READ_ONLY = f"""
import sys, time
from entroscale.formats.reading import read
began = time.perf_counter()
(track,) = read(sys.argv[1]).tracks
rows = [track.stream.labels.index(label) for label in {CHOSEN}]
for start in range(0, track.n_samples, 100_000):
    track.load(rows, start, min(start + 100_000, track.n_samples))
print(time.perf_counter() - began)
"""


def seconds_of_noise(duration):
    """(channels, samples) of 1/f noise, a second at a time. It repeats after two minutes."""
    loop = np.rint(300 * pink_noise(120 * RATE, len(LABELS), seed=0)).astype("<i4")
    seconds = np.split(loop, 120, axis=1)
    return (seconds[second % 120] for second in range(duration))


def write_edf(folder, duration, width=2):
    count = len(LABELS)
    fields = [
        (["0" if width == 2 else "ÿBIOSEMI"], 8),
        (["X", "X"], 80),
        (["01.01.20", "00.00.00", 256 * (count + 1)], 8),
        ([""], 44),
        ([duration, 1], 8),
        ([count], 4),
        (LABELS, 16),
        *(([text] * count, size) for text, size in [("", 80), ("uV", 8)]),
        *(([limit] * count, 8) for limit in (-3200, 3200, -32000, 32000)),
        *(([text] * count, size) for text, size in [("", 80), (RATE, 8), ("", 32)]),
    ]
    path = folder / ("night.edf" if width == 2 else "night.bdf")
    with path.open("wb") as file:
        header = "".join(str(item).ljust(size) for items, size in fields for item in items)
        file.write(header.encode("latin-1"))
        for second in seconds_of_noise(duration):
            file.write(second.ravel().view("u1").reshape(-1, 4)[:, :width].tobytes())
    return path


def write_bdf(folder, duration):
    return write_edf(folder, duration, width=3)


def quarters(duration):
    """Four chunks a second, with stamps that arrive up to 2 ms late."""
    rng = np.random.default_rng(0)
    first = 0
    for second in seconds_of_noise(duration):
        for part in np.split(second / 10, 4, axis=1):
            count = part.shape[1]
            yield first, part, 1000 + (first + np.arange(count)) / RATE + rng.uniform(0, 0.002)
            first += count


def write_own_xdf(folder, duration):
    with (folder / "night.xdf").open("wb") as file:
        run = RunFile(file)
        run.write([Opened(STREAM)])
        for first, samples, stamps in quarters(duration):
            run.write([Chunk(STREAM, samples, 0.0, first, stamps=stamps)])
        run.finish()
    return folder / "night.xdf"


def write_plain_xdf(folder, duration):
    with (folder / "night.xdf").open("wb") as file:
        writer = XdfWriter(file)
        writer.write_header()
        stream = writer.add_stream(STREAM, "EEG")
        for _, samples, stamps in quarters(duration):
            writer.write_samples(stream, samples, stamps)
        writer.write_footers()
    return folder / "night.xdf"


def write_frames(path, duration):
    with path.open("wb") as file:
        for second in seconds_of_noise(duration):
            file.write(second.T.astype("<i2").tobytes())


def write_wfdb(folder, duration):
    write_frames(folder / "night.dat", duration)
    lines = [f"night {len(LABELS)} {RATE} {duration * RATE}"]
    lines += [f"night.dat 16 10/uV 16 0 0 0 0 {label}" for label in LABELS]
    (folder / "night.hea").write_text("\n".join(lines))
    return folder / "night.hea"


def write_brainvision(folder, duration):
    write_frames(folder / "night.eeg", duration)
    lines = [
        "Brain Vision Data Exchange Header File Version 1.0",
        "[Common Infos]\nDataFile=night.eeg\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED",
        f"NumberOfChannels={len(LABELS)}\nSamplingInterval={1e6 / RATE}",
        "[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]",
        *(f"Ch{i}={label},,0.1,uV" for i, label in enumerate(LABELS, 1)),
    ]
    (folder / "night.vhdr").write_text("\n".join(lines))
    return folder / "night.vhdr"


# Each format is measured at this length and at a tenth of it.
CASES = [
    ("EDF", write_edf, NIGHT),
    ("XDF, entroscale's own", write_own_xdf, NIGHT),
    ("XDF, gaps sought in the stamps", write_plain_xdf, NIGHT),
    ("BDF", write_bdf, NIGHT // 4),
    ("WFDB", write_wfdb, NIGHT // 4),
    ("BrainVision", write_brainvision, NIGHT // 4),
]


class Run(NamedTuple):
    duration: int
    size: float  # MB
    seconds: float
    reading: float  # s
    peak: float  # MB


def resident(process):
    """Bytes, mapped pages included. Linux keeps the peak itself; elsewhere it is sampled."""
    with suppress(OSError, psutil.Error):
        if sys.platform != "linux":
            return process.memory_info().rss
        if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text()):
            return 1024 * int(found[1])
    return 0


def analyze(path, duration):
    """The seconds and the peak bytes of the whole command, start-up included."""
    output = path.with_name("readings.csv")
    began, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, "-c", ANALYZE, "analyze", path, *FLAGS, "--output", output]
    )
    while process.poll() is None:
        peak = max(peak, resident(process))
        time.sleep(0.02)
    seconds = time.perf_counter() - began
    with output.open(encoding="utf-8", newline="") as file:
        statuses = [row["status"] for row in csv.DictReader(file)]
    if process.returncode or statuses != ["ok"] * (duration // WINDOW):
        raise SystemExit(f"{path.name} did not give a good Reading for every window")
    return seconds, peak


def measure(write, duration):
    with tempfile.TemporaryDirectory() as name:
        path = write(Path(name), duration)
        size = sum(file.stat().st_size for file in Path(name).iterdir())
        seconds, peak = analyze(path, duration)
        reading = float(subprocess.check_output([sys.executable, "-c", READ_ONLY, path]))
    return Run(duration, size / 1e6, seconds, reading, peak / 1e6)


def row(name, run):
    return [
        name,
        f"{run.duration / 3600:g} h",
        f"{run.size:.0f} MB",
        f"{run.peak:.0f} MB",
        f"{run.seconds:.1f} s",
        f"{run.reading:.2f} s",
        f"{run.duration / run.seconds:.0f}×",
    ]


def main():
    measure(write_edf, 2 * WINDOW)  # so that no run pays for compiling the kernels
    rows = []
    for name, write, duration in CASES:
        for length in (duration // 10, duration):
            rows.append(row(name, measure(write, length)))
            print(*rows[-1], sep="\t", flush=True)
    header = ["File", "Length", "Size", "Peak memory", "Time", "Reading alone", "Real time"]
    text = (
        f"`entroscale analyze FILE {' '.join(FLAGS)}` on {len(LABELS)} channels of 1/f noise "
        f"at {RATE} Hz, with the file in the system's cache. "
        "Memory and time are the whole command's, start-up included. "
        f"The goals for 8 h are {MOST_MEGABYTES} MB and {LEAST_SPEED}× real time."
    )
    origin = f"Measured by `python -m benchmarks.files` on {hardware()}."
    rewrite("files", "\n\n".join([text, table(header, rows), origin]))


if __name__ == "__main__":
    main()
