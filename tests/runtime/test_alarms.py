import numpy as np
import pytest

import entroscale as es
from entroscale.core.events import Link
from entroscale.engine.reading import Changed, Key, Planned, Readings, Series
from entroscale.runtime.alarms import Alarms
from entroscale.runtime.board import Board
from entroscale.runtime.bus import Tick

KEY = Key("O1", "mse")
SERIES = (Series(KEY, ("O1",), (0,), (1,), "amp", 100.0, 1000, 100),)


def hop(time, value):
    """A Reading with this index, or with this status."""
    if isinstance(value, str):
        return Readings((es.Reading(time, *KEY, value),))
    return Readings((es.Reading(time, *KEY, "ok", es.Curve(np.array([1]), np.array([value]))),))


def watched(values, **settings):
    markers = []
    alarms = Alarms(markers.append)
    alarms.handle(Planned(es.Settings(**{"alarm_hold": "2s", **settings}), SERIES))
    for time, value in enumerate(values):
        alarms.handle(hop(time, value))
    return alarms, markers


def told(markers):
    return [(marker.time, marker.text.split(":")[0]) for marker in markers]


def test_an_alarm_rises_and_ends_only_after_the_hold_time():
    _, markers = watched([9, 4, 4, 9, 4, 4, 4, 9, 4, 9, 9, 9], alarm_below=5)
    assert told(markers) == [(6, "Alarm"), (11, "Alarm over")]


def test_a_reading_with_no_number_neither_raises_nor_ends_a_limits_alarm():
    alarms, markers = watched([9, 9, "flat", 9, 9, 9, "gap", "gap", "gap", "gap"], alarm_above=5)
    assert told(markers) == [(5, "Alarm")]
    assert [alarm.kind for alarm in alarms.raised] == ["above"]


def test_a_relative_limit_waits_for_its_baseline():
    alarms, markers = watched([9, 10, 11, 8.5, 7, 7, 7], alarm_below="80%", baseline="2s")
    assert alarms.limit("below", KEY) == pytest.approx(8)
    assert told(markers) == [(2, "Baseline captured"), (6, "Alarm")]


def test_a_baseline_is_the_last_stretch_and_does_not_outlive_its_settings():
    alarms, _ = watched([1] * 100 + ["flat"] + [3] * 60)
    assert alarms.capture_baseline()
    assert alarms.baselines[KEY].index == 3
    alarms.handle(Changed(161, "Settings: r 0.2"))
    assert alarms.baselines == {}
    assert not alarms.capture_baseline()


def test_an_acknowledged_alarm_stays_raised_and_is_logged():
    alarms, markers = watched([1, 1, 1], alarm_below=5)
    alarms.acknowledge()
    assert [alarm.acknowledged for alarm in alarms.raised] == [True]
    assert markers[-1].text == "Alarm acknowledged"


def test_an_unusable_signal_and_a_lost_link_raise_their_own_alarm():
    assert told(watched([1, "flat", "gap", "flat"], alarm_lost=True)[1]) == [(3, "Alarm")]
    alarms, markers = watched([1], alarm_lost=True, alarm_hold="0s")
    for state in ("lost", "receiving"):
        alarms.handle(Link("amp", state))
        alarms.handle(Tick(7))
    assert [marker.text for marker in markers] == ["Alarm: amp is lost", "Alarm over: amp is lost"]


def test_the_board_shows_no_number_that_is_stale():
    board = Board()
    for event in (Planned(es.Settings(), SERIES), hop(10, 1.5), Tick(11), hop(11, "skipped")):
        board.handle(event)
    assert board.snapshot().headlines[0].reading.time == 10
    board.handle(Tick(30))
    assert board.snapshot().headlines[0][1::2] == ("stale", None)


def test_a_stream_that_is_received_but_no_longer_measured_is_lost():
    alarms, _ = watched([1], alarm_lost=True, alarm_hold="0s")
    settings = es.Settings(alarm_lost=True, alarm_hold="0s")
    for event in (Link("amp", "receiving"), Planned(settings, ()), Tick(2)):
        alarms.handle(event)
    assert [alarm.kind for alarm in alarms.raised] == ["lost"]
