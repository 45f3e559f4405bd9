import numpy as np
import pytest

from entroscale.conditioning.cycles.cycle import Cycle
from entroscale.core.stream import Channel
from entroscale.engine.reading import Cycles, Planned, Strip, Trace
from entroscale.engine.settings import Settings
from entroscale.gui.models.scope import Scope


def push(scope, samples, time, rate=100.0):
    scope.handle(Trace(Strip("EEG", (Channel("O1"),), rate), np.array([samples], float), time))


def sweep(scope, seconds, columns=10_000):
    (strip,) = scope.strips
    return scope.sweep(strip, seconds, columns)


@pytest.mark.parametrize("rate", [250.0, 30_000.0])
def test_a_spike_of_one_sample_is_drawn_at_its_time(rate):
    scope, samples = Scope(), np.zeros(int(10 * rate))
    samples[int(4 * rate)], samples[int(7 * rate)] = 5, -3
    for start in range(0, len(samples), 997):
        push(scope, samples[start : start + 997], start / rate, rate)
    times, (values,), end = sweep(scope, 10, columns=200)
    assert len(values) <= 402
    assert (values.max(), values.min()) == (5, -3)
    found = [times[values.argmax()], times[values.argmin()], end]
    assert found == pytest.approx([4, 7, 10], abs=0.05)


def test_a_gap_leaves_a_hole_and_true_time():
    scope = Scope()
    push(scope, [1, 2], 0.0)
    push(scope, [3, np.inf], 0.05)
    times, values, _ = sweep(scope, 1)
    np.testing.assert_equal(values, [[1, 2, np.nan, np.nan, np.nan, 3, np.nan]])
    assert times[5] == pytest.approx(0.05)


def test_a_gap_of_years_costs_nothing():
    scope = Scope()
    push(scope, [1], 0.0)
    push(scope, [2], 1e8)
    times, values, _ = sweep(scope, 1)
    assert (np.nansum(values), times[-1]) == (2, pytest.approx(1e8, abs=1e-3))


@pytest.mark.parametrize(("time", "expected"), [(1.02, [1, 2, 9, 9]), (0.0, [9, 9])])
def test_samples_sent_again_replace_the_old_ones(time, expected):
    scope = Scope()
    push(scope, [1, 2, 3, 4, 5], 1.0)
    push(scope, [9, 9], time)
    _, values, end = sweep(scope, 1)
    assert (values[0].tolist(), end) == (expected, pytest.approx(time + 0.02))


def test_beats_sent_again_are_not_doubled():
    scope = Scope()
    for times in ([1, 2, 3], [2, 3, 4]):
        scope.handle(Cycles("ECG", "II", tuple(Cycle(t, "beat", 1.0, True) for t in times)))
    assert [cycle.time for cycle in scope.cycles("ECG", "II")] == [1, 2, 3, 4]
    assert [cycle.time for cycle in scope.cycles("ECG", "II", since=3)] == [3, 4]


def test_a_change_of_settings_drops_only_the_channels_that_it_ends():
    scope = Scope()
    push(scope, [1, 2], 0.0)
    (strip,) = scope.strips
    scope.handle(Planned(Settings(r=0.2), (), frozenset([strip])))
    assert scope.sweep(strip, 1, 100).values.tolist() == [[1, 2]]
    scope.handle(Planned(Settings(channels="O2"), ()))
    assert scope.sweep(strip, 1, 100) is None
