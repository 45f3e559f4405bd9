"""Stretches, states or whole files, set side by side."""

from collections.abc import Callable, Sequence
from itertools import count
from operator import attrgetter
from typing import NamedTuple

from entroscale.engine.channels import common_label
from entroscale.engine.reading import Series
from entroscale.engine.states import Span
from entroscale.engine.summary import Summary
from entroscale.gui.models.review import Review

# What two series of the same channels should share to be a pair, the surest first.
_LIKENESSES: tuple[Callable[[Series], object], ...] = (
    *(attrgetter("stream", "key"), attrgetter("stream"), attrgetter("key")),
    lambda _: "only their order",
)


class Side(NamedTuple):
    """One of the things compared: some stretches of a recording, by the name of a stream."""

    name: str
    review: Review
    spans: Callable[[str], list[Span]]


class Compared(NamedTuple):
    """A side's `summary` of one series, or else the reason for its `absence`.

    Its `ink` is that of its side, unless an earlier row under other settings has taken that.
    """

    side: int
    ink: int
    name: str
    summary: Summary | None
    absence: str = ""


def compared(sides: Sequence[Side], series: Series, among: Sequence[Series]) -> list[Compared]:
    """The series is one `among` those of its recording. A mean waits for all its windows."""
    rows, spare = [], count(len(sides))
    for at, (name, review, spans_in) in enumerate(sides):
        own = _counterpart(series, among, review.results.series)
        spans = spans_in(own.stream) if own else []
        if absence := _absence(series, own, review, spans):
            rows.append(Compared(at, at, name, None, absence))
            continue
        assert own
        for later, summary in enumerate(review.results.summaries(own.key, name, spans)):
            if summary.windows:
                why = ""
            elif summary.rejected:
                why = "no window has a number"
            else:
                why = review.results.why_no_window(own.key, spans)
            rows.append(Compared(at, next(spare) if later else at, name, summary, why))
    return rows


def _counterpart(series: Series, ours: Sequence[Series], theirs: Sequence[Series]) -> Series | None:
    """The same channels, in the same order and under the same method. None serves twice."""
    channels = _channels(series)
    waiting, free = ([s for s in some if _channels(s) == channels] for some in (ours, theirs))
    for likeness in _LIKENESSES:
        for one in list(waiting):
            if match := next((other for other in free if likeness(other) == likeness(one)), None):
                if one.key == series.key:
                    return match
                waiting.remove(one)
                free.remove(match)
    return None


def _channels(series: Series) -> tuple[str, ...]:
    return (series.key.method, *map(common_label, series.labels))


def _absence(series: Series, own: Series | None, review: Review, spans: list[Span]) -> str:
    if review.error:
        return "could not be measured"
    if own is None and review.results.series:
        return "has not these channels"
    if own and own.rate and series.rate and abs(own.rate / series.rate - 1) > 1e-3:
        return f"{own.rate:g} Hz: set Resample"
    if own is None or not review.covers(own.key, spans[-1][1] if spans else 0):
        return "computing…" if review.computing else "not computed"
    return ""
