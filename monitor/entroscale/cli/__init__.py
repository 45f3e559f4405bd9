"""The command line: it parses, wires the parts together and turns errors into messages."""

import atexit
import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn, TextIO

from click.exceptions import Exit, UsageError

from entroscale.cli.commands import entroscale
from entroscale.cli.interrupts import INTERRUPTED, deadline
from entroscale.core.errors import InputError, SettingsError, is_closed_pipe
from entroscale.core.text import printable

_FAILED, _WRONG_USAGE = 1, 2
_YOUNG_OBJECTS = 20_000  # between collections


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    # Python has none of these where the command was started without them, as by pythonw.
    sys.stdout, sys.stderr = sys.stdout or _nowhere(), sys.stderr or _nowhere()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Redirected results are UTF-8 on every platform; a console spells out what it lacks.
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    # Searching Numba's many objects for cycles, while they load and at exit, takes half a second.
    gc.set_threshold(_YOUNG_OBJECTS)
    atexit.register(gc.freeze)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # The kernels' cautions reach the user as notices, each once.
    warnings.simplefilter("ignore", UserWarning)
    with deadline.armed():
        deadline.status = _status(sys.argv[1:] if arguments is None else arguments)
    if deadline.abandoned:
        os._exit(deadline.status)
    sys.exit(deadline.status)


def _nowhere() -> TextIO:
    return Path(os.devnull).open("w", encoding="utf-8")


def _status(arguments: Sequence[str]) -> int:
    try:
        with entroscale.make_context("entroscale", list(arguments)) as context:
            entroscale.invoke(context)
        if not deadline.abandoned:
            sys.stdout.flush()
    except Exit as done:
        return done.exit_code
    except UsageError as error:
        command = error.ctx.command_path if error.ctx else "entroscale"
        return _complain(f"{error.format_message()} See {command} --help.", _WRONG_USAGE)
    except SettingsError as error:
        return _complain(str(error), _WRONG_USAGE)
    except InputError as error:
        return _complain(str(error), _FAILED)
    except KeyboardInterrupt:
        return INTERRUPTED
    except MemoryError:
        return _complain("out of memory; shorten --window or take fewer channels", _FAILED)
    except OSError as error:
        gone = is_closed_pipe(error, sys.stdout)
        # What is still buffered must not fail again as the interpreter exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not gone:
            return _complain(f"{error.filename or 'output'}: {error.strerror or error}", _FAILED)
    return 0


def _complain(message: str, status: int) -> int:
    print(f"Error: {printable(message)}", file=sys.stderr)
    return status
