"""What an LSL stream declares, checked and tidied."""

import math
from typing import Any

from entroscale.core import declared, kinds, limits, roles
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
    entries = _entries(offer, full_info)
    labels = unique_labels(label for label, _, _ in entries)
    channels = tuple(
        Channel(label, declared.unit(unit, own_type), _kind(label, own_type, offer))
        for label, (_, unit, own_type) in zip(labels, entries, strict=True)
    )
    vetted = channels[-1].kind == VETTED_FLAGS
    return Stream(name, channels, offer.rate or None, vetted)


def annotation_texts(offer: Offer, full_info: Any) -> list[str]:
    """What each channel of a one-hot stream of annotations stands for; else nothing."""
    if not declared.is_one_hot(offer.type, offer.format != "string"):
        return []
    return unique_labels(label for label, _, _ in _entries(offer, full_info))


def _entries(offer: Offer, full_info: Any) -> list[tuple[str, str, str]]:
    """Each channel's label, unit and type."""
    node = full_info.desc().child("channels").child("channel")
    if node.empty():
        node = full_info.desc().child("channel")
    entries = []
    for _ in range(offer.channels):
        unit, own_type, *labels = (
            node.child_value(tag).strip() for tag in ("unit", "type", *declared.LABEL_TAGS)
        )
        entries.append((next(filter(None, labels), ""), unit, own_type))
        node = node.next_sibling("channel")
    return entries


def _kind(label: str, own_type: str, offer: Offer) -> str:
    if offer.rate == 0 and own_type.lower() in (FLAGS, VETTED_FLAGS):
        return own_type.lower()
    if offer.rate == 0:
        named = own_type.lower() == "intervals" or any(map(roles.is_intervals, (label, own_type)))
        alone = offer.channels == 1 and declared.names_intervals(offer.name, offer.type)
        return "intervals" if named or alone else ""
    whole = roles.kind(offer.type)
    # "EEG" is what a bridge for several channels says until it is told otherwise.
    return kinds.declared(label, own_type, "" if whole == "eeg" and offer.channels > 1 else whole)
