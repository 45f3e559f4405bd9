"""A command ends when it is told to, whatever it is stuck in."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from tests.watching import COMMAND, rows, write_edf

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and named pipes")
BUSY = ["--window=1s", "--hop=2", "--scales=9", "--headless"]


def until_line(stream, text):
    assert any(text in line for line in stream)


@pytest.mark.parametrize("flag", ["--output=-", "--output=pipe", "--record=pipe.xdf", "--seed=0"])
def test_a_reader_that_stalls_stops_neither_alarms_nor_ctrl_c(senders, tmp_path, flag):
    for name in ("pipe", "pipe.xdf"):
        os.mkfifo(tmp_path / name)
    senders.start(speed=10)
    alarm = ["--channels=A,B", "--alarm-below=99", "--alarm-hold=25s"]
    arguments = [*COMMAND, "live", senders.name, *BUSY, *alarm, flag]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    if flag.startswith("--record"):
        pipes["stdout"] = subprocess.DEVNULL
    with subprocess.Popen(arguments, cwd=tmp_path, text=True, **pipes) as process:
        try:
            until_line(process.stderr, "Alarm: A+B vemse is below")
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 1
            assert "results are missing" in process.stderr.read()
        finally:
            process.kill()


def test_a_replay_waits_for_a_slow_reader_and_loses_nothing(tmp_path):
    path = write_edf(tmp_path / "noise.edf", seconds=30)
    arguments = [*COMMAND, "replay", path, *BUSY, "--speed=max", "--output=-"]
    with subprocess.Popen(
        arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        until_line(process.stderr, "standard output takes nothing")
        assert len(rows(process.stdout.read())) == 1451
    assert process.returncode == 0


@pytest.mark.parametrize(
    ("arguments", "status"), [(["analyze"], 130), (["replay", "--headless", "--speed=max"], 0)]
)
def test_ctrl_c_reaches_into_a_kernel(tmp_path, arguments, status):
    """The one curve would take over ten minutes."""
    np.save(tmp_path / "long.npy", np.random.default_rng(0).standard_normal((6, 900_000)))
    settings = ["--rate=1000", "--window=all", "--method=mmse", "--scales=1", "--threads=2"]
    code = (
        "import os, signal, sys, threading, entroscale as es\n"
        "from entroscale.cli import main\n"
        "from entroscale.engine.hop import Hop\n"
        "measure = Hop.measure\n"
        "def interrupted(hop):\n"
        "    threading.Timer(1.5, os.kill, [os.getpid(), signal.SIGINT]).start()\n"
        "    return measure(hop)\n"
        "Hop.measure = interrupted\n"
        "main(sys.argv[1:])"
    )
    command = [sys.executable, "-c", code, *arguments, tmp_path / "long.npy", *settings]
    done = subprocess.run(
        [*command, "--channels=ch1,ch2,ch3,ch4,ch5,ch6"], capture_output=True, text=True, timeout=90
    )
    assert (done.returncode, "Traceback" in done.stderr) == (status, False), done.stderr


def test_a_second_ctrl_c_brings_no_traceback():
    program = (
        "import signal, time\n"
        "from entroscale.cli.interrupts import deadline\n"
        "signal.signal(signal.SIGINT, lambda *_: None)\n"
        "with deadline.armed():\n"
        "    for _ in range(2):\n"
        "        signal.raise_signal(signal.SIGINT)\n"
        "        time.sleep(0.2)\n"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=False)
    assert done.stderr == b""


def test_ctrl_c_inside_a_destructor_ends_the_command_without_a_traceback():
    program = (
        "import signal, time\n"
        "from entroscale.cli.interrupts import deadline\n"
        "class Interrupted:\n"
        "    def __del__(self):\n"
        "        signal.raise_signal(signal.SIGINT)\n"
        "class Faulty:\n"
        "    def __del__(self):\n"
        "        raise ValueError('still shown')\n"
        "with deadline.armed():\n"
        "    Faulty(), Interrupted()\n"
        "    time.sleep(60)\n"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 130
    assert "still shown" in done.stderr
    assert "KeyboardInterrupt" not in done.stderr
