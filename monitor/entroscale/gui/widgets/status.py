"""The status bar, and the caption beside the cards."""

from collections.abc import Iterable

from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QFrame, QLabel, QSizePolicy, QWidget

from entroscale.core.events import Link
from entroscale.core.stream import Stream
from entroscale.core.text import clock, printable
from entroscale.engine.reading import Series
from entroscale.engine.score_names import RESEARCH_ONLY, meaning
from entroscale.engine.settings import Settings
from entroscale.gui.models.wording import DISCLAIMER, counted, length_of
from entroscale.gui.views.scene import Scene
from entroscale.gui.widgets.controls import (
    Elided,
    action_button,
    column,
    label,
    row,
    set_role,
    tooltip,
)
from entroscale.run import Run
from entroscale.runtime.board import describe_link

_RATE_TOLERANCE = 0.03
_LONGEST_CAPTION = 160


class StatusBar(QWidget):
    def __init__(self, messages: QAction) -> None:
        super().__init__()
        self.link, self.compute = Elided(role="muted"), label(role="muted")
        self.recording = label(role="muted")
        notes = action_button(messages, "quiet")
        self.disclaimer = label(DISCLAIMER, "muted")
        self.more_links = label(role="muted", wrap=True)
        self.more_links.hide()
        parts = (self.link, self.compute, self.recording, None, notes, self.disclaimer)
        self.setLayout(column(self.more_links, row(*parts, gap=18), gap=2))

    def describe_file(self, scene: Scene, streams: Iterable[Stream]) -> None:
        self.disclaimer.setText(_disclaimer(scene.state.settings))
        parts = [stream.shape for stream in streams]
        if scene.chosen and len(scene.headlines) > 2:  # else the caption says so
            parts.append(_extent(scene.chosen.series))
        _show(self.link, " · ".join([clock(scene.horizon), *parts]), troubled=False)

    def present(self, scene: Scene, run: Run) -> None:
        state, recording = scene.state, run.recording_state
        self.disclaimer.setText(_disclaimer(state.settings))
        if run.recorder:  # its name would crowd the links out
            recording = recording.replace(f" {run.recorder.path.name} ", " ")
        self.recording.setToolTip(tooltip(str(run.recorder.path) if run.recorder else ""))
        urgent = sorted(state.links, key=lambda link: (not _troubled(link), not link.rate))
        if state.playing:
            shapes = [stream.shape for stream in scene.scope.streams.values()]
            _show(self.link, ", ".join([f"Replay {state.playing}", *shapes]), troubled=False)
        else:
            for field, links in ((self.link, urgent[:1]), (self.more_links, urgent[1:])):
                _show(field, "  |  ".join(map(describe_link, links)), any(map(_troubled, links)))
            self.more_links.setVisible(len(urgent) > 1)
        compute = f"{1000 * state.compute_seconds:.1f} ms a hop" if state.compute_seconds else ""
        skipped = f", {state.skipped} skipped" if state.skipped else ""
        _show(self.compute, compute + skipped, bool(skipped))
        failing = recording.isupper()  # the run words a failure or a stall in capitals
        _show(self.recording, recording or "not recording", failing)


def _disclaimer(settings: Settings) -> str:
    return RESEARCH_ONLY if settings.score else DISCLAIMER


def _show(field: QLabel, text: str, troubled: bool) -> None:
    field.setText(printable(f"⚠ {text}" if troubled else text))
    set_role(field, "caution" if troubled else "muted")


def _troubled(link: Link) -> bool:
    off = abs(link.measured_rate / link.rate - 1) if link.rate and link.measured_rate else 0
    return link.down or link.lost > 0 or off > _RATE_TOLERANCE


class Caption(QFrame):
    """The latest marker, which in a demo tells what is going on; and what the number covers."""

    def __init__(self) -> None:
        super().__init__()
        self.heading, self.text = Elided(role="muted"), label(role="caption", wrap=True)
        self.footing = Elided(role="muted")
        self.setObjectName("panel")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        layout = column(self.heading, None, self.text, None, self.footing, gap=0)
        layout.setContentsMargins(14, 5, 14, 5)
        self.setLayout(layout)

    def present(self, scene: Scene) -> None:
        marker = scene.state.marker
        self.setVisible(len(scene.headlines) <= 2)
        self.heading.setText(f"Marker at {scene.clock(marker.time)}" if marker else "No marker")
        text = printable(marker.text) if marker else _explained(scene.state.settings)
        if len(text) > _LONGEST_CAPTION:
            text = f"{text[:_LONGEST_CAPTION]}…"
        self.text.setText(text)
        self.footing.setText(_extent(scene.chosen.series) if scene.chosen else "")


def _explained(settings: Settings) -> str:
    rule = settings.rule
    said = meaning(settings) or ("" if rule.kind == "mean" else rule.definition)
    opening = f"The large number is the {rule.words}"
    return f"{opening}: {said}." if said else f"{opening}."


def _extent(series: Series) -> str:
    scales = counted(len(series.scales), "scale")
    if series.window is None:
        return f"Whole recording · {scales}"
    window, hop = length_of(series.window, series), length_of(series.hop, series)
    return f"Window {window} · hop {hop} · {scales}"
