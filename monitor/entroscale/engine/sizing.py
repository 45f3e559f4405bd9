"""Turning the window, hop and scales of the settings into counts that suit one signal."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from entroscale.core import limits
from entroscale.core.errors import SettingsError
from entroscale.core.stream import Channel
from entroscale.core.units import MICROVOLTS, SECONDS, microvolts
from entroscale.engine import values
from entroscale.engine.fields import flag
from entroscale.engine.methods import METHODS
from entroscale.engine.reading import Key, Series
from entroscale.engine.settings import Settings

_PER_SCALE = 100  # samples that a default window leaves the largest scale
_USUAL_SECONDS = 10.0
_LONGEST_DEFAULT = 20_000  # samples; keeps a fast stream's default hop in milliseconds


class Sizes(NamedTuple):
    """In samples at `rate`, or in beats where that is None. No `window` means all."""

    rate: float | None
    window: int | None
    hop: int
    scales: tuple[int, ...]


def sizes(settings: Settings, rate: float | None) -> Sizes:
    given = settings.scales or (20 if rate else 5)
    scales = given if isinstance(given, tuple) else tuple(range(1, given + 1))
    usual = min(round(_USUAL_SECONDS * rate), _LONGEST_DEFAULT) if rate else 0
    window = max(usual, _PER_SCALE * scales[-1])
    if settings.window not in (None, "all"):
        window = _count(settings, "window", rate)
    if window > limits.MAX_WINDOW:
        raise SettingsError(
            f"--window {settings.window} is {window} samples; the limit is {limits.MAX_WINDOW}, "
            "so shorten it or use --decimate",
            "window",
        )
    hop = max(round(rate), window // 20, 1) if rate else 10
    if settings.hop is not None:
        hop = _count(settings, "hop", rate)
    return Sizes(rate, None if settings.window == "all" else window, hop, scales)


def _count(settings: Settings, name: str, rate: float | None) -> int:
    length = getattr(settings, name)
    if isinstance(length, int):
        return length
    if rate is None:
        raise SettingsError(
            f"{flag(name)} {length}: for intervals it counts beats; give a bare number such as "
            f"{500 if name == 'window' else 10}",
            name,
        )
    count = round(values.seconds(length) * rate)
    if count < 1:
        raise SettingsError(
            f"{flag(name)} {length} is under one sample at {rate:g} Hz; lengthen it", name
        )
    return count


def series_of(
    groups: Mapping[str, Sequence[int]],
    alone: Sequence[int],
    channels: Sequence[Channel],
    stream: str,
    size: Sizes,
    settings: Settings,
    inputs: Sequence[str] = (),
) -> tuple[Series, ...]:
    """Every group under every method; a univariate method takes each row of `alone` instead.

    `inputs` name the other channels that enter all of them: a reference, or the beats' sources.
    """
    found, labels = [], [channel.label for channel in channels]
    singles = {labels[row]: [row] for row in alone}
    shared = {"stream": stream, "rate": size.rate, "window": size.window}
    if inputs:
        shared["inputs"] = hashlib.sha256(json.dumps(list(inputs)).encode()).hexdigest()[:16]
    for name in settings.method:
        deciding = shared | settings.deciding(name, waveform=size.rate is not None)
        for group, rows in (singles if METHODS[name].univariate else groups).items():
            key, members = Key(group, name), tuple(labels[row] for row in rows)
            scales = _scales(key, len(rows), size, settings)
            recipe = json.dumps(deciding | {"channels": members, "scales": scales}, sort_keys=True)
            lengths = size.rate, size.window, size.hop
            radius = _radius(key, [channels[row] for row in rows], size, settings)
            found.append(
                Series(key, members, tuple(rows), scales, stream, *lengths, recipe, radius)
            )
    return tuple(found)


def _radius(key: Key, members: Sequence[Channel], size: Sizes, settings: Settings) -> float | None:
    """In the unit of the members' samples. None if there is none, or it depends on the window."""
    if not settings.arguments(key.method).get("radius"):
        return None
    number, unit = values.quantity(settings.radius)

    def misfit(why: str) -> SettingsError:
        what = f"--radius {settings.text('radius')} does not fit {key.group}"
        return SettingsError(f"{what}, {why}", "radius")

    if size.rate is None:
        if unit == "%" and len(members) > 1:
            raise misfit("which has two mean intervals; give a time such as 30ms, or use -r")
        if unit == "%":
            return None
        if unit not in SECONDS:
            raise misfit("a series of intervals; give a time such as 30ms, or a share such as 3%")
        return number * SECONDS[unit]
    units = {microvolts(channel.unit) or channel.unit for channel in members}
    if len(units) > 1:
        raise misfit("whose channels differ in unit; give each unit its own --group, or use -r")
    if not unit:
        return number
    if unit not in MICROVOLTS:
        raise misfit("a waveform; give an amplitude such as 5uV, or --ecg for its intervals")
    if isinstance(own := units.pop(), str):
        raise misfit(f"which is in {own}; give a bare number in that unit")
    return number * MICROVOLTS[unit] / own


def _scales(key: Key, channels: int, size: Sizes, settings: Settings) -> tuple[int, ...]:
    """The scales of one series, once it is clear that the window can serve them."""
    method, scales, arguments = METHODS[key.method], size.scales, settings.arguments(key.method)
    for name in ("m", "lag"):
        if isinstance(value := arguments.get(name), tuple) and len(value) != channels:
            raise SettingsError(
                f"{flag(name)} {settings.text(name)} gives {len(value)} values, but {key.group} "
                f"has {channels} channels; give one value, or one for each",
                name,
            )
    if method.modal:
        # A whole recording's length is not known yet; a default window's count is safe for it.
        most = method.usual_scales(arguments, size.window or _PER_SCALE * scales[-1])
        if scales[0] > most:
            raise SettingsError(
                f"--scales {settings.text('scales')}: {key.method} has only {most} scales in this "
                "window; choose among those, or lengthen --window",
                "scales",
            )
        scales = tuple(scale for scale in scales if scale <= most)
    if (scale := settings.rule.lacks(scales)) is not None:
        raise SettingsError(
            f"--score {settings.score} needs scale {scale}, which {key.method} of {key.group} does "
            "not have; add it to --scales, or choose another --score",
            "score",
        )
    needed = method.fewest_samples(arguments, channels, scales[-1])
    if size.window is not None and size.window < needed:
        unit = f"samples at {size.rate:g} Hz" if size.rate else "beats"
        raise SettingsError(
            f"a window of {size.window} {unit} is too short: {key.method} of {key.group} needs "
            f"{needed} for scale {scales[-1]}; lengthen --window or lower --scales",
            "window",
        )
    return scales
