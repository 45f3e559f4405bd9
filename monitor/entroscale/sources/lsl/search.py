"""Finding the stream that a name means, and the one that may take its place when it is gone."""

import math
from collections.abc import Callable

from entroscale.core import kinds, roles
from entroscale.core.errors import InputError
from entroscale.core.stream import Stream
from entroscale.sources.lsl import discovery, inlet

Suits = Callable[[Stream], bool]

_OVERLAP = 2.0  # s that a restarted sender may have run beside the one that it replaces
# Of one device's streams, a bare name means its leads, else another sign of life, else the rest.
_PREFERRED = ({"eeg", "ecg", "intervals"}, {"ppg", "resp", "eda", "emg", "eog"})


class Search:
    """`previous` is the stream last connected to; `heard` is when it last was, on its own clock."""

    def __init__(self, name: str, say: Callable[[str], None], suits: Suits) -> None:
        self.previous: discovery.Offer | None = None
        self.heard = -math.inf
        self._name, self._say, self._suits = name, say, suits
        self._other_types: set[str] = set()  # of the streams that have run beside it

    def pick(self, found: list[discovery.Offer]) -> discovery.Offer | None:
        named = [offer for offer in found if offer.is_called(self._name)]
        if self.previous is not None:
            return self._successor(self.previous, named, found)
        if len(named) > 1:
            return self._of_one_device(named, found)
        if not named:
            others = ", ".join(discovery.selector(offer, found) for offer in found)
            self._say(f"Waiting for {self._name}; in reach: {others or 'no stream'}")
        return named[0] if named else None

    def _of_one_device(
        self, named: list[discovery.Offer], found: list[discovery.Offer]
    ) -> discovery.Offer:
        """Of streams that differ only in type, the physiological one that the settings suit."""
        types = {offer.type for offer in named}
        if len(types) < len(named) or len({(o.host, o.source_id) for o in named}) > 1:
            raise InputError(self._choice(named, found))
        streams = {offer: inlet.described(self._name, offer) for offer in named}
        suited = {
            offer: {*kinds.of(stream), roles.kind(offer.type)}
            for offer, stream in streams.items()
            if stream and stream.channels and self._suits(stream)
        }
        tiers = ([offer for offer in suited if suited[offer] & wanted] for wanted in _PREFERRED)
        best = next(filter(None, tiers), list(suited))
        if len(best) != 1 or None in streams.values():
            raise InputError(self._choice(named, found))
        self._other_types = types - {best[0].type}
        others = " or ".join(discovery.selector(o, found) for o in named if o != best[0])
        self._say(f"Taking the {best[0].type} stream of {self._name}; for another, name {others}")
        return best[0]

    def _successor(
        self, previous: discovery.Offer, named: list[discovery.Offer], found: list[discovery.Offer]
    ) -> discovery.Offer | None:
        """The same source again, or a new one on its computer that did not run beside it."""
        if previous in named:
            self._other_types |= {offer.type for offer in named} - {previous.type}
            return previous
        named = [offer for offer in named if offer.type not in self._other_types]
        named = [offer for offer in named if offer.type == previous.type] or named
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
