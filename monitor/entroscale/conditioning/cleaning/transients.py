"""What is far larger or far smaller than the rest of a signal, judged in cells of about 30 ms."""

from functools import cached_property

import numpy as np

from entroscale.conditioning.cleaning.physiology import BEAT, has_beats, is_burst, is_smooth
from entroscale.conditioning.cleaning.stretches import (
    Mask,
    joined,
    lasting,
    quantile,
    runs,
    touching,
    widened,
)
from entroscale.core.stream import Samples

IRREGULAR_KINDS = ("eeg", "")  # any other has large features by nature

_CELLS = 32  # a second; below, lengths are in cells
_SLOWEST = 64.0  # Hz; a slower signal is judged as if it were played at this rate
_EDGE = 1 / 128  # s over which steepness is taken: the rise of a pop, whatever the rate
_SWING = 4  # a movement shifts the level in about this time, and a mean over it holds little alpha
_BLINK = 3.0  # the SD of the bell that a blink resembles
_WAVE = 20  # a slow wave or a K-complex has swung to its other side within this time
_OTHER_SIDE = 0.6  # of its height; a blink's undershoot is less, and a wave's other half more
_WAVE_LIMIT = 15.0  # medians, or 10 SDs: above it even a wave is no K-complex
_LONE_LIMIT = 7.5  # medians, or 5 SDs, which noise does not reach
_SERIES_LIMIT = 4.5  # medians, or 3 SDs, which noise reaches, but not again and again on one side
_SERIES = 3  # how many more bumps on one side than on the other make a series of blinks
_SERIES_SPAN = 8 * _CELLS  # and at least one in this time, as chance has more tries in a long piece
_TAILS = (0.1, 0.5, 0.9)  # quantiles of the level
_LOPSIDED = 3.0  # times as far to one of them as to the other; slow waves stay under 2
_SHARP = 4.5  # times the steepness between bumps; noise alone differs by about 2.5
_TRAIN_SPAN = 2 * _CELLS  # blinks that come less often than this stand out from the usual
_SKIRT = 3.0  # medians, or 2 SDs: a transient lasts for as long as it stays above this
_STEEP_LIMIT = 6.0  # medians of the cells' greatest, or about 9 SDs
_STEEP_SKIRT = 3.0  # medians of the cells' greatest, or about 4 SDs
_BURST_LIMIT = 40.0  # times the background, which not even a seizure exceeds
_TURN = 6  # at its peak a blink has no slope, for up to this long
_MARGIN = 2  # a transient's foot is lost in the signal
_LULL = _CELLS // 2  # the shortest time between transients that shows the background
_LULL_SHARE = 0.1  # of a signal; so much of it in lulls is enough
_QUIET_SHARE = 0.2  # of a signal; less than this, quiet or active, is the exception
_QUIET_CAP = 2.5  # times the size in the lulls, which the median of steady noise stays below
_CYCLE_LIMIT = 4.0  # times the usual cycle; an ectopic beat or a sigh is up to 3 times
_ROUNDING = 1e-13  # of the samples: any smaller size is rounding
_BREATH = 5 * _CELLS  # holds at least one breath's rise or fall
_LONGEST_SPIKE = 3  # anything longer is called a transient
_NEARLY_FLAT = 1 / 25  # of the active part's steepness; suppressed EEG has about a tenth
_WAVELESS = 1 / 6  # of the active part's swing: all that stays below matches at the usual radius
_FAINT = 1 / 2  # of its steepness; noise between blinks or slow waves is as steep as they are
_SHORTEST_FLAT = _CELLS // 2  # any live EEG moves within this time
_WHITE = 3.0  # times the density: 1 in white noise, and more in EEG unless muscle covers it
_TYPICAL = 0.95  # a quantile above the zeros of a coarse signal, and below its outliers
_BRIEF_SHARE = 0.04  # of a signal: about a second
_UNDECIDED = 1 / 3  # with more of it nearly flat, the rest may as well be a long artifact

_STEP_SHAPE = np.sign(np.arange(-_SWING, _SWING + 1)) / _SWING
_BELL = np.arange(-3 * _BLINK, 3 * _BLINK + 1) / _BLINK
_BLINK_SHAPE = (1 - _BELL**2) * np.exp(-(_BELL**2) / 2)  # Ricker's wavelet, which ignores slopes
_BLINK_SHAPE -= _BLINK_SHAPE.mean()


def _summits(sizes: Samples, limit: float) -> list[int]:
    """Where each run above the limit is highest."""
    starts, stops = runs(sizes > limit)
    return [int(a + sizes[a:b].argmax()) for a, b in zip(starts, stops, strict=True)]


class Contour:
    """One channel's finite samples, of which those that are `sound` show what is usual."""

    def __init__(self, samples: Samples, sound: Mask, rate: float, kind: str) -> None:
        self._samples, self._kind, self._rate = samples, kind, rate
        self._pace = max(rate, _SLOWEST)
        self._cell = round(self._pace / _CELLS)
        self._firsts = np.arange(len(samples) // self._cell) * self._cell
        self._lag = max(1, round(_EDGE * rate))
        self._sound = ~self._cells(~sound)

    @cached_property
    def is_judged(self) -> bool:
        """Whether enough of it is sound to show what is usual."""
        return bool(np.count_nonzero(self._sound) >= _SHORTEST_FLAT)

    @cached_property
    def is_irregular(self) -> bool:
        """Whether it is like EEG or noise, and not made of heartbeats, breaths or the like."""
        if self._kind not in IRREGULAR_KINDS:
            return False
        if not self._kind and (self._rate < _SLOWEST / 2 or is_smooth(self._samples, self._pace)):
            return False
        return not has_beats(self._samples, self._pace, self._kind)

    def nearly_flat(self) -> Mask:
        """Stretches with next to none of the activity of the rest, or with only faint noise."""
        flat = self._still() | self._dead()
        if not (flat.any() and self.is_irregular):
            return np.zeros(len(self._samples), dtype=bool)
        return self._spread(widened(flat, 1, 1))

    def transients(self, faults: Mask) -> tuple[Mask, Mask]:
        """The spikes, and the longer transients, which include these `faults` and their skirts."""
        faulty = self._cells(faults)
        found = self._among_waves(faulty) if self._kind in IRREGULAR_KINDS else None
        # What does not stand out among waves does not among cycles, whose limits are higher.
        if found is None or (found.any() and not self.is_irregular):
            found = self._among_cycles(faulty)
        if not found.any():
            nothing = self._spread(found)
            return nothing, nothing
        long = lasting(found, _LONGEST_SPIKE + 1)
        return self._spread(found & ~long), self._spread(widened(long, _MARGIN, _MARGIN))

    def _still(self) -> Mask:
        still = self._quiet(self._steepness, _NEARLY_FLAT, _QUIET_SHARE)
        share = np.count_nonzero(still) / np.count_nonzero(self._sound)
        if share > _QUIET_SHARE and not self._is_white(self._samples[self._spread(still)]):
            still[:] = False  # it is the signal, and the rest is an artifact
        elif share > _UNDECIDED:
            still[:] = True
        return still

    def _dead(self) -> Mask:
        """An amplifier's own noise: it may be fairly steep, but has no waves, and is white."""
        dead = self._faint(_QUIET_SHARE)
        if not dead.any():
            # Where a lead has only just returned, or went dead near the start.
            dead = self._faint(_BRIEF_SHARE)
            if dead.any() and is_burst(self._rest(dead), self._rate):
                return dead
            return np.zeros_like(dead)
        if np.count_nonzero(dead) > _UNDECIDED * np.count_nonzero(self._sound):
            rest = self._rest(dead)
            if self._is_white(rest) or is_smooth(rest, self._pace):
                dead[:] = True  # the rest is muscle or movement, and no more fit to be measured
        return dead

    def _faint(self, active: float) -> Mask:
        faint = self._quiet(self._swing, _WAVELESS, active)
        if faint.any():
            faint = lasting(faint & self._quiet(self._steepness, _FAINT, active), _SHORTEST_FLAT)
            for start, stop in zip(*runs(faint), strict=True):
                faint[start:stop] = self._is_white(self._between(start, stop))
        return faint

    def _quiet(self, sizes: Samples, share: float, active: float) -> Mask:
        """Lasting stretches under a `share` of the size that the `active` share reaches."""
        quiet = self._sound & (sizes < share * quantile(sizes[self._sound], 1 - active))
        if np.count_nonzero(quiet) < _SHORTEST_FLAT:
            return np.zeros(len(sizes), dtype=bool)
        return lasting(joined(quiet, 1), _SHORTEST_FLAT)

    def _is_white(self, samples: Samples) -> bool:
        """Whether it has hardly more power around 6 Hz than around 24 Hz. Hum only adds to that."""

        def density(length: int) -> float:
            sums = np.concatenate([[0.0], np.cumsum(samples - samples[0])])
            means = sums[length:] - sums[:-length]
            steps = (means[length:] - means[:-length])[:: self._cell // 2]
            squares = (steps - quantile(steps)) ** 2
            return float(squares.clip(max=quantile(squares, _TYPICAL)).mean()) / length

        return density(2 * self._cell) <= _WHITE * density(self._cell // 2)

    def _between(self, start: int, stop: int) -> Samples:
        return self._samples[start * self._cell : stop * self._cell]

    def _rest(self, cells: Mask) -> Samples:
        """The longest sound stretch apart from these cells, or all samples if that is too short."""
        starts, stops = runs(lasting(self._sound & ~cells, _SHORTEST_FLAT))
        if not len(starts):
            return self._samples
        longest = (stops - starts).argmax()
        return self._between(starts[longest], stops[longest])

    def _among_waves(self, faulty: Mask) -> Mask:
        views = np.array([self._steepness, self._swing, self._bump])
        views /= self._usual(np.abs(views))
        steep, swing, bump = views
        height = np.abs(bump)
        peaks: Mask = (steep > _STEEP_LIMIT) | (np.maximum(swing, height) > _WAVE_LIMIT)
        if height.max() > _SERIES_LIMIT:
            peaks |= self._blinks(bump)
        peaks |= self._train()
        if swing.max() > _LONE_LIMIT:
            peaks |= self._steps(swing)
        if not (peaks.any() or faulty.any()):
            return peaks
        if not self.is_irregular:
            return peaks | faulty
        skirts, fast = peaks | (swing > _SKIRT), steep > _STEEP_SKIRT
        raised = touching(joined(skirts | fast, _CELLS // 2), peaks)
        # Alpha beside a blink is steep too, but is no part of it.
        skirts |= touching(joined(fast | faulty, _TURN), (steep > _STEEP_LIMIT) | faulty)
        for start, stop in zip(*runs(raised), strict=True):
            stretch = self._between(start, stop)
            if quantile(steep[start:stop]) < _BURST_LIMIT and is_burst(stretch, self._rate):
                # Only what stands out from the burst itself is left out of it.
                burst = slice(start, stop)
                own = height[burst] / max(1.0, 2 * quantile(height[burst], 0.25))
                sharp = steep[burst] > _WAVE_LIMIT * max(1.0, quantile(steep[burst]))
                peaks[burst] &= (own > _LONE_LIMIT) | sharp
                skirts[burst] = peaks[burst] | (own > _SKIRT)
        return touching(joined(skirts | faulty, _TURN), peaks | faulty)

    def _blinks(self, bump: Samples) -> Mask:
        """One-sided bumps: a large one, or a series of smaller ones that point the same way."""
        blinks = np.zeros(len(bump), dtype=bool)
        height = np.abs(bump)
        series: dict[float, list[int]] = {1.0: [], -1.0: []}
        summits = _summits(height, _SERIES_LIMIT)
        if len(summits) < _SERIES and height.max() <= _LONE_LIMIT:
            return blinks
        for peak in summits:
            side = float(np.sign(bump[peak]))
            near = side * self._level[max(0, peak - _WAVE) : peak + _WAVE]
            base = quantile(near)
            if base - near.min() < _OTHER_SIDE * (side * self._level[peak] - base):
                series[side].append(peak)
                blinks[peak] = height[peak] > _LONE_LIMIT
        fewer, more = sorted(series.values(), key=len)
        if len(more) - len(fewer) >= max(_SERIES, len(bump) / _SERIES_SPAN):
            blinks[more] = True
        return widened(blinks, round(_BLINK), round(_BLINK))

    def _train(self) -> Mask:
        """Blinks so frequent that they are what is usual, but all rise from one base."""
        level = self._level
        ordered = np.sort(level[self._sound])
        low, base, high = (ordered[round(share * (len(ordered) - 1))] for share in _TAILS)
        if high - base < base - low:
            level, low, base, high = -level, -high, -base, -low
        nothing = np.zeros(len(level), dtype=bool)
        if not high - base > _LOPSIDED * (base - low) > 0:
            return nothing
        bumps = level > (base + high) / 2
        bumps &= ~lasting(bumps, _LULL)
        if len(runs(bumps)[0]) < max(_SERIES, len(level) / _TRAIN_SPAN):
            return nothing
        # Between spikes and their waves there is a base too, but a blink has no sharp part.
        near = self._steepness[widened(bumps, _SWING, _SWING)]
        if quantile(near, _TAILS[-1]) > _SHARP * quantile(self._steepness[self._sound], _TAILS[0]):
            return nothing
        return widened(bumps, _MARGIN, _MARGIN)

    def _steps(self, swing: Samples) -> Mask:
        """Swings after which the level stays where it went, unlike that of a wave."""
        steps = np.zeros(len(swing), dtype=bool)
        for peak in _summits(swing, _LONE_LIMIT):
            before = self._level[max(0, peak - _WAVE) : peak - _SWING // 2]
            after = self._level[peak + _SWING // 2 : peak + _WAVE]
            shift = abs(quantile(after) - quantile(before))
            steps[peak] = max(np.ptp(before), np.ptp(after)) < _OTHER_SIDE * shift
        return steps

    def _among_cycles(self, faulty: Mask) -> Mask:
        """A fault in every cycle takes the cycles with it: half a heartbeat is another signal."""
        steep, swing = self._steepness, self._swing
        size = np.maximum(steep / self._cycle(steep), swing / self._cycle(np.maximum(swing, steep)))
        peaks = size > _CYCLE_LIMIT
        if not (peaks.any() or faulty.any()):
            return peaks
        skirts = (size > _CYCLE_LIMIT / 2) | joined(faulty, self._period)
        return touching(joined(skirts, _TURN), peaks | faulty)

    @cached_property
    def _steepness(self) -> Samples:
        """Each cell's greatest change over an edge's time, less that of a steady drift."""
        steps = np.zeros(len(self._samples))
        lag, half = self._lag, self._lag // 2
        steps[lag - half : len(steps) - half] = self._samples[lag:] - self._samples[:-lag]
        steps = np.abs(steps - quantile(steps[:: self._cell]))
        # A sample's edges lie on both sides of it.
        steps[:-1] = np.maximum(steps[:-1], steps[1:])
        return np.maximum.reduceat(steps, self._firsts)

    @cached_property
    def _means(self) -> Samples:
        """Each cell's mean, less a steady drift."""
        whole = self._samples[: len(self._firsts) * self._cell]
        means = np.add.reduceat(whole, self._firsts) / self._cell
        lag = len(means) // 2
        drift = quantile(means[lag:] - means[:-lag]) / lag
        means -= drift * np.arange(len(means))
        return means - quantile(means)

    @cached_property
    def _level(self) -> Samples:
        """The means without their alpha."""
        means = self._means
        return np.convolve(np.concatenate([means[:1], means, means[-1:]]), np.ones(3) / 3, "valid")

    @cached_property
    def _swing(self) -> Samples:
        """How far the mean after each cell is from the mean before it."""
        sizes = np.zeros(len(self._means))
        sizes[_SWING:-_SWING] = np.abs(np.correlate(self._means, _STEP_SHAPE))
        return sizes

    @cached_property
    def _bump(self) -> Samples:
        """How much of a blink's shape each cell is the centre of, up or down."""
        level, reach = self._level, len(_BLINK_SHAPE) // 2
        # Beyond its ends the signal goes on at the level that it has there.
        extended = np.concatenate([level[:1].repeat(reach), self._means, level[-1:].repeat(reach)])
        return np.correlate(extended, _BLINK_SHAPE)

    @cached_property
    def _period(self) -> int:
        """Cells that hold at least one cycle."""
        if self._kind == "resp" or (not self._kind and is_smooth(self._samples, self._pace)):
            return _BREATH
        return round(BEAT * _CELLS)

    def _usual(self, sizes: Samples) -> Samples:
        """Each row's median, but less where its lulls show that transients abound."""
        sizes = sizes.compress(self._sound, axis=1)
        usual = np.sort(sizes)[:, sizes.shape[1] // 2]
        if blocks := sizes.shape[1] // _LULL:
            sums = np.sort(sizes[:, : blocks * _LULL].reshape(len(sizes), blocks, -1).sum(axis=2))
            quiet = sums[:, round(_LULL_SHARE * (blocks - 1))] / _LULL
            usual = np.minimum(usual, _QUIET_CAP * quiet)
        # A signal that mostly rests, such as a square wave, has no usual size to stand out from.
        rounding = _ROUNDING * np.abs(self._samples).min()
        return np.where(usual > rounding, usual, np.inf)[:, np.newaxis]

    def _cycle(self, sizes: Samples) -> float:
        """The greatest size that a usual heartbeat or breath reaches."""
        sizes = sizes[self._sound]
        count = max(1, len(sizes) // self._period)
        peaks = np.maximum.reduceat(sizes, np.arange(count) * len(sizes) // count)
        return quantile(peaks) or float(peaks.max()) or np.inf

    def _cells(self, mask: Mask) -> Mask:
        if not mask.any():
            return np.zeros(len(self._firsts), dtype=bool)
        return np.logical_or.reduceat(mask, self._firsts)

    def _spread(self, cells: Mask) -> Mask:
        """Cells as samples. The last cell takes those that are left over."""
        if not cells.any():
            return np.zeros(len(self._samples), dtype=bool)
        return np.repeat(cells, np.diff(self._firsts, append=len(self._samples)))
