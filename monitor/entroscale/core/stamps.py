"""Finding lost samples in time stamps that jitter, bunch, step backwards and drift.

A sample can be stamped late but not early, so the lowest values of (stamp − count × period)
trace the device's true clock. A gap is a long step after which that floor stays higher.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from entroscale.core import stamp_fit
from entroscale.core.stamp_fit import Stamps
from entroscale.core.stream import Anchor

_BLOCK = 0.75  # s; longer than any device's packet, so that each block touches the floor
_REMEMBERED_BLOCKS = 8
_LONGEST_CATCH_UP = 40  # blocks
_CLOCK_STEP = 0.5  # s
_DRIFT_STEP = 0.05  # s
_JUMP = (0.1, 1.0)  # s; stamps that jump so far are given time to come back
_JUMP_BLOCKS = 4
_NEAR_PACKETS = 8  # on each side of a loss
_LATE = 0.35  # of a packet's time


class _Fit(NamedTuple):
    period: float
    expected: float  # the next sample's stamp, were it on the floor
    spread: float  # how far `expected`, from the floor's highest point, is over its middle
    allowance: float


class StampClock:
    """Decides, as stamps arrive, which samples follow each other without a gap.

    Even stamps are settled at once. After a suspicious step, stamps are held until the floor is met
    again or, 1.5 to 3 s of signal later, the step is known to be a gap. `loses_packets` says that
    such gaps have been found close to what the jitter hides.
    """

    def __init__(self, rate: float, origin: float, start_time: float | None = None) -> None:
        """`origin` is the stamp of time 0; `start_time` overrides the first sample's time."""
        self.origin = origin
        self.settled = 0
        self.loses_packets = False
        self._rate = rate
        self._start_time = start_time
        self._block = max(4, round(_BLOCK * rate))
        self._period = 1 / rate
        self._past: Stamps = np.empty(0)  # shifted so as to close the gaps in it
        self._held: Stamps = np.empty(0)
        self._anchor = Anchor(0, 0.0)
        self._new: list[Anchor] = []
        self._drift_due = self._block
        self._first_drift: tuple[int, float] | None = None
        self._last_drift = (0, 0.0)

    def push(self, stamps: Stamps) -> list[Anchor]:
        """Take more stamps; return the anchors among the samples that are newly `settled`."""
        for start in range(0, len(stamps), self._block):
            piece = self._finite(stamps[start : start + self._block])
            self._held = np.concatenate([self._held, piece])
            self._decide(final=False)
        new, self._new = self._new, []
        return new

    def flush(self) -> list[Anchor]:
        """Settle what is held, on the evidence at hand."""
        self._decide(final=True)
        return self.push(np.empty(0))

    @property
    def measured_rate(self) -> float | None:
        """Samples a second by the stamps, gaps aside; None during the first seconds."""
        count, drift = self._drift_so_far()
        seconds = count / self._rate + drift
        return count / seconds if count >= 2 * self._block and seconds > 0 else None

    @property
    def rate_is_off(self) -> bool:
        """Whether the measured rate is over 1% from the declared one, beyond mere jitter."""
        count, drift = self._drift_so_far()
        return count >= 2 * self._block and abs(drift) > max(0.15, 0.01 * count / self._rate)

    def _drift_so_far(self) -> tuple[int, float]:
        first, last = self._first_drift or self._last_drift, self._last_drift
        return last[0] - first[0], last[1] - first[1]

    def _finite(self, stamps: Stamps) -> Stamps:
        """Give a sample with no usable stamp the one that follows from its predecessor."""
        if np.isfinite(stamps).all():
            return stamps
        known = self._held if len(self._held) else self._past
        previous = known[-1] if len(known) else self.origin - self._period
        mended = stamps.copy()
        for i in np.flatnonzero(~np.isfinite(stamps)):
            mended[i] = (mended[i - 1] if i else previous) + self._period
        return mended

    def _decide(self, final: bool) -> None:
        if not self.settled and len(self._held):
            seen = float(self._held[0] - self.origin)
            time = seen if self._start_time is None else self._start_time
            self._add(Anchor(0, time, drift=seen - time))
            self._settle(1)
        while len(self._held):
            steps = np.diff(self._held, prepend=self._past[-1])
            long = steps > 1.5 * self._period
            if not long[0]:
                self._settle(int(long.argmax()) or len(long))
            elif not self._judge(steps, final):
                return

    def _judge(self, steps: Stamps, final: bool) -> bool:
        """Explain the long step before the held samples; False if it is too early to tell."""
        rise = float(steps[0]) - 1 / self._rate
        if _JUMP[0] < rise <= _JUMP[1] and self._undo_jump(steps, rise):
            self._settle(1)
            return True
        period = stamp_fit.grid_period(np.concatenate([np.diff(self._past), steps]))
        if period is None:
            judged = self._judge_by_packets(final)
            return self._judge_by_floor(steps, final) if judged is None else judged
        self._period, rise = period, float(steps[0]) - period
        if rise < period / 2:
            self._settle(1)
        elif len(steps) == 1 and rise > _CLOCK_STEP and not final:
            return False  # it may be one wild stamp
        elif not final and self._may_return(rise):
            return False
        elif final or rise > _JUMP[0] or len(self._past) + len(steps) >= 4 * self._block:
            self._open_gap(rise)
        else:
            return False  # it may yet repeat as a slow clock's does
        return True

    def _judge_by_packets(self, final: bool) -> bool | None:
        """Compare the packets on either side of the step; None if they do not settle it.

        Frequent losses tilt the floor, and would pass there for a slow clock.
        """
        past, held = self._past, self._held[: _JUMP_BLOCKS * self._block]
        found = stamp_fit.packets(np.concatenate([past, held]), 1 / self._rate)
        if found is None or (len(past) - found.first) % found.size or len(past) < found.size:
            return None
        before = past[found.first :: found.size][-_NEAR_PACKETS:]
        due = np.median(before + found.seconds * np.arange(len(before), 0, -1))
        after = held[:: found.size]
        late = (after - due) / found.seconds - np.arange(len(after))  # in packets
        on_time = np.flatnonzero(np.maximum(late[:-1], late[1:]) < _LATE)  # two, against chance
        if late[0] < 0.5 or len(on_time):
            self._settle(int(on_time.max(initial=0)) * found.size + 1)
            return True
        short = len(held) < 2 * self._block or self._may_return(late.min() * found.seconds)
        if short and not final:
            return False
        # The first stretch ends where another packet may be lost.
        stretch = late[: int(np.argmax(np.append(np.diff(late), 1) > 0.5)) + 1][:_NEAR_PACKETS]
        lost = round(float(np.median(stretch)))
        if lost < 1 or abs(np.median(stretch) - lost) > _LATE or late.min() < lost - 1:
            return None
        self._period = found.seconds / found.size
        self.loses_packets |= lost * found.seconds < _JUMP[0]
        self._open_gap(lost * found.seconds, lost * found.size)
        return True

    def _judge_by_floor(self, steps: Stamps, final: bool) -> bool:
        fit = self._fit()
        rises = self._held - fit.expected - fit.period * np.arange(len(self._held))
        cut_short = final and len(rises) < self._block  # its packet may not reach the floor
        on_floor = np.flatnonzero(rises <= fit.period / 2 + fit.allowance * (3 if cut_short else 1))
        if len(on_floor):
            self._settle(int(on_floor[-1]) + 1)
            return True
        rise = float(rises.min())
        if not final and (self._needs_more(rises) or self._may_return(rise)):
            return False
        culprits = np.flatnonzero(steps - fit.period >= rise / 2)
        if len(culprits):
            self._settle(int(culprits[0]))
            self._open_gap(rise + min(fit.spread, fit.allowance))
        else:  # a slow climb is drift
            self._settle(min(len(rises), self._block))
        return True

    def _may_return(self, rise: float) -> bool:
        return _JUMP[0] < rise <= _JUMP[1] and len(self._held) < _JUMP_BLOCKS * self._block

    def _undo_jump(self, steps: Stamps, rise: float) -> bool:
        """If the stamps fall by as much, after this step or before it, level those between.

        Left as they are, they would bend the floor, and hide the next true gap.
        """
        back = np.flatnonzero(np.abs(steps + rise) < rise / 4)
        if len(back) and back[0] >= self._block:
            self._held = np.concatenate([self._held[: back[0]] - rise, self._held[back[0] :]])
            return True
        falls = np.flatnonzero(np.diff(self._past) < -0.7 * rise) + 1
        if not len(falls):
            return False
        at, offsets = int(falls[-1]), self._past - np.arange(len(self._past)) / self._rate
        fall = offsets[max(0, at - self._block) : at].min() - offsets[at : at + self._block].min()
        if abs(fall - rise) >= rise / 4:
            return False
        self._past = np.concatenate([self._past[:at], self._past[at:] + rise])
        return True

    def _open_gap(self, rise: float, samples: int | None = None) -> None:
        self._past = self._past + rise
        if samples:
            rise = samples / self._rate
        elif abs(self._period * self._rate - 1) < 1e-3:
            rise = max(1, round(rise / self._period)) / self._rate
        self._add(Anchor(self.settled, self._time() + rise, drift=self._anchor.drift))
        self._settle(1)

    def _needs_more(self, rises: Stamps) -> bool:
        block = self._block
        if len(rises) < 2 * block or len(self._past) + len(rises) < 4 * block:
            return True
        # A sender that was held up delivers its backlog with stamps that sink to the floor.
        sinking = rises[-block:].min() < rises[:-block].min() - 0.25 * block * self._period
        return bool(sinking) and len(rises) < _LONGEST_CATCH_UP * block

    def _fit(self) -> _Fit:
        block, declared, past = self._block, 1 / self._rate, self._past
        young = len(past) < 4 * block
        stamps = np.concatenate([past, self._held]) if young else past
        if len(stamps) >= 4 * block:
            reach = 1 if young else len(stamps) // block // 2
            slope = stamp_fit.floor_slope(stamps, self._period, block, reach)
            if young and slope > declared:  # its gaps are not closed yet
                closed = stamp_fit.without_plain_gaps(stamps, declared)
                slope = max(declared, stamp_fit.floor_slope(closed, self._period, block, reach))
            # A sender that replays faster than real time must not make each pause a gap.
            self._period = max(slope, 0.95 * declared)
        period = self._period
        at = stamp_fit.floor_points(past, period, block)
        floor = past[at] + period * (len(past) - at)
        expected, spread = float(floor.max()), float(floor.max() - np.median(floor))
        return _Fit(
            period, expected, spread, stamp_fit.allowance(np.diff(stamps), period, self._rate)
        )

    def _settle(self, count: int) -> None:
        keep = _REMEMBERED_BLOCKS * self._block
        self._past = np.concatenate([self._past, self._held[:count]])[-keep:]
        self._held = self._held[count:]
        self.settled += count
        if self.settled >= self._drift_due:
            self._drift_due = self.settled + self._block
            self._forget_earlier_clock()
            self._follow_drift()

    def _forget_earlier_clock(self) -> None:
        """Once stamps have stepped back for good, those before would hide every gap."""
        jumps = np.flatnonzero(np.diff(self._past) < -_CLOCK_STEP) + 1
        if len(jumps):
            offsets = self._past - self._period * np.arange(len(self._past))
            before, after = offsets[: jumps[-1]], offsets[jumps[-1] :]
            if np.median(after) < before.min() - _CLOCK_STEP:
                self._first_drift = None
                self._past = self._past[jumps[-1] :] if len(after) >= self._block else self._past

    def _follow_drift(self) -> None:
        recent = self._past[-self._block :]
        floor = float(np.min(recent + np.arange(len(recent), 0, -1) / self._rate))
        drift = floor - self.origin - self._time()
        self._last_drift = (self.settled, drift)
        self._first_drift = self._first_drift or self._last_drift
        last, start = self._anchor, self.settled - 1
        if abs(drift - last.drift) > _DRIFT_STEP and start > last.start:
            passed = start - last.start
            self._add(Anchor(start, last.time + passed / self._rate, last.index + passed, drift))

    def _time(self) -> float:
        """The time of the first unsettled sample."""
        return self._anchor.time + (self.settled - self._anchor.start) / self._rate

    def _add(self, anchor: Anchor) -> None:
        self._anchor = anchor
        self._new.append(anchor)


def find_anchors(blocks: Iterable[Stamps], rate: float, origin: float) -> tuple[Anchor, ...]:
    """The anchors of a stored stream, given its stamps in blocks of any size."""
    clock = StampClock(rate, origin)
    anchors = [anchor for block in blocks for anchor in clock.push(block)]
    return (*anchors, *clock.flush()) or (Anchor(0, 0.0),)
