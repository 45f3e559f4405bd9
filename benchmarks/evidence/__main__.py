"""Rewrite docs/evidence.md and its figure: `ENTROSCALE_DATA=FOLDER make evidence`."""

import os
import sys
import textwrap
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from multiprocessing import get_context
from pathlib import Path

from benchmarks import page
from benchmarks.evidence import anaesthesia, borrowed, fibrillation, heart_failure, rates, sleep
from benchmarks.evidence.estimates import DRAWS
from benchmarks.evidence.scoring import prepare_worker
from benchmarks.evidence.wording import Section
from entroscale_kernels.pool import thread_count

PAGE = page.PERFORMANCE.with_name("evidence.md")
SECTIONS = (
    anaesthesia.section,
    sleep.section,
    fibrillation.section,
    heart_failure.section,
    borrowed.seizures,
    borrowed.eyes,
    rates.section,
)
CREDITS = {
    "anaesthesia": ("Ma, figshare 5589841; Liu et al., PeerJ 6:e4817, 2018", "CC BY 4.0"),
    "sleep": (
        "The DREAMS databases; Devuyst et al., EMBC 2011",
        "Non-commercial, no adaptations: only figures of results are given here",
    ),
    "afdb": ("Moody and Mark, Comput Cardiol 10:227, 1983; PhysioNet", "ODC-By"),
    "heart_failure": ("PhysioNet's chf2db and nsr2db", "ODC-By"),
    "seizure": ("Andrzejak et al., Phys Rev E 64:061907, 2001", "For research"),
    "eegmmidb": ("Schalk et al., IEEE TBME 51(6):1034, 2004; PhysioNet", "ODC-By"),
}


def paragraphs(sections: Sequence[Section], seconds: float) -> list[str]:
    results = [
        [f"[{s.title}](#{s.title.lower().replace(' ', '-')})", *s.summary]
        for s in sections
        if s.summary
    ]
    targets = [row for section in sections for row in section.targets]
    credit = [[f"`{folder}`", *about] for folder, about in CREDITS.items()]
    return [
        "# Evidence",
        "**A score is for research. It is neither BIS nor a diagnosis, and no decision about a "
        "patient may rest on it.** This page shows how far the scores follow labelled states in "
        "public recordings, beside the plain complexity index, the "
        "other estimators and the usual simple measures.",
        page.table(["State", "Figure", "Our score", "The best other measure", "Ours is"], results),
        "The presets were chosen on these same recordings, so expect somewhat less on others. Each "
        "preset's section lists its candidates, with the figure from leaving one subject out.",
        page.table(["Preset", "Figure", "Target", "Measured", "Result"], targets),
        "## How it is measured",
        "Our scores and the index (20 scales for EEG) are the engine's Readings. The rivals "
        "get the same windows, resampled, filtered and smoothed alike, wherever ours has a number. "
        "They take no mask, so what the cleaning leaves out stays in for them, and none was tuned. "
        "Fuzzy, permutation, dispersion and distribution entropy and Lempel-Ziv complexity are "
        "[this library's](methods.md#the-rival-estimators), with their defaults, at scale 1. Where "
        'our score takes more scales, "by our rule" is the same slope of that estimator\'s curve. '
        f"Spectral entropy (Welch) comes from antropy {version('antropy')}.",
        f"Brackets hold 95% intervals over subjects: of {DRAWS} bootstrap draws, or Student's for "
        'the four sleepers. "Ahead" and "behind" mean that the interval of the paired difference '
        "excludes zero, with no correction for the number of comparisons. A rival that runs the "
        "other way has its sign turned first.",
        *(text for section in sections for text in (f"## {section.title}", *section.paragraphs)),
        "## The data",
        "The recordings and their labels are their publishers'. The repository holds none of them. "
        "Citations and licences are as the copies' sources give them, and were not checked against "
        "the publishers' pages. PhysioNet also asks for Goldberger et al., Circulation "
        "101(23):e215, 2000.",
        page.table(["Folder in `$ENTROSCALE_DATA/recordings`", "Credit", "Licence"], credit),
        f"`make evidence` wrote this page in {seconds / 60:.1f} minutes on {page.hardware()}.",
    ]


def wrapped(paragraph: str) -> str:
    if paragraph.startswith("|"):
        return paragraph
    return textwrap.fill(paragraph, 110, break_long_words=False, break_on_hyphens=False)


def main() -> None:
    folder = Path(os.environ.get("ENTROSCALE_DATA", ""), "recordings")
    if absent := [name for name in CREDITS if not (folder / name).is_dir()]:
        sys.exit(f"Set ENTROSCALE_DATA to the public data folder, with recordings/{absent[0]}.")
    began, sections = time.perf_counter(), []
    with ProcessPoolExecutor(thread_count(), get_context("spawn"), prepare_worker) as pool:
        for section in SECTIONS:
            sections.append(section(folder, pool))
            print(f"{sections[-1].title}: done at {time.perf_counter() - began:.0f} s", flush=True)
    text = "\n\n".join(map(wrapped, paragraphs(sections, time.perf_counter() - began)))
    PAGE.write_text(text + "\n", encoding="utf-8", newline="\n")
    print(PAGE)


if __name__ == "__main__":
    main()
