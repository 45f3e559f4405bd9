import io

import numpy as np
import pytest

from entroscale.formats.reading import read
from tests.formats.samples import digits, labels, refusal, values

DATA = digits(3, 50, limit=100)


@pytest.fixture
def saved(tmp_path):
    def save(array, lose=0):
        content = io.BytesIO()
        np.save(content, array)
        (tmp_path / "a.npy").write_bytes(content.getvalue()[: -lose or None])
        return tmp_path / "a.npy"

    return save


@pytest.mark.parametrize("dtype", ["i1", ">i4", "f2", "f8"])
@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("array", [DATA, DATA.T, DATA[None]])
def test_the_longer_axis_is_time_in_any_layout(saved, array, order, dtype):
    recording = read(saved(array.astype(dtype, order)), rate=10)
    assert labels(recording) == ["ch1", "ch2", "ch3"]
    np.testing.assert_array_equal(recording.tracks[0].load([2, 0], 3, 50), DATA[[2, 0], 3:])


def test_a_vector_is_one_channel_and_needs_a_rate(saved):
    assert "--rate" in refusal(saved(DATA[0]))
    assert values(read(saved(DATA[0]), rate=10)).tolist() == [DATA[0].tolist()]


def test_a_cut_off_array_gives_its_whole_samples_or_channels(saved):
    by_sample = read(saved(DATA.T.copy(), lose=30), rate=10)
    np.testing.assert_array_equal(values(by_sample), DATA[:, :48])
    assert "48 of its 50 samples" in by_sample.warnings[0]
    np.testing.assert_array_equal(values(read(saved(DATA, lose=30), rate=10)), DATA[:2])


@pytest.mark.parametrize(
    ("array", "named"),
    [
        (np.array([{}, {}]), "Python objects"),
        (DATA * 1j, "complex"),
        (np.ones((2, 3, 4)), "(2, 3, 4)"),
        (np.empty((0, 3)), "(0, 3)"),
    ],
)
def test_what_is_no_signal_is_refused_and_nothing_is_unpickled(saved, array, named):
    assert named in refusal(saved(array), rate=10)


def test_an_absurd_shape_is_refused(saved):
    path = saved(DATA[0])
    path.write_bytes(path.read_bytes().replace(b"(50,), }" + b" " * 12, b"(50000000000000,), }"))
    assert "claims" in refusal(path, rate=10)
