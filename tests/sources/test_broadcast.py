"""A recording sent through LSL and received again."""

from dataclasses import replace

import numpy as np

import entroscale as es
from entroscale.engine.analysis import Analysis
from entroscale.engine.driver import Driver
from entroscale.runtime.session import Session
from entroscale.sources.lsl.broadcast import Relay
from tests.watching import finished


def relayed(recording, name, settings, loop=False, **how):
    relay = Relay(recording, name, np.inf, loop, 0.0)
    return finished(Session(relay, Driver(Analysis(settings, len(relay.names))), **how)).readings


def test_a_loop_has_a_gap_where_the_end_meets_the_start(edf, senders):
    settings = es.Settings(window="4s", hop="2s", scales=2)
    found = relayed(es.read(edf), senders.name, settings, loop=True, until=30)
    assert [reading.time for reading in found if reading.status == "gap"] == [22, 24]


def test_a_publishers_beat_labels_survive_the_trip(tmp_path, senders):
    intervals = (800 + 15 * np.random.default_rng(0).standard_normal(250)).round()
    intervals[50] = 500  # normal by its label, though the timing rule would leave it out
    np.savetxt(tmp_path / "rr.txt", intervals, fmt="%g")
    plain = es.read(tmp_path / "rr.txt")
    track, normal = plain.tracks[0], np.arange(250) % 20 != 7
    track = replace(track, stream=replace(track.stream, vetted=True), normal=normal)
    labelled = replace(plain, signals=(es.Signal(track, 0),))
    found = relayed(labelled, senders.name, es.Settings(preset="hrv", window=200, scales=2))
    expected = es.mse(intervals[normal][:200] / 1000, scales=2)
    np.testing.assert_array_equal(found[0].curve.entropy, expected.entropy)
