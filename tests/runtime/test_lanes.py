"""A method's lane follows from what it is estimated to cost."""

import threading
from functools import partial

import pytest

import entroscale as es
from entroscale.core.stream import Channel, Stream
from entroscale.engine.hop import Hop
from entroscale.engine.planning import plan
from entroscale.engine.reading import Reading
from entroscale.runtime.lanes import Lanes
from tests.watching import wait_until

STREAM = Stream("s", (Channel("a"), Channel("b")), 100.0)


class Bench:
    """Lanes whose hops score their own time at once, unless their method is `held`."""

    def __init__(self, live, monkeypatch):
        self.readings, self.threads, self.failures, self.judged = [], {}, [], []
        self.held, self.release = None, threading.Event()
        self.lanes = Lanes(live, self._deliver, self.failures.append, lambda: 0.0)
        monkeypatch.setattr(Hop, "measure", lambda hop: self._measure(hop))

    def put(self, time, **given):
        settings = es.Settings(**given)
        judge = partial(self.judged.append, time)
        self.lanes.put(Hop(time, plan([STREAM], settings).series, settings, judge))

    def _measure(self, hop):
        hop.judge()
        methods = [series.key.method for series in hop.series]
        self.threads |= dict.fromkeys(methods, threading.current_thread())
        if self.held in methods:
            self.release.wait(60)
        curve = es.Curve(None, None)
        return [Reading(hop.time, *s.key, "ok", curve, scored=hop.time) for s in hop.series]

    def _deliver(self, hop, measured):
        self.readings += measured.readings


@pytest.fixture
def bench(request, monkeypatch):
    made = Bench(getattr(request, "param", True), monkeypatch)
    yield made
    made.release.set()
    made.lanes.close()
    assert made.failures == []


@pytest.mark.parametrize(
    ("bench", "given", "lanes"),
    [
        (True, {"method": "vemse,permutation,fuzzy", "window": 400, "scales": 2}, 1),
        (True, {"method": "vemse,permutation,fuzzy", "window": 4000}, 2),
        (True, {"method": "vemse,fuzzy", "window": 400, "scales": 2, "surrogates": 100}, 2),
        (False, {"method": "vemse,permutation,fuzzy", "window": 2000}, 1),
        (False, {"method": "vemse,fuzzy,memd-mmse", "window": 20_000}, 3),
    ],
    indirect=["bench"],
)
def test_only_costly_methods_get_lanes_of_their_own(bench, given, lanes):
    bench.put(1, **given)
    bench.lanes.drain()
    assert len(set(bench.threads.values())) == lanes
    assert bench.judged == [1]


def test_a_slow_method_delays_neither_a_fast_one_nor_another_slow_one(bench):
    bench.held = "fuzzy"
    for time in range(3):
        bench.put(time, method="fuzzy,vemse,distribution", window=8000)
    wait_until(lambda: len(bench.readings) == 6)
    assert {reading.method for reading in bench.readings} == {"vemse", "distribution"}
    bench.release.set()
    bench.lanes.drain()
    assert len(bench.readings) == 9


def test_a_series_keeps_its_order_and_its_smoothing_as_its_cost_changes(bench):
    given = {"method": "vemse,fuzzy", "window": 400, "scales": 2, "smooth": "60s"}
    bench.put(1, **given)
    bench.lanes.drain()
    bench.held = "fuzzy"
    bench.put(2, **given, surrogates=100)
    bench.put(3, **given)
    wait_until(lambda: len(bench.readings) == 4)
    bench.release.set()
    bench.lanes.drain()
    fuzzy = [(r.time, r.score) for r in bench.readings if r.method == "fuzzy"]
    assert fuzzy == [(1, 1), (2, 1.5), (3, 2)]
