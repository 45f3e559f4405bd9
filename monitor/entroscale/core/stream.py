"""What a set of channels is, whether it comes from a file or from LSL."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from entroscale.core.text import plural

Samples = NDArray[np.float64]


@dataclass(frozen=True)
class Channel:
    """One channel's description.

    `kind` is what the source says that it measures, in lower case ("eeg", "ecg", "resp", …), or
    empty. `kinds.of` has the last word. "intervals" means times between heartbeats,
    in `unit` ("s" or "ms").
    """

    label: str
    unit: str = ""
    kind: str = ""


@dataclass(frozen=True)
class Stream:
    """Channels sampled at the same instants. `rate` is None where those are irregular.

    `vetted` intervals come with their publisher's labels, and need no rejection rule. The
    channels of a run recorded in the `first_format` are chosen by the rules of its release.
    """

    name: str
    channels: tuple[Channel, ...]
    rate: float | None
    vetted: bool = False
    first_format: bool = False

    def __hash__(self) -> int:
        return hash(self.name)  # not of a thousand channels

    @property
    def shape(self) -> str:
        """Such as "8 channels at 250 Hz". A stream with no channels holds markers."""
        count = len(self.channels)
        pace = f"at {self.rate:g} Hz" if self.rate else "at no fixed rate"
        return f"{plural(count, 'channel')} {pace}" if count else "markers"

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(channel.label for channel in self.channels)


@dataclass(frozen=True)
class Marker:
    """A named moment, in seconds from the first sample. One with a `duration` is a state."""

    time: float
    text: str
    duration: float = 0.0

    @property
    def end(self) -> float:
        return self.time + self.duration


@dataclass(frozen=True)
class Anchor:
    """Ties sample number `start` of a stream to `time`, in seconds from the first sample.

    With `index` 0 a segment starts here: the stream's first sample, or the first after a gap.
    Otherwise the sample is that far into its segment. `drift` is how far the common clock is
    ahead of `time` from here on, for a device that does not keep its declared rate. A first anchor
    may have a `since`, as in Chunk.
    """

    start: int
    time: float
    index: int = 0
    drift: float = 0.0
    since: float | None = None


def interval_seconds(channel: Channel, values: Samples) -> Samples:
    """Heartbeat intervals in seconds. With no stated unit, one over 10 is in milliseconds."""
    unit = channel.unit.lower()
    if unit == "ms":
        return values / 1000
    if unit == "s":
        return values.copy()
    return np.where(values > 10, values / 1000, values)


def unique_labels(labels: Iterable[str]) -> list[str]:
    """Name blank labels by position ("ch3") and number repeats ("Cz", "Cz-2")."""
    given = [label.strip() or f"ch{i}" for i, label in enumerate(labels, 1)]
    taken = set(given)
    copies: dict[str, int] = {}
    unique = []
    for label in given:
        name, copy = label, copies.get(label, 0) + 1
        while copy > 1 and (name := f"{label}-{copy}") in taken:
            copy += 1
        copies[label] = copy
        taken.add(name)
        unique.append(name)
    return unique
