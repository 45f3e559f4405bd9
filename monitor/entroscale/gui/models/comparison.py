"""Stretches, states or whole files, set side by side."""

from collections.abc import Iterable
from typing import NamedTuple

from entroscale.engine.channels import common_label
from entroscale.engine.reading import Series
from entroscale.engine.states import Span
from entroscale.engine.summary import Summary
from entroscale.gui.models.review import Review


class Side(NamedTuple):
    """One of the things compared: some stretches of a recording."""

    name: str
    review: Review
    spans: list[Span]


class Compared(NamedTuple):
    """A side's `summary` of one series, or else the reason for its `absence`."""

    side: int
    name: str
    summary: Summary | None
    absence: str = ""


def compared(sides: Iterable[Side], series: Series) -> list[Compared]:
    """A mean is given only once all its windows are in."""
    rows = []
    for at, (name, review, spans) in enumerate(sides):
        own = _counterpart(series, review)
        if absence := _absence(series, own, review, spans):
            rows.append(Compared(at, name, None, absence))
            continue
        assert own
        for summary in review.results.summaries(own.key, name, spans):
            if summary.windows:
                rows.append(Compared(at, summary.state, summary))
            else:
                why = "no window has a number" if summary.rejected else "shorter than a window"
                rows.append(Compared(at, summary.state, summary, why))
    return rows


def _counterpart(series: Series, review: Review) -> Series | None:
    """The same channels, in the same order and under the same method."""
    alike = [one for one in review.results.series if _channels(one) == _channels(series)]
    return next((one for one in alike if one.key == series.key), alike[0] if alike else None)


def _channels(series: Series) -> tuple[str, ...]:
    return (series.key.method, *map(common_label, series.labels))


def _absence(series: Series, own: Series | None, review: Review, spans: list[Span]) -> str:
    if review.error:
        return "could not be measured"
    if own is None and review.results.series:
        return "has not these channels"
    if own and own.rate and series.rate and abs(own.rate / series.rate - 1) > 1e-3:
        return f"{own.rate:g} Hz: set Resample"
    if own is None or not review.covers(own.key, spans[-1][1]):
        return "computing…" if review.computing else "not computed"
    return ""
