"""The one engine: a source's events in, hops and news out. It is synchronous and has no clock."""

from collections.abc import Iterator, Sequence

from entroscale.core.chunk import Chunk
from entroscale.core.errors import SettingsError
from entroscale.core.events import Notice
from entroscale.core.stream import Stream
from entroscale.engine import planning
from entroscale.engine.history import History
from entroscale.engine.hop import Hop
from entroscale.engine.intervals import Intervals
from entroscale.engine.reading import Changed, Cycles, Filling, Planned, Trace
from entroscale.engine.settings import FIELDS, Settings
from entroscale.engine.waveform import Waveform

Product = Hop | Trace | Filling | Cycles | Planned | Changed | Notice


class Analysis:
    """Keeps a pipeline for each part of the plan that the settings and the open streams give.

    A channel that is nowhere to be found is an error once `expected` streams have opened.
    """

    def __init__(self, settings: Settings, expected: int = 1, mark_beats: bool = False) -> None:
        self.settings = settings
        self.expected = expected
        self.plan = planning.Plan()
        self.streams: dict[str, Stream] = {}
        self.time = 0.0
        self._mark_beats = mark_beats
        self._unfinished = False
        self._histories: dict[str, History] = {}
        self._pipelines: list[Waveform | Intervals] = []

    def plan_for(self, settings: Settings) -> planning.Plan:
        """What `settings` would mean now; raises SettingsError if they do not suit the streams."""
        streams = list(self.streams.values())
        plan = planning.plan(streams, settings, complete=len(streams) >= self.expected)
        return planning.with_beat_marks(plan) if self._mark_beats else plan

    def open(self, stream: Stream) -> list[Product]:
        """Take a stream. One that replaces another of its name may no longer suit the settings."""
        returning = stream.name in self.streams
        self.streams = {**self.streams, stream.name: stream}
        self._histories[stream.name] = History(stream)
        self._pipelines = [p for p in self._pipelines if stream.name not in p.plan.streams]
        try:
            return self._adopt(self.plan_for(self.settings))
        except SettingsError as refusal:
            if not returning:
                raise
            rest = planning.Plan(tuple(pipeline.plan for pipeline in self._pipelines))
            return [Notice(f"Not measuring {stream.name}: {refusal}", "alert"), *self._adopt(rest)]

    def change(self, settings: Settings, afresh: bool = False) -> list[Product]:
        """Go on with other settings; if they raise SettingsError, nothing has changed.

        With `afresh`, even the pipelines that they do not touch are built anew.
        """
        before, after = self.settings.without_alarms(), settings.without_alarms()
        plan = self.plan_for(settings)
        self.settings = settings
        if afresh:
            self._pipelines = []
        differences = [
            f"{name} {after.text(name) or 'default'}"
            for name in FIELDS
            if getattr(before, name) != getattr(after, name)
        ]
        news = [Changed(self.time, f"Settings: {', '.join(differences)}")] if differences else []
        return [*news, *self._adopt(plan)]

    def history(self, seconds: float = float("inf")) -> list[Chunk]:
        """The latest chunks of all streams, in the order of time; older ones are forgotten."""
        chunks = [chunk for kept in self._histories.values() for chunk in kept.chunks(seconds)]
        return sorted(_in_strides(chunks), key=lambda chunk: chunk.start + chunk.drift)

    def push(self, chunk: Chunk) -> Iterator[Product]:
        if len(chunk):
            self.time, self._unfinished = max(self.time, chunk.end), True
            self._histories[chunk.stream.name].push(chunk)
            for pipeline in self._pipelines:
                if chunk.stream.name in pipeline.plan.streams:
                    yield from pipeline.push(chunk)

    def finish(self) -> Iterator[Product]:
        """What waited for the end of the signal."""
        unfinished, self._unfinished = self._unfinished, False
        for pipeline in self._pipelines if unfinished else ():
            yield from pipeline.finish()

    def _adopt(self, plan: planning.Plan) -> list[Product]:
        """Keep the pipelines that are unchanged; bring new ones up to now, with no hops."""
        products: list[Product] = [Notice(n) for n in plan.notes if n not in self.plan.notes]
        products.append(Planned(self.settings, plan.series))
        running, self._pipelines, self.plan = self._pipelines, [], plan
        for part in plan.parts:
            pipeline = next((p for p in running if p.plan == part), None)
            if pipeline is None:
                pipeline = part.start()
                past = [c for c in self.history() if c.stream.name in pipeline.plan.streams]
                replayed = (product for chunk in past for product in pipeline.push(chunk))
                products += [p for p in replayed if isinstance(p, Trace | Cycles)]
            self._pipelines.append(pipeline)
        return products


def _in_strides(chunks: Sequence[Chunk]) -> Iterator[Chunk]:
    """Cut to 5 s or less, so that no stream runs far ahead of another."""
    for chunk in chunks:
        stride = max(1, int(5 * (chunk.stream.rate or 0)))
        yield from (chunk[start : start + stride] for start in range(0, len(chunk), stride))
