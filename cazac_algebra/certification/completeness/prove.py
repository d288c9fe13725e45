"""`prove`: proving that the catalogue's list of classes for a length is complete.

It chooses between two methods, called routes: counting all complex roots, and searching all phases exhaustively.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ...catalogue.catalogue import Catalogue
from ...checker.balls import Invalid
from ...checker.completeness.count import root_count
from ...checker.existence.number_fields import is_prime
from ...core.errors import InputError, require
from ...core.inputs.arguments import FilePath, check_arguments
from ...core.util.notebook import NotebookDisplay
from ...core.util.progress import Progress, silent
from ..records import ProofDocument, Route

DEFAULT_SECONDS = 1800.0

_MAX_TORUS_LENGTH = 10
"""The longest length that the exhaustive search of the torus of phases supports. It copies the checker's limit, since
importing that would load Numba.
"""


@dataclass(frozen=True)
class Completeness(NotebookDisplay):
    """The outcome of `prove`. It is true only if the verdict is "proved".

    Attributes:
        n: The length.
        verdict: proved or undecided.
        reason: What is proved and how, or why no proof was found.
        document: When proved, the JSON document that `verify` rechecks.
    """

    n: int
    verdict: Literal["proved", "undecided"]
    reason: str
    document: ProofDocument | None = field(default=None, repr=False, hash=False)

    def __bool__(self) -> bool:
        return self.verdict == "proved"


def _chosen_route(n: int, route: str) -> Route:
    require(route in ("auto", "count", "torus"), f"the route is auto, count or torus, not {route!r}")
    require(n >= 2, f"the length must be at least 2, not {n}")
    is_small = n <= _MAX_TORUS_LENGTH
    if route == "torus":
        require(is_small, f"the route torus reaches length {_MAX_TORUS_LENGTH}, not {n}")
        return "torus"
    if route == "auto" and is_small and not is_prime(n):
        return "torus"
    try:
        root_count(n)
    except Invalid as failure:
        if is_small:
            raise InputError(f"{failure}; use the route torus") from None
        raise InputError(f"no route reaches length {n}: {failure}; and torus stops at {_MAX_TORUS_LENGTH}") from None
    return "count"


@check_arguments
def prove(
    n: int,
    *,
    route: str = "auto",
    seconds: float = DEFAULT_SECONDS,
    seed: int = 0,
    checkpoint: FilePath | None = None,
    scheduler: str | None = None,
    catalogue: Catalogue | None = None,
    progress: Progress = silent,
) -> Completeness:
    """Prove that every CAZAC sequence of length n lies in a class of the catalogue.

    The route "count" finds every complex root, at a length where a theorem gives their number.
    The route "torus" shows that no box of phases holds any other solution. The proof is rechecked before it is
    returned, and a class that it turns up is stored in the catalogue's directory.

    Args:
        n: The length: 6, 10, 14 or a prime up to 19 for "count", or anything from 2 to 10 for "torus".
        route: count, torus, or auto: torus at 4, 6, 8, 9 and 10, and otherwise count.
        seconds: How long "count" may search.
        seed: Fixes the random paths of that search.
        checkpoint: A file in which an unfinished search is saved, and from which it resumes.
        scheduler: The address of a Dask scheduler to search on.
        catalogue: The classes that have labels; the shipped ones by default.
        progress: Called with the name of the task, the amount done and the total.

    Returns:
        The verdict, with the proof if there is one. It is true only then.

    Example:
        >>> result = prove(5)
        >>> result.verdict, result.document["classes"]
        ('proved', ['5.0.a', '5.0.b'])

    References:
        Haagerup, "Cyclic p-roots of prime length p and related complex Hadamard matrices", arXiv:0803.2629, gives the
        number of roots at a prime length. docs/counting.md derives it at lengths 6, 10 and 14.
    """
    chosen = _chosen_route(n, route)
    require(seconds > 0 and seed >= 0, "the time must be positive, and the seed not negative")
    catalogue = catalogue or Catalogue()
    from .root_search import RootSearch  # these load Numba, and `verify` imports this module without needing them
    from .routes import prove_by_count, prove_by_torus

    document: ProofDocument
    try:
        if chosen == "torus":
            document, reason = prove_by_torus(n, catalogue, progress)
        else:
            search = RootSearch(n, seed, None if checkpoint is None else Path(checkpoint))
            search.run(seconds, scheduler, progress)
            document, reason = prove_by_count(search, catalogue, progress)
    except Invalid as failure:
        return Completeness(n, "undecided", str(failure))
    return Completeness(n, "proved", reason, document)
