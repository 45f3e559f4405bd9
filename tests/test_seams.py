"""What a contributor adds in one place reaches all the others."""

import ast
import os
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pyxdf

import entroscale as es
from entroscale.engine import quantities
from entroscale.outputs import publisher
from tests.watching import command, rows

ROOT = Path(__file__).parents[1]

ESTIMATOR = """
import numpy as np
from entroscale_kernels import checks
from entroscale_kernels.curve import Curve
from entroscale_kernels.parameters import as_scales

def roughness(x, lag=1, power=2, scales=20):
    chosen, x = as_scales(scales), checks.as_channels(x)
    return Curve(chosen, np.mean(np.abs(x[:, lag:] - x[:, :-lag]) ** power) / chosen)

def fewest_samples(channels, lag):
    return lag + 1
"""
DECLARATION = """
    "rough": Method("Roughness", "Mean roughness", "roughness", "roughness",
        ("lag", "power"),
        {"power": Field(2, "Method options", values.whole(1, 9), "N", "rough: the power.",
                        "power {}")}),
"""
USE = """
import numpy as np, entroscale as es
from entroscale.gui.app import application
from entroscale.gui.widgets.settings_form import SettingsForm
from tests.watching import command, rows

for seed in range(4):
    np.save(f"{seed}.npy", es.white_noise(400, seed=seed))
flags = ["--method=rough", "--power=3", "--rate=100", "--window=400", "--scales=2"]
(row,) = rows(command("analyze", "0.npy", *flags).stdout)
assert "roughness" in es.__all__
assert float(row["scale_2"]) == es.roughness(np.load("0.npy"), power=3).entropy[1]
assert "rough: the power." in command("live", "--help").stdout

app = application()
form = SettingsForm(list)
form.fill(es.Settings(method="rough", power=3))
assert form.fields["method"].boxes["rough"].isChecked() and form.fields["power"].text() == "3"

command("compare", "--cohort=a=[01].npy", "--cohort=b=[23].npy", "--report=out", *flags)
report = open("out/report.html", encoding="utf-8").read()
assert "Mean roughness of ch1 was computed at scales 1 and 2" in report
assert "with lag 1 and power 3." in report
"""


def test_an_estimator_is_one_module_and_one_declaration(tmp_path):
    for package in ("monitor/entroscale", "kernels/entroscale_kernels"):
        shutil.copytree(ROOT / package, tmp_path / Path(package).name)
    (tmp_path / "entroscale_kernels/estimators/roughness.py").write_text(ESTIMATOR)
    table, start = tmp_path / "entroscale/engine/methods.py", "METHODS: Mapping[str, Method] = {"
    table.write_text(table.read_text("utf-8").replace(start, start + DECLARATION), "utf-8")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])}
    done = subprocess.run(
        [sys.executable, "-c", USE], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def test_a_readings_quantity_is_one_declaration(tmp_path, monkeypatch):
    first = quantities.Quantity("first", lambda r: r.curve.entropy[0], lambda s: s.seed == 7)
    monkeypatch.setattr(quantities, "FURTHER", [first])
    labels, send = [], publisher.open_outlet
    monkeypatch.setattr(
        publisher,
        "open_outlet",
        lambda stream, *a: labels.extend(stream.labels) or send(stream, *a),
    )
    for seed in range(4):
        np.save(tmp_path / f"{seed}.npy", es.white_noise(400, seed=seed))
    flags = ["--rate=100", "--window=400", "--scales=2", "--seed=7"]
    run = ["--headless", "--speed=max", "--output=-", "--record=run.xdf", "--publish"]
    (row,) = rows(command("replay", "0.npy", *flags, *run, cwd=tmp_path).stdout)
    streams = {s["info"]["name"][0]: s for s in pyxdf.load_xdf(tmp_path / "run.xdf")[0]}
    stored = streams["entroscale-readings"]["time_series"][0, -1]
    cohorts = {"a": tmp_path / "[01].npy", "b": tmp_path / "[23].npy"}
    curves = es.compare(cohorts, es.Settings(window=400, scales=2, seed=7), rate=100).curves
    assert float(row["first"]) == stored == curves["first"][0] == float(row["scale_1"])
    assert labels[-1] == "ch1/vemse/first"


def test_no_class_name_stands_twice():
    files = [path for root in ("monitor", "kernels") for path in (ROOT / root).rglob("*.py")]
    nodes = (node for path in files for node in ast.walk(ast.parse(path.read_text("utf-8"))))
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
    assert len(names) > 100
