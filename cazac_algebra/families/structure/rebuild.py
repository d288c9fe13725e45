"""Building a sequence from its parts, or from the JSON record of its structure.

The arguments come from users, so all are validated. Any that would give a sequence that is not CAZAC raise InputError.
"""

from collections.abc import Iterable, Iterator, Mapping, Set
from itertools import combinations
from math import gcd, prod
from typing import Any

import numpy as np

from ...core.arrays import Complex, Ints, Real, distance, from_phases, rotated_onto, to_unit_circle
from ...core.equations import discrepancy_parts
from ...core.errors import InputError, require
from ...core.inputs.arguments import as_float_list, as_int
from ...core.inputs.batch import in_input_order
from ...core.inputs.coerce import as_batches, as_single_batch
from ...core.inputs.containers import LabelResolver
from ...core.inputs.precision import allowed_discrepancy, default_tolerance, rescale
from ...core.integers import is_prime
from ...core.limits import MAX_LENGTH, MAX_REFINED_LENGTH
from ...core.refine import refine_phases
from ...core.tolerances import FAST_TARGET, ROUNDING_PER_ENTRY
from ...core.util.text import is_label
from .cyclotomic import Cyclotomic, refine_cyclotomic
from .interleaving import Interleaving
from .product import Product
from .two_valued import TwoValued, is_hadamard_set

_MAX_PHASE_CORRECTION = 0.01
"""The furthest, in radians, that refinement may move the phases that a user gives for a cyclotomic sequence.

It allows for phases that were rounded to two decimals. If no exact solution is this near, the phases are kept as given,
and are refused unless they are nearly CAZAC.
"""

_REQUIRED_KEYS = {
    "interleaved": ("parts", "residues", "weights"),
    "product": ("parts",),
    "two-valued": ("difference_set", "modulation"),
    "cyclotomic": ("index", "phases", "centre", "modulation"),
}

_PART_KEYS = ("phases", "structure", "label")
"""The keys from which a column or factor can be rebuilt from its JSON record. The first that is present is used."""


def integer_list(values: Any, name: str) -> list[int]:
    """Convert a user's flat list or array to a list of ints, or raise an InputError that calls the argument `name`."""
    is_list = isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping | Set)
    if not is_list or getattr(values, "ndim", 1) != 1:
        raise InputError(f"{name} must be a list of whole numbers, not {values!r:.60}")
    return [as_int(value, f"each entry of {name}") for value in values]


def finite_list(values: Any, name: str) -> Real:
    """Convert a user's flat list or array to finite floats, or raise an InputError that calls the argument `name`."""
    require(getattr(values, "ndim", 1) == 1, f"{name} must be a flat list of real numbers")
    numbers = np.array(as_float_list(values, name), dtype=np.float64)
    require(np.isfinite(numbers).all(), f"the {name} must be finite")
    return numbers


def discrepancy_of(x: Complex) -> float:
    """Return the discrepancy of one sequence: its modulus error plus its highest autocorrelation sidelobe.

    Unlike the public `discrepancy`, it accepts length 1, which a column of an interleaving can have.
    """
    return float(sum(discrepancy_parts(x))) if len(x) > 1 else abs(abs(complex(x[0])) - 1)


def _is_exact(x: Complex) -> bool:
    """Return whether x is CAZAC to within the rounding error of double precision."""
    return discrepancy_of(x) <= FAST_TARGET + ROUNDING_PER_ENTRY * len(x)


def require_cazac(x: Complex, subject: str, rounding: float = 0.0) -> None:
    """Raise an InputError about `subject` if x is further from CAZAC than the rounding of its entries allows."""
    found, allowed = discrepancy_of(x), float(allowed_discrepancy(len(x), rounding))
    require(found <= allowed, f"{subject} is not CAZAC: its discrepancy is {found:.3g}, above {allowed:.3g}")


def require_length(n: int) -> None:
    """Raise InputError unless the length n is between 2 and MAX_LENGTH."""
    require(2 <= n <= MAX_LENGTH, f"the length must be between 2 and {MAX_LENGTH:,}, not {n}")


def _refined_part(x: Complex, rounding: float, subject: str) -> Complex:
    """Check that a column or factor is CAZAC, scale it to unit modulus, and refine it if it is noisy.

    Its errors would otherwise be multiplied in the whole sequence. It is left unrefined if it is too long, or if no
    exact sequence lies within its tolerance. `subject` names the part in an error message.
    """
    x = rescale(x[None], np.array([rounding]))[0][0]
    require_cazac(x, subject, rounding)
    tolerance = default_tolerance(np.array(discrepancy_of(x)), np.array(rounding))
    x = to_unit_circle(x)
    if _is_exact(x) or len(x) > MAX_REFINED_LENGTH:
        return x
    exact = rotated_onto(from_phases(refine_phases(np.angle(x)[None])[0][0]), x)
    return exact if _is_exact(exact) and distance(x, exact) <= tolerance else x


def _part_from_record(record: Mapping[str, Any], max_length: int, labels: LabelResolver | None) -> Complex:
    """Rebuild a column or factor from its JSON record: from its phases, else its structure, else its label.

    A nested structure may be at most `max_length` long, which ends the recursion.
    """
    key = next((key for key in _PART_KEYS if record.get(key) is not None), None)
    if key == "phases":
        x = from_phases(finite_list(record["phases"], "phases"))
        require(len(x), "it has an empty list of phases")
    elif key == "structure":
        n = _record_length(record["structure"], record.get("n"))
        require(n <= max_length, f"its length, {n}, is too great for a part of this sequence")
        x = rebuild(record["structure"], n, labels)
    elif key == "label":
        label = record["label"]
        require(isinstance(label, str) and is_label(label), f"{label!r:.60} is not a label, such as 7.0.b")
        x = as_single_batch(label, labels).x[0]
    else:
        require(as_int(record.get("n", 0), "n") == 1, "it has no phases, structure or label")
        x = np.ones(1, dtype=np.complex128)
    require(as_int(record.get("n", len(x)), "n") == len(x), f"its n is {record.get('n')}, but it has {len(x)} entries")
    return x


def _is_part_record(item: object) -> bool:
    """Return whether an item of a user's `parts` is a JSON record of a part or a structure, and not a sequence."""
    return isinstance(item, Mapping) and any(key in item for key in ("n", "kind", *_PART_KEYS))


def _given_parts(parts: Any, n: int, labels: LabelResolver | None) -> Iterator[tuple[Complex, float]]:
    """Yield the entries and the rounding error of each column or factor that a user gave for a sequence of length n.

    JSON records of parts may be mixed with anything that input coercion accepts, such as arrays and labels.
    """
    if _is_part_record(parts):
        parts = [parts]
    if not isinstance(parts, list | tuple) or not any(map(_is_part_record, parts)):
        rows = in_input_order(as_batches(parts, labels))
        yield from ((batch.x[index], float(batch.rounding[index])) for batch, index in rows)
        return
    for number, item in enumerate(parts, 1):
        try:
            if _is_part_record(item):
                record = {"structure": item} if "kind" in item else item
                yield _part_from_record(record, n // 2, labels), 0.0
            else:
                yield from _given_parts(item, n, labels)
        except InputError as error:
            raise InputError(f"part {number}: {error}") from None


def coerce_parts(parts: Any, n: int, labels: LabelResolver | None = None) -> list[Complex]:
    """Convert a user's `parts` (records, labels or sequences) to unit-modulus CAZAC arrays, refined where noisy.

    They are the columns or factors of a sequence of length n, so they may have at most n entries in all.
    """
    found: list[Complex] = []
    entries = 0
    for x, rounding in _given_parts(parts, n, labels):
        entries += len(x)
        require(entries <= n, f"the parts have more entries in all than the sequence, whose length is {n}")
        found.append(_refined_part(x, rounding, f"part {len(found) + 1}"))
    require(found, "there are no parts")
    return found


def coerce_residues(residues: Any, m: int, period: int) -> Ints:
    """Validate an interleaving's m residues, which must be distinct modulo m, and reduce them modulo `period`.

    None gives 0, …, m − 1.
    """
    given = list(range(m)) if residues is None else integer_list(residues, "residues")
    require(len(given) == m, f"{m} columns need {m} residues, not {len(given)}")
    require(len({residue % m for residue in given}) == m, f"the residues must be distinct modulo m = {m}")
    return np.array([residue % period for residue in given])


def coerce_weights(weights: Any, m: int) -> Real:
    """Validate an interleaving's m weights, which are phases in turns, and reduce them modulo 1. None gives zeros."""
    given = np.zeros(m) if weights is None else finite_list(weights, "weights")
    require(len(given) == m, f"{m} columns need {m} weights, not {len(given)}")
    return given % 1


def build_interleaving(n: int, columns: list[Complex], residues: Any = None, weights: Any = None) -> Complex:
    """Return the interleaving of length n = sm² of m CAZAC columns of length s. A single column is used m times."""
    s = len(columns[0])
    require(all(len(column) == s for column in columns), "the parts of an interleaving must have one length")
    m = round((n / s) ** 0.5)
    require(m > 1 and s * m * m == n, f"with parts of length {s}, the length must be {s}·m² for some m > 1, not {n}")
    require(len(columns) in (1, m), f"length {n} takes {m} parts of length {s}, or one for all, not {len(columns)}")
    parts = tuple(columns) if len(columns) == m else (columns[0],) * m
    x = Interleaving(parts, coerce_residues(residues, m, s * m), coerce_weights(weights, m)).sequence()
    require_cazac(x, "the parts are too inexact, since their interleaving")
    return x


def build_product(n: int, factors: list[Complex]) -> Complex:
    """Return x(k) = a(k mod p) b(k mod q) … for CAZAC factors whose lengths are coprime and multiply to n."""
    lengths = [len(factor) for factor in factors]
    require(len(lengths) > 1 and min(lengths) > 1, "a product needs at least two parts, each of length 2 or more")
    for p, q in combinations(lengths, 2):
        require(gcd(p, q) == 1, f"the lengths of the parts must be coprime, but gcd({p}, {q}) = {gcd(p, q)}")
    require(prod(lengths) == n, f"the lengths of the parts must multiply to {n}, not to {prod(lengths)}")
    x = Product(tuple(factors)).sequence()
    require_cazac(x, "the parts are too inexact, since their product")
    return x


def build_two_valued(n: int, difference_set: Any, modulation: int) -> Complex:
    """Return the CAZAC sequence that is 1 on a cyclic difference set and one other value off it, times a modulation."""
    require(n % 4 == 3, f"a two-valued sequence must have a length with n mod 4 = 3, not {n}")
    listed = integer_list(list(difference_set) if isinstance(difference_set, Set) else difference_set, "difference_set")
    members = np.zeros(n, dtype=np.bool_)
    members[[k % n for k in listed]] = True
    require(members.sum() == len(listed), f"the members of a difference set must be distinct modulo {n}")
    parameters = f"({n}, {n // 2}, {n // 4})"
    require(is_hadamard_set(members), f"the set must be a cyclic {parameters} difference set, or the complement of one")
    return TwoValued(members, modulation % n).sequence()


def build_cyclotomic(n: int, index: int, phases: Any, centre: int, modulation: int) -> Complex:
    """Return the cyclotomic sequence of prime length n with phases[j], in radians, on power-residue class j.

    Rounded phases are refined to exact ones. The sequence is then modulated, and translated to `centre`.
    """
    require(n > 2 and is_prime(n), f"a cyclotomic sequence must have an odd prime length, not {n}")
    require(index > 0 and (n - 1) % index == 0, f"the index must be a divisor of n − 1 = {n - 1}, not {index}")
    values = from_phases(finite_list(phases, "phases"))
    require(len(values) == index, f"index {index} needs {index} phases, not {len(values)}")
    form = Cyclotomic(n, values, centre % n, modulation % n)
    x = form.sequence()
    should_refine = not _is_exact(x) and index <= MAX_REFINED_LENGTH
    if should_refine and (exact := refine_cyclotomic(form, x, _MAX_PHASE_CORRECTION)):
        return exact.sequence()
    require_cazac(x, "the sequence with these phases")
    return x


def _record_length(record: Any, n: Any) -> int:
    """Return a structure's length, from its record's "n" or from the argument n. If both are given, they must agree."""
    require(isinstance(record, Mapping), f"a structure must be an object with a kind, not {record!r:.60}")
    lengths = [as_int(given, "n") for given in (record.get("n"), n) if given is not None]
    require(lengths, "the structure has no length n")
    require(lengths[0] == lengths[-1], f"the structure has length {lengths[0]}, not {lengths[-1]}")
    require_length(lengths[0])
    return lengths[0]


def rebuild(record: Mapping[str, Any], n: int | None = None, labels: LabelResolver | None = None) -> Complex:
    """Return the sequence, up to rotation, that a structure's JSON record describes, or raise InputError.

    The record is that of an interleaving, a product, a two-valued or a cyclotomic sequence. `labels` looks up in a
    catalogue any part that is given only by its label.
    """
    n, kind = _record_length(record, n), record.get("kind")
    if not isinstance(kind, str) or kind not in _REQUIRED_KEYS:
        raise InputError(f"the kind of a structure is one of {', '.join(_REQUIRED_KEYS)}, not {kind!r:.60}")
    missing = [key for key in _REQUIRED_KEYS[kind] if record.get(key) is None]
    require(not missing, f"the {kind} structure has no {' or '.join(missing)}")
    if kind == "interleaved":
        return build_interleaving(n, coerce_parts(record["parts"], n, labels), record["residues"], record["weights"])
    if kind == "product":
        return build_product(n, coerce_parts(record["parts"], n, labels))
    modulation = as_int(record["modulation"], "modulation")
    if kind == "two-valued":
        return build_two_valued(n, record["difference_set"], modulation)
    index, centre = as_int(record["index"], "index"), as_int(record["centre"], "centre")
    return build_cyclotomic(n, index, record["phases"], centre, modulation)
