"""What is refused, and what the accepted really takes."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import entroscale as es
from entroscale.core.stream import Channel, Stream
from entroscale.formats.recording import Track


def labels(count):
    return [f"c{i}" for i in range(count)]


def noise(channels, rate, seconds):
    """A recording that takes no memory until it is read."""

    def load(rows, start, stop):
        return np.random.default_rng(start).standard_normal((len(rows), stop - start))

    stream = Stream("noise", tuple(map(Channel, labels(channels))), rate)
    track = Track(stream, int(seconds * rate), load)
    return es.Recording(Path("noise"), "made", tuple(es.Signal(track, r) for r in range(channels)))


def peak_of(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("channels", "settings", "told"),
    [
        (256, {"method": "mmse", "channels": labels(256)}, r"mmse of 256 × 2560 .* over the limit"),
        (1024, {"method": "mse", "window": 200_000}, r"about 6\.\d GB, over the limit of 2 GB"),
        (64, {"method": "mse", "window": 500_000, "surrogates": 100}, r"h to measure, over"),
        (64, {"method": "memd-mmse", "channels": labels(64), "window": 50_000}, "over the limit"),
    ],
)
def test_too_much_memory_or_work_is_refused(channels, settings, told):
    with pytest.raises(es.SettingsError, match=told):
        es.Monitor(labels(channels), 256, es.Settings(**settings))


def test_the_longest_window_is_usable_and_the_memory_can_be_raised(monkeypatch):
    assert es.Monitor(["a"], 256, es.Settings(method="mse", window=2_000_000)).groups
    monkeypatch.setenv("ENTROSCALE_MEMORY_GB", "8")
    assert es.Monitor(labels(1024), 256, es.Settings(method="mse", window=200_000)).groups
    monkeypatch.setenv("ENTROSCALE_MEMORY_GB", "much")
    with pytest.raises(es.SettingsError, match="'much'; give a number"):
        es.Monitor(["a"], 256)


def test_a_window_of_all_is_refused_before_the_file_is_read():
    settings = es.Settings(method="mse", window="all")
    with pytest.raises(es.SettingsError, match="GB, over the limit"):
        es.analyze(noise(200, 1000, 1500), settings)


@pytest.mark.parametrize(
    ("channels", "rate", "settings"),
    [
        (8, 10_000, {"decimate": 100, "window": "30s"}),
        (60, 1000, {"window": "40s", "hop": "2s"}),
    ],
)
def test_a_file_keeps_few_copies_of_a_large_window(channels, rate, settings):
    chosen = es.Settings(method="mse", scales="20,", **settings)
    es.analyze(noise(1, rate, 45), chosen)  # so that no import is counted
    readings, peak = peak_of(lambda: es.analyze(noise(channels, rate, 50), chosen))
    assert readings[-1].status == "ok"
    assert peak < 4 * 8 * 2_400_000
