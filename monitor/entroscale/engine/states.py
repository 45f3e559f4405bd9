"""The states of a recording: its markers that last, joined where one follows its like."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from entroscale.core.stream import Marker, Samples
from entroscale.formats.recording import Recording

_ROUNDING = 1e-3  # s; tables give times to the millisecond
# From the top of a hypnogram down.
_STAGES = ("w|wake|awake", "r|rem", *(f"(n|s|nrem)? ?{depth}" for depth in "1234"), "sws")

Span = tuple[float, float]


def runs(markers: Iterable[Marker]) -> list[Marker]:
    """One marker for each unbroken stretch of a state, in the order of time."""
    joined: list[Marker] = []
    latest: dict[str, int] = {}
    for marker in sorted((m for m in markers if m.duration), key=lambda marker: marker.time):
        # WFDB opens a rhythm's name with a bracket.
        name = marker.text if ")" in marker.text else marker.text.removeprefix("(")
        if name in latest and marker.time <= (last := joined[latest[name]]).end + _ROUNDING:
            joined[latest[name]] = replace(last, duration=max(last.end, marker.end) - last.time)
        else:
            latest[name] = len(joined)
            joined.append(replace(marker, text=name))
    return joined


def by_name(markers: Iterable[Marker]) -> dict[str, list[Span]]:
    """Each state's stretches. Sleep stages come by depth, and others as they first occur."""
    spans: dict[str, list[Span]] = {}
    for run in runs(markers):
        spans.setdefault(run.text, []).append((run.time, run.end))
    return {name: spans[name] for name in sorted(spans, key=_depth)}


def _depth(name: str) -> int:
    stage = re.sub(r"sleep|stage", "", name.lower()).strip(" _-")
    return next((at for at, one in enumerate(_STAGES) if re.fullmatch(one, stage)), len(_STAGES))


def within(spans: list[Span], starts: Samples, ends: Samples) -> NDArray[np.bool_]:
    """Which windows lie wholly inside one of the spans, which are in order and apart."""
    lows, highs = np.array(spans).reshape(-1, 2).T
    at = np.searchsorted(lows, starts + _ROUNDING, "right") - 1
    inside: NDArray[np.bool_] = ends <= np.r_[highs, -np.inf][at] + _ROUNDING
    return inside


def of_stream(recording: Recording, stream: str) -> dict[str, list[Span]]:
    """Each state's stretches, on the time of that stream's Readings."""
    return by_name(markers_for(recording, stream))


def markers_for(recording: Recording, stream: str) -> list[Marker]:
    """Its markers on that stream's own time, which drifts if the device is off its stated rate."""
    anchors = [a for t in recording.tracks if t.stream.name == stream for a in t.anchors]
    if recording.cues or not any(anchor.drift for anchor in anchors):  # a run's follow its signal
        return list(recording.markers)
    common = [anchor.time + anchor.drift for anchor in anchors]

    def own(time: float) -> float:
        return time - anchors[max(int(np.searchsorted(common, time, "right")) - 1, 0)].drift

    return [
        Marker(own(m.time), m.text, max(own(m.end) - own(m.time), 0.0)) for m in recording.markers
    ]
