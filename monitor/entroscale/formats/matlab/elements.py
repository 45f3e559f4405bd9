"""The framing of MATLAB files before version 7.3, walked so that SciPy sees only sound variables.

SciPy allocates whatever a variable claims, and crashes on an unknown type of element.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from entroscale.formats.faults import check_inflation

_HEADER = 128  # bytes
_MATRIX, _COMPRESSED = 14, 15
_NUMBERS = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_PLAIN_TYPES = (*_NUMBERS, 16, 17, 18)
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX = 0x800
_DEEPEST = 50
_V4_NUMBERS = ("f8", "f4", "i4", "i2", "u2", "u1")
_LEAST_SHARE = 0.01  # of a cut-off variable; with less, its stated size is not believed
_STEP = 1 << 14  # bytes; inflates to 17 MB at most


class _UnsoundError(Exception):
    """A variable does not hold what it claims."""


@dataclass
class Contents:
    """Joined, `parts` are an uncompressed file of the sound variables.

    `cut` has the beginning of a matrix inside which the file ends.
    """

    parts: list[memoryview] = field(default_factory=list)
    cut: dict[str, NDArray[np.generic]] = field(default_factory=dict)
    whole: bool = True

    def salvage(
        self, name: memoryview, rows: int, columns: int, dtype: str, data: memoryview
    ) -> None:
        """Values go column by column, so whole columns are kept, or a vector's first values."""
        values = np.frombuffer(data, dtype, len(data) // np.dtype(dtype).itemsize)
        if not 0 < _LEAST_SHARE * rows * columns <= len(values) < rows * columns:
            return
        rows = 1 if columns == 1 else rows
        kept = len(values) // rows
        if kept > rows or (kept and rows > columns):  # the longer axis must remain the longer
            label = bytes(name).rstrip(b"\0").decode("latin-1")
            self.cut[label] = values[: kept * rows].reshape(kept, rows).T.squeeze()


def contents_of(path: Path) -> Contents:
    data = memoryview(path.read_bytes())
    return _version_4(data) if 0 in data[:4] else _version_5(path, data)


def _version_4(data: memoryview) -> Contents:
    order = "<" if int.from_bytes(data[:4], "little") < 1000 else ">"
    contents, at = Contents(), 0
    while at + 20 <= len(data):
        form, rows, columns, imaginary, name_size = struct.unpack_from(f"{order}5I", data, at)
        precision, start = form // 10 % 10, at + 20 + name_size
        if form >= 2000 or precision >= len(_V4_NUMBERS) or not name_size:
            break
        dtype = order + _V4_NUMBERS[precision]
        end = start + rows * columns * np.dtype(dtype).itemsize * (2 if imaginary else 1)
        if end > len(data):
            if not (imaginary or form % 10):
                contents.salvage(data[at + 20 : start], rows, columns, dtype, data[start:])
            break
        contents.parts.append(data[at:end])
        at = end
    contents.whole = at == len(data)
    return contents


def _version_5(path: Path, data: memoryview) -> Contents:
    order = "<" if bytes(data[_HEADER - 2 : _HEADER]) == b"IM" else ">"
    contents, at, total = Contents(), _HEADER, 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}2I", data, at)
        element, is_cut = data[at : at + 8 + size], at + 8 + size > len(data)
        try:
            if kind == _COMPRESSED:
                element, checked = _inflated(path, element[8:], at, total)
                if not (checked or is_cut):
                    raise _UnsoundError
            outer = list(_elements(element, order))
            if len(outer) != 1:
                raise _UnsoundError
            _check_matrix(*outer[0], order, 0)
            contents.parts.append(element)
        except (_UnsoundError, struct.error, zlib.error):
            contents.whole = False
            if is_cut:
                _salvage_5(contents, element[8:], order)
        at, total = at + 8 + size, total + len(element)
    contents.whole &= at == len(data)
    if contents.parts:
        contents.parts.insert(0, data[:_HEADER])
    return contents


def _salvage_5(contents: Contents, matrix: memoryview, order: str) -> None:
    with suppress(_UnsoundError, struct.error, ValueError):
        (_, flags), (_, sizes), (_, name) = islice(_elements(matrix, order), 3)
        bits, _, rows, columns = struct.unpack(f"{order}4I", bytes(flags) + bytes(sizes))
        at = 40 + (len(name) + -len(name) % 8 if len(name) > 4 else 0)
        (kind,) = struct.unpack_from(f"{order}I", matrix, at)
        if _SPARSE < bits & 0xFF < _FUNCTION and not bits & _COMPLEX and kind in _NUMBERS:
            contents.salvage(name, rows, columns, order + _NUMBERS[kind], matrix[at + 8 :])


def _inflated(
    path: Path, packed: memoryview, packed_before: int, before: int
) -> tuple[memoryview, bool]:
    """The element inside, and whether its checksum was reached."""
    inflater, out = zlib.decompressobj(), bytearray()
    for at in range(0, len(packed), _STEP):
        out += inflater.decompress(packed[at : at + _STEP])
        check_inflation(path, packed_before + at + _STEP, before + len(out))
        if inflater.eof:
            break
    return memoryview(out), inflater.eof


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}2I", data, at)
        small = kind >> 16  # up to four bytes share the tag's own eight
        kind, size, start = (kind & 0xFFFF, small, at + 4) if small else (kind, size, at + 8)
        if start + size > len(data) or small > 4 or kind not in (*_PLAIN_TYPES, _MATRIX):
            raise _UnsoundError
        yield kind, data[start : start + size]
        at += 8 if small else 8 + size + -size % 8


def _check_matrix(kind: int, content: memoryview, order: str, depth: int) -> None:
    if kind != _MATRIX or depth > _DEEPEST:
        raise _UnsoundError
    if not len(content):
        return
    elements = list(_elements(content, order))
    plain = [part for kind, part in elements if kind != _MATRIX]
    if len(plain) < 3 or len(plain[0]) != 8 or any(k == _MATRIX for k, _ in elements[: len(plain)]):
        raise _UnsoundError
    if (len(plain), len(elements) - len(plain)) != _expected(plain, order):
        raise _UnsoundError
    for inner in elements[len(plain) :]:
        _check_matrix(*inner, order, depth + 1)


def _expected(plain: list[memoryview], order: str) -> tuple[int, int]:
    """How many plain elements and how many matrices SciPy will go on to read for this variable."""
    (flags,) = struct.unpack_from(f"{order}I", plain[0])
    kind, halves = flags & 0xFF, 2 if flags & _COMPLEX else 1
    if kind in (_FUNCTION, _OPAQUE):
        return 3 if kind == _FUNCTION else 4, 1
    sizes = struct.unpack(f"{order}{len(plain[1]) // 4}I", plain[1])
    if not 2 <= len(sizes) <= 32:
        raise _UnsoundError
    count = math.prod(sizes)
    if kind == _CELL:
        return 3, count
    if kind in (_STRUCT, _OBJECT):
        (name_size,) = struct.unpack(f"{order}I", plain[-2])
        if not name_size or (not len(plain[-1]) and count > 1):
            raise _UnsoundError
        return 5 if kind == _STRUCT else 6, count * (len(plain[-1]) // name_size)
    if kind == _SPARSE:
        return 5 + halves, 0
    # An empty text may claim a length, and SciPy then makes that many blanks.
    if count > len(plain[-1]) + (_STEP if kind == _CHAR else 0) or not 0 < kind < _FUNCTION:
        raise _UnsoundError
    return 4 if kind == _CHAR else 3 + halves, 0
