"""A whole recording through the engine, as fast as it goes and with no hop skipped."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import closing
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Any

from entroscale.conditioning import recognition
from entroscale.conditioning.cycles.cycle import Cycle
from entroscale.core.chunk import Chunk
from entroscale.core.errors import InputError, SettingsError
from entroscale.core.events import Arrived, Seeking
from entroscale.core.losses import origins
from entroscale.core.stream import Samples, Stream
from entroscale.engine import automatic, planning
from entroscale.engine.analysis import Analysis
from entroscale.engine.bridge import counter_rows
from entroscale.engine.channels import Place
from entroscale.engine.crew import Crew, Measured
from entroscale.engine.driver import Driver, News
from entroscale.engine.hop import Hop
from entroscale.engine.intervals import IntervalPlan
from entroscale.engine.reading import Changed, Cycles, Planned, Reading, Readings, Series
from entroscale.engine.settings import Settings, layered
from entroscale.engine.smoothing import Smoother
from entroscale.engine.waveform import WaveformPlan
from entroscale.formats.reading import read, with_seen_kinds
from entroscale.formats.recording import Recording, Track
from entroscale.sources.playback import Playback

_BATCH_HOPS = 32  # measured side by side
_BATCH_VALUES = 2_000_000
_LOOKS = 7  # stretches by which a channel is recognised


def streams_of(recording: Recording) -> list[Stream]:
    """The streams that a recording starts with; one that came back changed counts once."""
    if not recording.signals:
        raise InputError(f"{recording.path} holds no signal to analyse; choose another file")
    first: dict[str, Stream] = {}
    for track in recording.tracks:
        first.setdefault(track.stream.name, track.stream)
    return list(first.values())


def stored_settings(recording: Recording) -> list[Settings]:
    """The settings that a recorded run went through."""
    try:
        return [Settings(**cue.settings) for cue in recording.cues if cue.settings is not None]
    except SettingsError as error:
        raise InputError(
            f"{recording.path} has stored settings that this version cannot use ({error}); "
            "upgrade entroscale"
        ) from None


def overridden(recording: Recording, given: Mapping[str, Any]) -> tuple[Recording, Settings]:
    """Lay `given` over any settings that the recording stores; also return those to start with."""
    if stored_settings(recording):  # which know better than the preset "auto"
        given = {**given, "preset": None}

    def laid_over(stored: Mapping[str, Any]) -> dict[str, Any]:
        # A stored default was nobody's choice, so another method is free to take its own.
        return layered(Settings(**stored).changed(), given)

    cues = tuple(
        cue if cue.settings is None else replace(cue, settings=laid_over(cue.settings))
        for cue in recording.cues
        if not (cue.baselines and "baseline" in given)
    )
    first = next((cue.settings for cue in cues if cue.settings is not None), given)
    named = any(map(given.get, ("channels", "group", "exclude", "ecg", "resp")))
    return replace(recording, cues=cues, complete=recording.complete or named), Settings(**first)


def with_settings(recording: Recording, settings: Settings | None) -> tuple[Recording, Settings]:
    """Exactly these settings throughout; with None, the stored ones or else the defaults."""
    if settings is None:
        return overridden(recording, {})
    if old := [track for track in recording.tracks if track.stream.first_format]:
        today = {track: replace(track.stream, first_format=False) for track in old}
        recording = with_seen_kinds(recording.with_streams(today))
    cues = tuple(cue for cue in recording.cues if cue.opens)
    return replace(recording, cues=cues, complete=True), settings


class FileRun:
    """A recording, with the `driver` that takes the engine through it.

    `plan` raises if the settings do not suit it. A `monitored` run is ready for other settings and
    for being recorded, and an `interactive` one for a window. See `Driver` for `tolerant`. A
    `steady` run has the same settings and streams throughout.
    """

    def __init__(
        self,
        recording: Recording,
        settings: Settings,
        interactive: bool = False,
        tolerant: bool = False,
        monitored: bool = False,
    ) -> None:
        streams = streams_of(recording)
        self.chosen: list[str] = []  # what the preset "auto" has to say
        if settings.automatic:
            choice = automatic.choose(
                settings, streams, partial(_look, recording), recording.duration
            )
            settings, self.chosen = choice.settings, [choice.note]
        self.recording, self.settings = recording, settings
        ranks = {cue.opens.stream.name: cue.rank for cue in recording.cues if cue.opens}
        self._streams = {stream: ranks.get(stream.name, 0) for stream in streams}
        self._stored = stored_settings(recording)
        self.steady = len(self._stored) < 2 and len(recording.tracks) == len(streams)
        expected = len(streams) if recording.complete else len(streams) + 1
        remembers = monitored or bool(recording.cues)
        # Under settings that are not its run's, a recording has no live numbers to agree with.
        restarts = recording.restarts or bool(recording.cues and not self._stored)
        self._analysis = Analysis(settings, expected, interactive, remembers, restarts)
        self.driver = Driver(self._analysis, bool(self._stored), tolerant)

    @cached_property
    def plan(self) -> planning.Plan:
        """For the first settings and all the streams."""
        plan = self._analysis.plan_for(self.settings, self._streams)
        if not plan.parts and len(self._stored) < 2:
            planning.plan(list(self._streams), self.settings)  # raises with the reason
        self.driver.lead = plan.lead
        return plan

    @property
    def scales(self) -> list[int]:
        """Every scale that a Reading of the run can have."""
        series: list[Series] = list(self.plan.series)
        for settings in self._stored[1:]:
            series += self._later_series(settings)
        return sorted({scale for one in series for scale in one.scales})

    def _later_series(self, settings: Settings) -> tuple[Series, ...]:
        ranks = {stream.name: rank for stream, rank in self._streams.items()}
        return planning.plan(list(self._streams), settings, complete=False, ranks=ranks).series

    @property
    def notes(self) -> list[str]:
        whole = {series.stream for series in self.plan.series if series.window is None}
        return [*self.chosen, *self.plan.notes] + [
            f"{track.stream.name} has gaps, so --window all takes its longest stretch"
            for track in self.recording.tracks
            if track.stream.name in whole and len(_stretches(track, self.settings.clean)) > 1
        ]

    @property
    def all_settings(self) -> list[Settings]:
        return [self.settings, *self._stored]

    def check_length(self) -> None:
        """Refuse a recording in which no window can fill, or whose one window is too much."""
        plan, reasons = self.plan, []
        if not self.steady:
            return  # later settings, or a stream that came back changed, may do better
        for part in plan.parts if self.settings.window == "all" else ():
            for track in self.recording.tracks:
                if isinstance(part, WaveformPlan) and track.stream == part.stream:
                    part.check_whole(part.count(max(_stretches(track, self.settings.clean))))
        for series in plan.series:
            tracks = [t for t in self.recording.tracks if t.stream.name == series.stream]
            have = max(max(_stretches(track, self.settings.clean)) for track in tracks)
            if series.rate and (rate := tracks[0].stream.rate):
                have = int(have * series.rate / rate + 1e-6)
            found = series.rate is None and tracks[0].stream.rate is not None
            if found or series.window is None or have >= series.window:
                return
            unit = f"samples at {series.rate:g} Hz" if series.rate else "beats"
            between = " between gaps" if any(track.n_gaps for track in tracks) else ""
            reasons.append(f"{have} {unit}{between}, and a window takes {series.window}")
        losses = not self.settings.clean and any(
            len(_stretches(track, bridged=True)) <= track.n_gaps for track in self.recording.tracks
        )
        raise SettingsError(
            f"{self.recording.path.name} has at most {reasons[0]}; shorten --window "
            f"(and lower --scales), or use {'--clean' if losses else '--window all'}",
            "window",
        )

    def why_no_reading(self) -> SettingsError:
        """For a run that passed `check_length`, and still gave none."""
        name, whole = self.recording.path.name, self.settings.window == "all"
        remedy = "" if whole else "shorten --window (and lower --scales), or use --window all"
        for part in self.plan.parts:
            if isinstance(part, IntervalPlan) and part.series and part.heart:
                found = cycles(self.recording, replace(part, series=()))
                beats = [cycle.accepted for cycle in found if cycle.kind == "beat"]
                if 2 * sum(beats) <= len(beats) or not remedy:
                    remedy = "look at its trace, and take a lead whose R waves stand out"
                return SettingsError(
                    f"no window fills in {name}: {len(beats)} beats were found in "
                    f"{part.heart.label}, and {beats.count(False)} of them left out; {remedy}"
                )
        return SettingsError(f"no window fills in {name}; {remedy or 'record for longer'}")

    def readings(self) -> Iterator[Reading]:
        for news in self.events():
            if isinstance(news, Readings):
                yield from news.readings

    def events(
        self, at_once: int = _BATCH_HOPS, processes: bool = False
    ) -> Iterator[News | Readings]:
        """The whole run's, with `Readings` for hops. No Reading follows a plan that outdates it.

        A long run may be measured in further `processes`.
        """
        duration = self.recording.duration if processes else None
        return _measured(self._news(), min(at_once, _BATCH_HOPS), duration)

    def around(self, time: float, seconds: float = 0.0) -> Iterator[News | Readings]:
        """What a `monitored` run gives on a seek: the last windows of waveforms by then.

        At least so many seconds of signal lead up to them. If the run is `steady`, their Readings
        are those of `events`.
        """
        waveforms = [part for part in self.plan.parts if isinstance(part, WaveformPlan)]
        start = time - seconds - max((part.lead for part in waveforms), default=0.0)
        every = {t: tuple(range(len(t.stream.channels))) for t in self.recording.tracks}
        rows = {track: own for track, own in (self._rows or every).items() if track.stream.rate}
        playback = Playback(replace(self.recording, markers=()), max(start, 0.0), rows)
        events = chain([Seeking(time)], playback.until(time), [Arrived()])
        news = chain.from_iterable(map(self.driver.take, events))
        return _measured(one for one in news if not isinstance(one, Hop) or one.series[0].rate)

    @cached_property
    def _rows(self) -> dict[Track, tuple[int, ...]] | None:
        """The only channels to read, if those are known."""
        rows = _needed_rows(self.recording, self.plan.parts) if self.steady else None
        if rows and self.settings.clean:
            return {t: tuple(sorted({*own, *counter_rows(t.stream)})) for t, own in rows.items()}
        return rows

    def _news(self) -> Iterator[News]:
        for event in Playback(self.recording, rows=self._rows).until():
            yield from self.driver.take(event)
        yield from self.driver.finish()


def _look(recording: Recording, place: Place) -> list[Samples]:
    """Stretches from all over a channel."""
    track = next(track for track in recording.tracks if track.stream == place.stream)
    size = min(round(recognition.SECONDS * (place.stream.rate or 0)), track.n_samples)
    starts = {(track.n_samples - size) * at // (_LOOKS - 1) for at in range(_LOOKS)}
    return [track.load([place.row], start, start + size)[0] for start in sorted(starts) if size]


def _measured(
    every: Iterable[News], at_once: int = _BATCH_HOPS, duration: float | None = None
) -> Iterator[News | Readings]:
    batch: list[Hop] = []
    under_way: deque[tuple[list[Hop], Future[Measured]]] = deque()
    smoother = Smoother()

    def flushed(room: int) -> Iterator[Readings]:
        if batch:
            under_way.append((batch.copy(), crew.measure(batch.copy())))
            batch.clear()
        while len(under_way) > room:
            hops, measured = under_way.popleft()
            for hop, readings in zip(hops, measured.result(), strict=True):
                yield Readings(tuple(smoother.smoothed(hop, readings)))

    with closing(Crew(duration)) as crew:
        for news in every:
            if isinstance(news, Hop):
                batch.append(news)
                del news  # so that a large window is freed before the next is cut
                if len(batch) >= at_once or sum(hop.size for hop in batch) >= _BATCH_VALUES:
                    yield from flushed(crew.room)
            else:
                if isinstance(news, Planned | Changed):
                    yield from flushed(0)
                yield news
        yield from flushed(0)


def _stretches(track: Track, bridged: bool) -> list[int]:
    """The samples between gaps. Short losses that are `bridged` count as samples."""
    rate, anchors = track.stream.rate or 0, track.anchors
    stops = [*(anchor.start for anchor in anchors[1:]), track.n_samples]
    lengths: list[int] = []
    began = 0
    for anchor, stop, (origin, since) in zip(anchors, stops, origins(anchors, rate), strict=True):
        first = anchor.index + (
            round((origin - since) * rate) if bridged and since is not None else 0
        )
        if not lengths or not first:
            began = first
            lengths.append(0)
        lengths[-1] = first + stop - anchor.start - began
    return lengths


def _needed_rows(
    recording: Recording, parts: Sequence[planning.Part]
) -> dict[Track, tuple[int, ...]]:
    inputs = [place for part in parts for place in part.inputs]
    rows = {t: {p.row for p in inputs if p.stream == t.stream} for t in recording.tracks}
    return {track: tuple(sorted(own)) for track, own in rows.items() if own}


def analyze(recording: Recording | str | Path, settings: Settings | None = None) -> list[Reading]:
    """Measure a whole recording, window by window, as a live run would and with no hop skipped.

    Parameters
    ----------
    recording : Recording, str or Path
        A file, or what `read` made of one. Use `read` for a file that states no sampling rate.
    settings : Settings, optional
        What to measure, throughout. Without them, a recording that entroscale made goes through
        the settings of its run, and any other takes the defaults: veMSE at 20 scales.

    Returns
    -------
    list of Reading
        One for each window, group and method, in the order in which the windows fill. A window
        that cannot be measured has a Reading too, with a `status` other than "ok" and no score.

    Raises
    ------
    InputError
        If the file cannot be read, or holds no signal.
    SettingsError
        If the settings do not suit it, as when a waveform is shorter than one window.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import numpy as np
    >>> import entroscale as es
    >>> x = es.white_noise(3000, channels=2, seed=0)
    >>> x[0, 1500] = np.nan
    >>> settings = es.Settings(window="10s", hop="10s", scales=3)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "noise.csv")
    ...     np.savetxt(path, x.T, delimiter=",", header="O1,O2", comments="")
    ...     readings = es.analyze(es.read(path, rate=100), settings)
    >>> [(reading.time, reading.status) for reading in readings]
    [(10.0, 'ok'), (20.0, 'missing'), (30.0, 'ok')]
    >>> readings[0].curve.entropy.round(2)
    array([1.82, 1.43, 1.29])
    """
    opened = recording if isinstance(recording, Recording) else read(recording)
    run = FileRun(*with_settings(opened, settings))
    run.check_length()
    return list(run.readings())


def cycles(recording: Recording, plan: IntervalPlan) -> list[Cycle]:
    """Every beat and breath of a recording, in the order of time."""
    pipeline = plan.start()
    events = Playback(recording, rows=_needed_rows(recording, [plan])).until(math.inf)
    products = [
        product
        for event in events
        if isinstance(event, Chunk)
        for product in pipeline.push(event)
        if isinstance(product, Cycles)
    ]
    products += [product for product in pipeline.finish() if isinstance(product, Cycles)]
    return sorted((c for product in products for c in product.cycles), key=lambda c: c.time)
