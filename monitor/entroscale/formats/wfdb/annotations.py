"""WFDB annotation files (100.atr, f1y01.ecg): their beats become heartbeat intervals.

The wfdb package's reader never returns from a file with a header note that it does not know.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from entroscale.core.errors import InputError
from entroscale.core.stream import Channel, Marker, Stream
from entroscale.formats.companions import beside
from entroscale.formats.faults import check_claim, checked_rate, no_rate, unreadable
from entroscale.formats.options import ReadOptions
from entroscale.formats.packed import GZIP_MAGIC
from entroscale.formats.recording import Recording, Signal, Track
from entroscale.formats.tracks import array_load, decoded, in_order
from entroscale.formats.wfdb.header import read_header

# Each code's symbol, by position.
_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'.ljust(64)
_BEATS, _FLUTTER, _EVENTS = "NLRaVFJASEj/QB?enfr", "![]", '~sT"=+[]'
_NOTE, _LAST_CODE, _SKIP, _TEXT = 22, 49, 59, 63
_RESOLUTION = re.compile(r"## time resolution: *(\d+\.?\d*)")
_CHANCE = 100  # any bytes at all may begin with a few sound annotations
_LARGEST = 1 << 26  # bytes
# People checked the labels in these; a detector's own file calls every beat normal.
REFERENCE_SUFFIXES = (".atr", ".ecg", ".man", ".ref")


@dataclass(frozen=True)
class Annotations:
    """`samples` count ticks of `rate`, where the file has its own. `texts` go by position.

    `unread` counts the bytes that followed the last annotation to make sense.
    """

    samples: NDArray[np.int64]
    symbols: NDArray[np.str_]
    texts: dict[int, str]
    rate: float | None
    whole: bool
    unread: int

    def markers(self, rate: float, end: float) -> list[Marker]:
        """Changes of quality, comments, and rhythms: each lasts until the next, or the `end`."""
        markers = []
        for at in np.flatnonzero(np.isin(self.symbols, list(_EVENTS)))[::-1].tolist():
            time = int(self.samples[at]) / (self.rate or rate)
            marker = Marker(time, self.texts.get(at) or self.symbols[at].item())
            if self.symbols[at] == "+" and marker.text.startswith("("):
                marker, end = replace(marker, duration=max(end - time, 0.0)), time
            markers.append(marker)
        return markers[::-1]


def owns(path: Path) -> bool:
    """Whether this is a whole annotation file with its record's header beside it."""
    if not beside(path, f"{path.stem}.hea") or not 4 <= path.stat().st_size <= _LARGEST:
        return False
    data = path.read_bytes()
    other = data.startswith((b"PK\x03\x04", GZIP_MAGIC))
    return not other and data.endswith(b"\0\0") and _parsed(data).whole


def read(path: Path, options: ReadOptions) -> Recording:
    notes = read_annotations(path)
    if notes.unread > 4 and len(notes.samples) < _CHANCE:
        raise unreadable(path, "it is no WFDB annotation file. Check that it is a recording.")
    rate = _rate(path, notes, options)
    beats = np.flatnonzero(np.isin(notes.symbols, list(_BEATS)))
    # A beat that is marked once for each lead is still one beat.
    samples, firsts = np.unique(notes.samples[beats], return_index=True)
    beats = beats[firsts]
    if len(beats) < 2:
        raise unreadable(
            path,
            f"its {len(notes.samples)} annotations mark no heartbeats. "
            f"Open {path.stem}.hea for the record's signals.",
        )
    check_claim(path, samples[-1] / rate)
    sinus = notes.symbols[beats] == "N"
    flutter = np.cumsum(np.isin(notes.symbols, list(_FLUTTER)))[beats]
    channel = Channel("RR", "s", "intervals")
    track = Track(
        Stream(path.stem, (channel,), None, vetted=path.suffix.lower() in REFERENCE_SUFFIXES),
        len(beats) - 1,
        array_load(np.diff(samples)[None] / rate),
        times=samples[1:] / rate,
        normal=sinus[1:] & sinus[:-1] & (np.diff(flutter) == 0),
    )
    lost = f"The file is cut off or damaged: any beats after {samples[-1] / rate:g} s are lost."
    markers = in_order(notes.markers(rate, track.end) or reference_markers(path, rate, track.end))
    warnings = () if notes.whole else (lost,)
    return Recording(path, "WFDB beats", (Signal(track, 0),), markers, warnings, began=_began(path))


def reference_markers(path: Path, rate: float, end: float) -> list[Marker]:
    """Those in the .atr of the record that this file is part of."""
    reference = beside(path, f"{path.stem}.atr")
    return read_annotations(reference).markers(rate, end) if reference else []


def read_markers(path: Path, end: float) -> list[Marker]:
    notes = read_annotations(path)
    if not (rate := _stated_rate(path, notes)):
        raise unreadable(
            path, f"it counts samples at no stated rate. Put {path.stem}.hea beside it."
        )
    return notes.markers(rate, end)


def has_beats(path: Path) -> bool:
    return int(np.isin(read_annotations(path).symbols, list(_BEATS)).sum()) > 1


def _began(path: Path) -> datetime | None:
    header = beside(path, f"{path.stem}.hea")
    with suppress(InputError):  # the beats are whole without it
        return read_header(header).began if header else None
    return None


def read_annotations(path: Path) -> Annotations:
    if path.stat().st_size > _LARGEST:
        raise unreadable(
            path, "it is too large for WFDB annotations. Check what kind of file it is."
        )
    return _parsed(path.read_bytes())


def _stated_rate(path: Path, notes: Annotations) -> float | None:
    """The file's own, or else that of its record."""
    if notes.rate:
        return notes.rate
    header = beside(path, f"{path.stem}.hea")
    return read_header(header).rate if header else None


def _rate(path: Path, notes: Annotations, options: ReadOptions) -> float:
    stated = _stated_rate(path, notes)
    if stated and options.rate and not np.isclose(stated, options.rate):
        raise unreadable(path, f"its beats are counted at {stated:g} Hz. Leave out --rate.")
    if not (rate := stated or options.rate):
        raise no_rate(path)
    return checked_rate(path, rate)


def _parsed(data: bytes) -> Annotations:
    """Each 16-bit word has a code in its top 6 bits, and a step in time in the other 10."""
    words = np.frombuffer(data, "<u2", len(data) // 2).tolist()
    samples: list[int] = []
    symbols: list[str] = []
    texts: dict[int, str] = {}
    at, time, rate = 0, 0, None
    while at < len(words) and words[at]:
        code, step = divmod(words[at], 1024)
        at += 1
        if code == _SKIP and at + 1 < len(words):
            time += ((words[at] << 16 | words[at + 1]) ^ 2**31) - 2**31
            at += 2
        elif code == _TEXT:
            text = decoded(data[2 * at : 2 * at + step].partition(b"\0")[0])
            at += (step + 1) // 2
            if found := _RESOLUTION.match(text):
                rate = float(found[1])
            texts[len(samples) - 1] = text
        elif code <= _LAST_CODE:
            time += step
            definition = code == _NOTE and time == 0
            samples.append(time)
            symbols.append(" " if definition or time < 0 else _SYMBOLS[code])
        elif code <= _SKIP:
            at -= 1
            break
    whole = at < len(words) and not any(words[at:])
    unread = 0 if whole else max(0, len(data) - 2 * at)
    return Annotations(
        np.array(samples, np.int64), np.array(symbols, str), texts, rate, whole, unread
    )
