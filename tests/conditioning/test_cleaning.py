"""Bad stretches are left out, and nothing else is."""

import numpy as np
import pytest
from scipy import signal

import entroscale as es
from entroscale.conditioning.cleaning.cleaner import MOST_LEFT_OUT
from entroscale.conditioning.cleaning.diagnosis import dominant
from tests.conditioning.windows import RATE, WINDOW, bell, ecg, eeg, error, last_window, times

T = times(eeg())
STRETCH = (T >= 14) & (T < 15)
NOISE = np.random.default_rng(9).normal(size=len(T))
SLOW = signal.sosfiltfilt(signal.butter(2, 2, fs=RATE, output="sos"), NOISE)
SLOW /= SLOW.std()

# What is done to the signal around 14 s, and what that is to be called.
FAULTS = {
    "blink": (lambda x: x + 250 * bell(T, 14), "transient"),
    "pop": (lambda x: x + 400 * (T >= 14) * np.exp(-abs(T - 14) / 0.1), "transient"),
    "step": (lambda x: x + 400 * (T >= 14), "transient"),
    "spike": (lambda x: x + 400 * (T == 14), "spike"),
    "wild": (lambda x: np.where(T == 14, 3.4e38, x), "transient"),
    "movement": (lambda x: x + 400 * SLOW * bell(T, 14, 0.4), "transient"),
    "muscle": (lambda x: x + 150 * NOISE * STRETCH, "transient"),
    "rail": (lambda x: np.where(STRETCH, 187500.0, x), "clipped"),
    "held": (lambda x: np.where(STRETCH, x[:, 3500:3501], x), "flat"),
    "nearly flat": (lambda x: np.where(STRETCH, 0.05 * NOISE, x), "flat"),
    "flicker": (lambda x: np.where(STRETCH, np.sign(NOISE), x.round()), "flat"),
    "zeros": (lambda x: np.where((T >= 14) & (T < 14.047), 0, x + 800), "flat"),
    "lost": (lambda x: np.where((T >= 14) & (T < 14.047), np.nan, x), "missing"),
    "infinite": (lambda x: np.where(T == 14, np.inf, x), "missing"),
}


@pytest.mark.parametrize("bandpass", [(1, 40), None])
@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_left_out_and_the_rest_is_as_without_it(name, bandpass):
    spoil, finding = FAULTS[name]
    cleaned, _ = last_window(spoil(eeg()), bandpass=bandpass)
    _, truth = last_window(eeg(), bandpass=bandpass)
    assert cleaned.mask[0, 1003 if name == "nearly flat" else 1000]
    assert cleaned.mask.mean() < 0.25
    assert max(cleaned.found[0], key=cleaned.found[0].get) == finding
    assert sum(cleaned.found[0].values()) == pytest.approx(cleaned.mask.mean())
    difference = (cleaned.samples - truth)[~cleaned.mask]
    assert difference.std() < (0.25 if bandpass else 0.6) * truth.std()


@pytest.mark.parametrize("name", FAULTS)
def test_unit_and_offset_change_nothing(name):
    x = FAULTS[name][0](eeg())
    plain, _ = last_window(x, artifact=500)
    for scale, offset in (1e-6, 0), (1, 1e4):
        other, _ = last_window(x * scale + offset, artifact=500 * scale)
        assert other.found == plain.found
        kept = ~plain.mask
        assert other.samples[kept] / scale == pytest.approx(plain.samples[kept], abs=1e-5)


@pytest.mark.parametrize("rate", [10, 100, 250, 2000])
@pytest.mark.parametrize("pole", [0, 0.9])
def test_noise_nearly_always_keeps_its_exact_samples(rate, pole):
    x = signal.lfilter([1], [1, -pole], np.random.default_rng(1).normal(size=(20, 12000)))
    cleaned, filtered = last_window(x, rate, bandpass=(1, 0.4 * rate), window=4000, kind="")
    untouched = ~cleaned.mask.any(axis=1)
    assert np.array_equal(cleaned.samples[untouched], filtered[untouched])
    assert untouched.sum() >= 19


@pytest.mark.parametrize("seconds", [5.0, 7.0, 8.5, 9.0, 9.5])
def test_ringing_from_before_the_window_is_left_out_or_negligible(seconds):
    cleaned, filtered = last_window(eeg() + 2000 * bell(T, seconds))
    assert error(cleaned, last_window(eeg())[1]) < 0.2
    assert cleaned.mask.any() or np.array_equal(cleaned.samples, filtered)


def test_a_sound_channel_keeps_its_samples_beside_a_faulty_one():
    x = eeg(channels=2)
    x[1] += 300 * bell(T, 14)
    cleaned, filtered = last_window(x)
    assert np.array_equal(cleaned.samples[0], filtered[0])
    assert list(cleaned.mask.any(axis=1)) == [False, True]


def test_a_fault_in_the_reference_reaches_all_its_rows():
    x = eeg(channels=4)
    truth = last_window(x, reference=(0, 1, 2))[1]
    x[1, STRETCH] = 187500
    cleaned, _ = last_window(x, reference=(0, 1, 2))
    assert [set(found) for found in cleaned.found] == [{"clipped"}] * 3 + [set()]
    assert error(cleaned, truth) < 0.2


def test_the_amplitude_rule_finds_what_is_too_slow_to_be_a_transient():
    x = eeg() + 700 * bell(T, 15, 0.8) + 300 * T
    cleaned, _ = last_window(x, artifact=500)
    assert cleaned.found[0]["artifact"] > 0.05
    assert not last_window(eeg() + 300 * T, artifact=500)[0].mask.any()


def test_allowed_faults_stay():
    rails = eeg().clip(-40, 40)
    assert "clipped" in last_window(rails)[0].found[0]
    assert not last_window(rails, allow=("clipped",))[0].mask.any()
    assert not last_window(FAULTS["held"][0](eeg()), allow=("flat",))[0].mask.any()


@pytest.mark.parametrize("allow", [(), ("clipped", "flat")])
@pytest.mark.parametrize("bandpass", [(1, 40), None])
@pytest.mark.parametrize(
    ("value", "finding"),
    [(np.nan, "missing"), (np.inf, "missing"), (1e308, "missing"), (0, "flat"), (3.4e38, "flat")],
)
def test_a_dead_channel_is_left_out_whole(value, finding, bandpass, allow):
    cleaned, _ = last_window(np.full((1, 5000), float(value)), bandpass=bandpass, allow=allow)
    assert cleaned.found == ({finding: 1.0},)


@pytest.mark.parametrize("size", [15, 100, 1000])
@pytest.mark.parametrize("artifact", [NOISE, SLOW], ids=["muscle", "movement"])
def test_a_window_that_is_mostly_artifact_has_no_number(artifact, size):
    x = eeg() + 20 * size * artifact * (T % 5 > 1.75)
    assert last_window(x)[0].mask.mean() > MOST_LEFT_OUT


def test_a_window_that_is_mostly_dead_has_no_number():
    assert last_window(np.where(T > 13, 0.05 * NOISE, eeg()))[0].mask.mean() > MOST_LEFT_OUT


def test_the_start_of_a_segment_is_settling():
    cleaned, filtered = last_window(eeg(seconds=10))
    assert np.array_equal(cleaned.mask, np.isnan(filtered))
    assert set(cleaned.found[0]) == {"settling"}


@pytest.mark.parametrize("kind", ["eeg", ""])
@pytest.mark.parametrize(
    "dead",
    [0.6 * NOISE, 2 * NOISE, (1.2 * np.sin(2 * np.pi * 47 * T) + 0.4 * NOISE).round()],
    ids=["faint", "noisy", "five levels"],
)
def test_a_dead_lead_with_an_amplifiers_noise_is_left_out(dead, kind):
    off = (T >= 13) & (T < 17)
    cleaned, _ = last_window(np.where(off, dead, eeg().round()), kind=kind)
    assert cleaned.mask[0, off[-WINDOW:]].mean() > 0.97
    assert 0.39 < cleaned.found[0]["flat"] < MOST_LEFT_OUT


@pytest.mark.parametrize("seed", range(4))
def test_a_lead_that_has_only_just_returned_has_no_number_or_a_doubt(seed):
    cleaned, _ = last_window(np.where(T < 18.5, 0.3 * NOISE, eeg(seed)))
    measured = np.where(cleaned.mask, np.nan, cleaned.samples)[0]
    assert cleaned.mask.mean() > MOST_LEFT_OUT or dominant(measured, RATE, "eeg") == "noise"


def test_muscle_is_not_measured_in_place_of_a_signal_that_looks_dead_beside_it():
    x = np.where(T % 5 > 2, 12 * NOISE, NOISE)[np.newaxis]
    assert last_window(x)[0].mask.mean() > MOST_LEFT_OUT


@pytest.mark.parametrize("kind", ["eeg", ""])
@pytest.mark.parametrize(
    "added",
    [
        300 * np.exp(-(T % 1.5) / 0.1),
        450 * (np.random.default_rng(2).random(len(T)) < 2 / RATE),
        1500 * (np.arange(len(T)) % 425 == 0),
    ],
    ids=["pops", "spikes", "strays"],
)
def test_pops_and_spikes_that_recur_are_no_heartbeats(added, kind):
    cleaned, _ = last_window(eeg() + added, kind=kind, artifact=500)
    assert cleaned.mask[0, added[-WINDOW:] > 250].all()
    assert cleaned.mask.mean() < MOST_LEFT_OUT
    assert error(cleaned, last_window(eeg())[1]) < 0.5


@pytest.mark.parametrize("sign", [1, -1])
def test_a_blink_every_second_is_found(sign):
    blinks = 250 * bell(T % 1, 0.5)
    cleaned, _ = last_window(eeg() + sign * blinks)
    assert cleaned.mask[0, blinks[-WINDOW:] > 50].all()


SPIKE_AND_WAVE = 200 * np.sin(2 * np.pi * 1.5 * T) - 450 * bell(T % (2 / 3), 0.6, 0.015)
PHYSIOLOGY = {
    "alpha burst": eeg() + 150 * np.sin(2 * np.pi * 10 * T) * bell(T, 15, 0.5),
    "K-complex": eeg() + 120 * np.sin(2 * np.pi * (T - 15)) * (abs(T - 15) < 0.5),
    "slow waves": eeg() + 100 * np.sin(2 * np.pi * 0.8 * T),
    "seizure onset": eeg() + 300 * signal.sawtooth(2 * np.pi * 4 * T, 0.2) * (T > 16),
    "spike-and-wave onset": eeg() + SPIKE_AND_WAVE * (T > 16),
    "heartbeats": ecg(),
    "slow heartbeats": ecg(beat=1.7),
}


@pytest.mark.parametrize("kind", ["eeg", ""])
@pytest.mark.parametrize("name", PHYSIOLOGY)
def test_physiology_stays(name, kind):
    assert not last_window(PHYSIOLOGY[name], kind=kind)[0].mask.any()


@pytest.mark.parametrize("kind", ["resp", ""])
def test_breathing_stays(kind):
    x = np.maximum(np.sin(2 * np.pi * T / 4), 0)[np.newaxis] ** 2 + 0.002 * NOISE
    assert not last_window(x, bandpass=None, kind=kind)[0].mask.any()


@pytest.mark.parametrize("kind", ["ecg", ""])
def test_a_pop_in_an_ecg_is_left_out(kind):
    cleaned, _ = last_window(ecg() + 8000 * bell(T, 14, 0.02), kind=kind)
    assert cleaned.mask[0, 1000]
    assert cleaned.mask.mean() < 0.1


def test_an_ecg_that_clips_at_every_beat_has_no_number():
    assert last_window(ecg().clip(None, 700), kind="ecg")[0].found[0]["clipped"] > MOST_LEFT_OUT


@pytest.mark.parametrize(("rate", "decimate", "window"), [(30000, 100, 600), (1000, 4, 2500)])
def test_a_blink_is_found_at_a_high_rate(rate, decimate, window):
    x = eeg(rate=rate)
    how = {"rate": rate, "decimate": decimate, "window": window}
    cleaned, _ = last_window(x + 300 * bell(times(x, rate), 19), **how)
    assert cleaned.mask[0, -rate // decimate]
    assert error(cleaned, last_window(x, **how)[1]) < 0.3


def test_a_long_window_is_judged_by_its_local_size():
    x = eeg(seconds=1200)
    t = times(x)
    x = (x + 250 * bell(t, 100)) * np.exp(t / 300)
    cleaned, _ = last_window(x, window=x.shape[1], bandpass=None)
    assert cleaned.mask[0, 25000]
    assert cleaned.mask.mean() < 0.003


@pytest.mark.parametrize("seed", range(60))
def test_any_mixture_of_faults_keeps_the_contract(seed):
    rng = np.random.default_rng(seed)
    rate, decimate = rng.choice([10, 33, 100, 128, 500]), int(rng.choice([1, 1, 3]))
    window = int(rng.choice([20, 200, 1500]))
    x = eeg(seed, (window + rng.choice([0, 30, 2000])) * decimate / rate, rate, 2)
    x = (x / rng.choice([0.01, 1, 30])).round()
    for _ in range(rng.integers(6)):
        start, length = rng.integers(x.shape[1]), rng.choice([1, 12, 300, 5000])
        x[rng.integers(2), start : start + length] = rng.choice([np.nan, -np.inf, 0, 3.4e38, 1e300])
    cleaned, filtered = last_window(
        x,
        float(rate),
        window,
        bandpass=(1, 4) if seed % 2 else None,
        decimate=decimate,
        artifact=500 if seed % 3 else None,
        reference=() if seed % 5 else (0, 1),
        allow=() if seed % 7 else ("flat",),
        kind=rng.choice(["eeg", "", "ecg", "resp"]),
        clean=seed % 11 > 0,
    )
    assert np.isfinite(cleaned.samples[~cleaned.mask]).all()
    for row in range(2):
        assert sum(cleaned.found[row].values()) == pytest.approx(cleaned.mask[row].mean())
        if not (cleaned.mask[row].any() or cleaned.hum[row]):
            restarted = np.isnan(filtered[row]).any()
            assert restarted or np.array_equal(cleaned.samples[row], filtered[row])
        dominant(filtered[row], float(rate), "")


@pytest.mark.parametrize("kind", ["eeg", ""])
@pytest.mark.parametrize(
    ("added", "name"),
    [
        (60 * np.sin(2 * np.pi * 50.3 * T), "hum"),
        (60 * np.sin(2 * np.pi * 60 * T), "hum"),
        (40 * T + 6e4, "drift"),
        (300 * bell(T, 14) + 300 * bell(T, 18), "transient"),
        (3.4e38 * (T == 14), "transient"),
    ],
)
def test_what_holds_most_of_the_variance_is_named(added, name, kind):
    assert dominant((eeg()[0] + added)[-WINDOW:], RATE, kind) == name


@pytest.mark.parametrize("name", [name for name in PHYSIOLOGY if name != "K-complex"])
def test_rhythms_and_heartbeats_are_not_named_unless_they_set_in_within_the_window(name):
    expected = (
        "uneven" if name in ("alpha burst", "seizure onset", "spike-and-wave onset") else None
    )
    assert dominant(PHYSIOLOGY[name][0, -WINDOW:], RATE, "") == expected


def test_a_dead_stretch_is_uneven_only_in_what_does_not_rest_by_nature():
    off = (T > 14) & (T < 18)
    assert dominant(np.where(off, 0.1 * eeg(1), eeg())[0, -WINDOW:], RATE, "eeg") == "uneven"
    assert dominant(np.where(off, 10 * NOISE, ecg())[0, -WINDOW:], RATE, "ecg") == "uneven"
    for kind in "emg", "resp":
        assert dominant(np.where(off, 0.1 * eeg(1), eeg())[0, -WINDOW:], RATE, kind) is None


def test_noise_breathing_and_what_was_left_out_are_not_named():
    assert {dominant(np.ravel(es.pink_noise(WINDOW, seed=s)), RATE, "eeg") for s in range(50)} == {
        None
    }
    assert dominant(np.sin(T), RATE, "resp") is None
    assert dominant(np.where(abs(T - 14) < 0.4, np.nan, eeg()[0] + 1e4), RATE, "eeg") is None
    assert dominant(T[:10], RATE, "") is None
    assert dominant(np.zeros(WINDOW), RATE, "eeg") is None


def test_real_blinks_no_longer_set_the_spread(public_data):
    spreads = []
    for run in "R01", "R02":
        recording = es.read(public_data / f"recordings/eegmmidb/S002{run}.edf")
        x = recording.signals[21].read(0, 4000)[np.newaxis]
        cleaned, _ = last_window(x, 160.0, 3200, artifact=500)
        assert cleaned.mask.mean() < MOST_LEFT_OUT
        spreads.append(cleaned.samples[~cleaned.mask].std())
    assert spreads[0] < 1.2 * spreads[1]


@pytest.mark.parametrize("record", ["100", "208"])
def test_real_heartbeats_stay_without_a_label(public_data, record):
    lead = es.read(public_data / f"recordings/mitdb/{record}.hea").signals[0]
    cleaned, _ = last_window(lead.read(0, 216000)[np.newaxis], 360.0, 210000, kind="")
    assert cleaned.mask.mean() < 0.005
