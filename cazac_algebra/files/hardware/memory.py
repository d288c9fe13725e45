"""What the memory formats (.mem, .mif, .coe and C arrays) share: parsing integer words, and making tables of them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...core.errors import require
from ...core.limits import MAX_WORDS
from ...core.util.text import SHOWN_CHARACTERS, counted
from ..format import Format, Source, Target, WordWriter
from ..grid import Declared, Grid, Table, array_table, grid_table
from ..text.decoding import FileText, opening_text
from ..variables import complex_of
from .fixed_point import (
    ANY_BITS,
    EXACT_BITS,
    PACKINGS,
    EncodingChoices,
    Quantised,
    WordEncoding,
    WordLayout,
    needed_bits,
    signed,
)
from .raw_samples import DECLARED_SAMPLES

MAX_MEMORY_BYTES = 96 * 2**20
"""The largest memory file that is read, since it is loaded whole.

It has room for MAX_WORDS words, each as an address and 32 binary digits.
"""

_MAX_WORD_BITS = 2 * EXACT_BITS
"""The widest word, in bits, that a memory file may have. A file with wider ones is refused.

A word too wide for a double is split into I and Q, each of which must fit one.
"""

_DIGIT_BITS = {2: 1, 8: 3, 16: 4}
RADIX_NAMES = {2: "binary", 8: "octal", 10: "decimal", 16: "hexadecimal"}

_LAYOUT_COMMENT = re.compile(
    rf"([0-9]{{1,7}}) x ([0-9]{{1,7}}) entries, ([0-9]{{1,2}}) bits, radix ([0-9]{{1,2}}), ({'|'.join(PACKINGS)}):"
)


def memory_format(
    suffixes: tuple[str, ...],
    signature: re.Pattern[str] | None,
    read: Callable[[Source], list[Table]],
    write: Callable[[Target, Quantised], None],
    radixes: tuple[int, ...],
    default_packing: str = "packed",
) -> Format:
    """Return the record of a memory format, which holds several sequences, at any word width and in any packing.

    Args:
        suffixes: Its extensions.
        signature: A regular expression that identifies a file with another extension, if the format has one.
        read: Returns a file's tables.
        write: Writes quantised sequences.
        radixes: The radixes that it can write, the default first.
        default_packing: The value of --packing if none is given.
    """

    def recognises(source: Source) -> bool:
        return source.suffix in suffixes or bool(signature and signature.search(opening_text(source.head)))

    packings = tuple(dict.fromkeys([default_packing, *PACKINGS]))
    choices = EncodingChoices(ANY_BITS, radixes, packings)
    return Format(suffixes, recognises, read, write_words=WordWriter(lambda suffix: choices, write), is_memory=True)


def require_few_words(count: int, source: str) -> None:
    """Raise InputError if a memory file has more than MAX_WORDS words."""
    require(count <= MAX_WORDS, f"{source}: its words are past the limit of {MAX_WORDS:,}")


def split_words(text: FileText, start: int, end: int) -> list[str]:
    """Split text[start:end] into tokens at commas and white space. Raise InputError if there are too many.

    Each word may also have an `@address`.
    """
    addresses = min(text.content.count("@", start, end), MAX_WORDS)
    tokens = text.content[start:end].replace(",", " ").split(None, MAX_WORDS + addresses)
    require_few_words(len(tokens) - addresses, text.source)
    return tokens


def parse_words(tokens: Sequence[str], radix: int, text: FileText, start: int) -> list[int]:
    """Parse tokens as integers in `radix`.

    A bad token raises InputError with its row, sought from the offset `start`.
    """
    values = []
    try:
        for token in tokens:
            values.append(int(token, radix))
    except ValueError:
        bad = tokens[len(values)][:SHOWN_CHARACTERS]
        found = re.compile(rf"(?<!\w){re.escape(bad)}").search(text.content, start)
        raise text.error(found.start() if found else start, f"{bad!r} is not a {RADIX_NAMES[radix]} word") from None
    return values


def printed_bits(tokens: Sequence[str], radix: int) -> int:
    """Return the word width in bits that the longest token's digit count implies, or 0 in decimal."""
    longest = max(tokens, key=len, default="").lower().removeprefix("0x").replace("_", "")
    return len(longest) * _DIGIT_BITS.get(radix, 0)


def in_address_order(memory: dict[int, int], source: str) -> list[int]:
    """Return the words of an address-to-word mapping, in address order.

    Raise InputError if the addresses have a gap.
    """
    first = min(memory, default=0)
    addresses = range(first, first + len(memory))
    missing = next((address for address in addresses if address not in memory), None)
    require(missing is None, f"{source}: it has no word at address {missing}, but has some after it")
    return [memory[address] for address in addresses]


def _unpacked(words: Sequence[int], bits: int) -> NDArray[np.complex128]:
    """Split each word into I (its high half) and Q (its low half), each `bits` bits of two's complement, as I + iQ."""
    integers = np.array(words, dtype=object)
    return complex_of(signed(integers >> bits, bits).astype(float), signed(integers, bits).astype(float))


def layout_of(source: Source) -> WordLayout | None:
    """Parse the comment, such as "1 x 139 entries, 12 bits, radix 16, phase:", that `write` puts atop a memory file.

    Return None if the file has no valid one.
    """
    found = _LAYOUT_COMMENT.search(opening_text(source.head))
    if not found:
        return None
    sequences, length, bits, radix = map(int, found.groups()[:4])
    is_valid = sequences and length and bits in ANY_BITS and radix in RADIX_NAMES
    return WordLayout(sequences, length, WordEncoding(bits, radix, found[5])) if is_valid else None


def declared_table(words: Sequence[int], source: Source) -> Table | None:
    """Decode a memory file's words into sequences, by the comment that `write` puts at its top.

    That comment states their count, length, bit width and packing. Return None if there is none, or the words do not
    fit it.
    """
    layout = layout_of(source)
    if layout is None or layout.words != len(words) or needed_bits(words) > layout.encoding.width:
        return None
    bits, _, packing = layout.encoding
    shape = (layout.sequences, layout.length)
    if packing == "phase":
        return array_table(np.reshape(words, shape), source.name, Declared(one_per_row=True, holds="phases", bits=bits))
    values = _unpacked(words, bits) if packing == "packed" else signed(np.array(words), bits).astype(np.float64)
    if packing == "interleaved":
        values = values.view(np.complex128)
    return array_table(values.reshape(shape), source.name, DECLARED_SAMPLES)


def word_table(words: Sequence[int], bits: int, source: Source, description: str = "") -> Table:
    """Return the integer words of a memory file as a table.

    A layout comment in the file is followed if there is one. Otherwise the words form one row, and any that are too
    wide for a double are split into I and Q.

    Args:
        words: The words, in address order.
        bits: Their declared width, or 0.
        source: The file.
        description: How the words were parsed, such as "in hexadecimal", if the file allows several ways.
    """
    require(words, f"{source.name}: it holds no words")
    if declared := declared_table(words, source):
        return declared
    needed = needed_bits(words)
    bits = max(bits, needed, 1)
    if needed <= EXACT_BITS:
        known = bits if bits <= EXACT_BITS else 0
        return array_table(np.array(words, np.float64), source.name, Declared(bits=known, description=description))
    require(bits <= _MAX_WORD_BITS, f"{source.name}: words of {bits:,} bits are past the limit of {_MAX_WORD_BITS:,}")
    halves = DECLARED_SAMPLES.with_remark(f"{bits}-bit words, with I in the high half")
    return array_table(_unpacked(words, (bits + 1) // 2), source.name, halves)


def with_unpadded(tables: list[Table], source: Source) -> list[Table]:
    """Return a memory file's tables (its possible parses), plus copies without the zeros that may pad the memory.

    Each single-row table that ends in zeros gets a copy without them, and another that keeps one zero, which may be the
    sequence's last value. The originals come first, and inference later picks one.
    """
    padded, unpadded = [], []
    layout = layout_of(source)
    for table in tables:
        chunks = list(table.chunks)
        padded.append(replace(table, chunks=iter(chunks)))
        grids: list[Grid] = [grid for chunk in chunks for grid in chunk]
        if len(grids) > 1 or len(grids[0].values) > 1 or (layout and table.declared.one_per_row):
            continue
        zeros = grids[0].width - len(np.trim_zeros(grids[0].values[0], "b"))
        if not 0 < zeros < grids[0].width - 1:
            continue
        for dropped in filter(None, (zeros, zeros - 1)):
            declared = table.declared.with_remark(f"without {counted(dropped, 'trailing zero')}")
            unpadded.append(grid_table(grids[0].columns(slice(-dropped)), declared))
    return padded + unpadded
