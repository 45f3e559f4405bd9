"""What a source tells the engine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from entroscale.core.chunk import Chunk
from entroscale.core.messages import Notice
from entroscale.core.stream import Marker, Stream


@dataclass(frozen=True)
class Opened:
    """A stream has appeared, in place of any of its name. A marker stream has no channels.

    `rank` is higher for a stream that joined a run under way; None leaves it to the engine.
    `more` says that another stream opens at the same moment.
    """

    stream: Stream
    rank: int | None = None
    more: bool = False


@dataclass(frozen=True)
class Held:
    """All of a stream's samples that await the verdict on a gap. They will come again as chunks."""

    chunk: Chunk


LinkState = Literal["waiting", "receiving", "silent", "lost"]


@dataclass(frozen=True)
class Link:
    """Whether one stream's samples are coming, as of `time`."""

    name: str
    state: LinkState
    rate: float | None = None
    measured_rate: float | None = None
    lost: int = 0
    time: float = field(default=0.0, compare=False)

    @property
    def down(self) -> bool:
        return self.state in ("silent", "lost")


PlayState = Literal["playing", "paused", "ended"]


@dataclass(frozen=True)
class Playing:
    """The state of a replay, which has sent everything up to `time`."""

    state: PlayState
    time: float


@dataclass(frozen=True)
class StoredSettings:
    """The settings that a recorded run took on here, and the beats then in its windows."""

    settings: Mapping[str, Any]
    beats: Sequence[Mapping[str, Any]] = ()


@dataclass(frozen=True)
class StoredBaselines:
    """The baselines of a run from here on, as a recording holds them."""

    baselines: Sequence[Mapping[str, Any]]
    by_hand: bool = False  # further ones are not to be taken by themselves


@dataclass(frozen=True)
class Seeking:
    """The analysis starts over; the chunks until `Arrived` only lead up to `time`.

    One that `stays` only measures the present moment again. One that `restores` goes back to the
    settings that were in force at `time`.
    """

    time: float
    stays: bool = False
    restores: bool = False


@dataclass(frozen=True)
class Arrived:
    """The moment sought is reached."""


@dataclass(frozen=True)
class Rewound:
    """A loop begins another lap, whose streams and stored settings come again."""


Event = (
    (Opened | Chunk | Held | Marker | Notice | Link)  # of any source
    | (Playing | StoredSettings | StoredBaselines | Seeking | Arrived | Rewound)  # of a recording
)
