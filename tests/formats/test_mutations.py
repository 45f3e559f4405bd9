"""Whatever happens to a valid file, reading it gives a sound Recording or one of our own lines."""

import re
import traceback
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from entroscale.core.errors import InputError
from entroscale.formats.reading import read
from tests.formats.samples import MAKERS

WORDS = [b"", b"0", b"-1", b"99999999", b"1e308", b"nan", b"\n", b"\xff\xff\xff\x7f", b"\xff" * 8]
EDITS = st.tuples(
    st.sampled_from(["overwrite", "insert", "delete", "zeros", "cut", "number"]),
    st.integers(0, 9999).map(lambda n: n * 0.6180339887 % 1),  # spread out: small n are favoured
    st.sampled_from(WORDS) | st.binary(min_size=1, max_size=4),
)


def mutated(content, how, share, word):
    at = int(share * len(content))
    before, after = content[:at], content[at:]
    return (
        before
        + {
            "overwrite": word + after[len(word) :],
            "insert": word + after,
            "delete": after[1 + len(word) :],
            "zeros": bytes(len(after[:60])) + after[60:],
            "cut": b"",
            "number": re.sub(rb"\d+", lambda _: word, after, count=1),
        }[how]
    )


def is_slip(cause):
    """A fault of our own would be reported as damage too, so it is looked for here."""
    if not isinstance(cause, LookupError | TypeError | ArithmeticError | AttributeError | Warning):
        return isinstance(cause, MemoryError)
    return "scipy" not in Path(traceback.extract_tb(cause.__traceback__)[-1].filename).parts


def check(path):
    try:
        recording = read(path, rate=250)
    except InputError as error:
        assert str(error).isprintable()  # noqa: PT017  # an error is one of two right outcomes
        assert not is_slip(error.__cause__)  # noqa: PT017
        return
    assert all(line.isprintable() for line in recording.warnings)
    assert np.isfinite([recording.duration, *(marker.time for marker in recording.markers)]).all()
    for track in recording.tracks:
        starts = [anchor.start for anchor in track.anchors]
        assert starts[0] == 0
        assert (np.diff([*starts, track.n_samples]) > 0).all()
        assert (np.diff([anchor.time for anchor in track.anchors]) > 0).all()
    for signal in recording.signals:
        assert len(signal.read(-1000)) == min(1000, signal.n_samples)


@pytest.mark.parametrize("kind", MAKERS)
def test_a_mutated_file_gives_data_or_our_own_error(tmp_path, kind):
    path = MAKERS[kind](tmp_path)
    assert read(path, rate=250).signals
    originals = {file: file.read_bytes() for file in sorted(tmp_path.iterdir())}

    @settings(max_examples=120)
    @given(st.sampled_from(list(originals)), st.lists(EDITS, min_size=1, max_size=3))
    def mutate(file, edits):
        content = originals[file]
        for edit in edits:
            content = mutated(content, *edit)
        file.write_bytes(content)
        try:
            check(path)
        finally:
            file.write_bytes(originals[file])

    mutate()
