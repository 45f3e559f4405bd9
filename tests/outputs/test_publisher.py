import numpy as np

from entroscale.launch import Launcher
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
