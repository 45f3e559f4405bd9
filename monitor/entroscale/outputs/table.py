"""Readings and intervals as CSV."""

import csv
import math
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import IO, ClassVar

from entroscale.conditioning.cycles.cycle import Cycle
from entroscale.core.errors import InputError
from entroscale.core.events import Notice
from entroscale.core.text import cell
from entroscale.engine.reading import Planned, Reading, Readings
from entroscale.outputs.destination import Destination

COLUMNS = ("time_s", "group", "method", "status", "complexity_index")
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
            if self._destination is None or isinstance(error, BrokenPipeError):
                raise
            self.close()
            raise self._destination.failure(error) from None

    def close(self) -> None:
        if self._destination:
            with suppress(OSError):  # nothing is unflushed unless a write has failed already
                self._file.close()


class ReadingsTable(CsvWriter):
    """One row for each hop, group and method; surrogates add columns after the scales'."""

    def __init__(
        self, destination: Destination | None, scales: Iterable[int], surrogates: bool = False
    ) -> None:
        self.scales, self.surrogates = sorted(scales), surrogates
        blocks = ["scale", "surrogate_mean", "surrogate_sd"][: 3 if surrogates else 1]
        super().__init__(
            destination, [*COLUMNS, *(f"{b}_{s}" for b in blocks for s in self.scales)]
        )

    def add(self, reading: Reading) -> None:
        curve, band = reading.curve, reading.surrogates
        blocks: list[Iterable[float]] = [curve.entropy if curve else []]
        if self.surrogates:
            blocks += [band.mean, band.sd] if band else [[], []]
        row = [number(round(reading.time, 9)), cell(reading.group), reading.method, reading.status]
        row.append(number(curve.complexity_index) if curve else "")
        for block in blocks:
            values = dict(zip(curve.scales.tolist() if curve else [], block, strict=False))
            row += [number(values.get(scale, math.nan)) for scale in self.scales]
        self.write(row)


def write_cycles(destination: Destination | None, cycles: Iterable[Cycle]) -> None:
    table = CsvWriter(destination, CYCLE_COLUMNS)
    for cycle in cycles:
        time, interval = number(round(cycle.time, 9)), number(round(cycle.interval, 9))
        table.write([time, cycle.kind, interval, "true" if cycle.accepted else "false"])
    table.close()


class ReadingsOutput:
    """`--output` of a running monitor. A file that fails is given up, and monitoring goes on."""

    wants: ClassVar[tuple[type, ...]] = (Planned, Readings)

    def __init__(self, destination: Destination | None, tell: Callable[[Notice], None]) -> None:
        self.failure: InputError | None = None
        self._destination, self._tell = destination, tell
        self._table: ReadingsTable | None = None
        self._scales: set[int] = set()
        self._surrogates = False

    def handle(self, event: Planned | Readings) -> None:
        if isinstance(event, Planned):
            self._scales = {scale for series in event.series for scale in series.scales}
            self._surrogates = bool(event.settings.surrogates)
        elif self.failure is None:
            try:
                table = self._fitting_table()
                for reading in event.readings:
                    table.add(reading)
            except InputError as failure:
                self.failure = failure
                self._tell(Notice(f"Readings are no longer saved: {failure}", "alert"))

    def close(self) -> None:
        if self._table is None and self._scales and self.failure is None:
            self._fitting_table()
        if self._table:
            self._table.close()

    def _fitting_table(self) -> ReadingsTable:
        """Settings that need more columns go on under a new header, in a new file."""
        table, destination = self._table, self._destination
        if table and self._scales <= set(table.scales) and table.surrogates >= self._surrogates:
            return table
        if table and destination:
            table.close()
            destination = destination.sibling()
            self._tell(Notice(f"The columns have changed; Readings go on in {destination.path}"))
        self._table = ReadingsTable(destination, self._scales, self._surrogates)
        return self._table
