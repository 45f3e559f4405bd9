"""What a source tells the engine."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from entroscale.core.chunk import Chunk
from entroscale.core.stream import Marker, Stream


@dataclass(frozen=True)
class Opened:
    """A stream has appeared, in place of any of its name. A marker stream has no channels."""

    stream: Stream


@dataclass(frozen=True)
class Held:
    """All of a stream's samples that await the verdict on a gap. They will come again as chunks."""

    chunk: Chunk


@dataclass(frozen=True)
class Notice:
    """Something to tell the user. An alert stays in view."""

    text: str
    level: Literal["info", "warning", "alert"] = "info"


LinkState = Literal["waiting", "receiving", "silent", "lost", "paused", "ended"]


@dataclass(frozen=True)
class Link:
    """The state of one stream's connection, or of a replay."""

    name: str
    state: LinkState
    rate: float | None = None
    measured_rate: float | None = None
    lost: int = 0


@dataclass(frozen=True)
class StoredSettings:
    """The settings that a recorded run took on at this point."""

    settings: Mapping[str, Any]


@dataclass(frozen=True)
class Seeking:
    """The analysis starts over; the chunks until `Arrived` only lead up to `time`."""

    time: float


@dataclass(frozen=True)
class Arrived:
    """The moment sought is reached."""


Event = Opened | Chunk | Held | Marker | Notice | Link | StoredSettings | Seeking | Arrived
