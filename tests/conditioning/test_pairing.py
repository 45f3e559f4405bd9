import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from entroscale.conditioning.cycles import breaths as breath_detection
from entroscale.conditioning.cycles.cycle import Cycle
from entroscale.conditioning.cycles.pairing import LONGEST_GAP, LONGEST_WAIT, Pairing


def beat(time):
    return Cycle(time, "beat", 1.0, True)


def breath(time, interval, accepted=True):
    return Cycle(time, "breath", interval, accepted and not math.isnan(interval))


def values(pairs):
    return [value for _, value in pairs]


def paired(beats, breaths):
    pairing = Pairing()
    pairing.add_breaths(breaths, math.inf)
    pairing.add_beats(map(beat, beats))
    return values(pairing.flush())


def test_a_beat_takes_the_line_between_its_breaths_and_nothing_beyond_them():
    found = paired([1, 4, 5, 8, 9.5, 12], [breath(4, 2.0), breath(8, 4.0), breath(11, 3.0)])
    np.testing.assert_array_equal(found, [np.nan, 2.0, 2.5, 4.0, 3.5, np.nan])


def test_a_rejected_breath_is_bridged_but_an_interruption_or_a_long_gap_is_not():
    assert paired([8], [breath(4, 2.0), breath(7, 9.0, False), breath(12, 4.0)]) == [3.0]
    assert np.isnan(paired([5, 8], [breath(4, 2.0), breath(7, math.nan), breath(12, 4.0)])).all()
    assert np.isnan(paired([5], [breath(4, 2.0), breath(5 + LONGEST_GAP, 4.0)])).all()


def test_a_beat_comes_out_as_soon_as_the_next_breath_is_known():
    pairing = Pairing()
    pairing.add_breaths([breath(4, 4.0)], 5)
    pairing.add_beats([beat(5), beat(9)])
    assert pairing.take(10) == []
    pairing.add_breaths([breath(8, 4.0)], 8)
    assert pairing.take(10) == [(beat(5), 4.0)]


def test_beats_stop_waiting_when_the_breaths_stop():
    pairing = Pairing()
    pairing.add_breaths([breath(4, 4.0)], 4 + LONGEST_GAP)
    pairing.add_beats([beat(5)])
    assert pairing.take(30) == []
    pairing.add_breaths([], 4.1 + LONGEST_GAP)
    np.testing.assert_array_equal(values(pairing.take(30)), [np.nan])


@pytest.mark.parametrize("started", [True, False])
def test_beats_stop_waiting_for_a_stream_that_is_gone_and_pair_again_when_it_returns(started):
    pairing = Pairing()
    if started:
        pairing.add_breaths([breath(999, 4.0)], 1000)
    pairing.add_beats([beat(1000)])
    assert pairing.take(1000 + LONGEST_WAIT) == []
    np.testing.assert_array_equal(values(pairing.take(1001 + LONGEST_WAIT)), [np.nan])
    pairing.add_breaths([breath(1440, math.nan), breath(1443, 3.0), breath(1446, 3.0)], 1447)
    pairing.add_beats([beat(1444)])
    assert pairing.take(1450) == [(beat(1444), 3.0)]


@given(
    steps=st.lists(st.tuples(st.integers(1, 25), st.sampled_from("aaarn")), max_size=20),
    lags=st.lists(st.tuples(st.integers(0, 10), st.integers(0, 10)), min_size=1, max_size=20),
)
def test_values_do_not_depend_on_which_stream_lags(steps, lags):
    times = np.cumsum([step for step, _ in steps]).tolist()
    breaths = [
        breath(time, math.nan if kind == "n" else step, kind == "a")
        for time, (step, kind) in zip(times, steps, strict=True)
    ]
    beats = list(range(1, max(times, default=0) + 5))
    pairing, pairs, now, settled = Pairing(), [], 0, 0
    for clock in range(len(beats) + 20):
        ecg_lag, resp_lag = lags[clock % len(lags)]
        until = max(settled, clock - resp_lag - breath_detection.DELAY)
        pairing.add_breaths([b for b in breaths if settled < b.time <= until], until)
        pairing.add_beats(map(beat, beats[now : max(now, clock - ecg_lag)]))
        now, settled = max(now, clock - ecg_lag), until
        pairs += pairing.take(now)
    pairs += pairing.flush()
    assert [cycle.time for cycle, _ in pairs] == beats
    np.testing.assert_array_equal(values(pairs), paired(beats, breaths))
