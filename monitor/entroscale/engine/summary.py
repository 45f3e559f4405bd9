"""The mean curve and score of the windows that lie wholly inside a state or a stretch.

Overlapping windows are not independent, so their SD describes them and gives no p-value.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from copy import copy

import numpy as np

from entroscale.core.stream import Samples
from entroscale.core.text import clock
from entroscale.engine import states
from entroscale.engine.reading import Key, Planned, Reading, Readings, Series
from entroscale.formats.recording import Recording

WHOLE = "all"  # the state that holds every window
EVERYTHING = [(-math.inf, math.inf)]
_BATCH = 256  # Readings of a series


class Summary:
    """Of one series: so many `windows` with a number, beside those that were `rejected`.

    Where a recorded run changed the series' settings, these have held `since` then.
    """

    def __init__(self, state: str, series: Series) -> None:
        self.state, self.series = state, series
        self.windows = self.rejected = 0
        self.since: float | None = None
        self._mean, self._squares = np.zeros((2, 1 + len(series.scales)))

    def add(self, scores: Samples, entropy: Samples) -> None:
        """A score is NaN where there is none. Batches are joined by Chan's rule."""
        values = np.column_stack([scores, entropy])[~np.isnan(scores)]
        self.rejected += len(scores) - len(values)
        if count := len(values):
            mean, total = values.mean(axis=0), self.windows + count
            step = mean - self._mean
            self._squares += ((values - mean) ** 2).sum(axis=0)
            self._squares += step**2 * self.windows * count / total
            self._mean += step * count / total
            self.windows = total

    @property
    def mean(self) -> Samples:
        """That of the score, and then of the entropy at each scale."""
        return self._mean if self.windows else np.full_like(self._mean, np.nan)

    @property
    def sd(self) -> Samples:
        """In the order of `mean`."""
        if self.windows < 2:
            return np.full_like(self._mean, np.nan)
        return np.sqrt(self._squares / (self.windows - 1))

    def under_settings(self, since: float) -> "Summary":
        """The same, named for one of the settings that its series went through."""
        named = copy(self)
        named.state, named.since = f"{self.state} ({settings_from(since)})", since
        return named


def settings_from(time: float) -> str:
    return f"settings from {clock(time)}"


class StateSummaries:
    """Takes a recording's events, and sums each series up for each state.

    One of which no state holds a window is also summed up whole.
    """

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._series: dict[Key, Series] = {}
        self._states: dict[str, list[tuple[str, list[states.Span]]]] = {}  # by stream
        self._waiting: dict[Key, list[Reading]] = defaultdict(list)
        self._sums: dict[Key, dict[str, tuple[float, list[Summary]]]] = defaultdict(dict)

    def handle(self, event: object) -> None:
        if isinstance(event, Planned):
            self._flush()
            self._series = {series.key: series for series in event.series}
        elif isinstance(event, Readings):
            for reading in event.readings:
                self._waiting[reading.key].append(reading)
            if len(self._waiting[event.readings[0].key]) >= _BATCH:
                self._flush()

    @property
    def summaries(self) -> list[Summary]:
        """State by state. Numbers from different settings are never averaged."""
        self._flush()
        placed = []
        for recipes in self._sums.values():
            for since, own in recipes.values():
                for at, summary in enumerate(own[:-1] if _any_window(own[:-1]) else own):
                    placed.append(
                        (at, summary.under_settings(since) if len(recipes) > 1 else summary)
                    )
        return [summary for _, summary in sorted(placed, key=lambda pair: pair[0])]

    @property
    def outside_states(self) -> list[Key]:
        """The series that are summed up whole although there are states."""
        self._flush()
        return [
            key
            for key, recipes in self._sums.items()
            if any(own[:-1] and not _any_window(own[:-1]) for _, own in recipes.values())
        ]

    def _flush(self) -> None:
        for key, readings in self._waiting.items():
            self._add(self._series[key], readings)
        self._waiting.clear()

    def _add(self, series: Series, readings: Sequence[Reading]) -> None:
        if series.stream not in self._states:
            named = states.of_stream(self._recording, series.stream)
            self._states[series.stream] = [*named.items(), (WHOLE, EVERYTHING)]
        every, recipes = self._states[series.stream], self._sums[series.key]
        if series.recipe not in recipes:
            recipes[series.recipe] = readings[0].time, [Summary(name, series) for name, _ in every]
        starts, ends, scores = np.array([(r.start, r.time, r.score) for r in readings], float).T
        blank = np.full(len(series.scales), np.nan)
        entropy = np.array([r.curve.entropy if r.curve else blank for r in readings])
        for (_, spans), summary in zip(every, recipes[series.recipe][1], strict=True):
            inside = states.within(spans, starts, ends)
            summary.add(scores[inside], entropy[inside])


def _any_window(summaries: Sequence[Summary]) -> bool:
    return any(one.windows or one.rejected for one in summaries)
