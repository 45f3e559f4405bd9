"""`clean`, `notch="auto"` and `uncertainty`, through the engine."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import entroscale as es
from entroscale.conditioning.cycles.heartbeats import Heartbeats
from tests.conditioning.windows import RATE, bell, ecg, eeg, times
from tests.watching import command, essence, rows

pytestmark = pytest.mark.filterwarnings("ignore::entroscale_kernels.curve.WeakEstimateWarning")
EEG = es.Settings(preset="eeg", scales=5, hop="2s")
BEFORE = EEG.replace(clean=False, notch="off")


def monitored(x, chosen=EEG, size=10**9, lost=(), labels=("Fp1", "Fp2", "Cz")):
    """`lost` holds the first sample and the length of each loss."""
    monitor, found, at = es.Monitor(labels[: len(x)], RATE, chosen), [], 0
    for stop, count in [*lost, (x.shape[1], 0)]:
        for start in range(at, stop, size):
            found += monitor.push(x[:, start : min(start + size, stop)])
        if count:
            monitor.gap(count / RATE)
        at = stop + count
    return found + monitor.finish()


def blinking(seconds=40):
    x = eeg(seconds=seconds, channels=2)
    return x, x + sum(300 * bell(times(x), at) for at in range(3, seconds, 4))


def median(readings):
    return np.median([r.score for r in readings if r.time > 15])


def whole(readings):
    return [(*row, r.left_out) for row, r in zip(essence(readings), readings, strict=True)]


def test_a_window_in_which_nothing_is_found_keeps_its_exact_numbers():
    x = eeg(seconds=60, channels=2)
    x[:, 6000:6040] += 400
    found, before = monitored(x), monitored(x, BEFORE.replace(artifact="off"))
    same = [essence([a]) == essence([b]) for a, b in zip(found, before, strict=True)]
    assert same == [r.left_out == 0 for r in found]
    assert 0.5 < np.mean(same) < 0.8


def test_blinks_are_left_out_and_the_index_stays():
    true, spoilt = blinking()
    found = monitored(spoilt)
    assert median(monitored(spoilt, BEFORE)) < 0.85 * median(monitored(true))
    assert median(found) == pytest.approx(median(monitored(true)), rel=0.04)
    assert all(0.05 < r.left_out < 0.35 for r in found if r.time > 15)
    starts, ends = found[-1].cleaning.stretches.T
    assert [((starts < at) & (at < ends)).any() for at in (31, 33, 35)] == [True, False, True]


def test_the_number_is_the_masked_estimators():
    x = eeg(channels=2)[:, :2500]
    x[0, 700:730] = np.nan
    chosen = es.Settings(clean=True, method="vemse,mse", scales=5, surrogates=2, uncertainty=True)
    group, first, second = monitored(x, chosen)
    mask = np.isnan(x[0])
    assert [r.left_out for r in (group, first, second)] == [30 / 2500, 30 / 2500, 0]
    np.testing.assert_array_equal(group.curve.entropy, es.vemse(x, scales=5, mask=mask).entropy)
    band = es.surrogates(es.vemse, x, 2, scales=5, mask=mask)
    np.testing.assert_array_equal(group.surrogates.mean, band.mean)
    margin = 2.262157 * es.jackknife(es.vemse, x, scales=5, mask=mask).index_se
    assert [group.score - group.score_low, group.score_high - group.score] == pytest.approx(
        [margin] * 2
    )


@settings(max_examples=8)
@given(
    size=st.sampled_from([7, 100, 999]),
    lost=st.dictionaries(st.integers(1, 9), st.sampled_from([1, 12, 300, 600]), max_size=3),
    changes=st.sampled_from([{}, {"decimate": 2}, {"bandpass": "off"}, {"reference": "average"}]),
    unit=st.sampled_from([2.0**-20, 2.0**9]),
)
def test_neither_the_chunks_nor_the_unit_matter(size, lost, changes, unit):
    x = np.vstack([blinking(30)[1], eeg(1, 30)]) + 40 * np.sin(100 * np.pi * times(eeg(seconds=30)))
    x[0, 5000], x[1, 6000:6012] = 3.4e38, 0
    lost, chosen = sorted((700 * at + 3, n) for at, n in lost.items()), EEG.replace(**changes)
    expected = whole(monitored(x, chosen.replace(artifact=500), lost=lost))
    assert whole(monitored(x * unit, chosen.replace(artifact=500 * unit), size, lost)) == expected


def test_a_short_loss_is_missing_samples_and_a_long_one_is_a_gap():
    x, lost = eeg(seconds=40, channels=2), [(at, 12) for at in range(300, 10_000, 431)]
    holed = np.ma.array(x)
    for at, count in lost:
        holed[:, at : at + count] = np.ma.masked
    found = monitored(x, lost=lost)
    assert whole(found) == whole(monitored(holed))
    assert median(found) == pytest.approx(median(monitored(x)), rel=0.02)
    assert "ok" not in {r.status for r in monitored(x, BEFORE, lost=lost)}
    assert "gap" in {r.status for r in monitored(x, lost=[(4000, 501)])}


def test_a_masked_sample_is_missing_without_clean_too():
    x = np.ma.array(eeg(channels=2)[:, :2500])
    x[1, 77] = np.ma.masked
    for chunk in (x, list(x)):
        monitor = es.Monitor(["a", "b"], RATE, es.Settings(scales=2))
        assert [reading.status for reading in monitor.push(chunk)] == ["missing"]


@pytest.mark.parametrize(
    "counts",
    [
        np.arange(9999),
        np.arange(9999) % 256,
        np.arange(9999) // 12 * 1.0,
        2 * np.arange(9999) % 256,
    ],
)
def test_a_counter_that_skips_keeps_vectors_from_spanning_the_loss(counts):
    x = np.vstack([eeg(seconds=11)[0], counts[:2750]])
    chosen = es.Settings(clean=True, channels="Cz", scales=2, hop=9999)
    how = {"labels": ["Cz", "SampleCounter"], "size": 5}
    assert [r.left_out for r in monitored(x, chosen, **how)] == [0]
    (reading,) = monitored(np.delete(x, slice(1008, 1032), axis=1), chosen, **how)
    assert reading.cleaning.stretches.tolist() == [pytest.approx([1008 / RATE, 1009 / RATE])]


def test_a_file_whose_rows_are_lost_is_measured_and_without_clean_names_it(tmp_path):
    x = eeg(seconds=40)[0]
    table = np.column_stack([times(x), x])[
        np.arange(len(x)) % 1000 > 11 + np.arange(len(x)) // 1000
    ]
    np.savetxt(tmp_path / "lossy.csv", table, "%.4f", ",", header="time,Cz", comments="")
    assert "--clean" in command("analyze", tmp_path / "lossy.csv").stderr
    found = rows(command("analyze", tmp_path / "lossy.csv", "--clean", "--uncertainty").stdout)
    assert list(found[0])[-5:] == ["scale_20", "left_out", "score", "score_low", "score_high"]
    assert {row["status"] for row in found} == {"ok"}
    assert all(0.005 < float(row["left_out"]) < 0.03 for row in found)
    (row,) = rows(command("analyze", tmp_path / "lossy.csv", "--clean", "--window=all").stdout)
    assert float(row["time_s"]) > 39


def test_beats_carry_on_across_short_losses():
    x = ecg(120)
    x = np.interp(times(x) + 0.02 * np.sin(times(x)), times(x), x[0])[np.newaxis]
    chosen, lost = (
        es.Settings(preset="hrv", window=100, scales=1),
        [(at, 12) for at in (9000, 18_000)],
    )
    found = monitored(x, chosen.replace(clean=True), lost=lost, labels=["ECG"])
    assert [r.status for r in found[:1]] == ["ok"]
    assert "ok" not in {r.status for r in monitored(x, chosen, lost=lost, labels=["ECG"])}


def test_over_half_left_out_gives_no_number_and_says_what_was_found():
    x = eeg(channels=2)
    x[1, 3000:4500] = 0
    reading = monitored(x)[-1]
    assert (reading.status, reading.curve, reading.left_out > 0.6) == ("flat", None, True)
    assert reading.reason.startswith("Fp2 has flat stretches, and over 50%")
    assert reading.quality == {"Fp1": "ok", "Fp2": "flat"}


@pytest.mark.parametrize("changes", [{"method": "memd-mmse"}, {"detrend": 1}])
def test_memd_refuses_a_window_with_anything_to_leave_out(changes):
    chosen = EEG.replace(window="4s", hop="16s", scales=2, **changes)
    true, spoilt = blinking(20)
    assert [monitored(x, chosen)[-1].status for x in (true, spoilt)] == ["ok", "artifact"]


@pytest.mark.parametrize("clean", [False, True])
@pytest.mark.parametrize("mains", [50, 60])
def test_hum_is_taken_out_ahead_of_the_amplitude_rule(clean, mains):
    x, chosen = eeg(seconds=30, channels=2), EEG.replace(clean=clean)
    humming = x + 600 * np.sin(2 * np.pi * mains * times(x))
    assert monitored(humming, BEFORE)[-1].status == "artifact"
    found = monitored(humming, chosen)
    assert median(found) == pytest.approx(median(monitored(x, chosen)), rel=0.01)
    assert found[-1].cleaning.hum == mains
    assert essence(monitored(x, chosen)[2:]) == essence(monitored(x, BEFORE)[2:])


@pytest.mark.parametrize("clean", [False, True])
def test_a_whole_decimated_window_is_mended_on_its_own_grid(clean):
    x, chosen = eeg(seconds=30.004), EEG.replace(window="all", decimate=2, clean=clean)
    (true,), (found,) = (
        monitored(x + a * np.sin(100 * np.pi * times(x)), chosen) for a in (0, 600)
    )
    assert found.score == pytest.approx(true.score, rel=0.005)


@pytest.mark.parametrize(
    ("spoil", "word"),
    [
        (lambda t: 200 * np.sin(120 * np.pi * t), "hum"),
        (lambda t: 90 * t + 200 * np.sin(120 * np.pi * t), "drift"),
        (lambda t: 3000 * bell(t, 15), "transient"),
    ],
)
def test_what_holds_most_of_the_variance_is_named_with_the_settings_that_mend_it(spoil, word):
    x, plain = eeg(), es.Settings(scales=5, hop="5s")
    spoilt = x + spoil(times(x))
    reading = monitored(spoilt, plain)[-1]
    assert reading.score == es.vemse(spoilt[:, -2500:], scales=5).complexity_index
    (fault,) = reading.diagnosis
    mended = plain.replace(**dict(fault.mend))
    assert (fault.status, monitored(x, plain)[-1].diagnosis) == (word, ())
    assert monitored(spoilt, mended)[-1].diagnosis == ()
    assert monitored(spoilt, mended)[-1].score == pytest.approx(
        monitored(x, mended)[-1].score, 0.05
    )


def test_the_channels_of_a_wide_stream_take_turns_to_be_diagnosed():
    x = eeg(seconds=13, channels=40)
    monitor = es.Monitor([f"e{i}" for i in range(40)], RATE, es.Settings(method="mse", scales=1))
    found = monitor.push((x + 90 * times(x))[:, :3000])
    assert sorted(int(r.group[1:]) for r in found if r.diagnosis) == list(range(40))


def test_the_openbci_sample_is_told_of_and_mended(public_data):
    path = next((public_data / "files/openbci").rglob("*v6*"))
    plain, mended = (command("analyze", path, "--hop=10s", *f) for f in ([], ["--preset=eeg"]))
    assert "holds most of the variance" in plain.stderr
    assert "--bandpass 1-40 --notch auto" in plain.stderr
    indices = [
        [float(r["complexity_index"] or "nan") for r in rows(d.stdout)] for d in (plain, mended)
    ]
    assert np.nanmedian(indices[1]) > 3 * np.nanmedian(indices[0])


def test_uncertainty_is_refused_where_no_method_takes_a_mask():
    with pytest.raises(es.SettingsError, match="--uncertainty does not apply to memd-mmse"):
        es.Settings(method="memd-mmse", uncertainty=True)


def doubts_about(x, **changes):
    settings = es.Settings(preset="eeg", scales=2, hop="2s", **changes)
    last = monitored(x, settings, labels=["Cz"])[-1]
    assert last.status == "ok"
    return [fault.status for fault in last.diagnosis]


def moving(low, high, seed):
    """A signal with 3 s of movement in this band."""
    x = eeg(seed)
    sections = signal.butter(2, [low, high], "band", fs=RATE, output="sos")
    waves = signal.sosfiltfilt(sections, np.random.default_rng(seed + 50).normal(size=x.shape))
    return x + 150 * waves / waves.std() * (abs(times(x) - 16) < 1.5)


@pytest.mark.parametrize("seed", range(3))
def test_movement_that_passes_for_a_burst_is_doubted(seed):
    assert doubts_about(moving(2, 15, seed)) == ["uneven"]
    assert doubts_about(eeg(seed)) == []


def test_seconds_of_large_waves_are_not_left_out_in_silence():
    assert doubts_about(moving(0.5, 3, 0)) == ["sustained"]


def test_a_lead_that_is_dead_throughout_is_doubted_under_clean():
    x = 0.3 * np.random.default_rng(0).normal(size=eeg().shape)
    assert doubts_about(x) == ["noise"]
    assert doubts_about(x, clean=False) == []


def test_a_tables_packet_number_tells_of_losses_only_under_clean(tmp_path):
    x = eeg(seconds=11)[0]
    table = np.delete(np.column_stack([np.arange(len(x)) // 12, x]), slice(1008, 1032), axis=0)
    np.savetxt(tmp_path / "packets.csv", table, "%g", ",", header="Packet Number,Cz", comments="")
    np.savetxt(tmp_path / "plain.csv", table[:, 1], "%g", header="Cz", comments="")
    packets, plain = (es.read(tmp_path / f"{name}.csv", rate=RATE) for name in ("packets", "plain"))
    settings = es.Settings(scales=2, hop=9999)
    assert [s.label for s in packets.signals] == ["Cz"]
    assert [r.score for r in es.analyze(packets, settings)] == [
        r.score for r in es.analyze(plain, settings)
    ]
    (reading,) = es.analyze(packets, settings.replace(clean=True))
    assert reading.cleaning.stretches.tolist() == [pytest.approx([1008 / RATE, 1009 / RATE])]


def test_a_short_loss_in_an_ecg_costs_only_the_intervals_whose_beats_it_touches():
    x = ecg(seconds=40)
    t = times(x)
    lossy = np.where(((t - 0.6) % 2.7 < 0.045) | (abs(t - 18.4) < 0.02), np.nan, x)[0]

    def beats(samples, fill, size=10**6):
        detector = Heartbeats(RATE, fill)
        chunks = (samples[at : at + size] for at in range(0, len(samples), size))
        found = [beat for chunk in chunks for beat in detector.push(chunk)] + detector.flush()
        return [(beat.time, beat.interval) for beat in found if beat.usable(keep_irregular=True)]

    true, filled = beats(x[0], False), beats(lossy, True)
    # The first interval has none before it to show that its loss hides no beat.
    spared = [beat for beat in true[1:] if not 18 < beat[0] < 19.5]
    assert np.array(filled) == pytest.approx(np.array(spared), abs=1e-4)
    assert beats(lossy, True, size=7) == filled
    assert beats(x[0], True) == true
    assert len(beats(lossy, False)) < 0.5 * len(true)
