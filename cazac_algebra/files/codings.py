"""How whole numbers that were printed without a sign may stand for I and Q."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

EXACT_BITS = 52
"""A double holds a word of this width."""

_MIN_SIGNED_BITS = 2
"""One bit has no room for both a sign and a size."""

_MIN_PACKED_BITS = 8
"""A narrower word has too few bits for each of I and Q."""


def signed(words: NDArray[Any], bits: int) -> NDArray[Any]:
    """Return the values of words in two's complement, whether or not they were printed signed."""
    half = 2 ** (bits - 1)
    return np.asarray((words + half) % (2 * half) - half)


class IntegerCoding(NamedTuple):
    """A way to read words of some width. A packed word holds a whole entry, and the others one part each."""

    kind: Literal["two's complement", "offset binary", "I high", "Q high"]
    bits: int

    @property
    def is_packed(self) -> bool:
        """Whether one word holds both I and Q."""
        return self.kind in ("I high", "Q high")

    def fits(self, words: NDArray[Any]) -> bool:
        """Say whether these are whole numbers of this width."""
        return are_integers(words) and bool(words.min() >= -(2 ** (self.bits - 1)) and words.max() < 2**self.bits)

    def values(self, words: NDArray[Any]) -> NDArray[Any]:
        """Return what the words stand for."""
        if self.kind == "two's complement":
            return signed(words, self.bits)
        if self.kind == "offset binary":
            return np.asarray(words - 2 ** (self.bits - 1))
        half = self.bits // 2
        high, low = signed(words // 2**half, half), signed(words, half)
        return np.asarray(high + 1j * low if self.kind == "I high" else low + 1j * high)

    def __str__(self) -> str:
        if self.is_packed:
            return f"{self.bits}-bit words with {self.kind[0]} in the high half"
        return f"{self.bits}-bit {self.kind}"


def are_integers(values: NDArray[Any]) -> bool:
    """Say whether these are real, whole numbers that a double holds exactly."""
    return values.dtype.kind != "c" and bool(((values == np.rint(values)) & (np.abs(values) < 2**EXACT_BITS)).all())


def needed_bits(words: Sequence[int]) -> int:
    """Return the least width that holds some words."""
    lowest, highest = min(words, default=0), max(words, default=0)
    bits = max(highest, ~lowest).bit_length()
    return bits + 1 if lowest < 0 else bits


def array_bits(words: NDArray[Any]) -> int:
    """Return the least width that holds an array of whole numbers."""
    return needed_bits([int(words.min()), int(words.max())])


def part_codings(words: NDArray[Any], declared_bits: int) -> list[IntegerCoding]:
    """Return the ways that numbers with no negative one among them may still be signed parts."""
    if not are_integers(words) or words.min() < 0 or (needed := array_bits(words)) < _MIN_SIGNED_BITS:
        return []
    widths = dict.fromkeys((max(declared_bits, needed), needed))
    return [*(IntegerCoding("two's complement", bits) for bits in widths), IntegerCoding("offset binary", needed)]


def packed_codings(words: NDArray[Any], declared_bits: int) -> list[IntegerCoding]:
    """Return the ways that each word may hold I and Q.

    Swapping I and Q keeps a sequence CAZAC, so no evidence can tell which is the high half. It is I, unless the first
    word has only a low half: a sequence starts with 1 more often than with i.
    """
    if not are_integers(words) or (needed := array_bits(words)) < _MIN_PACKED_BITS:
        return []
    widths = (max(declared_bits, needed), needed, -(-needed // 8) * 8, 1 << (needed - 1).bit_length())
    even = dict.fromkeys(bits + bits % 2 for bits in widths if bits <= EXACT_BITS)
    first = words.flat[0]
    return [IntegerCoding("Q high" if 0 < first < 2 ** (bits // 2) else "I high", bits) for bits in even]
