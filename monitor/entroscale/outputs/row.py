"""Every series' latest Reading as one sample, for the LSL outlet and the recording."""

import math
from collections.abc import Iterable

import numpy as np

from entroscale.core.stream import Channel, Stream
from entroscale.engine.quantities import INDEX, further
from entroscale.engine.reading import Key, Planned, Readings


class ReadingsRow:
    """`time_s`, then each series' index, scales and further numbers: no curve unless "ok"."""

    def __init__(self, planned: Planned, before: "ReadingsRow | None" = None) -> None:
        """The numbers of the row `before` stay, if it has the same labels."""
        self.series = {series.key: series for series in planned.series}
        self._further = further(planned.settings)
        self._slots: dict[Key, slice] = {}
        self.labels = ["time_s"]
        for key, series in self.series.items():
            scales = (f"scale_{scale}" for scale in series.scales)
            names = [INDEX.name, *scales, *(quantity.name for quantity in self._further)]
            self._slots[key] = slice(len(self.labels), len(self.labels) + len(names))
            self.labels += [f"{key.group}/{key.method}/{name}" for name in names]
        self.is_new = before is None or before.labels != self.labels
        self.sample = np.full(len(self.labels), math.nan)
        if before and not self.is_new:
            self.sample[:] = before.sample

    def stream(self, name: str) -> Stream:
        return Stream(name, tuple(map(Channel, self.labels)), None)

    def redefined(self, before: "ReadingsRow") -> list[Key]:
        """The series whose earlier numbers meant something else."""
        return [key for key, one in self.series.items() if one.recipe != before.series[key].recipe]

    def blank(self, keys: Iterable[Key]) -> bool:
        """Withdraw these series' numbers; False if they had none."""
        slots = [self._slots[key] for key in keys if key in self._slots]
        had = any(not np.isnan(self.sample[slot]).all() for slot in slots)
        for slot in slots:
            self.sample[slot] = math.nan
        return had

    def take(self, event: Readings) -> None:
        for reading in event.readings:
            values = [math.nan] * (1 + len(self.series[reading.key].scales))
            if reading.status == "ok" and reading.curve:
                values = [INDEX.of(reading), *reading.curve.entropy]
            more = (quantity.of(reading) for quantity in self._further)
            self.sample[self._slots[reading.key]] = [*values, *more]
        self.sample[0] = event.readings[0].time
