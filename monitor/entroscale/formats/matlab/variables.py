"""The variables of a MATLAB file of any version, checked before a library is trusted with them."""

import io
import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from entroscale.formats.faults import check_inflation, damaged, unreadable
from entroscale.formats.matlab.elements import contents_of

Variables = dict[str, Any]  # a struct is a dict, a cell or struct array a list, and sizes of 1 go

_HDF5 = b"MATLAB 7.3"


def read_variables(path: Path) -> tuple[Variables, list[str]]:
    """The variables, and a warning if any are lost."""
    with path.open("rb") as file:
        is_hdf5 = file.read(len(_HDF5)) == _HDF5
    with warnings.catch_warnings(action="ignore"):
        return (_from_hdf5(path), []) if is_hdf5 else _from_elements(path)


def as_number(value: Any) -> float | None:
    """The value if it is one finite real number."""
    if not isinstance(value, int | float | np.number | np.ndarray):
        return None
    array = np.asarray(value)
    is_real = array.size == 1 and array.dtype.kind in "iuf"
    return float(array.item()) if is_real and math.isfinite(array.item()) else None


def as_text(value: Any) -> str:
    """A text or a number as text; anything else is ""."""
    if isinstance(value, str):
        return str(value).strip()
    number = as_number(value)
    return "" if number is None else f"{number:.10g}"


def _from_elements(path: Path) -> tuple[Variables, list[str]]:
    from scipy.io import loadmat

    contents = contents_of(path)
    if not (contents.parts or contents.cut):
        raise damaged(path, "it holds no whole MATLAB variable")
    joined: Any = io.BytesIO(b"".join(contents.parts))
    found = loadmat(joined, simplify_cells=True) if contents.parts else {}
    whole = {name: value for name, value in found.items() if not name.startswith("__")}
    notes = [f"The file is cut off or damaged. Whole variables: {', '.join(whole) or 'none'}."]
    for name, part in contents.cut.items():
        notes.append(f"Only the first {part.size} values of {name!r} are there.")
    return {**whole, **contents.cut}, [] if contents.whole else [" ".join(notes)]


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
