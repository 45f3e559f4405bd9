import json

import numpy as np
import pytest

from entroscale.core.errors import InputError
from entroscale.formats.reading import read

FORMATS = ["bids_physio", "empatica_e4", "muselsl", "openbci", "opensignals", "polar", "rr"]


@pytest.mark.parametrize("kind", FORMATS)
def test_each_public_table_gives_its_known_answer(public_data, kind):
    answers = json.loads((public_data / "files" / "expected.json").read_text(encoding="utf-8"))
    entries = {name: answer for name, answer in answers.items() if answer["format"] == kind}
    assert entries
    for name, answer in entries.items():
        if answer["channels"]:
            check(read(public_data / "files" / name), answer)
        else:
            with pytest.raises(InputError, match="empty"):
                read(public_data / "files" / name)


def check(recording, answer):
    signals = recording.signals
    assert [signal.label for signal in signals] == answer["channels"]
    assert [signal.n_samples for signal in signals] == answer["samples"]
    assert [signal.unit or None for signal in signals] == answer["units"]
    rates = [rate or answer.get("rate_from_timestamps_hz") for rate in answer["rates_hz"]]
    assert [signal.rate for signal in signals] == [r and pytest.approx(r, rel=1e-4) for r in rates]
    assert signals[0].read(0, 1)[0] == answer["first_value"]
    track = signals[0].track
    assert track.n_gaps == answer.get("gaps", 0)
    assert (0 if track.normal is None else np.sum(~track.normal)) == answer.get(
        "blocker_flagged", 0
    )


@pytest.mark.parametrize(
    ("name", "label", "rate", "count"),
    [
        ("bidmc/bidmc_01_Signals.csv.gz", "II", 125, 60001),
        ("sway/BDS00001.txt.gz", "COPy[cm]", 100, 6000),
    ],
)
def test_rounded_time_columns_give_the_published_rate(public_data, name, label, rate, count):
    recording = read(public_data / "recordings" / name)
    last = recording.signals[-1]
    assert (last.label, last.rate, last.n_samples) == (label, rate, count)
    assert (last.track.n_gaps, recording.warnings) == (0, ())
