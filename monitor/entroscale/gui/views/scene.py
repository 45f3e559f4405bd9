"""All that one frame shows, handed to the cards and the views."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from entroscale.engine.reading import Key
from entroscale.engine.states import Span
from entroscale.gui.models.comparison import Compared
from entroscale.gui.models.scope import Scope
from entroscale.gui.models.times import clock_time
from entroscale.gui.models.trend import Trend
from entroscale.gui.models.trend_line import DAY
from entroscale.gui.theme import Look
from entroscale.runtime.alarms import Alarms
from entroscale.runtime.board import Headline, Snapshot

MOST_OVERLAID = 6
SYMBOLS = ("o", "s", "d", "t1", "star", "p")  # pyqtgraph's names


class Ink(NamedTuple):
    """A series has a shape as well as a colour."""

    colour: str
    symbol: str


@dataclass(frozen=True)
class Focus:
    """What the user has chosen to look at."""

    key: Key | None = None
    moment: float | None = None  # a past time whose curves are shown
    span: float = 0.0  # s of trend; 0 is all so far
    overlay: bool = True
    period: Span | None = None  # of a whole recording, in place of `span`
    stretches: tuple[Span, ...] = ()  # dragged over
    began: datetime | None = None  # if times are to be those of the day


@dataclass(frozen=True)
class Scene:
    """`version` is the trend's from before `state` was taken, so any later news outdates it."""

    version: int
    state: Snapshot
    trend: Trend
    scope: Scope
    alarms: Alarms
    focus: Focus
    look: Look
    length: float | None = None  # of a recording that is reviewed; `state` is then at the cursor
    compared: Sequence[Compared] = ()

    @property
    def cursor(self) -> float | None:
        return self.focus.moment if self.length is None else self.state.time

    @property
    def horizon(self) -> float:
        """How far the signal is known."""
        return self.state.time if self.length is None else self.length

    def clock(self, seconds: float) -> str:
        return clock_time(seconds, self.focus.began)

    def ink_of(self, place: int) -> Ink:
        """For states and stretches, which may be more than there are colours."""
        colours = self.look.theme.series
        turn, at = divmod(place, len(colours))
        return Ink(colours[at], SYMBOLS[(at + turn) % len(SYMBOLS)])

    @cached_property
    def headlines(self) -> Mapping[Key, Headline]:
        """The trend hears of a new series a moment after the board does."""
        every = {headline.series.key: headline for headline in self.state.headlines}
        return {key: headline for key, headline in every.items() if self.trend.measures(key)}

    @cached_property
    def chosen(self) -> Headline | None:
        first = next(iter(self.headlines.values()), None)
        return self.headlines.get(self.focus.key, first) if self.focus.key else first

    @cached_property
    def inks(self) -> Mapping[Key, Ink]:
        """For every series of a few; of many, for the chosen one and its group's first methods."""
        keys = list(self.headlines)
        if self.chosen and len(keys) > MOST_OVERLAID:
            chosen = self.chosen.series.key
            keys = [key for key in keys if key.group == chosen.group][:MOST_OVERLAID]
            if chosen not in keys:
                keys[-1] = chosen
        return dict(zip(keys, map(Ink, self.look.theme.series, SYMBOLS), strict=False))

    @cached_property
    def drawn(self) -> Mapping[Key, Ink]:
        """The series in the plots."""
        if self.focus.overlay or self.chosen is None:
            return self.inks
        return {self.chosen.series.key: self.inks[self.chosen.series.key]}

    @cached_property
    def detailed(self) -> list[Key]:
        """Those with earlier curves, baselines and limits, which for many would be a tangle."""
        if len(self.drawn) <= 2 or self.chosen is None:
            return list(self.drawn)
        return [self.chosen.series.key]

    @cached_property
    def period(self) -> tuple[float, float]:
        """The stretch on the trend: up to now, or around a chosen moment that lies before that."""
        if self.focus.period:
            return self.focus.period
        now, moment = self.state.time, self.focus.moment
        first = min(self.trend.start, now)
        span = self.focus.span or min(max(60.0, now - first), DAY)
        start = max(first, now - span)
        if moment is not None and moment < start:
            start = max(first, moment - span / 2)
        return start, start + span
