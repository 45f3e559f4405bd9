import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from entroscale.core.events import Seeking
from entroscale.core.stream import Marker
from entroscale.engine.reading import Changed, Key, Planned, Reading, Readings, Series
from entroscale.engine.settings import Settings
from entroscale.gui.models import trend as module
from entroscale.gui.models.trend import Trend
from entroscale.gui.models.trend_table import write_trend
from entroscale.outputs.destination import Destination
from entroscale_kernels.curve import Curve
from tests.watching import rows as csv_rows

KEY = Key("=O1+O2", "vemse")
SERIES = Series(KEY, ("O1", "O2"), (0, 1), (1, 2), "EEG", 100.0, 1000, 100)


def planned(series=SERIES):
    trend = Trend()
    trend.handle(Planned(Settings(), (series,)))
    return trend


def feed(trend, times, index=lambda time: time, scales=(1, 2)):
    """An index of None stands for a flat channel."""
    for time in times:
        reading = Reading(time, *KEY, "flat")
        if (value := index(time)) is not None:
            curve = Curve(np.array(scales), np.full(len(scales), value / len(scales)))
            reading = Reading(time, *KEY, "ok", curve)
        trend.handle(Readings((reading,)))


@pytest.fixture(scope="module")
def day():
    """A day and an hour of Readings, 5 s apart, with one spike and one flat stretch."""
    trend = planned(replace(SERIES, hop=500))
    special = {7205: 99.0} | dict.fromkeys(range(20_000, 21_000, 5))
    feed(trend, range(0, 90_000, 5), lambda time: special.get(time, 10.0))
    return trend


def test_a_day_is_drawn_from_no_more_rows_than_half_an_hour(day):
    whole, _ = day.stretch(KEY, 3600, 90_000)
    part, _ = day.stretch(KEY, 88_500, 90_000)
    assert whole["first"][0] <= 3600
    assert 250 < len(whole) <= len(part) <= 302


def test_thinning_keeps_a_lone_spike_and_a_stretch_with_no_number(day):
    rows, _ = day.stretch(KEY, 3600, 90_000)
    assert np.nanmax(rows["high"]) == 99
    assert rows["faults"].sum() == 200
    assert np.isnan(rows["score"][(rows["first"] > 20_000) & (rows["last"] < 21_000)]).all()


def test_a_moment_long_ago_gives_a_reading_that_was_really_taken(day):
    past = day.at(KEY, 5000)
    assert abs(past.reading.time - 5000) <= 60
    assert (past.reading.time % 5, past.reading.curve.complexity_index) == (0, 10)
    assert day.at(KEY, 20_500).reading.status == "flat"
    assert day.at(KEY, 95_000) is None


def test_memory_does_not_grow_with_time(monkeypatch):
    monkeypatch.setattr(module, "_ROOM", 50_000)
    trend = planned()
    feed(trend, range(500))
    tracemalloc.start()
    feed(trend, range(500, 1500))
    grown, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert grown < 10_000


def test_many_series_and_many_changes_of_group_take_bounded_memory():
    trend = Trend()
    tracemalloc.start()
    for turn in range(4):
        keys = [Key(f"{turn}-{channel}", "mse") for channel in range(64)]
        many = tuple(replace(SERIES, key=key, scales=tuple(range(1, 21))) for key in keys)
        trend.handle(Planned(Settings(), many))
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 130e6
    assert trend.measures(Key("2-0", "mse"))
    assert not trend.measures(Key("0-0", "mse"))


@settings(max_examples=15)
@given(st.integers(1, 900), st.sets(st.integers(0, 900), max_size=5), st.integers(2, 9))
def test_every_reading_is_counted_once_however_it_was_thinned(count, changes, flat_every):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "_ROOM", 15_000)
        trend = planned(replace(SERIES, hop=3000))
    for hop in range(count):
        feed(trend, [30.0 * hop], lambda time: time if time / 30 % flat_every else None)
        if hop in changes:
            trend.handle(Planned(Settings(), (replace(SERIES, hop=3000, recipe=str(hop)),)))
    pasts = list(trend.everything()[1])
    assert sum(past.stands_for for past in pasts) == count
    assert sum(past.faults for past in pasts) == len(range(0, count, flat_every))
    assert all(r.curve.complexity_index == r.time for r, *_ in pasts if r.status == "ok")


def test_a_change_of_settings_and_a_hole_each_break_the_line():
    trend = planned()
    feed(trend, [1, 2])
    trend.handle(Planned(Settings(r=0.2), (replace(SERIES, recipe="r"),)))
    feed(trend, [3])
    trend.handle(Planned(Settings(r=0.2, bins=9), (replace(SERIES, recipe="r"),)))
    feed(trend, [4, 20, 21])
    rows, _ = trend.stretch(KEY, 0, 60)
    assert (np.diff(rows["piece"]) > 0).tolist() == [False, True, False, True, False]
    assert trend.at(KEY, 12) is None


def test_older_readings_keep_their_own_scales():
    trend = planned()
    feed(trend, [2])
    trend.handle(Planned(Settings(scales="2,5"), (replace(SERIES, scales=(2, 5)),)))
    feed(trend, [4], scales=(2, 5))
    assert trend.at(KEY, 2).reading.curve.scales.tolist() == [1, 2]
    np.testing.assert_equal(trend.stretch(KEY, 0, 60)[1], [[1, np.nan], [2, 2]])


def test_going_back_forgets_later_readings_and_brings_a_later_change_along():
    trend = planned()
    feed(trend, range(1, 30))
    trend.handle(Changed(20, "Settings: r 0.2"))
    trend.handle(Seeking(10.5))
    feed(trend, [10, 11], lambda _: 1.0)
    rows, _ = trend.stretch(KEY, 0, 60)
    assert rows["score"].tolist() == [*range(1, 10), 1, 1]
    assert trend.changes == [Changed(10.5, "Settings: r 0.2")]


@pytest.mark.parametrize(("slope", "word"), [(-0.2, "falling"), (0.01, "steady"), (0.2, "rising")])
def test_the_direction_compares_with_one_window_earlier(slope, word):
    trend = planned()
    feed(trend, range(40), lambda time: 20 + slope * time)
    direction = trend.direction(KEY)
    assert direction.word == word
    assert direction.change == pytest.approx(10 * slope / (20 + 27 * slope))


def test_a_change_of_settings_is_no_direction():
    trend = planned()
    feed(trend, range(20), lambda _: 20.0)
    trend.handle(Planned(Settings(r=0.3), (replace(SERIES, recipe="r"),)))
    assert trend.direction(KEY) is None
    feed(trend, range(20, 27), lambda _: 10.0)
    assert trend.direction(KEY).word == "steady"


def test_markers_are_kept_once_in_order_and_thinned_evenly():
    trend = Trend()
    for time, text in [(5, "b"), (1, "a"), (5, "b"), (5, "c")]:
        trend.handle(Marker(time, text))
    assert [marker.text for marker in trend.markers(0, 5)] == ["a", "b", "c"]
    for time in range(6, 7000):
        trend.handle(Marker(time, "tick"))
    assert trend.markers(0, 1000) == []
    assert [marker.time for marker in trend.markers(3000, 6999, most=2)] == [3000, 5000]


def test_the_export_says_what_each_row_stands_for_and_how_it_was_measured(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "_ROOM", 15_000)
    trend = planned()
    feed(trend, range(1, 1000))
    trend.handle(Planned(Settings(r=0.2), (SERIES,)))
    feed(trend, [1000], lambda _: 1 / 3)
    thinned = write_trend(trend, Destination(tmp_path / "trend.csv"))
    table = csv_rows((tmp_path / "trend.csv").read_text())
    assert sum(int(row["stands_for"]) for row in table) == 1000
    assert {row["stands_for"] for row in table if float(row["time_s"]) > thinned} == {"1"}
    assert [row["settings"] for row in table[-2:]] == ["defaults", "r 0.2"]
    assert (table[-1]["group"], table[-1]["complexity_index"]) == ("'=O1+O2", repr(1 / 3))
