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
    assert (rate(found, 25), rate(found, 31), rate(found[:2], 3), rmssd(found)) == (60, *[None] * 3)


def test_rmssd_takes_no_step_across_a_gap():
    later = [Cycle(100 + 0.6 * at, "beat", 0.6, True) for at in range(20)]
    assert rmssd(beats([1.0] * 20) + later) == 0
