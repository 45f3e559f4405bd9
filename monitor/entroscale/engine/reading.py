"""What the engine reports."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from entroscale_kernels.jackknife import Jackknife
    from entroscale_kernels.surrogates import Band

from entroscale.conditioning.cycles.cycle import Cycle
from entroscale.core.messages import Fault
from entroscale.core.stream import Channel, Samples
from entroscale.engine.settings import Settings
from entroscale_kernels.curve import Curve


class Key(NamedTuple):
    """Names one line of the trend."""

    group: str
    method: str


class Cleaning(NamedTuple):
    """What was done to a window that began at `start` seconds."""

    start: float
    stretches: Samples  # left out, as (count, 2) of start and end
    hum: float | None  # the frequency that was taken out


@dataclass(frozen=True)
class Reading:
    """One group's entropy by one method, in the window that ends at `time` seconds.

    Unless `status` is "ok", `reason` says why there is no `score` and what to do. `curve` is then
    None, except that an "undefined" Reading keeps the scales that are defined. The score is the
    number that cards, the trend and alarms follow: by default, the curve's complexity index.
    `left_out` is the share of the window's beats or, under `clean`, of its samples that was not
    measured. Under `uncertainty`, `score_low` and `score_high` bound the score's 95% interval.
    """

    time: float
    group: str
    method: str
    status: str
    curve: Curve | None = None
    reason: str = ""
    surrogates: "Band | None" = None
    left_out: float | None = None
    quality: Mapping[str, str] = field(default_factory=dict, repr=False)  # status by channel
    fault: Fault | None = field(default=None, repr=False, compare=False)  # `reason`, in parts
    scored: float | None = field(default=None, repr=False)  # the score, unless it is the index
    score_low: float | None = None
    score_high: float | None = None
    errors: "Jackknife | None" = field(default=None, repr=False)
    cleaning: Cleaning | None = field(default=None, repr=False, compare=False)
    # What holds most of the variance, if not the signal. None where nobody has looked.
    diagnosis: tuple[Fault, ...] | None = field(default=None, repr=False, compare=False)
    # When the signal behind it begins, that of a smoothed score's earlier windows included.
    start: float | None = field(default=None, repr=False, compare=False)
    spectrum: Samples | None = field(default=None, repr=False, compare=False)  # for a screen

    @property
    def score(self) -> float | None:
        if self.status != "ok" or self.curve is None:
            return None
        return self.curve.complexity_index if self.scored is None else self.scored

    @property
    def key(self) -> Key:
        return Key(self.group, self.method)


@dataclass(frozen=True)
class Series:
    """One group under one method: what its Readings will look like.

    `recipe` spells out all that decides its numbers. Those of two series compare only if their
    recipes are equal, and recordings store it beside each baseline.
    """

    key: Key
    labels: tuple[str, ...]
    rows: tuple[int, ...]  # in its pipeline's window
    scales: tuple[int, ...]
    stream: str
    rate: float | None  # as measured; None for a series indexed by beat
    window: int | None  # in samples or beats; None for the whole recording
    hop: int
    recipe: str = ""
    radius: float | None = None  # absolute, in its samples' unit

    @property
    def identity(self) -> tuple[Key, str]:
        return self.key, self.recipe

    @property
    def pace(self) -> float:
        """Seconds from one Reading to the next; for beats, at a resting heart's rate."""
        return self.hop / self.rate if self.rate else 0.8 * self.hop


@dataclass(frozen=True)
class Strip:
    """Channels that are drawn together."""

    stream: str
    channels: tuple[Channel, ...]
    rate: float

    def __hash__(self) -> int:
        return hash(self.stream)  # not of every channel, many times a frame


@dataclass(frozen=True)
class Planned:
    """From now on these series are measured, with these settings.

    `strips` are drawn, and `cycles` found by stream and label. `beats` describes the windows of
    beats that began with signal from before now, for a recording to start its own from.
    """

    settings: Settings
    series: tuple[Series, ...]
    strips: frozenset[Strip] = frozenset()
    cycles: frozenset[tuple[str, str]] = frozenset()
    beats: tuple[Mapping[str, Any], ...] = ()


@dataclass(frozen=True)
class Changed:
    """The settings changed at `time`. The numbers of `keys` do not compare across it."""

    time: float
    text: str
    keys: frozenset[Key] = frozenset()


@dataclass(frozen=True)
class Readings:
    """One hop's Readings, and the seconds that computing them took."""

    readings: tuple[Reading, ...]
    seconds: float = 0.0


@dataclass(frozen=True)
class Filling:
    """How far the window of these series has filled, and what holds up their Readings."""

    keys: tuple[Key, ...]
    share: float
    text: str
    fault: Fault | None = None


@dataclass(frozen=True, eq=False)
class Trace:
    """Samples as they are analysed, for drawing. The first is at `time`."""

    strip: Strip
    samples: Samples
    time: float


@dataclass(frozen=True)
class Cycles:
    """Beats or breaths found in one channel, for drawing and listing."""

    stream: str
    label: str
    cycles: tuple[Cycle, ...]
