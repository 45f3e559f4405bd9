"""The examples and links of the README and the docs."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import entroscale as es
from entroscale.cli.commands import entroscale
from entroscale.cli.flags import given_settings
from entroscale.demos import DEMOS
from entroscale.engine.presets import PRESETS
from tests.watching import command, write_edf

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These wait for a stream, a user or a cluster, or are run by other tests: they are only parsed.
PARSED_ONLY = {"live", "send", "streams", "demo", "review", "--scheduler"}


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    return [
        pytest.param(block, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, block in enumerate(pattern.findall(page.read_text("utf-8")))
    ]


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """The files that the examples name, in the working folder."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    write_edf(tmp_path / "night.edf", seconds=60, rate=160)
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


@pytest.mark.parametrize("block", blocks("python"))
def test_python_examples_run(examples, block):
    names = {}
    exec(block, names)
    assert names["es"] is es


@pytest.mark.parametrize("block", blocks("toml"))
def test_settings_files_load(tmp_path, block):
    (tmp_path / "example.toml").write_text(block)
    assert es.Settings.load(tmp_path / "example.toml") != es.Settings()


@pytest.mark.parametrize("block", [b for b in blocks("sh") if "entroscale " in b.values[0]])
def test_commands_run(examples, block):
    lines = [shlex.split(line, comments=True) for line in block.replace("\\\n", "").splitlines()]
    for name, *arguments in [line[1:] for line in lines if line[:1] == ["entroscale"] and line[1:]]:
        if PARSED_ONLY & {name, *arguments}:
            subcommand = entroscale.commands[name]
            typed = subcommand.make_context(name, [a for a in arguments if a != "--local"]).params
            es.Settings(**given_settings(typed))
        else:
            done = command(name, *arguments, *["--headless", "--speed=max"] * (name == "replay"))
            assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("name", PRESETS)
def test_each_preset_is_described_as_it_is(name):
    page = (ROOT / "docs/scores.md").read_text("utf-8")
    flags = re.search(rf"^\| `{name}`[^|]*\| `(.*?)`", page, re.MULTILINE)[1].split()
    typed = entroscale.commands["demo"].make_context("demo", flags).params
    assert es.Settings(**given_settings(typed)) == es.Settings(preset=name)
