"""Turning a stream's short losses into missing samples, so that windows and filters carry on."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from entroscale.core import kinds
from entroscale.core.chunk import Chunk
from entroscale.core.losses import is_short_loss
from entroscale.core.stream import Stream


def counter_rows(stream: Stream) -> list[int]:
    """The first channel that numbers the samples or packets, if there is one."""
    row = kinds.counter_row(stream)
    return [] if row is None else [row]


def linked(chunk: Chunk, last: Chunk | None) -> Chunk:
    """The chunk with its `since`, given the one before it."""
    if last is None or not (rate := chunk.stream.rate):
        return chunk
    since = None
    if chunk.continues(last):
        since = last.since
    elif is_short_loss(chunk.start - last.end, rate):
        since = last.origin if last.since is None else last.since
    return chunk if since == chunk.since else replace(chunk, since=since)


class Bridge:
    """Gives `linked` chunks the places that they would have had with no short loss.

    Stamps tell how many samples are lost. A counter that skips where they tell nothing leaves the
    time as it is, so only the sample after the skip is taken as missing: no vector spans that.
    """

    def __init__(self, stream: Stream) -> None:
        self._rate = stream.rate
        self._counter = counter_rows(stream)
        self._counts = np.full(2, np.nan)  # the counter's last values
        self._source: Chunk | None = None
        self._end = (np.nan, 0)  # the origin and index at which the last chunk ended

    def push(self, chunk: Chunk) -> Iterator[Chunk]:
        if self._rate is None:
            yield chunk
            return
        resumes = self._source is None or not chunk.continues(self._source)
        self._source, chunk = chunk, self._without_skips(chunk, resumes)
        if chunk.since is not None:
            index = chunk.index + round((chunk.origin - chunk.since) * self._rate)
            chunk = replace(chunk, origin=chunk.since, index=index, since=None, stamps=None)
        origin, index = self._end
        if origin == chunk.origin and chunk.index > index:
            lost = np.full((len(chunk.samples), chunk.index - index), np.nan)
            yield replace(chunk, samples=lost, index=index, stamps=None)
        elif origin == chunk.origin and resumes:  # a loss that rounds to no sample
            chunk = _missing_at(chunk, np.array([0]))
        self._end = chunk.origin, chunk.index + len(chunk)
        yield chunk

    def _without_skips(self, chunk: Chunk, resumes: bool) -> Chunk:
        if not self._counter:
            return chunk
        before = np.full(2, np.nan) if resumes else self._counts
        counts = np.concatenate([before, chunk.take(self._counter)[0]])
        self._counts = counts[-2:]
        counts = np.where(np.abs(counts) < 2**53, counts, np.nan)
        counts[counts != np.round(counts)] = np.nan  # a counter's values are whole
        steps = np.diff(counts)
        # A counter may step by more than 1, and wraps to 0 or to its step.
        usual = np.where(steps[:-1] >= 0, np.maximum(steps[:-1], 1), np.inf)
        skipped = (steps[1:] > usual) | ((steps[1:] < 0) & (counts[2:] > usual))
        return _missing_at(chunk, np.flatnonzero(skipped)) if skipped.any() else chunk


def _missing_at(chunk: Chunk, places: np.ndarray) -> Chunk:
    samples = chunk.samples.copy()
    samples[:, places] = np.nan
    return replace(chunk, samples=samples)
