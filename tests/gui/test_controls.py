from xml.etree import ElementTree

import numpy as np
import pytest
from PyQt6.QtCore import QPoint
from PyQt6.QtGui import QImage
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QMessageBox, QPushButton, QTextBrowser

import entroscale as es
from entroscale.engine.offline import FileRun, stored_settings
from entroscale.engine.settings import FIELDS
from entroscale.gui.widgets.commands import COMMANDS
from tests.gui.desk import QUICK
from tests.watching import rows, write_edf

DESTRUCTIVE = QMessageBox.ButtonRole.DestructiveRole


def analysed(path, **settings):
    """The Readings that `analyze` gives, by time."""
    run = FileRun(es.read(path), es.Settings(**QUICK | settings))
    return {reading.time: reading for reading in run.readings()}


def shown(desk):
    desk.settle()
    return [curve.entropy.tolist() for curve in desk.page.grid.curves.plotted]


def labelled(widget, text):
    return next(button for button in widget.findChildren(QPushButton) if button.text() == text)


def test_after_a_seek_the_curve_is_the_one_that_analyze_gives(desk, story):
    bar = desk.replay(story, bandpass="1-30").transport.bar
    expected = analysed(story, bandpass="1-30")
    desk.click(bar, QPoint(round(bar.place_of(40)) + 3, 5))  # snaps to the marker
    desk.until(lambda: shown(desk) == [expected[40].curve.entropy.tolist()])
    desk.press("Left")
    desk.until(lambda: shown(desk) == [expected[30].curve.entropy.tolist()])
    desk.until(lambda: desk.page.transport.clock.text() == "0:30 / 1:00")


def test_keys_set_the_speed_and_the_loop_and_play_again_from_the_end(desk, story):
    replay = desk.replay(story, start=55).run.session.source
    desk.press("]", "]", "[", "L")
    assert (replay.speed, replay.loop) == (2, True)
    desk.press("L")
    desk.play_to_end()
    desk.press(*"[" * 6, "Space")
    desk.until(lambda: 0 < replay.position < 30)
    assert not replay.paused


def test_changing_settings_marks_the_trend_and_shows_the_new_numbers(desk, story):
    page = desk.replay(story, start=30)
    desk.set(r="0.3", scales="2")
    expected = analysed(story, r=0.3, scales=2)[30].curve.entropy.tolist()
    desk.until(lambda: shown(desk) == [expected])
    assert [change.text for change in page.trend.changes] == ["Settings: scales 2, r 0.3"]
    assert page.trend.changes[0] in page.grid.history.marks


@pytest.mark.parametrize(
    ("name", "text", "remedy"),
    [("hop", "soon", "give a time"), ("channels", "O9", "no channel O9"), ("notch", "60", "50 Hz")],
)
def test_a_bad_value_is_explained_under_its_field_and_changes_nothing(
    desk, story, name, text, remedy
):
    page = desk.replay(story)
    desk.set(**{name: text})
    problem = page.form.problems[name]
    desk.until(problem.isVisible)
    assert remedy in problem.text()
    assert "--" not in problem.text()
    assert page.form.fields[name].text() == text
    assert page.run.session.settings == es.Settings(**QUICK)


def test_settings_that_suit_no_channel_open_the_form_and_can_be_mended_by_clicks(desk, story):
    page = desk.replay(story, channels="Cz")
    desk.until(page.form.isVisible)
    assert "no channel Cz" in page.messages.alert.text()
    assert page.form.fields.keys() == FIELDS.keys()
    desk.type(page.form.fields["channels"], "")
    menu = page.form.pickers["channels"].entries
    menu.aboutToShow.emit()
    menu.actions()[1].trigger()
    page.form.fields["method"].boxes["mse"].setFocus()
    desk.press("Space")
    desk.click(labelled(page.form, "Apply"))
    desk.until(lambda: all(card.number for card in desk.cards) and not page.messages.isVisible())
    assert [card.key for card in desk.cards] == [("A<B", "vemse"), ("A<B", "mse")]
    assert page.run.session.source.paused


def test_settings_save_to_and_load_from_the_config_file(desk, story, tmp_path):
    page = desk.replay(story)
    desk.press("S")
    desk.click(labelled(page.form, "Save…"))
    desk.choose_file(tmp_path / "mine")
    assert es.Settings.load(tmp_path / "mine.toml") == es.Settings(**QUICK)
    (tmp_path / "other.toml").write_text('window = "5s"\nscales = 2\n')
    desk.click(labelled(page.form, "Load…"))
    desk.choose_file(tmp_path / "other.toml")
    desk.until(lambda: page.run.session.settings == es.Settings(window="5s", scales=2))
    assert page.form.fields["window"].text() == "5s"


def test_a_fall_from_the_baseline_alarms_until_acknowledged(desk, story, monkeypatch):
    beeps = []
    monkeypatch.setattr(QApplication, "beep", lambda: beeps.append(1))
    page = desk.replay(story, start=35, alarm_hold="1s", alarm_sound=True)
    desk.press("Ctrl+B")
    desk.set(alarm_below="80%")
    desk.until(lambda: page.run.alarms.limit("below", desk.cards[0].key))
    desk.press("Esc")
    assert (page.messages.isVisible(), beeps) == (False, [])
    desk.play_to_end()
    before, now = (analysed(story)[time].curve.complexity_index for time in (35, 60))
    assert desk.cards[0].detail == f"−{1 - now / before:.0%} from baseline"
    assert (desk.cards[0].alarm, bool(beeps)) == ("ALARM below", True)
    assert page.messages.alarm.text().startswith("⚠ ALARM: <b>O1+A<B veMSE is below")
    desk.press("A")
    desk.settle()
    assert page.messages.alarm.text().startswith("Acknowledged")
    assert page.grid.history.marks[-1].text == "Alarm acknowledged"


def test_a_baseline_needs_a_good_reading(desk, story):
    page = desk.replay(story, start=1)
    desk.press("Ctrl+B")
    assert page.messages.toast.isVisible()
    assert "No baseline" in page.messages.toast.text()


def test_a_recording_holds_the_notes_and_the_changes_of_settings(desk, story, tmp_path):
    page = desk.replay(story, start=50)
    desk.press("Ctrl+R")
    desk.choose_file(tmp_path / "kept")
    desk.until(lambda: page.status.recording.text().startswith("recording"))
    desk.press("N")
    assert page.note.hasFocus()
    desk.type(page.note, "eyes shut, 1 s")
    desk.press("Return")
    desk.set(r="0.2")
    desk.until(lambda: page.trend.changes)
    desk.press("Esc")
    desk.play_to_end()
    desk.press("Ctrl+R")
    desk.until(lambda: page.status.recording.text() == "not recording")
    desk.close()
    recording = es.read(tmp_path / "kept.xdf")
    assert "eyes shut, 1 s" in [marker.text for marker in recording.markers]
    assert [settings.r for settings in stored_settings(recording)] == [0.15, 0.2]
    assert recording.signals[0].read(-500).tolist() == es.read(story).signals[0].read(-500).tolist()


def test_the_exported_trend_holds_the_numbers_of_analyze(desk, story, tmp_path):
    page = desk.replay(story, start=50)
    desk.play_to_end()
    desk.press("Ctrl+Shift+E")
    desk.choose_file(tmp_path / "trend")
    desk.until(lambda: "Saved" in page.messages.toast.text())
    table = rows((tmp_path / "trend.csv").read_text())
    expected = {t: r.curve.complexity_index for t, r in analysed(story).items() if t >= 50}
    assert {float(r["time_s"]): float(r["complexity_index"]) for r in table} == expected


def test_views_export_as_png_and_as_svg_with_names_as_text(desk, story, tmp_path):
    page = desk.replay(story)
    desk.settle()
    desk.press("Ctrl+E")
    desk.choose_file(tmp_path / "all")
    assert QImage(str(tmp_path / "all.png")).width() == 2 * page.grid.width()
    next(a for a in page.export_menu.entries.actions() if "Signal" in a.text()).trigger()
    desk.choose_file(tmp_path / "signal.svg")
    texts = {
        text.strip() for text in ElementTree.parse(tmp_path / "signal.svg").getroot().itertext()
    }
    assert {"Signal", "<b>O1", "A<B"} <= texts
    desk.press("Ctrl+E")
    desk.choose_file(tmp_path / "all.svg")
    words = " ".join(ElementTree.parse(tmp_path / "all.svg").getroot().itertext())
    assert "story.edf, at 0:10. entroscale; settings: window 4s" in words
    assert not set("▾⤢") & set(words)


@pytest.mark.parametrize(
    ("key", "name", "complaint"),
    [
        ("Ctrl+Shift+E", "story.edf", "is in use"),
        ("Ctrl+E", "a.doc", ".png"),
        ("Ctrl+R", "a.edf", "XDF"),
    ],
)
def test_a_bad_place_to_save_is_refused_with_nothing_lost(desk, story, qtbot, key, name, complaint):
    page, before = desk.replay(story), story.read_bytes()

    def agree_to_replace():
        if isinstance(question := QApplication.activeModalWidget(), QMessageBox):
            question.button(QMessageBox.StandardButton.Yes).click()

    page.timer.timeout.connect(agree_to_replace)
    desk.press(key)
    desk.choose_file(story.with_name(name))
    assert complaint in page.messages.alert.text()
    assert story.read_bytes() == before
    desk.click(labelled(page.messages, "Dismiss"))
    assert not page.messages.isVisible()


def test_the_guide_explains_the_window_and_lists_every_key(desk, story):
    desk.replay(story)
    desk.press("F1")
    text = desk.window.findChild(QTextBrowser).toPlainText()
    assert "not a medical device" in text
    assert all(command.help in text for command in COMMANDS.values())


def test_the_card_and_the_trend_follow_the_score(desk, story):
    page = desk.replay(story, start=30)
    desk.play_to_end()
    assert (desk.cards[0].score, page.grid.history.heading.text()) == ("", "Complexity index")
    desk.set(score="-slope:1-3", smooth="3s")
    desk.until(lambda: desk.cards[0].score and desk.cards[0].number)
    desk.catch_up()
    desk.settle()
    last = es.analyze(story, page.run.session.settings)[-1]
    assert last.score != last.curve.score("-slope:1-3")
    assert desk.cards[0].number == f"{last.score:.2f}".replace("-", "−")
    assert desk.cards[0].score == "fall of entropy over scales 1–3, median of 3 s"
    assert page.grid.history.heading.text().startswith("Fall of entropy")
    assert "neither BIS nor a diagnosis" in page.status.disclaimer.text()
    (drawn,) = (rows["score"] for rows in page.grid.history.rows.values())
    assert drawn[np.isfinite(drawn)].tolist() == [last.score]
    assert "as the complexity index" in desk.hover(page.grid.history, 45)
    desk.set(alarm_below="80%")
    assert "baseline-0.2" in page.form.problems["alarm_below"].text()


def test_a_click_on_a_card_sets_its_limits(desk, story):
    page = desk.replay(story)
    desk.settle()
    desk.click(page.cards, page.cards.limit_buttons[desk.cards[0].key].center().toPoint())
    QTest.keyClicks(page.limits.fields["alarm_below"], "soon")
    desk.click(labelled(page.limits, "Apply"))
    assert page.limits.problems["alarm_below"].isVisible()
    page.limits.fields["alarm_below"].setText("2.5")
    desk.click(labelled(page.limits, "Apply"))
    desk.until(lambda: desk.cards[0].limits == "< 2.50" and not page.limits.isVisible())
    assert page.run.session.settings == es.Settings(**QUICK, alarm_below=2.5)


def test_groups_are_made_by_ticking_channels_in_a_menu_that_stays_open(desk, tmp_path):
    page = desk.replay(write_edf(tmp_path / "cap.edf", 12, ["A", "B", "C"]))
    desk.press("S")
    menu = page.form.pickers["group"].entries
    for ticks in ([0, 2], [1]):
        menu.popup(QPoint(50, 50))
        for at in ticks:
            desk.click(menu, menu.actionGeometry(menu.actions()[at]).center())
        assert menu.isVisible()
        menu.close()
    desk.click(labelled(page.form, "Apply"))
    desk.until(lambda: [card.key and card.key.group for card in desk.cards] == ["A+C", "B"])


@pytest.mark.parametrize("key", ["Ctrl+W", "Ctrl+Q"])
def test_leaving_during_a_recording_asks_first(desk, no_lsl, story, tmp_path, key):
    page = desk.replay(story)
    desk.press("Ctrl+R")
    desk.choose_file(tmp_path / "kept")
    for answer, stays in ((QMessageBox.ButtonRole.RejectRole, True), (DESTRUCTIVE, False)):
        desk.activate()
        desk.press(key)
        (box,) = [one for one in desk.window.findChildren(QMessageBox) if one.isVisible()]
        desk.click(next(one for one in box.buttons() if box.buttonRole(one) == answer))
        assert (desk.page is page) == stays
        assert page.run.recording or not stays
    assert list(desk.window.preferences.recent) == [str(tmp_path / "kept.xdf")]


def test_only_views_with_something_to_show_are_offered_and_a_drop_gets_an_answer(desk, story):
    page = desk.replay(story)
    desk.settle()
    page.view_menu.entries.aboutToShow.emit()
    offered = " ".join(a.text() for a in page.view_menu.entries.actions() if a.isVisible())
    assert ("Spectrogram" in offered, "Intervals" in offered, "Scalp" in offered) == (1, 0, 0)
    desk.drop(page, story)
    assert "story.edf is not opened" in page.messages.toast.text()


def test_a_picture_of_a_past_moment_names_the_settings_of_that_moment(desk, story):
    page = desk.replay(story, start=30, r=0.3)
    desk.press("Right")
    desk.until(lambda: page.run.session.time == 40)
    desk.set(r="0.4")
    desk.until(lambda: "r 0.4" in page.picture_caption())
    desk.catch_up()
    page.go_to(30)
    assert "r 0.3" in page.picture_caption()
