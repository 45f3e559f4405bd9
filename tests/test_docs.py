"""The examples and links of the README and the docs."""

import io
import re
import shlex
import shutil
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import entroscale as es
from entroscale.cli.commands import entroscale
from entroscale.cli.flags import given_settings
from entroscale.conditioning.cleaning.cleaner import MOST_LEFT_OUT
from entroscale.demos import DEMOS
from entroscale.engine.presets import PRESETS
from tests.watching import command, write_edf

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WRITTEN = [page for page in PAGES if page.stem not in ("evidence", "performance")]
FIRST_ANALYSIS = ROOT / "docs/first-analysis.md"
# These wait for a stream, a user or a cluster, or are run by other tests: they are only parsed.
PARSED_ONLY = {"live", "send", "streams", "demo", "review", "--scheduler"}


def blocks(page):
    """Each fenced block's language and text, in order."""
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """The files that the examples name, in the working folder."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    write_edf(tmp_path / "night.edf", seconds=60, rate=160)
    shutil.copytree(ROOT / "replay_data", "replay_data")
    Path("stages.csv").write_text("onset,duration,label\n0,30,Wake\n30,30,N1\n")
    shutil.copy(DEMOS["heart"].load().path, "chest.edf")
    shutil.copy(ROOT / "tests/data/format-1.xdf", "session.xdf")
    np.savetxt("pulse.csv", rng.standard_normal(1000), header="pulse", comments="")
    Path("fantasia/beats").mkdir(parents=True)
    for cohort in "yo":
        for subject in range(3):
            np.savetxt(
                f"fantasia/beats/f1{cohort}{subject}.ecg",
                rng.normal(900, 20, 4100),
                "%d",
                header="RR",
                comments="",
            )


def run_commands(block):
    """What the block's `entroscale` commands print."""
    printed = ""
    lines = [shlex.split(line, comments=True) for line in block.replace("\\\n", "").splitlines()]
    for name, *arguments in [line[1:] for line in lines if line[:1] == ["entroscale"] and line[1:]]:
        if PARSED_ONLY & {name, *arguments}:
            subcommand = entroscale.commands[name]
            typed = subcommand.make_context(name, [a for a in arguments if a != "--local"]).params
            es.Settings(**given_settings(typed))
        else:
            hurry = ["--headless", "--speed=max"] if name == "replay" else []
            done = command(name, *arguments, *hurry)
            assert done.returncode == 0, done.stderr
            printed += done.stdout + done.stderr
    return printed


def follow(page):
    """Do as the page says, in the working folder. A text block is what the one before prints."""
    printed = ""
    for language, block in blocks(page):
        match language:
            case "sh":
                printed = run_commands(block)
            case "python":
                with redirect_stdout(io.StringIO()) as out:
                    exec(block, {})
                printed = out.getvalue()
            case "text":
                assert " ".join(block.split()) in " ".join(printed.split())
            case "csv" if page == FIRST_ANALYSIS:
                Path("states.csv").write_text(block)
            case "toml":
                Path("example.toml").write_text(block)
                assert es.Settings.load("example.toml") != es.Settings()


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page) and page != FIRST_ANALYSIS],
    ids=lambda p: p.stem,
)
def test_a_page_can_be_followed_in_one_folder(examples, page):
    follow(page)


def test_the_first_analysis_gives_what_it_reports(examples):
    follow(FIRST_ANALYSIS)
    assert Path("first-analysis.png").stat().st_size
    statuses = pd.read_csv("readings.csv").status.value_counts().to_dict()
    assert statuses == {"ok": 164, "flat": 8, "settling": 1}

    paragraph = " ".join(re.findall(r"^> (.*)", FIRST_ANALYSIS.read_text("utf-8"), re.MULTILINE))
    used = es.Settings(preset="anaesthesia")
    stated = es.Settings(
        region="frontal",
        resample=128,
        bandpass="1-47",
        notch="auto",
        clean=True,
        artifact="500uV",
        composite=True,
        method="vemse",
        scales=5,
        window="15s",
        hop="2s",
        score="-slope:1-5",
        smooth="30s",
    )
    assert used == stated
    settings = [128, 1, 47, 500, 100 * MOST_LEFT_OUT, 2022, 2, used.r, 1, 1, 5, 15, 2, 30]
    results = pd.read_csv("summary.csv")[["score_mean", "score_sd", "windows"]].round(2)
    numbers = [float(number) for number in re.findall(r"-?\d+(?:\.\d+)?", paragraph)]
    assert numbers == pytest.approx([*settings, *results.to_numpy().ravel()])


def test_the_readme_has_the_figures_of_the_evidence():
    def figures(page):
        rows = re.findall(r"^\|.*", page.read_text("utf-8"), re.MULTILINE)
        return [re.findall(r"\d\.\d+", re.sub(r"\(.*?\)", "", row)) for row in rows]

    claimed = [row for row in figures(ROOT / "README.md") if row]
    measured = figures(ROOT / "docs/evidence.md")
    assert claimed
    assert [row for row in claimed if row not in measured] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("page", WRITTEN, ids=lambda page: page.stem)
def test_no_table_cell_is_a_paragraph(page):
    rows = re.findall(r"^\|.*", page.read_text("utf-8"), re.MULTILINE)
    cells = [re.sub(r"`.*?`", "code", cell) for row in rows for cell in row.split(" | ")]
    assert [cell for cell in cells if len(re.findall(r"[^\s|]*[a-z][^\s|]*", cell)) > 25] == []


def test_the_bibliography_has_every_source_that_the_code_cites():
    entries = (ROOT / "docs/bibliography.md").read_text("utf-8").split("\n- ")[1:]
    cited = set()
    for path in [*ROOT.glob("kernels/**/*.py"), *ROOT.glob("monitor/**/*.py")]:
        text = " ".join(path.read_text("utf-8").split())
        cited.update(re.findall(r"([A-Z][a-zü]+)(?: et al\.)?(?:, | \()((?:19|20)\d\d)[);]", text))
    assert ("Künsch", "1989") in cited
    for author, year in cited:
        assert any(author in entry and f"({year})" in entry for entry in entries), (author, year)


@pytest.mark.parametrize("name", PRESETS)
def test_each_preset_is_described_as_it_is(name):
    page = (ROOT / "docs/scores.md").read_text("utf-8")
    flags = re.search(rf"^\| `{name}`[^|]*\| `(.*?)`", page, re.MULTILINE)[1].split()
    typed = entroscale.commands["demo"].make_context("demo", flags).params
    assert es.Settings(**given_settings(typed)) == es.Settings(preset=name)
