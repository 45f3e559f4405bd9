import numpy as np
import pytest

from entroscale.core.beat_stamps import BeatClock
from entroscale.core.chunk import Chunk
from entroscale.core.stream import Channel, Stream
from entroscale.sources.segmenter import Segmenter
from entroscale.sources.timeline import Timeline

TRUE = 0.8 * np.arange(100)


def times(stamps, size):
    clock = BeatClock()
    parts = (stamps[at : at + size] for at in range(0, len(stamps), size))
    return [t for part in parts for t in clock.push(part, [0.8] * len(part))] + clock.flush()


def changed(where, by):
    stamps = TRUE.copy()
    stamps[where] += by
    return stamps


@pytest.mark.parametrize("size", [1, 7, 100])
@pytest.mark.parametrize(
    "stamps",
    [
        changed(40, 3600),
        changed(40, -3600),
        changed(40, np.nan),
        changed(slice(40, 43), -3600),
        changed(slice(40, None), -3600),
    ],
)
def test_wild_stamps_and_a_clock_that_is_reset_leave_the_times_true(stamps, size):
    assert times(stamps, size) == pytest.approx(TRUE)


def test_a_lasting_jump_is_a_gap_even_if_its_first_stamp_is_wild():
    late = changed(slice(40, None), 60)
    assert times(late, 1) == pytest.approx(late)
    assert times(late + 3600 * (np.arange(100) == 40), 1) == pytest.approx(late)


@pytest.mark.parametrize("stamps", [changed(slice(40, 43), 3600), changed(0, 3600), 0 * TRUE])
def test_time_never_freezes(stamps):
    assert np.diff(times(stamps, 1))[-50:] == pytest.approx(0.8)


@pytest.mark.parametrize("rate", [None, 1.25])
def test_one_stamp_an_hour_ahead_is_no_gap_in_a_live_stream(rate):
    stream = Stream("strap", (Channel("RR", "ms", "intervals"),), rate)
    segmenter, chunks = Segmenter(stream, Timeline()), []
    for stamp in changed(40, 3600):
        events = segmenter.push(np.array([[800.0]]), np.array([stamp]), 0.0)
        chunks += [event for event in events if isinstance(event, Chunk)]
    assert np.concatenate([chunk.sample_times() for chunk in chunks]) == pytest.approx(TRUE)
    assert sum(chunk.index == 0 for chunk in chunks) == 1
