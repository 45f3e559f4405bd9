"""The header (.vhdr) and the marker file (.vmrk) of a BrainVision recording."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from entroscale.core import roles
from entroscale.core.stream import Channel
from entroscale.formats.companions import beside, header_text
from entroscale.formats.faults import checked_channel_count, damaged, one_line

_DEFAULT_UNIT = "µV"


@dataclass(frozen=True)
class Event:
    """`sample` counts from 0. Only a new segment has a `date`, and only some."""

    sample: int
    kind: str
    description: str
    date: datetime | None
    size: int = 0  # in samples

    @property
    def starts_segment(self) -> bool:
        return self.kind.lower() == "new segment"


class Sections:
    """The `key=value` lines under each `[section]`, in any letter case."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._sections: dict[str, dict[str, str]] = {}
        entries: dict[str, str] = {}
        for line in re.split(r"[\r\n]+", header_text(path)):
            key, equals, value = line.strip().partition("=")
            if key.lower() == "[comment]":  # free text from here on
                break
            if key.startswith("["):
                entries = self._sections.setdefault(key.strip("[]").lower(), {})
            elif equals and not key.startswith(";"):
                entries[key.strip().lower()] = value.strip()

    def text(self, section: str, key: str, default: str = "") -> str:
        return self._sections.get(f"{section} infos", {}).get(key.lower()) or default

    def number(self, section: str, key: str) -> float:
        """0 where the header has no such line."""
        return self._number(self.text(section, key, "0"), key)

    def file(self, key: str, suffixes: tuple[str, ...]) -> tuple[Path | None, list[str]]:
        """The file that `key` names, or the one renamed along with the header; and any warning."""
        name = self.text("common", key).replace("$b", self.path.stem)
        if found := beside(self.path, name):
            return found, []
        for suffix in (Path(name).suffix, *suffixes) if name else ():
            if suffix != self.path.suffix and (found := beside(self.path, self.path.stem + suffix)):
                return found, [f"The header names {name}, which is missing; {found.name} is read."]
        return None, [f"The header names {name}, which is missing."] if name else []

    def channels(self) -> tuple[list[Channel], list[float]]:
        """Each channel, and how many of its unit one stored step is."""
        count = checked_channel_count(self.path, int(self.number("common", "NumberOfChannels")))
        if (listed := len(self._sections.get("channel infos", ()))) not in (0, count):
            raise damaged(self.path, f"it claims {count} channels and describes {listed}")
        channels, steps = [], []
        for position in range(1, count + 1):
            label, _, step, unit = _fields(self.text("channel", f"Ch{position}"), 4)
            channels.append(Channel(label, unit or _DEFAULT_UNIT, roles.kind(label)))
            steps.append(self._number(step or "1", "resolution") or 1.0)
        return channels, steps

    def events(self) -> list[Event]:
        events = []
        for entry in self._sections.get("marker infos", {}).values():
            kind, description, position, size, _, date = _fields(entry, 6)
            if re.fullmatch(r"[0-9]{1,15}", position):
                count = int(size) if re.fullmatch(r"[0-9]{1,15}", size) else 0
                sample = max(0, int(position) - 1)
                events.append(Event(sample, kind, description, _date(date), count))
        return sorted(events, key=lambda event: event.sample)

    def _number(self, text: str, meaning: str) -> float:
        number = math.nan
        with suppress(ValueError):
            number = float(text.replace(",", "."))
        if not abs(number) < 1e30 or (number < 0 and meaning != "resolution"):
            raise damaged(self.path, f"it gives {one_line(text, 40)!r} as the {meaning}")
        return number


def _fields(entry: str, count: int) -> list[str]:
    return [
        field.replace(r"\1", ",").strip() for field in (entry.split(",") + [""] * count)[:count]
    ]


def _date(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, "%Y%m%d%H%M%S%f")
    except ValueError:
        return None
