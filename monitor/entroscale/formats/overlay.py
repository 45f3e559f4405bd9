"""A recording with a file of annotations laid over it, which can be taken off again."""

from dataclasses import dataclass, field, fields
from pathlib import Path

from entroscale.core.stream import Marker
from entroscale.formats.recording import Recording
from entroscale.formats.tracks import in_order


@dataclass(frozen=True, eq=False, kw_only=True)
class Annotated(Recording):
    annotations: Path
    bare: Recording = field(repr=False)


def bare(recording: Recording) -> Recording:
    """With its own markers alone."""
    return recording.bare if isinstance(recording, Annotated) else recording


def annotations_of(recording: Recording) -> Path | None:
    return recording.annotations if isinstance(recording, Annotated) else None


def overlaid(
    recording: Recording, path: Path, markers: list[Marker], warnings: list[str]
) -> Annotated:
    """These take the place of any that were laid over it before."""
    own = bare(recording)
    parts = {part.name: getattr(own, part.name) for part in fields(Recording)}
    parts["markers"] = in_order(dict.fromkeys([*own.markers, *markers]))
    parts["warnings"] = (*own.warnings, *warnings)
    return Annotated(**parts, annotations=path, bare=own)
