"""A table's text, a block of lines at a time, whatever its encoding and line ends."""

import codecs
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from entroscale.core.errors import InputError
from entroscale.formats.faults import one_line, unreadable

BLOCK = 1 << 21  # bytes; also the longest line

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_NOT_UTF8 = re.compile(r"[\udc80-\udcff]+")
_UNIT_SIGNS = set("µ°²³\xa0")  # the same bytes in nearly every Windows code page


@dataclass
class TextSource:
    """The bytes of one table. `notes` and `cut` are complete once `chunks` has been read.

    `typed` says that a program wrote these bytes from a sheet's cells, with decimal points.
    """

    path: Path
    chunks: Iterable[bytes] = ()
    typed: bool = False
    cut: bool = False
    notes: list[str] = field(default_factory=list)

    @property
    def stem(self) -> str:
        return Path(re.sub(r"(?i)(?<=.)\.gz$", "", self.path.name)).stem


def no_recording(path: Path, evidence: str) -> InputError:
    return unreadable(path, f"{evidence}. Check that it is a recording, or export it as CSV.")


def blocks(source: TextSource, encoding: str | None) -> Iterator[str]:
    """Whole lines that end in "\\n"; then, alone, a last line that has no end."""
    rest = ""
    for text in _decoded(source, None if source.typed else encoding):
        text = re.sub(r"\0+", "\0", rest + text) if "\0" in text else rest + text
        held = len(text.rstrip("\r"))  # half of a CRLF may end the chunk
        whole, end, rest = _unified(text[:held]).rpartition("\n")
        rest += text[held : held + 1]
        if len(rest) > BLOCK:
            raise no_recording(source.path, f"it has a line of over {BLOCK:,} characters")
        if end:
            yield (whole + end).replace("\0", "\ufffd")
    # A crash can leave zeros where the rest of the file should be; DOS ended files with 0x1A.
    if rest := rest.rstrip("\0\x1a"):
        yield rest.replace("\r", "\n").replace("\0", "\ufffd")


def _unified(text: str) -> str:
    """Python's csv module, used carelessly on Windows, ends lines with CR CR LF."""
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decoded(source: TextSource, encoding: str | None) -> Iterator[str]:
    chunks = iter(source.chunks)
    first = next(chunks, b"")
    name = _marked_encoding(first) or encoding
    errors = "replace" if name else "surrogateescape"
    decoder = codecs.getincrementaldecoder(name or "utf-8")(errors)
    warned = False
    for chunk in chain([first], chunks):
        try:
            text = decoder.decode(chunk)
        except UnicodeError as error:
            raise unreadable(source.path, f"it is not {name} text. Check --encoding.") from error
        if chunk is first:
            text = text.lstrip("\ufeff")
            _refuse_binary(source.path, text)
        if not text.isascii():
            if not warned and (note := _doubt(text, encoding)):
                source.notes.append(note)
                warned = True
            text = _NOT_UTF8.sub(lambda found: _western(found[0]), text)
        yield text


def _marked_encoding(head: bytes) -> str | None:
    if marked := next((name for mark, name in _MARKS if head.startswith(mark)), None):
        return marked
    if head.startswith(codecs.BOM_UTF8):
        return None
    even, odd = head[:400:2], head[1:400:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > 0.7 * len(high) and not low.count(0):
            return name
    return None


def _refuse_binary(path: Path, text: str) -> None:
    head = text.rstrip("\0")[:4096]
    if len(_CONTROL.findall(re.sub(r"\0{16,}", "", head))) > 2 + len(head) // 50:
        raise no_recording(path, "it is neither text nor of a known format")


def _western(escaped: str) -> str:
    return escaped.encode(errors="surrogateescape").decode("cp1252", "replace")


def _doubt(text: str, encoding: str | None) -> str | None:
    """Digits are the same in every code page, so a wrong guess can only misspell a name."""
    if encoding and "\ufffd" in text:
        return f"Some characters are not valid {encoding}. Check --encoding."
    for found in _NOT_UTF8.finditer(text):
        if not set(_western(found[0])) <= _UNIT_SIGNS:
            near = text[max(0, found.start() - 8) : found.end() + 8]
            near = one_line(_NOT_UTF8.sub(lambda part: _western(part[0]), near), 40)
            return (
                f"The text is not UTF-8 and was read as Western (cp1252), as in {near!r}. "
                "If names look wrong, give the code page with --encoding."
            )
    return None
