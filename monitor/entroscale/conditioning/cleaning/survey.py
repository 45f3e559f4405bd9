"""What is wrong with one channel's raw samples, found rule by rule."""

import numpy as np

from entroscale.conditioning.cleaning import faults
from entroscale.conditioning.cleaning.bridging import interpolated
from entroscale.conditioning.cleaning.hum import find_hum
from entroscale.conditioning.cleaning.stretches import Mask, pieces, touching
from entroscale.conditioning.cleaning.transients import IRREGULAR_KINDS, Contour
from entroscale.conditioning.filters import FilterDesign
from entroscale.conditioning.resampling import Device
from entroscale.core.stream import Samples

# What can be found. A sample counts under the first that applies.
FINDINGS = ("missing", "clipped", "flat", "artifact", "spike", "transient", "settling")

_PIECE = 40.0  # s over which a signal's size, trend and hum are taken as steady
_FEWEST_IN_PIECE = 4000  # samples, so that a slow signal's pieces still hold many cycles


class Survey:
    """`marks` holds a mask for each finding, and `bad` their union.

    `samples` is finite, with straight lines across what is missing or flat, and without `hum`.
    """

    def __init__(self, raw: Samples, design: FilterDesign, kind: str, allow: tuple[str, ...]):
        self._design, self._rate, self._kind, self._allow = design, design.rate, kind, allow
        self._longest = max(round(_PIECE * design.rate), _FEWEST_IN_PIECE)
        self._pieces = pieces(0, len(raw), self._longest)
        self._contours: list[Contour] | None = None
        self._resting = np.zeros(len(raw), dtype=bool)  # flat, but allowed
        self.marks: dict[str, Mask] = {}
        self.bad = np.zeros(len(raw), dtype=bool)
        self.mains: float | None = None
        self.hum: Samples | None = None
        self.mark("missing", faults.missing(raw))
        self._raw = np.where(self.bad, np.nan, raw) if self.marks else raw
        self.samples = interpolated(raw, self.bad)

    def mark(self, finding: str, mask: Mask, where: slice = slice(None)) -> None:
        if mask.any():
            self.marks.setdefault(finding, np.zeros(len(self.bad), dtype=bool))[where] |= mask
            self.bad[where] |= mask
            self._contours = None

    def replace(self, samples: Samples) -> None:
        self.samples, self._contours = samples, None

    def find_faults(self) -> None:
        """Rails and dead stretches, which only the untouched samples show."""
        for piece in self._pieces:
            raw = self._raw[piece]
            railed, flat = faults.clipped(raw), faults.flat_runs(raw, self._rate)
            if railed.any() and not faults.is_dropout(railed, flat):
                flat &= ~railed
                if "clipped" not in self._allow:
                    self.mark("clipped", railed, piece)
            if "flat" in self._allow:
                self._resting[piece] = flat
                continue
            self.mark("flat", flat, piece)
            if self._kind in IRREGULAR_KINDS:
                self._find_flickering(piece, railed)
        if self._allow and self.samples.min() == self.samples.max():
            self.mark("flat", ~self.bad)
        if "flat" in self.marks:
            self.replace(interpolated(self.samples, self._marked("missing", "flat")))

    def take_faults(self, device: Device) -> None:
        """Those of the samples from which these were resampled."""
        own = Survey(device.samples, FilterDesign(device.resampling.rate), self._kind, self._allow)
        own.find_faults()
        count = len(self.bad)
        self._resting = device.spread(own._resting, count)
        if "clipped" in own.marks:  # a rail is met without a jump, so it hardly rings
            self.mark("clipped", device.spread(own.marks["clipped"], count, lobes=1))
        if "flat" in own.marks:
            self.mark("flat", device.spread(own.marks["flat"], count))
            self.replace(interpolated(self.samples, self._marked("missing", "flat")))

    def take_out_hum(self, spread: float, limit: float | None) -> None:
        """`spread` is the SD of what is measured, and `limit` the amplitude rule's."""
        for piece in self._pieces:
            if hum := find_hum(self.samples[piece], self.bad[piece], self._design, spread, limit):
                if self.hum is None:
                    self.hum = np.zeros(len(self.bad))
                self.mains, self.hum[piece] = hum
        if self.hum is not None:
            self.replace(interpolated(self.samples - self.hum, self._marked("missing", "flat")))

    def find_strays(self, limit: float, window: int, with_hum: bool) -> None:
        """The amplitude rule. The last `window` samples have a trend of their own."""
        samples = self.samples + self.hum if with_hum and self.hum is not None else self.samples
        if samples.max() - samples.min() <= limit:
            return
        start = len(samples) - window
        for piece in pieces(0, start, self._longest) + pieces(start, len(samples), self._longest):
            self.mark("artifact", faults.straying(samples[piece], ~self.bad[piece], limit), piece)

    def find_nearly_flat(self) -> None:
        if "flat" in self._allow:
            return
        for piece, contour in self._judged():
            self.mark("flat", contour.nearly_flat(), piece)

    def find_transients(self) -> None:
        faulty = self._marked("clipped", "artifact")
        for piece, contour in self._judged():
            spikes, transients = contour.transients(faulty[piece])
            for fault in ("clipped", "artifact"):
                if fault in self.marks:
                    self.mark(fault, touching(spikes | transients, self.marks[fault][piece]), piece)
            self.mark("spike", spikes, piece)
            self.mark("transient", transients, piece)

    def _find_flickering(self, piece: slice, railed: Mask) -> None:
        """Only in a signal that never rests by nature."""
        present = ~(np.isnan(self._raw[piece]) | railed)
        raw = self._raw[piece][present]
        still = faults.flickering(raw, self._rate)
        if not still.any() or (not self._kind and faults.is_coarse(raw)):
            return
        moving = raw[~still]
        contour = Contour(moving, np.ones(len(moving), dtype=bool), self._rate, self._kind)
        if not contour.is_judged or contour.is_irregular:
            flat = np.zeros(len(present), dtype=bool)
            flat[present] = still
            self.mark("flat", flat, piece)

    def _judged(self) -> list[tuple[slice, Contour]]:
        if self._contours is None:
            sound = ~(self.bad | self._resting)
            self._contours = [
                Contour(self.samples[piece], sound[piece], self._rate, self._kind)
                for piece in self._pieces
            ]
        pairs = zip(self._pieces, self._contours, strict=True)
        return [(piece, contour) for piece, contour in pairs if contour.is_judged]

    def _marked(self, *findings: str) -> Mask:
        mask = np.zeros(len(self.bad), dtype=bool)
        for finding in findings:
            if finding in self.marks:
                mask |= self.marks[finding]
        return mask
