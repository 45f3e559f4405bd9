"""A whole recording in the window, worked by keys and clicks."""

import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from PyQt6.QtWidgets import QAbstractButton

import entroscale as es
from tests.gui.desk import QUICK
from tests.watching import rows, write_edf


def analysed(path, **settings):
    return {reading.time: reading for reading in es.analyze(path, es.Settings(**QUICK | settings))}


def curve(desk):
    return [one.entropy.tolist() for one in desk.page.grid.curves.plotted]


def table(desk):
    return [line[1:] for line in desk.page.comparing.view.table.lines[1:]]


def click_event(desk, text):
    events = desk.page.events
    at = next(at for at, marker in enumerate(events.model.markers) if marker.text == text)
    desk.click(events.table.viewport(), events.table.visualRect(events.model.index(at, 1)).center())
    return events.model.markers[at]


def open_by_clicks(desk, path):
    """Two clicks: the button, and the file."""
    buttons = desk.window.start_page.findChildren(QAbstractButton)
    desk.click(next(button for button in buttons if button.text().startswith("Open a file")))
    desk.choose_file(path)
    return desk.computed()


def test_one_cursor_moves_every_view_and_nothing_is_lost_by_going_back(desk, story):
    page, expected = desk.review(story, bandpass="1-30"), analysed(story, bandpass="1-30")
    assert page.time == min(time for time, one in expected.items() if one.status == "ok")
    (before,) = page.grid.history.rows.values()
    for goal in (50.2, 30.2):
        desk.click(page.grid.heat_map.plot.viewport(), desk.place(page.grid.heat_map, goal))
        assert curve(desk) == [expected[int(goal)].curve.entropy.tolist()]
        assert desk.cards[0].number == f"{expected[int(goal)].score:.2f}"
        desk.computed()
        assert page.grid.traces.lanes[0].end == pytest.approx(goal, abs=0.15)
    (after,) = page.grid.history.rows.values()
    np.testing.assert_equal(after["score"], before["score"])
    page.go_to(18)
    desk.computed()
    assert (desk.cards[0].number, desk.cards[0].detail[:13]) == ("", "A<B goes flat")
    desk.press("Home")
    assert (desk.cards[0].verdict, curve(desk)) == ("Filling", [])


def test_zoom_scroll_and_typed_times_in_elapsed_and_clock_time(desk, tmp_path):
    path = write_edf(tmp_path / "night.edf", 200, ["A"])
    path.write_bytes(path.read_bytes().replace(b"00.00.00", b"23.59.00", 1))
    page = desk.review(path, hop="4s")
    desk.press("+", "+", "PgDown")
    start, end = page.grid.history.xs
    assert (end - start, start > 60) == (pytest.approx(200 / 1.5**2), True)
    assert page.grid.heat_map.xs == page.grid.spectrogram.xs == (start, end)
    for of_day, text, time in ((False, "0:20", 20), (False, "3min", 180), (True, "00:01", 120)):
        page.navigator.of_day.choose(of_day)
        desk.press("G")
        desk.type(page.navigator.time, text)
        desk.press("Return")
        assert page.grid.history.xs[0] <= page.time == time <= page.grid.history.xs[1]
    assert page.navigator.time.text() == "00:01:00"
    desk.type(page.navigator.time, "12:00")
    desk.press("Return")
    assert "runs from 23:59:00 to 00:02:20" in page.messages.toast.text()
    desk.press("Esc", "Esc")
    assert page.grid.history.xs == (0, 200)


def test_a_change_of_settings_recomputes_the_file_and_the_export_is_analyzes(desk, story, tmp_path):
    page = desk.review(story)
    page.go_to(30)
    desk.set(window="5min")
    desk.until(page.form.problems["window"].isVisible)
    before = page.review
    desk.set(window="4s", channels="A<B", r="0.3")
    desk.until(lambda: page.review is not before)
    desk.computed()
    expected = analysed(story, channels="A<B", r=0.3)
    assert curve(desk) == [expected[30].curve.entropy.tolist()]
    desk.press("Ctrl+Shift+E")
    desk.choose_file(tmp_path / "trend")
    desk.until(lambda: "Saved" in page.messages.toast.text())
    saved = rows((tmp_path / "trend.csv").read_text())
    got = {float(row["time_s"]): float(row["complexity_index"] or 0) for row in saved}
    assert got == {time: one.score or 0 for time, one in expected.items()}


def test_two_drags_set_one_stretch_against_another(desk, story, tmp_path):
    page, expected = desk.review(story), analysed(story)
    desk.drag(page.grid.history, 5, 35)
    desk.drag(page.grid.spectrogram, 58, 42)
    desk.drag(page.grid.history, 36, 38)
    assert table(desk)[2] == ("C 0:36–0:38", "shorter than a window", "0")
    desk.press("Ctrl+Shift+T")
    desk.choose_file(tmp_path / "compared")
    saved = rows((tmp_path / "compared.csv").read_text())
    assert [row["state"] for row in saved] == ["A 0:05–0:35", "B 0:42–0:58", "C 0:36–0:38"]
    for row, (start, end) in zip(saved, [(5, 35), (42, 58)], strict=False):
        inside = [one for time, one in expected.items() if start + 4 <= time <= end]
        good = [one for one in inside if one.status == "ok"]
        assert (int(row["windows"]), int(row["rejected"])) == (len(good), len(inside) - len(good))
        assert float(row["score_sd"]) == pytest.approx(np.std([r.score for r in good], ddof=1))
        assert float(row["scale_2"]) == pytest.approx(np.mean([r.curve.entropy[1] for r in good]))
    desk.click(page.comparing.clear)
    desk.settle()
    assert [name for name, *_ in table(desk)] == ["story.edf"]


def test_playing_runs_a_monitor_whose_alarms_join_the_events(desk, story):
    page = desk.review(story, alarm_below=3, alarm_hold="1s")
    page.go_to(35)
    page.navigator.speed.choose(float("inf"))
    desk.press("Space")
    desk.until(lambda: page.time == 60 and not page.player.playing)
    desk.computed()
    assert desk.cards[0].alarm == "ALARM below"
    alarm = next(m.text for m in page.events.model.markers if m.text.startswith("Alarm:"))
    assert 40 < click_event(desk, alarm).time == page.time < 46
    assert page.review.complete


def play_to_the_end(desk, start):
    page = desk.page
    page.go_to(start)
    page.navigator.speed.choose(float("inf"))
    desk.press("Space")
    desk.until(lambda: page.time == 60 and not page.player.playing)
    desk.until(lambda: not any(queue.values for queue in page.player.run.session.outputs.queues))
    desk.computed()
    return [marker.time for marker in page.events.model.markers if marker.text.startswith("Alarm")]


def test_an_alarm_has_one_onset_wherever_playing_starts_and_goes_with_its_settings(desk, story):
    page = desk.review(story, alarm_below=3, alarm_hold="1s")
    (late,), (true,) = play_to_the_end(desk, 52), play_to_the_end(desk, 35)
    assert 40 < true < 46 < 52 < late
    assert play_to_the_end(desk, 50) == [true]
    before = page.review
    desk.set(r="0.02")
    desk.until(lambda: page.review is not before)
    desk.computed()
    assert [marker.text for marker in page.events.model.markers] == ["<i>rhythm"]
    assert (desk.cards[0].alarm, page.messages.alarm.text()) == ("", "")


def test_playing_goes_on_under_new_settings(desk, story):
    page, expected = desk.review(story), analysed(story, r=0.3)
    page.go_to(25)
    desk.press("Space")
    before = page.review
    desk.set(r="0.3")
    desk.until(lambda: page.review is not before and page.player.under_way)
    desk.until(lambda: page.scene().chosen and page.scene().chosen.reading)
    reading = page.scene().chosen.reading
    assert reading.time >= 25
    assert reading.score == expected[reading.time].score


def test_a_small_window_leaves_out_the_views_that_have_no_room(desk, story, tmp_path):
    (stages := tmp_path / "stages.csv").write_text("onset,duration,label\n0,40,W\n40,20,N2\n")
    grid = desk.review(story, stages).grid
    assert grid.spectrogram.isVisible()
    desk.window.resize(792, 410)
    desk.until(lambda: not grid.spectrogram.isVisible())
    assert grid.heat_map.isVisible()
    desk.press("7")
    assert grid.spectrogram.isVisible()
    desk.press("Esc")
    desk.window.resize(1280, 720)
    desk.until(grid.spectrogram.isVisible)


def test_cards_and_events_use_their_room_and_cut_no_short_word(desk, tmp_path):
    path = write_edf(tmp_path / "two.edf", 60, ["C3", "C4"], annotations=[(5, "A long note " * 5)])

    def drawn():
        page.export_picture(page.cards)
        desk.choose_file(picture := tmp_path / f"{len(list(tmp_path.iterdir()))}.svg")
        texts = ElementTree.parse(picture).iterfind(".//{*}text")
        return {text.text.strip(): float(text.get("font-size")) for text in texts}

    page = desk.review(path, method="mse")
    page.go_to(60)
    desk.computed()
    assert desk.cards[0].direction == "steady"
    assert "→" in drawn()
    assert not any(text.endswith("…") for text in drawn())
    assert page.events.table.columnWidth(1) > 0.75 * page.events.table.width()
    page = desk.review(path, score="slope:1-3", smooth="10s")
    sizes = drawn()
    (name,) = (text for text in sizes if desk.cards[0].score.startswith(text[:9]))
    assert sizes[name] >= 11


def test_dropped_files_are_compared_or_taken_as_annotations(desk, no_lsl, story, tmp_path):
    (stages := tmp_path / "stages.tsv").write_text("onset\tduration\tx\n0\t40\tW\n40\t20\tN3\n")
    desk.drop(desk.open().start_page, stages, story)
    page = desk.computed()
    desk.until(lambda: [name for name, *_ in table(desk)] == ["W", "N3"])
    assert page.grid.states.isVisible()
    desk.drop(page, shutil.copy(story, tmp_path / "copy.edf"))
    desk.until(lambda: page.comparing.others)
    desk.computed()
    assert table(desk)[0][1:] == table(desk)[1][1:]
    desk.drop(page, write_edf(tmp_path / "other.edf", 30, ["C3", "C4"]))
    desk.until(lambda: table(desk)[-1][:2] == ("other.edf", "has not these channels"))
    desk.drop(page, tmp_path / "gone.edf")
    desk.until(lambda: "There is no file" in page.messages.alert.text())
    desk.press("Ctrl+W")
    assert desk.window.start_page.recent.topLevelItem(0).text(0) == "story.edf, with stages.tsv"


def test_a_file_too_short_for_a_window_opens_on_its_settings(desk, no_lsl, tmp_path):
    desk.drop(desk.open().start_page, write_edf(tmp_path / "brief.edf", 6, ["A"]))
    desk.until(lambda: desk.page and desk.page.form.isVisible())
    assert "shorten “Window”" in desk.page.messages.alert.text()
    desk.set(window="4s", scales="2")
    desk.until(lambda: desk.cards and desk.cards[0].number and not desk.page.messages.alert.text())


def test_eyes_open_against_closed_takes_five_clicks(desk, no_lsl, public_data):
    folder = public_data / "recordings" / "eegmmidb"
    desk.open()
    page = open_by_clicks(desk, folder / "S001R01.edf")
    desk.click(page.comparing.add)
    desk.choose_file(folder / "S001R02.edf")
    desk.until(lambda: page.comparing.others)
    desk.computed()
    desk.click(page.cards, page.cards.places()[-1][1].center().toPoint())
    desk.settle()
    for (name, result, _), run in zip(table(desk), ("S001R01.edf", "S001R02.edf"), strict=True):
        readings = es.analyze(folder / run, es.Settings(preset="eeg", channels="O1,O2"))
        mean = np.mean([one.score for one in readings if one.score])
        assert (name, result.split()[0]) == (run, f"{mean:.1f}")


def test_a_night_with_each_stages_curve_takes_six_clicks(desk, no_lsl, public_data, tmp_path):
    folder, names = public_data / "recordings" / "sleep", ["S4", "S3", "S2", "S1", "REM", "Wake"]
    stages = np.loadtxt(folder / "Hypnogram_excerpt3.txt", skiprows=1).astype(int)
    lines = [f"{5 * at},5,{names[stage]}" for at, stage in enumerate(stages)]
    (tmp_path / "stages.csv").write_text("\n".join(["onset,duration,label", *lines]))
    desk.open().start_page.preset.choose("sleep")  # two clicks
    page = open_by_clicks(desk, folder / "excerpt3.edf")
    desk.click(page.events.add)
    desk.choose_file(tmp_path / "stages.csv")
    desk.until(page.grid.states.isVisible)
    desk.settle()
    assert page.grid.states.xs == page.grid.history.xs == (0, 1800)
    summaries = [row.summary for row in page.comparing.view.rows]
    assert [one.state for one in summaries] == ["Wake", "S1", "S2", "S3"]
    assert summaries[0].mean[1] > summaries[2].mean[1] > summaries[3].mean[1]


def test_the_start_of_atrial_fibrillation_takes_five_clicks(desk, no_lsl, public_data):
    desk.open().start_page.preset.choose("rhythm")  # two clicks
    page = open_by_clicks(desk, public_data / "recordings" / "afdb" / "04043.hea")
    assert click_event(desk, "AFIB").time == page.time == pytest.approx(1066, abs=1)
    before = float(desk.cards[0].number)
    desk.press(*["Right"] * 9)
    assert float(desk.cards[0].number) > before + 1


def test_a_new_limit_is_drawn_on_the_trend_though_nothing_else_moves(desk, story):
    page = desk.review(story)
    desk.press("S")
    desk.settle()
    desk.set(alarm_above="50")
    desk.until(lambda: desk.cards[0].limits)
    desk.settle()
    assert page.grid.history.ys[1] > 50


def test_an_alarm_goes_when_playing_ends_by_itself(desk, story):
    page = desk.review(story, alarm_below=3, alarm_hold="1s")
    play_to_the_end(desk, 35)
    assert page.messages.alarm.text()
    page.player.run.session.stop()
    desk.until(lambda: "Playing has ended" in page.messages.alert.text())
    assert page.messages.alarm.text() == ""
