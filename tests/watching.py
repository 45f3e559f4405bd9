"""Running sessions and commands, and keeping what comes out of them."""

import csv
import io
import math
import signal
import subprocess
import sys
import time
import warnings
from contextlib import chdir, redirect_stderr, redirect_stdout

import edfio
import numpy as np

from entroscale.cli import main
from entroscale.core.chunk import Chunk
from entroscale.core.events import Link, Playing
from entroscale.core.messages import Notice
from entroscale.engine.reading import Readings
from entroscale.runtime.bus import Output

COMMAND = [sys.executable, "-m", "entroscale"]


class Log(Output):
    """An output that keeps every event."""

    wants = (object,)
    on_disk = True  # so that it is waited for
    room = math.inf

    def __init__(self, session=None):
        self.events = []
        if session:
            session.outputs.attach(self)

    def handle(self, event):
        self.events.append(event)

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def readings(self):
        return [reading for batch in self.of(Readings) for reading in batch.readings]

    @property
    def counter(self):
        return np.concatenate([[], *(chunk.samples[0] for chunk in self.of(Chunk))])

    @property
    def link(self):
        return (self.of(Link) or [Link("", "waiting")])[-1]

    @property
    def ended(self):
        return [playing.state for playing in self.of(Playing)[-1:]] == ["ended"]

    @property
    def said(self):
        return "\n".join(notice.text for notice in self.of(Notice))


def wait_until(condition, patience=90):
    deadline = time.monotonic() + patience
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def finished(session):
    """Run a session to its end, and return its log."""
    log = Log(session)
    session.start()
    assert session.wait(120)
    assert session.error is None
    return log


def essence(readings):
    """Readings in a form that compares exactly."""
    return [
        (round(r.time, 6), *r.key, r.status, r.curve and r.curve.entropy.tobytes(), r.score)
        for r in readings
    ]


def command(*arguments, cwd="."):
    """Run the command line in this process, which saves seconds of imports each time."""
    out, err, handler = io.StringIO(), io.StringIO(), signal.getsignal(signal.SIGTERM)
    with chdir(cwd), redirect_stdout(out), redirect_stderr(err), warnings.catch_warnings():
        try:
            main(list(map(str, arguments)))
        except SystemExit as exit:
            return subprocess.CompletedProcess(arguments, exit.code, out.getvalue(), err.getvalue())
        finally:
            signal.signal(signal.SIGTERM, handler)


def program(*arguments, **how):
    """Run the command line in a process of its own."""
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=180, **how
    )


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def write_edf(path, seconds=20, labels=("O1..", "O2.."), rate=100, seed=0, annotations=()):
    noise = np.random.default_rng(seed).standard_normal((len(labels), seconds * rate)) * 20
    signals = [
        edfio.EdfSignal(samples, rate, label=label, physical_dimension="uV")
        for samples, label in zip(noise, labels, strict=True)
    ]
    notes = [edfio.EdfAnnotation(at, None, text) for at, text in annotations]
    edfio.Edf(signals, annotations=notes).write(path)
    return path
