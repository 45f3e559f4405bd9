"""`--preset auto`: the preset and the channels that suit what the streams hold."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from entroscale.conditioning.cycles.heartbeats import LOWEST_RATE
from entroscale.conditioning.recognition import is_alive, recognised
from entroscale.core.errors import SettingsError
from entroscale.core.kinds import NO_SIGNALS, SPARE
from entroscale.core.stream import Samples, Stream
from entroscale.engine import channels
from entroscale.engine.channels import Place
from entroscale.engine.fields import flag
from entroscale.engine.settings import Settings

Look = Callable[[Place], Sequence[Samples]]

_LOOKED_AT = 8  # channels with no telling label
_SLOW_BEAT = 1.25  # s; a recording is taken to hold a usable beat at least so often
_BEATS_PER_SCALE = 100
_HIGH_EDGE = 0.4  # of the rate, where that is too low for the preset's band


class Chosen(NamedTuple):
    settings: Settings
    note: str
    sure: bool = True  # else no channel showed a live signal


def choose(
    settings: Settings, streams: Sequence[Stream], look: Look, seconds: float | None = None
) -> Chosen:
    """Labels decide; where none tells, `look` gives stretches of a channel to go by.

    A recording has so many `seconds` in all.
    """
    typed = {name: value for name, value in settings.changed().items() if name != "preset"}
    places = _candidates(settings, streams)
    kinds, how = {place: place.kind for place in places}, ""
    if settings.ecg or settings.resp:
        preset = "cardiorespiratory" if settings.resp else "hrv"
        return _choice(preset, _for_beats(seconds, typed), typed, "for heartbeats")
    if not {"eeg", "ecg", "intervals"} & set(kinds.values()):
        unknown = [place for place in places if place.stream.rate and place.may_be_a_lead]
        seen = {place: list(filter(is_alive, look(place))) for place in unknown[:_LOOKED_AT]}
        if seen and not any(seen.values()):
            note = "No channel has a telling label or a live signal, so there is no preset so far"
            return Chosen(Settings(**typed), note, sure=False)
        kinds, how = kinds | _by_looks(unknown, seen), " by its looks"
    found = {kind: [p for p in places if kinds[p] == kind] for kind in set(kinds.values())}
    hearts = found.get("intervals") or _timeable(found.get("ecg", []))
    if hearts and "eeg" not in found:  # beside EEG, a lead is there for the EEG's sake
        return _for_heart(hearts, found.get("resp", []), streams, typed, seconds, how)
    if eeg := channels.on_the_scalp([place for place in found.get("eeg", []) if place.stream.rate]):
        named = settings.channels or settings.group or settings.region
        chosen = _for_eeg(eeg, [] if named else places, streams, settings.resample)
        choice = _choice("eeg", chosen, typed, f"EEG{how}")
        if hearts:
            return choice._replace(note=f"{choice.note}. The preset hrv takes its heart")
        return choice
    note = "This is neither EEG, ECG nor intervals, as far as can be told, so no preset is used"
    return Chosen(Settings(**typed), note)


def _candidates(settings: Settings, streams: Sequence[Stream]) -> list[Place]:
    def named(names: Sequence[str]) -> list[Place]:
        try:
            return [channels.find(name, streams, "channels") for name in names]
        except SettingsError:  # planning will say so
            return []

    chosen = named([*settings.channels, *(name for _, group in settings.group for name in group)])
    every = [place for stream in streams for place in channels.places(stream)]
    excluded = named(settings.exclude)
    return chosen or [place for place in every if place not in excluded]


def _by_looks(
    unknown: Sequence[Place], seen: Mapping[Place, Sequence[Samples]]
) -> dict[Place, str]:
    """A stream in which most of those seen look like EEG is EEG throughout."""
    kinds = {}
    for place, stretches in seen.items():
        votes = Counter(recognised(stretch, place.stream.rate or 0) for stretch in stretches)
        if votes:
            kinds[place] = votes.most_common(1)[0][0]
    for stream in {place.stream for place in kinds}:
        own = [kind for place, kind in kinds.items() if place.stream == stream]
        mostly_eeg = 2 * own.count("eeg") > len(own)
        for place in (place for place in unknown if place.stream == stream):
            if kinds.get(place) != "ecg":
                kinds[place] = "eeg" if mostly_eeg else ""
    return kinds


def _timeable(leads: Sequence[Place]) -> list[Place]:
    return [place for place in leads if (place.stream.rate or 0) >= LOWEST_RATE]


def _name(place: Place, streams: Sequence[Stream]) -> str:
    """Its label, with its stream's name where that is needed to find it."""
    try:
        return place.label if channels.find(place.label, streams, "") == place else place.path
    except SettingsError:
        return place.path


def _for_heart(
    hearts: Sequence[Place],
    lungs: Sequence[Place],
    streams: Sequence[Stream],
    typed: Mapping[str, Any],
    seconds: float | None,
    how: str,
) -> Chosen:
    heart = min(hearts, key=channels.lead_rank)
    chosen = _for_beats(seconds, typed) | {"ecg": _name(heart, streams)}
    what = f"an ECG{how}" if heart.stream.rate else "heartbeat intervals"
    # The channels that were named have become those of the beats.
    typed = {name: value for name, value in typed.items() if name not in ("channels", "group")}
    breathing = next((place for place in lungs if place.stream.rate), None)
    if breathing is None or "resp" in typed:
        return _choice("hrv", chosen, typed, what)
    chosen["resp"] = _name(breathing, streams)
    return _choice("cardiorespiratory", chosen, typed, f"{what} with breathing")


def _for_beats(seconds: float | None, typed: Mapping[str, Any]) -> dict[str, Any]:
    """A shorter window for a recording that the usual one might not fill."""
    usual = Settings(preset="hrv").window
    assert isinstance(usual, int)
    scales = max(1, int((seconds or 0) / _SLOW_BEAT / _BEATS_PER_SCALE))
    if seconds is None or "window" in typed or scales * _BEATS_PER_SCALE >= usual:
        return {}
    whole = seconds < _SLOW_BEAT * _BEATS_PER_SCALE
    return {"window": "all" if whole else scales * _BEATS_PER_SCALE, "scales": scales}


def _for_eeg(
    eeg: Sequence[Place], among: Sequence[Place], streams: Sequence[Stream], resample: float | None
) -> dict[str, Any]:
    """Groups are named only where those of all the channels would hold something else."""
    chosen: dict[str, Any] = {}
    measured = [p for p in among if p.kind not in (*NO_SIGNALS, *SPARE)]
    usual = (channels.automatic_groups([p for p in measured if p.stream == s]) for s in streams)
    if not {place for groups in usual for group in groups.values() for place in group} <= set(eeg):
        stream = Counter(place.stream for place in eeg).most_common(1)[0][0]
        eeg = [place for place in eeg if place.stream == stream]
        groups = channels.automatic_groups(eeg).items()
        named = {name: [_name(place, streams) for place in group] for name, group in groups}
        chosen = {"group": named} if len(named) > 1 else {"channels": named.popitem()[1]}
    band = Settings(preset="eeg").bandpass
    rate = resample or min(place.stream.rate or 0 for place in eeg)
    if band and band[1] >= rate / 2:
        chosen["bandpass"] = (band[0], _HIGH_EDGE * rate) if _HIGH_EDGE * rate > band[0] else "off"
    return chosen


def _choice(preset: str, chosen: Mapping[str, Any], typed: Mapping[str, Any], what: str) -> Chosen:
    settings = Settings(preset=preset).replace(**chosen).replace(**typed)
    told = (name for name in chosen if name not in (*typed, "ecg", "resp"))  # the plan tells those
    own = ", ".join(f"{flag(name)} {settings.text(name)}" for name in told)
    note = f"This is {what}, so the preset is {preset}"
    return Chosen(settings, f"{note}, with {own}" if own else note)
