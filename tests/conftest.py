"""What every test shares: LSL on loopback only, no screen, and seeded property tests."""

import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from entroscale.sources.lsl.discovery import LOCAL_CONFIG
from tests.sender import Senders
from tests.watching import Log, write_edf

# liblsl reads its configuration once, on first use. The variable also reaches child processes.
_scratch = tempfile.TemporaryDirectory(prefix="entroscale-tests-")
_config = Path(_scratch.name, "lsl_api.cfg")
_config.write_text(LOCAL_CONFIG)
os.environ["LSLAPICFG"] = str(_config)
os.environ["XDG_CONFIG_HOME"] = _scratch.name
os.environ["QT_QPA_PLATFORM"] = "offscreen"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_unconfigure():
    _scratch.cleanup()


@pytest.fixture(scope="session")
def public_data():
    """The folder of public data, with `recordings/` and `files/` in it."""
    folder = os.environ.get("ENTROSCALE_DATA")
    if not folder:
        pytest.skip("set ENTROSCALE_DATA to the folder of public recordings to run this test")
    return Path(folder)


@pytest.fixture
def senders():
    started = Senders()
    yield started
    started.close()


@pytest.fixture
def running():
    """Starts a session and gives its log; the session is stopped after the test."""
    sessions = []

    def start(session):
        sessions.append(session)
        log = Log(session)
        session.start()
        return log

    yield start
    for session in sessions:
        session.stop()
        assert session.wait(60)


@pytest.fixture
def edf(tmp_path):
    """20 s of two noise channels at 100 Hz."""
    return write_edf(tmp_path / "noise.edf")
