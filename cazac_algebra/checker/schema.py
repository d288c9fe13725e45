"""Reading JSON that can mean only one thing, and the shapes of a catalogue file's header and entries.

A look-up in the catalogue comes through here, so this file loads neither NumPy nor FLINT. Its errors are ValueErrors.
"""

import json
import re
from collections import Counter
from collections.abc import Collection
from math import isfinite
from typing import Any

Schema = Any
"""`bool`, `int`, `float`, `str` or `Numeral`; a set of words; a list of one shape; a dictionary of shapes, where a key
that ends in "?" may be absent; or a pair (shape, None) for a value that may be null. An integer is a `float` too, and
no Boolean is either."""

MAX_CHARACTERS = 250_000
"""The longest number that is read: more than the digits of any certificate."""

_NUMERAL = re.compile(r"-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]{1,3})?|-?[0-9]{1,400}/[1-9][0-9]{0,400}")
"""Three digits of exponent cover every double, and keep a few characters from standing for a vast number."""


class Numeral:
    """The shape of an exact number: a string that holds a decimal or a fraction."""


class CatalogueFault(Exception):
    """Marks an error in reading the catalogue that a document is checked against. The document is not at fault."""


_TYPE_NAMES = {
    bool: "true or false",
    int: "an integer",
    float: "a finite number",
    str: "text",
    Numeral: f"a decimal or a fraction, as text of up to {MAX_CHARACTERS:,} characters with an exponent below 1,000",
}

TEMPLATE = {"offsets": [Numeral], "directions": [[int]]}
FIELD = {"polynomial": [Numeral], "root": [Numeral], "numerators": [[Numeral]], "modulation": int}

_HOLDOUT = {"seed": int, "solutions": int, "labelled": int}
_RUN = {
    "seed": int,
    "command": str,
    "starts": int,
    "solutions": int,
    "discovery": [[int]],
    "unseen_share": float,
    "unseen_classes": float,
    "unproved": int,
    "holdout?": _HOLDOUT,
}
HEADER = {"format": {"cazac-catalogue"}, "version": int, "n": int, "entries": int, "runs?": [_RUN]}

_STRUCTURE: dict[str, Schema] = {
    "kind": {"interleaved", "product", "two-valued", "cyclotomic"},
    "n": int,
    "residues?": [int],
    "weights?": [float],
    "difference_set?": [int],
    "modulation?": int,
    "index?": int,
    "centre?": int,
    "phases?": [float],
}
_PART = {
    "n": int,
    "status": {"known", "new", "undecided"},
    "label": (str, None),
    "names": [str],
    "dimension": int,
    "structure": (_STRUCTURE, None),
    "phases": [float],
}
_STRUCTURE["parts?"] = [_PART]

ENTRY = {
    "label": str,
    "key": (float, None),
    "names": [str],
    "dimension": int,
    "orbit_size": (int, None),
    "stabiliser": [[int]],
    "dual": (str, None),
    "lobe_ratio_db": float,
    "proof": str,
    "representative": [float],
    "template?": (TEMPLATE, None),
    "exact?": (FIELD, None),
    "degree_above?": (int, None),
    "structure?": (_STRUCTURE, None),
}

UNPROVED_KEYS = ("runs", "names", "status", "degree_above")
"""These keys, at any depth, tell of a search or of the literature. They have a shape, and nothing proves them."""


def _unique_key_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        ((repeated, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the key {repeated!r:.40} appears twice in one object")
    return record


def _reject_constant(name: str) -> None:
    raise ValueError(f"{name} is not a JSON number")


def parse_json(data: bytes) -> Any:
    """Parse JSON. A repeated key is refused, since a reader would see one value and the checker another."""
    return json.loads(data, object_pairs_hook=_unique_key_object, parse_constant=_reject_constant)


def is_numeral(value: object) -> bool:
    """Say whether a value is an exact number of bounded size."""
    return isinstance(value, str) and len(value) <= MAX_CHARACTERS and _NUMERAL.fullmatch(value) is not None


def _is_scalar(value: Any, kind: type) -> bool:
    if kind is Numeral:
        return is_numeral(value)
    if kind is float:
        return type(value) in (int, float) and isfinite(value)
    return type(value) is kind


def _all_of_type(values: list[Any], kind: Schema) -> bool:
    """Say whether every item is of just this type, and finite. It spares most lists being gone through."""
    return all(type(value) is kind for value in values) and (kind is not float or isfinite(sum(values)))


def check_schema(value: Any, shape: Schema, place: str, *, other_keys: bool = False) -> None:
    """Raise ValueError unless a JSON value has a shape. `other_keys` lets an object have keys that its shape lacks."""
    if type(value) is shape and shape is not float:  # the usual case, at speed
        return
    if isinstance(shape, tuple):
        if value is not None:
            check_schema(value, shape[0], place, other_keys=other_keys)
    elif isinstance(shape, dict):
        _check_object(value, shape, place, other_keys)
    elif isinstance(shape, list):
        if not isinstance(value, list):
            raise ValueError(f"{place} must be a list")
        (kind,) = shape
        if not _all_of_type(value, kind):
            for index, item in enumerate(value):
                check_schema(item, kind, f"{place}[{index}]", other_keys=other_keys)
    elif isinstance(shape, set):
        if not (isinstance(value, str) and value in shape):
            raise ValueError(f"{place} must be {' or '.join(sorted(shape))}")
    elif not _is_scalar(value, shape):
        raise ValueError(f"{place} must be {_TYPE_NAMES[shape]}")


def _check_object(value: Any, shape: dict[str, Schema], place: str, other_keys: bool) -> None:
    if not isinstance(value, dict):
        raise ValueError(f"{place} must be an object")
    for name, inner in shape.items():
        key = name.removesuffix("?")
        if key in value:
            check_schema(value[key], inner, f"{place}.{key}", other_keys=other_keys)
        elif key == name:
            raise ValueError(f"{place} has no {key}")
    if not other_keys and (extra := value.keys() - {name.removesuffix("?") for name in shape}):
        raise ValueError(f"{place} has a key that nothing checks: {next(iter(extra))!r:.40}")


def header_matches(header: Any, n: int, entries: int, distinct_labels: int) -> bool:
    """Say whether a header is that of length n and of so many entries, of which no two share a label."""
    return bool(header["n"] == n and header["entries"] == entries == distinct_labels)


def is_complete(labels: Collection[str], proved: Collection[str] | None) -> bool:
    """Say whether a length's classes are exactly the `classes` of its proof of completeness, if it has one."""
    return proved is not None and sorted(labels) == sorted(proved)
