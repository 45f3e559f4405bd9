"""A score in plain words, for the window, the terminal and figures."""

from functools import lru_cache

from entroscale.engine.presets import PRESETS
from entroscale.engine.settings import Settings

RESEARCH_ONLY = "A score is for research, and is neither BIS nor a diagnosis"
# With other values of these, a score is no longer the one that its preset's evidence is about.
_ESSENTIAL = (
    *("method", "m", "r", "radius", "lag", "grain", "rescale", "score"),
    *("resample", "bandpass", "detrend", "allow"),
)


def score_name(settings: Settings) -> str:
    """Such as "mean entropy at scales 1–3, median of 30 s"."""
    words = settings.rule.words
    return f"{words}, median of {settings.span:g} s" if settings.span else words


def score_title(settings: Settings) -> str:
    name = score_name(settings)
    return name[0].upper() + name[1:]


@lru_cache(maxsize=16)
def meaning(settings: Settings) -> str:
    """Such as "higher when awake", if the score is a preset's."""
    for name, preset in PRESETS.items():
        own = Settings(preset=name) if preset.meaning else None
        if own and all(getattr(own, key) == getattr(settings, key) for key in _ESSENTIAL):
            return preset.meaning
    return ""


def from_baseline(score: float, baseline: float, settings: Settings) -> str:
    """As a share of the baseline, where that means something; else as a difference."""
    if settings.rule.signed or baseline <= 0:
        return f"{score - baseline:+z.2f}".replace("+0.00", "±0.00")
    return f"{score / baseline - 1:+z.0%}".replace("+0%", "±0%")
