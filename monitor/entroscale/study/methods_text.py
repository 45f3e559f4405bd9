"""The methods paragraph of a report, and the settings and versions behind it."""

import platform
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from importlib.metadata import version
from itertools import groupby

from entroscale.conditioning.cleaning.cleaner import MOST_LEFT_OUT as MOST_MASKED
from entroscale.conditioning.cycles.rejection import LONGEST, SHORTEST
from entroscale.core.losses import LONGEST_LOSS
from entroscale.core.text import plural
from entroscale.engine.beat_windows import MOST_LEFT_OUT
from entroscale.engine.fields import flag
from entroscale.engine.methods import METHODS
from entroscale.engine.settings import FIELDS, Settings
from entroscale.study.findings import Findings
from entroscale.study.job import Average

_LIBRARIES = ("NumPy", "SciPy", "Numba")


def methods_paragraph(findings: Findings) -> str:
    settings = findings.settings
    averages = [entry.average for pool in findings.pools for entry in pool.entries]
    waves, beats = [a for a in averages if a.rate], [a for a in averages if not a.rate]
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    return " ".join(
        [
            *_subjects(findings),
            *(_waveforms(waves, settings) if waves else ()),
            *(_intervals(beats, settings) if beats else ()),
            *_estimators(findings),
            *_averaging(settings),
            *_tests(findings),
            f"The analysis used entroscale {version('entroscale')} "
            f"(Python {platform.python_version()}, {libraries}).",
        ]
    )


def all_settings(findings: Findings) -> list[tuple[str, str]]:
    """Each flag with its value, the defaults too."""
    names = [name for name, about in FIELDS.items() if about.section != "Alarms"]
    given = [(flag(name), findings.settings.text(name)) for name in names]
    given += [(flag(name), str(value or "")) for name, value in asdict(findings.options).items()]
    return [(name, text or "not set") for name, text in given]


def listing(words: Iterable[str], last: str = "and") -> str:
    *others, final = dict.fromkeys(words)
    return f"{', '.join(others)} {last} {final}" if others else final


def _subjects(findings: Findings) -> Iterator[str]:
    cohorts = findings.cohorts
    used = {entry.member for pool in findings.pools for entry in pool.entries}
    sizes = {name: len({m.subject for m in used if m.cohort == name}) for name in cohorts.names}
    named = listing(f"{name} ({plural(size, 'subject')})" for name, size in sizes.items())
    yield f"We compared {named}, using {len(used)} of {len(cohorts.members)} recordings."
    if any(exclusion.member in used for exclusion in findings.excluded):
        yield "Some recordings entered only some of the comparisons, each of which states its n."
    if any(member.start is not None or member.end is not None for member in used):
        yield "Recordings were cut to their listed start and end before any processing."


def _waveforms(averages: Sequence[Average], settings: Settings) -> Iterator[str]:
    steps = ["referred to the average of the EEG channels"] if settings.reference else []
    if settings.resample:
        steps += [f"resampled to {settings.resample:g} Hz (causal Kaiser-windowed sinc)"]
    if band := settings.bandpass:
        steps += [
            f"band-pass filtered at {band[0]:g}–{band[1]:g} Hz (causal 4th-order Butterworth)"
        ]
    if settings.notch == "auto":
        steps += ["freed of 50 or 60 Hz hum and its harmonics in the windows that had any"]
    elif settings.notch:
        steps += [f"notch filtered at {settings.notch:g} Hz"]
    if settings.decimate > 1:
        steps += [f"decimated by {settings.decimate} after an anti-alias filter"]
    rates = _range(average.rate or 0 for average in averages)
    yield (
        f"Signals were {listing(steps or ['left unfiltered'])}, and analysed at {rates} Hz "
        f"{_windows(averages, 'samples')}."
    )
    faults = ["missing", *(fault for fault in ("flat", "clipped") if fault not in settings.allow)]
    if settings.clean:
        limit = f", excursions over {settings.text('artifact')}" if settings.artifact else ""
        yield (
            f"Losses of up to {LONGEST_LOSS:g} s, {listing(faults)} samples{limit}, spikes and "
            "transients such as blinks were masked, and no vector that held a masked sample was "
            f"counted. A window was rejected if over {MOST_MASKED:.0%} of it was masked "
            "(with MEMD, any of it) or its entropy was undefined at any scale."
        )
        return
    spoilers = f"{listing(faults, 'or')} samples"
    if settings.artifact:
        spoilers += f", an excursion over {settings.text('artifact')} from its trend"
    yield f"A window was rejected if it had {spoilers} or an undefined entropy at any scale."


def _intervals(averages: Sequence[Average], settings: Settings) -> Iterator[str]:
    beats = (
        "clearly read beats, ectopic or not"
        if "irregular" in settings.allow
        else "normal beats, by the file's reference labels or else by a rule adapted from Lipponen "
        "and Tarvainen (2019)"
    )
    yield (
        f"Heartbeat intervals were kept if they lasted {SHORTEST:g}–{LONGEST:g} s and joined two "
        f"{beats}; the others were left out, not interpolated."
    )
    if any("breath" in average.labels for average in averages):
        yield "Breath intervals were interpolated linearly at each beat."
    yield f"The series were analysed {_windows(averages, 'intervals')}."
    yield (
        f"A window was rejected if over {MOST_LEFT_OUT:.0%} of its beats or its time had been left "
        "out, its intervals did not vary, or its entropy was undefined at any scale."
    )


def _windows(averages: Sequence[Average], unit: str) -> str:
    if averages[0].window is None:
        return "in one window, each recording's longest stretch without a gap"
    length = f"{_range(average.window or 0 for average in averages)} {unit}"
    if all(average.hop == average.window for average in averages):
        return f"in consecutive, non-overlapping windows of {length}, any shorter rest unused"
    return f"in windows of {length}, one every {_range(a.hop for a in averages)} {unit}"


def _range(numbers: Iterable[float]) -> str:
    found = sorted(set(numbers))
    if len(found) > 3:
        return f"{found[0]:.7g} to {found[-1]:.7g}"
    return listing((f"{number:.7g}" for number in found), "or")


def _estimators(findings: Findings) -> Iterator[str]:
    settings = findings.settings
    if settings.detrend == 1:
        yield "The slowest MEMD mode of each window was dropped."
    elif settings.detrend:
        yield f"The {settings.detrend} slowest MEMD modes of each window were dropped."
    yield "Each channel was z-scored within each window" + (
        ", unless the tolerance was absolute." if settings.radius else "."
    )
    for name in dict.fromkeys(pool.model.method for pool in findings.pools):
        method, own = METHODS[name], [p for p in findings.pools if p.model.method == name]
        arguments = settings.arguments(name)
        if radius := arguments.get("radius"):
            del arguments["r"]
        phrases = {
            setting: FIELDS[setting].words(settings.text(setting) or str(value))
            for setting, value in arguments.items()
            if value is not False and value is not None
        }
        if "%" in str(radius):
            phrases["radius"] += " of the window's mean interval"
        parameters = list(filter(None, phrases.values()))
        groups = listing(_group(pool.group, pool.model) for pool in own)
        scales = listing((scales_text(pool.model.scales) for pool in own), "or")
        how = f", with {listing(parameters)}" if parameters else ""
        yield f"{method.name_in_full} of {groups} was computed at {scales}{how}."


def _group(name: str, model: Average) -> str:
    if not model.rate:
        kinds = "heartbeat and breath" if len(model.labels) > 1 else "heartbeat"
        return f"the {kinds} intervals"
    return name if name == "+".join(model.labels) else f"{name} ({', '.join(model.labels)})"


def scales_text(scales: Sequence[int]) -> str:
    """Such as "scales 1 to 4, 7 and 8"."""
    words = []
    for _, pairs in groupby(enumerate(scales), key=lambda pair: pair[1] - pair[0]):
        run = [str(scale) for _, scale in pairs]
        words += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return f"scales {listing(words)}" if len(scales) > 1 else f"scale {scales[0]}"


def _averaging(settings: Settings) -> Iterator[str]:
    if settings.has_score:
        median = f", as the median of the valid windows that ended in the last {settings.span:g} s"
        yield f"The score is {settings.rule.definition}{median if settings.smooth else ''}."
    yield (
        "The complexity index is the sum over the scales. Valid windows were averaged within each "
        "recording, and recordings within each subject and cohort, before any test."
    )
    if settings.surrogates:
        yield (
            f"Surrogates were {settings.surrogates} copies of each window with every channel "
            f"shuffled on its own (seed {settings.seed}), averaged in the same way."
        )


def _tests(findings: Findings) -> Iterator[str]:
    table, settings = findings.tables.statistics, findings.settings
    where = "at each scale and in the index"
    if settings.has_score:
        where += " and the score"
    if not table["paired"].all():
        yield (
            f"Independent cohorts were compared {where} by Welch's t-test "
            "and the Mann–Whitney U test, with Hedges' g on the pooled SD as the effect size."
        )
    if table["paired"].any():
        yield (
            f"Conditions of the same subjects were compared {where}, on the "
            "subjects who had both, by the paired t-test and the Wilcoxon signed-rank test, with "
            "Hedges' g on the SD of the differences as the effect size."
        )
    t_tests = int(table[["welch_p", "paired_t_p"]].count().sum())
    rank_tests = int(table[["mann_whitney_p", "wilcoxon_p"]].count().sum())
    yield (
        f"Tests were two-sided. Holm's correction was applied over all {t_tests} t-tests of the "
        f"study, and separately over all {rank_tests} rank tests. The 95% intervals of g come from "
        "the noncentral t distribution and are not corrected."
    )
