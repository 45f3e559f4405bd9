"""The command and the files that it writes."""

import re
from base64 import b64decode
from html.parser import HTMLParser
from importlib.metadata import version
from xml.etree import ElementTree

import pytest

from entroscale.cli import _status
from entroscale.engine.fields import flag
from entroscale.engine.settings import FIELDS
from tests.study.recordings import FLAGS, as_flags, compare, two_cohorts, write
from tests.watching import command, rows

MARKUP, FORMULA = "_<b>$x^$ & 若い", "@SUM(A1)"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """One run with awkward names and one unreadable file."""
    folder = tmp_path_factory.mktemp("report")
    two_cohorts(folder, 4)
    write(folder / "=1+1.edf", 9)
    (folder / "rough&amp;.edf").write_bytes(b"\0\1\2" * 99)
    cohorts = [f"{MARKUP}=rough*", f"{MARKUP}==*.edf", f"{FORMULA}=smooth*"]
    named = [f"--cohort={cohort}" for cohort in cohorts]
    done = command(
        "compare", *named, *FLAGS, "--notch=20", "--window=3s", "--report=out", cwd=folder
    )
    return done, folder / "out"


def test_an_unreadable_file_is_listed_and_fails_the_command_but_not_the_rest(run):
    done, out = run
    assert done.returncode == 1
    assert "left out rough&amp;.edf" in done.stderr
    assert "1 of 10 recordings could not be analysed" in done.stderr
    assert f"{MARKUP} is higher than {FORMULA} at scale" in done.stdout
    (excluded,) = rows((out / "excluded.csv").read_text("utf-8"))
    assert excluded["reason"] in Page(out / "report.html").text
    statistics = (out / "statistics.csv").read_text("utf-8")
    assert statistics.startswith("scale,welch_p,mann_whitney_p,")
    assert [rows(statistics)[0][name] for name in ("n_a", "paired", "w")] == ["5", "false", ""]


def test_names_stay_text_in_the_page_the_tables_and_the_figure(run):
    page = Page(run[1] / "report.html")
    assert MARKUP in page.text
    assert "rough&amp;.edf" in page.text
    assert not page.tags & {"b", "script"}
    curves = rows((run[1] / "curves.csv").read_text("utf-8"))
    assert "'=1+1.edf" in [row["file"] for row in curves]
    assert {row["cohort"] for row in curves} == {MARKUP, f"'{FORMULA}"}
    drawn = list(ElementTree.parse(run[1] / "figure-1.svg").getroot().itertext())
    assert {f"{MARKUP} (n = 5)", "shuffled surrogates", "*"} <= set(drawn)


def test_the_page_needs_no_other_file(run):
    (image,) = [link for link in Page(run[1] / "report.html").links if not link.startswith("#")]
    assert b64decode(image.partition("base64,")[2]) == (run[1] / "figure-1.svg").read_bytes()


def test_the_methods_state_what_was_done_with_every_setting_and_the_versions(run):
    text = Page(run[1] / "report.html").text
    for phrase in (
        "using 9 of 10 recordings",
        "notch filtered at 20 Hz",
        "at 100 Hz in consecutive, non-overlapping windows of 300 samples",
        "m = 2, tolerance r = 0.15",
        "5 copies of each window",
        "over all 4 t-tests",
        f"entroscale {version('entroscale')}",
        f"SciPy {version('scipy')}",
    ):
        assert phrase in text
    assert all(flag(name) in text for name, about in FIELDS.items() if about.section != "Alarms")


def test_the_command_gives_every_digit_of_the_library(tmp_path, capsys):
    cohorts = two_cohorts(tmp_path, 2)
    write(tmp_path / "rough-short.edf", 8, seconds=2)
    arguments = ["compare", *as_flags(cohorts), *FLAGS, "--surrogates=0", f"--report={tmp_path}"]
    assert _status(arguments) == 0
    assert "left out" in capsys.readouterr().err
    written = rows((tmp_path / "statistics.csv").read_text())
    assert [float(row["welch_p"]) for row in written] == list(
        compare(cohorts).statistics["welch_p"]
    )
    assert rows((tmp_path / "curves.csv").read_text())[0]["surrogate_mean_1"] == ""


@pytest.mark.parametrize(
    ("arguments", "status", "complaint"),
    [
        ([], 2, "give --cohort NAME='GLOB'"),
        (["--cohort", "a=1.edf", "2.edf"], 2, "not in quotes"),
        (["--cohort", "1.edf"], 2, "give NAME=GLOB"),
        (["--cohort", "a=1.edf"], 2, "two or more cohorts"),
        (["missing.csv"], 1, "missing.csv"),
    ],
)
def test_wrong_usage_gets_one_line_and_no_folder(tmp_path, capsys, arguments, status, complaint):
    assert _status(["compare", *arguments, f"--report={tmp_path / 'out'}"]) == status
    assert re.fullmatch(f"Error: .*{complaint}.*\n", capsys.readouterr().err)
    assert not (tmp_path / "out").exists()
