"""Where electrodes lie on a head seen from above, by MNE's montage of the 10–05 sites."""

import threading
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache

import numpy as np

from entroscale.core.stream import Stream
from entroscale.engine.channels import places
from entroscale.engine.reading import Series

Point = tuple[float, float]
_MONTAGES = ("colin27_1005", "standard_1005")  # its name in newer and older versions
_RIM = ("fpz", "t7", "t8", "oz")
_positions: dict[str, Point] = {}


def positions(series: Series, streams: Mapping[str, Stream]) -> Sequence[Point]:
    """Those of its channels, if all have one. There are none until MNE has loaded."""
    stream = streams.get(series.stream)
    sites = [_sites(stream).get(label) for label in series.labels] if stream else [None]
    if not all(sites):
        return ()
    _begin_loading()
    found = [_positions.get(site or "") for site in sites]
    return [point for point in found if point] if all(found) else ()


@lru_cache(maxsize=16)
def _sites(stream: Stream) -> dict[str, str]:
    return {place.label: place.electrode for place in places(stream)}


@cache
def _begin_loading() -> None:
    threading.Thread(target=_load, name="entroscale-montage", daemon=True).start()


def _load() -> None:
    """The projection keeps distances from the vertex, and puts Fpz, T7, T8 and Oz about 1 away."""
    from mne.channels import get_builtin_montages, make_standard_montage

    name = next(name for name in _MONTAGES if name in get_builtin_montages())
    sites = make_standard_montage(name).get_positions()["ch_pos"]
    points = {site.lower(): point for site, point in sites.items()}
    front, left, right, back = (points[site] for site in _RIM)
    axes = np.array([right - left, front - back, np.cross(right - left, front - back)])
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    x, y, z = axes @ (np.array(list(points.values())) - (front + left + right + back) / 4).T
    reach = np.arctan2(np.hypot(x, y), z) / (np.pi / 2) / np.maximum(np.hypot(x, y), 1e-9)
    flat = zip((x * reach).tolist(), (y * reach).tolist(), strict=True)
    _positions.update(dict(zip(points, flat, strict=True)))
