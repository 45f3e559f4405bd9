"""How soon a night can be looked at. Run with `python -m benchmarks.review`, on a screen."""

import json
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

HOURS, RATE, CLICKS = 8, 256, 40
LABELS = ("F3", "F4", "C3", "C4", "O1", "O2")
PICTURE = 32  # windows from all over the night
CASES = {"The defaults": {}, "`--preset eeg`": {"preset": "eeg"}}


def write_night(path: Path) -> None:
    import edfio

    import entroscale as es

    noise = (20 * es.pink_noise(HOURS * 3600 * RATE, seed=at)[0] for at in range(len(LABELS)))
    signals = [
        edfio.EdfSignal(x, RATE, label=label, physical_dimension="uV")
        for x, label in zip(noise, LABELS, strict=True)
    ]
    edfio.Edf(signals).write(path)


def watch(path: Path, given: dict[str, str], began: float) -> dict[str, object]:
    """In a process of its own, whose start and imports count."""
    import resource

    import numpy as np
    from PyQt6.QtCore import QEventLoop, QTimer

    from entroscale.engine.settings import with_preset
    from entroscale.formats.reading import read
    from entroscale.gui.app import application
    from entroscale.gui.models.review import Review
    from entroscale.gui.preferences import Preferences
    from entroscale.gui.window import Window

    def until(condition):
        loop, timer = QEventLoop(), QTimer()
        timer.timeout.connect(lambda: condition() and loop.quit())
        timer.start(5)
        loop.exec()
        app.processEvents()

    def spread() -> int:
        rows = next(iter(page.grid.history.rows.values()), None)
        return 0 if rows is None else len(set(rows["time"] * PICTURE // (HOURS * 3600 + 1)))

    def clicks() -> list[float]:
        """From the click until the signal there is painted, too."""
        seconds = []
        for goal in np.random.default_rng(0).uniform(100, HOURS * 3600, CLICKS):
            clicked = time.perf_counter()
            page.grid.history.pointed.emit(float(goal))
            traces = page.grid.traces
            until(
                lambda at=goal, view=traces: (
                    review.caught_up and view.scene.scope is review.look(at)[1]
                )
            )
            seconds.append(time.perf_counter() - clicked)
        return [float(np.median(seconds)), max(seconds)]

    review = Review(read(path), with_preset(given))
    app = application()
    window = Window(review, preferences=Preferences(path.with_suffix(".ini")))
    window.show()
    page = window.page
    until(lambda: spread() >= PICTURE)
    found: dict[str, object] = {"picture": time.time() - began, "busy": clicks()}
    until(lambda: review.complete)
    found |= {"whole": time.time() - began, "idle": clicks()}
    window.close()
    window.finish()
    return found | {"memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3}


def main() -> None:
    from benchmarks import page

    rows = []
    with TemporaryDirectory() as folder:
        night = Path(folder, "night.edf")
        subprocess.run([sys.executable, "-m", __spec__.name, night], check=True)
        for name, given in CASES.items():
            command = [sys.executable, "-m", __spec__.name, night, json.dumps([given, time.time()])]
            found = json.loads(subprocess.check_output(command))
            clicks = [f"{found[when][0]:.2f} s ({found[when][1]:.2f})" for when in ("busy", "idle")]
            seconds = [f"{found['picture']:.1f} s", f"{found['whole']:.0f} s"]
            rows.append([name, *seconds, *clicks, f"{found['memory']:.0f} MB"])
    header = ["Settings", "First picture", "All of it", "A click meanwhile", "After", "Peak memory"]
    text = (
        f"{page.table(header, rows)}\n\n{HOURS} h of {len(LABELS)} channels at {RATE} Hz, as three "
        f"groups with a hop of 1 s and a warm cache. Times count from the process's start. The "
        f"first picture has a window in each of {PICTURE} parts of the night. A click counts until "
        f"the cards, curves and signal are drawn: the median of {CLICKS}, and the slowest. "
        f"Measured by `make bench` on {page.hardware()}."
    )
    print(text)
    page.rewrite("review", text)


if __name__ == "__main__":
    if len(sys.argv) == 3:
        print(json.dumps(watch(Path(sys.argv[1]), *json.loads(sys.argv[2]))))
    elif len(sys.argv) == 2:  # apart, or its memory would count as that of the next process
        write_night(Path(sys.argv[1]))
    else:
        main()
