"""The pool keeps order, stays within its bound, and never makes one caller wait for another."""

import os
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

from entroscale_kernels.estimators.mmse import mmse
from entroscale_kernels.estimators.vemse import vemse
from entroscale_kernels.pool import run_all, set_threads

PATIENCE = 30


@pytest.fixture(autouse=True)
def three_threads():
    set_threads(3)
    yield
    set_threads(None)


def run_together(count):
    """Ends only if `count` items run at the same moment."""
    barrier = threading.Barrier(count, timeout=PATIENCE)
    return sorted(run_all(lambda _: barrier.wait(), range(count)))


def test_results_come_in_the_order_of_the_items():
    assert run_all(lambda n: time.sleep(n / 1000) or n, iter([9, 1, 5, 0])) == [9, 1, 5, 0]
    assert run_all(str, []) == []


def test_every_thread_is_available_to_call_after_call():
    for _ in range(50):
        run_all(abs, range(3))  # So quick that workers are often called off.
        assert run_together(3) == [0, 1, 2]


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_nested_calls_end_and_stay_within_the_bound(threads):
    set_threads(threads)
    slots = threading.Semaphore(threads)

    def leaf(_):
        free = slots.acquire(blocking=False)
        time.sleep(0.002)
        slots.release()
        return free

    def nest(depth):
        return all(run_all(nest, [depth - 1] * 3) if depth else run_all(leaf, range(3)))

    assert nest(2)


def test_the_earliest_failure_is_raised_and_later_items_are_dropped():
    started = []

    def fail(n):
        started.append(n)
        time.sleep(0.02 if n == 0 else 0)
        raise ValueError(f"item {n}")

    with pytest.raises(ValueError, match="item 0"):
        run_all(fail, range(100))
    assert len(started) <= 3
    assert run_together(3) == [0, 1, 2]


def test_a_slow_caller_holding_every_worker_delays_nobody():
    busy, release = threading.Barrier(4, timeout=PATIENCE), threading.Event()
    slow = threading.Thread(
        target=run_all, args=[lambda _: (busy.wait(), release.wait(PATIENCE)), range(3)]
    )
    slow.start()
    busy.wait()
    assert run_all(abs, [-1, -2]) == [1, 2]
    assert slow.is_alive()
    release.set()
    slow.join()


@pytest.mark.parametrize("estimator", [vemse, mmse])
def test_counts_do_not_depend_on_the_number_of_threads(estimator):
    x = np.random.default_rng(0).standard_normal((2, 6000))
    shared = estimator(x).matches
    set_threads(1)
    np.testing.assert_array_equal(estimator(x).matches, shared)


def test_a_bad_thread_count_is_refused():
    with pytest.raises(ValueError, match="threads is 0; pass a whole number from 1 up"):
        set_threads(0)


def output_of(script):
    opening = (
        "import atexit, os, sys, threading\n"
        "from entroscale_kernels.pool import run_all, set_threads\n"
        "set_threads(2)\n"
        "def meet():\n"
        "    barrier = threading.Barrier(2, timeout=10)\n"
        "    return sorted(run_all(lambda _: barrier.wait(), 'ab'))\n"
        "meet()\n"
    )
    command = [sys.executable, "-c", opening + script]
    return subprocess.check_output(command, text=True, timeout=PATIENCE).strip()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork here")
def test_a_forked_child_gets_workers_of_its_own():
    assert output_of("os.wait() if os.fork() else print(meet())") == "[0, 1]"


def test_it_still_works_while_the_interpreter_exits():
    assert output_of("atexit.register(lambda: print(run_all(abs, [-1, -2])))") == "[1, 2]"


def test_the_pool_and_the_curve_load_no_numba():
    assert output_of("import entroscale_kernels.cautions; print('numba' in sys.modules)") == "False"


@pytest.mark.parametrize("r", [0.15, 2.0])
def test_threads_that_share_one_long_series_count_as_one_does(r):
    x = np.random.default_rng(0).standard_normal(65_000)
    shared = vemse(x, r=r, scales=1).matches
    set_threads(1)
    np.testing.assert_array_equal(vemse(x, r=r, scales=1).matches, shared)
