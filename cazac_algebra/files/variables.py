"""Choosing one array from a file that holds several, and naming what is left out."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import islice
from math import prod
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.errors import InputError, require
from ..core.limits import MAX_NESTING, MAX_VARIABLES
from .format import Source
from .grid import Declared, Grid, Row, Table, chunks_of, require_numeric, shape_text
from .iq_pairs import paired_names, paired_tables

_MAX_LISTED = 40
"""A message lists so many arrays, which is a few lines."""

_MEMBER_SEPARATORS = (".", "(", "{", "/")
"""What follows the name of a struct, a struct array, a cell or a group in the name of a member."""

_PART_FIELDS = (("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q"))

SPARSE = "a sparse matrix; save full() of it"

NumberKind = Literal["real", "complex", "logical"]


class Array(NamedTuple):
    """An array of numbers, which is loaded only if it is chosen. Its name is complete, as in rx.seq."""

    name: str
    shape: tuple[int, ...]
    kind: NumberKind
    load: Callable[[], list[Table]]


class Unreadable(NamedTuple):
    """A variable that holds no sequence. `what` says what it is, such as "text"."""

    name: str
    what: str


class Container(NamedTuple):
    """A struct, a cell or a group, which is opened only if it may hold what is wanted."""

    name: str
    what: str
    members: "Callable[[], Iterable[Variable]]"


Variable = Array | Unreadable | Container


def _parts_of(dtype: np.dtype[Any]) -> tuple[str, str] | None:
    """Return the fields of a record that are its real and imaginary parts, if that is all it has."""
    fields = {name.lower(): name for name in dtype.names or ()}
    for real, imaginary in _PART_FIELDS:
        if set(fields) == {real, imaginary} and all(dtype[name].kind in "iuf" for name in fields.values()):
            return fields[real], fields[imaginary]
    return None


def kind_of(dtype: np.dtype[Any]) -> NumberKind | None:
    """Return the kind of number that an array's type holds, if any."""
    if dtype.kind == "c" or _parts_of(dtype):
        return "complex"
    if dtype.kind == "b":
        return "logical"
    return "real" if dtype.kind in "iuf" else None


def complex_of(real: NDArray[Any], imaginary: NDArray[Any]) -> NDArray[np.complex128]:
    """Return complex numbers from their parts, without the arithmetic that would turn an infinity into a NaN."""
    values = np.empty(real.shape, np.complex128)
    with np.errstate(all="ignore"):
        values.real, values.imag = real, imaginary
    return values


def numbers_of(values: NDArray[Any]) -> NDArray[Any]:
    """Return an array of any type that has a `kind_of` as plain numbers."""
    if parts := _parts_of(values.dtype):
        return complex_of(values[parts[0]], values[parts[1]])
    return values.astype(np.uint8) if values.dtype.kind == "b" else values


def cell_name(cell: str, index: int) -> str:
    """Return MATLAB's name for an element of a cell array. The index counts down the columns, from 0."""
    return f"{cell}{{{index + 1}}}"


def field_name(struct: str, field: str, index: int = 0, count: int = 1) -> str:
    """Return MATLAB's name for a field of one of the `count` elements of a struct array."""
    return f"{struct}.{field}" if count == 1 else f"{struct}({index + 1}).{field}"


def _listing(described: Iterable[tuple[str, str]]) -> str:
    words = [f"{name} ({what})" if what else name for name, what in islice(described, _MAX_LISTED + 1)]
    return ", ".join(words[:_MAX_LISTED]) + (" and more" if len(words) > _MAX_LISTED else "")


def choose_variable(candidates: Mapping[str, str], variable: str | None, source: str) -> str:
    """Return the name asked for, or the only one. `candidates` maps each name to a word on its size."""
    require(candidates, f"{source}: it holds no array of numbers")
    listing = _listing(candidates.items())
    if variable is not None:
        require(variable in candidates, f"{source}: it has no array {variable!r}; --variable can be {listing}")
        return variable
    if len(candidates) > 1:
        raise InputError(f"{source}: it holds several arrays; pick one with --variable: {listing}")
    return next(iter(candidates))


def require_few_variables(count: int, source: str, depth: int = 0) -> None:
    """Refuse a file with too many variables, fields and cells, or with one that lies in too many others."""
    require(depth <= MAX_NESTING, f"{source}: its variables are nested past the limit of {MAX_NESTING}")
    require(count <= MAX_VARIABLES, f"{source}: its variables are past the limit of {MAX_VARIABLES:,}; save one alone")


def _lies_in(name: str, container: str) -> bool:
    return name.startswith(container) and name.startswith(_MEMBER_SEPARATORS, len(container))


def _is_related(name: str, wanted: str | None) -> bool:
    return wanted is None or name == wanted or _lies_in(name, wanted) or _lies_in(wanted, name)


def _flattened(variables: Iterable[Variable], source: Source) -> list[Variable]:
    """Put the members of containers in their place. A name that comes again gets a number."""
    seen: Counter[str] = Counter()
    visited = 0

    def walk(members: Iterable[Variable], depth: int) -> Iterator[Variable]:
        nonlocal visited
        for member in members:
            visited += 1
            require_few_variables(visited, source.name, depth)
            if isinstance(member, Container) and _is_related(member.name, source.variable):
                before = visited
                yield from walk(member.members(), depth + 1)
                if visited == before:
                    yield Unreadable(member.name, "empty")
                continue
            seen[member.name] += 1
            yield member._replace(name=f"{member.name}#{seen[member.name]}") if seen[member.name] > 1 else member

    return [_unless_too_small(variable) for variable in walk(variables, 0)]


def _unless_too_small(variable: Variable) -> Variable:
    if isinstance(variable, Array) and prod(variable.shape) < 2:
        return Unreadable(variable.name, "a single number" if prod(variable.shape) == 1 else "empty")
    return variable


def _described(variable: Variable) -> tuple[str, str]:
    return variable.name, shape_text(variable.shape) if isinstance(variable, Array) else variable.what


def _grid_of(array: Array) -> Grid:
    """Load an array, which its format gives as one grid."""
    return next(array.load()[0].chunks)[0]


def _loaded(array: Array, source: Source) -> list[Table]:
    kind = complex if array.kind == "complex" else float
    require_numeric(array.shape, np.dtype(kind), f"{source.name}, {array.name}")
    return array.load()


def _is_vector(array: Array) -> bool:
    return max(array.shape) == prod(array.shape)


def _require_total_size(arrays: list[Array], source: Source) -> None:
    """Refuse arrays that are past the limit of one when taken together."""
    require_numeric((sum(prod(array.shape) for array in arrays),), np.dtype(float), source.name)


def _are_settings(arrays: list[Array], beside: Array, source: Source) -> bool:
    """Say whether real arrays are only lists of whole numbers, such as roots, and all shorter than a complex one."""
    if not all(_is_vector(array) for array in arrays) or sum(max(a.shape) for a in arrays) >= max(beside.shape):
        return False
    _require_total_size(arrays, source)
    return all((grid.values == np.rint(grid.values)).all() for grid in map(_grid_of, arrays))


def _likely_arrays(arrays: list[Array], source: Source) -> list[Array]:
    """Leave out the arrays that plainly only accompany another."""
    numeric = [array for array in arrays if array.kind != "logical"] or arrays
    real = [array for array in numeric if array.kind != "complex"]
    complex_ones = [array for array in numeric if array.kind == "complex"]
    if len(complex_ones) == 1 and real and _are_settings(real, complex_ones[0], source):
        return complex_ones
    return numeric


def _as_row(grid: Grid, number: int, name: str) -> Row:
    texts = None if grid.texts is None or None in grid.texts else grid.texts.ravel().tolist()
    return Row(number, grid.values.ravel().tolist(), name, float(grid.printed.max()), texts)


def _is_cell_of_vectors(name: str, arrays: list[Array]) -> bool:
    element = re.compile(re.escape(name) + r"\{\d+\}")
    return len(arrays) > 1 and all(element.fullmatch(array.name) and _is_vector(array) for array in arrays)


def _whole_cell(arrays: list[Array]) -> dict[str, str]:
    """Offer the cell itself, if the arrays are all vectors in one."""
    name = arrays[0].name.rpartition("{")[0]
    return {name: "all of them"} if _is_cell_of_vectors(name, arrays) else {}


def _rows_of_cell(arrays: list[Array], source: Source) -> Table:
    _require_total_size(arrays, source)
    rows = [_as_row(_grid_of(array), number, array.name) for number, array in enumerate(arrays, 1)]
    return Table(chunks_of(rows), declared=Declared(rows=True))


def _load_pair(real: Array, imag: Array, source: Source) -> list[Table]:
    return paired_tables(real.load(), imag.load(), (real.name, imag.name), source.name)


def join_iq_arrays(variables: list[Variable], source: Source) -> list[Variable]:
    """Join arrays such as x_re and x_im into one, x_re+x_im. An array joins one pair at most, and the rest are kept."""
    halves = {
        variable.name: variable for variable in variables if isinstance(variable, Array) and variable.kind == "real"
    }
    pairs: dict[str, tuple[str, str]] = {}
    for half in halves:
        for pair in paired_names(half, is_hardware=True):
            if set(pair) <= halves.keys() - pairs.keys():
                pairs |= dict.fromkeys(pair, pair)
    joined: list[Variable] = []
    for variable in variables:
        names = pairs.get(variable.name) if halves.get(variable.name) is variable else None
        if names is None:
            joined.append(variable)
        elif variable.name == names[0]:
            real, imag = halves[names[0]], halves[names[1]]
            name = source.variable if source.variable in names else "+".join(names)
            joined.append(Array(name, real.shape, "complex", partial(_load_pair, real, imag, source)))
    return joined


def _requested(variables: list[Variable], source: Source) -> list[Variable]:
    """Return the variable that the user named, or its members; or all, if none was named."""
    wanted = source.variable
    if wanted is None:
        return variables
    found = [variable for variable in variables if variable.name == wanted]
    found = found or [variable for variable in variables if _lies_in(variable.name, wanted)]
    if not found:
        listing = _listing(_described(variable) for variable in variables if not isinstance(variable, Unreadable))
        raise InputError(f"{source.name}: it has no array {wanted!r}; --variable can be {listing or 'nothing'}")
    return found


def _arrays_of(variables: list[Variable]) -> list[Array]:
    return [variable for variable in variables if isinstance(variable, Array)]


def chosen_tables(source: Source, variables: Iterable[Variable]) -> list[Table]:
    """Return the numbers of the array that the user named, or of the only likely one. Name the rest as skipped."""
    members = _flattened(variables, source)
    offered = _requested(join_iq_arrays(members, source) if "+" in (source.variable or "") else members, source)
    likely = _likely_arrays(_arrays_of(offered), source)
    if len(likely) > 1 and len(paired := join_iq_arrays(offered, source)) < len(offered):
        offered, likely = paired, _likely_arrays(_arrays_of(paired), source)
    arrays = _arrays_of(offered)
    if not arrays:
        only = f", only {_listing(map(_described, offered))}" if offered else ""
        subject = "it" if source.variable is None else source.variable
        raise InputError(f"{source.name}: {subject} holds no array of numbers{only}")
    if source.variable is not None and _is_cell_of_vectors(source.variable, arrays):
        tables = [_rows_of_cell(arrays, source)]
    else:
        arrays = likely
        choose_variable(dict(map(_described, arrays)) | _whole_cell(arrays), None, source.name)
        tables = _loaded(arrays[0], source)
    taken = {array.name for array in arrays}
    for name, what in map(_described, offered):
        if name not in taken:
            source.skip(f"{name} ({what})")
    return tables
