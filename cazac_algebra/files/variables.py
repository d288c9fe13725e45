"""Choosing one array from a file of named variables (MATLAB, Octave, HDF5, .npz or C), and reporting the rest."""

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
"""The most variables of a file that an error message lists, as when it asks the user to pick one with --variable."""

_MEMBER_SEPARATORS = (".", "(", "{", "/")
"""The characters that can follow a container's name in the name of a member: s.x, s(2).x, c{1} or group/x."""

_PART_FIELDS = (("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q"))

SPARSE = "a sparse matrix; save full() of it"

NumberKind = Literal["real", "complex", "logical"]


class Array(NamedTuple):
    """A numeric variable, which `load` reads only if it is chosen. `name` is its full path, such as rx.seq."""

    name: str
    shape: tuple[int, ...]
    kind: NumberKind
    load: Callable[[], list[Table]]


class Unreadable(NamedTuple):
    """A variable that cannot hold a sequence. `description` says what it is instead, such as "text"."""

    name: str
    description: str


class Container(NamedTuple):
    """A variable that holds others: a struct, a cell array or an HDF5 group.

    `members` lists them lazily. It is not called if --variable names something outside this container.
    """

    name: str
    description: str
    members: "Callable[[], Iterable[Variable]]"


Variable = Array | Unreadable | Container


def _parts_of(dtype: np.dtype[Any]) -> tuple[str, str] | None:
    """Return the names of the real and imaginary fields of a structured dtype, or None unless it has just those two."""
    fields = {name.lower(): name for name in dtype.names or ()}
    for real, imaginary in _PART_FIELDS:
        if set(fields) == {real, imaginary} and all(dtype[name].kind in "iuf" for name in fields.values()):
            return fields[real], fields[imaginary]
    return None


def kind_of(dtype: np.dtype[Any]) -> NumberKind | None:
    """Classify a dtype as "real", "complex" or "logical", or return None if it is not numeric.

    A structured dtype with just a real and an imaginary field counts as complex.
    """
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


def plain_numbers(values: NDArray[Any]) -> NDArray[Any]:
    """Convert a structured (real, imaginary) array to complex, and a boolean one to 0 and 1. Others are unchanged."""
    if parts := _parts_of(values.dtype):
        return complex_of(values[parts[0]], values[parts[1]])
    return values.astype(np.uint8) if values.dtype.kind == "b" else values


def cell_name(cell: str, index: int) -> str:
    """Return MATLAB's name for an element of a cell array, such as c{3}. `index` is column-major, and counts from 0."""
    return f"{cell}{{{index + 1}}}"


def field_name(struct: str, field: str, index: int = 0, count: int = 1) -> str:
    """Return MATLAB's name for a struct's field: s.x, or s(2).x for `index` 1 of a struct array of `count` elements."""
    return f"{struct}.{field}" if count == 1 else f"{struct}({index + 1}).{field}"


def _listing(described: Iterable[tuple[str, str]]) -> str:
    items = [f"{name} ({detail})" if detail else name for name, detail in islice(described, _MAX_LISTED + 1)]
    return ", ".join(items[:_MAX_LISTED]) + (" and more" if len(items) > _MAX_LISTED else "")


def choose_variable(candidates: Mapping[str, str], variable: str | None, source: str) -> str:
    """Return `variable`, or the only candidate if it is None. Otherwise raise an InputError that lists the choices.

    `candidates` maps each name to a short description for that list, such as its shape.
    """
    require(candidates, f"{source}: it holds no array of numbers")
    listing = _listing(candidates.items())
    if variable is not None:
        require(variable in candidates, f"{source}: it has no array {variable!r}; --variable can be {listing}")
        return variable
    require(len(candidates) == 1, f"{source}: it holds several arrays; pick one with --variable: {listing}")
    return next(iter(candidates))


def require_few_variables(count: int, source: str, depth: int = 0) -> None:
    """Raise InputError if a file has too many variables, fields and cells, or nests them too deeply."""
    require(depth <= MAX_NESTING, f"{source}: its variables are nested past the limit of {MAX_NESTING:,}")
    require(count <= MAX_VARIABLES, f"{source}: its variables are past the limit of {MAX_VARIABLES:,}; save one alone")


def _lies_in(name: str, container: str) -> bool:
    return name.startswith(container) and name.startswith(_MEMBER_SEPARATORS, len(container))


def _is_related(name: str, wanted: str | None) -> bool:
    return wanted is None or name == wanted or _lies_in(name, wanted) or _lies_in(wanted, name)


def _flattened(variables: Iterable[Variable], source: Source) -> list[Variable]:
    """Return a file's variables with structs, cell arrays and groups replaced by their members, recursively.

    If --variable is given, containers that are unrelated to that name are left unopened. A repeated name gets a suffix
    such as #2. Arrays of fewer than two numbers become `Unreadable`.
    """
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
    return variable.name, shape_text(variable.shape) if isinstance(variable, Array) else variable.description


def _grid_of(array: Array) -> Grid:
    """Load a variable and return its numbers as one matrix, from the default parse if there are several."""
    return next(array.load()[0].chunks)[0]


def _is_vector(array: Array) -> bool:
    return max(array.shape) == prod(array.shape)


def _require_total_size(arrays: list[Array], source: Source) -> None:
    """Raise InputError if the arrays together hold more numbers than a single array may."""
    require_numeric((sum(prod(array.shape) for array in arrays),), np.dtype(float), source.name)


def _are_settings(arrays: list[Array], beside: Array, source: Source) -> bool:
    """Return whether real arrays look like parameters, such as Zadoff-Chu roots, of the complex array `beside`.

    They do if all are vectors of integers, and their total length is less than that array's longest axis.
    """
    if not all(_is_vector(array) for array in arrays) or sum(max(a.shape) for a in arrays) >= max(beside.shape):
        return False
    _require_total_size(arrays, source)
    return all((grid.values == np.rint(grid.values)).all() for grid in map(_grid_of, arrays))


def _likely_arrays(arrays: list[Array], source: Source) -> list[Array]:
    """Return those of a file's arrays that may hold the sequences.

    Logical arrays are dropped if there are others. If just one array is complex, and the others are short vectors of
    integers, which look like its parameters, only the complex one is returned.
    """
    numeric = [array for array in arrays if array.kind != "logical"] or arrays
    real = [array for array in numeric if array.kind != "complex"]
    complex_ones = [array for array in numeric if array.kind == "complex"]
    if len(complex_ones) == 1 and real and _are_settings(real, complex_ones[0], source):
        return complex_ones
    return numeric


def _as_row(grid: Grid, number: int, name: str) -> Row:
    texts = None if grid.texts is None or None in grid.texts else grid.texts.ravel().tolist()
    return Row(number, grid.values.ravel().tolist(), name, float(grid.half_digit.max()), texts)


def _is_cell_of_vectors(name: str, arrays: list[Array]) -> bool:
    element = re.compile(re.escape(name) + r"\{\d+\}")
    return len(arrays) > 1 and all(element.fullmatch(array.name) and _is_vector(array) for array in arrays)


def _rows_of_cell(arrays: list[Array], source: Source) -> Table:
    _require_total_size(arrays, source)
    rows = [_as_row(_grid_of(array), number, array.name) for number, array in enumerate(arrays, 1)]
    return Table(chunks_of(rows), declared=Declared(one_per_row=True))


def _load_pair(real: Array, imag: Array, source: Source) -> list[Table]:
    return paired_tables(real.load(), imag.load(), (real.name, imag.name), source.name)


def join_iq_arrays(variables: list[Variable], source: Source) -> list[Variable]:
    """Replace pairs of real arrays, such as x_re and x_im, with one complex array, named x_re+x_im.

    An array joins at most one pair. Other variables are kept.
    """
    halves = {array.name: array for array in _arrays_of(variables) if array.kind == "real"}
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
    """Return the variable that --variable names, or its members; or all variables if the option is not given."""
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
    """Load the array that --variable names, or else the only likely one, and report the other variables as skipped.

    A cell array of vectors that is named gives one row for each vector. Raise InputError if the choice is ambiguous.
    """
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
        arrays, array = likely, likely[0]
        choices = dict(map(_described, arrays))
        if _is_cell_of_vectors(cell := array.name.rpartition("{")[0], arrays):
            choices[cell] = "all of them"
        choose_variable(choices, None, source.name)  # refuses the file if there are several
        dtype = np.dtype(complex if array.kind == "complex" else float)
        require_numeric(array.shape, dtype, f"{source.name}, {array.name}")
        tables = array.load()
    taken = {array.name for array in arrays}
    for name, description in map(_described, offered):
        if name not in taken:
            source.skip(f"{name} ({description})")
    return tables
