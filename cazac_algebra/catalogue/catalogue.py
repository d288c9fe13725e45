"""The shipped catalogue, with a user's directory laid over it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from ..checker.schema import is_complete, parse_json
from ..core.errors import InputError, require
from ..core.inputs.arguments import FilePath, check_arguments
from ..core.util.notebook import html_table, results_table
from ..core.util.text import is_label
from .entry import Entry, EntrySummary
from .labels import length_of
from .overlay import Overlay
from .storage.base import Run
from .storage.directory import backends_in, lengths_in, refuse_misnamed

Coverage = Literal["proved", "observed"]

_PACKAGED = Path(__file__).parent / "data"
SHIPPED = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "catalogue"
_CLASSES_PATTERN = re.compile(rb'"classes":\s*(\[[^]]*\])')

_HEAD_BYTES = 2**16
"""A proof lists its classes before its roots, so this much of it holds them."""

_MAX_EAGER_CLASSES, _MAX_PREFETCHED_ROWS = 10_000, 250_000
"""`length` reads so few classes at once, and so many from a database, which may be gone when they are wanted. More
would take gigabytes."""


def proof_path(n: int) -> Path:
    """Return where the completeness proof of length n ships, if there is one."""
    return SHIPPED / "proofs" / f"{n:03}.json"


@lru_cache
def _read_proof_classes(path: Path, modified: int) -> tuple[str, ...]:
    """Return the `classes` of a proof as it was at a time. The rest, which may be megabytes, is left unread."""
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
            match = _CLASSES_PATTERN.search(head) or _CLASSES_PATTERN.search(head + file.read())
        if match is None:
            raise ValueError("it lists no classes")
        return tuple(map(str, parse_json(match[1])))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: the proof is damaged: {error}") from None


@dataclass(frozen=True)
class Length:
    """What a catalogue holds for one length.

    Attributes:
        n: The length.
        completeness: "proved", or else "observed", and then the counts are lower bounds.
        isolated_sequences: The sum of the orbit sizes.
        classes: The entries, in the order of their labels. Those of a large length are read when first asked for.
        runs: The explorations that found them, as JSON holds them.
    """

    n: int
    completeness: Coverage
    isolated_sequences: int
    classes: tuple[Entry, ...] = field(repr=False)
    runs: tuple[Run, ...] = field(repr=False, hash=False)

    if not TYPE_CHECKING:  # a type checker would take any name for an attribute

        def __getattr__(self, name: str) -> tuple[Entry, ...]:
            if name != "classes" or "_entries" not in vars(self):
                raise AttributeError(f"'Length' object has no attribute {name!r}")
            vars(self)["classes"] = tuple(self._entries())
            return self.classes

    def _as_sequences_(self) -> object:
        return self.classes

    def _repr_html_(self) -> str:
        return results_table(self.classes, f"Length {self.n}: {self.completeness}")


class Catalogue:
    """The classes that have labels. A length is read when it is asked for.

    `catalogue[label]` is an `Entry`, and `label in catalogue` says whether there is one. Iterating gives every
    entry, by length and then by label, and `len` counts them.

    Args:
        directory: A user's catalogue, to lay over the shipped one.
        shipped: False leaves the shipped catalogue out.

    Example:
        >>> catalogue = Catalogue()
        >>> catalogue["8.0.a"].orbit_size, "8.0.z" in catalogue, next(iter(catalogue)).label
        (128, False, '2.0.a')
    """

    @check_arguments
    def __init__(self, directory: FilePath | None = None, *, shipped: bool = True) -> None:
        self.directory = None if directory is None else Path(directory)
        require(self.directory is None or self.directory.is_dir(), f"{directory}: there is no such catalogue folder")
        self._shipped = shipped
        self._folders = [SHIPPED.resolve()] if shipped else []
        if self.directory and self.directory.resolve() not in self._folders:
            refuse_misnamed(self.directory)
            self._folders.append(self.directory.resolve())
        self._holdings: dict[int, Overlay] = {}

    def reloaded(self) -> "Catalogue":
        """Return a catalogue of the same directories.

        Returns:
            One that sees what has been filed since this one read a length.

        Example:
            >>> Catalogue().reloaded()
            Catalogue()
        """
        return Catalogue(self.directory, shipped=self._shipped)

    def lengths(self) -> list[int]:
        """Return the lengths that have a file.

        Returns:
            The lengths, in increasing order.

        Example:
            >>> Catalogue().lengths()[:3]
            [2, 3, 4]
        """
        return sorted({n for folder in self._folders for n in lengths_in(folder)})

    @check_arguments
    def completeness(self, n: int) -> Coverage:
        """Say whether the list for a length is known to be complete.

        Args:
            n: The length.

        Returns:
            "proved" when a proof ships whose classes are exactly the catalogue's, and "observed" otherwise.

        Example:
            >>> Catalogue().completeness(8), Catalogue().completeness(23)
            ('proved', 'observed')
        """
        proved = proved_classes(self, n)
        return "proved" if proved is not None and is_complete(labels_of(self, n), proved) else "observed"

    @check_arguments
    def length(self, n: int) -> Length:
        """Return everything about one length.

        Args:
            n: A length that the catalogue has.

        Returns:
            Its classes and counts.

        Example:
            >>> Catalogue().length(7)
            Length(n=7, completeness='proved', isolated_sequences=532)
        """
        holding = require_overlay(self, n)
        completeness, sequences = self.completeness(n), holding.sequence_count()
        if holding.stored <= _MAX_EAGER_CLASSES:
            return Length(n, completeness, sequences, tuple(holding.entries()), holding.runs())
        length = object.__new__(Length)  # which has no `classes` as yet
        vars(length).update(n=n, completeness=completeness, isolated_sequences=sequences, runs=holding.runs())
        vars(length)["_entries"] = holding.deferred(_MAX_PREFETCHED_ROWS)
        return length

    def __getitem__(self, label: str) -> Entry:
        return overlay_of(self, length_of(label)).entries_at([index_of_label(self, label)])[0]

    def __contains__(self, item: object) -> bool:
        label = item.label if isinstance(item, Entry) else item
        if not isinstance(label, str) or not is_label(label):
            return False
        return overlay_of(self, length_of(label)).resolved(label) is not None

    def __iter__(self) -> Iterator[Entry]:
        return (entry for n in self.lengths() for entry in overlay_of(self, n).entries())

    def __len__(self) -> int:
        return sum(len(overlay_of(self, n)) for n in self.lengths())

    def __bool__(self) -> bool:
        """A catalogue with no entries is still a catalogue, so `catalogue or Catalogue()` keeps it."""
        return True

    def __repr__(self) -> str:
        arguments = [repr(str(self.directory))] if self.directory else []
        if not self._shipped:
            arguments.append("shipped=False")
        return f"Catalogue({', '.join(arguments)})"

    def _repr_html_(self) -> str:
        rows = ([n, self.completeness(n), len(overlay_of(self, n))] for n in self.lengths())
        return html_table(["n", "completeness", "classes"], rows, repr(self))


def overlay_of(catalogue: Catalogue, n: int) -> Overlay:
    """Return what a catalogue has for a length, which may be nothing."""
    if n not in catalogue._holdings:
        catalogue._holdings[n] = Overlay(
            n, [shelf for folder in catalogue._folders for shelf in backends_in(folder, n)]
        )
    return catalogue._holdings[n]


def require_overlay(catalogue: Catalogue, n: int) -> Overlay:
    """Return the same, or refuse a length that has no file."""
    holding = overlay_of(catalogue, n)
    require(holding.shelves, f"the catalogue has no length {n}; `cazac explore {n}` builds one")
    return holding


def shipped_overlay(holding: Overlay) -> Overlay:
    """Return the shelves that ship, which come first. A label does not tell: a user's folder may hold any."""
    folder = SHIPPED.resolve()
    return Overlay(holding.n, list(takewhile(lambda shelf: shelf.path.parent == folder, holding.shelves)))


def index_of_label(catalogue: Catalogue, label: str) -> int:
    """Return the number of a label in the holding of its length, or refuse it."""
    n = length_of(label)
    if (number := overlay_of(catalogue, n).resolved(label)) is None:
        raise InputError(f"{label} is not in the catalogue; `cazac catalogue list {n}` shows the labels of its length")
    return number


def proved_classes(catalogue: Catalogue, n: int) -> tuple[str, ...] | None:
    """Return the labels that a shipped proof shows to hold every sequence of length n. None if there is no proof."""
    path = proof_path(n)
    return _read_proof_classes(path, path.stat().st_mtime_ns) if catalogue._shipped and path.is_file() else None


def excluded_labels(catalogue: Catalogue, n: int) -> list[str]:
    """Return the classes of a length for which its proof of completeness leaves no room."""
    proved = proved_classes(catalogue, n)
    return [] if proved is None else [label for label in labels_of(catalogue, n) if label not in proved]


def labels_of(catalogue: Catalogue, n: int) -> list[str]:
    """Return the label of each class of a length. A user's class that also ships counts once."""
    return list(overlay_of(catalogue, n).labels())


# A length in figures, without reading its classes into memory.


class LengthSummary(NamedTuple):
    """What a `Length` says, with a `holding` that gives the classes some at a time."""

    n: int
    completeness: Coverage
    isolated_classes: int
    isolated_sequences: int
    families: list[EntrySummary]
    runs: tuple[Run, ...]
    holding: Overlay


def summarise_length(catalogue: Catalogue, n: int) -> LengthSummary:
    """Count a length that the catalogue has."""
    holding = require_overlay(catalogue, n)
    families = holding.briefs_at(holding.families())
    isolated, sequences = len(holding) - len(families), holding.sequence_count()
    return LengthSummary(n, catalogue.completeness(n), isolated, sequences, families, holding.runs(), holding)
