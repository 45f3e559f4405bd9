"""One series' past in memory that never grows: its latest Readings, and ever fewer older ones."""

import math
from bisect import bisect_left, bisect_right
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from entroscale.engine.reading import Reading, Series
from entroscale.engine.settings import Settings
from entroscale_kernels.curve import Curve

DAY = 86_400.0
_HOURS = 14_400.0  # s that the middle tier covers
_STEPS = (0.25, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300)  # s; round, so that bins do not shimmer

_KEPT = ("left_out", "score_low", "score_high")  # of a Reading, beside its curve

Rows = NDArray[Any]


def row_type(scales: int) -> np.dtype[Any]:
    """A row is one true Reading, standing for the `count` Readings from `first` to `last`.

    `low` and `high` bound their scores, and `faults` of them had none. Only rows of one `piece`
    may be joined by a line.
    """
    times = [(name, "f8") for name in ("time", "first", "last")]
    scores = [(name, "f8") for name in ("score", "low", "high", *_KEPT)]
    counts = [(name, "u4") for name in ("count", "faults", "piece", "plan")]
    return np.dtype([*times, *scores, *counts, ("status", "S16"), ("entropy", "f8", (scales,))])


class Past(NamedTuple):
    """A Reading that was kept, how it was measured, and the Readings that it stands for."""

    reading: Reading
    series: Series
    settings: Settings
    stands_for: int
    faults: int


class _Tier:
    """The last `capacity` rows, one for each `width` seconds; with no width, for each Reading."""

    def __init__(self, capacity: int, width: float, scales: int) -> None:
        self.capacity, self.width = capacity, width
        self.whole = True  # nothing has been dropped
        self._store = np.empty(capacity + capacity // 8 + 1, row_type(scales))
        self._store["entropy"] = np.nan  # claims the memory now, not as the hours pass
        self._count = 0

    @property
    def rows(self) -> Rows:
        return self._store[: self._count]

    def covers(self, time: float) -> bool:
        return self.whole or bool(self._count and self._store["first"][0] <= time)

    def add(self, row: np.void) -> None:
        last = self._store[self._count - 1] if self.width and self._count else None
        if last is not None and self._share_a_bin(last, row):
            return _absorb(last, row)
        if self._count == len(self._store):
            self._store[: self.capacity] = self._store[-self.capacity :]
            self._count, self.whole = self.capacity, False
        self._store[self._count] = row
        self._count += 1
        return None

    def forget_from(self, time: float) -> None:
        self._count = bisect_left(self.rows["last"], time)

    def inherit(self, old: "_Tier", columns: list[int]) -> None:
        kept = old.rows[-self.capacity :]
        self._count, self.whole = len(kept), old.whole and len(kept) == len(old.rows)
        for name in (kept.dtype.names or ())[:-1]:
            self.rows[name] = kept[name]
        self.rows["entropy"][:, columns] = kept["entropy"]

    def _share_a_bin(self, one: np.void, other: np.void) -> bool:
        same_bin = one["last"] // self.width == other["last"] // self.width
        return bool(same_bin and all(one[name] == other[name] for name in ("piece", "plan")))


def _absorb(kept: np.void, row: np.void) -> None:
    """The newest good Reading stands for its bin."""
    if not row["faults"] or kept["faults"] == kept["count"]:
        for name in ("time", "score", "status", "entropy", *_KEPT):
            kept[name] = row[name]
    kept["last"] = row["last"]
    kept["low"] = np.fmin(kept["low"], row["low"])
    kept["high"] = np.fmax(kept["high"], row["high"])
    kept["count"] += 1
    kept["faults"] += row["faults"]


class Line:
    """It takes about `room` bytes. Not safe for threads by itself."""

    def __init__(self, series: Series, settings: Settings, room: int) -> None:
        self._plans: list[tuple[Series, Settings]] = []
        self.scales: list[int] = []
        self._tiers: list[_Tier] = []
        self._piece = self._plan = 0
        self._newest = -math.inf
        self.size = 0  # bytes
        self.follow(series, settings, room)

    @property
    def series(self) -> Series:
        return self._plans[self._plan][0]

    @property
    def present(self) -> Settings:
        return self._plans[self._plan][1]

    @property
    def start(self) -> float:
        firsts = (tier.rows["first"][0] for tier in self._tiers if len(tier.rows))
        return float(min(firsts, default=math.inf))

    def follow(self, series: Series, settings: Settings, room: int) -> None:
        """Say how the next Readings are measured."""
        if self._plans and series.recipe != self.series.recipe:
            self.cut()
        if (series, settings) not in self._plans:
            self._plans.append((series, settings))
        self._plan = self._plans.index((series, settings))
        if not set(series.scales) <= set(self.scales):
            self._allocate(sorted({*self.scales, *series.scales}), room)
        self._columns = np.searchsorted(self.scales, series.scales)

    def cut(self, time: float = math.inf) -> None:
        """Start a new piece, and forget whatever came at or after `time`."""
        self._piece += 1
        for tier in self._tiers:
            tier.forget_from(time)

    def add(self, reading: Reading) -> None:
        time, curve = reading.time, reading.curve
        if not 0 < time - self._newest <= self._patience(self.series):
            self.cut(time)
        self._newest = time
        entropy = np.full(len(self.scales), np.nan)
        if curve:
            entropy[np.searchsorted(self.scales, curve.scales)] = curve.entropy
        score = math.nan if reading.score is None else reading.score
        place = (1, reading.score is None, self._piece, self._plan)
        kept = (math.nan if (value := getattr(reading, name)) is None else value for name in _KEPT)
        fields = (time, time, time, score, score, score, *kept, *place, reading.status, entropy)
        row = np.array([fields], self._tiers[0].rows.dtype)[0]
        for tier in self._tiers:
            tier.add(row)

    def stretch(self, start: float, end: float, most: int) -> tuple[Rows, NDArray[np.float64]]:
        """About `most` rows or fewer, and their entropy at the series' present scales.

        Scores by another rule than the present one are left out: they have another axis.
        """
        step = next((step for step in _STEPS if step * most >= end - start), _STEPS[-1])
        covering = [tier for tier in self._tiers if tier.covers(start)] or self._tiers[-1:]
        rows = ([tier for tier in covering if tier.width <= step] or covering[:1])[-1].rows
        first, stop = bisect_left(rows["last"], start), bisect_right(rows["first"], end)
        merged = _merged(rows[max(first - 1, 0) : stop + 1], step)
        other = [at for at, (_, one) in enumerate(self._plans) if one.rule != self.present.rule]
        for name in ("score", "low", "high", "score_low", "score_high") if other else ():
            merged[name][np.isin(merged["plan"], other)] = np.nan
        return merged, merged["entropy"][:, self._columns]

    def latest(self, count: int) -> tuple[Rows, NDArray[np.float64]]:
        """The last Readings since the line was last cut, and their entropy."""
        rows = self._tiers[0].rows[-count:]
        rows = rows[rows["piece"] == self._piece]
        return rows, rows["entropy"][:, self._columns]

    def scores(self, count: int) -> NDArray[np.float64]:
        """Those of the last Readings since the line was last cut; NaN where there is none."""
        rows = self._tiers[0].rows[-count:]
        scores: NDArray[np.float64] = rows["score"][rows["piece"] == self._piece]
        return scores

    def at(self, time: float) -> Past | None:
        """The kept Reading nearest to a time, unless there was none about then."""
        tier = next((tier for tier in self._tiers if tier.covers(time)), self._tiers[-1])
        after = bisect_left(tier.rows["time"], time)
        near = tier.rows[max(after - 1, 0) : after + 1]
        if not len(near):
            return None
        past = self.past(near[np.abs(near["time"] - time).argmin()])
        reach = max(tier.width, self._patience(past.series) / 2)
        return past if abs(past.reading.time - time) <= reach else None

    def everything(self) -> Rows:
        """All that is kept, each time at its finest. No Reading is counted in two rows."""
        kept = self._tiers[-1].rows
        for tier in reversed(self._tiers[:-1]):
            finer = tier.rows
            if len(finer):
                kept = kept[kept["first"] < finer["first"][0]]
                later = finer["first"] > kept["last"].max(initial=-math.inf)
                kept = np.concatenate([kept, finer[later]])
        return kept.copy()

    @property
    def settings(self) -> list[Settings]:
        """All that it has been measured with."""
        return [settings for _, settings in self._plans]

    def past(self, row: np.void) -> Past:
        series, settings = self._plans[row["plan"]]
        entropy = row["entropy"][np.searchsorted(self.scales, series.scales)]
        curve = None if np.isnan(entropy).all() else Curve(np.array(series.scales), entropy)
        group, method = series.key
        kept: dict[str, Any] = {name: float(row[name]) for name in _KEPT if not np.isnan(row[name])}
        kept["scored"] = float(row["score"])
        reading = Reading(float(row["time"]), group, method, row["status"].decode(), curve, **kept)
        return Past(reading, series, settings, int(row["count"]), int(row["faults"]))

    def _allocate(self, scales: list[int], room: int) -> None:
        row_size = row_type(len(scales)).itemsize * 9 // 8
        rows = max(room // row_size, 30)
        day, hours = min(1440, rows // 3), min(2880, rows // 3)
        shapes = [(min(14_400, rows - day - hours), 0.0), (hours, _HOURS / hours), (day, DAY / day)]
        tiers = [_Tier(capacity, width, len(scales)) for capacity, width in shapes]
        for tier, old in zip(tiers, self._tiers, strict=False):
            tier.inherit(old, [scales.index(scale) for scale in self.scales])
        self._tiers, self.scales = tiers, scales
        self.size = row_size * sum(tier.capacity for tier in tiers)

    @staticmethod
    def _patience(series: Series) -> float:
        """The longest wait between two Readings that is not a hole."""
        return 2.5 * series.hop / series.rate if series.rate else 2.5 * series.hop + 10


def _merged(rows: Rows, step: float) -> Rows:
    """One row for each `step` seconds of each piece."""
    if not len(rows):
        return rows.copy()
    bins, pieces = rows["last"] // step, rows["piece"]
    starts = np.flatnonzero(np.r_[True, (bins[1:] != bins[:-1]) | (pieces[1:] != pieces[:-1])])
    ends = np.r_[starts[1:], len(rows)] - 1
    good = np.maximum.reduceat(np.where(np.isnan(rows["score"]), -1, np.arange(len(rows))), starts)
    merged: Rows = rows[np.where(good < 0, ends, good)]
    merged["first"], merged["last"] = rows["first"][starts], rows["last"][ends]
    for name, join in (("low", np.fmin), ("high", np.fmax), ("count", np.add), ("faults", np.add)):
        merged[name] = join.reduceat(rows[name], starts)
    return merged
