"""The kernels run wherever they are installed, and their cache is never stale or fatal."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import entroscale_kernels

ROOT = Path(__file__).parents[2]
SOURCE = Path(entroscale_kernels.__file__).parent

EXACT_FROM_FOUR_THREADS = """
from concurrent.futures import ThreadPoolExecutor
import numpy as np
from entroscale_kernels.counting import matches
from entroscale_kernels.estimators import mmse, mse, vemse
from tests import literal

def matches_by(module, name, shape, parameters):
    x = np.round(3 * np.random.default_rng(0).standard_normal(shape)) / 10
    return getattr(module, name)(x, **parameters).matches.tolist()

modules = {"mse": mse, "vemse": vemse, "mmse": mmse}
jobs = [
    ("mse", 1100, dict(scales=[1, 9], radius=0.1)),
    ("mse", 1100, dict(scales=2, lag=30, composite=True)),
    ("vemse", (3, 9000), dict(scales=[9, 17, 130])),
    ("mmse", (2, 700), dict(scales=2, radius=0.2)),
    ("mmse", (3, 9000), dict(scales=[16, 17], method="naive")),
]
with ThreadPoolExecutor(4) as users:
    found = list(users.map(lambda job: matches_by(modules[job[0]], *job), jobs * 20))
print(found == [matches_by(literal, *job) for job in jobs] * 20)
"""


def run(script, *, first_on_path=ROOT, **environment):
    path = os.pathsep.join(map(str, [first_on_path, ROOT, SOURCE.parent]))
    variables = {**os.environ, "PYTHONPATH": path, **environment}
    return subprocess.check_output([sys.executable, "-c", script], env=variables, text=True).split()


def test_user_threads_are_safe_on_the_workqueue_layer():
    assert run(EXACT_FROM_FOUR_THREADS, NUMBA_THREADING_LAYER="workqueue") == ["True"]


def test_a_read_only_install_is_exact_on_a_generic_processor(tmp_path):
    """Both in one process, since each costs a full compilation."""
    package = tmp_path / "entroscale_kernels"
    shutil.copytree(SOURCE, package, ignore=shutil.ignore_patterns("__pycache__"))
    # A file where each folder should be: permissions would not stop an administrator.
    blocked = package / "counting" / "__pycache__"
    blocked.touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    report = (
        "kernel = matches.count_delay_vectors\n"
        "print(kernel.targetctx.codegen().magic_tuple()[1], kernel.stats.cache_path)"
    )
    exact, processor, *cache = run(
        EXACT_FROM_FOUR_THREADS + report, first_on_path=tmp_path, NUMBA_CPU_NAME="generic", **homes
    )
    assert (exact, processor) == ("True", "generic")
    assert cache == ["None"] or sys.platform == "win32"  # Windows names its user folder itself.


class TwoModules:
    """A kernel that calls one in another file."""

    def __init__(self, folder):
        self.folder = folder
        (folder / "pair").mkdir()
        self.write("outer", "inner()", "from pair.inner import inner")
        self.write("inner", "1")

    def write(self, name, result, imports=""):
        (self.folder / "pair" / f"{name}.py").write_text(
            f"from entroscale_kernels.compiling import compiled\n{imports}\n"
            f"@compiled\ndef {name}():\n    return {result}\n"
        )

    def result_and_cache_hits(self):
        script = "from pair.outer import outer; print(outer(), len(outer.stats.cache_hits))"
        cache = str(self.folder / "cache")
        return [int(each) for each in run(script, first_on_path=self.folder, NUMBA_CACHE_DIR=cache)]


def test_the_cache_serves_until_it_is_stale_or_damaged_and_is_then_rebuilt(tmp_path):
    modules = TwoModules(tmp_path)
    assert modules.result_and_cache_hits() == [1, 0]
    modules.write("inner", "22")
    assert modules.result_and_cache_hits() == [22, 0]
    for path in tmp_path.rglob("*.nb[ic]"):
        path.write_bytes(path.read_bytes()[:40])
    assert modules.result_and_cache_hits() == [22, 0]
    assert modules.result_and_cache_hits() == [22, 1]
