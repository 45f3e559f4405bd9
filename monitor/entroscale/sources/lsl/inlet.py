"""One connection to one LSL stream. Every call into liblsl has a timeout."""

import math
import time
from contextlib import suppress
from typing import Any

import numpy as np

from entroscale.core.errors import InputError
from entroscale.core.stream import Samples, Stream
from entroscale.sources.lsl import description, discovery

_TIMEOUT = 2.0  # s
_PULL_TIMEOUT = 0.1
_CORRECTION_EVERY = 5.0
_BUFFER_SECONDS = (2, 360)
_BUFFER_SAMPLES, _BUFFER_VALUES = 2_000_000, 100_000_000


class DisconnectedError(Exception):
    """The sender has gone, or does not answer."""


def described(name: str, offer: discovery.Offer) -> Stream | None:
    """What a stream declares, without asking for its samples. None if it does not say."""
    pylsl = discovery.library()
    with suppress(pylsl.util.LostError, pylsl.util.TimeoutError, InputError):
        description.check(offer)
        inlet = pylsl.StreamInlet(offer.info, 1, recover=False)
        return description.describe(name, offer, inlet.info(_TIMEOUT))
    return None


class Inlet:
    """Pulls raw stamps: liblsl's own dejittering hides gaps, and its recovery hides changes."""

    def __init__(self, name: str, offer: discovery.Offer) -> None:
        description.check(offer)
        self.offer = offer
        self._pylsl = discovery.library()
        self._errors = (self._pylsl.util.LostError, self._pylsl.util.TimeoutError)
        room = min(_BUFFER_SAMPLES, _BUFFER_VALUES / offer.channels) / (offer.rate or 100)
        self._most = int(np.clip(offer.rate, 256, 2_000_000 / offer.channels))
        self._foreign: float | None = None
        self._corrected = time.monotonic()
        self._inlet = self._pylsl.StreamInlet(
            offer.info, int(np.clip(room, *_BUFFER_SECONDS)), recover=False, as_numpy=True
        )
        try:
            info = self._inlet.info(_TIMEOUT)
            self.stream = description.describe(name, offer, info)
            self.annotation_texts = description.annotation_texts(offer, info)
            self._correction = 0.0
            with suppress(self._pylsl.util.TimeoutError):  # a firewall may block only this
                self._correction = self._inlet.time_correction(_TIMEOUT)
            self._inlet.open_stream(_TIMEOUT)
        except self._errors:
            raise DisconnectedError from None

    @property
    def offset(self) -> float:
        """What to add to a stamp for this computer's clock."""
        return self._foreign or self._correction

    @property
    def host_time(self) -> float:
        """Now, on the clock of the sender's computer."""
        return float(self._pylsl.local_clock() - self._correction)

    def pull(self) -> tuple[Any, Samples]:
        """What has arrived, as (samples, channels) and stamps; waits briefly for the first."""
        try:
            samples, stamps = self._inlet.pull_chunk(_PULL_TIMEOUT, self._most, min_samples=1)
            if time.monotonic() > self._corrected + _CORRECTION_EVERY:
                self._corrected = time.monotonic()
                with suppress(*self._errors):
                    self._correction = self._inlet.time_correction(0.0)
        except self._errors:
            raise DisconnectedError from None
        if len(stamps) and self._foreign is None:
            stamps = self._find_clock(stamps)
        return samples, stamps

    def _find_clock(self, stamps: Samples) -> Samples:
        """Stamps in Unix time, or on a device's own clock, are placed by their arrival."""
        now = self._pylsl.local_clock()
        stamps = stamps if math.isfinite(stamps[0]) else np.full(len(stamps), now)
        # Markers and beats may be sent long after the moment that they name; a beat not before.
        latest = 30.0 if self.stream.rate else 86_400.0
        earliest = 30.0 if self.stream.channels else 86_400.0
        on_lsl_clock = -earliest < now - stamps[0] - self._correction < latest
        self._foreign = 0.0 if on_lsl_clock else now - float(np.nanmax(stamps))
        return stamps

    def close(self) -> None:
        self._inlet.close_stream()
