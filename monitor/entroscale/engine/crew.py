"""Measuring a file's hops on this process's threads or, where those wait for the GIL, in others.

Run as a module, it is one of the others: it reads batches of hops and writes their Readings.
`multiprocessing` would run a user's script anew in each of them.
"""

import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from queue import SimpleQueue

from entroscale.engine.hop import Hop
from entroscale.engine.reading import Reading
from entroscale_kernels.pool import run_all, set_threads, thread_count

Measured = list[list[Reading]]
_Process = subprocess.Popen[bytes]

_WORTHWHILE = 8.0  # s of work still to do; a process takes one or two to start
_BUSY = 0.85  # of the cores; threads that use so much are not waiting
_MOST_PROCESSES = 6  # more would wait for the one that reads the file


class Crew:
    """Given the recording's `duration`, it may start processes, which end when it is closed."""

    def __init__(self, duration: float | None = None) -> None:
        self._duration, self._warm = duration, False
        self._processes: list[_Process] = []
        self._idle: SimpleQueue[_Process] = SimpleQueue()
        self._feeders = ThreadPoolExecutor(_MOST_PROCESSES, "entroscale-feeder")

    @property
    def room(self) -> int:
        """How many batches may be under way, beside the one that is awaited."""
        return len(self._processes) + 1 if self._processes else 0

    def measure(self, hops: list[Hop]) -> Future[Measured]:
        if self._processes:
            return self._feeders.submit(self._elsewhere, hops)
        began, used = time.perf_counter(), time.process_time()
        done: Future[Measured] = Future()
        done.set_result(run_all(Hop.measure, hops))
        self._consider(hops, time.perf_counter() - began, time.process_time() - used)
        return done

    def close(self) -> None:
        processes, self._processes = self._processes, []
        self._feeders.shutdown(wait=False, cancel_futures=True)
        for process in processes:
            process.kill()
            with suppress(OSError), process:  # which closes its pipes, and waits for it
                pass

    def _consider(self, hops: list[Hop], wall: float, used: float) -> None:
        """The first batch that is measured also loads the kernels, and so tells nothing."""
        span, threads = hops[-1].time - hops[0].time, thread_count()
        warm, self._warm = self._warm, self._warm or any(hop.judge for hop in hops)
        if not (self._duration and warm and span > 0 and threads > 1):
            return
        remaining = wall * (self._duration - hops[-1].time) / span
        if remaining > _WORTHWHILE and used < _BUSY * threads * wall:
            self._duration = None
            with suppress(OSError):  # then the threads go on
                for _ in range(min(threads, _MOST_PROCESSES)):
                    self._processes.append(_started())
                    self._idle.put(self._processes[-1])

    def _elsewhere(self, hops: list[Hop]) -> Measured:
        """Whatever goes wrong there, the hops are measured here, and any error is raised here."""
        process = self._idle.get()
        assert process.stdin
        assert process.stdout
        try:
            process.stdin.write(_pickled([replace(hop, earlier=None) for hop in hops]))
            process.stdin.flush()
            measured: Measured = pickle.load(process.stdout)
        except Exception:
            process.kill()
            return [hop.measure() for hop in hops if self._processes]
        finally:
            self._idle.put(process)
        return measured


def _started() -> _Process:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
    )


def _pickled(batch: object) -> bytes:
    return pickle.dumps(batch, pickle.HIGHEST_PROTOCOL)


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    set_threads(1)
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    with suppress(EOFError):
        while True:
            answers.write(_pickled([hop.measure() for hop in pickle.load(sys.stdin.buffer)]))
            answers.flush()


if __name__ == "__main__":
    _serve()
