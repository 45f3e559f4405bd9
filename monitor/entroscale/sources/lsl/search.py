"""Finding the stream that a name means, and the one that may take its place when it is gone."""

import math
from collections.abc import Callable

from entroscale.core.errors import InputError
from entroscale.sources.lsl import discovery

_OVERLAP = 2.0  # s that a restarted sender may have run beside the one that it replaces


class Search:
    """`previous` is the stream last connected to; `heard` is when it last was, on its own clock."""

    def __init__(self, name: str, say: Callable[[str], None]) -> None:
        self.previous: discovery.Offer | None = None
        self.heard = -math.inf
        self._name, self._say = name, say

    def pick(self, found: list[discovery.Offer]) -> discovery.Offer | None:
        named = [offer for offer in found if self._name in offer.selectors]
        if self.previous is not None:
            return self._successor(self.previous, named, found)
        if len(named) > 1:
            raise InputError(self._choice(named, found))
        if not named:
            others = ", ".join(discovery.selector(offer, found) for offer in found)
            self._say(f"Waiting for {self._name}; in reach: {others or 'no stream'}")
        return named[0] if named else None

    def _successor(
        self, previous: discovery.Offer, named: list[discovery.Offer], found: list[discovery.Offer]
    ) -> discovery.Offer | None:
        """The same source again, or a new one on its computer that did not run beside it."""
        if previous in named:
            return previous
        near = [offer for offer in named if offer.host == previous.host]
        same = [offer for offer in near if offer.source_id == previous.source_id != ""]
        newer = [offer for offer in near if offer.created > self.heard - _OVERLAP]
        for candidates in (same, newer):
            if len(candidates) == 1:
                return candidates[0]
        if named:
            self._say(f"Not reconnecting: {self._choice(named, found)}")
        return None

    def _choice(self, named: list[discovery.Offer], found: list[discovery.Offer]) -> str:
        rivals = [*found, *filter(None, [self.previous])]
        options = " or ".join(f"{discovery.selector(o, rivals)} (on {o.host})" for o in named)
        return f"it is not clear which stream {self._name} means; name {options}"
