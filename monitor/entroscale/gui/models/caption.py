"""What a picture of a review must say, beyond the settings at its cursor."""

from collections.abc import Sequence

from entroscale.core.text import clock, printable
from entroscale.engine.reading import Key
from entroscale.gui.models.review import Review
from entroscale.gui.models.trend_table import describe_settings


def caption(usual: str, review: Review, key: Key | None, others: Sequence[Review]) -> str:
    """`key` is that of the chosen series."""
    parts = [f"{usual}{_changes(review, key)}"]
    for other in others:
        settings = describe_settings(other.settings.without_alarms())
        parts.append(f"with {other.recording.path.name}, whose settings are: {settings}")
    unfinished = ", ".join(
        f"{one.recording.path.name} is {min(int(100 * one.progress), 99)}% computed"
        for one in (review, *others)
        if not one.complete
    )
    warning = f"INCOMPLETE: {unfinished}. " if unfinished else ""
    return printable(warning + "; ".join(parts))


def _changes(review: Review, key: Key | None) -> str:
    """The settings in which the parts of a recorded run differ."""
    recipes = review.results.recipes(key) if key else []
    named = dict.fromkeys(name for one in recipes for name in one.settings.changed())
    names = [name for name in named if len({one.settings.text(name) for one in recipes}) > 1]
    return "".join(
        f"; from {clock(one.since)}: "
        + ", ".join(f"{name} {one.settings.text(name) or 'unset'}" for name in names)
        for one in (recipes if names else ())
    )
