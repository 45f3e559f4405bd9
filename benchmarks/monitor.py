"""The whole monitor: the load that it holds over real LSL, its delay, and how soon it starts."""

import statistics
import subprocess
import sys
import time

import numpy as np

from benchmarks import page
from benchmarks.amplifier import monitored

LOADS = (64, 256, 512, 768, 1024, 1280, 1536)
SECONDS = 24


def loads() -> list[list[object]]:
    """Ever more channels, until a hop is skipped or the Readings fall a hop further behind."""
    rows: list[list[object]] = []
    for channels in LOADS:
        outcome = monitored(channels, SECONDS, method="mse", hop="250ms")
        delay = statistics.median(outcome.delays[-8:])
        holds = not (outcome.skipped or outcome.misplaced) and delay < 0.5
        rows.append(
            [
                channels,
                f"{outcome.skipped} of {outcome.hops}",
                outcome.misplaced,
                f"{1000 * delay:.0f} ms",
                f"{outcome.cores:.2f}",
                "yes" if holds else "no",
            ]
        )
        print(rows[-1], flush=True)
        if not holds:
            break
    return rows


def until_first_line(*arguments: str, repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, *arguments], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as process:
            if not process.stdout.readline():
                raise RuntimeError(f"{arguments} printed nothing")
            times.append(time.perf_counter() - began)
            process.kill()
    return statistics.median(times)


def main() -> None:
    delays = 1000 * np.array(monitored(4, 55, window=5000, hop="100ms").delays)
    numba = until_first_line("-c", "import numba; print()", repeats=5)
    starts = {
        "`entroscale --help`": (until_first_line("-m", "entroscale", "--help", repeats=9), 0.3),
        "The demo's first curve, warm cache, headless": (
            until_first_line("-m", "entroscale", "demo", "--headless", repeats=5),
            4,
        ),
    }
    median, late = np.percentile(delays, [50, 99])
    timings = [
        [
            f"A window's last sample sent, to its Reading: 4 × 5000 veMSE, {len(delays)} hops",
            f"{median:.1f} ms; {late:.1f} ms at the 99th percentile",
            "25 ms",
        ],
        *(
            [what, f"{seconds:.2f} s, or {seconds / numba:.1f}× importing Numba", f"{target} s"]
            for what, (seconds, target) in starts.items()
        ),
    ]
    heading = ["Channels", "Hops skipped", "Samples lost", "Delay", "Cores used", "Holds"]
    text = "\n\n".join(
        [
            f"MSE of every channel at 1 kHz (4000 samples, 20 scales), 4 hops a second, for "
            f"{SECONDS} s over real LSL. The sender shares the cores. The target is 1024 channels.",
            page.table(heading, loads()),
            page.table(["Time", "Measured", "Target"], timings),
            f"Measured by `python -m benchmarks.monitor` on {page.hardware()}.",
        ]
    )
    print(text)
    page.rewrite("monitor", text)


if __name__ == "__main__":
    main()
