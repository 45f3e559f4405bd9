"""The engine for a program that has the samples itself."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from entroscale.core import kinds, limits
from entroscale.core.chunk import Chunk
from entroscale.core.stream import Channel, Stream, unique_labels
from entroscale.engine.analysis import Analysis, Product
from entroscale.engine.hop import Hop
from entroscale.engine.reading import Reading
from entroscale.engine.settings import Settings
from entroscale.engine.smoothing import Smoother


class Monitor:
    """Samples in, Readings out. The Readings do not depend on how the samples are chunked.

    It has no clock and raises no alarm: `push` measures each window that its samples complete.
    Where channels are chosen for you, one that may be a counter or a flag holds the first Readings
    back until a second of samples has shown what it is.

    Parameters
    ----------
    labels : sequence of str
        The channels' names, in the order of a chunk's rows. Names such as "O1" or "ECG" also say
        what a channel holds. An amplitude such as "300uV" takes the samples to be in µV.
    rate : float
        The sampling rate, in Hz.
    settings : Settings, optional
        What to measure. By default, veMSE at 20 scales.

    Raises
    ------
    SettingsError
        If the settings do not suit these channels or this rate.

    Examples
    --------
    >>> import entroscale as es
    >>> settings = es.Settings(window="10s", hop="5s", scales=3)
    >>> monitor = es.Monitor(["O1", "O2"], 100, settings)
    >>> monitor.groups
    {'O1+O2': ('O1', 'O2')}
    >>> x = es.white_noise(1500, channels=2, seed=0)
    >>> monitor.push(x[:, :900])  # the first window is not yet full
    []
    >>> for reading in monitor.push(x[:, 900:]) + monitor.finish():
    ...     print(reading.time, reading.group, reading.status, round(reading.score, 2))
    10.0 O1+O2 ok 4.48
    15.0 O1+O2 ok 4.47
    """

    def __init__(
        self, labels: Sequence[str], rate: float, settings: Settings | None = None
    ) -> None:
        if isinstance(labels, str) or not 1 <= len(labels) <= limits.MAX_CHANNELS:
            raise ValueError(
                f"labels is {labels!r:.60}; give a list of 1 to {limits.MAX_CHANNELS} channel names"
            )
        if not isinstance(rate, int | float | np.number) or not 0 < rate <= limits.MAX_RATE:
            raise ValueError(f"rate is {rate!r}; give Hz, above 0 and up to {limits.MAX_RATE:.0f}")
        channels = tuple(map(Channel, unique_labels(map(str, labels))))
        self._rate, self._given = float(rate), settings or Settings()
        self._stream = Stream("the signal", channels, self._rate)
        self._analysis = Analysis(self._given, remembers=False)
        self._analysis.add(self._stream)
        self._analysis.replan()
        self._smoother = Smoother()
        self._origin, self._index = 0.0, 0
        self._first: list[Chunk] | None = []  # the chunks so far, until the kinds are settled

    @property
    def groups(self) -> dict[str, tuple[str, ...]]:
        """The channels of each group that is measured."""
        return {series.key.group: series.labels for series in self._analysis.plan.series}

    def push(self, chunk: "ArrayLike") -> list[Reading]:
        """Take the next samples, and return the Readings of the windows that they complete.

        `chunk` is (channels, samples), of any length, and NaN or masked where samples are missing.
        One channel may be 1-D. It is copied, so its buffer may be used again.

        Raises ValueError for another shape, and SettingsError if the first samples show that the
        settings do not suit the channels.
        """
        if isinstance(chunk, np.ndarray) and not np.ma.isMaskedArray(chunk):
            samples = np.array(chunk, dtype=np.float64, ndmin=2)
        else:
            samples = np.ma.array(chunk, dtype=np.float64, copy=True, ndmin=2).filled(np.nan)
        width = len(self._stream.channels)
        if not samples.size:
            return []
        if samples.ndim != 2 or len(samples) != width:
            hint = "; transpose it" if samples.shape[1:] == (width,) else ""
            raise ValueError(f"chunk has shape {samples.shape}; give ({width}, samples){hint}")
        piece = Chunk(self._stream, samples, self._origin, self._index)
        self._index += len(piece)
        if self._first is None:
            return self._push(piece)
        self._first.append(piece)
        return self._settle(ended=False)

    def _settle(self, ended: bool) -> list[Reading]:
        if not self._first:
            return []
        first = np.hstack([chunk.samples for chunk in self._first])
        settings = self._given
        named = settings.channels or settings.group
        needs_kinds = not named or settings.reference or settings.clean
        if needs_kinds and not (ended or kinds.is_settled(self._stream, first)):
            return []
        chunks, self._first = self._first, None
        if needs_kinds and (stream := kinds.seen_at_start(self._stream, first)) != self._stream:
            self._stream = stream
            self._analysis.reset(self._given)
            self._analysis.add(stream)
            self._analysis.replan()
        return [one for chunk in chunks for one in self._push(replace(chunk, stream=self._stream))]

    def _push(self, piece: Chunk) -> list[Reading]:
        found: list[Reading] = []
        while len(piece):  # cut where the preset "auto" looks, so that it misses no window
            look = self._analysis.next_look
            count = max(piece.count_until(look), 1) if look < piece.end else len(piece)
            found += self._measured(self._analysis.push(piece[:count]))
            piece = piece[count:]
        return found

    def gap(self, seconds: float) -> None:
        """Say that this much signal was lost before the next chunk.

        No window spans it, unless `clean` is on and it lasted from one sample to 2 s.
        """
        if not 0 <= seconds < math.inf:
            raise ValueError(f"seconds is {seconds!r}; give the gap's length, 0 or more")
        self._origin += self._index / self._rate + seconds
        self._index = 0

    def finish(self) -> list[Reading]:
        """The Readings that waited for the end: of the last beats, or of `window="all"`."""
        return self._settle(ended=True) + self._measured(self._analysis.finish())

    def _measured(self, products: Iterable[Product]) -> list[Reading]:
        hops = (hop for hop in products if isinstance(hop, Hop))
        return [reading for hop in hops for reading in self._smoother.smoothed(hop, hop.measure())]
