"""Refusing, before anything is allocated, what would take too much memory or work."""

from collections.abc import Sequence

from entroscale.core import limits
from entroscale.core.errors import SettingsError
from entroscale.engine import costs
from entroscale.engine.hop import JACKKNIFE_BLOCKS
from entroscale.engine.methods import METHODS
from entroscale.engine.reading import Series
from entroscale.engine.settings import Settings
from entroscale_kernels.pool import thread_count

# A sliding window is in its ring, being measured, waiting its turn, and being cut.
SLIDING_COPIES = 4
WHOLE_COPIES = 2  # in its pieces, and joined
CLEANING_COPIES = 5  # while a window is searched, mended and filtered afresh


def cost(series: Series, settings: Settings, samples: int) -> costs.Cost:
    """Of one curve."""
    method, channels = METHODS[series.key.method], len(series.rows)
    arguments = settings.arguments(series.key.method)
    m = arguments.get("m", 1)
    dimensions = m if isinstance(m, tuple) else (m,) * channels
    composite = arguments.get("composite", False)
    shape = costs.Shape(samples, dimensions, series.scales, composite, arguments.get("classes", 1))
    own = method.cost(shape)
    if (filtered := arguments.get("grain") == "filter") or arguments.get("rescale"):
        made = costs.grains(shape, filtered)
        own = costs.Cost(own.seconds + made.seconds, own.memory + made.memory)
    if settings.detrend and not method.modal:
        sifting = costs.decomposition(shape)
        return costs.Cost(own.seconds + sifting.seconds, max(own.memory, sifting.memory))
    return own


def _curves(settings: Settings) -> int:
    """Of one series in one window."""
    return 1 + settings.surrogates + (JACKKNIFE_BLOCKS if settings.uncertainty else 0)


def seconds(series: Series, settings: Settings, samples: int) -> float:
    """For all the curves of one window."""
    return cost(series, settings, samples).seconds * _curves(settings)


def require_feasible(series: Series, settings: Settings, samples: int = 0) -> None:
    """Raise SettingsError for what the estimator would refuse in every window."""
    name = series.key.method
    arguments = settings.arguments(name)
    try:
        METHODS[name].require_feasible(arguments, len(series.rows), samples, series.scales)
    except ValueError as refusal:
        blamed = str(refusal).split()[0]
        setting = blamed if blamed in arguments else "window"
        raise SettingsError(f"{name} of {series.key.group}: {refusal}", setting) from None


def memory(sized: Sequence[tuple[Series, int]], settings: Settings, values: int) -> float:
    """Bytes for so many buffered values, and for measuring each series at its length."""
    busiest = max((cost(series, settings, length).memory for series, length in sized), default=0)
    # Threads take series, surrogates and scales side by side; a larger scale is a shorter series.
    at_once = _curves(settings) * sum(1 / s for series, _ in sized for s in series.scales)
    return 8 * values + min(max(at_once, 1), thread_count()) * busiest


def check(sized: Sequence[tuple[Series, int]], settings: Settings, values: int) -> None:
    """Raise SettingsError if the `memory`, or the work of one hop, is over its limit."""
    total = 0.0
    for series, length in sized:
        one = cost(series, settings, length).seconds
        total += one * _curves(settings)
        if series.window and one > limits.MAX_CURVE_SECONDS:
            raise SettingsError(
                f"{series.key.method} of {len(series.rows)} × {length} samples would take about "
                f"{one:.0f} s for each window, over the limit of "
                f"{limits.MAX_CURVE_SECONDS:.0f} s; take fewer channels in a group, shorten "
                "--window or use --decimate",
                "window",
            )
        require_feasible(series, settings, length)
    if (needed := memory(sized, settings, values)) > limits.max_memory():
        raise SettingsError(
            f"the windows would take about {needed / 1e9:.1f} GB, over the limit of "
            f"{limits.max_memory() / 1e9:g} GB; shorten --window, raise --bandpass's low edge, "
            f"take fewer channels or threads, or set {limits.MEMORY_VARIABLE}",
            "window",
        )
    if total > limits.MAX_HOP_SECONDS:
        raise SettingsError(
            f"one window would take about {total / 3600:.1f} h to measure, over the limit of "
            f"{limits.MAX_HOP_SECONDS / 3600:.0f} h; shorten --window, take fewer channels or "
            "lower --surrogates",
            "window",
        )
