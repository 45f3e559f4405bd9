"""What a run must show, said as plainly as possible and apart from the product's runtime."""

from collections import defaultdict

import numpy as np
from scipy import signal

import entroscale as es

HOLD, BASELINE = 30.0, 120.0  # s


def deciding(settings, stream, method):
    """All that a series' numbers depend on, among what the tests vary."""
    own = settings.bins if method == "vemde" else settings.r
    band = settings.bandpass if stream.rate else None
    return stream.name, method, own, settings.window, settings.scales, band


def offline(samples, rate, settings, method):
    """The curve of the window that ends with these samples, which have no gap."""
    if rate and settings.bandpass:
        sections = signal.butter(4, settings.bandpass, "bandpass", fs=rate, output="sos")
        rest = signal.sosfilt_zi(sections)[:, np.newaxis] * samples[:, :1]
        samples, _ = signal.sosfilt(sections, samples, zi=rest)
    window = samples[:, -settings.window :]
    assert window.shape[1] == settings.window
    if method == "vemde":
        return es.vemde(window, bins=settings.bins, scales=settings.scales).entropy
    return es.vemse(window, r=settings.r, scales=settings.scales).entropy


class AlarmModel:
    """`raised` holds (kind, key). Limits are `alarm_below` alone, and `alarm_lost` is on."""

    def __init__(self):
        self.raised, self.baselines, self.by_hand = set(), {}, False
        self.recipes, self.paces, self.setting = {}, {}, None
        self.forget()

    def forget(self):
        self.last, self.owed, self.low_since, self.back = {}, {}, {}, {}
        self.good = defaultdict(list)  # time, index, the seconds it stands for, whether it is calm

    def seek(self):
        self.by_hand |= self.alarmed
        self.raised = set()
        self.forget()

    @property
    def alarmed(self):
        return any(kind == "below" for kind, _ in self.raised)

    def limit(self, key):
        if key not in self.recipes or not isinstance(self.setting, str):
            return self.setting if key in self.recipes else None
        baseline = self.baselines.get((key, self.recipes[key]))
        return baseline and baseline * float(self.setting[:-1]) / 100

    def plan(self, setting, recipes, paces):
        for key in [key for key in self.recipes if recipes.get(key) != self.recipes[key]]:
            self.by_hand |= key in self.low_since and ("below", key) not in self.raised
            for state in (self.low_since, self.back, self.good):
                state.pop(key, None)
            if key not in recipes:
                self.owed.pop(key, None)
                self.raised.discard(("lost", key))
            if key not in self.owed:
                self.last.pop(key, None)
        self.setting, self.recipes, self.paces = setting, recipes, paces
        if setting is None:
            self.drop(lambda key: True)

    def acknowledge(self):
        self.drop(lambda key: self.limit(key) is None)

    def drop(self, ends):
        for _, key in [(kind, key) for kind, key in self.raised if kind == "below" and ends(key)]:
            self.raised.remove(("below", key))
            self.by_hand = True

    def captured(self, baselines):
        self.baselines |= {(key, self.recipes[key]): value for key, value in baselines.items()}
        self.drop(lambda key: key not in self.recipes)
        self.by_hand = False

    def hop(self, readings):
        fresh = {r.key: self.reading(r) for r in readings}
        for key, baseline in fresh.items():
            if baseline and not self.withholds(key):
                self.baselines[key, self.recipes[key]] = baseline

    def withholds(self, key):
        return self.by_hand or self.alarmed or ("lost", key) in self.raised

    def reading(self, reading):
        """Returns a baseline, if one is due."""
        key, time, before = reading.key, reading.time, self.last.get(reading.key)
        if before is None and reading.status == "settling":
            return None
        self.last[key], seconds = reading, time - before.time if before else 0
        if reading.status != "ok":
            self.owed[key] = min(self.owed[key] + seconds, HOLD) if key in self.owed else 0
            if self.owed[key] >= HOLD - 1e-9:
                self.raised.add(("lost", key))
            return None
        if key.group != "heart" or (before and before.status != "ok"):
            seconds = min(seconds, self.paces[key])
        self.owed[key] = self.owed.get(key, -1) - seconds
        if self.owed[key] < -1e-9:
            del self.owed[key]
            self.raised.discard(("lost", key))

        index, limit, good = reading.curve.complexity_index, self.limit(key), self.good[key]
        good.append((time, index, seconds, not self.withholds(key)))
        del good[:-100]
        if limit is not None and index < limit:
            self.back.pop(key, None)
            if time - self.low_since.setdefault(key, time) >= HOLD - 1e-9:
                self.raised.add(("below", key))
        else:
            self.low_since.pop(key, None)
            if limit is not None and ("below", key) in self.raised:
                self.back[key] = self.back[key] + seconds if key in self.back else 0
                if self.back[key] >= HOLD - 1e-9:
                    self.raised.remove(("below", key))

        if (key, self.recipes[key]) not in self.baselines:
            for first in reversed(range(len(good) - 1)):
                rest = good[first + 1 :]
                if not all(calm for *_, calm in rest):
                    break
                if sum(row[2] for row in rest) >= BASELINE - 1e-9:
                    return np.mean([row[1] for row in good[first:]])
        return None
