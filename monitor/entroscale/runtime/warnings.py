"""What the Readings have to say beyond their numbers, said once and not at every hop."""

from collections.abc import Callable, Iterable, Iterator
from typing import ClassVar

from entroscale.core.messages import Fault, Notice, advice
from entroscale.engine.reading import Filling, Key, Reading, Readings

_QUIET = 60.0  # s of signal before a reason that had passed is told again


class Warnings:
    """Tells each caution and diagnosis once, and a fault when it first appears or comes back."""

    wants: ClassVar[tuple[type, ...]] = (Readings, Filling)

    def __init__(self, tell: Callable[[Notice], None]) -> None:
        self._tell = tell
        self._cautions: set[str] = set()
        self._seen: dict[str, float] = {}
        self._stalls: dict[Key, Fault | None] = {}

    def handle(self, event: Readings | Filling) -> None:
        if isinstance(event, Readings):
            for notice in self._notices(event.readings):
                self._tell(notice)
        elif event.fault != self._stalls.get(event.keys[0]):
            self._stalls[event.keys[0]] = event.fault
            if event.fault:
                what, remedy = event.fault.what, event.fault.remedy
                self._tell(Notice(f"Readings are held up, as {what}", "warning", remedy))

    def _notices(self, readings: Iterable[Reading]) -> Iterator[Notice]:
        for reading in readings:
            for caution in reading.curve.cautions if reading.curve else ():
                if caution not in self._cautions:
                    self._cautions.add(caution)
                    yield advice(caution, "warning")
            for fault in reading.diagnosis or ():
                if (topic := f"{fault.status}: {fault.remedy}") not in self._cautions:
                    self._cautions.add(topic)
                    what = f"{fault.what} at {reading.time:.1f} s"
                    yield Notice(what, "warning", fault.remedy, of_reading=True)
            if reading.fault and reading.status != "settling":
                topic = reading.status if reading.status == "undefined" else reading.reason
                if abs(reading.time - self._seen.get(topic, -_QUIET - 1)) > _QUIET:
                    what = f"At {reading.time:.1f} s, {reading.fault.what}"
                    yield Notice(what, "warning", reading.fault.remedy, of_reading=True)
                self._seen[topic] = reading.time
