"""Measurements that need a process of their own: `python -m benchmarks.kernel_probes NAME`.

Each prints its result as JSON. Imports are late, because they are part of what is measured.
"""

import json
import sys
import threading
import time
from importlib import import_module
from statistics import median

import numpy as np

ROUNDS = 5
# Every call gets new data, or the branch predictor would learn the signal.
CALLS_PER_ROUND = 15


def seconds(function, *arguments):
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def race():
    """For each work: the fastest peer, its time, and ours on one thread and on all."""
    from benchmarks.kernel_peers import WORKS

    return [_race(work) for work in WORKS]


def _race(work):
    from entroscale_kernels.pool import set_threads

    random = np.random.default_rng(0)
    x = random.standard_normal(work.shape)
    for peer in work.peers.values():  # This warms up both sides, too.
        work.check(x, peer(work.prepare(x)))
    theirs, ours = {name: [] for name in work.peers}, {1: [], None: []}
    for _ in range(ROUNDS):
        signals = random.standard_normal((CALLS_PER_ROUND, *work.shape))
        set_threads(1)
        for name, peer in work.peers.items():
            until = time.perf_counter() + 0.3
            for x in signals:
                theirs[name].append(seconds(peer, work.prepare(x)))
                if time.perf_counter() > until:
                    break
        for threads, times in ours.items():
            set_threads(threads)
            times.extend(seconds(work.ours, x) for x in signals)
    peer = min(theirs, key=lambda name: median(theirs[name]))
    return [peer, median(theirs[peer]), median(ours[1]), median(ours[None])]


def hard():
    """For each work, on one thread: each hard signal's time over white noise's."""
    from benchmarks.kernel_peers import WORKS
    from benchmarks.kernel_signals import hard_signals, white
    from entroscale_kernels.pool import set_threads

    set_threads(1)
    random, ratios = np.random.default_rng(0), {}
    for title, work in {work.title: work for work in WORKS}.items():
        times = {make: [] for make in (white, *hard_signals().values())}
        for _ in range(CALLS_PER_ROUND):
            for make, taken in times.items():
                taken.append(seconds(work.ours, make(random, work.shape)))
        usual = median(times.pop(white))
        ratios[title] = [median(taken) / usual for taken in times.values()]
    return ratios


def growth():
    """For each work, on one thread: the time at its size and at ten times the samples."""
    from benchmarks.kernel_peers import WORKS
    from entroscale_kernels.pool import set_threads

    set_threads(1)
    random, times = np.random.default_rng(0), {}
    for title, work in {work.title: work for work in WORKS}.items():
        channels, samples = work.shape
        times[title] = [
            median(seconds(work.ours, x) for x in random.standard_normal((calls, channels, n)))
            for calls, n in ((CALLS_PER_ROUND, samples), (ROUNDS, 10 * samples))
        ]
    return times


def memory(estimator, channels, samples):
    """Peak resident bytes above the import: the data, the loaded kernels and all threads' work."""
    import psutil

    function = getattr(import_module(f"entroscale_kernels.estimators.{estimator}"), estimator)
    process = psutil.Process()
    peak = imported = process.memory_info().rss
    x = np.random.default_rng(0).standard_normal((int(channels), int(samples)))
    call = threading.Thread(target=function, args=[x])
    call.start()
    while call.is_alive():
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.001)
    return peak - imported


def start_up():
    """Seconds from the import to the first veMSE curve, and from there to the first of MMSE."""
    x = np.random.default_rng(0).standard_normal((2, 4000))
    start = time.perf_counter()
    from entroscale_kernels.estimators.mmse import mmse
    from entroscale_kernels.estimators.vemse import vemse

    vemse(x)
    return [time.perf_counter() - start, seconds(mmse, x)]


if __name__ == "__main__":
    probe = {each.__name__: each for each in (race, hard, growth, memory, start_up)}[sys.argv[1]]
    print(json.dumps(probe(*sys.argv[2:])))
