"""Intel's .mif: a header of settings, and `address : word;` between CONTENT BEGIN and END.

Xilinx gives the same extension to bare lines of binary digits, which are read as a Verilog memory.
"""

import re
from itertools import cycle

from ...core.util.text import SHOWN_CHARACTERS
from ..format import Source, Target
from ..grid import Table
from ..hardware.fixed_point import Quantised, needed_bits
from ..hardware.memory import (
    MAX_MEMORY_BYTES,
    in_address_order,
    memory_format,
    parse_words,
    require_few_words,
    split_words,
    word_table,
)
from ..text.decoding import FileText, load_text
from . import mem

_RADIXES = {"BIN": 2, "OCT": 8, "UNS": 10, "DEC": 10, "HEX": 16}

_COMMENT = re.compile(r"--[^\n]*|%[^%]*%?")
_SIGNATURE = re.compile(r"^[ \t]*+(?:data_radix[ \t]*+=|content\s++begin\b)", re.I | re.M)
_BEGIN = re.compile(r"\bcontent\s++begin\b", re.I)
_END = re.compile(r"\s*+end\b\s*+;?\s*+", re.I)
_SETTING = re.compile(r"\b(width|depth|address_radix|data_radix)\s*+=\s*+(\w{1,18})\s*+;", re.I)
_ENTRY = re.compile(r"\s*+(?:(\w++)|\[\s*+(\w++)\s*+\.\.\s*+(\w++)\s*+\])\s*+:([^;]*+);")


def _size(settings: dict[str, str], name: str, text: FileText) -> int:
    if not settings.get(name, "").isdecimal():
        raise text.error(0, f"the header must give {name} as a whole number")
    return int(settings[name])


def _radix(settings: dict[str, str], name: str, text: FileText) -> int:
    radix = _RADIXES.get(settings.get(name, "HEX"))
    if radix is None:
        raise text.error(0, f"{name} must be one of {', '.join(_RADIXES)}")
    return radix


def _memory(text: FileText, position: int, settings: dict[str, str]) -> dict[int, int]:
    """Parse the `address : word;` entries of a .mif file, from `position` on, into a mapping from address to word.

    An address range repeats its words cyclically, and a later entry overrides an earlier one.
    """
    width, depth = _size(settings, "WIDTH", text), _size(settings, "DEPTH", text)
    address_radix, data_radix = _radix(settings, "ADDRESS_RADIX", text), _radix(settings, "DATA_RADIX", text)
    require_few_words(max(depth, text.content.count(":")), text.source)
    memory: dict[int, int] = {}
    stored = 0
    while entry := _ENTRY.match(text.content, position):
        start, position = entry.start(4), entry.end()
        words = parse_words(split_words(text, *entry.span(4)), data_radix, text, start)
        ends = parse_words([entry[1]] if entry[1] else [entry[2], entry[3]], address_radix, text, entry.start())
        addresses = range(ends[0], ends[0] + len(words) if entry[1] else ends[1] + 1)
        if not words or not addresses or addresses.stop > depth or len(words) > len(addresses):
            raise text.error(start, f"this entry's words do not fit its addresses, within a depth of {depth:,}")
        if max(needed_bits([min(words)]), needed_bits([max(words)])) > width:
            raise text.error(start, f"a word does not fit the width of {width} bits")
        stored += len(addresses)
        require_few_words(stored - depth, text.source)  # one range may clear the memory first
        memory.update(zip(addresses, cycle(words)))
    if not _END.fullmatch(text.content, position):
        rest = text.content[position:].lstrip()
        found = repr(rest[:SHOWN_CHARACTERS].partition("\n")[0]) if rest else "the end of the file"
        raise text.error(len(text.content) - len(rest), f"expected address : word; or a final END; but found {found}")
    return memory


def _read(source: Source) -> list[Table]:
    text = load_text(source, MAX_MEMORY_BYTES).without(_COMMENT)
    if "=" not in text.content:
        return mem.FORMAT.read(source)
    begin = _BEGIN.search(text.content)
    if begin is None:
        raise text.error(len(text.content), "the file ends before CONTENT BEGIN")
    settings = {name.upper(): value.upper() for name, value in _SETTING.findall(text.content, 0, begin.start())}
    words = in_address_order(_memory(text, begin.end(), settings), source.name)
    if unset := int(settings["DEPTH"]) - len(words):
        source.skip(f"{unset:,} of {unset + len(words):,} addresses (given no word)")
    return [word_table(words, int(settings["WIDTH"]), source)]


def _write(target: Target, quantised: Quantised) -> None:
    encoding = quantised.layout.encoding
    is_signed = encoding.radix == 10 and encoding.is_signed
    name = "DEC" if is_signed else next(name for name, radix in _RADIXES.items() if radix == encoding.radix)
    digits = map(str, quantised.words) if is_signed else quantised.digits()
    lines = [
        f"-- {quantised.layout.comment()}",
        f"WIDTH={encoding.width};",
        f"DEPTH={len(quantised.words)};",
        "ADDRESS_RADIX=UNS;",
        f"DATA_RADIX={name};",
        "CONTENT BEGIN",
        *(f"    {address} : {word};" for address, word in enumerate(digits)),
        "END;",
    ]
    target.write_lines(lines)


FORMAT = memory_format((".mif",), _SIGNATURE, _read, _write, radixes=(16, 2, 8, 10))
