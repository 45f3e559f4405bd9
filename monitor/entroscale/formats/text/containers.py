"""The tables inside a file: the file itself, gzip, a zip archive, or a workbook."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from entroscale.core.errors import InputError
from entroscale.formats.faults import damaged, reported, unreadable
from entroscale.formats.packed import GZIP_MAGIC
from entroscale.formats.text.source import BLOCK, TextSource, no_recording

# Recorded signals shrink 3 to 30 times. The allowance is for small files of flat signals.
_RATIO = 100
_ALLOWANCE = 16 << 20
_LARGEST = 8 << 30
_MOST_MEMBERS = 1000
_FOREIGN = {
    rb"\xd0\xcf\x11\xe0": "it is an old or encrypted Office file. Save it as .xlsx or CSV.",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd": "of archives, only gzip and zip are "
    "read. Unpack it first.",
}


@contextmanager
def opened(path: Path) -> Iterator[list[TextSource]]:
    """Each table that the file may hold, not yet read."""
    with reported(path):
        file = path.open("rb")
    with file:
        magic = file.read(8)
        file.seek(0)
        for pattern, reason in _FOREIGN.items():
            if re.match(pattern, magic):
                raise unreadable(path, reason)
        if magic.startswith(b"PK\x03\x04"):
            yield _members(path, file)
        elif magic.startswith(GZIP_MAGIC):
            yield [_gzipped(path, file)]
        else:
            yield [TextSource(path, iter(partial(file.read, BLOCK), b""))]


def _bomb(path: Path, size: int) -> InputError:
    return unreadable(
        path,
        f"it unpacks to {size / 1e6:,.0f} MB or more, too much for a recording of its size. "
        "If you trust it, unpack it first, or save the sheet as CSV.",
    )


def _fits(size: int, packed: int) -> bool:
    return size <= min(_ALLOWANCE + _RATIO * packed, _LARGEST)


def _gzipped(path: Path, file: IO[bytes]) -> TextSource:
    source = TextSource(path)
    size = 0
    for piece in _inflated(file, source):  # a dry run is far quicker than parsing a bomb
        size += len(piece)
        if not _fits(size, file.tell()):
            raise _bomb(path, size)
    if source.cut:
        source.notes.append("The compressed file is cut off; what followed the cut is lost.")
    file.seek(0)
    source.chunks = _gathered(_inflated(file, source))
    return source


def _inflated(file: IO[bytes], source: TextSource) -> Iterator[bytes]:
    """Unlike the gzip module, this gives all that lies before a cut."""
    inflater = zlib.decompressobj(wbits=31)
    while packed := file.read(4096):
        while packed:
            if inflater.eof:
                if not packed.startswith(GZIP_MAGIC[: len(packed)]):
                    return
                inflater = zlib.decompressobj(wbits=31)
            try:
                yield inflater.decompress(packed)
            except zlib.error as error:  # the wrong values may lie anywhere before this point
                raise damaged(source.path, "its compressed data fails its own check") from error
            packed = inflater.unused_data
    source.cut = not inflater.eof


def _gathered(pieces: Iterator[bytes]) -> Iterator[bytes]:
    block = bytearray()
    for piece in pieces:
        block += piece
        while len(block) >= BLOCK:
            yield bytes(block[:BLOCK])
            del block[:BLOCK]
    yield bytes(block)


def _members(path: Path, file: IO[bytes]) -> list[TextSource]:
    with reported(path):
        archive = zipfile.ZipFile(file)
    members = archive.infolist()
    size = sum(member.file_size for member in members)
    if not _fits(size, path.stat().st_size):
        raise _bomb(path, size)
    if not all(_fits(member.file_size, member.compress_size) for member in members):
        raise _bomb(path, size)
    # zipfile holds only these two methods to the size that a member declares.
    methods = {member.compress_type for member in members}
    if methods - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED} or len(members) > _MOST_MEMBERS:
        raise unreadable(path, "it is a zip archive of an unusual kind. Unpack it first.")
    if any(member.flag_bits & 1 for member in members):
        raise unreadable(path, "it needs a password. Unpack it first.")
    if "xl/workbook.xml" in archive.namelist():
        from entroscale.formats.text.workbook import best_sheet

        return [best_sheet(path, file)]
    sources = [
        TextSource(path / name.name, _unzipped(path, archive, member))
        for member in members
        if (name := PurePosixPath(member.filename)).suffix.lower() in (".csv", ".tsv", ".txt")
        and not name.name.startswith(".")
    ]
    if not sources:
        raise no_recording(path, "it is a zip archive with no CSV or text file in it")
    return sources


def _unzipped(path: Path, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    with reported(path), archive.open(member) as file:
        yield from iter(partial(file.read, BLOCK), b"")
