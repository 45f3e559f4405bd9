"""A tile: up to 512 samples, one bit each, that answers "which of you lie in this range of ranks?"

A tile is a table followed by a directory. Row k of the table has the bits of the samples with the
k lowest ranks, so a range of ranks is the XOR of two rows. The directory turns a rank into a row.
Each of its words covers 32 ranks: a bit for each one that the tile holds, and in the upper half
the number held below them.
"""

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import compiled, inlined
from entroscale_kernels.counting.simd import (
    LANE_BITS,
    LANES,
    Lanes,
    count_bits,
    load,
    spread,
    store,
)
from entroscale_kernels.counting.sorting import Indices

Words = NDArray[np.int64]

TILE = LANES * LANE_BITS
_TABLE_WORDS = (TILE + 1) * LANES


@inlined
def tile_words(ranks: int) -> int:
    """The size of a tile that takes ranks from 0 to `ranks` inclusive, in whole cache lines."""
    return _TABLE_WORDS + (ranks // (32 * LANES) + 1) * LANES


@compiled
def new_tiles(size: int) -> Words:
    """Uninitialised words that start on a cache line, so that no row straddles two."""
    words = np.empty(size + LANES, np.int64)
    skip = -np.int64(words.ctypes.data) // 8 % LANES
    return words[skip : skip + size]


@compiled
def fill_tile(ranks: Indices, tile: Words) -> None:
    """Give bit b to a sample of rank `ranks[b]`. Several bits may share a rank."""
    directory = tile[_TABLE_WORDS:]
    for word in range(len(directory)):
        directory[word] = 0
    for bit in range(len(ranks)):
        directory[np.uint64(ranks[bit] >> 5)] |= 1 << (ranks[bit] & 31)
    held = 0
    for word in range(len(directory)):
        present = directory[word]
        directory[word] = present | held << 32
        held += count_bits(present)

    for row in range(held + 1):
        store(tile, row * LANES, spread(0))
    for bit in range(len(ranks)):
        word = (_row(tile, 0, ranks[bit]) + 1) * LANES + (bit >> 6)
        tile[np.uint64(word)] |= 1 << (bit & 63)
    below = spread(0)
    for row in range(held + 1):
        below = below | load(tile, row * LANES)
        store(tile, row * LANES, below)


@inlined
def bits_between(tiles: Words, start: int, low: int, high: int) -> Lanes:
    """The bits of the samples with `low <= rank < high`, in the tile at `tiles[start]`."""
    under_low = load(tiles, start + _row(tiles, start, low) * LANES)
    return under_low ^ load(tiles, start + _row(tiles, start, high) * LANES)


@inlined
def _row(tiles: Words, start: int, rank: int) -> int:
    word = tiles[np.uint64(start + _TABLE_WORDS + (rank >> 5))]
    row: int = (word >> 32) + count_bits(word & ((1 << (rank & 31)) - 1))
    return row
