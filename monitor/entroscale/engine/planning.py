"""What settings mean for the streams at hand: which channels go where, and what to tell."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import TypeVar

from entroscale.conditioning.cycles.breaths import Breaths
from entroscale.conditioning.cycles.heartbeats import Heartbeats
from entroscale.conditioning.filters import FilterDesign
from entroscale.conditioning.resampling import Resampling
from entroscale.core.errors import SettingsError
from entroscale.core.kinds import NO_SIGNALS
from entroscale.core.stream import Channel, Stream
from entroscale.core.units import MICROVOLTS, microvolts
from entroscale.engine import budget, channels, values
from entroscale.engine.channels import Place, UnknownChannelError
from entroscale.engine.intervals import IntervalPlan
from entroscale.engine.methods import METHODS
from entroscale.engine.reading import Key, Series
from entroscale.engine.settings import Settings
from entroscale.engine.sizing import series_of, sizes
from entroscale.engine.waveform import WaveformPlan

Part = WaveformPlan | IntervalPlan
Groups = Mapping[str, Sequence[Place]]
Ranks = Mapping[str, int]
Found = TypeVar("Found")


@dataclass(frozen=True)
class Plan:
    """Independent parts, and notes on what was chosen for the user."""

    parts: tuple[Part, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def series(self) -> tuple[Series, ...]:
        return tuple(series for part in self.parts for series in part.series)

    @property
    def lead(self) -> float:
        return max((part.lead for part in self.parts), default=0.0)


def plan(
    streams: Sequence[Stream],
    settings: Settings,
    *,
    complete: bool = True,
    ranks: Ranks | None = None,
) -> Plan:
    """Unless the streams are `complete`, a channel that none has may still come.

    A stream of a higher rank joined later, and takes no channel's or group's name from the others.
    """
    signals = [stream for stream in streams if stream.channels]
    if streams and complete and not signals:
        raise SettingsError(f"{streams[0].name} holds only markers; name a signal's stream too")
    if not signals or settings.automatic:
        return Plan()
    ranked = {stream.name: (ranks or {}).get(stream.name, 0) for stream in signals}
    return _Planner(signals, settings.without_alarms(), complete, ranked).plan()


def with_beat_marks(planned: Plan) -> Plan:
    """Also find the beats of the first ECG whose waveform is measured, for the window to show."""
    for part in planned.parts:
        leads = [place for place in part.inputs if place.kind == "ecg"]
        if isinstance(part, WaveformPlan) and leads and (part.stream.rate or 0) >= 100:
            marks = IntervalPlan(leads[0], None, (), part.settings, draws=False)
            return replace(planned, parts=(*planned.parts, marks))
    return planned


def cycle_plan(streams: Sequence[Stream], ecg: str | None, resp: str | None) -> IntervalPlan:
    """Finding beats and breaths, with nothing measured."""
    heart = _cycle_channel("ecg", ecg, streams) if ecg else None
    breathing = _cycle_channel("resp", resp, streams) if resp else None
    return IntervalPlan(heart, breathing, (), Settings())


def any_cycle_plan(streams: Sequence[Stream]) -> IntervalPlan:
    """Finding beats, breaths or both, as the channels' labels allow."""
    kinds = {place.kind for stream in streams for place in channels.places(stream)}
    if "resp" not in kinds:
        return cycle_plan(streams, "auto", None)
    return cycle_plan(streams, "auto" if kinds & {"ecg", "intervals"} else None, "auto")


def _cycle_channel(setting: str, name: str, streams: Sequence[Stream]) -> Place:
    if name.lower() == "auto":
        kinds = ("intervals", "ecg") if setting == "ecg" else ("resp",)
        place = channels.find_kind(kinds, streams, setting)
    else:
        place = channels.find(name, streams, setting)
    try:
        if place.stream.rate is not None:
            (Heartbeats if setting == "ecg" else Breaths)(place.stream.rate)
        elif setting == "resp":
            raise ValueError("it has no sampling rate; name a breathing waveform")
    except ValueError as refusal:
        raise SettingsError(f"--{setting} {place.label}: {refusal}", setting) from None
    return place


class _Planner:
    def __init__(
        self, streams: Sequence[Stream], settings: Settings, complete: bool, ranks: Ranks
    ) -> None:
        self._streams, self._settings, self._complete = streams, settings, complete
        self._ranks = ranks
        self._notes: list[str] = []
        self._excluded = {p for name in settings.exclude for p in self._find([name], "exclude")}

    def plan(self) -> Plan:
        s = self._settings
        parts = self._chosen() if s.channels or s.group or s.ecg or s.resp else self._automatic()
        filtered = s.bandpass or s.notch or s.decimate > 1 or s.resample
        if (filtered or s.reference or s.artifact) and any(
            isinstance(part, IntervalPlan) for part in parts
        ):
            self._notes.append("Filters and --artifact apply to waveforms, not to intervals")
        for series in (one for part in parts for one in part.series):
            budget.require_feasible(series, s)  # whatever the length, which may not be known yet
        sized = [(one, one.window) for part in parts for one in part.series if one.window]
        held = sum(part.held for part in parts if isinstance(part, WaveformPlan) and part.window)
        cleaning = max(
            (p.workspace(p.held) for p in parts if isinstance(p, WaveformPlan)), default=0
        )
        budget.check(sized, s, budget.SLIDING_COPIES * held + cleaning)
        return Plan(self._named_apart(parts), tuple(self._notes))

    def _by_rank(self, find: Callable[[Sequence[Stream]], Found]) -> Found:
        """Look in the streams that were there first, before those that joined."""
        for rank in sorted(set(self._ranks.values()))[:-1]:
            with suppress(UnknownChannelError):
                return find([s for s in self._streams if self._ranks[s.name] <= rank])
        return find(self._streams)

    def _find(self, names: Sequence[str], setting: str) -> list[Place]:
        try:
            return [self._by_rank(partial(channels.find, name, setting=setting)) for name in names]
        except UnknownChannelError:
            if self._complete:
                raise
            return []

    def _chosen(self) -> list[Part]:
        s = self._settings
        groups = {name: self._find(members, "group") for name, members in s.group}
        if members := self._find(s.channels, "channels"):
            name = channels.group_name(members)
            if groups.get(name, members) != members:
                name = self._free_name(name, groups)
            groups = {name: members, **groups}
        for name, members in groups.items():
            _check_group(name, members)
        parts: list[Part] = []
        for stream in self._streams:
            own = {name: m for name, m in groups.items() if m and m[0].stream is stream}
            alone = list(dict.fromkeys(place for m in own.values() for place in m))
            if stream.rate is None:
                parts += [self._intervals(_only_intervals(place), None) for place in alone]
            elif own:
                parts.append(self._waveform(stream, own, alone))
        if s.ecg or s.resp:
            try:
                heart = self._by_rank(partial(_cycle_channel, "ecg", s.ecg or "auto"))
                lungs = self._by_rank(partial(_cycle_channel, "resp", s.resp)) if s.resp else None
            except UnknownChannelError:
                if self._complete:
                    raise
                return parts
            # Ready-made intervals may have been named as a channel too.
            measured = not heart.stream.rate and any(part.inputs == (heart,) for part in parts)
            if lungs or not measured:
                parts.append(self._intervals(heart, lungs))
        return parts

    def _automatic(self) -> list[Part]:
        """Each stream that the settings suit; it is an error only if none does."""
        parts: list[Part] = []
        refusals = []
        for stream in filter(self._may_hold_region, self._streams):
            try:
                parts += self._automatic_parts(stream)
            except SettingsError as refusal:
                refusals.append(refusal)
                self._notes.append(f"Not measuring {stream.name}: {refusal}")
        if not parts and self._complete:
            raise refusals[0]
        return parts

    def _may_hold_region(self, stream: Stream) -> bool:
        """Streams that say they hold EEG rule out those that do not, but for earlier ones."""
        if not self._settings.region:
            return True
        earlier = [s for s in self._streams if self._ranks[s.name] <= self._ranks[stream.name]]
        eeg = [s for s in earlier if any(place.kind == "eeg" for place in channels.places(s))]
        return stream in eeg or not eeg

    def _automatic_parts(self, stream: Stream) -> list[Part]:
        every = [place for place in channels.places(stream) if place not in self._excluded]
        if not every:
            raise SettingsError("--exclude leaves no channel; exclude fewer", "exclude")
        if not (usable := channels.signals(every)):
            raise SettingsError(
                f"{stream.name} holds no signal: {_no_signals(every)}; to measure such a channel "
                "all the same, name it with --channels",
                "channels",
            )
        self._note_no_signals(stream, every, usable)
        if region := self._settings.region:
            return [self._regional(stream, region, usable)]
        if stream.rate is None:
            first = min(usable, key=lambda place: place.kind != "intervals")
            return [self._intervals(_only_intervals(first), None)]
        groups = channels.automatic_groups(usable)
        part = self._waveform(stream, groups, usable)
        grouping = not all(METHODS[name].univariate for name in self._settings.method)
        if grouping and [len(members) for members in groups.values()] != [len(stream.channels)]:
            chosen = [f"{n} ({', '.join(p.label for p in m)})" for n, m in groups.items()]
            self._notes.append(
                f"Groups chosen from {len(stream.channels)} channels: {'; '.join(chosen)}. "
                "Use --channels or --group for others"
            )
        return [part]

    def _note_no_signals(
        self, stream: Stream, every: Sequence[Place], usable: Sequence[Place]
    ) -> None:
        if not stream.first_format:
            if left := _no_signals(every):
                self._notes.append(f"Not measuring what is no signal in {stream.name}: {left}")
            return
        today = replace(stream, first_format=False)
        if wrong := _no_signals([Place(today, place.row) for place in usable]):
            self._notes.append(
                f"The release that recorded {stream.name} could measure what is no signal, and so "
                f"does its replay: {wrong}. Use --exclude"
            )

    def _regional(self, stream: Stream, region: str, usable: Sequence[Place]) -> WaveformPlan:
        place = channels.nearest(region, usable) if stream.rate else None
        if place is None:
            labels = channels.listed([place.label for place in usable])
            raise SettingsError(
                f"{stream.name} has no channel that is known to be EEG; name one with --channels, "
                f"from {labels}",
                "region",
            )
        part = self._waveform(stream, {place.label: [place]}, [place])
        if not place.electrode:
            self._notes.append(f"Taking {place.label} of {stream.name} for a {region} EEG channel")
        elif len(stream.channels) > 1 or len(self._streams) > 1:
            self._notes.append(
                f"Measuring {place.label}, the nearest to a {region} EEG channel in {stream.name}. "
                "Use --channels for another"
            )
        return part

    def _intervals(self, heart: Place, breathing: Place | None) -> IntervalPlan:
        labels = ["heart", "breath"] if breathing else ["heart"]
        rows = range(len(labels))
        size = sizes(self._settings, None)
        groups = {"+".join(labels): rows}
        inputs = [place.path for place in (heart, breathing) if place]
        kinds = [Channel(label, "s") for label in labels]
        series = series_of(groups, rows, kinds, heart.stream.name, size, self._settings, inputs)
        part = IntervalPlan(heart, breathing, series, self._settings)
        sources = " and ".join(place.label for place in part.inputs)
        self._notes.append(f"Measuring the intervals of {sources}")
        return part

    def _waveform(self, stream: Stream, groups: Groups, alone: Sequence[Place]) -> WaveformPlan:
        s = self._settings
        resampling, design = self._resampling(stream), _filter_design(stream, s)
        size = sizes(s, design.rate / s.decimate)
        univariate = [METHODS[name].univariate for name in s.method]
        if all(univariate):
            groups = {}
        if not any(univariate):
            alone = []
        reference = self._reference(stream)
        members = [place for group in groups.values() for place in group]
        used = list(dict.fromkeys([*members, *alone, *reference]))
        row = {place.row: at for at, place in enumerate(used)}
        series = series_of(
            {name: [row[place.row] for place in group] for name, group in groups.items()},
            [row[place.row] for place in alone],
            [place.channel for place in used],
            stream.name,
            size,
            s,
            [place.label for place in reference],
        )
        if isinstance(s.radius, str) and not all(place.channel.unit for place in used):
            self._note_once("--radius takes channels that state no unit to be in µV")
        return WaveformPlan(
            stream,
            tuple(row),
            series,
            s,
            design,
            size.window,
            size.hop,
            tuple(row[place.row] for place in reference),
            tuple(self._artifact_limit(place) for place in used),
            resampling,
        )

    def _resampling(self, stream: Stream) -> Resampling | None:
        """Also at the device's own rate: its delay makes windows hold what they would on others."""
        rate, asked = stream.rate, self._settings.resample
        if not rate or not asked:
            return None
        try:
            resampling = Resampling(rate, asked)
        except ValueError as remedy:
            misfit = f"--resample {asked:g} does not fit {stream.name} at {rate:g} Hz"
            raise SettingsError(f"{misfit}; {remedy}", "resample") from None
        band = self._settings.bandpass
        if rate < asked and (not band or band[1] > 0.4 * rate):
            self._notes.append(
                f"{stream.name} holds nothing above {rate / 2:g} Hz, so its numbers do not "
                "compare with a faster device's"
            )
        return resampling

    def _reference(self, stream: Stream) -> list[Place]:
        if not self._settings.reference:
            return []
        every = [place for place in channels.places(stream) if place not in self._excluded]
        eeg = [place for place in every if place.kind == "eeg"]
        unknown = [place for place in every if not place.kind]
        chosen = eeg if len(eeg) > len(unknown) else sorted(eeg + unknown, key=lambda p: p.row)
        if len(chosen) < 2:
            raise SettingsError(
                f"--reference average needs 2 or more EEG channels, and {stream.name} has "
                f"{len(chosen)}; leave it out",
                "reference",
            )
        self._notes.append(f"The reference is the mean of {len(chosen)} channels of {stream.name}")
        if len({microvolts(p.channel.unit) or p.channel.unit for p in chosen}) > 1:
            units = ", ".join(dict.fromkeys(p.channel.unit or "none" for p in chosen))
            self._notes.append(
                f"The reference's channels differ in unit ({units}) and are averaged as they are; "
                "--exclude the odd ones"
            )
        return chosen

    def _artifact_limit(self, place: Place) -> float | None:
        """The amplitude in the channel's own unit."""
        if not isinstance(amplitude := self._settings.artifact, str):
            return amplitude
        number, unit = values.quantity(amplitude)
        stated = place.stream.channels[place.row].unit.lower()
        if (own := microvolts(stated)) is None:
            self._note_once(f"--artifact {amplitude} does not apply to channels in {stated}")
            return None
        if not stated:
            self._note_once("--artifact takes channels that state no unit to be in µV")
        return number * MICROVOLTS[unit] / own

    def _named_apart(self, parts: Sequence[Part]) -> tuple[Part, ...]:
        """Give each series a key of its own.

        Where streams share a group's name, the stream's goes before it, except in the one that
        was there before the others.
        """
        users: dict[Key, set[str]] = defaultdict(set)
        for part in parts:
            for series in part.series:
                users[series.key].add(series.stream)
        taken: dict[str, set[str]] = defaultdict(set)  # the groups of each method

        def renamed(series: Series) -> Series:
            group, method = series.key
            rivals = users[series.key] - {series.stream}
            if any(self._ranks[rival] <= self._ranks[series.stream] for rival in rivals):
                group = f"{series.stream}/{group}"
            if group in taken[method]:
                group = self._free_name(group, {*taken[method], *(key.group for key in users)})
            taken[method].add(group)
            return replace(series, key=Key(group, method))

        return tuple(replace(part, series=tuple(map(renamed, part.series))) for part in parts)

    def _free_name(self, name: str, taken: Collection[str]) -> str:
        free = next(f"{name}-{copy}" for copy in count(2) if f"{name}-{copy}" not in taken)
        self._note_once(f"Two groups would be called {name}, so the automatic name is {free}")
        return free

    def _note_once(self, note: str) -> None:
        if note not in self._notes:
            self._notes.append(note)


def _no_signals(places: Sequence[Place]) -> str:
    found = [f"{p.label} is {NO_SIGNALS[p.kind]}" for p in places if p.kind in NO_SIGNALS]
    return channels.listed(found)


def _only_intervals(place: Place) -> Place:
    if place.kind != "intervals":
        raise SettingsError(
            f"{place.label} has no fixed rate; give --rate HZ if a file's rows are even, or "
            f"--ecg {place.label!r} if it holds heartbeat intervals",
            "channels",
        )
    return place


def _check_group(name: str, members: Sequence[Place]) -> None:
    if len({place.stream.name for place in members}) > 1:
        rates = [f"{p.label} ({p.stream.rate or 0:g} Hz, {p.stream.name})" for p in members]
        raise SettingsError(
            f"group {name} mixes channels that are not sampled together: {', '.join(rates)}; "
            "give each rate its own --group",
            "channels",
        )
    if len(set(members)) < len(members):
        raise SettingsError(f"group {name} has one channel twice; name it once", "channels")


def _filter_design(stream: Stream, settings: Settings) -> FilterDesign:
    assert stream.rate is not None
    rate = settings.resample or stream.rate
    nyquist = rate / 2

    def refusal(name: str, bounds: str) -> SettingsError:
        misfit = f"--{name} {settings.text(name)} does not fit {stream.name} at {rate:g} Hz"
        return SettingsError(f"{misfit}; stay {bounds}", name)

    if settings.bandpass and settings.bandpass[1] >= nyquist:
        raise refusal("bandpass", f"under {nyquist:g} Hz")
    notch = None if isinstance(settings.notch, str) else settings.notch
    if notch and not 2 < notch < nyquist:
        raise refusal("notch", f"under {nyquist:g} Hz and over 2 Hz")
    return FilterDesign(rate, settings.bandpass, notch, settings.decimate)
