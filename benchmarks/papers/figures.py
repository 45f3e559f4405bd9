"""Drawing a finding's panels."""

import math
from collections.abc import Mapping
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from benchmarks.papers.findings import Finding, Panel
from benchmarks.papers.runs import Runs

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")


def curves(
    title: str,
    named: Mapping[str, Runs],
    x: str = "scale",
    y: str = "entropy",
    *,
    log: str = "",
) -> Panel:
    """Means with bands of ± SD. `log` names the logarithmic axes, as "x" or "xy"."""

    def draw(axes: Axes) -> None:
        for (name, runs), colour in zip(named.items(), _COLOURS, strict=False):
            line = "--" if "shuffled" in name else ".-"
            axes.plot(runs.points, runs.mean, line, color=colour, label=name, lw=1.2, ms=4)
            low, high = runs.mean - runs.sd, runs.mean + runs.sd
            axes.fill_between(runs.points, low, high, color=colour, alpha=0.18, lw=0)
        # The whole range, so that undefined points show as missing.
        axes.update_datalim([(point, 1) for point in runs.points], updatey=False)
        if runs.points.dtype.kind == "i":
            axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        axes.set(title=title, xlabel=x, ylabel=y, **{f"{axis}scale": "log" for axis in log})
        axes.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))

    return draw


def save(finding: Finding, path: Path) -> None:
    rows = math.ceil(len(finding.panels) / finding.columns)
    figure = Figure((5 * finding.columns, 3 * rows), layout="constrained")
    for place, panel in enumerate(finding.panels, start=1):
        axes = figure.add_subplot(rows, finding.columns, place)
        axes.spines[["top", "right"]].set_visible(False)
        panel(axes)
        axes.title.set_fontsize(10)
    figure.savefig(path, dpi=100, metadata={"Software": None})
