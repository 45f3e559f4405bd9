"""Readings, their summaries and intervals as CSV."""

import csv
import math
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, suppress
from typing import IO, ClassVar

from entroscale.conditioning.cycles.cycle import Cycle
from entroscale.core.errors import InputError, is_closed_pipe
from entroscale.core.messages import Notice
from entroscale.core.text import cell
from entroscale.engine.quantities import INDEX, further
from entroscale.engine.reading import Planned, Reading, Readings
from entroscale.engine.settings import Settings
from entroscale.engine.summary import Summary
from entroscale.outputs.destination import Destination
from entroscale.runtime.bus import Output

COLUMNS = ("time_s", "group", "method", "status", INDEX.name)
SUMMARY_COLUMNS = ("state", "group", "method", "windows", "rejected", "score_mean", "score_sd")
CYCLE_COLUMNS = ("time_s", "kind", "interval_s", "accepted")


def number(value: float) -> str:
    """Every digit, or an empty cell."""
    return repr(float(value)) if math.isfinite(value) else ""


class CsvWriter:
    """Rows to a file, or with None to standard output. Each is flushed as it is written."""

    def __init__(self, destination: Destination | None, header: Sequence[str]) -> None:
        self._destination = destination
        self._file: IO[str] = destination.open_text() if destination else sys.stdout
        self._writer = csv.writer(self._file, lineterminator="\n")
        self.write(header)

    def write(self, row: Sequence[str]) -> None:
        try:
            self._writer.writerow(row)
            self._file.flush()
        except OSError as error:
            if is_closed_pipe(error, self._file):
                raise BrokenPipeError from error
            if self._destination is None:
                raise
            self.close()
            raise self._destination.failure(error) from None

    def close(self) -> None:
        if self._destination:
            with suppress(OSError):  # nothing is unflushed unless a write has failed already
                self._file.close()


class ReadingsTable(CsvWriter):
    """One row for each hop, group and method, with the columns that any of `settings` needs."""

    def __init__(
        self,
        destination: Destination | None,
        scales: Iterable[int],
        settings: Sequence[Settings] = (),
    ) -> None:
        self.scales, self.further = sorted(scales), further(*settings)
        self.surrogates = any(one.surrogates for one in settings)
        blocks = ["scale", "surrogate_mean", "surrogate_sd"] if self.surrogates else ["scale"]
        by_scale = (f"{block}_{scale}" for block in blocks for scale in self.scales)
        super().__init__(destination, [*COLUMNS, *by_scale, *(q.name for q in self.further)])

    def holds(self, scales: set[int], settings: Settings) -> bool:
        """Whether it has every column that Readings of these scales and settings need."""
        if settings.surrogates and not self.surrogates:
            return False
        return scales <= set(self.scales) and set(further(settings)) <= set(self.further)

    def add(self, reading: Reading) -> None:
        curve, band = reading.curve, reading.surrogates
        blocks: list[Iterable[float]] = [curve.entropy.tolist() if curve else []]
        if self.surrogates:
            blocks += [band.mean, band.sd] if band else [[], []]
        row = [number(round(reading.time, 9)), cell(reading.group), reading.method, reading.status]
        row.append(number(INDEX.of(reading)))
        for block in blocks:
            values = dict(zip(curve.scales.tolist() if curve else [], block, strict=False))
            row += [number(values.get(scale, math.nan)) for scale in self.scales]
        self.write([*row, *(number(quantity.of(reading)) for quantity in self.further)])


def write_cycles(destination: Destination | None, cycles: Iterable[Cycle]) -> None:
    with closing(CsvWriter(destination, CYCLE_COLUMNS)) as table:
        for cycle in cycles:
            time, interval = number(round(cycle.time, 9)), number(round(cycle.interval, 9))
            table.write([time, cycle.kind, interval, "true" if cycle.accepted else "false"])


def write_summaries(destination: Destination | None, summaries: Sequence[Summary]) -> None:
    scales = sorted({scale for summary in summaries for scale in summary.series.scales})
    by_scale = (f"{block}_{scale}" for block in ("scale", "sd") for scale in scales)
    with closing(CsvWriter(destination, [*SUMMARY_COLUMNS, *by_scale])) as table:
        for one in summaries:
            (group, method), mean, sd = one.series.key, one.mean, one.sd
            row = [cell(one.state), cell(group), method, str(one.windows), str(one.rejected)]
            row += [number(mean[0]), number(sd[0])]
            for block in (mean, sd):
                values = dict(zip(one.series.scales, block[1:], strict=True))
                row += [number(values.get(scale, math.nan)) for scale in scales]
            table.write(row)


class ReadingsOutput(Output):
    """`--output` of a running monitor."""

    wants: ClassVar[tuple[type, ...]] = (Planned, Readings)
    saves = True

    def __init__(self, destination: Destination | None, tell: Callable[[Notice], None]) -> None:
        self.title = str(destination.path) if destination else "standard output"
        self.on_disk = destination is not None and destination.on_disk
        self._destination, self._tell = destination, tell
        self._table: ReadingsTable | None = None
        self._planned: Planned | None = None
        self._fits = self._tried = False

    def handle(self, event: Planned | Readings) -> None:
        if isinstance(event, Planned):
            self._planned, self._fits = event, False
            return
        try:
            table = self._fitting_table()
            for reading in event.readings:
                table.add(reading)
        except BrokenPipeError:
            if self._destination and self._planned and self._planned.settings.has_alarms:
                raise InputError(f"the reader of {self.title} has gone") from None
            raise

    def close(self) -> None:
        if not self._tried and self._planned and self._planned.series:
            self._fitting_table()
        if self._table:
            self._table.close()

    def _fitting_table(self) -> ReadingsTable:
        """Settings that need more columns go on under a new header, in a new file."""
        assert self._planned is not None
        table, destination, settings = self._table, self._destination, self._planned.settings
        if table and self._fits:
            return table
        self._fits = self._tried = True
        scales = {scale for series in self._planned.series for scale in series.scales}
        if table and table.holds(scales, settings):
            return table
        if table and destination:
            table.close()
            destination = destination.sibling()
            self._tell(Notice(f"The columns have changed; Readings go on in {destination.path}"))
        self._table = ReadingsTable(destination, scales, [settings])
        return self._table
