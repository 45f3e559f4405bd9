from dataclasses import replace

import numpy as np
import pytest

import entroscale as es
from entroscale.core.events import Link, Seeking
from entroscale.core.messages import Fault, Notice
from entroscale.core.stream import Marker
from entroscale.engine.reading import Key, Planned, Readings, Series
from entroscale.runtime.alarms import NO_NUMBER, TAKING, WITHHELD, Alarms
from entroscale.runtime.events import Outages

KEY, OTHER = Key("O1", "mse"), Key("O1", "vemde")
SERIES = Series(KEY, ("O1",), (0,), (1,), "amp", 100.0, 1000, 100)
FALLEN = [10, 10, 10, 5, 5, 5]  # a baseline, then an alarm
RELATIVE = {"alarm_below": "80%", "baseline": "2s"}


class Watched:
    """Alarms that are fed a Reading a second: an index, or a status."""

    def __init__(self, values=(), **settings):
        self.news, self.time = [], -1
        self.alarms = Alarms(self.news.append)
        self.settings = es.Settings(**{"alarm_hold": "2s", **settings})
        self.plan(SERIES)
        self.feed(values)

    def plan(self, *series, **changes):
        self.series, self.settings = series, self.settings.replace(**changes)
        self.alarms.handle(Planned(self.settings, series))

    def feed(self, values):
        for value in values:
            self.time += 1
            curve = None if isinstance(value, str) else es.Curve(np.array([1]), np.array([value]))
            status = "ok" if curve else value
            batch = tuple(es.Reading(self.time, *one.key, status, curve) for one in self.series)
            self.alarms.handle(Readings(batch))

    @property
    def told(self):
        return [(m.time, m.text.split(":")[0]) for m in self.news if isinstance(m, Marker)]

    @property
    def raised(self):
        return [alarm.kind for alarm in self.alarms.raised]


def test_an_alarm_rises_and_ends_only_after_the_hold_time():
    watched = Watched([9, 4, 4, 9, 4, 4, 4, 9, 4, 9, 9, 9], alarm_below=5)
    assert watched.told == [(6, "Alarm"), (11, "Alarm over")]


def test_a_reading_with_no_number_neither_delays_nor_ends_a_limits_alarm():
    watched = Watched([9, 9, "flat", 9, 1, *["gap"] * 9, 1], alarm_above=5)
    assert (watched.told, watched.raised) == ([(3, "Alarm")], ["above"])


def test_spikes_do_not_keep_a_low_index_from_alarming():
    pattern = [1, 1, 1, 1, "artifact", "artifact"] * 3
    assert Watched(pattern, alarm_below=10, alarm_lost=True, alarm_hold="5s").told == [(6, "Alarm")]


def test_swinging_from_one_limit_to_the_other_alarms():
    assert Watched([1, 9, 1, 9], alarm_below=4, alarm_above=6).raised == ["below", "above"]


@pytest.mark.parametrize(
    "values", [["undefined"] * 4, [1, "flat", "settling", "settling"], [1, "gap", "flat"] * 4]
)
def test_having_no_number_most_of_the_time_is_a_lost_signal(values):
    assert Watched(values, alarm_lost=True).raised == ["lost"]
    unasked = Watched(values, alarm_below=0)
    assert (unasked.alarms.disarmed, unasked.news) == ({KEY: NO_NUMBER}, [NO_NUMBER])


def test_the_first_settling_and_a_skipped_hop_are_no_lost_signal():
    assert Watched([*["settling"] * 9, 1, *["skipped"] * 9], alarm_lost=True).told == []


def test_a_lost_signals_alarm_ends_after_the_hold_time():
    watched = Watched([1, "flat", "gap", "flat", "flat", 1, 1, 1], alarm_lost=True)
    assert watched.told == [(3, "Alarm"), (7, "Alarm over")]


def test_a_relative_limit_waits_for_its_baseline_and_says_so():
    watched = Watched([9, 10], **RELATIVE)
    assert (watched.alarms.disarmed, watched.news) == ({KEY: TAKING}, [TAKING])
    watched.feed([11, 8.5, 7, 7, 7])
    assert watched.alarms.limit("below", KEY) == pytest.approx(8)
    assert (watched.told, watched.alarms.disarmed) == ([(2, "Baseline captured"), (6, "Alarm")], {})


def test_a_share_of_a_negative_baseline_lies_on_the_side_that_it_says():
    assert Watched([-10] * 3, **RELATIVE).alarms.limit("below", KEY) == pytest.approx(-12)


def test_a_baseline_rests_on_its_whole_length_of_good_readings():
    watched = Watched([1, *["gap"] * 200, 3], baseline="2min")
    assert watched.alarms.baseline(KEY) is None
    watched.feed([3] * 119)
    assert watched.alarms.baseline(KEY).score == pytest.approx(3 - 2 / 121)


def test_a_limit_that_is_switched_on_late_takes_the_last_minute():
    watched = Watched([1] * 500 + [3] * 61)
    watched.plan(SERIES, alarm_below="80%")
    watched.feed([3])
    assert watched.alarms.baseline(KEY).score == 3


def test_a_long_baseline_weighs_every_reading_alike():
    values = np.random.default_rng(0).normal(10, 1, 3601)
    baseline = Watched(values, baseline="1h").alarms.baseline(KEY)
    assert baseline.score == pytest.approx(values.mean())


def test_a_baseline_by_hand_is_the_last_stretch_and_says_when_that_is_short():
    watched = Watched([1] * 100 + ["flat"] + [3] * 60)
    assert watched.alarms.capture_baseline()
    assert watched.alarms.baseline(KEY).score == 3
    watched.feed(["flat"] * 58 + [4])
    assert watched.alarms.capture_baseline()
    assert Notice("The baseline rests on only 2 s of good Readings", "warning") in watched.news
    watched.feed(["flat"] * 61)
    assert not watched.alarms.capture_baseline()


def test_a_change_that_decides_none_of_its_numbers_leaves_an_alarm_and_its_baseline():
    watched = Watched(FALLEN, **RELATIVE)
    watched.plan(replace(SERIES, hop=200), replace(SERIES, key=OTHER), bins=9)
    watched.feed([5] * 20)
    assert (watched.raised, watched.alarms.baseline(KEY).score) == (["below"], 10)
    assert watched.alarms.disarmed == {OTHER: WITHHELD}
    watched.feed([10] * 5)
    assert (watched.raised, watched.alarms.baseline(OTHER).score) == ([], 10)


@pytest.mark.parametrize("changed", [replace(SERIES, recipe="r"), replace(SERIES, key=OTHER)])
def test_an_alarm_that_cannot_be_judged_stays_and_no_baseline_is_retaken(changed):
    watched = Watched(FALLEN, **RELATIVE)
    watched.alarms.acknowledge()
    watched.plan(changed)
    watched.feed([5] * 20)
    assert [(a.judged, a.acknowledged) for a in watched.alarms.raised] == [(False, False)]
    watched.alarms.acknowledge()
    watched.feed([5] * 20)
    assert (watched.raised, watched.alarms.disarmed) == ([], {changed.key: WITHHELD})
    assert watched.alarms.capture_baseline()
    assert watched.alarms.disarmed == {}


def test_going_back_to_the_earlier_settings_brings_the_baseline_back():
    watched = Watched(FALLEN, **RELATIVE)
    watched.plan(replace(SERIES, recipe="r"))
    watched.plan(SERIES)
    assert [alarm.judged for alarm in watched.alarms.raised] == [True]
    watched.feed([10] * 3)
    assert watched.raised == []


def test_a_change_just_before_an_alarm_would_rise_retakes_no_baseline():
    watched = Watched(FALLEN[:-1], **RELATIVE)
    watched.plan(replace(SERIES, recipe="r"))
    watched.feed([5] * 20)
    assert watched.alarms.disarmed == {KEY: WITHHELD}


def test_only_a_seek_that_moves_ends_an_alarm():
    watched = Watched(FALLEN, **RELATIVE)
    watched.alarms.handle(Seeking(5, stays=True))
    assert watched.raised == ["below"]
    watched.alarms.handle(Seeking(1))
    assert (watched.raised, watched.alarms.baseline(KEY).score) == ([], 10)


def test_an_acknowledged_alarm_stays_raised_and_is_logged():
    watched = Watched([1, 1, 1], alarm_below=5)
    watched.alarms.acknowledge()
    assert [alarm.acknowledged for alarm in watched.alarms.raised] == [True]
    assert watched.told[-1][1] == "Alarm acknowledged"


def test_a_lost_link_raises_its_own_alarm_at_the_end_of_the_hold_time():
    watched = Watched([1], alarm_lost=True)
    for state, time in (("lost", 7), ("receiving", 8), ("silent", 10), ("receiving", 50)):
        watched.alarms.handle(Link("amp", state, time=time))
    watched.alarms.handle(Outages(60, {}))
    assert watched.news == [Marker(12, "Alarm: amp is lost"), Marker(52, "Alarm over: amp is lost")]


@pytest.mark.parametrize("status", ["stale", "no-beats"])
def test_readings_that_stop_coming_are_a_lost_signal(status):
    watched = Watched([1], alarm_lost=True)
    for time in (10, 13):
        watched.alarms.handle(Outages(time, {KEY: Fault(status, "")}))
    assert watched.news == [Marker(12, f"Alarm: O1 has no usable signal ({status})")]


def test_a_stream_that_is_received_but_no_longer_measured_is_lost():
    watched = Watched([1], alarm_lost=True, alarm_hold="0s")
    watched.alarms.handle(Link("amp", "receiving"))
    watched.plan()
    watched.alarms.handle(Outages(2, {}))
    assert watched.raised == ["lost"]
