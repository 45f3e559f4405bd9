"""Whatever a review has computed, and however it came by it, is what `analyze` gives."""

import datetime as dt
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import entroscale as es
from entroscale.core.stream import Anchor, Channel, Stream
from entroscale.demos import DEMOS
from entroscale.engine.offline import FileRun, overridden
from entroscale.engine.summary import EVERYTHING, StateSummaries
from entroscale.formats.recording import Cue, Recording, Signal, Track
from entroscale.gui.models import times
from entroscale.gui.models.review import Review
from tests.watching import wait_until

KEPT = Path(__file__).parents[2] / "data"
RATE = 100
QUICK = {"window": "4s", "hop": "1s", "scales": 2}


def night(load=lambda: None):
    """Twenty minutes with spikes, a short loss, and a gap from 600 to 700 s."""
    x = 20 * es.pink_noise(1100 * RATE, channels=2, seed=0)
    x[0, ::3701] += 900
    stream = Stream("night", (Channel("C3", "uV"), Channel("C4", "uV")), RATE)
    anchors = (Anchor(0, 0), Anchor(30_000, 300.1), Anchor(60_000, 700))
    track = Track(stream, x.shape[1], lambda rows, a, b: load() or x[list(rows), a:b], anchors)
    return Recording(Path("night"), "test", (Signal(track, 0), Signal(track, 1)))


@pytest.fixture
def started():
    reviews = []

    def start(recording, given, cancelled=False):
        reviews.append(review := Review(recording, given))
        review.start()
        if cancelled:
            review.cancel()
        return review

    yield start
    for review in reviews:
        review.close()
        assert review.wait(60)
        assert review.error is None


def expected_of(recording, given):
    return list(FileRun(*overridden(recording, given)).readings())


def shown_at(review, time):
    review.look(time)
    wait_until(lambda: review.caught_up)
    return review.look(time)[0].headlines


@pytest.mark.parametrize(
    "more", [{}, {"preset": "eeg", "smooth": "6s"}, {"resample": 64, "bandpass": "1-20"}]
)
def test_previews_and_the_cursor_give_analyzes_numbers_before_their_turn(started, more):
    recording, given = night(), es.Settings(**QUICK | more).changed()
    expected = {reading.time: reading for reading in expected_of(recording, given)}
    review = Review(recording, given)
    for _ in review._steps():
        if (line := next(iter(review.results._whole.values()), None)) and len(line.previews) > 7:
            break
    assert line.reached < 100 < 1100 < line.previews["time"][-1]
    for row in line.previews[line.previews["status"] != b"gap"]:
        np.testing.assert_equal(row["score"], expected[row["time"]].score or math.nan)
    review = started(recording, given, cancelled=True)
    review.resume()
    wait_until(lambda: review.results.opening)
    review.cancel()
    for time in (1111.5, 302.2, 306, 705, 744.4):
        (headline,), last = shown_at(review, time), expected[max(t for t in expected if t <= time)]
        assert (headline.reading and headline.reading.score) == last.score
    assert shown_at(review, 650)[0].status == "silent"
    review.resume()
    wait_until(lambda: review.complete)
    kept = [past.reading for past in review.results.everything()[1]]
    assert [(r.time, r.status, r.score) for r in kept] == [
        (r.time, r.status, r.score) for r in expected.values()
    ]


def changed_midway():
    recording = night()
    (track,) = recording.tracks
    later = QUICK | {"scales": 3, "bandpass": "1-20", "score": "mean:3"}
    cues = (Cue({}, opens=track), Cue({}, settings=QUICK), Cue({track: 40_000}, settings=later))
    return replace(recording, cues=cues)


def test_numbers_from_different_settings_are_never_averaged(started):
    review, offline = started(changed_midway(), {}), StateSummaries(changed_midway())
    for event in FileRun(*overridden(changed_midway(), {})).events():
        offline.handle(event)
    wait_until(lambda: review.complete)
    own = review.results.summaries(offline.summaries[0].series.key, "all", EVERYTHING)
    assert [one.state for one in own] == [f"all (settings from {at})" for at in ("0:04", "6:41")]
    for one, other in zip(own, offline.summaries, strict=True):
        assert (one.state, one.windows, one.rejected) == (
            other.state,
            other.windows,
            other.rejected,
        )
        assert [*one.mean, *one.sd] == pytest.approx([*other.mean, *other.sd])


@pytest.mark.parametrize(
    ("load", "given"),
    [
        (lambda: es.read(KEPT / "format-1.xdf"), {}),
        (lambda: es.read(KEPT / "format-2.xdf"), {}),
        (changed_midway, {}),
        (DEMOS["heart"].load, DEMOS["heart"].settings),
    ],
)
def test_recorded_runs_and_beats_show_at_each_hop_what_analyze_gives(started, load, given):
    recording = load()
    review, expected = started(recording, given), expected_of(recording, given)
    wait_until(lambda: review.complete)
    for reading in expected[:: len(expected) // 12]:
        shown = {one.series.key: one for one in shown_at(review, reading.time)}[reading.key]
        assert (shown.reading and shown.reading.score) == reading.score


def test_a_run_can_be_drawn_at_every_step_while_its_scales_grow():
    review = Review(changed_midway(), {})
    for _ in review._steps():
        for series in review.results.series:
            review.results.publish()
            review.results.stretch(series.key, 0, 1200)
        if review.progress > 0.4:
            break


def test_a_zoomed_out_trend_has_means_and_their_range(started):
    recording = night()
    review, expected = started(recording, QUICK), expected_of(recording, QUICK)
    wait_until(lambda: review.complete)
    rows, entropy = review.results.stretch(expected[0].key, 0, 1200)
    own = [r for r in expected if rows["first"][3] <= r.time <= rows["last"][3]]
    scores = [reading.score for reading in own]
    assert len(own) == 5
    assert [rows[name][3] for name in ("low", "score", "high")] == pytest.approx(
        [min(scores), np.mean(scores), max(scores)]
    )
    assert entropy[3] == pytest.approx(np.mean([r.curve.entropy for r in own], axis=0))


def test_a_file_that_fails_midway_says_so_and_gives_no_number():
    def fail():
        raise es.InputError("night has gone")

    review = Review(night(fail), QUICK)
    review.start()
    wait_until(lambda: review.error)
    review.close()
    assert any(notice.text == "night has gone" for notice in review.notices)
    assert not any(headline.reading for headline in review.look(50)[0].headlines)


def test_results_too_large_to_hold_are_refused():
    recording = night()
    track = replace(recording.tracks[0], n_samples=10**9)
    with pytest.raises(es.SettingsError, match="lengthen --hop"):
        Review(replace(recording, signals=(Signal(track, 0),)), QUICK)


def test_a_time_of_day_means_the_day_nearest_to_the_cursor():
    began, days = dt.datetime(2020, 1, 1, 23), 3 * 86_400
    assert times.typed_time("01:30", began, days, near=0) == 9000
    assert times.typed_time("01:30", began, days, near=100_000) == 95_400


def test_a_review_that_is_closed_just_as_its_cursor_moves_ends(monkeypatch):
    review = Review(night(), QUICK)
    clear = review._moved.clear
    monkeypatch.setattr(review._moved, "clear", lambda: (review.close(), clear()))
    review.start()
    review.look(50)
    assert review.wait(60)
