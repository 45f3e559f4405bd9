from dataclasses import replace

import numpy as np
import pytest

from entroscale.conditioning.cycles.cycle import Cycle
from entroscale.gui.models.vitals import rate, rmssd


def beats(intervals, ectopic=()):
    times = np.cumsum(intervals)
    return [
        Cycle(time, "beat", interval, at not in ectopic, at in ectopic)
        for at, (time, interval) in enumerate(zip(times, intervals, strict=True))
    ]


def test_ectopic_beats_count_for_the_rate_and_not_for_rmssd():
    found = beats([0.79, 0.81, 0.79, 0.3, 0.31] * 30, {at for at in range(150) if at % 5 > 2})
    assert rate(found, 90) == pytest.approx(100, abs=2)
    assert rmssd(found) == pytest.approx(0.02)


def test_there_is_no_number_from_too_few_or_too_old_beats():
    found = beats([1.0] * 20)
    assert (rate(found, 25), rate(found, 28), rate(found[:2], 3), rmssd(found)) == (60, *[None] * 3)


def test_rmssd_takes_no_step_across_a_gap():
    later = [Cycle(100 + 0.6 * at, "beat", 0.6, True) for at in range(20)]
    assert rmssd(beats([1.0] * 20) + later) == 0


def test_pauses_too_long_to_be_read_leave_no_rate():
    paused = [replace(b, accepted=b.interval < 2.5) for b in beats([0.8, 0.8, 3.0] * 10 + [0.8])]
    assert rate(paused, 47) is None
    assert rate(beats([0.8, 0.8, 2.4] * 10), 41) == pytest.approx(45, abs=3)


def test_beats_that_are_kept_though_irregular_do_not_enter_rmssd():
    found = beats([0.79, 0.81, 0.79, 0.3, 0.31] * 30, {at for at in range(150) if at % 5 > 2})
    assert rmssd([replace(beat, accepted=True) for beat in found]) == rmssd(found)
