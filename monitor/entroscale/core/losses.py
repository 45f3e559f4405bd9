"""Which gaps are short losses of known length, across which a cleaned window can carry on."""

import math
from collections.abc import Sequence

from entroscale.core.stream import Anchor

LONGEST_LOSS = 2.0  # s; after so long a stream counts as silent
_FEWEST_LOST = 0.9  # samples; a gap with less is a break of unknown length, such as a cut


def is_short_loss(seconds: float, rate: float) -> bool:
    return _FEWEST_LOST / rate <= seconds <= LONGEST_LOSS + 1e-9


def origins(anchors: Sequence[Anchor], rate: float | None) -> list[tuple[float, float | None]]:
    """For each anchor, its chunks' `origin` and `since`."""
    found: list[tuple[float, float | None]] = []
    for before, anchor in zip([None, *anchors], anchors, strict=False):
        if before and anchor.index:
            found.append(found[-1])
        elif before and rate:
            origin, since = found[-1]
            ended = origin + (before.index + anchor.start - before.start) / rate
            first = origin if since is None else since
            found.append((anchor.time, first if is_short_loss(anchor.time - ended, rate) else None))
        else:
            found.append((anchor.time - anchor.index / (rate or math.inf), anchor.since))
    return found
