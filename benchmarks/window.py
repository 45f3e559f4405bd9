"""How fast the window draws, in software. Run with `python -m benchmarks.window`.

With no screen, put `xvfb-run -a -s "-screen 0 1920x1080x24"` in front.
"""

import statistics
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from PyQt6.QtCore import QEvent, QEventLoop, QObject, QTimer
from PyQt6.QtWidgets import QApplication

from benchmarks import page
from entroscale.core.stream import Channel, Marker, Stream
from entroscale.engine.reading import Planned, Reading, Readings
from entroscale.formats.recording import Recording, Signal, Track
from entroscale.gui.app import application
from entroscale.gui.models.trend import Trend
from entroscale.gui.preferences import Preferences
from entroscale.gui.views.scene import Focus
from entroscale.gui.window import Window
from entroscale.launch import Launcher
from entroscale.run import Run
from entroscale.sources.lsl import discovery
from entroscale_kernels.curve import Curve, WeakEstimateWarning

SECONDS = 10.0
RATE = 250.0
SIZES = ((1280, 720), (1920, 1080))


def wait(seconds: float) -> None:
    """Run Qt's own loop, which sleeps when there is nothing to do."""
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


@contextmanager
def opened(run: Run | None, size: tuple[int, int] = SIZES[0]) -> Iterator[Window]:
    """A window with no remembered layout, once its run has a first number."""
    with TemporaryDirectory() as folder:
        window = Window(run, preferences=Preferences(Path(folder, "window.ini")))
        window.resize(*size)
        window.show()
        try:
            while run and not any(line.reading for line in run.board.snapshot().headlines):
                if run.failure:
                    raise run.failure
                wait(0.05)
            yield window
        finally:
            window.end()
            window.finish()
            window.deleteLater()


def noise(channels: int, **settings: object) -> Run:
    """White noise fills every lane, which makes it the slowest signal to draw."""
    samples = np.random.default_rng(0).standard_normal((channels, int(120 * RATE)))
    stream = Stream("noise", tuple(Channel(f"E{i + 1}", "uV") for i in range(channels)), RATE)
    track = Track(stream, samples.shape[1], lambda rows, a, b: samples[list(rows), a:b])
    signals = tuple(Signal(track, row) for row in range(channels))
    recording = Recording(Path("noise"), "memory", signals)
    return Launcher(settings, interactive=True).replay(recording, start=15.0, loop=True)


class Frames(QObject):
    """When the traces were painted with samples that they had not shown before."""

    def __init__(self, window: Window) -> None:
        super().__init__()
        self.times: list[float] = []
        self._traces, self._end = window.monitor.grid.traces, None
        self._traces.plot.viewport().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        lanes = self._traces.lanes
        if event.type() == QEvent.Type.Paint and lanes and lanes[0].end != self._end:
            self._end = lanes[0].end
            self.times.append(time.perf_counter())
        return False


class Pace(NamedTuple):
    frames: float  # a second
    drawing: float  # shares of one core
    whole: float


def pace(window: Window) -> Pace:
    wait(1.0)
    frames, clocks = Frames(window), (time.perf_counter, time.thread_time, time.process_time)
    before = [clock() for clock in clocks]
    wait(SECONDS)
    wall, drawing, whole = (clock() - then for clock, then in zip(clocks, before, strict=True))
    return Pace(len(frames.times) / wall, drawing / wall, whole / wall)


def paces() -> Iterator[list[str]]:
    cases = {
        "8 traces, 2 groups": (lambda: noise(8), "30 frames a second"),
        "64 traces, MSE of each": (lambda: noise(64, method="mse"), "15 frames a second"),
        "The demo": (lambda: Launcher(interactive=True).demo("regimes"), "under 50% in all"),
    }
    for name, (launch, target) in cases.items():
        for width, height in SIZES:
            with opened(launch(), (width, height)) as window:
                found = pace(window)
            shares = [f"{found.drawing:.0%}", f"{found.whole:.0%}"]
            yield [name, f"{width}×{height}", f"{found.frames:.1f}", *shares, target]


def history(planned: Planned, seconds: float) -> Trend:
    """Four Readings a second of each series, and a marker each minute."""
    trend, rng = Trend(), np.random.default_rng(0)
    trend.handle(planned)
    scales = np.array(planned.series[0].scales)
    curves = [Curve(scales, 1 + 0.1 * rng.standard_normal(len(scales))) for _ in range(997)]
    for hop in range(int(4 * seconds)):
        curve = curves[hop % len(curves)]
        trend.handle(Readings(tuple(Reading(hop / 4, *s.key, "ok", curve) for s in planned.series)))
        if hop % 240 == 0:
            trend.handle(Marker(hop / 4, "a marker"))
    return trend


def trend_costs() -> list[float]:
    """Seconds to draw the trend and the heat map in full, for ten minutes and for a day."""
    run = noise(8, hop="250ms")
    with opened(run) as window:
        monitor = window.monitor
        monitor.timer.stop()
        run.session.source.paused = True
        now = monitor.scene()
        planned = Planned(run.session.settings, tuple(h.series for h in now.state.headlines))
        scenes = [
            replace(now, trend=history(planned, s), state=replace(now.state, time=s), focus=Focus())
            for s in (600.0, 86_400.0)
        ]
        costs: list[list[float]] = [[], []]
        for _ in range(100):
            for scene, found in zip(scenes, costs, strict=True):
                started = time.thread_time()
                for view in (monitor.grid.history, monitor.grid.heat_map):
                    view.present(scene)
                    view.plot.viewport().repaint()
                found.append(time.thread_time() - started)
    return [statistics.median(found) for found in costs]


def hiding() -> tuple[Pace, float, int]:
    """The pace while hidden; then the wait for a frame, and the frames in the first second."""
    with opened(noise(8)) as window:
        window.hide()
        hidden = pace(window)
        frames, shown = Frames(window), time.perf_counter()
        window.show()
        wait(1.0)
        return hidden, frames.times[0] - shown, len(frames.times)


def main() -> None:
    discovery.library(local=True)
    warnings.simplefilter("ignore", WeakEstimateWarning)
    app = application()
    header = ["Case", "Size", "Frames a second", "Drawing, of a core", "In all", "Target"]
    table = page.table(header, paces())
    short, long = trend_costs()
    hidden, first, count = hiding()
    text = (
        f"{table}\n\n"
        f"Drawing the trend and the heat map takes {1000 * short:.1f} ms for 10 minutes and "
        f"{1000 * long:.1f} ms for 24 h, a ratio of {long / short:.2f}. A window hidden for "
        f"{SECONDS:.0f} s takes {hidden.drawing:.1%} of a core. Shown again, it has the newest "
        f"samples after {1000 * first:.0f} ms, and draws {count} frames in its first second.\n\n"
        f"`python -m benchmarks.window`, in software on Qt's {QApplication.platformName()} "
        f"platform, with signals at {RATE:.0f} Hz; {page.hardware()}."
    )
    print(text)
    page.rewrite("window", text)
    app.quit()


if __name__ == "__main__":
    main()
