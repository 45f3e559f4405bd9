"""What the description of an LSL stream means, whether it is live or stored in an XDF file."""

import re
from collections.abc import Sequence

from entroscale.core import roles
from entroscale.core.stream import Marker

LABEL_TAGS = ("label", "name")

_EVENT_TYPES = re.compile(r"(?i)(marker|event|trigger|stim|annotation)s?")
_UNITS = {"milliseconds": "ms", "seconds": "s", "none": ""}
# mne-lsl gives a unit as a power of ten, of the SI unit that goes with the channel's type.
_PREFIXES = {"0": "", "-3": "m", "-6": "µ", "-9": "n", "-12": "p", "-15": "f", "3": "k"}
_SI_UNITS = {
    **dict.fromkeys(("eeg", "ecg", "eog", "emg", "ecog", "seeg", "dbs", "bio", "resp"), "V"),
    **{"mag": "T", "ref_meg": "T", "grad": "T/m", "gsr": "S", "temperature": "°C"},
}


def unit(stated: str, channel_type: str) -> str:
    if (prefix := _PREFIXES.get(stated)) is None:
        return _UNITS.get(stated.lower(), stated)
    base = _SI_UNITS.get(channel_type.lower())
    return prefix + base if base else ""


def is_event_type(stream_type: str) -> bool:
    return _EVENT_TYPES.fullmatch(stream_type.strip()) is not None


def is_one_hot(stream_type: str, numeric: bool) -> bool:
    """Whether it is mne-lsl's, with a channel for each annotation's text."""
    return numeric and stream_type.lower() == "annotations"


def annotations(time: float, labels: Sequence[str], sample: Sequence[float]) -> list[Marker]:
    """A one-hot sample holds the annotation's duration, or -1 for none."""
    return [
        Marker(time, label, value if 0 < value < 1e9 else 0.0)
        for label, value in zip(labels, sample, strict=True)
        if abs(value) > 0
    ]


def names_intervals(stream_name: str, stream_type: str) -> bool:
    words = re.split(r"[\W_]+", f"{stream_name} {stream_type}"[:400])
    return any(map(roles.is_intervals, [stream_name, stream_type, *words]))
