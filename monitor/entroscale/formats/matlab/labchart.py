"""LabChart's export to MATLAB, in which each channel has a piece in each block."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from entroscale.core import roles
from entroscale.core.stream import Anchor, Channel, Marker, Samples
from entroscale.formats.faults import checked_channel_count, checked_rate, damaged
from entroscale.formats.matlab.variables import Variables
from entroscale.formats.recording import Recording
from entroscale.formats.text.stated import rate_of_period
from entroscale.formats.tracks import StoredChannel, from_days, in_order, signals_of, split_triggers

_EPOCH, _EPOCH_DAYS = datetime(1970, 1, 1), 719_529  # in MATLAB's count of days


class _Piece(NamedTuple):
    block: int
    channel: Channel
    rate: float
    samples: Samples


def is_export(variables: Variables) -> bool:
    layouts = ({"data", "datastart", "dataend", "samplerate"}, {"data_block1", "ticktimes_block1"})
    return any(names <= variables.keys() for names in layouts)


def recording_of(path: Path, variables: Variables, warnings: list[str]) -> Recording:
    by_channel = _pieces(path, variables) if "datastart" in variables else _older_pieces(variables)
    days = np.ravel(variables.get("blocktimes", [])).astype(np.float64)
    starts = _block_starts([piece for pieces in by_channel for piece in pieces], days)
    stored, rows = [], list[Samples]()
    for pieces in filter(None, by_channel):
        first = pieces[0]
        kept = [one for one in pieces if (one.channel, one.rate) == (first.channel, first.rate)]
        if len(kept) < len(pieces):
            warnings.append(
                f"Blocks of {first.channel.label!r} with another rate or unit are left out."
            )
        firsts = np.cumsum([0, *(len(piece.samples) for piece in kept)]).tolist()
        anchors = tuple(Anchor(at, starts[p.block]) for at, p in zip(firsts, kept, strict=False))
        rate = checked_rate(path, first.rate)
        stored.append(StoredChannel(len(rows), first.channel, rate, firsts[-1], anchors))
        rows.append(np.concatenate([piece.samples for piece in kept]))

    def load(keys: Sequence[int], start: int, stop: int) -> Samples:
        return np.array([rows[key][start:stop] for key in keys], np.float64)

    stored, markers = split_triggers(stored, load)
    signals, markers = signals_of(path.stem, stored, load), markers + _comments(variables, starts)
    began = from_days(days[min(starts)] - _EPOCH_DAYS, _EPOCH) if len(days) and starts else None
    return Recording(path, "LabChart", signals, in_order(markers), tuple(warnings), began=began)


def _texts(value: Any) -> list[str]:
    return [str(text).strip() for text in np.ravel(value)]


def _pieces(path: Path, variables: Variables) -> list[list[_Piece]]:
    """All samples lie in one vector. Matrices of (channels, blocks) say where, counting from 1."""
    titles, units = _texts(variables.get("titles", [])), _texts(variables.get("unittext", []))
    data = np.ravel(variables["data"])
    count = checked_channel_count(path, len(titles) or len(np.atleast_1d(variables["datastart"])))
    shape = np.reshape(variables["datastart"], (count, -1)).shape

    def matrix(name: str, default: float) -> Samples:
        given = variables.get(name, np.full(shape, default))
        return np.asarray(given, np.float64).reshape(shape)

    starts, ends, rates = matrix("datastart", 0), matrix("dataend", 0), matrix("samplerate", 0)
    scales, offsets, which = (
        matrix("scaleunits", 1),
        matrix("scaleoffset", 0),
        matrix("unittextmap", 0),
    )
    if ends.max() > len(data):
        raise damaged(path, f"its blocks end at value {ends.max():.0f} of {len(data)}")
    found: list[list[_Piece]] = [[] for _ in range(count)]
    for row, block in np.argwhere((starts > 0) & (ends >= starts)).tolist():
        at, title = (row, block), titles[row] if titles else ""
        unit = units[int(which[at]) - 1] if 0 < which[at] <= len(units) else ""
        samples = (data[int(starts[at]) - 1 : int(ends[at])] + offsets[at]) * scales[at]
        channel = Channel(title, unit, roles.kind(title))
        found[row].append(_Piece(block, channel, float(rates[at]), samples))
    return found


def _older_pieces(variables: Variables) -> list[list[_Piece]]:
    """Before version 7.2, each block has variables of its own."""
    found: dict[int, list[_Piece]] = {}
    for block in range(len(variables)):
        suffix = f"_block{block + 1}"
        if f"data{suffix}" not in variables:
            continue
        times = np.ravel(variables[f"ticktimes{suffix}"])
        rate = rate_of_period(float(times[-1] - times[0]) / (len(times) - 1))
        data = np.asarray(variables[f"data{suffix}"], np.float64).reshape(-1, len(times))
        titles, units = (
            _texts(variables.get(name + suffix, [])) + [""] * len(data)
            for name in ("titles", "units")
        )
        for row, samples in enumerate(data):
            channel = Channel(titles[row], units[row], roles.kind(titles[row]))
            found.setdefault(row, []).append(_Piece(block, channel, rate, samples))
    return list(found.values())


def _block_starts(pieces: Sequence[_Piece], days: Samples) -> dict[int, float]:
    """In seconds: by their dates, and never before the block above has ended."""
    starts: dict[int, float] = {}
    ended = 0.0
    for block in sorted({piece.block for piece in pieces}):
        dated = (days[block] - days[min([block, *starts])]) * 86400 if block < len(days) else 0.0
        starts[block] = max(ended, round(float(dated), 3)) if abs(dated) < 1e9 else ended
        own = (piece for piece in pieces if piece.block == block and piece.rate > 0)
        ended = starts[block] + max((len(p.samples) / p.rate for p in own), default=0.0)
    return starts


def _comments(variables: Variables, starts: dict[int, float]) -> list[Marker]:
    """A row of `com` is the channel, the block, the tick, the type and the text's number."""
    if not {"com", "comtext", "tickrate"} <= variables.keys():
        return []
    texts, rates = _texts(variables["comtext"]), np.ravel(variables["tickrate"])
    return [
        Marker(float(starts[block - 1] + tick / rates[block - 1]), texts[text - 1])
        for _, block, tick, _, text in np.reshape(variables["com"], (-1, 5)).astype(int).tolist()
        if block - 1 in starts and 0 < text <= len(texts)
    ]
