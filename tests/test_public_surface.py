"""What a release promises. A line of the kept file may be added, but never changed or removed."""

import inspect
import json
import re
from pathlib import Path

import numpy as np
from click.testing import CliRunner

import entroscale as es
from entroscale.cli.commands import entroscale
from entroscale.demos import DEMOS
from entroscale.engine.methods import METHODS
from entroscale.engine.presets import PRESETS
from entroscale.engine.quantities import FURTHER
from entroscale.engine.settings import FIELDS
from entroscale.outputs.table import COLUMNS, CYCLE_COLUMNS, SUMMARY_COLUMNS

ROOT = Path(__file__).parents[1]
MEMBERS = {
    "Band": "scales mean sd",
    "Comparison": "curves statistics excluded",
    "Curve": "scales entropy complexity_index matches cautions",
    "Jackknife": "scales se index_se replicates se_of t95",
    "Monitor": "__init__ push gap finish groups",
    "Reading": "time group method status reason curve surrogates left_out "
    "score score_low score_high",
    "Recording": "path format signals duration markers warnings began",
    "Settings": "replace save load",
    "SettingsError": "setting",
    "Signal": "label unit rate n_samples read",
}


def parameters(name, function):
    """A line for each, so that a new parameter adds a line and changes none."""
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = position if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else "keyword"
        yield f"{name}({place}: {parameter.replace(annotation=parameter.empty)})"


def library():
    for name in es.__all__:
        value = getattr(es, name)
        yield f"es.{name}"
        if name.endswith(("Error", "Warning")):
            yield f"es.{name} is a {value.__base__.__name__}"
        if inspect.isfunction(value):
            yield from parameters(f"es.{name}", value)
        for member in MEMBERS.get(name, "").split():
            assert hasattr(value, member) or member in value.__annotations__
            yield f"es.{name}.{member}"
            if inspect.isroutine(function := getattr(value, member, None)):
                yield from parameters(f"es.{name}.{member}", function)
    yield from (f"setting {name} = {getattr(es.Settings(), name)!r}" for name in FIELDS)


def commands():
    for name, command in {"entroscale": entroscale, **entroscale.commands}.items():
        for option in command.params:
            takes = "" if getattr(option, "is_flag", False) else " VALUE"
            for spelling in option.opts + option.secondary_opts:
                yield f"{name} {spelling}{takes}"
    yield from (f"method {name}" for name in METHODS)
    yield from (f"demo {name}" for name in DEMOS)
    yield from (f"preset {name} {preset.settings}" for name, preset in PRESETS.items())
    yield from (f"readings.csv may add {quantity.name}" for quantity in FURTHER)
    yield f"readings.csv {','.join(COLUMNS)}"
    yield f"summary.csv {','.join(SUMMARY_COLUMNS)}"
    yield f"intervals.csv {','.join(CYCLE_COLUMNS)}"


def report_columns(folder):
    for seed in range(4):
        np.save(folder / f"{seed}.npy", es.white_noise(400, seed=seed))
    cohorts = {"a": folder / "[01].npy", "b": folder / "[23].npy"}
    es.compare(cohorts, es.Settings(window=400, scales=1), rate=100, report=folder / "out")
    for table in (folder / "out").glob("*.csv"):
        yield f"{table.name} {table.read_text('utf-8-sig').splitlines()[0]}"


def optional_columns(folder):
    """Those that depend on the scales and the settings, on the files of `report_columns`."""
    asked = ["--rate=100", "--window=400", "--scales=1", "--score=mean:1", "--clean"]
    tables = [folder / "readings.csv", folder / "summary.csv", folder / "all" / "curves.csv"]
    written = [f"--output={tables[0]}", f"--summary={tables[1]}"]
    run("analyze", folder / "0.npy", *asked, "--surrogates=2", "--uncertainty", *written)
    cohorts = [f"--cohort=a={folder / '[01].npy'}", f"--cohort=b={folder / '[23].npy'}"]
    run("compare", *cohorts, *asked, f"--report={folder / 'all'}")
    for table in tables:
        yield f"{table.name} in full {table.read_text('utf-8').splitlines()[0]}"


def info_keys():
    about = json.loads(run("info", ROOT / "replay_data/regimes.edf", "--json"))
    yield from (f"info.json {key}" for key in about)
    for listing in ("signals", "markers"):
        yield from (f"info.json {listing} {key}" for key in about[listing][0])


def run(*arguments):
    outcome = CliRunner().invoke(entroscale, list(map(str, arguments)), catch_exceptions=False)
    assert outcome.exit_code == 0
    return outcome.stdout


def surface(folder):
    columns = [*report_columns(folder), *optional_columns(folder)]
    return {*library(), *commands(), *columns, *info_keys()}


def test_the_public_surface_is_the_one_promised(tmp_path):
    now = surface(tmp_path)
    kept = set((ROOT / "tests/data/public-surface.txt").read_text("utf-8").splitlines())
    assert kept - now == set(), "these were promised, and must keep working"
    assert now - kept == set(), "add these to the kept file, if they are to be promised"


def test_the_reference_names_everything_public():
    page = (ROOT / "docs/reference.md").read_text("utf-8")
    flags = {
        flag
        for line in commands()
        for flag in re.findall(r" (--?(?!no-)\w[\w-]*)", line)
        if not flag.startswith("--no-")
    }
    members = " ".join(MEMBERS.values()).replace("__init__", "").split()
    assert [n for n in [*es.__all__, *flags, *members] if not re.search(rf"[`.]{n}\b", page)] == []
