"""The other files of a recording that has several. They are sought in its own folder only."""

import os
from pathlib import Path, PureWindowsPath

from entroscale.formats.faults import damaged
from entroscale.formats.tracks import decoded

_LARGEST_HEADER = 1 << 24  # bytes
_MOST_SEARCHED = 2000  # headers


def neighbours(path: Path) -> list[str]:
    """The names in the folder of `path`, in order."""
    try:
        return sorted(os.listdir(path.parent))  # noqa: PTH208  # names alone are far quicker
    except OSError:  # a file can be readable in a folder that cannot be listed
        return []


def beside(path: Path, name: str) -> Path | None:
    """The file of this name next to `path`, in any letter case, whatever folder the name has."""
    name = PureWindowsPath(name).name
    if not name or "\0" in name or len(name) > 250:
        return None
    if os.path.isfile(path.parent / name):  # noqa: PTH113  # this one takes any name calmly
        return path.parent / name
    alike = (path.parent / other for other in neighbours(path) if other.lower() == name.lower())
    return next((other for other in alike if other.is_file()), None)


def header_naming(path: Path, suffix: str) -> Path | None:
    """The header of the same stem as `path`, or else the first in its folder to mention it."""
    if same_stem := beside(path, path.stem + suffix):
        return same_stem
    names = [name for name in neighbours(path) if name.lower().endswith(suffix)]
    for header in (path.parent / name for name in names[:_MOST_SEARCHED]):
        if header.is_file() and header.stat().st_size <= _LARGEST_HEADER:
            lines = header_text(header).replace("=", "\n").splitlines()
            if any(f"{line} ".startswith(f"{path.name} ") for line in lines):
                return header
    return None


def header_text(path: Path) -> str:
    if (size := path.stat().st_size) > _LARGEST_HEADER:
        raise damaged(path, f"at {size} bytes it is too large for a header")
    return decoded(path.read_bytes().removeprefix(b"\xef\xbb\xbf"))
