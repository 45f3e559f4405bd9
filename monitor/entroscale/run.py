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
from entroscale.runtime.bus import OutputQueue
from entroscale.runtime.session import Session
from entroscale.sources.replay import Replay

_STALLED = 5.0  # s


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
    """Attach any further outputs to `session.outputs`, then call `session.start`.

    `player` has the controls of a source that can be paused and sought in.
    """

    def __init__(self, session: Session, options: RunOptions, player: Replay | None = None) -> None:
        self.session, self.player = session, player
        self.board, self.alarms = session.board, session.alarms
        self.recorder: Recorder | None = None
        self.afterword = ""  # what to tell a user who leaves it for another
        self._recording: OutputQueue | None = None
        self._files = [player.recording.path] if player else []
        outputs = session.outputs
        if options.output:
            table = ReadingsOutput(destination(options.output, options.overwrite), outputs.send)
            outputs.attach(table)
            self._files.append(options.output)
        if options.publish:
            outputs.attach(Publisher(options.publish))
        if options.record:
            self.start_recording(options.record, options.overwrite)

    def change(self, settings: Settings) -> None:
        """Go on with other settings; raises SettingsError if they do not suit the streams."""
        if settings.without_alarms() == self.session.settings.without_alarms():
            self.session.change(settings)
        else:
            self.session.change(settings, then=self._refresh)

    def start_recording(self, path: Path, overwrite: bool = False) -> None:
        """Raises InputError if the file cannot be written."""
        if path.suffix.lower() != ".xdf":
            raise InputError(f"recordings are XDF; name the file {path.with_suffix('.xdf').name}")
        place = Destination(path, overwrite)
        self.stop_recording()
        self.recorder = Recorder(place, self.session.outputs.send)
        self._recording = self.session.record(self.recorder)

    def stop_recording(self) -> None:
        if self._recording:
            self.session.stop_recording(self._recording)
            self.recorder = self._recording = None

    def uses(self, path: Path) -> bool:
        """Whether the run reads or writes that file."""
        files = [*self._files, self.recorder.path] if self.recorder else self._files
        return path.exists() and any(file.exists() and path.samefile(file) for file in files)

    @property
    def recording(self) -> bool:
        recorder, queue = self.recorder, self._recording
        return recorder is not None and queue is not None and queue.open and not recorder.ended

    @property
    def recording_state(self) -> str:
        """For a status bar; empty when nothing is being recorded."""
        if self.recorder is None or self._recording is None:
            return ""
        if self._recording.failure:
            return "RECORDING FAILED"
        if not self.recording:
            return "recording ended"
        if self._recording.stalled > _STALLED:
            return "RECORDING STALLED"
        return f"recording {self.recorder.path.name} {clock(self.recorder.seconds)}"

    @property
    def failure(self) -> BaseException | None:
        """What ended the run, or else what kept its results from being saved."""
        return self.session.error or next(iter(self.session.failures), None)

    def _refresh(self) -> None:
        """No hop would come to show a resting replay's new numbers. It would end a recording."""
        resting = self.board.snapshot().playing in ("paused", "ended")
        if self.player and resting and not self.recording:
            self.player.refresh()
