"""Verilog memory files, for $readmemh and $readmemb: words, comments and `@address`.

The file does not state its radix.
"""

import re

from ...core.errors import require
from ..format import Source, Target
from ..grid import Table
from ..hardware.fixed_point import Quantised
from ..hardware.memory import (
    MAX_MEMORY_BYTES,
    RADIX_NAMES,
    in_address_order,
    layout_of,
    memory_format,
    parse_words,
    printed_bits,
    split_words,
    word_table,
)
from ..text.decoding import FileText, load_text

_COMMENT = re.compile(r"//[^\n]*|#[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)

_WIDEST_HEXADECIMAL = 26
"""The most digits that a hexadecimal word may have (104 bits), used in guessing a memory file's radix.

A file of only zeros and ones with a longer word is read as binary, and is not also tried as hexadecimal.
"""


def _radixes(digits: list[str]) -> list[int]:
    """Return the radixes (2, 8, 10 or 16) that a memory file's digits allow for its words, the likeliest first."""
    characters = set("".join(digits)) - {"_"}
    if not characters <= set("+-0123456789"):
        return [16]
    if "-" in characters:
        return [10]
    longest = max(map(len, digits), default=0)
    if characters <= set("01"):
        return [2] if longest > _WIDEST_HEXADECIMAL or longest == 1 else [2, 16]
    is_padded = all(len(word) == longest for word in digits)
    radixes = [16, 10] if is_padded else [10, 16]
    return radixes if characters & set("89") else [*radixes, 8]


def _apply_addresses(tokens: list[str], words: list[int], text: FileText) -> list[int]:
    """Return the words in address order, following the `@address` tokens among them, which are always hexadecimal."""
    memory, address, supply = {}, 0, iter(words)
    for token in tokens:
        if token.startswith("@"):
            (address,) = parse_words([token[1:]], 16, text, 0)
        else:
            memory[address] = next(supply)
            address += 1
    return in_address_order(memory, text.source)


def _read(source: Source) -> list[Table]:
    text = load_text(source, MAX_MEMORY_BYTES).without(_COMMENT)
    require(not text.content.lstrip().startswith(":"), f"{source.name}: this is Intel HEX; save it as .mif or .mem")
    tokens = split_words(text, 0, len(text.content))
    digits = [token for token in tokens if not token.startswith("@")]
    layout = layout_of(source)
    radixes = [layout.encoding.radix] if layout else _radixes(digits)
    tables = []
    for radix in radixes:
        words = parse_words(digits, radix, text, 0)
        if len(digits) < len(tokens):
            words = _apply_addresses(tokens, words, text)
        description = f"in {RADIX_NAMES[radix]}" if len(radixes) > 1 else ""
        tables.append(word_table(words, printed_bits(digits, radix), source, description))
    return tables


def _write(target: Target, quantised: Quantised) -> None:
    target.write_lines([f"// {quantised.layout.comment()}", *quantised.digits()])


FORMAT = memory_format((".mem", ".hex"), None, _read, _write, radixes=(16, 2))
