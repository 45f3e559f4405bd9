"""One thread pool for groups, channels and scales.

The caller always works through its own items, and borrows only workers that are idle at that
moment. Nothing ever queues, so nested calls cannot deadlock and a slow call holds up no other.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from entroscale_kernels.parameters import whole_number

Item = TypeVar("Item")
Result = TypeVar("Result")


class _Workers:
    """The threads beside the caller's own. They start on first use and end with this object."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._idle = threading.Semaphore(threads - 1)
        self._executor = ThreadPoolExecutor(threads, thread_name_prefix="entroscale-kernel")

    def borrow(self, work: Callable[[], None], most: int) -> list[Future[None]]:
        """Start `work` on as many idle workers as there are, up to `most`."""
        loans: list[Future[None]] = []
        while len(loans) < most and self._idle.acquire(blocking=False):
            try:
                loans.append(self._executor.submit(self._serve, work))
            except RuntimeError:  # The interpreter is exiting: the caller works alone.
                break
        return loans

    def wait_for(self, loans: list[Future[None]]) -> None:
        """Wait for the workers that have begun, and call off the others."""
        for loan in loans:
            if loan.cancel():
                self._idle.release()
            else:
                loan.result()

    def _serve(self, work: Callable[[], None]) -> None:
        try:
            work()
        finally:
            self._idle.release()


def _cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


_workers = _Workers(_cores())


def set_threads(n: int | None) -> None:
    """Limit the threads on which this process computes entropy. No result depends on the limit.

    Args:
        n: The most threads that a call may use, the caller's included. None, as at the start,
            means one for each core.

    Raises:
        ValueError: Unless `n` is None or a whole number from 1 up.

    >>> import entroscale as es
    >>> es.set_threads(1)  # as in a worker of your own pool of processes
    >>> es.set_threads(None)
    """
    global _workers
    _workers = _Workers(_cores() if n is None else whole_number("threads", n))


def thread_count() -> int:
    """The most threads that one call may use."""
    return _workers.threads


def run_all(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Return `[function(item) for item in items]`, computed on the threads that are free.

    After an exception no further item is started, and the earliest item's exception is raised.
    """
    # A loan that is called off keeps `work` until a thread discards it, and must keep no data.
    pending = deque(enumerate(partial(function, item) for item in items))
    results: dict[int, Result] = {}
    failures: dict[int, BaseException] = {}

    def work() -> None:
        while not failures:
            try:
                place, call = pending.popleft()
            except IndexError:
                return
            try:
                results[place] = call()
            except BaseException as error:
                failures[place] = error

    workers = _workers
    loans = workers.borrow(work, len(pending) - 1)
    try:
        work()
    finally:
        pending.clear()
        workers.wait_for(loans)
    if failures:
        # Ctrl-C comes before an item's own error.
        raise failures[min(failures, key=lambda at: (isinstance(failures[at], Exception), at))]
    return [results[place] for place in range(len(results))]


if hasattr(os, "register_at_fork"):
    # A child inherits the pool's books but none of its threads.
    os.register_at_fork(after_in_child=lambda: set_threads(thread_count()))
