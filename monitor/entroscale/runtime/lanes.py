"""Which lane measures each series, so that a slow method never delays a fast one."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

from entroscale.engine import budget
from entroscale.engine.hop import Hop
from entroscale.engine.reading import Key, Readings, Series
from entroscale.engine.smoothing import Smoother
from entroscale.engine.verdict import Verdict
from entroscale.runtime.queues import Lane

# Estimated seconds of one hop, past which a method gets a lane of its own.
_BRIEF = 0.005  # if it would hold up a quicker one, in a live run
_LONG = 0.1  # otherwise, since one lane keeps all Readings in order


class Lanes:
    """One lane that the quick methods share, and one for each slow method.

    A series that has proved slow never returns to the shared lane, where its newer hops would
    overtake those that still wait. Only the engine's thread may `put`.
    """

    def __init__(
        self,
        live: bool,
        deliver: Callable[[Hop, Readings], None],
        fail: Callable[[Exception], None],
        monotonic: Callable[[], float] = time.monotonic,
    ) -> None:
        self._live = live
        # One smoother for all, so that a series keeps its past when it changes lanes.
        self._open = partial(Lane, live, deliver, fail, Smoother(), monotonic)
        self._lanes: dict[str | None, Lane] = {}  # by method; None is shared
        self._slow: set[Key] = set()
        self._last: tuple[Series, ...] = ()
        self._closed = False
        self._opening = threading.Lock()

    def put(self, hop: Hop) -> None:
        # A plan's series, which stay the same object, cost the same at every hop.
        same_cost = hop.series is self._last and hop.series[0].window
        self._last = hop.series
        if not same_cost and (moving := self._slow_in(hop) - self._slow):
            self.drain_quick()
            self._slow |= moving
        routes: dict[str | None, list[Series]] = defaultdict(list)
        for series in hop.series:
            routes[series.key.method if series.key in self._slow else None].append(series)
        if len(routes) > 1 and hop.judge:
            hop = replace(hop, judge=_once(hop.judge))
        # The shared lane first, since a file waits at a lane that is full.
        for method in sorted(routes, key=lambda method: method is not None):
            if lane := self._lane(method):
                lane.put(replace(hop, series=tuple(routes[method])))

    def drain_quick(self) -> None:
        """Wait until every hop of the shared lane is delivered."""
        if shared := self._lanes.get(None):
            shared.drain()

    def drain(self) -> None:
        for lane in self._all():
            lane.drain()

    def close(self) -> None:
        self._closed = True
        for lane in self._all():
            lane.close()

    @property
    def busy(self) -> bool:
        return any(lane.busy for lane in self._all())

    def _all(self) -> list[Lane]:
        with self._opening:
            return list(self._lanes.values())

    def _lane(self, method: str | None) -> Lane | None:
        with self._opening:
            if method not in self._lanes and not self._closed:
                self._lanes[method] = self._open()
            return self._lanes.get(method)

    def _slow_in(self, hop: Hop) -> set[Key]:
        seconds: dict[str, float] = defaultdict(float)
        rows = 1 + max((row for series in hop.series for row in series.rows), default=0)
        for series in hop.series:
            samples = series.window or hop.size // rows
            seconds[series.key.method] += budget.seconds(series, hop.settings, samples)
        least = min(seconds.values(), default=0.0)
        slow = {
            method
            for method, own in seconds.items()
            if own > (_BRIEF if self._live and own > least else _LONG)
        }
        return {series.key for series in hop.series if series.key.method in slow}


def _once(judge: Callable[[], Verdict]) -> Callable[[], Verdict]:
    """The first lane to reach a window cleans it for all."""
    judged, judging = cache(judge), threading.Lock()

    def verdict() -> Verdict:
        with judging:
            return judged()

    return verdict
