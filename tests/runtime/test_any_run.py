"""Whatever happens to a run, its numbers are the offline ones, its alarms are the model's, and it
stops when told. `make soak` lets the same things happen for a week.
"""

import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from tests.runtime.ward import CHANGES, STATES, STREAMS, Ward

pytestmark = pytest.mark.filterwarnings("ignore::entroscale_kernels.curve.WeakEstimateWarning")
names = st.sampled_from(list(STREAMS))
seconds = st.sampled_from([90, 200, 0, 4, 25])


class AnyRun(RuleBasedStateMachine):
    ward = None

    @initialize(seed=st.integers(0, 99))
    def start(self, seed):
        self.folder = tempfile.TemporaryDirectory()
        self.ward = Ward(Path(self.folder.name), seed)

    @rule(seconds=seconds, dropped=st.none() | names)
    def wait(self, seconds, dropped):
        self.ward.wait(seconds, dropped)

    @rule(name=names, seconds=seconds)
    def join(self, name, seconds):
        self.ward.join(name)
        self.ward.wait(seconds)

    @rule(name=names, state=st.sampled_from(STATES), seconds=seconds)
    def become(self, name, state, seconds):
        self.ward.become(name, state)
        self.ward.wait(seconds)

    @rule(name=names, state=st.sampled_from(["stalled", "lost", "sending"]), seconds=seconds)
    def connect(self, name, state, seconds):
        self.ward.connect(name, state)
        self.ward.wait(seconds)

    @rule(name=st.sampled_from(list(CHANGES)), choice=st.integers(0, 3), seconds=seconds)
    def change(self, name, choice, seconds):
        self.ward.change(name, choice)
        self.ward.wait(seconds)

    @rule(baseline=st.booleans())
    def attend(self, baseline):
        self.ward.set_baseline() if baseline else self.ward.acknowledge()

    @rule(fails=st.booleans())
    def trouble(self, fails):
        self.ward.trouble(fails)

    @rule(seeks=st.lists(st.floats(0, 1), max_size=3), seconds=seconds)
    def record(self, seeks, seconds):
        self.ward.record(seeks)
        self.ward.wait(seconds)

    def teardown(self):
        if self.ward:
            self.ward.stop()
            self.folder.cleanup()


TestAnyRun = AnyRun.TestCase
TestAnyRun.settings = settings(max_examples=6, stateful_step_count=30)


def test_two_hours_in_which_everything_happens(tmp_path):
    ward = Ward(tmp_path, seed=1)
    try:
        while ward.bed.now < 7200:
            ward.anything()
    finally:
        ward.stop()
    faults = [f"Readings {status}" for status in ("ok", "gap", "flat", "artifact")]
    alarms = ["steps with an alarm below", "steps with an alarm lost", "steps with a lost link"]
    assert all(ward.seen[what] for what in (*faults, *alarms, "seeks")), ward.seen
