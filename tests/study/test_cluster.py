"""A real Dask scheduler with two worker processes, all on 127.0.0.1."""

import json
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

import entroscale as es
from entroscale.study import workers
from tests.study.recordings import compare, two_cohorts
from tests.watching import wait_until

distributed = pytest.importorskip("distributed")

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
HEAVY = {"window": "20s", "scales": 10, "surrogates": 40}  # so that a worker is caught at work


@pytest.fixture
def start(tmp_path):
    with ExitStack() as stack:
        log = stack.enter_context((tmp_path / "dask.log").open("w"))

        def start(role, *arguments):
            line = [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOCAL, *arguments]
            process = stack.enter_context(subprocess.Popen(line, cwd=tmp_path, stderr=log))
            stack.callback(process.kill)
            return process

        yield start


def address_in(file):
    try:
        return json.loads(file.read_text())["address"]
    except (OSError, ValueError):
        return None


def test_a_cluster_that_loses_a_worker_gives_the_numbers_of_one_machine(tmp_path, start, caplog):
    file, out = tmp_path / "scheduler.json", tmp_path / "out"
    scheduler = start("scheduler", "--port", "0", "--scheduler-file", file)
    worker = ["--scheduler-file", file, "--no-nanny", "--nthreads", "1", "--local-directory", "."]
    doomed, _ = (start("worker", *worker, "--name", name) for name in ("doomed", "spared"))
    cohorts = two_cohorts(tmp_path / "data", 8, seconds=60)
    (tmp_path / "data/rough-junk.edf").write_bytes(b"\0\1\2" * 99)
    local = compare(cohorts, HEAVY)
    wait_until(lambda: address_in(file))
    address = address_in(file)

    def finished():
        return len(list(out.glob(".entroscale/*.json")))

    with ThreadPoolExecutor(1) as thread, ExitStack() as stack:
        stack.callback(scheduler.kill)  # or a failed assertion would wait for the thread
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
            names = {w["name"]: at for at, w in client.scheduler_info()["workers"].items()}
            running = thread.submit(compare, cohorts, HEAVY, report=out, scheduler=address)
            wait_until(lambda: finished() >= 2 and client.processing()[names["doomed"]])
            doomed.kill()
            assert finished() < 16
            remote = running.result(timeout=120)
            assert list(client.nthreads()) == [names["spared"]]
            orphaned = thread.submit(compare, cohorts, HEAVY, scheduler=address)
            wait_until(lambda: client.processing()[names["spared"]])
        scheduler.kill()
        with pytest.raises(es.InputError, match="run again to resume"):
            orphaned.result(timeout=120)
    assert not any(record.exc_info for record in caplog.records)
    for table in ("curves", "statistics", "excluded"):
        assert getattr(remote, table).equals(getattr(local, table)), table


def test_a_scheduler_that_is_down_gets_one_line(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_PATIENCE", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(es.InputError, match=f"no Dask scheduler answers at {address}"):
            compare(two_cohorts(tmp_path, 1), scheduler=address)


def test_without_dask_the_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(es.SettingsError, match=r"extra \[cluster\]"):
        compare(two_cohorts(tmp_path, 1), scheduler="tcp://127.0.0.1:0")
