"""Samples on their way from a source to the engine."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from entroscale.core.stream import Samples, Stream


@dataclass(frozen=True, eq=False)
class Chunk:
    """Samples that follow each other without a gap, as (channels, samples).

    The first is sample `index` of a segment that began at `origin` seconds. A chunk whose
    index does not continue its predecessor's comes after a gap.
    """

    stream: Stream
    samples: Samples
    origin: float
    index: int
    drift: float = 0.0  # as in Anchor
    times: Samples | None = None  # of an irregular stream
    normal: NDArray[np.bool_] | None = None  # as in Track
    stamps: Samples | None = None  # LSL's own; add `clock_offset` for this computer's clock
    clock_offset: float = 0.0
    rows: tuple[int, ...] | None = None  # the channels present, if not all were read
    since: float | None = None  # the origin of an earlier segment, if only short losses lie between

    def __len__(self) -> int:
        return int(self.samples.shape[1])

    def __getitem__(self, part: slice) -> Self:
        return replace(
            self,
            samples=self.samples[:, part],
            index=self.index + part.indices(len(self))[0],
            times=None if self.times is None else self.times[part],
            normal=None if self.normal is None else self.normal[part],
            stamps=None if self.stamps is None else self.stamps[part],
        )

    @property
    def start(self) -> float:
        if self.times is not None:
            return float(self.times[0])
        return self.origin + self.index / self._rate

    @property
    def end(self) -> float:
        if self.times is not None:
            return float(self.times[-1])
        return self.origin + (self.index + len(self)) / self._rate

    @property
    def _rate(self) -> float:
        assert self.stream.rate is not None
        return self.stream.rate

    @property
    def clock_zero(self) -> float:
        """Where time 0 lies on this computer's LSL clock, as the last sample tells it."""
        if self.stamps is None:
            return 0.0
        return float(self.stamps[-1] + self.clock_offset - self[-1:].start)

    def sample_times(self) -> Samples:
        if self.times is not None:
            return self.times
        return self.origin + np.arange(self.index, self.index + len(self)) / self._rate

    def count_until(self, time: float) -> int:
        """How many of the samples are complete by `time`."""
        if self.times is not None:
            return int(np.searchsorted(self.times, time, side="right"))
        count = (time - self.origin) * self._rate - self.index + 1e-6
        return int(min(max(count, 0), len(self)))

    def take(self, rows: Sequence[int]) -> Samples:
        """The samples of these channels of the stream."""
        return self.samples[list(rows if self.rows is None else map(self.rows.index, rows))]

    def continues(self, earlier: "Chunk") -> bool:
        return self.index == earlier.index + len(earlier) and self.origin == earlier.origin


def joined(chunks: Sequence[Chunk]) -> list[Chunk]:
    """One stream's chunks, with neighbours made one wherever nothing is lost by it."""
    runs: list[list[Chunk]] = []
    for chunk in chunks:
        last = runs[-1][-1] if runs else None
        if last and chunk.continues(last) and chunk.drift == last.drift:
            runs[-1].append(chunk)
        else:
            runs.append([chunk])
    return [_join(run) for run in runs]


def _join(run: Sequence[Chunk]) -> Chunk:
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(chunk, name) for chunk in run], axis=-1)
        for name in ("samples", "times", "normal", "stamps")
        if getattr(run[0], name) is not None
    }
    return replace(run[0], clock_offset=run[-1].clock_offset, **arrays)
