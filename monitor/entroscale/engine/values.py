"""Turning what a user typed, in a flag, a settings file or Python, into a checked value.

Each parser also accepts its own result, and raises ValueError with the remedy.
"""

import difflib
import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping

from entroscale.core import limits
from entroscale.core.units import MICROVOLTS, SECONDS
from entroscale_kernels.scores import Rule

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(\S*)\s*", re.IGNORECASE)


def suggestion(word: str, known: Iterable[str]) -> str:
    """ "did you mean …?", or else the whole choice."""
    known = list(known)
    near = difflib.get_close_matches(word.lower().replace("-", "_"), known, n=1)
    return f"did you mean {near[0]}?" if near else f"choose from {', '.join(known)}"


def quantity(value: object) -> tuple[float, str]:
    """A finite number and the lower-case unit after it, if any."""
    found = None if isinstance(value, bool) else _QUANTITY.fullmatch(str(value))
    if not found or not math.isfinite(float(found[1])):
        raise ValueError("give a number")
    return float(found[1]), found[2].lower().replace("µ", "u").replace("μ", "u")


def _with_unit(value: object, units: Iterable[str], remedy: str) -> tuple[float, str]:
    try:
        number, unit = quantity(value)
    except ValueError:
        raise ValueError(remedy) from None
    if unit not in units:
        raise ValueError(remedy)
    return number, unit


def whole(low: int, high: int) -> Callable[[object], int]:
    def parse(value: object) -> int:
        remedy = f"give a whole number from {low} to {high}"
        number, _ = _with_unit(value, [""], remedy)
        if not number.is_integer() or not low <= number <= high:
            raise ValueError(remedy)
        return int(number)

    return parse


def positive(value: object) -> float:
    number, _ = _with_unit(value, [""], "give a number above 0")
    if number <= 0:
        raise ValueError("give a number above 0")
    return number


def frequency(value: object) -> float:
    return positive(_with_unit(value, ["", "hz"], "give a frequency in Hz, such as 50")[0])


def mains(value: object) -> float | str:
    if str(value).strip().lower() == "auto":
        return "auto"
    try:
        return frequency(value)
    except ValueError:
        raise ValueError("give a frequency in Hz, such as 50, or auto") from None


def switch(value: object) -> bool:
    words = {"true": True, "on": True, "false": False, "off": False}
    if str(value).lower() not in words:
        raise ValueError("give true or false")
    return words[str(value).lower()]


def choice(*known: str) -> Callable[[object], str]:
    def parse(value: object) -> str:
        word = str(value).strip().lower()
        if word not in known:
            raise ValueError(suggestion(word, known))
        return word

    return parse


def seconds(value: object) -> float:
    """A time such as "250ms", "10s", "5min" or "2h"."""
    number, unit = _with_unit(value, SECONDS, "give a time with its unit: ms, s, min or h")
    if not 0 <= number * SECONDS[unit] < 1e9:
        raise ValueError("give a time from 0s to some years")
    return number * SECONDS[unit]


def time(value: object) -> str:
    seconds(value)
    return str(value).replace(" ", "").lower()


def length(value: object) -> str | int:
    """A time with its unit, or a bare count."""
    remedy = "give a time such as 10s or 250ms, or a whole count of samples, above 0"
    number, unit = _with_unit(value, ["", *SECONDS], remedy)
    if number <= 0 or not (unit or number.is_integer()):
        raise ValueError(remedy)
    return time(value) if unit else int(number)


def window(value: object) -> str | int:
    if str(value).strip().lower() == "all":
        return "all"
    parsed = length(value)
    if isinstance(parsed, int) and parsed > limits.MAX_WINDOW:
        raise ValueError(f"give at most {limits.MAX_WINDOW} samples")
    return parsed


def _items(value: object) -> list[object]:
    if isinstance(value, str):
        return [item.strip() for item in value.split(",") if item.strip()]
    if isinstance(value, range) and len(value) > limits.MAX_CHANNELS:
        raise ValueError("give fewer values")
    return list(value) if isinstance(value, Iterable) else [value]


def name(value: object) -> str:
    nameable = isinstance(value, str | numbers.Integral) and not isinstance(value, bool)
    if not (nameable and str(value).strip()):
        raise ValueError("give a name")
    return str(value).strip()


def names(value: object) -> tuple[str, ...]:
    given = tuple(name(item) for item in _items(value))
    if isinstance(value, set | frozenset):  # whose order differs from process to process
        given = tuple(sorted(given))
    for item in given:
        if given.count(item) > 1:
            raise ValueError(f"name {item} only once")
    return given


def choices(*known: str) -> Callable[[object], tuple[str, ...]]:
    def parse(value: object) -> tuple[str, ...]:
        return tuple(dict.fromkeys(map(choice(*known), _items(value) or [""])))

    return parse


def groups(value: object) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """A mapping of name to channels, or texts NAME=A,B in a list or joined by semicolons."""
    remedy = "give NAME=A,B, such as occipital=O1,O2"
    entries = value.split(";") if isinstance(value, str) else value
    entries = entries.items() if isinstance(entries, Mapping) else entries
    if not isinstance(entries, Iterable):
        raise ValueError(remedy)
    parsed: dict[str, tuple[str, ...]] = {}
    for entry in entries:
        pair = entry.rsplit("=", 1) if isinstance(entry, str) else entry
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise ValueError(remedy)
        title, members = str(pair[0]).strip(), names(pair[1])
        if not title or not members:
            raise ValueError(remedy)
        if title in parsed:
            raise ValueError(f"use the name {title} only once")
        parsed[title] = members
    return tuple(parsed.items())


def per_channel(high: int) -> Callable[[object], int | tuple[int, ...]]:
    def parse(value: object) -> int | tuple[int, ...]:
        parsed = tuple(map(whole(1, high), _items(value) or [""]))
        return parsed[0] if len(parsed) == 1 else parsed

    return parse


def scales(value: object) -> int | tuple[int, ...]:
    """A count, or the scales themselves; "5," is scale 5 alone."""
    listed = "," in value if isinstance(value, str) else isinstance(value, Iterable)
    parsed = tuple(sorted(set(map(whole(1, limits.MAX_SCALES), _items(value) or [""]))))
    return parsed if listed else parsed[0]


def band(value: object) -> tuple[float, float]:
    remedy = "give LOW-HIGH in Hz with 0 < LOW < HIGH, such as 1-40"
    edges = re.split(r"(?<!e)[-–]", value) if isinstance(value, str) else _items(value)
    try:
        low, high = map(frequency, edges)
    except ValueError:
        raise ValueError(remedy) from None
    if low >= high:
        raise ValueError(remedy)
    return low, high


def amplitude(value: object) -> str | float:
    remedy = "give an amplitude above 0: 300uV, or a bare number in the signal's own unit"
    number, unit = _with_unit(value, ["", *MICROVOLTS], remedy)
    if number <= 0:
        raise ValueError(remedy)
    return f"{number:g}{unit.replace('v', 'V')}" if unit else number


def radius(value: object) -> str | float:
    remedy = (
        "give a radius above 0: 30ms, 5uV, 3% of the mean interval, or a bare number in the "
        "signal's own unit"
    )
    number, unit = _with_unit(value, ["", "%", "ms", "s", *MICROVOLTS], remedy)
    if number <= 0:
        raise ValueError(remedy)
    return f"{number:.12g}{unit.replace('v', 'V')}" if unit else number


def score(value: object) -> str:
    return str(Rule.parse(value))


def smoothing(value: object) -> str | None:
    if seconds(value) > limits.MAX_SMOOTHING:
        raise ValueError(f"give at most {limits.MAX_SMOOTHING / 60:g}min")
    return time(value) if seconds(value) else None


def limit(value: object) -> str | float:
    """A score, a share of the baseline such as "80%", or "baseline-0.2" with either sign."""
    remedy = (
        "give a score such as 12.5, a share of the baseline such as 80%, or a distance from it "
        "such as baseline-0.2"
    )
    text = "".join(str(value).lower().replace("−", "-").split())
    if text.startswith(("baseline-", "baseline+")):
        return f"baseline{_with_unit(text.removeprefix('baseline'), [''], remedy)[0]:+.12g}"
    number, unit = _with_unit(str(value).replace("−", "-"), ["", "%"], remedy)
    return f"{number:g}%" if unit else number


def limit_parts(limit: str | float) -> tuple[float, str]:
    """A checked limit's number, and its kind: "", "%" or "baseline"."""
    number, unit = quantity(str(limit).removeprefix("baseline"))
    return number, "baseline" if str(limit).startswith("baseline") else unit
