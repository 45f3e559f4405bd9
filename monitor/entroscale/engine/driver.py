"""Taking the engine through a source's events: streams, stored settings and seeks.

A monitor, a replay and `analyze` all drive it this way, which is why their numbers agree.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from entroscale.core.chunk import Chunk
from entroscale.core.errors import SettingsError
from entroscale.core.events import Arrived, Event, Opened, Rewound, Seeking, StoredSettings
from entroscale.core.messages import Notice, advice
from entroscale.engine.analysis import Analysis, Product
from entroscale.engine.hop import Hop
from entroscale.engine.reading import Filling, Key, Planned
from entroscale.engine.settings import Settings

News = Product | Event


class Driver:
    """Events in; the events that outputs may see, and the engine's products, out.

    It `follows` a recording's stored settings until the user changes one that decides numbers. A
    `tolerant` driver tells of settings that do not suit a stream, where another raises.
    """

    def __init__(self, analysis: Analysis, follows: bool = False, tolerant: bool = False) -> None:
        self.analysis = analysis
        self.settings = self._first = analysis.settings
        self.lead = math.inf  # s of signal that the engine needs before a moment sought
        self._follows = self._awaits_stored = follows
        self._tolerant = tolerant
        self._chooses = analysis.settings.automatic  # the engine may change the settings itself
        self._own_alarms: Settings | None = None  # the user's, which outlast stored ones
        self._held: dict[Key, Hop] | None = None  # each series' last hop on the way to a goal
        self._told: set[Notice] = set()

    def take(self, event: Event) -> Iterator[News]:
        match event:
            case Chunk():
                yield event
                yield from self._passed(self._told_if_unsuited(self.analysis.push(event)))
            case Opened():
                yield from self._open(event)
            case StoredSettings():
                yield from self._take_stored(event)
            case Seeking():
                self.analysis.reset(
                    self._with_alarms(self._first) if self._follows else self.settings
                )
                self._held, self._awaits_stored = {}, self._follows
                yield replace(event, restores=self._follows)
            case Rewound():
                self._awaits_stored = self._follows
            case Arrived():
                yield from self._arrive()
                yield event
            case _:
                yield event

    def change(self, settings: Settings) -> Iterator[News]:
        """Go on with the user's settings. Those that do not suit are told, and change nothing."""
        follows = self._follows and settings.without_alarms() == self.settings.without_alarms()
        try:
            if follows:  # on the way to a goal, earlier ones may be in force
                products = self.analysis.change(self.analysis.settings.with_alarms_of(settings))
            else:
                products = self.analysis.change(settings)
        except SettingsError as refusal:
            yield advice(str(refusal), "alert")
            return
        self._own_alarms, self._chooses = settings, self._chooses or settings.automatic
        self.settings = settings if follows else self.analysis.settings
        self._follows, self._awaits_stored = follows, follows and self._awaits_stored
        yield from self._passed(products)

    def finish(self) -> Iterator[News]:
        return self._passed(self._told_if_unsuited(self.analysis.finish()))

    def preamble(self) -> list[News]:
        """What a recording that begins now must hold to repeat the Readings from here on."""
        analysis = self.analysis
        opened = [Opened(stream, analysis.ranks[name]) for name, stream in analysis.streams.items()]
        return [*opened, *analysis.history(analysis.plan.lead), analysis.planned()]

    def _open(self, event: Opened) -> Iterator[News]:
        analysis, name = self.analysis, event.stream.name
        returning = name in analysis.streams
        rank = analysis.add(event.stream, event.rank)
        yield replace(event, rank=rank)
        if not event.more:
            yield from self._replan(lambda: analysis.replan(name if returning or rank else None))

    def _take_stored(self, event: StoredSettings) -> Iterator[News]:
        if self._follows:
            afresh, self._awaits_stored = self._awaits_stored, False
            settings = self._with_alarms(Settings(**event.settings))
            yield from self._replan(lambda: self.analysis.change(settings, afresh, event.beats))
            if self._held is None:
                self.settings = self.analysis.settings

    def _with_alarms(self, stored: Settings) -> Settings:
        return stored.with_alarms_of(self._own_alarms) if self._own_alarms else stored

    def _replan(self, replan: Callable[[], list[Product]]) -> Iterator[News]:
        try:
            products = replan()
        except SettingsError as refusal:
            if not self._tolerant:
                raise
            products = [advice(str(refusal), "alert")]
        return self._passed(products)

    def _told_if_unsuited(self, products: Iterator[Product]) -> Iterator[Product]:
        """The settings that "auto" chooses may not go with those that the user gave."""
        choosing = self.analysis.next_look < math.inf
        try:
            yield from products
        except SettingsError as refusal:
            if not (choosing and self._tolerant):
                raise
            yield advice(str(refusal), "alert")

    def _arrive(self) -> Iterator[News]:
        """Only now is the plan told, with the last hop of each series that was cut under it."""
        held, self._held = self._held or {}, None
        self.settings = self.analysis.settings
        yield self.analysis.planned()
        current = {series.identity for series in self.analysis.plan.series}
        self.analysis.unsmoothed = {key for key, _ in current}
        for hop in dict.fromkeys(held.values()):
            own = [s for s in hop.series if held.get(s.key) is hop and s.identity in current]
            if own:
                yield self.analysis.with_past(replace(hop, series=tuple(own)))

    def _passed(self, products: Iterable[Product]) -> Iterator[News]:
        return filter(self._passes, products)

    def _passes(self, product: Product) -> bool:
        """Hold back what comes before the first stored settings, or on the way to a goal."""
        held = self._held
        match product:
            case Hop() if self._awaits_stored:
                return False
            case Hop() if held is not None:
                held.update({series.key: product for series in product.series})
                return False
            case Filling() if held is not None and (product.share < 1 or product.fault):
                for key in product.keys:
                    if key in held and held[key].fault is None:
                        del held[key]
            case Planned():
                if self._chooses and not self._follows:
                    self.settings = product.settings
                self.lead = self.analysis.plan.lead if self.analysis.plan.parts else math.inf
                return held is None
            case Notice():
                told = product in self._told
                self._told.add(product)
                return held is None or not told
        return True
