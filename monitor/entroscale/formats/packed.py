"""A gzipped binary recording (.xdfz, .edf.gz), unpacked to a temporary file while it is in use."""

import gzip
import shutil
import tempfile
import weakref
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from entroscale.formats.faults import check_inflation, damaged
from entroscale.formats.recording import Recording

GZIP_MAGIC = b"\x1f\x8b"
_STEP = 1 << 16  # bytes


class _Scratch:
    """A folder that goes when the last reference to it does."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="entroscale-"))
        self.remove = weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


def inner_head(path: Path, size: int) -> bytes:
    with suppress(OSError, EOFError, zlib.error), gzip.open(path) as file:
        return file.read(size)
    return b""


def read(path: Path, read_inner: Callable[[Path], Recording]) -> Recording:
    scratch = _Scratch()
    inner = scratch.path / (path.stem if path.suffix.lower() == ".gz" else path.name)
    try:
        warnings = _unpack(path, inner)
        recording = read_inner(inner)
    except BaseException:
        scratch.remove()
        raise
    for track in recording.tracks:
        weakref.finalize(track.load, lambda kept: None, scratch)
    return replace(recording, path=path, warnings=(*warnings, *recording.warnings))


def _unpack(path: Path, target: Path) -> list[str]:
    with path.open("rb") as packed, gzip.open(packed) as source, target.open("wb") as out:
        try:
            while piece := source.read1(_STEP):
                out.write(piece)
                check_inflation(path, packed.tell(), out.tell())
        except EOFError:
            return ["The archive is cut off, and only its beginning could be unpacked."]
        except (gzip.BadGzipFile, zlib.error) as error:
            raise damaged(path, f"it does not unpack ({error})") from error
    return []
