"""What a search asks for: a test for each of some properties, and an order."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import compress
from math import inf
from typing import Any, NamedTuple, TypeVar, get_args

import numpy as np

from ..catalogue.catalogue import Catalogue, index_of_label, overlay_of
from ..catalogue.entry import Entry
from ..catalogue.export import select_classes
from ..catalogue.labels import label_sort_key, length_of
from ..catalogue.overlay import Overlay
from ..catalogue.storage.base import chunked
from ..core.arrays import Complex
from ..core.errors import InputError, require
from ..core.inputs.arguments import as_float, as_int, check_arguments
from ..core.util.notebook import Answers
from ..core.util.progress import Progress, silent
from ..families.structure.records import Kind
from .compute import attaining_member, best_images
from .records import DESCRIPTIONS, FIGURES, AttainedProperty, Properties, Symmetry
from .table import PropertyColumns, properties_at, properties_of, tabulated_parameters

Range = float | tuple[float | None, float | None] | str
"""A number, the two ends, or text such as "3", "3..8", "3.." or "..8"."""

Predicate = Callable[[Any], bool]

SORT_FIELDS = {
    "label": "label",
    "length": "n",
    "name": "names",
    "structure": "structure",
    "dimension": "dimension",
    "orbit-size": "orbit_size",
    "symmetries": "symmetries",
    "defect": "defect",
    "butson": "butson_order",
    "ambiguity": "ambiguity_peak",
    "lobe-ratio": "lobe_ratio_db",
    "merit-factor": "merit_factor",
    "papr": "papr_db",
}
"""Each option's name, and the field of `Properties` that it means."""

_COSTLY_FIELDS = ("butson_order", "ambiguity_peak", "lobe_ratio_db", "merit_factor", "papr_db", "defect")
"""These are tested last, and in this order, so that few of a user's classes need them worked out.

The first figure here that is wanted is also the default sort, as the help of `--sort` says.
"""

_ANY, _NONE = "any", "none"

_MAX_WHOLE_NAME_LENGTH = 2


def sort_field(sort: str) -> str:
    """Return the field that an option's name or a JSON key means."""
    spelt = sort.strip().lower()
    field = SORT_FIELDS.get(spelt.replace("_", "-"), spelt.replace("-", "_").replace("rho_db", "lobe_ratio_db"))
    require(
        field in SORT_FIELDS.values(),
        f"there is no property {sort!r:.60} to go by; choose from {', '.join(SORT_FIELDS)}",
    )
    return field


def _parse_bound(value: object, field: str, option: str) -> float:
    if isinstance(value, str):
        try:
            value = float(value)
        except ValueError:
            raise InputError(
                f"{option} must be a number, or a range such as 3..8, 3.. or ..8, not {value!r:.60}"
            ) from None
    return as_float(value, option) if field in FIGURES else as_int(value, option)


def _parse_range(given: Range, field: str) -> tuple[float, float]:
    """Return the ends of a range. One number is exact for a count, and for a figure it means that or better."""
    option = next(option for option, own in SORT_FIELDS.items() if own == field)
    pair: object = given
    if isinstance(given, str) and ".." in given:
        require("..." not in given, f"{option}: a range has two dots, as in 3..8, not {given!r:.60}")
        pair = [end.strip() or None for end in given.split("..", 1)]
    if not isinstance(pair, tuple | list):
        value = _parse_bound(given, field, option)
        if field not in FIGURES:
            return value, value
        return (value, inf) if DESCRIPTIONS[field].higher_is_better else (-inf, value)
    require(len(pair) == 2, f"{option} must be a number or a pair of ends, not {given!r:.60}")
    low = -inf if pair[0] is None else _parse_bound(pair[0], field, option)
    high = inf if pair[1] is None else _parse_bound(pair[1], field, option)
    require(low <= high, f"{option}: the range from {low:g} to {high:g} is empty")
    return low, high


def _range_filter(given: Range, field: str) -> Predicate:
    if field == "butson_order" and isinstance(given, str) and given.strip().isalpha():
        is_wanted = _parse_choice(given, (), "butson, unless it is a number or a range,") == _ANY
        return lambda value: (value is not None) == is_wanted
    low, high = _parse_range(given, field)
    return lambda value: value is not None and low <= value <= high


def _normalise_name(text: str) -> str:
    """Return a name without its case, accents, spaces and punctuation.

    >>> _normalise_name("Björck-Saffari") == _normalise_name("bjorck saffari")
    True
    """
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


def _name_filter(part: str) -> Predicate:
    """Any part of a name will do, except that one or two letters, such as P or C_a, must be the whole of it."""
    require(part.strip(), "name is empty")
    wanted = _normalise_name(part)
    if len(wanted) <= _MAX_WHOLE_NAME_LENGTH:
        return lambda names: any(name == part or (wanted and _normalise_name(name) == wanted) for name in names)
    return lambda names: any(wanted in _normalise_name(name) for name in names)


def _parse_choice(given: object, choices: Iterable[str], option: str) -> str:
    choices = [*choices, _ANY, _NONE]
    spelt = str(given).strip().lower().replace("_", "-")
    require(spelt in choices, f"{option} must be one of {', '.join(choices)}, not {given!r:.60}")
    return spelt


def _structure_filter(given: str) -> Predicate:
    kind = _parse_choice(given, get_args(Kind), "structure")
    if kind == _ANY:
        return lambda structure: structure is not None
    return lambda structure: (structure or _NONE) == kind


def _symmetry_filter(given: str | Iterable[str]) -> Predicate:
    """Every kind that is named must hold. Being its own dual is no move of the group, so any and none ignore it."""
    require(isinstance(given, Iterable), f"symmetry must be text or a list of it, not {given!r:.60}")
    items = [given] if isinstance(given, str) else given
    wanted = {_parse_choice(kind, get_args(Symmetry), "symmetry") for item in items for kind in str(item).split(",")}
    return lambda kinds: wanted <= {*kinds, _ANY if set(kinds) - {"self-dual"} else _NONE}


def _build_filters(wanted: Mapping[str, Any]) -> dict[str, Predicate]:
    """Return a test for each field of `Properties` that has a value other than None, in the order to apply them."""
    of_words: dict[str, Callable[[Any], Predicate]] = {
        "names": _name_filter,
        "structure": _structure_filter,
        "symmetry": _symmetry_filter,
    }
    fields = [*(field for field in wanted if field not in _COSTLY_FIELDS), *_COSTLY_FIELDS]
    return {
        field: of_words[field](given) if field in of_words else _range_filter(given, field)
        for field in fields
        if (given := wanted.get(field)) is not None
    }


# The sequence of a class that attains one of its properties.


def _attaining_members(holding: Overlay, numbers: Sequence[int], name: AttainedProperty) -> Complex:
    rows = []
    for number, entry in zip(numbers, holding.entries_at(numbers), strict=True):
        known = tabulated_parameters(holding, number, name) if entry.dimension else None
        rows.append(attaining_member(entry, name, known))
    return np.array(rows)


def attaining_images(holding: Overlay, numbers: Sequence[int], field: str) -> Complex:
    """Return for each of some classes a sequence that has its value of a field. Mostly the representative will do."""
    if field in FIGURES:
        return best_images(_attaining_members(holding, numbers, field), field)
    if field == "butson_order":
        return _attaining_members(holding, numbers, "butson_order")
    return np.array([entry.sequence for entry in holding.entries_at(numbers)])


# The classes that pass a search, in its order.


Item = TypeVar("Item")

_IMAGE_DEPENDENT = ("lobe_ratio_db", "merit_factor", "papr_db")
_HADAMARD_FIELDS = ("butson_order", "defect")
_HIGHEST_FIRST = {"symmetries", *(name for name, own in DESCRIPTIONS.items() if own.higher_is_better)}


class _Hit(NamedTuple):
    """A class that passed: its number in the holding of its length, and what sorts it, or None if it lacks that."""

    n: int
    number: int
    label: str
    value: Any


def _sort_value(field: str, value: Any) -> Any:
    if field == "names":
        return _normalise_name(value[0]) if value else None
    return label_sort_key(value) if field == "label" else value


def _filter_classes(holding: Overlay, numbers: list[int], tests: Mapping[str, Predicate], field: str) -> Iterator[_Hit]:
    columns = PropertyColumns(holding, numbers)
    for name, test in tests.items():
        passes = list(map(test, columns[name]))
        if not all(passes):
            columns = PropertyColumns(holding, list(compress(columns.numbers, passes)))
    for number, label, value in zip(columns.numbers, columns["label"], columns[field], strict=True):
        yield _Hit(holding.n, number, label, _sort_value(field, value))


def _doubtful_families(chunks: Iterable[tuple[Overlay, list[int]]], tests: Mapping[str, Predicate]) -> list[str]:
    others = {name: test for name, test in tests.items() if name not in _HADAMARD_FIELDS}
    if len(others) == len(tests):
        return []
    labels: set[str] = set()
    for holding, numbers in chunks:
        families = sorted(set(holding.families()).intersection(numbers))
        nearly, fully = (
            {hit.label for hit in _filter_classes(holding, families, own, "label")} for own in (others, tests)
        )
        labels |= nearly - fully
    return sorted(labels, key=label_sort_key)


def _sort_hits(hits: Iterable[_Hit], highest_first: bool) -> list[_Hit]:
    """Ties are in the order of the labels, and classes with no value come last."""
    by_label = sorted(set(hits), key=lambda hit: label_sort_key(hit.label))
    valued = sorted(
        (hit for hit in by_label if hit.value is not None), key=lambda hit: hit.value, reverse=highest_first
    )
    return valued + [hit for hit in by_label if hit.value is None]


class Ranking:
    """Searches the lengths and labels in `among`, or all. `wanted` gives a value or a range for fields of `Properties`.

    Fields that are not wanted are worked out only when they are read.

    Attributes:
        field: What the classes are sorted by: unless it is given, the first figure that is tested, or else the label.
        figures: Those that are wanted or sorted by, and in which the sequences of one class may differ.
        has_family: Whether any of the classes is one.
        doubtful_families: Those that fail for their Butson order or defect alone, which some members exceed.
        passed: How many pass, whatever the limit.
        is_complete: Whether the list of every length that was searched is proved complete.
    """

    def __init__(
        self,
        catalogue: Catalogue,
        among: Sequence[str],
        wanted: Mapping[str, object],
        sort: str | None = None,
        reverse: bool = False,
        limit: int | None = None,
        progress: Progress = silent,
    ) -> None:
        require(limit is None or limit >= 1, f"the limit must be at least 1, not {limit}")
        tests = _build_filters(wanted)
        self.field = next((name for name in tests if name in FIGURES), "label") if sort is None else sort_field(sort)
        if "n" in tests and not among:
            among = [str(n) for n in catalogue.lengths() if tests["n"](n)]
            require(among, f"the catalogue has no length {wanted['n']}; `cazac catalogue list` shows its lengths")
        chunks = list(select_classes(catalogue, among))
        hits: list[_Hit] = []
        done, total = 0, sum(len(numbers) for _, numbers in chunks)
        for holding, numbers in chunks:
            hits += _filter_classes(holding, numbers, tests, self.field)
            done += len(numbers)
            progress("Searching", done, total)
        hits = _sort_hits(hits, highest_first=(self.field in _HIGHEST_FIRST) != reverse)
        self._catalogue, self._hits, self.passed = catalogue, hits[:limit], len(hits)
        self.figures = [name for name in _IMAGE_DEPENDENT if name in tests or name == self.field]
        self.has_family = any(label_sort_key(hit.label)[1] for hit in self._hits)
        self.doubtful_families = _doubtful_families(chunks, tests)
        self.is_complete = all(catalogue.completeness(n) == "proved" for n in {holding.n for holding, _ in chunks})

    def __len__(self) -> int:
        return len(self._hits)

    def _each(
        self, read: Callable[[Overlay, list[int]], Iterable[Item]], hits: list[_Hit], progress: Progress
    ) -> Iterator[Item]:
        """Yield what `read` gives for each class in turn, though it takes many of one length at a time."""
        done = 0
        for some in chunked(hits):
            items = {
                n: iter(read(overlay_of(self._catalogue, n), [hit.number for hit in some if hit.n == n]))
                for n in {hit.n for hit in some}
            }
            yield from (next(items[hit.n]) for hit in some)
            done += len(some)
            progress("Working out the classes", done, len(hits))

    def labels(self) -> list[str]:
        """Return the label of each class."""
        return [hit.label for hit in self._hits]

    def properties(self, most: int | None = None, progress: Progress = silent) -> Iterator[Properties]:
        """Yield the properties of each class, or of so many."""
        return self._each(properties_at, self._hits[:most], progress)

    def images(self, progress: Progress = silent) -> Iterator[Complex]:
        """Yield the sequence of each class that attains what they are sorted by."""
        return self._each(partial(attaining_images, field=self.field), self._hits, progress)


# Asking the catalogue for a class's properties, for the classes that have some, and for the best sequence.


def _label_of(given: str | Entry | Properties) -> str:
    label: str | None = getattr(given, "label", given)  # type: ignore[arg-type]
    if not label:
        raise InputError("it has no label; `check` measures any sequence, and `add_classes` files its class")
    return label


@check_arguments
def class_properties(label: str | Entry | Properties, *, catalogue: Catalogue | None = None) -> Properties:
    """Return what a class is chosen by. `check` gives the figures of one sequence.

    Args:
        label: A label such as 8.0.c, or anything that has one, such as an entry or a verdict.
        catalogue: The classes that have labels; the shipped ones by default.

    Returns:
        Its invariants, and the best figures over its orbit.

    Example:
        >>> [class_properties(label).defect for label in ("8.0.a", "8.0.b", "8.0.c")]
        [5, 0, 0]
    """
    return properties_of(catalogue or Catalogue(), _label_of(label))


@check_arguments
def best_image(label: str | Entry | Properties, figure: str, *, catalogue: Catalogue | None = None) -> Complex:
    """Return the sequence of a class that attains one of its properties. Different ones attain different figures.

    Args:
        label: A label such as 8.0.c, or anything that has one, such as a result of `search_catalogue`.
        figure: "merit_factor", "lobe_ratio_db", "papr_db", "ambiguity_peak" or "butson_order". Any other name that
            `search_catalogue` sorts by gives the representative.
        catalogue: The classes that have labels; the shipped ones by default.

    Returns:
        Its entries, the first one 1.

    Example:
        >>> from cazac_algebra import merit_factor
        >>> round(float(merit_factor(best_image("9.0.b", "merit_factor"))), 2)
        14.74
    """
    catalogue, name = catalogue or Catalogue(), _label_of(label)
    holding, number = overlay_of(catalogue, length_of(name)), index_of_label(catalogue, name)
    image: Complex = attaining_images(holding, [number], sort_field(figure))[0]
    return image


@check_arguments
def search_catalogue(
    length: Range | None = None,
    *,
    name: str | None = None,
    structure: str | None = None,
    symmetry: str | Iterable[str] | None = None,
    symmetries: Range | None = None,
    dimension: Range | None = None,
    orbit_size: Range | None = None,
    butson_order: Range | None = None,
    ambiguity_peak: Range | None = None,
    lobe_ratio_db: Range | None = None,
    merit_factor: Range | None = None,
    papr_db: Range | None = None,
    defect: Range | None = None,
    sort: str | None = None,
    reverse: bool = False,
    limit: int | None = None,
    catalogue: Catalogue | None = None,
    progress: Progress = silent,
) -> Answers[Properties]:
    """Return the classes that have every property that is asked for, the best first.

    A range is a pair of ends, either of which may be None, or text such as "3..8". One number is exact for a count,
    and for a figure it means that or better.

    Args:
        length: A range.
        name: A part of one of its names. Case, accents and punctuation do not count.
        structure: interleaved, product, two-valued, cyclotomic, any or none.
        symmetry: One or more of reversal, conjugate-reversal, conjugation, translation, decimation and self-dual; or
            any or none.
        symmetries: A range for the order of the stabiliser.
        dimension: A range.
        orbit_size: A range.
        butson_order: A range, or any or none.
        ambiguity_peak: A range.
        lobe_ratio_db: A range for the best over the orbit.
        merit_factor: A range for the best over the orbit.
        papr_db: A range for the best over the orbit.
        defect: A range.
        sort: One of those names but `symmetry`, or "label". By default the first of the four figures that is given.
        reverse: Put the worst first.
        limit: Return no more than this many.
        catalogue: The classes that have labels; the shipped ones by default.
        progress: Told what is being done, how much is done, and the total.

    Returns:
        A list of their properties. `best_image` gives the sequence that attains a figure.

    Example:
        >>> [found.label for found in search_catalogue(8, defect=0, sort="merit_factor")]
        ['8.0.b', '8.0.c']
    """
    wanted = {
        "n": length,
        "names": name,
        "structure": structure,
        "symmetry": symmetry,
        "symmetries": symmetries,
        "dimension": dimension,
        "orbit_size": orbit_size,
        "butson_order": butson_order,
        "ambiguity_peak": ambiguity_peak,
        "lobe_ratio_db": lobe_ratio_db,
        "merit_factor": merit_factor,
        "papr_db": papr_db,
        "defect": defect,
    }
    return Answers(
        Ranking(catalogue or Catalogue(), [], wanted, sort, reverse, limit, progress).properties(None, progress)
    )
