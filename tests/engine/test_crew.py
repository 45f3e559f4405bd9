"""However a file's hops are shared out, the Readings are the same."""

import numpy as np
import psutil
import pytest

import entroscale as es
from entroscale.demos import DEMOS
from entroscale.engine import crew
from entroscale.engine.offline import FileRun
from entroscale.engine.reading import Readings


def essence(reading):
    entropy = reading.curve and reading.curve.entropy.tobytes()
    return reading.time, reading.key, reading.status, reading.score, entropy, reading.diagnosis


def workers():
    described = (child.as_dict(["pid", "cmdline"]) for child in psutil.Process().children())
    return [
        psutil.Process(one["pid"]) for one in described if crew.__name__ in (one["cmdline"] or ())
    ]


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(crew, "_WORTHWHILE", 0)
    monkeypatch.setattr(crew, "_BUSY", np.inf)
    es.set_threads(2)
    yield
    es.set_threads(None)


@pytest.mark.parametrize("killed", [False, True])
def test_processes_give_the_readings_of_threads_even_if_they_die(eager, monkeypatch, killed):
    recording, settings = DEMOS["anaesthesia"].load(), es.Settings(preset="anaesthesia")
    expected = list(map(essence, es.analyze(recording, settings)))
    here, measure = [], crew.Hop.measure
    monkeypatch.setattr(crew.Hop, "measure", lambda hop: (here.append(hop), measure(hop))[1])
    found, most = [], 0
    for event in FileRun(recording, settings).events(8, processes=True):
        if isinstance(event, Readings):
            found += map(essence, event.readings)
            most = max(most, len(workers()))
            for worker in workers() if killed and len(found) == 40 else ():
                worker.kill()
    assert found == expected
    assert (most, workers()) == (2, [])
    assert (len(here) > len(found) / 2) == killed


def test_processes_end_with_a_run_that_is_given_up(eager):
    events = FileRun(DEMOS["anaesthesia"].load(), es.Settings(hop="1s")).events(8, processes=True)
    assert any(workers() for _ in events)
    events.close()
    assert not workers()


@pytest.mark.parametrize(
    "more", [{}, {"composite": True}, {"grain": "filter"}, {"rescale": True}, {"clean": True}]
)
def test_many_channels_in_one_call_give_what_each_gives_alone(more):
    x = np.round(20 * es.white_noise(800, 40, seed=0))
    x[3], x[5, 300:330] = 0, np.nan
    x[7] = np.tile(np.arange(4.0), 200)  # whose means at scale 4 do not vary
    labels = [f"c{row}" for row in range(len(x))]
    settings = es.Settings(method="mse", window=800, scales=4, r=0.3, **more)
    together = es.Monitor(labels, 100, settings.replace(channels=labels)).push(x)
    assert len(together) == len(x)
    for reading, label, row in zip(together, labels, x, strict=True):
        (alone,) = es.Monitor([label], 100, settings).push(row[np.newaxis])
        assert essence(reading)[:-1] == essence(alone)[:-1]
        if reading.curve:
            np.testing.assert_array_equal(reading.curve.matches, alone.curve.matches)
            assert reading.curve.cautions == alone.curve.cautions
