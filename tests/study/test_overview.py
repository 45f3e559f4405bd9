"""The figure of `analyze --plot`."""

import tracemalloc
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import entroscale as es
from entroscale.cli import _status
from entroscale.study.overview import Overview
from tests.study.recordings import FLAGS, QUICK, write


def analyze(*arguments):
    return _status(["analyze", *FLAGS, *map(str, arguments)])


def labelled(figure, label):
    return next(axes for axes in figure.axes if axes.get_ylabel() == label)


def test_the_figure_shows_the_readings_and_leaves_invalid_windows_blank(tmp_path):
    recording = es.read(write(tmp_path / "a.edf", 0, seconds=20, flat=slice(900, 1000)))
    readings = es.analyze(recording, es.Settings(**QUICK))
    overview = Overview(tmp_path / "a.png", False, recording, [1, 2, 3])
    for reading in readings:
        overview.add(reading)
    figure = overview.figure()
    entropy = np.array([r.curve.entropy if r.curve else [np.nan] * 3 for r in readings])
    assert np.isnan(entropy).any()
    trend = labelled(figure, "Complexity index").lines[0]
    np.testing.assert_allclose(trend.get_xdata(), [reading.time for reading in readings])
    np.testing.assert_allclose(trend.get_ydata(), entropy.sum(axis=1))
    heat = labelled(figure, "Scale").collections[0].get_array()
    np.testing.assert_allclose(heat.filled(np.nan), entropy.T)
    curve = labelled(figure, "Entropy").lines[0]
    np.testing.assert_allclose(curve.get_ydata(), np.nanmean(entropy, axis=0))


def test_many_readings_take_no_more_memory_and_a_brief_drop_still_shows(tmp_path, edf):
    recording = es.read(edf)
    usual = es.analyze(recording, es.Settings(**QUICK))[0]
    overview = Overview(tmp_path / "a.png", False, recording, [1, 2, 3])
    overview.add(replace(usual, time=10, curve=es.Curve(usual.curve.scales, np.zeros(3))))
    tracemalloc.start()
    for time in np.linspace(0, 20, 2500):
        overview.add(replace(usual, time=time))
    grown, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert grown < 15_000
    assert labelled(overview.figure(), "Complexity index").dataLim.ymin == 0


@pytest.mark.parametrize(("name", "magic"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_the_suffix_chooses_the_format(tmp_path, edf, capsys, name, magic):
    assert analyze(edf, "--window=all", "--plot", tmp_path / name) == 0
    assert (tmp_path / name).read_bytes().startswith(magic)
    assert capsys.readouterr().out.startswith("time_s,")


def test_names_stay_text_even_with_no_valid_window(tmp_path):
    path = write(tmp_path / "$x^$ 脳.edf", 0, labels=["_$a^$<i>"], flat=slice(50, 1150))
    assert analyze(path, "--plot", tmp_path / "a.svg") == 0
    texts = set(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    assert {"$x^$ 脳.edf", "veMSE of _$a^$<i> (0 of 9 valid)", "No valid window"} <= texts


@pytest.mark.parametrize(
    ("name", "status", "complaint"),
    [
        ("a.jpg", 2, ".png, .svg or .pdf"),
        ("mine.png", 1, "add --overwrite"),
        ("nowhere/a.png", 1, "cannot write"),
        ("out.svg", 2, "give each its own file"),
    ],
)
def test_a_bad_place_fails_before_any_work(tmp_path, edf, capsys, name, status, complaint):
    (tmp_path / "mine.png").write_text("mine")
    assert analyze(edf, "--output", tmp_path / "out.svg", "--plot", tmp_path / name) == status
    assert complaint in capsys.readouterr().err
    assert (tmp_path / "mine.png").read_text() == "mine"
    assert not (tmp_path / "out.svg").exists()
