"""A start and an end restrict the samples, across gaps and for intervals."""

import math
from pathlib import Path

import numpy as np
import pytest

import entroscale as es
from entroscale.core.chunk import Chunk
from entroscale.core.stream import Anchor, Channel, Stream
from entroscale.formats.recording import Track
from entroscale.formats.tracks import array_load
from entroscale.sources.playback import Playback
from entroscale.study.excerpt import excerpt

COUNTER = array_load(np.arange(300.0)[None])
# 10 Hz: 0 to 20 s with a correction of drift at 10 s, a gap, and 50 to 60 s.
ANCHORS = (Anchor(0, 0.0), Anchor(100, 10.0, 100), Anchor(200, 50.0))
GAPPED = Track(Stream("s", (Channel("a"),), 10.0), 300, COUNTER, ANCHORS)
BEATS = Track(Stream("s", (Channel("RR"),), None), 300, COUNTER, times=np.arange(300) * 0.2)


def chunks(recording):
    return [event for event in Playback(recording).until() if isinstance(event, Chunk)]


def timed(recording):
    pairs = (zip(c.sample_times().round(6), c.samples[0], strict=True) for c in chunks(recording))
    return [pair for chunk in pairs for pair in chunk]


def of(track):
    return es.Recording(Path("x"), "test", (es.Signal(track, 0),))


@pytest.mark.parametrize("track", [GAPPED, BEATS], ids=["gapped", "beats"])
@pytest.mark.parametrize(
    ("start", "end"), [(0, 5), (2.35, 15), (12, 55), (30, math.inf), (25, 40), (55, 900)]
)
def test_an_excerpt_has_exactly_the_samples_between_its_ends(track, start, end):
    expected = [(time, value) for time, value in timed(of(track)) if start <= time < end]
    assert timed(excerpt(of(track), start, end)) == expected


def test_an_excerpt_begins_a_segment_and_keeps_its_gaps_and_no_others():
    assert [chunk.index for chunk in chunks(excerpt(of(GAPPED), 4, 55))] == [0, 60, 0]


def test_a_recorded_run_can_be_cut():
    whole = es.read(Path(__file__).parents[1] / "data" / "format-1.xdf")
    start = whole.duration / 2
    expected = [(time, value) for time, value in timed(whole) if time >= start - 1e-9]
    assert whole.cues
    assert expected
    assert timed(excerpt(whole, start, math.inf)) == expected
