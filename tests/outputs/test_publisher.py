import uuid

import numpy as np

import entroscale as es
from entroscale.engine.offline import FileRun
from entroscale.engine.reading import Planned
from entroscale.launch import Launcher
from entroscale.outputs.publisher import Publisher
from entroscale.run import RunOptions
from entroscale.sources.lsl import discovery
from entroscale.sources.lsl.inlet import Inlet
from tests.watching import wait_until


def test_readings_reach_another_inlet_labelled_stamped_and_blanked_on_a_loss(senders, running):
    process, name = senders.start(), f"{senders.name}-entropy"
    given = {"channels": "A,B", "window": 200, "hop": 50, "scales": 2, "method": "vemse,mse"}
    log = running(Launcher(given, RunOptions(publish=name)).live([senders.name]).session)
    wait_until(lambda: log.readings)
    found = []
    wait_until(
        lambda: found.extend(offer for offer in discovery.offers() if offer.name == name) or found
    )
    inlet, samples, stamps = Inlet(name, found[0]), [], []

    def pulled():
        more, more_stamps = inlet.pull()
        samples.extend(more)
        stamps.extend(more_stamps)
        return samples

    wait_until(lambda: len(pulled()) >= 3)
    assert inlet.stream.labels[:5] == (
        *("time_s", "A+B/vemse/complexity_index", "A+B/vemse/scale_1", "A+B/vemse/scale_2"),
        "A/mse/complexity_index",
    )
    curves = [reading.curve for reading in log.readings if reading.time == samples[1][0]]
    expected = [value for curve in curves for value in (curve.complexity_index, *curve.entropy)]
    np.testing.assert_array_equal(samples[1][1:], expected)
    np.testing.assert_allclose(np.diff(stamps[:3]), 0.25, atol=0.01)
    process.kill()
    wait_until(lambda: np.isnan(pulled()[-1][1:]).all())
    inlet.close()


def test_the_source_id_changes_with_what_the_numbers_mean(edf):
    def source_id(**given):
        name = f"test-{uuid.uuid4().hex[:8]}"
        run = FileRun(es.read(edf), es.Settings(**{"scales": 2, **given}))
        publisher = Publisher(name)
        publisher.handle(Planned(run.settings, run.plan.series, frozenset(), frozenset()))
        stated = publisher._outlet.get_info().source_id()
        publisher.close()
        return stated.replace(name, "")

    assert source_id() == source_id() == source_id(alarm_above=9)
    assert len({source_id(), source_id(channels="O2"), source_id(r=0.3), source_id(scales=3)}) == 4
