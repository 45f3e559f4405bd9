"""Running jobs on this machine's threads or on a Dask cluster."""

import logging
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from importlib.metadata import version
from typing import Any

from entroscale.core.errors import InputError, SettingsError
from entroscale.formats.faults import one_line
from entroscale.study.job import Job, Outcome, measure
from entroscale_kernels.curve import WeakEstimateWarning
from entroscale_kernels.pool import run_all, set_threads, thread_count

Done = Callable[[int, Outcome], None]  # with the job's position; called by one thread at a time

_PATIENCE = 10  # s for a scheduler to answer


def run_locally(jobs: Sequence[Job], done: Done) -> None:
    """Threads need no main guard, unlike processes, and the kernels release the GIL."""
    stop, turn = threading.Event(), threading.Lock()

    def work(at: int) -> None:
        try:
            with suppress(CancelledError):
                outcome = measure(jobs[at], stop)
                with turn:
                    done(at, outcome)
        except BaseException:
            stop.set()  # or Ctrl-C would wait for the other threads' whole recordings
            raise

    # The cautions are in the outcomes.
    with warnings.catch_warnings(action="ignore", category=WeakEstimateWarning):
        try:
            run_all(work, range(len(jobs)))
        finally:
            stop.set()


def run_on_cluster(
    address: str, jobs: Sequence[Job], done: Done, tell: Callable[[str], None]
) -> None:
    """The scheduler gives a lost worker's jobs to the others."""
    try:
        import distributed
    except ImportError:
        raise SettingsError(
            "--scheduler needs Dask; install entroscale with its extra [cluster]"
        ) from None
    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (ValueError, TypeError):
        raise SettingsError(f"--scheduler {address}: give it like tcp://HOST:8786") from None
    except OSError:
        raise InputError(
            f"no Dask scheduler answers at {address}; start one with `dask scheduler`, or leave "
            "out --scheduler"
        ) from None
    with _without_error_logs(), client:
        if not client.nthreads():
            tell(f"Waiting for a worker; start one with `dask worker {address}`")
        futures = client.map(_on_worker, jobs, expected=version("entroscale"), pure=False)
        positions = {future.key: at for at, future in enumerate(futures)}
        for future in distributed.as_completed(futures, loop=client.loop):
            done(positions[future.key], _outcome(future, address))


@contextmanager
def _without_error_logs() -> Iterator[None]:
    """Dask logs a traceback when it loses the scheduler, which `_outcome` reports in a line."""

    def brief(record: logging.LogRecord) -> bool:
        return record.levelno < logging.ERROR

    logger = logging.getLogger("distributed.client")
    logger.addFilter(brief)
    try:
        yield
    finally:
        logger.removeFilter(brief)


def _outcome(future: Any, address: str) -> Outcome:
    from distributed import KilledWorker

    try:
        outcome: Outcome = future.result()
    except KilledWorker:
        return Outcome("failed", "every worker that took it died; give the workers more memory")
    except Exception as error:  # `measure` raises nothing, so this is the cluster's fault
        why = getattr(error, "reason", None) or one_line(error) or type(error).__name__
        raise InputError(
            f"the cluster at {address} failed ({why}); see that it is up, with this version of "
            "entroscale on the scheduler and the workers, and run again to resume"
        ) from None
    return outcome


def _on_worker(job: Job, expected: str) -> Outcome:
    if (found := version("entroscale")) != expected:
        raise RuntimeError(f"a worker has entroscale {found}, not {expected}")
    if thread_count() > 1:
        set_threads(1)  # Dask shares out the cores
    warnings.simplefilter("ignore", WeakEstimateWarning)
    return measure(job)
