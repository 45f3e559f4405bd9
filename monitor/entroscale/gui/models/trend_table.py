"""The trend as CSV."""

from collections.abc import Sequence
from contextlib import closing
from functools import cache

from entroscale.core.text import cell
from entroscale.engine.settings import Settings
from entroscale.gui.models.trend import Trend
from entroscale.outputs.destination import Destination
from entroscale.outputs.table import ReadingsTable


class _TrendTable(ReadingsTable):
    """The Readings' columns, and three that tell of thinning and of changed settings."""

    more: Sequence[str] = ("stands_for", "not_ok", "settings")

    def write(self, row: Sequence[str]) -> None:
        """The further quantities stay last."""
        at = len(row) - len(self.further)
        super().write([*row[:at], *self.more, *row[at:]])


def write_trend(trend: Trend, destination: Destination) -> float | None:
    """Return the time up to which Readings were thinned, if any were."""
    scales, pasts = trend.everything()
    plain = [settings.replace(surrogates=0) for settings in set(trend.all_settings)]
    thinned = None
    described = cache(describe_settings)
    with closing(_TrendTable(destination, scales, plain)) as table:
        for past in pasts:
            table.more = (str(past.stands_for), str(past.faults), cell(described(past.settings)))
            table.add(past.reading)
            thinned = past.reading.time if past.stands_for > 1 else thinned
    return thinned


def describe_settings(settings: Settings) -> str:
    return ", ".join(f"{name} {settings.text(name)}" for name in settings.changed()) or "defaults"
