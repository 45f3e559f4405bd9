"""The three ways to start a monitor: on live streams, on a recording, on a demo."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from entroscale.core.errors import SettingsError
from entroscale.core.events import Notice
from entroscale.demos import DEMOS
from entroscale.engine.offline import FileRun, overridden, streams_of
from entroscale.engine.settings import Settings, layered
from entroscale.formats.recording import Recording
from entroscale.run import Run, RunOptions
from entroscale.sources.live import Live
from entroscale.sources.lsl.broadcast import Relay
from entroscale.sources.replay import Replay

_DEMO_TICK = 0.05  # s; a demo is left looping, and 20 frames a second spare the battery
_HEADLESS_DEMO = 10.0  # s that a demo takes with no window


@dataclass(frozen=True)
class Launcher:
    """Makes runs that are ready to start.

    `given` holds only the settings that the user chose; they go over a demo's or a recording's
    own. An `interactive` run is one in the window.
    """

    given: Mapping[str, Any] = field(default_factory=dict)
    options: RunOptions = field(default_factory=RunOptions)
    interactive: bool = False

    def live(self, names: Sequence[str]) -> Run:
        return Run(Live(names), Settings(**self.given), self.options, self.interactive)

    def replay(
        self, recording: Recording, speed: float = 1.0, start: float = 0.0, loop: bool = False
    ) -> Run:
        streams_of(recording)
        if start >= recording.duration > 0:
            raise SettingsError(
                f"--start {start:g}s is not inside {recording.path.name}, which lasts "
                f"{recording.duration:g} s; start earlier"
            )
        recording, settings = overridden(recording, self.given)
        if self.options.strict:
            FileRun(recording, settings).check_length()
        options = replace(self.options, until=start + self.options.until)
        hold = self.interactive and options.until == math.inf
        source = Replay(recording, speed=speed, start=start, loop=loop, hold=hold)
        run = Run(source, settings, options, self.interactive)
        run.session.tell(*(Notice(warning, "warning") for warning in recording.warnings))
        return run

    def demo(self, name: str, through_lsl: bool = False) -> Run:
        """In the window a demo loops; without one it hurries through once."""
        demo = DEMOS[name]
        recording = demo.load()
        given = layered(demo.settings, self.given)
        hurried = (recording.duration - demo.start) / _HEADLESS_DEMO
        speed, loop = (demo.speed, True) if self.interactive else (hurried, False)
        if through_lsl:
            source = Relay(recording, f"entroscale-demo-{os.getpid()}", speed, loop, demo.start)
            options = replace(self.options, until=demo.start + self.options.until)
            run = Run(source, Settings(**given), options, self.interactive)
        else:
            run = replace(self, given=given).replay(recording, speed, demo.start, loop)
        if isinstance(replay := run.session.source, Replay):
            replay.tick = _DEMO_TICK
        run.session.source.title = f"Demo: {demo.title}"
        run.session.tell(Notice(demo.about))
        return run
