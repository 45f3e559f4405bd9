"""What each channel of a stream is, by one rule for files and live streams.

Its name goes first, since bridges often give every channel the stream's own type. Then comes the
type that it declares. Where neither rules out a counter or a flag, its first values are looked at.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from entroscale.core import behaviour, roles
from entroscale.core.stream import Channel, Samples, Stream
from entroscale.core.units import microvolts

# Kinds that are measured only if the user names them, and what each is in a message.
NO_SIGNALS = {
    "counter": "a counter",
    "clock": "a clock",
    "stim": "a trigger",
    "status": "a flag or status",
    "sparse": "mostly empty",
}
SPARE = ("aux", "misc", "ref_meg")  # measured only where a stream has nothing else
AMBIENT = ("motion", "temperature")  # grouped only where no channel may be physiological
UNKNOWN = "unknown"  # stands for no kind, where other programs cannot take an empty one

_NO_TYPE = ("", UNKNOWN, "signal", "data", "none", "n/a", "na", "other")
_PIN = re.compile(r"(?i)(\d-)?[a-h]([1-9]|[12]\d|3[0-2])")
_CALIBRATED = re.compile(r"(?i)mm ?hg|cm ?h2o|[kh]?pa|m?l(/(s|min))?|°[cf]?|deg ?[cf]?|n|kg|[cm]m")
_FEWEST_PINS = 16  # the 10–20 system has C1 to C6 and F1 to F10, but no A3 and no B1
_ONLY_PINS = re.compile(r"(?i)(\d-)?([bdegh]\d+|a([3-9]|\d\d)|[cf](1[1-9]|[23]\d))")


def declared(label: str, stated: str, otherwise: str = "") -> str:
    """The kind of a channel with this label and this stated type, in any of its spellings."""
    stated = "" if stated.lower() in _NO_TYPE else stated.lower()
    by_type = roles.no_signal(stated) or roles.kind(stated) or stated
    if by_type in NO_SIGNALS:
        return by_type
    if by_type == "eeg" and (roles.may_be_temporal(label) or roles.may_be_cingulate(label)):
        return by_type  # `of` decides, by its unit and the other channels
    return roles.no_signal(label) or roles.kind(label) or by_type or otherwise


@lru_cache(maxsize=64)
def has_pin_names(stream: Stream) -> bool:
    """Whether its labels number an amplifier's pins, as BioSemi's A1 to D32 do."""
    pins = [label for label in stream.labels if _PIN.fullmatch(label)]
    like_sites = any(re.search("(?i)[acf]", pin) for pin in pins)
    return len(pins) >= _FEWEST_PINS and like_sites and any(map(_ONLY_PINS.fullmatch, pins))


@lru_cache(maxsize=64)
def of(stream: Stream) -> tuple[str, ...]:
    """The kind of each channel, or "" where nothing tells."""
    pinned, cingulate = has_pin_names(stream), _has_cingulate_contacts(stream)
    return tuple(
        "eeg" if _is_in_the_brain(channel, cingulate) else _kind(channel, pinned)
        for channel in stream.channels
    )


def _has_cingulate_contacts(stream: Stream) -> bool:
    """Whether its ACC1, ACC2, … are too many for axes, or lie among other depth electrodes."""
    count = sum(map(roles.may_be_cingulate, stream.labels))
    if count in (0, 3):
        return False
    if count > 3 and count != 6:  # six may be two accelerometers
        return True
    return any(map(roles.is_depth_contact, stream.labels))


def _is_in_the_brain(channel: Channel, cingulate: bool) -> bool:
    """Whether it is declared as EEG, in volts, and its name only looks like a sensor's."""
    label = channel.label
    if channel.kind != "eeg" and not (channel.kind == "motion" and label.startswith("EEG")):
        return False
    named = roles.may_be_temporal(label) or (cingulate and roles.may_be_cingulate(label))
    return named and microvolts(roles.unit(label) or channel.unit) is not None


def _kind(channel: Channel, pinned: bool) -> str:
    if channel.kind not in ("", "eeg"):  # a reader that knows its format has the last word
        stated = roles.no_signal(channel.kind) or channel.kind
        return stated if stated in NO_SIGNALS else roles.no_signal(channel.label) or stated
    if pinned and _PIN.fullmatch(channel.label):
        return "eeg"
    if pinned and re.fullmatch(r"(?i)(\d-)?exg\d", channel.label):
        return "aux"
    return roles.no_signal(channel.label) or roles.kind(channel.label) or channel.kind


def counter_row(stream: Stream) -> int | None:
    """The first channel that numbers the samples or the packets."""
    return of(stream).index("counter") if stream.rate and "counter" in of(stream) else None


@lru_cache(maxsize=64)
def doubtful_rows(stream: Stream) -> tuple[int, ...]:
    """The channels whose values may overrule what is said of them: those with no telling name."""
    if stream.rate is None or len(stream.channels) < 2 or stream.first_format:
        return ()
    pairs = enumerate(zip(stream.labels, of(stream), strict=True))
    return tuple(
        row for row, (label, kind) in pairs if kind not in NO_SIGNALS and not roles.kind(label)
    )


def is_settled(stream: Stream, first: Samples) -> bool:
    """Whether no further sample can change what `seen` or a counter's pace makes of the stream."""
    if stream.rate is None or first.shape[1] >= (size := behaviour.look(stream.rate)):
        return True
    if counter_row(stream) is not None:
        return False
    return all(behaviour.is_surely_a_signal(first[row], size) for row in doubtful_rows(stream))


def seen(stream: Stream, values: Sequence[Samples]) -> Stream:
    """The stream with the kinds that these `values` of its doubtful rows show."""
    rows = doubtful_rows(stream)
    if not rows or stream.rate is None:
        return stream
    found = {row: behaviour.kind(one, stream.rate) for row, one in zip(rows, values, strict=True)}
    for row in found:
        if found[row] in ("stim", "clock") and _is_calibrated(stream.channels[row]):
            found[row] = ""
    lively = any(
        not found[row] and not behaviour.is_blank(one)
        for row, one in zip(rows, values, strict=True)
    )
    named = any(kind not in NO_SIGNALS for row, kind in enumerate(of(stream)) if row not in found)
    if not (lively or named):  # all of a stream may be coarse, or still be waking up
        found = {row: kind for row, kind in found.items() if kind in ("counter", "clock")}
    if len(found) == len(stream.channels) and all(found.values()):
        return stream
    channels = (
        replace(channel, kind=found[row]) if found.get(row) else channel
        for row, channel in enumerate(stream.channels)
    )
    return replace(stream, channels=tuple(channels))


def _is_calibrated(channel: Channel) -> bool:
    """Whether its unit is one that no trigger and no clock has. Volts and counts may be theirs."""
    return _CALIBRATED.fullmatch(channel.unit or roles.unit(channel.label)) is not None


def seen_at_start(stream: Stream, first: Samples) -> Stream:
    """`seen`, for a live stream's `first` samples. Any beyond the look are ignored."""
    size = behaviour.look(stream.rate) if stream.rate else 0
    if all(behaviour.is_surely_a_signal(first[row, :size], size) for row in doubtful_rows(stream)):
        return stream
    return seen(stream, [first[row, :size] for row in doubtful_rows(stream)])
