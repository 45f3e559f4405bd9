import errno
import io
import os
import sys
from types import SimpleNamespace

import pytest
from rich.console import Console

import entroscale as es
from entroscale.core import errors
from entroscale.launch import Launcher
from entroscale.outputs import terminal
from tests.watching import finished, program, write_edf


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "utf-8"])
def test_the_terminal_view_is_drawn_in_what_the_console_has(tmp_path, encoding):
    recording = es.read(write_edf(tmp_path / "a.edf", 4))
    run = Launcher({"window": "2s", "scales": 3}).replay(recording, speed=float("inf"))
    finished(run.session)
    file = io.TextIOWrapper(io.BytesIO(), encoding)
    shown = terminal.view("脳", run.board.snapshot(), run.alarms, "")
    Console(file=file, width=100).print(terminal.Encodable(shown))
    file.seek(0)
    title, _, row, _ = file.read().splitlines()
    assert set(row.split()[-1]) <= set("▁▂▃▄▅▆▇█" if encoding == "utf-8" else "_.:-=+*#")
    assert ("脳" if encoding == "utf-8" else "??") in title


@pytest.mark.skipif(sys.platform == "win32", reason="closes a descriptor between fork and exec")
def test_the_command_runs_without_a_standard_output(edf, tmp_path):
    flags = ["--headless", "--speed=max", "--scales=1", "--output", tmp_path / "out.csv"]
    result = program("replay", edf, *flags, preexec_fn=lambda: os.close(1))
    assert (result.returncode, "Traceback" in result.stderr) == (0, False)
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 12


def test_on_windows_only_a_pipes_einval_is_a_closed_pipe(tmp_path, monkeypatch):
    monkeypatch.setattr(errors, "sys", SimpleNamespace(platform="win32"))
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w") as pipe, (tmp_path / "file").open("w") as file:
        assert errors.is_closed_pipe(OSError(errno.EINVAL, "Invalid"), pipe)
        assert not errors.is_closed_pipe(OSError(errno.EINVAL, "Invalid"), file)
        assert not errors.is_closed_pipe(OSError(errno.EINVAL, "Invalid", "a?.csv"), pipe)
        assert not errors.is_closed_pipe(OSError(errno.ENOSPC, "Full"), pipe)
