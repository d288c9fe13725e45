"""What a search asks for: a test for each of some properties, and an order."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from math import inf
from typing import Any, get_args

from ..core.errors import InputError, require
from ..core.inputs.arguments import as_float, as_int
from ..families.structure.records import Kind
from .records import DESCRIPTIONS, FIGURES, Symmetry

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
