"""The one engine: a source's events in, hops and news out. It is synchronous and has no clock."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from entroscale.core.chunk import Chunk
from entroscale.core.errors import SettingsError
from entroscale.core.messages import Notice, advice
from entroscale.core.stream import Stream
from entroscale.engine import planning
from entroscale.engine.bridge import Bridge, linked
from entroscale.engine.chooser import Chooser
from entroscale.engine.history import History
from entroscale.engine.hop import Hop
from entroscale.engine.intervals import IntervalPlan, Intervals
from entroscale.engine.reading import Changed, Cycles, Filling, Key, Planned, Trace
from entroscale.engine.settings import FIELDS, Settings
from entroscale.engine.waveform import Waveform

Product = Hop | Trace | Filling | Cycles | Planned | Changed | Notice
StoredBeats = Sequence[Mapping[str, Any]]

MOST_SPECTRA = 128  # series of one hop
_BRIDGE_MEMORY = 10.0  # s, which hold the two samples that it remembers


class Analysis:
    """Keeps a pipeline for each part of the plan that the settings and the open streams give.

    A channel that is nowhere to be found is an error once `expected` streams have opened. With
    `remembers` off, a later change of plan starts with empty windows. An `interactive` one also
    finds what only a window shows: spectra, and the beats of a measured ECG. One that `restarts`
    builds every pipeline anew at a change, and takes its first sample for the filters' start.

    Under the preset "auto" nothing is planned until a `Chooser` has had its first look. `settings`
    are then those that it chose.
    """

    def __init__(
        self,
        settings: Settings,
        expected: int = 1,
        interactive: bool = False,
        remembers: bool = True,
        restarts: bool = False,
    ) -> None:
        self.expected = expected
        self._interactive, self._remembers, self._restarts = interactive, remembers, restarts
        self._planned: tuple[object, planning.Plan] = (None, planning.Plan())
        self.reset(settings)

    def reset(self, settings: Settings) -> None:
        """Forget the streams and their samples."""
        self.settings = settings
        self.plan = planning.Plan()
        self.streams: dict[str, Stream] = {}
        self.ranks: dict[str, int] = {}
        self.time = 0.0
        self._chooser = Chooser(settings) if settings.automatic else None
        self._unfinished = False
        self._measured = False  # whether a window has been cut since a stream last joined
        self._last: dict[str, Chunk] = {}
        self._bridges: dict[str, Bridge] = {}
        self._histories: dict[str, History] = {}
        self._pipelines: list[Waveform | Intervals] = []
        self.unsmoothed: set[Key] = set()  # the series whose next hop must bring its past

    @property
    def next_look(self) -> float:
        """When the preset "auto" will look at the signal again, if it has yet to be sure."""
        return self._chooser.next_look if self._chooser else math.inf

    def plan_for(
        self, settings: Settings, streams: Mapping[Stream, int] | None = None
    ) -> planning.Plan:
        """What `settings` would mean for the open streams, or for these, each with its rank.

        Raises SettingsError if they do not suit them. Any thread may ask.
        """
        if streams is None:
            streams = {stream: self.ranks.get(name, 0) for name, stream in self.streams.items()}
        question = list(streams.items()), settings.without_alarms()
        answered, plan = self._planned
        if question != answered:
            ranks = {stream.name: rank for stream, rank in streams.items()}
            complete = len(streams) >= self.expected
            plan = planning.plan(list(streams), settings, complete=complete, ranks=ranks)
            plan = planning.with_beat_marks(plan) if self._interactive else plan
            self._planned = question, plan
        return plan

    def add(self, stream: Stream, rank: int | None = None) -> int:
        """Take a stream, in place of any of its name, and return its rank. `replan` must follow."""
        if rank is None:
            rank = self.ranks.get(stream.name)
        if rank is None:
            rank = max(self.ranks.values(), default=0) + (1 if self._measured else 0)
            self._measured = False
        self.ranks = {**self.ranks, stream.name: rank}
        self.streams = {**self.streams, stream.name: stream}
        self._histories[stream.name], self._bridges[stream.name] = History(stream), Bridge(stream)
        self._last.pop(stream.name, None)
        self._pipelines = [p for p in self._pipelines if stream.name not in p.plan.streams]
        return rank

    def replan(self, excused: str | None = None) -> list[Product]:
        """If the settings do not suit the `excused` stream, the others are measured as before."""
        if len(self.streams) >= self.expected and (chosen := self._choose()):
            return chosen
        try:
            return self._adopt(self.plan_for(self.settings))
        except SettingsError as refusal:
            if excused is None:
                raise
            rest = planning.Plan(tuple(pipeline.plan for pipeline in self._pipelines))
            notice = Notice(f"Not measuring {excused}", "alert", str(refusal))
            return [notice, *self._adopt(rest)]

    def change(
        self, settings: Settings, afresh: bool = False, beats: StoredBeats = ()
    ) -> list[Product]:
        """Go on with other settings; if they raise SettingsError, nothing has changed.

        With `afresh`, every pipeline is built anew. `beats` are those of a recorded `Planned`.
        """
        chooser, same = self._chooser, settings.without_alarms() == self.settings.without_alarms()
        try:
            if settings.automatic:
                self._chooser = Chooser(settings)
                return self._choose() or self._change(settings, afresh, beats)
            products = self._change(settings, afresh, beats)
        except SettingsError:
            self._chooser = chooser
            raise
        self._chooser = chooser.with_alarms_of(settings) if chooser and same else None
        return products

    def _choose(self, ended: bool = False) -> list[Product]:
        """Go on with what the preset "auto" finds now, if that is news."""
        if (chooser := self._chooser) is None:
            return []
        streams = {stream: self._histories[name] for name, stream in self.streams.items()}
        chosen = chooser.choose(streams, self.time, ended)
        if chooser.sure and len(streams) >= self.expected:
            self._chooser = None
        return [advice(chosen.note), *self._change(chosen.settings)] if chosen else []

    def _change(
        self, settings: Settings, afresh: bool = False, beats: StoredBeats = ()
    ) -> list[Product]:
        before, after = self.settings.without_alarms(), settings.without_alarms()
        earlier = {series.key: series.recipe for series in self.plan.series}
        plan = self.plan if before == after and not afresh else self.plan_for(settings)
        self.settings = settings
        if afresh or before.clean != after.clean or (self._restarts and before != after):
            self._pipelines = []
            self._bridges = {name: Bridge(stream) for name, stream in self.streams.items()}
            for chunk in self.history(_BRIDGE_MEMORY) if after.clean else ():
                list(self._bridges[chunk.stream.name].push(chunk))
        differences = [
            f"{name} {after.text(name) or 'default'}"
            for name in FIELDS
            if getattr(before, name) != getattr(after, name)
        ]
        if not differences or before.automatic or after.automatic:
            return self._adopt(plan, beats)
        keys = frozenset(s.key for s in plan.series if earlier.get(s.key) != s.recipe)
        news = Changed(self.time, f"Settings: {', '.join(differences)}", keys)
        return [news, *self._adopt(plan, beats)]

    def history(self, seconds: float = math.inf) -> list[Chunk]:
        """The latest chunks of all streams, in the order of time."""
        chunks = [chunk for kept in self._histories.values() for chunk in kept.chunks(seconds)]
        return sorted(_in_strides(chunks), key=lambda chunk: chunk.start + chunk.drift)

    def planned(self, pipelines: Sequence[Waveform | Intervals] | None = None) -> Planned:
        """The plan as news, with the beats of these pipelines or of all."""
        parts = self.plan.parts
        finding = [part for part in parts if isinstance(part, IntervalPlan)]
        chosen = self._pipelines if pipelines is None else pipelines
        states = [pipeline.state() for pipeline in chosen if isinstance(pipeline, Intervals)]
        return Planned(
            self.settings,
            self.plan.series,
            frozenset(strip for part in parts for strip in part.strips),
            frozenset((p.stream.name, p.label) for part in finding for p in part.inputs),
            tuple(filter(None, states)),
        )

    def push(self, chunk: Chunk) -> Iterator[Product]:
        if not len(chunk):
            return
        self.time, self._unfinished = max(self.time, chunk.end), True
        name = chunk.stream.name
        self._last[name] = chunk = linked(chunk, self._last.get(name))
        if self._remembers or self._chooser:
            self._histories[name].push(chunk)
        for part in self._bridges[name].push(chunk) if self.settings.clean else [chunk]:
            for pipeline in self._pipelines:
                if name in pipeline.plan.streams:
                    yield from map(self._completed, pipeline.push(part))
        if self.time >= self.next_look:
            yield from self._choose()

    def finish(self) -> Iterator[Product]:
        """What waited for the end of the signal."""
        if not self._unfinished:
            return
        self._unfinished = False
        if self.settings.automatic:
            yield from self._choose(ended=True)
        for pipeline in self._pipelines:
            yield from map(self._completed, pipeline.finish())

    def _completed(self, product: Product) -> Product:
        """A hop, with the spectra and the past that it needs; any other product as it is."""
        if not isinstance(product, Hop):
            return product
        self._measured = True
        if self._interactive and len(product.series) <= MOST_SPECTRA:
            product = replace(product, with_spectra=True)
        return self.with_past(product)

    def with_past(self, hop: Hop) -> Hop:
        """The hop, with those before it if its smoothed scores cannot go on from the last ones."""
        keys = {series.key for series in hop.series}
        if not (hop.settings.smooth and keys & self.unsmoothed):
            return hop
        self.unsmoothed -= keys
        pipeline = next(p for p in self._pipelines if any(s.key in keys for s in p.plan.series))
        if isinstance(pipeline, Intervals):
            return replace(hop, earlier=pipeline.hops_since(hop.time - hop.settings.span))
        part = pipeline.plan
        last = self._last.get(part.stream.name)  # None if its stream has only just come back
        chunks = self._past(part, part.lead + last.end - hop.time) if last else []
        sure = part.sure_from(chunks[0]) if chunks and not self._restarts else -math.inf
        return replace(hop, earlier=partial(part.hops, chunks, not self._restarts), sure=sure)

    def _adopt(self, plan: planning.Plan, beats: StoredBeats = ()) -> list[Product]:
        """Keep the pipelines that can go on; bring new ones up to now, with no hops."""
        notes: list[Product] = [advice(n) for n in plan.notes if n not in self.plan.notes]
        paced = {(series.identity, series.hop) for series in self.plan.series}
        self.unsmoothed |= {s.key for s in plan.series if (s.identity, s.hop) not in paced}
        running, self._pipelines, self.plan = self._pipelines, [], plan
        built, past = [], []
        for part in plan.parts:
            paths = part.paths if isinstance(part, IntervalPlan) and part.series else None
            stored = next((state for state in beats if state["inputs"] == paths), None)
            pipeline = None if stored else next((p for p in running if p.adopt(part)), None)
            if pipeline:
                running.remove(pipeline)
            else:
                if isinstance(part, IntervalPlan):
                    pipeline = part.start(stored)
                else:
                    pipeline = part.start(converging=not self._restarts)
                past += self._catch_up(pipeline)
                if stored and isinstance(pipeline, Intervals):
                    pipeline.resume(stored)
                built.append(pipeline)
                self.unsmoothed |= {series.key for series in part.series}
            self._pipelines.append(pipeline)
        return [*notes, self.planned(built), *past]

    def _past(self, part: planning.Part, seconds: float = math.inf) -> list[Chunk]:
        """The latest chunks of a part's streams since the last gap, as its pipeline takes them."""
        chunks = [chunk for chunk in self.history(seconds) if chunk.stream.name in part.streams]
        if not self.settings.clean:
            return [c for c in chunks if c.origin == self._last[c.stream.name].origin]
        bridges = {name: Bridge(self.streams[name]) for name in part.streams}
        return [one for chunk in chunks for one in bridges[chunk.stream.name].push(chunk)]

    def _catch_up(self, pipeline: Waveform | Intervals) -> list[Product]:
        """Give it the recent past, and return what there is to draw and to say."""
        part = pipeline.plan
        chunks = self._past(part)
        products = (product for chunk in chunks for product in pipeline.push(chunk))
        news: list[Product] = [p for p in products if isinstance(p, Trace | Cycles | Filling)]
        whole = all(self._histories[name].whole for name in part.streams)
        if chunks and not whole and any(series.window is None for series in part.series):
            what = f"The window of all begins at {chunks[0].start:.0f} s; earlier signal is gone"
            news.append(Notice(what, "warning"))
        return news


def _in_strides(chunks: Sequence[Chunk]) -> Iterator[Chunk]:
    """Cut to 5 s or less, so that no stream runs far ahead of another."""
    for chunk in chunks:
        stride = max(1, int(5 * (chunk.stream.rate or 0)))
        yield from (chunk[start : start + stride] for start in range(0, len(chunk), stride))
