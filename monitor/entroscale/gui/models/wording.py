"""The engine's words, for someone who has never seen a flag."""

import re

from entroscale.core.messages import Fault, Notice, sentence
from entroscale.core.text import printable
from entroscale.engine.fields import flag
from entroscale.engine.methods import METHODS
from entroscale.engine.presets import AUTO, PRESETS
from entroscale.engine.reading import Key, Series
from entroscale.engine.settings import FIELDS

DISCLAIMER = "A research and teaching tool, not a medical device"
PRESET_TITLES: dict[str | None, str] = {
    AUTO: "Whatever suits the signal",
    **{name: preset.title for name, preset in PRESETS.items()},
    None: "Defaults",
}
_NAMES = (*FIELDS, "rate", "time_unit", "decimal", "encoding", "annotations")
_FLAGS = {flag(name): name for name in _NAMES}
_FLAG = re.compile(rf"(?<![\w-])({'|'.join(_FLAGS)})(?![\w-])")
_FOR_PROGRAMS = re.compile(r" (HZ )?\(\w+= in Python\)|, or set ENTROSCALE_\w+")


def setting_title(name: str) -> str:
    if len(name) == 1:
        return name
    return {"ecg": "ECG"}.get(name) or name.replace("_", " ").capitalize()


def without_flags(message: str) -> str:
    """A message with each flag replaced by the name of its field in the window."""
    message = re.sub(r"--no-([a-z-]+)", r"--\1 off", _FOR_PROGRAMS.sub("", message))
    return printable(_FLAG.sub(lambda found: f"“{setting_title(_FLAGS[found[0]])}”", message))


def worded(message: Fault | Notice) -> str:
    """Only the remedy is reworded, so that a name that looks like a flag stays as it is."""
    return sentence(printable(message.what), without_flags(message.remedy))


def series_title(key: Key) -> str:
    return f"{printable(key.group)} {METHODS[key.method].title}"


def score_text(score: float) -> str:
    return f"{score:z.{1 if abs(score) >= 9.995 else 2}f}".replace("-", "−")


def counted(count: float, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:.15g} {noun}s"


def duration(seconds: float) -> str:
    """Such as 250 ms, 8 s, 10 min or 24 h."""
    for unit, size in (("h", 3600), ("min", 60), ("s", 1)):
        if round(seconds / size, 3) >= 1:
            return f"{seconds / size:.3g} {unit}"
    return f"{1000 * seconds:.3g} ms"


def length_of(count: float, series: Series) -> str:
    """So many of a series' samples, as a time or as beats."""
    return duration(count / series.rate) if series.rate else counted(count, "beat")
