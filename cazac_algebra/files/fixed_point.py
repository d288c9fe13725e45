"""Sequences as fixed-point words: the layouts, the quantising, and the comment by which a file declares its layout."""

import re
from collections.abc import Iterable, Sequence
from math import tau
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.arrays import Complex, Ints, Real, from_phases
from ..core.equations import discrepancy_parts
from ..core.errors import require
from ..core.inputs.precision import INTEGER_ROUNDING, entry_rounding, rescale, zero_if_exact
from ..core.limits import MAX_WORDS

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
