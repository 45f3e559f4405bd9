"""What the runtime tells the outputs, beside the events of the source and the engine."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from entroscale.core.messages import Fault
from entroscale.engine.reading import Key


@dataclass(frozen=True)
class Tick:
    """Sent a few times a second, with or without samples: now, in the run and in each stream."""

    time: float
    streams: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Outages:
    """The series whose latest Reading no longer stands at `time`, each with the reason."""

    time: float
    faults: Mapping[Key, Fault]
    filling: frozenset[Key] = frozenset()  # those that wait for their window


@dataclass(frozen=True)
class Preparing:
    """Whether the kernels are being loaded or, the first time, compiled."""

    busy: bool
