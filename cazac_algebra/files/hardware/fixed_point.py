"""Fixed-point words: decoding integers as I and Q, and quantising sequences to integers.

A file that this program writes starts with a comment that declares its layout, so that it reads back without inference.
"""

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
"""The widest integer word, in bits, that is read into a double, which holds it exactly.

A wider word in a memory file is first split into two halves, as I and Q.
"""

_MIN_SIGNED_BITS = 2
"""Non-negative integers are tried as two's complement or offset binary only if the largest needs this many bits.

A signed word needs one bit for the sign and one for the magnitude, so a file of zeros and ones is not decoded.
"""

_MIN_PACKED_BITS = 8
"""A file's integers are tried as I and Q packed in one word only if the largest needs at least this many bits.

A narrower word leaves too few bits for each half.
"""


PACKINGS = {
    "packed": "I in the high half and Q in the low, in two's complement",
    "interleaved": "I and then Q, in two's complement",
    "real": "I alone, in two's complement",
    "imag": "Q alone, in two's complement",
    "phase": "a whole turn is the range of a word",
}
"""The values of --packing, which says what each integer word of a fixed-point output file holds.

Each has the description that goes into the file's first comment.
"""

ANY_BITS = (16, *range(2, 33))
"""The values of --bits for a memory file: the width of I, of Q or of a phase, from 2 to 32, with the default first.

A word that packs I and Q then fits in 64 bits.
"""


def signed(words: NDArray[Any], bits: int) -> NDArray[Any]:
    """Interpret the low `bits` bits of each integer as two's complement.

    Values that are already signed are unchanged.
    """
    half = 2 ** (bits - 1)
    return np.asarray((words + half) % (2 * half) - half)


class IntegerCoding(NamedTuple):
    """One way to decode integer words of `bits` bits as I and Q.

    In two's complement or offset binary, a word is one of the two parts. With "I high" or "Q high", it packs both.
    """

    kind: Literal["two's complement", "offset binary", "I high", "Q high"]
    bits: int

    def fits(self, words: NDArray[Any]) -> bool:
        """Return whether all the numbers are integers that fit in this coding's width, signed or unsigned."""
        return are_integers(words) and bool(words.min() >= -(2 ** (self.bits - 1)) and words.max() < 2**self.bits)

    def values(self, words: NDArray[Any]) -> NDArray[Any]:
        """Decode the words: to signed real values, or to complex I + iQ if each word packs both parts."""
        if self.kind == "two's complement":
            return signed(words, self.bits)
        if self.kind == "offset binary":
            return np.asarray(words - 2 ** (self.bits - 1))
        half = self.bits // 2
        high, low = signed(words // 2**half, half), signed(words, half)
        return np.asarray(high + 1j * low if self.kind == "I high" else low + 1j * high)

    def __str__(self) -> str:
        if self.kind in ("I high", "Q high"):
            return f"{self.bits}-bit words with {self.kind[0]} in the high half"
        return f"{self.bits}-bit {self.kind}"


def are_integers(values: NDArray[Any]) -> bool:
    """Return whether all the values are real integers of magnitude below 2^52, which doubles hold exactly."""
    return values.dtype.kind != "c" and bool(((values == np.rint(values)) & (np.abs(values) < 2**EXACT_BITS)).all())


def needed_bits(words: Sequence[int]) -> int:
    """Return the fewest bits that hold all the integers, counting a sign bit only if one of them is negative."""
    lowest, highest = min(words, default=0), max(words, default=0)
    bits = max(highest, ~lowest).bit_length()
    return bits + 1 if lowest < 0 else bits


def array_bits(words: NDArray[Any]) -> int:
    """Return the fewest bits that hold every integer of an array, counting a sign bit only if one is negative."""
    return needed_bits([int(words.min()), int(words.max())])


def part_codings(words: NDArray[Any], declared_bits: int) -> list[IntegerCoding]:
    """Return the ways (codings) to try of decoding a file's non-negative integers as signed I or Q values.

    These are two's complement, at the declared and at the smallest width, and offset binary. The list is empty if any
    number is negative or fractional.
    """
    if not are_integers(words) or words.min() < 0 or (needed := array_bits(words)) < _MIN_SIGNED_BITS:
        return []
    widths = dict.fromkeys((max(declared_bits, needed), needed))
    return [*(IntegerCoding("two's complement", bits) for bits in widths), IntegerCoding("offset binary", needed)]


def packed_codings(words: NDArray[Any], declared_bits: int) -> list[IntegerCoding]:
    """Return the codings under which each integer packs both I and Q, one for each plausible word width.

    Swapping I and Q keeps a sequence CAZAC, so no evidence can tell which is the high half. I is assumed, unless the
    first word's high half is zero: a sequence starts with 1 more often than with i.
    """
    if not are_integers(words) or (needed := array_bits(words)) < _MIN_PACKED_BITS:
        return []
    widths = (max(declared_bits, needed), needed, -(-needed // 8) * 8, 1 << (needed - 1).bit_length())
    even = dict.fromkeys(bits + bits % 2 for bits in widths if bits <= EXACT_BITS)
    first = words.flat[0]
    return [IntegerCoding("Q high" if 0 < first < 2 ** (bits // 2) else "I high", bits) for bits in even]


class EncodingChoices(NamedTuple):
    """The values of --bits, --radix and --packing that a fixed-point format allows, each with its default first."""

    bits: Sequence[int]
    radix: Sequence[int] = ()
    packing: Sequence[str] = ("interleaved",)


class WordEncoding(NamedTuple):
    """How complex entries are written as integer words.

    Attributes:
        bits: The width of I, of Q or of a phase.
        radix: The radix of the digits in a text file, or 0 for a binary file.
        packing: What a word holds, as a key of PACKINGS.
    """

    bits: int
    radix: int
    packing: str

    @property
    def width(self) -> int:
        """The number of bits in a word: twice `bits` if it packs I and Q, and otherwise `bits`."""
        return 2 * self.bits if self.packing == "packed" else self.bits

    @property
    def is_signed(self) -> bool:
        """Whether a word is a single signed number, I or Q. Packed pairs and phases are unsigned."""
        return self.packing not in ("packed", "phase")


class WordLayout(NamedTuple):
    """The number of sequences in a fixed-point file, their length and their encoding: enough to read them back."""

    sequences: int
    length: int
    encoding: WordEncoding

    @property
    def words(self) -> int:
        """The total number of words: one for each entry, or two if I and Q are interleaved."""
        return self.sequences * self.length * (2 if self.encoding.packing == "interleaved" else 1)

    def comment(self) -> str:
        """Return the first-line comment of a fixed-point file, which states this layout for reading it back."""
        bits, radix, packing = self.encoding
        return f"{self.sequences} x {self.length} entries, {bits} bits, radix {radix}, {packing}: {PACKINGS[packing]}"


class Quantised(NamedTuple):
    """Sequences rounded to fixed point.

    Attributes:
        words: The words of all the sequences, in order. Words that hold only I or only Q may be negative.
        layout: The number and length of the sequences, and their encoding.
        discrepancy: The largest discrepancy from CAZAC of any sequence after rounding.
    """

    words: list[int]
    layout: WordLayout
    discrepancy: float

    def digits(self) -> list[str]:
        """Return each word as unsigned digits in the encoding's radix, zero-padded to one width except in decimal."""
        encoding = self.layout.encoding
        mask, code = 2**encoding.width - 1, {2: "b", 8: "o", 10: "d", 16: "X"}[encoding.radix]
        spec = code if encoding.radix == 10 else f"0{len(format(mask, code))}{code}"
        return [format(word & mask, spec) for word in self.words]


def _rounded_parts(x: Complex, bits: int) -> Complex:
    """Scale each row so that its largest modulus is 2^(bits−1) − 1, and round I and Q to integers.

    A row that already consists of integers of this width, with a peak above half of full scale, is left unchanged.
    """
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
    """Return how far from CAZAC the worst row is after quantisation, as `check` measures it.

    That is its largest error in modulus plus its largest autocorrelation sidelobe, after scaling to modulus 1.
    """
    rounding = zero_if_exact(entry_rounding(entries, np.full(len(entries), INTEGER_ROUNDING)))
    amplitude, correlation = discrepancy_parts(rescale(entries, rounding)[0])
    return float((amplitude + correlation).max())


def quantise(blocks: Iterable[Complex], encoding: WordEncoding, path: Path) -> Quantised:
    """Round blocks of sequences of one length to fixed-point words. `path` names the output file in error messages."""
    words: list[int] = []
    count, n, worst = 0, 0, 0.0
    for x in blocks:
        count, n = count + len(x), x.shape[1]
        total = WordLayout(count, n, encoding).words
        require(total <= MAX_WORDS, f"{path}: it would pass the limit of {MAX_WORDS:,} words")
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
