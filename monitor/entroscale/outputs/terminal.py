"""The monitor without a window: a live table in a terminal, plain lines in a pipe."""

import sys
from collections.abc import Iterator
from typing import ClassVar

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, Group, RenderableType
from rich.segment import Segment
from rich.table import Table
from rich.text import Text

from entroscale.core.errors import is_closed_pipe
from entroscale.core.messages import Notice
from entroscale.core.stream import Marker
from entroscale.core.text import clock, printable
from entroscale.engine.methods import METHODS
from entroscale.engine.reading import Changed, Filling, Key, Planned, Reading, Readings
from entroscale.engine.score_names import RESEARCH_ONLY, from_baseline, meaning, score_name
from entroscale.engine.settings import Settings
from entroscale.outputs.notices import say
from entroscale.runtime.alarms import Alarms
from entroscale.runtime.board import Headline, Snapshot, describe_link
from entroscale.runtime.bus import Output
from entroscale.runtime.events import Preparing

PREPARING = "Preparing the kernels; the first run compiles them, which takes some seconds"
_BARS = "▁▂▃▄▅▆▇█"
# For a console whose code page lacks them.
_PLAIN = str.maketrans(f"{_BARS}⚠·±−–…×µ", "_.:-=+*#!|~--.xu")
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

    wants: ClassVar[tuple[type, ...]] = (Planned, Readings)
    title = "standard output"
    saves = True
    _name = score_name(Settings())

    def handle(self, event: Planned | Readings) -> None:
        if isinstance(event, Planned):
            settings = event.settings
            self._name = score_name(settings) + (":" if settings.has_score else "")
            return
        lines = []
        for reading in event.readings:
            outcome = f"{reading.status}: {reading.reason}"
            if reading.score is not None:
                outcome = f"{self._name} {reading.score:.3f}"
            if reading.score_low is not None and reading.score_high is not None:
                outcome += f" (95% interval {reading.score_low:.3f} to {reading.score_high:.3f})"
            line = f"{reading.time:9.2f} s  {reading.group}  {reading.method}  {outcome}"
            lines.append(printable(line + _left_out(reading)) + "\n")
        try:
            sys.stdout.write("".join(lines))
            sys.stdout.flush()
        except OSError as error:
            if is_closed_pipe(error, sys.stdout):
                raise BrokenPipeError from error
            raise


class Encodable:
    """Something to show, in the characters that the console has."""

    def __init__(self, shown: RenderableType) -> None:
        self._shown = shown

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Segment]:
        for segment in console.render(self._shown, options):
            text = "".join(_encodable(one, console.encoding) for one in segment.text)
            yield segment._replace(text=text)


def _encodable(character: str, encoding: str) -> str:
    """As wide as the character, so that the columns stay aligned."""
    for choice in (character, character.translate(_PLAIN)):
        if choice.encode(encoding, "ignore"):
            return choice
    return "?" * cell_len(character)


def view(title: str, state: Snapshot, alarms: Alarms, recording: str) -> RenderableType:
    """The live table. Names are `Text`, which Rich does not take for markup."""
    settings, table = state.settings, Table(box=None, header_style="dim")
    number, about = "Index", []
    if settings.has_score:
        named = "; ".join(filter(None, [score_name(settings), meaning(settings)]))
        number, about = "Score", [f"Score: {named}. {RESEARCH_ONLY}"]
    for heading in ("Group", "Method", number, "Baseline", "Entropy by scale"):
        table.add_column(heading, justify="right" if heading in (number, "Baseline") else "left")
    for headline in state.headlines:
        table.add_row(*_row(headline, alarms, settings))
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
        *(Text(text, "dim") for text in about),
        Text(printable(" · ".join(filter(None, [*facts, recording, "Ctrl-C stops"]))), "dim"),
    )


def _row(headline: Headline, alarms: Alarms, settings: Settings) -> list[Text]:
    key, reading = headline.series.key, headline.reading
    names = [Text(printable(key.group)), Text(METHODS[key.method].title)]
    if reading is None or reading.curve is None or reading.score is None:
        reason = headline.fault.reason if headline.fault else ""
        if headline.progress is not None:
            reason = f"filling: {reason}"
        return [*names, Text("-"), Text(""), Text(printable(reason), "yellow")]
    score, baseline = reading.score, alarms.baseline(key)
    change = from_baseline(score, baseline.score, settings) if baseline else ""
    heights = (reading.curve.entropy / _TALLEST_BAR * len(_BARS)).clip(0, len(_BARS) - 1)
    bars = "".join(_BARS[int(height)] for height in heights) + _left_out(reading)
    number = Text(f"{score:.2f}", "bold")
    if reading.score_high is not None:
        number.append(f" ±{reading.score_high - score:.2f}", "not bold")
    statuses = sorted({fault.status for fault in reading.diagnosis or ()})
    doubts = "".join(f"  ⚠ {status}" for status in statuses)
    return [*names, number, Text(change), Text.assemble((bars, "cyan"), (doubts, "yellow"))]


def _left_out(reading: Reading) -> str:
    if reading.left_out is None:
        return ""
    return f"  ({reading.left_out:.0%} of {'samples' if reading.cleaning else 'beats'} left out)"
