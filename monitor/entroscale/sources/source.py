"""What every source of samples offers."""

import threading
from collections.abc import Callable
from typing import Protocol

from entroscale.core.events import Event

Emit = Callable[[Event], None]


class Source(Protocol):
    """Samples from somewhere. A `live` source cannot be made to wait for the engine."""

    live: bool
    title: str

    def run(self, emit: Emit, stop: threading.Event) -> None:
        """Emit events until there are no more or `stop` is set."""
