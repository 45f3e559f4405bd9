"""XDF's framing: `XDF:`, then chunks of a length, a tag and content, all little-endian."""

from enum import IntEnum

MAGIC = b"XDF:"
BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
STAMP_SIZE = 8  # a sample opens with this number and a stamp, or with 0 and none
NUMBER_FORMATS = {
    "int8": "<i1",
    "int16": "<i2",
    "int32": "<i4",
    "int64": "<i8",
    "float32": "<f4",
    "double64": "<f8",
}


class Tag(IntEnum):
    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


class BrokenChunkError(ValueError):
    """These bytes are not the chunk that they should be."""


def pack_length(length: int) -> bytes:
    """A length or a count, after a byte that gives its width."""
    width = 1 if length < 2**8 else 4 if length < 2**32 else 8
    return bytes([width]) + length.to_bytes(width, "little")


def unpack_length(data: bytes, at: int) -> tuple[int, int]:
    """The length or count at `at`, and where it ends."""
    if at >= len(data) or data[at] not in (1, 4, 8) or at + data[at] >= len(data):
        raise BrokenChunkError
    end = at + 1 + data[at]
    return int.from_bytes(data[at + 1 : end], "little"), end


def pack_chunk(tag: Tag, *content: bytes) -> bytes:
    length = 2 + sum(map(len, content))
    return b"".join([pack_length(length), tag.to_bytes(2, "little"), *content])
