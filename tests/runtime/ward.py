"""A run that anything may happen to, and that is checked against the model after each step."""

import json
import math
import threading
from bisect import bisect_right
from collections import Counter, deque
from pathlib import Path

import numpy as np

import entroscale as es
from entroscale.core.chunk import Chunk
from entroscale.core.events import Arrived, Opened, Seeking, StoredBaselines
from entroscale.core.stream import Stream
from entroscale.engine.reading import Key, Planned, Readings
from entroscale.launch import Launcher
from entroscale.runtime.alarms import TAKING, WITHHELD
from entroscale.runtime.bus import Output
from tests.runtime.bedside import Bedside
from tests.runtime.model import BASELINE, HOLD, AlarmModel, deciding, offline
from tests.watching import essence, wait_until

RATE = 5.0  # Hz; slow, so that a day is few samples
STREAMS = {"one": RATE, "two": RATE, "strap": None}  # the amplifiers have the same labels
STATES = ["normal", "normal", "rhythm", "spiky", "flat"]
CHANGES = {
    "r": [0.2, 0.3],
    "bins": [10, 12],
    "method": ["vemse", "vemse,vemde", "vemde"],
    "window": [200, 250],
    "hop": [25, 50],
    "scales": [1, 2],
    "bandpass": ["off", "0.3-2"],
    "artifact": [500, 900],
    "alarm_below": ["70%", "70%", 0.6, "off"],
}
_FIXED = {"alarm_lost": True, "alarm_hold": f"{HOLD}s", "baseline": f"{BASELINE}s"}
_KEPT = 2500  # samples of each stream, which is enough for a filter to forget the rest


class Tap:
    """Hears each event as the alarms do, and keeps it for the checks."""

    wants = (Opened, Chunk, Planned, Readings, Seeking, Arrived, StoredBaselines)

    def __init__(self, session):
        self.events = deque()
        session.outputs.listen(self)

    def handle(self, event):
        self.events.append(event)


class Checker:
    """Follows one run's events with the model. A replay's numbers are checked by its caller."""

    def __init__(self, session, replay=False):
        self.session, self.model, self.tap = session, AlarmModel(), Tap(session)
        self._replay = replay
        self.seen = Counter()
        self.arrivals = 0
        self._streams, self._series, self._owners, self._settings = {}, {}, {}, None
        self._segments = {}  # each stream's latest, as [end times, samples]

    def catch_up(self):
        """Check the Readings since last time, and return them."""
        self.session.settle()
        found = []
        while self.tap.events:
            match event := self.tap.events.popleft():
                case Opened(stream):
                    self._streams[stream.name] = stream
                case Chunk() if not self._replay:
                    self._keep(event)
                case Planned():
                    self._plan(event)
                case Readings(readings):
                    self.model.hop(readings)
                    found += map(self._checked, readings)
                case Seeking():
                    self.model.seek()
                case Arrived():
                    self.arrivals += 1
                case StoredBaselines() if self._replay:
                    self._restore(event)
        return found

    def check_alarms(self):
        alarms, model = self.session.alarms, self.model
        assert {(a.kind, a.key) for a in alarms.raised if a.key} == model.raised
        for key in self._series:
            limit, expected = alarms.limit("below", key), model.limit(key)
            assert limit == expected or math.isclose(limit, expected)
            no_baseline = alarms.disarmed.get(key) in (TAKING, WITHHELD)
            assert no_baseline == (limit is None and model.setting is not None)
        self.seen.update(f"steps with an alarm {kind}" for kind in {k for k, _ in model.raised})

    def _restore(self, event):
        for stored in event.baselines:
            recipe, key = json.loads(stored["recipe"]), Key(stored["group"], stored["method"])
            varied = {name: recipe[name] for name in recipe if name in CHANGES}
            settings = es.Settings(**varied | {"scales": len(recipe["scales"])})
            stream = Stream(recipe["stream"], (), recipe["rate"])
            self.model.baselines[key, deciding(settings, stream, key.method)] = sum(
                stored["entropy"]
            )
        self.model.by_hand |= event.by_hand

    def _keep(self, chunk):
        rate, segments = chunk.stream.rate, self._segments.setdefault(chunk.stream.name, deque())
        ends = chunk.sample_times() + (1 / rate if rate else 0)
        if not chunk.index or not segments:
            segments.append([ends, chunk.samples])
        else:
            keep, (times, samples) = _KEPT + len(chunk), segments[-1]
            segments[-1] = [np.r_[times, ends][-keep:], np.c_[samples, chunk.samples][:, -keep:]]
        while len(segments) > 50:
            segments.popleft()

    def _plan(self, planned):
        self._settings, self._series = planned.settings, {s.key: s for s in planned.series}
        recipes = {
            s.key: deciding(planned.settings, self._streams[s.stream], s.key.method)
            for s in planned.series
        }
        paces = {s.key: s.hop / s.rate if s.rate else 0.8 * s.hop for s in planned.series}
        self.model.plan(planned.settings.alarm_below, recipes, paces)

    def _checked(self, reading):
        series = self._series[reading.key]
        assert self._owners.setdefault(series.stream, reading.group) == reading.group
        assert reading.status != "skipped"
        self.seen[f"Readings {reading.status}"] += 1
        if reading.status == "ok" and not self._replay:
            segments = reversed(self._segments[series.stream])
            times, samples = next(one for one in segments if one[0][0] < reading.time)
            end = bisect_right(times, reading.time + 1e-6)
            assert math.isclose(times[end - 1], reading.time)
            expected = offline(samples[:, :end], series.rate, self._settings, reading.method)
            np.testing.assert_array_equal(reading.curve.entropy, expected)
        return reading


class Troubled(Output):
    """It blocks until it is released, and then perhaps fails."""

    wants = (Chunk, Readings)

    def __init__(self, fails):
        self.released, self._fails = threading.Event(), fails

    def handle(self, event):
        self.released.wait()
        if self._fails:
            raise OSError(28, "No space left on device")


def _last_beat(recording):
    return min((t.end - 1e-3 for t in recording.tracks if not t.stream.rate), default=math.inf)


class Ward:
    """Every public method is something that may happen. `outputs` stay attached throughout."""

    def __init__(self, folder: Path, seed: int, outputs=()):
        self._folder, self._rng = folder, np.random.default_rng(seed)
        first = {name: values[0] for name, values in CHANGES.items()}
        self.bed = Bedside(len(STREAMS), log=Output(), **first, **_FIXED)
        self.checker = Checker(self.bed.session)
        self.seen = self.checker.seen
        for output in outputs:
            self.bed.session.outputs.attach(output)
        self._states, self._turned = {}, {}
        self._troubled, self._recording = [], None
        self.join("one")

    def join(self, name):
        if name not in self.bed.senders:
            self._states[name], self._turned[name] = "normal", (False, -math.inf)
            make = self._waveform if STREAMS[name] else self._interval
            self.bed.join(name, "AB", STREAMS[name], lambda times: make(name, times))
            self._check()

    def wait(self, seconds, dropped=None):
        """Chunks of any length come, from a fraction of a sample up."""
        end = self.bed.now + seconds
        while self.bed.now < end - 1e-9:
            step = min(self._rng.choice([0.1, 1.3, 7, 15]), end - self.bed.now)
            self.bed.advance(step, step, [dropped])
            self._check()
            dropped = dropped if self._rng.random() < 0.1 and step < 2 else None

    def become(self, name, state):
        self._states[name] = state

    def connect(self, name, state):
        """Make a sender stall, lose it, or bring it back."""
        sender = self.bed.senders.get(name)
        if sender and state == "lost" and sender.state == "sending":
            sender.lose()
        elif sender and "sending" in (state, sender.state):
            sender.state = state

    def change(self, name, choice):
        self.bed.change(**{name: CHANGES[name][choice % len(CHANGES[name])]})
        if self._recording:
            self._recording["steady"] = False
        self._check()

    def acknowledge(self):
        self.bed.alarms.acknowledge()
        self.checker.model.acknowledge()
        self._check()

    def set_baseline(self):
        model, alarms, fresh = self.checker.model, self.bed.alarms, {}
        for key, last in model.last.items():
            recent = [row[1] for row in model.good[key] if row[0] >= last.time - BASELINE]
            if recent and self.bed.statuses[key] not in ("silent", "lost"):
                fresh[key] = np.mean(recent)
        assert alarms.capture_baseline() == bool(fresh)
        if fresh:
            model.captured(fresh)
        self._check()

    def trouble(self, fails):
        """Attach an output that blocks, and release the oldest of more than two."""
        output = Troubled(fails)
        self._troubled.append((output, self.bed.session.outputs.attach(output)))
        for output, queue in self._troubled[:-2]:
            output.released.set()
            queue.close()
        del self._troubled[:-2]

    def record(self, seeks=()):
        """Press Record, or stop recording and review the file at these shares of its length."""
        if self._recording is None:
            path = self._folder / "run.xdf"
            self.bed.monitor.start_recording(path, overwrite=True)
            self._check()
            self._recording = {"path": path, "readings": [], "steady": True}
            return
        recorder, recording, self._recording = self.bed.monitor.recorder, self._recording, None
        self.bed.monitor.stop_recording()
        queues = [queue for queue in self.bed.session.outputs.queues if queue.output is recorder]
        wait_until(lambda: all(queue.done.is_set() for queue in queues))
        if any(reading.status == "ok" for reading in recording["readings"]):
            self._review(**recording, seeks=seeks)

    def anything(self):
        """Let one thing happen, and then some time pass."""
        pick = self._pick
        pick(
            [
                lambda: self.join(pick(list(STREAMS))),
                *[lambda: self.become(pick(list(STREAMS)), pick(STATES))] * 3,
                lambda: self.connect(pick(list(STREAMS)), pick(["stalled", "lost"])),
                *[lambda: [self.connect(name, "sending") for name in STREAMS]] * 3,
                *[lambda: self.change(pick(list(CHANGES)), pick(range(12)))] * 3,
                self.acknowledge,
                self.set_baseline,
                lambda: self.trouble(pick([False, True])),
                lambda: self.record(self._rng.random(pick(range(3)))),
            ]
        )()
        self.wait(pick([0, 3, 20, 70, 200]), pick([*STREAMS, *[None] * 12]))

    def _pick(self, options):
        return options[self._rng.integers(len(options))]

    def stop(self):
        self.bed.end()
        for output, _ in self._troubled:
            output.released.set()

    def _check(self):
        readings = self.checker.catch_up()
        self.checker.check_alarms()
        self._check_links()
        if self._recording:
            self._recording["readings"] += readings

    def _check_links(self):
        """Beside the hold time, a step and a beat may pass before it is noticed."""
        lost = {alarm.name for alarm in self.bed.alarms.raised if alarm.key is None}
        for name, sender in self.bed.senders.items():
            down, since = self._turned[name]
            if down != (sender.receiver.state in ("silent", "lost")):
                self._turned[name] = (not down, self.bed.now)
            elif self.bed.now > since + HOLD + 20 and self.bed.session.time > 0:
                assert (name in lost) == down
                self.seen["steps with a lost link"] += down

    def _review(self, path, readings, steady, seeks):
        recording = es.read(path)
        live = {row[:3]: row for row in essence(r for r in readings if r.status == "ok")}
        again = {row[:3]: row for row in essence(es.analyze(recording)) if row[3] == "ok"}
        # The file's end settles a last beat that the run still waits with.
        whole = {
            at: row for at, row in again.items() if at in live or at[0] < _last_beat(recording)
        }
        assert whole.items() <= live.items()
        assert whole == live or not steady
        self.seen["recordings"] += 1
        first = min(time for time, *_ in live)
        goals = [first + share * (recording.duration - first) for share in seeks]
        self._seek_in(recording, goals, again)

    def _seek_in(self, recording, goals, expected):
        """After each seek, and then on to the end, a replay gives the live run's numbers."""
        run = Launcher(interactive=True).replay(recording)
        run.player.paused, checker = True, Checker(run.session, replay=True)
        run.session.start()
        try:
            found = []
            for count, goal in enumerate(goals, 1):
                run.player.seek(goal)
                wait_until(
                    lambda n=count: found.extend(checker.catch_up()) or checker.arrivals == n
                )
                checker.check_alarms()
                self.seen["seeks"] += 1
            run.player.speed, run.player.paused = math.inf, False
            wait_until(lambda: run.board.snapshot().playing == "ended")
            found += checker.catch_up()
            checker.check_alarms()
            good = {row[:3]: row for row in essence(found) if row[3] == "ok"}
            assert good.items() <= expected.items()
            assert good.keys() >= {at for at in expected if at[0] > [0, *goals][-1] + 5}
        finally:
            run.session.stop()
            assert run.session.wait(60)
        assert run.failure is None

    def _waveform(self, name, times):
        x = 20 * self._rng.standard_normal((2, len(times)))
        match self._states[name]:
            case "rhythm":
                return 0.03 * x + 40 * np.sin(2.1 * times)
            case "spiky":
                return x + 2000 * (np.round(times * RATE) % 600 == 0)
            case "flat":
                return 0 * x
        return x

    def _interval(self, name, time):
        if self._states[name] == "rhythm":
            return 0.8 + 0.02 * math.sin(time) + 1e-4 * self._rng.random()
        return 0.8 + 0.03 * self._rng.random()
