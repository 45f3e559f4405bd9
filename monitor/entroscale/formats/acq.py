"""BIOPAC's .acq, through bioread. Each channel keeps its own rate."""

import logging
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from entroscale.core import roles
from entroscale.core.stream import Channel, Marker, Samples
from entroscale.formats.faults import (
    check_inflation,
    checked_channel_count,
    checked_rate,
    damaged,
    unreadable,
)
from entroscale.formats.options import ReadOptions
from entroscale.formats.recording import Recording
from entroscale.formats.text.pace import anchors_of
from entroscale.formats.tracks import StoredChannel, in_order, signals_of, split_triggers, times_of

_APPENDED = "apnd"  # the event at which recording went on after a pause


def read(path: Path, options: ReadOptions) -> Recording:
    file = _datafile(path)
    base = checked_rate(path, float(file.samples_per_second))
    events = sorted(file.event_markers or (), key=lambda event: event.sample_index)
    segments = [event for event in events if event.type_code == _APPENDED]
    pauses = _pauses(segments, base)
    stored = []
    for key, channel in enumerate(file.channels):
        rate, count = checked_rate(path, float(channel.samples_per_second)), channel.point_count
        starts = ((-(-at // channel.frequency_divider), pause) for at, pause in pauses.items())
        anchors = anchors_of({at: pause for at, pause in starts if at < count}, rate, 0.0)
        described = Channel(channel.name, channel.units, roles.kind(channel.name))
        if count:
            stored.append(StoredChannel(key, described, rate, count, anchors))

    def load(keys: Sequence[int], start: int, stop: int) -> Samples:
        chosen = (file.channels[key] for key in keys)
        with np.errstate(all="ignore"):
            rows = [
                c.raw_data[start:stop] * float(c.raw_scale_factor) + c.raw_offset for c in chosen
            ]
        return np.array(rows, np.float64)

    stored, markers = split_triggers(stored, load)
    noted = [event for event in events if event.type_code != _APPENDED]
    times = times_of(
        np.array([e.sample_index for e in noted], int), base, anchors_of(pauses, base, 0.0)
    )
    markers += [Marker(t, e.text or e.type) for t, e in zip(times.tolist(), noted, strict=True)]
    first = segments[0].date_created_utc if segments and not segments[0].sample_index else None
    signals = signals_of(path.stem, stored, load)
    began = first and first.replace(tzinfo=None)
    return Recording(path, "AcqKnowledge", signals, in_order(markers), began=began)


def _datafile(path: Path) -> Any:
    try:
        from bioread.reader import Reader
    except ImportError:
        reason = "BIOPAC's files need the package bioread. Install it with: pip install bioread"
        raise unreadable(path, reason) from None
    logging.getLogger("bioread").disabled = True  # it would write to standard error
    # bioread makes room for all that the header claims, and leaves zeros where the file ends.
    header, size = Reader.read_headers(str(path)), path.stat().st_size
    if header.datafile is None:
        raise damaged(path, "its header is not AcqKnowledge's")
    checked_channel_count(path, len(header.datafile.channels))
    if header.data_start_offset + header.data_length > size:
        raise damaged(path, "it is cut off before the end of its samples")
    check_inflation(path, size, sum(channel.data_length for channel in header.datafile.channels))
    return Reader.read(str(path)).datafile


def _pauses(segments: Sequence[Any], rate: float) -> dict[int, float]:
    """The seconds before each appended segment, where the file dates them."""
    pauses = {int(event.sample_index): 0.0 for event in segments if event.sample_index > 0}
    for before, event in pairwise(segments):
        if before.date_created_utc and event.date_created_utc and event.sample_index > 0:
            apart = (event.date_created_utc - before.date_created_utc).total_seconds()
            lasted = (event.sample_index - before.sample_index) / rate
            pauses[int(event.sample_index)] = max(0.0, apart - lasted)
    return pauses
