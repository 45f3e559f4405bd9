import pytest

from tests.runtime.bedside import Bedside


@pytest.fixture
def bedside():
    """Starts runs that are played by hand, and stops them after the test."""
    started = []

    def start(*arguments, **settings):
        started.append(Bedside(*arguments, **settings))
        return started[-1]

    yield start
    for one in started:
        one.session.stop()
        assert one.session.wait(60)
