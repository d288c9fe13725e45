"""The words of a memory file: from digits to whole numbers, and from those to tables."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...core.errors import require
from ...core.limits import MAX_WORDS
from ...core.util.text import SHOWN_CHARACTERS
from ..format import Source
from ..grid import Declared, Grid, Table, array_table
from ..text.decoding import FileText, opening_text
from ..variables import complex_of
from .fixed_point import EXACT_BITS, WordLayout, declared_layout, needed_bits, signed
from .raw_samples import DECLARED_SAMPLES

MAX_MEMORY_BYTES = 96 * 2**20
"""The text is held whole. This is room for the most words, each as 32 binary digits after its address."""

_MAX_WORD_BITS = 2 * EXACT_BITS
"""A word that is too wide for a double is taken apart first."""

_DIGIT_BITS = {2: 1, 8: 3, 16: 4}
RADIX_NAMES = {2: "binary", 8: "octal", 10: "decimal", 16: "hexadecimal"}


def require_few_words(count: int, source: str) -> None:
    """Refuse a memory that is past the limit."""
    require(count <= MAX_WORDS, f"{source}: its words are past the limit of {MAX_WORDS:,}")


def split_words(text: FileText, start: int, end: int) -> list[str]:
    """Return the words in part of a text, between commas or spaces."""
    tokens = text.content[start:end].replace(",", " ").split(None, MAX_WORDS)
    require_few_words(len(tokens), text.source)
    return tokens


def parse_words(tokens: Sequence[str], radix: int, text: FileText, start: int) -> list[int]:
    """Return the values of words that come after a position in the text."""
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
    """Return the width that the digits of the longest word show, or 0 in decimal."""
    longest = max(tokens, key=len, default="").lower().removeprefix("0x").replace("_", "")
    return len(longest) * _DIGIT_BITS.get(radix, 0)


def in_address_order(memory: dict[int, int], source: str) -> list[int]:
    """Return the words of a memory that has no gaps."""
    first = min(memory, default=0)
    addresses = range(first, first + len(memory))
    missing = next((address for address in addresses if address not in memory), None)
    require(missing is None, f"{source}: it has no word at address {missing}, but has some after it")
    return [memory[address] for address in addresses]


def _unpacked(words: Sequence[int], bits: int) -> NDArray[np.complex128]:
    """Return I from the high half of each word and Q from the low, each of so many bits."""
    whole = np.array(words, dtype=object)
    return complex_of(signed(whole >> bits, bits).astype(float), signed(whole, bits).astype(float))


def layout_of(source: Source) -> WordLayout | None:
    """Return the layout that a file's opening comment declares."""
    return declared_layout(opening_text(source.head))


def declared_table(words: Sequence[int], source: Source) -> Table | None:
    """Return the sequences that the file's comment declares, if it has one and the words still fit it."""
    layout = layout_of(source)
    if layout is None or layout.words != len(words) or needed_bits(words) > layout.encoding.width:
        return None
    bits, _, packing = layout.encoding
    shape = (layout.sequences, layout.length)
    if packing == "phase":
        return array_table(np.reshape(words, shape), source.name, Declared(rows=True, holds="phases", bits=bits))
    values = _unpacked(words, bits) if packing == "packed" else signed(np.array(words), bits).astype(np.float64)
    if packing == "interleaved":
        values = values.view(np.complex128)
    return array_table(values.reshape(shape), source.name, DECLARED_SAMPLES)


def word_table(words: Sequence[int], bits: int, source: Source, how: str = "") -> Table:
    """Return a memory's words. `bits` is their declared width, or 0, and `how` is as `Declared.words`."""
    require(words, f"{source.name}: it holds no words")
    if declared := declared_table(words, source):
        return declared
    needed = needed_bits(words)
    bits = max(bits, needed, 1)
    if needed <= EXACT_BITS:
        known = bits if bits <= EXACT_BITS else 0
        return array_table(np.array(words, np.float64), source.name, Declared(bits=known, words=how))
    require(bits <= _MAX_WORD_BITS, f"{source.name}: words of {bits:,} bits are past the limit of {_MAX_WORD_BITS}")
    halves = DECLARED_SAMPLES._replace(words=f"{bits}-bit words, with I in the high half")
    return array_table(_unpacked(words, (bits + 1) // 2), source.name, halves)


def with_unpadded(tables: list[Table], source: Source) -> list[Table]:
    """Add to each table of one row the same without the zeros that fill up the memory. One zero may be its own."""
    whole, cut = [], []
    layout = layout_of(source)
    for table in tables:
        chunks = list(table.chunks)
        whole.append(replace(table, chunks=iter(chunks)))
        grids: list[Grid] = [grid for chunk in chunks for grid in chunk]
        if len(grids) > 1 or len(grids[0].values) > 1 or (layout and table.declared.rows):
            continue
        zeros = grids[0].width - len(np.trim_zeros(grids[0].values[0], "b"))
        if not 0 < zeros < grids[0].width - 1:
            continue
        for dropped in filter(None, (zeros, zeros - 1)):
            left_out = f"the last {dropped:,} words, which are 0" if dropped > 1 else "the last word, which is 0"
            how = ", ".join(filter(None, (table.declared.words, f"without {left_out}")))
            cut.append(Table(iter([[grids[0].columns(slice(-dropped))]]), declared=table.declared._replace(words=how)))
    return whole + cut
