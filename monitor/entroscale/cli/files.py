"""The commands that work through one file. What is slow to import is imported when needed."""

import json
import sys
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

import rich_click as click

from entroscale.cli import flags
from entroscale.cli.printing import print_table, progress_bar, tell
from entroscale.core.errors import InputError, SettingsError
from entroscale.core.text import clock, plural, printable

if TYPE_CHECKING:
    from entroscale.engine.offline import FileRun
    from entroscale.engine.summary import StateSummaries
    from entroscale.formats.recording import Recording
    from entroscale.outputs.destination import Destination
    from entroscale.study.overview import Overview

_output = click.option(
    "--output", type=flags.PATH, default="-", metavar="FILE", help="Default: standard output."
)


@click.command()
@click.argument("file", type=flags.PATH)
@flags.analysis
@_output
@click.option(
    "--plot",
    type=flags.PATH,
    metavar="FILE",
    help="Also draw the curve, heat map and trend: .png, .svg or .pdf.",
)
@click.option(
    "--summary",
    type=flags.PATH,
    metavar="FILE",
    help="Also write each state's mean score and curve as CSV.",
)
@flags.overwrite
@flags.threads
@flags.reading
def analyze(
    file: Path, output: Path, plot: Path | None, summary: Path | None, overwrite: bool, **typed: Any
) -> None:
    """Write every Reading of a recording as CSV; --window all gives one curve."""
    given = flags.given_settings(typed)
    _check_apart({"--output": output, "--plot": plot, "--summary": summary})
    recording = flags.open_recording(file, typed, output, plot, summary)
    tell(*recording.warnings, warning=True)

    from entroscale.engine.offline import FileRun, overridden
    from entroscale.engine.reading import Readings
    from entroscale.engine.summary import StateSummaries
    from entroscale.outputs.destination import destination
    from entroscale.outputs.notices import say
    from entroscale.outputs.table import ReadingsTable
    from entroscale.runtime.warnings import Warnings

    place = destination(output, overwrite)
    summary_place = destination(summary, overwrite) if summary else None
    run = FileRun(*overridden(recording, given))
    run.check_length()
    overview = None if plot is None else _overview(plot, overwrite, run)
    summaries = StateSummaries(recording)
    tell(*run.notes)
    warnings, table, count, spoilt = Warnings(say), None, 0, 0
    with progress_bar(place is not None or not sys.stdout.isatty()) as bar:
        task = bar.add_task("Preparing the kernels", total=None)
        for event in run.events(processes=True):
            if summary:
                summaries.handle(event)
            if not isinstance(event, Readings):
                continue
            table = table or ReadingsTable(place, run.scales, run.all_settings)
            for reading in event.readings:
                table.add(reading)
                if overview:
                    overview.add(reading)
                count += 1
                if reading.status != "ok":
                    spoilt += 1
            warnings.handle(event)
            done = event.readings[0].time
            bar.update(task, description="Analysing", completed=done, total=recording.duration)
    if table is None:
        raise run.why_no_reading()
    table.close()
    if spoilt:
        tell(f"{spoilt} of {count} Readings have no number; their status says why")
    if summary:
        _write_summary(summary_place, summaries)
    if overview:
        overview.save()
        if more := len(overview.left_out):
            tell(f"The figure has no room for {more} more series; choose some with --channels")


def _write_summary(place: "Destination | None", summaries: "StateSummaries") -> None:
    from entroscale.engine.channels import listed
    from entroscale.outputs.table import write_summaries

    write_summaries(place, rows := summaries.summaries)
    if empty := list(dict.fromkeys(r.state for r in rows if not (r.windows or r.rejected))):
        tell(f"No window lies wholly inside {listed(empty)}; shorten --window or --smooth")
    if groups := list(dict.fromkeys(key.group for key in summaries.outside_states)):
        tell(
            f"No state holds a whole window of {listed(groups)}, so the summary also has the "
            'whole recording, as the state "all"'
        )


def _check_apart(paths: dict[str, Path | None]) -> None:
    given = [(name, path) for name, path in paths.items() if path]
    for (one, path), (other, its) in combinations(given, 2):
        if path.resolve() == its.resolve():
            raise SettingsError(f"{other} and {one} are both {path}; give each its own file")


def _overview(plot: Path, overwrite: bool, run: "FileRun") -> "Overview":
    from entroscale.study.overview import Overview

    return Overview(plot, overwrite, run.recording, run.scales, run.all_settings)


@click.command()
@click.argument("file", type=flags.PATH)
@click.option("--json", "as_json", is_flag=True, help="For programs.")
@flags.reading
def info(file: Path, as_json: bool, **typed: Any) -> None:
    """Describe a recording."""
    recording = flags.open_recording(file, typed)
    tell(*recording.warnings, warning=True)
    if as_json:
        print(json.dumps(_described(recording), indent=2))
        return
    markers = plural(len(recording.markers), "marker")
    print(printable(f"{file.name}: {recording.format}, {clock(recording.duration)}, {markers}"))
    rows = [
        [
            signal.label,
            signal.unit,
            f"{signal.rate:g} Hz" if signal.rate else "irregular",
            str(signal.n_samples),
            str(signal.track.n_gaps),
            signal.track.stream.name,
        ]
        for signal in recording.signals
    ]
    print_table(["Signal", "Unit", "Rate", "Samples", "Gaps", "Stream"], rows)


def _described(recording: "Recording") -> dict[str, object]:
    from entroscale.engine.offline import stored_settings

    return {
        "format": recording.format,
        "duration_s": recording.duration,
        "signals": [
            {
                "label": signal.label,
                "unit": signal.unit,
                "rate": signal.rate,
                "n_samples": signal.n_samples,
                "gaps": signal.track.n_gaps,
                "stream": signal.track.stream.name,
            }
            for signal in recording.signals
        ],
        "markers": [
            {"time_s": marker.time, "text": marker.text}
            | ({"duration_s": marker.duration} if marker.duration else {})
            for marker in recording.markers
        ],
        "settings": [settings.changed() for settings in stored_settings(recording)],
        "warnings": list(recording.warnings),
    }


@click.command()
@click.argument("file", type=flags.PATH)
@click.option("--ecg", metavar="CH", help="The ECG or interval channel, or auto.")
@click.option("--resp", metavar="CH", help="The breathing channel, or auto.")
@_output
@flags.overwrite
@flags.reading
def intervals(
    file: Path, ecg: str | None, resp: str | None, output: Path, overwrite: bool, **typed: Any
) -> None:
    """Write every beat and breath as CSV, the rejected ones marked.

    With neither --ecg nor --resp, the channels are found by their labels. With just one of them,
    the other kind is left out.
    """
    recording = flags.open_recording(file, typed, output)
    tell(*recording.warnings, warning=True)

    from entroscale.engine.offline import cycles, streams_of
    from entroscale.engine.planning import any_cycle_plan, cycle_plan
    from entroscale.outputs.destination import destination
    from entroscale.outputs.table import write_cycles

    place, streams = destination(output, overwrite), streams_of(recording)
    plan = cycle_plan(streams, ecg, resp) if ecg or resp else any_cycle_plan(streams)
    found = cycles(recording, plan)
    if not found:
        labels = " or ".join(channel.label for channel in plan.inputs)
        raise InputError(f"no beat or breath is found in {labels}; check --ecg and --resp")
    write_cycles(place, found)
    for kind, source in (("beat", plan.heart), ("breath", plan.breathing)):
        verdicts = [cycle.accepted for cycle in found if cycle.kind == kind]
        if source:
            tell(f"{source.label}: {len(verdicts)} {kind}s, {verdicts.count(False)} left out")
