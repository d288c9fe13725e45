"""How whole numbers that were printed without a sign may stand for I and Q."""

import re
from collections.abc import Iterable, Sequence
from math import tau
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Complex, Ints, Real, from_phases
from ...core.equations import discrepancy_parts
from ...core.errors import require
from ...core.inputs.precision import INTEGER_ROUNDING, entry_rounding, rescale, zero_if_exact
from ...core.limits import MAX_WORDS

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


# Sequences as fixed-point words: the layouts, the quantising, and the comment by which a file declares its layout.


PACKINGS = {
    "packed": "I in the high half and Q in the low, in two's complement",
    "interleaved": "I and then Q, in two's complement",
    "real": "I alone, in two's complement",
    "imag": "Q alone, in two's complement",
    "phase": "a whole turn is the range of a word",
}

ANY_BITS = (16, *range(2, 33))
"""The widths of a part in a memory file, the usual one first. Two of the widest fill a 64-bit word."""

_LAYOUT_COMMENT = re.compile(
    rf"([0-9]{{1,7}}) x ([0-9]{{1,7}}) entries, ([0-9]{{1,2}}) bits, radix ([0-9]{{1,2}}), ({'|'.join(PACKINGS)}):"
)


class EncodingChoices(NamedTuple):
    """The settings that a format can be written with. The first of each is the default."""

    bits: Sequence[int]
    radix: Sequence[int] = ()
    packing: Sequence[str] = ("interleaved",)
    holds_several: bool = False


class WordEncoding(NamedTuple):
    """How entries become words. `bits` is the width of I, of Q or of a phase. `radix` is 0 for a binary file."""

    bits: int
    radix: int
    packing: str

    @property
    def width(self) -> int:
        """The bits of a word."""
        return 2 * self.bits if self.packing == "packed" else self.bits

    @property
    def is_signed(self) -> bool:
        """Whether a word is one signed number."""
        return self.packing not in ("packed", "phase")


class WordLayout(NamedTuple):
    """All that it takes to get sequences back from words."""

    sequences: int
    length: int
    encoding: WordEncoding

    @property
    def words(self) -> int:
        """The number of words."""
        return self.sequences * self.length * (2 if self.encoding.packing == "interleaved" else 1)

    def comment(self) -> str:
        """Return a line that tells people, and `declared_layout`, what the words are."""
        bits, radix, packing = self.encoding
        return f"{self.sequences} x {self.length} entries, {bits} bits, radix {radix}, {packing}: {PACKINGS[packing]}"


def declared_layout(text: str) -> WordLayout | None:
    """Return the layout that a comment in some text declares."""
    found = _LAYOUT_COMMENT.search(text)
    if not found:
        return None
    sequences, length, bits, radix = map(int, found.groups()[:4])
    is_sound = sequences and length and bits in ANY_BITS and radix in (2, 8, 10, 16)
    return WordLayout(sequences, length, WordEncoding(bits, radix, found[5])) if is_sound else None


class Quantised(NamedTuple):
    """Sequences as words, one after another, and the largest discrepancy that they have as such.

    A word that is one signed number is negative where that is.
    """

    words: list[int]
    layout: WordLayout
    discrepancy: float

    def digits(self) -> list[str]:
        """Return the words in their radix, unsigned. Except in decimal, all have the same number of digits."""
        encoding = self.layout.encoding
        mask, code = 2**encoding.width - 1, {2: "b", 8: "o", 10: "d", 16: "X"}[encoding.radix]
        spec = code if encoding.radix == 10 else f"0{len(format(mask, code))}{code}"
        return [format(word & mask, spec) for word in self.words]


def _rounded_parts(x: Complex, bits: int) -> Complex:
    """Scale each row's largest modulus to full scale, unless the row is such words already."""
    full = 2 ** (bits - 1) - 1
    parts: Real = np.ascontiguousarray(x).view(np.float64)
    peak = np.abs(x).max(1)
    fits = ((parts == np.rint(parts)) & (parts >= -full - 1) & (parts <= full)).all(1)
    peak[(fits & (peak > full / 2)) | (peak == 0)] = full
    rounded: Real = np.rint(parts / peak[:, None] * full)
    return rounded.view(np.complex128)


def _words_of(entries: Complex, encoding: WordEncoding) -> list[int]:
    parts: Ints = entries.view(np.float64).astype(np.int64).reshape(-1, 2)
    if encoding.packing == "packed":
        high, low = (parts % 2**encoding.bits).astype(np.uint64).T
        return list((high << np.uint64(encoding.bits) | low).tolist())
    chosen = {"interleaved": parts, "real": parts[:, 0], "imag": parts[:, 1]}[encoding.packing]
    return list(chosen.ravel().tolist())


def _discrepancy(entries: Complex) -> float:
    """Return the largest discrepancy, as `check` gives it."""
    rounding = zero_if_exact(entry_rounding(entries, np.full(len(entries), INTEGER_ROUNDING)))
    amplitude, correlation = discrepancy_parts(rescale(entries, rounding)[0])
    return float((amplitude + correlation).max())


def quantise(blocks: Iterable[Complex], encoding: WordEncoding, path: Path) -> Quantised:
    """Round rows of one length to words."""
    words: list[int] = []
    count, n, worst = 0, 0, 0.0
    for x in blocks:
        count, n = count + len(x), x.shape[1]
        require(
            WordLayout(count, n, encoding).words <= MAX_WORDS, f"{path}: it would pass the limit of {MAX_WORDS:,} words"
        )
        if encoding.packing == "phase":
            levels = 2**encoding.bits
            steps = np.rint(np.angle(x) * levels / tau).astype(np.int64) % levels
            entries = from_phases(steps * (tau / levels))
            words += steps.ravel().tolist()
        else:
            entries = _rounded_parts(x, encoding.bits)
            words += _words_of(entries, encoding)
        worst = max(worst, _discrepancy(entries))
    return Quantised(words, WordLayout(count, n, encoding), worst)
