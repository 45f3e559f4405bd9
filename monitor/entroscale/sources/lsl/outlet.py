"""Describing a stream to LSL, for a replayed recording and for Readings alike."""

from typing import Any

from entroscale.core.declared import is_event_type
from entroscale.core.kinds import UNKNOWN
from entroscale.core.stream import Stream
from entroscale.sources.lsl import discovery


def open_outlet(stream: Stream, name: str, content: str, source_id: str) -> Any:
    """A labelled outlet of doubles, or of text for a stream with no channels."""
    pylsl = discovery.library()
    form = "double64" if stream.channels else "string"
    width = len(stream.channels) or 1
    info = pylsl.StreamInfo(name, content, width, stream.rate or 0.0, form, source_id)
    listing = info.desc().append_child("channels")
    for channel in stream.channels:
        entry = listing.append_child("channel")
        entry.append_child_value("label", channel.label)
        entry.append_child_value("unit", channel.unit)
        entry.append_child_value("type", (channel.kind or UNKNOWN).upper())
    return pylsl.StreamOutlet(info)


def content_type(stream: Stream) -> str:
    """LSL's name for what a stream holds."""
    kinds = [channel.kind for channel in stream.channels] or ["markers"]
    kind = max(dict.fromkeys(kinds), key=kinds.count)
    names = {"markers": "Markers", "intervals": "RR", "": "Signal"}
    # A listener would take a stream of triggers, and whatever goes with them, for markers.
    return "Signal" if stream.channels and is_event_type(kind) else names.get(kind, kind.upper())
