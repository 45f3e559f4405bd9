"""Loading the kernels before a run needs them. The very first run compiles them."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from importlib import import_module

import numpy as np

from entroscale.engine.hop import Hop
from entroscale.engine.methods import METHODS
from entroscale.engine.settings import Settings
from entroscale_kernels import scans

_MOST_HELD = 16_000_000  # values


class Loader:
    """Loads them on a thread of its own, and can hold the hops that are cut meanwhile."""

    def __init__(self) -> None:
        self._idle = threading.Event()
        self._idle.set()
        self._held: deque[Hop] = deque()
        self._values = 0

    def start(
        self, settings: Settings, then: Callable[[], None], fail: Callable[[Exception], None]
    ) -> None:
        def load() -> None:
            try:
                load_kernels(settings)
                then()
            except Exception as error:
                fail(error)
            finally:
                self._idle.set()

        self._idle.clear()
        threading.Thread(target=load, name="entroscale-loader", daemon=True).start()

    def wait(self, timeout: float | None = None) -> bool:
        """Whether it has finished within the timeout."""
        return self._idle.wait(timeout)

    @property
    def count(self) -> int:
        """How many hops it holds."""
        return len(self._held)

    def holds(self, hop: Hop) -> bool:
        """Whether it keeps the hop until `released`, as it does while it loads and has room."""
        if self.wait(0) or self._values + hop.size > _MOST_HELD:
            return False
        self._held.append(hop)
        self._values += hop.size
        return True

    def released(self) -> Iterator[Hop]:
        """The hops that it holds, once they can be measured."""
        while self._held and self.wait():
            yield self._held.popleft()


def load_kernels(settings: Settings) -> None:
    noise = np.random.default_rng(0).standard_normal((2, 600))
    names = [*settings.method, "memd-mmse"] if settings.detrend else settings.method
    if settings.clean or settings.notch == "auto" or settings.automatic:
        for module in ("fft", "linalg", "ndimage", "signal"):  # the cleaner imports them late
            import_module(f"scipy.{module}")
    if settings.uncertainty:
        import_module("scipy.special")
    for name in names:
        # The usual values suit the noise, but other grains have code of their own.
        arguments = Settings(method=name).arguments(name)
        arguments |= {k: getattr(settings, k) for k in ("grain", "rescale") if k in arguments}
        estimator = METHODS[name].estimator(arguments, (1, 2))
        estimator(noise[:1] if METHODS[name].univariate else noise)
    scans.load()
