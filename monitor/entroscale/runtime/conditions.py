"""When a condition has lasted long enough to raise or end an alarm."""

from collections.abc import Collection

from entroscale.conditioning.cycles.rejection import LONGEST
from entroscale.engine.reading import Reading, Series

_ROUNDING = 1e-9  # s


class Lasting:
    """A condition that is on or off by the clock. It `holds` what it has been for the hold time."""

    def __init__(self) -> None:
        self.holds = False
        self._turned: float | None = None  # since when it has been otherwise

    def set(self, on: bool, time: float) -> None:
        if on == self.holds:
            self._turned = None
        elif self._turned is None:
            self._turned = time

    def advance(self, now: float, hold: float) -> float | None:
        """The time at which `holds` changed, if it has by now."""
        if self._turned is None or now - self._turned < hold - _ROUNDING:
            return None
        time, self._turned, self.holds = self._turned + hold, None, not self.holds
        return time


class Watch:
    """What the Readings of one series have shown of late.

    Only a number within the limits speaks against an alarm, and only for the time that it stands
    for. So no run of faults, and no other condition, can keep an alarm from rising.
    """

    def __init__(self) -> None:
        self.no_number = False  # for the hold time longer than it has had one
        self.outage = Lasting()
        self.cause = ""  # the status of the latest fault
        self.calm = 0.0  # seconds of good Readings since an alarm last stood
        self.skipped = 0  # hops since the last Reading
        self.last: Reading | None = None
        self._owed: float | None = None  # seconds with no number, less those with one
        self._beyond: float | None = None  # since when no number has been within the limits
        self._back: dict[str, float] = {}  # seconds on the good side of each limit

    @property
    def beyond(self) -> bool:
        return self._beyond is not None

    def restart(self) -> None:
        """The series' numbers mean something else from now on; a lack of them does not."""
        self.calm, self._beyond, self._back = 0.0, None, {}
        if self._owed is None:
            self.last = None

    def take(self, reading: Reading, series: Series, hold: float) -> float:
        """Count a Reading for or against `no_number`; return the seconds that it stands for."""
        last = self.last
        if last is None and reading.status == "settling":
            return 0.0
        self.last, hops, self.skipped = reading, 1 + self.skipped, 0
        step = max(reading.time - last.time, 0.0) if last else 0.0
        if reading.status != "ok":
            self.cause = reading.status
            self._owed = 0.0 if self._owed is None else min(self._owed + step, hold)
            self.no_number = self.no_number or self._owed >= hold - _ROUNDING
            return step
        # Between two good Readings of beats, the heart may only have been slow.
        unbroken = series.rate is None and last is not None and last.status == "ok"
        step = min(step, hops * (series.hop * LONGEST if unbroken else series.pace))
        if self._owed is not None:
            self._owed -= step
            if self._owed < -_ROUNDING:
                self._owed, self.no_number = None, False
        return step

    def rises(self, crossed: Collection[str], time: float, hold: float) -> bool:
        """Take the limits that a number is beyond; return whether their alarms are due."""
        for kind in crossed:
            self._back.pop(kind, None)
        if not crossed:
            self._beyond = None
            return False
        self._beyond = time if self._beyond is None else self._beyond
        return time - self._beyond >= hold - _ROUNDING

    def ends(self, kind: str, seconds: float, hold: float) -> bool:
        """Take a number on the good side of an alarm's limit; return whether it is over."""
        self._back[kind] = self._back[kind] + seconds if kind in self._back else 0.0
        return self._back[kind] >= hold - _ROUNDING
