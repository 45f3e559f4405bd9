"""The variables of a MATLAB file of any version, checked before a library is trusted with them.

SciPy allocates whatever a variable claims, and crashes on an unknown type of element.
"""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from entroscale.formats.faults import check_inflation, damaged, unreadable

Variables = dict[str, Any]  # a struct is a dict, a cell or struct array a list, and sizes of 1 go

_HEADER = 128  # bytes
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX = 0x800
_DEEPEST = 50
_V4_SIZES = (8, 4, 4, 2, 2, 1)
_STEP = 1 << 14  # bytes; inflates to 17 MB at most


class _UnsoundError(Exception):
    """A variable does not hold what it claims."""


def read_variables(path: Path) -> tuple[Variables, list[str]]:
    """The whole variables, and a warning if others are lost."""
    with path.open("rb") as file:
        head = file.read(_HEADER)
    with warnings.catch_warnings(action="ignore"):
        if head.startswith(b"MATLAB 7.3"):
            return _from_hdf5(path), []
        from scipy.io import loadmat

        data = memoryview(path.read_bytes())
        parts, whole = _version_4(data) if 0 in head[:4] else _version_5(path, data)
        if not parts:
            raise damaged(path, "it holds no whole MATLAB variable")
        joined = io.BytesIO(b"".join(parts))
        del parts, data
        found = loadmat(joined, simplify_cells=True)  # type: ignore[arg-type]  # files work too
    variables = {name: value for name, value in found.items() if not name.startswith("__")}
    lost = f"The file is cut off or damaged; only these are whole: {', '.join(variables)}."
    return variables, [] if whole else [lost]


def as_number(value: Any) -> float | None:
    """The value if it is one finite real number."""
    if not isinstance(value, int | float | np.number | np.ndarray):
        return None
    array = np.asarray(value)
    is_real = array.size == 1 and array.dtype.kind in "iuf"
    return float(array.item()) if is_real and math.isfinite(array.item()) else None


def as_text(value: Any) -> str:
    """A text or a number as text; anything else is ""."""
    number = as_number(value)
    return (
        str(value).strip() if isinstance(value, str) else "" if number is None else f"{number:.10g}"
    )


def _version_4(data: memoryview) -> tuple[list[bytes | memoryview], bool]:
    order = "<" if 0 <= int.from_bytes(data[:4], "little") < 1000 else ">"
    at = 0
    while at + 20 <= len(data):
        form, rows, columns, imaginary, name = struct.unpack_from(f"{order}5I", data, at)
        precision = form // 10 % 10
        if form >= 2000 or precision >= len(_V4_SIZES) or not name:
            break
        end = at + 20 + name + rows * columns * _V4_SIZES[precision] * (2 if imaginary else 1)
        if end > len(data):
            break
        at = end
    return [data[:at]] if at else [], at == len(data)


def _version_5(path: Path, data: memoryview) -> tuple[list[bytes | memoryview], bool]:
    """The file's header and its sound variables, uncompressed."""
    order = "<" if bytes(data[_HEADER - 2 : _HEADER]) == b"IM" else ">"
    parts: list[bytes | memoryview] = []
    at, whole, total = _HEADER, True, 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}2I", data, at)
        element = data[at : at + 8 + size]
        try:
            if kind == _COMPRESSED:
                element = _inflated(path, element[8:], at, total)
            outer = list(_elements(element, order))
            if len(outer) != 1:
                raise _UnsoundError
            _check_matrix(*outer[0], order, 0)
            parts.append(element)
        except (_UnsoundError, struct.error, zlib.error):
            whole = False
        at, total = at + 8 + size, total + len(element)
    return [data[:_HEADER], *parts] if parts else [], whole and at == len(data)


def _inflated(path: Path, packed: memoryview, packed_before: int, before: int) -> memoryview:
    inflater, out = zlib.decompressobj(), bytearray()
    for at in range(0, len(packed), _STEP):
        out += inflater.decompress(packed[at : at + _STEP])
        check_inflation(path, packed_before + at + _STEP, before + len(out))
        if inflater.eof:  # only now has the checksum been seen
            return memoryview(out)
    raise _UnsoundError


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


def _from_hdf5(path: Path) -> Variables:
    import h5py
    from pymatreader import read_mat

    size = 0
    links: dict[str, object] = {}
    with h5py.File(path, "r") as file:
        file.visititems_links(links.__setitem__)
        for name, link in links.items():
            item = file[name] if isinstance(link, h5py.HardLink) else None
            if (
                item is None
                or getattr(item, "external", None)
                or getattr(item, "is_virtual", False)
            ):
                raise unreadable(path, "it points to data in other files. Save it again in MATLAB.")
            size += getattr(item, "nbytes", 0)
    check_inflation(path, path.stat().st_size, size)
    return dict(read_mat(path))
