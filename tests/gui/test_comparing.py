"""A review's comparisons, its further files, and what it says of them."""

from xml.etree import ElementTree

import numpy as np
import pytest

from entroscale.gui.models.review import Review
from tests.formats.samples import xdf_footer, xdf_header, xdf_samples
from tests.gui.desk import QUICK
from tests.gui.models.test_review import changed_midway, night
from tests.gui.test_review import table
from tests.watching import command, rows, write_edf


def write_xdf(path, streams, seconds):
    """Each stream is its name, its true rate of a declared 100 Hz, and when it holds a rhythm."""
    content, rng = b"XDF:", np.random.default_rng(0)
    for number, (name, rate, rhythmic) in enumerate(streams, 1):
        time = np.arange(int(seconds * rate)) / rate
        noise = 20 * rng.standard_normal(len(time))
        samples = np.where(rhythmic(time), 0.1 * noise + 40 * np.sin(7 * time), noise)
        content += xdf_header(number, name, 1, 100, channels=["C3"])
        content += xdf_samples(number, [samples], 1000 + time) + xdf_footer(number)
    path.write_bytes(content)
    return path


def exported(desk, path):
    desk.press("Ctrl+Shift+T")
    desk.choose_file(path)
    return rows(path.read_text())


def picture_text(desk, widget, path):
    desk.page.export_picture(widget)
    desk.choose_file(path)
    return " ".join(" ".join(ElementTree.parse(path).getroot().itertext()).split())


def compare_with(desk, path):
    desk.drop(desk.page, path)
    desk.until(lambda: desk.page.comparing.others)
    return desk.computed()


def test_each_streams_states_are_on_its_own_clock_as_in_the_summary(desk, tmp_path):
    def odd(time):
        return time // 30 % 2 == 1

    path = write_xdf(tmp_path / "two.xdf", [("a", 100, odd), ("b", 100.8, odd)], 300)
    lines = (f"{30 * at},30,{('noise', 'sine')[at % 2]}\n" for at in range(10))
    (stages := tmp_path / "stages.csv").write_text("onset,duration,label\n" + "".join(lines))
    desk.review(path, stages, hop="1s")
    flags = ("--window=4s", "--hop=1s", "--scales=3", "--summary=-", "--output", tmp_path / "r")
    expected = rows(command("analyze", path, "--annotations", stages, *flags).stdout)
    found = exported(desk, tmp_path / "states.csv")
    assert len(found) == 4
    for one, other in zip(found, expected, strict=True):
        assert list(one.values())[:5] == list(other.values())[:5]
        assert float(one["score_mean"]) == pytest.approx(float(other["score_mean"]))


@pytest.mark.parametrize(
    ("names", "paired"),
    [("CD", ["C/C3", "D/C3"]), ("BA", ["A/C3", "B/C3"]), ("CA", ["A/C3", "C/C3"])],
)
def test_series_of_alike_labels_are_paired_by_name_and_then_by_order(desk, tmp_path, names, paired):
    for file, own in (("one", "AB"), ("other", names)):
        write_xdf(tmp_path / f"{file}.xdf", [(name, 100, np.signbit) for name in own], 10)
    desk.review(tmp_path / "one.xdf")
    compare_with(desk, tmp_path / "other.xdf")
    found = exported(desk, tmp_path / "files.csv")
    assert [row["group"] for row in found] == ["A/C3", "B/C3", *paired]


def test_a_series_is_the_counterpart_of_only_one(desk, tmp_path):
    for file, own in (("one", "AB"), ("other", "B")):
        write_xdf(tmp_path / f"{file}.xdf", [(name, 100, np.signbit) for name in own], 10)
    desk.review(tmp_path / "one.xdf")
    compare_with(desk, tmp_path / "other.xdf")
    assert table(desk)[1][1] == "has not these channels"


def test_a_stretch_without_a_window_gives_the_true_reason(desk):
    desk.open(Review(night(), QUICK | {"hop": "2s", "smooth": "30s"}))
    page = desk.computed()
    for stretch in ((100, 103), (100, 120), (602, 626), (101, 105)):
        page.grid.history.dragged.emit(*stretch)
    assert [result for _, result, _ in table(desk)] == [
        *("shorter than a window", "too short to smooth", "gap in the signal", "no window fits")
    ]


def test_a_run_whose_settings_changed_has_each_row_and_file_told_apart(desk, tmp_path):
    desk.open(Review(changed_midway(), {}))
    desk.computed().go_to(1000)
    page = compare_with(desk, write_edf(tmp_path / "other.edf", 20, ["C3", "C4"]))
    view = page.comparing.view
    names = ["night", "settings from 0:04", "settings from 6:41", "other.edf"]
    assert [name for name, *_ in table(desk)] == names
    assert len({ink.colour for ink, *_ in view.table.lines if ink}) == 3
    text = picture_text(desk, view, tmp_path / "compared.svg")
    assert "from 0:04: scales 2" in text
    assert "from 6:41: scales 3" in text
    assert text.endswith("with other.edf, whose settings are: window 4s, hop 1s, scales 2")


def test_a_picture_of_what_is_not_all_computed_says_so(desk, tmp_path):
    desk.open(review := Review(night(), QUICK))
    review.cancel()
    assert "INCOMPLETE: night is" in picture_text(desk, desk.page.grid, tmp_path / "early.svg")
    review.resume()
    assert "INCOMPLETE" not in picture_text(desk, desk.computed().grid, tmp_path / "whole.svg")


def test_new_annotations_replace_the_earlier_ones_and_can_be_removed(desk, no_lsl, story, tmp_path):
    (stages := tmp_path / "stages.csv").write_text("onset,duration,label\n0,40,W\n40,20,N2\n")
    page = desk.review(story, stages)
    desk.press("Space")
    stages.write_text("onset,duration,label\n0,10,W\n10,50,N3\n")
    desk.drop(page, stages)
    desk.until(lambda: page.review.results.states == {"W": [(0, 10)], "N3": [(10, 60)]})
    assert "replace those of stages.csv" in page.messages.toast.text()
    page.go_to(20)
    desk.until(lambda: page.player.under_way)
    assert page.scene().state.marker.text == "N3"
    desk.press("Space")
    before = page.review
    desk.set(r="0.3")
    desk.until(lambda: page.review is not before)
    desk.press("Esc")
    desk.computed()
    assert [marker.text for marker in page.events.model.markers] == ["W", "N3", "<i>rhythm"]
    desk.click(page.events.remove)
    desk.settle()
    assert [marker.text for marker in page.events.model.markers] == ["<i>rhythm"]
    assert [name for name, *_ in table(desk)] == ["story.edf"]
    assert not page.events.remove.isVisible()
    assert desk.window.preferences.recent == {str(story): {}}


def test_a_recording_that_cannot_be_compared_is_not_taken_for_annotations(desk, story, tmp_path):
    page = desk.review(story, channels="A<B")
    lines = (f"{at / 100},{at % 7},{'go' if at == 5 else ''}\n" for at in range(1000))
    (signals := tmp_path / "signals.csv").write_text("time,C3,marker\n" + "".join(lines))
    for path in (write_edf(tmp_path / "other.edf", annotations=[(5, "foreign")]), signals):
        desk.drop(page, path)
        reason = f"{path.name} cannot be compared: there is no channel A<B"
        desk.until(lambda reason=reason: reason in page.messages.alert.text())
    assert [marker.text for marker in page.review.results.events] == ["<i>rhythm"]
    lines = (f"{5 * at},5,{at // 6}\n" for at in range(12))
    (stages := tmp_path / "stages.csv").write_text("time,duration,stage\n" + "".join(lines))
    desk.drop(page, stages)
    desk.until(lambda: set(page.review.results.states) == {"0", "1"})


def test_the_other_files_notes_are_told_with_its_name(desk, tmp_path):
    page = desk.review(write_edf(tmp_path / "fast.edf", rate=200), resample=100)
    compare_with(desk, write_edf(tmp_path / "slow.edf", rate=50))
    assert any("slow.edf: " in line and "above 25 Hz" in line for line in page.messages.log)
