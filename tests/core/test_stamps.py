import numpy as np
import pytest

from entroscale.core.behaviour import Count
from entroscale.core.counted import CountedClock
from entroscale.core.stamps import StampClock, find_anchors
from tests import devices

patterns = pytest.mark.parametrize(("pattern", "rate"), devices.PATTERNS.items())


def gaps(stamps, rate, chunk=50):
    blocks = np.array_split(stamps, max(1, len(stamps) // chunk))
    return [a for a in find_anchors(blocks, rate, stamps[0])[1:] if a.index == 0]


@patterns
def test_no_device_pattern_makes_a_false_gap(pattern, rate):
    for seed in range(10):
        assert gaps(pattern(60 * rate, rate, np.random.default_rng(seed)), rate) == []


@patterns
@pytest.mark.parametrize("packets_before", [2, 40])
def test_a_lost_stretch_is_found_at_its_sample(pattern, rate, packets_before):
    at, lost = 73 * packets_before, 146
    for seed in range(5):
        stamps = pattern(40 * rate, rate, np.random.default_rng(seed))
        (gap,) = gaps(np.delete(stamps, slice(at, at + lost)), rate)
        assert gap.start == at
        assert gap.time - at / rate == pytest.approx(stamps[at + lost] - stamps[at], abs=0.2)


@pytest.mark.parametrize("chunk", [1, 7, 10_000])
def test_even_stamps_give_away_a_single_lost_sample(chunk):
    stamps = np.delete(np.arange(3000) / 250, [1000, 1100, 1101, 2990])
    found = gaps(stamps, 250, chunk)
    assert [gap.start for gap in found] == [1000, 1099, 2987]
    assert [gap.time for gap in found] == pytest.approx([1001 / 250, 1102 / 250, 2991 / 250])


def test_a_backlog_delivered_late_is_no_gap():
    stamps = np.arange(5000) / 250
    stamps[2000:3000] = stamps[3000]
    assert gaps(stamps, 250) == []


def test_stamps_that_are_not_numbers_are_no_gap():
    stamps = np.arange(2000) / 250
    stamps[[5, 700, 701]] = [np.nan, np.inf, np.nan]
    assert gaps(stamps, 250) == []


def test_even_stamps_are_never_held_back():
    clock = StampClock(250, 0.0)
    for start in range(0, 1000, 10):
        clock.push(np.arange(start, start + 10) / 250)
        assert clock.settled == start + 10


@pytest.mark.parametrize(
    ("pattern", "rate", "true_rate", "off"),
    [
        (devices.polar_bunched, 130, 127.4, True),
        (devices.half_rate, 250, 125, True),
        (devices.muse, 256, 256, False),
    ],
)
def test_the_true_rate_is_measured(pattern, rate, true_rate, off):
    stamps = pattern(60 * rate, rate, np.random.default_rng(0))
    clock = StampClock(rate, stamps[0])
    last = clock.push(stamps)[-1]
    assert clock.measured_rate == pytest.approx(true_rate, rel=0.003)
    assert clock.rate_is_off == off
    assert last.time + last.drift == pytest.approx(stamps[last.start] - stamps[0], abs=0.8)


@pytest.mark.parametrize(("every", "lost"), [(500, 250), (250, 50), (125, 12)])
def test_losses_from_the_very_start_are_not_taken_for_the_devices_pace(every, lost):
    stamps = np.arange(10_000)[np.arange(10_000) % every < every - lost] / 250
    assert [gap.start for gap in gaps(stamps, 250)] == list(range(0, len(stamps), every - lost))[1:]


def test_frequent_lost_packets_of_a_bursty_device_are_all_found():
    stamps = devices.polar_backdated(73 * 120, 130, np.random.default_rng(0)).reshape(-1, 73)
    assert len(gaps(np.delete(stamps, slice(20, 116, 4), axis=0).ravel(), 130)) == 24


def test_packets_that_each_come_a_whole_sample_late_are_a_slow_clock():
    assert gaps((np.arange(5000) + np.arange(5000) // 50) / 250, 250) == []


def test_a_gap_is_found_after_the_clock_has_stepped_back():
    stamps = devices.openbci(10_000, 250, np.random.default_rng(0))
    stamps[5000:] -= 3600
    assert [gap.start for gap in gaps(np.delete(stamps, slice(5500, 6000)), 250)] == [5500]


def lossy(share, jitter, packets=600, backdated=True):
    """The stamps and true numbers of what arrives of 10-sample packets at 250 Hz."""
    rng = np.random.default_rng(1)
    kept = rng.random(packets) >= share
    arrivals = np.arange(packets) / 25 + rng.normal(0, jitter, packets)
    stamps = arrivals[:, np.newaxis] + (np.arange(10) / 250 if backdated else np.zeros(10))
    return stamps[kept].ravel(), np.arange(10.0 * packets).reshape(-1, 10)[kept].ravel()


def after_losses(numbers):
    return set((np.flatnonzero(np.diff(numbers) > 1) + 1).tolist())


@pytest.mark.parametrize("backdated", [True, False])
def test_packets_lost_under_jitter_are_found_and_not_taken_for_a_slow_clock(backdated):
    stamps, numbers = lossy(0.05, 0.006, backdated=backdated)
    clock = StampClock(250, stamps[0])
    found = {
        anchor.start for anchor in (clock.push(stamps) + clock.flush())[1:] if not anchor.index
    }
    assert len(found & after_losses(numbers)) >= 0.9 * len(after_losses(numbers)) > 20
    assert len(found - after_losses(numbers)) <= 1
    assert (clock.loses_packets, clock.rate_is_off) == (True, False)
    assert gaps(lossy(0, 0.006, backdated=backdated)[0], 250) == []


@pytest.mark.parametrize(
    ("counter", "count", "chunk"),
    [
        (lambda n: n + 70_000, Count(1, 1), 7),
        (lambda n: (n + 57) % 256, Count(1, 1), 10_000),
        (lambda n: 2 * n % 256, Count(2, 1), 50),
        (lambda n: n // 10 % 64, Count(1, 10), 50),
    ],
)
def test_a_counter_tells_of_every_loss_that_jitter_hides(counter, count, chunk):
    stamps, numbers = lossy(0.05, 0.02, 300)
    clock = CountedClock(250, stamps[0], count=count)
    parts = (slice(start, start + chunk) for start in range(0, len(stamps), chunk))
    anchors = [a for part in parts for a in clock.push(stamps[part], counter(numbers[part]))]
    found = [anchor for anchor in (anchors + clock.flush())[1:] if not anchor.index]
    assert {gap.start for gap in found} == after_losses(numbers)
    assert [gap.time for gap in found] == pytest.approx([numbers[g.start] / 250 for g in found])
    assert clock.wrong_rate is None


def counted_gaps(stamps, counter):
    clock = CountedClock(250, stamps[0], count=Count(1, 1))
    anchors = clock.push(stamps, counter) + clock.flush()
    return [(a.start, round(a.time, 3)) for a in anchors[1:] if not a.index]


def test_stamps_and_a_counter_each_make_up_for_the_other():
    whole = np.arange(5000.0)
    rest = np.delete(whole, slice(2000, 2128))
    assert counted_gaps(rest / 250, rest % 128) == [(2000, 8.512)]  # a whole turn
    assert counted_gaps(np.arange(len(rest)) / 250, rest) == [(2000, 8.512)]  # stamps by count
    assert counted_gaps(whole / 250 + 0.4 * (whole >= 2000), whole) == []  # a lasting jump
    assert counted_gaps(whole / 250, (whole + 2**24).astype(np.float32).astype(float)) == []


@pytest.mark.parametrize("jitter", [0, 0.003])
@pytest.mark.parametrize("jump", [0.4, -0.4])
@pytest.mark.parametrize("length", [10, 500])
def test_stamps_that_jump_and_return_are_no_gap(jitter, jump, length):
    stamps, _ = lossy(0, jitter, 300)
    stamps[1500 : 1500 + length] += jump
    assert gaps(stamps, 250, 10) == []
    assert [gap.start for gap in gaps(np.delete(stamps, slice(2500, 2600)), 250)] == [2500]


@pytest.mark.parametrize("stray", [255, -40])
def test_one_stray_value_of_a_counter_spoils_no_later_turn(stray):
    counter = np.arange(5000.0) % 128
    counter[1000] = stray
    assert {start for start, _ in counted_gaps(np.arange(5000) / 250, counter)} <= {1000, 1001}
