"""A tile: up to 512 samples, one bit each, that answers "which of you lie in this range of ranks?"

Row k of its table has the bits of the samples with the k lowest ranks, so a range of ranks is the
XOR of two rows. Its directory turns a rank into a row: each word covers 32 ranks, with a bit for
each that the tile holds, and in its upper half the number of ranks held below them.
"""

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import compiled, inlined
from entroscale_kernels.lanes import LANES, Lanes, count_bits, load, spread, store
from entroscale_kernels.ranking import Indices

Words = NDArray[np.int64]

LANE_BITS = 64
TILE = LANES * LANE_BITS
TABLE_WORDS = (TILE + 1) * LANES


@compiled
def aligned_words(count: int) -> Words:
    """Uninitialised words that start on a cache line, so that no row straddles two."""
    words = np.empty(count + LANES, np.int64)
    skip = -np.int64(words.ctypes.data) // 8 % LANES
    return words[skip : skip + count]


@inlined
def directory_words(ranks: int) -> int:
    """The size of a directory for ranks from 0 to `ranks` inclusive."""
    return (ranks >> 5) + 1


@compiled
def fill_tile(ranks: Indices, directory: Words, table: Words) -> None:
    """Give bit b to a sample of rank `ranks[b]`. Several bits may share a rank."""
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
        store(table, row * LANES, spread(0))
    for bit in range(len(ranks)):
        word = (_row(directory, 0, ranks[bit]) + 1) * LANES + (bit >> 6)
        table[np.uint64(word)] |= 1 << (bit & 63)
    below = spread(0)
    for row in range(held + 1):
        below = below | load(table, row * LANES)
        store(table, row * LANES, below)


@inlined
def bits_between(
    directories: Words, directory_at: int, tables: Words, table_at: int, low: int, high: int
) -> Lanes:
    """The bits of a tile's samples with `low <= rank < high`, given where the tile starts."""
    under_low = load(tables, table_at + _row(directories, directory_at, low) * LANES)
    return under_low ^ load(tables, table_at + _row(directories, directory_at, high) * LANES)


@inlined
def _row(directories: Words, directory_at: int, rank: int) -> int:
    word = directories[np.uint64(directory_at + (rank >> 5))]
    row: int = (word >> 32) + count_bits(word & ((1 << (rank & 31)) - 1))
    return row
