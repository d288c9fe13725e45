"""The registry of published constructions, and `construct`, which builds a sequence from one by name."""

import inspect
import unicodedata
from collections.abc import Mapping
from functools import cache, lru_cache
from importlib import import_module
from typing import Any

from ..core.arrays import Complex
from ..core.errors import InputError, require
from ..core.inputs.arguments import check_arguments
from . import constructions as folder
from .construction import Construction, Formula
from .structure.rebuild import rebuild, require_length


@cache
def constructions() -> tuple[Construction, ...]:
    """Import every file in constructions/, and return their constructions by rank, the most specific first."""
    modules = (import_module(f"{folder.__name__}.{name}") for name in folder.module_names())
    return tuple(sorted((c for module in modules for c in module.CONSTRUCTIONS), key=lambda c: c.rank))


@lru_cache(maxsize=64)
def construction_named(family: str) -> Construction:
    """Return the construction with this name or alias, ignoring case and accents. Raise InputError if there is none."""
    name = unicodedata.normalize("NFKD", family).encode("ascii", "ignore").decode().lower()
    name = name.replace("_", "-").replace(" ", "-")
    found = [c for c in constructions() if name in (c.name, *c.aliases)]
    require(found, f"unknown family {family!r}; choose from {', '.join(c.name for c in constructions())}")
    return found[0]


def title(formula: Formula) -> str:
    """Return the display name of a formula's construction, such as "Zadoff-Chu"."""
    return construction_named(formula["family"]).title


def build(formula: Formula, n: int) -> Complex:
    """Return the sequence of length n that a formula (a construction's name and settings) describes."""
    settings = {key: value for key, value in formula.items() if key != "family"}
    return construction_named(formula["family"]).build(n, **settings)


def _build_checked(family: object, n: int | None, settings: Mapping[str, Any]) -> Complex:
    """Build a construction from a user's arguments, after checking its name, the length and the settings' names."""
    if not isinstance(family, str):
        raise InputError(f"family must be text, or a verdict's construction or structure, not {family!r:.60}")
    construction = construction_named(family)
    if n is None:
        raise InputError(f"{construction.name} needs a length n")
    require_length(n)
    accepted = list(inspect.signature(construction.build).parameters)[1:]
    for key in settings:
        takes = ", ".join(accepted) or "only the length"
        require(key in accepted, f"{construction.name} has no {key}; it takes {takes}")
    return construction.build(n, **settings)


@check_arguments
def construct(family: str | Mapping[str, Any] | None = None, n: int | None = None, **parameters: Any) -> Complex:
    """Return a member of a published family, such as Zadoff-Chu's x(k) = exp(−πi u k(k + n mod 2)/n).

    docs/constructions.md has every formula. A verdict's `construction` or `structure` rebuilds its row up to
    rotation, whether it is passed whole or as keywords.

    Args:
        family: A name such as zadoff-chu, frank, mow, golomb, interleaved or product; or a verdict's `construction`
            or `structure`.
        n: The length. A structure holds its own.
        **parameters: The family's settings, such as `root`, `weights` (in turns) or `parts` (labels or sequences).

    Returns:
        The n complex entries.

    Example:
        >>> construct("frank", 4).real.round()
        array([ 1.,  1.,  1., -1.])
        >>> construct("product", 42, parts=["6.0.b", "7.0.b"]).shape
        (42,)

    References:
        Amis, Boutillon and Boutillon, arXiv:2509.05097, Table I, for the Zadoff-Chu, Popović, Wiener, P4 and Björck
        formulas. docs/constructions.md gives the source of each of the others.
    """
    if family is None and "kind" in parameters:
        return rebuild(parameters, n)
    if not isinstance(family, Mapping):
        return _build_checked(family, n, parameters)
    require(not parameters, f"a record holds all its settings, so {', '.join(parameters)} cannot be given beside it")
    if "family" not in family:
        return rebuild(family, n)
    return _build_checked(family["family"], n, {key: value for key, value in family.items() if key != "family"})
