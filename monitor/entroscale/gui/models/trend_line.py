"""One series' past in memory that never grows: its latest Readings, and ever fewer older ones."""

import math
from bisect import bisect_left, bisect_right
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from entroscale.conditioning import spectrum
from entroscale.core.stream import Samples
from entroscale.engine.reading import Reading, Series
from entroscale.engine.settings import Settings
from entroscale_kernels.curve import Curve

DAY = 86_400.0
_HOURS = 14_400.0  # s that the middle tier covers
_STEPS = (0.25, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300)  # s; round, so that bins do not shimmer

_KEPT = ("left_out", "score_low", "score_high", "start")  # of a Reading, beside its curve
_NO_SPECTRUM = np.full(spectrum.BANDS, np.nan)

Rows = NDArray[Any]


def row_type(scales: int) -> np.dtype[Any]:
    """A row is one true Reading, standing for the `count` Readings from `first` to `last`.

    `low` and `high` bound their scores, `total` is the sum, and `faults` of them had none. Only
    rows of one `piece` may be joined by a line.
    """
    times = [(name, "f8") for name in ("time", "first", "last")]
    scores = [(name, "f8") for name in ("score", "low", "high", "total", *_KEPT)]
    counts = [(name, "u4") for name in ("count", "faults", "piece", "plan")]
    curves = [("spectrum", "f2", (spectrum.BANDS,)), ("entropy", "f8", (scales,))]
    return np.dtype([*times, *scores, *counts, ("status", "S16"), *curves])


class Past(NamedTuple):
    """A Reading that was kept, how it was measured, and the Readings that it stands for."""

    reading: Reading
    series: Series
    settings: Settings
    stands_for: int
    faults: int


class Tier:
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
            self._make_room()
        self._store[self._count] = row
        self._count += 1
        return None

    def forget_from(self, time: float) -> None:
        self._count = bisect_left(self.rows["last"], time)

    def inherit(self, old: "Tier", columns: list[int]) -> None:
        kept = old.rows[-self.capacity :]
        self._count, self.whole = len(kept), old.whole and len(kept) == len(old.rows)
        for name in (kept.dtype.names or ())[:-1]:
            self.rows[name] = kept[name]
        self.rows["entropy"][:, columns] = kept["entropy"]

    def _make_room(self) -> None:
        self._store[: self.capacity] = self._store[-self.capacity :]
        self._count, self.whole = self.capacity, False

    def _share_a_bin(self, one: np.void, other: np.void) -> bool:
        same_bin = one["last"] // self.width == other["last"] // self.width
        return bool(same_bin and all(one[name] == other[name] for name in ("piece", "plan")))


def _absorb(kept: np.void, row: np.void) -> None:
    """The newest good Reading stands for its bin."""
    if not row["faults"] or kept["faults"] == kept["count"]:
        for name in ("time", "score", "status", "spectrum", "entropy", *_KEPT):
            kept[name] = row[name]
    kept["last"] = row["last"]
    kept["low"] = np.fmin(kept["low"], row["low"])
    kept["high"] = np.fmax(kept["high"], row["high"])
    kept["total"] += row["total"]
    kept["count"] += 1
    kept["faults"] += row["faults"]


class Line:
    """It takes about `room` bytes. Not safe for threads by itself."""

    def __init__(self, series: Series, settings: Settings, room: int) -> None:
        self._plans: list[tuple[Series, Settings]] = []
        self.scales: list[int] = []
        self._tiers: list[Tier] = []
        self._piece = self._plan = 0
        self._newest = -math.inf
        self.size = 0  # bytes
        self.follow(series, settings, room)

    @property
    def series(self) -> Series:
        return self._plans[self._shown][0]

    @property
    def settings(self) -> Settings:
        return self._plans[self._shown][1]

    @property
    def _shown(self) -> int:
        """The plan whose scales and score the views have on their axes."""
        return self._plan

    @property
    def _columns(self) -> NDArray[np.intp]:
        return np.searchsorted(self.scales, self.series.scales)

    @property
    def start(self) -> float:
        firsts = (tier.rows["first"][0] for tier in self._tiers if len(tier.rows))
        return float(min(firsts, default=math.inf))

    def follow(self, series: Series, settings: Settings, room: int) -> None:
        """Say how the next Readings are measured."""
        if self._plans and series.recipe != self._plans[self._plan][0].recipe:
            self.cut()
        if (series, settings) not in self._plans:
            self._plans.append((series, settings))
        self._plan = self._plans.index((series, settings))
        if not set(series.scales) <= set(self.scales):
            self._allocate(sorted({*self.scales, *series.scales}), room)

    def cut(self, time: float = math.inf) -> None:
        """Start a new piece, and forget whatever came at or after `time`."""
        self._piece += 1
        for tier in self._tiers:
            tier.forget_from(time)

    def add(self, reading: Reading) -> None:
        if not 0 < reading.time - self._newest <= self._patience(self._plans[self._plan][0]):
            self.cut(reading.time)
        self._newest = reading.time
        row = self._row(reading, self._piece)
        for tier in self._tiers:
            tier.add(row)

    def _row(self, reading: Reading, piece: int) -> np.void:
        time, curve = reading.time, reading.curve
        entropy = np.full(len(self.scales), np.nan)
        if curve:
            entropy[np.searchsorted(self.scales, curve.scales)] = curve.entropy
        score = math.nan if reading.score is None else reading.score
        scores = (score, score, score, reading.score or 0.0)
        faults = 1 if reading.score is None else 0
        counts = (1, faults, piece, self._plan)
        kept = (math.nan if (value := getattr(reading, name)) is None else value for name in _KEPT)
        power = _NO_SPECTRUM if reading.spectrum is None else reading.spectrum
        fields = (time, time, time, *scores, *kept, *counts, reading.status, power, entropy)
        row: np.void = np.array([fields], self._tiers[0].rows.dtype)[0]
        return row

    def stretch(self, start: float, end: float, most: int, of: str | None) -> tuple[Rows, Samples]:
        """About `most` rows or fewer, each with its Readings' mean score, and their mean curves.

        Those are `of` "entropy", at the series' present scales, or of "spectrum". Scores by another
        rule than the present one are left out, and so are other bands: they have another axis.
        """
        step = next((step for step in _STEPS if step * most >= end - start), _STEPS[-1])
        merged, means = [], []
        for rows in self._sources(start, step):
            first, stop = bisect_left(rows["last"], start), bisect_right(rows["first"], end)
            rows = rows[max(first - 1, 0) : stop + 1]
            firsts = _bins(rows, step)
            merged.append(_merged(rows, firsts))
            means.append(_means(rows[of], rows["count"], firsts) if of else np.empty((0, 0)))
        rows, curves = np.concatenate(merged), np.concatenate(means)
        for at, (series, settings) in enumerate(self._plans):
            own = rows["plan"] == at
            if settings.rule != self.settings.rule:
                for name in ("score", "low", "high", "score_low", "score_high"):
                    rows[name][own] = np.nan
            if of == "spectrum" and _bands(series) != _bands(self.series):
                curves[own] = np.nan
        return rows, curves[:, self._columns] if of == "entropy" else curves

    def _sources(self, start: float, step: float) -> list[Rows]:
        """The rows to draw from, each lot after the one before."""
        covering = [tier for tier in self._tiers if tier.covers(start)] or self._tiers[-1:]
        return [([tier for tier in covering if tier.width <= step] or covering[:1])[-1].rows]

    def latest(self, count: int) -> tuple[Rows, Samples]:
        """The last Readings since the line was last cut, and their entropy."""
        rows, own = self._recent(count)
        return rows[own], rows["entropy"][own][:, self._columns]

    def scores(self, count: int) -> Samples:
        """Those of the last Readings since the line was last cut; NaN where there is none."""
        rows, own = self._recent(count)
        scores: Samples = rows["score"][own]
        return scores

    def _recent(self, count: int) -> tuple[Rows, NDArray[np.bool_]]:
        rows = self._tiers[0].rows[-count:]
        return rows, rows["piece"] == self._piece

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
    def all_settings(self) -> list[Settings]:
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
        tiers = [Tier(capacity, width, len(scales)) for capacity, width in shapes]
        for tier, old in zip(tiers, self._tiers, strict=False):
            tier.inherit(old, [scales.index(scale) for scale in self.scales])
        self._tiers, self.scales = tiers, scales
        self.size = row_size * sum(tier.capacity for tier in tiers)

    @staticmethod
    def _patience(series: Series) -> float:
        """The longest wait between two Readings that is not a hole."""
        return 2.5 * series.hop / series.rate if series.rate else 2.5 * series.hop + 10


def _bands(series: Series) -> list[float]:
    return spectrum.edges(series.rate or 1, series.window).tolist() if series.window else []


def _bins(rows: Rows, step: float) -> NDArray[np.intp]:
    """The first row of each `step` seconds of each piece."""
    bins, pieces = rows["last"] // step, rows["piece"]
    turns = np.r_[True, (bins[1:] != bins[:-1]) | (pieces[1:] != pieces[:-1])]
    return np.flatnonzero(turns[: len(rows)])


def _means(values: Rows, counts: Rows, firsts: NDArray[np.intp]) -> Samples:
    """Of each bin's (rows, columns), leaving NaN out."""
    values = values.astype(np.float64)
    if len(firsts) < len(values):
        known = np.isfinite(values)
        weights = np.where(known, counts[:, np.newaxis], 0)
        sums = np.add.reduceat(np.where(known, values, 0) * weights, firsts)
        with np.errstate(invalid="ignore"):
            values = sums / np.add.reduceat(weights, firsts)
    return values


def _merged(rows: Rows, firsts: NDArray[np.intp]) -> Rows:
    if not len(rows):
        return rows.copy()
    ends = np.r_[firsts[1:], len(rows)] - 1
    merged: Rows = rows[ends]
    merged["first"] = rows["first"][firsts]
    merged["time"] = (merged["first"] + merged["last"]) / 2
    joins = {"low": np.fmin, "high": np.fmax, "total": np.add, "count": np.add, "faults": np.add}
    for name, join in joins.items():
        merged[name] = join.reduceat(rows[name], firsts)
    with np.errstate(invalid="ignore"):
        merged["score"] = merged["total"] / (merged["count"] - merged["faults"])
    interval = np.column_stack([rows["score_low"], rows["score_high"]])
    merged["score_low"], merged["score_high"] = _means(interval, rows["count"], firsts).T
    return merged
