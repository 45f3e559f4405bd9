"""What the engine reports."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from entroscale_kernels.surrogates import Band

from entroscale.conditioning.cycles.cycle import Cycle
from entroscale.conditioning.quality import Fault
from entroscale.core.stream import Channel, Samples
from entroscale.engine.settings import Settings
from entroscale_kernels.curve import Curve


class Key(NamedTuple):
    """Names one line of the trend."""

    group: str
    method: str


@dataclass(frozen=True)
class Reading:
    """One group's entropy by one method, in the window that ends at `time` seconds.

    Unless `status` is "ok", `reason` says why there is no complexity index and what to do.
    `curve` is then None, except that an "undefined" Reading keeps the scales that are defined.
    """

    time: float
    group: str
    method: str
    status: str
    curve: Curve | None = None
    reason: str = ""
    surrogates: "Band | None" = None
    left_out: float | None = None  # the share of an interval window's beats
    quality: Mapping[str, str] = field(default_factory=dict, repr=False)  # status by channel

    @property
    def key(self) -> Key:
        return Key(self.group, self.method)


@dataclass(frozen=True)
class Series:
    """One group under one method: what its Readings will look like."""

    key: Key
    labels: tuple[str, ...]
    rows: tuple[int, ...]  # in its pipeline's window
    scales: tuple[int, ...]
    stream: str
    rate: float | None  # after decimation; None for a series indexed by beat
    window: int | None  # in samples or beats; None for the whole recording
    hop: int


@dataclass(frozen=True)
class Planned:
    """From now on these series are measured, with these settings."""

    settings: Settings
    series: tuple[Series, ...]


@dataclass(frozen=True)
class Changed:
    """Readings after `time` come from other settings, and do not compare with earlier ones."""

    time: float
    text: str


@dataclass(frozen=True)
class Readings:
    """One hop's Readings, and the seconds that computing them took."""

    readings: tuple[Reading, ...]
    seconds: float = 0.0


@dataclass(frozen=True)
class Filling:
    """How far the first window of these series has filled, and what holds it up, if anything."""

    keys: tuple[Key, ...]
    share: float
    text: str
    fault: Fault | None = None


@dataclass(frozen=True, eq=False)
class Trace:
    """Samples as they are analysed, for drawing. The first is at `time`."""

    stream: str
    channels: tuple[Channel, ...]
    samples: Samples
    time: float
    rate: float


@dataclass(frozen=True)
class Cycles:
    """Beats or breaths found in one channel, for drawing and listing."""

    stream: str
    label: str
    cycles: tuple[Cycle, ...]
