"""The three ways to start a monitor: on live streams, on a recording, on a demo."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from entroscale.core.errors import SettingsError
from entroscale.core.messages import Notice, advice
from entroscale.core.stream import Stream
from entroscale.demos import DEMOS
from entroscale.engine.analysis import Analysis
from entroscale.engine.driver import Driver
from entroscale.engine.offline import FileRun, overridden, streams_of
from entroscale.engine.planning import plan
from entroscale.engine.settings import Settings, layered
from entroscale.formats.recording import Recording
from entroscale.run import Run, RunOptions
from entroscale.runtime.session import Session
from entroscale.sources.lsl.broadcast import Relay
from entroscale.sources.lsl.live import Live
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
        def suits(stream: Stream) -> bool:
            try:
                plan([stream], Settings(**self.given), complete=len(names) == 1)
            except SettingsError:
                return False
            return True

        return self._live(Live(names, suits))

    def replay(
        self, recording: Recording, speed: float = 1.0, start: float = 0.0, loop: bool = False
    ) -> Run:
        streams_of(recording)  # for its refusal, which goes before that of the start
        if start >= recording.duration > 0:
            raise SettingsError(
                f"--start {start:g}s is not inside {recording.path.name}, which lasts "
                f"{recording.duration:g} s; start earlier"
            )
        recording, settings = overridden(recording, self.given)
        planned = FileRun(recording, settings, self.interactive, self._tolerant, monitored=True)
        notices = [advice(warning, "warning") for warning in recording.warnings]
        notices += map(advice, planned.chosen)
        try:
            planned.check_length()
        except SettingsError as refusal:
            if not self._tolerant:
                raise
            notices.append(advice(str(refusal), "alert"))
        until, driver = start + self.options.until, planned.driver
        hold = self.interactive and until == math.inf
        player = Replay(
            recording, speed=speed, start=start, loop=loop, hold=hold, lead=lambda: driver.lead
        )
        session = Session(player, driver, until=until, known=player.holds, watched=self.interactive)
        session.tell(*notices)
        return Run(session, self.options, player)

    def demo(self, name: str, through_lsl: bool = False) -> Run:
        """In the window a demo loops; without one it hurries through once."""
        demo = DEMOS[name]
        recording = demo.load()
        given = layered(demo.settings, {**self.given, "preset": None})
        hurried = (recording.duration - demo.start) / _HEADLESS_DEMO
        speed, loop = (demo.speed, True) if self.interactive else (hurried, False)
        if through_lsl:
            source = Relay(recording, f"entroscale-demo-{os.getpid()}", speed, loop, demo.start)
            run = replace(self, given=given)._live(source, demo.start)
            run.afterword = "That demo kept LSL to this computer; start anew to reach others"
        else:
            run = replace(self, given=given).replay(recording, speed, demo.start, loop)
        if run.player:
            run.player.tick = _DEMO_TICK
        run.session.source.title = f"Demo: {demo.title}"
        run.session.tell(Notice(demo.about))
        return run

    @property
    def _tolerant(self) -> bool:
        return self.interactive and not self.options.strict

    def _live(self, source: Live, start: float = 0.0) -> Run:
        analysis = Analysis(Settings(**self.given), len(source.names), self.interactive)
        driver = Driver(analysis, tolerant=self._tolerant)
        session = Session(
            source, driver, until=start + self.options.until, watched=self.interactive
        )
        return Run(session, self.options)
