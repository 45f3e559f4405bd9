"""What an LSL stream declares, checked and tidied."""

import math
from typing import Any

from entroscale.core import limits, roles
from entroscale.core.errors import InputError
from entroscale.core.stream import Channel, Stream, unique_labels
from entroscale.sources.lsl.discovery import Offer

_MOST_VALUES_A_SECOND = 200_000_000

# The types of a last channel that is 1 for a normal interval: by a device, or by a publisher.
FLAGS, VETTED_FLAGS = "normal", "vetted"


def check(offer: Offer) -> None:
    """Refuse a declaration that is absurd, before liblsl sizes its buffers by it."""
    if not 1 <= offer.channels <= limits.MAX_CHANNELS:
        fault = f"{offer.channels} channels, and 1 to {limits.MAX_CHANNELS} are possible"
    elif not (math.isfinite(offer.rate) and 0 <= offer.rate <= limits.MAX_RATE):
        fault = f"{offer.rate:g} Hz, and 0 to {limits.MAX_RATE:.0f} Hz is possible"
    elif offer.rate * offer.channels > _MOST_VALUES_A_SECOND:
        fault = f"over {_MOST_VALUES_A_SECOND} values a second"
    elif offer.format == "unknown":
        fault = "no known channel format"
    else:
        return
    raise InputError(f"stream {offer.name} declares {fault}; correct its sender")


def describe(name: str, offer: Offer, full_info: Any) -> Stream:
    """The stream, with a unique label for each channel whatever its XML lists."""
    if offer.is_markers:
        return Stream(name, (), None)
    node = full_info.desc().child("channels").child("channel")
    entries = []
    for _ in range(offer.channels):
        entries.append([node.child_value(tag).strip() for tag in ("label", "unit", "type")])
        node = node.next_sibling("channel")
    labels = unique_labels(label for label, _, _ in entries)
    channels = tuple(
        Channel(label, _unit(unit), _kind(label, own_type, offer))
        for label, (_, unit, own_type) in zip(labels, entries, strict=True)
    )
    vetted = channels[-1].kind == VETTED_FLAGS
    return Stream(name, channels, offer.rate or None, vetted)


def _unit(unit: str) -> str:
    return {"milliseconds": "ms", "seconds": "s"}.get(unit.lower(), unit)


def _kind(label: str, own_type: str, offer: Offer) -> str:
    if offer.rate == 0 and own_type.lower() in (FLAGS, VETTED_FLAGS):
        return own_type.lower()
    if offer.rate == 0:
        names = [label, own_type] + [offer.type, *offer.name.split()] * (offer.channels == 1)
        is_intervals = own_type.lower() == "intervals" or any(map(roles.is_intervals, names))
        return "intervals" if is_intervals else ""
    if roles.is_trigger(label) or roles.is_trigger(own_type):
        return "stim"
    # The label goes first: bridges often give every channel the stream's own type.
    by_label, by_type = roles.kind(label), roles.kind(own_type) or own_type.lower()
    return by_label or by_type or (roles.kind(offer.type) if offer.channels == 1 else "")
