"""The monitor without a window: a live table in a terminal, plain lines in a pipe."""

import sys
from typing import ClassVar

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from entroscale.core.messages import Notice
from entroscale.core.stream import Marker
from entroscale.core.text import clock, printable
from entroscale.engine.methods import METHODS
from entroscale.engine.reading import Changed, Filling, Key, Reading, Readings
from entroscale.outputs.notices import say
from entroscale.runtime.alarms import Alarms
from entroscale.runtime.board import Headline, Snapshot, describe_link
from entroscale.runtime.bus import Output
from entroscale.runtime.events import Preparing

PREPARING = "Preparing the kernels; the first run compiles them, which takes some seconds"
_BARS = "▁▂▃▄▅▆▇█"
_TALLEST_BAR = 2.5  # entropy; fixed, so that the bars compare from hop to hop


class Messages(Output):
    """Notices and markers on standard error; with `progress`, also how full the first window is."""

    wants: ClassVar[tuple[type, ...]] = (Notice, Marker, Changed, Preparing, Filling)
    title = "standard error"

    def __init__(self, progress: bool) -> None:
        self._progress = progress
        self._quarters: dict[Key, int] = {}

    def handle(self, event: object) -> None:
        match event:
            case Notice():
                say(event)
            case Marker() | Changed():
                say(Notice(f"[{clock(event.time)}] {event.text}"))
            case Preparing(busy=True) if self._progress:
                say(Notice(PREPARING))
            case Filling() if self._progress:
                key, quarter = event.keys[0], int(4 * event.share)
                if 0 < quarter < 4 and quarter != self._quarters.get(key):
                    say(Notice(f"Filling the window of {key.group}: {event.text}"))
                self._quarters[key] = quarter

    def close(self) -> None:
        sys.stderr.flush()


class Lines(Output):
    """One line for each Reading on standard output."""

    wants: ClassVar[tuple[type, ...]] = (Readings,)
    title = "standard output"
    saves = True

    def handle(self, event: Readings) -> None:
        for reading in event.readings:
            outcome = f"{reading.status}: {reading.reason}"
            if reading.status == "ok" and reading.curve:
                outcome = f"complexity index {reading.curve.complexity_index:.3f}"
            if reading.score_low is not None and reading.score_high is not None:
                outcome += f" (95% interval {reading.score_low:.3f} to {reading.score_high:.3f})"
            line = f"{reading.time:9.2f} s  {reading.group}  {reading.method}  {outcome}"
            sys.stdout.write(printable(line + _left_out(reading)) + "\n")
        sys.stdout.flush()


def view(title: str, state: Snapshot, alarms: Alarms, recording: str) -> RenderableType:
    """The live table. Names are `Text`, which Rich does not take for markup."""
    table = Table(box=None, header_style="dim")
    for heading in ("Group", "Method", "Index", "Baseline", "Entropy by scale"):
        table.add_column(heading, justify="right" if heading in ("Index", "Baseline") else "left")
    for headline in state.headlines:
        table.add_row(*_row(headline, alarms))
    facts: list[str] = (
        [state.playing] if state.playing else [describe_link(link) for link in state.links]
    )
    disarmed = dict.fromkeys(notice.text for notice in alarms.disarmed.values())
    if state.compute_seconds:
        facts.append(f"{1000 * state.compute_seconds:.1f} ms a hop, {state.skipped} skipped")
    return Group(
        Text(printable(f"entroscale · {title} · {clock(state.time)}"), "bold"),
        *(Text(printable(f"ALARM {alarm.text}"), "bold reverse red") for alarm in alarms.raised),
        *(Text(text, "yellow") for text in disarmed),
        Text(PREPARING) if state.preparing else table,
        Text(printable(" · ".join(filter(None, [*facts, recording, "Ctrl-C stops"]))), "dim"),
    )


def _row(headline: Headline, alarms: Alarms) -> list[Text]:
    key, reading = headline.series.key, headline.reading
    names = [Text(printable(key.group)), Text(METHODS[key.method].title)]
    if reading is None or reading.curve is None:
        reason = headline.fault.reason if headline.fault else ""
        if headline.progress is not None:
            reason = f"filling: {reason}"
        return [*names, Text("-"), Text(""), Text(printable(reason), "yellow")]
    index, baseline = reading.curve.complexity_index, alarms.baseline(key)
    change = f"{index / baseline.score - 1:+.0%}" if baseline and baseline.score > 0 else ""
    heights = (reading.curve.entropy / _TALLEST_BAR * len(_BARS)).clip(0, len(_BARS) - 1)
    bars = "".join(_BARS[int(height)] for height in heights) + _left_out(reading)
    number = Text(f"{index:.2f}", "bold")
    if reading.score_high is not None:
        number.append(f" ±{reading.score_high - index:.2f}", "not bold")
    doubts = "".join(f"  ⚠ {word}" for word in {fault.status for fault in reading.diagnosis or ()})
    return [*names, number, Text(change), Text.assemble((bars, "cyan"), (doubts, "yellow"))]


def _left_out(reading: Reading) -> str:
    if reading.left_out is None:
        return ""
    return f"  ({reading.left_out:.0%} of {'samples' if reading.cleaning else 'beats'} left out)"
