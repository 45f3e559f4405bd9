"""States and events from a file of their own, laid over a recording."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

from entroscale.core.stream import Marker
from entroscale.core.text import clock
from entroscale.formats.edf import reader as edf
from entroscale.formats.faults import unreadable
from entroscale.formats.options import ReadOptions
from entroscale.formats.overlay import overlaid
from entroscale.formats.recording import Recording
from entroscale.formats.text import events
from entroscale.formats.wfdb import annotations as wfdb

_SAME_START = 1.0  # s; a header's time has no fraction


def annotated(recording: Recording, path: Path, module: str, options: ReadOptions) -> Recording:
    """`module` is that of the format which the annotations' file has."""
    warnings: list[str] = []
    if module == "edf.reader":
        markers, began, told = edf.read_annotations(path)
        markers, warnings = _aligned(markers, began, recording, path)
        warnings += told
    elif module == "wfdb.annotations":
        markers = wfdb.read_markers(path, recording.duration)
    elif module == "text":
        markers, warnings = events.read(path, recording, options)
    else:
        kinds = "an EDF+, a WFDB annotation file, or a table of onset, duration and label"
        raise unreadable(path, f"it is no file of annotations. Give {kinds}.")
    if not markers:
        raise unreadable(path, "it holds no annotation. Check that it is the right file.")
    lasts = f"{recording.path.name}, which lasts {clock(recording.duration)}"
    outside = len(markers) - _inside(markers, recording)
    if outside == len(markers):
        raise unreadable(
            path, f"none of its annotations lies in {lasts}. Check that its times are in seconds."
        )
    if outside:
        warnings.append(
            f"{outside} of the {len(markers)} annotations in {path.name} lie outside {lasts}."
        )
    return overlaid(recording, path, markers, warnings)


def _inside(markers: list[Marker], recording: Recording) -> int:
    end = recording.duration
    return sum(marker.end >= 0 and marker.time <= end for marker in markers)


def _aligned(
    markers: list[Marker], began: datetime | None, recording: Recording, path: Path
) -> tuple[list[Marker], list[str]]:
    """By the two headers' times, unless those cannot be true, as after anonymising one."""
    if began is None or recording.began is None:
        return markers, []
    lag = (began - recording.began).total_seconds()
    moved = [replace(marker, time=marker.time + lag) for marker in markers]
    if abs(lag) < _SAME_START:
        return moved, []
    apart = f"{path.name} begins at {began}, and the recording at {recording.began}"
    if _inside(moved, recording):
        return moved, [f"{apart}: its annotations are moved by {lag:+g} s."]
    return markers, [f"{apart}. Those cannot both be true, so they are taken to begin together."]
