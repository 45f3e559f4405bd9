import edfio
import numpy as np
import pytest

from entroscale.core.errors import InputError
from entroscale.gui.app import application
from entroscale.sources.lsl import discovery
from tests.gui.desk import Desk


@pytest.fixture
def desk(qtbot, tmp_path, monkeypatch):
    """Each test has preferences of its own, on every platform."""
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    application()
    desk = Desk(qtbot)
    yield desk
    desk.close()


@pytest.fixture
def story(tmp_path):
    """A minute of two channels: noise, with A<B flat from 15 to 18 s; from 40 s, a rhythm."""
    rng, time = np.random.default_rng(0), np.arange(6000) / 100
    samples = 20 * rng.standard_normal((2, 6000))
    samples[:, 4000:] = 0.1 * samples[:, 4000:] + 40 * np.sin(2 * np.pi * 1.1 * time[4000:])
    samples[1, 1500:1800] = 0
    signals = [
        edfio.EdfSignal(row, 100, label=label, physical_dimension="uV")
        for row, label in zip(samples, ("<b>O1", "A<B"), strict=True)
    ]
    path = tmp_path / "story.edf"
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(40, None, "<i>rhythm")]).write(path)
    return path


@pytest.fixture
def no_lsl(monkeypatch):
    """As where liblsl is missing; it also spares each test a search of one second."""

    def missing():
        raise InputError("liblsl was not found")

    monkeypatch.setattr(discovery, "offers", missing)
