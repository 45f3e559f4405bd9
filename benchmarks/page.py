"""Write measured figures into the docs, between marks, so that the prose around them stays."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

from llvmlite import binding

PERFORMANCE = Path(__file__).parents[1] / "docs" / "performance.md"


def rewrite(name: str, text: str, page: Path = PERFORMANCE) -> None:
    """Replace what stands between `<!-- name -->` and `<!-- /name -->` on the page."""
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    before, _, rest = page.read_text(encoding="utf-8").partition(opening)
    _, closed, after = rest.partition(closing)
    if not closed:
        raise ValueError(f"{page} has no section {name!r}; add the marks {opening} and {closing}")
    page.write_text(
        f"{before}{opening}\n{text.strip()}\n{closing}{after}", encoding="utf-8", newline="\n"
    )


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def hardware() -> str:
    """The machine and the versions that a figure was measured with."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    vectors = " with AVX-512" if has_avx512() else ""
    return (
        f"{cores} cores of {_processor()}{vectors}; {platform.system()}, "
        f"Python {platform.python_version()}, NumPy {version('numpy')}, Numba {version('numba')}"
    )


def has_avx512() -> bool:
    return bool(binding.get_host_cpu_features().get("avx512f"))


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    return named[1] if named else platform.processor() or platform.machine()
