"""Redraw docs/figures/window*.png from the bundled demos: `python -m benchmarks.screenshots`.

With no screen, put `xvfb-run -a -s "-screen 0 1920x1080x24"` in front.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import Image, ImageQt

from benchmarks.window import opened, wait
from entroscale.demos import DEMOS
from entroscale.gui.app import application
from entroscale.gui.models.review import Review
from entroscale.gui.window import Window
from entroscale.launch import Launcher
from entroscale.sources.lsl import discovery
from entroscale_kernels.curve import WeakEstimateWarning

FIGURES = Path(__file__).parents[1] / "docs" / "figures"


@contextmanager
def demo(name: str, **settings: object) -> Iterator[Window]:
    run = Launcher(settings, interactive=True).demo(name)
    run.session.source.paused = True
    with opened(run) as window:
        yield window


def play_to(window: Window, time: float) -> None:
    """Hurry most of the way, then arrive at the demo's own speed."""
    session = window.monitor.run.session
    replay, usual = session.source, session.source.speed
    replay.paused = False
    for speed, until in ((8 * usual, time - 4 * usual), (usual, time)):
        replay.speed = speed
        while session.time < until:
            wait(0.02)


def save(window: Window, name: str) -> None:
    """With a palette, which makes the file a third of the size."""
    if window.page:
        window.page.messages.clear_toast()
    wait(0.3)
    picture = ImageQt.fromqpixmap(window.grab()).convert("RGB")
    picture = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    picture.save(FIGURES / f"{name}.png", optimize=True)
    print(FIGURES / f"{name}.png")


def main() -> None:
    discovery.library(local=True)
    warnings.simplefilter("ignore", WeakEstimateWarning)
    app = application()
    FIGURES.mkdir(parents=True, exist_ok=True)
    with opened(None) as window:
        save(window, "window-start")
    with demo("regimes", baseline="12s") as window:
        play_to(window, 79.5)
        save(window, "window")
    with demo("heart", baseline="2min", alarm_below="60%") as window:
        window.commands["theme"].trigger()
        play_to(window, 640)
        save(window, "window-heart")
    with demo("ecg", surrogates=10) as window:
        play_to(window, 30)
        window.monitor.commands["settings"].trigger()
        window.monitor.form.fields["r"].setText("0.2")
        window.monitor.form.apply()
        play_to(window, 68)
        save(window, "window-settings")
    review = Review(DEMOS["anaesthesia"].load(), DEMOS["anaesthesia"].settings)
    with opened(None) as window:
        window.begin(review)
        while not review.complete:
            wait(0.1)
        for stretch in ((5, 70), (120, 240)):
            window.page.grid.history.dragged.emit(*stretch)
        window.page.go_to(160)
        save(window, "window-review")
    app.quit()


if __name__ == "__main__":
    main()
