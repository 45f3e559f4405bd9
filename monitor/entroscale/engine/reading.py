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

    `Monitor` and `analyze` make them.

    Attributes
    ----------
    time : float
        The end of the window, in seconds from the start of the signal.
    group : str
        The name of the channels that were measured together, such as "O1+O2".
    method : str
        As in `Settings`, such as "vemse".
    status : str
        "ok", or why there is no score. A fault of the signal is "missing", "flat", "clipped" or
        "artifact"; one of beats or breaths is "irregular", "no-beats" or "no-breathing". Else it is
        "gap" (samples were lost), "settling" (the filters or the median lack their past),
        "undefined" (the method gives no number) or "skipped" (a live run fell behind).
    reason : str
        Unless the status is "ok", what happened and what to do.
    curve : Curve or None
        The entropy at each scale. None unless the status is "ok", except that an "undefined"
        Reading keeps the scales that are defined.
    score : float or None
        The number that cards, the trend and alarms follow: the curve's complexity index, unless
        the settings `score` or `smooth` say otherwise. None unless the status is "ok".
    score_low, score_high : float or None
        Under `uncertainty`, the bounds of the score's 95% interval.
    surrogates : Band or None
        Under `surrogates`, the mean and SD of the curves of shuffled copies of the window.
    left_out : float or None
        The share of the window's beats or, under `clean`, of its samples that was not measured.
    diagnosis : tuple or None
        Doubts about an "ok" score, as when hum, drift or a blink holds most of the variance. Each
        has a `reason` in words. Empty if there are none, and None if this window was not checked.

    Examples
    --------
    >>> import entroscale as es
    >>> monitor = es.Monitor(["O1"], 100, es.Settings(window="10s", hop="10s", scales=3))
    >>> [reading] = monitor.push(es.white_noise(1000, seed=0))
    >>> reading.time, reading.status, reading.curve.entropy.round(2), round(reading.score, 2)
    (10.0, 'ok', array([2.57, 2.  , 2.01]), 6.58)
    >>> [reading] = monitor.push([0.0] * 1000)
    >>> reading.status, reading.score, reading.reason
    ('flat', None, 'O1 is flat or railed: check its electrode and lead')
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
        """By default the complexity index; None unless the status is "ok"."""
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
