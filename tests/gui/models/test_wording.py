import pytest

from entroscale.gui.models.wording import duration


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0.25, "250 ms"), (0.999, "999 ms"), (250 / 250.1, "1 s"), (90, "1.5 min"), (86_400, "24 h")],
)
def test_a_duration_has_three_digits_and_no_exponent(seconds, text):
    assert duration(seconds) == text
