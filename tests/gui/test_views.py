import re

import edfio
import numpy as np
import pytest
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QColor, QImage, QWheelEvent
from PyQt6.QtWidgets import QApplication, QLabel

import entroscale as es
from entroscale.formats.reading import read
from entroscale.gui.theme import DARK, LIGHT
from entroscale.launch import Launcher
from tests.conditioning.windows import RATE, bell, eeg, times
from tests.watching import write_edf


def curve_at(path, end, estimator=es.vemse):
    window = [s.read(round(100 * end) - 400, round(100 * end)) for s in es.read(path).signals]
    return estimator(window, scales=3)


def pixels_of(widget, colour):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint32)
    return int((pixels == QColor(colour).rgb()).sum())


def test_the_card_and_the_curve_are_the_librarys_numbers(desk, story):
    page, expected = desk.replay(story), curve_at(story, 10)
    desk.settle()
    assert desk.cards[0].number == f"{expected.complexity_index:.2f}"
    assert page.grid.curves.plotted[0].entropy.tolist() == expected.entropy.tolist()
    tip = desk.hover(page.grid.curves, 2)
    assert tip == f"Scale 2 (20 ms)\n<b>O1+A<B veMSE: {expected.entropy[1]:.3f}"
    assert pixels_of(page.grid.curves.plot, DARK.series[0]) > 300


def test_a_flat_channel_puts_the_reason_in_the_numbers_place(desk, story):
    page = desk.replay(story, start=18)
    desk.settle()
    assert (desk.cards[0].number, desk.cards[0].verdict) == ("", "Flat")
    assert desk.cards[0].detail.startswith("A<B goes flat")
    assert [lane.quality for lane in page.grid.traces.lanes] == ["ok", "flat"]
    assert pixels_of(page.grid.curves.plot, DARK.series[0]) == 0


def test_a_filling_window_shows_how_far_it_is(desk, story):
    desk.replay(story, start=3)
    desk.settle()
    assert (desk.cards[0].verdict, desk.cards[0].progress) == ("Filling", 0.75)


def test_the_trend_shows_gaps_and_markers_and_a_click_shows_that_moments_curve(desk, story):
    grid = desk.replay(story).grid
    desk.play_to_end()
    assert desk.hover(grid.history, 19).endswith("veMSE: flat")
    assert desk.hover(grid.history, 40).endswith("<i>rhythm")
    assert desk.hover(grid.heat_map, 19, 2).endswith("no value")
    then = curve_at(story, 30)
    assert desk.hover(grid.heat_map, 30.25, 3).endswith(f"Scale 3: {then.entropy[2]:.3f}")
    desk.click(grid.history.plot.viewport(), desk.place(grid.history, 30))
    desk.settle()
    assert grid.curves.plotted[0].entropy.tolist() == then.entropy.tolist()
    desk.press("Esc")
    desk.settle()
    assert grid.curves.plotted[0].entropy.tolist() == curve_at(story, 60).entropy.tolist()
    assert len(grid.curves.plotted[0].echoes) == 6


def test_the_trend_zooms_from_a_minute_to_a_day(desk, story):
    grid = desk.replay(story).grid
    desk.press(*"-" * 12)
    desk.settle()
    assert np.ptp(grid.heat_map.xs) == 86_400
    at, none = QPointF(desk.place(grid.history, 40_000)), Qt.MouseButton.NoButton
    how = (none, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False)
    wheel = QWheelEvent(at, at, QPoint(), QPoint(0, 120), *how)
    QApplication.sendEvent(grid.history.plot.viewport(), wheel)
    assert grid.history.span.text().startswith("12 h")
    desk.press(*"+" * 12)
    desk.settle()
    assert np.ptp(grid.heat_map.xs) == 60


def test_methods_are_overlaid_each_with_its_own_shape_until_one_is_chosen(desk, story):
    page = desk.replay(story, method="vemse,mmse", surrogates=3)
    desk.settle()
    curves = page.grid.curves
    assert len({curve.ink.symbol for curve in curves.plotted}) == 2
    assert "shuffled" in desk.hover(curves, 1)
    desk.click(page.cards, page.cards.places()[1][1].center().toPoint())
    desk.press("O")
    desk.settle()
    (only,) = curves.plotted
    assert only.entropy.tolist() == curve_at(story, 10, es.mmse).entropy.tolist()
    assert pixels_of(curves.plot, DARK.series[0]) == 0


def test_sixty_four_channels_get_a_map_in_which_each_can_be_chosen(desk, tmp_path):
    path = write_edf(tmp_path / "cap.edf", 6, [f"E{n}" for n in range(64)])
    grid = desk.replay(path, start=5, method="mse").grid
    desk.settle()
    expected = es.mse(es.read(path).signals[40].read(100, 500), scales=3).entropy
    assert desk.hover(grid.channel_map, 40.5, 2) == f"E40\nScale 2: {expected[1]:.3f}"
    desk.click(grid.channel_map.plot.viewport(), desk.place(grid.channel_map, 40.5))
    desk.press("Down")
    assert len(grid.traces.lanes) == 64
    grid.traces.page.entries.actions()[2].trigger()
    desk.settle()
    assert desk.page.cards.places()[0][0].key.group == "E41"
    assert [lane.channel.label for lane in grid.traces.lanes] == [f"E{n}" for n in range(16, 32)]


@pytest.mark.parametrize(("unit", "offset"), [(1e-13, 0), (1, 1e9)])
def test_a_trace_fills_its_lane_in_any_unit_with_its_spike_inside(desk, tmp_path, unit, offset):
    samples = np.random.default_rng(0).standard_normal(12_000)
    samples[9001] = 30
    np.save(tmp_path / "odd.npy", samples * unit + offset)
    launcher = Launcher({"window": "4s", "scales": 1}, interactive=True)
    run = launcher.replay(read(tmp_path / "odd.npy", 1000), start=11)
    run.session.source.paused = True
    desk.open(run)
    desk.until(lambda: desk.cards and desk.cards[0].number)
    desk.settle()
    (lane,) = desk.page.grid.traces.lanes
    assert lane.values.max() == 30 * unit + offset
    assert 0.3 < (lane.values.max() - lane.centre) / lane.size <= 0.5


def test_an_ecg_shows_its_beats_its_intervals_and_the_share_left_out(desk):
    run = Launcher(interactive=True).demo("heart")
    run.session.source.paused = True
    grid = desk.open(run).monitor.grid
    desk.until(lambda: desk.cards and desk.cards[0].number)
    desk.catch_up()
    desk.settle()
    beats, breaths = grid.intervals.tachograms
    left_out = run.board.snapshot().headlines[0].reading.left_out
    assert f"{left_out:.0%} of beats left out" in desk.cards[0].detail
    assert 4 * len(breaths.times) == pytest.approx(len(beats.times), rel=0.5)
    assert not beats.accepted.all()
    assert pixels_of(grid.intervals.plot, DARK.caution) > 0
    assert pixels_of(grid.traces.plot, DARK.good) > 150
    assert desk.hover(grid.curves, 2).startswith("Scale 2 (2 beats)")
    assert "accepted" in desk.hover(grid.intervals, breaths.times[5], -1.5)


def test_no_label_takes_a_name_for_markup(desk, story):
    page = desk.replay(story, start=41)
    desk.settle()
    desk.hover(page.grid.traces, -1, -0.5)
    named = [label for label in desk.window.findChildren(QLabel) if "<" in label.text()]
    assert {label.text()[:5] for label in named} == {"<b>O1", "<i>rh"}
    assert {label.textFormat() for label in named} == {Qt.TextFormat.PlainText}


def test_a_view_can_take_the_whole_window_and_change_its_theme(desk, story):
    grid = desk.replay(story).grid
    desk.press("2", "T")
    desk.settle()
    assert [view for view in grid.views if view.isVisible()] == [grid.curves]
    assert grid.curves.size() == grid.size()
    assert pixels_of(grid.curves.plot, LIGHT.series[0]) > 300
    desk.press("Esc")
    assert sum(view.isVisible() for view in grid.views) == 5


def test_a_hidden_window_draws_nothing_and_comes_back_at_the_present(desk, story):
    page = desk.replay(story)
    desk.settle()
    desk.window.hide()
    page.run.session.source.speed, page.run.session.source.paused = float("inf"), False
    desk.until(lambda: page.run.board.snapshot().playing == "ended")
    desk.settle()
    assert page.grid.traces.lanes[0].end == pytest.approx(10)
    desk.window.show()
    page.draw_frame()
    assert page.grid.traces.lanes[0].end == pytest.approx(60)


def test_one_click_mends_blinks_and_the_window_shows_what_is_left_out(desk, tmp_path):
    x = eeg(seconds=30)[0]
    x += sum(900 * bell(times(x), at) for at in range(3, 30, 4))
    edfio.Edf([edfio.EdfSignal(x, RATE, label="Fp1")]).write(tmp_path / "blinks.edf")
    page = desk.replay(tmp_path / "blinks.edf", 25, window="10s", uncertainty=True)
    desk.until(lambda: page.mending.isVisible())
    (before,) = desk.cards
    assert (before.doubted, before.quality) == (True, None)
    assert before.detail.startswith("⚠ mostly artifact")
    desk.click(page.mending.button)
    desk.until(lambda: desk.cards[0].quality and not page.mending.isVisible())
    desk.catch_up()
    desk.settle()
    (card,) = desk.cards
    assert float(card.number) > 2 * float(before.number)
    assert re.fullmatch(r"±[\d.]+ · signal [6-8]\d% clean", card.detail)
    (lane,) = page.grid.traces.lanes
    assert [any(a < at < b for a, b in lane.left_out) for at in (19, 21, 23)] == [True, False, True]
    (curve,) = page.grid.curves.plotted
    assert (curve.interval[0] < curve.entropy).all()
    assert (curve.entropy < curve.interval[1]).all()
    (trend,) = page.grid.history.rows.values()
    assert trend["score_low"][-1] < trend["score"][-1] < trend["score_high"][-1]


def test_a_disarmed_limit_is_shown_until_it_is_armed(desk, story):
    page = desk.replay(story, 10, alarm_below="80%")
    desk.until(lambda: "disarmed" in desk.cards[0].detail and page.messages.disarmed.isVisible())
    desk.press("Ctrl+B")
    desk.until(lambda: "from baseline" in desk.cards[0].detail and not page.messages.isVisible())


def test_the_spectrogram_shows_the_rhythm_that_lowers_the_entropy(desk, story):
    view = desk.replay(story).grid.spectrogram
    desk.play_to_end()
    noise, rhythm = (view.picture.values[len(view.picture.values) * at // 60] for at in (20, 45))
    peak = desk.hover(view, view.xs[0] + 45, 1 + rhythm.argmax()).splitlines()[1]
    assert float(peak.split()[0]) == pytest.approx(1.1, rel=0.15)
    assert noise.argmax() > 40  # white noise has most power in the widest bands


def test_the_scalp_has_each_score_at_its_electrode(desk, tmp_path):
    path = write_edf(tmp_path / "cap.edf", 6, ["Fpz", "T7", "Cz", "EEG O2-Ref", "ECG"])
    view = desk.replay(path, start=5, method="mse").grid.scalp
    desk.until(lambda: view.isVisible() and view.discs)
    points = {disc.label: disc.point for disc in view.discs}
    expected = {"Fpz": (0, 1), "T7": (-1, 0), "Cz": (0, 0), "EEG O2-Ref": (0.3, -0.95)}
    assert points == {label: pytest.approx(point, abs=0.2) for label, point in expected.items()}
    index = es.mse(es.read(path).signals[1].read(100, 500), scales=3).complexity_index
    assert desk.hover(view, *points["T7"]) == f"T7: {index:.2f}"


def test_a_legend_with_no_room_says_how_many_it_leaves_out(desk, tmp_path):
    path = write_edf(tmp_path / "cap.edf", 6, [f"A long name {n}" for n in range(6)])
    legend = desk.replay(path, start=5, method="mse").grid.curves.legend
    desk.settle()
    *shown, (last, _) = legend.fitting()
    assert last == f"+{6 - len(shown)} more"
    assert "A long name 5" in legend.toolTip()


def test_a_reading_that_comes_in_the_middle_of_a_frame_is_drawn_by_the_next(desk, story):
    page, expected = desk.replay(story), curve_at(story, 30)
    page.timer.stop()
    key, begun = desk.cards[0].key, page.scene()
    page.run.session.source.seek(30)
    desk.until(lambda: page.trend.latest(key)[0]["time"].tolist() == [30])
    desk.catch_up()
    page.grid.curves.present(begun)
    desk.settle()
    assert page.grid.curves.plotted[0].entropy.tolist() == expected.entropy.tolist()


def test_the_chosen_one_of_more_methods_than_colours_is_drawn(desk, story):
    methods = "vemse,mmse,mmse-naive,vemde,permutation,dispersion,lempel-ziv"
    page = desk.replay(story, method=methods, alarm_above=50)
    desk.press("Up")
    desk.settle()
    plotted = page.grid.curves.plotted
    assert "lempel-ziv" in [curve.series.key.method for curve in plotted]
    assert len({curve.ink for curve in plotted}) == 6
    desk.press("O")
    desk.settle()
    assert [curve.series.key.method for curve in page.grid.curves.plotted] == ["lempel-ziv"]


def test_the_spectrogram_gives_the_true_power_of_a_band_below_its_colours(desk, story):
    page = desk.review(story, bandpass="1-5")
    view, key = page.grid.spectrogram, desk.cards[0].key
    rows, power = page.review.results.stretch(key, 0, 60, "spectrum")
    (faint,) = power[rows["first"] == 30, -1]
    assert faint < view.picture.levels[0] - 10
    assert desk.hover(view, 30.25, power.shape[1]).endswith(f": {faint:.0f} dB")
