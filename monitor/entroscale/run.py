"""A session with the outputs that every monitor has, in a window or in a terminal."""

import math
from dataclasses import dataclass
from pathlib import Path

from entroscale.core.errors import InputError
from entroscale.core.text import clock
from entroscale.engine.settings import Settings
from entroscale.outputs.destination import Destination, destination
from entroscale.outputs.publisher import Publisher
from entroscale.outputs.recorder import Recorder
from entroscale.outputs.table import ReadingsOutput
from entroscale.runtime.alarms import Alarms
from entroscale.runtime.board import Board
from entroscale.runtime.session import Session
from entroscale.runtime.warnings import Warnings
from entroscale.sources.source import Source


@dataclass(frozen=True)
class RunOptions:
    """Where a run's results go, and at how many seconds of signal it stops."""

    output: Path | None = None
    record: Path | None = None
    publish: str | None = None
    overwrite: bool = False
    until: float = math.inf
    strict: bool = False  # settings that do not suit the signal end even a run in the window


class Run:
    """Attach any further outputs to `session.outputs`, then call `session.start`."""

    def __init__(
        self,
        source: Source,
        settings: Settings,
        options: RunOptions | None = None,
        interactive: bool = False,
    ) -> None:
        options = options or RunOptions()
        self.session = Session(source, settings, until=options.until, interactive=interactive)
        self.session.tolerant = interactive and not options.strict
        outputs = self.session.outputs
        self.board = Board()
        self.alarms = Alarms(outputs.send)
        self.recorder: Recorder | None = None
        self._table: ReadingsOutput | None = None
        for output in (self.board, self.alarms, Warnings(outputs.send)):
            outputs.attach(output)
        if options.output:
            self._table = ReadingsOutput(
                destination(options.output, options.overwrite), outputs.send
            )
            outputs.attach(self._table)
        if options.publish:
            outputs.attach(Publisher(options.publish))
        if options.record:
            self.start_recording(options.record, options.overwrite)

    def start_recording(self, path: Path, overwrite: bool = False) -> None:
        """Raises InputError if the file cannot be written."""
        session = self.session
        if path.suffix.lower() != ".xdf":
            raise InputError(f"recordings are XDF; name the file {path.with_suffix('.xdf').name}")
        place = Destination(path, overwrite)
        self.stop_recording()
        self.recorder = Recorder(place, session.outputs.send, session.source.live)
        session.record(self.recorder)

    def stop_recording(self) -> None:
        if self.recorder:
            self.session.stop_recording(self.recorder)
            self.recorder = None

    @property
    def recording_state(self) -> str:
        """For a status bar; empty when nothing is being recorded."""
        if self.recorder is None:
            return ""
        if self.recorder.active:
            return f"recording {self.recorder.path.name} {clock(self.recorder.seconds)}"
        return "RECORDING FAILED" if self.recorder.failure else "recording ended"

    @property
    def failure(self) -> Exception | None:
        """What ended the run, or else what kept its results from being saved."""
        writers = (writer.failure for writer in (self.recorder, self._table) if writer)
        return self.session.error or next(filter(None, writers), None)
