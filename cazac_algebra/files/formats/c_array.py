"""Arrays with brace initialisers in C and C++ source. Only numeric literals are read: no macro is expanded."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import InputError, require
from ...core.util.blocks import block_slices
from ...core.util.text import SHOWN_CHARACTERS
from ..format import Source, Target
from ..grid import Declared, Table, array_grid, array_table
from ..hardware.fixed_point import Quantised, needed_bits
from ..hardware.memory import MAX_MEMORY_BYTES, declared_table, memory_format, require_few_words, word_table
from ..iq_pairs import complex_tables
from ..text.decoding import FileText, load_text
from ..variables import Array, NumberKind, Unreadable, Variable, chosen_tables, join_iq_arrays, require_few_variables

_MAX_BRACE_DEPTH = 4
"""The deepest nesting of braces in an initialiser: sequences, entries, (re, im) parts, and std::array's extra pair."""

_CONSTRUCTOR = re.compile(r"\b(?:CMPLXF?|(?:std::)?complex<[\w ]{1,30}>)[ \t]*+\(([^(),]*+,[^(),]*+)\)")
_CAST = re.compile(r"\([ \t]*+(?!I\b)[A-Za-z_][\w ]{0,40}+\)(?=[ \t]*+[-+(0-9.{])")
_TOKEN = re.compile(r"[{}]|[^{},\s][^{},]*+")
_INTEGER = re.compile(r"([-+]?)(?:0x([0-9a-f]{1,26})|0b([01]{1,104})|0([0-7]{0,34})|([1-9][0-9]{0,30}))[ul]{0,3}")
_RADIXES = (16, 2, 8, 10)
_UNSIGNED_REAL = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[-+]?[0-9]++)?"
_REAL = re.compile(rf"([-+]?{_UNSIGNED_REAL})[fl]?")
_COMPLEX = re.compile(rf"(?:{_REAL.pattern}(?=[-+]))?\+?(-?)(?:i\*{_REAL.pattern}|{_REAL.pattern}\*?if?)")
_IGNORED = str.maketrans("", "", "()' \t\n")
_FIELD_INDICES = {".re": 0, ".real": 0, ".r": 0, ".im": 1, ".imag": 1, ".q": 1}
"""The position, 0 for real or 1 for imaginary, at which each C designator such as `.re =` must stand in its braces.

One in the wrong position is refused. `.i` is absent, since it may mean either in-phase or imaginary.
"""

Number = int | float | complex


_TYPE_WORD = r"(?:const|constexpr|static|unsigned|char|short|int|long|float|double|\w{1,20}_t)"
_SIGNATURE = re.compile(rf"^[ \t]*+{_TYPE_WORD}\b[^\n=;,]{{0,200}}\]\s*+=\s*+\{{", re.MULTILINE)
_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_OPENING = re.compile(r"(?:=|(?<=\]))\s*+\{")
_NOISE = re.compile(
    r"^[ \t]*+#.*|\b(?:__attribute__|alignas|_Alignas|__aligned)\s*+\((?:[^()]|\([^()]*+\)|\(\w*\([^()]*+\)\))*+\)",
    re.MULTILINE,
)
_DECLARATOR = re.compile(r"\b(\w++)\s*+((?:\[[^\[\]]*+\]\s*+)++)|\b(\w++)\s*+\Z")
_TYPE_BITS = re.compile(r"(?:int|\b[usiq]|_[usiq])(8|16|32|64)(?![0-9])")
_NAMED_BITS = {"char": 8, "q7_t": 8, "short": 16, "q15_t": 16, "q31_t": 32}

_DECLARATION_CHARACTERS = 400
"""The number of characters before an initialiser's opening brace that are searched for the array's type and name."""

_WORDS_PER_LINE = 8


class _Initialiser(NamedTuple):
    """A parsed C initialiser: its numbers in source order, and its shape, from the outermost braces inwards."""

    numbers: list[Number]
    shape: tuple[int, ...]

    @property
    def is_complex(self) -> bool:
        """Whether any number is written as complex."""
        return complex in map(type, self.numbers)

    @property
    def holds_pairs(self) -> bool:
        """Whether the innermost braces hold two real numbers, which are I and Q."""
        return len(self.shape) > 1 and self.shape[-1] == 2 and not self.is_complex


def _literal(token: str, index_in_braces: int) -> Number | None:
    if re.search(r"[\w.]\s+[\w.]", token):  # a comma is missing
        return None
    field, _, bare = token.translate(_IGNORED).lower().rpartition("=")
    if field and not (field == ".i" or _FIELD_INDICES.get(field) == index_in_braces):
        return None
    if integer := _INTEGER.fullmatch(bare):
        group = integer.lastindex or 0
        return int(integer[1] + (integer[group] or "0"), _RADIXES[group - 2])
    if real := _REAL.fullmatch(bare):
        return float(real[1])
    if parts := _COMPLEX.fullmatch(bare):
        return complex(float(parts[1] or 0), float(parts[3] or parts[4]) * (-1 if parts[2] else 1))
    return None


def _simplified(body: str) -> str:
    """Rewrite complex constructors, such as CMPLX(a, b), as {a, b}, and blank out casts.

    The text keeps its length, so that error positions stay valid.
    """
    body = _CONSTRUCTOR.sub(lambda found: f"{{{found[1]}}}".rjust(len(found[0])), body)
    return _CAST.sub(lambda found: " " * len(found[0]), body)


def _parse_initialiser(text: FileText, start: int, end: int) -> _Initialiser:
    """Parse the C initialiser in text[start:end], which begins at its opening brace. It must be rectangular."""
    numbers: list[Number] = []
    counts: list[int] = []  # the members so far in each open brace
    sizes: dict[int, int] = {}  # by depth
    depth_of_numbers = 0
    for token in _TOKEN.finditer(_simplified(text.content[start:end])):
        position = start + token.start()
        if token[0] == "{":
            counts.append(0)
            is_rectangular = len(counts) <= (depth_of_numbers or _MAX_BRACE_DEPTH)
        elif token[0] == "}":
            depth, members = len(counts), counts.pop()
            sizes.setdefault(depth, members)
            is_rectangular = members == sizes[depth]
        else:
            number = _literal(token[0], counts[-1]) if counts else None
            if number is None:
                raise text.error(position, f"{token[0].strip()[:SHOWN_CHARACTERS]!r} is not a literal number")
            numbers.append(number)
            depth_of_numbers = depth_of_numbers or len(counts)
            is_rectangular = len(counts) == depth_of_numbers
        if not is_rectangular:
            raise text.error(position, "its braces do not hold rows of one size")
        if not counts:
            if text.content[position + 1 : end].strip():
                raise text.error(position, "more follows its closing brace; declare each array by itself")
            shape = tuple(sizes[depth] for depth in sorted(sizes))
            return _Initialiser(numbers, tuple(size for size in shape if size != 1) or (1,))
        if token[0] != "{":
            counts[-1] += 1
    raise text.error(end, "its braces are never closed")


class _Declaration(NamedTuple):
    """A C array's name, the bit width of its type (0 if unknown), and its first dimension if that is a literal."""

    name: str
    bits: int
    size: int | None


def _declaration(before: str) -> _Declaration:
    statement = re.split(r"[;{}]", _NOISE.sub(" ", before))[-1]
    found = _DECLARATOR.search(statement)
    if found is None:
        return _Declaration("an array with no name", 0, None)
    kind = statement[: found.start()]
    sized = _TYPE_BITS.search(kind)
    bits = int(sized[1]) if sized else next((_NAMED_BITS[word] for word in kind.split() if word in _NAMED_BITS), 0)
    size = re.fullmatch(r"\[\s*([1-9][0-9]{0,17})\s*\]\s*", found[2] or "")
    return _Declaration(found[1] or found[3], bits, int(size[1]) if size else None)


def _tables(initialiser: _Initialiser, declaration: _Declaration, source: Source) -> list[Table]:
    """Convert one parsed C array to tables of numbers: one for each way to decode it, the default first.

    A last axis of size 2 holds I and Q. Integers are fixed-point words, which may be signed values printed as unsigned.
    """
    numbers, shape = initialiser.numbers, initialiser.shape
    size = declaration.size or shape[0]
    require(size >= shape[0], f"{source.name}: {declaration.name} has {shape[0]:,} entries, but a size of {size:,}")
    if size > shape[0]:
        source.skip(f"the last {size - shape[0]:,} entries of {declaration.name} (not initialised)")
    words = [number for number in numbers if isinstance(number, int)]
    are_integers = len(words) == len(numbers)
    if are_integers and (declared := declared_table(words, source)):
        return [declared]
    if are_integers and len(shape) == 1:
        return [word_table(words, declaration.bits, source)]
    values: Any = np.array(numbers, complex if initialiser.is_complex else float).reshape(shape)
    bits = max(declaration.bits, needed_bits(words)) if are_integers and declaration.bits else 0
    if initialiser.holds_pairs:
        real, imag = (array_grid(np.atleast_2d(values[..., part])) for part in (0, 1))
        return complex_tables(real, imag, Declared(one_per_row=True, bits=bits))
    return [array_table(values, source.name, Declared(bits=bits))]


def _initialisers(text: FileText) -> Iterator[tuple[str, int, int]]:
    """Yield the text before each initialiser, and the offsets of its opening brace and of its statement's end."""
    position = count = 0
    while opening := _OPENING.search(text.content, position):
        count += 1
        require_few_variables(count, text.source)
        before = text.content[max(position, opening.start() - _DECLARATION_CHARACTERS) : opening.start()]
        end = text.content.find(";", opening.end())
        position = len(text.content) if end < 0 else end
        yield before, opening.end() - 1, position


def _count_words(text: FileText) -> int:
    """Return the number of words in all the initialisers, from their punctuation alone. An empty list counts as one."""
    words = 0
    for _, start, end in _initialisers(text):
        body = text.content[start:end].translate(_IGNORED)
        words += max(body.count(",") - body.count(",}") + 1, body.count("{") // _MAX_BRACE_DEPTH)
    return words


def _variables(text: FileText, source: Source) -> Iterator[Variable]:
    for before, start, end in _initialisers(text):
        declaration = _declaration(before)
        try:
            initialiser = _parse_initialiser(text, start, end)
        except InputError as error:
            yield Unreadable(declaration.name, str(error).removeprefix(f"{source.name}, "))
            continue
        shape = initialiser.shape[:-1] if initialiser.holds_pairs else initialiser.shape
        kind: NumberKind = "complex" if initialiser.holds_pairs or initialiser.is_complex else "real"
        yield Array(declaration.name, shape, kind, partial(_tables, initialiser, declaration, source))


def _read(source: Source) -> list[Table]:
    text = load_text(source, MAX_MEMORY_BYTES).without(_COMMENT)
    require_few_words(_count_words(text), source.name)
    return chosen_tables(source, join_iq_arrays(list(_variables(text, source)), source))


def _write(target: Target, quantised: Quantised) -> None:
    """Write the words as a flat C array.

    Hexadecimal words get an unsigned type, so that no compiler warns of narrowing.
    """
    encoding = quantised.layout.encoding
    is_decimal = encoding.radix == 10
    storage = next(bits for bits in (8, 16, 32, 64) if bits >= encoding.width)
    kind = f"int{storage}_t" if is_decimal and encoding.is_signed else f"uint{storage}_t"
    if is_decimal:
        words = [f"{word}{'' if encoding.is_signed else 'u'}" for word in quantised.words]
    else:
        words = [f"0x{digits}" for digits in quantised.digits()]
    name = "cazac_" + re.sub(r"\W", "_", target.path.stem, flags=re.ASCII)
    linkage = "static " if target.path.suffix.lower() in (".h", ".hpp") else ""
    lines = [
        f"/* {quantised.layout.comment()} */",
        "#include <stdint.h>\n",
        f"{linkage}const {kind} {name}[{len(words)}] = {{",
        *(f"    {', '.join(words[block])}," for block in block_slices(len(words), _WORDS_PER_LINE)),
        "};",
    ]
    target.write_lines(lines)


FORMAT = memory_format((".h", ".c", ".hpp", ".cpp"), _SIGNATURE, _read, _write, (10, 16), default_packing="interleaved")
