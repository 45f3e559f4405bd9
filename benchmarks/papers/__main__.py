"""Run every experiment: figures and table to build/papers, and a selection to the docs."""

import os
import shutil
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import entroscale as es
from benchmarks import page
from benchmarks.papers import (
    figures,
    memd_noise,
    mmse_noise,
    recordings,
    vemse_parameters,
    vemse_properties,
)

ROOT = Path(__file__).parents[2]
BUILD, DOCS = ROOT / "build" / "papers", ROOT / "docs"

SYNTHETIC = {
    "vemse-dimension": vemse_parameters.dimension,
    "vemse-length": vemse_parameters.length,
    "vemse-tolerance": vemse_parameters.tolerance,
    "vemse-channels": vemse_parameters.channel_count,
    "vemse-scale": vemse_parameters.scale,
    "vemse-added-noise": vemse_properties.added_noise,
    "vemse-channel-order": vemse_properties.channel_order,
    "vemse-run-time": vemse_properties.run_time,
    "mmse-mixtures": mmse_noise.white_and_pink_channels,
    "mmse-correlation": mmse_noise.correlated_channels,
    "mmse-autoregression": mmse_noise.autoregressive_orders,
    "mmse-length": mmse_noise.short_series,
    "mmse-dimension": mmse_noise.long_vectors,
    "memd-filter-bank": memd_noise.filter_bank,
    "memd-alignment": memd_noise.mode_alignment,
    "memd-noises": memd_noise.enhanced_noises,
    "memd-mixtures": memd_noise.enhanced_mixtures,
}
RECORDED = {
    "heartbeats": recordings.heartbeats,
    "eyes-midline": recordings.eyes_midline,
    "eyes-occipital": recordings.eyes_occipital,
    "sway": recordings.sway,
    "wind": recordings.wind,
}


def reproduce(section, experiments):
    """Draw the experiments, refresh their part of the docs, and return their table."""
    validation, rows = DOCS / "validation.md", []
    for name, experiment in experiments.items():
        start = time.perf_counter()
        finding = experiment()
        figures.save(finding, figure := BUILD / f"{name}.png")
        if f"(figures/{figure.name})" in validation.read_text(encoding="utf-8"):
            shutil.copy(figure, DOCS / "figures")
        rows += [(c.source, c.statement, c.measured, c.verdict) for c in finding.claims]
        print(f"{name}: {time.perf_counter() - start:.0f} s", flush=True)
    table = page.table(["Figure", "Claim", "Measured", "Holds"], rows)
    page.rewrite(section, f"{table}\n\nMeasured on {page.hardware()}.", validation)
    return table


def main():
    # The papers go to the estimators' limits on purpose.
    warnings.simplefilter("ignore", es.WeakEstimateWarning)
    BUILD.mkdir(parents=True, exist_ok=True)
    tables = []
    if data := os.environ.get("ENTROSCALE_DATA"):  # First, so that a wrong folder fails at once.
        folder = Path(data, "recordings")
        tables.append(reproduce("recorded", {n: partial(f, folder) for n, f in RECORDED.items()}))
    else:
        print("Set ENTROSCALE_DATA to the public data folder to add the real recordings.")
    tables.insert(0, reproduce("synthetic", SYNTHETIC))
    (BUILD / "claims.md").write_text("\n\n".join(tables) + "\n", encoding="utf-8")
    print(f"The figures and claims.md are in {BUILD}")


if __name__ == "__main__":
    try:
        main()
    except es.InputError as error:
        sys.exit(f"{error} ENTROSCALE_DATA must name the folder that holds recordings/.")
