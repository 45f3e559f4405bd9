"""The phrases of Lempel and Ziv (1976), counted in linear time with a suffix automaton.

The automaton (Blumer et al., 1985) accepts every substring of the bits read so far. A state
stands for the substrings that end at the same places. It has the length of the longest of them,
and a link to the state of the next shorter suffix. After each bit, the newest state's link tells
the longest suffix that has occurred before, and a phrase ends as soon as it is longer than that.
"""

import numpy as np
from numpy.typing import NDArray

from entroscale_kernels.compiling import compiled, inlined

States = NDArray[np.int32]

HOLE = 2  # In place of a bit that is left out.
_LINK, _LENGTH = 2, 3  # A state's columns, after those of where a 0 and a 1 lead.
_NONE, _ROOT = 0, 1


@compiled
def count_phrases(bits: NDArray[np.uint8]) -> tuple[int, int]:
    """The phrases that end by themselves or with the bits, and those that a hole cuts short.

    A phrase may copy from before a hole, but neither it nor its source spans one.
    """
    states = np.empty((2 * len(bits) + 2, 4), np.int32)
    _set(states, _ROOT, _NONE, _NONE, _NONE, 0)
    last, free = _ROOT, _ROOT + 1
    phrases = cut = length = 0
    for place in range(len(bits)):
        if bits[place] == HOLE:
            if length:
                cut += 1
            last, length = _ROOT, 0
            continue
        last, free, repeated = _extend(states, last, free, bits[place])
        length += 1
        if length > repeated:
            phrases, length = phrases + 1, 0
    return phrases + min(length, 1), cut


@inlined
def _extend(states: States, last: int, free: int, bit: int) -> tuple[int, int, int]:
    """Read one bit after the state `last`.

    Returns the state reached, the first free one, and the longest suffix that occurred before.
    """
    suffix, new = last, _NONE
    if states[np.uint64(last), bit] == _NONE:  # Else all since the last hole has occurred before.
        new, free = free, free + 1
        _set(states, new, _NONE, _NONE, _ROOT, states[np.uint64(last), _LENGTH] + 1)
        while suffix != _NONE and states[np.uint64(suffix), bit] == _NONE:
            states[np.uint64(suffix), bit] = new
            suffix = states[np.uint64(suffix), _LINK]
        if suffix == _NONE:
            return new, free, 0
    repeated, known = states[np.uint64(suffix), _LENGTH] + 1, states[np.uint64(suffix), bit]
    if states[np.uint64(known), _LENGTH] > repeated:
        _split(states, known, free, suffix, bit)
        known, free = free, free + 1
    if new == _NONE:
        return known, free, repeated
    states[np.uint64(new), _LINK] = known
    return new, free, repeated


@inlined
def _split(states: States, state: int, shorter: int, suffix: int, bit: int) -> None:
    """Give the substrings of `state` that `suffix` and its links lead to a state of their own."""
    row, length = np.uint64(state), states[np.uint64(suffix), _LENGTH] + 1
    _set(states, shorter, states[row, 0], states[row, 1], states[row, _LINK], length)
    states[row, _LINK] = shorter
    while suffix != _NONE and states[np.uint64(suffix), bit] == state:
        states[np.uint64(suffix), bit] = shorter
        suffix = states[np.uint64(suffix), _LINK]


@inlined
def _set(states: States, state: int, zero: int, one: int, link: int, length: int) -> None:
    row = np.uint64(state)
    states[row, 0], states[row, 1] = zero, one
    states[row, _LINK], states[row, _LENGTH] = link, length
