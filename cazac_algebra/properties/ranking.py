"""The classes that pass a search, in its order."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import compress
from typing import Any, NamedTuple, TypeVar

from ..catalogue.export import select_classes
from ..catalogue.holding import Overlay
from ..catalogue.labels import label_sort_key
from ..catalogue.shelf import chunked
from ..catalogue.store import Catalogue, overlay_of
from ..core.arrays import Complex
from ..core.errors import require
from ..core.util.progress import Progress, silent
from .images import attaining_images
from .query import Predicate, _build_filters, _normalise_name, sort_field
from .records import DESCRIPTIONS, FIGURES, Properties
from .table import PropertyColumns, properties_at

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
