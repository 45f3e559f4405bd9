import numpy as np
import pytest

import entroscale as es
from entroscale.conditioning.quality import judge

TIME = np.arange(2500) / 250


def noise():
    return np.random.default_rng(0).standard_normal(2500) * 20


def status(samples, **how):
    fault = judge(samples, "Cz", 250, **how)
    return fault.status if fault else "ok"


def spoilt(start, stop, value, samples=None):
    samples = noise() if samples is None else samples
    samples[start:stop] = value
    return samples


@pytest.mark.parametrize(
    ("samples", "expected"),
    [
        (noise(), "ok"),
        (spoilt(5, 6, np.nan), "missing"),
        (np.full(2500, 187500.0), "flat"),
        (spoilt(1000, 1012, 0), "flat"),
        (spoilt(1000, 1012, 0, noise() + 800), "flat"),
        (spoilt(1000, 1250, 1, np.round(noise() / 15)), "flat"),
        (spoilt(2400, 2500, 0), "flat"),
        (spoilt(2480, 2500, 0), "ok"),
        (noise().clip(None, 40), "clipped"),
        (np.round(noise()).clip(-40, None), "clipped"),
        (spoilt(1000, 1100, 187500), "clipped"),
        (spoilt(0, 1, 187500), "clipped"),
        (spoilt(1000, 1003, -187500), "clipped"),
        (np.sin(2 * np.pi * 0.3 * TIME).clip(0, None), "clipped"),
    ],
)
def test_each_fault_gets_its_status(samples, expected):
    assert status(samples) == expected


@pytest.mark.parametrize("levels", [1, 2, 4, 10, 30, 127])
@pytest.mark.parametrize("shape", [noise() / 60, np.sin(2 * np.pi * TIME), np.sin(63 * TIME)])
def test_coarse_quantisation_is_no_fault(shape, levels):
    assert status(np.round(shape * levels)) == "ok"


def test_the_amplitude_rule_is_off_unless_asked_and_ignores_offset_and_drift():
    blink = noise() + 400 * np.exp(-(((TIME - 5) / 0.1) ** 2))
    assert (status(blink), status(blink, artifact=300)) == ("ok", "artifact")
    assert status(noise() + 60_000 + 200 * TIME, artifact=300) == "ok"


@pytest.mark.parametrize("name", ["S001R01", "S001R02", "S002R01", "S002R02"])
def test_real_eeg_passes_and_its_padding_of_zeros_does_not(public_data, name):
    signals = es.read(public_data / f"recordings/eegmmidb/{name}.edf").signals
    faults = [
        [judge(x[end - 1600 : end], "", 160) for end in range(1600, 9761, 160)]
        for x in (signal.read() for signal in signals)
    ]
    rejected = np.array([[fault is not None for fault in row] for row in faults])
    assert rejected[:, :-1].any(axis=0).mean() <= 0.05
    assert rejected[:, -1].all()
