import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_wheel_holds_all_that_is_tracked_and_its_demo_data_load_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        packed = set(wheel.namelist())
    for root in (ROOT / "monitor", ROOT / "kernels"):
        files = [path for path in root.rglob("*.*") if "__pycache__" not in path.parts]
        assert {path.relative_to(root).as_posix() for path in files} <= packed
    script = "from entroscale.demos import DEMOS; print(DEMOS['regimes'].load().path)"
    variables = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    found = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=variables, text=True
    )
    assert Path(found.strip()) == tmp_path / "site/entroscale/replay_data/regimes.edf"
