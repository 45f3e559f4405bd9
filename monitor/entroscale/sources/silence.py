"""When a stream counts as silent, live and in a recording alike."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from entroscale.core.beat_stamps import LONGEST_PAUSE
from entroscale.core.events import Link
from entroscale.core.stream import Stream
from entroscale.formats.recording import Recording, Track

_SILENCE = 2.0  # s


def patience(stream: Stream) -> float:
    """The seconds without a sample after which it is silent."""
    return max(_SILENCE, 2 / stream.rate) if stream.rate else LONGEST_PAUSE


def silences(recording: Recording) -> list[Link]:
    """When each stream of a recording falls silent and is heard again, in the order of time."""
    spans: dict[str, list[tuple[float, float, float]]] = defaultdict(list)
    for track in recording.tracks:
        wait = patience(track.stream)
        spans[track.stream.name] += [(start, end, wait) for start, end in _segments(track)]
    links = []
    for name, own in spans.items():
        began, _, wait = own[0] if own else (0.0, 0.0, 0.0)
        if began > wait:
            links.append(Link(name, "waiting"))
        links.append(Link(name, "receiving", time=began if began > wait else 0.0))
        resumptions = [*(start for start, _, _ in own[1:]), math.inf]
        for (_, end, wait), resumed in zip(own, resumptions, strict=False):
            if end + wait < min(resumed, recording.duration):
                links.append(Link(name, "silent", time=end + wait))
                links.append(Link(name, "receiving", time=resumed))
    return sorted(links, key=lambda link: link.time)


def _segments(track: Track) -> Iterator[tuple[float, float]]:
    if track.stream.rate:
        firsts = [track.anchors[0], *(a for a in track.anchors[1:] if a.index == 0)]
        stops = [*(anchor.start for anchor in firsts[1:]), track.n_samples]
        for first, stop in zip(firsts, stops, strict=True):
            yield first.time, first.time + (stop - first.start) / track.stream.rate
    elif track.times is not None and track.n_samples:
        pauses = np.flatnonzero(np.diff(track.times) > LONGEST_PAUSE) + 1
        yield from ((float(run[0]), float(run[-1])) for run in np.split(track.times, pauses))
