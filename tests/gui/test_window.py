import signal
import subprocess
import sys

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt, QTimer
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

import entroscale as es
from entroscale.demos import DEMOS
from entroscale.gui.app import show
from entroscale.gui.preferences import Preferences
from entroscale.gui.theme import DARK, LIGHT
from entroscale.gui.views.curves import CurvesView
from entroscale.gui.window import Window
from entroscale.launch import Launcher
from entroscale.run import RunOptions
from tests.gui.desk import QUICK
from tests.watching import COMMAND, rows, wait_until


def listed(table, name):
    return table.findItems(name, Qt.MatchFlag.MatchExactly)


def click_row(table, item, modifier=Qt.KeyboardModifier.NoModifier):
    at = table.visualItemRect(item).center()
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, modifier, at)


def test_a_stream_goes_from_the_list_to_a_number_and_says_when_it_is_lost(desk, senders):
    streams, name = desk.open().start_page.streams, f"<b>{senders.name}"
    sender = senders.start(name=name, speed=8, drop=(400, 600), markers=[(14.0, "A<B")])
    desk.until(lambda: listed(streams.table, name) and listed(streams.table, f"{name}-m"))
    (item,), (markers,) = listed(streams.table, name), listed(streams.table, f"{name}-m")
    assert [item.text(at) for at in (1, 2, 3)] == ["EEG", "3", "200 Hz"]
    click_row(streams.table, markers)
    assert not streams.go.isEnabled()
    click_row(streams.table, item, Qt.KeyboardModifier.ControlModifier)
    desk.click(streams.go)
    desk.until(lambda: desk.cards and desk.cards[0].number)
    desk.until(lambda: "A<B" in [mark.text for mark in desk.page.grid.history.marks])
    desk.until(lambda: "(measured 200.0), 200 samples lost" in desk.page.status.link.text())
    sender.kill()
    desk.until(lambda: desk.cards[0].status == "lost")
    assert not desk.cards[0].number
    desk.press("Ctrl+W")
    desk.until(lambda: not listed(streams.table, name))


def test_a_demo_is_one_click_away_even_without_lsl(desk, no_lsl):
    start = desk.open().start_page
    desk.until(lambda: "liblsl was not found" in start.streams.hint.text())
    desk.click(start.demos["regimes"])
    desk.until(lambda: desk.cards and desk.cards[0].number)
    assert desk.page.caption.text.text().startswith("White noise")
    run = desk.page.run
    desk.press("Ctrl+W")
    assert start.isVisible()
    assert run.session.wait(60)


def test_a_dropped_file_opens_and_is_offered_again_next_time(desk, no_lsl, story):
    desk.drop(desk.open().start_page, story)
    desk.until(lambda: desk.page)
    recent = desk.open().start_page.recent
    click_row(recent, *listed(recent, "story.edf"))
    desk.until(lambda: desk.page)
    assert desk.page.review.recording.path == story


def test_a_file_with_no_rate_asks_for_it_and_no_other_file_gets_that_rate(desk, no_lsl, tmp_path):
    for name in ("first.csv", "second.csv"):
        noise = np.random.default_rng(0).standard_normal((3000, 2))
        np.savetxt(tmp_path / name, noise, delimiter=",", header="a,b", comments="")
    start = desk.open().start_page
    desk.press("Ctrl+O")
    desk.choose_file(tmp_path / "first.csv")
    desk.until(start.options.isVisible)
    desk.type(start.options.fields["rate"], "fast")
    desk.press("Return")
    desk.until(lambda: "give a frequency" in start.message.text())
    desk.type(start.options.fields["rate"], "128 Hz")
    desk.press("Return")
    desk.until(lambda: desk.page and "128 Hz" in desk.page.status.link.text())
    desk.press("Ctrl+W")
    desk.drop(start, tmp_path / "second.csv")
    desk.until(start.options.isVisible)
    assert start.options.fields["rate"].text() == ""


def test_a_file_that_cannot_be_read_gets_one_line(desk, no_lsl, tmp_path):
    start = desk.open().start_page
    desk.drop(start, tmp_path / "gone.edf")
    desk.until(lambda: "There is no file" in start.message.text())
    assert desk.page is None


def test_the_theme_the_size_and_the_layout_are_remembered(desk, story):
    grid = desk.replay(story).grid
    handle, usual = grid.handle(1), grid.sizes()[0] / sum(grid.sizes())
    QTest.mousePress(handle, Qt.MouseButton.LeftButton)
    QTest.mouseMove(handle, handle.rect().center() + QPoint(0, 60))
    QTest.mouseRelease(handle, Qt.MouseButton.LeftButton)
    moved = grid.sizes()[0] / sum(grid.sizes())
    desk.press("T", "F11")
    grid = desk.replay(story).grid
    assert (desk.window.look.theme, desk.window.isFullScreen()) == (LIGHT, True)
    assert moved > usual + 0.1
    assert grid.sizes()[0] / sum(grid.sizes()) == pytest.approx(moved, abs=0.02)


def test_damaged_preferences_are_ignored(desk, story):
    preferences = Preferences()
    damage = {"theme": 3, "geometry": "é", "recent": {"a": 1}, "sizes-01236-0": ["a", None]}
    for name, value in damage.items():
        preferences.set(name, value)
    assert all(desk.replay(story).grid.sizes())
    assert (desk.window.look.theme, preferences.recent) == (DARK, {})


def test_the_window_closes_when_the_duration_is_over(desk, story):
    launcher = Launcher(QUICK, RunOptions(until=6), interactive=True)
    run = launcher.replay(es.read(story), speed=20)
    window = desk.open(run, close_at_end=True)
    desk.until(lambda: not window.isVisible())
    assert run.session.time == pytest.approx(6)


@pytest.mark.parametrize("given", [True, False])
def test_a_run_that_fails_leaves_no_dead_monitor(desk, no_lsl, given):
    run = Launcher(interactive=True).live(["amplifier"])
    window = desk.open(run if given else None)
    if not given:
        window.start_page.launched.emit(run, [])
    desk.until(lambda: window.monitor is None)
    assert window.isVisible() != given
    assert ("liblsl" in window.start_page.message.text()) != given


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these to one process")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_closes_the_window_with_its_files_whole(story, tmp_path, monkeypatch, number):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    table, kept = tmp_path / "readings.csv", tmp_path / "kept.xdf"
    flags = ["--window", "2s", "--scales", "1", "--speed", "4", "--output", table, "--record", kept]
    with subprocess.Popen([*COMMAND, "replay", story, *flags], stderr=subprocess.PIPE) as process:
        try:
            wait_until(lambda: table.exists() and rows(table.read_text()))
            process.send_signal(number)
            _, complaints = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, b"Traceback" in complaints) == (0, False)
    assert (tmp_path / "entroscale" / "window.ini").exists()
    assert es.read(kept).warnings == ()


def test_a_fault_in_the_window_is_told_once_and_the_run_goes_on(desk, story, monkeypatch, capsys):
    def fail(*_):
        raise ArithmeticError("a bug")

    monkeypatch.setattr(CurvesView, "paint", fail)
    run, seen = Launcher(QUICK, interactive=True).replay(es.read(story), speed=10), []

    def look():
        window = QApplication.activeWindow()
        if isinstance(window, Window) and run.session.time > 12:
            seen.append((window.monitor.messages.alert.text(), run.session.wait(0)))
            signal.raise_signal(signal.SIGINT)

    timer = QTimer()
    timer.timeout.connect(look)
    timer.start(50)
    show(run)
    timer.stop()
    assert "a bug" in seen[0][0]
    assert (seen[0][1], run.session.wait(0)) == (False, True)
    assert capsys.readouterr().err.count("ArithmeticError: a bug") == 1


def test_an_ecg_with_breathing_opens_as_its_intervals_and_shows_their_rates(desk, no_lsl):
    start = desk.open().start_page
    assert "Depth of anaesthesia" in [action.text() for action in start.preset.entries.actions()]
    start.open(DEMOS["heart"].load().path, {})
    desk.until(lambda: desk.page)
    desk.page.go_to(90)
    desk.until(lambda: desk.cards and len(desk.cards[0].vitals) == 3)
    assert desk.cards[0].key.group == "heart+breath"
    pulse, breathing, rmssd = desk.cards[0].vitals
    assert 55 < int(pulse.removesuffix(" beats/min")) < 90
    assert 10 < int(breathing.removesuffix(" breaths/min")) < 20
    assert rmssd.startswith("RMSSD ")


def test_a_file_that_is_read_again_keeps_its_annotations(desk, no_lsl, tmp_path):
    np.save(path := tmp_path / "noise.npy", np.random.default_rng(0).standard_normal(3000))
    (stages := tmp_path / "stages.csv").write_text("onset,duration,label\n0,5,W\n5,5,N2\n")
    start = desk.open().start_page
    start.options.ask(path, {"rate": "100", "annotations": str(stages)})
    desk.type(start.options.fields["rate"], "128")
    desk.press("Return")
    desk.until(lambda: desk.page)
    assert list(desk.page.review.results.states) == ["W", "N2"]
