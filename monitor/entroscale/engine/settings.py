"""Every setting, declared once for the library, the flags, settings files and the window."""

import inspect
from collections.abc import Mapping, Sized
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeVar

from entroscale.core import limits
from entroscale.core.errors import SettingsError
from entroscale.core.scalp import REGIONS
from entroscale.engine import settings_file, values
from entroscale.engine.fields import Field, flag, listing
from entroscale.engine.methods import METHODS
from entroscale.engine.presets import AUTO, PRESETS, SPELLINGS
from entroscale_kernels.scores import Rule

Declared = TypeVar("Declared", bound=type)


def _setting(*declaration: Any, **more: Any) -> Any:
    about = Field(*declaration, **more)
    return field(default=about.default, metadata={"field": about})


def _other_defaults(name: str) -> str:
    """For a setting's help: the methods that have a default of their own for it."""
    own = {title: one.defaults[name] for title, one in METHODS.items() if name in one.defaults}
    return "".join(f" Unless it is given, {title} takes {value}." for title, value in own.items())


def _with_method_options(cls: Declared) -> Declared:
    """Add the settings that the methods declare for themselves."""
    for method in METHODS.values():
        for name, about in method.options.items():
            cls.__annotations__[name] = type(about.default)
            setattr(cls, name, _setting(*about))
    return cls


@dataclass(frozen=True, init=False, repr=False)
@_with_method_options
class Settings:
    """What to measure and how, for `Monitor`, `analyze` and `compare`. It cannot be changed.

    Each keyword is a flag of the command, with _ for -, and takes the same text ("1-40", "O1,O2")
    or a plain value ((1, 40), ["O1", "O2"]). Each but `preset` is then an attribute. None means
    off, or "suit it to the signal". Unless `m` or `bins` is given, each method takes its own
    default; the attribute is then that default, or None if the chosen methods' differ.

    Raises SettingsError for an unknown name, a wrong value, or settings that do not go together.

    Examples
    --------
    >>> import entroscale as es
    >>> settings = es.Settings(preset="eeg", channels="O1,O2", window="30s")
    >>> settings.channels, settings.bandpass
    (('O1', 'O2'), (1.0, 40.0))
    >>> settings.replace(bandpass="off").bandpass is None
    True
    >>> es.Settings(method="mse", scales=[1, 2, 5])
    Settings(method=('mse',), scales=(1, 2, 5))
    """

    # fmt: off
    method: tuple[str, ...] = _setting(
        ("vemse",), "Analysis", values.choices(*METHODS), "NAMES",
        f"Any of {', '.join(METHODS)}.")
    window: str | int | None = _setting(
        None, "Analysis", values.window, "LENGTH",
        "A time (10s), a count of samples or beats, or all. By default 10 s, or as long as the "
        "largest scale needs.")
    hop: str | int | None = _setting(
        None, "Analysis", values.length, "LENGTH",
        "The step between windows. By default about 1 s, or 10 beats.")
    scales: int | tuple[int, ...] | None = _setting(
        None, "Analysis", values.scales, "N",
        "How many scales, or a list such as 1,2,5. By default 20, or 5 for intervals.")
    m: int | tuple[int, ...] | None = _setting(
        2, "Analysis", values.per_channel(limits.MAX_DIMENSION), "N",
        "The embedding dimension; for MMSE and fuzzy also one per channel.",
        "embedding dimension m = {}")
    r: float = _setting(
        0.15, "Analysis", values.positive, "R", "The tolerance, in SD per channel.",
        "tolerance r = {} SD per channel")
    radius: str | float | None = _setting(
        None, "Analysis", values.radius, "RADIUS",
        "An absolute tolerance, in place of -r: 5uV, 30ms, or 3% of the mean interval.",
        "an absolute tolerance of {}")
    lag: int | tuple[int, ...] = _setting(
        1, "Analysis", values.per_channel(limits.MAX_WINDOW), "N",
        "The embedding lag; for MMSE and fuzzy also one per channel.", "lag {}")
    score: str | None = _setting(
        None, "Analysis", values.score, "RULE",
        "The number that cards, the trend and alarms follow: index (the default), mean:1-3 or "
        "slope:1-5. A minus before it turns its sign.", decides="all")
    smooth: str | None = _setting(
        None, "Analysis", values.smoothing, "TIME",
        "Make the score the median of this much of the past.", decides="all")

    channels: tuple[str, ...] = _setting(
        (), "Channels", values.names, "A,B", "One group of channels, in this order.")
    group: tuple[tuple[str, tuple[str, ...]], ...] = _setting(
        (), "Channels", values.groups, "NAME=A,B", "A named group of channels.")
    region: str | None = _setting(
        None, "Channels", values.choice(*REGIONS), "NAME",
        "Unless channels are named, measure the one EEG channel that best stands for this part of "
        f"the scalp: {', '.join(REGIONS)}.")
    exclude: tuple[str, ...] = _setting(
        (), "Channels", values.names, "A,B",
        "Channels to keep out of automatic groups and the average reference.")
    ecg: str | None = _setting(
        None, "Channels", values.name, "CH",
        "Analyse the heartbeat intervals of this channel; auto finds it.")
    resp: str | None = _setting(
        None, "Channels", values.name, "CH",
        "Add the breath intervals of this channel; auto finds it.")

    bandpass: tuple[float, float] | None = _setting(
        None, "Conditioning", values.band, "LOW-HIGH", "A causal band-pass filter, in Hz.",
        decides="waveforms")
    notch: float | str | None = _setting(
        None, "Conditioning", values.mains, "HZ",
        "Remove mains hum: 50, 60, or auto for whichever is there.", decides="waveforms")
    decimate: int = _setting(
        1, "Conditioning", values.whole(1, 1000), "N",
        "Keep every Nth sample, after an anti-alias filter.", decides="waveforms")
    resample: float | None = _setting(
        None, "Conditioning", values.frequency, "HZ",
        "Filter and measure at this rate, whatever the device's.", decides="waveforms")
    reference: str | None = _setting(
        None, "Conditioning", values.choice("average"), "average",
        "Subtract the mean of the EEG channels.", decides="waveforms")
    artifact: str | float | None = _setting(
        None, "Conditioning", values.amplitude, "AMPLITUDE",
        "Reject a window that strays this far from its trend, such as 300uV.", decides="masks")
    allow: tuple[str, ...] = _setting(
        (), "Conditioning", values.choices("clipped", "flat", "irregular"), "FAULTS",
        "Measure in spite of clipped samples or flat stretches, or keep ectopic beats: clipped, "
        "flat, irregular.")
    clean: bool = _setting(
        False, "Conditioning", values.switch, "",
        "Leave blinks, spikes, rails, flat stretches and short losses out of a window, and measure "
        "the rest.", decides="waveforms")

    composite: bool = _setting(
        False, "Method options", values.switch, "",
        "Refined composite scales, steadier in a short window (MSE, veMSE, MMSE, fuzzy).",
        "refined composite scales")
    grain: str = _setting(
        "mean", "Method options", values.choice("mean", "filter"), "mean|filter",
        "Make each scale from means, or by a low-pass filter (MSE, veMSE, MMSE, fuzzy).",
        {"filter": "scales made by a zero-phase 6th-order Butterworth low-pass and downsampling"})
    rescale: bool = _setting(
        False, "Method options", values.switch, "",
        "z-score again at each scale, so that white noise stays flat (MSE, veMSE, MMSE, fuzzy).",
        "each scale z-scored again")
    bins: int | None = _setting(
        30, "Method options", values.whole(2, 10_000), "N",
        "vemde and distribution: the number of bins.", "{} bins")
    uncertainty: bool = _setting(
        False, "Method options", values.switch, "",
        "Give each score a 95% interval, by a jackknife that takes ten times the work.")
    surrogates: int = _setting(
        0, "Method options", values.whole(0, limits.MAX_SURROGATES), "N",
        "Also measure N shuffled copies of each window.")
    seed: int = _setting(
        0, "Method options", values.whole(0, 2**32), "N", "The seed of the shuffles.")
    detrend: int = _setting(
        0, "Method options", values.whole(0, 30), "N",
        "Drop each window's N slowest MEMD modes first.", decides="all")

    baseline: str | None = _setting(
        None, "Alarms", values.time, "TIME",
        "Take the baseline from TIME of good Readings.")
    alarm_below: str | float | None = _setting(
        None, "Alarms", values.limit, "LIMIT",
        "Alarm when the score is under this: 12.5, 80% of the baseline, or baseline-0.2.")
    alarm_above: str | float | None = _setting(
        None, "Alarms", values.limit, "LIMIT", "Alarm when the score is over this.")
    alarm_lost: bool = _setting(
        False, "Alarms", values.switch, "", "Alarm when the signal is lost or unusable.")
    alarm_hold: str = _setting(
        "5s", "Alarms", values.time, "TIME",
        "How long a condition must last to raise or end an alarm.")
    alarm_sound: bool = _setting(
        False, "Alarms", values.switch, "", "Beep on an alarm.")
    # fmt: on
    _over_auto: frozenset[str] | None = None  # with the preset "auto", the settings that are given
    # Those that were given in place of the methods' own defaults, and so outlast a new method.
    _pinned: frozenset[str] = field(default=frozenset(), compare=False)

    def __init__(self, *, preset: str | None = None, **given: object) -> None:
        given = with_preset({"preset": preset, **given})
        given = {k: v for k, v in given.items() if k not in _BY_METHOD or not _is_blank(v)}
        if given.pop("preset", None):
            object.__setattr__(self, "_over_auto", frozenset(given))
        for name, value in given.items():
            object.__setattr__(self, name, _parse(name, value))
        object.__setattr__(self, "_pinned", _BY_METHOD.intersection(given))
        for name in _BY_METHOD - self._pinned:
            object.__setattr__(self, name, self._default(name))
        self._check_together()

    def _default(self, name: str) -> object:
        """A setting's value when it is not given."""
        own = {_default_of(method, name) for method in self._taking(name)} or {FIELDS[name].default}
        return own.pop() if len(own) == 1 else None

    def _taking(self, name: str) -> list[str]:
        """The chosen methods of which a setting is a parameter."""
        return [method for method in self.method if name in METHODS[method].parameters]

    def _check_together(self) -> None:
        for name in ("m", "lag"):
            plain = [method for method in self._taking(name) if not METHODS[method].per_channel]
            if isinstance(getattr(self, name), tuple) and plain:
                raise SettingsError(
                    f"{flag(name)} {self.text(name)}: {plain[0]} takes one value for all "
                    "channels; give one, or choose --method mmse",
                    name,
                )
        for name, undoing in _UNDOING.items():
            if getattr(self, name) != FIELDS[name].default and not self._taking(name):
                raise SettingsError(
                    f"--{name} does not apply to {self.text('method')}; leave it out, or undo a "
                    f"preset's or a file's with {undoing}",
                    name,
                )
        if self.rescale and self.radius:
            raise SettingsError(
                f"--radius {self.text('radius')} is in the signal's unit, which --rescale takes "
                "away; keep one, as with --radius off",
                "rescale",
            )
        if self.resample and self.decimate > 1:
            raise SettingsError(
                f"--resample {self.text('resample')} and --decimate {self.decimate} both set the "
                "rate; keep one, as with --resample off",
                "decimate",
            )
        if self.uncertainty and not any(METHODS[method].takes_mask for method in self.method):
            raise SettingsError(
                f"--uncertainty does not apply to {self.text('method')}; leave it out",
                "uncertainty",
            )
        if self.surrogates == 1:
            raise SettingsError(
                "--surrogates 1: a spread needs at least 2; 20 is usual", "surrogates"
            )
        self._check_limits()

    def _check_limits(self) -> None:
        given = {name: getattr(self, name) for name in ("alarm_below", "alarm_above")}
        parts = {name: values.limit_parts(one) for name, one in given.items() if one is not None}
        for name, (_, kind) in parts.items():
            if kind == "%" and self.rule.signed:
                raise SettingsError(
                    f"{flag(name)} {given[name]}: the score {self.rule} can be zero or negative, "
                    "so a share of its baseline means nothing; give a score, or a distance such as "
                    f"baseline{'-' if name == 'alarm_below' else '+'}0.2",
                    name,
                )
        if len(parts) == 2:
            (low, one), (high, other) = parts.values()
            if one == other and low >= high:
                raise SettingsError(
                    f"--alarm-below {self.alarm_below} is not under --alarm-above "
                    f"{self.alarm_above}; swap them",
                    "alarm_below",
                )

    def check_limits_after(self, before: "Settings") -> None:
        """Refuse to carry a limit over to a score that has other values."""
        if self.rule == before.rule:
            return
        for name in ("alarm_below", "alarm_above"):
            limit = getattr(self, name)
            if limit is not None and limit == getattr(before, name) and "%" not in str(limit):
                raise SettingsError(
                    f"{flag(name)} {self.text(name)} was set for the {before.rule.words}; give one "
                    "for the new score, or off",
                    name,
                )

    def replace(self, **changes: object) -> Self:
        """A copy with some settings changed. The keywords are those of `Settings`.

        New `channels` or a new `group` replace both, and a new `r` turns `radius` off.
        """
        return type(self)(**layered(self.given(), with_preset(changes)))

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """The settings in a TOML file, whose keys are the keywords of `Settings`.

        Raises InputError if it cannot be read, and SettingsError for what is wrong in it.
        """
        return cls(**read_settings(Path(path)))

    def save(self, path: str | Path) -> None:
        """Write a TOML file that `load` and `--config` read, in place of any that is there."""
        settings_file.write(Path(path), self.given())

    def as_dict(self) -> dict[str, Any]:
        """Every setting, as plain values that JSON can hold."""
        return {name: getattr(self, name) for name in FIELDS} | {"group": dict(self.group)}

    def changed(self) -> dict[str, Any]:
        """The settings that differ from the defaults; with the preset "auto", all those given."""
        if self._over_auto is not None:
            given = {k: v for k, v in self.as_dict().items() if k in self._over_auto}
            off = {k: "off" for k, v in given.items() if v is None or _is_empty(v)}
            return {"preset": AUTO, **given, **off}
        return {k: v for k, v in self.as_dict().items() if getattr(self, k) != self._default(k)}

    def given(self) -> dict[str, Any]:
        """Those that are `changed`, and any given where methods have defaults of their own."""
        return self.changed() | {name: getattr(self, name) for name in sorted(self._pinned)}

    def without_alarms(self) -> Self:
        """Only what decides the numbers."""
        return type(self)(**{k: v for k, v in self.changed().items() if k not in _ALARMS})

    def with_alarms_of(self, other: "Settings") -> Self:
        """A copy with the other's alarm settings."""
        return type(self)(**self.changed() | {name: getattr(other, name) for name in _ALARMS})

    @property
    def automatic(self) -> bool:
        """Whether the preset is still to be chosen."""
        return self._over_auto is not None

    @property
    def has_alarms(self) -> bool:
        """Whether a limit is set, or `alarm_lost`."""
        return self.alarm_lost or (self.alarm_below, self.alarm_above) != (None, None)

    @property
    def has_score(self) -> bool:
        """Whether `score` or `smooth` is given, so that the score goes by a name of its own."""
        return bool(self.score or self.smooth)

    @cached_property
    def rule(self) -> Rule:
        """The setting `score`, parsed."""
        return Rule.parse(self.score or "index")

    @property
    def span(self) -> float:
        """The seconds of Readings whose median is the score."""
        return values.seconds(self.smooth) if self.smooth else 0.0

    @property
    def allowed(self) -> tuple[str, ...]:
        """The faults that a waveform may have."""
        return tuple(fault for fault in self.allow if fault != "irregular")

    @property
    def keeps_irregular(self) -> bool:
        """Whether ectopic and irregular beats are measured too."""
        return "irregular" in self.allow

    def arguments(self, method: str) -> dict[str, Any]:
        """The value of each parameter of a method."""
        unset = _BY_METHOD - self._pinned
        return {
            name: _default_of(method, name) if name in unset else getattr(self, name)
            for name in METHODS[method].parameters
        }

    def deciding(self, method: str, waveform: bool) -> dict[str, Any]:
        """Those that change a method's numbers and are not at their defaults.

        The channels, the window and the scales do so too, but only as a plan resolves them.
        """
        reach = {"all", "waveforms"} if waveform else {"all"}
        if waveform and self.clean:
            reach.add("masks")
        found = {n: getattr(self, n) for n, f in FIELDS.items() if f.decides in reach}
        found |= self.arguments(method)
        if "masks" in reach:
            found["allow"] = self.allowed
        elif not waveform and self.keeps_irregular:
            found["allow"] = ("irregular",)
        # However they were typed:
        found |= {
            "score": None if self.rule == Rule() else self.score,
            "smooth": self.span or None,
        }
        return {name: value for name, value in found.items() if value != FIELDS[name].default}

    def text(self, name: str) -> str:
        """A setting as it is typed; empty when it is off or automatic."""
        value = getattr(self, name)
        if name == "group":
            return "; ".join(f"{title}={','.join(members)}" for title, members in value)
        if name == "bandpass" and value:
            return f"{value[0]:g}-{value[1]:g}"
        if name == "scales" and isinstance(value, tuple) and len(value) == 1:
            return f"{value[0]},"  # without the comma it would be a count
        if isinstance(value, tuple):
            return ",".join(map(str, value))
        if isinstance(value, bool):
            return "on" if value else "off"
        return "" if value is None else str(value).removesuffix(".0")

    def __repr__(self) -> str:
        return f"Settings({', '.join(f'{k}={v!r}' for k, v in self.changed().items())})"


FIELDS: Mapping[str, Field] = {
    f.name: about._replace(help=about.help + _other_defaults(f.name))
    for f in fields(Settings)
    if (about := f.metadata.get("field"))
}
_BY_METHOD = frozenset(name for method in METHODS.values() for name in method.defaults)
# The settings that some chosen method must take, and the flag that turns each off.
_UNDOING = {
    "composite": "--no-composite",
    "radius": "--radius off",
    "grain": "--grain mean",
    "rescale": "--no-rescale",
}
_ALARMS = [name for name, about in FIELDS.items() if about.section == "Alarms"]


def _help() -> str:
    """The docstring of `Settings`, with every preset and setting as it is declared."""
    introduction, heading, examples = (inspect.getdoc(Settings) or "").partition("Examples\n")
    presets = [
        "Presets",
        "-------",
        "preset : NAME, default None",
        "    Supplies values for the settings that are not given. The result's repr shows them.",
        f"    {AUTO}: One of the others, once the signal is known",
        *(f"    {name}: {preset.title}" for name, preset in PRESETS.items()),
    ]
    return "\n".join(
        [introduction.rstrip(), "", *presets, "", listing(FIELDS), "", heading + examples]
    )


Settings.__doc__ = _help()


def with_preset(given: Mapping[str, Any]) -> dict[str, Any]:
    """Replace the key `preset` by its values, under the others. Only "auto" stays."""
    rest = {name: value for name, value in given.items() if name != "preset"}
    preset = given.get("preset")
    if preset is None:
        return rest
    name = SPELLINGS.get(str(preset).lower(), str(preset).lower())
    if name == AUTO:
        return {"preset": AUTO, **rest}
    if name not in PRESETS:
        raise SettingsError(f"--preset {preset}: {values.suggestion(name, [AUTO, *PRESETS])}")
    return {"preset": None, **layered(PRESETS[name].settings, rest)}


def layered(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """Lay one set of values over another. Channels and tolerances replace the earlier ones."""

    def gives(name: str) -> bool:
        value = over.get(name)
        return len(value) > 0 if isinstance(value, Sized) else bool(value)  # an array has no truth

    replaced = {"channels", "group"} if gives("channels") or gives("group") else set()
    if over.get("r"):
        replaced.add("radius")
    return {**{k: v for k, v in under.items() if k not in replaced}, **over}


def checked(given: Mapping[str, Any]) -> dict[str, Any]:
    return {k: value if k == "preset" else _parse(k, value) for k, value in given.items()}


def read_settings(path: Path) -> dict[str, Any]:
    """The values that a settings file gives, each of them checked."""
    try:
        return checked(with_preset(settings_file.read(path)))
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}", error.setting) from None


def _default_of(method: str, name: str) -> object:
    return METHODS[method].defaults.get(name, FIELDS[name].default)


def _is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def _is_empty(value: object) -> bool:
    return isinstance(value, list | tuple | dict) and not value


def _parse(name: str, value: object) -> object:
    if name not in FIELDS:
        raise SettingsError(
            f"there is no setting {name!r}; {values.suggestion(name, [*FIELDS, 'preset'])}"
        )
    default = getattr(Settings, name)
    word = value.strip().lower() if isinstance(value, str) else None
    off = default in (None, ()) and (value is False or word == "off" or _is_empty(value))
    if _is_blank(value) or off:
        return None if name in _BY_METHOD else default
    try:
        return FIELDS[name].parse(value)
    except ValueError as remedy:
        raise SettingsError(f"{flag(name)} {value!r}: {remedy}", name) from None
