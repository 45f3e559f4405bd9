"""Part of a recording, as a recording of its own that keeps the whole one's clock."""

import math
from bisect import bisect_right
from dataclasses import replace

import numpy as np

from entroscale.core.stream import Anchor
from entroscale.formats.recording import Cue, Recording, Signal, Track


def excerpt(recording: Recording, start: float, end: float) -> Recording:
    """The samples taken from `start` seconds on and before `end`; no other is ever read.

    An interval counts at the beat that ends it.
    """
    firsts = {track: _samples_before(track, start) for track in recording.tracks}
    parts = {t: _part(t, first, _samples_before(t, end)) for t, first in firsts.items()}
    # An empty track goes, unless it is the last of its name: a channel asked for must be found.
    for track in recording.tracks:
        namesakes = sum(other.stream.name == track.stream.name for other in parts)
        if not parts[track].n_samples and namesakes > 1:
            del parts[track]

    def moved(cue: Cue) -> Cue:
        reached = {t: at - firsts[t] for t, at in cue.positions.items() if t in parts}
        positions = {parts[track]: max(0, at) for track, at in reached.items()}
        return replace(cue, positions=positions, opens=cue.opens and parts.get(cue.opens))

    return replace(
        recording,
        signals=tuple(Signal(parts[s.track], s.row) for s in recording.signals if s.track in parts),
        markers=tuple(marker for marker in recording.markers if start <= marker.time < end),
        cues=tuple(map(moved, recording.cues)),
    )


def _samples_before(track: Track, time: float) -> int:
    rate, anchors = track.stream.rate, track.anchors
    if time == math.inf:
        return track.n_samples
    if rate is None:
        return 0 if track.times is None else int(np.searchsorted(track.times, time))
    at = bisect_right(anchors, time, key=lambda anchor: anchor.time + anchor.drift) - 1
    if at < 0:
        return 0
    anchor = anchors[at]
    stop = anchors[at + 1].start if at + 1 < len(anchors) else track.n_samples
    return min(stop, anchor.start + math.ceil((time - anchor.time - anchor.drift) * rate - 1e-6))


def _part(track: Track, first: int, stop: int) -> Track:
    return replace(
        track,
        n_samples=stop - first,
        load=lambda rows, low, high: track.load(rows, first + low, first + high),
        anchors=_anchors(track, first, stop),
        times=None if track.times is None else track.times[first:stop],
        normal=None if track.normal is None else track.normal[first:stop],
    )


def _anchors(track: Track, first: int, stop: int) -> tuple[Anchor, ...]:
    """Sample `first` starts a segment, so that the first window begins with it."""
    at = max(0, bisect_right(track.anchors, first, key=lambda anchor: anchor.start) - 1)
    before, rate = track.anchors[at], track.stream.rate
    elapsed = (first - before.start) / rate if rate else 0.0
    anchors = [Anchor(0, before.time + elapsed, 0, before.drift)]
    cut = before.index + first - before.start  # samples that the first segment has lost
    for anchor in track.anchors[at + 1 :]:
        cut = cut if anchor.index else 0
        if anchor.start < stop:
            anchors.append(replace(anchor, start=anchor.start - first, index=anchor.index - cut))
    return tuple(anchors)
