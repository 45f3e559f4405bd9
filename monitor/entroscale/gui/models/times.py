"""Times in a recording, as elapsed or as those of the day, and the stretch that is in view."""

import re
from datetime import datetime

from entroscale.core.text import clock
from entroscale.engine import values
from entroscale.engine.states import Span

_DAY = 86_400
_SHORTEST = 10.0  # s in view
_TYPED = re.compile(r"(\d+):(\d\d?)(?::(\d\d?))?([.,]\d+)?")


def since_midnight(began: datetime | None) -> float:
    if began is None:
        return 0.0
    return 3600 * began.hour + 60 * began.minute + began.second + began.microsecond / 1e6


def clock_time(seconds: float, began: datetime | None) -> str:
    """With the moment at which the recording `began`, the time of day."""
    if began is None:
        return clock(seconds + 1e-6)
    minutes, second = divmod(int(since_midnight(began) + seconds + 1e-6) % _DAY, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def typed_time(text: str, began: datetime | None, length: float, near: float) -> float:
    """Seconds into the recording; of several days, the one `near` then. Raises ValueError."""
    found = _TYPED.fullmatch(text := text.strip())
    if found:
        parts = [int(part) for part in found.groups()[:3] if part]
        hours, minutes, seconds = [*parts, 0][:3] if began else [0, *parts][-3:]
        time = 3600 * hours + 60 * minutes + seconds + float((found[4] or "0").replace(",", "."))
    else:
        try:
            time = values.seconds(text)
        except ValueError:
            example = "23:15 or 23:15:30" if began else "12:30, 1:05:00 or 90min"
            raise ValueError(f"{text!r} is no time; give one such as {example}") from None
    if found and began:
        first = (time - int(since_midnight(began))) % _DAY
        days = [first + _DAY * day for day in range(int(max(length - first, 0) // _DAY) + 1)]
        time = min(days, key=lambda one: abs(one - near))
    if time > length:
        span = f"{clock_time(0, began)} to {clock_time(length, began)}"
        raise ValueError(f"{text} is not in the recording, which runs from {span}")
    return time


def placed(start: float, span: float, length: float) -> Span:
    """A stretch of about that span and start, within the recording."""
    span = min(max(span, _SHORTEST), length)
    start = min(max(start, 0.0), length - span)
    return start, start + span


def zoomed(period: Span, factor: float, about: float, length: float) -> Span:
    """The time that it is zoomed `about` keeps its place."""
    start, end = period
    span = min(max((end - start) * factor, _SHORTEST), length)
    return placed(about - (about - start) * span / (end - start), span, length)


def showing(period: Span, time: float, length: float) -> Span:
    start, end = period
    return period if start <= time <= end else placed(time - (end - start) / 4, end - start, length)
