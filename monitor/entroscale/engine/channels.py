"""Finding the channels that a user names, and choosing some when none are named."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from entroscale.core import kinds, roles
from entroscale.core.errors import SettingsError
from entroscale.core.limits import MAX_CHANNELS
from entroscale.core.scalp import PAIRS, REGIONS
from entroscale.core.stream import Channel, Stream
from entroscale.core.units import microvolts
from entroscale.engine import first_format

_LARGEST_GROUP = 5  # as the veMSE paper advises

_RAW_UNITS = ("adu", "counts", "a.u.", "au", "nu", "no_units", "adc counts")
_AXIS = re.compile(r"[agm]?[\W_]*[xyz]")
_NUMBERED = re.compile(r"(exg)?[\W_]*(ch|chan|channel|col|column|sig|signal|e)?[\W_]*\d+")
_TYPE_PREFIX = re.compile(r"^(eeg|ecg|ekg|eog|emg|meg|resp)[ :._-]+")
_REFERENCE_SUFFIX = re.compile(r"[ :_-]+(ref|le|avg|av|car|a1|a2|m1|m2)$")


class UnknownChannelError(SettingsError):
    """No stream so far has the channel."""


class Place(NamedTuple):
    """Where a channel is."""

    stream: Stream
    row: int

    @property
    def label(self) -> str:
        """The label without the dots that pad it in some EDF files."""
        label = self.stream.channels[self.row].label
        bare = label.rstrip(".")
        return label if bare in ("", label) or bare in self.stream.labels else bare

    @property
    def path(self) -> str:
        return f"{self.stream.name}/{self.label}"

    @property
    def kind(self) -> str:
        if self.stream.first_format:
            return first_format.kind(self.stream.channels[self.row])
        return kinds.of(self.stream)[self.row]

    @property
    def may_be_a_lead(self) -> bool:
        """Whether it is of no stated kind, and in a unit that an ECG or EEG may have."""
        unit = self.channel.unit or roles.unit(self.label)
        return not self.kind and (microvolts(unit) is not None or unit.lower() in _RAW_UNITS)

    @property
    def electrode(self) -> str:
        """Its 10–20 site, the first of a bipolar pair; or ""."""
        return "" if kinds.has_pin_names(self.stream) else _derivation(self.label)[0]

    @property
    def channel(self) -> Channel:
        return Channel(self.label, self.stream.channels[self.row].unit, self.kind)


def places(stream: Stream) -> list[Place]:
    return [Place(stream, row) for row in range(len(stream.channels))]


def _plain(label: str) -> str:
    return label.strip(" .").casefold()


@lru_cache(maxsize=2 * MAX_CHANNELS)
def _site(label: str) -> str:
    """ "EEG O1-Ref" is at site "o1"."""
    return _REFERENCE_SUFFIX.sub("", _TYPE_PREFIX.sub("", _plain(label)))


@lru_cache(maxsize=2 * MAX_CHANNELS)
def common_label(label: str) -> str:
    """What is left of a label when different devices' ways of spelling it are taken off."""
    return _site(roles.bare(label))


@lru_cache(maxsize=2 * MAX_CHANNELS)
def _derivation(label: str) -> tuple[str, str]:
    """ "EEG O1-Pz" is at site "o1", against "pz". Without a site, both are ""."""
    words = (word for word in re.split(r"[\W_]+", common_label(label)) if word not in ("eeg", ""))
    site = next(words, "")
    if roles.kind(site) != "eeg" or "eeg" in site:
        return "", ""
    return site, " ".join(words)


def find(name: str, streams: Sequence[Stream], setting: str) -> Place:
    """The channel called `name` or STREAM/name, by the strictest spelling that matches."""
    spellings: list[Callable[[str], str]] = [str, _plain, _site, common_label]
    for spell in [*spellings, None]:  # and last, by its site alone
        asked = spell or _site
        found = [
            place
            for stream in streams
            for wanted in {asked(name), asked(name.removeprefix(f"{stream.name}/"))}
            for place, label in zip(places(stream), stream.labels, strict=True)
            if (spell(label) if spell else place.electrode or None) == wanted
        ]
        if len(found) == 1:
            return found[0]
        if found:
            apart = len({place.stream.name for place in found}) > 1
            options = " or ".join(p.path if apart else p.label for p in found)
            raise SettingsError(f"channel {name} is ambiguous; write {options}", setting)
    raise UnknownChannelError(f"there is no channel {name}; {_near(name, streams)}", setting)


def _near(name: str, streams: Sequence[Stream]) -> str:
    labels = {_site(place.label): place.label for stream in streams for place in places(stream)}
    near = difflib.get_close_matches(_site(name), labels, n=5, cutoff=0.5)
    if near:
        return f"near matches: {', '.join(labels[site] for site in near)}"
    return f"choose from {listed(list(labels.values()))}"


def listed(labels: Sequence[str], most: int = 12) -> str:
    rest = f" and {len(labels) - most} more" if len(labels) > most else ""
    return ", ".join(labels[:most]) + rest


def lead_rank(place: Place) -> int:
    """Lead II comes before other leads."""
    return 0 if _site(place.label) in ("ii", "mlii") else 1


def find_kind(wanted: Sequence[str], streams: Sequence[Stream], setting: str) -> Place:
    """The first channel of the first of the `wanted` kinds that there is."""
    every = [place for stream in streams for place in places(stream)]
    for kind in wanted:
        if found := [place for place in every if place.kind == kind]:
            return min(found, key=lead_rank)
    raise UnknownChannelError(
        f"no channel is labelled as {wanted[-1].upper()}; name one with --{setting}, from "
        f"{listed([place.label for place in every])}",
        setting,
    )


def nearest(region: str, usable: Sequence[Place]) -> Place | None:
    """The EEG channel for a region: in it, else in the next, else one that may be EEG."""
    names = list(REGIONS)
    outward = sorted(names, key=lambda name: abs(names.index(name) - names.index(region)))
    sites = " ".join(REGIONS[name] for name in outward).split()

    def distance(place: Place) -> int:
        return sites.index(place.electrode) if place.electrode in sites else len(sites)

    leads = [place for place in usable if place.may_be_a_lead]
    if len(usable) > 1:  # among others, a name that is not known is that of something else
        leads = [p for p in leads if p.electrode or _NUMBERED.fullmatch(common_label(p.label))]
    eeg = on_the_scalp([place for place in usable if place.kind == "eeg"])
    return min(eeg or leads, key=distance, default=None)


def on_the_scalp(eeg: Sequence[Place]) -> list[Place]:
    """Where most channels name their site, the others are counters and the like."""
    sited = [place for place in eeg if place.electrode]
    return sited if 2 * len(sited) > len(eeg) else list(eeg)


def group_name(members: Sequence[Place]) -> str:
    return "+".join(place.label for place in members)


def signals(every: Sequence[Place]) -> list[Place]:
    """Those of a stream's channels that are measured when none is named."""
    if every and every[0].stream.first_format:
        return [place for place in every if place.kind not in first_format.NOT_MEASURED] or [*every]
    real = [place for place in every if place.kind not in kinds.NO_SIGNALS]
    return [place for place in real if place.kind not in kinds.SPARE] or real


def _groupable(usable: Sequence[Place]) -> list[Place]:
    """EEG goes only with what may be EEG, and motion only with what may not be physiological."""
    if any(place.kind == "eeg" for place in usable):
        leads = {
            p for p in usable if p.may_be_a_lead and not _AXIS.fullmatch(common_label(p.label))
        }
        return [place for place in usable if place.kind == "eeg" or place in leads]
    rest = [place for place in usable if place.kind not in kinds.AMBIENT]
    return rest if any(place.kind or place.may_be_a_lead for place in rest) else list(usable)


def _by_site(usable: Sequence[Place]) -> dict[str, Place]:
    """The first channel at each site. A link of a bipolar chain lies at none."""
    if usable[0].stream.first_format:
        return {first_format.site(place.label): place for place in reversed(usable)}
    against = {place: _derivation(place.label)[1] for place in usable if place.electrode}
    counts = Counter(against.values())
    shared = {"", *(reference for reference in counts if 2 * counts[reference] > len(against))}
    return {place.electrode: place for place in reversed(against) if against[place] in shared}


def automatic_groups(usable: Sequence[Place]) -> dict[str, list[Place]]:
    """One group of few channels; of many, scalp regions or else the first channels in fours."""
    if not usable:
        return {}
    if not usable[0].stream.first_format:
        usable = _groupable(usable)
    if len(usable) <= _LARGEST_GROUP:
        return {group_name(usable): list(usable)}
    sites = _by_site(usable)
    regions = {}
    for region, pairs in PAIRS.items():
        present = [pair.split() for pair in pairs if set(pair.split()) <= set(sites)]
        if present:
            regions[region] = [sites[site] for site in present[0]]
    if regions:
        return regions
    commonest = Counter(place.kind for place in usable).most_common(1)[0][0]
    alike = [place for place in usable if place.kind == commonest]
    size = 3 if len(alike) in (6, 9) else 4
    sets = [alike[start : start + size] for start in range(0, min(len(alike), 4 * size), size)]
    return {f"{s[0].label} to {s[-1].label}" if len(s) > 1 else s[0].label: s for s in sets}
